// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

error MissingOutput();

/// @dev Strings and arrays as the words of an interpreter's call: a length, and then the items. An export copies
/// those of these functions that it calls. Each `_take` returns a value, and where the next one starts.
library Sequences {
    function _wordsOf(bytes memory packed) internal pure returns (int256[] memory) {
        return abi.decode(bytes.concat(abi.encode(32, packed.length / 32), packed), (int256[]));
    }

    function _packString(string memory text) internal pure returns (bytes memory) {
        uint8[] memory items = new uint8[](bytes(text).length);
        for (uint256 i; i < items.length; ++i) {
            items[i] = uint8(bytes(text)[i]);
        }
        return abi.encodePacked(items.length, items);
    }

    function _packStrings(string[] memory texts) internal pure returns (bytes memory packed) {
        packed = abi.encode(texts.length);
        for (uint256 i; i < texts.length; ++i) {
            packed = bytes.concat(packed, _packString(texts[i]));
        }
    }

    function _takeNumber(int256[] memory words, uint256 start) internal pure returns (int256, uint256) {
        if (start >= words.length) revert MissingOutput();
        return (words[start], start + 1);
    }

    function _takeBool(int256[] memory words, uint256 start) internal pure returns (bool, uint256) {
        (int256 word, uint256 next) = _takeNumber(words, start);
        return (word != 0, next);
    }

    function _takeLength(int256[] memory words, uint256 start) internal pure returns (uint256 length) {
        (int256 word,) = _takeNumber(words, start);
        assembly ("memory-safe") {
            length := word
        }
    }

    function _takeNumbers(int256[] memory words, uint256 start) internal pure returns (int256[] memory items, uint256) {
        items = new int256[](_takeLength(words, start++));
        for (uint256 i; i < items.length; ++i) {
            items[i] = words[start++];
        }
        return (items, start);
    }

    function _takeBools(int256[] memory words, uint256 start) internal pure returns (bool[] memory items, uint256) {
        items = new bool[](_takeLength(words, start++));
        for (uint256 i; i < items.length; ++i) {
            items[i] = words[start++] != 0;
        }
        return (items, start);
    }

    function _takeString(int256[] memory words, uint256 start) internal pure returns (string memory text, uint256) {
        text = new string(_takeLength(words, start++));
        for (uint256 i; i < bytes(text).length; ++i) {
            int256 word = words[start++];
            assembly ("memory-safe") {
                mstore8(add(add(text, 32), i), word)
            }
        }
        return (text, start);
    }

    function _takeStrings(int256[] memory words, uint256 start) internal pure returns (string[] memory items, uint256) {
        items = new string[](_takeLength(words, start++));
        for (uint256 i; i < items.length; ++i) {
            (items[i], start) = _takeString(words, start);
        }
        return (items, start);
    }
}
