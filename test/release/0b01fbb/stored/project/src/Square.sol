// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 2, checksum 340f10ba.
// Checked against the interpreter on 10006 inputs.
// Mean gas (osaka, via IR, 1000000 runs): y 60, evaluate 32, interpreted 1897.

/// @title Square
/// @dev It is compiled from this push3 program, with a limit of 1000 steps:
/// ( 1 INTEGER.+ INTEGER.DUP INTEGER.* )
library Square {
    /// @notice An input is outside the function's domain.
    error OutOfDomain();

    /// @notice y = (x + 1) * (x + 1)
    /// @dev Rounding: none.
    /// It was fitted on 6 case(s), and has no error on them. That is tested, not proved: other inputs may have a
    /// greater error.
    /// It reverts with OutOfDomain unless each parameter is in the range below. Range analysis proves that nothing
    /// overflows there, so the arithmetic is unchecked.
    /// @param x An integer, fitted from -3 to 9. Domain: -(2**127) to 2**127-1.
    /// @return result An integer.
    function y(int256 x) internal pure returns (uint256 result) {
        unchecked {
            if ((x + 2 ** 127) >> 128 != 0) revert OutOfDomain();
            int256 sum = x + 1;
            return _unsigned(sum * sum);
        }
    }

    /// @notice y = (x + 1) * (x + 1)
    /// @dev It was fitted on 6 case(s), and has no error on them. That is tested, not proved: other inputs may have a
    /// greater error.
    /// For every input it returns what the interpreter does, which wraps on overflow and skips what has no value.
    /// @param x an integer, fitted from -3 to 9.
    /// @return result "y": an integer.
    function evaluate(int256 x) internal pure returns (int256 result) {
        unchecked {
            int256 v1 = x + 1;
            return v1 * v1;
        }
    }

    /// @dev The same word, read without a sign.
    function _unsigned(int256 x) private pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := x
        }
    }
}
