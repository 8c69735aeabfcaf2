// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "./Code.sol";
import {Op} from "./Op.sol";
import {Stack} from "./Stack.sol";

/// @title See `Push3Extension`
interface IExtension {
    /// @notice The result of an instruction, which is given as its one or two bytes. `c` is the top item, and
    /// items that it does not take may be anything.
    /// @return r The result, if `ok`. Otherwise the instruction does nothing.
    function compute(uint256 instruction, int256 a, int256 b, int256 c) external pure returns (int256 r, bool ok);
}

/// @dev The six stacks come first, in the order of their rows. A name is its text and a zero byte,
/// or, when generated, its number and the byte 1.
struct Machine {
    Stack integers;
    Stack floats;
    Stack booleans;
    Stack exec;
    Stack names;
    Stack code;
    Stack boundNames;
    Stack boundCode;
    bool quoted;
    uint256 random;
    uint256 generatedNames;
    /// Points built or searched. Steps alone would not bound gas, as one step can handle many.
    uint256 work;
    uint256 workLimit;
    IExtension extension;
}

using Machines for Machine global;

/// @title What the instruction families share
library Machines {
    function stackOf(Machine memory m, uint256 row) internal pure returns (Stack memory s) {
        assembly ("memory-safe") {
            // A row is 0x20 more than the offset of its field.
            s := mload(add(m, sub(row, 0x20)))
        }
    }

    function charge(Machine memory m, uint256 work) internal pure {
        unchecked {
            m.work += work;
        }
    }

    /// @notice Closes a new list and charges for it.
    function finish(Machine memory m, int256 list) internal pure returns (int256) {
        charge(m, Code.close(list));
        return list;
    }

    /// @notice A new list of two runs of points.
    function join(Machine memory m, int256 from, int256 to, int256 nextFrom, int256 nextTo)
        internal
        pure
        returns (int256)
    {
        int256 list = Code.open();
        Code.copy(from, to);
        Code.copy(nextFrom, nextTo);
        return finish(m, list);
    }

    /// @notice The index of a name's binding, or the number of bindings.
    function lookUp(Machine memory m, int256 name) internal pure returns (uint256 index) {
        Stack memory bound = m.boundNames;
        unchecked {
            while (index < bound.depth && bound.get(index) != name) ++index;
        }
        charge(m, index);
    }

    /// @notice The code that puts `item` back on the stack of `row`.
    function asCode(uint256 row, int256 item) internal pure returns (int256) {
        if (row == Op.EXEC || row == Op.CODE) return item;
        if (row == Op.BOOLEAN) return Code.put(item == 0 ? Op.FALSE : Op.TRUE, 0);
        return Code.put(row == Op.INTEGER ? Op.INT32 : row == Op.FLOAT ? Op.DECIMAL : Op.SYMBOL, item);
    }

    /// @notice abs(n) modulo `modulus`; 0 when that is 0.
    function wrap(int256 n, uint256 modulus) internal pure returns (uint256 rest) {
        assembly ("memory-safe") {
            let sign := sar(255, n)
            rest := mod(sub(xor(n, sign), sign), modulus)
        }
    }
}
