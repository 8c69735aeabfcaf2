//! Chooses the form of an export: one exact function, or a lean one for ordinary inputs that hands
//! the rest to the exact one.

use alloy_primitives::I256;

use super::fit::Fit;
use super::runner::mean;
use crate::ir::run::{Ending, run};
use crate::ir::specialize::{MAX_SIZE, Mode, shortest};
use crate::ir::tidy::inlined;
use crate::ir::{Effect, Function, Op, Range, number, when};
use crate::lang::lower::{Lowered, Reason, too_large};
use crate::lang::machine::{Config, Status};
use crate::{Column, Kind, Program, Shape};

/// The widths that the lean function may ask of decimals, the widest first. Integers get 60 bits fewer.
const WIDTHS: [usize; 8] = [192, 160, 126, 104, 92, 80, 72, 66];
/// The steps that the samples of one estimate may take together.
const ESTIMATE_STEPS: usize = 40_000;
/// How many inputs are each tried without their bound.
const MAX_RELEASED: usize = 6;

/// One run of the interpreter.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub(super) inputs: Vec<I256>,
    pub(super) outputs: Vec<I256>,
    pub(super) status: Status,
    pub(super) steps: usize,
    /// What the data has.
    pub(super) expected: Option<Vec<I256>>,
}

/// The functions of a standalone export, as the specializer leaves them.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) main: Function,
    /// Where `main` retries.
    pub(super) fallback: Option<Function>,
}

fn returns(function: &Function) -> bool {
    function.does(|effect| matches!(effect, Effect::Return | Effect::ReturnList(_)))
}

impl Plan {
    pub(super) fn new(program: &Program, config: &Config, fit: &Fit, samples: &[Sample]) -> Result<Self, Reason> {
        let Lowered { exact: source, unhurried } = program.lang.0.lower(program, config)?;
        let inputs = &program.signature.inputs;
        let open: Vec<Range> = inputs.columns.iter().map(Column::range).collect();
        let exact = shortest(&source, &open, Mode::Exact).ok_or_else(too_large)?;

        let hurried = 4 * samples.iter().filter(|sample| sample.status == Status::StepLimit).count() > samples.len();
        let stride = samples.iter().map(|sample| sample.steps).sum::<usize>().div_ceil(ESTIMATE_STEPS).max(1);
        let mut chooser = Chooser {
            source: unhurried.as_ref().filter(|_| !hurried).unwrap_or(&source),
            samples: samples.iter().step_by(stride).map(|sample| (&sample.inputs[..], 0)).collect(),
            terms: config.output_count,
            room: MAX_SIZE - exact.size(),
            open,
        };
        chooser.price_retries(&exact);
        let mut lean = chooser.lean(chooser.open.clone());
        if inputs.shape == Shape::Row {
            lean = lean.into_iter().chain(chooser.bounded(&inputs.columns, fit)).min_by_key(|lean| lean.gas);
        }
        // A second function has to save a tenth.
        let exact_gas: u64 = chooser.samples.iter().map(|(_, gas)| gas).sum();
        Ok(match lean.filter(|lean| 10 * lean.gas < 9 * exact_gas) {
            Some(Lean { function, .. }) => {
                Self { fallback: function.does(|effect| effect == Effect::Retry).then_some(exact), main: function }
            }
            None => Self { main: exact, fallback: None },
        })
    }

    /// The function that has every guard.
    pub(super) fn exact(&self) -> &Function {
        self.fallback.as_ref().unwrap_or(&self.main)
    }

    /// The model's mean gas of the body of `evaluate`.
    pub(super) fn gas(&self, samples: &[Vec<I256>], terms: usize) -> u64 {
        let [main, exact] = [&self.main, self.exact()].map(|function| inlined(function, |_| true));
        mean(samples.iter().map(|inputs| match run(&main, inputs, terms) {
            (Ending::Retry, gas) => gas + run(&exact, inputs, terms).1,
            (_, gas) => gas,
        }))
    }

