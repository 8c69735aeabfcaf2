// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @notice Reverts where the sum overflows.
function plain(uint256 a, uint256 b) pure returns (uint256) {
    return (a + b) / 2;
}

/// @notice Never reverts.
function fast(uint256 a, uint256 b) pure returns (uint256) {
    unchecked {
        return (a & b) + (a ^ b) / 2;
    }
}
