//! A formula computed in stages, with the code and the error of each stage side by side.
//!
//! This serves two inputs, and formulas whose parts are cheaper than the whole. A stage is arithmetic, a
//! root, or a curve of one earlier stage, which has its own proof. On a box of inputs, interval
//! arithmetic carries each stage's true value and its error forward, the latter by the mean value theorem.
//! A box whose last error is too wide is halved.

use alloy_primitives::I256;

use super::claim::{Claim, Failure, Proof, outward};
use super::code::Code;
use super::curve;
use super::formula::Binary;
use super::interval::Interval;
use super::region::{Region, real, unit};
use super::root::Root;
use crate::ir::{Expr, Op, number};

/// The most boxes that one proof looks at.
const MAX_BOXES: usize = 60_000;

/// What a stage computes. The numbers are earlier stages.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Input(usize),
    Constant(Interval),
    Arithmetic(Binary, usize, usize),
    Root(Root, usize),
    /// Code that is claimed to be close to a formula of one variable.
    Curve(Box<Claim>, Code, usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(crate) step: Step,
    /// The binary digits below 1e-18 that its value has.
    pub(crate) guard_bits: usize,
}

/// The last stage is the result.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stages(pub(crate) Vec<Stage>);

/// A stage on a box, in real numbers.
struct Enclosure {
    exact: Interval,
    /// The computed value less the exact one.
    error: Interval,
    guard_bits: usize,
}

impl Enclosure {
    fn computed(&self) -> Interval {
        &self.exact + &self.error
    }

    fn words(&self) -> Interval {
        &self.computed() * &unit(self.guard_bits)
    }
}

/// The power of two and of 1e18 that takes a raw result to a stage's scale.
#[derive(Clone, Copy)]
struct Rescaling {
    bits: i32,
    decimals: i32,
}

impl Rescaling {
    fn of(operation: Binary, [a, b]: [usize; 2], result: usize) -> Self {
        let (a, b, result) = (a as i32, b as i32, result as i32);
        match operation {
            Binary::Add | Binary::Sub | Binary::Min | Binary::Max => Self { bits: result - a.max(b), decimals: 0 },
            Binary::Mul => Self { bits: result - a - b, decimals: -1 },
            Binary::Div => Self { bits: result - a + b, decimals: 1 },
        }
    }

    /// A whole multiplier and a whole divisor.
    fn ratio(self) -> [Interval; 2] {
        let part = |bits: i32, decimals: i32| if decimals > 0 { unit(0) } else { 1.into() }.scaled(bits.max(0));
        [part(self.bits, self.decimals), part(-self.bits, -self.decimals)]
    }
}

fn times(value: Expr, factor: &Interval) -> Option<Expr> {
    let factor = factor.nearest()?;
    Some(if factor == I256::ONE { value } else { Op::Mul.of([value, Expr::Const(factor)]).substitute(&mut |_| None) })
}

fn fits(words: &Interval) -> Option<()> {
    words.words().map(drop)
}

impl Stages {
    /// The code, unless a constant does not fit a word.
    pub(crate) fn code(&self) -> Option<Code> {
        let (mut code, mut values) = (Code::default(), Vec::<Expr>::new());
        for Stage { step, guard_bits } in &self.0 {
            let value = match step {
                Step::Input(index) => Op::Input(*index).of([]),
                Step::Constant(value) => Expr::Const((value * &unit(*guard_bits)).nearest()?),
                Step::Arithmetic(operation, a, b) => {
                    let operands = [*a, *b].map(|at| (values[at].clone(), self.0[at].guard_bits));
                    code.define(arithmetic(*operation, operands, *guard_bits)?)
                }
                Step::Root(root, at) => {
                    let square = times(values[*at].clone(), &root_factor(self.0[*at].guard_bits, *guard_bits)?)?;
                    let root = root.write(square, &mut code);
                    code.define(root)
                }
                Step::Curve(_, curve, at) => code.call(curve, &values[*at]),
            };
            values.push(value);
        }
        code.define(values.pop()?);
        Some(code)
    }

