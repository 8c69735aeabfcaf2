//! A formula computed in stages, with the code and the error of each stage side by side.
//!
//! This serves several inputs, and formulas whose parts are cheaper than the whole. A stage is arithmetic, a
//! root, a choice, or a curve of one earlier stage, which has its own proof. On a box of inputs, interval
//! arithmetic carries each stage's true value and its error forward, the latter by the mean value theorem.
//! A box whose last error is too wide is halved.

use alloy_primitives::I256;

use super::claim::{Claim, Failure, Proof, Rounding, outward};
use super::code::Code;
use super::enclosure::{Enclosure, raw_unit, root_factor};
use super::formula::Binary;
use super::interval::Interval;
use super::model::Trend;
use super::region::Region;
use super::root::Root;
use super::unit::Unit;
use crate::ir::glossary::Label;
use crate::ir::{Expr, Op, Range, number};

/// The most boxes that one proof looks at, with one or two inputs and with more.
const MAX_BOXES: [usize; 2] = [20_000, 1_500];

/// What a stage computes. The numbers are earlier stages.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Input(usize),
    Constant(Interval),
    Arithmetic(Binary, usize, usize),
    Root(Root, usize),
    /// Code that is claimed to be close to a formula of one variable.
    Curve(Box<Claim>, Code, usize),
    /// The second where the first is above 0, and else the third. Those two have the stage's unit.
    Choice([usize; 3]),
    /// The same value in the stage's unit, cut toward zero.
    Rescale(usize),
    /// The same value with so many bits fewer, to the nearest.
    Round(usize, i32),
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(crate) step: Step,
    pub(crate) unit: Unit,
    /// Holds its true value on the whole domain, by a survey.
    pub(crate) values: Option<Interval>,
    pub(crate) label: Option<Label>,
}

impl Stage {
    pub(crate) fn new(step: Step, unit: Unit) -> Self {
        Self { step, unit, values: None, label: None }
    }
}

/// The last stage is the result.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stages(pub(crate) Vec<Stage>);

/// Boxes that cover a domain.
#[derive(Clone, Debug)]
pub(crate) struct Partition(Vec<Region>);

impl Partition {
    pub(crate) fn boxes(&self) -> Vec<Vec<Range>> {
        self.0.iter().map(|region| region.sides.clone()).collect()
    }
}

/// The result on a box.
struct Outcome {
    /// How much of the tolerance its error takes.
    share: f64,
    results: Range,
    trend: Trend,
}

/// `value` times a number that brings it to a finer unit.
fn times((value, unit): (Expr, Unit), multiplier: &Interval, code: &mut Code) -> Option<Expr> {
    let factor = multiplier.nearest()?;
    if factor == I256::ONE {
        return Some(value);
    }
    let factor = code.number(factor, "Brings a value to a finer unit");
    let product = Op::Mul.of([value.clone(), factor]).substitute(&mut |_| None);
    if let Some((own, raised)) = value.constant().zip(product.constant()) {
        let about = code.glossary.numbers.get(&own).and_then(|about| {
            let name = about.strip_suffix(&unit.to_string())?;
            Some(format!("{name}{}", unit.times(Unit::worth(&Interval::from(1).over(multiplier)?)?)))
        });
        code.glossary.numbers.extend(about.map(|about| (raised, about)));
    }
    Some(product)
}

fn rescaled(value: Expr, [from, to]: [Unit; 2], code: &mut Code) -> Option<Expr> {
    let [multiplier, divisor] = to.over(from).ratio();
    let (raised, divisor) = (times((value, from), &multiplier, code)?, divisor.nearest()?);
    if divisor == I256::ONE {
        return Some(raised);
    }
    Some(Op::Div.of([raised, code.number(divisor, "Brings a value to a coarser unit")]))
}

