// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, Status} from "../IInterpreter.sol";
import {
    PUSH,
    POP,
    ROT,
    CLEAR,
    LOOP,
    IF,
    ADD,
    MULT,
    SUM,
    PROD,
    DIVMOD,
    MATE,
    TELL,
    SHOUT,
    WAIT,
    OPCODES,
    LIMIT
} from "./GeneGenome.sol";

/// @title One Gene process with nobody else in its world, tuned for gas
/// @dev Code is read from calldata in place. The twin is src/lang/gene/solo.rs. Memory:
///
///     0x00        where the body of the next LOOP starts
///     0x20        how often that body has been repeated
///     base - 288  the COMM buffer, as `bytes`; every message is the process's own
///     base        0 during the run, so that an empty stack reads as 0; then the stack's length
///     base + 32   the stack; `sp` points at its top
///
/// A push always writes the word above the top, and moves `sp` only if there is room.
library GeneSolo {
    uint256 private constant LOOP_START = 0x00;
    uint256 private constant LOOP_COUNT = 0x20;
    uint256 private constant COMM_BYTES = 288;
    uint256 private constant STACK_BYTES = 8192;
    uint256 private constant STEP_LIMIT = 1;
    uint256 private constant DEADLOCK = 5;

    /// @dev A genome takes at most 65,536 steps, so the step limit needs no clamp.
    /// @return status Why the process stopped.
    /// @return steps The instructions executed. The padding after `program` is not among them.
    /// @return stack Its final stack, bottom first.
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        internal
        pure
        returns (Status status, uint256 steps, int256[] memory stack)
    {
        uint256 sp;
        (stack, sp) = _start(inputs, config.inputTypes);
        (status, steps, sp) = _execute(program, stack, sp, config.stepLimit);
        assembly ("memory-safe") {
            mstore(stack, shr(5, sub(sp, stack)))
            mstore(0x40, add(sp, 32))
        }
    }

    /// @return values The unread messages of the run that left `stack`, oldest first.
    function comm(int256[] memory stack) internal pure returns (bytes memory values) {
        assembly ("memory-safe") {
            values := sub(stack, COMM_BYTES)
        }
    }

    /// @dev Reserves room for a full stack, which costs nothing until it is touched.
    function _start(int256[] calldata inputs, uint256 types) private pure returns (int256[] memory base, uint256 sp) {
        assembly ("memory-safe") {
            mstore(mload(0x40), 0)
            base := add(mload(0x40), COMM_BYTES)
            mstore(0x40, add(base, add(STACK_BYTES, 64)))
            mstore(base, 0)
            sp := base
            for { let i := 0 } and(lt(i, inputs.length), lt(i, LIMIT)) { i := add(i, 1) } {
                let value := calldataload(add(inputs.offset, shl(5, i)))
                if and(shr(shl(1, i), types), 2) { value := iszero(iszero(value)) }
                sp := add(sp, 32)
                mstore(sp, value)
            }
        }
    }

    function _execute(bytes calldata program, int256[] memory base, uint256 sp, uint256 limit)
        private
        pure
        returns (Status status, uint256 steps, uint256)
    {
        assembly ("memory-safe") {
            function min(a, b) -> least {
                least := xor(a, mul(xor(a, b), lt(b, a)))
            }
            function push(floor, top, value) -> next {
                mstore(add(top, 32), value)
                next := add(top, shl(5, lt(sub(top, floor), STACK_BYTES)))
            }
            function replace(floor, top, value) -> next {
                next := add(top, shl(5, eq(top, floor)))
                mstore(next, value)
            }
            // Skipping a LOOP leaves its loop.
            function skip(from, to) -> next {
                for { next := from } lt(next, to) { next := add(next, 2) } {
                    if eq(mod(byte(0, calldataload(next)), OPCODES), LOOP) {
                        mstore(LOOP_START, add(next, 2))
                        mstore(LOOP_COUNT, 0)
                    }
                }
            }
            function rotate(floor, top, n) -> next {
                switch gt(shl(5, n), sub(top, floor))
                case 0 {
                    let size := shl(5, sub(n, 1))
                    let item := mload(sub(top, size))
                    mcopy(sub(top, size), add(sub(top, size), 32), size)
                    mstore(top, item)
                    next := top
                }
                default { next := push(floor, top, 0) }
            }
            // The place of the first message that is not 0, or else the number of messages.
            function firstNonZero(buffer) -> i {
                for {} gt(lt(i, mload(buffer)), byte(0, mload(add(add(buffer, 32), i)))) {} { i := add(i, 1) }
            }
            function take(buffer, i) -> value {
                let place := add(add(buffer, 32), i)
                value := byte(0, mload(place))
                mstore(buffer, sub(mload(buffer), 1))
                mcopy(place, add(place, 1), sub(mload(buffer), i))
            }

            // From here on `program.offset` is the instruction pointer and `program.length` its end.
            program.length := add(program.offset, shl(1, min(shr(1, program.length), LIMIT)))
            mstore(LOOP_START, program.offset)
            mstore(LOOP_COUNT, 0)
            for {} lt(program.offset, program.length) {} {
                if eq(steps, limit) {
                    status := STEP_LIMIT
                    break
                }
                steps := add(steps, 1)
                let n := calldataload(program.offset)
                let op := mod(byte(0, n), OPCODES)
                n := byte(1, n)
                program.offset := add(program.offset, 2)

                if lt(op, ADD) {
                    if eq(op, PUSH) {
                        sp := push(base, sp, n)
                        continue
                    }
                    if eq(op, ROT) {
                        if n { sp := rotate(base, sp, n) }
                        continue
                    }
                    if eq(op, LOOP) {
                        if lt(mload(LOOP_COUNT), n) {
                            mstore(LOOP_COUNT, add(mload(LOOP_COUNT), 1))
                            program.offset := mload(LOOP_START)
                            continue
                        }
                        mstore(LOOP_COUNT, 0)
                        mstore(LOOP_START, program.offset)
                        continue
                    }
                    if eq(op, POP) {
                        sp := sub(sp, min(shl(5, n), sub(sp, base)))
                        continue
                    }
                    if eq(op, IF) {
                        if mload(sp) { continue }
                        n := min(add(program.offset, shl(1, n)), program.length)
                        program.offset := skip(program.offset, n)
                        continue
                    }
                    if eq(op, CLEAR) { sp := base }
                    // NOP, or SLEEP: time means nothing to a process alone.
                    continue
                }
                if lt(op, SUM) {
                    if eq(op, MULT) {
                        sp := replace(base, sp, mul(mload(sp), n))
                        continue
                    }
                    // SUB follows ADD, so the factor is 1 for ADD and -1 for SUB.
                    n := mul(n, sub(1, shl(1, sub(op, ADD))))
                    sp := replace(base, sp, add(mload(sp), n))
                    continue
                }
                if lt(op, MATE) {
                    if eq(op, SUM) {
                        let rest := sub(sp, min(shl(5, n), sub(sp, base)))
                        for { n := 0 } gt(sp, rest) { sp := sub(sp, 32) } { n := add(n, mload(sp)) }
                        sp := push(base, sp, n)
                        continue
                    }
                    if eq(op, PROD) {
                        let rest := sub(sp, min(shl(5, n), sub(sp, base)))
                        // A missing operand makes the product 0.
                        for { n := eq(shl(5, n), sub(sp, rest)) } gt(sp, rest) { sp := sub(sp, 32) } {
                            n := mul(n, mload(sp))
                        }
                        sp := push(base, sp, n)
                        continue
                    }
                    if eq(op, DIVMOD) {
                        if iszero(n) { continue }
                        let remainder := smod(mload(sp), n)
                        sp := replace(base, sp, sdiv(mload(sp), n))
                        sp := push(base, sp, remainder)
                        continue
                    }
                    // TOGGLE
                    sp := replace(base, sp, mul(iszero(mload(sp)), n))
                    continue
                }
                if eq(op, MATE) {
                    sp := replace(base, sp, 0)
                    continue
                }
                if eq(op, SHOUT) { continue }
                let buffer := sub(base, COMM_BYTES)
                if eq(op, TELL) {
                    if and(eq(mload(sp), 1), lt(mload(buffer), LIMIT)) {
                        mstore8(add(add(buffer, 32), mload(buffer)), n)
                        mstore(buffer, add(mload(buffer), 1))
                    }
                    sp := sub(sp, shl(5, gt(sp, base)))
                    continue
                }
                // LISTEN or WAIT. Only the senders 0 (anyone) and 1 can match.
                let i := 0
                if eq(op, WAIT) { i := firstNonZero(buffer) }
                if and(lt(n, 2), lt(i, mload(buffer))) {
                    n := take(buffer, i)
                    sp := push(base, sp, n)
                    continue
                }
                if eq(op, WAIT) {
                    status := DEADLOCK
                    break
                }
                sp := push(base, sp, 0)
            }
        }
        return (status, steps, sp);
    }
}
