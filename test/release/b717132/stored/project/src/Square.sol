// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 1.
// Checked against the interpreter on 10006 inputs. Mean gas: 61, and 2365 interpreted.
// It reinterprets words and rounds on purpose, as the interpreter does.
// forge-lint: disable-start

/// @title Square
/// @dev It is compiled from this push3 program, with a limit of 1000 steps:
/// ( 1 INTEGER.+ INTEGER.DUP INTEGER.* )
library Square {
    /// @notice y = (x + 1) * (x + 1)
    /// @dev It was fitted on 6 case(s), and has no error on them. Nothing is known of its error outside the fitted
    /// domain. For every input it returns what the interpreter does.
    /// @param x an integer, fitted from -3 to 9.
    /// @return y an integer.
    function evaluate(int256 x) internal pure returns (int256 y) {
        unchecked {
            int256 v1 = x + 1;
            return v1 * v1;
        }
    }
}
// forge-lint: disable-end
