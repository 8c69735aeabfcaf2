//! Designs that compute a formula in stages: arithmetic as it stands, roots by Newton's method, and
//! each other function as a curve of its own.
//!
//! The formula is cut up in a few ways. For each, stages get the fewest extra bits and Newton steps that
//! leave most of the tolerance, and the curves share the rest by how much the result depends on each.

use alloy_primitives::I256;

use super::curve;
use super::design::{Design, Draft, centred, samples};
use super::designer::{Designer, Scope};
use crate::ir::Range;
use crate::prove::bounds::{
    Binary, Claim, Code, Formula, Interval, Root, Rounding, Stage, Stages, Step, Tolerance, Unary, corners, survey,
    unit,
};

/// The binary digits below 1e-18 that are tried for the inner stages, and the Newton steps.
const GUARD_BITS: [usize; 6] = [0, 10, 18, 32, 56, 80];
const ROOT_STEPS: std::ops::RangeInclusive<usize> = 1..=6;
/// The inputs at which a plan's errors are estimated.
const SAMPLES: usize = 97;
/// The share of the tolerance that estimates may fill, by the number of inputs. The proof's boxes shrink
/// with what is left, and their number grows with that to the power of the inputs.
const FILLED: [f64; 2] = [0.85, 0.3];
/// After a failed proof, a plan is tried once more with this share of that.
const CAUTION: f64 = 0.2;
/// Rounding may take this share where curves need the rest.
const ROUNDING_SHARE: f64 = 0.6;
/// A curve's own rounding needs a tolerance of this many units.
const LEAST_UNITS: f64 = 2.0;
/// How often the domain is halved to enclose the argument of a curve.
const SURVEY_DEPTH: usize = 6;
/// The domain of such a curve is wider than that by 2^-this.
const MARGIN_BITS: i32 = 5;

/// Which parts of a formula become curves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cut {
    /// Whatever depends on one value alone, as large as it comes.
    Largest,
    /// Each function, with the constants that scale its argument.
    Functions,
    /// Likewise, with a power as an exponential of a logarithm.
    Logarithms,
}

pub(super) fn solve(claim: &Claim, scope: Scope, designer: &Designer) -> Vec<Design> {
    let attempt = |goal: &Claim, cut, caution: f64| {
        let mut stages = plan(goal, cut, caution * FILLED[claim.domain.len() - 1], designer)?;
        let description = fill(&mut stages, scope, designer)?;
        let proof = stages.prove(goal, &|| designer.proves());

        let mut proof = proof.ok()?;
        // A centred claim has half of the tolerance, and a patched point is within one unit.
        proof.share = if goal.formula == claim.formula { proof.share } else { proof.share.midpoint(1.0) };
        for point in &claim.exact {
            let (value, exact) = (claim.value_at(point)?, claim.rounded(point)?);
            let error = (&value - &exact.into()).abs().upper().to_f64();
            proof.share = proof.share.max(error / claim.tolerance.at(value.to_f64()));
            proof.results = proof.results.join(Range::just(exact));
        }
        Draft::new(stages.code()?, description, claim, designer)
            .filter(|_| proof.share <= 1.0)?
            .proved(proof, claim, designer)
    };
    let has = |test: fn(&Formula) -> bool| claim.formula.parts().into_iter().any(test);
    let has_power = has(|part| matches!(part, Formula::Unary(Unary::Power(_), _)));
    let cuts = [
        (Cut::Largest, claim.domain.len() > 1 && has(is_function)),
        (Cut::Functions, true),
        (Cut::Logarithms, has_power),
    ];
    let goals = goals(claim);
    let pairs =
        cuts.into_iter().filter(|(_, wanted)| *wanted).flat_map(|(cut, _)| goals.iter().map(move |goal| (goal, cut)));
    let twice = |(goal, cut)| attempt(goal, cut, 1.0).or_else(|| attempt(goal, cut, CAUTION));
    pairs.filter_map(twice).collect()
}

