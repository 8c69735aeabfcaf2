// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config} from "../../IInterpreter.sol";
import {
    BOOLEAN,
    CHAR,
    INPUTS,
    INPUT_COUNT,
    INPUT_STACKS,
    MAX_LENGTH,
    STRING,
    Store,
    TOP,
    VECTOR_INTEGER,
    VECTOR_STRING
} from "./Store.sol";

/// @title Strings and vectors as the words of `IInterpreter.run`
/// @dev A sequence is its length and then its items, and a character is one word. `Config.options` has
/// two bits for the form of each column: 0 for one value of its type, 1 for a vector of those, 2 for a
/// string and 3 for a vector of strings.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Columns {
    uint256 private constant MAX_COLUMNS = 32;
    /// @dev Where the forms of the outputs start in the options.
    uint256 private constant OUTPUT_FORMS = 64;
    /// @dev The bits that say that a side is one sequence, which goes without its length.
    uint256 private constant BARE_INPUT = 1 << 128;
    uint256 private constant BARE_OUTPUT = 1 << 129;

    /// @notice Pushes each input on its stack, and keeps it for `INPUT`.
    function read(int256[] calldata words, Config calldata config) internal pure {
        unchecked {
            (uint256 count, uint256 cursor) = (0, 0);
            uint256 bare = Store.bit(config.options & BARE_INPUT != 0);
            for (; Store.bit(count < MAX_COLUMNS) & (Store.bit(cursor < words.length) | bare) != 0; ++count) {
                uint256 stack = _stackOf(config.inputTypes, config.options, count);
                uint256 value;
                (value, cursor) = _read(stack, words, cursor, bare);
                Store.push(stack, value);
                Store.setByte(INPUT_STACKS + count, stack);
                Store.setWord(INPUTS + 32 * count, value);
                bare = 0;
            }
            Store.setWord(INPUT_COUNT, count);
        }
    }

    /// @notice Pops the outputs and adds their words to the heap, up to the first whose stack is empty.
    function write(Config calldata config) internal pure {
        uint256 bare = Store.bit(config.options & BARE_OUTPUT != 0);
        uint256 count = Store.either(config.outputCount < MAX_COLUMNS, config.outputCount, MAX_COLUMNS);
        count = Store.either(bare == 1, 1, count);
        for (uint256 column; column < count; ++column) {
            uint256 stack = _stackOf(config.outputTypes, config.options >> OUTPUT_FORMS, column);
            if (Store.depth(stack) == 0) return;
            _write(stack, Store.pop(stack), bare);
        }
    }

    function _stackOf(uint256 types, uint256 forms, uint256 column) private pure returns (uint256) {
        unchecked {
            uint256 single = Store.clamp((types >> (2 * column)) & 3, BOOLEAN);
            uint256 form = (forms >> (2 * column)) & 3;
            return
                Store.either(form < 2, single + form * VECTOR_INTEGER, Store.either(form == 2, STRING, VECTOR_STRING));
        }
    }

    /// @dev A length is cut to the words that are left, and to the limit.
    function _read(uint256 stack, int256[] calldata words, uint256 cursor, uint256 bare)
        private
        pure
        returns (uint256 value, uint256)
    {
        unchecked {
            value = _wordAt(words, cursor);
            if (stack < STRING) return (_asItem(stack, value), cursor + 1);
            cursor += Store.bit(Store.bit(cursor < words.length) > bare);
            uint256 length = Store.either(bare == 1, MAX_LENGTH, Store.clamp(value, MAX_LENGTH));
            length = Store.clamp(words.length - cursor, length);
            Store.charge(length);
            value = (Store.word(TOP) << 32) | length;
            Store.setWord(TOP, Store.word(TOP) + length);
            return (value, _readItems(Store.itemStack(stack), words, cursor, value));
        }
    }

    function _readItems(uint256 stack, int256[] calldata words, uint256 cursor, uint256 sequence)
        private
        pure
        returns (uint256)
    {
        for (uint256 i; i < Store.lengthOf(sequence); ++i) {
            uint256 item;
            (item, cursor) = _read(stack, words, cursor, 0);
            Store.setWord(Store.placeOf(sequence, i), item);
        }
        return cursor;
    }

    /// @dev 0 past the end.
    function _wordAt(int256[] calldata words, uint256 index) private pure returns (uint256 value) {
        assembly {
            value := mul(lt(index, words.length), calldataload(add(words.offset, shl(5, index))))
        }
    }

    function _asItem(uint256 stack, uint256 value) private pure returns (uint256) {
        return Store.either(stack == BOOLEAN, Store.bit(value != 0), Store.either(stack == CHAR, value & 0xff, value));
    }

    function _write(uint256 stack, uint256 value, uint256 bare) private pure {
        if (stack < STRING) return Store.put(value);
        uint256 length = Store.lengthOf(value);
        Store.putIf(bare == 0, length);
        if (stack != VECTOR_STRING) {
            Store.append(value);
            return;
        }
        Store.charge(length);
        for (uint256 i; i < length; ++i) {
            _write(STRING, Store.itemOf(value, i), 0);
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
