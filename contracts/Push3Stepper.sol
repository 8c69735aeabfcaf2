// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Push3Extension} from "./Push3Extension.sol";
import {Call} from "./libraries/Call.sol";
import {Evaluator} from "./libraries/push3/Evaluator.sol";
import {Machine} from "./libraries/push3/Machine.sol";
import {Pause} from "./libraries/push3/Pause.sol";

/// @dev A bit of `Config.options`: the run has the work limit with which `Push3Companion` bounds the gas of one call.
uint256 constant WORK_LIMIT = 1;

/// @notice Where a Push3 run stands.
/// @param steps The steps taken so far.
/// @param paused The machine between two steps. It is empty before the run starts, and once it has finished.
/// @param status Why it finished.
struct Checkpoint {
    bool finished;
    Status status;
    uint256 steps;
    int256[] outputs;
    bytes paused;
}

/// @title Push3 a few steps at a time
/// @notice It keeps nothing: the caller holds the checkpoint, as `Push3Runner` does.
contract Push3Stepper {
    Push3Extension private immutable EXTENSION = new Push3Extension();

    /// @notice Takes at most `count` further steps.
    /// @param steps With `paused`, what the last call with this program, inputs and config returned; at first 0.
    function step(
        bytes calldata program,
        int256[] calldata inputs,
        Config calldata config,
        bytes calldata paused,
        uint256 steps,
        uint256 count
    ) external view returns (Checkpoint memory next) {
        next.finished = true;
        next.status = Status.SizeLimit;
        if (program.length > MAX_PROGRAM_BYTES) return next;

        Machine memory m;
        Evaluator.load(m, program);
        int256 code = m.code.get(0);
        if (paused.length == 0) _start(m, inputs, config);
        else Pause.restore(m, code, paused);

        next.steps = steps;
        _advance(m, inputs, config, count, next);
        if (next.finished) next.outputs = Evaluator.popOutputs(m, config);
        else next.paused = Pause.save(m, code);
    }

    function _start(Machine memory m, int256[] calldata inputs, Config calldata config) private pure {
        for (uint256 i; i < inputs.length; ++i) {
            Evaluator.pushInput(m, inputs, config.inputTypes, i);
        }
        m.random = config.seed & type(uint64).max;
    }

    function _advance(
        Machine memory m,
        int256[] calldata inputs,
        Config calldata config,
        uint256 count,
        Checkpoint memory next
    ) private view {
        uint256 stepLimit = Call.min(config.stepLimit, MAX_STEPS);
        m.extension = EXTENSION;
        m.workLimit = config.options & WORK_LIMIT == 0 ? type(uint256).max : Evaluator.workLimitFor(stepLimit);
        (next.status, count) = Evaluator.execute(m, inputs, config.inputTypes, Call.min(count, stepLimit - next.steps));
        next.steps += count;
        next.finished = next.status != Status.StepLimit || next.steps == stepLimit;
    }
}
