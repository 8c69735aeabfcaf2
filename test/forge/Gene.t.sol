// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {GeneInterpreter} from "../../contracts/GeneInterpreter.sol";
import {GeneWorld} from "../../contracts/GeneWorld.sol";
import {Config, Status} from "../../contracts/IInterpreter.sol";
import {GeneEngine, Settings, Snapshot} from "../../contracts/libraries/GeneEngine.sol";
import {Fixtures} from "./Fixtures.sol";

contract GeneTest is Fixtures {
    GeneInterpreter private _gene;
    GeneWorld private _world;

    function setUp() public {
        (_gene, _world) = (GeneInterpreter(_deploy("GeneInterpreter")), GeneWorld(_deploy("GeneWorld")));
    }

    function _settings(uint64 seed) private pure returns (Settings memory) {
        return Settings({seed: seed, ticksPerSecond: 1, lifespan: 25, population: 6, stackDepth: 256, mutation: 5000});
    }

    /// @dev CLEAR, MATE 3, SHOUT 9, LOOP 254; the argument of CLEAR sets the sex.
    function _couple() private pure returns (bytes[] memory founders) {
        founders = new bytes[](2);
        (founders[0], founders[1]) = (hex"04000f03110905fe", hex"04010f03110905fe");
    }

    function testFuzz_run_neverReverts(bytes calldata program, int256[] calldata inputs, Config calldata config)
        public
    {
        (, uint256 steps, int256[] memory outputs) = _gene.run(program, inputs, config);
        assertLte(steps, config.stepLimit);
        assertLte(outputs.length, 256);
    }

    function test_run_refusesAnOversizedProgram() public {
        Config memory config;
        (Status status,,) = _gene.run(new bytes(24_576), _list(1), config);
        assertTrue(status == Status.SizeLimit);
    }

    /// @dev The tuned interpreter against the plain engine, on instructions that take one tick.
    function testFuzz_run_agreesWithAWorldOfOne(bytes memory program) public {
        for (uint256 i; i < program.length; i += 2) {
            uint8 op = uint8(program[i]) % 15;
            program[i] = bytes1(op == 6 ? 1 : op);
            if (i + 1 < program.length) program[i + 1] &= 0x03;
        }
        Config memory config;
        config.stepLimit = 24;
        (int256[] memory stack,,) = _gene.inspect(program, new int256[](0), config);
        bytes[] memory founders = new bytes[](1);
        founders[0] = program;
        uint256 world = _world.create(_settings(0), 1, founders);
        _world.advance(world, 24);
        assertEq(_world.snapshot(world).residents[0].stack, stack);
    }

    /// forge-config: default.fuzz.runs = 24
    function testFuzz_advance_inPiecesByAnyoneEqualsAtOnce(uint64 seed, address caller, bytes6 pieces) public {
        uint256 piecemeal = _world.create(_settings(seed), 2, _couple());
        uint256 atOnce = _world.create(_settings(seed), 2, _couple());
        uint256 ticks = 2;
        _world.advance(piecemeal, ticks);
        for (uint256 i; i < pieces.length; ++i) {
            ticks += uint8(pieces[i]) % 12;
            vm.prank(caller);
            _world.advance(piecemeal, uint8(pieces[i]) % 12);
        }
        _world.advance(atOnce, ticks);
        Snapshot memory expected = _world.snapshot(atOnce);
        assertGt(expected.census.births, 0);
        assertEq(abi.encode(_world.snapshot(piecemeal)), abi.encode(expected));
    }

    function test_addFounders_isForTheCreatorAndOnlyAsAnnounced() public {
        uint256 world = _world.create(_settings(0), 4, _couple());
        vm.expectRevert(abi.encodeWithSelector(GeneWorld.FoundersMissing.selector, 2));
        _world.advance(world, 1);
        vm.prank(address(0xbad));
        vm.expectRevert(GeneWorld.NotTheCreator.selector);
        _world.addFounders(world, _couple());
        _world.addFounders(world, _couple());
        vm.expectRevert(GeneWorld.TooManyFounders.selector);
        _world.addFounders(world, _couple());
        assertEq(_world.advance(world, 1).alive, 4);
    }

    function test_create_refusesBadSettings() public {
        Settings memory settings = _settings(0);
        vm.expectRevert(GeneWorld.TooManyFounders.selector);
        _world.create(settings, 7, _couple());
        settings.population = 257;
        vm.expectRevert(GeneEngine.BadSettings.selector);
        _world.create(settings, 2, _couple());
    }
}
