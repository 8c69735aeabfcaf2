// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, Status} from "../IInterpreter.sol";
import {IProgram, IScorer} from "../IScorer.sol";
import {Scoring} from "./Scoring.sol";

/// @notice What judges the programs of a task, in place of expected values.
/// @param creation The creation code of an `IScorer`. Each program meets a new one.
/// @param scenarios How many are played, from the first.
/// @param scenarioGas What each gets, the program's gas included.
/// @param setupGas Enough to deploy the scorer.
struct ScorerTerms {
    bytes creation;
    uint16 scenarios;
    uint32 scenarioGas;
    uint32 setupGas;
}

/// @notice A program, and how it runs.
/// @param gasLimit The most for one call.
struct Entrant {
    IInterpreter interpreter;
    uint32 gasLimit;
    Config config;
    bytes program;
}

/// @title Lets a scorer play a program, and leaves no trace of it
/// @notice `judge` and each scenario end in a revert that carries the result. So whatever the scorer has stored,
/// deployed or called is undone before the next scenario and the next program.
contract Referee is IProgram {
    /// @dev These slots of transient storage hold the entrant. The calldata of its run follows them.
    uint256 private constant INTERPRETER = 0;
    uint256 private constant GAS_LIMIT = 1;
    uint256 private constant OUTPUT_COUNT = 2;
    uint256 private constant CALL_BYTES = 3;
    uint256 private constant CALL_WORDS = 4;

    /// @notice The sum of the misses, as `Score.totalError`. Without scenarios to play, how many the scorer has.
    error Verdict(uint256 result);
    error Played(uint256 miss);
    error NotDeployed();
    error NotTheReferee();
    error MissingOutput();

    /// @notice Always reverts: with `Verdict`, unless the scorer cannot be deployed.
    function judge(ScorerTerms calldata terms, Entrant calldata entrant) external {
        _admit(entrant);
        IScorer scorer = _deploy(terms.creation);
        if (terms.scenarios == 0) revert Verdict(scorer.scenarios());
        uint256 total;
        for (uint256 scenario; scenario < terms.scenarios; ++scenario) {
            bytes memory data = abi.encodeCall(this.play, (scorer, scenario, terms.scenarioGas));
            (bool played, uint256 miss) = Scoring.carried(address(this), gasleft(), data, Played.selector);
            total += Scoring.errorOfMiss(played, miss);
        }
        revert Verdict(total);
    }

    /// @notice Always reverts: with `Played` if the scorer gave a miss. Its own revert data is never passed on.
    function play(IScorer scorer, uint256 scenario, uint256 gasLimit) external {
        if (msg.sender != address(this)) revert NotTheReferee();
        bytes memory data = abi.encodeCall(IScorer.score, (this, scenario));
        uint256 miss;
        assembly ("memory-safe") {
            let ok := call(gasLimit, scorer, 0, add(data, 32), mload(data), 0, 32)
            if or(iszero(ok), lt(returndatasize(), 32)) { revert(0, 0) }
            miss := mload(0)
        }
        revert Played(miss);
    }

    /// @inheritdoc IProgram
    function run(int256[] calldata inputs) external view returns (int256[] memory outputs) {
        bool ok;
        uint256 status;
        uint256 count;
        assembly ("memory-safe") {
            let data := mload(0x40)
            let size := tload(CALL_BYTES)
            for { let word := 0 } lt(shl(5, word), size) { word := add(word, 1) } {
                mstore(add(data, shl(5, word)), tload(add(CALL_WORDS, word)))
            }
            // The last word is the length of the inputs, which were empty.
            mstore(add(data, sub(size, 32)), inputs.length)
            calldatacopy(add(data, size), inputs.offset, shl(5, inputs.length))
            ok := staticcall(tload(GAS_LIMIT), tload(INTERPRETER), data, add(size, shl(5, inputs.length)), 0, 32)
            status := mload(0)
            count := tload(OUTPUT_COUNT)
        }
        if (ok) (ok, outputs) = Scoring.lastOutputs();
        bool ended = status == uint256(Status.Halted) || status == uint256(Status.OutputLimit);
        if (!ok || !ended || (count != 0 && outputs.length != count)) revert MissingOutput();
    }

    function _admit(Entrant calldata entrant) private {
        bytes memory data = abi.encodeCall(IInterpreter.run, (entrant.program, new int256[](0), entrant.config));
        (IInterpreter interpreter, uint256 gasLimit) = (entrant.interpreter, entrant.gasLimit);
        uint256 outputCount = entrant.config.outputCount;
        assembly ("memory-safe") {
            tstore(INTERPRETER, interpreter)
            tstore(GAS_LIMIT, gasLimit)
            tstore(OUTPUT_COUNT, outputCount)
            tstore(CALL_BYTES, mload(data))
            for { let word := 0 } lt(shl(5, word), mload(data)) { word := add(word, 1) } {
                tstore(add(CALL_WORDS, word), mload(add(add(data, 32), shl(5, word))))
            }
        }
    }

    function _deploy(bytes memory creation) private returns (IScorer scorer) {
        assembly ("memory-safe") {
            scorer := create(0, add(creation, 32), mload(creation))
        }
        if (address(scorer) == address(0)) revert NotDeployed();
    }
}
