//! Square roots by Newton's method, with the bound on their error.
//!
//! A Taylor model cannot see that a step repairs the rounding of the one before, so this has a proof of
//! its own. From any r above 0, a step gives the whole part of (r + n / r) / 2. That mean is at least √n,
//! so the result is above √n - 1, and the mean passes √n by exactly (r - √n)² / 2r.

use alloy_primitives::I256;

use super::claim::Rounding;
use super::code::Code;
use super::interval::Interval;
use crate::ir::{Expr, Op, Range, number};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Root {
    /// The steps after the first, which needs no division.
    pub(crate) steps: usize,
    pub(crate) rounding: Rounding,
    /// Whether the code tests for an argument of 0 or less, whose root is then 0.
    pub(crate) from_zero: bool,
}

impl Root {
    /// A root that is rounded to one side is exact, and so never falls.
    pub(super) fn is_monotonic(self) -> bool {
        self.rounding != Rounding::Either
    }

    pub(super) fn write(self, square: Expr, code: &mut Code) -> Expr {
        let square = code.define(square);
        let n = if self.from_zero { code.define(Op::Max.of([square.clone(), number(1)])) } else { square.clone() };
        // The guess 2^half is within a factor of √2 of the root.
        let half = Op::Shr.of([Op::Log2.of([n.clone()]).plus(1), number(1)]);
        let half =
            code.named("half", "Half the bits of the square. 2 to this power is the first guess at its root", half);
        let mean = |a, b| Op::Shr.of([Op::Add.of([a, b]), number(1)]);
        let first = mean(Op::Shl.of([number(1), half.clone()]), Op::Shr.of([n.clone(), half]));
        let mut root = code.named("guess", "Newton's method. Each step doubles the right bits", first);
        for _ in 0..self.steps {
            root = code.named("guess", "", mean(root.clone(), Op::Div.of([n.clone(), root])));
        }
        let product = Op::Mul.of([root.clone(), root.clone()]);
        let root = match self.rounding {
            Rounding::Either => root,
            Rounding::Down => Op::Sub.of([root, n.below(product)]),
            Rounding::Up => Op::Add.of([root, product.below(n)]),
        };
        if self.from_zero { Op::Mul.of([root, number(0).below(square)]) } else { root }
    }

    /// Holds the result less the true root, for every argument in a range.
    pub(super) fn error(self, squares: Range) -> Option<Interval> {
        // The square of a result must fit a word too.
        if !(self.from_zero || squares.low.is_positive()) || squares.high.bits() > 250 {
            return None;
        }
        let (low, high) = (squares.low.max(I256::ONE), squares.high.max(I256::ONE));
        let mut excess = Interval::default();
        for half in low.into_raw().bit_len() / 2..=high.into_raw().bit_len() / 2 {
            let guess = Interval::from(1).scaled(half as i32);
            let roots =
                guess.square().scaled(-1).hull(&guess.square().scaled(1)).meet(&Range { low, high }.into()).root();
            // On either side of the guess, the excess grows with the distance from it.
            for root in [roots.lower(), roots.upper()] {
                excess = excess.max(&self.excess(&guess, &root, &roots.lower())?);
            }
        }
        let (below, above) = (Interval::from(-1), Interval::from(1));
        // With an excess below 1 the result is the whole part or one more, which one test settles.
        let settled = (&above - &excess).is_positive();
        match self.rounding {
            Rounding::Either => Some(below.hull(&excess)),
            Rounding::Down => settled.then(|| below.hull(&0.into())),
            Rounding::Up => settled.then(|| above.hull(&0.into())),
        }
    }

    /// How far above it the steps can end, for a root between `guess` and this one, and at least `least`.
    fn excess(self, guess: &Interval, root: &Interval, least: &Interval) -> Option<Interval> {
        let ratio = |error: &Interval| error.square().over(&(&Interval::from(1) + error).scaled(1));
        // Relative to the root, one step takes an error e to e² / 2(1 + e).
        let mut relative = ratio(&(&guess.over(root)? - &1.into()))?.upper();
        // From below, a step starts at the whole part of the root, which is at least 1 and half the root.
        let from_below = Interval::from(1).over(&least.max(&1.into()))?.min(&Interval::from(1).scaled(-1));
        for _ in 0..self.steps {
            relative = ratio(&relative)?.upper().max(&ratio(&-&from_below.upper())?.upper());
        }
        Some((&relative * &root.max(guess)).upper())
    }
}
