// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "./Code.sol";
import {Machine} from "./Machine.sol";
import {Op} from "./Op.sol";
import {Stack} from "./Stack.sol";

/// @title Push3's combinators and loops
library ExecOps {
    using Code for int256;

    /// @notice EXEC.IF to EXEC.DO*TIMES.
    function perform(Machine memory m, uint256 op) internal pure {
        Stack memory exec = m.exec;
        if (op >= Op.EXEC_DO_RANGE) return loop(m, op, false);
        if (exec.depth < (op == Op.EXEC_Y ? 1 : op == Op.EXEC_S ? 3 : 2)) return;
        int256 a = exec.peek(0);
        if (op == Op.EXEC_IF) {
            if (m.booleans.depth != 0) exec.replace(2, exec.peek(m.booleans.pop() == 0 ? 1 : 0));
        } else if (op == Op.EXEC_K) {
            exec.replace(2, a);
        } else if (op == Op.EXEC_S) {
            (int256 b, int256 c) = (exec.peek(1), exec.peek(2));
            if (b.points() + c.points() >= Op.MAX_POINTS) return;
            exec.replace(3, m.join(b, b.end(), c, c.end()));
            exec.push(c);
            exec.push(a);
        } else if (a.points() <= Op.MAX_POINTS - 2) {
            exec.replace(1, _prefixed(m, Op.EXEC_Y, a, a.end()));
            exec.push(a);
        }
    }

    /// @notice A loop, named by its EXEC form. `quoted` selects the CODE form.
    function loop(Machine memory m, uint256 op, bool quoted) internal pure {
        Stack memory source = quoted ? m.code : m.exec;
        Stack memory integers = m.integers;
        if (source.depth == 0 || integers.depth < (op == Op.EXEC_DO_RANGE ? 2 : 1)) return;
        int256 last = integers.peek(0);
        if (op != Op.EXEC_DO_RANGE && last <= 0) return;
        integers.pop();
        int256 body = source.pop();
        unchecked {
            if (op == Op.EXEC_DO_RANGE) {
                int256 index = integers.peek(0);
                if (index != last) _call(m, index < last ? index + 1 : index - 1, last, body, quoted);
                return m.exec.push(body);
            }
            if (op == Op.EXEC_DO_TIMES) body = _prefixed(m, Op.INTEGER_POP, body.first(), body.end());
            _call(m, 0, last - 1, body, quoted);
        }
    }

    /// @dev A new list of one instruction and a run of points.
    function _prefixed(Machine memory m, uint256 op, int256 from, int256 to) private pure returns (int256) {
        int256 list = Code.open();
        Code.put(op, 0);
        Code.copy(from, to);
        return m.finish(list);
    }

    /// @dev Pushes the list that runs the rest of a loop.
    function _call(Machine memory m, int256 index, int256 last, int256 body, bool quoted) private pure {
        int256 list = Code.open();
        Code.put(Op.INT32, index);
        Code.put(Op.INT32, last);
        Code.put(quoted ? Op.CODE_QUOTE : Op.EXEC_DO_RANGE, 0);
        Code.copy(body, body.end());
        if (quoted) Code.put(Op.CODE_DO_RANGE, 0);
        m.exec.push(m.finish(list));
    }
}
