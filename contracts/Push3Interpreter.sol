// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Push3Companion, Push3State} from "./Push3Companion.sol";
import {Descriptors} from "./libraries/push3/Descriptors.sol";
import {Op} from "./libraries/push3/Op.sol";
import {Rows} from "./libraries/push3/Rows.sol";

/// @title Push 3.0 on the EVM
/// @notice Runs numbers, booleans, branches and loops in place, straight from calldata. On meeting
/// anything else it hands the whole run to its companion, which starts over; a run is a pure
/// function, so that changes its gas and nothing else.
/// @dev `run` owns memory, laid out as `Rows` describes, and ends the call itself. EXEC is the
/// stretch of calldata from `ip` to `Rows.END`, and below that a stack of frames.
///
/// Steps are not counted one by one. `deadline - ip` is the number left, so a one-byte instruction
/// pays for itself by advancing `ip`, and any other move of `ip` moves `deadline` along.
// Words are reinterpreted on purpose, and offsets are far below 2^32.
// forge-lint: disable-start(unsafe-typecast)
contract Push3Interpreter is IInterpreter {
    // A frame is `kind << 64 | start << 32 | end`. Kind 0 is a stretch that waits its turn. Any
    // other stands for the list that continues a loop over the stretch, and is the number of steps
    // that this list takes to reach it. Below a counted loop lie its next index and its last.
    uint256 private constant Y_LOOP = 2;
    uint256 private constant RANGE_LOOP = 4;
    uint256 private constant TIMES_LOOP = 6;

    /// @notice Runs the instructions that this contract does not.
    Push3Companion public immutable COMPANION = new Push3Companion();

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        view
        returns (Status, uint256, int256[] memory)
    {
        uint256 ip;
        assembly {
            ip := program.offset
        }
        unchecked {
            uint256 limit = config.stepLimit;
            if (limit - 1 >= MAX_STEPS) {
                if (limit == 0) _handOver();
                limit = MAX_STEPS;
            }
            if (program.length > MAX_PROGRAM_BYTES) _handOver();
            uint256 end = ip + program.length;
            // The outermost list, written or implied, takes the first step.
            uint256 left = limit - 1;
            if (((_word(ip) >> 232) ^ (Op.LIST << 16)) + 3 == program.length) ip += 3;
            else if (Op.skip(ip) == end) left = limit;
            Rows.start(end, inputs, config.inputTypes);
            Status status;
            (status, left) = _execute(ip, ip + left);
            Rows.answer(status, limit - left, config);
        }
    }

    /// @notice Runs a program as `run` does, and returns all its stacks. For use off chain.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        view
        returns (Push3State memory)
    {
        // A run that stays in this contract has no work limit.
        (Status status,,) = this.run(program, inputs, config);
        return COMPANION.inspect(program, inputs, config, status == Status.WorkLimit);
    }

    /// @notice Packs a descriptor for `runInterpreter`.
    /// @param tag 0 none, 1 instruction, 2 integer, 3 list.
    /// @param offset Where a list's contents start in the code.
    /// @param length How many bytes they have.
    /// @param low184 An instruction's byte, or an int32.
    function makeDescriptor(uint8 tag, uint32 offset, uint32 length, uint256 low184) external pure returns (uint256) {
        return Descriptors.make(tag, offset, length, low184);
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

    /// @dev The hot instructions stand here in full, the most frequent first, because a call costs
    /// as much as their work. For them the top integer and its address are variables.
    function _execute(uint256 ip, uint256 deadline) private view returns (Status status, uint256 left) {
        uint256 sp = Rows.word(Op.INTEGER);
        int256 top = Rows.load(sp);
        unchecked {
            while (true) {
                uint256 stop = Rows.word(Rows.END);
                // Literals move the deadline away, so stopping there is at worst early.
                if (deadline < stop) stop = deadline;
                while (ip < stop) {
                    uint256 op = _byte(ip);
                    if (op == Op.INT32) {
                        Rows.store(sp, top);
                        sp += Rows.ROW;
                        top = int256(_word(ip + 1)) >> 224;
                        ip += 5;
                        deadline += 4;
                        continue;
                    }
                    ++ip;
                    if (op < Op.INPUT) {
                        if (op == Op.INTEGER_ADD) {
                            if (sp > Rows.FIRST_INTEGER) top = Rows.load(sp -= Rows.ROW) + top;
                            continue;
                        }
                        if (op == Op.INTEGER_MUL) {
                            if (sp > Rows.FIRST_INTEGER) top = Rows.load(sp -= Rows.ROW) * top;
                            continue;
                        }
                        if (op == Op.INTEGER_SUB) {
                            if (sp > Rows.FIRST_INTEGER) top = Rows.load(sp -= Rows.ROW) - top;
                            continue;
                        }
                        if (op == Op.LIST) {
                            op = ip + 2 + (_word(ip) >> 240);
                            _narrow(op, op);
                            if (op < stop) stop = op;
                            ip += 2;
                            deadline += 2;
                            continue;
                        }
                        if (sp < Rows.FIRST_INTEGER) continue;
                        if (op == Op.INTEGER_DUP) {
                            Rows.store(sp, top);
                            sp += Rows.ROW;
                            continue;
                        }
                        if (op == Op.INTEGER_POP) top = Rows.load(sp -= Rows.ROW);
                        continue;
                    }
                    if (op - (Op.INTEGER + Op.DIV) <= Op.GREATER - Op.DIV) {
                        if (sp > Rows.FIRST_INTEGER) (sp, top) = Rows.integerBinary(op, sp - Rows.ROW, top);
                        continue;
                    }
                    if (op - (Op.FLOAT + Op.ADD) <= Op.DIV - Op.ADD) {
                        Rows.floatArithmetic(op);
                        continue;
                    }
                    if (op == Op.DECIMAL) {
                        Rows.push(Op.FLOAT, int256(_word(ip)));
                        ip += 32;
                        deadline += 32;
                        continue;
                    }
                    // The rest find the integers in memory, like the other stacks.
                    Rows.store(sp, top);
                    Rows.setWord(Op.INTEGER, sp);
                    if (op == Op.INPUT) {
                        op = _byte(ip++);
                        if (op < Rows.word(Rows.INPUT_COUNT)) Rows.pushInput(op);
                        ++deadline;
                    } else if (op >= Op.EXEC) {
                        (ip, deadline) = _control(op, ip, deadline);
                        stop = 0;
                    } else if (op == Op.INT256) {
                        Rows.push(Op.INTEGER, int256(_word(ip)));
                        ip += 32;
                        deadline += 32;
                    } else if (!Rows.perform(op)) {
                        _handOver();
                    }
                    sp = Rows.word(Op.INTEGER);
                    top = Rows.load(sp);
                }

                stop = Rows.word(Rows.END);
                if (ip != stop) {
                    if (ip < stop && ip != deadline) continue;
                    // An item that overruns its list is no step, and the companion knows what it is.
                    if (Op.skip(ip) > stop) _handOver();
                    status = Status.StepLimit;
                    break;
                }
                uint256 fp = Rows.word(Op.EXEC);
                if (fp == Rows.NO_FRAME) break;
                uint256 frame = Rows.word(fp);
                if (frame >> 64 == 0) {
                    Rows.setWord(Op.EXEC, fp - Rows.ROW);
                } else if (deadline - ip < frame >> 64) {
                    (sp, top) = _stopInsideLoop(deadline - ip, sp, top);
                    (status, deadline) = (Status.StepLimit, ip);
                    break;
                } else {
                    deadline -= frame >> 64;
                    if (frame >> 64 == RANGE_LOOP) {
                        Rows.store(sp, top);
                        sp += Rows.ROW;
                        top = Rows.load(fp - Rows.ROW);
                    }
                    if (frame >> 64 != Y_LOOP) _count(fp);
                }
                Rows.setWord(Rows.END, uint32(frame));
                deadline += uint32(frame >> 32) - ip;
                ip = uint32(frame >> 32);
            }
            Rows.store(sp, top);
            Rows.setWord(Op.INTEGER, sp);
            left = deadline - ip;
        }
    }

    /// @dev Moves a counted loop to its next index, or drops it after its last.
    function _count(uint256 fp) private pure {
        unchecked {
            (int256 index, int256 last) = (Rows.load(fp - Rows.ROW), Rows.load(fp - 2 * Rows.ROW));
            if (index == last) return Rows.setWord(Op.EXEC, fp - 3 * Rows.ROW);
            assembly {
                index := add(index, sub(shl(1, slt(index, last)), 1))
            }
            Rows.store(fp - Rows.ROW, index);
        }
    }

    /// @dev Takes the first steps of `( index last EXEC.DO*RANGE body )`. A Y loop has at most one left.
    function _stopInsideLoop(uint256 steps, uint256 sp, int256 top) private pure returns (uint256, int256) {
        unchecked {
            uint256 fp = Rows.word(Op.EXEC);
            for (uint256 pushes = steps == 3 ? 2 : steps < 2 ? 0 : 1; pushes != 0; --pushes) {
                Rows.store(sp, top);
                sp += Rows.ROW;
                top = Rows.load(fp -= Rows.ROW);
            }
        }
        return (sp, top);
    }

    /// @dev The EXEC instructions whose operands are stretches of the program.
    function _control(uint256 op, uint256 ip, uint256 deadline) private view returns (uint256, uint256) {
        unchecked {
            deadline -= ip;
            uint256 fp = Rows.word(Op.EXEC);
            // The operands may be the start of the stretch that waits.
            if (ip == Rows.word(Rows.END) && fp != Rows.NO_FRAME && Rows.word(fp) >> 64 == 0) {
                ip = Rows.word(fp) >> 32;
                Rows.setWord(Rows.END, uint32(Rows.word(fp)));
                Rows.setWord(Op.EXEC, fp -= Rows.ROW);
            }
            if (op - Op.EXEC_IF < 2) {
                if (op == Op.EXEC_K || Rows.has(Op.BOOLEAN, 1)) ip = _choose(op, ip);
            } else if (op - Op.EXEC_Y <= Op.EXEC_DO_TIMES - Op.EXEC_Y) {
                deadline += _loop(op, ip);
            } else if (op == Op.EXEC + Op.POP) {
                if (ip == Rows.word(Rows.END) && fp != Rows.NO_FRAME) {
                    Rows.setWord(Op.EXEC, fp - (Rows.word(fp) >> 64 == Y_LOOP ? Rows.ROW : 3 * Rows.ROW));
                } else {
                    ip = _operand(ip);
                }
            } else if (op == Op.EXEC + Op.DUP) {
                _narrow(_operand(ip), ip);
            } else if (op == Op.EXEC + Op.FLUSH) {
                Rows.setWord(Rows.END, ip);
                Rows.setWord(Op.EXEC, Rows.NO_FRAME);
            } else {
                _handOver();
            }
            return (ip, deadline + ip);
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
                Rows.push(Op.EXEC, Rows.pop(Op.INTEGER));
                Rows.push(Op.EXEC, Rows.pop(Op.INTEGER));
                refund = RANGE_LOOP;
            } else {
                Rows.push(Op.EXEC, Rows.pop(Op.INTEGER) - 1);
                Rows.push(Op.EXEC, 0);
                if (op == Op.EXEC_DO_TIMES) {
                    kind = TIMES_LOOP;
                    if (_byte(ip) == Op.LIST) ip += 3;
                }
            }
            Rows.push(Op.EXEC, int256((kind << 64) | (ip << 32) | end));
        }
    }

    /// @dev Where the item at `ip` ends, or `ip` when EXEC has no more.
    function _operand(uint256 ip) private view returns (uint256 next) {
        next = Op.skip(ip);
        if (next <= Rows.word(Rows.END)) return next;
        if (ip != Rows.word(Rows.END) || Rows.word(Op.EXEC) != Rows.NO_FRAME) _handOver();
        return ip;
    }

    /// @dev Ends the current stretch at `end`, to go on later from `resume`.
    function _narrow(uint256 end, uint256 resume) private view {
        uint256 outer = Rows.word(Rows.END);
        if (resume < outer) {
            unchecked {
                uint256 fp = Rows.word(Op.EXEC) + Rows.ROW;
                Rows.setWord(Op.EXEC, fp);
                Rows.setWord(fp, (resume << 32) | outer);
            }
        } else if (resume > outer) {
            _handOver();
        }
        Rows.setWord(Rows.END, end);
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

    function _word(uint256 offset) private pure returns (uint256 word) {
        assembly {
            word := calldataload(offset)
        }
    }

    function _byte(uint256 offset) private pure returns (uint256 token) {
        assembly {
            token := byte(0, calldataload(offset))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
