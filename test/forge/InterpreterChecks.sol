// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {PRBTest} from "@prb/test/PRBTest.sol";
import {Config, IInterpreter, MAX_PROGRAM_BYTES, Status} from "../../contracts/IInterpreter.sol";

/// @dev What must hold for any interpreter. The test of each one inherits this.
abstract contract InterpreterChecks is PRBTest {
    IInterpreter internal interpreter;

    function testFuzz_run_neverRevertsAndAgreesWithInspect(
        bytes memory program,
        int256[] memory inputs,
        Config memory c
    ) public {
        c.stepLimit %= 400;
        // Mostly small, since GAsm pads its array to this size.
        if (c.seed % 32 != 1) c.outputCount %= 8;
        (Status status, uint256 steps, int256[] memory outputs) = interpreter.run(program, inputs, c);
        assertTrue(status == Status.StepLimit ? steps == c.stepLimit : steps <= c.stepLimit);
        assertTrue(c.outputCount == 0 || _countOutputs(outputs, c) <= c.outputCount);

        string memory signature = "inspect(bytes,int256[],(uint256,uint256,uint256,uint256,uint256,uint256))";
        (bool ok, bytes memory state) =
            address(interpreter).staticcall(abi.encodeWithSignature(signature, program, inputs, c));
        assertTrue(ok);
        (Status inspected, uint256 inspectedSteps) = abi.decode(state, (Status, uint256));
        assertTrue(inspected == status && inspectedSteps == steps);
    }

    function test_run_takesTheLongestProgramAndNoLonger() public {
        Config memory config = _config(10, 0);
        (Status longest,,) = interpreter.run(new bytes(MAX_PROGRAM_BYTES), new int256[](0), config);
        (Status tooLong, uint256 steps, int256[] memory outputs) =
            interpreter.run(new bytes(MAX_PROGRAM_BYTES + 1), new int256[](0), config);
        assertTrue(longest != Status.SizeLimit && tooLong == Status.SizeLimit && steps + outputs.length == 0);
    }

    /// @dev An output is one word, unless the language has sequences.
    function _countOutputs(int256[] memory words, Config memory) internal pure virtual returns (uint256) {
        return words.length;
    }

    function _config(uint256 stepLimit, uint256 outputCount) internal pure returns (Config memory config) {
        (config.stepLimit, config.outputCount) = (stepLimit, outputCount);
    }

    function _list(int256 a, int256 b) internal pure returns (int256[] memory list) {
        list = new int256[](2);
        (list[0], list[1]) = (a, b);
    }
}
