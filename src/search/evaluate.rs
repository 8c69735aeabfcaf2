//! Fitness evaluation: runs a genome's code on some cases or on all, and counts the runs.
//!
//! Under a scaled mapping the errors are those after the best line, which on a sample is only fitted,
//! and on all cases is also written into the program.

use std::cell::Cell;
use std::convert::identity;

use alloy_primitives::I256;

use super::front::Member;
use super::scaling::{Line, ratio};
use super::task::{Mapping, Task};
use crate::cases::MISSING;
use crate::ir::number::to_f64;
use crate::lang::genome::Codon;
use crate::lang::machine::{Exit, Machine, Rows};
use crate::{Backend, Case, Interpreter, Kind, Status};

/// Rounding to an integer removes any difference below a half.
const ROUNDING: f64 = 0.499;

/// A machine, and what it was made from.
type Idle = (Interpreter, Backend, Box<dyn Machine>);

thread_local! {
    /// This thread's machine, between uses.
    static IDLE: Cell<Option<Idle>> = const { Cell::new(None) };
}

/// One thread's means of evaluation.
pub(super) struct Evaluator<'a> {
    pub(super) task: &'a Task,
    machine: &'a mut dyn Machine,
    outputs: Vec<I256>,
    pairs: Vec<(f64, f64)>,
    /// Runs of one program on one case so far.
    pub(super) evaluations: u64,
}

/// A finished program, run on every case.
pub(super) struct Evaluated {
    pub(super) member: Member,
    /// The summed errors of each case.
    pub(super) errors: Vec<f64>,
}

impl Task {
    /// Lends this thread's evaluator. Returns the result and the evaluations that it took.
    pub(super) fn evaluate<T>(&self, work: impl FnOnce(&mut Evaluator) -> T) -> (T, u64) {
        let backend = self.options.backend;
        let mut idle = IDLE
            .take()
            .filter(|(interpreter, made_for, _)| interpreter.is(&self.interpreter) && *made_for == backend)
            .unwrap_or_else(|| (self.interpreter.clone(), backend, self.interpreter.machine(backend)));
        let mut evaluator =
            Evaluator { task: self, machine: &mut *idle.2, outputs: Vec::new(), pairs: Vec::new(), evaluations: 0 };
        let result = (work(&mut evaluator), evaluator.evaluations);
        IDLE.set(Some(idle));
        result
    }
}

/// Cases for the loaded program, and what is done with its outputs on each.
struct Runs<'a, Pick, See> {
    task: &'a Task,
    count: usize,
    /// The index of the nth case.
    pick: Pick,
    see: See,
    done: u64,
    gas: u64,
}

impl<'a, Pick: Fn(usize) -> usize, See: FnMut(&Case, &[I256]) -> Option<()>> Rows<'a> for Runs<'a, Pick, See> {
    fn count(&self) -> usize {
        self.count
    }

    fn inputs(&self, first: usize, block: &mut [&'a [I256]]) {
        block.iter_mut().zip(first..).for_each(|(inputs, row)| *inputs = &self.task.row((self.pick)(row)).inputs);
    }

    /// Rules out a program that passed the gas cap, or was cut off before it had finished a row of outputs.
    fn take(&mut self, row: usize, exit: Exit, gas: u64, outputs: &[I256]) -> Option<()> {
        (self.done, self.gas) = (self.done + 1, self.gas + gas);
        let finished = matches!(exit.status, Status::Halted | Status::OutputLimit)
            || !(self.task.template.signature.outputs.shape.has_columns() || self.task.has_sequences());
        (finished && self.task.options.max_gas.is_none_or(|cap| gas <= cap)).then_some(())?;
        (self.see)(self.task.row((self.pick)(row)), outputs)
    }
}

