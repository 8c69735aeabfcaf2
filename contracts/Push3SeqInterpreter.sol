// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Op} from "./libraries/push3/Op.sol";
import {Columns} from "./libraries/seq/Columns.sol";
import {Control} from "./libraries/seq/Control.sol";
import {Scalars} from "./libraries/seq/Scalars.sol";
import {Sequences} from "./libraries/seq/Sequences.sol";
import {
    BOOLEAN,
    CHAR,
    DEPTHS,
    END,
    FAILED,
    FLOAT,
    FRAME,
    FRAMES,
    HEAP,
    INPUTS,
    INPUT_COUNT,
    INPUT_STACKS,
    INTEGER,
    STEPS,
    STRING,
    Store,
    TOP,
    VECTOR_INTEGER,
    VECTOR_STRING
} from "./libraries/seq/Store.sol";
import {Texts} from "./libraries/seq/Texts.sol";

/// @title Push3 with characters, strings and vectors
/// @notice docs/reference/push3-seq.md has the instructions, the limits and the form of the call.
/// @dev A run owns memory, laid out as `Store` describes, and ends the call itself.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
contract Push3SeqInterpreter is IInterpreter {
    // The tokens that Push3 does not have. The six from `STACK_TOKEN` on name a stack, from CHAR on, and the
    // byte after them is an operation.
    uint256 private constant STRING_TOKEN = 0x0e;
    uint256 private constant VECTOR_TOKEN = 0x0f;
    uint256 private constant CHAR_TOKEN = 0x10;
    uint256 private constant STACK_TOKEN = 0x18;
    uint256 private constant RANGE = 46;

    /// @dev Bit n is set when byte n is one of Push3's instructions that this contract has.
    uint256 private constant INSTRUCTIONS = 0x00000007b0230001f3ff7ffff3ff03ff83fc000000f2;
    /// @dev Byte n is the column of the INTEGER instruction with the short token n.
    uint256 private constant SHORT_COLUMNS = 0x000c00000d0e0001000000000000000000000000000000000000000000000000;
    /// @dev Bit n is set when a stack has operation n.
    uint256 private constant OF_CHAR = 0x007f000003ff;
    uint256 private constant OF_STRING = 0x3f80ffffffff;
    uint256 private constant OF_VECTOR_INTEGER = 0x4000ffffffff;
    uint256 private constant OF_VECTOR = 0x0000ffffffff;
    uint256 private constant OF_VECTOR_STRING = 0x0000fdffffff;
    /// @dev Those, with 48 bits for each stack from STRING on.
    uint256 private constant OF_SEQUENCES =
        OF_STRING | (OF_VECTOR_INTEGER << 48) | (OF_VECTOR << 96) | (OF_VECTOR << 144) | (OF_VECTOR_STRING << 192);

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status, uint256, int256[] memory)
    {
        Status status = _run(program, inputs, config);
        uint256 start = Store.word(TOP);
        Columns.write(config);
        Store.reply(status, start);
    }

    /// @notice Runs a program as `run` does, and returns its whole state: the heap, the depth and the items
    /// of each stack, and the size of the heap. A run that passes the work limit has none. For use off chain.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status, uint256, int256[] memory)
    {
        Status status = _run(program, inputs, config);
        uint256 size = Store.word(TOP);
        for (uint256 stack; stack <= VECTOR_STRING; ++stack) {
            Store.put(Store.depth(stack));
            for (uint256 height = 1; height <= Store.depth(stack); ++height) {
                Store.put(Store.word(Store.slot(stack, height)));
            }
        }
        Store.put(size);
        Store.reply(status, 0);
    }

    function _run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        private
        pure
        returns (Status)
    {
        if (program.length > MAX_PROGRAM_BYTES) Store.reply(Status.SizeLimit, 0);
        uint256 ip;
        assembly {
            ip := program.offset
        }
        Store.setWord(HEAP, 0);
        Store.setWord(END, ip + program.length);
        Store.setWord(FRAME, FRAMES);
        Columns.read(inputs, config);
        return _execute(ip, Store.either(config.stepLimit < MAX_STEPS, config.stepLimit, MAX_STEPS));
    }

    /// @dev An item is a step, and so is the start of a loop's round.
    function _execute(uint256 ip, uint256 limit) private pure returns (Status status) {
        unchecked {
            while (true) {
                uint256 next = Control.skip(ip);
                bool hasEnded = next > Store.word(END);
                if (hasEnded && Control.role() < 2) {
                    if (Control.role() == 0) return Status.Halted;
                    ip = Control.resume();
                    continue;
                }
                if (Store.word(STEPS) == limit) return Status.StepLimit;
                Store.setWord(STEPS, Store.word(STEPS) + 1);
                uint256 depths = Store.word(DEPTHS);
                ip = hasEnded ? Control.resume() : _step(ip, next);
                if (Store.word(FAILED) != 0) {
                    Store.setWord(DEPTHS, depths);
                    Store.setWord(FAILED, 0);
                }
            }
        }
    }

    /// @dev Runs the item from `ip` to `next`, and returns where to go on.
    function _step(uint256 ip, uint256 next) private pure returns (uint256) {
        unchecked {
            uint256 token = _calldata(ip) >> 248;
            if ((INSTRUCTIONS >> token) & 1 != 0) {
                if (token >= Op.EXEC) return Control.perform(token, next);
                _standard(Store.either(token < Op.INTEGER, Op.INTEGER | Store.byteOf(SHORT_COLUMNS, token), token));
            } else if (token - STACK_TOKEN <= VECTOR_STRING - CHAR) {
                return _typed(token - STACK_TOKEN + CHAR, _calldata(ip + 1) >> 248, next);
            } else if (token == Op.LIST) {
                Control.narrow(next, next);
                return ip + 3;
            } else {
                _atom(token, ip + 1, next);
            }
            return next;
        }
    }

    function _standard(uint256 token) private pure {
        uint256 column = token & 0x1f;
        if (column <= Op.SHOVE) Scalars.shuffle(Scalars.stackOf(token), column);
        else if (token < Op.BOOLEAN) Scalars.number(Scalars.stackOf(token), column);
        else Scalars.boolean(token);
    }

    /// @dev An operation of CHAR or of a sequence's stack.
    function _typed(uint256 stack, uint256 op, uint256 next) private pure returns (uint256) {
        unchecked {
            uint256 known = Store.either(stack == CHAR, OF_CHAR, uint48(OF_SEQUENCES >> (48 * (stack - STRING))));
            if ((known >> op) & 1 == 0) return next;
            if (op < Sequences.EMPTY) Scalars.shuffle(stack, op);
            else if (op < Sequences.ITERATE) Sequences.perform(stack, op);
            else if (op == Sequences.ITERATE) return Control.iterate(stack, next);
            else if (op == RANGE) Store.push(VECTOR_INTEGER, Sequences.range());
            else Texts.perform(op);
            return next;
        }
    }

    /// @dev A literal, an input, an instruction for words or a no-op, with its operand from `from` to `to`.
    function _atom(uint256 token, uint256 from, uint256 to) private pure {
        unchecked {
            uint256 operand = _calldata(from);
            if (token == Op.INT32) return Store.push(INTEGER, uint256(int256(operand) >> 224));
            if (token == Op.INPUT) {
                uint256 index = operand >> 248;
                Store.failIf(index >= Store.word(INPUT_COUNT));
                return Store.push(Store.byteOf(Store.word(INPUT_STACKS), index), Store.word(INPUTS + 32 * index));
            }
            if (token == CHAR_TOKEN) return Store.push(CHAR, operand >> 248);
            if (token == STRING_TOKEN) return Store.push(STRING, _literal(from + 2, to, 1));
            if (token == VECTOR_TOKEN) return Store.push(VECTOR_INTEGER, _literal(from + 2, to, 4));
            if (token == Op.DECIMAL) return Store.push(FLOAT, operand);
            if (token == Op.INT256) return Store.push(INTEGER, operand);
            if (token - Op.FALSE < 2) return Store.push(BOOLEAN, token - Op.FALSE);
            if (token == Op.ESCAPE) Scalars.onWords(operand >> 248);
        }
    }

    /// @dev A sequence of bytes, or with a width of 4 of int32 values.
    function _literal(uint256 from, uint256 to, uint256 width) private pure returns (uint256) {
        unchecked {
            uint256 start = Store.word(TOP);
            Store.charge((to - from) / width);
            for (; from + width <= to; from += width) {
                uint256 item = _calldata(from);
                Store.put(width == 1 ? item >> 248 : uint256(int256(item) >> 224));
            }
            return Store.close(start);
        }
    }

    function _calldata(uint256 offset) private pure returns (uint256 word) {
        assembly {
            word := calldataload(offset)
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
