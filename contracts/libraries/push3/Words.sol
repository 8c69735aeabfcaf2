// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fixed} from "../Fixed.sol";

/// @title The instructions for words: `Op.ESCAPE` and then one of the bytes below
/// @dev Each takes up to three items from one stack and leaves one. None branches on a value, so each
/// has one price, apart from what the EVM charges for the bytes of an exponent.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Words {
    uint256 private constant SHL = 0x00;
    uint256 private constant SHR = 0x01;
    uint256 private constant AND = 0x02;
    uint256 private constant OR = 0x03;
    uint256 private constant XOR = 0x04;
    uint256 private constant LOG2 = 0x05;
    uint256 private constant POW = 0x06;
    uint256 private constant DIVUP = 0x07;
    uint256 private constant MULDIV = 0x08;
    uint256 private constant REM = 0x09;
    uint256 private constant INTEGER_FROMUNITS = 0x0a;
    uint256 private constant FLOAT_FROMUNITS = 0x0b;

    /// @dev Byte n is the row of the stack that instruction n takes from, plus the number of items.
    uint256 private constant TAKES = 0x2222222222212222232241210000000000000000000000000000000000000000;
    /// @dev Byte n is the row of the stack that gets its result.
    uint256 private constant GIVES = 0x2020202020202020202020400000000000000000000000000000000000000000;

    /// @notice The stacks of an instruction, as rows of `Op`. `count` is 0 for an unassigned byte.
    function effect(uint256 op) internal pure returns (uint256 source, uint256 count, uint256 target) {
        assembly ("memory-safe") {
            source := and(byte(op, TAKES), 0xe0)
            count := and(byte(op, TAKES), 0x1f)
            target := byte(op, GIVES)
        }
    }

    /// @notice An instruction's result. `c` is the top item, and items that it does not take may be anything.
    /// @return r The result, if `ok`. Otherwise the instruction does nothing.
    function compute(uint256 op, int256 a, int256 b, int256 c) internal pure returns (int256 r, bool ok) {
        if (op == SHR) return (b >> uint256(c), true);
        if (op == SHL) return (b << uint256(c), true);
        if (op == AND) return (b & c, true);
        if (op == OR) return (b | c, true);
        if (op == XOR) return (b ^ c, true);
        if (op == INTEGER_FROMUNITS || op == FLOAT_FROMUNITS) return (c, true);
        if (op == LOG2) return (int256(Fixed.log2(uint256(c))), c > 0);
        if (op == POW) return (_power(b, c), c >= 0);
        if (op == DIVUP) return (_divideUp(b, c), c != 0);
        if (op == MULDIV) return _mulDiv(a, b, c);
        if (op == REM) return (_remainder(b, c), c != 0);
    }

    function _power(int256 base, int256 exponent) private pure returns (int256 r) {
        assembly ("memory-safe") {
            r := exp(base, exponent)
        }
    }

    function _remainder(int256 a, int256 b) private pure returns (int256 r) {
        assembly ("memory-safe") {
            r := smod(a, b)
        }
    }

    /// @dev Division toward zero has already rounded a negative quotient up.
    function _divideUp(int256 a, int256 b) private pure returns (int256 r) {
        assembly ("memory-safe") {
            r := add(sdiv(a, b), iszero(or(iszero(smod(a, b)), slt(xor(a, b), 0))))
        }
    }

    /// @dev a * b / divisor toward zero. Fails when the divisor is 0 or the quotient leaves int256.
    function _mulDiv(int256 a, int256 b, int256 divisor) private pure returns (int256 r, bool ok) {
        (uint256 size, bool fits) = _wideQuotient(_magnitude(a), _magnitude(b), _magnitude(divisor));
        assembly ("memory-safe") {
            let sign := sar(255, xor(xor(a, b), divisor))
            r := sub(xor(size, sign), sign)
            // A negative quotient may be as large as 2^255, and any other must stay below that.
            ok := and(fits, lt(size, sub(shl(255, 1), sign)))
        }
    }

    /// @dev Divides a product of 512 bits. Once the remainder is taken off, the division is exact, and so
    /// is a multiplication by the inverse of the divisor modulo 2^256 (Jebelean, 1993).
    function _wideQuotient(uint256 a, uint256 b, uint256 divisor) private pure returns (uint256 r, bool fits) {
        assembly ("memory-safe") {
            // Modulo 2^256 - 1, the product is the sum of its two words.
            let low := mul(a, b)
            let high := mulmod(a, b, not(0))
            high := sub(sub(high, low), lt(high, low))
            fits := lt(high, divisor)

            let rest := mulmod(a, b, divisor)
            high := sub(high, lt(low, rest))
            low := sub(low, rest)

            // Only an odd number has an inverse, so both sides lose the divisor's factors of two.
            let twos := and(divisor, sub(0, divisor))
            divisor := div(divisor, twos)
            low := or(div(low, twos), mul(high, add(div(not(0), twos), 1)))

            // An odd number is its own inverse modulo 8, and each Newton step doubles the right bits.
            r := divisor
            for { let bits := 3 } lt(bits, 256) { bits := add(bits, bits) } { r := mul(r, sub(2, mul(divisor, r))) }
            r := mul(r, low)
        }
    }

    function _magnitude(int256 n) private pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := sub(xor(n, sar(255, n)), sar(255, n))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
