// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {GAsmInterpreter} from "../../contracts/GAsmInterpreter.sol";
import {Config, MAX_STEPS, Status} from "../../contracts/IInterpreter.sol";
import {Fixed} from "../../contracts/libraries/Fixed.sol";
import {SplitMix} from "../../contracts/libraries/SplitMix.sol";
import {InterpreterChecks} from "./InterpreterChecks.sol";

contract GAsmTest is InterpreterChecks {
    function setUp() public {
        interpreter = new GAsmInterpreter();
    }

    /// @dev The interpreter has its own copy of this arithmetic, in assembly.
    function testFuzz_run_arithmeticIsThatOfFixed(int256 a, int256 b, uint8 shift) public {
        _checkArithmetic(a, b >> shift);
        _checkArithmetic(a >> shift, b);
    }

    function test_run_arithmeticAtTheEdges() public {
        int256[6] memory edges = [type(int256).min, -(2 ** 127), -1, 0, 2 ** 128, type(int256).max];
        for (uint256 i; i < 36; ++i) {
            _checkArithmetic(edges[i / 6], edges[i % 6]);
        }
    }

    function testFuzz_run_rngIsSplitMix(uint256 seed) public {
        Config memory config = _decimals();
        config.seed = seed;
        // rng; MOV I, A
        (,, int256[] memory outputs) = interpreter.run(hex"6305", _list(0, 0), config);
        (, uint256 expected) = SplitMix.below(seed, 1e18);
        assertEq(abi.encode(outputs[0]), abi.encode(expected));
    }

    function test_run_scalesIntegersAndPadsTheArray() public {
        int256[] memory inputs = new int256[](1);
        inputs[0] = 7;
        // FOR; ADD I; ADD I; MOV I, A; END
        (,, int256[] memory outputs) = interpreter.run(hex"4020200562", inputs, _config(100, 2));
        assertEq(outputs, _list(14, 14));
    }

    function test_run_clampsEveryLimit() public {
        Config memory config = _config(type(uint256).max, type(uint256).max);
        config.options = type(uint256).max;
        // LOP A
        (Status status, uint256 steps, int256[] memory outputs) = interpreter.run(hex"41", _list(0, 0), config);
        assertTrue(status == Status.StepLimit && steps == MAX_STEPS && outputs.length == 65_536);
    }

    function _checkArithmetic(int256 a, int256 b) private {
        function(int256, int256) pure returns (int256, bool)[4] memory plain =
            [Fixed.add, Fixed.sub, Fixed.div, Fixed.mul];
        for (uint8 i; i < 4; ++i) {
            // MOV A, I; INC; ADD, SUB, DIV or MUL I; MOV I, A
            bytes memory program = abi.encodePacked(hex"0330", 0x20 + i, hex"05");
            (,, int256[] memory outputs) = interpreter.run(program, _list(a, b), _decimals());
            (int256 result, bool ok) = plain[i](a, b);
            assertEq(outputs[1], ok ? result : a);
        }
    }

    function _decimals() private pure returns (Config memory config) {
        config = _config(100, 0);
        (config.inputTypes, config.outputTypes) = (0x5, 0x5);
    }
}
