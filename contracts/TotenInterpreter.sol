// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Call} from "./libraries/Call.sol";

/// @title Toten: an accumulator machine on 32-bit variables (docs/reference/toten.md)
/// @dev The program is decoded into one record per instruction, from the top bit down:
///
///     address of the variable (32 bits) | unused | one class bit | a signed constant (32 bits)
///
/// Only the low 32 bits of a variable count, so a whole record can stand for its constant.
///
/// No instruction counts steps. `DEADLINE` is the address at which straight running would use them
/// up, and jumps move it along. Once it falls within the program, execution moves to the shadow:
/// zeros, each of which leaves the fast loop, so that the limit is checked before every step.
///
/// Memory, where `span` has room for every record and three words more:
///
///     0x00             the named slots below
///     CODE             the records, then zeros
///     CODE + span      the shadow
///     CODE + 2 span    the address of each mark, upwards; (number, value) of far variables, downwards
///     CODE + 3 span    the near variables, 0 to at most 255
///     NEAR_END         four words for the head of the reply, then the outputs
contract TotenInterpreter is IInterpreter {
    uint256 private constant SCRATCH = 0x20;
    /// @dev The lowest far variable.
    uint256 private constant FAR = 0x80;
    uint256 private constant NEAR_END = 0xa0;
    /// @dev While decoding: how many marks there are, and the last jump, which points at the one before.
    uint256 private constant MARKS = 0xc0;
    uint256 private constant JUMPS = 0xe0;
    /// @dev While running: the addresses of the accumulator, the last output and the last one wanted.
    uint256 private constant ACCUMULATOR = 0x00;
    uint256 private constant OUT = 0x100;
    uint256 private constant FULL = 0x120;
    /// @dev A deadline from here on lets the run reach the end, or any jump and its mark.
    uint256 private constant HORIZON = 0x140;
    uint256 private constant DEADLINE = 0xe0;
    uint256 private constant SPAN = 0x160;
    uint256 private constant CODE = 0x180;

    uint256 private constant WIDE_PREFIX = 0xff;
    uint256 private constant OPCODES = 17;
    uint256 private constant LOW = 0xffffffff;

    uint256 private constant MARK = 1 << 0x20;
    /// @dev `setv`, and `setc`, whose variable is its own record.
    uint256 private constant SET = 1 << 0x21;
    /// @dev `add` and `sub`: the constant is the factor.
    uint256 private constant ADD = 1 << 0x22;
    /// @dev `inc`, `dec` and a jump that does nothing: the constant is added to the variable.
    uint256 private constant BUMP = 1 << 0x23;
    /// @dev A jump and the mark that it lands on, two steps: the constant is the distance.
    uint256 private constant JUMP = 1 << 0x24;
    /// @dev `if` with the constant 0, `ifnot` with 1.
    uint256 private constant SKIP = 1 << 0x25;
    uint256 private constant MUL = 1 << 0x26;
    uint256 private constant PRINT = 1 << 0x27;
    uint256 private constant DIV = 1 << 0x28;
    uint256 private constant MOD = 1 << 0x29;
    uint256 private constant ZERO = 1 << 0x2a;
    uint256 private constant STOP = 1 << 0x2b;
    /// @dev `setc`, until it is decoded.
    uint256 private constant LITERAL = 1 << 0x2c;

    /// @dev By opcode: the position of its class bit, and its constant plus 1.
    bytes32 private constant CLASSES = hex"2a2c21202222262829232327252524242b";
    bytes32 private constant CONSTANTS = hex"0101010102000101010200010102000201";

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0, outputs);
        (status, steps, outputs) = _run(program, inputs, config);
        Call.finish(status, steps, outputs);
    }

    /// @notice Runs as `run` does, and returns the whole final state.
    /// @dev `accumulator` is the number of the variable that it points at. `variables` has the number
    /// and the value of each variable that is not 0.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs, uint256 accumulator, int256[] memory variables)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0, outputs, 0, variables);
        (status, steps, outputs) = _run(program, inputs, config);
        (accumulator, variables) = _state(CODE + 3 * _span(program), outputs);
    }

    function _run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        private
        pure
        returns (Status, uint256, int256[] memory)
    {
        unchecked {
            uint256 span = _span(program);
            uint256 end = _decode(program, CODE + 3 * span, Call.min(inputs.length, 255));
            _link(CODE + 2 * span);
            _fill(inputs, config.inputTypes, CODE + 3 * span);
            return _execute(end, span, config);
        }
    }

    function _span(bytes calldata program) private pure returns (uint256) {
        unchecked {
            return (program.length / 2 + 3) << 5;
        }
    }

    /// @param named Has every bit of every near variable's number: a cheap bound on the highest.
    /// @return end The address past the last record.
    function _decode(bytes calldata program, uint256 near, uint256 named) private pure returns (uint256 end) {
        assembly {
            function farVariable(variable, top) -> cell {
                for { cell := sub(top, 32) } gt(cell, mload(FAR)) { cell := sub(cell, 64) } {
                    if eq(mload(sub(cell, 32)), variable) { leave }
                }
                mstore(FAR, sub(cell, 32))
                mstore(sub(cell, 32), variable)
            }

            // The record of an instruction whose operand is no variable.
            function special(record, operand, place) -> result {
                result := record
                if and(record, LITERAL) { result := or(or(shl(224, place), SET), operand) }
                if and(record, JUMP) {
                    // Which mark it asks for. Counts of 0 and marks before the first become huge.
                    let direction := signextend(3, record)
                    let index := sub(add(mload(MARKS), mul(direction, operand)), sgt(direction, 0))
                    result := or(shl(128, or(index, sub(0, iszero(operand)))), mload(JUMPS))
                    mstore(JUMPS, place)
                }
            }

            mstore(FAR, near)
            let last := sub(add(program.offset, program.length), 1)
            end := CODE
            for { let cursor := program.offset } lt(cursor, last) { end := add(end, 32) } {
                let operand := calldataload(cursor)
                let record := byte(0, operand)
                operand := byte(1, operand)
                if eq(record, WIDE_PREFIX) {
                    cursor := add(cursor, 4)
                    if iszero(lt(cursor, last)) { break }
                    record := operand
                    operand := shr(224, calldataload(sub(cursor, 2)))
                }
                cursor := add(cursor, 2)
                record := mod(record, OPCODES)
                record := or(shl(byte(record, CLASSES), 1), and(sub(byte(record, CONSTANTS), 1), LOW))
                if and(record, or(or(LITERAL, JUMP), or(STOP, MARK))) {
                    if iszero(and(record, MARK)) {
                        mstore(end, special(record, operand, end))
                        continue
                    }
                    mstore(add(sub(near, div(sub(near, CODE), 3)), shl(5, mload(MARKS))), end)
                    mstore(MARKS, add(mload(MARKS), 1))
                }
                if gt(operand, 255) {
                    mstore(end, or(shl(224, farVariable(operand, near)), record))
                    continue
                }
                named := or(named, operand)
                mstore(end, or(shl(224, add(near, shl(5, operand))), record))
            }
            mstore(NEAR_END, add(near, shl(5, add(named, 1))))
        }
    }

    /// @dev Points each jump at its mark.
    function _link(uint256 marks) private pure {
        assembly {
            for { let place := mload(JUMPS) } place {} {
                let pending := mload(place)
                let record := or(shl(224, SCRATCH), BUMP)
                if lt(shr(128, pending), mload(MARKS)) {
                    let mark := mload(add(marks, shl(5, shr(128, pending))))
                    record := or(xor(mload(mark), xor(MARK, JUMP)), and(sub(mark, place), LOW))
                }
                mstore(place, record)
                place := and(pending, LOW)
            }
        }
    }

    /// @dev Puts the inputs into the variables.
    function _fill(int256[] calldata inputs, uint256 types, uint256 near) private pure {
        uint256 count = Call.min(inputs.length, 256);
        assembly {
            calldatacopy(near, inputs.offset, shl(5, count))
            for { let cell := mload(FAR) } lt(cell, near) { cell := add(cell, 64) } {
                let input := calldataload(add(inputs.offset, shl(5, mload(cell))))
                mstore(add(cell, 32), mul(input, lt(mload(cell), inputs.length)))
            }
        }
        for (uint256 i; types != 0 && i < count; ++i) {
            int256 value = Call.toInteger(inputs[i], types);
            types >>= 2;
            assembly {
                mstore(add(near, shl(5, i)), value)
            }
        }
    }

    /// @param end The address past the last record.
    function _execute(uint256 end, uint256 span, Config calldata config)
        private
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        steps = Call.min(config.stepLimit, MAX_STEPS);
        uint256 count = Call.min(config.outputCount, MAX_STEPS + 1);
        assembly {
            outputs := add(mload(NEAR_END), 0x60)
            mstore(OUT, outputs)
            mstore(FULL, add(outputs, shl(5, count)))
            mstore(HORIZON, add(end, 32))
            mstore(SPAN, span)
            mstore(ACCUMULATOR, add(CODE, mul(3, span)))
        }
        (status, steps) = _drive(steps, span);
        assembly {
            mstore(outputs, shr(5, sub(mload(OUT), outputs)))
        }
        Call.fromIntegers(outputs, config.outputTypes);
    }

    /// @dev Runs the fast loop, and in the shadow feeds it one record at a time.
    function _drive(uint256 limit, uint256 span) private pure returns (Status status, uint256 steps) {
        uint256 ip;
        assembly {
            ip := add(CODE, mul(span, lt(add(CODE, shl(5, limit)), mload(HORIZON))))
            mstore(DEADLINE, add(ip, shl(5, limit)))
        }
        unchecked {
            for (uint256 planted = SCRATCH;;) {
                ip = _loop(ip);
                uint256 record = _load(ip);
                if (record != 0) {
                    ip += 32;
                    if (record & PRINT != 0) status = Status.OutputLimit;
                    break;
                }
                if (ip < CODE + span) break;
                record = _load(ip - span);
                if (record == 0) break;
                if (ip == _load(DEADLINE)) return (Status.StepLimit, limit);
                assembly {
                    mstore(planted, 0)
                    planted := ip
                    // The limit may fall between a jump and its mark, so here they run apart.
                    switch and(record, JUMP)
                    case 0 { mstore(ip, record) }
                    default {
                        ip := add(ip, signextend(3, record))
                        mstore(DEADLINE, add(mload(DEADLINE), sub(signextend(3, record), 32)))
                    }
                }
            }
            steps = limit - (_load(DEADLINE) - ip) / 32;
        }
    }

    function _load(uint256 place) private pure returns (uint256 word) {
        assembly {
            word := mload(place)
        }
    }

    /// @dev Runs records until it meets a zero, a `stop` or the last `print` that is wanted.
    /// The state stays in memory, because solc spends more on shuffling a deeper stack than the loads
    /// cost. Masking `ip` at a jump likewise keeps it from holding two.
    function _loop(uint256 ip) private pure returns (uint256) {
        assembly {
            for { ip := sub(ip, 32) } 1 {} {
                ip := add(ip, 32)
                let record := mload(ip)
                if and(record, or(or(MARK, SET), or(ADD, BUMP))) {
                    if and(record, or(ADD, BUMP)) {
                        if and(record, ADD) {
                            mstore(
                                mload(ACCUMULATOR),
                                add(mul(mload(shr(224, record)), record), mload(mload(ACCUMULATOR)))
                            )
                            continue
                        }
                        let variable := shr(224, record)
                        mstore(variable, add(mload(variable), record))
                        continue
                    }
                    if and(record, MARK) {
                        mstore(ACCUMULATOR, shr(224, record))
                        continue
                    }
                    mstore(mload(ACCUMULATOR), mload(shr(224, record)))
                    continue
                }
                if and(record, or(JUMP, SKIP)) {
                    if and(record, SKIP) {
                        if and(xor(iszero(and(mload(shr(224, record)), LOW)), record), 1) {
                            ip := add(and(ip, LOW), 32)
                            mstore(DEADLINE, add(mload(DEADLINE), 32))
                            continue
                        }
                        continue
                    }
                    mstore(ACCUMULATOR, shr(224, record))
                    let distance := signextend(3, record)
                    ip := add(and(ip, LOW), distance)
                    mstore(DEADLINE, add(mload(DEADLINE), sub(distance, 32)))
                    if lt(mload(DEADLINE), mload(HORIZON)) {
                        ip := add(ip, mload(SPAN))
                        mstore(DEADLINE, add(mload(DEADLINE), mload(SPAN)))
                    }
                    continue
                }
                if and(record, or(MUL, PRINT)) {
                    if and(record, MUL) {
                        mstore(mload(ACCUMULATOR), mul(mload(shr(224, record)), mload(mload(ACCUMULATOR))))
                        continue
                    }
                    let out := add(mload(OUT), 32)
                    mstore(OUT, out)
                    mstore(out, signextend(3, mload(shr(224, record))))
                    if eq(out, mload(FULL)) { break }
                    continue
                }
                if and(record, or(DIV, MOD)) {
                    let divisor := signextend(3, mload(shr(224, record)))
                    if and(record, DIV) {
                        mstore(mload(ACCUMULATOR), sdiv(signextend(3, mload(mload(ACCUMULATOR))), divisor))
                        continue
                    }
                    mstore(mload(ACCUMULATOR), smod(signextend(3, mload(mload(ACCUMULATOR))), divisor))
                    continue
                }
                if iszero(and(record, ZERO)) { break }
                mstore(shr(224, record), 0)
            }
        }
        return ip;
    }

    /// @dev Lists the variables behind the outputs, and moves the free memory pointer past them.
    function _state(uint256 near, int256[] memory outputs)
        private
        pure
        returns (uint256 accumulator, int256[] memory variables)
    {
        assembly {
            function numberOf(cell, first) -> variable {
                variable := shr(5, sub(cell, first))
                if lt(cell, first) { variable := mload(sub(cell, 32)) }
            }

            function append(list, cell, first) {
                let value := signextend(3, mload(cell))
                if value {
                    let last := add(list, shl(5, mload(list)))
                    mstore(add(last, 32), numberOf(cell, first))
                    mstore(add(last, 64), value)
                    mstore(list, add(mload(list), 2))
                }
            }

            accumulator := numberOf(mload(ACCUMULATOR), near)
            variables := add(outputs, shl(5, add(mload(outputs), 1)))
            for { let cell := near } lt(cell, mload(NEAR_END)) { cell := add(cell, 32) } {
                append(variables, cell, near)
            }
            for { let cell := sub(near, 32) } gt(cell, mload(FAR)) { cell := sub(cell, 64) } {
                append(variables, cell, near)
            }
            mstore(0x40, add(variables, shl(5, add(mload(variables), 1))))
        }
    }
}
