// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

/// @title The reference version of examples/lending-rate.csv, in basis points
library Reference {
    /// @dev One comparison, and one line on each side of the kink. It wraps as Push3's integers do.
    function evaluate(int256 utilization) internal pure returns (int256) {
        unchecked {
            return utilization < 8000 ? utilization / 20 + 200 : 3 * utilization - 23400;
        }
    }
}
