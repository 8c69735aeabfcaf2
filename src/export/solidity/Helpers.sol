// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Fixed} from "../../../contracts/libraries/Fixed.sol";
import {SplitMix} from "../../../contracts/libraries/SplitMix.sol";

/// @dev An export copies those of these functions that it calls, and those that they call.
library Helpers {
    /// @dev Not 0 unless -2^bits <= x < 2^bits.
    function _excess(int256 x, uint256 bits) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := shr(add(bits, 1), add(x, shl(bits, 1)))
        }
    }

    function _int(bool truth) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := iszero(iszero(truth))
        }
    }

    function _min(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), slt(a, b)))
        }
    }

    function _max(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), sgt(a, b)))
        }
    }

    /// @dev The least integer stays as it is.
    function _abs(int256 x) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := xor(add(x, sar(255, x)), sar(255, x))
        }
    }

    /// @dev A decimal as the nearest integer, halves away from zero.
    function _round(int256 x) internal pure returns (int256 r) {
        unchecked {
            r = x / 1e18 + x % 1e18 / 0.5e18;
        }
    }

    /// @dev Whether a + b stays within int256.
    function _addFits(int256 a, int256 b) internal pure returns (bool ok) {
        (, ok) = Fixed.add(a, b);
    }

    /// @dev Whether a - b stays within int256.
    function _subFits(int256 a, int256 b) internal pure returns (bool ok) {
        (, ok) = Fixed.sub(a, b);
    }

    /// @dev Whether a * b stays within int256.
    function _mulFits(int256 a, int256 b) internal pure returns (bool ok) {
        (, ok) = Fixed.mul(a, b);
    }

    function _mod(int256 a, int256 b) internal pure returns (int256 r) {
        (r,) = Fixed.floorMod(a, b);
    }

    function _integerSqrt(int256 n) internal pure returns (int256 r) {
        (r,) = Fixed.integerSqrt(n);
    }

    function _sqrt(int256 x) internal pure returns (int256 r) {
        (r,) = Fixed.sqrt(x);
    }

    function _exp(int256 x) internal pure returns (int256 r) {
        (r,) = Fixed.exp(x);
    }

    function _ln(int256 x) internal pure returns (int256 r) {
        (r,) = Fixed.ln(x);
    }

    /// @dev A decimal in [0, 1) that the state alone decides: anyone can predict it.
    function _draw(int256 state) internal pure returns (int256) {
        (, uint256 value) = SplitMix.below(uint256(state), 1e18);
        return int256(value);
    }

    /// @dev The items, or a longer copy if `index` is just past them.
    function _reserve(int256[] memory items, int256 index) internal pure returns (int256[] memory longer) {
        if (uint256(index) < items.length) return items;
        longer = new int256[](2 * items.length + 16);
        for (uint256 i; i < items.length; ++i) {
            longer[i] = items[i];
        }
    }

    /// @dev Shortens an array in place.
    function _first(int256[] memory items, int256 count) internal pure returns (int256[] memory) {
        assembly ("memory-safe") {
            if lt(count, mload(items)) { mstore(items, count) }
        }
        return items;
    }
}
