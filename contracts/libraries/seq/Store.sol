// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Status} from "../../IInterpreter.sol";

// The stacks. The last five hold sequences.
uint256 constant INTEGER = 0;
uint256 constant FLOAT = 1;
uint256 constant BOOLEAN = 2;
uint256 constant CHAR = 3;
uint256 constant STRING = 4;
uint256 constant VECTOR_INTEGER = 5;
uint256 constant VECTOR_STRING = 8;

uint256 constant MAX_DEPTH = 64;
/// @dev The most items of one sequence.
uint256 constant MAX_LENGTH = 1024;
/// @dev The most items that one run may write, copy or compare.
uint256 constant MAX_WORK = 65_536;

// The memory map, above what Solidity reserves.
/// @dev One byte for each stack.
uint256 constant DEPTHS = 0x80;
/// @dev 1 once the current instruction lacks an operand or has no result.
uint256 constant FAILED = 0xa0;
/// @dev The words that the heap has.
uint256 constant TOP = 0xc0;
uint256 constant WORK = 0xe0;
uint256 constant STEPS = 0x100;
/// @dev Where the stretch of code that is running ends, and the address of the top frame.
uint256 constant END = 0x120;
uint256 constant FRAME = 0x140;
uint256 constant INPUT_COUNT = 0x160;
/// @dev A byte with the stack of each of 32 inputs, and then a word with the value of each.
uint256 constant INPUT_STACKS = 0x180;
uint256 constant INPUTS = 0x1a0;
/// @dev An empty frame, and 32 more. Each has three words.
uint256 constant FRAMES = 0x5a0;
/// @dev For each stack a word that stays 0, and its items.
uint256 constant STACKS = 0x1200;
uint256 constant HEAP = STACKS + 9 * (MAX_DEPTH + 1) * 32;

