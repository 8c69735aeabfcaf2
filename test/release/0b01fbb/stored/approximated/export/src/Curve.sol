// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

// Written by evolvm export, format 2, checksum 63bd6de0.

/// @title Curve
library Curve {
    /// @notice An input is outside the function's domain.
    error OutOfDomain();

    /// @notice exp(x)
    /// @dev For every input of the domain, interval arithmetic proves that the error is at most 5.5e-4, with all
    /// rounding, and that nothing overflows.
    /// Design: 1 polynomial of degree 3.
    /// It reverts with OutOfDomain unless each parameter is in the range below. Range analysis proves that nothing
    /// overflows there, so the arithmetic is unchecked.
    /// @param x In units of 1e-18. Domain: 0 to 1e18.
    /// @return y In units of 1e-18.
    function curve(uint256 x) internal pure returns (uint256 y) {
        unchecked {
            if (x > 1e18) revert OutOfDomain();
            uint256 sum = x + 1506250330352361965;
            uint256 product = sum * x;
            uint256 sum2 = product + 3630991929487807098474681115468575009;
            uint256 product2 = sum2 * x;
            uint256 sum3 = product2 + 3569797992358884603752157440758941907051436634015167619;
            uint256 quotient = sum3 / 3571732039786138345824409144069128636;
            return quotient;
        }
    }
}
