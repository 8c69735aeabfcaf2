// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Arena} from "./Arena.sol";
import {Breeding, Member} from "./Breeding.sol";
import {KnownRanks} from "./KnownRanks.sol";
import {ScorerTerms} from "./Referee.sol";
import {Score, Scoring} from "./Scoring.sol";

/// @notice All that decides a run.
/// @param arena Scores the programs.
/// @param task The task there.
/// @param size The most members; 2 to 128. The first `size` births are random genomes.
/// @param maxLength The most genes in a genome; 1 to 31.
/// @param genes 1 to 256 pieces of bytecode, each of at most 64 bytes. A program is a row of them.
struct Plan {
    Arena arena;
    uint64 task;
    uint8 size;
    uint8 maxLength;
    uint64 seed;
    bytes[] genes;
}

/// @title Genetic programming on chain, for any task of an `Arena`
/// @notice Anyone starts a run and anyone advances it. The nth birth depends on the plan alone.
/// The contract has no owner and holds no funds.
contract Population {
    using Breeding for uint256;
    using KnownRanks for KnownRanks.Table;

    uint256 private constant MAX_SIZE = 128;
    uint256 private constant MAX_GENES = 256;
    uint256 private constant MAX_GENE_BYTES = 64;
    /// @dev Scoring ends when a call has used this much. What a transaction may use beyond it pays
    /// for the 64th that a call keeps back, and for recording the last birth.
    uint256 private constant BUDGET = 16_200_000;
    /// @dev Covers what is spent between the check of the gas and the call to the arena.
    uint256 private constant CALL_MARGIN = 25_000;
    /// @dev Where the Populations of earlier releases are, on a chain that has them.
    address private constant FIRST_POPULATION = 0x7E6bF50deE6111D7699E5709DD773212b7e6dcEB;
    address private constant SECOND_POPULATION = 0x61bC73f683c49c2eC70D589CA1587562b4Ad9Ab0;

    struct Run {
        Plan plan;
        uint64 births;
        uint8 best;
        // Whether a scorer judges its task.
        bool hasScorer;
        bytes32 history;
        Member[] members;
    }

    /// @notice How many run numbers are used. They count from 0, and skip those that earlier Populations
    /// have taken on this chain, so that a number keeps its meaning.
    uint256 public runCount;
    mapping(uint256 run => Run) private _runs;

    event Started(uint256 indexed run, Arena indexed arena, uint256 indexed task);
    /// @param birth Counts from 1.
    event Improved(uint256 indexed run, uint256 birth, Score score, bytes program);
    event Stepped(uint256 indexed run, uint256 births);

    error NoSuchRun(uint256 run);
    error BadPlan();

    function start(Plan calldata plan) external returns (uint256 run) {
        if (plan.size < 2 || plan.size > MAX_SIZE || plan.maxLength == 0 || plan.maxLength > Breeding.MAX_LENGTH) {
            revert BadPlan();
        }
        if (plan.genes.length == 0 || plan.genes.length > MAX_GENES) revert BadPlan();
        // Reverts unless the task exists.
        plan.arena.champion(plan.task);
        run = _nextNumber();
        runCount = run + 1;
        // An earlier Arena has no scorers, and no such function.
        try plan.arena.getScorer(plan.task) returns (ScorerTerms memory scorer) {
            _runs[run].hasScorer = scorer.scenarios != 0;
        } catch {}
        Plan storage kept = _runs[run].plan;
        (kept.arena, kept.task, kept.seed) = (plan.arena, plan.task, plan.seed);
        (kept.size, kept.maxLength) = (plan.size, plan.maxLength);
        for (uint256 i; i < plan.genes.length; ++i) {
            if (plan.genes[i].length > MAX_GENE_BYTES) revert BadPlan();
            kept.genes.push(plan.genes[i]);
        }
        emit Started(run, plan.arena, plan.task);
    }

    /// @notice Breeds and scores `count` programs, or as many as fit the gas cap of a transaction.
    /// With less gas than that takes, it reverts.
    /// @return births The births of the run so far.
    function step(uint256 run, uint256 count) external returns (uint256 births) {
        uint256 startGas = gasleft();
        Run storage state = _run(run);
        Member[] memory members = _withRoom(state);
        KnownRanks.Table memory known;
        for (uint256 i; i < members.length; ++i) {
            known.remember(members[i]);
        }
        bytes32 history = state.history;
        births = state.births;
        uint256 mark = _freeMemory();
        for (uint256 done; done < count; ++done) {
            Member memory child = Member({genome: _conceive(state.plan, members, births), rank: 0});
            if (!_rank(state, known, child, startGas, done == 0)) break;
            history = keccak256(abi.encode(history, child));
            ++births;
            if (_admit(state, members, child)) {
                emit Improved(run, births, _scoreOf(child.rank), _express(state.plan, child.genome));
            }
            // Memory has a quadratic price, and nothing that a birth allocates outlives it.
            _release(mark);
        }
        // forge-lint: disable-next-line(unsafe-typecast)
        (state.births, state.history) = (uint64(births), history);
        emit Stepped(run, births);
    }

    function getPlan(uint256 run) external view returns (Plan memory) {
        return _run(run).plan;
    }

    /// @return births How many programs have been scored.
    /// @return history A hash chain over the genome and the rank of every one of them.
    /// @return members The population.
    function getState(uint256 run) external view returns (uint256 births, bytes32 history, Member[] memory members) {
        Run storage state = _run(run);
        return (state.births, state.history, state.members);
    }

    /// @notice The best program so far. Before the first birth it is empty, with the worst score.
    function best(uint256 run) external view returns (bytes memory program, Score memory score) {
        Run storage state = _run(run);
        if (state.members.length == 0) return ("", Scoring.none());
        Member memory member = state.members[state.best];
        return (_express(state.plan, member.genome), _scoreOf(member.rank));
    }

    function _nextNumber() private view returns (uint256) {
        return _atLeast(_atLeast(runCount, FIRST_POPULATION), SECOND_POPULATION);
    }

    function _atLeast(uint256 number, address earlier) private view returns (uint256) {
        uint256 taken = earlier.code.length == 0 ? 0 : Population(earlier).runCount();
        return taken > number ? taken : number;
    }

    function _run(uint256 run) private view returns (Run storage state) {
        state = _runs[run];
        if (state.plan.size == 0) revert NoSuchRun(run);
    }

    function _scoreOf(uint256 rank) private pure returns (Score memory) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return Score({totalError: uint224(rank >> 32), totalGas: uint32(rank)});
    }

    function _freeMemory() private pure returns (uint256 mark) {
        assembly ("memory-safe") {
            mark := mload(0x40)
        }
    }

    function _release(uint256 mark) private pure {
        assembly ("memory-safe") {
            mstore(0x40, mark)
        }
    }

    /// @dev A copy of the members that can grow to the plan's size.
    function _withRoom(Run storage state) private view returns (Member[] memory members) {
        members = new Member[](state.plan.size);
        uint256 count = state.members.length;
        for (uint256 i; i < count; ++i) {
            members[i] = state.members[i];
        }
        _resize(members, count);
    }

    function _resize(Member[] memory members, uint256 count) private pure {
        assembly ("memory-safe") {
            mstore(members, count)
        }
    }

    function _conceive(Plan storage plan, Member[] memory members, uint256 birth) private view returns (uint256) {
        Breeding.Dice memory rng = Breeding.dice(plan.seed, birth);
        if (birth < plan.size) return Breeding.random(rng, plan.genes.length, plan.maxLength);
        return Breeding.offspring(rng, members, plan.genes.length, plan.maxLength);
    }

    function _express(Plan storage plan, uint256 genome) private view returns (bytes memory program) {
        uint256 count = genome.length();
        program = new bytes(count * MAX_GENE_BYTES);
        uint256 size;
        for (uint256 i; i < count; ++i) {
            bytes memory gene = plan.genes[genome.gene(i)];
            assembly ("memory-safe") {
                mcopy(add(add(program, 32), size), add(gene, 32), mload(gene))
                size := add(size, mload(gene))
            }
        }
        assembly ("memory-safe") {
            mstore(program, size)
        }
    }

    /// @dev Sets the child's rank. For a genome that is not known, the arena gets what is left of the budget.
    /// If that is not enough, the birth is left for the next call; if the caller did not send that much, or
    /// nothing was done, this one reverts.
    function _rank(Run storage state, KnownRanks.Table memory known, Member memory child, uint256 startGas, bool first)
        private
        returns (bool ranked)
    {
        (ranked, child.rank) = known.recall(child.genome);
        bytes memory program;
        if (!ranked) program = _express(state.plan, child.genome);
        uint256 used = startGas - gasleft();
        if (used >= BUDGET) return false;
        if (ranked) return true;
        uint256 allowance = BUDGET - used;
        bool funded = gasleft() > allowance + allowance / 63 + CALL_MARGIN;
        (ranked, child.rank) = _ask(state, program, allowance);
        if (ranked) known.remember(child);
        else if (first || !funded) revert Scoring.InsufficientGas();
    }

    /// @return ok False if the arena reverts, as it does with too little gas.
    function _ask(Run storage state, bytes memory program, uint256 allowance) private returns (bool ok, uint256 rank) {
        (Arena arena, uint256 task) = (state.plan.arena, state.plan.task);
        if (state.hasScorer) {
            try arena.trial{gas: allowance}(task, program) returns (Score memory measured) {
                return (true, Scoring.rank(measured));
            } catch {}
        } else {
            try arena.score{gas: allowance}(task, program) returns (Score memory measured) {
                return (true, Scoring.rank(measured));
            } catch {}
        }
    }

    /// @return improved Whether the child is better than every program before it.
    function _admit(Run storage state, Member[] memory members, Member memory child) private returns (bool improved) {
        improved = members.length == 0 || child.rank < members[state.best].rank;
        uint256 place = Breeding.rival(members, state.plan.size, child.rank);
        if (place == members.length) {
            _resize(members, place + 1);
            state.members.push(child);
        } else if (child.rank <= members[place].rank) {
            state.members[place] = child;
        } else {
            return false;
        }
        (members[place].genome, members[place].rank) = (child.genome, child.rank);
        // forge-lint: disable-next-line(unsafe-typecast)
        if (improved) state.best = uint8(place);
    }
}
