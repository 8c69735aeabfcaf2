// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IInterpreter} from "../IInterpreter.sol";
import {Case, Cases} from "./Cases.sol";
import {CodeStore} from "./CodeStore.sol";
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
    /// @dev Where the Arena of version 0.1.0 is, on a chain that has it.
    address private constant PREDECESSOR = 0xe30dF169b1E63eCF912510507f75294398B0cac8;

    struct Task {
        Terms terms;
        address cases;
        uint16 caseCount;
        uint64 postedAt;
        address description;
        // The champion, once `program` is set.
        address program;
        // The time until which an equal score can replace it.
        uint64 contestedUntil;
        address author;
        uint64 committedAt;
        Score score;
    }

    /// @notice How many task numbers are used. They count from 0, and skip those that the Arena of
    /// version 0.1.0 has taken on this chain, so that a number keeps its meaning.
    uint256 public taskCount;
    /// @notice The block in which a commitment was first made, or 0.
    mapping(bytes32 commitment => uint256 blockNumber) public committedAt;
    mapping(uint256 task => Task) private _tasks;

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

    /// @notice Posts a task, which can never be changed.
    /// @param description For people and tools. evolvm puts the header of a program file here.
    function post(Terms calldata terms, Case[] calldata cases, string calldata description)
        external
        returns (uint256 task)
    {
        if (address(terms.interpreter).code.length == 0) revert NoInterpreter();
        (bytes memory packed, uint256 values) = Cases.pack(cases);
        if (cases.length == 0 || cases.length > MAX_CASES || values > MAX_VALUES) revert BadTaskSize();
        if (terms.rules.length == 0 || terms.rules.length > MAX_RULES) revert BadTaskSize();
        if (terms.gasLimit * cases.length > MAX_TOTAL_GAS) revert GasLimitTooHigh();

        task = _nextNumber();
        taskCount = task + 1;
        Task storage posted = _tasks[task];
        (posted.terms, posted.postedAt) = (terms, uint64(block.number));
        (posted.cases, posted.caseCount) = (CodeStore.write(packed), uint16(cases.length));
        posted.description = CodeStore.write(bytes(description));
        emit Posted(task, msg.sender, address(terms.interpreter));
    }

    /// @notice Announces a program without showing it. Repeating a commitment changes nothing.
    /// @param commitment `keccak256(abi.encode(arena, task, author, program, salt))`, with a secret salt.
    function commit(bytes32 commitment) external {
        if (committedAt[commitment] != 0) return;
        committedAt[commitment] = block.number;
        emit Committed(commitment);
    }

    /// @notice Scores the sender's committed program and makes it champion, or reverts.
    function reveal(uint256 task, bytes calldata program, bytes32 salt) external {
        uint256 committed = committedAt[keccak256(abi.encode(address(this), task, msg.sender, program, salt))];
        if (committed == 0) revert NotCommitted();
        if (committed == block.number) revert TooEarly();

        Score memory measured = score(task, program);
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
    function answer(uint256 task, int256[] calldata inputs) external view returns (int256[] memory outputs) {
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
    function score(uint256 task, bytes calldata program) public view returns (Score memory) {
        Task storage held = _task(task);
        return Scoring.measure(held.terms, _cases(held), program, held.cases);
    }

    /// @return author Who submitted the champion; 0 while there is none.
    /// @return program Its bytecode.
    /// @return best Its score.
    function champion(uint256 task) external view returns (address author, bytes memory program, Score memory best) {
        Task storage held = _task(task);
        if (held.program == address(0)) return (address(0), "", Scoring.none());
        return (held.author, CodeStore.read(held.program), held.score);
    }

    /// @notice A task as it was posted.
    function getTask(uint256 task)
        external
        view
        returns (Terms memory terms, Case[] memory cases, string memory description)
    {
        Task storage held = _task(task);
        return (held.terms, _cases(held), string(CodeStore.read(held.description)));
    }

    function _nextNumber() private view returns (uint256) {
        uint256 taken = PREDECESSOR.code.length == 0 ? 0 : Arena(PREDECESSOR).taskCount();
        return taken > taskCount ? taken : taskCount;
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