    /// Whether any inputs may lead to outputs.
    pub(super) fn returns(&self) -> bool {
        returns(&self.main)
    }
}

/// A function for ordinary inputs.
struct Lean {
    function: Function,
    /// The ranges outside which it retries.
    ranges: Vec<Range>,
    /// The inputs that it reads for anything else.
    reads: Vec<usize>,
    /// The estimate for all samples together.
    gas: u64,
}

struct Chooser<'a> {
    source: &'a Function,
    /// Inputs, each with the gas of the exact function.
    samples: Vec<(&'a [I256], u64)>,
    terms: usize,
    /// The size that the exact function leaves.
    room: usize,
    /// Every value that each input can have.
    open: Vec<Range>,
}

impl Chooser<'_> {
    fn price_retries(&mut self, exact: &Function) {
        let exact = inlined(exact, |_| true);
        for (inputs, gas) in &mut self.samples {
            *gas = run(&exact, inputs, self.terms).1;
        }
    }

    fn lean(&self, ranges: Vec<Range>) -> Option<Lean> {
        let mut function =
            shortest(self.source, &ranges, Mode::Hopeful).filter(|f| returns(f) && f.size() <= self.room)?;
        let reads = (0..ranges.len()).filter(|index| function.applies(|op| op == Op::Input(*index))).collect();
        let excess = |index: usize| {
            let bits = ranges[index].high.into_raw().bit_len();
            if ranges[index].low.is_zero() { Op::Shr } else { Op::Excess }.of([Op::Input(index).of([]), number(bits)])
        };
        let excesses: Vec<_> =
            (0..ranges.len()).filter(|index| ranges[*index] != self.open[*index]).map(excess).collect();
        let tests = excesses.chunks(3).filter_map(|chunk| chunk.iter().cloned().reduce(|a, b| Op::BitOr.of([a, b])));
        function.body.splice(0..0, tests.map(|test| when(test.nonzero(), vec![Effect::Retry.of([])])));
        let written = inlined(&function, |_| true);
        let gas = self.samples.iter().map(|(inputs, retry)| match run(&written, inputs, self.terms) {
            (Ending::Retry, gas) => gas + retry,
            (_, gas) => gas,
        });
        Some(Lean { gas: gas.sum(), function, ranges, reads })
    }

    /// The cheapest function that first tests the size of its inputs, and their sign where the cases have only one.
    fn bounded(&self, columns: &[Column], fit: &Fit) -> Option<Lean> {
        let mut candidates = Vec::new();
        for width in WIDTHS {
            let bound = |(index, column): (usize, &Column)| {
                let (domain, range) =
                    (fit.domain.get(index), Range::bits(width - if column.kind == Kind::Decimal { 0 } else { 60 }));
                match domain {
                    _ if column.kind == Kind::Boolean => Range::TRUTH,
                    Some(domain) if !domain.within(range) => Range::FULL,
                    Some(domain) if !domain.low.is_negative() => Range { low: I256::ZERO, ..range },
                    _ => range,
                }
            };
            candidates.extend(self.lean(columns.iter().enumerate().map(bound).collect()));
            if candidates.last().is_none_or(|lean: &Lean| !lean.function.applies(Op::is_overflow_guard)) {
                break;
            }
        }
        let mut lean = candidates.into_iter().min_by_key(|lean| lean.gas)?;
        // A bound that saves nothing only costs its test.
        let unread = (0..columns.len()).filter(|index| !lean.reads.contains(index)).collect();
        let groups: Vec<Vec<usize>> =
            lean.reads.iter().take(MAX_RELEASED).map(|index| vec![*index]).chain([unread]).collect();
        for group in groups.into_iter().rev().filter(|group| !group.is_empty()) {
            let mut ranges = lean.ranges.clone();
            for index in group {
                ranges[index] = self.open[index];
            }
            lean = self.lean(ranges).filter(|released| released.gas <= lean.gas).unwrap_or(lean);
        }
        Some(lean)
    }
}
