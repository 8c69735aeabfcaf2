// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Arena} from "../../contracts/experiments/Arena.sol";
import {Member} from "../../contracts/experiments/Breeding.sol";
import {Case} from "../../contracts/experiments/Cases.sol";
import {Plan, Population} from "../../contracts/experiments/Population.sol";
import {Score, Scoring, Terms} from "../../contracts/experiments/Scoring.sol";
import {Fixtures} from "./Fixtures.sol";

contract PopulationTest is Fixtures {
    /// @dev What a transaction at the gas cap has left for execution.
    uint256 private constant CAP = (1 << 24) - 22_000;

    Arena private _arena;
    Population private _population;
    address private _adder;

    function setUp() public {
        (_arena, _population, _adder) = (Arena(_deploy("Arena")), Population(_deploy("Population")), _deploy("Adder"));
        _arena.post(_terms(_adder), _cases(), "");
    }

    /// @dev One gene in five loops for ever.
    function _plan(uint256 task, uint64 seed) private view returns (Plan memory plan) {
        // forge-lint: disable-next-line(unsafe-typecast)
        (plan.arena, plan.task, plan.seed, plan.size, plan.maxLength) = (_arena, uint64(task), seed, 8, 6);
        plan.genes = new bytes[](5);
        (plan.genes[0], plan.genes[1], plan.genes[2]) = (hex"01", hex"05", hex"14");
        (plan.genes[3], plan.genes[4]) = (hex"32", hex"ff");
    }

    function _digest(uint256 run) private view returns (bytes32) {
        (uint256 births, bytes32 history, Member[] memory members) = _population.getState(run);
        return keccak256(abi.encode(births, history, members));
    }

    function _bestRank(uint256 run) private view returns (uint256) {
        (, Score memory score) = _population.best(run);
        return Scoring.rank(score);
    }

    function test_step_findsAnExactProgramWithinTheGasCap() public {
        uint256 run = _population.start(_plan(0, 1));
        for (uint256 births; births < 600;) {
            uint256 reached = _population.step{gas: CAP}(run, type(uint256).max);
            assertGt(reached, births + 50);
            births = reached;
        }
        (bytes memory program, Score memory score) = _population.best(run);
        assertEq(uint256(score.totalError), 0);
        assertEq(Scoring.rank(_arena.score(0, program)), Scoring.rank(score));
    }

    /// forge-config: default.fuzz.runs = 24
    function testFuzz_step_dependsOnThePlanAloneAndNeverWorsens(uint64 seed, address caller, bytes8 sizes) public {
        (uint256 piecemeal, uint256 atOnce) = (_population.start(_plan(0, seed)), _population.start(_plan(0, seed)));
        uint256 births;
        for (uint256 i; i < sizes.length; ++i) {
            uint256 before = _bestRank(piecemeal);
            vm.roll(100 * i);
            vm.prank(caller);
            // Some of these have too little gas, and must leave no trace.
            try _population.step{gas: 20_000 * uint256(uint8(sizes[i]) / 2)}(piecemeal, i + 1) {
                births += i + 1;
            } catch {}
            assertLte(_bestRank(piecemeal), before);
        }
        _population.step(atOnce, births);
        assertEq(_digest(piecemeal), _digest(atOnce));
    }

    function test_step_goesOnWhenTheInterpreterMisbehaves() public {
        uint256 run = _population.start(_plan(_arena.post(_terms(_deploy("Rogue")), _cases(), ""), 1));
        assertEq(_population.step(run, 30), 30);
        assertEq(_bestRank(run), type(uint256).max);
    }

    function test_step_fitsOneBirthOfTheLargestTask() public {
        Case[] memory cases = new Case[](256);
        for (uint256 i; i < cases.length; ++i) {
            cases[i] = Case({inputs: new int256[](4), expected: new int256[](4)});
            for (uint256 j; j < 4; ++j) {
                cases[i].expected[j] = 1 << 150;
            }
        }
        Terms memory terms = _terms(_deploy("Spendthrift"));
        terms.gasLimit = uint32(6_000_000) / 256;
        Plan memory plan = _plan(_arena.post(terms, cases, ""), 1);
        (plan.size, plan.maxLength) = (128, 31);
        uint256 run = _population.start(plan);
        assertEq(_population.step{gas: CAP}(run, 5), 1);
        assertGt(_bestRank(run) % (1 << 32), 5_700_000);
        assertLt(_bestRank(run), type(uint256).max);
    }

    function test_start_refusesBadPlans() public {
        Plan memory plan = _plan(9, 1);
        vm.expectRevert(abi.encodeWithSelector(Arena.NoSuchTask.selector, 9));
        _population.start(plan);
        (plan.task, plan.maxLength) = (0, 32);
        vm.expectRevert(Population.BadPlan.selector);
        _population.start(plan);
    }
}

/// @dev Answers four zeros after using nearly all the gas that a task of 256 cases allows.
contract Spendthrift {
    fallback() external {
        assembly {
            for { let floor := sub(gas(), 23000) } gt(gas(), floor) {} {}
            mstore(64, 96)
            mstore(96, 4)
            return(0, 256)
        }
    }
}
