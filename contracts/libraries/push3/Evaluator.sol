// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, Status, TYPE_DECIMAL, TYPE_INTEGER} from "../../IInterpreter.sol";
import {Code} from "./Code.sol";
import {CodeOps} from "./CodeOps.sol";
import {ExecOps} from "./ExecOps.sol";
import {Machine} from "./Machine.sol";
import {Op} from "./Op.sol";
import {Stack} from "./Stack.sol";
import {ValueOps} from "./ValueOps.sol";

/// @title The loop that runs all of Push3, one EXEC item a step
library Evaluator {
    using Code for int256;

    /// @dev The highest work limit, which bounds memory at any step limit.
    uint256 internal constant MAX_WORK = 1 << 22;

    function workLimitFor(uint256 stepLimit) internal pure returns (uint256 limit) {
        limit = 16 * stepLimit + 16_384;
        if (limit > MAX_WORK) limit = MAX_WORK;
    }

    /// @notice The stack for value `index` under `Config.inputTypes` or `Config.outputTypes`.
    function stackFor(Machine memory m, uint256 types, uint256 index) internal pure returns (Stack memory) {
        unchecked {
            types = (types >> (2 * index)) & 3;
        }
        return types == TYPE_INTEGER ? m.integers : types == TYPE_DECIMAL ? m.floats : m.booleans;
    }

    /// @notice Puts a program on CODE and EXEC. Bytes that are exactly one item are that item; any others are a
    /// list of their items.
    function load(Machine memory m, bytes calldata program) internal pure {
        uint256 start;
        uint256 end;
        assembly ("memory-safe") {
            start := program.offset
            end := add(start, program.length)
        }
        unchecked {
            if (Op.isMarked()) start += Op.MARKER_BYTES;
        }
        uint256[] memory noOrigins;
        int256 code = Code.parse(start, end, noOrigins);
        if (Op.skip(start) == end) code = Code.first(code);
        m.charge(Code.points(code));
        m.code.push(code);
        m.exec.push(code);
    }

    /// @notice The outputs, up to the first whose stack is empty.
    function popOutputs(Machine memory m, Config calldata config) internal pure returns (int256[] memory) {
        Stack memory found;
        while (found.depth < config.outputCount) {
            Stack memory source = stackFor(m, config.outputTypes, found.depth);
            if (source.depth == 0) break;
            found.push(source.pop());
        }
        return found.toArray();
    }

    function pushInput(Machine memory m, int256[] calldata inputs, uint256 types, uint256 index) internal pure {
        if (index >= inputs.length) return;
        Stack memory s = stackFor(m, types, index);
        unchecked {
            if ((types >> (2 * index)) & 3 > TYPE_DECIMAL) s.pushBool(inputs[index] != 0);
            else s.push(inputs[index]);
        }
    }

    function execute(Machine memory m, int256[] calldata inputs, uint256 types, uint256 stepLimit)
        internal
        pure
        returns (Status, uint256 steps)
    {
        for (; m.work <= m.workLimit; ++steps) {
            if (m.exec.depth == 0) return (Status.Halted, steps);
            if (steps == stepLimit) return (Status.StepLimit, steps);
            int256 item = m.exec.pop();
            // An input's index is one byte.
            // forge-lint: disable-next-line(unsafe-typecast)
            if (item.token() == Op.INPUT) pushInput(m, inputs, types, uint256(item.value()));
            else _step(m, item);
        }
        return (Status.WorkLimit, steps);
    }

    function _step(Machine memory m, int256 item) private pure {
        uint256 op = item.token();
        if (op >= Op.INTEGER) return _instruction(m, op);
        if (op == Op.INT32) return m.integers.push(item.value());
        if (op == Op.LIST) return _expand(m, item);
        if (op == Op.DECIMAL) return m.floats.push(item.value());
        if (op == Op.SYMBOL) return _name(m, item.value());
        if (op >= Op.FALSE) {
            return op == Op.ESCAPE ? ValueOps.extended(m, item.value()) : m.booleans.pushBool(op == Op.TRUE);
        }
        unchecked {
            if (op >= Op.INTEGER_DUP) op += Op.INTEGER + Op.DUP - Op.INTEGER_DUP;
            else if (op >= Op.INTEGER_SUB) op += Op.INTEGER + Op.SUB - Op.INTEGER_SUB;
            else if (op == Op.INTEGER_ADD) op = Op.INTEGER + Op.ADD;
            else return;
        }
        _instruction(m, op);
    }

    function _instruction(Machine memory m, uint256 op) private pure {
        if (op > Op.CODE + Op.RAND) return CodeOps.perform(m, op);
        (uint256 row, uint256 column) = (op & 0xe0, op & 0x1f);
        if (column <= Op.RAND) ValueOps.shared(m, row, column);
        else if (row <= Op.FLOAT) ValueOps.number(m, row, column);
        else if (row == Op.BOOLEAN) ValueOps.boolean(m, op);
        else if (row == Op.EXEC) ExecOps.perform(m, op);
        else ValueOps.naming(m, op);
    }

    /// @dev Pushes a list's elements so that the first runs next.
    function _expand(Machine memory m, int256 list) private pure {
        Stack memory exec = m.exec;
        uint256 count = list.length();
        m.charge(count);
        unchecked {
            uint256 bottom = exec.depth;
            exec.reserve(bottom + count);
            exec.depth = bottom + count;
            for (int256 element = list.first(); count != 0; element = element.end()) {
                exec.set(bottom + --count, element);
            }
        }
    }

    function _name(Machine memory m, int256 name) private pure {
        if (!m.quoted) {
            uint256 index = m.lookUp(name);
            if (index < m.boundCode.depth) return m.exec.push(m.boundCode.get(index));
        }
        m.quoted = false;
        m.names.push(name);
    }
}
