// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {IProgram, IScorer} from "../../contracts/IScorer.sol";

/// @title Balance a pole on a cart for ten seconds
/// @notice --inputs x:decimal,v:decimal,angle:decimal,spin:decimal --outputs right:boolean
/// @dev The task and the constants of Barto, Sutton and Anderson (1983), without friction. Values are in metres,
/// radians and seconds, times 1e18. Each step pushes the cart with 10 N, to the right or to the left.
contract Pole is IScorer {
    int256 private constant ONE = 1e18;
    uint256 private constant STEPS = 500;
    int256 private constant STEPS_A_SECOND = 50;
    int256 private constant GRAVITY = 9.8e18;
    /// @dev The force, and the pole's mass, over the mass of cart and pole.
    int256 private constant PUSH = (10 * ONE * 10) / 11;
    int256 private constant MASS_SHARE = ONE / 11;
    /// @dev The run ends off the track, or past 12 degrees.
    int256 private constant TRACK = 2.4e18;
    int256 private constant TILT = 0.2094e18;

    function scenarios() external pure returns (uint256) {
        return 400;
    }

    /// @return miss The steps that were left when the pole fell or the cart left the track.
    function score(IProgram program, uint256 scenario) external view returns (uint256 miss) {
        int256[] memory state = new int256[](4);
        state[0] = _draw(scenario, 0, 1e18);
        state[1] = _draw(scenario, 1, 0.5e18);
        state[2] = _draw(scenario, 2, 0.08e18);
        state[3] = _draw(scenario, 3, 0.3e18);
        for (miss = STEPS; miss > 0; --miss) {
            _advance(state, program.run(state)[0] != 0 ? PUSH : -PUSH);
            if (state[0] < -TRACK || state[0] > TRACK || state[2] < -TILT || state[2] > TILT) break;
        }
    }

    /// @dev One step of Euler's method. The pole is 1 m long, and the series are good to 1e-5 within its tilt.
    function _advance(int256[] memory state, int256 push) private pure {
        unchecked {
            (int256 angle, int256 spin) = (state[2], state[3]);
            int256 square = angle * angle / ONE;
            int256 sin = angle - angle * square / (6 * ONE);
            int256 cos = ONE - square / 2 + square * square / (24 * ONE);
            int256 thrust = push + MASS_SHARE * spin * spin / ONE * sin / (2 * ONE * ONE);
            int256 inertia = (4 * ONE / 3 - MASS_SHARE * cos * cos / (ONE * ONE)) / 2;
            int256 torque = (GRAVITY * sin - cos * thrust) / inertia;
            state[0] += state[1] / STEPS_A_SECOND;
            state[1] += (thrust - MASS_SHARE * torque * cos / (2 * ONE * ONE)) / STEPS_A_SECOND;
            state[2] = angle + spin / STEPS_A_SECOND;
            state[3] = spin + torque / STEPS_A_SECOND;
        }
    }

    /// @dev A value within ±`size` that depends on the scenario alone.
    function _draw(uint256 scenario, uint256 part, uint256 size) private pure returns (int256) {
        return int256(uint256(keccak256(abi.encode(scenario, part))) % (2 * size)) - int256(size);
    }
}
