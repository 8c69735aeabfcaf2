// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {PRBTest} from "@prb/test/PRBTest.sol";
import {Config, IInterpreter, Status} from "../../contracts/IInterpreter.sol";
import {Arena} from "../../contracts/experiments/Arena.sol";
import {Case} from "../../contracts/experiments/Cases.sol";
import {Rule, Terms} from "../../contracts/experiments/Scoring.sol";

/// @dev Adds a program's bytes to the input, so longer programs cost more. The byte 255 loops for
/// ever, 254 first reads storage and another account, which may be warm or cold, and 253 loops on
/// the input 13 alone.
contract Adder is IInterpreter {
    int256 private _zero;

    function run(bytes calldata program, int256[] calldata inputs, Config calldata)
        external
        view
        returns (Status, uint256, int256[] memory outputs)
    {
        outputs = inputs;
        for (uint256 i; i < program.length; ++i) {
            while (program[i] == 0xff || (program[i] == 0xfd && inputs[0] == 13)) {}
            if (program[i] == 0xfe) outputs[0] += _zero + int256(address(0xc01d).balance);
            else if (program[i] != 0xfd) outputs[0] += int256(uint256(uint8(program[i])));
        }
        return (Status.Halted, program.length, outputs);
    }
}

/// @dev Misbehaves in the way that the program's first byte selects.
contract Rogue {
    fallback(bytes calldata data) external returns (bytes memory) {
        (bytes memory program,,) = abi.decode(data[4:], (bytes, int256[], Config));
        uint256 way = program.length == 0 ? 0 : uint8(program[0]) % 7;
        if (way == 0) revert("no");
        while (way == 1) {}
        if (way == 2) return new bytes(100_000);
        if (way == 3) return abi.encode(0, 0, 96, type(uint256).max);
        if (way == 4) return abi.encode(0, 0, type(uint256).max, 0);
        if (way == 5) Arena(msg.sender).commit(bytes32(uint256(1)));
        return "";
    }
}

abstract contract Fixtures is PRBTest {
    uint32 internal constant GAS_LIMIT = 50_000;

    /// @dev Deploys a contract by name, which keeps its code out of the test's.
    function _deploy(string memory name) internal returns (address deployed) {
        bytes memory creation = vm.getCode(name);
        assembly ("memory-safe") {
            deployed := create(0, add(creation, 32), mload(creation))
        }
    }

    function _list(int256 value) internal pure returns (int256[] memory list) {
        list = new int256[](1);
        list[0] = value;
    }

    function _terms(address interpreter) internal pure returns (Terms memory terms) {
        (terms.interpreter, terms.gasLimit, terms.rules) = (IInterpreter(interpreter), GAS_LIMIT, new Rule[](1));
        (terms.config.stepLimit, terms.config.outputCount) = (100, 1);
    }

    /// @dev Three cases of y = x + 100.
    function _cases() internal pure returns (Case[] memory cases) {
        cases = new Case[](3);
        int256 x = -1000;
        for (uint256 i; i < cases.length; ++i) {
            cases[i] = Case({inputs: _list(x), expected: _list(x + 100)});
            x += 1000;
        }
    }
}
