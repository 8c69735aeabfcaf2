//! The proof for code of one input, which trusts nothing about how the code was made.
//!
//! On a range of inputs, the code and the formula each become a Taylor model, and their difference
//! bounds the error. A range on which that is too wide, or on which the code takes more than one path, is
//! cut in two. A single input is simply run.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use alloy_primitives::I256;
use rayon::prelude::*;

use super::claim::{Claim, Failure, Proof, outward};
use super::code::Code;
use super::interval::Interval;
use super::model::{Run, Trend, Undecided};
use super::polynomial::Polynomial;
use super::region::{Region, bisect, cut, middle};
use crate::ir::number::wide;
use crate::ir::{Expr, Range};

/// A fine proof halves its domain so often, and takes the parts side by side.
const FIRST_HALVINGS: usize = 2;
/// The most ranges that a proof looks at in one part.
const MAX_RANGES: usize = 12_000;
/// Where the worst rounding would pass the tolerance, only ranges of a few inputs pass, and there are
/// too many. A kink or a pole nearby takes no more than this many in a row.
const TINY: i128 = 1 << 10;
const MAX_TINY_IN_A_ROW: usize = 600;
/// The terms of a model. Its cost grows with their square, and fewer need narrower ranges.
const TERMS: usize = 16;
const FINE_TERMS: usize = 24;
/// The precision from which a model has [`FINE_TERMS`].
const FINE: f64 = 1e-12;

/// Proves a claim about code of one input, for as long as `go_on` holds.
pub(crate) fn prove(code: &Code, claim: &Claim, go_on: &(dyn Fn() -> bool + Sync)) -> Result<Proof, Failure> {
    if let Some(point) = claim.exact.iter().find(|point| code.run(point) != claim.rounded(point)) {
        return Err(Failure::At(point.clone()));
    }
    let one = claim.result.count(&1.into()).to_f64();
    let is_fine = claim.trend.is_some() || claim.tolerance.at(one) < FINE * one;
    let prover = Prover { code, claim, terms: if is_fine { FINE_TERMS } else { TERMS } };
    let mut parts = vec![Region::new(&claim.domain)];
    for _ in 0..if is_fine { FIRST_HALVINGS } else { 0 } {
        parts = parts.into_iter().flat_map(|part| part.halved(0).map_or(vec![part], Vec::from)).collect();
    }
    let has_failed = AtomicBool::new(false);
    let prove_part = |part: &Region| {
        let proof = prover.all_of(part.sides[0], &|| go_on() && !has_failed.load(Relaxed));
        proof.inspect_err(|_| has_failed.store(true, Relaxed))
    };
    let proofs: Vec<Proof> = parts.par_iter().map(prove_part).collect::<Result<_, _>>()?;
    proofs.into_iter().reduce(|all, part| part.join(Some(all))).ok_or(Failure::Unfinished)
}

struct Prover<'a> {
    code: &'a Code,
    claim: &'a Claim,
    terms: usize,
}

