// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {PRBTest} from "@prb/test/PRBTest.sol";
import {FixedPointMathLib as Solady} from "solady/utils/FixedPointMathLib.sol";
import {Fixed} from "../../contracts/libraries/Fixed.sol";

/// @dev The references are Solidity's checked arithmetic, Solady, and identities.
contract FixedTest is PRBTest {
    function checkedMul(int256 a, int256 b) external pure returns (int256) {
        return a * b / 1e18;
    }

    function checkedDiv(int256 a, int256 b) external pure returns (int256) {
        return a * 1e18 / b;
    }

    function testFuzz_mul_failsExactlyWhereCheckedArithmeticDoes(int256 a, int256 b, uint8 shift) public {
        (int256 r, bool ok) = Fixed.mul(a >> shift, b);
        try this.checkedMul(a >> shift, b) returns (int256 expected) {
            assertTrue(ok && r == expected);
        } catch {
            assertFalse(ok);
        }
    }

    function testFuzz_div_failsExactlyWhereCheckedArithmeticDoes(int256 a, int256 b, uint8 shift) public {
        (int256 r, bool ok) = Fixed.div(a >> shift, b);
        try this.checkedDiv(a >> shift, b) returns (int256 expected) {
            assertTrue(ok && r == expected);
        } catch {
            assertFalse(ok);
        }
    }

    function test_floorMod_takesTheSignOfTheDivisor() public {
        (int256 up,) = Fixed.floorMod(-7, 2);
        (int256 down,) = Fixed.floorMod(7, -2);
        (, bool byZero) = Fixed.floorMod(7, 0);
        assertTrue(up == 1 && down == -1 && !byZero);
    }

    function testFuzz_integerSqrt_matchesSolady(int256 n) public {
        (int256 r, bool ok) = Fixed.integerSqrt(n);
        assertEq(ok, n >= 0);
        if (ok) assertEq(Solady.abs(r), Solady.sqrt(Solady.abs(n)));
    }

    function testFuzz_exp_matchesSolady(int256 x) public {
        x %= 135e18;
        (int256 r,) = Fixed.exp(x);
        assertAlmostEq(r, Solady.expWad(x), Solady.abs(r) / 1e16 + 100);
    }

    function testFuzz_ln_matchesSolady(int256 x) public {
        (int256 r, bool ok) = Fixed.ln(x);
        assertEq(ok, x > 0);
        if (ok) assertAlmostEq(r, Solady.lnWad(x), 100);
    }

    function testFuzz_sinAndCos_lieOnTheCircle(int256 x) public {
        assertAlmostEq((Fixed.sin(x) ** 2 + Fixed.cos(x) ** 2) / 1e18, 1e18, 100);
    }

    function test_sinAndCos_knownValues() public {
        assertAlmostEq(Fixed.sin(1e18), 0.841470984807896507e18, 100);
        assertAlmostEq(Fixed.cos(-100e18), 0.862318872287683934e18, 100);
        assertEq(Fixed.cos(0), 1e18);
    }
}
