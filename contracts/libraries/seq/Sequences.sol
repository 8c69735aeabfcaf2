// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fixed} from "../Fixed.sol";
import {INTEGER, MAX_LENGTH, Store, TOP} from "./Store.sol";

/// @title The instructions that strings and vectors have in common
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Sequences {
    uint256 internal constant EMPTY = 10;
    uint256 private constant FROMITEM = 11;
    uint256 private constant LENGTH = 12;
    uint256 private constant ISEMPTY = 13;
    uint256 private constant FIRST = 14;
    uint256 private constant LAST = 15;
    uint256 private constant NTH = 16;
    uint256 private constant TAKE = 17;
    uint256 private constant DROP = 18;
    uint256 private constant REST = 19;
    uint256 private constant BUTLAST = 20;
    uint256 private constant CONJ = 21;
    uint256 private constant CONCAT = 22;
    uint256 private constant SET = 23;
    uint256 private constant REVERSE = 24;
    uint256 private constant SORT = 25;
    uint256 private constant CONTAINS = 26;
    uint256 private constant INDEXOF = 27;
    uint256 private constant OCCURRENCESOF = 28;
    uint256 private constant REMOVE = 29;
    uint256 private constant REPLACE = 30;
    uint256 internal constant ITERATE = 31;

    /// @notice EMPTY to REPLACE.
    function perform(uint256 stack, uint256 op) internal pure {
        if (op == EMPTY) return Store.push(stack, Store.word(TOP) << 32);
        uint256 sequence = op == FROMITEM ? 0 : Store.pop(stack);
        if (op == FROMITEM || op == CONJ) return Store.push(stack, _conjoined(stack, sequence));
        if (op <= NTH) return _look(stack, op, sequence);
        if (op <= BUTLAST) return Store.push(stack, _sliced(op, sequence));
        if (op <= SORT) return Store.push(stack, Store.close(_built(stack, op, sequence)));
        if (op <= OCCURRENCESOF) return _search(Store.itemStack(stack), op, sequence);
        Store.push(stack, _replaced(Store.itemStack(stack), op, sequence));
    }

    /// @notice VECTOR_INTEGER.RANGE.
    function range() internal pure returns (uint256) {
        uint256 count = Store.pop(INTEGER);
        Store.failIf(int256(count) > int256(MAX_LENGTH));
        count = Store.either(count > MAX_LENGTH, 0, count);
        Store.charge(count);
        uint256 start = Store.word(TOP);
        for (uint256 i; i < count; ++i) {
            Store.put(i);
        }
        return Store.close(start);
    }

    function _conjoined(uint256 stack, uint256 sequence) private pure returns (uint256) {
        uint256 item = Store.pop(Store.itemStack(stack));
        uint256 start = Store.reopen(sequence);
        Store.charge(1);
        Store.put(item);
        return Store.close(start);
    }

    /// @dev LENGTH to NTH.
    function _look(uint256 stack, uint256 op, uint256 sequence) private pure {
        if (op == LENGTH) return Store.push(INTEGER, Store.lengthOf(sequence));
        if (op == ISEMPTY) return Store.pushBool(Store.lengthOf(sequence) == 0);
        uint256 index = op == NTH ? Store.pop(INTEGER) : op == FIRST ? 0 : type(uint256).max;
        Store.push(Store.itemStack(stack), Store.itemOf(sequence, _wrapped(index, sequence)));
    }

    /// @dev An index counts around the sequence, so -1 is the last. An empty one has none.
    function _wrapped(uint256 index, uint256 sequence) private pure returns (uint256) {
        (int256 rest, bool ok) = Fixed.floorMod(int256(index), int256(Store.lengthOf(sequence)));
        Store.failIf(!ok);
        return uint256(rest);
    }

    /// @dev TAKE to BUTLAST.
    function _sliced(uint256 op, uint256 sequence) private pure returns (uint256) {
        unchecked {
            uint256 length = Store.lengthOf(sequence);
            uint256 cut = Store.clamp(op == REST ? 1 : op == BUTLAST ? length - 1 : Store.pop(INTEGER), length);
            return op == TAKE || op == BUTLAST ? Store.slice(sequence, 0, cut) : Store.slice(sequence, cut, length);
        }
    }

    /// @dev CONCAT to SORT. Returns where the result starts.
    function _built(uint256 stack, uint256 op, uint256 sequence) private pure returns (uint256 start) {
        unchecked {
            if (op == CONCAT) {
                start = Store.reopen(Store.pop(stack));
                Store.append(sequence);
                return start;
            }
            start = Store.append(sequence);
            uint256 length = Store.lengthOf(sequence);
            if (op == SET) {
                uint256 item = Store.pop(Store.itemStack(stack));
                Store.setWord(Store.cell(start + _wrapped(Store.pop(INTEGER), sequence)), item);
            } else if (op == SORT) {
                _sort(Store.cell(start), Store.cell(start + length));
            } else {
                for (uint256 i; i < length; ++i) {
                    Store.setWord(Store.cell(start + i), Store.itemOf(sequence, length - 1 - i));
                }
            }
        }
    }

    /// @dev Insertion sort between two addresses. Each move is work.
    function _sort(uint256 first, uint256 end) private pure {
        unchecked {
            for (uint256 next = first; next < end; next += 32) {
                (uint256 item, uint256 hole) = (Store.word(next), next);
                while (Store.bit(hole > first) & Store.bit(int256(Store.word(hole - 32)) > int256(item)) != 0) {
                    Store.setWord(hole, Store.word(hole - 32));
                    hole -= 32;
                }
                Store.setWord(hole, item);
                Store.charge((next - hole) / 32);
            }
        }
    }

    /// @dev CONTAINS to OCCURRENCESOF.
    function _search(uint256 items, uint256 op, uint256 sequence) private pure {
        unchecked {
            uint256 wanted = Store.key(items, Store.pop(items));
            (uint256 count, uint256 first) = (0, type(uint256).max);
            Store.charge(Store.lengthOf(sequence));
            for (uint256 i = Store.lengthOf(sequence); i != 0;) {
                bool isWanted = Store.key(items, Store.itemOf(sequence, --i)) == wanted;
                count += Store.bit(isWanted);
                first = Store.either(isWanted, i, first);
            }
            if (op == CONTAINS) Store.pushBool(count != 0);
            else Store.push(INTEGER, op == INDEXOF ? first : count);
        }
    }

    /// @dev REMOVE and REPLACE.
    function _replaced(uint256 items, uint256 op, uint256 sequence) private pure returns (uint256) {
        uint256 replacement = op == REPLACE ? Store.pop(items) : 0;
        uint256 old = Store.key(items, Store.pop(items));
        uint256 start = Store.word(TOP);
        Store.charge(Store.lengthOf(sequence));
        for (uint256 i; i < Store.lengthOf(sequence); ++i) {
            uint256 item = Store.itemOf(sequence, i);
            bool isOld = Store.key(items, item) == old;
            Store.putIf(Store.either(isOld, op, REPLACE) == REPLACE, Store.either(isOld, replacement, item));
        }
        return Store.close(start);
    }
}
// forge-lint: disable-end(unsafe-typecast)
