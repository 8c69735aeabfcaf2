// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {IProgram, IScorer} from "../../contracts/IScorer.sol";

/// @title Steer from a start to 0, in five moves of at most 10
/// @notice --inputs place:integer --outputs step:integer
contract Homing is IScorer {
    function scenarios() external pure returns (uint256) {
        return 10;
    }

    /// @return miss How far from 0 it ends.
    function score(IProgram program, uint256 scenario) external view returns (uint256 miss) {
        int256[] memory inputs = new int256[](1);
        int256 place = 11 * int256(scenario) - 50;
        for (uint256 move; move < 5; ++move) {
            inputs[0] = place;
            int256 step = program.run(inputs)[0];
            place += step > 10 ? int256(10) : step < -10 ? int256(-10) : step;
        }
        return uint256(place < 0 ? -place : place);
    }
}
