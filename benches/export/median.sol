// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

/// @title The reference version of the median of three
library Reference {
    /// @dev Two or three comparisons, and no swap.
    function evaluate(int256 a, int256 b, int256 c) internal pure returns (int256) {
        if (a < b) return b < c ? b : a < c ? c : a;
        return a < c ? a : b < c ? c : b;
    }
}
