//! Code for a claim, before and after its proof.

use alloy_primitives::I256;

use super::designer::Designer;
use super::fit::{Cost, Spread};
use crate::ir::deploy::{Bounds, Deployed};
use crate::ir::{Expr, Op, Range};
use crate::prove::bounds::{Binary, Claim, Code, Formula, Interval, Proof, Rounding, Tolerance, Trend};

/// The inputs on which a design's mean gas is modelled.
const PRICED_INPUTS: usize = 128;
/// The bytes of the contract around a function, with the check of its domain.
const HARNESS_BYTES: usize = 120;
/// What finding the top bit adds on an EVM without `CLZ`.
const TOP_BIT_SEARCH: Cost = Cost { gas: 200.0, bytes: 150 };
/// How often a domain is halved to see between which of -1, 0 and 1 a formula stays.
const LIMIT_DEPTH: usize = 4;

/// So many inputs of a domain, spread as its mean gas assumes. Several inputs form a lattice.
pub(super) fn samples(domain: &[Range], count: usize) -> Vec<Vec<I256>> {
    /// Steps of these shares of a turn leave no large gap, however many they are: the fractions of the golden ratio
    /// and of the roots of 2, 3 and 7.
    const STRIDES: [f64; 4] =
        [0.618_033_988_749_895, 0.414_213_562_373_095, 0.732_050_807_568_877, 0.645_751_311_064_591];
    let sample = |step: usize| {
        let across = STRIDES.map(|stride| if step == count - 1 { 1.0 } else { (step as f64 * stride).fract() });
        let shares = [step as f64 / (count - 1) as f64].into_iter().chain(across);
        domain.iter().zip(shares).map(|(side, share)| Spread::of(*side).quantile(*side, share)).collect()
    };
    (0..count).map(sample).collect()
}

/// About so many of those that meet a claim's conditions, if that is not too rare.
pub(super) fn allowed_samples(claim: &Claim, domain: &[Range], count: usize) -> Vec<Vec<I256>> {
    const MOST_DRAWN: usize = 20_000;
    let allowed = |count: usize| samples(domain, count).into_iter().filter(|it| claim.admits(it)).collect::<Vec<_>>();
    let first = allowed(count);
    if first.len() == count { first } else { allowed((count * count / first.len().max(1)).min(MOST_DRAWN)) }
}

/// A claim whose errors may have either sign, and which implies this one's. Its formula is the middle of
/// what this one allows.
pub(super) fn centred(claim: &Claim) -> Claim {
    /// A little under half, since a relative tolerance then applies to a value that has moved.
    const HALF: f64 = 0.499;
    let side = match claim.rounding {
        Rounding::Either => return claim.clone(),
        Rounding::Down => Binary::Sub,
        Rounding::Up => Binary::Add,
    };
    let Tolerance { absolute, relative } = claim.tolerance;
    let magnitude = claim.formula.clone().apply(crate::prove::bounds::Unary::Abs);
    let floor = Formula::Number(claim.result.real(Interval::of_f64(absolute / 2.0)));
    let share = magnitude.with(Binary::Mul, Formula::Number(Interval::of_f64(relative / 2.0)));
    let shift = if relative > 0.0 { share.with(Binary::Max, floor) } else { floor };
    let tolerance = Tolerance { absolute: HALF * absolute, relative: HALF * relative / (1.0 + relative) };
    Claim { formula: claim.formula.clone().with(side, shift), tolerance, rounding: Rounding::Either, ..claim.clone() }
}

/// Those of -1, 0 and 1 that the formula is shown never to pass. Callers count on a probability to stay
/// within them, whatever the tolerance.
pub(super) fn limits(claim: &Claim) -> Range {
    let values = claim.survey(&claim.formula, LIMIT_DEPTH).ok();
    let limit = |candidates: [i64; 2], holds: fn(&Interval, &Interval) -> bool| {
        let found =
            candidates.map(Interval::from).into_iter().find(|it| values.as_ref().is_some_and(|all| holds(it, all)));
        claim.result.word(&found?)
    };
    Range {
        low: limit([0, -1], Interval::at_most).unwrap_or(I256::MIN),
        high: limit([0, 1], |limit, values| values.at_most(limit)).unwrap_or(I256::MAX),
    }
}

/// Code that has yet to be proved.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) code: Code,
    pub(super) description: String,
    /// By the model of `ir`, with the harness.
    pub(super) cost: Cost,
}