/// Claims that stages can meet, each of which implies this one.
fn goals(claim: &Claim) -> Vec<Claim> {
    let root_of = if let Formula::Unary(Unary::Sqrt, square) = &claim.formula { Some(&**square) } else { None };
    if claim.trend.is_some() {
        // Of all stages, only a root of the input that is rounded to one side is known to be monotonic.
        let rounding = if claim.rounding == Rounding::Up { Rounding::Up } else { Rounding::Down };
        let is_plain = root_of == Some(&Formula::Variable(0))
            && claim
                .exact
                .iter()
                .all(|point| claim.rounded(point) == Claim { rounding, ..claim.clone() }.rounded(point));
        return is_plain.then(|| Claim { rounding, ..claim.clone() }).into_iter().collect();
    }
    // A root can round either way by itself.
    let own = (root_of.is_some() && claim.rounding != Rounding::Either).then(|| claim.clone());
    own.into_iter().chain([centred(claim)]).collect()
}

/// Searches for the code of each curve, and describes the whole.
fn fill(stages: &mut Stages, scope: Scope, designer: &Designer) -> Option<String> {
    let (count, mut parts) = (curves(stages).count(), Vec::new());
    for stage in &mut stages.0 {
        match &mut stage.step {
            Step::Curve(claim, code, _) => {
                let design = curve::solve(
                    claim,
                    Scope { max_bytes: scope.max_bytes / count, ..scope },
                    f64::INFINITY,
                    designer,
                )?;
                *code = design.code;
                parts.push(design.description);
            }
            Step::Root(root, _) => parts.push(format!("{} Newton steps", root.steps + 1)),
            Step::Input(_) | Step::Constant(_) | Step::Arithmetic(..) => {}
        }
    }
    let computes = stages.0.iter().any(|stage| matches!(stage.step, Step::Arithmetic(..)));
    parts.extend((computes || parts.is_empty()).then(|| "arithmetic".to_owned()));
    Some(parts.join("; "))
}

fn curves(stages: &mut Stages) -> impl Iterator<Item = &mut Claim> {
    stages
        .0
        .iter_mut()
        .filter_map(|stage| if let Step::Curve(claim, ..) = &mut stage.step { Some(&mut **claim) } else { None })
}

/// The cheapest stages whose errors at the samples take at most `filled` of the tolerance.
fn plan(goal: &Claim, cut: Cut, filled: f64, designer: &Designer) -> Option<Stages> {
    // One unit from a corner, rounding is at its worst against the values.
    let inward = |side: &Range| Range { low: side.low + I256::ONE, high: side.high - I256::ONE };
    let inputs =
        [samples(&goal.domain, SAMPLES), corners(&goal.domain.iter().map(inward).collect::<Vec<_>>())].concat();
    for guard_bits in GUARD_BITS.into_iter().take_while(|_| designer.searches()) {
        let mut builder = Builder { goal, cut, guard_bits, stages: Stages::default(), built: Vec::new() };
        builder.add(&goal.formula, true)?;
        let mut stages = builder.stages;
        let has_roots = stages.0.iter().any(|stage| matches!(stage.step, Step::Root(..)));
        if goal.domain.len() == 1 && is_one_curve(&stages) {
            return None;
        }
        for steps in ROOT_STEPS.take(if has_roots { usize::MAX } else { 1 }) {
            for stage in &mut stages.0 {
                if let Step::Root(root, _) = &mut stage.step {
                    root.steps = steps;
                }
            }
            if share_out(&mut stages, goal, &inputs, filled).is_some() {
                return Some(stages);
            }
        }
    }
    None
}

/// Whether stages are only one curve with constants around it, which `curve` does better as a whole.
fn is_one_curve(stages: &Stages) -> bool {
    let is_constant = |at: &usize| matches!(stages.0[*at].step, Step::Constant(_));
    let weight = |stage: &Stage| match &stage.step {
        Step::Input(_) | Step::Constant(_) => 0,
        Step::Arithmetic(Binary::Add | Binary::Sub | Binary::Mul, a, b) if is_constant(a) || is_constant(b) => 0,
        Step::Arithmetic(Binary::Div, _, b) if is_constant(b) => 0,
        Step::Curve(_, _, at) if matches!(stages.0[*at].step, Step::Input(_)) => 1,
        Step::Arithmetic(..) | Step::Root(..) | Step::Curve(..) => 2,
    };
    stages.0.iter().map(weight).sum::<usize>() == 1
}

