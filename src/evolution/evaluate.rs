//! Fitness evaluation: runs a genome's code on some cases or on all, and counts the runs.
//!
//! Under a scaled mapping the errors are those after the best line, which on a sample is only fitted,
//! and on all cases is also written into the program.

use std::cell::Cell;
use std::ops::Range;

use alloy_primitives::I256;

use super::front::Member;
use super::sample::Sample;
use super::scaling::{Line, ratio};
use super::task::{Mapping, Task};
use crate::cases::MISSING;
use crate::ir::number::{about_f64, narrow, to_f64};
use crate::lang::genome::Codon;
use crate::lang::machine::{Config, Exit, Machine, Rows, RowsId};
use crate::{Backend, Interpreter, Kind, Status};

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
        let (interpreter, _, mut machine) = IDLE
            .take()
            .filter(|(interpreter, made_for, _)| interpreter.is(&self.interpreter) && *made_for == backend)
            .unwrap_or_else(|| (self.interpreter.clone(), backend, self.interpreter.machine(backend)));
        let work_on = |machine: &mut dyn Machine| {
            let mut evaluator =
                Evaluator { task: self, machine, outputs: Vec::new(), pairs: Vec::new(), evaluations: 0 };
            (work(&mut evaluator), evaluator.evaluations)
        };
        let result;
        if let Some(scenarios) = &self.scenarios {
            let mut stage = scenarios.stage(machine, backend, self.options.max_gas);
            result = work_on(&mut stage);
            machine = stage.machine;
        } else {
            result = work_on(&mut *machine);
        }
        IDLE.set(Some((interpreter, backend, machine)));
        result
    }
}

/// What the runs of a program took.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// In total.
    gas: u64,
    /// The most on one case.
    steps: u32,
}

/// Cases for the loaded program, and what is done with its outputs on some of them in a row.
struct Runs<'a, See> {
    task: &'a Task,
    sample: &'a Sample,
    see: See,
    done: usize,
    effort: Usage,
}

impl<See: FnMut(Range<usize>, &[I256]) -> Option<()>> Rows for Runs<'_, See> {
    fn id(&self) -> RowsId {
        self.sample.id
    }

    fn count(&self) -> usize {
        self.sample.rows.len()
    }

    fn inputs(&self, row: usize) -> &[I256] {
        &self.task.row(self.sample.rows[row]).inputs
    }

    /// Rules out a program that passed the gas cap, or was cut off before it had finished a row of outputs.
    fn take(&mut self, rows: Range<usize>, exit: Exit, gas: u64, outputs: &[I256]) -> Option<()> {
        self.done = rows.start + 1;
        let finished = matches!(exit.status, Status::Halted | Status::OutputLimit) || !self.task.needs_whole_runs();
        (finished && self.task.options.max_gas.is_none_or(|cap| gas <= cap)).then_some(())?;
        // One scenario can take as long as a whole table.
        (self.task.is_table() || !self.task.limit.is_reached()).then_some(())?;
        let count = rows.len();
        self.effort = Usage { gas: self.effort.gas + gas * count as u64, steps: self.effort.steps.max(exit.steps) };
        (self.see)(rows.clone(), outputs)?;
        self.done = rows.end;
        Some(())
    }
}

/// Each of some rows with its outputs.
fn each(rows: Range<usize>, outputs: &[I256]) -> impl Iterator<Item = (usize, &[I256])> {
    let width = outputs.len() / rows.len();
    rows.enumerate().map(move |(index, row)| (row, &outputs[index * width..][..width]))
}

