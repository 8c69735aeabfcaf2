// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {MAX_PROGRAM_BYTES} from "../IInterpreter.sol";
import {Op} from "../libraries/push3/Op.sol";
import {Push3Names} from "./Push3Names.sol";

/// @notice A Push3 program that is being written.
/// @param contents Where the contents of the innermost open list start, or 0 if none is open. Until a list is closed,
/// its length field holds the same for the list around it.
/// @param usesWords Whether it has an instruction for words, and so needs the marker.
struct Draft {
    bytes code;
    uint256 contents;
    bool usesWords;
}

using Push3Builder for Draft global;

/// @title Writes Push3 programs, item by item
/// @notice `Push3Builder.start().open().integer(10).integer(32).op("INTEGER.+").close().build()`.
/// Each call changes its draft and returns it. No cheatcode is used, so it also runs on a chain.
// Tokens are one byte, and lengths are checked against `MAX_PROGRAM_BYTES`.
// forge-lint: disable-start(unsafe-typecast)
library Push3Builder {
    bytes private constant MARKER = hex"03ffff1f53455402";
    uint256 private constant MAX_NAME_BYTES = 31;

    error UnknownInstruction(string name);
    error NameTooLong(string name);
    error NoListToClose();
    error ListNotClosed();
    error ProgramTooLong();

    function start() internal pure returns (Draft memory draft) {}

    function integer(Draft memory draft, int256 value) internal pure returns (Draft memory) {
        if (int32(value) == value) return _append(draft, abi.encodePacked(uint8(Op.INT32), int32(value)));
        return _append(draft, abi.encodePacked(uint8(Op.INT256), value));
    }

    /// @param units A count of 1e-18, so 2.5 is `2.5e18`.
    function float(Draft memory draft, int256 units) internal pure returns (Draft memory) {
        return _append(draft, abi.encodePacked(uint8(Op.DECIMAL), units));
    }

    function boolean(Draft memory draft, bool value) internal pure returns (Draft memory) {
        return _append(draft, abi.encodePacked(uint8(value ? Op.TRUE : Op.FALSE)));
    }

    /// @notice `INPUT.index`.
    function input(Draft memory draft, uint8 index) internal pure returns (Draft memory) {
        return _append(draft, abi.encodePacked(uint8(Op.INPUT), index));
    }

    /// @notice A name with these very bytes. A program's text has its names in upper case.
    function name(Draft memory draft, string memory text) internal pure returns (Draft memory) {
        if (bytes(text).length > MAX_NAME_BYTES) revert NameTooLong(text);
        return _append(draft, abi.encodePacked(uint8(Op.SYMBOL), bytes31(bytes(text))));
    }

    /// @param instruction Its name in upper case, such as "EXEC.DO*TIMES".
    function op(Draft memory draft, string memory instruction) internal pure returns (Draft memory) {
        bytes memory tokens = Push3Names.bytesOf(bytes32(bytes(instruction)));
        if (tokens.length == 0) revert UnknownInstruction(instruction);
        if (uint8(tokens[0]) == Op.ESCAPE) draft.usesWords = true;
        return _append(draft, tokens);
    }

    /// @notice `(`.
    function open(Draft memory draft) internal pure returns (Draft memory) {
        _append(draft, abi.encodePacked(uint8(Op.LIST), uint16(draft.contents)));
        draft.contents = draft.code.length;
        return draft;
    }

    /// @notice `)`.
    function close(Draft memory draft) internal pure returns (Draft memory) {
        uint256 contents = draft.contents;
        if (contents == 0) revert NoListToClose();
        bytes memory code = draft.code;
        draft.contents = uint16(bytes2(bytes.concat(code[contents - 2], code[contents - 1])));
        bytes2 length = bytes2(uint16(code.length - contents));
        code[contents - 2] = length[0];
        code[contents - 1] = length[1];
        return draft;
    }

    /// @notice The bytecode, as `IInterpreter.run` takes it.
    function build(Draft memory draft) internal pure returns (bytes memory code) {
        if (draft.contents != 0) revert ListNotClosed();
        code = bytes.concat(draft.usesWords ? MARKER : bytes(""), draft.code);
        if (code.length > MAX_PROGRAM_BYTES) revert ProgramTooLong();
    }

    function _append(Draft memory draft, bytes memory tokens) private pure returns (Draft memory) {
        draft.code = bytes.concat(draft.code, tokens);
        if (draft.code.length > MAX_PROGRAM_BYTES) revert ProgramTooLong();
        return draft;
    }
}
// forge-lint: disable-end(unsafe-typecast)
