// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {EvoluInterpreter} from "../../contracts/EvoluInterpreter.sol";
import {Config, Status} from "../../contracts/IInterpreter.sol";
import {EvoluTank} from "../../contracts/examples/EvoluTank.sol";
import {InterpreterChecks} from "./InterpreterChecks.sol";

contract EvoluTest is InterpreterChecks {
    function setUp() public {
        interpreter = new EvoluInterpreter();
    }

    function testFuzz_run_takesSignalsModuloTheirCount(uint8 high, uint8 low, uint8 count) public {
        Config memory config = _config(10, 0);
        config.options = uint256(count) << 8;
        // send_signal with two parameter bytes
        bytes memory program = abi.encodePacked(hex"02", high | 0x80, low | 0x80);
        (,, int256[] memory outputs) = interpreter.run(program, new int256[](0), config);
        assertEq(
            abi.encode(outputs[0]), abi.encode((uint256(high % 128) * 128 + low % 128) % (count == 0 ? 128 : count))
        );
    }

    function test_run_returnsTheLastSignalsSent() public {
        // send_signal 7 | if_signal 1 -> send_signal 8, send_signal 9
        bytes memory program = hex"028700018102880289";
        (Status status, uint256 steps, int256[] memory outputs) = interpreter.run(program, _list(1, -1), _config(9, 2));
        assertTrue(status == Status.Halted && steps == 5);
        assertEq(outputs, _list(8, 9));
        (status,, outputs) = interpreter.run(program, _list(1, -1), _config(3, 0));
        assertTrue(status == Status.StepLimit);
        assertEq(outputs, _list(7, 8));
    }
}

contract EvoluTankTest is InterpreterChecks {
    function setUp() public {
        interpreter = new EvoluTank();
    }

    function test_inspect_showsTheLevel() public {
        // fill 9, drain half, measure 3
        (,,, uint256[] memory variables, int256[8] memory registers) =
            EvoluTank(address(interpreter)).inspect(hex"068907810883", new int256[](0), _config(9, 0));
        assertTrue(registers[0] == 4 && variables[0] == 3 && variables[1] == 4);
    }
}
