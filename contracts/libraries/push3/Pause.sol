// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "./Code.sol";
import {Machine} from "./Machine.sol";
import {Stack} from "./Stack.sol";

/// @title A machine between two steps, as bytes
/// @dev The bytes are a row of numbers, each a byte for its width and then its lowest bytes, with the sign.
/// A stack is its depth and its items from the bottom. INTEGER comes first, so that the start of the bytes stays the
/// same for as long as the bottom of that stack does.
///
/// An item of code is one number. From 0 up, it is the offset of a point of the program, which is parsed again on
/// resuming. `BUILT` is followed by the points of code that the run has built. Below that, it repeats an item
/// written earlier.
// Addresses and counts are far below 2^64.
// forge-lint: disable-start(unsafe-typecast)
library Pause {
    using Code for int256;

    int256 private constant BUILT = -1;
    /// @dev How many built items are remembered, by address, so that their copies are not written out again.
    uint256 private constant REMEMBERED = 61;

    struct Writer {
        int256 program;
        int256 builtCount;
        int256[REMEMBERED] addresses;
        int256[REMEMBERED] numbers;
    }

    struct Reader {
        /// The offset of the next number in calldata.
        uint256 offset;
        int256 program;
        Stack built;
    }

    /// @param program Where the program's own points are.
    function save(Machine memory m, int256 program) internal pure returns (bytes memory saved) {
        Stack[8] memory stacks = _stacks(m);
        Writer memory writer;
        writer.program = program;
        // The bytes grow at the free memory pointer, so nothing below may allocate.
        saved = new bytes(0);
        for (uint256 i; i < stacks.length; ++i) {
            Stack memory s = stacks[i];
            _write(int256(s.depth));
            for (uint256 j; j < s.depth; ++j) {
                if (_holdsCode(i)) _writeCode(writer, s.get(j));
                else _write(s.get(j));
            }
        }
        _write(m.quoted ? int256(1) : int256(0));
        _write(int256(m.random));
        _write(int256(m.generatedNames));
        _write(int256(m.work));
        assembly ("memory-safe") {
            mstore(saved, sub(mload(0x40), add(saved, 0x20)))
        }
    }

    /// @notice Replaces the stacks and the counters of `m`.
    function restore(Machine memory m, int256 program, bytes calldata saved) internal pure {
        Stack[8] memory stacks = _stacks(m);
        Reader memory reader;
        reader.program = program;
        assembly ("memory-safe") {
            mstore(reader, saved.offset)
        }
        for (uint256 i; i < stacks.length; ++i) {
            Stack memory s = stacks[i];
            uint256 depth = uint256(_read(reader));
            s.reserve(depth);
            s.depth = depth;
            for (uint256 j; j < depth; ++j) {
                s.set(j, _holdsCode(i) ? _readCode(reader) : _read(reader));
            }
        }
        m.quoted = _read(reader) != 0;
        m.random = uint256(_read(reader));
        m.generatedNames = uint256(_read(reader));
        m.work = uint256(_read(reader));
    }

    function _stacks(Machine memory m) private pure returns (Stack[8] memory) {
        return [m.integers, m.floats, m.booleans, m.names, m.boundNames, m.boundCode, m.code, m.exec];
    }

    /// @param index A position in `_stacks`.
    function _holdsCode(uint256 index) private pure returns (bool) {
        return index >= 5;
    }

    function _writeCode(Writer memory writer, int256 code) private pure {
        unchecked {
            if (code >= writer.program && code < writer.program.end()) return _write(code - writer.program);
            uint256 slot = uint256(code) % REMEMBERED;
            if (writer.addresses[slot] == code) return _write(writer.numbers[slot]);
            writer.addresses[slot] = code;
            writer.numbers[slot] = BUILT - ++writer.builtCount;
            _write(BUILT);
            for (int256 end = code.end(); code < end; code += Code.POINT) {
                _write(int8(uint8(code.token())));
                _write(code.value());
            }
        }
    }

    function _readCode(Reader memory reader) private pure returns (int256 code) {
        unchecked {
            int256 number = _read(reader);
            if (number > BUILT) return reader.program + number;
            if (number < BUILT) return reader.built.get(uint256(BUILT - 1 - number));
            code = Code.cursor();
            do {
                uint8 token = uint8(int8(_read(reader)));
                Code.put(token, _read(reader));
            } while (Code.cursor() < code.end());
            reader.built.push(code);
        }
    }

    function _write(int256 value) private pure {
        assembly ("memory-safe") {
            let width := iszero(iszero(value))
            for {} xor(signextend(sub(width, 1), value), value) {} { width := shl(1, width) }
            let end := mload(0x40)
            mstore8(end, width)
            mstore(add(end, 1), shl(sub(256, shl(3, width)), value))
            mstore(0x40, add(add(end, 1), width))
        }
    }

    function _read(Reader memory reader) private pure returns (int256 value) {
        assembly ("memory-safe") {
            let offset := mload(reader)
            let width := byte(0, calldataload(offset))
            value := mul(iszero(iszero(width)), sar(sub(256, shl(3, width)), calldataload(add(offset, 1))))
            mstore(reader, add(add(offset, 1), width))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
