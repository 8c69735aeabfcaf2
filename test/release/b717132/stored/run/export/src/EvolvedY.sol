// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 1.
// UNCHECKED: this has not been compiled or compared with the interpreter. `evolvm export` does both with solc.
// It reinterprets words and rounds on purpose, as the interpreter does.
// forge-lint: disable-start

/// @title EvolvedY
/// @dev It is compiled from this push3 program, with a limit of 1000 steps:
/// ( FLOAT.FROMINTEGER 0.5 FLOAT.* )
library EvolvedY {
    /// @notice y = x * 0.5
    /// @dev It was fitted on 24 case(s), and its error on them is 1.855e0 on average and 3.000e0 at worst. Nothing is
    /// known of its error outside the fitted domain. For every input it returns what the interpreter does.
    /// @param x an integer, fitted from 0 to 23.
    /// @param w a decimal in units of 1e-18, fitted from 0.25 to 1.75.
    /// @return y a decimal in units of 1e-18.
    function evaluate(int256 x, int256 w) internal pure returns (int256 y) {
        unchecked {
            if ((x >> 132) == 0) {
                y = x * 1e18 / 2;
            } else {
                y = _guarded(x, w);
            }
        }
    }

    /// @dev The same with every guard, for the rare inputs that `evaluate` hands over. An operation that overflows or
    /// has a zero divisor does nothing, and the run goes on.
    function _guarded(int256 x, int256 w) private pure returns (int256 y) {
        unchecked {
            if (!_mulFits(x, 1e18)) {
                if (!_mulFits(w, 0.5e18)) {
                    y = 0.5e18;
                } else {
                    y = w / 2;
                }
            } else {
                int256 v1 = x * 1e18;
                if (!_mulFits(v1, 0.5e18)) {
                    y = 0.5e18;
                } else {
                    y = v1 / 2;
                }
            }
        }
    }

    /// @dev Whether a * b stays within int256.
    function _mulFits(int256 a, int256 b) private pure returns (bool ok) {
        (, ok) = mul(a, b);
    }

    int256 private constant ONE = 1e18;

    /// @notice a * b, toward zero. Fails when the raw product leaves int256.
    function mul(int256 a, int256 b) private pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            let product := mul(a, b)
            // Dividing back misses one overflow, -1 times the least integer.
            ok := gt(or(iszero(a), eq(sdiv(product, a), b)), and(iszero(not(a)), eq(b, shl(255, 1))))
            r := sdiv(product, ONE)
        }
    }
}
// forge-lint: disable-end
