//! Code for a claim, before and after its proof.

use alloy_primitives::I256;

use super::designer::Designer;
use super::fit::{Cost, Spread};
use crate::ir::deploy::{Bounds, Deployed};
use crate::ir::{Expr, Op, Range};
use crate::prove::bounds::{
    Binary, Claim, Code, Formula, Interval, Proof, Rounding, Tolerance, Trend, real, survey, unit,
};

/// The inputs on which a design's mean gas is modelled.
const PRICED_INPUTS: usize = 128;
/// The bytes of the contract around a function, with the check of its domain.
const HARNESS_BYTES: usize = 120;
/// What finding the top bit adds on an EVM without `CLZ`.
const TOP_BIT_SEARCH: Cost = Cost { gas: 200.0, bytes: 150 };
/// How often a domain is halved to see between which of -1, 0 and 1 a formula stays.
const LIMIT_DEPTH: usize = 4;

/// So many inputs of a domain, spread as its mean gas assumes. Two inputs form a lattice.
pub(super) fn samples(domain: &[Range], count: usize) -> Vec<Vec<I256>> {
    /// Steps of this share of a turn leave no large gap, however many they are.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let sample = |step: usize| {
        let along = step as f64 / (count - 1) as f64;
        let across = if step == count - 1 { 1.0 } else { (step as f64 * GOLDEN).fract() };
        domain.iter().zip([along, across]).map(|(side, share)| Spread::of(*side).quantile(*side, share)).collect()
    };
    (0..count).map(sample).collect()
}

/// A claim whose errors may have either sign, and which implies this one's. Its formula is the middle of
/// what this one allows.
pub(super) fn centred(claim: &Claim) -> Claim {
    /// A little under half, since a relative tolerance then applies to a value that has moved.
    const HALF: f64 = 0.499;
    let sign = match claim.rounding {
        Rounding::Either => return claim.clone(),
        Rounding::Down => -0.5,
        Rounding::Up => 0.5,
    };
    let Tolerance { absolute, relative } = claim.tolerance;
    let size = claim.formula.clone().apply(crate::prove::bounds::Unary::Abs);
    let shift = if relative > 0.0 {
        size.with(Binary::Mul, Formula::Number(Interval::of_f64(sign * relative)))
    } else {
        Formula::Number(real(Interval::of_f64(sign * absolute), claim.guard_bits[1]))
    };
    let tolerance = Tolerance { absolute: HALF * absolute, relative: HALF * relative / (1.0 + relative) };
    Claim {
        formula: claim.formula.clone().with(Binary::Add, shift),
        tolerance,
        rounding: Rounding::Either,
        ..claim.clone()
    }
}

/// Those of -1, 0 and 1 that the formula is shown never to pass. Callers count on a probability to stay
/// within them, whatever the tolerance.
pub(super) fn limits(claim: &Claim) -> Range {
    let values = survey(&claim.formula, &claim.domain, LIMIT_DEPTH).ok().filter(|_| claim.guard_bits == [0, 0]);
    let limit = |candidates: [i64; 2], holds: fn(&Interval, &Interval) -> bool| {
        let found =
            candidates.map(Interval::from).into_iter().find(|it| values.as_ref().is_some_and(|all| holds(it, all)));
        (&found? * &unit(0)).nearest()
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
                code.define(patched(&code.result(), point, value, claim.trend));
            }
        }
        Self::priced(code, description, claim, designer)
    }

    fn priced(code: Code, description: String, claim: &Claim, designer: &Designer) -> Option<Self> {
        let gas = deployed(&code, claim)?.gas(&samples(&claim.domain, PRICED_INPUTS)) as f64;
        let bytes = HARNESS_BYTES + code.definitions.iter().map(|it| Cost::of(it).bytes).sum::<usize>();
        let searches = code.definitions.iter().filter(|it| it.any(|part| matches!(part, Expr::Apply(Op::Log2, _))));
        let cost = searches.filter(|_| !designer.has_clz).fold(Cost { gas, bytes }, |cost, _| cost + TOP_BIT_SEARCH);
        Some(Self { code, description, cost })
    }

    /// Holds results to [`limits`] if they might pass them. The true value is within those, so that
    /// moves no result further from it, nor past it, nor out of order.
    pub(super) fn proved(self, proof: Proof, claim: &Claim, designer: &Designer) -> Option<Design> {
        let (limits, mut code) = (limits(claim), self.code);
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

pub(super) fn deployed(code: &Code, claim: &Claim) -> Option<Deployed> {
    Deployed::new(&code.function(), claim.domain.iter().copied().map(Bounds::new).collect())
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
