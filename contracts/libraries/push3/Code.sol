// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Op} from "./Op.sol";
import {Words} from "./Words.sol";

/// @title Code as data
/// @dev A piece of code is the address of its points, which lie in preorder. A point is a token
/// byte and a word: a literal's value, a list's number of points, the byte after an escape, or 0.
/// So a subtree is just an address, equal code has equal bytes, and nothing needs recursion. Code never
/// changes once built. New code is appended at the free memory pointer, so nothing else may allocate between
/// `open` and `close`. Addresses are int256 because that is what the stacks hold.
// forge-lint: disable-start(unsafe-typecast)
library Code {
    int256 internal constant POINT = 33;

    function token(int256 code) internal pure returns (uint256 result) {
        assembly ("memory-safe") {
            result := byte(0, mload(code))
        }
    }

    function value(int256 code) internal pure returns (int256 result) {
        assembly ("memory-safe") {
            result := mload(add(code, 1))
        }
    }

    function isList(int256 code) internal pure returns (bool) {
        return token(code) == Op.LIST;
    }

    function points(int256 code) internal pure returns (uint256 count) {
        assembly ("memory-safe") {
            count := add(1, mul(eq(byte(0, mload(code)), 3), sub(mload(add(code, 1)), 1)))
        }
    }

    /// @notice The address after the last point, where the next sibling is.
    function end(int256 code) internal pure returns (int256) {
        unchecked {
            return code + POINT * int256(points(code));
        }
    }

    /// @notice The first element. An atom counts as a list of itself, here and below.
    function first(int256 code) internal pure returns (int256 element) {
        assembly ("memory-safe") {
            element := add(code, mul(POINT, eq(byte(0, mload(code)), 3)))
        }
    }

    /// @notice The number of points from one address to another.
    function span(int256 from, int256 to) internal pure returns (uint256 count) {
        assembly ("memory-safe") {
            count := div(sub(to, from), POINT)
        }
    }

    function length(int256 code) internal pure returns (uint256 count) {
        int256 stop = end(code);
        for (int256 element = first(code); element < stop; element = end(element)) {
            unchecked {
                ++count;
            }
        }
    }

    function nth(int256 code, uint256 index) internal pure returns (int256 element) {
        element = first(code);
        for (uint256 i; i < index; ++i) {
            element = end(element);
        }
    }

    function hash(int256 code) internal pure returns (bytes32 digest) {
        uint256 count = points(code);
        assembly ("memory-safe") {
            digest := keccak256(code, mul(count, POINT))
        }
    }

    function equal(int256 a, int256 b) internal pure returns (bool) {
        return value(a) == value(b) && token(a) == token(b) && (!isList(a) || hash(a) == hash(b));
    }

    /// @notice The first subtree of `code` that equals `wanted`, or 0.
    function find(int256 code, int256 wanted) internal pure returns (int256) {
        unchecked {
            for (int256 stop = end(code); code < stop; code += POINT) {
                if (equal(code, wanted)) return code;
            }
        }
        return 0;
    }

    /// @notice Appends one point.
    function put(uint256 newToken, int256 newValue) internal pure returns (int256 code) {
        assembly ("memory-safe") {
            code := mload(0x40)
            mstore8(code, newToken)
            mstore(add(code, 1), newValue)
            mstore(0x40, add(code, POINT))
        }
    }

    /// @notice Appends the points from one address to another.
    function copy(int256 from, int256 to) internal pure {
        assembly ("memory-safe") {
            let target := mload(0x40)
            mcopy(target, from, sub(to, from))
            mstore(0x40, add(target, sub(to, from)))
        }
    }

    /// @notice Where the next point will go.
    function cursor() internal pure returns (int256 code) {
        assembly ("memory-safe") {
            code := mload(0x40)
        }
    }

    /// @notice Starts a list of whatever is appended until `close`.
    function open() internal pure returns (int256) {
        return put(Op.LIST, 0);
    }

    function close(int256 list) internal pure returns (uint256 count) {
        count = span(list, cursor());
        _setValue(list, int256(count));
    }

    /// @notice While copying a tree to `root`: appends `scion` where the original has `removed`
    /// points, and corrects the sizes of the lists around it.
    function graft(int256 root, uint256 removed, int256 scion) internal pure {
        unchecked {
            int256 here = cursor();
            int256 growth = int256(points(scion)) - int256(removed);
            for (; root < here; root += POINT) {
                if (end(root) > here) _setValue(root, value(root) + growth);
            }
        }
        copy(scion, end(scion));
    }

    /// @notice Reads the tokens between two calldata offsets as one list.
    /// @param origins Unless empty, receives the calldata offset of each nested list, by point.
    function parse(uint256 offset, uint256 stop, uint256[] memory origins) internal pure returns (int256 root) {
        root = open();
        int256 list = root;
        while (true) {
            uint256 next = Op.skip(offset);
            if (next > stop) {
                // The list has ended, or an item overruns it. While it was open, its value
                // held the list around it and where that one ends.
                uint256 outer = uint256(value(list));
                close(list);
                if (list == root) return root;
                (offset, list, stop) = (stop, int256(outer >> 128), uint128(outer));
                continue;
            }
            uint256 word;
            assembly ("memory-safe") {
                word := calldataload(offset)
            }
            if (word >> 248 == Op.LIST) {
                list = put(Op.LIST, (list << 128) | int256(stop));
                if (origins.length != 0) origins[span(root, list)] = offset;
                unchecked {
                    (offset, stop) = (offset + 3, next);
                }
            } else {
                _putAtom(word >> 248, offset);
                offset = next;
            }
        }
    }

    /// @dev Gives each value one form, so that equal code has equal bytes.
    function _putAtom(uint256 read, uint256 offset) private pure {
        int256 operand;
        assembly ("memory-safe") {
            operand := calldataload(add(offset, 1))
        }
        if ((Op.INSTRUCTIONS >> read) & 1 != 0) operand = 0;
        else if (read == Op.INT32) operand >>= 224;
        else if (read == Op.INPUT) operand = int256(uint256(operand) >> 248);
        else if (read == Op.INT256) read = Op.INT32;
        else if (read == Op.SYMBOL) operand &= ~int256(0xff);
        else if (read == Op.FALSE || read == Op.TRUE) operand = 0;
        else if (read != Op.DECIMAL) (read, operand) = _escaped(read, uint256(operand) >> 248);
        put(read, operand);
    }

    /// @dev The point of a byte that is neither a literal nor an instruction by itself.
    function _escaped(uint256 read, uint256 next) private pure returns (uint256, int256) {
        if (read == Op.ESCAPE && Op.isMarked()) {
            (, uint256 count,) = Words.effect(next);
            if (count != 0) return (Op.ESCAPE, int256(next));
        }
        return (Op.NOOP, 0);
    }

    function _setValue(int256 code, int256 newValue) private pure {
        assembly ("memory-safe") {
            mstore(add(code, 1), newValue)
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