fn arithmetic(
    operation: Binary,
    [(a, a_unit), (b, b_unit)]: [(Expr, Unit); 2],
    unit: Unit,
    code: &mut Code,
) -> Option<Expr> {
    let (raw, [left, right]) = raw_unit(operation, [a_unit, b_unit], unit);
    let op = match operation {
        Binary::Add => Op::Add,
        Binary::Sub => Op::Sub,
        Binary::Min => Op::Min,
        Binary::Max => Op::Max,
        Binary::Mul => Op::Mul,
        Binary::Div => Op::Div,
    };
    let value = op.of([times((a, a_unit), &left, code)?, times((b, b_unit), &right, code)?]);
    rescaled(value, [raw, unit], code)
}

impl Stages {
    /// The code, unless a constant does not fit a word.
    pub(crate) fn code(&self) -> Option<Code> {
        let (mut code, mut values) = (Code::default(), Vec::<Expr>::new());
        for Stage { step, unit, label, .. } in &self.0 {
            let value = match step {
                Step::Input(index) => Op::Input(*index).of([]),
                Step::Constant(value) => {
                    let about = label.as_ref().map_or("A constant", |label| &label.about);
                    code.number(unit.count(value).nearest()?, about)
                }
                Step::Arithmetic(operation, a, b) => {
                    arithmetic(*operation, [*a, *b].map(|at| (values[at].clone(), self.0[at].unit)), *unit, &mut code)?
                }
                Step::Root(root, at) => {
                    let own = self.0[*at].unit;
                    let square = times((values[*at].clone(), own), &root_factor(own, *unit)?, &mut code)?;
                    root.write(square, &mut code)
                }
                Step::Curve(_, curve, at) => code.call(curve, std::slice::from_ref(&values[*at])),
                Step::Choice(parts) => {
                    let [test, yes, no] = parts.map(|at| values[at].clone());
                    Expr::select(number(0).below(test), yes, no)
                }
                Step::Rescale(at) => rescaled(values[*at].clone(), [self.0[*at].unit, *unit], &mut code)?,
                Step::Round(at, bits) => {
                    let half =
                        code.number(I256::ONE << (bits - 1) as usize, "Half a count, which rounds to the nearest");
                    Op::Shr.of([Op::Add.of([values[*at].clone(), half]), number(*bits)])
                }
            };
            let is_computed = !matches!(step, Step::Input(_) | Step::Constant(_));
            let value = if is_computed { code.define(value) } else { value };
            code.glossary.values.extend(label.clone().filter(|_| is_computed).map(|label| (value.clone(), label)));
            values.push(value);
        }
        code.define(values.pop()?);
        Some(code)
    }

    /// The share of the tolerance that errors take on a box, if the curves' claims hold.
    pub(crate) fn share(&self, claim: &Claim, sides: &[Range]) -> f64 {
        claim.allowed(sides).map_or(0.0, |reals| self.enclose(claim, &reals).map_or(f64::INFINITY, |it| it.share))
    }

    /// Halves the box with the widest errors, so often and then until each box has a bound.
    pub(crate) fn partition(&self, claim: &Claim, halvings: usize) -> Option<Partition> {
        let sides = claim.sides_of(&claim.formula);
        let share = |region: &Region| self.share(claim, &region.sides);
        let whole = Region::new(&claim.domain);
        let mut boxes = vec![(share(&whole), whole)];
        for count in 0..MAX_BOXES[1] {
            boxes.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (worst, region) = boxes.last()?;
            let halves = (count < halvings || worst.is_infinite()).then(|| region.best_halves(&sides, *worst, share));
            let Some(halves) = halves.flatten() else {
                return Some(Partition(boxes.into_iter().map(|(_, region)| region).collect()));
            };
            boxes.pop();
            boxes.extend(halves.map(|half| (share(&half), half)));
        }
        None
    }

