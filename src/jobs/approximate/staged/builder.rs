//! Cuts a formula into stages, and gives each its unit.

use std::sync::Mutex;

use super::super::design::samples;
use super::super::formula::{Notation, number};
use crate::ir::Range;
use crate::ir::glossary::Label;
use crate::prove::bounds::{
    Binary, Claim, Code, Formula, Interval, Root, Rounding, Stage, Stages, Step, Tolerance, Trend, Unary, Unit,
};

/// How often the domain is halved to enclose the argument of a curve.
const SURVEY_DEPTH: usize = 6;
/// The domain of such a curve is wider than that by 2^-this.
const MARGIN_BITS: i32 = 5;
/// A constant is kept exact if it has at most so many decimals.
const MAX_DECIMALS: i32 = 18;
/// A sum stays in the unit that is exact if that has at most so many more bits than other stages.
const SPARE_BITS: f64 = 40.0;
/// The bits that a result has before it is rounded to the nearest.
const ROUNDED_BITS: i32 = 12;
/// So many arguments show the direction of a curve.
const TREND_SAMPLES: usize = 9;

/// Which parts of a formula become curves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cut {
    /// Whatever depends on one value alone, as large as it comes.
    Largest,
    /// Each function, with the constants that scale its argument.
    Functions,
    /// Likewise, with a power as an exponential of a logarithm.
    Logarithms,
}

/// What all attempts at one claim share.
pub(super) struct Ground<'a> {
    pub(super) goal: &'a Claim,
    pub(super) notation: &'a Notation,
    /// The values of the parts that have been surveyed.
    pub(super) surveys: Mutex<Vec<(Formula, Option<Interval>)>>,
}

pub(super) struct Builder<'a> {
    ground: &'a Ground<'a>,
    cut: Cut,
    /// That of a value within, which has some bits below 1e-18.
    inner: Unit,
    /// Whether products keep all their digits, as the test of a choice needs.
    is_exact: bool,
    stages: Vec<Stage>,
    /// The stage of each formula, and whether it was asked to be exact.
    built: Vec<(Formula, bool, usize)>,
}

fn is_constant(formula: &Formula) -> bool {
    matches!(formula, Formula::Number(_))
}

/// Whether it applies a function that is neither arithmetic nor a root.
pub(super) fn is_function(formula: &Formula) -> bool {
    matches!(formula, Formula::Unary(function, _) if !matches!(function, Unary::Abs | Unary::Sqrt | Unary::WholePower(_)))
}

impl Ground<'_> {
    fn values(&self, formula: &Formula) -> Option<Interval> {
        let mut surveys = self.surveys.lock().ok()?;
        if let Some((_, known)) = surveys.iter().find(|(own, _)| own == formula) {
            return known.clone();
        }
        let values = self.goal.tight_survey(formula, SURVEY_DEPTH);
        surveys.push((formula.clone(), values.clone()));
        values
    }
}

impl<'a> Builder<'a> {
    /// With `rounds`, the result is first found with more bits, and then rounded to the nearest.
    pub(super) fn stages(ground: &'a Ground<'a>, cut: Cut, guard_bits: i32, rounds: bool) -> Option<Stages> {
        let (goal, inner) = (ground.goal, Unit::default().finer(guard_bits));
        let mut builder = Self { ground, cut, inner, is_exact: false, stages: Vec::new(), built: Vec::new() };
        let unit = goal.result.finer(if rounds { ROUNDED_BITS } else { 0 });
        let last = builder.add(&goal.formula, Some(unit))?;
        if rounds {
            builder.push(Step::Round(last, ROUNDED_BITS), goal.result);
        }
        Some(Stages(builder.stages))
    }

    fn push(&mut self, step: Step, unit: Unit) -> usize {
        self.stages.push(Stage::new(step, unit));
        self.stages.len() - 1
    }