impl Prover<'_> {
    fn all_of(&self, whole: Range, go_on: &dyn Fn() -> bool) -> Result<Proof, Failure> {
        let (mut todo, mut proof) = (vec![whole], None);
        let mut tiny_in_a_row = 0;
        for _ in (0..MAX_RANGES).take_while(|_| go_on()) {
            let Some(range) = todo.pop() else { return proof.ok_or(Failure::Unfinished) };
            match range.constant().map_or_else(|| Ok(self.range(range)), |input| self.point(input).map(Ok))? {
                Ok(part) => {
                    let is_tiny = range.high.saturating_sub(range.low) < wide(TINY);
                    tiny_in_a_row = if is_tiny { tiny_in_a_row + 1 } else { 0 };
                    if tiny_in_a_row > MAX_TINY_IN_A_ROW {
                        return Err(Failure::At(vec![range.low]));
                    }
                    self.check_step(range.high)?;
                    proof = Some(part.join(proof));
                }
                Err(Undecided(Some(changing))) => todo.extend(cut(range, self.last_before_change(&changing, range))),
                Err(Undecided(None)) => {
                    // Most false claims end here, long before the ranges are single inputs.
                    self.point(middle(range))?;
                    todo.extend(cut(range, middle(range)));
                }
            }
        }
        Err(Failure::Unfinished)
    }

    fn point(&self, input: I256) -> Result<Proof, Failure> {
        let proof = || {
            let (result, value) = (self.code.run(&[input])?, self.claim.value_at(&[input])?);
            let error = &Interval::from(result) - &value;
            let is_exact = self.claim.exact.contains(&vec![input]) && Interval::default().within(&error);
            let share = if is_exact { 0.0 } else { self.claim.share_of(&error, &value)? };
            Some(Proof { share, results: Range::just(result) })
        };
        proof().ok_or_else(|| Failure::At(vec![input]))
    }

    /// Checks the trend from one input to the next.
    fn check_step(&self, input: I256) -> Result<(), Failure> {
        let Some(trend) = self.claim.trend.filter(|_| input < self.claim.domain[0].high) else { return Ok(()) };
        let [here, next] = [input, input + I256::ONE].map(|input| self.code.run(&[input]));
        let holds = if trend == Trend::Rising { here <= next } else { here >= next };
        if holds { Ok(()) } else { Err(Failure::At(vec![input])) }
    }

    /// An input after which an expression has another value, or the middle if it is the same at both ends.
    fn last_before_change(&self, expr: &Expr, range: Range) -> I256 {
        let at = |input| self.code.value_of(expr, &[input]);
        let first = at(range.low);
        if first == at(range.high) { middle(range) } else { bisect(range.low, range.high, |input| at(input) == first) }
    }

    fn range(&self, range: Range) -> Result<Proof, Undecided> {
        let run = Run::new(self.code, range, self.terms);
        let results = run.results()?;
        let (model, values) = self.formula(range).ok_or(Undecided(None))?;
        let (segments, least_size) = (model.segments(), outward(&values.abs())[0]);
        let mut proof = None;
        for result in results {
            // Plain intervals are the closer bound where the result is constant and the formula nears it.
            let [least, most] = outward(&(&Interval::from(result.range) - &values));
            let share = |([low, high], [from, to]): ([f64; 2], &[f64; 2])| {
                self.claim.share([low.max(least), high.min(most)], from.max(-to).max(least_size))
            };
            let mut shares = result.model.minus(&model).segments().into_iter().zip(&segments).map(share);
            let share = shares.try_fold(0.0, |worst, share| Some(share?.max(worst))).ok_or(Undecided(None))?;
            proof = Some(Proof { share, results: self.results(result.range, &values, share) }.join(proof));
        }
        let follows = |trend: Trend| run.trend().and(trend) == trend;
        proof.filter(|_| self.claim.trend.is_none_or(follows)).ok_or(Undecided(None))
    }

    /// The results, which are also close to the values.
    fn results(&self, range: Range, values: &Interval, share: f64) -> Range {
        let error = 2.0 * share * self.claim.tolerance.at(values.abs().upper().to_f64());
        let near = error.is_finite().then(|| values + &Interval::of_f64(error).either_sign());
        near.and_then(|near| near.words()?.meet(range)).unwrap_or(range)
    }

    /// The model of the formula and a bound on its values, in units of the result. The model is the
    /// series at the middle, with the last coefficient taken over the whole range: Lagrange's remainder.
    fn formula(&self, range: Range) -> Option<(Polynomial, Interval)> {
        let Claim { formula, units, result, .. } = self.claim;
        let span = units[0].real(range);
        let line = Polynomial::across(&range.into()).map(|it| units[0].real(it.clone()));
        let smooth = || {
            let formula = formula.without_kinks(std::slice::from_ref(&span)).ok()?;
            let whole = formula.series(&[Polynomial(vec![span.clone(), line.get(1)])], self.terms).ok()?;
            let middle = formula.series(std::slice::from_ref(&line), self.terms - 1).ok()?;
            let terms = (0..self.terms - 1).map(|power| middle.get(power)).chain([whole.get(self.terms - 1)]);
            Some((Polynomial(terms.collect()), whole.get(0)))
        };
        let rough = || formula.value(std::slice::from_ref(&span)).ok().map(|values| (values.clone().into(), values));
        let (model, values) = smooth().or_else(rough)?;
        Some((model.map(|it| result.count(it)), result.count(&values)))
    }
}
