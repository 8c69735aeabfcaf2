// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status, TYPE_BOOLEAN} from "./IInterpreter.sol";
import {Call} from "./libraries/Call.sol";
import {Fixed} from "./libraries/Fixed.sol";

/// @title GAsm: one-byte instructions on decimals (docs/reference/gasm.md)
/// @dev The program is decoded into one record per instruction, from the top bit down:
///
///     a slot, a step of P (8 bits) or the distance back (32) | distance forward (32) | unused |
///     one class bit | address of what the END of a loop tests (32)
///
/// The END of a loop does its opener's test too. That is two steps, so a spare word follows it,
/// in which a FOR keeps its counter.
/// P is held as `ORIGIN` + 32 P, which is never negative and gives an offset by a plain `mod`.
///
/// No instruction counts steps. `DEADLINE` is the address at which straight running would use them
/// up, and jumps move it along. Once it falls within the program, execution moves to the shadow:
/// zeros, each of which leaves the fast loop, so that the limit is checked before every step.
///
/// Memory:
///
///     0x00            A and P
///     0x80            the other named slots below, and the table of opcodes
///     ARRAY - 0x80    the head of the reply
///     ARRAY           I, then a zero, which is what an empty I reads as
///     after that      R; the records and a zero; the shadow
contract GAsmInterpreter is IInterpreter {
    /// @dev The slots that records name: A, P, the addresses of R[P] and I[P], and two generators.
    uint256 private constant A = 0x00;
    uint256 private constant P = 0x20;
    uint256 private constant R_CELL = 0x80;
    uint256 private constant I_CELL = 0xa0;
    uint256 private constant SET_STATE = 0xc0;
    uint256 private constant RNG_STATE = 0xe0;
    /// @dev Takes the first clearing of a planted record.
    uint256 private constant SCRATCH = 0x100;
    /// @dev A multiple of the sizes of both arrays, larger than any 32 P.
    uint256 private constant ORIGIN = 0x120;
    /// @dev The counter at which a FOR ends.
    uint256 private constant LAST = 0x140;
    /// @dev The address of R, and the sizes of both arrays.
    uint256 private constant R = 0x160;
    uint256 private constant R_BYTES = 0x180;
    uint256 private constant I_BYTES = 0x1a0;
    uint256 private constant DEADLINE = 0x1c0;
    /// @dev The address past the last record: a deadline from here on lets the run reach the end.
    uint256 private constant HORIZON = 0x1e0;
    /// @dev From a record to its shadow.
    uint256 private constant SPAN = 0x200;
    /// @dev A byte per opcode: its slot or its step of P in the top three bits, and its class below.
    uint256 private constant TABLE = 0x220;
    uint256 private constant ARRAY = 0x3a0;

    uint256 private constant DEFAULT_REGISTERS = 8;
    uint256 private constant MAX_REGISTERS = 4096;
    uint256 private constant MAX_OUTPUTS = 65_536;
    /// @dev "GAsm" in ASCII.
    uint256 private constant SET_SEED = 0x4741736d;
    uint256 private constant ONE = 1e18;
    uint256 private constant LOW = 0xffffffff;
    uint256 private constant WORD = 0xffffffffffffffff;

    /// @dev The classes. What is added to 32 is the low five bits of an entry in the table.
    uint256 private constant IDLE = 2 ** 32;
    uint256 private constant TO_P = 2 ** (32 + 0x01);
    uint256 private constant FROM_P = 2 ** (32 + 0x02);
    uint256 private constant LOAD = 2 ** (32 + 0x03);
    uint256 private constant STORE = 2 ** (32 + 0x04);
    uint256 private constant ADD = 2 ** (32 + 0x05);
    uint256 private constant SUB = 2 ** (32 + 0x06);
    uint256 private constant DIV = 2 ** (32 + 0x07);
    uint256 private constant MUL = 2 ** (32 + 0x08);
    uint256 private constant SIN = 2 ** (32 + 0x09);
    uint256 private constant COS = 2 ** (32 + 0x0a);
    uint256 private constant EXP = 2 ** (32 + 0x0b);
    uint256 private constant RESET = 2 ** (32 + 0x0c);
    /// @dev INC and DEC.
    uint256 private constant STEP = 2 ** (32 + 0x0d);
    /// @dev SET and rng.
    uint256 private constant DRAW = 2 ** (32 + 0x0e);
    uint256 private constant FOR = 2 ** (32 + 0x0f);
    /// @dev LOP A and LOP P.
    uint256 private constant LOOP = 2 ** (32 + 0x10);
    /// @dev JMP I and JMP R.
    uint256 private constant COMPARE = 2 ** (32 + 0x11);
    uint256 private constant IF_P = 2 ** (32 + 0x12);
    /// @dev Until it is decoded: then it is IDLE, or one of the next two.
    uint256 private constant END = 2 ** (32 + 0x13);
    /// @dev The ENDs of FOR and LOOP, `TO_END` bits above them.
    uint256 private constant NEXT = 2 ** (32 + 0x14);
    uint256 private constant AGAIN = 2 ** (32 + 0x15);
    uint256 private constant TO_END = 5;

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0, outputs);
        (status, steps, outputs) = _run(program, inputs, config);
        _convert(outputs, config);
        Call.finish(status, steps, outputs);
    }

    /// @notice Runs as `run` does, and returns the whole final state. `p` is an integer, and `a`,
    /// `r` and `i` are decimals.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256 a, int256 p, int256[] memory r, int256[] memory i)
    {
        if (program.length <= MAX_PROGRAM_BYTES) {
            (status, steps, i) = _run(program, inputs, config);
            assembly {
                a := mload(A)
                p := sar(5, sub(mload(P), mload(ORIGIN)))
                r := sub(mload(R), 32)
                mstore(r, shr(5, mload(R_BYTES)))
                mstore(0x40, mload(HORIZON))
            }
        } else {
            status = Status.SizeLimit;
        }
    }

    function _run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        private
        pure
        returns (Status status, uint256 steps, int256[] memory array)
    {
        uint256 code;
        (array, code) = _layOut(inputs.length, config);
        _fill(inputs, config.inputTypes);
        _decode(program, code);
        (status, steps) = _drive(code, Call.min(config.stepLimit, MAX_STEPS));
    }

    /// @return array I.
    /// @return code The address of the first record.
    function _layOut(uint256 length, Config calldata config)
        private
        pure
        returns (int256[] memory array, uint256 code)
    {
        uint256 wanted = Call.min(config.outputCount, MAX_OUTPUTS);
        uint256 registers = Call.min(config.options, MAX_REGISTERS);
        uint256 seed = config.seed;
        assembly {
            length := xor(length, mul(xor(length, wanted), gt(wanted, length)))
            registers := or(registers, mul(iszero(registers), DEFAULT_REGISTERS))
            array := sub(ARRAY, 32)
            mstore(array, length)
            let r := add(ARRAY, shl(5, add(length, 1)))
            code := add(r, shl(5, registers))
            mstore(R, r)
            mstore(R_CELL, r)
            mstore(I_CELL, ARRAY)
            mstore(R_BYTES, shl(5, registers))
            mstore(I_BYTES, shl(5, length))
            let zero := shl(202, mul(registers, or(length, iszero(length))))
            mstore(ORIGIN, zero)
            mstore(P, zero)
            mstore(LAST, add(zero, shl(5, length)))
            mstore(SET_STATE, SET_SEED)
            mstore(RNG_STATE, seed)
            mstore(add(TABLE, 0x00), hex"010283a384a40000000000000000000085868788898a8b")
            mstore(add(TABLE, 0x20), hex"a5a6a7a8a9aaab0000000000000000002ded0cce")
            mstore(add(TABLE, 0x40), hex"0f103000000000000000000000000000b19132")
            mstore(add(TABLE, 0x60), hex"000013ee")
            // An empty I takes no store.
            mstore8(add(TABLE, 0x05), mul(0xa4, gt(length, 0)))
        }
    }

    /// @dev Copies the inputs into I as decimals.
    function _fill(int256[] calldata inputs, uint256 types) private pure {
        assembly {
            let size := shl(5, inputs.length)
            for { let offset := 0 } lt(offset, size) { offset := add(offset, 32) } {
                let value := calldataload(add(inputs.offset, offset))
                value := xor(value, mul(xor(value, iszero(iszero(value))), shr(1, and(types, TYPE_BOOLEAN))))
                mstore(add(ARRAY, offset), mul(value, sub(ONE, mul(eq(and(types, 3), 1), 999999999999999999))))
                types := or(shr(2, types), and(types, shl(254, 3)))
            }
        }
    }

    /// @dev Cuts I to the outputs that are wanted, and gives them their types.
    function _convert(int256[] memory array, Config calldata config) private pure {
        uint256 types = config.outputTypes;
        uint256 count;
        unchecked {
            // A count of 0 wraps around, and so asks for all.
            count = Call.min(config.outputCount - 1, array.length - 1) + 1;
        }
        assembly {
            mstore(array, count)
            let last := add(array, shl(5, count))
            for {} lt(array, last) { types := or(shr(2, types), and(types, shl(254, 3))) } {
                array := add(array, 32)
                let value := mload(array)
                switch and(types, 3)
                case 1 {}
                case 0 { mstore(array, add(sdiv(value, ONE), sdiv(smod(value, ONE), div(ONE, 2)))) }
                default { mstore(array, iszero(slt(value, div(ONE, 2)))) }
            }
        }
    }

    function _decode(bytes calldata program, uint256 code) private pure {
        assembly {
            // Writes the END of the block that `opener` began. Until now the opener's distance
            // field has held the opener around it.
            function close(opener, place) -> outer, next {
                let record := mload(opener)
                outer := and(shr(192, record), LOW)
                let loop := and(record, or(FOR, LOOP))
                mstore(place, IDLE)
                if loop {
                    let spare := add(place, 32)
                    let tested := or(shr(248, record), mul(spare, eq(loop, FOR)))
                    mstore(place, or(or(shl(224, sub(opener, place)), shl(192, 32)), or(shl(TO_END, loop), tested)))
                    record := or(record, spare)
                    place := spare
                }
                mstore(opener, xor(record, shl(192, xor(outer, sub(place, opener)))))
                next := add(place, 32)
            }

            let place := code
            let open := 0
            let last := add(program.offset, program.length)
            for { let cursor := program.offset } lt(cursor, last) { cursor := add(cursor, 1) } {
                let record := byte(0, mload(add(TABLE, byte(0, calldataload(cursor)))))
                record := or(shl(and(record, 0x1f), IDLE), shl(248, and(record, 0xe0)))
                if iszero(lt(and(record, shl(32, LOW)), FOR)) {
                    if iszero(and(record, END)) {
                        mstore(place, or(record, shl(192, open)))
                        open := place
                        place := add(place, 32)
                        continue
                    }
                    if open {
                        open, place := close(open, place)
                        continue
                    }
                    record := IDLE
                }
                mstore(place, record)
                place := add(place, 32)
            }
            for {} open {} { open, place := close(open, place) }
            mstore(HORIZON, place)
            mstore(SPAN, add(sub(place, code), 32))
            // The shadow is paid for here, so that its price does not depend on how far a run gets.
            mstore(add(place, mload(SPAN)), 0)
        }
    }

    /// @dev Runs the fast loop. Executes what that leaves to `Fixed`, and in the shadow feeds it
    /// one record at a time.
    function _drive(uint256 code, uint256 limit) private pure returns (Status status, uint256 steps) {
        uint256 ip;
        assembly {
            ip := add(code, mul(mload(SPAN), lt(add(code, shl(5, limit)), mload(HORIZON))))
            mstore(DEADLINE, add(ip, shl(5, limit)))
        }
        unchecked {
            for (uint256 planted = SCRATCH;;) {
                ip = _loop(ip);
                uint256 record = _load(ip);
                if (record != 0) {
                    _transcend(record);
                    ip += 32;
                    continue;
                }
                if (ip == _load(HORIZON)) break;
                record = _load(ip - _load(SPAN));
                if (record == 0) break;
                if (ip == _load(DEADLINE)) return (Status.StepLimit, limit);
                if (record & (NEXT | AGAIN) != 0) {
                    if (ip + 32 == _load(DEADLINE)) return (Status.StepLimit, limit);
                    // An END with no body lands on itself, so it goes into the spare word instead.
                    ip += 32;
                    assembly { mstore(DEADLINE, add(mload(DEADLINE), 32)) }
                    record -= (32 << 224) | (32 << 192);
                }
                assembly {
                    mstore(planted, 0)
                    planted := ip
                    mstore(ip, record)
                }
            }
            steps = limit - (_load(DEADLINE) - ip) / 32;
        }
    }

    /// @dev Executes SIN, COS or EXP.
    function _transcend(uint256 record) private pure {
        int256 a;
        assembly {
            a := mload(mload(shr(248, record)))
        }
        if (record & EXP == 0) {
            a = record & SIN != 0 ? Fixed.sin(a) : Fixed.cos(a);
        } else {
            bool ok;
            (a, ok) = Fixed.exp(a);
            if (!ok) return;
        }
        assembly {
            mstore(A, a)
        }
    }

    function _load(uint256 place) private pure returns (uint256 word) {
        assembly {
            word := mload(place)
        }
    }

    /// @dev Runs records until it meets a zero, SIN, COS or EXP. The arithmetic is that of `Fixed`.
    /// The state stays in memory and nothing is a function, because solc spends more on shuffling a
    /// deeper stack than the loads cost. Masking `ip` at a jump likewise keeps it from holding two.
    function _loop(uint256 ip) private pure returns (uint256) {
        assembly {
            for { ip := sub(ip, 32) } 1 {} {
                ip := add(32, ip)
                let record := mload(ip)
                if and(record, or(or(ADD, MUL), or(SUB, or(DIV, COMPARE)))) {
                    if and(record, or(ADD, MUL)) {
                        if and(record, ADD) {
                            let b := mload(mload(shr(248, record)))
                            let sum := add(mload(A), b)
                            if xor(slt(sum, mload(A)), slt(b, 0)) { continue }
                            mstore(A, sum)
                            continue
                        }
                        let b := mload(mload(shr(248, record)))
                        let a := mload(A)
                        // Factors of up to 128 bits cannot overflow.
                        if shr(128, or(add(a, shl(127, 1)), add(b, shl(127, 1)))) {
                            // Dividing back misses one overflow, -1 times the least integer.
                            let proven := or(iszero(b), eq(sdiv(mul(a, b), b), a))
                            if iszero(gt(proven, and(iszero(not(b)), eq(a, shl(255, 1))))) { continue }
                        }
                        mstore(A, sdiv(mul(a, b), ONE))
                        continue
                    }
                    if and(record, SUB) {
                        let b := mload(mload(shr(248, record)))
                        let difference := sub(mload(A), b)
                        if xor(sgt(difference, mload(A)), slt(b, 0)) { continue }
                        mstore(A, difference)
                        continue
                    }
                    if and(record, DIV) {
                        let b := mload(mload(shr(248, record)))
                        let scaled := mul(mload(A), ONE)
                        if iszero(mul(eq(sdiv(scaled, ONE), mload(A)), b)) { continue }
                        mstore(A, sdiv(scaled, b))
                        continue
                    }
                    if iszero(slt(mload(A), mload(mload(shr(248, record))))) { continue }
                    let distance := and(shr(192, record), LOW)
                    ip := add(and(ip, LOW), distance)
                    mstore(DEADLINE, add(mload(DEADLINE), distance))
                    continue
                }
                if and(record, or(STEP, or(LOAD, STORE))) {
                    if and(record, STEP) {
                        let p := add(mload(P), sar(248, record))
                        mstore(P, p)
                        mstore(R_CELL, add(mod(p, mload(R_BYTES)), mload(R)))
                        mstore(I_CELL, add(mod(p, mload(I_BYTES)), ARRAY))
                        continue
                    }
                    if and(record, LOAD) {
                        mstore(A, mload(mload(shr(248, record))))
                        continue
                    }
                    mstore(mload(shr(248, record)), mload(A))
                    continue
                }
                if and(record, or(IDLE, or(NEXT, AGAIN))) {
                    if and(record, IDLE) { continue }
                    switch and(record, NEXT)
                    case 0 {
                        let slot := and(record, LOW)
                        // The slot is A, whose zero is 0, or P, whose zero is ORIGIN.
                        if iszero(slt(mload(slot), and(mload(ORIGIN), sub(0, slot)))) {
                            let distance := sar(224, record)
                            ip := add(and(ip, LOW), distance)
                            mstore(DEADLINE, add(mload(DEADLINE), sub(distance, 32)))
                            if iszero(lt(mload(DEADLINE), mload(HORIZON))) { continue }
                            ip := add(ip, mload(SPAN))
                            mstore(DEADLINE, add(mload(DEADLINE), mload(SPAN)))
                            continue
                        }
                    }
                    default {
                        let p := add(mload(and(record, LOW)), 32)
                        mstore(and(record, LOW), p)
                        mstore(P, p)
                        mstore(R_CELL, add(mod(p, mload(R_BYTES)), mload(R)))
                        mstore(I_CELL, add(mod(p, mload(I_BYTES)), ARRAY))
                        if lt(p, mload(LAST)) {
                            let distance := sar(224, record)
                            ip := add(and(ip, LOW), distance)
                            mstore(DEADLINE, add(mload(DEADLINE), sub(distance, 32)))
                            if iszero(lt(mload(DEADLINE), mload(HORIZON))) { continue }
                            ip := add(ip, mload(SPAN))
                            mstore(DEADLINE, add(mload(DEADLINE), mload(SPAN)))
                            continue
                        }
                    }
                    let distance := and(shr(192, record), LOW)
                    ip := add(and(ip, LOW), distance)
                    mstore(DEADLINE, add(mload(DEADLINE), sub(distance, 32)))
                    continue
                }
                if and(record, or(RESET, FROM_P)) {
                    if and(record, RESET) {
                        mstore(P, mload(ORIGIN))
                        mstore(R_CELL, mload(R))
                        mstore(I_CELL, ARRAY)
                        continue
                    }
                    let whole := sar(5, sub(mload(P), mload(ORIGIN)))
                    if xor(sdiv(mul(whole, ONE), ONE), whole) { continue }
                    mstore(A, mul(whole, ONE))
                    continue
                }
                if and(record, or(LOOP, IF_P)) {
                    let slot := shr(248, record)
                    if iszero(slt(mload(slot), and(mload(ORIGIN), sub(0, slot)))) { continue }
                    let distance := and(shr(192, record), LOW)
                    ip := add(and(ip, LOW), distance)
                    mstore(DEADLINE, add(mload(DEADLINE), distance))
                    continue
                }
                if and(record, DRAW) {
                    // `SplitMix.below(state, ONE)`, which assembly cannot call.
                    let value := and(add(mload(shr(248, record)), 0x9e3779b97f4a7c15), WORD)
                    mstore(shr(248, record), value)
                    value := and(mul(xor(value, shr(30, value)), 0xbf58476d1ce4e5b9), WORD)
                    value := and(mul(xor(value, shr(27, value)), 0x94d049bb133111eb), WORD)
                    mstore(A, shr(64, mul(xor(value, shr(31, value)), ONE)))
                    continue
                }
                if and(record, TO_P) {
                    let p := add(mload(ORIGIN), shl(5, sdiv(mload(A), ONE)))
                    mstore(P, p)
                    mstore(R_CELL, add(mod(p, mload(R_BYTES)), mload(R)))
                    mstore(I_CELL, add(mod(p, mload(I_BYTES)), ARRAY))
                    continue
                }
                if iszero(and(record, FOR)) { break }
                mstore(P, mload(ORIGIN))
                mstore(R_CELL, mload(R))
                mstore(I_CELL, ARRAY)
                mstore(and(record, LOW), mload(P))
                if lt(mload(P), mload(LAST)) { continue }
                let distance := and(shr(192, record), LOW)
                ip := add(and(ip, LOW), distance)
                mstore(DEADLINE, add(mload(DEADLINE), distance))
            }
        }
        return ip;
    }
}
