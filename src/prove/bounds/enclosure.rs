//! A stage on a box of inputs: its true value, and how far the computed one may lie from that.

use super::claim::{Claim, outward};
use super::formula::{Binary, Formula, Unary};
use super::interval::Interval;
use super::model::Trend;
use super::root::Root;
use super::unit::Unit;
use crate::ir::Range;

/// In real numbers. The computed value is `exact * (1 + share) + rest`.
#[derive(Clone, Debug)]
pub(super) struct Enclosure {
    pub(super) exact: Interval,
    pub(super) share: Interval,
    pub(super) rest: Interval,
    pub(super) unit: Unit,
    /// Whether the computed value is known not to be negative, whatever its error.
    pub(super) is_natural: bool,
    /// What the computed value does when the claim's trending input grows.
    pub(super) trend: Trend,
}

/// The unit of an operation on words, and what its operands are multiplied by first.
pub(super) fn raw_unit(operation: Binary, [a, b]: [Unit; 2], result: Unit) -> (Unit, [Interval; 2]) {
    match operation {
        Binary::Add | Binary::Sub | Binary::Min | Binary::Max => {
            (a.common(b), [a, b].map(|own| a.common(b).over(own).count(&1.into())))
        }
        Binary::Mul => (a.times(b), [1.into(), 1.into()]),
        Binary::Div => (result, result.times(b).over(a).ratio()),
    }
}

/// What makes a value the square of one in another unit, if that is a whole number.
pub(super) fn root_factor(operand: Unit, result: Unit) -> Option<Interval> {
    let [factor, divisor] = result.times(result).over(operand).ratio();
    (divisor == 1.into()).then_some(factor)
}

fn fits(words: &Interval) -> Option<()> {
    words.words().map(drop)
}

fn one() -> Interval {
    1.into()
}

impl Enclosure {
    pub(super) fn new(exact: Interval, rest: Interval, unit: Unit, trend: Trend) -> Self {
        Self { exact, share: Interval::default(), rest, unit, is_natural: false, trend }
    }

    /// The computed value less the exact one.
    pub(super) fn error(&self) -> Interval {
        &(&self.exact * &self.share) + &self.rest
    }

    fn scaled(&self) -> Interval {
        if self.share.is_zero() { self.exact.clone() } else { &self.exact * &(&self.share + &one()) }
    }

    fn computed(&self) -> Interval {
        let all = &self.scaled() + &self.rest;
        if self.is_natural { all.max(&0.into()) } else { all }
    }

    pub(super) fn words(&self) -> Interval {
        self.unit.count(&self.computed())
    }

    /// Whether the computed value is never negative, or never positive. It is a whole number of counts.
    fn sign(&self) -> Option<bool> {
        let words = self.words();
        if (&words + &one()).is_positive() { Some(true) } else { (&words - &one()).is_negative().then_some(false) }
    }

    /// With all its error as a share, if that adds at most so much. A product then passes it on whatever its other factor is.
    fn in_proportion(&self, most: f64) -> Self {
        let more = self.rest.over(&self.exact).filter(|more| more.abs().upper().to_f64() <= most);
        let share = more.map(|more| &self.share + &more);
        share.map_or_else(|| self.clone(), |share| Self { share, rest: Interval::default(), ..self.clone() })
    }

