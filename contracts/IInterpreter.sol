// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @dev The longest program that runs: what fits in a contract's code behind one STOP byte.
uint256 constant MAX_PROGRAM_BYTES = 24_575;
/// @dev A larger `Config.stepLimit` counts as this one.
uint256 constant MAX_STEPS = 1_000_000;

/// @dev The two-bit codes in `Config.inputTypes` and `Config.outputTypes`. Code 3 reads as a boolean.
uint256 constant TYPE_INTEGER = 0;
/// @dev An int256 that counts units of 10^-18.
uint256 constant TYPE_DECIMAL = 1;
/// @dev 0 or 1. Any input other than 0 is true.
uint256 constant TYPE_BOOLEAN = 2;

/// @notice Why a run ended.
enum Status {
    Halted,
    StepLimit,
    /// The program has produced as many outputs as were asked for, or as the language allows.
    OutputLimit,
    /// The program is longer than `MAX_PROGRAM_BYTES` and did not run.
    SizeLimit,
    /// The program handled more data than its step limit pays for.
    WorkLimit,
    /// The program waits for something that cannot happen.
    Deadlock
}

/// @notice Everything but the program and its inputs that decides a run.
/// @param stepLimit The most steps to take. It has no default: with 0, nothing runs.
/// @param seed Seeds the random instructions. The low 64 bits count.
/// @param inputTypes Two bits per input, the first input lowest. Inputs past the 128th are integers
/// (GAsm gives them the type of the 128th).
/// @param outputTypes Two bits per output, likewise.
/// @param outputCount How many outputs to return. 0 asks for all that the program emits by itself.
/// A string or a vector is one output, of several words.
/// @param options Settings of one language, described on its page. 0 selects the defaults.
struct Config {
    uint256 stepLimit;
    uint256 seed;
    uint256 inputTypes;
    uint256 outputTypes;
    uint256 outputCount;
    uint256 options;
}

/// @title The one call that runs a program of any evolvm language
interface IInterpreter {
    /// @notice Runs `program` on `inputs`. Any byte string is a program, the result depends on the
    /// arguments alone, and the call reverts only when it runs out of gas, or in Push3 when `stepLimit` is 0.
    /// @return status Why the run ended.
    /// @return steps The steps taken.
    /// @return outputs The outputs, cut off before the first that the program left without a value.
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        view
        returns (Status status, uint256 steps, int256[] memory outputs);
}
