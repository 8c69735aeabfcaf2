// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, Status} from "../IInterpreter.sol";
import {Push3State} from "../Push3Companion.sol";
import {Push3Interpreter} from "../Push3Interpreter.sol";
import {CHEATS} from "./Cheats.sol";
import {Push3Text} from "./Push3Text.sol";

/// @notice The end of a run. Each stack has its top last, and names and code are text.
/// @param floats Counts of 1e-18.
struct Stacks {
    Status status;
    uint256 steps;
    int256[] integers;
    int256[] floats;
    bool[] booleans;
    string[] names;
    string[] code;
    string[] exec;
}

/// @title Shows a test what a Push3 program does
// Step counts are at most a million.
// forge-lint: disable-start(unsafe-typecast)
library Push3Debug {
    /// @dev Each line of a trace runs the program anew up to its step, so gas grows with the square of their number.
    uint256 private constant DEFAULT_LINES = 100;
    /// @dev How many items a line shows of each stack, from the top.
    uint256 private constant SHOWN_ITEMS = 8;

    /// @notice Runs a program as `run` does, and returns all six stacks.
    function stacks(Push3Interpreter push3, bytes memory program, int256[] memory inputs, Config memory config)
        internal
        view
        returns (Stacks memory)
    {
        return _readable(push3.inspect(program, inputs, config));
    }

    /// @notice A line for each of the first 100 steps: its number, what ran, and the stacks after it.
    function trace(Push3Interpreter push3, bytes memory program, int256[] memory inputs, Config memory config)
        internal
        view
        returns (string memory)
    {
        return trace(push3, program, inputs, config, 1, DEFAULT_LINES);
    }

    /// @notice The same for `count` steps from step `first`, which counts from 1.
    function trace(
        Push3Interpreter push3,
        bytes memory program,
        int256[] memory inputs,
        Config memory config,
        uint256 first,
        uint256 count
    ) internal view returns (string memory text) {
        uint256 steps = push3.inspect(program, inputs, config).steps;
        Config memory prefix = abi.decode(abi.encode(config), (Config));
        prefix.stepLimit = first == 0 ? 0 : first - 1;
        Push3State memory state = push3.COMPANION().inspect(program, inputs, prefix, false);
        for (; count != 0 && prefix.stepLimit < steps; --count) {
            ++prefix.stepLimit;
            Push3State memory next = push3.COMPANION().inspect(program, inputs, prefix, false);
            text = string.concat(text, _line(state, next), "\n");
            state = next;
        }
        if (prefix.stepLimit < steps) {
            text = string.concat(text, "... and on to step ", CHEATS.toString(int256(steps)), "\n");
        }
    }

    /// @notice The stacks that are not empty, on one line.
    function describe(Stacks memory it) internal pure returns (string memory) {
        string[] memory integers = new string[](it.integers.length);
        for (uint256 i; i < integers.length; ++i) {
            integers[i] = CHEATS.toString(it.integers[i]);
        }
        string[] memory floats = new string[](it.floats.length);
        for (uint256 i; i < floats.length; ++i) {
            floats[i] = Push3Text.floatText(it.floats[i]);
        }
        string[] memory booleans = new string[](it.booleans.length);
        for (uint256 i; i < booleans.length; ++i) {
            booleans[i] = it.booleans[i] ? "true" : "false";
        }
        string memory values =
            string.concat(_row("integer", integers), _row("float", floats), _row("boolean", booleans));
        return string.concat(values, _row("name", it.names), _row("code", it.code), _row("exec", it.exec));
    }

    /// @dev The step that leads from one state to the next. It takes its item off the earlier one's EXEC.
    function _line(Push3State memory earlier, Push3State memory later) private pure returns (string memory) {
        bytes[] memory exec = earlier.code[1];
        string memory item = Push3Text.codeText(exec[exec.length - 1]);
        assembly ("memory-safe") {
            mstore(exec, sub(mload(exec), 1))
        }
        bool unchanged =
            keccak256(abi.encode(earlier.values, earlier.code)) == keccak256(abi.encode(later.values, later.code));
        Stacks memory shown = _readable(later);
        // CODE starts as the program itself, which would fill every line.
        if (keccak256(abi.encode(earlier.code[0])) == keccak256(abi.encode(later.code[0]))) delete shown.code;
        string memory step = CHEATS.toString(int256(later.steps));
        return string.concat(step, "  ", item, unchanged ? " (no change)" : "", describe(shown));
    }

    function _readable(Push3State memory state) private pure returns (Stacks memory it) {
        it.status = state.status;
        it.steps = state.steps;
        it.integers = state.values[0];
        it.floats = state.values[1];
        it.booleans = new bool[](state.values[2].length);
        for (uint256 i; i < it.booleans.length; ++i) {
            it.booleans[i] = state.values[2][i] != 0;
        }
        it.names = new string[](state.values[3].length);
        for (uint256 i; i < it.names.length; ++i) {
            it.names[i] = Push3Text.nameText(state.values[3][i]);
        }
        it.code = _texts(state.code[0]);
        it.exec = _texts(state.code[1]);
    }

    function _texts(bytes[] memory items) private pure returns (string[] memory texts) {
        texts = new string[](items.length);
        for (uint256 i; i < items.length; ++i) {
            texts[i] = Push3Text.codeText(items[i]);
        }
    }

    function _row(string memory stack, string[] memory items) private pure returns (string memory text) {
        if (items.length == 0) return "";
        uint256 hidden = items.length > SHOWN_ITEMS ? items.length - SHOWN_ITEMS : 0;
        text = string.concat("  ", stack, hidden == 0 ? " [" : " [... ", items[hidden]);
        for (uint256 i = hidden + 1; i < items.length; ++i) {
            text = string.concat(text, " ", items[i]);
        }
        return string.concat(text, "]");
    }
}
// forge-lint: disable-end(unsafe-typecast)
