// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "./Code.sol";
import {ExecOps} from "./ExecOps.sol";
import {Machine, Machines} from "./Machine.sol";
import {Op} from "./Op.sol";
import {Stack} from "./Stack.sol";

/// @title Push3's CODE instructions
/// @dev As in the manual, t is the top item, s the second and r the third. The work limit keeps
/// every count of points small, so sums of them neither overflow nor change sign.
// forge-lint: disable-start(unsafe-typecast)
library CodeOps {
    using Code for int256;

    /// @notice CODE.QUOTE to CODE.DO*TIMES.
    function perform(Machine memory m, uint256 op) internal pure {
        Stack memory code = m.code;
        if (op <= Op.CODE_INSTRUCTIONS) return _produce(m, op);
        unchecked {
            if (op >= Op.CODE_DO_RANGE) return ExecOps.loop(m, op - Op.CODE_DO_RANGE + Op.EXEC_DO_RANGE, true);
        }
        if (code.depth < (op < Op.CODE_CONS ? 1 : op == Op.CODE_SUBST ? 3 : 2)) return;
        int256 t = code.peek(0);
        if (op <= Op.CODE_DO_STAR) return _unary(m, op, t);
        if (op <= Op.CODE_EXTRACT) return _indexed(m, op, t);
        int256 s = code.peek(1);
        if (op <= Op.CODE_APPEND) return _join(m, op, s, t);
        if (op == Op.CODE_IF) {
            if (m.booleans.depth == 0) return;
            code.depth -= 2;
            return m.exec.push(m.booleans.pop() != 0 ? s : t);
        }
        if (op == Op.CODE_INSERT) return _insert(m, s, t);
        unchecked {
            m.charge(s.points() + t.points());
        }
        if (op == Op.CODE_SUBST) return _substitute(m, code.peek(2), s, t);
        code.depth -= 2;
        _search(m, op, s, t);
    }

    /// @dev The instructions that take nothing from CODE.
    function _produce(Machine memory m, uint256 op) private pure {
        if (op == Op.CODE_INSTRUCTIONS) {
            bytes memory instructions = Op.BY_NAME;
            int256 list = Code.open();
            for (uint256 i; i < instructions.length; ++i) {
                Code.put(uint8(instructions[i]), 0);
            }
            return m.code.push(m.finish(list));
        }
        uint256 row = Op.NAME;
        if (op == Op.CODE_QUOTE) row = Op.EXEC;
        else if (op == Op.CODE_FROMBOOLEAN) row = Op.BOOLEAN;
        else if (op == Op.CODE_FROMFLOAT) row = Op.FLOAT;
        else if (op == Op.CODE_FROMINTEGER) row = Op.INTEGER;
        Stack memory source = m.stackOf(row);
        if (source.depth == 0) return;
        int256 item = source.pop();
        if (op != Op.CODE_DEFINITION) return m.code.push(Machines.asCode(row, item));
        uint256 index = m.lookUp(item);
        if (index < m.boundCode.depth) m.code.push(m.boundCode.get(index));
    }

    function _unary(Machine memory m, uint256 op, int256 t) private pure {
        bool empty = t.first() == t.end();
        if (op == Op.CODE_DO) m.exec.push(Code.put(Op.CODE + Op.POP, 0));
        else m.code.pop();

        if (op >= Op.CODE_DO) {
            m.exec.push(t);
        } else if (op <= Op.CODE_NULL) {
            m.booleans.pushBool(op == Op.CODE_ATOM ? !t.isList() : empty);
        } else if (op == Op.CODE_LENGTH) {
            m.charge(t.points());
            m.integers.push(int256(t.length()));
        } else if (op == Op.CODE_SIZE) {
            m.integers.push(int256(t.points()));
        } else {
            if (!empty) t = op == Op.CODE_CAR ? t.first() : m.join(t.first().end(), t.end(), 0, 0);
            m.code.push(t);
        }
    }

    function _indexed(Machine memory m, uint256 op, int256 t) private pure {
        if (m.integers.depth == 0) return;
        int256 n = m.integers.pop();
        if (op == Op.CODE_EXTRACT) return m.code.replace(1, _point(t, n));
        if (t.first() == t.end()) return;
        m.charge(t.points());
        int256 element = t.nth(Machines.wrap(n, t.length()));
        m.code.replace(1, op == Op.CODE_NTH ? element : m.join(element, t.end(), 0, 0));
    }

    function _point(int256 t, int256 n) private pure returns (int256) {
        unchecked {
            return t + Code.POINT * int256(Machines.wrap(n, t.points()));
        }
    }

    /// @dev CONS, LIST and APPEND differ in which runs of points they join.
    function _join(Machine memory m, uint256 op, int256 s, int256 t) private pure {
        if (op == Op.CODE_APPEND) (s, t) = (t, s);
        int256 head = op == Op.CODE_APPEND ? s.first() : s;
        int256 tail = op == Op.CODE_LIST ? t : t.first();
        unchecked {
            if (head.span(s.end()) + tail.span(t.end()) >= Op.MAX_POINTS) return;
        }
        m.code.replace(2, m.join(head, s.end(), tail, t.end()));
    }

    function _insert(Machine memory m, int256 s, int256 t) private pure {
        if (m.integers.depth == 0) return;
        int256 target = _point(t, m.integers.peek(0));
        unchecked {
            uint256 size = t.points() - target.points() + s.points();
            if (size > Op.MAX_POINTS) return;
            m.charge(size);
        }
        m.integers.pop();
        int256 root = Code.cursor();
        Code.copy(t, target);
        Code.graft(root, target.points(), s);
        Code.copy(target.end(), t.end());
        m.code.replace(2, root);
    }

    function _substitute(Machine memory m, int256 r, int256 s, int256 t) private pure {
        unchecked {
            int256 stop = t.end();
            uint256 size;
            for (int256 point = t; point < stop;) {
                if (point.equal(s)) (size, point) = (size + r.points(), point.end());
                else (size, point) = (size + 1, point + Code.POINT);
            }
            if (size > Op.MAX_POINTS) return;
            int256 root = Code.cursor();
            while (t < stop) {
                if (t.equal(s)) {
                    m.charge(root.span(Code.cursor()));
                    Code.graft(root, s.points(), r);
                    t = t.end();
                } else {
                    Code.put(t.token(), t.value());
                    t += Code.POINT;
                }
            }
            m.charge(size);
            m.code.replace(3, root);
        }
    }

    /// @dev MEMBER, POSITION, CONTAINS, CONTAINER and DISCREPANCY, after their operands are popped.
    function _search(Machine memory m, uint256 op, int256 s, int256 t) private pure {
        if (op <= Op.CODE_POSITION) {
            int256 position = _position(s, t);
            if (op == Op.CODE_MEMBER) m.booleans.pushBool(position >= 0);
            else m.integers.push(position);
        } else if (op == Op.CODE_CONTAINS) {
            m.booleans.pushBool(s.find(t) != 0);
        } else if (op == Op.CODE_CONTAINER) {
            int256 found = t.find(s);
            if (found <= t) return m.code.push(m.join(0, 0, 0, 0));
            // The nearest earlier point that reaches past the occurrence is its parent.
            int256 parent = found;
            unchecked {
                do {
                    parent -= Code.POINT;
                } while (parent.end() <= found);
            }
            m.code.push(parent);
        } else {
            _discrepancy(m, s, t);
        }
    }

    function _position(int256 s, int256 t) private pure returns (int256 index) {
        int256 stop = t.end();
        for (t = t.first(); t < stop; t = t.end()) {
            if (t.equal(s)) return index;
            unchecked {
                ++index;
            }
        }
        return -1;
    }

    /// @dev Pairs off equal subtrees and counts what is left.
    function _discrepancy(Machine memory m, int256 s, int256 t) private pure {
        unchecked {
            uint256 unpaired = s.points() + t.points();
            m.charge((unpaired * unpaired) >> 3);
            if (m.work > m.workLimit) return;
            bytes32[] memory hashes = new bytes32[](t.points());
            for (uint256 i; i < hashes.length; ++i) {
                hashes[i] = Code.hash(t + Code.POINT * int256(i));
            }
            for (int256 stop = s.end(); s < stop; s += Code.POINT) {
                bytes32 wanted = s.hash();
                for (uint256 i; i < hashes.length; ++i) {
                    if (hashes[i] != wanted) continue;
                    hashes[i] = 0;
                    unpaired -= 2;
                    break;
                }
            }
            m.integers.push(int256(unpaired));
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
