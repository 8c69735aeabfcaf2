// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 2, checksum bb54e57f.
// UNCHECKED: this has not been compiled or compared with the interpreter. `evolvm export` does both with solc.

/// @title EvolvedY
/// @dev It is compiled from this push3 program, with a limit of 1000 steps:
/// ( 0.5 FLOAT.FROMINTEGER FLOAT.* 3.0 INPUT.0 FLOAT.FROMINTEGER FLOAT.SIN FLOAT.* FLOAT.+ )
library EvolvedY {
    /// @notice An input is outside the function's domain.
    error OutOfDomain();

    /// @notice y = x * 0.5 + sin(x) * 3
    /// @dev Rounding: sin, cos, exp and ln are right to about 1e-16.
    /// It was fitted on 24 case(s), and has no error above 5.0e-4 on them. That is tested, not proved: other inputs may
    /// have a greater error.
    /// It reverts with OutOfDomain unless each parameter is in the range below. Range analysis proves that nothing
    /// overflows there, so the arithmetic is unchecked.
    /// @param x An integer, fitted from 0 to 23. Domain: 0 to 2**136-1.
    /// @param w A decimal in units of 1e-18, fitted from 0.25 to 1.75.
    /// @return result A decimal in units of 1e-18.
    function y(uint256 x, uint256 w) internal pure returns (int256 result) {
        w; // The result does not depend on it.
        unchecked {
            if (x >> 136 != 0) revert OutOfDomain();
            return _signed(x * 0.5e18) + _fixedSin(_signed(x * 1e18)) * 3;
        }
    }

    /// @notice y = x * 0.5 + sin(x) * 3
    /// @dev It was fitted on 24 case(s), and has no error above 5.0e-4 on them. That is tested, not proved: other
    /// inputs may have a greater error.
    /// For every input it returns what the interpreter does, which wraps on overflow and skips what has no value.
    /// @param x an integer, fitted from 0 to 23.
    /// @param w a decimal in units of 1e-18, fitted from 0.25 to 1.75.
    /// @return result "y": a decimal in units of 1e-18.
    function evaluate(int256 x, int256 w) internal pure returns (int256 result) {
        unchecked {
            if ((x >> 132) == 0) {
                int256 v1 = x * 1e18;
                result = v1 / 2 + _fixedSin(v1) * 3;
            } else {
                result = _guarded(x, w);
            }
        }
    }

    /// @dev The same with every guard, for the rare inputs that `evaluate` hands over. An operation that overflows or
    /// has a zero divisor does nothing, and the run goes on.
    function _guarded(int256 x, int256 w) private pure returns (int256 result) {
        unchecked {
            if (!_mulFits(x, 1e18)) {
                if (!_mulFits(w, 0.5e18)) {
                    if (!_addFits(w, 70_560_004_029_933_611)) {
                        result = 70_560_004_029_933_611;
                    } else {
                        result = w + 70_560_004_029_933_611;
                    }
                } else {
                    int256 v1 = w / 2;
                    if (_mulFits(v1, 141_120_008_059_867_222)) {
                        result = v1 * 141_120_008_059_867_222 / 1e18;
                    } else {
                        result = v1 + 141_120_008_059_867_222;
                    }
                }
            } else {
                int256 v2 = x * 1e18;
                if (_mulFits(v2, 0.5e18)) {
                    result = v2 / 2 + _fixedSin(v2) * 3;
                } else {
                    int256 v3 = _fixedSin(v2) * 3;
                    if (!_addFits(v2, v3)) {
                        result = v3;
                    } else {
                        result = v2 + v3;
                    }
                }
            }
        }
    }

    /// @dev The same word, read with a sign.
    function _signed(uint256 x) private pure returns (int256 r) {
        assembly ("memory-safe") {
            r := x
        }
    }

    /// @dev Whether a + b stays within int256.
    function _addFits(int256 a, int256 b) private pure returns (bool ok) {
        (, ok) = _fixedAdd(a, b);
    }

    /// @dev Whether a * b stays within int256.
    function _mulFits(int256 a, int256 b) private pure returns (bool ok) {
        (, ok) = _fixedMul(a, b);
    }

    int256 private constant ONE = 1e18;

    /// @dev 2^256 / (2 pi 10^18): the wrapping product with an angle is its fraction of a turn.
    uint256 private constant TURN = 18428883373056725475459024596439793651824491331936921676307;

    function _fixedAdd(int256 a, int256 b) private pure returns (int256 r, bool ok) {
        unchecked {
            r = a + b;
            ok = (a ^ r) & (b ^ r) >= 0;
        }
    }

    /// @notice a * b, toward zero. Fails when the raw product leaves int256.
    function _fixedMul(int256 a, int256 b) private pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            let product := mul(a, b)
            // Dividing back misses one overflow, -1 times the least integer.
            ok := gt(or(iszero(a), eq(sdiv(product, a), b)), and(iszero(not(a)), eq(b, shl(255, 1))))
            r := sdiv(product, ONE)
        }
    }

    function _fixedSin(int256 x) private pure returns (int256) {
        (int256 u, int256 sign) = _reduce(x);
        unchecked {
            int256 z = (u * u) >> 62;
            // The coefficients are (-1)^k (pi/2)^(2k+1) / (2k+1)!, the highest first.
            int256 p = 1186;
            p = ((p * z) >> 62) - 201857;
            p = ((p * z) >> 62) + 27978803;
            p = ((p * z) >> 62) - 3084311801;
            p = ((p * z) >> 62) + 262505142787;
            p = ((p * z) >> 62) - 16596735030340;
            p = ((p * z) >> 62) + 739904368663792;
            p = ((p * z) >> 62) - 21590780087563799;
            p = ((p * z) >> 62) + 367517370231208053;
            p = ((p * z) >> 62) - 2978983596875621757;
            p = ((p * z) >> 62) + 7244019458077122842;
            return sign * _toDecimal((p * u) >> 62);
        }
    }

    /// @dev Takes whole half turns off an angle. `u` is the rest in quarter turns, from -1 to 1 in
    /// Q62, and `sign` is -1 after an odd number of half turns.
    function _reduce(int256 x) private pure returns (int256 u, int256 sign) {
        assembly ("memory-safe") {
            let phase := mul(x, TURN)
            u := sar(193, shl(1, phase))
            sign := or(1, sar(255, xor(phase, shl(1, phase))))
        }
    }

    /// @dev Rounds Q62 to the nearest decimal.
    function _toDecimal(int256 q) private pure returns (int256) {
        unchecked {
            return (q * ONE + 2 ** 61) >> 62;
        }
    }
}
