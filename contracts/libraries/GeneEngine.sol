// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {GeneGenome, SLEEP, MATE, TELL, SHOUT, LISTEN, LIMIT, MILLION} from "./GeneGenome.sol";
import {Activity, GeneProcess, Process} from "./GeneProcess.sol";

/// @notice The laws of a world.
/// @param seed Decides what each child inherits.
/// @param ticksPerSecond Converts the seconds of SLEEP and MATE; 1 to 1,000,000.
/// @param lifespan The ticks that a process lives at most; from 1.
/// @param population The most processes alive at once; 1 to 256.
/// @param stackDepth The most values on a stack; 1 to 256.
/// @param mutation The chance that a byte of a child is drawn anew, in parts per million.
struct Settings {
    uint64 seed;
    uint32 ticksPerSecond;
    uint32 lifespan;
    uint16 population;
    uint16 stackDepth;
    uint32 mutation;
}

/// @notice A world's counters.
/// @param tick The ticks that are complete.
/// @param births The children born. Founders are not among them.
/// @param waiting The processes blocked in WAIT. When all are, or none is alive, the world has ended.
/// @param midTick Whether some processes have had their turn in the next tick.
/// @param messages The messages that reached a COMM buffer.
/// @param refused The matings that a full world left without a child.
struct Census {
    uint40 tick;
    uint40 births;
    uint40 deaths;
    uint16 alive;
    uint16 waiting;
    bool midTick;
    uint64 messages;
    uint64 refused;
}

/// @notice A live process; the fields are those of `Process`.
struct Resident {
    uint40 pid;
    uint40 born;
    uint40 wake;
    uint40 partner;
    uint16 pc;
    uint16 loopStart;
    uint8 loopCount;
    Activity activity;
    uint8 sex;
    bytes genome;
    int256[] stack;
    uint48[] comm;
}

/// @notice The whole state of a world, with its processes in PID order.
struct Snapshot {
    Settings settings;
    Census census;
    Resident[] residents;
}

/// @dev The processes form a list in PID order that starts at `slots[0].next`. Slots are reused, so
/// a world's storage does not grow with its age.
struct World {
    Settings settings;
    Census census;
    uint64 id;
    uint40 lastPid;
    uint16 lastSlot;
    uint16 freeSlot;
    /// In the middle of a tick, the slot of the last survivor that has had its turn.
    uint16 cursor;
    /// By sex, the slot that starts the list of those in MATE. The third is always 1, because
    /// storage that returns to zero costs its full price again.
    uint16[3] suitors;
    mapping(uint256 slot => Process) slots;
}

// Slots are at most `LIMIT`, and no chain can pay for 2^40 ticks or births.
// forge-lint: disable-start(unsafe-typecast)