/// Gives each curve its tolerance, if rounding leaves enough.
fn share_out(stages: &mut Stages, goal: &Claim, inputs: &[Vec<I256>], filled: f64) -> Option<()> {
    /// Small enough for errors to follow in proportion, and large enough to tell from rounding.
    const TRIALS: [Tolerance; 2] =
        [Tolerance { absolute: 1.0, relative: 0.0 }, Tolerance { absolute: 0.0, relative: 1e-15 }];
    curves(stages).for_each(|claim| claim.tolerance = Tolerance::default());
    let count = curves(stages).count();
    // The rounding of a lone root or quotient has no margin to leave, and its proof needs none.
    let is_simple = count == 0 && goal.domain.len() == 1 && filled >= FILLED[0];
    let most = if is_simple {
        1.0
    } else if count == 0 {
        filled
    } else {
        filled * ROUNDING_SHARE
    };
    let baseline = |input: &Vec<I256>| {
        let [value, error] = stages.at(input)?;
        let (allowed, taken) = (goal.tolerance.at(value.to_f64()), error.abs().upper().to_f64());
        (taken <= most * allowed).then(|| (error.width(), (filled * allowed - taken) / count as f64))
    };
    let baselines: Vec<(Interval, f64)> = inputs.iter().map(baseline).collect::<Option<_>>()?;
    let mut tolerances = Vec::new();
    for index in 0..count {
        let factors = TRIALS.map(|trial| {
            let mut tried = stages.clone();
            curves(&mut tried).nth(index)?.tolerance = trial;
            let factor = |(input, (width, room)): (&Vec<I256>, &(Interval, f64))| {
                Some(2.0 * room / (&tried.at(input)?[1].width() - width).to_f64().abs())
            };
            inputs.iter().zip(&baselines).map(factor).try_fold(f64::INFINITY, |least, factor| Some(least.min(factor?)))
        });
        tolerances.push(Tolerance { absolute: factors[0]?, relative: factors[1]? * TRIALS[1].relative });
    }
    for (claim, tolerance) in curves(stages).zip(tolerances) {
        /// Beyond this, errors no longer follow in proportion.
        const COARSEST: f64 = 1e-2;
        let one = unit(claim.guard_bits[1]).to_f64();
        claim.tolerance =
            Tolerance { absolute: tolerance.absolute.min(COARSEST * one), relative: tolerance.relative.min(COARSEST) };
        let has_room =
            |input: &Vec<I256>| claim.value_at(input).is_some_and(|it| claim.tolerance.at(it.to_f64()) >= LEAST_UNITS);
        samples(&claim.domain, SAMPLES / 8).iter().all(has_room).then_some(())?;
    }
    Some(())
}

struct Builder<'a> {
    goal: &'a Claim,
    cut: Cut,
    guard_bits: usize,
    stages: Stages,
    /// The formula of each stage.
    built: Vec<Formula>,
}

fn is_constant(formula: &Formula) -> bool {
    matches!(formula, Formula::Number(_))
}

/// Whether it applies a function that is neither arithmetic nor a root.
fn is_function(formula: &Formula) -> bool {
    matches!(formula, Formula::Unary(function, _) if !matches!(function, Unary::Abs | Unary::Sqrt | Unary::WholePower(_)))
}

