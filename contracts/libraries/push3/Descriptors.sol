// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "./Code.sol";
import {Op} from "./Op.sol";
import {Stack} from "./Stack.sol";

/// @dev A descriptor that a caller passed in, and what it became.
struct Described {
    uint256 descriptor;
    int256 code;
    uint256[] origins;
}

/// @title The one-word descriptors of `runInterpreter`
/// @dev From the top: tag (8 bits), offset (32), length (32), payload (184).
// Fields are cut out of words on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Descriptors {
    using Code for int256;

    uint8 private constant INSTRUCTION = 1;
    uint8 private constant INTEGER = 2;
    uint8 private constant LIST = 3;

    function make(uint8 tag, uint32 offset, uint32 length, uint256 payload) internal pure returns (uint256) {
        return (uint256(tag) << 248) | (uint256(offset) << 216) | (uint256(length) << 184) | uint184(payload);
    }

    /// @notice Builds the code that a descriptor stands for. A list is cut off at the end of `text`.
    function read(uint256 descriptor, bytes calldata text) internal pure returns (Described memory item) {
        item.descriptor = descriptor;
        uint256 tag = descriptor >> 248;
        if (tag == LIST) {
            unchecked {
                uint256 offset = uint32(descriptor >> 216);
                uint256 stop = offset + uint32(descriptor >> 184);
                if (stop > text.length) stop = text.length;
                item.origins = new uint256[](stop > offset ? stop - offset : 0);
                item.code = Code.parse(_start(text) + offset, _start(text) + stop, item.origins);
            }
        } else if (tag == INTEGER) {
            item.code = Code.put(Op.INT32, int32(uint32(descriptor)));
        } else {
            bool known = tag == INSTRUCTION && (Op.INSTRUCTIONS >> uint8(descriptor)) & 1 != 0;
            item.code = Code.put(known ? uint8(descriptor) : Op.NOOP, 0);
        }
    }

    /// @notice Describes a stack of code. What no descriptor can hold, such as a new list, is 0.
    function write(Stack memory s, Described[] memory given, bytes calldata text)
        internal
        pure
        returns (uint256[] memory descriptors)
    {
        descriptors = new uint256[](s.depth);
        for (uint256 i; i < descriptors.length; ++i) {
            descriptors[i] = _describe(s.get(i), given, _start(text));
        }
    }

    function _describe(int256 code, Described[] memory given, uint256 start) private pure returns (uint256) {
        for (uint256 i; i < given.length; ++i) {
            int256 root = given[i].code;
            if (code == root) return given[i].descriptor;
            if (code > root && code < root.end() && code.isList()) {
                unchecked {
                    uint256 header = given[i].origins[root.span(code)];
                    return make(LIST, uint32(header + 3 - start), uint32(Op.skip(header) - header - 3), 0);
                }
            }
        }
        if ((Op.INSTRUCTIONS >> code.token()) & 1 != 0) return make(INSTRUCTION, 0, 0, code.token());
        int32 small = int32(code.value());
        return code.token() == Op.INT32 && small == code.value() ? make(INTEGER, 0, 0, uint32(small)) : 0;
    }

    function _start(bytes calldata text) private pure returns (uint256 offset) {
        assembly ("memory-safe") {
            offset := text.offset
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
