// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Member} from "./Breeding.sol";

/// @title The ranks of the genomes that a call has met, so that it scores few of them twice
/// @dev A direct-mapped cache in memory: a genome has one place, and evicts whatever is there.
library KnownRanks {
    /// @dev A prime, so that every gene counts towards the place.
    uint256 private constant PLACES = 509;

    /// @param keys Each genome inverted, because a free place holds 0 and so does the empty genome.
    struct Table {
        uint256[PLACES] keys;
        uint256[PLACES] ranks;
    }

    function remember(Table memory table, Member memory member) internal pure {
        uint256 place = member.genome % PLACES;
        (table.keys[place], table.ranks[place]) = (~member.genome, member.rank);
    }

    function recall(Table memory table, uint256 genome) internal pure returns (bool known, uint256 rank) {
        uint256 place = genome % PLACES;
        return (table.keys[place] == ~genome, table.ranks[place]);
    }
}
