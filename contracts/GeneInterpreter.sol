// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, Status} from "./IInterpreter.sol";
import {GeneEngine, Settings, World} from "./libraries/GeneEngine.sol";
import {LIMIT} from "./libraries/GeneGenome.sol";
import {GeneProcess, Process} from "./libraries/GeneProcess.sol";
import {GeneSolo} from "./libraries/GeneSolo.sol";

/// @title Gene as a function: one process starts with the inputs on its stack and leaves the outputs there
/// @notice docs/reference/gene.md describes the language. `GeneWorld` runs populations.
contract GeneInterpreter is IInterpreter {
    using GeneEngine for World;

    /// @dev Empty between calls: only `rehearse` writes to it, and that always reverts.
    World private _stage;

    /// @notice The result of `rehearse`: an encoded `Snapshot`.
    error Rehearsed(bytes world);

    /// @inheritdoc IInterpreter
    /// @dev The first output is the top of the stack. At most 256 are returned; `config.options` is ignored.
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0, outputs);
        int256[] memory stack;
        (status, steps, stack) = GeneSolo.run(program, inputs, config);
        outputs = _outputs(stack, config.outputCount, config.outputTypes);
    }

    /// @notice The whole final state of `run`, and of a world if `config.options` describes one.
    /// It changes nothing, but is no view function, because a world lives in storage.
    /// @return stack The stack that `run` leaves, bottom first.
    /// @return comm The values in its COMM buffer, oldest first.
    /// @return world What `rehearse` gives, or nothing for the options 0.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        returns (int256[] memory stack, bytes memory comm, bytes memory world)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (stack, comm, world);
        (,, stack) = GeneSolo.run(program, inputs, config);
        comm = GeneSolo.comm(stack);
        if (config.options == 0) return (stack, comm, world);
        try this.rehearse(program, inputs, config) {}
        catch (bytes memory reason) {
            bytes4 rehearsed = Rehearsed.selector;
            assembly ("memory-safe") {
                if xor(shr(224, mload(add(reason, 32))), shr(224, rehearsed)) {
                    revert(add(reason, 32), mload(reason))
                }
                // Past the length of `reason`, the selector and the offset.
                world := add(reason, 68)
            }
        }
    }

    /// @notice Runs a world on the engine of `GeneWorld`, and reverts with its final state.
    /// @param program The founders' genomes, all of one length. Those past the population cap are left out.
    /// @param inputs The stack of each founder.
    /// @param config The seed, and in `options` 32 bits each, from the lowest: the bytes per founder,
    /// the ticks to run, ticks per second, lifespan, population, stack depth and mutation.
    function rehearse(bytes calldata program, int256[] calldata inputs, Config calldata config) external {
        // forge-lint: disable-start(unsafe-typecast)
        uint256 options = config.options;
        _stage.configure(
            0,
            Settings({
                seed: uint64(config.seed),
                ticksPerSecond: uint32(options >> 64),
                lifespan: uint32(options >> 96),
                population: uint16(options >> 128),
                stackDepth: uint16(options >> 160),
                mutation: uint32(options >> 192)
            })
        );
        uint256 size = uint32(options);
        for (; program.length != 0 && _stage.census.alive < _stage.settings.population; program = program[size:]) {
            if (size > program.length) size = program.length;
            Process storage founder = _stage.addFounder(program[:size]);
            for (uint256 i; i < inputs.length; ++i) {
                GeneProcess.push(founder, inputs[i]);
            }
        }
        _stage.advance(uint32(options >> 32), type(uint256).max);
        // forge-lint: disable-end(unsafe-typecast)
        revert Rehearsed(abi.encode(_stage.snapshot()));
    }

    /// @dev `count` values from the top down, with zeros below the bottom; the whole stack for 0.
    function _outputs(int256[] memory stack, uint256 count, uint256 types)
        private
        pure
        returns (int256[] memory outputs)
    {
        assembly ("memory-safe") {
            let depth := mload(stack)
            count := or(count, mul(iszero(count), depth))
            count := xor(count, mul(xor(count, LIMIT), gt(count, LIMIT)))
            outputs := mload(0x40)
            mstore(outputs, count)
            mstore(0x40, add(outputs, shl(5, add(count, 1))))
            for { let i := 0 } lt(i, count) { i := add(i, 1) } {
                let value := 0
                if lt(i, depth) { value := mload(add(stack, shl(5, sub(depth, i)))) }
                if and(shr(shl(1, i), types), 2) { value := iszero(iszero(value)) }
                mstore(add(outputs, shl(5, add(i, 1))), value)
            }
        }
    }
}
