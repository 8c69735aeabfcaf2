// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 2, checksum 3cf66052.

/// @title OptimizedFee
library OptimizedFee {
    /// @notice Computes Fees.fee: 3 * x / 1000
    /// @dev Proved equal to Fees.fee for every input of the domain.
    /// Range analysis proves that nothing overflows.
    /// @param x As in the original.
    /// @return result As in the original.
    function fee(uint128 x) internal pure returns (uint256 result) {
        unchecked {
            return uint256(x) * 3 / 1000;
        }
    }
}
