// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Status} from "../../IInterpreter.sol";
import {Op} from "../push3/Op.sol";
import {BOOLEAN, END, FAILED, FRAME, FRAMES, INTEGER, Store, TOP} from "./Store.sol";

/// @title The EXEC stack of push3-seq
/// @dev EXEC is the stretch of calldata from `ip` to END, and below that a stack of frames. A frame is
/// `role << 64 | start << 32 | end`, its loop's next index, and its last.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Control {
    /// @dev Byte n is the width of token n's operand.
    uint256 private constant OPERANDS = 0x00000402000000000120201f0000020201000000000000000101010101010001;
    /// @dev Bit n is set if the operand of token n counts further bytes: a list, a string or a vector.
    uint256 private constant SIZED = 0xc008;
    uint256 private constant FRAME_BYTES = 0x60;
    uint256 private constant LAST_FRAME = FRAMES + 32 * FRAME_BYTES;

    // What a frame is for. The role of ITERATE is `ITEMS` plus the stack that gets them.
    uint256 private constant WAITING = 1;
    uint256 private constant FOREVER = 2;
    uint256 private constant TIMES = 3;
    uint256 private constant RANGE = 4;
    uint256 private constant ITEMS = 5;

    /// @notice Where the item at a calldata offset ends, even if that is past the end of its parent.
    function skip(uint256 ip) internal pure returns (uint256 next) {
        assembly {
            let token := byte(0, calldataload(ip))
            let contents := mul(and(shr(token, SIZED), 1), and(shr(232, calldataload(ip)), 0xffff))
            next := add(add(add(ip, 1), byte(token, OPERANDS)), contents)
        }
    }

    /// @notice Ends the current stretch at `end`, to go on later from `later` if an item is there.
    function narrow(uint256 end, uint256 later) internal pure {
        if (skip(later) <= Store.word(END)) _pushFrame(WAITING, later, Store.word(END));
        Store.setWord(END, end);
    }

    /// @notice What the top frame is for: 0 if there is none, and more than 1 for a loop.
    function role() internal pure returns (uint256) {
        return Store.word(Store.word(FRAME)) >> 64;
    }

    /// @notice Goes on with the top frame, and returns where.
    function resume() internal pure returns (uint256) {
        unchecked {
            (uint256 place, uint256 kind) = (Store.word(FRAME), role());
            bool isDone = kind == WAITING;
            if (kind >= TIMES) {
                (uint256 index, uint256 last) = (Store.word(place + 32), Store.word(place + 64));
                if (kind >= ITEMS) Store.push(kind - ITEMS, Store.word(Store.cell(index)));
                else if (kind == RANGE) Store.push(INTEGER, index);
                Store.setWord(place + 32, Store.either(int256(index) < int256(last), index + 1, index - 1));
                isDone = index == last;
            }
            Store.setWord(FRAME, place - Store.bit(isDone) * FRAME_BYTES);
            Store.setWord(END, uint32(Store.word(place)));
            return uint32(Store.word(place) >> 32);
        }
    }

    /// @notice An instruction of EXEC that ends at `ip`. Returns where to go on.
    function perform(uint256 token, uint256 ip) internal pure returns (uint256) {
        unchecked {
            if (token == Op.EXEC + Op.FLUSH) {
                Store.setWord(FRAME, FRAMES);
                return Store.word(END);
            }
            ip = _operands(ip);
            uint256 next = skip(ip);
            if (token == Op.EXEC + Op.POP) {
                // At the end of a loop's body, the next item is the rest of the loop.
                uint256 isEnd = Store.bit(next > Store.word(END));
                Store.setWord(FRAME, Store.word(FRAME) - (isEnd & Store.bit(role() != 0)) * FRAME_BYTES);
                return Store.either(isEnd == 1, ip, next);
            }
            if (token >= Op.EXEC_Y) return _count(token, ip);
            uint256 later = token == Op.EXEC + Op.DUP ? ip : skip(next);
            Store.failIf(Store.either(later > next, later, next) > Store.word(END));
            uint256 takesFirst = token == Op.EXEC_IF ? Store.pop(BOOLEAN) : 1;
            if (Store.word(FAILED) != 0) return ip;
            if (takesFirst == 0) return next;
            narrow(next, later);
            return ip;
        }
    }

    /// @notice ITERATE of a sequence's stack.
    function iterate(uint256 stack, uint256 ip) internal pure returns (uint256) {
        unchecked {
            uint256 sequence = Store.pop(stack);
            uint256 first = sequence >> 32;
            uint256 last = first + Store.lengthOf(sequence) - 1;
            return _loop(_operands(ip), ITEMS + Store.itemStack(stack), first, last, last + 1 != first);
        }
    }

    /// @dev Where the next items of EXEC are. Those may be the stretch that waits.
    function _operands(uint256 ip) private pure returns (uint256) {
        return Store.bit(skip(ip) > Store.word(END)) & Store.bit(role() == WAITING) != 0 ? resume() : ip;
    }

    /// @dev Y and the counted loops.
    function _count(uint256 token, uint256 ip) private pure returns (uint256) {
        unchecked {
            if (token == Op.EXEC_Y) return _loop(ip, FOREVER, 0, 0, true);
            uint256 top = Store.pop(INTEGER);
            if (token == Op.EXEC_DO_RANGE) return _loop(ip, RANGE, Store.pop(INTEGER), top, true);
            Store.failIf(int256(top) <= 0);
            return _loop(ip, token == Op.EXEC_DO_COUNT ? RANGE : TIMES, 0, top - 1, true);
        }
    }

    /// @dev Makes the next item a loop's frame, which then runs even the first round.
    function _loop(uint256 ip, uint256 kind, uint256 first, uint256 last, bool hasRounds)
        private
        pure
        returns (uint256 end)
    {
        unchecked {
            end = skip(ip);
            Store.failIf(end > Store.word(END));
            if (Store.word(FAILED) != 0) return ip;
            if (!hasRounds) return end;
            narrow(end, end);
            uint256 place = _pushFrame(kind, ip, end);
            Store.setWord(place + 32, first);
            Store.setWord(place + 64, last);
        }
    }

    function _pushFrame(uint256 kind, uint256 start, uint256 end) private pure returns (uint256 place) {
        unchecked {
            place = Store.word(FRAME) + FRAME_BYTES;
            if (place > LAST_FRAME) Store.reply(Status.WorkLimit, Store.word(TOP));
            Store.setWord(FRAME, place);
            Store.setWord(place, (kind << 64) | (start << 32) | end);
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
