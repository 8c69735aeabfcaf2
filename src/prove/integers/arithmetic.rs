//! Exact arithmetic on polynomials, in a normal form: equal computations tend to get equal forms.
//!
//! `prove::tests::rules` has the solver prove each identity that is used here.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::facts::{Facts, quotients};
use super::poly::{Kind, Poly};
use crate::prove::interval::{Interval, power_of_two};

/// Products with more parts or a higher degree are not multiplied out. More finds more equal forms,
/// and makes every step slower.
const MAX_PARTS: usize = 64;
const MAX_DEGREE: usize = 8;
/// Nested quotients are not merged past a divisor of so many bits.
const MAX_DIVISOR_BITS: u64 = 1024;
/// So many quotients of one sum are held against their dividends.
const MAX_RELATIONS: usize = 6;

impl Facts {
    /// The polynomial with its range noted, or its value if it has only one.
    pub(super) fn ranged(&mut self, poly: Poly, range: &Interval) -> Poly {
        self.note(&poly, range);
        self.range(&poly).constant().cloned().map_or(poly, Poly::number)
    }

    pub(super) fn sum(&mut self, a: &Poly, b: &Poly) -> Poly {
        let range = self.range(a).plus(&self.range(b));
        let sum = a.plus(b);
        let related = self.range_by_relations(&sum).and_then(|related| related.meet(&range));
        self.ranged(sum, &related.unwrap_or(range))
    }

    /// The range of a sum in which a quotient by a number stands beside its own dividend, as in `x - x / 4`. Each such
    /// quotient is written as `(dividend - remainder) / divisor`, so that what they have in common cancels.
    fn range_by_relations(&self, sum: &Poly) -> Option<Interval> {
        // The sum is always `(numerator + slack) / denominator`.
        let (mut numerator, mut slack, mut denominator) = (sum.clone(), Interval::just(0), BigInt::one());
        let mut best: Option<Interval> = None;
        for _ in 0..MAX_RELATIONS {
            let quotients = numerator.parts().filter_map(|(monomial, factor)| {
                let [atom] = &monomial[..] else { return None };
                let Kind::Floor(dividend, divisor) = &*atom.kind else { return None };
                Some((atom, factor, dividend, divisor.constant().filter(Signed::is_positive)?))
            });
            let is_related = |dividend: &Poly| dividend.atoms().any(|inner| numerator.atoms().any(|it| it == inner));
            let quotients: Vec<_> = quotients.collect();
            if !quotients.iter().any(|(_, _, dividend, _)| is_related(dividend)) {
                break;
            }
            let (atom, factor, dividend, divisor) = quotients.into_iter().max_by_key(|(atom, ..)| atom.serial)?;
            let rest = numerator.minus(&Poly::from(atom.clone()).scaled(factor));
            slack = slack.scaled(&divisor).plus(&Interval::new(1 - &divisor, 0).scaled(factor));
            denominator *= &divisor;
            numerator = rest.scaled(&divisor).plus(&dividend.scaled(factor));
            let Interval { low, high } = self.range(&numerator).plus(&slack);
            let range = Interval::new(low.div_ceil(&denominator), high.div_floor(&denominator));
            best = best.map_or(Some(range.clone()), |best| best.meet(&range)).filter(|it| it.low <= it.high);
        }
        best
    }

    pub(super) fn product(&mut self, a: &Poly, b: &Poly) -> Poly {
        let range = if a == b { self.range(a).power(2) } else { self.range(a).times(&self.range(b)) };
        let is_large = a.parts().len() * b.parts().len() > MAX_PARTS || a.degree() + b.degree() > MAX_DEGREE;
        let [a, b] = [a, b].map(|factor| {
            let is_plain = factor.atoms().nth(1).is_none();
            if is_large && !is_plain { self.atom(Kind::Alias(factor.clone())) } else { factor.clone() }
        });
        self.ranged(a.times(&b), &range)
    }

