// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @notice One example.
struct Case {
    int256[] inputs;
    int256[] expected;
}

/// @title Cases in as few bytes as their values need
/// @dev A number is one byte for its size and then that many bytes, big-endian, in two's
/// complement. A list is its length and then its values. A case is two lists.
library Cases {
    /// @return packed The bytes.
    /// @return values How many inputs and expected values they hold.
    function pack(Case[] calldata cases) internal pure returns (bytes memory packed, uint256 values) {
        for (uint256 i; i < cases.length; ++i) {
            values += cases[i].inputs.length + cases[i].expected.length;
        }
        // A word to spare, since each number is written as a whole one.
        packed = new bytes(33 * (values + 2 * cases.length) + 32);
        uint256 size;
        for (uint256 i; i < cases.length; ++i) {
            size = _putList(packed, _putList(packed, size, cases[i].inputs), cases[i].expected);
        }
        assembly ("memory-safe") {
            mstore(packed, size)
        }
    }

    function unpack(bytes memory packed, uint256 count) internal pure returns (Case[] memory cases) {
        // Solidity would allocate each case empty, and check each index.
        assembly ("memory-safe") {
            function take(place) -> value, next {
                let size := byte(0, mload(place))
                value := mul(sar(sub(256, shl(3, size)), mload(add(place, 1))), gt(size, 0))
                next := add(place, add(size, 1))
            }
            // A case is the addresses of its two lists, so all the cases are one row of addresses.
            cases := mload(0x40)
            mstore(cases, count)
            let pairs := add(cases, shl(5, add(count, 1)))
            let end := add(pairs, shl(6, count))
            for { let i := 0 } lt(i, count) { i := add(i, 1) } {
                mstore(add(cases, shl(5, add(i, 1))), add(pairs, shl(6, i)))
            }
            let cursor := add(packed, 32)
            let free := end
            for {} lt(pairs, end) { pairs := add(pairs, 32) } {
                let word
                word, cursor := take(cursor)
                mstore(pairs, free)
                mstore(free, word)
                for { let last := add(free, shl(5, word)) } lt(free, last) {} {
                    free := add(free, 32)
                    word, cursor := take(cursor)
                    mstore(free, word)
                }
                free := add(free, 32)
            }
            mstore(0x40, free)
        }
    }

    function _putList(bytes memory packed, uint256 offset, int256[] calldata list) private pure returns (uint256) {
        assembly ("memory-safe") {
            function put(place, value) -> next {
                // The size is that of the magnitude and a sign bit; 0 takes no bytes.
                let size := iszero(iszero(value))
                for { let rest := shr(7, xor(value, sar(255, value))) } rest { rest := shr(8, rest) } {
                    size := add(size, 1)
                }
                mstore8(place, size)
                mstore(add(place, 1), shl(sub(256, shl(3, size)), value))
                next := add(place, add(size, 1))
            }
            let place := put(add(add(packed, 32), offset), list.length)
            for { let i := 0 } lt(i, list.length) { i := add(i, 1) } {
                place := put(place, calldataload(add(list.offset, shl(5, i))))
            }
            offset := sub(place, add(packed, 32))
        }
        return offset;
    }
}
