// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, TYPE_DECIMAL, TYPE_INTEGER} from "../IInterpreter.sol";
import {IWarmable} from "../IWarmable.sol";
import {Case} from "./Cases.sol";

/// @notice How one output is judged.
/// @param exact Whether any other value is simply wrong, as for a label. A boolean always is.
/// @param tolerance The largest distance that is no error, in the output's own units.
struct Rule {
    bool exact;
    uint248 tolerance;
}

/// @notice The terms of a task.
/// @param interpreter Trusted to give the same answer and use the same gas for the same call.
/// @param gasLimit The most gas for one case. A program that needs more has no score.
/// @param config Passed to every run. With an `outputCount` of 0, the expected values are a list:
/// each wrong, missing or extra value counts as 1.
/// @param rules One per output. The last serves all further outputs.
struct Terms {
    IInterpreter interpreter;
    uint32 gasLimit;
    Config config;
    Rule[] rules;
}

/// @notice Lower is better: first the error, then the gas.
/// @param totalError The sum over all expected values or all scenarios, in units of 10^-18.
/// @param totalGas The execution gas of the interpreter, summed over the cases.
struct Score {
    uint224 totalError;
    uint32 totalGas;
}

/// @dev What the runs of one program share.
/// @param idle A warm account whose code stops at once. Calling it shows what a call itself costs.
/// @param overhead That cost, or 0 before it is known.
/// @param warm Whether all that a run can touch is warm already.
/// @param data The calldata of a run. It ends with the inputs, so each case rewrites only those.
struct Probe {
    address interpreter;
    uint256 gasLimit;
    address idle;
    uint256 overhead;
    bool warm;
    bytes data;
}

