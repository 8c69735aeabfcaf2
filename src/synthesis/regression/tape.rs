//! A formula as a list of operations on blocks of rows, with derivatives by reverse accumulation.
//!
//! Each operation writes its own slot, and one later operation reads that. The powers of a term that are
//! no products share one `exp` of a sum of logarithms.

#![allow(clippy::inline_always, reason = "only inlined code gets the instructions that `simd` picks")]

use super::block::{self, Block, ROWS, map, zip};
use super::formula::{Base, Constant, Function, Sum, Summand};
use super::table::Table;

/// An index into [`Tape::steps`].
pub(super) type Slot = usize;
/// An index into [`Tape::constants`].
type Index = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Input(usize),
    Logarithm(usize),
    Number(Index),
    Scale(Slot, Index),
    Add(Slot, Slot),
    Mul(Slot, Slot),
    /// By a whole exponent other than 0.
    Power(Slot, i32),
    Sqrt(Slot),
    Call(Function, Slot),
}

#[derive(Debug, Default)]
pub(super) struct Tape {
    pub(super) steps: Vec<Step>,
    /// The free ones first, in the formula's order.
    pub(super) constants: Vec<f64>,
    pub(super) free: usize,
    /// Where each sum and each term of the formula is computed.
    pub(super) sums: Vec<Slot>,
    pub(super) terms: Vec<Slot>,
    /// Where the derivative by each slot is. The parts of a sum share that of the whole.
    pub(super) slopes: Vec<Slot>,
    /// How many free constants have been given their place.
    placed: usize,
}

impl Tape {
    pub(super) fn new(formula: &Sum) -> Self {
        let constants: Vec<f64> = formula.free_constants().into_iter().map(|(value, _)| value).collect();
        let mut tape = Self { free: constants.len(), constants, ..Self::default() };
        tape.sum(formula);
        tape.slopes = (0..tape.steps.len()).collect();
        for (slot, step) in tape.steps.iter().enumerate().rev() {
            if let Step::Add(a, b) = *step {
                (tape.slopes[a], tape.slopes[b]) = (tape.slopes[slot], tape.slopes[slot]);
            }
        }
        tape
    }