impl Draft {
    /// Also makes the code right at the claim's exact points.
    pub(super) fn new(mut code: Code, description: String, claim: &Claim, designer: &Designer) -> Option<Self> {
        for point in &claim.exact {
            let value = claim.rounded(point)?;
            if code.run(point) != Some(value) {
                code.number(value, "The exact result at one point");
                for input in point {
                    code.number(*input, "Where the result is exact, in counts of the input");
                }
                code.define(patched(&code.result(), point, value, claim.trend));
            }
        }
        Self::priced(code, description, claim, designer)
    }

    fn priced(code: Code, description: String, claim: &Claim, designer: &Designer) -> Option<Self> {
        let domain = claim.domain.iter().copied().map(Bounds::new).collect();
        let gas =
            Deployed::new(&code.function(), domain)?.gas(&allowed_samples(claim, &claim.domain, PRICED_INPUTS)) as f64;
        let bytes = HARNESS_BYTES + code.definitions.iter().map(|it| Cost::of(it).bytes).sum::<usize>();
        let searches = code.definitions.iter().filter(|it| it.any(|part| matches!(part, Expr::Apply(Op::Log2, _))));
        let cost = searches.filter(|_| !designer.has_clz).fold(Cost { gas, bytes }, |cost, _| cost + TOP_BIT_SEARCH);
        Some(Self { code, description, cost })
    }

    /// Holds results to [`limits`] if they might pass them. The true value is within those, so that
    /// moves no result further from it, nor past it, nor out of order.
    pub(super) fn proved(self, proof: Proof, claim: &Claim, limits: Range, designer: &Designer) -> Option<Design> {
        let mut code = self.code;
        for limit in [limits.low, limits.high] {
            code.number(limit, "A limit that the function never passes");
        }
        if proof.results.low < limits.low {
            code.define(Op::Max.of([code.result(), Expr::Const(limits.low)]));
        }
        if proof.results.high > limits.high {
            code.define(Op::Min.of([code.result(), Expr::Const(limits.high)]));
        }
        let (draft, results) = (Self::priced(code, self.description, claim, designer)?, proof.results.meet(limits)?);
        let Self { code, description, cost } = draft;
        Some(Design { code, description, cost, bound: claim.tolerance.times(proof.share), results })
    }
}

/// `result`, but `value` at one point. To stay monotonic, it is also held to `value` on either side.
fn patched(result: &Expr, point: &[I256], value: I256, trend: Option<Trend>) -> Expr {
    let (input, value) = (|index| Op::Input(index).of([]), Expr::Const(value));
    let Some(trend) = trend else {
        let tests = point.iter().enumerate().map(|(index, at)| input(index).equals(Expr::Const(*at)));
        return tests.rev().fold(value, |inner, test| Expr::select(test, inner, result.clone()));
    };
    let [before, after] = if trend == Trend::Rising { [Op::Min, Op::Max] } else { [Op::Max, Op::Min] };
    let (at, held) = (Expr::Const(point[0]), |op: Op| op.of([result.clone(), value.clone()]));
    let from_here = Expr::select(at.clone().below(input(0)), held(after), value.clone());
    Expr::select(input(0).below(at), held(before), from_here)
}

/// Code with a proof.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub(super) code: Code,
    pub(super) description: String,
    pub(super) cost: Cost,
    /// No error passes this.
    pub(super) bound: Tolerance,
    /// Holds every result.
    pub(super) results: Range,
}

impl Design {
    /// For a formula that is a number.
    pub(super) fn constant(claim: &Claim) -> Option<Self> {
        let point: Vec<I256> = claim.domain.iter().map(|side| side.low).collect();
        let (value, mut code) = (claim.rounded(&point)?, Code::default());
        let error = (&claim.value_at(&point)? - &value.into()).abs().upper().to_f64().next_up();
        let result = code.number(value, "The result there, in its counts");
        code.define(result);
        let bound = Tolerance { absolute: error, relative: 0.0 };
        Some(Self {
            code,
            description: "a constant".to_owned(),
            cost: Cost::default(),
            bound,
            results: Range::just(value),
        })
    }

    /// Whether its only error is that of intervals.
    pub(super) fn is_exact(&self) -> bool {
        self.bound.absolute < 1e-15 && self.bound.relative == 0.0
    }
}
