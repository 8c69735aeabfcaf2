// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, MAX_PROGRAM_BYTES, Status} from "../IInterpreter.sol";
import {Checkpoint, Push3Stepper} from "../Push3Stepper.sol";
import {Chunks} from "./ChunkStore.sol";

/// @title Push3 runs that outgrow a transaction
/// @notice Anyone can start an execution, and anyone can advance one. Wherever it is cut, its result is that of
/// `Push3Interpreter.run` with the same arguments, but that it has a work limit only on request.
/// See docs/reference/push3-solidity.md.
contract Push3Runner {
    struct Execution {
        bool finished;
        Status status;
        uint64 steps;
        /// The program, the inputs and the config, ABI-encoded.
        Chunks arguments;
        /// The paused machine, and once it has finished its outputs, ABI-encoded.
        Chunks state;
    }

    Push3Stepper public immutable STEPPER = new Push3Stepper();

    uint256 public executionCount;
    mapping(uint256 execution => Execution) private _executions;

    event Started(uint256 indexed execution, address indexed starter);
    /// @param steps All the steps so far.
    event Advanced(uint256 indexed execution, uint256 steps, bool finished);

    error ZeroStepLimit();
    error ProgramTooLong(uint256 size);
    error NoSuchExecution(uint256 execution);
    error NotFinished(uint256 execution);

    /// @notice Stores the arguments of a run, and takes no step yet.
    function start(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        returns (uint256 execution)
    {
        if (config.stepLimit == 0) revert ZeroStepLimit();
        if (program.length > MAX_PROGRAM_BYTES) revert ProgramTooLong(program.length);
        execution = executionCount++;
        _executions[execution].arguments.write(abi.encode(program, inputs, config));
        emit Started(execution, msg.sender);
    }

    /// @notice Takes at most `count` steps. After the end it does nothing, so that two callers can race.
    function advance(uint256 execution, uint256 count) external returns (bool finished) {
        Execution storage it = _find(execution);
        if (!it.finished) {
            (bytes memory program, int256[] memory inputs, Config memory config) = argumentsOf(execution);
            Checkpoint memory next = STEPPER.step(program, inputs, config, it.state.read(), it.steps, count);
            it.finished = next.finished;
            it.status = next.status;
            // There are at most a million steps.
            // forge-lint: disable-next-line(unsafe-typecast)
            it.steps = uint64(next.steps);
            it.state.write(next.finished ? abi.encode(next.outputs) : next.paused);
        }
        emit Advanced(execution, it.steps, it.finished);
        return it.finished;
    }

    function argumentsOf(uint256 execution)
        public
        view
        returns (bytes memory program, int256[] memory inputs, Config memory config)
    {
        return abi.decode(_find(execution).arguments.read(), (bytes, int256[], Config));
    }

    function progress(uint256 execution) external view returns (bool finished, uint256 steps) {
        Execution storage it = _find(execution);
        return (it.finished, it.steps);
    }

    /// @notice What `IInterpreter.run` returns. It reverts until the execution has finished.
    function result(uint256 execution) external view returns (Status status, uint256 steps, int256[] memory outputs) {
        Execution storage it = _find(execution);
        if (!it.finished) revert NotFinished(execution);
        return (it.status, it.steps, abi.decode(it.state.read(), (int256[])));
    }

    function _find(uint256 execution) private view returns (Execution storage) {
        if (execution >= executionCount) revert NoSuchExecution(execution);
        return _executions[execution];
    }
}