impl Evaluator<'_> {
    /// Runs the loaded program on a sample, and shows `see` its outputs. `None` if it is ruled out or `see` stops.
    fn run(&mut self, sample: &Sample, see: impl FnMut(Range<usize>, &[I256]) -> Option<()>) -> Option<Usage> {
        if self.task.limit.is_reached() {
            return None;
        }
        let mut runs = Runs { task: self.task, sample, see, done: 0, effort: Usage::default() };
        let ended = self.machine.run_each(&mut runs, &mut self.outputs);
        self.evaluations += runs.done as u64;
        ended.map(|()| runs.effort)
    }

    /// Collects a scaled mapping's `(output, target)` pairs. Returns the total gas, if each has an output.
    fn collect_pairs(&mut self, kind: Kind, sample: &Sample) -> Option<u64> {
        let unit = if kind == Kind::Decimal { 1e18 } else { 1.0 };
        let mut pairs = std::mem::take(&mut self.pairs);
        pairs.clear();
        let effort = self.run(sample, |rows, outputs| {
            let reals = outputs.iter().map(|output| narrow(*output).map_or_else(|| to_f64(*output), about_f64) / unit);
            (outputs.len() == rows.len()).then(|| pairs.extend(reals.zip(sample.targets[rows].iter().copied())))
        });
        self.pairs = pairs;
        effort.map(|effort| effort.gas)
    }

    /// Appends the errors of a genome's code on a sample, and returns its total gas. `None` means that it is useless:
    /// ruled out, or without any output on a case. `config` is the mapping's, but may allow fewer steps.
    pub(super) fn on_sample(
        &mut self,
        mapping: &Mapping,
        config: &Config,
        code: &[u8],
        sample: &Sample,
        errors: &mut Vec<f64>,
    ) -> Option<u64> {
        self.machine.load(code, config);
        if let Some(kind) = mapping.scaled {
            let gas = self.collect_pairs(kind, sample)?;
            let (line, tolerance) = (Line::fit(&self.pairs), self.tolerance(sample));
            let distances = self.pairs.iter().map(|(output, target)| (line.at(*output) - target).abs().min(MISSING));
            errors.extend(distances.map(|error| if error <= tolerance { 0.0 } else { error }));
            return Some(gas);
        }
        let task = self.task;
        let see = |rows: Range<usize>, outputs: &[I256]| {
            (!outputs.is_empty() || config.output_count == 0 || !task.is_table() || !task.culls()).then_some(())?;
            if let Some(expected) = sample.column.get(rows.clone()).filter(|expected| expected.len() == outputs.len()) {
                task.judge.column_errors(expected, outputs, errors);
                return Some(());
            }
            for (at, outputs) in each(rows, outputs) {
                task.judge.errors(&task.row(sample.rows[at]).expected, outputs, |error| errors.push(error));
            }
            Some(())
        };
        self.run(sample, see).map(|effort| effort.gas)
    }

    /// The signed differences from the targets, after scaling, if every output has a value.
    pub(super) fn residuals(&mut self, mapping: &Mapping, code: &[u8], sample: &Sample) -> Option<Vec<f64>> {
        self.machine.load(code, &mapping.config);
        if let Some(kind) = mapping.scaled {
            self.collect_pairs(kind, sample)?;
            let line = Line::best(&self.pairs, self.task.options.metric);
            return Some(self.pairs.iter().map(|(output, target)| line.at(*output) - target).collect());
        }
        let (task, mut residuals) = (self.task, Vec::with_capacity(sample.rows.len() * self.task.width));
        let see = |rows: Range<usize>, outputs: &[I256]| {
            for (at, outputs) in each(rows, outputs) {
                let expected = &task.row(sample.rows[at]).expected;
                for (index, (column, target)) in task.cases.signature().outputs.each().zip(expected).enumerate() {
                    let difference = column.real(*outputs.get(index)?) - column.real(*target);
                    residuals.push(difference / task.judge.size(index, target));
                }
            }
            Some(())
        };
        self.run(sample, see)?;
        Some(residuals)
    }

    /// The largest difference after scaling that is no error.
    fn tolerance(&self, sample: &Sample) -> f64 {
        let output = self.task.output();
        let rounding = if output.kind == Kind::Integer { ROUNDING + sample.blur } else { 0.0 };
        output.tolerance.unwrap_or(0.0) + rounding
    }

    /// Appends the line that takes a scaled mapping's code closest to the first `fitting` targets.
    fn append_line(&mut self, mapping: &Mapping, kind: Kind, code: &mut Vec<u8>, fitting: usize) -> Option<()> {
        let (metric, output, sample) = (self.task.options.metric, self.task.output(), self.task.first_cases(fitting));
        self.machine.load(code, &mapping.config);
        self.collect_pairs(kind, sample)?;
        let line = Line::best(&self.pairs, metric);
        if kind == Kind::Integer {
            let ratio = ratio::plainest(line, &self.pairs, metric, output.tolerance.unwrap_or(0.0))?;
            mapping.genetics.rescale_integer(code, ratio);
            return Some(());
        }
        let (slope, intercept) = line.rounded(&self.pairs, metric, self.tolerance(sample))?;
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
        let Usage { gas, steps } = self.run(task.first_cases(task.rows()), |rows, outputs| {
            for (row, outputs) in each(rows, outputs) {
                task.judge.errors(&task.row(row).expected, outputs, |error| errors.push(error));
            }
            Some(())
        })?;
        let gas = gas.div_ceil(task.rows() as u64);
        let member = Member {
            genome: Vec::new(),
            mapping: None,
            found_by: None,
            code: code.into(),
            gas,
            steps,
            parsimony: task.parsimony(gas),
            error: metric.total(errors.iter().copied()),
            fitting_error: metric.total(errors[..task.fitting * task.width].iter().copied()),
            validation_error: metric.total(errors[task.fitting * task.width..].iter().copied()),
            misses: errors[..fitting * task.width].iter().filter(|error| **error > 0.0).count(),
        };
        Some(Evaluated { member, errors: errors.chunks(task.width).map(|case| case.iter().sum()).collect() })
    }
}
