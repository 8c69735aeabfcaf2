// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title The SplitMix64 generator behind every random instruction
/// @dev Predictable by design: a run is a function of its seed. The twin is src/lang/splitmix.rs.
library SplitMix {
    uint256 private constant MASK = type(uint64).max;

    /// @return next The state to pass to the following draw.
    /// @return value 64 uniform bits.
    function draw(uint256 state) internal pure returns (uint256 next, uint256 value) {
        unchecked {
            next = (state + 0x9e3779b97f4a7c15) & MASK;
            value = ((next ^ (next >> 30)) * 0xbf58476d1ce4e5b9) & MASK;
            value = ((value ^ (value >> 27)) * 0x94d049bb133111eb) & MASK;
            value ^= value >> 31;
        }
    }

    /// @notice Draws a value below `bound`, which is at most 2^64.
    function below(uint256 state, uint256 bound) internal pure returns (uint256 next, uint256 value) {
        (next, value) = draw(state);
        unchecked {
            value = (value * bound) >> 64;
        }
    }
}
