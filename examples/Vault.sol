// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {EvoluInterpreter} from "../contracts/EvoluInterpreter.sol";

/// @title An Evolu language that is only this contract: rules that guard a vault
/// @dev The balance is register 0.
contract Vault is EvoluInterpreter {
    uint256 private constant MOVE = 0;
    uint256 private constant IF_FULL = 1;
    uint256 private constant COIN_IN = 0;
    int256 private constant CAPACITY = 3;

    function _instructionCount() internal pure override returns (uint256) {
        return 2;
    }

    function _instructionName(uint256 index) internal pure override returns (string memory) {
        return index == MOVE ? "move in out" : "if_full";
    }

    function _instruction(uint256 index) internal pure override returns (bool isCondition, uint256 parameter) {
        // `move` has two choices.
        return index == IF_FULL ? (true, NO_PARAMETER) : (false, 2);
    }

    function _holds(uint256, uint256, State memory state) internal pure override returns (bool) {
        return state.registers[0] >= CAPACITY;
    }

    /// @dev A coin comes in, or all go out.
    function _perform(uint256, uint256 choice, State memory state) internal pure override {
        state.registers[0] = choice == COIN_IN ? state.registers[0] + 1 : int256(0);
    }
}