    fn push(&mut self, step: Step) -> Slot {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn place(&mut self, constant: Constant) -> Index {
        if constant.free {
            self.placed += 1;
            return self.placed - 1;
        }
        self.constants.push(constant.value);
        self.constants.len() - 1
    }

    fn join(&mut self, so_far: Option<Slot>, next: Slot, step: fn(Slot, Slot) -> Step) -> Slot {
        so_far.map_or(next, |so_far| self.push(step(so_far, next)))
    }

    fn sum(&mut self, sum: &Sum) -> Slot {
        let (at, mut total) = (self.sums.len(), None);
        self.sums.push(0);
        for term in &sum.0 {
            let slot = self.term(term);
            total = Some(self.join(total, slot, Step::Add));
        }
        self.sums[at] = total.unwrap_or_else(|| {
            let zero = self.place(super::formula::fixed(0.0));
            self.push(Step::Number(zero))
        });
        self.sums[at]
    }

    fn term(&mut self, term: &Summand) -> Slot {
        let at = self.terms.len();
        self.terms.push(0);
        let coefficient = self.place(term.coefficient);
        let exponents: Vec<Index> = term.factors.iter().map(|factor| self.place(factor.exponent)).collect();
        let (mut product, mut logarithm) = (None, None);
        for (factor, exponent) in term.factors.iter().zip(exponents) {
            if let Some(halves) = factor.halves() {
                let power = self.power(&factor.base, halves);
                product = Some(self.join(product, power, Step::Mul));
            } else {
                let of_base = self.logarithm(&factor.base);
                let scaled = self.push(Step::Scale(of_base, exponent));
                logarithm = Some(self.join(logarithm, scaled, Step::Add));
            }
        }
        if let Some(logarithm) = logarithm {
            let powers = self.push(Step::Call(Function::Exp, logarithm));
            product = Some(self.join(product, powers, Step::Mul));
        }
        self.terms[at] = self.push(product.map_or(Step::Number(coefficient), |it| Step::Scale(it, coefficient)));
        self.terms[at]
    }

    fn base(&mut self, base: &Base) -> Slot {
        match base {
            Base::Input(input) => self.push(Step::Input(*input)),
            Base::Call(Function::Group, argument) => self.sum(argument),
            Base::Call(function, argument) => {
                let argument = self.sum(argument);
                self.push(Step::Call(*function, argument))
            }
        }
    }

    fn logarithm(&mut self, base: &Base) -> Slot {
        if let Base::Input(input) = base {
            return self.push(Step::Logarithm(*input));
        }
        let base = self.base(base);
        self.push(Step::Call(Function::Ln, base))
    }

    fn power(&mut self, base: &Base, halves: i32) -> Slot {
        let base = self.base(base);
        let (base, whole) = if halves % 2 == 0 { (base, halves / 2) } else { (self.push(Step::Sqrt(base)), halves) };
        if whole == 1 { base } else { self.push(Step::Power(base, whole)) }
    }

    /// The work of one pass over a block. A unit is about one plain operation.
    pub(super) fn work(&self) -> u64 {
        const SERIES: u64 = 6;
        const QUOTIENT: u64 = 3;
        let step = |step: &Step| match step {
            Step::Call(..) => SERIES,
            Step::Power(..) | Step::Sqrt(_) => QUOTIENT,
            Step::Input(_) | Step::Logarithm(_) | Step::Number(_) | Step::Scale(..) | Step::Add(..) | Step::Mul(..) => {
                1
            }
        };
        self.steps.iter().map(step).sum()
    }

    /// The value of a slot after a pass over a block. Inputs stay in their table.
    #[inline(always)]
    pub(super) fn value<'a>(&self, slot: Slot, table: &'a Table, block: usize, values: &'a [Block]) -> &'a Block {
        match self.steps[slot] {
            Step::Input(input) => &table.inputs[input][block],
            Step::Logarithm(input) => &table.logarithms[input][block],
            _ => &values[slot],
        }
    }

    /// Computes every slot on one block of a table. The last is the formula's value.
    #[inline(always)]
    pub(super) fn forward(&self, table: &Table, block: usize, values: &mut [Block]) {
        for (slot, step) in self.steps.iter().enumerate() {
            let (before, [out, ..]) = values.split_at_mut(slot) else { return };
            let value = |slot: Slot| self.value(slot, table, block, before);
            match *step {
                Step::Input(_) | Step::Logarithm(_) => {}
                Step::Number(index) => *out = [self.constants[index]; ROWS],
                Step::Scale(a, index) => {
                    let by = self.constants[index];
                    map(out, value(a), |x| x * by);
                }
                Step::Add(a, b) => zip(out, value(a), value(b), |x, y| x + y),
                Step::Mul(a, b) => zip(out, value(a), value(b), |x, y| x * y),
                Step::Power(a, exponent) => power(out, value(a), exponent),
                Step::Sqrt(a) => map(out, value(a), f64::sqrt),
                Step::Call(Function::Group, a) => *out = *value(a),
                Step::Call(Function::Ramp, a) => map(out, value(a), |x| if x < 0.0 { 0.0 } else { x }),
                Step::Call(Function::Exp, a) => apply(out, value(a), Series::Exp),
                Step::Call(Function::Ln, a) => apply(out, value(a), Series::Ln),
                Step::Call(Function::Sin, a) => apply(out, value(a), Series::Sin(0.0)),
                Step::Call(Function::Cos, a) => apply(out, value(a), Series::Sin(0.5)),
            }
        }
    }

    /// From the derivative by the last slot, computes those by every other slot, and by each free constant.
    #[inline(always)]
    pub(super) fn backward(
        &self,
        table: &Table,
        block: usize,
        values: &[Block],
        slopes: &mut [Block],
        columns: &mut [Vec<Block>],
    ) {
        let value = |slot: Slot| self.value(slot, table, block, values);
        let is_input = |slot: Slot| matches!(self.steps[slot], Step::Input(_) | Step::Logarithm(_));
        for (slot, step) in self.steps.iter().enumerate().rev() {
            let (before, [slope, ..]) = slopes.split_at_mut(self.slopes[slot]) else { return };
            match *step {
                Step::Number(index) if index < self.free => columns[index][block] = *slope,
                Step::Input(_) | Step::Logarithm(_) | Step::Number(_) | Step::Add(..) => {}
                Step::Power(a, _) | Step::Sqrt(a) | Step::Call(_, a) if is_input(a) => {}
                Step::Scale(a, index) => {
                    let by = self.constants[index];
                    if !is_input(a) {
                        map(&mut before[a], slope, |s| s * by);
                    }
                    if index < self.free {
                        zip(&mut columns[index][block], slope, value(a), |s, x| s * x);
                    }
                }
                Step::Mul(a, b) => {
                    zip(&mut before[a], slope, value(b), |s, y| s * y);
                    zip(&mut before[b], slope, value(a), |s, x| s * x);
                }
                Step::Power(a, exponent) => {
                    let mut lower = [0.0; ROWS];
                    power(&mut lower, value(a), exponent - 1);
                    zip(&mut before[a], slope, &lower, |s, x| s * x * f64::from(exponent));
                }
                Step::Sqrt(a) => {
                    zip(&mut before[a], slope, value(slot), |s, y| if y > 0.0 { 0.5 * s / y } else { 0.0 });
                }
                Step::Call(Function::Group, a) => before[a] = *slope,
                Step::Call(Function::Ramp, a) => {
                    zip(&mut before[a], slope, value(a), |s, x| if x > 0.0 { s } else { 0.0 });
                }
                Step::Call(Function::Exp, a) => zip(&mut before[a], slope, value(slot), |s, y| s * y),
                Step::Call(Function::Ln, a) => zip(&mut before[a], slope, value(a), |s, x| s / x),
                Step::Call(wave @ (Function::Sin | Function::Cos), a) => {
                    let mut turned = [0.0; ROWS];
                    apply(&mut turned, value(a), Series::Sin(if wave == Function::Sin { 0.5 } else { 1.0 }));
                    zip(&mut before[a], slope, &turned, |s, y| s * y);
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Series {
    Exp,
    Ln,
    /// So many half turns ahead.
    Sin(f64),
}

/// Plain loops, since a call of so long a function through `map` would not be inlined.
#[inline(always)]
fn apply(out: &mut Block, a: &Block, series: Series) {
    match series {
        Series::Exp => {
            for row in 0..ROWS {
                out[row] = block::exp(a[row]);
            }
        }
        Series::Ln => {
            for row in 0..ROWS {
                out[row] = block::ln(a[row]);
            }
        }
        Series::Sin(half_turns) => {
            for row in 0..ROWS {
                out[row] = block::sin(a[row], half_turns);
            }
        }
    }
}

#[inline(always)]
fn power(out: &mut Block, base: &Block, exponent: i32) {
    *out = [1.0; ROWS];
    for _ in 0..exponent.abs() {
        for row in 0..ROWS {
            out[row] *= base[row];
        }
    }
    if exponent < 0 {
        for x in out {
            *x = 1.0 / *x;
        }
    }
}
