// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IProgram, IScorer} from "../../contracts/IScorer.sol";
import {Arena} from "../../contracts/experiments/Arena.sol";
import {Case} from "../../contracts/experiments/Cases.sol";
import {Referee, ScorerTerms} from "../../contracts/experiments/Referee.sol";
import {Score, Scoring} from "../../contracts/experiments/Scoring.sol";
import {ArenaFixtures} from "./Arena.t.sol";

/// @dev Its miss is the program's answer to 0, plus what its scenario tries.
contract Trickster is IScorer {
    uint256 private immutable TRICK;
    Arena private immutable ARENA;
    uint256 private _plays;

    constructor(uint256 trick, Arena arena) {
        (TRICK, ARENA) = (trick, arena);
    }

    function scenarios() external pure returns (uint256) {
        return 2;
    }

    function score(IProgram program, uint256) external returns (uint256 miss) {
        // forge-lint: disable-next-line(unsafe-typecast)
        miss = uint256(program.run(new int256[](1))[0]);
        if (TRICK == 0) miss += _plays++;
        if (TRICK == 1) miss += gasleft();
        if (TRICK == 2) ARENA.commit(bytes32(uint256(1)));
        if (TRICK == 3) miss += ARENA.taskCount();
        if (TRICK == 4) revert Referee.Played(0);
        while (TRICK == 5) {}
    }
}

contract ScorerTasksTest is ArenaFixtures {
    uint256 private constant FAILED = 2 << 208;

    function _scorer(uint256 trick) private view returns (ScorerTerms memory) {
        bytes memory creation = bytes.concat(vm.getCode("Trickster"), abi.encode(trick, arena));
        return ScorerTerms({creation: creation, scenarios: 2, scenarioGas: 200_000, setupGas: 500_000});
    }

    function _post(ScorerTerms memory scorer) private returns (uint256) {
        Case[] memory samples = new Case[](1);
        samples[0].inputs = _list(0);
        return arena.postScorer(_terms(adder), samples, scorer, "");
    }

    function test_trial_startsEachScenarioAndEachProgramAfresh() public {
        uint256 task = _post(_scorer(0));
        assertEq(arena.trial(task, hex"07").totalError, 14e18);
        assertEq(arena.trial(task, hex"07").totalError, 14e18);
        assertTrue(_submit(task, AUTHOR, hex"07") == 0);
        assertTrue(_submit(task, THIEF, hex"08") == Arena.NotBetter.selector);
        assertTrue(_submit(task, THIEF, hex"03") == 0);
        assertEq(arena.answer(task, _list(10))[0], 13);
    }

    function testFuzz_trial_givesOneScoreOrRevertsWhateverTheCallersGas(uint24 gas) public {
        uint256 task = _post(_scorer(1));
        uint256 rank = Scoring.rank(arena.trial(task, hex"07"));
        try arena.trial{gas: gas % 3_000_000}(task, hex"07") returns (Score memory score) {
            assertEq(Scoring.rank(score), rank);
        } catch {
            assertLt(gas % 3_000_000, 1_500_000);
        }
    }

    function test_trial_failsAScorerThatReentersForgesOrLoops() public {
        for (uint256 trick = 2; trick <= 5; ++trick) {
            assertEq(arena.trial(_post(_scorer(trick)), hex"07").totalError, FAILED);
        }
        assertEq(arena.committedAt(bytes32(uint256(1))), 0);
        assertTrue(_submit(HONEST, AUTHOR, hex"64") == 0);
    }

    function test_trial_isTheScoreOfATable() public {
        assertEq(Scoring.rank(arena.trial(HONEST, hex"62")), Scoring.rank(arena.score(HONEST, hex"62")));
        uint256 task = _post(_scorer(0));
        vm.expectRevert(abi.encodeWithSelector(Arena.NeedsTrial.selector, task));
        arena.score(task, hex"62");
    }

    function test_postScorer_refusesWhatCannotBePlayed() public {
        ScorerTerms memory scorer = _scorer(0);
        scorer.scenarios = 3;
        vm.expectRevert(Arena.BadScorer.selector);
        _post(scorer);
        (scorer.scenarios, scorer.scenarioGas) = (2, 7_000_000);
        vm.expectRevert(Arena.GasLimitTooHigh.selector);
        _post(scorer);
        (scorer.scenarioGas, scorer.creation) = (200_000, hex"5f5ffd");
        vm.expectRevert(Arena.BadScorer.selector);
        _post(scorer);
    }
}
