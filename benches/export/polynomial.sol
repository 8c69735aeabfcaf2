// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

/// @title The reference version of 3x^2 + x + 3
library Reference {
    /// @dev Horner's form, wrapping as Push3's integers do.
    function evaluate(int256 x) internal pure returns (int256) {
        unchecked {
            return (3 * x + 1) * x + 3;
        }
    }
}
