// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SplitMix} from "./SplitMix.sol";

// The opcodes, as in src/lang/gene/instruction.rs. A byte is read modulo `OPCODES`; 0 is NOP.
uint256 constant PUSH = 1;
uint256 constant POP = 2;
uint256 constant ROT = 3;
uint256 constant CLEAR = 4;
uint256 constant LOOP = 5;
uint256 constant SLEEP = 6;
uint256 constant IF = 7;
uint256 constant ADD = 8;
uint256 constant SUB = 9;
uint256 constant MULT = 10;
uint256 constant SUM = 11;
uint256 constant PROD = 12;
uint256 constant DIVMOD = 13;
uint256 constant TOGGLE = 14;
uint256 constant MATE = 15;
uint256 constant TELL = 16;
uint256 constant SHOUT = 17;
uint256 constant LISTEN = 18;
uint256 constant WAIT = 19;
uint256 constant OPCODES = 20;

/// @dev The instructions in a genome, the messages in a COMM buffer, and the deepest stack.
uint256 constant LIMIT = 256;
/// @dev A mutation rate of 1.
uint256 constant MILLION = 1_000_000;

/// @title Gene's genomes: 256 (opcode, argument) pairs in 16 words, the first pair highest
library GeneGenome {
    uint256 private constant CHANCE_BITS = 20;
    uint256 private constant CHANCE_MASK = 0xfffff;

    /// @notice The first 256 whole pairs of `code`, with reduced opcodes, filled up with `NOP 0`.
    function decode(bytes calldata code) internal pure returns (uint256[16] memory genome) {
        unchecked {
            for (uint256 i; i < code.length / 2 && i < LIMIT; ++i) {
                uint256 pair = ((uint8(code[2 * i]) % OPCODES) << 8) | uint8(code[2 * i + 1]);
                genome[i / 16] |= pair << (240 - i % 16 * 16);
            }
        }
    }

    function instruction(uint256[16] storage genome, uint256 index) internal view returns (uint256 op, uint256 n) {
        unchecked {
            uint256 pair = genome[index / 16] >> (240 - index % 16 * 16);
            return ((pair >> 8) & 0xff, pair & 0xff);
        }
    }

    /// @return The parity of all the genome's bits: 0 is left, 1 is right.
    function sex(uint256[16] memory genome) internal pure returns (uint8) {
        uint256 folded;
        for (uint256 i; i < 16; ++i) {
            folded ^= genome[i];
        }
        for (uint256 half = 128; half != 0; half >>= 1) {
            folded ^= folded >> half;
        }
        return folded & 1 == 0 ? 0 : 1;
    }

    /// @notice The genome of the process `pid` in a world with this seed.
    /// @dev One draw decides each pair. From the lowest bit: 20 bits for whether the opcode mutates,
    /// 20 for the argument, 8 for a new argument, 15 for a new opcode, and 1 for the parent.
    /// @param mutation The chance that a byte is drawn anew, in parts per million.
    function child(uint256[16] storage first, uint256[16] storage second, uint256 mutation, uint256 seed, uint256 pid)
        internal
        view
        returns (uint256[16] memory genome)
    {
        unchecked {
            (, uint256 state) = SplitMix.draw(seed);
            (, state) = SplitMix.draw(state ^ pid);
            uint256 threshold = (mutation << CHANCE_BITS) / MILLION;
            for (uint256 i; i < 16; ++i) {
                (genome[i], state) = _mix(first[i], second[i], threshold, state);
            }
        }
    }

    function _mix(uint256 first, uint256 second, uint256 threshold, uint256 state)
        private
        pure
        returns (uint256 word, uint256)
    {
        unchecked {
            for (uint256 shift = 256; shift != 0;) {
                shift -= 16;
                uint256 bits;
                (state, bits) = SplitMix.draw(state);
                uint256 pair = ((bits >> 63 == 0 ? first : second) >> shift) & 0xffff;
                if (bits & CHANCE_MASK < threshold) pair = ((((bits >> 48) & 0x7fff) % OPCODES) << 8) | (pair & 0xff);
                if ((bits >> CHANCE_BITS) & CHANCE_MASK < threshold) pair = (pair & 0xff00) | ((bits >> 40) & 0xff);
                word |= pair << shift;
            }
            return (word, state);
        }
    }
}