impl Evaluator<'_> {
    /// Runs the loaded program on the cases `pick(0..count)`, and shows `see` its outputs. Returns the total
    /// gas, unless the program is ruled out or `see` stops.
    fn run(
        &mut self,
        count: usize,
        pick: impl Fn(usize) -> usize,
        see: impl FnMut(&Case, &[I256]) -> Option<()>,
    ) -> Option<u64> {
        let mut runs = Runs { task: self.task, count, pick, see, done: 0, gas: 0 };
        let ended = self.machine.run_each(&mut runs, &mut self.outputs);
        self.evaluations += runs.done;
        ended.map(|()| runs.gas)
    }

    /// Collects a scaled mapping's `(output, target)` pairs. Returns the total gas, if each has an output.
    fn collect_pairs(&mut self, kind: Kind, count: usize, pick: impl Fn(usize) -> usize) -> Option<u64> {
        let (unit, column) = (if kind == Kind::Decimal { 1e18 } else { 1.0 }, self.task.output());
        let mut pairs = std::mem::take(&mut self.pairs);
        pairs.clear();
        let gas = self.run(count, pick, |case, outputs| {
            pairs.push((to_f64(*outputs.first()?) / unit, column.real(case.expected[0])));
            Some(())
        });
        self.pairs = pairs;
        gas
    }

    /// Appends the errors of a genome's code on some cases, and returns its total gas. `None` means
    /// that it is useless: ruled out, or without any output on a case.
    pub(super) fn on_sample(
        &mut self,
        mapping: &Mapping,
        code: &[u8],
        rows: &[usize],
        errors: &mut Vec<f64>,
    ) -> Option<u64> {
        self.machine.load(code, &mapping.config);
        if let Some(kind) = mapping.scaled {
            let gas = self.collect_pairs(kind, rows.len(), |at| rows[at])?;
            let (line, tolerance) = (Line::fit(&self.pairs), self.tolerance());
            let distances = self.pairs.iter().map(|(output, target)| (line.at(*output) - target).abs().min(MISSING));
            errors.extend(distances.map(|error| if error <= tolerance { 0.0 } else { error }));
            return Some(gas);
        }
        let judge = &self.task.judge;
        let see = |case: &Case, outputs: &[I256]| {
            let has_answered = !outputs.is_empty() || mapping.config.output_count == 0;
            has_answered.then(|| judge.errors(&case.expected, outputs, |error| errors.push(error)))
        };
        self.run(rows.len(), |at| rows[at], see)
    }

    /// The signed differences from the targets, after scaling, if every output has a value.
    pub(super) fn residuals(&mut self, mapping: &Mapping, code: &[u8], rows: &[usize]) -> Option<Vec<f64>> {
        self.machine.load(code, &mapping.config);
        if let Some(kind) = mapping.scaled {
            self.collect_pairs(kind, rows.len(), |at| rows[at])?;
            let line = Line::best(&self.pairs, self.task.options.metric);
            return Some(self.pairs.iter().map(|(output, target)| line.at(*output) - target).collect());
        }
        let (task, mut residuals) = (self.task, Vec::new());
        let see = |case: &Case, outputs: &[I256]| {
            for (index, (column, target)) in task.template.signature.outputs.each().zip(&case.expected).enumerate() {
                let difference = column.real(*outputs.get(index)?) - column.real(*target);
                residuals.push(difference / task.judge.size(index, target));
            }
            Some(())
        };
        self.run(rows.len(), |at| rows[at], see)?;
        Some(residuals)
    }

    /// The largest difference after scaling that is no error.
    fn tolerance(&self) -> f64 {
        let output = self.task.output();
        let rounding = if output.kind == Kind::Integer { ROUNDING + ratio::blur(&self.pairs) } else { 0.0 };
        output.tolerance.unwrap_or(0.0) + rounding
    }

    /// Appends the line that takes a scaled mapping's code closest to the first `fitting` targets.
    fn append_line(&mut self, mapping: &Mapping, kind: Kind, code: &mut Vec<u8>, fitting: usize) -> Option<()> {
        let (metric, output) = (self.task.options.metric, self.task.output());
        self.machine.load(code, &mapping.config);
        self.collect_pairs(kind, fitting, identity)?;
        let line = Line::best(&self.pairs, metric);
        if kind == Kind::Integer {
            let ratio = ratio::plainest(line, &self.pairs, metric, output.tolerance.unwrap_or(0.0))?;
            mapping.genetics.rescale_integer(code, ratio);
            return Some(());
        }
        let (slope, intercept) = line.rounded(&self.pairs, metric, self.tolerance())?;
        mapping.genetics.rescale(code, slope, intercept);
        if output.kind == Kind::Integer {
            mapping.genetics.round(code);
        }
        Some(())
    }

    /// Finishes a genome's program, with a line fitted to the first `fitting` cases if its mapping is
    /// scaled, and runs it on all. That takes at most two evaluations a case.
    pub(super) fn on_all_cases(&mut self, mapping_index: usize, genome: &[Codon], fitting: usize) -> Option<Evaluated> {
        let (task, mut code) = (self.task, Vec::new());
        let mapping = &task.mappings[mapping_index];
        mapping.genetics.express(genome, &mut code);
        if let Some(kind) = mapping.scaled {
            self.append_line(mapping, kind, &mut code, fitting)?;
        }
        let mut evaluated = self.finished(code, fitting)?;
        (evaluated.member.genome, evaluated.member.mapping) = (genome.to_vec(), Some(mapping_index));
        Some(evaluated)
    }

    /// Runs a program on all cases, and counts its misses on the first `fitting`.
    pub(super) fn finished(&mut self, code: Vec<u8>, fitting: usize) -> Option<Evaluated> {
        let (task, metric) = (self.task, self.task.options.metric);
        self.machine.load(&code, &task.config);
        let mut errors = Vec::with_capacity(task.rows() * task.width);
        let gas = self.run(task.rows(), identity, |case, outputs| {
            task.judge.errors(&case.expected, outputs, |error| errors.push(error));
            Some(())
        })?;
        let gas = gas.div_ceil(task.rows() as u64);
        let member = Member {
            genome: Vec::new(),
            mapping: None,
            code: code.into(),
            gas,
            parsimony: task.parsimony(gas),
            error: metric.total(errors.iter().copied()),
            fitting_error: metric.total(errors[..task.fitting * task.width].iter().copied()),
            validation_error: metric.total(errors[task.fitting * task.width..].iter().copied()),
            misses: errors[..fitting * task.width].iter().filter(|error| **error > 0.0).count(),
        };
        Some(Evaluated { member, errors: errors.chunks(task.width).map(|case| case.iter().sum()).collect() })
    }
}
