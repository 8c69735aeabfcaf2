// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Push3Extension} from "./Push3Extension.sol";
import {Code} from "./libraries/push3/Code.sol";
import {Described, Descriptors} from "./libraries/push3/Descriptors.sol";
import {Evaluator} from "./libraries/push3/Evaluator.sol";
import {Machine} from "./libraries/push3/Machine.sol";
import {Op} from "./libraries/push3/Op.sol";
import {Stack} from "./libraries/push3/Stack.sol";

/// @notice The end of a Push3 run. Stacks run from bottom to top.
/// @param values INTEGER, FLOAT, BOOLEAN and NAME.
/// @param code CODE and EXEC, each item in the form of `Code`. Items past 2^18 points in all are empty.
struct Push3State {
    Status status;
    uint256 steps;
    int256[][4] values;
    bytes[][2] code;
}

/// @title All of Push3, written plainly
/// @notice `Push3Interpreter` deploys one and hands it the runs that it cannot do in place.
contract Push3Companion is IInterpreter {
    uint256 private constant MAX_SHOWN_POINTS = 1 << 18;
    /// @dev EVALPUSH-LIMIT.
    uint256 private constant DEFAULT_STEPS = 1000;

    Push3Extension private immutable EXTENSION = new Push3Extension();

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        Machine memory m;
        (status, steps) = _run(m, program, inputs, config, true);
        outputs = Evaluator.popOutputs(m, config);
    }

    /// @notice Runs a program and returns all its stacks.
    /// @param bounded Whether the work limit of `run` applies, or only the highest one.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config, bool bounded)
        external
        pure
        returns (Push3State memory state)
    {
        Machine memory m;
        (state.status, state.steps) = _run(m, program, inputs, config, bounded);
        state.values = [m.integers.toArray(), m.floats.toArray(), m.booleans.toArray(), m.names.toArray()];
        state.code = [_show(m.code), _show(m.exec)];
    }

    /// @notice See `Push3Interpreter.runInterpreter`.
    function runInterpreter(
        bytes calldata code,
        uint256[] memory codeStack,
        uint256[] memory execStack,
        int256[] calldata intStack
    ) external pure returns (uint256[] memory, uint256[] memory, int256[] memory integers) {
        Machine memory m;
        Described[] memory given = _load(m, code, codeStack, execStack);
        _runLoaded(m, intStack);
        codeStack = Descriptors.write(m.code, given, code);
        execStack = Descriptors.write(m.exec, given, code);
        integers = m.integers.toArray();
        return (codeStack, execStack, integers);
    }

    function _load(Machine memory m, bytes calldata code, uint256[] memory codeStack, uint256[] memory execStack)
        private
        pure
        returns (Described[] memory given)
    {
        unchecked {
            given = new Described[](codeStack.length + execStack.length);
            for (uint256 i; i < given.length; ++i) {
                bool data = i < codeStack.length;
                given[i] = Descriptors.read(data ? codeStack[i] : execStack[i - codeStack.length], code);
                (data ? m.code : m.exec).push(given[i].code);
                m.charge(Code.points(given[i].code));
            }
        }
    }

    /// @dev Allows one step for each point loaded, so that code without loops always runs to its end.
    function _runLoaded(Machine memory m, int256[] calldata integers) private pure {
        for (uint256 i; i < integers.length; ++i) {
            Evaluator.pushInput(m, integers, 0, i);
        }
        uint256 stepLimit = DEFAULT_STEPS + m.work;
        m.workLimit = Evaluator.workLimitFor(stepLimit);
        m.extension = _extension();
        Evaluator.execute(m, integers, 0, stepLimit);
    }

    function _run(
        Machine memory m,
        bytes calldata program,
        int256[] calldata inputs,
        Config calldata config,
        bool bounded
    ) private pure returns (Status, uint256) {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0);
        Evaluator.load(m, program);
        for (uint256 i; i < inputs.length; ++i) {
            Evaluator.pushInput(m, inputs, config.inputTypes, i);
        }
        uint256 stepLimit = config.stepLimit < MAX_STEPS ? config.stepLimit : MAX_STEPS;
        m.extension = _extension();
        m.random = config.seed & type(uint64).max;
        m.workLimit = bounded ? Evaluator.workLimitFor(stepLimit) : Evaluator.MAX_WORK;
        return Evaluator.execute(m, inputs, config.inputTypes, stepLimit);
    }

    /// @dev An immutable is part of the code, so reading it is pure in all but Solidity's types. The cast
    /// keeps this contract's functions callable from pure ones.
    function _extension() private pure returns (Push3Extension) {
        function() view returns (Push3Extension) viewing = _readExtension;
        function() pure returns (Push3Extension) read;
        assembly ("memory-safe") {
            read := viewing
        }
        return read();
    }

    function _readExtension() private view returns (Push3Extension) {
        return EXTENSION;
    }

    function _show(Stack memory s) private pure returns (bytes[] memory items) {
        items = new bytes[](s.depth);
        uint256 shown;
        for (uint256 i; i < items.length; ++i) {
            int256 code = s.get(i);
            shown += Code.points(code);
            if (shown > MAX_SHOWN_POINTS) break;
            bytes memory item = new bytes(33 * Code.points(code));
            assembly ("memory-safe") {
                mcopy(add(item, 0x20), code, mload(item))
            }
            items[i] = item;
        }
    }
}
