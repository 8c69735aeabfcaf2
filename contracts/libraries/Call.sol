// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Status, TYPE_BOOLEAN, TYPE_DECIMAL} from "../IInterpreter.sol";

/// @title The way into and out of `IInterpreter.run`
/// @dev No branch depends on a value, so that a native twin can price each function.
library Call {
    function min(uint256 a, uint256 b) internal pure returns (uint256 least) {
        assembly ("memory-safe") {
            least := xor(a, mul(xor(a, b), lt(b, a)))
        }
    }

    /// @notice An input as an integer. The lowest two bits of `types` give its type.
    function toInteger(int256 value, uint256 types) internal pure returns (int256 n) {
        assembly ("memory-safe") {
            n := sdiv(value, add(1, mul(eq(and(types, 3), TYPE_DECIMAL), 999999999999999999)))
            n := xor(n, mul(xor(n, iszero(iszero(n))), shr(1, and(types, TYPE_BOOLEAN))))
        }
    }

    /// @notice Gives small integers the types that the caller asked for, in place.
    function fromIntegers(int256[] memory values, uint256 types) internal pure {
        assembly ("memory-safe") {
            let last := add(values, shl(5, mload(values)))
            for { let cell := values } mul(types, lt(cell, last)) { types := shr(2, types) } {
                cell := add(cell, 32)
                let n := mload(cell)
                n := xor(n, mul(xor(n, iszero(iszero(n))), shr(1, and(types, TYPE_BOOLEAN))))
                mstore(cell, mul(n, add(1, mul(eq(and(types, 3), TYPE_DECIMAL), 999999999999999999))))
            }
        }
    }

    /// @notice Ends the call with the results of `run`, without copying the outputs.
    /// @dev Overwrites the three words before `outputs`.
    function finish(Status status, uint256 steps, int256[] memory outputs) internal pure {
        assembly {
            let head := sub(outputs, 0x60)
            mstore(head, status)
            mstore(add(head, 0x20), steps)
            mstore(add(head, 0x40), 0x60)
            return(head, add(0x80, shl(5, mload(outputs))))
        }
    }
}