    /// Adds the stages of a formula, and returns the last. That has the wanted unit, if there is one.
    fn add(&mut self, formula: &Formula, wanted: Option<Unit>) -> Option<usize> {
        let known = self.built.iter().find(|(own, is_exact, _)| own == formula && *is_exact >= self.is_exact);
        let own = if let Some((.., stage)) = known {
            *stage
        } else {
            let stage = self.added(formula, wanted)?;
            self.label(stage, formula);
            self.built.push((formula.clone(), self.is_exact, stage));
            stage
        };
        Some(
            wanted
                .filter(|unit| *unit != self.stages[own].unit)
                .map_or(own, |unit| self.push(Step::Rescale(own), unit)),
        )
    }

    fn added(&mut self, formula: &Formula, wanted: Option<Unit>) -> Option<usize> {
        let (goal, unit) = (self.ground.goal, wanted.unwrap_or(self.inner));
        let (step, unit) = match (formula, self.argument(formula)) {
            (_, Some(argument)) => (self.curve(formula, argument, unit)?, unit),
            (Formula::Number(value), _) => {
                (Step::Constant(value.clone()), wanted.unwrap_or_else(|| self.unit_of(value)))
            }
            (Formula::Variable(index), _) => (Step::Input(*index), goal.units[*index]),
            (Formula::Binary(operation, a, b), _) => {
                let [left, right] = [self.add(a, None)?, self.add(b, None)?];
                if *operation == Binary::Div {
                    self.survey(right, b);
                }
                let units = [left, right].map(|at| self.stages[at].unit);
                (
                    Step::Arithmetic(*operation, left, right),
                    wanted.unwrap_or_else(|| self.unit_after(*operation, units)),
                )
            }
            (Formula::Choice(parts), _) => {
                let was_exact = std::mem::replace(&mut self.is_exact, true);
                let test = self.add(&parts[0], None);
                self.is_exact = was_exact;
                (Step::Choice([test?, self.add(&parts[1], Some(unit))?, self.add(&parts[2], Some(unit))?]), unit)
            }
            (Formula::Unary(Unary::Sqrt, square), _) => self.root(formula, square, unit)?,
            (Formula::Unary(function, operand), _) => return self.add(&expanded(function, operand)?, wanted),
        };
        Some(self.push(step, unit))
    }

    /// The coarsest that holds a constant exactly, or else one that keeps as many of its digits as other values have.
    fn unit_of(&self, value: &Interval) -> Unit {
        let exact = (0..=MAX_DECIMALS).map(Unit::decimal).find(|unit| unit.word(value).is_some());
        exact.unwrap_or_else(|| self.inner.finer((-libm::log2(value.to_f64().abs())).clamp(0.0, SPARE_BITS) as i32))
    }

    /// A result stays as it comes unless that has too many bits.
    fn unit_after(&self, operation: Binary, [a, b]: [Unit; 2]) -> Unit {
        let (raw, spare) = match operation {
            Binary::Div => return self.inner,
            Binary::Mul => (a.times(b), 0.0),
            Binary::Add | Binary::Sub | Binary::Min | Binary::Max => (a.common(b), SPARE_BITS),
        };
        if self.is_exact || raw.bits() <= self.inner.bits() + spare { raw } else { self.inner }
    }

    fn survey(&mut self, stage: usize, formula: &Formula) -> Option<Interval> {
        let values = self.ground.values(formula)?;
        self.stages[stage].values = Some(values.clone());
        Some(values)
    }

    /// Whether a formula must keep its order.
    fn trends(&self, formula: &Formula) -> bool {
        self.ground.goal.trend.is_some() && formula.variables().contains(&self.ground.goal.along)
    }

    fn root(&mut self, formula: &Formula, square: &Formula, wanted: Unit) -> Option<(Step, Unit)> {
        let mut operand = self.add(square, None)?;
        let least = self.survey(operand, square)?.lower();
        let is_whole = |unit: Unit, own: Unit| unit.times(unit).over(own).ratio()[1] == 1.into();
        let unit = if is_whole(wanted, self.stages[operand].unit) { wanted } else { self.inner };
        if !is_whole(unit, self.stages[operand].unit) {
            operand = self.push(Step::Rescale(operand), self.inner);
        }
        let goal = self.ground.goal;
        let rounding = match goal.rounding {
            Rounding::Down | Rounding::Up if *formula == goal.formula => goal.rounding,
            _ if self.trends(square) => Rounding::Down,
            _ => Rounding::Either,
        };
        let from_zero = self.stages[operand].unit.count(&least).at_most(&2.into());
        Some((Step::Root(Root { steps: 0, rounding, from_zero }, operand), unit))
    }

