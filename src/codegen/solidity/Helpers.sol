// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Fixed} from "../../../contracts/libraries/Fixed.sol";
import {SplitMix} from "../../../contracts/libraries/SplitMix.sol";

error OutOfDomain();

/// @dev An export copies those of these functions that it calls, and those that they call. Where an
/// operation has two, the one with an `s` in front is for int256.
library Helpers {
    /// @dev Reverts unless low <= x <= high.
    function _hold(int256 x, int256 low, int256 high) internal pure {
        if (x < low || x > high) revert OutOfDomain();
    }

    /// @dev Reverts unless each item is from `low` to `high`.
    function _holdEach(int256[] memory items, int256 low, int256 high) internal pure {
        for (uint256 i; i < items.length; ++i) {
            _hold(items[i], low, high);
        }
    }

    /// @dev Reverts unless least <= count <= most.
    function _holdCount(uint256 count, uint256 least, uint256 most) internal pure {
        if (count < least || count > most) revert OutOfDomain();
    }

    function _int(bool truth) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := iszero(iszero(truth))
        }
    }

    function _uint(bool truth) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := iszero(iszero(truth))
        }
    }

    /// @dev The same word, read with a sign.
    function _signed(uint256 x) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := x
        }
    }

    /// @dev The same word, read without a sign.
    function _unsigned(int256 x) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := x
        }
    }

    /// @dev The low 32 bits, with a sign.
    function _wrap32(int256 x) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := signextend(3, x)
        }
    }

    /// @dev 0 if low <= x <= high, and else 1. One comparison does, since an x below `low` wraps.
    function _outside(uint256 x, uint256 low, uint256 high) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := gt(sub(x, low), sub(high, low))
        }
    }

    /// @dev 0 if low <= x <= high, and else 1. One comparison does, since an x below `low` wraps.
    function _soutside(int256 x, int256 low, int256 high) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := gt(sub(x, low), sub(high, low))
        }
    }

    /// @dev a / b for a b that is known not to be 0, which the operator would test again.
    function _div(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := div(a, b)
        }
    }

    /// @dev a / b for a b that is known not to be 0, which the operator would test again.
    function _sdiv(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := sdiv(a, b)
        }
    }

    /// @dev a % b for a b that is known not to be 0, which the operator would test again.
    function _rem(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := mod(a, b)
        }
    }

    /// @dev a % b for a b that is known not to be 0, which the operator would test again.
    function _srem(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := smod(a, b)
        }
    }

    function _min(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), lt(a, b)))
        }
    }

    function _max(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), gt(a, b)))
        }
    }

    function _smin(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), slt(a, b)))
        }
    }

    function _smax(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := xor(b, mul(xor(a, b), sgt(a, b)))
        }
    }

    /// @dev a - b, or 0 if b is the greater.
    function _subOrZero(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := mul(sub(a, b), gt(a, b))
        }
    }

    /// @dev a / b rounded up, for a b that is not 0.
    function _divUp(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := add(div(a, b), iszero(iszero(mod(a, b))))
        }
    }

    /// @dev a / b rounded toward positive infinity, for a b that is not 0.
    function _sdivUp(int256 a, int256 b) internal pure returns (int256 r) {
        assembly ("memory-safe") {
            r := add(sdiv(a, b), gt(iszero(iszero(smod(a, b))), shr(255, xor(a, b))))
        }
    }

    /// @dev The upper word of a * b, from the product's residues modulo 2^256 - 1 and modulo 2^256.
    function _upper(uint256 a, uint256 b) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            let folded := mulmod(a, b, not(0))
            r := sub(sub(folded, mul(a, b)), lt(folded, mul(a, b)))
        }
    }

    /// @dev a * b / d rounded down, with a product of 512 bits, where the result fits.
    function _mulDiv(uint256 a, uint256 b, uint256 d) internal pure returns (uint256 r) {
        uint256 upper = _upper(a, b);
        assembly ("memory-safe") {
            // Without its remainder the product divides exactly, and so by multiplying with an inverse.
            r := mulmod(a, b, d)
            upper := sub(upper, lt(mul(a, b), r))
            r := sub(mul(a, b), r)
            // Only an odd number has an inverse modulo 2^256, so the factors of two go first.
            let twos := and(d, sub(0, d))
            r := or(div(r, twos), mul(upper, add(div(not(0), twos), 1)))
            d := div(d, twos)
            // The guess has 5 right bits, and each Newton step doubles them.
            let inverse := xor(mul(d, 3), 2)
            inverse := mul(inverse, sub(2, mul(d, inverse)))
            inverse := mul(inverse, sub(2, mul(d, inverse)))
            inverse := mul(inverse, sub(2, mul(d, inverse)))
            inverse := mul(inverse, sub(2, mul(d, inverse)))
            inverse := mul(inverse, sub(2, mul(d, inverse)))
            r := mul(r, mul(inverse, sub(2, mul(d, inverse))))
        }
    }

    /// @dev a * b / d toward zero, with a product of 512 bits, where the result fits.
    function _smulDiv(int256 a, int256 b, int256 d) internal pure returns (int256 r) {
        unchecked {
            r = _signed(_mulDiv(_size(a), _size(b), _size(d))) * (((a ^ b ^ d) >> 255) | 1);
        }
    }

    /// @dev Whether d is not 0 and a * b / d stays within int256.
    function _mulDivFits(int256 a, int256 b, int256 d) internal pure returns (bool) {
        if (_upper(_size(a), _size(b)) >= _size(d)) return false;
        return _mulDiv(_size(a), _size(b), _size(d)) < 2 ** 255 + _uint((a ^ b ^ d) < 0);
    }

    function _size(int256 x) internal pure returns (uint256) {
        return _unsigned(_abs(x));
    }

    /// @dev The position of the top bit of a number that is not 0.
    function _topBit(uint256 x) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := xor(clz(x), 255)
        }
    }

    /// @dev The square root, rounded down.
    function _root(uint256 x) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            // A power of two is within a factor of 1.42, and six Newton steps make that 160 right bits.
            r := shr(1, sub(256, clz(x)))
            r := shr(1, add(shl(r, 1), shr(r, x)))
            r := shr(1, add(r, div(x, r)))
            r := shr(1, add(r, div(x, r)))
            r := shr(1, add(r, div(x, r)))
            r := shr(1, add(r, div(x, r)))
            r := shr(1, add(r, div(x, r)))
            // Just below a square, the steps may end one too high.
            r := sub(r, lt(div(x, r), r))
        }
    }

    /// @dev The square root of a number below 2^255, rounded down.
    function _rootWithoutClz(uint256 x) internal pure returns (uint256) {
        (int256 r,) = Fixed.integerSqrt(_signed(x));
        return _unsigned(r);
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
        (, uint256 value) = SplitMix.below(_unsigned(state), 1e18);
        return _signed(value);
    }

    /// @dev The items, or a longer copy if `index` is just past them.
    function _reserve(int256[] memory items, int256 index) internal pure returns (int256[] memory longer) {
        if (_unsigned(index) < items.length) return items;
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
