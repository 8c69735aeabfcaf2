// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Status} from "../../IInterpreter.sol";
import {Fixed} from "../Fixed.sol";
import {Op} from "./Op.sol";
import {ValueOps} from "./ValueOps.sol";
import {Words} from "./Words.sol";

// The memory of `Push3Interpreter.run`, which takes over Solidity's own words too:
//
//     0x000  DEADLINE, which changes most often and has the cheapest address
//     0x020  the addresses of the top integer, float, boolean and frame, each at its `Op` row
//     0x0a0  row 0, where empty stacks point: a word that stays 0, INPUTS, INPUT_COUNT, LIMIT
//     0x120  rows 1, 2, ...: an integer, a float, a boolean and a frame each
//
// The stacks share rows, so none needs a capacity and an unused one costs next to nothing. END, where
// the stretch of calldata being executed ends, is the frame of row 1.
uint256 constant ROW = 0x80;
uint256 constant DEADLINE = 0x00;
uint256 constant INTEGERS = 0x20;
uint256 constant FLOATS = 0x40;
uint256 constant BOOLEANS = 0x60;
uint256 constant FRAMES = 0x80;
uint256 constant INPUTS = 0xc0;
uint256 constant INPUT_COUNT = 0xe0;
uint256 constant LIMIT = 0x100;
uint256 constant FIRST_INTEGER = 0x120;
uint256 constant END = 0x180;
uint256 constant NO_INTEGER = 0xa0;
uint256 constant NO_FLOAT = INPUTS;
uint256 constant NO_BOOLEAN = INPUT_COUNT;
uint256 constant NO_FRAME = END;

// `Config` has a fixed size, so its fields have fixed places in the calldata of `run`.
uint256 constant CONFIG_STEP_LIMIT = 0x44;
uint256 constant CONFIG_INPUT_TYPES = 0x84;
uint256 constant CONFIG_OUTPUT_TYPES = 0xa4;
uint256 constant CONFIG_OUTPUT_COUNT = 0xc4;

/// @dev Byte n is the stack of values of type n.
uint256 constant STACK_OF_TYPE = 0x2040606000000000000000000000000000000000000000000000000000000000;

