// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {EvoluInterpreter} from "../EvoluInterpreter.sol";

/// @title An Evolu language of one's own: rules that run a tank
/// @dev The level is register 0. The twin is src/lang/evolu/tank.rs, with the same order.
contract EvoluTank is EvoluInterpreter {
    uint256 private constant FILL = 0;
    uint256 private constant DRAIN = 1;
    uint256 private constant MEASURE = 2;
    uint256 private constant IF_EMPTY = 3;

    function _instructionCount() internal pure override returns (uint256) {
        return 4;
    }

    function _instruction(uint256 index) internal pure override returns (bool isCondition, uint256 parameter) {
        if (index == FILL) return (false, NUMBER);
        // Two choices: all, half.
        if (index == DRAIN) return (false, 2);
        if (index == MEASURE) return (false, VARIABLE);
        return (index == IF_EMPTY, NO_PARAMETER);
    }

    function _instructionName(uint256 index) internal pure override returns (string memory) {
        return ["fill", "drain all half", "measure", "if_empty"][index];
    }

    function _holds(uint256, uint256, State memory state) internal pure override returns (bool) {
        return state.registers[0] == 0;
    }

    function _perform(uint256 index, uint256 argument, State memory state) internal pure override {
        // A number has 64 bits, so no run has the steps to overflow the level.
        // forge-lint: disable-next-line(unsafe-typecast)
        int256 amount = int256(argument);
        unchecked {
            if (index == FILL) state.registers[0] += amount;
            else if (index == DRAIN) state.registers[0] = state.registers[0] * amount / 2;
            else _set(argument, state.registers[0]);
        }
    }
}