    /// `yes` where the condition is 1, and `no` where it is 0.
    pub(super) fn choice(&mut self, condition: &Poly, yes: &Poly, no: &Poly) -> Poly {
        if let Some(truth) = self.range(condition).constant() {
            return if truth.is_zero() { no.clone() } else { yes.clone() };
        }
        if condition.content().is_negative() {
            return self.choice(&condition.complement(), no, yes);
        }
        let range = self.range(yes).join(&self.range(no));
        match yes.minus(no).constant() {
            Some(step) => self.ranged(no.plus(&condition.scaled(&step)), &range),
            None => self.atom(Kind::Choice(condition.clone(), yes.clone(), no.clone())),
        }
    }

    /// 1 where the polynomial is not negative, else 0.
    pub(super) fn is_natural(&mut self, poly: &Poly) -> Poly {
        let range = self.range(poly);
        if range.high.is_negative() || !range.low.is_negative() {
            return Poly::number(u8::from(!range.low.is_negative()));
        }
        if let Some((dividend, _)) = as_one_quotient(poly) {
            return self.is_natural(&dividend);
        }
        let (base, factor, offset) = poly.primitive();
        if factor.is_negative() {
            return self.is_natural(&poly.negated().shifted(-1)).complement();
        }
        let (least, values) = ((-offset).div_ceil(&factor), self.range(&base));
        if values.high == least && values.low == &least - 1 {
            return base.shifted(-values.low);
        }
        self.atom(Kind::AtLeast(base, least))
    }

    pub(super) fn is_less(&mut self, a: &Poly, b: &Poly) -> Poly {
        let difference = self.sum(b, &a.negated());
        self.is_natural(&difference.shifted(-1))
    }

    pub(super) fn is_zero(&mut self, poly: &Poly) -> Poly {
        let range = self.range(poly);
        if !range.low.is_negative() {
            return self.is_natural(&poly.negated());
        }
        if !range.high.is_positive() {
            return self.is_natural(poly);
        }
        let (base, factor, offset) = poly.primitive();
        if offset.is_multiple_of(&factor) { self.atom(Kind::Equals(base, -offset / factor)) } else { Poly::default() }
    }

    /// The quotient by a positive number, rounded down.
    pub(super) fn floor(&mut self, dividend: &Poly, divisor: &BigInt) -> Poly {
        let range = self.range(dividend).over(divisor);
        let quotient = match u8::try_from(range.count()) {
            _ if dividend.content().is_multiple_of(divisor) => dividend.map(|_, part| part.div_floor(divisor)),
            Ok(1) => Poly::number(range.low.clone()),
            Ok(2) => self.is_natural(&dividend.shifted(-&range.high * divisor)).shifted(range.low.clone()),
            _ => self.floor_in_lowest_terms(dividend, divisor),
        };
        self.ranged(quotient, &range)
    }

    /// Cancels, takes out whole multiples of the divisor, and merges with a quotient within.
    fn floor_in_lowest_terms(&mut self, dividend: &Poly, divisor: &BigInt) -> Poly {
        let common = dividend.content().gcd(divisor);
        if !common.is_one() {
            return self.floor(&dividend.map(|_, part| part.div_floor(&common)), &(divisor / &common));
        }
        // Coefficients end up as near to 0 as they can be, and the constant from 0 up.
        let half: BigInt = (divisor - 1) / 2;
        let whole = dividend
            .map(|monomial, part| if monomial.is_empty() { part.clone() } else { part + &half }.div_floor(divisor));
        let rest = dividend.minus(&whole.scaled(divisor));
        let fraction = match as_one_quotient(&rest) {
            Some((inner, by)) if by.bits() < MAX_DIVISOR_BITS => self.floor(&inner, &(by * divisor)),
            _ if rest.content().is_negative() => self.floor(&rest.negated().shifted(divisor - 1), divisor).negated(),
            _ => self.atom(Kind::Floor(rest, Poly::number(divisor.clone()))),
        };
        whole.plus(&fraction)
    }