/// @title Measures a program's error and gas
library Scoring {
    /// @notice The call had too little gas to give a program all that its task allows.
    error InsufficientGas();

    uint256 private constant ONE = 1e18;
    /// @dev Distances count up to this much, and a missing output for more, so that no sum overflows.
    uint256 private constant MAX_DISTANCE = 1 << 140;
    uint256 private constant MISSING = 1 << 208;
    /// @dev What the unmeasured run gets on top of the limit: enough for 23 cold accesses.
    uint256 private constant COLD_GAS = 60_000;
    /// @dev Covers the few instructions between the check of the gas and the call.
    uint256 private constant CALL_MARGIN = 5000;
    uint256 private constant MAX_OUTPUTS = 4096;
    /// @dev The calls that `_run` can make, in their order.
    uint256 private constant IDLE = 0;
    uint256 private constant WARMING = 1;
    uint256 private constant MEASURED = 2;

    /// @notice The score of a program that has none, which is worse than any other.
    function none() internal pure returns (Score memory) {
        return Score({totalError: type(uint224).max, totalGas: type(uint32).max});
    }

    /// @return A number that orders scores.
    function rank(Score memory score) internal pure returns (uint256) {
        return (uint256(score.totalError) << 32) | score.totalGas;
    }

    /// @param idle A warm account whose code stops at once. Calling it shows what a call itself costs.
    /// @return `none()` if a run passes the gas limit, reverts or answers with nonsense.
    function measure(Terms memory terms, Case[] memory cases, bytes memory program, address idle)
        internal
        view
        returns (Score memory)
    {
        Probe memory probe;
        (probe.interpreter, probe.gasLimit, probe.idle) = (address(terms.interpreter), terms.gasLimit, idle);
        probe.warm = _warmUp(probe.interpreter);
        // Nothing is allocated after this, so the inputs have room.
        probe.data = abi.encodeCall(IInterpreter.run, (program, new int256[](0), terms.config));
        uint256 totalError;
        uint256 totalGas;
        for (uint256 i; i < cases.length; ++i) {
            (bool ok, uint256 used, uint256 miss) = _measureCase(terms, cases[i], probe);
            if (!ok) return none();
            unchecked {
                totalError += miss;
                totalGas += used;
            }
        }
        // A task has at most 2^11 expected values and 2^23 gas.
        // forge-lint: disable-next-line(unsafe-typecast)
        return Score({totalError: uint224(totalError), totalGas: uint32(totalGas)});
    }

    /// @notice One call to an interpreter, which gets no more gas than a case's unmeasured run does.
    /// @dev A caller need not supply all of that. If it did not and the call fails, the fault may be the caller's.
    /// @return ok False if the run passes the bound, reverts or answers with nonsense.
    function runWithin(address interpreter, uint256 gasLimit, bytes memory data)
        internal
        view
        returns (bool ok, int256[] memory outputs)
    {
        uint256 limit = gasLimit + COLD_GAS;
        bool funded = canGive(limit);
        assembly ("memory-safe") {
            ok := staticcall(limit, interpreter, add(data, 32), mload(data), 0, 0)
        }
        if (ok) return lastOutputs();
        if (!funded) revert InsufficientGas();
    }

    /// @notice Makes a call that reverts with its result, as an error with one word.
    /// @return ok False if it ends in any other way.
    function carried(address target, uint256 gasLimit, bytes memory data, bytes4 selector)
        internal
        returns (bool ok, uint256 result)
    {
        bytes4 found;
        assembly ("memory-safe") {
            ok := iszero(call(gasLimit, target, 0, add(data, 32), mload(data), 0, 36))
            ok := and(ok, eq(returndatasize(), 36))
            found := mload(0)
            result := mload(4)
        }
        ok = ok && found == selector;
    }

    /// @notice A scorer's miss counts like the distance of an integer, and a failed scenario like a missing output.
    function errorOfMiss(bool played, uint256 miss) internal pure returns (uint256) {
        return played ? (miss < MAX_DISTANCE ? miss : MAX_DISTANCE) * ONE : MISSING;
    }

    /// @dev A call keeps back a 64th of the gas that is left.
    function canGive(uint256 limit) internal view returns (bool) {
        unchecked {
            return gasleft() >= limit + limit / 63 + CALL_MARGIN;
        }
    }

    /// @dev Whether the interpreter has warmed all that its runs can touch. If a lack of gas makes this
    /// fail, the cases run twice, which gives the same score.
    function _warmUp(address interpreter) private view returns (bool warm) {
        bytes4 selector = IWarmable.warmUp.selector;
        assembly ("memory-safe") {
            mstore(0, selector)
            warm := staticcall(COLD_GAS, interpreter, 0, 4, 0, 32)
            warm := and(warm, and(eq(returndatasize(), 32), eq(mload(0), selector)))
        }
    }

    function _measureCase(Terms memory terms, Case memory example, Probe memory probe)
        private
        view
        returns (bool ok, uint256 used, uint256 miss)
    {
        (bytes memory data, int256[] memory inputs) = (probe.data, example.inputs);
        uint256 size = data.length;
        uint256 free;
        assembly ("memory-safe") {
            // The last word of `data` is the length of its empty inputs, and the memory after it is free.
            free := mload(0x40)
            let items := shl(5, mload(inputs))
            mstore(0x40, add(free, items))
            mcopy(add(data, size), inputs, add(items, 32))
            mstore(data, add(size, items))
        }
        (ok, used) = _run(probe, data);
        int256[] memory outputs;
        if (ok) (ok, outputs) = lastOutputs();
        if (ok) miss = _error(terms, example.expected, outputs);
        assembly ("memory-safe") {
            mstore(data, size)
            mstore(0x40, free)
        }
    }

    /// @dev Makes up to three calls with the same instructions. The first, to `idle`, shows what those cost.
    /// The second warms all that the third touches, so neither an access list nor an earlier call
    /// can change what the third uses. Each gets a fixed amount of gas, whatever the caller sent.
    function _run(Probe memory probe, bytes memory data) private view returns (bool ok, uint256 used) {
        unchecked {
            uint256 firstRun = probe.warm ? MEASURED : WARMING;
            uint256 pass = probe.overhead == 0 ? IDLE : firstRun;
            while (true) {
                address target = pass == IDLE ? probe.idle : probe.interpreter;
                uint256 limit = pass == WARMING ? probe.gasLimit + COLD_GAS : probe.gasLimit;
                if (!canGive(limit)) revert InsufficientGas();
                assembly ("memory-safe") {
                    used := gas()
                    ok := staticcall(limit, target, add(data, 32), mload(data), 0, 0)
                    used := sub(used, gas())
                }
                if (!ok || pass == MEASURED) return (ok, used - probe.overhead);
                if (pass == IDLE) (probe.overhead, pass) = (used, firstRun);
                else pass = MEASURED;
            }
        }
    }

    /// @dev The outputs in the last answer, if it is the plain encoding of what `run` returns.
    function lastOutputs() internal pure returns (bool ok, int256[] memory outputs) {
        assembly ("memory-safe") {
            if gt(returndatasize(), 127) {
                returndatacopy(0, 64, 64)
                let count := mload(32)
                ok := and(eq(mload(0), 96), eq(returndatasize(), add(128, shl(5, count))))
                ok := and(ok, iszero(gt(count, MAX_OUTPUTS)))
                if ok {
                    outputs := mload(0x40)
                    returndatacopy(outputs, 96, sub(returndatasize(), 96))
                    mstore(0x40, add(outputs, sub(returndatasize(), 96)))
                }
            }
        }
    }

    function _error(Terms memory terms, int256[] memory expected, int256[] memory outputs)
        private
        pure
        returns (uint256 total)
    {
        bool list = terms.config.outputCount == 0;
        // `MAX_DISTANCE` and `MISSING` leave room for any sum.
        unchecked {
            if (list && outputs.length > expected.length) total = (outputs.length - expected.length) * ONE;
            for (uint256 i; i < expected.length; ++i) {
                uint256 miss = i < outputs.length ? _valueError(terms, i, _at(expected, i), _at(outputs, i)) : MISSING;
                total += list && miss != 0 ? ONE : miss;
            }
        }
    }

    /// @dev An item whose index is known to be in range.
    function _at(int256[] memory list, uint256 index) private pure returns (int256 item) {
        assembly ("memory-safe") {
            item := mload(add(list, shl(5, add(index, 1))))
        }
    }

    function _valueError(Terms memory terms, uint256 index, int256 want, int256 got) private pure returns (uint256) {
        if (want == got) return 0;
        unchecked {
            Rule[] memory rules = terms.rules;
            Rule memory rule = rules[index < rules.length ? index : rules.length - 1];
            uint256 kind = (terms.config.outputTypes >> (2 * index)) & 3;
            if (rule.exact || kind > TYPE_DECIMAL) return ONE;
            // The difference of two int256 values always fits a uint256.
            // forge-lint: disable-next-line(unsafe-typecast)
            uint256 distance = uint256(want > got ? want - got : got - want);
            if (distance <= rule.tolerance) return 0;
            if (distance > MAX_DISTANCE) distance = MAX_DISTANCE;
            return kind == TYPE_INTEGER ? distance * ONE : distance;
        }
    }
}
