// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title Arithmetic on decimals: int256 values that count 10^-18
/// @dev Nothing here reverts: a partial function returns `ok = false` and a meaningless value.
/// No branch depends on a valid argument, so each function has one price. The series are Taylor's,
/// in Q62 (units of 2^-62), which the native twin (src/lang/fixed.rs) holds in machine words.
/// sin, cos and ln are right to 1e-16, and so is exp, relatively, above 1.
// The casts reinterpret two's-complement words on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Fixed {
    int256 internal constant ONE = 1e18;

    /// @dev 2^256 / (2 pi 10^18): the wrapping product with an angle is its fraction of a turn.
    uint256 private constant TURN = 18428883373056725475459024596439793651824491331936921676307;
    /// @dev 2^190 / (10^18 ln 2).
    int256 private constant LOG2_E = 2263985886199467641770886202328115401843;
    /// @dev ln 2 in Q62.
    int256 private constant LN_2 = 3196577161300663915;
    /// @dev e^x rounds to 0 from here down, and leaves int256 from just above `EXP_MAX`.
    int256 private constant EXP_MIN = -43e18;
    int256 private constant EXP_MAX = 135.305999368893e18;

    function add(int256 a, int256 b) internal pure returns (int256 r, bool ok) {
        unchecked {
            r = a + b;
            ok = (a ^ r) & (b ^ r) >= 0;
        }
    }

    function sub(int256 a, int256 b) internal pure returns (int256 r, bool ok) {
        unchecked {
            r = a - b;
            ok = (a ^ b) & (a ^ r) >= 0;
        }
    }

    /// @notice a * b, toward zero. Fails when the raw product leaves int256.
    function mul(int256 a, int256 b) internal pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            let product := mul(a, b)
            // Dividing back misses one overflow, -1 times the least integer.
            ok := gt(or(iszero(a), eq(sdiv(product, a), b)), and(iszero(not(a)), eq(b, shl(255, 1))))
            r := sdiv(product, ONE)
        }
    }

    /// @notice a / b, toward zero. Fails when b is 0 or a * 10^18 leaves int256.
    function div(int256 a, int256 b) internal pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            let product := mul(a, ONE)
            ok := gt(eq(sdiv(product, ONE), a), iszero(b))
            r := sdiv(product, b)
        }
    }

    /// @notice The remainder that takes the sign of b, for integers and decimals alike.
    function floorMod(int256 a, int256 b) internal pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            r := smod(a, b)
            r := add(r, mul(b, gt(slt(xor(r, b), 0), iszero(r))))
            ok := iszero(iszero(b))
        }
    }

    function fromInteger(int256 n) internal pure returns (int256 r, bool ok) {
        assembly ("memory-safe") {
            r := mul(n, ONE)
            ok := eq(sdiv(r, ONE), n)
        }
    }

    /// @notice The square root of a decimal, rounded down. Fails below 0.
    function sqrt(int256 x) internal pure returns (int256 r, bool ok) {
        if (x < 0) return (0, false);
        // From 2^195 on, x * 10^18 could leave int256, so the root is scaled instead of x.
        uint256 late;
        assembly ("memory-safe") {
            late := add(1, mul(999999999, gt(shr(195, x), 0)))
            x := mul(x, div(ONE, mul(late, late)))
        }
        (r, ok) = integerSqrt(x);
        unchecked {
            r *= int256(late);
        }
    }

    /// @notice The square root of an integer, rounded down. Fails below 0.
    function integerSqrt(int256 n) internal pure returns (int256 r, bool ok) {
        if (n < 0) return (0, false);
        uint256 bits = log2(uint256(n));
        assembly ("memory-safe") {
            // The guess is within a factor of 1.42, and each Newton step doubles the right bits.
            r := shl(shr(1, add(bits, 1)), 1)
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := shr(1, add(r, div(n, r)))
            r := sub(r, lt(div(n, r), r))
        }
        ok = true;
    }

    function sin(int256 x) internal pure returns (int256) {
        (int256 u, int256 sign) = _reduce(x);
        unchecked {
            int256 z = (u * u) >> 62;
            // The coefficients are (-1)^k (pi/2)^(2k+1) / (2k+1)!, the highest first.
            int256 p = 1186;
            p = ((p * z) >> 62) - 201857;
            p = ((p * z) >> 62) + 27978803;
            p = ((p * z) >> 62) - 3084311801;
            p = ((p * z) >> 62) + 262505142787;
            p = ((p * z) >> 62) - 16596735030340;
            p = ((p * z) >> 62) + 739904368663792;
            p = ((p * z) >> 62) - 21590780087563799;
            p = ((p * z) >> 62) + 367517370231208053;
            p = ((p * z) >> 62) - 2978983596875621757;
            p = ((p * z) >> 62) + 7244019458077122842;
            return sign * _toDecimal((p * u) >> 62);
        }
    }

    function cos(int256 x) internal pure returns (int256) {
        (int256 u, int256 sign) = _reduce(x);
        unchecked {
            int256 z = (u * u) >> 62;
            // (-1)^k (pi/2)^(2k) / (2k)!
            int256 p = 15854;
            p = ((p * z) >> 62) - 2441611;
            p = ((p * z) >> 62) + 302801603;
            p = ((p * z) >> 62) - 29453008147;
            p = ((p * z) >> 62) + 2172507535204;
            p = ((p * z) >> 62) - 116223906447658;
            p = ((p * z) >> 62) + 4239339756772701;
            p = ((p * z) >> 62) - 96215822532083616;
            p = ((p * z) >> 62) + 1169844122888618931;
            p = ((p * z) >> 62) - 5689439577989151081;
            p = ((p * z) >> 62) + 4611686018427387904;
            return sign * _toDecimal(p);
        }
    }

    /// @notice Fails where the computed cosine is 0.
    function tan(int256 x) internal pure returns (int256 r, bool ok) {
        return div(sin(x), cos(x));
    }

    /// @notice e^x. Fails when the result leaves int256.
    function exp(int256 x) internal pure returns (int256 r, bool ok) {
        if (x > EXP_MAX) return (0, false);
        assembly ("memory-safe") {
            x := xor(x, mul(xor(x, EXP_MIN), slt(x, EXP_MIN)))
        }
        unchecked {
            // e^x = 2^k 2^z, with k whole and z within 1/2 of 0.
            int256 z = (x * LOG2_E) >> 128;
            int256 k = (z + 2 ** 61) >> 62;
            z -= k << 62;
            // (ln 2)^n / n!
            int256 p = 312614;
            p = ((p * z) >> 62) + 6314085;
            p = ((p * z) >> 62) + 118420884;
            p = ((p * z) >> 62) + 2050142669;
            p = ((p * z) >> 62) + 32535037283;
            p = ((p * z) >> 62) + 469381369432;
            p = ((p * z) >> 62) + 6094567565682;
            p = ((p * z) >> 62) + 70340819226978;
            p = ((p * z) >> 62) + 710362457495793;
            p = ((p * z) >> 62) + 6149018367977265;
            p = ((p * z) >> 62) + 44355791529079737;
            p = ((p * z) >> 62) + 255967521894832113;
            p = ((p * z) >> 62) + 1107849223398934356;
            p = ((p * z) >> 62) + 3196577161300663915;
            p = ((p * z) >> 62) + 4611686018427387904;
            // The product has 123 bits; lifting it by 133 makes the shift a right one for every k.
            return (int256((uint256(p * ONE) << 133) >> uint256(195 - k)), true);
        }
    }

    /// @notice The natural logarithm. Fails from 0 down.
    function ln(int256 x) internal pure returns (int256 r, bool ok) {
        if (x <= 0) return (0, false);
        unchecked {
            // x = m 2^(bits - 59) with m between 0.57 and 1.16, and m is exactly 1 when x is.
            uint256 bits = log2(uint256(x));
            int256 m = ((x << (254 - bits)) / ONE) >> 133;
            // ln m = 2 (s + s^3 / 3 + s^5 / 5 + ...)
            int256 s = ((m - 2 ** 62) << 62) / (m + 2 ** 62);
            int256 z = (s * s) >> 62;
            int256 p = 170803185867681033;
            p = ((p * z) >> 62) + 184467440737095516;
            p = ((p * z) >> 62) + 200508087757712518;
            p = ((p * z) >> 62) + 219604096115589900;
            p = ((p * z) >> 62) + 242720316759336205;
            p = ((p * z) >> 62) + 271275648142787524;
            p = ((p * z) >> 62) + 307445734561825860;
            p = ((p * z) >> 62) + 354745078340568300;
            p = ((p * z) >> 62) + 419244183493398900;
            p = ((p * z) >> 62) + 512409557603043100;
            p = ((p * z) >> 62) + 658812288346769701;
            p = ((p * z) >> 62) + 922337203685477581;
            p = ((p * z) >> 62) + 1537228672809129301;
            p = ((p * z) >> 62) + 4611686018427387904;
            return (_toDecimal(((p * s) >> 61) + (int256(bits) - 59) * LN_2), true);
        }
    }

    /// @dev Takes whole half turns off an angle. `u` is the rest in quarter turns, from -1 to 1 in
    /// Q62, and `sign` is -1 after an odd number of half turns.
    function _reduce(int256 x) private pure returns (int256 u, int256 sign) {
        assembly ("memory-safe") {
            let phase := mul(x, TURN)
            u := sar(193, shl(1, phase))
            sign := or(1, sar(255, xor(phase, shl(1, phase))))
        }
    }

    /// @dev Rounds Q62 to the nearest decimal.
    function _toDecimal(int256 q) private pure returns (int256) {
        unchecked {
            return (q * ONE + 2 ** 61) >> 62;
        }
    }

    /// @dev The position of the highest set bit; 0 for 0.
    function log2(uint256 x) internal pure returns (uint256 r) {
        assembly ("memory-safe") {
            r := shl(7, gt(shr(128, x), 0))
            r := or(r, shl(6, gt(shr(r, x), 0xffffffffffffffff)))
            r := or(r, shl(5, gt(shr(r, x), 0xffffffff)))
            r := or(r, shl(4, gt(shr(r, x), 0xffff)))
            r := or(r, shl(3, gt(shr(r, x), 0xff)))
            r := or(r, shl(2, gt(shr(r, x), 0xf)))
            r := or(r, shl(1, gt(shr(r, x), 3)))
            r := or(r, gt(shr(r, x), 1))
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
