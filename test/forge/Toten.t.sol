// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, MAX_STEPS, Status} from "../../contracts/IInterpreter.sol";
import {TotenInterpreter} from "../../contracts/TotenInterpreter.sol";
import {InterpreterChecks} from "./InterpreterChecks.sol";

contract TotenTest is InterpreterChecks {
    function setUp() public {
        interpreter = new TotenInterpreter();
    }

    function testFuzz_run_arithmeticIsThatOfInt32(int32 a, int32 b) public {
        unchecked {
            int32[5] memory expected = [a + b, a - b, a * b, b == 0 ? b : a / b, b == 0 ? b : a % b];
            for (uint8 i; i < 5; ++i) {
                // add, sub, mul, div or mod 1; print 0
                bytes memory program = abi.encodePacked(4 + i, hex"010b00");
                (,, int256[] memory outputs) = interpreter.run(program, _list(a, b), _config(2, 0));
                assertEq(outputs[0], expected[i]);
            }
        }
    }

    function test_run_stopsOnceTheOutputsArePrinted() public {
        // mark 1; inc 0; print 0; up 1
        (Status status, uint256 steps, int256[] memory outputs) =
            interpreter.run(hex"030109000b000e01", _list(4, 0), _config(100, 2));
        assertTrue(status == Status.OutputLimit && steps == 7);
        assertEq(outputs, _list(5, 6));
    }

    function test_run_clampsTheStepLimit() public {
        // mark 0; up 1
        (Status status, uint256 steps,) = interpreter.run(hex"03000e01", _list(0, 0), _config(type(uint256).max, 0));
        assertTrue(status == Status.StepLimit && steps == MAX_STEPS);
    }

    function test_run_honoursTypes() public {
        Config memory config = _config(10, 0);
        // A decimal and a boolean in, a boolean and a decimal out.
        (config.inputTypes, config.outputTypes) = (0x9, 0x6);
        (,, int256[] memory outputs) = interpreter.run(hex"0b000b01", _list(-2.9e18, 77), config);
        assertEq(outputs, _list(1, 1e18));
    }
}
