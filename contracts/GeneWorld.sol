// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Census, GeneEngine, Settings, Snapshot, World} from "./libraries/GeneEngine.sol";

/// @title Worlds of mating Gene processes that outlive a transaction
/// @notice Anyone creates a world and anyone advances it. Its history depends on its settings and
/// founders alone, never on who advances it, when, or by how much. The contract holds no funds.
contract GeneWorld {
    using GeneEngine for World;

    /// @dev Keeps `advance` within the 16,777,216 gas of a transaction.
    uint256 private constant BUDGET = 16_500_000;

    struct Founding {
        address creator;
        uint16 missing;
    }

    /// @notice How many worlds there are. They are numbered from 0.
    uint256 public worldCount;
    mapping(uint256 world => World) private _worlds;
    mapping(uint256 world => Founding) private _foundings;

    event Created(uint256 indexed world, address indexed creator);
    event Advanced(uint256 indexed world, Census census);

    error NoSuchWorld(uint256 world);
    /// @notice More founders than were announced, or than the population cap allows.
    error TooManyFounders();
    error NotTheCreator();
    error FoundersMissing(uint256 count);

    /// @notice Creates a world.
    /// @param founderCount How many founders it starts with.
    /// @param founders The genomes of as many of them as fit one transaction; `addFounders` takes the rest.
    function create(Settings calldata settings, uint16 founderCount, bytes[] calldata founders)
        external
        returns (uint256 world)
    {
        world = worldCount++;
        _worlds[world].configure(world, settings);
        if (founderCount > settings.population) revert TooManyFounders();
        _foundings[world] = Founding({creator: msg.sender, missing: founderCount});
        emit Created(world, msg.sender);
        addFounders(world, founders);
    }

    /// @notice Supplies more of the founders that `create` announced.
    function addFounders(uint256 world, bytes[] calldata founders) public {
        World storage state = _world(world);
        Founding storage founding = _foundings[world];
        if (msg.sender != founding.creator) revert NotTheCreator();
        if (founders.length > founding.missing) revert TooManyFounders();
        for (uint256 i; i < founders.length; ++i) {
            --founding.missing;
            state.addFounder(founders[i]);
        }
    }

    /// @notice Runs `ticks` more ticks. It stops sooner if the world ends, and before it could use
    /// more gas than a transaction may have, if need be in the middle of a tick.
    function advance(uint256 world, uint256 ticks) external returns (Census memory reached) {
        World storage state = _world(world);
        if (_foundings[world].missing != 0) revert FoundersMissing(_foundings[world].missing);
        state.advance(ticks, BUDGET);
        reached = state.census;
        emit Advanced(world, reached);
    }

    function census(uint256 world) external view returns (Census memory) {
        return _world(world).census;
    }

    /// @notice The whole state of a world. Meant for `eth_call`: a large one costs more than a transaction has.
    function snapshot(uint256 world) external view returns (Snapshot memory) {
        return _world(world).snapshot();
    }

    function _world(uint256 world) private view returns (World storage) {
        if (world >= worldCount) revert NoSuchWorld(world);
        return _worlds[world];
    }
}
