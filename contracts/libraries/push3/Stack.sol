// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @dev `data` is the address of the bottom item.
struct Stack {
    uint256 depth;
    uint256 capacity;
    uint256 data;
}

using Stacks for Stack global;

/// @title Growable stacks of words
/// @dev Nothing checks depth: each instruction does so before it touches a stack.
library Stacks {
    /// @notice Makes room for `depth` items, moving the stack to twice that room if it has less.
    function reserve(Stack memory s, uint256 depth) internal pure {
        if (depth <= s.capacity) return;
        assembly ("memory-safe") {
            let data := mload(0x40)
            let capacity := add(shl(1, depth), 6)
            mstore(0x40, add(data, shl(5, capacity)))
            mcopy(data, mload(add(s, 0x40)), shl(5, mload(s)))
            mstore(add(s, 0x20), capacity)
            mstore(add(s, 0x40), data)
        }
    }

    function push(Stack memory s, int256 item) internal pure {
        unchecked {
            reserve(s, s.depth + 1);
            set(s, s.depth++, item);
        }
    }

    function pushBool(Stack memory s, bool item) internal pure {
        int256 word;
        assembly ("memory-safe") {
            word := iszero(iszero(item))
        }
        push(s, word);
    }

    function pop(Stack memory s) internal pure returns (int256) {
        unchecked {
            return get(s, --s.depth);
        }
    }

    /// @notice The item `position` below the top.
    function peek(Stack memory s, uint256 position) internal pure returns (int256) {
        unchecked {
            return get(s, s.depth - 1 - position);
        }
    }

    /// @notice The item `index` above the bottom.
    function get(Stack memory s, uint256 index) internal pure returns (int256 item) {
        assembly ("memory-safe") {
            item := mload(add(mload(add(s, 0x40)), shl(5, index)))
        }
    }

    function set(Stack memory s, uint256 index, int256 item) internal pure {
        assembly ("memory-safe") {
            mstore(add(mload(add(s, 0x40)), shl(5, index)), item)
        }
    }

    /// @notice Replaces the top `count` items with one.
    function replace(Stack memory s, uint256 count, int256 item) internal pure {
        unchecked {
            s.depth -= count - 1;
            set(s, s.depth - 1, item);
        }
    }

    /// @notice Moves the item at `position` to the top.
    function yank(Stack memory s, uint256 position) internal pure {
        assembly ("memory-safe") {
            let span := shl(5, position)
            let from := sub(add(mload(add(s, 0x40)), shl(5, sub(mload(s), 1))), span)
            let item := mload(from)
            mcopy(from, add(from, 0x20), span)
            mstore(add(from, span), item)
        }
    }

    /// @notice Moves the top item to `position`.
    function shove(Stack memory s, uint256 position) internal pure {
        assembly ("memory-safe") {
            let span := shl(5, position)
            let to := sub(add(mload(add(s, 0x40)), shl(5, sub(mload(s), 1))), span)
            let item := mload(add(to, span))
            mcopy(add(to, 0x20), to, span)
            mstore(to, item)
        }
    }

    /// @notice A copy, bottom first.
    function toArray(Stack memory s) internal pure returns (int256[] memory items) {
        items = new int256[](s.depth);
        assembly ("memory-safe") {
            mcopy(add(items, 0x20), mload(add(s, 0x40)), shl(5, mload(s)))
        }
    }
}
