// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Op} from "../libraries/push3/Op.sol";

/// @title The names of Push3's instructions
// A token is one byte, and a name is a literal of at most 32.
// forge-lint: disable-start(unsafe-typecast)
library Push3Names {
    /// @notice The one or two bytes of the instruction with this name, in upper case; none if there is no such one.
    function bytesOf(bytes32 name) internal pure returns (bytes memory) {
        bytes32[150] memory standard = _standard();
        for (uint256 i; i < standard.length; ++i) {
            if (standard[i] == name) return bytes.concat(Op.BY_NAME[i]);
        }
        bytes32[12] memory words = _words();
        for (uint8 i; i < words.length; ++i) {
            if (words[i] == name) return abi.encodePacked(uint8(Op.ESCAPE), i);
        }
        return "";
    }

    /// @param escaped The byte after the token, if that is `Op.ESCAPE`.
    function nameOf(uint256 token, uint256 escaped) internal pure returns (bytes32) {
        if (token == Op.ESCAPE) return _words()[escaped];
        bytes memory tokens = Op.BY_NAME;
        for (uint256 i; i < tokens.length; ++i) {
            if (uint8(tokens[i]) == token) return _standard()[i];
        }
        return "CODE.NOOP";
    }

    /// @dev In the order of `Op.BY_NAME`.
    function _standard() private pure returns (bytes32[150] memory) {
        // forgefmt: disable-next-item
        return [
            bytes32("BOOLEAN.="), "BOOLEAN.AND", "BOOLEAN.DEFINE", "BOOLEAN.DUP", "BOOLEAN.FLUSH",
            "BOOLEAN.FROMFLOAT", "BOOLEAN.FROMINTEGER", "BOOLEAN.NOT", "BOOLEAN.OR", "BOOLEAN.POP", "BOOLEAN.RAND",
            "BOOLEAN.ROT", "BOOLEAN.SHOVE", "BOOLEAN.STACKDEPTH", "BOOLEAN.SWAP", "BOOLEAN.YANK", "BOOLEAN.YANKDUP",
            "CODE.=", "CODE.APPEND", "CODE.ATOM", "CODE.CAR", "CODE.CDR", "CODE.CONS", "CODE.CONTAINER",
            "CODE.CONTAINS", "CODE.DEFINE", "CODE.DEFINITION", "CODE.DISCREPANCY", "CODE.DO", "CODE.DO*",
            "CODE.DO*COUNT", "CODE.DO*RANGE", "CODE.DO*TIMES", "CODE.DUP", "CODE.EXTRACT", "CODE.FLUSH",
            "CODE.FROMBOOLEAN", "CODE.FROMFLOAT", "CODE.FROMINTEGER", "CODE.FROMNAME", "CODE.IF", "CODE.INSERT",
            "CODE.INSTRUCTIONS", "CODE.LENGTH", "CODE.LIST", "CODE.MEMBER", "CODE.NOOP", "CODE.NTH", "CODE.NTHCDR",
            "CODE.NULL", "CODE.POP", "CODE.POSITION", "CODE.QUOTE", "CODE.RAND", "CODE.ROT", "CODE.SHOVE",
            "CODE.SIZE", "CODE.STACKDEPTH", "CODE.SUBST", "CODE.SWAP", "CODE.YANK", "CODE.YANKDUP", "EXEC.=",
            "EXEC.DEFINE", "EXEC.DO*COUNT", "EXEC.DO*RANGE", "EXEC.DO*TIMES", "EXEC.DUP", "EXEC.FLUSH", "EXEC.IF",
            "EXEC.K", "EXEC.POP", "EXEC.ROT", "EXEC.S", "EXEC.SHOVE", "EXEC.STACKDEPTH", "EXEC.SWAP", "EXEC.Y",
            "EXEC.YANK", "EXEC.YANKDUP", "FLOAT.%", "FLOAT.*", "FLOAT.+", "FLOAT.-", "FLOAT./", "FLOAT.<", "FLOAT.=",
            "FLOAT.>", "FLOAT.ABS", "FLOAT.COS", "FLOAT.DEFINE", "FLOAT.DUP", "FLOAT.EXP", "FLOAT.FLUSH",
            "FLOAT.FROMBOOLEAN", "FLOAT.FROMINTEGER", "FLOAT.LOG", "FLOAT.MAX", "FLOAT.MIN", "FLOAT.NEG", "FLOAT.POP",
            "FLOAT.RAND", "FLOAT.ROT", "FLOAT.SHOVE", "FLOAT.SIN", "FLOAT.SQRT", "FLOAT.STACKDEPTH", "FLOAT.SWAP",
            "FLOAT.TAN", "FLOAT.YANK", "FLOAT.YANKDUP", "INTEGER.%", "INTEGER.*", "INTEGER.+", "INTEGER.-",
            "INTEGER./", "INTEGER.<", "INTEGER.=", "INTEGER.>", "INTEGER.ABS", "INTEGER.DEFINE", "INTEGER.DUP",
            "INTEGER.FLUSH", "INTEGER.FROMBOOLEAN", "INTEGER.FROMFLOAT", "INTEGER.MAX", "INTEGER.MIN", "INTEGER.NEG",
            "INTEGER.POP", "INTEGER.RAND", "INTEGER.ROT", "INTEGER.SHOVE", "INTEGER.SQRT", "INTEGER.STACKDEPTH",
            "INTEGER.SWAP", "INTEGER.YANK", "INTEGER.YANKDUP", "NAME.=", "NAME.DUP", "NAME.FLUSH", "NAME.POP",
            "NAME.QUOTE", "NAME.RAND", "NAME.RANDBOUNDNAME", "NAME.ROT", "NAME.SHOVE", "NAME.STACKDEPTH", "NAME.SWAP",
            "NAME.YANK", "NAME.YANKDUP"
        ];
    }

    /// @dev By their byte after the escape.
    function _words() private pure returns (bytes32[12] memory) {
        // forgefmt: disable-next-item
        return [
            bytes32("INTEGER.SHL"), "INTEGER.SHR", "INTEGER.AND", "INTEGER.OR", "INTEGER.XOR", "INTEGER.LOG2",
            "INTEGER.POW", "INTEGER.DIVUP", "INTEGER.MULDIV", "INTEGER.REM", "INTEGER.FROMUNITS", "FLOAT.FROMUNITS"
        ];
    }
}
// forge-lint: disable-end(unsafe-typecast)
