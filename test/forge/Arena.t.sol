// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IInterpreter} from "../../contracts/IInterpreter.sol";
import {IWarmable} from "../../contracts/IWarmable.sol";
import {Arena} from "../../contracts/experiments/Arena.sol";
import {Case} from "../../contracts/experiments/Cases.sol";
import {Score, Scoring, Terms} from "../../contracts/experiments/Scoring.sol";
import {Fixtures} from "./Fixtures.sol";

abstract contract ArenaFixtures is Fixtures {
    address internal constant AUTHOR = address(0xa11);
    address internal constant THIEF = address(0xbad);
    bytes32 internal constant SALT = "salt";
    uint256 internal constant HONEST = 0;
    uint256 internal constant ROGUE = 1;

    Arena internal arena;
    address internal adder;
    uint256 private _block = 1;

    function setUp() public virtual {
        (arena, adder) = (Arena(_deploy("Arena")), _deploy("Adder"));
        arena.post(_terms(adder), _cases(), "honest");
        arena.post(_terms(_deploy("Rogue")), _cases(), "rogue");
    }

    function _seal(uint256 task, address author, bytes memory program) internal view returns (bytes32) {
        return keccak256(abi.encode(arena, task, author, program, SALT));
    }

    function _commit(uint256 task, address author, bytes memory program) internal {
        arena.commit(_seal(task, author, program));
        vm.roll(++_block);
    }

    /// @return The selector that the reveal reverted with, or 0.
    function _reveal(uint256 task, address author, bytes memory program) internal returns (bytes4) {
        vm.prank(author);
        try arena.reveal(task, program, SALT) {
            return 0;
        } catch (bytes memory reason) {
            // forge-lint: disable-next-line(unsafe-typecast)
            return reason.length < 4 ? bytes4(0xffffffff) : bytes4(reason);
        }
    }

    function _submit(uint256 task, address author, bytes memory program) internal returns (bytes4) {
        _commit(task, author, program);
        return _reveal(task, author, program);
    }

    function _author(uint256 task) internal view returns (address author) {
        (author,,) = arena.champion(task);
    }

    function _rank(uint256 task) internal view returns (uint256) {
        (,, Score memory score) = arena.champion(task);
        return Scoring.rank(score);
    }
}

