// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity >=0.8.0;

/// @title A program, as a scorer sees it
interface IProgram {
    /// @notice A decimal counts units of 10^-18, a boolean is 0 or 1, and a label is its position.
    /// @dev It reverts if the program ends without all its outputs, or at a limit.
    function run(int256[] calldata inputs) external view returns (int256[] memory outputs);
}

/// @title Judges a program by what happens when it acts (docs/reference/scorers.md)
interface IScorer {
    function scenarios() external view returns (uint256);

    /// @notice Plays one scenario, from 0 up. Each starts from the state after deployment.
    /// @return miss Lower is better, and 0 is solved. A revert is worse than any miss.
    function score(IProgram program, uint256 scenario) external returns (uint256 miss);
}
