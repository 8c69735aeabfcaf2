// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config} from "../../contracts/IInterpreter.sol";
import {Push3SeqInterpreter} from "../../contracts/Push3SeqInterpreter.sol";
import {InterpreterChecks} from "./InterpreterChecks.sol";

contract Push3SeqTest is InterpreterChecks {
    uint256 private constant BARE_OUTPUT = 1 << 129;
    /// @dev The options for one vector in and one out, both without their lengths.
    uint256 private constant BARE_VECTORS = 1 | (1 << 64) | (3 << 128);

    function setUp() public {
        interpreter = new Push3SeqInterpreter();
    }

    function testFuzz_run_sortsAVector(int256[40] memory values, uint8 count) public {
        int256[] memory inputs = new int256[](count % 40);
        uint256 balance;
        for (uint256 i; i < inputs.length; ++i) {
            inputs[i] = values[i];
            balance ^= uint256(keccak256(abi.encode(values[i])));
        }
        Config memory config = _config(10, 0);
        config.options = BARE_VECTORS;
        // VECTOR_INTEGER.SORT
        (,, int256[] memory outputs) = interpreter.run(hex"1a19", inputs, config);
        assertEq(outputs.length, inputs.length);
        for (uint256 i; i < outputs.length; ++i) {
            assertTrue(i == 0 || outputs[i - 1] <= outputs[i]);
            balance ^= uint256(keccak256(abi.encode(outputs[i])));
        }
        assertEq(balance, 0);
    }

    function test_run_takesAndGivesAStringWithItsLength() public {
        Config memory config = _config(10, 1);
        config.options = 2 | (2 << 64);
        // '!' STRING.CONJ, on "a"
        (,, int256[] memory outputs) = interpreter.run(hex"10211915", _list(1, 0x61), config);
        assertEq(abi.encodePacked(outputs), abi.encode(2, 0x61, 0x21));
    }

    /// @dev Walks the words by the form of each output, so a length that overruns them fails too.
    function _countOutputs(int256[] memory words, Config memory config) internal pure override returns (uint256 count) {
        if (config.options & BARE_OUTPUT != 0) return 1;
        uint256 cursor;
        for (; cursor < words.length; ++count) {
            uint256 form = (config.options >> (64 + 2 * count)) & 3;
            cursor = _skip(words, cursor, (form + 1) / 2);
        }
        assert(cursor == words.length);
    }

    /// @dev Where a value ends that is `depth` sequences deep: 0 for a number, 2 for a vector of strings.
    function _skip(int256[] memory words, uint256 cursor, uint256 depth) private pure returns (uint256 end) {
        end = cursor + 1;
        for (int256 item; depth > 0 && item < words[cursor]; ++item) {
            end = _skip(words, end, depth - 1);
        }
    }
}
