// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title Push3's tokens
/// @dev From 0x20 up, a byte is a stack's row plus an operation's column: FLOAT.DUP is
/// `FLOAT + DUP`. Five INTEGER instructions have bytes below 8 instead, and their places in the row
/// are unassigned. docs/reference/push3.md lists every byte.
library Op {
    uint256 internal constant NOOP = 0x00;
    uint256 internal constant INTEGER_ADD = 0x01;
    uint256 internal constant INT32 = 0x02;
    uint256 internal constant LIST = 0x03;
    uint256 internal constant INTEGER_SUB = 0x04;
    uint256 internal constant INTEGER_MUL = 0x05;
    uint256 internal constant INTEGER_DUP = 0x06;
    uint256 internal constant INTEGER_POP = 0x07;
    uint256 internal constant INPUT = 0x08;
    uint256 internal constant DECIMAL = 0x09;
    uint256 internal constant INT256 = 0x0a;
    uint256 internal constant SYMBOL = 0x0b;
    uint256 internal constant FALSE = 0x0c;
    uint256 internal constant TRUE = 0x0d;
    /// @dev With the byte after it, an instruction of `Words` in a marked program, and a no-op in any other.
    uint256 internal constant ESCAPE = 0x1f;

    /// @dev Opens a program that may use `Words`: a list longer than any program, the escape, "SET", and
    /// the number of the instruction set. Read as tokens, it makes the whole program an empty list.
    uint256 private constant MARKER = 0x03ffff1f53455402;
    uint256 internal constant MARKER_BYTES = 8;

    // Rows.
    uint256 internal constant INTEGER = 0x20;
    uint256 internal constant FLOAT = 0x40;
    uint256 internal constant BOOLEAN = 0x60;
    uint256 internal constant EXEC = 0x80;
    uint256 internal constant NAME = 0xa0;
    uint256 internal constant CODE = 0xc0;

    // Columns of every row.
    uint256 internal constant DUP = 0;
    uint256 internal constant POP = 1;
    uint256 internal constant SWAP = 2;
    uint256 internal constant ROT = 3;
    uint256 internal constant EQUAL = 4;
    uint256 internal constant FLUSH = 5;
    uint256 internal constant STACKDEPTH = 6;
    uint256 internal constant YANK = 7;
    uint256 internal constant YANKDUP = 8;
    uint256 internal constant SHOVE = 9;
    uint256 internal constant DEFINE = 10;
    uint256 internal constant RAND = 11;

    // Columns of INTEGER and FLOAT. FROMNUMBER converts from the other of the two.
    uint256 internal constant ADD = 12;
    uint256 internal constant SUB = 13;
    uint256 internal constant MUL = 14;
    uint256 internal constant DIV = 15;
    uint256 internal constant MOD = 16;
    uint256 internal constant MIN = 17;
    uint256 internal constant MAX = 18;
    uint256 internal constant LESS = 19;
    uint256 internal constant GREATER = 20;
    uint256 internal constant FROMBOOLEAN = 21;
    uint256 internal constant FROMNUMBER = 22;
    uint256 internal constant ABS = 23;
    uint256 internal constant NEG = 24;
    uint256 internal constant SQRT = 25;
    uint256 internal constant SIN = 26;
    uint256 internal constant COS = 27;
    uint256 internal constant TAN = 28;
    uint256 internal constant EXP = 29;
    uint256 internal constant LOG = 30;

    uint256 internal constant BOOLEAN_AND = 0x6c;
    uint256 internal constant BOOLEAN_OR = 0x6d;
    uint256 internal constant BOOLEAN_NOT = 0x6e;
    uint256 internal constant BOOLEAN_FROMINTEGER = 0x6f;
    uint256 internal constant BOOLEAN_FROMFLOAT = 0x70;

    uint256 internal constant EXEC_IF = 0x8c;
    uint256 internal constant EXEC_K = 0x8d;
    uint256 internal constant EXEC_S = 0x8e;
    uint256 internal constant EXEC_Y = 0x8f;
    uint256 internal constant EXEC_DO_RANGE = 0x90;
    uint256 internal constant EXEC_DO_COUNT = 0x91;
    uint256 internal constant EXEC_DO_TIMES = 0x92;

    uint256 internal constant NAME_QUOTE = 0xac;
    uint256 internal constant NAME_RANDBOUNDNAME = 0xad;

    // CODE, grouped by what each needs on the CODE stack: nothing, one item, two, three.
    uint256 internal constant CODE_QUOTE = 0xcc;
    uint256 internal constant CODE_FROMBOOLEAN = 0xcd;
    uint256 internal constant CODE_FROMFLOAT = 0xce;
    uint256 internal constant CODE_FROMINTEGER = 0xcf;
    uint256 internal constant CODE_FROMNAME = 0xd0;
    uint256 internal constant CODE_DEFINITION = 0xd1;
    uint256 internal constant CODE_INSTRUCTIONS = 0xd2;
    uint256 internal constant CODE_ATOM = 0xd3;
    uint256 internal constant CODE_NULL = 0xd4;
    uint256 internal constant CODE_LENGTH = 0xd5;
    uint256 internal constant CODE_SIZE = 0xd6;
    uint256 internal constant CODE_CAR = 0xd7;
    uint256 internal constant CODE_CDR = 0xd8;
    uint256 internal constant CODE_DO = 0xd9;
    uint256 internal constant CODE_DO_STAR = 0xda;
    uint256 internal constant CODE_NTH = 0xdb;
    uint256 internal constant CODE_NTHCDR = 0xdc;
    uint256 internal constant CODE_EXTRACT = 0xdd;
    uint256 internal constant CODE_CONS = 0xde;
    uint256 internal constant CODE_LIST = 0xdf;
    uint256 internal constant CODE_APPEND = 0xe0;
    uint256 internal constant CODE_INSERT = 0xe1;
    uint256 internal constant CODE_MEMBER = 0xe2;
    uint256 internal constant CODE_POSITION = 0xe3;
    uint256 internal constant CODE_CONTAINS = 0xe4;
    uint256 internal constant CODE_CONTAINER = 0xe5;
    uint256 internal constant CODE_DISCREPANCY = 0xe6;
    uint256 internal constant CODE_IF = 0xe7;
    uint256 internal constant CODE_SUBST = 0xe8;
    uint256 internal constant CODE_DO_RANGE = 0xe9;
    uint256 internal constant CODE_DO_COUNT = 0xea;
    uint256 internal constant CODE_DO_TIMES = 0xeb;

    /// @dev MAX-POINTS-IN-PROGRAM: the largest code that a size-checked instruction builds.
    uint256 internal constant MAX_POINTS = 100;

    /// @dev Every instruction's byte, in the ASCII order of the names.
    bytes internal constant BY_NAME = hex"646c6a6065706f6e6d616b636966626768c4e0d3d7d8dee5e4cad1e6d9daeae9ebc0ddc5cdce"
        hex"cfd0e7e1d2d5dfe200dbdcd4c1e3cccbc3c9d6c6e8c2c7c8848a91909280858c8d81838e8986"
        hex"828f8788504e4c4d4f534454575b4a405d4555565e525158414b43495a5946425c4748300501"
        hex"042f332434372a06253536323138072b23293926222728a4a0a5a1acabada3a9a6a2a7a8";
    /// @dev Bit n is set when byte n is an instruction.
    uint256 internal constant INSTRUCTIONS = 0x00000fffffffffff00003bff0007f7ff0001ffff7fffffff03ff8ffc000000f3;
    /// @dev Byte n is the width of token n's operand. The last is that of `ESCAPE`.
    uint256 private constant OPERANDS = 0x00000402000000000120201f0000000000000000000000000000000000000001;

    /// @notice Whether the code, which is the first argument of every call, opens with the marker.
    function isMarked() internal pure returns (bool marked) {
        assembly ("memory-safe") {
            let code := add(calldataload(4), 4)
            let opening := shr(sub(256, mul(8, MARKER_BYTES)), calldataload(add(code, 0x20)))
            marked := gt(eq(opening, MARKER), lt(calldataload(code), MARKER_BYTES))
        }
    }

    /// @notice Where the item at a calldata offset ends, even if that is past the end of its parent.
    function skip(uint256 offset) internal pure returns (uint256 next) {
        assembly ("memory-safe") {
            let word := calldataload(offset)
            let token := byte(0, word)
            let contents := mul(eq(token, LIST), and(shr(232, word), 0xffff))
            next := add(add(add(offset, 1), byte(token, OPERANDS)), contents)
        }
    }
}