    /// Proves a claim about the formula that the stages make up, if the curves' claims hold. It leaves out exact points.
    pub(crate) fn prove(
        &self,
        claim: &Claim,
        start: Option<&Partition>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<Proof, Failure> {
        let (mut todo, mut proof) = (start.map_or_else(|| vec![Region::new(&claim.domain)], |it| it.0.clone()), None);
        let sides = claim.sides_of(&claim.formula);
        let share = |region: &Region| self.share(claim, &region.sides);
        for _ in (0..MAX_BOXES[usize::from(sides.len() > 2)]).take_while(|_| go_on()) {
            let Some(region) = todo.pop() else { return proof.ok_or(Failure::Unfinished) };
            let Some(reals) = claim.allowed(&region.sides) else { continue };
            let outcome = self.enclose(claim, &reals);
            let follows = |outcome: &Outcome| claim.trend.is_none_or(|trend| outcome.trend.and(trend) == trend);
            if let Some(Outcome { share, results, .. }) =
                outcome.as_ref().filter(|outcome| outcome.share <= 1.0 && follows(outcome))
            {
                proof = Some(Proof { share: *share, results: *results }.join(proof));
            } else {
                let own = outcome.map_or(f64::INFINITY, |outcome| outcome.share);
                todo.extend(region.best_halves(&sides, own, share).ok_or_else(|| Failure::At(region.centre()))?);
            }
        }
        Err(Failure::Unfinished)
    }

    /// `None` if a stage may overflow, divide by zero or leave the domain of its curve.
    fn enclose(&self, claim: &Claim, inputs: &[Interval]) -> Option<Outcome> {
        let keeps_shares = claim.tolerance.relative > 0.0;
        let mut known: Vec<Enclosure> = Vec::new();
        // The own error of a root that comes last is exactly up to a count, which a round trip through reals would widen.
        let mut last_error = Interval::default();
        for (position, &Stage { ref step, unit, ref values, .. }) in self.0.iter().enumerate() {
            let mut enclosure = match step {
                Step::Input(index) => {
                    let trend = if *index == claim.along { Trend::Rising } else { Trend::Constant };
                    Enclosure::new(inputs[*index].clone(), Interval::default(), claim.units[*index], trend)
                }
                Step::Constant(value) => {
                    let error = &unit.real(unit.count(value).nearest()?) - value;
                    Enclosure::new(value.clone(), error, unit, Trend::Constant)
                }
                Step::Arithmetic(operation, a, b) => {
                    Enclosure::arithmetic(*operation, [&known[*a], &known[*b]], unit, claim.tolerance.relative)?
                }
                Step::Root(root, at) => {
                    let (carried, own) = known[*at].root(*root, unit)?;
                    if position + 1 == self.0.len() {
                        last_error = own;
                        carried
                    } else {
                        Enclosure { rest: &carried.rest + &unit.real(own), ..carried }
                    }
                }
                Step::Curve(claim, _, at) => known[*at].curve(claim, keeps_shares)?,
                Step::Choice([test, yes, no]) => {
                    (known[*yes].unit == known[*no].unit).then(|| known[*test].choice([&known[*yes], &known[*no]]))?
                }
                Step::Rescale(at) => known[*at].clone().rescaled(unit)?,
                Step::Round(at, bits) => known[*at].clone().rounded(*bits)?,
            };
            // A box may reach past the conditions, where the survey says nothing.
            if let Some(both) =
                values.as_ref().map(|all| all.meet(&enclosure.exact)).filter(|it| it.lower().at_most(&it.upper()))
            {
                enclosure.exact = both;
            }
            enclosure.results().filter(|_| enclosure.unit == unit)?;
            known.push(enclosure);
        }
        let last = known.pop().filter(|last| last.unit == claim.result)?;
        let (value, error) = (claim.result.count(&last.exact), &claim.result.count(&last.error()) + &last_error);
        let share = if last.share.is_zero() || claim.rounding != Rounding::Either {
            claim.excess(outward(&error), outward(&value.abs())[0])
        } else {
            claim.excess_in_proportion(&last.share, &(&claim.result.count(&last.rest) + &last_error), &value)
        };
        Some(Outcome { results: (&last.words() + &last_error).words()?, share, trend: last.trend })
    }
}
