// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

uint256 constant WAD = 1e18;

library Rates {
    uint256 internal constant KINK = 0.8e18;
    uint256 internal constant BASE_RATE = 0.02e18;

    /// @notice The yearly rate, which rises steeply above the kink.
    function borrowRate(uint64 used) internal pure returns (uint256) {
        if (used <= KINK) return BASE_RATE + used / 20;
        uint256 excess = used - KINK;
        return BASE_RATE + KINK / 20 + excess * 3;
    }

    /// @notice The first three terms of e^(rate * time) - 1.
    function growth(uint256 rate, uint256 time) internal pure returns (uint256) {
        uint256 first = rate * time;
        uint256 second = first * first / (2 * WAD);
        uint256 third = second * first / (3 * WAD);
        return first + second + third;
    }
}
