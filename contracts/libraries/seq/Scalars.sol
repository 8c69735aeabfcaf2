// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fixed} from "../Fixed.sol";
import {Op} from "../push3/Op.sol";
import {ValueOps} from "../push3/ValueOps.sol";
import {Words} from "../push3/Words.sol";
import {BOOLEAN, DEPTHS, FAILED, FLOAT, INTEGER, Store} from "./Store.sol";

/// @title The instructions that push3-seq shares with Push3, apart from those of EXEC
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Scalars {
    /// @notice Columns DUP to SHOVE, of any stack.
    function shuffle(uint256 stack, uint256 column) internal pure {
        if (column >= Op.YANK) return _relocate(stack, column);
        if (column == Op.FLUSH) return Store.setByte(DEPTHS + stack, 0);
        if (column == Op.STACKDEPTH) return Store.push(INTEGER, Store.depth(stack));
        uint256 top = Store.pop(stack);
        if (column == Op.POP) return;
        if (column == Op.DUP) {
            Store.push(stack, top);
            return Store.push(stack, top);
        }
        uint256 second = Store.pop(stack);
        if (column == Op.EQUAL) return Store.pushBool(Store.key(stack, second) == Store.key(stack, top));
        if (column == Op.ROT) {
            uint256 third = Store.pop(stack);
            Store.push(stack, second);
            second = third;
        }
        Store.push(stack, top);
        Store.push(stack, second);
    }

    function _relocate(uint256 stack, uint256 column) private pure {
        uint256 wanted = Store.pop(INTEGER);
        uint256 height = Store.depth(stack);
        Store.failIf(height == 0);
        if (Store.word(FAILED) != 0) return;
        unchecked {
            uint256 position = Store.clamp(wanted, height - 1);
            (uint256 deep, uint256 top) = (Store.slot(stack, height - position), Store.slot(stack, height));
            if (column == Op.YANKDUP) return Store.push(stack, Store.word(deep));
            if (column == Op.YANK) {
                uint256 item = Store.word(deep);
                Store.move(deep, deep + 32, position);
                Store.setWord(top, item);
            } else {
                uint256 item = Store.word(top);
                Store.move(deep + 32, deep, position);
                Store.setWord(deep, item);
            }
        }
    }

    /// @notice Columns ADD to LOG of INTEGER and FLOAT.
    function number(uint256 stack, uint256 column) internal pure {
        (int256 r, bool ok) = (0, true);
        if (column <= Op.GREATER) {
            int256 b = int256(Store.pop(stack));
            int256 a = int256(Store.pop(stack));
            if (column >= Op.LESS) return Store.pushBool(column == Op.LESS ? a < b : a > b);
            (r, ok) = ValueOps.binary(column, a, b, stack == FLOAT);
        } else if (column == Op.FROMBOOLEAN) {
            r = int256(Store.pop(BOOLEAN)) * (stack == FLOAT ? Fixed.ONE : int256(1));
        } else if (column != Op.FROMNUMBER) {
            r = int256(Store.pop(stack));
            (r, ok) = stack == FLOAT ? ValueOps.floatFunction(column, r) : ValueOps.integerFunction(column, r);
        } else if (stack == FLOAT) {
            (r, ok) = Fixed.fromInteger(int256(Store.pop(INTEGER)));
        } else {
            r = int256(Store.pop(FLOAT)) / Fixed.ONE;
        }
        Store.failIf(!ok);
        Store.push(stack, uint256(r));
    }

    /// @notice BOOLEAN.AND to BOOLEAN.FROMFLOAT.
    function boolean(uint256 token) internal pure {
        if (token == Op.BOOLEAN_AND) return Store.push(BOOLEAN, Store.pop(BOOLEAN) & Store.pop(BOOLEAN));
        if (token == Op.BOOLEAN_OR) return Store.push(BOOLEAN, Store.pop(BOOLEAN) | Store.pop(BOOLEAN));
        if (token == Op.BOOLEAN_NOT) return Store.pushBool(Store.pop(BOOLEAN) == 0);
        Store.pushBool(Store.pop(token == Op.BOOLEAN_FROMINTEGER ? INTEGER : FLOAT) != 0);
    }

    /// @notice An instruction of `Words`.
    function onWords(uint256 op) internal pure {
        (uint256 source, uint256 count, uint256 target) = Words.effect(op);
        if (count == 0) return;
        uint256 stack = stackOf(source);
        int256 c = int256(Store.pop(stack));
        int256 b = count > 1 ? int256(Store.pop(stack)) : int256(0);
        int256 a = count > 2 ? int256(Store.pop(stack)) : int256(0);
        (int256 r, bool ok) = Words.compute(op, a, b, c);
        Store.failIf(!ok);
        Store.push(stackOf(target), uint256(r));
    }

    /// @notice The stack of one of Push3's first three rows.
    function stackOf(uint256 token) internal pure returns (uint256) {
        unchecked {
            return (token >> 5) - 1;
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
