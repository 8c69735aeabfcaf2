// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, Status} from "../../contracts/IInterpreter.sol";
import {Push3Runner} from "../../contracts/experiments/Push3Runner.sol";
import {Push3Text} from "../../contracts/tools/Push3Text.sol";
import {Fixtures} from "./Fixtures.sol";

contract Push3RunnerTest is Fixtures {
    IInterpreter private push3;
    Push3Runner private runner;
    Config private config;
    /// @dev It binds a name, builds code, draws random numbers and leaves a stack of several chunks.
    bytes private program;

    function setUp() public {
        push3 = IInterpreter(_deploy("Push3Interpreter.sol:Push3Interpreter"));
        runner = Push3Runner(_deploy("Push3Runner.sol:Push3Runner"));
        config.stepLimit = 2000;
        config.outputCount = 100;
        config.seed = 5;
        program = Push3Text.assemble(
            "( X EXEC.DEFINE ( INTEGER.RAND 1e60 INTEGER.* ) 100 EXEC.DO*TIMES X"
            " CODE.FROMINTEGER CODE.DUP CODE.LIST CODE.DO )"
        );
    }

    /// forge-config: default.fuzz.runs = 16
    function testFuzz_advance_endsAsOneRunDoesWhereverItIsCut(uint256 cuts, address anyone) public {
        uint256 execution = runner.start(program, new int256[](0), config);
        vm.startPrank(anyone);
        while (!runner.advance(execution, cuts % 256)) cuts = uint256(keccak256(abi.encode(cuts)));
        (Status status, uint256 steps, int256[] memory outputs) = runner.result(execution);
        (Status unbroken, uint256 allSteps, int256[] memory expected) = push3.run(program, new int256[](0), config);
        assertTrue(status == unbroken && steps == allSteps);
        assertEq(outputs.length, 100);
        assertEq(outputs, expected);
    }

    function test_result_waitsForTheEndAndThenStays() public {
        uint256 execution = runner.start(program, new int256[](0), config);
        runner.advance(execution, 10);
        vm.expectRevert(abi.encodeWithSelector(Push3Runner.NotFinished.selector, execution));
        runner.result(execution);
        runner.advance(execution, type(uint256).max);
        (, uint256 steps) = runner.progress(execution);
        assertTrue(runner.advance(execution, 10));
        (, uint256 later,) = runner.result(execution);
        assertEq(later, steps);
    }

    function test_start_refusesAStepLimitOfZero() public {
        config.stepLimit = 0;
        vm.expectRevert(Push3Runner.ZeroStepLimit.selector);
        runner.start(program, new int256[](0), config);
    }
}