/// @title The stacks and the heap of a run of push3-seq, which owns all memory
/// @dev An instruction pops what it needs without asking, and an empty stack gives 0 and sets FAILED.
/// From then on nothing is pushed, and the interpreter puts the depths back.
///
/// A sequence is `start << 32 | length`, in words of the heap, with one item in each. Items never
/// change, so slices share them, and a sequence that ends where the heap does grows in place.
///
/// Little here branches on a value, so that the twin can predict gas from a few counts.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Store {
    /// @dev Byte n is the stack of the items of stack n.
    uint256 private constant ITEM_STACKS = 0x0000000003000102040000000000000000000000000000000000000000000000;

    function word(uint256 place) internal pure returns (uint256 value) {
        assembly {
            value := mload(place)
        }
    }

    function setWord(uint256 place, uint256 value) internal pure {
        assembly {
            mstore(place, value)
        }
    }

    function setByte(uint256 place, uint256 value) internal pure {
        assembly {
            mstore8(place, value)
        }
    }

    function byteOf(uint256 bytes_, uint256 index) internal pure returns (uint256 value) {
        assembly {
            value := byte(index, bytes_)
        }
    }

    function move(uint256 to, uint256 from, uint256 words) internal pure {
        assembly {
            mcopy(to, from, shl(5, words))
        }
    }

    function bit(bool truth) internal pure returns (uint256 value) {
        assembly {
            value := iszero(iszero(truth))
        }
    }

    function either(bool truth, uint256 ifTrue, uint256 ifFalse) internal pure returns (uint256) {
        unchecked {
            return ifFalse ^ (bit(truth) * (ifTrue ^ ifFalse));
        }
    }

    /// @notice An integer, brought into 0 to `most`.
    function clamp(uint256 integer, uint256 most) internal pure returns (uint256) {
        return either(int256(integer) < 0, 0, either(integer < most, integer, most));
    }

    function itemStack(uint256 stack) internal pure returns (uint256) {
        return byteOf(ITEM_STACKS, stack);
    }

    function failIf(bool fails) internal pure {
        setWord(FAILED, word(FAILED) | bit(fails));
    }

    function depth(uint256 stack) internal pure returns (uint256) {
        return byteOf(word(DEPTHS), stack);
    }

    /// @notice The address of an item, counted from 1 at the bottom.
    function slot(uint256 stack, uint256 height) internal pure returns (uint256) {
        unchecked {
            return STACKS + (stack * (MAX_DEPTH + 1) + height) * 32;
        }
    }

    function pop(uint256 stack) internal pure returns (uint256) {
        unchecked {
            uint256 height = depth(stack);
            failIf(height == 0);
            setByte(DEPTHS + stack, height - bit(height != 0));
            return word(slot(stack, height));
        }
    }

    /// @dev A full stack loses its bottom item. After a failure, the value goes to the spare word at address 0.
    function push(uint256 stack, uint256 value) internal pure {
        unchecked {
            uint256 height = depth(stack);
            uint256 kept = 1 - word(FAILED);
            if (height + kept > MAX_DEPTH) move(slot(stack, 1), slot(stack, 2), --height);
            setByte(DEPTHS + stack, height + kept);
            setWord(kept * slot(stack, height + 1), value);
        }
    }

    function pushBool(bool truth) internal pure {
        push(BOOLEAN, bit(truth));
    }

    /// @notice Counts work before it is done, and ends the run if it is too much.
    function charge(uint256 items) internal pure {
        unchecked {
            uint256 work = word(WORK) + items;
            setWord(WORK, work);
            if (work > MAX_WORK) reply(Status.WorkLimit, word(TOP));
        }
    }

    /// @notice Ends the call, with the heap from `start` on as the array that it returns.
    function reply(Status status, uint256 start) internal pure {
        (uint256 array, uint256 steps, uint256 top) = (cell(start), word(STEPS), word(TOP));
        assembly {
            let head := sub(array, 0x80)
            mstore(head, status)
            mstore(add(head, 0x20), steps)
            mstore(add(head, 0x40), 0x60)
            mstore(add(head, 0x60), sub(top, start))
            return(head, add(0x80, shl(5, sub(top, start))))
        }
    }

    /// @notice The address of a word of the heap.
    function cell(uint256 index) internal pure returns (uint256) {
        unchecked {
            return HEAP + index * 32;
        }
    }

    function lengthOf(uint256 sequence) internal pure returns (uint256) {
        return sequence & type(uint32).max;
    }

    function placeOf(uint256 sequence, uint256 index) internal pure returns (uint256) {
        unchecked {
            return cell((sequence >> 32) + index);
        }
    }

    function itemOf(uint256 sequence, uint256 index) internal pure returns (uint256) {
        return word(placeOf(sequence, index));
    }

    /// @dev `from` is at most `to`, and that at most the length.
    function slice(uint256 sequence, uint256 from, uint256 to) internal pure returns (uint256) {
        unchecked {
            return (((sequence >> 32) + from) << 32) | (to - from);
        }
    }

    /// @notice Adds an item to the heap, if it is wanted. The caller has paid for it.
    function putIf(bool isWanted, uint256 item) internal pure {
        unchecked {
            uint256 top = word(TOP);
            setWord(cell(top), item);
            setWord(TOP, top + bit(isWanted));
        }
    }

    function put(uint256 item) internal pure {
        putIf(true, item);
    }

    /// @notice Copies a sequence to the end of the heap, and returns where the copy starts.
    function append(uint256 sequence) internal pure returns (uint256 start) {
        unchecked {
            charge(lengthOf(sequence));
            start = word(TOP);
            move(cell(start), placeOf(sequence, 0), lengthOf(sequence));
            setWord(TOP, start + lengthOf(sequence));
        }
    }

    /// @notice Like `append`, but copies nothing if the sequence is there already.
    function reopen(uint256 sequence) internal pure returns (uint256) {
        unchecked {
            append(either((sequence >> 32) + lengthOf(sequence) == word(TOP), 0, sequence));
            return word(TOP) - lengthOf(sequence);
        }
    }

    /// @notice The heap from `start` on, as a sequence. The instruction fails if that is too long.
    function close(uint256 start) internal pure returns (uint256) {
        unchecked {
            uint256 length = word(TOP) - start;
            failIf(length > MAX_LENGTH);
            return (start << 32) | length;
        }
    }

    /// @notice A word that is the same for equal values of a stack, and for no others.
    function key(uint256 stack, uint256 value) internal pure returns (uint256 hash) {
        if (stack < STRING) return value;
        (uint256 place, uint256 length) = (placeOf(value, 0), lengthOf(value));
        charge(length);
        if (stack != VECTOR_STRING) return _hash(place, length);
        for (uint256 i; i < length; ++i) {
            setWord(32, key(STRING, itemOf(value, i)));
            setWord(0, hash);
            hash = _hash(0, 2);
        }
    }

    function _hash(uint256 place, uint256 words) private pure returns (uint256 hash) {
        assembly {
            hash := keccak256(place, shl(5, words))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