/// @title The stacks of `Push3Interpreter.run`, and the instructions that need nothing else
// Words are reinterpreted on purpose, and addresses are far below 2^32.
// forge-lint: disable-start(unsafe-typecast)
library Rows {
    /// @dev Bit n is set when `shuffle` performs byte n.
    uint256 internal constant SHUFFLES = 0x0f_0000000f_0000000c_00000000;

    /// @dev Moving an item costs gas for each row that it passes, so deeper moves are the companion's.
    uint256 private constant MAX_MOVE = 32;

    function load(uint256 location) internal pure returns (int256 item) {
        assembly {
            item := mload(location)
        }
    }

    function store(uint256 location, int256 item) internal pure {
        assembly {
            mstore(location, item)
        }
    }

    function word(uint256 location) internal pure returns (uint256) {
        return uint256(load(location));
    }

    function setWord(uint256 location, uint256 item) internal pure {
        store(location, int256(item));
    }

    function has(uint256 stack, uint256 count) internal pure returns (bool enough) {
        assembly {
            enough := gt(mload(stack), add(stack, mul(count, ROW)))
        }
    }

    function push(uint256 stack, int256 item) internal pure {
        assembly {
            let sp := add(mload(stack), ROW)
            mstore(stack, sp)
            mstore(sp, item)
        }
    }

    function pop(uint256 stack) internal pure returns (int256 item) {
        assembly {
            let sp := mload(stack)
            mstore(stack, sub(sp, ROW))
            item := mload(sp)
        }
    }

    function delay(uint256 steps) internal pure {
        assembly {
            mstore(DEADLINE, add(mload(DEADLINE), steps))
        }
    }

    function pushInput(uint256 index) internal pure {
        assembly {
            let stack := byte(and(shr(shl(1, index), calldataload(CONFIG_INPUT_TYPES)), 3), STACK_OF_TYPE)
            let sp := add(mload(stack), ROW)
            mstore(stack, sp)
            mstore(sp, calldataload(add(mload(INPUTS), shl(5, index))))
            if eq(stack, BOOLEANS) { mstore(sp, iszero(iszero(mload(sp)))) }
        }
    }

    /// @notice Ends the call with the result of `IInterpreter.run`.
    function answer(Status status, uint256 steps) internal pure {
        assembly {
            let types := calldataload(CONFIG_OUTPUT_TYPES)
            // Past the top of every stack, whichever is deepest.
            let head := sub(add(add(mload(INTEGERS), mload(FLOATS)), mload(BOOLEANS)), 0x140)
            let cursor := add(head, 0x80)
            for { let count := calldataload(CONFIG_OUTPUT_COUNT) } count { count := sub(count, 1) } {
                let stack := byte(and(types, 3), STACK_OF_TYPE)
                let sp := mload(stack)
                if eq(sp, add(stack, ROW)) { break }
                mstore(stack, sub(sp, ROW))
                mstore(cursor, mload(sp))
                cursor := add(cursor, 0x20)
                types := shr(2, types)
            }
            mstore(head, status)
            mstore(add(head, 0x20), steps)
            mstore(add(head, 0x40), 0x60)
            mstore(add(head, 0x60), sub(shr(5, sub(cursor, head)), 4))
            return(head, sub(cursor, head))
        }
    }

    /// @notice INTEGER./ to INTEGER.>.
    function integerBinary(uint256 op) internal pure {
        unchecked {
            uint256 sp = word(Op.INTEGER) - ROW;
            if (sp <= Op.INTEGER + ROW) return;
            (int256 a, int256 b) = (load(sp), load(sp + ROW));
            if (op >= Op.INTEGER + Op.LESS) {
                setWord(Op.INTEGER, sp - ROW);
                return push(Op.BOOLEAN, _compare(op == Op.INTEGER + Op.LESS, a, b));
            }
            if (op >= Op.INTEGER + Op.MIN) a = _extreme(op == Op.INTEGER + Op.MIN, a, b);
            else if (b == 0) return;
            else if (op == Op.INTEGER + Op.DIV) a /= b;
            else (a,) = Fixed.floorMod(a, b);
            store(sp, a);
            setWord(Op.INTEGER, sp);
        }
    }

    /// @notice FLOAT.+ to FLOAT./.
    function floatArithmetic(uint256 op) internal pure {
        unchecked {
            uint256 sp = word(Op.FLOAT) - ROW;
            if (sp <= Op.FLOAT + ROW) return;
            (int256 a, int256 b) = (load(sp), load(sp + ROW));
            bool ok;
            if (op == Op.FLOAT + Op.MUL) (a, ok) = Fixed.mul(a, b);
            else if (op == Op.FLOAT + Op.ADD) (a, ok) = Fixed.add(a, b);
            else if (op == Op.FLOAT + Op.SUB) (a, ok) = Fixed.sub(a, b);
            else (a, ok) = Fixed.div(a, b);
            if (!ok) return;
            store(sp, a);
            setWord(Op.FLOAT, sp);
        }
    }

    /// @notice An instruction of `Words`.
    /// @return Whether the byte is one.
    function extended(uint256 op) internal pure returns (bool) {
        (uint256 source, uint256 count, uint256 target) = Words.effect(op);
        if (count == 0) return false;
        if (!has(source, count)) return true;
        unchecked {
            // Two rows below the first item there is still memory, whose content is then ignored.
            uint256 sp = word(source);
            (int256 r, bool ok) = Words.compute(op, load(sp - 2 * ROW), load(sp - ROW), load(sp));
            if (!ok) return true;
            setWord(source, sp - count * ROW);
            push(target, r);
        }
        return true;
    }

    /// @notice DUP, POP, SWAP and ROT.
    function shuffle(uint256 op) internal pure {
        assembly {
            let stack := and(op, 0xe0)
            let sp := mload(stack)
            let column := and(op, 3)
            // POP, SWAP and ROT are numbered after the items that they need. DUP needs one.
            if gt(sp, add(stack, mul(ROW, or(column, iszero(column))))) {
                let top := mload(sp)
                switch column
                case 2 {
                    mstore(sp, mload(sub(sp, ROW)))
                    mstore(sub(sp, ROW), top)
                }
                case 0 {
                    mstore(stack, add(sp, ROW))
                    mstore(add(sp, ROW), top)
                }
                case 3 {
                    mstore(sp, mload(sub(sp, mul(2, ROW))))
                    mstore(sub(sp, mul(2, ROW)), mload(sub(sp, ROW)))
                    mstore(sub(sp, ROW), top)
                }
                default { mstore(stack, sub(sp, ROW)) }
            }
        }
    }

    /// @notice The other bytes of the INTEGER, FLOAT and BOOLEAN rows.
    /// @return Whether it was done here, and is not the companion's.
    function perform(uint256 op) internal pure returns (bool) {
        if ((Op.INSTRUCTIONS >> op) & 1 == 0) return false;
        (uint256 stack, uint256 column) = (op & 0xe0, op & 0x1f);
        if (column <= Op.RAND) return _shared(stack, column);
        if (stack == Op.BOOLEAN) _boolean(op);
        else _number(stack, column);
        return true;
    }

    function _shared(uint256 stack, uint256 column) private pure returns (bool) {
        unchecked {
            uint256 depth = (word(stack) - stack) / ROW - 1;
            if (column >= Op.YANK) return column < Op.DEFINE && _move(stack, column, depth);
            if (column == Op.FLUSH) setWord(stack, stack + ROW);
            else if (column == Op.STACKDEPTH) push(Op.INTEGER, int256(depth));
            else if (depth > 1) push(Op.BOOLEAN, _isZero(pop(stack) ^ pop(stack)));
        }
        return true;
    }

    /// @dev YANK, YANKDUP and SHOVE.
    function _move(uint256 stack, uint256 column, uint256 depth) private pure returns (bool) {
        unchecked {
            int256 deepest = int256(depth) - (stack == Op.INTEGER ? int256(2) : int256(1));
            if (deepest < 0 || !has(Op.INTEGER, 1)) return true;
            uint256 position = uint256(_extreme(false, 0, _extreme(true, pop(Op.INTEGER), deepest)));
            uint256 sp = word(stack);
            uint256 other = sp - position * ROW;
            if (column == Op.YANKDUP) {
                push(stack, load(other));
            } else if (position > MAX_MOVE) {
                return false;
            } else if (column == Op.YANK) {
                int256 item = load(other);
                for (; other < sp; other += ROW) {
                    store(other, load(other + ROW));
                }
                store(sp, item);
            } else {
                int256 item = load(sp);
                for (; sp > other; sp -= ROW) {
                    store(sp, load(sp - ROW));
                }
                store(other, item);
            }
        }
        return true;
    }

    function _boolean(uint256 op) private pure {
        if (op <= Op.BOOLEAN_OR) {
            if (!has(Op.BOOLEAN, 2)) return;
            (int256 a, int256 b) = (pop(Op.BOOLEAN), pop(Op.BOOLEAN));
            return push(Op.BOOLEAN, op == Op.BOOLEAN_AND ? a & b : a | b);
        }
        uint256 source = op == Op.BOOLEAN_NOT ? Op.BOOLEAN : op == Op.BOOLEAN_FROMINTEGER ? Op.INTEGER : Op.FLOAT;
        if (has(source, 1)) push(Op.BOOLEAN, _isZero(pop(source)) ^ (op == Op.BOOLEAN_NOT ? int256(0) : int256(1)));
    }

    /// @dev Columns MOD to LOG, but for what `integerBinary` does.
    function _number(uint256 stack, uint256 column) private pure {
        uint256 source = stack;
        if (column == Op.FROMBOOLEAN) source = Op.BOOLEAN;
        else if (column == Op.FROMNUMBER) source = stack ^ Op.INTEGER ^ Op.FLOAT;
        uint256 count = column <= Op.GREATER ? 2 : 1;
        if (!has(source, count)) return;
        unchecked {
            uint256 sp = word(source);
            (int256 r, bool ok) = (load(sp), true);
            if (column >= Op.ABS) {
                (r, ok) = stack == Op.FLOAT ? ValueOps.floatFunction(column, r) : ValueOps.integerFunction(column, r);
            } else if (column >= Op.FROMBOOLEAN) {
                if (stack == Op.FLOAT) (r, ok) = Fixed.fromInteger(r);
                else if (column == Op.FROMNUMBER) r /= Fixed.ONE;
            } else if (column >= Op.LESS) {
                (r, stack) = (_compare(column == Op.LESS, load(sp - ROW), r), Op.BOOLEAN);
            } else if (column >= Op.MIN) {
                r = _extreme(column == Op.MIN, load(sp - ROW), r);
            } else {
                (r, ok) = Fixed.floorMod(load(sp - ROW), r);
            }
            if (!ok) return;
            setWord(source, sp - count * ROW);
            push(stack, r);
        }
    }

    // These have no branch, so that an instruction's gas does not depend on its operands.

    function _compare(bool less, int256 a, int256 b) private pure returns (int256 r) {
        assembly {
            r := gt(eq(slt(a, b), less), eq(a, b))
        }
    }

    function _extreme(bool least, int256 a, int256 b) private pure returns (int256 r) {
        assembly {
            r := xor(b, mul(xor(a, b), eq(slt(a, b), least)))
        }
    }

    function _isZero(int256 n) private pure returns (int256 r) {
        assembly {
            r := iszero(n)
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
