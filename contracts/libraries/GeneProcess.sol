// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {
    GeneGenome,
    PUSH,
    POP,
    ROT,
    CLEAR,
    LOOP,
    IF,
    ADD,
    SUB,
    MULT,
    SUM,
    PROD,
    DIVMOD,
    TOGGLE,
    LIMIT
} from "./GeneGenome.sol";

/// @notice What a process is doing. One that sleeps is `Ready`, with `wake` in the future.
enum Activity {
    Ready,
    Mating,
    Waiting
}

/// @dev A slot for a process. The fields that every turn needs share the first word.
struct Process {
    uint40 pid;
    uint40 born;
    /// The last tick of a SLEEP or a MATE.
    uint40 wake;
    /// The slot of the next process in PID order, or of the next free one; 0 at the end.
    uint16 next;
    /// While it is in MATE, the slot of another of its sex that is; 0 at the end.
    uint16 nextSuitor;
    uint16 slot;
    uint16 pc;
    uint16 loopStart;
    uint8 loopCount;
    uint16 depth;
    uint16 maxDepth;
    Activity activity;
    uint8 sex;
    /// Whom its last blocking MATE or WAIT accepts; 0 is anyone.
    uint40 partner;
    uint16 commLength;
    uint8 commHead;
    uint256[16] genome;
    int256[256] stack;
    /// A ring of `sender << 8 | value`.
    uint48[256] comm;
}

// Every narrowed value is at most `LIMIT`, a PID, or a ring index that is meant to wrap.
// forge-lint: disable-start(unsafe-typecast)

/// @title What a Gene process in storage does by itself
/// @dev The twin is src/lang/gene/process.rs.
library GeneProcess {
    /// @notice Executes an instruction that concerns nobody else. `pc` already points past it.
    function execute(Process storage self, uint256 op, uint256 n) internal {
        unchecked {
            int256 operand = int256(n);
            if (op == PUSH) push(self, operand);
            else if (op == LOOP) _loop(self, n);
            else if (op == CLEAR) self.depth = 0;
            else if (op == POP) self.depth -= uint16(n < self.depth ? n : self.depth);
            else if (op == ROT) _rotate(self, n);
            else if (op == IF) _skipIfZero(self, n);
            else if (op == ADD) push(self, pop(self) + operand);
            else if (op == SUB) push(self, pop(self) - operand);
            else if (op == MULT) push(self, pop(self) * operand);
            else if (op == SUM || op == PROD) _fold(self, op, n);
            else if (op == TOGGLE) push(self, pop(self) == 0 ? operand : int256(0));
            else if (op == DIVMOD && n != 0) _divide(self, operand);
        }
    }

    /// @notice A full stack drops the value.
    function push(Process storage self, int256 value) internal {
        uint16 depth = self.depth;
        if (depth == self.maxDepth) return;
        self.depth = depth + 1;
        self.stack[depth] = value;
    }

    /// @notice An empty stack gives 0.
    function pop(Process storage self) internal returns (int256) {
        return self.depth == 0 ? int256(0) : self.stack[--self.depth];
    }

    /// @return Whether the buffer had room.
    function deliver(Process storage self, uint256 sender, uint256 value) internal returns (bool) {
        uint16 length = self.commLength;
        if (length == LIMIT) return false;
        self.commLength = length + 1;
        self.comm[uint8(self.commHead + length)] = uint48((sender << 8) | value);
        return true;
    }

    /// @return `sender << 8 | value` of the unread message `index`; 0 is the oldest.
    function message(Process storage self, uint256 index) internal view returns (uint48) {
        return self.comm[uint8(self.commHead + index)];
    }

    /// @notice Removes the oldest message from `sender`, or from anyone for 0.
    /// @return Its value, or 0 if there is none.
    function take(Process storage self, uint256 sender, bool skipZeros) internal returns (int256) {
        uint16 length = self.commLength;
        for (uint256 i; i < length; ++i) {
            uint256 found = message(self, i);
            if ((sender != 0 && found >> 8 != sender) || (skipZeros && found & 0xff == 0)) continue;
            uint256 head = self.commHead;
            for (; i != 0; --i) {
                self.comm[uint8(head + i)] = message(self, i - 1);
            }
            // An empty ring starts over, on storage that is already paid for.
            (self.commHead, self.commLength) = (length == 1 ? 0 : uint8(head + 1), length - 1);
            return int256(found & 0xff);
        }
        return 0;
    }

    function _loop(Process storage self, uint256 n) private {
        if (self.loopCount < n) (self.pc, self.loopCount) = (self.loopStart, self.loopCount + 1);
        else (self.loopStart, self.loopCount) = (self.pc, 0);
    }

    /// @dev Skipping a LOOP leaves its loop.
    function _skipIfZero(Process storage self, uint256 n) private {
        if (self.depth != 0 && self.stack[self.depth - 1] != 0) return;
        uint16 pc = self.pc;
        for (; n != 0 && pc < LIMIT; --n) {
            (uint256 op,) = GeneGenome.instruction(self.genome, pc++);
            if (op == LOOP) (self.loopStart, self.loopCount) = (pc, 0);
        }
        self.pc = pc;
    }

    function _rotate(Process storage self, uint256 n) private {
        uint256 depth = self.depth;
        if (n > depth) return push(self, 0);
        if (n == 0) return;
        int256 item = self.stack[depth - n];
        for (uint256 i = depth - n; i < depth - 1; ++i) {
            self.stack[i] = self.stack[i + 1];
        }
        self.stack[depth - 1] = item;
    }

    function _fold(Process storage self, uint256 op, uint256 n) private {
        unchecked {
            uint256 depth = self.depth;
            // A missing operand makes a product 0.
            int256 total = op == PROD && n <= depth ? int256(1) : int256(0);
            for (; n != 0 && depth != 0; --n) {
                int256 item = self.stack[--depth];
                total = op == PROD ? total * item : total + item;
            }
            self.depth = uint16(depth);
            push(self, total);
        }
    }

    function _divide(Process storage self, int256 divisor) private {
        int256 value = pop(self);
        push(self, value / divisor);
        push(self, value % divisor);
    }
}
// forge-lint: disable-end(unsafe-typecast)
