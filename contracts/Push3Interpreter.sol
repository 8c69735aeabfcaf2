// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {IWarmable} from "./IWarmable.sol";
import {Push3Companion, Push3State} from "./Push3Companion.sol";
import {Descriptors} from "./libraries/push3/Descriptors.sol";
import {Op} from "./libraries/push3/Op.sol";
import {
    BOOLEANS,
    CONFIG_OUTPUT_COUNT,
    CONFIG_OUTPUT_TYPES,
    CONFIG_STEP_LIMIT,
    DEADLINE,
    END,
    FIRST_INTEGER,
    FLOATS,
    FRAMES,
    INPUTS,
    INPUT_COUNT,
    INTEGERS,
    LIMIT,
    NO_BOOLEAN,
    NO_FLOAT,
    NO_FRAME,
    NO_INTEGER,
    ROW,
    Rows,
    STACK_OF_TYPE
} from "./libraries/push3/Rows.sol";

/// @title Push 3.0 on the EVM
/// @notice Runs numbers, booleans, branches and loops in place, straight from calldata. On meeting
/// anything else it hands the whole run to its companion, which starts over; a run is a pure
/// function, so that changes its gas and nothing else.
/// @dev `run` owns memory, laid out as `Rows` describes, and ends the call itself. EXEC is the
/// stretch of calldata from `ip` to END, and below that a stack of frames.
///
/// Steps are not counted one by one. DEADLINE less `ip` is the number left, so a one-byte instruction
/// pays for itself by advancing `ip`, and any other move of `ip` moves DEADLINE along.
// Words are reinterpreted on purpose, and offsets are far below 2^32.
// forge-lint: disable-start(unsafe-typecast)
contract Push3Interpreter is IInterpreter, IWarmable {
    /// @notice What a descriptor stands for.
    enum CodeTag {
        NO_TAG,
        INSTRUCTION,
        INT_LITERAL,
        SUBLIST
    }

    /// @notice The first eight tokens. Each one's number is its byte.
    enum OpCode {
        NOOP,
        INTEGER_PLUS,
        INT_LITERAL,
        SUBLIST,
        INTEGER_MINUS,
        INTEGER_MUL,
        INTEGER_DUP,
        INTEGER_POP
    }

    /// @notice `Config.stepLimit` is 0, so the run would only hand its inputs back.
    error ZeroStepLimit();
    /// @notice A value does not fit its field of a descriptor.
    error FieldTooWide();

    bytes4 private constant SCAFFOLD_MAKE_DESCRIPTOR = bytes4(keccak256("makeDescriptor(uint8,uint32,uint32,uint256)"));

    // A frame is `kind << 64 | start << 32 | end`. Kind 0 is a stretch that waits its turn. Any
    // other stands for the list that continues a loop over the stretch, and is the number of steps
    // that this list takes to reach it: one of these, or one more to enter a list.
    // Below a counted loop lie its next index and its last.
    uint256 private constant OFFSET = 0xffffffff;
    uint256 private constant Y_LOOP = 2;
    uint256 private constant RANGE_LOOP = 4;
    uint256 private constant TIMES_LOOP = 6;

    /// @dev The first three bytes of a list, without its length.
    uint256 private constant LIST_HEAD = 0x030000;
    /// @dev Byte n is n if that instruction runs together with an integer literal before it: +, - and *.
    uint256 private constant FUSED = 0x0001000004050000000000000000000000000000000000000000000000000000;

    /// @notice Runs the instructions that this contract does not.
    Push3Companion public immutable COMPANION = new Push3Companion();

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        view
        returns (Status, uint256, int256[] memory)
    {
        (config);
        _execute(program, inputs);
    }

    /// @inheritdoc IWarmable
    function warmUp() external view returns (bytes4) {
        // The extension is the first contract that the companion created.
        address extension = address(uint160(uint256(keccak256(abi.encodePacked(hex"d694", COMPANION, hex"01")))));
        assert(address(COMPANION).code.length != 0 && extension.code.length != 0);
        return IWarmable.warmUp.selector;
    }

    /// @notice Runs a program as `run` does, and returns all its stacks. For use off chain.
    /// @dev With `config` in calldata it would share the decoder of `run`, which then is not inlined.
    function inspect(bytes calldata program, int256[] calldata inputs, Config memory config)
        external
        view
        returns (Push3State memory)
    {
        // A run that stays in this contract has no work limit.
        (Status status,,) = this.run(program, inputs, config);
        return COMPANION.inspect(program, inputs, config, status == Status.WorkLimit);
    }

    // solc tries selectors in ascending order, at 22 gas each, and `makeInstruction` comes before `run`. To make up for
    // it, the scaffold's own `makeDescriptor` is left to the fallback, and the types below put the rest after `run`.

    /// @notice Packs a descriptor for `runInterpreter`.
    /// @param offset Where a list's contents start in the code.
    /// @param length How many bytes they have.
    /// @param low184 An instruction's byte, or an int32.
    function makeDescriptor(CodeTag tag, uint256 offset, uint32 length, uint256 low184)
        external
        pure
        returns (uint256)
    {
        if (offset > type(uint32).max) revert FieldTooWide();
        return Descriptors.make(uint8(tag), uint32(offset), length, low184);
    }

    /// @notice The same with the tag as a number.
    function makeDescriptor(uint32 tag, uint32 offset, uint32 length, uint256 low184) external pure returns (uint256) {
        if (tag > type(uint8).max) revert FieldTooWide();
        return Descriptors.make(uint8(tag), offset, length, low184);
    }

    /// @notice Answers `makeDescriptor(uint8,uint32,uint32,uint256)`, and reverts on any other call.
    fallback(bytes calldata call) external returns (bytes memory) {
        require(msg.sig == SCAFFOLD_MAKE_DESCRIPTOR);
        (uint8 tag, uint32 offset, uint32 length, uint256 low184) =
            abi.decode(call[4:], (uint8, uint32, uint32, uint256));
        return abi.encode(Descriptors.make(tag, offset, length, low184));
    }

    function makeInstruction(OpCode op) external pure returns (uint256) {
        return Descriptors.make(uint8(CodeTag.INSTRUCTION), 0, 0, uint8(op));
    }

    /// @param value It must fit an int32.
    function makeIntLiteral(int128 value) external pure returns (uint256) {
        if (int32(value) != value) revert FieldTooWide();
        return Descriptors.make(uint8(CodeTag.INT_LITERAL), 0, 0, uint32(int32(value)));
    }

    /// @notice Unpacks a descriptor.
    function fieldsOf(uint256 descriptor)
        external
        pure
        returns (CodeTag tag, uint32 offset, uint32 length, uint256 low184)
    {
        return (CodeTag(descriptor >> 248), uint32(descriptor >> 216), uint32(descriptor >> 184), uint184(descriptor));
    }

    /// @notice Runs from the given CODE, EXEC and INTEGER stacks, bottom first, and returns those
    /// three. The step limit is 1,000 more than the points given. Code that no descriptor can hold,
    /// such as a list built at run time, comes back as 0.
    function runInterpreter(
        bytes calldata code,
        uint256[] calldata initCodeStack,
        uint256[] calldata initExecStack,
        int256[] calldata initIntStack
    ) external view returns (uint256[] memory, uint256[] memory, int256[] memory) {
        (code, initCodeStack, initExecStack, initIntStack);
        _handOver();
    }

    /// @dev Corrects the start of a run that is not the usual one, and returns its `ip`.
    function _enter(uint256 ip) private view returns (uint256) {
        unchecked {
            ip -= 3;
            (uint256 end, uint256 left) = (Rows.word(END), Rows.word(LIMIT));
            if (left == 0 || end - ip > MAX_PROGRAM_BYTES) _refuse();
            if (left > MAX_STEPS) Rows.setWord(LIMIT, left = MAX_STEPS);
            uint256 next = Op.skip(ip);
            // The marker reads as a list that overruns.
            if (next > end && Op.isMarked()) next = Op.skip(ip += Op.MARKER_BYTES);
            // The outermost list, written or implied, takes the first step.
            if (next != end) --left;
            else if (_byte(ip) == Op.LIST) (ip, left) = (ip + 3, left - 1);
            Rows.setWord(DEADLINE, ip + left);
            return ip;
        }
    }

    /// @dev Ends a run that has no steps, or whose program is too long.
    function _refuse() private view {
        if (Rows.word(LIMIT) == 0) revert ZeroStepLimit();
        _handOver();
    }

    /// @dev The start, the most frequent tokens and the usual end stand here in full, because a call costs
    /// as much as their work. The order of statements and operands decides how solc shuffles the stack,
    /// so compare `test/gas.snapshot` after any change.
    function _execute(bytes calldata program, int256[] calldata inputs) private view {
        uint256 ip;
        bool usual;
        assembly {
            mstore(END, add(program.offset, program.length))
            mstore(INTEGERS, NO_INTEGER)
            mstore(FLOATS, NO_FLOAT)
            mstore(BOOLEANS, NO_BOOLEAN)
            mstore(FRAMES, NO_FRAME)
            // The usual program is one list, which takes three bytes and the first step.
            let limit := calldataload(CONFIG_STEP_LIMIT)
            mstore(DEADLINE, add(add(program.offset, limit), 2))
            mstore(LIMIT, limit)
            usual := eq(add(xor(shr(232, calldataload(program.offset)), LIST_HEAD), 3), program.length)
            usual := and(gt(lt(sub(limit, 1), MAX_STEPS), gt(program.length, MAX_PROGRAM_BYTES)), usual)
            ip := add(program.offset, 3)
        }
        if (!usual) ip = _enter(ip);
        unchecked {
            if (inputs.length != 0) {
                assembly {
                    mstore(INPUTS, inputs.offset)
                    mstore(INPUT_COUNT, inputs.length)
                }
                uint256 i;
                while (true) {
                    Rows.pushInput(i);
                    if (++i == inputs.length) break;
                }
            }
            uint256 until;
            while (true) {
                until = Rows.word(END);
                // Literals move the deadline away, so stopping there is at worst early.
                if (until > Rows.word(DEADLINE)) until = Rows.word(DEADLINE);
                while (ip < until) {
                    uint256 op = _byte(ip);
                    if (op == Op.INT32) {
                        // The literal's four bytes, and then the next token.
                        uint256 word;
                        assembly {
                            word := calldataload(add(ip, 1))
                            op := byte(byte(4, word), FUSED)
                        }
                        if (op != 0) {
                            uint256 sp = Rows.word(INTEGERS);
                            uint256 ok;
                            assembly {
                                // The instruction must have its other operand, and be in this stretch.
                                ok := and(lt(NO_INTEGER, sp), lt(add(ip, 5), until))
                            }
                            // INTEGER_ADD is 1, so this asks both questions.
                            if (op == ok) {
                                assembly {
                                    mstore(DEADLINE, add(mload(DEADLINE), 4))
                                    mstore(sp, add(mload(sp), sar(224, word)))
                                    ip := add(ip, 6)
                                }
                                continue;
                            }
                            if (ok != 0) {
                                if (op == Op.INTEGER_MUL) {
                                    assembly {
                                        mstore(DEADLINE, add(mload(DEADLINE), 4))
                                        mstore(sp, mul(mload(sp), sar(224, word)))
                                        ip := add(ip, 6)
                                    }
                                    continue;
                                }
                                assembly {
                                    mstore(DEADLINE, add(mload(DEADLINE), 4))
                                    mstore(sp, sub(mload(sp), sar(224, word)))
                                    ip := add(ip, 6)
                                }
                                continue;
                            }
                        }
                        assembly {
                            mstore(DEADLINE, add(mload(DEADLINE), 4))
                            let sp := add(mload(INTEGERS), ROW)
                            mstore(sp, sar(224, word))
                            mstore(INTEGERS, sp)
                            ip := add(ip, 5)
                        }
                        continue;
                    }
                    ++ip;
                    if (op < Op.INTEGER_DUP) {
                        if (op == Op.LIST) {
                            uint256 end;
                            assembly {
                                mstore(DEADLINE, add(mload(DEADLINE), 2))
                                end := add(add(ip, 2), shr(240, calldataload(ip)))
                                ip := add(ip, 2)
                            }
                            if (until > end) {
                                assembly {
                                    let fp := add(mload(FRAMES), ROW)
                                    mstore(fp, or(shl(32, end), mload(END)))
                                    mstore(FRAMES, fp)
                                    mstore(END, end)
                                }
                                until = end;
                                continue;
                            }
                            if (end != Rows.word(END)) _narrow(end, end);
                            continue;
                        }
                        uint256 sp = Rows.word(INTEGERS);
                        assembly {
                            // Without two operands it is a NOOP.
                            op := mul(op, gt(sp, FIRST_INTEGER))
                        }
                        if (op == Op.INTEGER_ADD) {
                            assembly {
                                let below := sub(sp, ROW)
                                mstore(below, add(mload(below), mload(sp)))
                                mstore(INTEGERS, below)
                            }
                            continue;
                        }
                        if (op == Op.INTEGER_MUL) {
                            assembly {
                                let below := sub(sp, ROW)
                                mstore(below, mul(mload(below), mload(sp)))
                                mstore(INTEGERS, below)
                            }
                            continue;
                        }
                        if (op == Op.NOOP) continue;
                        assembly {
                            let below := sub(sp, ROW)
                            mstore(below, sub(mload(below), mload(sp)))
                            mstore(INTEGERS, below)
                        }
                        continue;
                    }
                    if (op < Op.DECIMAL) {
                        if (op == Op.INTEGER_DUP) {
                            assembly {
                                let sp := mload(INTEGERS)
                                let above := add(sp, shl(7, gt(sp, NO_INTEGER)))
                                mstore(above, mload(sp))
                                mstore(INTEGERS, above)
                            }
                            continue;
                        }
                        if (op == Op.INPUT) {
                            assembly {
                                op := byte(0, calldataload(ip))
                                ip := add(ip, 1)
                                mstore(DEADLINE, add(mload(DEADLINE), 1))
                            }
                            if (op < Rows.word(INPUT_COUNT)) Rows.pushInput(op);
                            continue;
                        }
                        assembly {
                            let sp := mload(INTEGERS)
                            mstore(INTEGERS, sub(sp, shl(7, gt(sp, NO_INTEGER))))
                        }
                        continue;
                    }
                    if (op < Op.INTEGER) {
                        if (op <= Op.INT256) {
                            assembly {
                                // A decimal goes to the floats, and the next token to the integers.
                                let stack := shl(5, add(1, and(op, 1)))
                                let sp := add(mload(stack), ROW)
                                mstore(stack, sp)
                                mstore(sp, calldataload(ip))
                                mstore(DEADLINE, add(mload(DEADLINE), 32))
                                ip := add(ip, 32)
                            }
                            continue;
                        }
                        if (op - Op.FALSE > 1) {
                            _escape(op, ip++);
                            continue;
                        }
                        Rows.push(Op.BOOLEAN, int256(op & 1));
                        continue;
                    }
                    if (op - (Op.INTEGER + Op.DIV) <= Op.GREATER - Op.DIV) {
                        Rows.integerBinary(op);
                        continue;
                    }
                    if (op - (Op.FLOAT + Op.ADD) <= Op.DIV - Op.ADD) {
                        Rows.floatArithmetic(op);
                        continue;
                    }
                    if ((Rows.SHUFFLES >> op) & 1 != 0) {
                        Rows.shuffle(op);
                        continue;
                    }
                    if (op < Op.EXEC) {
                        if (!Rows.perform(op)) _handOver();
                        continue;
                    }
                    ip = _control(op, ip);
                    until = 0;
                }

                uint256 frame = Rows.word(Rows.word(FRAMES));
                // With no frame, that word is END itself.
                if (frame == ip) {
                    assembly {
                        // One output needs no loop and no new memory. The answer starts in row 0, whose
                        // first word is 0, as `Status.Halted` is.
                        if eq(calldataload(CONFIG_OUTPUT_COUNT), 1) {
                            let steps := sub(add(mload(LIMIT), ip), mload(DEADLINE))
                            let sp := mload(byte(and(calldataload(CONFIG_OUTPUT_TYPES), 3), STACK_OF_TYPE))
                            mstore(add(NO_INTEGER, 0x80), mload(sp))
                            // LIMIT is the last word of row 0.
                            let found := gt(sp, LIMIT)
                            mstore(add(NO_INTEGER, 0x40), 0x60)
                            mstore(add(NO_INTEGER, 0x20), steps)
                            mstore(add(NO_INTEGER, 0x60), found)
                            return(NO_INTEGER, add(0x80, shl(5, found)))
                        }
                    }
                    Rows.answer(Status.Halted, Rows.word(LIMIT) + ip - Rows.word(DEADLINE));
                }
                bool adjoins;
                assembly {
                    adjoins := and(eq(mload(END), ip), eq(shr(32, frame), ip))
                }
                if (adjoins) {
                    // A list has ended, and the stretch around it goes on from here.
                    Rows.setWord(END, frame & OFFSET);
                    Rows.setWord(FRAMES, Rows.word(FRAMES) - ROW);
                    continue;
                }
                if (ip != Rows.word(END)) {
                    if (ip < Rows.word(END) && ip != Rows.word(DEADLINE)) continue;
                    // An item that overruns its list is no step, and the companion knows what it is.
                    if (Op.skip(ip) > Rows.word(END)) _handOver();
                    Rows.answer(Status.StepLimit, Rows.word(LIMIT));
                }
                if (frame > type(uint64).max) {
                    if (!_startRound(ip)) Rows.answer(Status.StepLimit, Rows.word(LIMIT));
                } else {
                    Rows.setWord(FRAMES, Rows.word(FRAMES) - ROW);
                }
                assembly {
                    mstore(END, and(frame, OFFSET))
                    frame := and(shr(32, frame), OFFSET)
                    mstore(DEADLINE, sub(add(mload(DEADLINE), frame), ip))
                    ip := frame
                }
            }
        }
        // The loop ends the call. This tells solc, which otherwise misses the results of `run`.
        assembly {
            invalid()
        }
    }

    /// @dev A name, an unassigned byte, or an escape with its second byte at `ip`.
    function _escape(uint256 op, uint256 ip) private view {
        if (op != Op.ESCAPE || !Op.isMarked() || !Rows.extended(_byte(ip))) _handOver();
        Rows.delay(1);
    }

    /// @dev Takes the steps of the list that continues a loop, `( index last EXEC.DO*RANGE body )`
    /// or `( EXEC.Y body )`. Returns whether they were all within the limit.
    function _startRound(uint256 ip) private pure returns (bool ok) {
        assembly {
            let fp := mload(FRAMES)
            let kind := shr(64, mload(fp))
            let left := sub(mload(DEADLINE), ip)
            ok := iszero(lt(left, kind))
            mstore(DEADLINE, mul(ok, sub(mload(DEADLINE), kind)))
            if iszero(lt(kind, RANGE_LOOP)) {
                let index := mload(sub(fp, ROW))
                let last := mload(sub(fp, mul(2, ROW)))
                // The list pushes the index with its second step and the last with its third. Its
                // fourth pops the last, and in a loop without an index its sixth pops that too.
                let sp := mload(INTEGERS)
                mstore(add(sp, ROW), index)
                mstore(INTEGERS, add(sp, shl(7, gt(gt(left, 1), and(ok, eq(kind, TIMES_LOOP))))))
                if eq(left, 3) {
                    mstore(add(sp, mul(2, ROW)), last)
                    mstore(INTEGERS, add(sp, mul(2, ROW)))
                }
                mstore(sub(fp, ROW), add(index, sub(shl(1, slt(index, last)), 1)))
                mstore(FRAMES, sub(fp, mul(mul(3, ROW), eq(index, last))))
            }
        }
    }

    /// @dev The EXEC instructions whose operands are stretches of the program.
    function _control(uint256 op, uint256 ip) private view returns (uint256) {
        unchecked {
            Rows.delay(0 - ip);
            uint256 fp = Rows.word(FRAMES);
            // The operands may be the start of the stretch that waits.
            if (ip == Rows.word(END) && fp != NO_FRAME && Rows.word(fp) >> 64 == 0) {
                ip = Rows.word(fp) >> 32;
                Rows.setWord(END, Rows.word(fp) & OFFSET);
                Rows.setWord(FRAMES, fp -= ROW);
            }
            if (op - Op.EXEC_IF < 2) {
                if (op == Op.EXEC_K || Rows.has(Op.BOOLEAN, 1)) ip = _choose(op, ip);
            } else if (op - Op.EXEC_Y <= Op.EXEC_DO_TIMES - Op.EXEC_Y) {
                Rows.delay(_loop(op, ip));
            } else if (op == Op.EXEC + Op.POP) {
                if (ip == Rows.word(END) && fp != NO_FRAME) {
                    Rows.setWord(FRAMES, fp - (Rows.word(fp) >> 64 < RANGE_LOOP ? ROW : 3 * ROW));
                } else {
                    ip = _operand(ip);
                }
            } else if (op == Op.EXEC + Op.DUP) {
                _narrow(_operand(ip), ip);
            } else if (op == Op.EXEC + Op.FLUSH) {
                Rows.setWord(END, ip);
                Rows.setWord(FRAMES, NO_FRAME);
            } else {
                _handOver();
            }
            Rows.delay(ip);
            return ip;
        }
    }

    /// @dev EXEC.IF and EXEC.K. Returns where to go on.
    function _choose(uint256 op, uint256 ip) private view returns (uint256) {
        uint256 second = _operand(ip);
        uint256 rest = _operand(second);
        if (rest == second) return ip;
        if (op == Op.EXEC_IF && Rows.pop(Op.BOOLEAN) == 0) return second;
        _narrow(second, rest);
        return ip;
    }

    /// @dev Turns the next item into a loop's frame, which then runs even the first round. Returns
    /// the steps that the frame will take for this but that the instruction does not.
    function _loop(uint256 op, uint256 ip) private view returns (uint256 refund) {
        unchecked {
            if (op == Op.EXEC_DO_RANGE) {
                if (!Rows.has(Op.INTEGER, 2)) return 0;
            } else if (op != Op.EXEC_Y) {
                if (!Rows.has(Op.INTEGER, 1) || Rows.load(Rows.word(Op.INTEGER)) <= 0) return 0;
            }
            uint256 end = _operand(ip);
            if (end == ip) return 0;
            _narrow(ip, end);
            uint256 kind = RANGE_LOOP;
            if (op == Op.EXEC_Y) {
                // A point has at least one byte, so a shorter body passes the size check.
                if (end - ip > Op.MAX_POINTS - 2) _handOver();
                (kind, refund) = (Y_LOOP, Y_LOOP);
            } else if (op == Op.EXEC_DO_RANGE) {
                Rows.push(FRAMES, Rows.pop(Op.INTEGER));
                Rows.push(FRAMES, Rows.pop(Op.INTEGER));
                refund = RANGE_LOOP;
            } else {
                Rows.push(FRAMES, Rows.pop(Op.INTEGER) - 1);
                Rows.push(FRAMES, 0);
                if (op == Op.EXEC_DO_TIMES) kind = TIMES_LOOP;
            }
            if (_byte(ip) == Op.LIST) {
                // The frame enters the list too. DO*TIMES makes a list of its body in any case.
                if (kind != TIMES_LOOP) ++kind;
                ip += 3;
            }
            Rows.push(FRAMES, int256((kind << 64) | (ip << 32) | end));
        }
    }

    /// @dev Where the item at `ip` ends, or `ip` when EXEC has no more.
    function _operand(uint256 ip) private view returns (uint256 next) {
        next = Op.skip(ip);
        if (next <= Rows.word(END)) return next;
        if (ip != Rows.word(END) || Rows.word(FRAMES) != NO_FRAME) _handOver();
        return ip;
    }

    /// @dev Ends the current stretch at `end`, to go on later from `resume`.
    function _narrow(uint256 end, uint256 resume) private view {
        uint256 outer = Rows.word(END);
        if (resume < outer) {
            unchecked {
                uint256 fp = Rows.word(FRAMES) + ROW;
                Rows.setWord(FRAMES, fp);
                Rows.setWord(fp, (resume << 32) | outer);
            }
        } else if (resume > outer) {
            _handOver();
        }
        Rows.setWord(END, end);
    }

    /// @dev Answers this call with the companion's answer to it.
    function _handOver() private view {
        Push3Companion companion = COMPANION;
        assembly {
            calldatacopy(0, 0, calldatasize())
            let ok := staticcall(gas(), companion, 0, calldatasize(), 0, 0)
            returndatacopy(0, 0, returndatasize())
            if iszero(ok) { revert(0, returndatasize()) }
            return(0, returndatasize())
        }
    }

    function _byte(uint256 offset) private pure returns (uint256 token) {
        assembly {
            token := byte(0, calldataload(offset))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