contract ArenaTest is ArenaFixtures {
    function test_reveal_ranksByErrorThenGas() public {
        assertTrue(_submit(HONEST, AUTHOR, hex"62") == 0);
        assertEq(_rank(HONEST) >> 32, 6e18);
        assertTrue(_submit(HONEST, AUTHOR, hex"323200") == 0);
        assertTrue(_submit(HONEST, THIEF, hex"63") == Arena.NotBetter.selector);
        assertTrue(_submit(HONEST, THIEF, hex"320032") == Arena.NotBetter.selector);
        assertTrue(_submit(HONEST, THIEF, hex"64") == 0);
        assertEq(_author(HONEST), THIEF);
        assertEq(arena.answer(HONEST, _list(7))[0], 107);
    }

    function test_reveal_needsAnEarlierBlock() public {
        arena.commit(_seal(HONEST, AUTHOR, hex"64"));
        assertTrue(_reveal(HONEST, AUTHOR, hex"64") == Arena.TooEarly.selector);
    }

    function testFuzz_reveal_copiedEarnsNothing(uint8 first, uint8 second, address thief, bool heldBack) public {
        vm.assume(thief != AUTHOR);
        bytes memory program = abi.encodePacked(first % 254, second % 254);
        _commit(HONEST, AUTHOR, program);
        // Neither a copy of the commitment nor a copy of the reveal does anything.
        vm.prank(thief);
        arena.commit(_seal(HONEST, AUTHOR, program));
        assertTrue(_reveal(HONEST, thief, program) == Arena.NotCommitted.selector);
        // Nor does a commitment of the thief's own, even if it is revealed first.
        if (heldBack) assertTrue(_submit(HONEST, thief, program) == 0);
        assertTrue(_reveal(HONEST, AUTHOR, program) == 0);
        assertTrue(_submit(HONEST, thief, program) == Arena.NotBetter.selector);
        assertEq(_author(HONEST), AUTHOR);
    }

    function test_reveal_aCommitmentFromBeforeTheTaskWinsNoTie() public {
        uint256 task = arena.taskCount();
        _commit(task, THIEF, hex"64");
        arena.post(_terms(adder), _cases(), "later");
        assertTrue(_submit(task, AUTHOR, hex"64") == 0);
        assertTrue(_reveal(task, THIEF, hex"64") == Arena.NotBetter.selector);
    }

    function test_reveal_aTieCountsForOneDayAfterTheScoreFirstStood() public {
        _commit(HONEST, THIEF, hex"64");
        _commit(HONEST, address(this), hex"64");
        assertTrue(_submit(HONEST, AUTHOR, hex"64") == 0);
        vm.warp(1 + 1 days);
        assertTrue(_reveal(HONEST, address(this), hex"64") == 0);
        vm.warp(2 + 1 days);
        assertTrue(_reveal(HONEST, THIEF, hex"64") == Arena.NotBetter.selector);
    }

    function test_answer_holdsTheChampionToTheTasksGas() public {
        // The byte 253 loops for ever on an input that no case has.
        assertTrue(_submit(HONEST, AUTHOR, hex"fd64") == 0);
        assertEq(arena.answer{gas: 60_000}(HONEST, _list(7))[0], 107);
        uint256 before = gasleft();
        vm.expectRevert(abi.encodeWithSelector(Arena.ChampionFailed.selector, HONEST));
        arena.answer(HONEST, _list(13));
        assertLt(before - gasleft(), GAS_LIMIT + 60_000 + 40_000);
        vm.expectRevert(Scoring.InsufficientGas.selector);
        arena.answer{gas: 100_000}(HONEST, _list(13));
    }

    function testFuzz_reveal_recordsTheTrueScoreOrReverts(uint256 gas) public {
        uint256 expected = Scoring.rank(arena.score(HONEST, hex"fe64"));
        _commit(HONEST, AUTHOR, hex"fe64");
        vm.prank(AUTHOR);
        try arena.reveal{gas: gas % 400_000}(HONEST, hex"fe64", SALT) {
            assertEq(_rank(HONEST), expected);
        } catch {
            assertEq(_author(HONEST), address(0));
        }
    }

    function testFuzz_score_isTheSameColdOrWarmForAnyCallerAndGas(address caller, uint24 gas) public {
        uint256 cold = Scoring.rank(arena.score(HONEST, hex"fe64"));
        assertEq(cold >> 32, 0);
        vm.prank(caller, caller);
        assertEq(Scoring.rank(arena.score{gas: 300_000 + uint256(gas)}(HONEST, hex"fe64")), cold);
    }

    function test_score_revertsRatherThanBlameTheProgramForTooLittleGas() public {
        vm.expectRevert(Scoring.InsufficientGas.selector);
        arena.score{gas: 120_000}(HONEST, hex"64");
    }

    function testFuzz_reveal_misbehaviourStaysInItsTask(bytes calldata program) public {
        _submit(HONEST, AUTHOR, hex"3232");
        uint256 before = _rank(HONEST);
        assertTrue(_submit(ROGUE, THIEF, program) == Arena.Disqualified.selector);
        assertTrue(_submit(HONEST, THIEF, bytes.concat(hex"ff", program)) == Arena.Disqualified.selector);
        assertTrue(_rank(HONEST) == before && _author(HONEST) == AUTHOR && _author(ROGUE) == address(0));
        assertEq(arena.committedAt(bytes32(uint256(1))), 0);
        assertTrue(_submit(HONEST, AUTHOR, hex"64") == 0);
    }

    function testFuzz_post_keepsEveryValue(int256[] memory inputs, int256 expected, uint8 shift) public {
        for (uint256 i; i < inputs.length; ++i) {
            inputs[i] >>= (shift + i) % 256;
        }
        Case[] memory cases = _cases();
        cases[1] = Case({inputs: inputs, expected: _list(expected)});
        (, Case[] memory kept,) = arena.getTask(arena.post(_terms(adder), cases, ""));
        assertEq(abi.encode(kept), abi.encode(cases));
    }

    function test_post_refusesWhatCannotBeScored() public {
        Terms memory terms = _terms(address(0xdead));
        vm.expectRevert(Arena.NoInterpreter.selector);
        arena.post(terms, _cases(), "");
        terms = _terms(adder);
        vm.expectRevert(Arena.BadTaskSize.selector);
        arena.post(terms, new Case[](0), "");
        terms.gasLimit = 2_000_001;
        vm.expectRevert(Arena.GasLimitTooHigh.selector);
        arena.post(terms, _cases(), "");
    }

    function test_score_followsTheRules() public {
        Terms memory terms = _terms(adder);
        terms.rules[0].tolerance = 2;
        assertEq(_errorOf(terms, hex"62"), 0);
        assertEq(_errorOf(terms, hex"61"), 9e18);
        terms.config.outputTypes = 1;
        assertEq(_errorOf(terms, hex"61"), 9);
        terms.rules[0].exact = true;
        assertEq(_errorOf(terms, hex"62"), 3e18);
        terms = _terms(adder);
        terms.config.outputCount = 0;
        assertEq(_errorOf(terms, hex"01"), 3e18);
    }

    function _errorOf(Terms memory terms, bytes memory program) private returns (uint256) {
        return arena.score(arena.post(terms, _cases(), ""), program).totalError;
    }
}