    /// The part of a formula of which it is to be a curve, if it is to be one.
    fn argument<'f>(&self, formula: &'f Formula) -> Option<&'f Formula> {
        let is_expanded = self.cut == Cut::Logarithms && matches!(formula, Formula::Unary(Unary::Power(_), _));
        if self.cut == Cut::Largest {
            let covers = |part: &&Formula| {
                let rest = formula.replacing(part, &number(0));
                rest.variables().is_empty() && !is_constant(part) && rest.parts().into_iter().any(is_function)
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
            Formula::Number(_)
            | Formula::Variable(_)
            | Formula::Unary(..)
            | Formula::Binary(..)
            | Formula::Choice(_) => None,
        };
        std::iter::successors(Some(&**operand), inner).last()
    }

    fn curve(&mut self, formula: &Formula, argument: &Formula, result: Unit) -> Option<Step> {
        let operand = self.add(argument, None)?;
        let unit = self.stages[operand].unit;
        let domain = if let Formula::Variable(index) = argument {
            self.ground.goal.domain[*index]
        } else {
            // A computed argument may stray a little from the true ones.
            let values = self.survey(operand, argument)?;
            let margin = |end: Interval| {
                let size = if values.abs().is_positive() { end.abs().min(&values.width()) } else { values.width() };
                size.scaled(-MARGIN_BITS)
            };
            let (low, high) = (&values - &margin(values.lower()), &values + &margin(values.upper()));
            unit.count(&low.lower().hull(&high.upper())).words()?
        };
        // The stand-in keeps the argument apart from an input that has its number.
        let stand_in = Formula::Variable(usize::MAX);
        let own = formula.replacing(argument, &stand_in).replacing(&stand_in, &Formula::Variable(0));
        let mut claim = Claim::new(own, vec![domain], vec![unit], result, Tolerance::default());
        claim.survey(&claim.formula, 0).ok()?;
        if self.trends(argument) {
            claim.trend = Some(direction(&claim, domain)?);
        }
        Some(Step::Curve(Box::new(claim), Code::default(), operand))
    }

    fn label(&mut self, position: usize, formula: &Formula) {
        let (notation, stage) = (self.ground.notation, &mut self.stages[position]);
        let kind = match (&stage.step, formula) {
            (Step::Input(_), _) => return,
            (Step::Curve(..), _) => {
                formula.parts().into_iter().find(|part| is_function(part)).map_or("curve", |part| match part {
                    Formula::Unary(function, _) => function.name(),
                    _ => "curve",
                })
            }
            (Step::Root(..), _) => "root",
            _ => "",
        };
        let (name, text) = (notation.name_of(formula), notation.text(formula));
        let is_stage = !kind.is_empty() || name.is_some();
        let about =
            format!("{}{text}, in units of {}", name.map(|name| format!("{name} = ")).unwrap_or_default(), stage.unit);
        let own = if kind.is_empty() || kind == "root" { kind.to_owned() } else { format!("{kind}Part") };
        stage.label = (is_stage || is_constant(formula)).then(|| Label {
            name: name.map_or(own, str::to_owned),
            about,
            is_stage,
        });
    }
}

/// `None` if a curve turns.
fn direction(claim: &Claim, domain: Range) -> Option<Trend> {
    let values: Vec<Interval> =
        samples(&[domain], TREND_SAMPLES).iter().map(|it| claim.value_at(it)).collect::<Option<_>>()?;
    let never = |moves: fn(&Interval) -> bool| values.array_windows().all(|[a, b]| !moves(&(b - a)));
    if never(Interval::is_negative) {
        Some(Trend::Rising)
    } else {
        never(Interval::is_positive).then_some(Trend::Falling)
    }
}

/// A function in terms of arithmetic and other functions.
fn expanded(function: &Unary, operand: &Formula) -> Option<Formula> {
    let x = operand.clone();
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