    /// `None` if it may overflow or divide by zero. Under a `relative` tolerance, errors are kept in proportion where they can be.
    pub(super) fn arithmetic(operation: Binary, [a, b]: [&Self; 2], unit: Unit, relative: f64) -> Option<Self> {
        let keeps_shares = relative > 0.0;
        let exact = operation.series(a.exact.clone().into(), b.exact.clone().into(), 1).ok()?.get(0);
        let (raw, factors) = raw_unit(operation, [a.unit, b.unit], unit);
        let [left, right] = [(a, 0), (b, 1)].map(|(operand, index)| &operand.words() * &factors[index]);
        fits(&match operation {
            Binary::Add | Binary::Sub | Binary::Min | Binary::Max => &left.abs() + &right.abs(),
            Binary::Mul => &left * &right,
            Binary::Div => left.hull(&right),
        })?;
        let zero = Interval::default();
        let has_one_sign = zero.at_most(&a.exact.hull(&b.exact)) || a.exact.hull(&b.exact).at_most(&zero);
        let [x, y] = [a, b].map(|operand| if keeps_shares { operand.in_proportion(relative) } else { operand.clone() });
        let (share, rest) = match operation {
            Binary::Add if has_one_sign && keeps_shares => (x.share.hull(&y.share), &x.rest + &y.rest),
            Binary::Add => (zero, &a.error() + &b.error()),
            Binary::Sub => (zero, &a.error() - &b.error()),
            Binary::Min | Binary::Max => (zero, a.error().hull(&b.error())),
            Binary::Mul => {
                let share = &(&(&x.share + &one()) * &(&y.share + &one())) - &one();
                (share, &(&a.computed() * &y.rest) + &(&y.scaled() * &x.rest))
            }
            Binary::Div => {
                let ratio = (&x.share + &one()).over(&(&y.share + &one()))?;
                (&ratio - &one(), (&x.rest - &(&(&exact * &ratio) * &y.rest)).over(&b.computed())?)
            }
        };
        let signs = [a.sign(), b.sign()];
        let is_natural = match operation {
            Binary::Add | Binary::Min => signs == [Some(true); 2],
            Binary::Sub => signs == [Some(true), Some(false)],
            Binary::Max => signs.contains(&Some(true)),
            Binary::Mul | Binary::Div => signs[0].is_some() && signs[0] == signs[1],
        };
        let trend = match operation {
            Binary::Add | Binary::Min | Binary::Max => a.trend.and(b.trend),
            Binary::Sub => a.trend.and(b.trend.reversed_if(true)),
            Binary::Mul => a.trend.times(signs[1]).and(b.trend.times(signs[0])),
            Binary::Div => a.trend.times(signs[1]).and(b.trend.times(signs[0]).reversed_if(true)),
        };
        let result = Self { exact, share, rest, unit: raw, is_natural, trend };
        if operation == Binary::Div { Some(result.cut()) } else { result.rescaled(unit) }
    }

    /// After a division, which cuts toward zero.
    fn cut(self) -> Self {
        let (uncut, digit, zero) = (self.computed(), self.unit.real(1), Interval::default());
        let down = if uncut.at_most(&zero) { zero.clone() } else { -&digit };
        let up = if zero.at_most(&uncut) { zero } else { digit };
        Self { rest: &self.rest + &down.hull(&up), ..self }
    }

    /// After a product and a quotient that bring it to another unit.
    pub(super) fn rescaled(self, unit: Unit) -> Option<Self> {
        let [multiplier, divisor] = unit.over(self.unit).ratio();
        fits(&(&self.words() * &multiplier))?;
        let result = Self { unit, ..self };
        Some(if divisor == one() { result } else { result.cut() })
    }

    /// After a shift by so many bits that rounds to the nearest.
    pub(super) fn rounded(self, bits: i32) -> Option<Self> {
        fits(&(&self.words() + &one().scaled(bits)))?;
        let unit = self.unit.finer(-bits);
        Some(Self { rest: &self.rest + &unit.real(1).scaled(-1).either_sign(), unit, ..self })
    }