    /// The true value and the error of the result at some inputs, in its units, if the curves' claims hold.
    pub(crate) fn at(&self, inputs: &[I256]) -> Option<[Interval; 2]> {
        self.enclose(&inputs.iter().map(|input| real(*input, 0)).collect::<Vec<_>>())
    }

    /// Proves the domain, the tolerance and the rounding of a claim about the formula that the stages make up.
    pub(crate) fn prove(&self, claim: &Claim, go_on: &dyn Fn() -> bool) -> Result<Proof, Failure> {
        let (mut todo, mut proof) = (vec![Region::new(&claim.domain)], None);
        for _ in (0..MAX_BOXES).take_while(|_| go_on()) {
            let Some(region) = todo.pop() else {
                self.prove_curves(go_on)?;
                return proof.ok_or(Failure::Unfinished);
            };
            let part = self.enclose(&region.reals()).and_then(|[value, error]| {
                Some(Proof { share: claim.share_of(&error, &value)?, results: (&value + &error).words()? })
            });
            match part {
                Some(part) => proof = Some(part.join(proof)),
                None => todo.extend(region.halves().ok_or_else(|| Failure::At(region.centre()))?),
            }
        }
        Err(Failure::Unfinished)
    }

    fn prove_curves(&self, go_on: &dyn Fn() -> bool) -> Result<(), Failure> {
        for stage in &self.0 {
            if let Step::Curve(claim, code, _) = &stage.step {
                curve::prove(code, claim, go_on)?;
            }
        }
        Ok(())
    }

    /// `None` if a stage may overflow, divide by zero or leave the domain of its curve.
    fn enclose(&self, inputs: &[Interval]) -> Option<[Interval; 2]> {
        let mut known: Vec<Enclosure> = Vec::new();
        for &Stage { ref step, guard_bits } in &self.0 {
            let [exact, error] = match step {
                Step::Input(index) => [inputs[*index].clone(), Interval::default()],
                Step::Constant(value) => {
                    [value.clone(), &real((value * &unit(guard_bits)).nearest()?, guard_bits) - value]
                }
                Step::Arithmetic(operation, a, b) => {
                    enclose_arithmetic(*operation, &known[*a], &known[*b], guard_bits)?
                }
                Step::Root(root, at) => {
                    let [exact, carried, own] = enclose_root(*root, &known[*at], guard_bits)?;
                    // The last stage's own error is exactly up to a unit, which a round trip through reals would widen.
                    if known.len() + 1 == self.0.len() {
                        return Some([&exact * &unit(guard_bits), &(&carried * &unit(guard_bits)) + &own]);
                    }
                    [exact, &carried + &real(own, guard_bits)]
                }
                Step::Curve(claim, _, at) => enclose_curve(claim, &known[*at])?,
            };
            known.push(Enclosure { exact, error, guard_bits });
            fits(&known.last()?.words())?;
        }
        let Enclosure { exact, error, guard_bits } = known.pop()?;
        Some([exact, error].map(|it| &it * &unit(guard_bits)))
    }
}

/// What brings an operand of a sum or a comparison to the finer of two scales.
fn alignment(own: usize, other: usize) -> Interval {
    Interval::from(1).scaled(other.saturating_sub(own) as i32)
}

fn arithmetic(operation: Binary, [(a, a_bits), (b, b_bits)]: [(Expr, usize); 2], guard_bits: usize) -> Option<Expr> {
    let [multiplier, divisor] = Rescaling::of(operation, [a_bits, b_bits], guard_bits).ratio();
    let aligned = |op: Op| {
        Some(op.of([times(a.clone(), &alignment(a_bits, b_bits))?, times(b.clone(), &alignment(b_bits, a_bits))?]))
    };
    let raw = match operation {
        Binary::Add => aligned(Op::Add)?,
        Binary::Sub => aligned(Op::Sub)?,
        Binary::Min => aligned(Op::Min)?,
        Binary::Max => aligned(Op::Max)?,
        Binary::Mul => Op::Mul.of([a, b]),
        Binary::Div => return Some(Op::Div.of([times(a, &multiplier)?, times(b, &divisor)?])),
    };
    let (raised, divisor) = (times(raw, &multiplier)?, Expr::Const(divisor.nearest()?));
    Some(if divisor == number(1) { raised } else { Op::Div.of([raised, divisor]) })
}