    /// The quotient, rounded down, by what is not negative. It is 0 where the divisor is.
    pub(super) fn quotient(&mut self, dividend: &Poly, divisor: &Poly) -> Poly {
        let divisors = self.range(divisor);
        if let Some(divisor) = divisors.constant() {
            return if divisor.is_positive() { self.floor(dividend, divisor) } else { Poly::default() };
        }
        let range = quotients(&self.range(dividend), &divisors);
        let quotient = if let Some(exact) = dividend.divided_by(divisor) {
            let is_undefined = self.is_zero(divisor);
            self.choice(&is_undefined, &Poly::default(), &exact)
        } else {
            let common = dividend.parts().chain(divisor.parts()).fold(BigInt::ZERO, |all, (_, part)| all.gcd(part));
            let [dividend, divisor] = [dividend, divisor].map(|poly| poly.map(|_, part| part / &common));
            self.atom(Kind::Floor(dividend, divisor))
        };
        self.ranged(quotient, &range)
    }

    /// The remainder of [`Self::quotient`], or 0 where the divisor is.
    pub(super) fn remainder(&mut self, dividend: &Poly, divisor: &Poly) -> Poly {
        let quotient = self.quotient(dividend, divisor);
        let (rest, is_undefined) = (dividend.minus(&self.product(&quotient, divisor)), self.is_zero(divisor));
        let rest = self.choice(&is_undefined, &Poly::default(), &rest);
        let most = self.range(divisor).high.max(BigInt::one()) - 1;
        self.ranged(rest, &Interval::new(0, most))
    }

    /// The value of `uintN` that is congruent to it.
    pub(super) fn low_bits(&mut self, poly: &Poly, bits: usize) -> Poly {
        if self.range(poly).within(&Interval::unsigned(bits)) {
            return poly.clone();
        }
        self.remainder(poly, &Poly::number(power_of_two(bits)))
    }

    /// The value of `intN` that is congruent to it.
    pub(super) fn signed_low_bits(&mut self, poly: &Poly, bits: usize) -> Poly {
        let half = power_of_two(bits - 1);
        self.low_bits(&poly.shifted(half.clone()), bits).shifted(-half)
    }

    /// Divides magnitudes with `divide`, and negates the result where `is_negated` says so, given
    /// where each operand is negative.
    pub(super) fn toward_zero(
        &mut self,
        operands: [&Poly; 2],
        divide: fn(&mut Self, &Poly, &Poly) -> Poly,
        is_negated: fn(&mut Self, [Poly; 2]) -> Poly,
    ) -> Poly {
        let signs = operands.map(|operand| self.is_natural(operand).complement());
        let [a, b] = [0, 1].map(|index| {
            let Interval { low, high } = self.range(operands[index]);
            let magnitude = self.choice(&signs[index], &operands[index].negated(), operands[index]);
            self.ranged(magnitude, &Interval::new(0, high.max(-low)))
        });
        let (result, is_negated) = (divide(self, &a, &b), is_negated(self, signs));
        self.choice(&is_negated, &result.negated(), &result)
    }
}

/// Writes `rest ± floor(dividend / number)` as one such quotient, and returns its two sides.
fn as_one_quotient(poly: &Poly) -> Option<(Poly, BigInt)> {
    poly.parts().rev().find_map(|(monomial, sign)| {
        let [atom] = &monomial[..] else { return None };
        let Kind::Floor(dividend, divisor) = &*atom.kind else { return None };
        let divisor = divisor.constant().filter(|_| sign.magnitude().is_one())?;
        let rest = poly.minus(&Poly::from(atom.clone()).scaled(sign));
        let dividend = if sign.is_positive() { dividend.clone() } else { dividend.negated().shifted(&divisor - 1) };
        Some((dividend.plus(&rest.scaled(&divisor)), divisor))
    })
}
