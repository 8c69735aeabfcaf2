// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {CodeStore} from "./CodeStore.sol";

/// @dev Bytes of any length, in the code of several contracts.
struct Chunks {
    uint256 count;
    mapping(uint256 index => address) stores;
}

using ChunkStore for Chunks global;

/// @title Bytes that are written again and again, and pay only for the chunks that change
library ChunkStore {
    /// @dev A smaller chunk wastes less on a change, and a larger one less on its contract, which costs as much as
    /// 270 bytes.
    uint256 private constant CHUNK_BYTES = 2048;

    function write(Chunks storage chunks, bytes memory data) internal {
        uint256 count;
        for (uint256 start; start < data.length; start += CHUNK_BYTES) {
            uint256 left = data.length - start;
            bytes memory chunk = new bytes(left < CHUNK_BYTES ? left : CHUNK_BYTES);
            assembly ("memory-safe") {
                mcopy(add(chunk, 0x20), add(add(data, 0x20), start), mload(chunk))
            }
            if (!CodeStore.holds(chunks.stores[count], chunk)) chunks.stores[count] = CodeStore.write(chunk);
            ++count;
        }
        chunks.count = count;
    }

    function read(Chunks storage chunks) internal view returns (bytes memory data) {
        uint256 count = chunks.count;
        data = new bytes(count * CHUNK_BYTES);
        uint256 length;
        for (uint256 i; i < count; ++i) {
            bytes memory chunk = CodeStore.read(chunks.stores[i]);
            assembly ("memory-safe") {
                mcopy(add(add(data, 0x20), length), add(chunk, 0x20), mload(chunk))
            }
            length += chunk.length;
        }
        assembly ("memory-safe") {
            mstore(data, length)
        }
    }
}
