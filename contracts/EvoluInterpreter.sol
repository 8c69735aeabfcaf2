// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, IInterpreter, MAX_PROGRAM_BYTES, MAX_STEPS, Status} from "./IInterpreter.sol";
import {Call} from "./libraries/Call.sol";

/// @title Evolu: rules that answer signals (docs/reference/evolu.md)
/// @notice This is the standard pack. To add commands and conditions, inherit it and override
/// `_instructionCount`, `_instruction`, `_instructionName`, `_holds` and `_perform`, as examples/EvoluTank.sol does.
/// @dev Rules, instructions, variables and sent signals are linked lists of nodes in memory, so
/// that nothing is reserved ahead. The program is decoded from its end, which puts them in order.
contract EvoluInterpreter is IInterpreter {
    /// @notice The state of a run. A language reads `signal` and owns `registers`, which start at 0.
    /// The other fields belong to this contract.
    /// @param signal The input signal that is being answered; `NO_SIGNAL` in constructors.
    struct State {
        uint256 signal;
        int256[8] registers;
        uint256 inputSignals;
        uint256 outputSignals;
        uint256 stepsLeft;
        uint256 rules;
        uint256 due;
        uint256 variables;
        uint256 lastSent;
        uint256 sentCount;
    }

    /// @notice An instruction that a language adds.
    /// @param name What `_instructionName` gives.
    struct Added {
        string name;
        bool isCondition;
        uint256 parameter;
    }

    /// @dev Kinds of parameter. Any other number is a count of choices, which are numbered from 0.
    uint256 internal constant NO_PARAMETER = 0;
    uint256 internal constant NUMBER = 1 << 64;
    /// @dev The argument is a handle for `_get` and `_set`.
    uint256 internal constant VARIABLE = NUMBER + 1;
    uint256 internal constant INPUT = NUMBER + 2;
    uint256 internal constant OUTPUT = NUMBER + 3;

    /// @dev Also stands for every input from 255 up.
    uint256 internal constant NO_SIGNAL = 255;
    uint256 private constant UNNAMED_SIGNALS = 128;

    uint256 private constant SEPARATOR = 0;
    uint256 private constant IF_SIGNAL = 1;
    uint256 private constant SEND_SIGNAL = 2;
    uint256 private constant IF_VAR_MORE_0 = 3;
    uint256 private constant VAR_UP = 4;
    uint256 private constant VAR_DOWN = 5;
    uint256 private constant STANDARD = 6;

    /// @dev A node is three words: the next node, a key and a value. An instruction has its opcode
    /// and its argument there, a variable its name and its value, and a sent signal only a value.
    uint256 private constant KEY = 0x20;
    uint256 private constant VALUE = 0x40;
    /// @dev A rule is two nodes. The first is its place among all rules, with the set of signals
    /// that it answers and its conditions. The second is its place among those that are due.
    uint256 private constant SIGNALS = 0x20;
    uint256 private constant CONDITIONS = 0x40;
    uint256 private constant DUE = 0x60;
    uint256 private constant FLAGS = 0x80;
    uint256 private constant COMMANDS = 0xa0;

    /// @dev The offset of `State.due`, which stands before the first node of that list.
    uint256 private constant DUE_FIELD = 0xc0;

    uint256 private constant HAS_CONDITION = 1;
    uint256 private constant HAS_IF_SIGNAL = 2;
    uint256 private constant NEVER_TRUE = 4;

    /// @inheritdoc IInterpreter
    function run(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory outputs)
    {
        State memory state;
        (status, steps) = _run(program, inputs, config, state);
        unchecked {
            // A count of 0 wraps around, and so asks for all.
            outputs = _sent(state, Call.min(config.outputCount - 1, state.sentCount) + 1);
        }
        Call.fromIntegers(outputs, config.outputTypes);
        Call.finish(status, steps, outputs);
    }

    /// @notice Runs as `run` does, and returns the whole final state.
    /// @dev `variables` has the name and the value of each variable. The name is its parameter, or
    /// from 2^255 up a hash of it.
    function inspect(bytes calldata program, int256[] calldata inputs, Config calldata config)
        external
        pure
        returns (Status status, uint256 steps, int256[] memory sent, uint256[] memory variables, int256[8] memory own)
    {
        State memory state;
        (status, steps) = _run(program, inputs, config, state);
        (sent, variables, own) = (_sent(state, state.sentCount), _variables(state), state.registers);
    }

    /// @notice What the language adds to the standard pack, so that tools can write and read its programs.
    function addedInstructions() external pure returns (Added[] memory added) {
        added = new Added[](_instructionCount());
        for (uint256 i; i < added.length; ++i) {
            added[i].name = _instructionName(i);
            (added[i].isCondition, added[i].parameter) = _instruction(i);
        }
    }

    /// @notice Runs one added instruction by itself, for traces.
    /// @param value The value of its variable, if it takes one.
    function probe(uint256 index, uint256 argument, uint256 signal, int256 value, int256[8] memory registers)
        external
        pure
        returns (bool holds, int256 newValue, int256[8] memory newRegisters, int256[] memory sent)
    {
        State memory state;
        state.signal = signal;
        state.registers = registers;
        uint256 variable = _variable(0, state);
        _set(variable, value);
        (bool isCondition, uint256 parameter) = _instruction(index);
        if (parameter == VARIABLE) argument = variable;
        if (isCondition) holds = _holds(index, argument, state);
        else _perform(index, argument, state);
        return (holds, _get(variable), state.registers, _sent(state, state.sentCount));
    }

    /// @notice How many instructions the language adds: at most 122. Their opcodes start at 6, and
    /// the `index` of the next four functions counts them from 0.
    function _instructionCount() internal pure virtual returns (uint256) {
        return 0;
    }

    /// @notice What an added instruction is, and which kind of parameter it takes.
    function _instruction(uint256 index) internal pure virtual returns (bool isCondition, uint256 parameter) {}

    /// @notice Its name in a program's text, and then those of any choices, with spaces between: "drain all half".
    /// Without one it is called after its opcode, as `op6`, and its choices are numbers.
    function _instructionName(uint256 index) internal pure virtual returns (string memory) {}

    /// @notice Judges an added condition. It must neither revert nor change the state.
    function _holds(uint256 index, uint256 argument, State memory state) internal pure virtual returns (bool) {}

    /// @notice Executes an added command. It must not revert.
    function _perform(uint256 index, uint256 argument, State memory state) internal pure virtual {}

    /// @param variable The argument of an instruction that takes a `VARIABLE`.
    function _get(uint256 variable) internal pure returns (int256 value) {
        assembly ("memory-safe") {
            value := mload(variable)
        }
    }

    function _set(uint256 variable, int256 value) internal pure {
        assembly ("memory-safe") {
            mstore(variable, value)
        }
    }

    function _send(State memory state, uint8 signal) internal pure {
        state.lastSent = _node(state.lastSent, 0, signal);
        unchecked {
            ++state.sentCount;
        }
    }

    function _run(bytes calldata program, int256[] calldata inputs, Config calldata config, State memory state)
        private
        pure
        returns (Status status, uint256 steps)
    {
        if (program.length > MAX_PROGRAM_BYTES) return (Status.SizeLimit, 0);
        state.inputSignals = _signalCount(config.options);
        state.outputSignals = _signalCount(config.options >> 8);
        state.stepsLeft = steps = Call.min(config.stepLimit, MAX_STEPS);
        state.signal = NO_SIGNAL;
        _decode(program, state);
        if (!_act(state) || !_answer(inputs, config.inputTypes, state)) status = Status.StepLimit;
        unchecked {
            steps -= state.stepsLeft;
        }
    }

    function _signalCount(uint256 options) private pure returns (uint256 count) {
        assembly ("memory-safe") {
            count := and(options, 0xff)
            count := or(count, mul(iszero(count), UNNAMED_SIGNALS))
        }
    }

    /// @return Whether the steps sufficed.
    function _answer(int256[] calldata inputs, uint256 types, State memory state) private pure returns (bool) {
        for (uint256 i; i < inputs.length; ++i) {
            // A negative input becomes a huge one on purpose.
            // forge-lint: disable-next-line(unsafe-typecast)
            state.signal = Call.min(uint256(Call.toInteger(inputs[i], types)), NO_SIGNAL);
            types >>= 2;
            if (!_judge(state) || !_act(state)) return false;
        }
        return true;
    }

    /// @dev Lists the rules that are true as due.
    /// @return Whether the steps sufficed.
    function _judge(State memory state) private pure returns (bool) {
        unchecked {
            uint256 last;
            assembly ("memory-safe") {
                last := add(state, DUE_FIELD)
            }
            uint256 signal = uint256(1) << state.signal;
            for (uint256 rule = state.rules; rule != 0; rule = _load(rule)) {
                if (state.stepsLeft == 0) return false;
                --state.stepsLeft;
                if (_load(rule + SIGNALS) & signal == 0 || !_allHold(_load(rule + CONDITIONS), state)) continue;
                _store(last, rule + DUE);
                last = rule + DUE;
            }
            _store(last, 0);
            return true;
        }
    }

    function _allHold(uint256 condition, State memory state) private pure returns (bool) {
        unchecked {
            for (; condition != 0; condition = _load(condition)) {
                (uint256 op, uint256 argument) = (_load(condition + KEY), _load(condition + VALUE));
                if (!(op == IF_VAR_MORE_0 ? _get(argument) > 0 : _holds(op - STANDARD, argument, state))) return false;
            }
            return true;
        }
    }

    /// @dev Runs the commands of the rules that are due.
    /// @return Whether the steps sufficed.
    function _act(State memory state) private pure returns (bool) {
        unchecked {
            for (uint256 due = state.due; due != 0; due = _load(due)) {
                for (uint256 command = _load(due + (COMMANDS - DUE)); command != 0; command = _load(command)) {
                    if (state.stepsLeft == 0) return false;
                    --state.stepsLeft;
                    (uint256 op, uint256 argument) = (_load(command + KEY), _load(command + VALUE));
                    // The argument is below the count of signals, which is a byte.
                    // forge-lint: disable-next-line(unsafe-typecast)
                    if (op == SEND_SIGNAL) _send(state, uint8(argument));
                    else if (op == VAR_UP) _set(argument, _get(argument) + 1);
                    else if (op == VAR_DOWN) _set(argument, _get(argument) - 1);
                    else _perform(op - STANDARD, argument, state);
                }
            }
            return true;
        }
    }

    /// @dev Lists the rules in `state.rules`, and the constructors as due.
    function _decode(bytes calldata program, State memory state) private pure {
        unchecked {
            uint256 rule = _newRule();
            uint256 end = program.length;
            for (uint256 i = end; i != 0;) {
                uint256 op = uint8(program[--i]);
                if (op >= 0x80) continue;
                op %= STANDARD + _instructionCount();
                if (op == SEPARATOR) {
                    _close(rule, state);
                    rule = _newRule();
                } else {
                    _add(rule, op, program[i + 1:end], state);
                }
                end = i;
            }
            _close(rule, state);
        }
    }

    function _newRule() private pure returns (uint256 rule) {
        rule = _node(0, 0, 0);
        _node(0, 0, 0);
    }

    function _close(uint256 rule, State memory state) private pure {
        unchecked {
            uint256 flags = _load(rule + FLAGS);
            if (flags == 0) {
                _store(rule + DUE, state.due);
                state.due = rule + DUE;
                return;
            }
            assembly ("memory-safe") {
                let signals := or(mload(add(rule, SIGNALS)), sub(0, iszero(and(flags, HAS_IF_SIGNAL))))
                mstore(add(rule, SIGNALS), mul(signals, iszero(and(flags, NEVER_TRUE))))
            }
            _store(rule, state.rules);
            state.rules = rule;
        }
    }

    /// @dev Puts an instruction at the front of a rule.
    function _add(uint256 rule, uint256 op, bytes calldata digits, State memory state) private pure {
        unchecked {
            (bool isCondition, uint256 parameter) = _describe(op);
            uint256 flags = op == IF_SIGNAL ? HAS_IF_SIGNAL : isCondition ? HAS_CONDITION : 0;
            if (digits.length == 0 && parameter != NO_PARAMETER) {
                if (flags == HAS_CONDITION) flags = NEVER_TRUE;
            } else if (op == IF_SIGNAL) {
                uint256 signal = _argument(digits, parameter, state);
                _store(rule + SIGNALS, _load(rule + SIGNALS) | uint256(1) << signal);
            } else {
                uint256 list = rule + (isCondition ? CONDITIONS : COMMANDS);
                _store(list, _node(_load(list), op, _argument(digits, parameter, state)));
            }
            _store(rule + FLAGS, _load(rule + FLAGS) | flags);
        }
    }

    function _describe(uint256 op) private pure returns (bool isCondition, uint256 parameter) {
        if (op == IF_SIGNAL) return (true, INPUT);
        if (op == SEND_SIGNAL) return (false, OUTPUT);
        if (op < STANDARD) return (op == IF_VAR_MORE_0, VARIABLE);
        unchecked {
            return _instruction(op - STANDARD);
        }
    }

    function _argument(bytes calldata digits, uint256 parameter, State memory state) private pure returns (uint256 n) {
        if (parameter == VARIABLE) return _variable(_name(digits), state);
        if (parameter > VARIABLE) parameter = parameter == INPUT ? state.inputSignals : state.outputSignals;
        assembly ("memory-safe") {
            for { let i := 0 } lt(i, digits.length) { i := add(i, 1) } {
                n := mod(or(shl(7, n), and(byte(0, calldataload(add(digits.offset, i))), 0x7f)), parameter)
            }
        }
    }

    /// @dev A parameter's value. One that outgrows 255 bits is hashed, and has the top bit set.
    function _name(bytes calldata digits) private pure returns (uint256 name) {
        assembly ("memory-safe") {
            for { let i := 0 } lt(i, digits.length) { i := add(i, 1) } {
                let digit := and(byte(0, calldataload(add(digits.offset, i))), 0x7f)
                if shr(248, name) {
                    mstore(0x00, name)
                    mstore(0x20, digit)
                    name := or(keccak256(0x00, 0x40), shl(255, 1))
                    continue
                }
                name := or(shl(7, name), digit)
            }
        }
    }

    /// @return The address of the variable's value.
    function _variable(uint256 name, State memory state) private pure returns (uint256) {
        unchecked {
            for (uint256 node = state.variables; node != 0; node = _load(node)) {
                if (_load(node + KEY) == name) return node + VALUE;
            }
            state.variables = _node(state.variables, name, 0);
            return state.variables + VALUE;
        }
    }

    /// @return signals The last `count` signals that were sent, or all if there are fewer.
    function _sent(State memory state, uint256 count) private pure returns (int256[] memory signals) {
        count = Call.min(count, state.sentCount);
        uint256 node = state.lastSent;
        assembly ("memory-safe") {
            signals := mload(0x40)
            mstore(signals, count)
            mstore(0x40, add(signals, shl(5, add(count, 1))))
            for {} count { count := sub(count, 1) } {
                mstore(add(signals, shl(5, count)), mload(add(node, VALUE)))
                node := mload(node)
            }
        }
    }

    function _variables(State memory state) private pure returns (uint256[] memory list) {
        uint256 count;
        for (uint256 node = state.variables; node != 0; node = _load(node)) {
            count += 2;
        }
        list = new uint256[](count);
        for (uint256 node = state.variables; node != 0; node = _load(node)) {
            count -= 2;
            (list[count], list[count + 1]) = (_load(node + KEY), _load(node + VALUE));
        }
    }

    function _node(uint256 next, uint256 key, uint256 value) private pure returns (uint256 node) {
        assembly ("memory-safe") {
            node := mload(0x40)
            mstore(0x40, add(node, 0x60))
            mstore(node, next)
            mstore(add(node, KEY), key)
            mstore(add(node, VALUE), value)
        }
    }

    function _load(uint256 place) private pure returns (uint256 word) {
        assembly ("memory-safe") {
            word := mload(place)
        }
    }

    function _store(uint256 place, uint256 word) private pure {
        assembly ("memory-safe") {
            mstore(place, word)
        }
    }
}
