// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SplitMix} from "../libraries/SplitMix.sol";

/// @notice One of a population.
/// @param genome The length in the lowest byte, and above it up to 31 indices of genes, the first lowest.
/// @param rank Its score as `Scoring.rank` orders it.
struct Member {
    uint256 genome;
    uint256 rank;
}

/// @title Selection and variation, as a function of a seed and the number of the birth
/// @dev The twin is src/chain/breeding.rs; every draw is in the same order there.
library Breeding {
    uint256 internal constant MAX_LENGTH = 31;
    uint256 private constant TOURNAMENT = 3;

    struct Dice {
        uint256 state;
    }

    function dice(uint256 seed, uint256 birth) internal pure returns (Dice memory made) {
        (, made.state) = SplitMix.draw(seed);
        (, made.state) = SplitMix.draw(made.state ^ birth);
    }

    function length(uint256 genome) internal pure returns (uint256) {
        return genome & 0xff;
    }

    function gene(uint256 genome, uint256 index) internal pure returns (uint256) {
        return (genome >> ((index << 3) + 8)) & 0xff;
    }

    function random(Dice memory rng, uint256 genes, uint256 maxLength) internal pure returns (uint256 genome) {
        genome = 1 + _below(rng, maxLength);
        for (uint256 i; i < length(genome); ++i) {
            genome |= _below(rng, genes) << (8 * i + 8);
        }
    }

    /// @notice A tournament's winner, crossed with another's half of the time, then mutated.
    function offspring(Dice memory rng, Member[] memory members, uint256 genes, uint256 maxLength)
        internal
        pure
        returns (uint256 genome)
    {
        genome = _select(rng, members);
        if (_below(rng, 2) == 0) {
            uint256 other = _select(rng, members);
            uint256 cut = _below(rng, length(genome) + 1);
            genome = _join(genome, cut, other, _below(rng, length(other) + 1), maxLength);
        }
        // One gene is replaced (0), inserted (1) or deleted (2).
        uint256 kind = _below(rng, 3);
        uint256 place = _below(rng, length(genome) + 1);
        uint256 head = _join(genome, place, (_below(rng, genes) << 8) | 1, kind == 2 ? 1 : 0, maxLength);
        return _join(head, length(head), genome, kind == 1 ? place : place + 1, maxLength);
    }

    /// @notice Whose place a newcomer may take: that of the member with the same error, so that no
    /// one behaviour takes over; else a free one; else the worst member's.
    function rival(Member[] memory members, uint256 size, uint256 rank) internal pure returns (uint256 worst) {
        uint256 worstRank;
        for (uint256 i; i < members.length; ++i) {
            uint256 held = members[i].rank;
            if (held >> 32 == rank >> 32) return i;
            if (held > worstRank) (worst, worstRank) = (i, held);
        }
        if (members.length < size) return members.length;
    }

    function _select(Dice memory rng, Member[] memory members) private pure returns (uint256) {
        Member memory winner = members[_below(rng, members.length)];
        for (uint256 i = 1; i < TOURNAMENT; ++i) {
            Member memory next = members[_below(rng, members.length)];
            if (next.rank < winner.rank) winner = next;
        }
        return winner.genome;
    }

    /// @dev The first `count` genes of `head`, then those of `tail` from `from` on, cut to `maxLength`.
    function _join(uint256 head, uint256 count, uint256 tail, uint256 from, uint256 maxLength)
        private
        pure
        returns (uint256)
    {
        // Counts and places are at most 32.
        unchecked {
            uint256 total = count + (length(tail) > from ? length(tail) - from : 0);
            if (total > maxLength) total = maxLength;
            uint256 joined = _first(head >> 8, count) | ((tail >> (8 * from + 8)) << (8 * count));
            return (_first(joined, total) << 8) | total;
        }
    }

    function _first(uint256 genes, uint256 count) private pure returns (uint256) {
        return genes & ~(type(uint256).max << (count << 3));
    }

    function _below(Dice memory rng, uint256 bound) private pure returns (uint256 value) {
        (rng.state, value) = SplitMix.below(rng.state, bound);
    }
}
