// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fixed} from "../Fixed.sol";
import {Code} from "./Code.sol";
import {Machine, Machines} from "./Machine.sol";
import {Op} from "./Op.sol";
import {RandomOps} from "./RandomOps.sol";
import {Stack} from "./Stack.sol";
import {Words} from "./Words.sol";

/// @title The instructions of every stack, and those of numbers, booleans and names
// Depths are far below 2^255.
// forge-lint: disable-start(unsafe-typecast)
library ValueOps {
    /// @notice Columns DUP to RAND.
    function shared(Machine memory m, uint256 row, uint256 column) internal pure {
        Stack memory s = m.stackOf(row);
        if (column == Op.FLUSH) {
            s.depth = 0;
        } else if (column == Op.STACKDEPTH) {
            m.integers.push(int256(s.depth));
        } else if (column == Op.RAND) {
            RandomOps.rand(m, row);
        } else if (s.depth == 0) {
            return;
        } else if (column == Op.DUP) {
            s.push(s.peek(0));
        } else if (column == Op.POP) {
            s.pop();
        } else if (column <= Op.ROT) {
            // SWAP and ROT are numbered after the items that they need.
            if (s.depth >= column) s.yank(column == Op.SWAP ? 1 : 2);
        } else if (column == Op.EQUAL) {
            if (s.depth >= 2) m.booleans.pushBool(_equal(m, row, s.pop(), s.pop()));
        } else if (column == Op.DEFINE) {
            if (m.names.depth != 0) _define(m, m.names.pop(), Machines.asCode(row, s.pop()));
        } else if (m.integers.depth > (row == Op.INTEGER ? 1 : 0)) {
            _move(m, s, column, m.integers.pop());
        }
    }

    function _equal(Machine memory m, uint256 row, int256 a, int256 b) private pure returns (bool) {
        if (row != Op.EXEC && row != Op.CODE) return a == b;
        m.charge(Code.points(a) + Code.points(b));
        return Code.equal(a, b);
    }

    function _define(Machine memory m, int256 name, int256 code) private pure {
        uint256 index = m.lookUp(name);
        if (index < m.boundNames.depth) return m.boundCode.set(index, code);
        m.boundNames.push(name);
        m.boundCode.push(code);
    }

    function _move(Machine memory m, Stack memory s, uint256 column, int256 n) private pure {
        uint256 position = n < 0 ? 0 : uint256(n) < s.depth ? uint256(n) : s.depth - 1;
        if (column == Op.YANKDUP) return s.push(s.peek(position));
        m.charge(position >> 4);
        if (column == Op.YANK) s.yank(position);
        else s.shove(position);
    }

    /// @notice Columns ADD to LOG of INTEGER and FLOAT.
    function number(Machine memory m, uint256 row, uint256 column) internal pure {
        Stack memory s = m.stackOf(row);
        bool decimal = row == Op.FLOAT;
        if (column <= Op.GREATER) {
            if (s.depth < 2) return;
            (int256 a, int256 b) = (s.peek(1), s.peek(0));
            if (column >= Op.LESS) {
                s.depth -= 2;
                return m.booleans.pushBool(column == Op.LESS ? a < b : a > b);
            }
            (int256 r, bool ok) = binary(column, a, b, decimal);
            if (ok) s.replace(2, r);
        } else if (column == Op.FROMBOOLEAN) {
            if (m.booleans.depth != 0) s.push(m.booleans.pop() * (decimal ? Fixed.ONE : int256(1)));
        } else if (column == Op.FROMNUMBER) {
            Stack memory source = decimal ? m.integers : m.floats;
            if (source.depth == 0) return;
            (int256 r, bool ok) = decimal ? Fixed.fromInteger(source.peek(0)) : (source.peek(0) / Fixed.ONE, true);
            if (!ok) return;
            source.pop();
            s.push(r);
        } else if (s.depth != 0) {
            // The least decimal has no opposite, and wrapping leaves it as it is.
            if (column < Op.SQRT) s.replace(1, _signed(column, s.peek(0)));
            else _delegate(m, row | column, s, 1, s);
        }
    }

    /// @notice Columns ADD to MAX of INTEGER and FLOAT.
    function binary(uint256 column, int256 a, int256 b, bool decimal) internal pure returns (int256 r, bool ok) {
        if (column == Op.MOD) return Fixed.floorMod(a, b);
        if (column > Op.MOD) return ((a < b) == (column == Op.MIN) ? a : b, true);
        unchecked {
            if (column == Op.ADD) return decimal ? Fixed.add(a, b) : (a + b, true);
            if (column == Op.SUB) return decimal ? Fixed.sub(a, b) : (a - b, true);
            if (column == Op.MUL) return decimal ? Fixed.mul(a, b) : (a * b, true);
            if (b != 0) return decimal ? Fixed.div(a, b) : (a / b, true);
        }
    }

    /// @notice Columns ABS to SQRT of INTEGER.
    function integerFunction(uint256 column, int256 n) internal pure returns (int256, bool) {
        if (column == Op.SQRT) return Fixed.integerSqrt(n);
        return (_signed(column, n), true);
    }

    /// @notice Columns ABS to LOG of FLOAT.
    function floatFunction(uint256 column, int256 x) internal pure returns (int256, bool) {
        if (column < Op.SQRT) return (_signed(column, x), x != type(int256).min);
        if (column == Op.SQRT) return Fixed.sqrt(x);
        if (column == Op.EXP) return Fixed.exp(x);
        if (column == Op.LOG) return Fixed.ln(x);
        if (column == Op.SIN) return (Fixed.sin(x), true);
        if (column == Op.COS) return (Fixed.cos(x), true);
        return Fixed.tan(x);
    }

    /// @dev ABS or NEG, wrapping.
    function _signed(uint256 column, int256 n) private pure returns (int256 r) {
        bool negate = column == Op.NEG;
        assembly ("memory-safe") {
            r := mul(n, sub(1, shl(1, or(negate, slt(n, 0)))))
        }
    }

    /// @notice An instruction of `Words`.
    function extended(Machine memory m, int256 op) internal pure {
        (uint256 source, uint256 count, uint256 target) = Words.effect(uint256(op));
        Stack memory s = m.stackOf(source);
        if (s.depth >= count) _delegate(m, (Op.ESCAPE << 8) | uint256(op), s, count, m.stackOf(target));
    }

    /// @dev Has the extension compute an instruction. What this reads below the bottom of `s` is ignored.
    function _delegate(Machine memory m, uint256 instruction, Stack memory s, uint256 count, Stack memory target)
        private
        pure
    {
        (int256 r, bool ok) = m.extension.compute(instruction, s.peek(2), s.peek(1), s.peek(0));
        if (!ok) return;
        unchecked {
            s.depth -= count;
        }
        target.push(r);
    }

    /// @notice BOOLEAN.AND to BOOLEAN.FROMFLOAT.
    function boolean(Machine memory m, uint256 op) internal pure {
        Stack memory s = m.booleans;
        if (op <= Op.BOOLEAN_OR) {
            if (s.depth < 2) return;
            (int256 a, int256 b) = (s.peek(1), s.peek(0));
            return s.replace(2, op == Op.BOOLEAN_AND ? a & b : a | b);
        }
        Stack memory source = op == Op.BOOLEAN_NOT ? s : op == Op.BOOLEAN_FROMINTEGER ? m.integers : m.floats;
        if (source.depth != 0) s.pushBool((source.pop() == 0) == (op == Op.BOOLEAN_NOT));
    }

    /// @notice NAME.QUOTE and NAME.RANDBOUNDNAME.
    function naming(Machine memory m, uint256 op) internal pure {
        Stack memory bound = m.boundNames;
        if (op == Op.NAME_QUOTE) m.quoted = true;
        else if (bound.depth != 0) m.names.push(bound.get(RandomOps.below(m, bound.depth)));
    }
}
// forge-lint: disable-end(unsafe-typecast)