/// @dev The fuzzer plays every entrant through the three `play` functions.
contract Entrants is ArenaFixtures {
    bool public worsened;
    bool public crossed;

    function playHonest(address author, uint8 first, uint8 second, uint8 padding) external {
        uint256 before = _rank(HONEST);
        _submit(HONEST, author, abi.encodePacked(first, second % 64, new bytes(padding % 4)));
        worsened = worsened || _rank(HONEST) > before;
    }

    function playRogue(address author, bytes calldata program) external {
        bytes32 before = _digest();
        _submit(ROGUE, author, program);
        crossed = crossed || _digest() != before;
    }

    function playAnotherTask(uint8 program) external {
        bytes32 before = _digest();
        _submit(arena.post(_terms(adder), _cases(), "another"), THIEF, abi.encodePacked(program));
        crossed = crossed || _digest() != before;
    }

    /// @return Whether the champion, if there is one, still earns the score on record.
    function isTruthful() external view returns (bool) {
        (, bytes memory program,) = arena.champion(HONEST);
        return program.length == 0 || Scoring.rank(arena.score(HONEST, program)) == _rank(HONEST);
    }

    function _digest() private view returns (bytes32) {
        (address author, bytes memory program, Score memory score) = arena.champion(HONEST);
        return keccak256(abi.encode(author, program, score));
    }
}

contract ArenaInvariantTest is Fixtures {
    struct FuzzSelector {
        address addr;
        bytes4[] selectors;
    }

    Entrants private _entrants;

    function setUp() public {
        _entrants = Entrants(_deploy("Entrants"));
        _entrants.setUp();
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_entrants);
    }

    function targetSelectors() external view returns (FuzzSelector[] memory targets) {
        bytes4[] memory plays = new bytes4[](3);
        (plays[0], plays[1]) = (Entrants.playHonest.selector, Entrants.playRogue.selector);
        plays[2] = Entrants.playAnotherTask.selector;
        targets = new FuzzSelector[](1);
        targets[0] = FuzzSelector({addr: address(_entrants), selectors: plays});
    }

    /// forge-config: default.invariant.runs = 32
    /// forge-config: default.invariant.depth = 40
    /// forge-config: default.invariant.fail-on-revert = true
    function invariant_championNeverGetsWorseAndNoTaskAltersAnother() public {
        assertFalse(_entrants.worsened());
        assertFalse(_entrants.crossed());
        assertTrue(_entrants.isTruthful());
    }
}

contract ArenaWarmingTest is ArenaFixtures {
    /// @dev CODE.DUP goes to the companion, and INTEGER.SQRT from there to the extension.
    bytes private constant PROGRAM = hex"c039";

    address private _push3;
    uint256 private _task;

    /// @dev A test starts with these accounts cold.
    function setUp() public override {
        super.setUp();
        _push3 = _deploy("Push3Interpreter");
        _task = arena.post(_terms(_push3), _cases(), "warmable");
    }

    function test_score_runsEachCaseOnce() public {
        vm.expectCall(_push3, abi.encodePacked(IInterpreter.run.selector), 3);
        arena.score(_task, PROGRAM);
    }

    function test_score_isThatOfRunningEachCaseTwice() public {
        Score memory once = arena.score(_task, PROGRAM);
        assertLt(once.totalGas, 3 * GAS_LIMIT);
        vm.mockCall(_push3, abi.encodeCall(IWarmable.warmUp, ()), "");
        vm.expectCall(_push3, abi.encodePacked(IInterpreter.run.selector), 6);
        assertEq(Scoring.rank(once), Scoring.rank(arena.score(_task, PROGRAM)));
    }
}