fn enclose_arithmetic(operation: Binary, a: &Enclosure, b: &Enclosure, guard_bits: usize) -> Option<[Interval; 2]> {
    let exact = operation.series(a.exact.clone().into(), b.exact.clone().into(), 1).ok()?.get(0);
    let [multiplier, divisor] = Rescaling::of(operation, [a.guard_bits, b.guard_bits], guard_bits).ratio();
    let aligned = |it: &Enclosure, other: &Enclosure| (&it.words() * &alignment(it.guard_bits, other.guard_bits)).abs();
    let sum = || &(&aligned(a, b) + &aligned(b, a)) * &multiplier;
    let (carried, largest) = match operation {
        Binary::Add => (&a.error + &b.error, sum()),
        Binary::Sub => (&a.error - &b.error, sum()),
        Binary::Min | Binary::Max => (a.error.hull(&b.error), sum()),
        Binary::Mul => (&(&a.computed() * &b.error) + &(&b.exact * &a.error), &(&a.words() * &b.words()) * &multiplier),
        Binary::Div => {
            let largest = (&a.words() * &multiplier).hull(&(&b.words() * &divisor));
            ((&a.error - &(&exact * &b.error)).over(&b.computed())?, largest)
        }
    };
    fits(&largest)?;
    if operation != Binary::Div && divisor == 1.into() {
        return Some([exact, carried]);
    }
    // A division cuts toward zero.
    let (uncut, digit, zero) = (&exact + &carried, real(1, guard_bits), Interval::default());
    let down = if uncut.at_most(&zero) { zero.clone() } else { -&digit };
    let up = if zero.at_most(&uncut) { zero } else { digit };
    Some([exact, &carried + &down.hull(&up)])
}

/// What makes a value the square of one with so many guard bits.
fn root_factor(operand_bits: usize, guard_bits: usize) -> Option<Interval> {
    // 1e18 is a multiple of 2^18.
    let bits = 2 * guard_bits as i32 - operand_bits as i32;
    (bits >= -18).then(|| unit(0).scaled(bits))
}

/// The exact root, the error that comes from the operand's, and the root's own error in its units.
fn enclose_root(root: Root, operand: &Enclosure, guard_bits: usize) -> Option<[Interval; 3]> {
    let squares = (&operand.words() * &root_factor(operand.guard_bits, guard_bits)?).words()?;
    let exact = operand.exact.root();
    // The slope has no bound at 0, where |√a - √b| ≤ √|a - b| still holds.
    let near_zero = operand.error.abs().root().either_sign();
    let by_slope = operand.error.hull(&0.into()).over(&(&exact + &operand.computed().root()));
    Some([exact, by_slope.map_or_else(|| near_zero.clone(), |error| error.meet(&near_zero)), root.error(squares)?])
}

fn enclose_curve(claim: &Claim, operand: &Enclosure) -> Option<[Interval; 2]> {
    let [input_bits, result_bits] = claim.guard_bits;
    // The operand is a whole number, so half a unit of rounding in this test lets no other one in.
    let domain = &Interval::from(claim.domain[0]) + &Interval::from(1).scaled(-1).either_sign();
    if input_bits != operand.guard_bits || !operand.words().within(&domain) {
        return None;
    }
    let exact = claim.formula.value(std::slice::from_ref(&operand.exact)).ok()?;
    let carried = if operand.error.is_zero() {
        Interval::default()
    } else {
        &claim.formula.slope(&operand.computed().hull(&operand.exact)).ok()? * &operand.error
    };
    let size = outward(&(&(&exact + &carried).abs() * &unit(result_bits)))[1];
    let own = Some(claim.tolerance.at(size).next_up()).filter(|own| own.is_finite())?;
    Some([exact, &carried + &real(Interval::of_f64(own).either_sign(), result_bits)])
}
