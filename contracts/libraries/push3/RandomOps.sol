// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {SplitMix} from "../SplitMix.sol";
import {Code} from "./Code.sol";
import {Machine, Machines} from "./Machine.sol";
import {Op} from "./Op.sol";

/// @title Push3's random values and random code
// Every draw is below 2^64.
// forge-lint: disable-start(unsafe-typecast)
library RandomOps {
    /// @dev MAX-POINTS-IN-RANDOM-EXPRESSIONS.
    uint256 private constant MAX_RANDOM_POINTS = 25;
    /// @dev One over NEW-ERC-NAME-PROBABILITY.
    uint256 private constant NEW_NAME_ODDS = 1000;

    function below(Machine memory m, uint256 bound) internal pure returns (uint256 value) {
        (m.random, value) = SplitMix.below(m.random, bound);
    }

    /// @notice RAND of any row.
    function rand(Machine memory m, uint256 row) internal pure {
        if (row != Op.CODE) return m.stackOf(row).push(_value(m, row));
        if (m.integers.depth == 0) return;
        uint256 most = Machines.wrap(m.integers.pop(), MAX_RANDOM_POINTS);
        uint256 size = 1 + below(m, most == 0 ? 1 : most);
        bytes memory instructions = Op.BY_NAME;
        int256 code = Code.cursor();
        _grow(m, size, instructions);
        // A random point costs about as much as eight that are copied or searched.
        m.charge(8 * size);
        m.code.push(code);
    }

    function _value(Machine memory m, uint256 row) private pure returns (int256) {
        unchecked {
            if (row == Op.INTEGER) return int256(below(m, 21)) - 10;
            if (row == Op.FLOAT) return int256(below(m, 2e18 + 1)) - 1e18;
            if (row == Op.BOOLEAN) return int256(below(m, 2));
            return int256((++m.generatedNames << 8) | 1);
        }
    }

    /// @dev Appends random code of `size` points. It recurses at most 24 deep.
    function _grow(Machine memory m, uint256 size, bytes memory instructions) private pure {
        if (size == 1) return _atom(m, instructions);
        unchecked {
            // The parts are bytes of one word. Each new one goes in at a random place, which shuffles them.
            uint256 parts;
            for ((uint256 rest, uint256 count) = (size - 1, 1); rest != 0; ++count) {
                uint256 part = rest == 1 ? 1 : 1 + below(m, rest - 1);
                uint256 bit = 8 * below(m, count);
                parts = ((((parts >> bit) << 8) | part) << bit) | (parts & ((uint256(1) << bit) - 1));
                rest -= part;
            }
            int256 list = Code.open();
            for (; parts != 0; parts >>= 8) {
                _grow(m, parts & 0xff, instructions);
            }
            Code.close(list);
        }
    }

    function _atom(Machine memory m, bytes memory instructions) private pure {
        unchecked {
            uint256 pick = below(m, instructions.length + 4);
            if (pick < instructions.length) {
                Code.put(uint8(instructions[pick]), 0);
                return;
            }
            pick -= instructions.length;
            uint256 row = pick == 3 ? Op.NAME : Op.INTEGER + 0x20 * pick;
            bool repeat = row == Op.NAME && m.generatedNames != 0 && below(m, NEW_NAME_ODDS) != 0;
            Machines.asCode(row, repeat ? int256(((1 + below(m, m.generatedNames)) << 8) | 1) : _value(m, row));
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