/// @title A world of Gene processes in storage
/// @dev The twin is src/lang/gene/world.rs.
library GeneEngine {
    using GeneProcess for Process;

    /// @notice A founder has the parents 0 and 0.
    event Born(uint256 indexed world, uint256 indexed pid, uint256 tick, uint256[2] parents, uint8 sex);
    /// @param oldAge Whether its lifespan ended before its code did.
    event Died(uint256 indexed world, uint256 indexed pid, uint256 tick, bool oldAge);
    /// @param to The recipient, or 0 for a SHOUT.
    /// @param delivered How many buffers took the message; at least 1.
    event Sent(uint256 indexed world, uint256 indexed from, uint256 tick, uint256 to, uint8 value, uint256 delivered);

    error BadSettings();

    /// @dev Stands for a popped value that is no PID.
    uint40 private constant NOBODY = type(uint40).max;
    /// @dev No turn costs more than a birth, plus fresh storage for each hearer of a SHOUT or each value of a ROT.
    uint256 private constant TURN_GAS = 1_000_000;
    uint256 private constant ITEM_GAS = 35_000;

    function configure(World storage self, uint256 id, Settings memory settings) internal {
        if (
            settings.ticksPerSecond == 0 || settings.ticksPerSecond > MILLION || settings.lifespan == 0
                || settings.population == 0 || settings.population > LIMIT || settings.stackDepth == 0
                || settings.stackDepth > LIMIT || settings.mutation > MILLION
        ) revert BadSettings();
        (self.id, self.settings, self.suitors[2]) = (uint64(id), settings, 1);
    }

    /// @notice Adds a process before the first tick. The caller sees to it that there is room.
    function addFounder(World storage self, bytes calldata code) internal returns (Process storage) {
        return _spawn(self, GeneGenome.decode(code), [uint256(0), 0], 0);
    }

    /// @notice Completes `ticks` more ticks, unless the world ends or the next turn could take this
    /// call past `budget` gas. The next call goes on from that very turn.
    function advance(World storage self, uint256 ticks, uint256 budget) internal {
        Census storage census = self.census;
        uint256 items = self.settings.population;
        if (self.settings.stackDepth > items) items = self.settings.stackDepth;
        budget -= TURN_GAS + ITEM_GAS * items;
        uint256 floor = gasleft();
        floor = floor > budget ? floor - budget : 0;
        for (; ticks != 0 && (census.midTick || census.waiting != census.alive); --ticks) {
            census.midTick = !_tick(self, census.tick + 1, floor);
            if (census.midTick) return;
            ++census.tick;
        }
    }

    function snapshot(World storage self) internal view returns (Snapshot memory) {
        Resident[] memory residents = new Resident[](self.census.alive);
        Process storage process = self.slots[0];
        for (uint256 i; i < residents.length; ++i) {
            process = self.slots[process.next];
            _describe(process, residents[i]);
        }
        return Snapshot({settings: self.settings, census: self.census, residents: residents});
    }

    /// @return Whether the tick was completed before the gas fell below `floor`.
    function _tick(World storage self, uint256 tick, uint256 floor) private returns (bool) {
        uint256 lifespan = self.settings.lifespan;
        uint256 previous = self.census.midTick ? self.cursor : 0;
        for (uint256 slot = self.slots[previous].next; slot != 0;) {
            if (gasleft() < floor) {
                self.cursor = uint16(previous);
                return false;
            }
            Process storage process = self.slots[slot];
            (uint256 wake, uint256 born, uint256 next) = (process.wake, process.born, process.next);
            bool finished = wake <= tick && _turn(self, process, tick);
            // A child born in this turn may now follow the last process.
            if (next == 0) next = process.next;
            unchecked {
                if (finished || tick - born >= lifespan) {
                    emit Died(self.id, process.pid, tick, !finished);
                    _remove(self, previous, slot);
                } else {
                    previous = slot;
                }
            }
            slot = next;
        }
        return true;
    }

    /// @return Whether the process is past the end of its code, and blocked no longer.
    function _turn(World storage self, Process storage process, uint256 tick) private returns (bool) {
        (Activity activity, uint256 pc, uint256 wake) = (process.activity, process.pc, process.wake);
        if (activity == Activity.Waiting) return false;
        if (wake < tick) {
            if (activity == Activity.Mating) {
                _withdraw(self, process);
                _resume(process, 0);
            }
            if (pc < LIMIT) {
                process.pc = uint16(pc + 1);
                (uint256 op, uint256 n) = GeneGenome.instruction(process.genome, pc);
                if (op != 0) _execute(self, process, op, n, tick);
            }
        }
        return process.pc == LIMIT && process.activity == Activity.Ready && process.wake <= tick;
    }

    function _execute(World storage self, Process storage process, uint256 op, uint256 n, uint256 tick) private {
        if (op == SLEEP || op == MATE) {
            process.wake = uint40(tick + n * self.settings.ticksPerSecond);
            if (op == MATE) _mate(self, process, tick);
        } else if (op < MATE) {
            process.execute(op, n);
        } else if (op == TELL) {
            uint256 to = _pid(process.pop());
            if (to != 0) _send(self, process.pid, to, n, tick);
        } else if (op == SHOUT) {
            _send(self, process.pid, 0, n, tick);
        } else {
            int256 value = process.take(n, op != LISTEN);
            if (op == LISTEN || value != 0) return process.push(value);
            // It runs this WAIT again once `_send` has woken it.
            (process.activity, process.partner, process.pc) = (Activity.Waiting, uint40(n), process.pc - 1);
            ++self.census.waiting;
        }
    }

    /// @param to A PID, or 0 for all but the sender.
    function _send(World storage self, uint256 from, uint256 to, uint256 value, uint256 tick) private {
        uint64 delivered;
        for (uint256 slot = self.slots[0].next; slot != 0; slot = self.slots[slot].next) {
            Process storage hearer = self.slots[slot];
            if (to != 0 && hearer.pid > to) break;
            if ((to == 0 ? hearer.pid == from : hearer.pid != to) || !hearer.deliver(from, value)) continue;
            ++delivered;
            if (hearer.activity == Activity.Waiting && value != 0 && _accepts(hearer, from)) {
                hearer.activity = Activity.Ready;
                --self.census.waiting;
            }
        }
        if (delivered == 0) return;
        self.census.messages += delivered;
        emit Sent(self.id, from, tick, to, uint8(value), delivered);
    }

    function _mate(World storage self, Process storage suitor, uint256 tick) private {
        suitor.partner = _pid(suitor.pop());
        (Process storage chosen, uint256 lowest) = (suitor, NOBODY);
        for (uint256 slot = self.suitors[suitor.sex ^ 1]; slot != 0;) {
            Process storage other = self.slots[slot];
            uint256 pid = other.pid;
            slot = other.nextSuitor;
            if (pid < lowest && other.wake >= tick && _accepts(suitor, pid) && _accepts(other, suitor.pid)) {
                (chosen, lowest) = (other, pid);
            }
        }
        if (lowest == NOBODY) {
            (suitor.activity, suitor.nextSuitor) = (Activity.Mating, self.suitors[suitor.sex]);
            self.suitors[suitor.sex] = suitor.slot;
            return;
        }
        _withdraw(self, chosen);
        if (lowest < suitor.pid) _breed(self, chosen, suitor, tick);
        else _breed(self, suitor, chosen, tick);
    }

    /// @dev Takes a process off the list of suitors.
    function _withdraw(World storage self, Process storage suitor) private {
        (uint16 slot, uint16 next, uint8 sex) = (suitor.slot, suitor.nextSuitor, suitor.sex);
        uint256 head = self.suitors[sex];
        if (head == slot) {
            self.suitors[sex] = next;
            return;
        }
        Process storage earlier = self.slots[head];
        while (earlier.nextSuitor != slot) earlier = self.slots[earlier.nextSuitor];
        earlier.nextSuitor = next;
    }

    function _breed(World storage self, Process storage first, Process storage second, uint256 tick) private {
        uint256 pid;
        if (self.census.alive < self.settings.population) {
            pid = self.lastPid + 1;
            uint256[16] memory genome =
                GeneGenome.child(first.genome, second.genome, self.settings.mutation, self.settings.seed, pid);
            Process storage child = _spawn(self, genome, [uint256(first.pid), second.pid], tick);
            child.push(int256(uint256(first.pid)));
            child.push(int256(uint256(second.pid)));
            ++self.census.births;
        } else {
            ++self.census.refused;
        }
        _resume(first, pid);
        _resume(second, pid);
    }

    function _resume(Process storage parent, uint256 child) private {
        (parent.activity, parent.wake) = (Activity.Ready, 0);
        parent.push(int256(child));
    }

    function _spawn(World storage self, uint256[16] memory genome, uint256[2] memory parents, uint256 tick)
        private
        returns (Process storage process)
    {
        uint16 slot = self.freeSlot;
        ++self.census.alive;
        if (slot == 0) slot = self.census.alive;
        else self.freeSlot = self.slots[slot].next;
        self.slots[self.lastSlot].next = slot;
        self.lastSlot = slot;

        process = self.slots[slot];
        (process.slot, process.pid, process.sex) = (slot, ++self.lastPid, GeneGenome.sex(genome));
        // It sleeps through the tick of its birth.
        (process.born, process.wake, process.activity) = (uint40(tick), uint40(tick), Activity.Ready);
        (process.next, process.pc, process.loopStart, process.loopCount) = (0, 0, 0, 0);
        (process.depth, process.maxDepth) = (0, self.settings.stackDepth);
        (process.partner, process.commLength, process.commHead) = (0, 0, 0);
        process.genome = genome;
        emit Born(self.id, process.pid, tick, parents, process.sex);
    }

    function _remove(World storage self, uint256 previous, uint256 slot) private {
        Process storage process = self.slots[slot];
        if (process.activity == Activity.Waiting) --self.census.waiting;
        if (process.activity == Activity.Mating) _withdraw(self, process);
        --self.census.alive;
        ++self.census.deaths;
        self.slots[previous].next = process.next;
        if (self.lastSlot == slot) self.lastSlot = uint16(previous);
        (process.next, self.freeSlot) = (self.freeSlot, uint16(slot));
    }

    function _accepts(Process storage process, uint256 pid) private view returns (bool) {
        return process.partner == 0 || process.partner == pid;
    }

    function _pid(int256 value) private pure returns (uint40) {
        return uint256(value) < NOBODY ? uint40(uint256(value)) : NOBODY;
    }

    function _describe(Process storage process, Resident memory into) private view {
        (into.pid, into.born, into.wake, into.partner) = (process.pid, process.born, process.wake, process.partner);
        (into.pc, into.loopStart, into.loopCount) = (process.pc, process.loopStart, process.loopCount);
        (into.activity, into.sex, into.genome) = (process.activity, process.sex, abi.encode(process.genome));
        into.stack = new int256[](process.depth);
        for (uint256 i; i < into.stack.length; ++i) {
            into.stack[i] = process.stack[i];
        }
        into.comm = new uint48[](process.commLength);
        for (uint256 i; i < into.comm.length; ++i) {
            into.comm[i] = process.message(i);
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
