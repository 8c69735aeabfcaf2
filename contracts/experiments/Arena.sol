// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IInterpreter} from "../IInterpreter.sol";
import {Case, Cases} from "./Cases.sol";
import {CodeStore} from "./CodeStore.sol";
import {Entrant, Referee, ScorerTerms} from "./Referee.sol";
import {Score, Scoring, Terms} from "./Scoring.sol";

/// @title Open tasks, each with the best program that anyone has submitted
/// @notice The contract measures every program itself. It has no owner and holds no funds.
contract Arena {
    using Scoring for Score;

    /// @dev These keep the scoring of any program within the gas of one transaction.
    uint256 private constant MAX_CASES = 256;
    uint256 private constant MAX_VALUES = 2048;
    uint256 private constant MAX_RULES = 128;
    uint256 private constant MAX_TOTAL_GAS = 6_000_000;
    /// @dev How long after a score is first revealed an equal one can still take the title. A thief
    /// must keep a reveal out of the chain for this long; a caller is safe from a swap after it.
    uint256 private constant TIE_WINDOW = 1 days;
    /// @dev The same for a task with a scorer: its samples, twice, and all that the referee gets.
    uint256 private constant MAX_TRIAL_GAS = 14_000_000;
    /// @dev What the referee needs beside the scorer: once, for the longest program, and for each scenario.
    uint256 private constant TRIAL_MARGIN = 200_000;
    uint256 private constant SCENARIO_MARGIN = 12_000;
    /// @dev Where the Arenas of earlier releases are, on a chain that has them.
    address private constant FIRST_ARENA = 0xe30dF169b1E63eCF912510507f75294398B0cac8;
    address private constant SECOND_ARENA = 0x40B17E66E9d1e2B2322308cEfc600a813135D8fC;
    Referee private immutable REFEREE = new Referee();

    struct Task {
        Terms terms;
        address cases;
        uint16 caseCount;
        uint64 postedAt;
        // 0 for a table.
        uint16 scenarios;
        address description;
        // The champion, once `program` is set.
        address program;
        // The time until which an equal score can replace it.
        uint64 contestedUntil;
        address author;
        uint64 committedAt;
        Score score;
        // The scorer's creation code, and its limits.
        address scorer;
        uint32 scenarioGas;
        uint32 setupGas;
    }

    uint256 private _taskCount;
    mapping(bytes32 commitment => uint256 blockNumber) private _committedAt;
    mapping(uint256 task => Task) private _tasks;
    /// @dev Whether a scorer is running.
    bool private transient _judging;

    event Posted(uint256 indexed task, address indexed poster, address indexed interpreter);
    event Committed(bytes32 indexed commitment);
    event Crowned(uint256 indexed task, address indexed author, Score score);

    error NoSuchTask(uint256 task);
    error NoInterpreter();
    /// @notice A task has 1 to 256 cases, at most 2,048 values and 1 to 128 rules.
    error BadTaskSize();
    /// @notice The gas limit times the number of cases is above 6,000,000.
    error GasLimitTooHigh();
    error NotCommitted();
    /// @notice A program is revealed in a later block than its commitment.
    error TooEarly();
    /// @notice A run passed the task's gas limit, reverted, or answered with nonsense.
    error Disqualified();
    error NotBetter(Score score, Score champion);
    error NoChampion(uint256 task);
    /// @notice On these inputs the champion passed its gas bound, or its interpreter failed.
    error ChampionFailed(uint256 task);
    /// @notice The scorer cannot be deployed within its gas, or has fewer scenarios than the task.
    error BadScorer();
    /// @notice A scorer may write, so its task has no `score`. Call `trial`.
    error NeedsTrial(uint256 task);
    /// @notice A scorer called the Arena.
    error Reentered();

    modifier idle() {
        _checkIdle();
        _;
    }

    /// @notice Posts a task, which can never be changed.
    /// @param description For people and tools. evolvm puts the header of a program file here.
    function post(Terms calldata terms, Case[] calldata cases, string calldata description)
        external
        idle
        returns (uint256 task)
    {
        return _post(terms, cases, description);
    }

    /// @notice Posts a task whose error is the sum of a scorer's misses.
    /// @param samples Inputs on which a program's gas is measured. They expect nothing.
    function postScorer(
        Terms calldata terms,
        Case[] calldata samples,
        ScorerTerms memory scorer,
        string calldata description
    ) external idle returns (uint256 task) {
        uint16 scenarios = scorer.scenarios;
        if (scenarios == 0 || scenarios > MAX_CASES) revert BadTaskSize();
        if (2 * uint256(terms.gasLimit) * samples.length + _trialGas(scorer) > MAX_TRIAL_GAS) revert GasLimitTooHigh();
        task = _post(terms, samples, description);
        Task storage posted = _tasks[task];
        (posted.scorer, posted.scenarios) = (CodeStore.write(scorer.creation), scenarios);
        (posted.scenarioGas, posted.setupGas) = (scorer.scenarioGas, scorer.setupGas);

        scorer.scenarios = 0;
        (bool deployed, uint256 offered) = _judge(posted.terms, scorer, "");
        if (!deployed || offered < scenarios) revert BadScorer();
    }

    function _post(Terms calldata terms, Case[] calldata cases, string calldata description)
        private
        returns (uint256 task)
    {
        if (address(terms.interpreter).code.length == 0) revert NoInterpreter();
        (bytes memory packed, uint256 values) = Cases.pack(cases);
        if (cases.length == 0 || cases.length > MAX_CASES || values > MAX_VALUES) revert BadTaskSize();
        if (terms.rules.length == 0 || terms.rules.length > MAX_RULES) revert BadTaskSize();
        if (terms.gasLimit * cases.length > MAX_TOTAL_GAS) revert GasLimitTooHigh();

        task = _nextNumber();
        _taskCount = task + 1;
        Task storage posted = _tasks[task];
        (posted.terms, posted.postedAt) = (terms, uint64(block.number));
        (posted.cases, posted.caseCount) = (CodeStore.write(packed), uint16(cases.length));
        posted.description = CodeStore.write(bytes(description));
        emit Posted(task, msg.sender, address(terms.interpreter));
    }

    /// @notice Announces a program without showing it. Repeating a commitment changes nothing.
    /// @param commitment `keccak256(abi.encode(arena, task, author, program, salt))`, with a secret salt.
    function commit(bytes32 commitment) external idle {
        if (_committedAt[commitment] != 0) return;
        _committedAt[commitment] = block.number;
        emit Committed(commitment);
    }

    /// @notice Scores the sender's committed program and makes it champion, or reverts.
    function reveal(uint256 task, bytes calldata program, bytes32 salt) external idle {
        uint256 committed = _committedAt[keccak256(abi.encode(address(this), task, msg.sender, program, salt))];
        if (committed == 0) revert NotCommitted();
        if (committed == block.number) revert TooEarly();

        Score memory measured = trial(task, program);
        if (measured.rank() == Scoring.none().rank()) revert Disqualified();
        Task storage held = _tasks[task];
        if (held.program == address(0) || measured.rank() < held.score.rank()) {
            // forge-lint: disable-next-line(unsafe-typecast)
            held.contestedUntil = uint64(block.timestamp + TIE_WINDOW);
        } else if (measured.rank() > held.score.rank() || !_winsTie(held, committed)) {
            revert NotBetter(measured, held.score);
        }
        (held.program, held.author, held.score) = (CodeStore.write(program), msg.sender, measured);
        // forge-lint: disable-next-line(unsafe-typecast)
        held.committedAt = uint64(committed);
        emit Crowned(task, msg.sender, measured);
    }

    /// @notice Runs a task's champion on `inputs`.
    /// @dev The interpreter gets at most the task's gas limit and 60,000 for cold accounts.
    function answer(uint256 task, int256[] calldata inputs) external view idle returns (int256[] memory outputs) {
        Task storage held = _task(task);
        if (held.program == address(0)) revert NoChampion(task);
        Terms storage terms = held.terms;
        bytes memory data = abi.encodeCall(IInterpreter.run, (CodeStore.read(held.program), inputs, terms.config));
        bool ok;
        (ok, outputs) = Scoring.runWithin(address(terms.interpreter), terms.gasLimit, data);
        if (!ok) revert ChampionFailed(task);
    }

    /// @notice What `reveal` would measure. Both fields are at their maximum for a program that it
    /// would disqualify. With too little gas it reverts.
    function score(uint256 task, bytes calldata program) external view idle returns (Score memory) {
        Task storage held = _task(task);
        if (held.scenarios != 0) revert NeedsTrial(task);
        return _measure(held, program);
    }

    /// @notice `score` for any task. It changes nothing, but a scorer cannot run in a static call.
    function trial(uint256 task, bytes calldata program) public idle returns (Score memory measured) {
        Task storage held = _task(task);
        measured = _measure(held, program);
        if (held.scenarios == 0 || measured.rank() == Scoring.none().rank()) return measured;
        (bool deployed, uint256 total) = _judge(held.terms, _scorer(held), program);
        if (!deployed) return Scoring.none();
        // At most 2^8 scenarios count at most 2^208 each.
        // forge-lint: disable-next-line(unsafe-typecast)
        measured.totalError = uint224(total);
    }

    /// @return author Who submitted the champion; 0 while there is none.
    /// @return program Its bytecode.
    /// @return best Its score.
    function champion(uint256 task)
        external
        view
        idle
        returns (address author, bytes memory program, Score memory best)
    {
        Task storage held = _task(task);
        if (held.program == address(0)) return (address(0), "", Scoring.none());
        return (held.author, CodeStore.read(held.program), held.score);
    }

    /// @notice A task as it was posted.
    function getTask(uint256 task)
        external
        view
        idle
        returns (Terms memory terms, Case[] memory cases, string memory description)
    {
        Task storage held = _task(task);
        return (held.terms, _cases(held), string(CodeStore.read(held.description)));
    }

    /// @notice A task's scorer as it was posted. That of a table has no scenarios.
    function getScorer(uint256 task) external view idle returns (ScorerTerms memory scorer) {
        Task storage held = _task(task);
        if (held.scenarios != 0) return _scorer(held);
    }

    /// @notice How many task numbers are used. They count from 0, and skip those that earlier Arenas
    /// have taken on this chain, so that a number keeps its meaning.
    function taskCount() external view idle returns (uint256) {
        return _taskCount;
    }

    /// @notice The block in which a commitment was first made, or 0.
    function committedAt(bytes32 commitment) external view idle returns (uint256 blockNumber) {
        return _committedAt[commitment];
    }

    function _checkIdle() private view {
        if (_judging) revert Reentered();
    }

    function _measure(Task storage held, bytes calldata program) private view returns (Score memory) {
        return Scoring.measure(held.terms, _cases(held), program, held.cases);
    }

    /// @dev The referee always gets the same gas, so the caller's has no effect on the verdict.
    function _judge(Terms storage terms, ScorerTerms memory scorer, bytes memory program)
        private
        returns (bool deployed, uint256 verdict)
    {
        Entrant memory entrant = Entrant({
            interpreter: terms.interpreter, gasLimit: terms.gasLimit, config: terms.config, program: program
        });
        bytes memory data = abi.encodeCall(Referee.judge, (scorer, entrant));
        uint256 limit = _trialGas(scorer);
        if (!Scoring.canGive(limit)) revert Scoring.InsufficientGas();
        _judging = true;
        (deployed, verdict) = Scoring.carried(address(REFEREE), limit, data, Referee.Verdict.selector);
        _judging = false;
    }

    /// @dev Two calls lie between the referee and a scenario, and each keeps back a 64th.
    function _trialGas(ScorerTerms memory scorer) private pure returns (uint256) {
        uint256 each = uint256(scorer.scenarioGas) + scorer.scenarioGas / 16 + SCENARIO_MARGIN;
        return TRIAL_MARGIN + scorer.setupGas + scorer.scenarios * each;
    }

    function _scorer(Task storage held) private view returns (ScorerTerms memory scorer) {
        (scorer.creation, scorer.scenarios) = (CodeStore.read(held.scorer), held.scenarios);
        (scorer.scenarioGas, scorer.setupGas) = (held.scenarioGas, held.setupGas);
    }

    function _nextNumber() private view returns (uint256) {
        return _atLeast(_atLeast(_taskCount, FIRST_ARENA), SECOND_ARENA);
    }

    function _atLeast(uint256 number, address earlier) private view returns (uint256) {
        uint256 taken = earlier.code.length == 0 ? 0 : Arena(earlier).taskCount();
        return taken > number ? taken : number;
    }

    /// @dev The earlier commitment wins, so holding back a reveal while a copy is committed and
    /// revealed gains nothing. One from before the task was a guess, and wins no tie.
    function _winsTie(Task storage held, uint256 committed) private view returns (bool) {
        // forge-lint: disable-next-line(block-timestamp)
        return committed >= held.postedAt && committed < held.committedAt && block.timestamp <= held.contestedUntil;
    }

    function _task(uint256 task) private view returns (Task storage held) {
        held = _tasks[task];
        if (held.cases == address(0)) revert NoSuchTask(task);
    }

    function _cases(Task storage held) private view returns (Case[] memory) {
        return Cases.unpack(CodeStore.read(held.cases), held.caseCount);
    }
}
