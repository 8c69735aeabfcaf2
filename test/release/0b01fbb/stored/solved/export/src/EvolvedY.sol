// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 2, checksum 10fdf90a.
// Checked against the interpreter on 2006 inputs.
// Mean gas (osaka, via IR, 1000000 runs): y 75, evaluate 44, interpreted 3820.

/// @title EvolvedY
/// @dev It is compiled from this push3 program, with a limit of 1000 steps:
/// ( 1 INTEGER.YANKDUP INTEGER.* INPUT.0 INTEGER.DUP 1 INTEGER.+ INTEGER.+ INTEGER.+ )
library EvolvedY {
    /// @notice An input is outside the function's domain.
    error OutOfDomain();

    /// @notice y = x * x + x + x + 1
    /// @dev Rounding: none.
    /// It was fitted on 6 case(s), and has no error on them. That is tested, not proved: other inputs may have a
    /// greater error.
    /// It reverts with OutOfDomain unless each parameter is in the range below. Range analysis proves that nothing
    /// overflows there, so the arithmetic is unchecked.
    /// @param x An integer, fitted from -3 to 9. Domain: -(2**127) to 2**127-1.
    /// @return result An integer.
    function y(int256 x) internal pure returns (int256 result) {
        unchecked {
            if ((x + 2 ** 127) >> 128 != 0) revert OutOfDomain();
            return x * x + x + x + 1;
        }
    }

    /// @notice y = x * x + x + x + 1
    /// @dev It was fitted on 6 case(s), and has no error on them. That is tested, not proved: other inputs may have a
    /// greater error.
    /// For every input it returns what the interpreter does, which wraps on overflow and skips what has no value.
    /// @param x an integer, fitted from -3 to 9.
    /// @return result "y": an integer.
    function evaluate(int256 x) internal pure returns (int256 result) {
        unchecked {
            return x * x + x + x + 1;
        }
    }
}