impl Builder<'_> {
    /// Adds the stages of a formula, and returns the last. That of the result has no guard bits.
    fn add(&mut self, formula: &Formula, is_result: bool) -> Option<usize> {
        if let Some(known) = self.built.iter().position(|built| built == formula) {
            return Some(known);
        }
        let guard_bits = if is_result || matches!(formula, Formula::Variable(_)) { 0 } else { self.guard_bits };
        let step = match (formula, self.argument(formula)) {
            (_, Some(argument)) => self.curve(formula, argument, guard_bits)?,
            (Formula::Number(value), _) => Step::Constant(value.clone()),
            (Formula::Variable(index), _) => Step::Input(*index),
            (Formula::Binary(operation, a, b), _) => {
                Step::Arithmetic(*operation, self.add(a, false)?, self.add(b, false)?)
            }
            (Formula::Unary(Unary::Sqrt, square), _) => {
                let least = survey(square, &self.goal.domain, SURVEY_DEPTH).ok()?.lower();
                let from_zero = (&least * &unit(0)).at_most(&2.into());
                let rounding = if is_result { self.goal.rounding } else { Rounding::Either };
                Step::Root(Root { steps: 0, rounding, from_zero }, self.add(square, false)?)
            }
            (Formula::Unary(function, operand), _) => return self.add(&expanded(function, operand)?, is_result),
        };
        self.stages.0.push(Stage { step, guard_bits });
        self.built.push(formula.clone());
        Some(self.built.len() - 1)
    }

    /// The part of a formula of which it is to be a curve, if it is to be one.
    fn argument<'f>(&self, formula: &'f Formula) -> Option<&'f Formula> {
        let is_expanded = self.cut == Cut::Logarithms && matches!(formula, Formula::Unary(Unary::Power(_), _));
        if self.cut == Cut::Largest {
            let covers = |part: &&Formula| {
                let rest = formula.replacing(part, &Formula::Number(0.into()));
                let parts = rest.parts();
                !parts.iter().any(|it| matches!(it, Formula::Variable(_))) && parts.into_iter().any(is_function)
            };
            return formula.parts().into_iter().filter(covers).min_by_key(|part| part.parts().len());
        }
        let Formula::Unary(function, operand) = Some(formula).filter(|it| is_function(it) && !is_expanded)? else {
            return None;
        };
        // A logarithm or a power repeats from octave to octave only if nothing is added to its argument.
        let takes_terms = !matches!(function, Unary::Ln | Unary::Power(_));
        let inner = |outer: &&'f Formula| match outer {
            Formula::Binary(Binary::Add | Binary::Sub, ..) if !takes_terms => None,
            Formula::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) if is_constant(a) => Some(&**b),
            Formula::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, a, b) if is_constant(b) => {
                Some(&**a)
            }
            Formula::Number(_) | Formula::Variable(_) | Formula::Unary(..) | Formula::Binary(..) => None,
        };
        std::iter::successors(Some(&**operand), inner).last()
    }

    fn curve(&mut self, formula: &Formula, argument: &Formula, guard_bits: usize) -> Option<Step> {
        let operand = self.add(argument, false)?;
        let input_bits = self.stages.0[operand].guard_bits;
        let domain = if let Formula::Variable(index) = argument {
            self.goal.domain[*index]
        } else {
            // A computed argument may stray a little from the true ones.
            let values = survey(argument, &self.goal.domain, SURVEY_DEPTH).ok()?;
            let margin = |end: Interval| {
                let size = if values.abs().is_positive() { end.abs().min(&values.width()) } else { values.width() };
                size.scaled(-MARGIN_BITS)
            };
            let (low, high) = (&values - &margin(values.lower()), &values + &margin(values.upper()));
            (&low.lower().hull(&high.upper()) * &unit(input_bits)).words()?
        };
        let claim = Claim {
            formula: formula.replacing(argument, &Formula::Variable(0)),
            domain: vec![domain],
            guard_bits: [input_bits, guard_bits],
            tolerance: Tolerance::default(),
            rounding: Rounding::Either,
            trend: None,
            exact: Vec::new(),
        };
        Some(Step::Curve(Box::new(claim), Code::default(), operand))
    }
}

/// A function in terms of arithmetic and other functions.
fn expanded(function: &Unary, operand: &Formula) -> Option<Formula> {
    let (x, number) = (operand.clone(), |value: i64| Formula::Number(value.into()));
    let power = |exponent: u32| if exponent == 1 { x.clone() } else { x.clone().apply(Unary::WholePower(exponent)) };
    Some(match function {
        Unary::Abs => x.clone().with(Binary::Max, number(0).with(Binary::Sub, x)),
        Unary::WholePower(exponent @ 2..) => power(exponent / 2).with(Binary::Mul, power(exponent.div_ceil(2))),
        Unary::Power(exponent) => {
            x.apply(Unary::Ln).with(Binary::Mul, Formula::Number(exponent.clone())).apply(Unary::Exp)
        }
        // Any other function is a curve.
        _ => return None,
    })
}