    /// Its square root without that's own error, and that error in counts.
    pub(super) fn root(&self, root: Root, unit: Unit) -> Option<(Self, Interval)> {
        let squares = (&self.words() * &root_factor(self.unit, unit)?).words()?;
        let (exact, error) = (self.exact.root(), self.error());
        // The slope has no bound at 0, where |√a - √b| ≤ √|a - b| still holds.
        let near_zero = error.abs().root().either_sign();
        let by_slope = error.hull(&0.into()).over(&(&exact + &self.computed().root()));
        let rest = by_slope.map_or_else(|| near_zero.clone(), |error| error.meet(&near_zero));
        let trend = if root.is_monotonic() { self.trend } else { self.trend.times(None) };
        Some((Self { is_natural: true, ..Self::new(exact, rest, unit, trend) }, root.error(squares)?))
    }

    /// After code of which a claim holds. `None` if it may leave that claim's domain.
    pub(super) fn curve(&self, claim: &Claim, keeps_shares: bool) -> Option<Self> {
        // The operand is a whole number, so half a unit of rounding in this test lets no other one in.
        let domain = &Interval::from(claim.domain[0]) + &one().scaled(-1).either_sign();
        (claim.units[0] == self.unit && self.words().within(&domain)).then_some(())?;
        let exact = claim.formula.value(std::slice::from_ref(&self.exact)).ok()?;
        let error = self.error();
        let slope = || claim.formula.slope(&self.computed().hull(&self.exact)).ok();
        let ratio = keeps_shares.then(|| self.ratio_after(&claim.formula)).flatten();
        let carried = if error.is_zero() || ratio.is_some() { Interval::default() } else { &slope()? * &error };
        let ratio = ratio.unwrap_or_else(one);

        let [least, most] = outward(&claim.result.count(&(&(&exact * &ratio) + &carried).abs()));
        let tolerance = claim.tolerance;
        let around = |size: f64| size.is_finite().then(|| Interval::of_f64(size.next_up()).either_sign());
        let (share, own) = if keeps_shares && tolerance.relative * most > tolerance.absolute {
            let floor = if tolerance.relative * least > 2.0 * tolerance.absolute { 0.0 } else { tolerance.absolute };
            (around(tolerance.relative)?, around(floor)?)
        } else {
            (Interval::default(), around(tolerance.at(most))?)
        };
        let rest = &(&carried * &(&share + &one())) + &claim.result.real(own);
        let trend = self.trend.times(claim.trend.map(|trend| trend == Trend::Rising));
        let share = &(&ratio * &(&share + &one())) - &one();
        Some(Self { share, ..Self::new(exact, rest, claim.result, trend) })
    }

    /// An exponential of the computed value over that of the exact one. This does not grow with the box.
    fn ratio_after(&self, formula: &Formula) -> Option<Interval> {
        let Formula::Unary(Unary::Exp, exponent) = formula else { return None };
        let shift = &exponent.slope(&self.computed().hull(&self.exact)).ok()? * &self.error();
        Formula::Number(shift).apply(Unary::Exp).value(&[]).ok()
    }

    /// The first arm where it is above 0, and else the second. The arms must have one unit.
    pub(super) fn choice(&self, [yes, no]: [&Self; 2]) -> Self {
        let words = self.words();
        let computed = if (&words - &one().scaled(-1)).is_positive() {
            Some(true)
        } else {
            (&words - &one()).is_negative().then_some(false)
        };
        let error = self.error();
        let is_exact = error.is_tie();
        match self.exact.exceeds_zero().filter(|holds| is_exact || computed == Some(*holds)) {
            Some(true) => yes.clone(),
            Some(false) => no.clone(),
            None => {
                // Where the test is not exact, the code may take the other arm.
                let apart = if is_exact { Interval::default() } else { (&yes.exact - &no.exact).either_sign() };
                let rest = &yes.error().hull(&no.error()) + &apart;
                let trend = self.trend.times(None).and(yes.trend).and(no.trend);
                Self {
                    is_natural: yes.is_natural && no.is_natural,
                    ..Self::new(yes.exact.hull(&no.exact), rest, yes.unit, trend)
                }
            }
        }
    }

    /// Holds its words.
    pub(super) fn results(&self) -> Option<Range> {
        self.words().words()
    }
}
