//! Makes a program smaller and cheaper by hill climbing: it takes each of its language's reductions that
//! makes no answer worse and no case dearer than the dearest, until none is left. Without cases, a
//! reduction must also be proved to keep every answer.

use alloy_primitives::I256;
use rand::RngExt;

use super::proof::Original;
use crate::cases::Judge;
use crate::ir::budget::Limit;
use crate::ir::number::{ONE, wide};
use crate::lang::genome::{Prng, awkward_word, prng};
use crate::lang::machine::{Config, Machine};
use crate::lang::signature::MAX_COLUMNS;
use crate::{Backend, Case, Cases, Column, Interpreter, Kind, Lang, Program, Result, Shape};

/// Bounds the time for the largest programs.
const MAX_EVALUATIONS: u64 = 20_000_000;
const PROBES: usize = 200;
const LONGEST_CELL: usize = 20;

/// Cases that run under one configuration.
pub(super) struct Suite<'a> {
    pub(super) config: Config,
    pub(super) judge: Judge,
    pub(super) cases: &'a [Case],
}

/// What a program does on all cases.
struct Standard {
    errors: Vec<f64>,
    gas: u64,
    max_gas: u64,
}

struct Simplifier<'a> {
    machine: &'a mut dyn Machine,
    suites: &'a [Suite<'a>],
    evaluations: u64,
}

impl Simplifier<'_> {
    /// Runs code on all cases, but gives up at the first that it does worse on than `bar`.
    fn measure(&mut self, code: &[u8], bar: Option<&Standard>) -> Option<Standard> {
        let (mut found, mut outputs) = (Standard { errors: Vec::new(), gas: 0, max_gas: 0 }, Vec::new());
        for suite in self.suites.iter().filter(|suite| !suite.cases.is_empty()) {
            self.machine.load(code, &suite.config);
            for case in suite.cases {
                self.evaluations += 1;
                let (gas, from) = (self.machine.run(&case.inputs, &mut outputs).1, found.errors.len());
                suite.judge.errors(&case.expected, &outputs, |error| found.errors.push(error));
                (found.gas, found.max_gas) = (found.gas + gas, found.max_gas.max(gas));
                let worse =
                    |bar: &Standard| found.errors[from..].iter().zip(&bar.errors[from..]).any(|(new, old)| new > old);
                if bar.is_some_and(|bar| worse(bar) || gas > bar.max_gas) {
                    return None;
                }
            }
        }
        Some(found)
    }
}

/// Returns the simpler code and the evaluations that it took, at most `allowance`.
pub(super) fn simplify(
    lang: Lang,
    machine: &mut dyn Machine,
    code: &[u8],
    suites: &[Suite],
    allowance: u64,
    limit: Limit,
) -> (Vec<u8>, u64) {
    climb(lang, Simplifier { machine, suites, evaluations: 0 }, code, allowance, limit, |_| true)
}

/// The same by those reductions that pass a further test.
fn climb(
    lang: Lang,
    mut simplifier: Simplifier,
    code: &[u8],
    allowance: u64,
    limit: Limit,
    mut is_allowed: impl FnMut(&[u8]) -> bool,
) -> (Vec<u8>, u64) {
    let pass: u64 = simplifier.suites.iter().map(|suite| suite.cases.len() as u64).sum();
    let mut code = code.to_vec();
    let Some(mut bar) =
        (2 * pass <= allowance && !limit.is_reached()).then(|| simplifier.measure(&code, None)).flatten()
    else {
        return (code, 0);
    };
    // After a success, go on from the same place in the list of reductions, not from its start.
    let mut tried = 0;
    loop {
        let mut accepted = None;
        for (index, less) in lang.0.reductions(&code).enumerate().skip(tried) {
            if simplifier.evaluations + pass > allowance || limit.is_reached() {
                return (code.clone(), simplifier.evaluations);
            }
            let better = |found: &Standard| (found.gas, less.len()) < (bar.gas, code.len());
            if let Some(found) = simplifier.measure(&less, Some(&bar)).filter(better).filter(|_| is_allowed(&less)) {
                accepted = Some((index, less, found));
                break;
            }
        }
        match accepted {
            Some(next) => (tried, code, bar) = next,
            None if tried > 0 => tried = 0,
            None => return (code, simplifier.evaluations),
        }
    }
}

impl Interpreter {
    /// Removes and folds instructions for as long as the error on no case grows. Without cases it makes
    /// only changes that provably keep every output, and so none to a program that needs its interpreter.
    ///
    /// # Errors
    /// When the program cannot take the cases.
    pub fn simplify(&self, program: &Program, cases: Option<&Cases>) -> Result<Program> {
        self.check_lang(program)?;
        let mut machine = self.machine(Backend::Native);
        let no_limit = Limit::default();
        let (code, _) = if let Some(cases) = cases {
            let suites = [Suite { config: cases.admit(program)?, judge: cases.judge(), cases: cases.rows() }];
            simplify(program.lang, &mut *machine, &program.code, &suites, MAX_EVALUATIONS, no_limit)
        } else {
            // Random inputs refute most reductions far sooner than a proof fails.
            let probes = probes(program, &mut *machine)?;
            let Some(mut original) = Original::new(program) else { return Ok(program.clone()) };
            let suites: Vec<Suite> = probes
                .iter()
                .map(|(config, judge, cases)| Suite { config: config.clone(), judge: judge.clone(), cases })
                .collect();
            let simplifier = Simplifier { machine: &mut *machine, suites: &suites, evaluations: 0 };
            climb(program.lang, simplifier, &program.code, MAX_EVALUATIONS, no_limit, |less| original.is_equal_to(less))
        };
        Ok(Program { code, ..program.clone() })
    }
}

/// Cases that record what a program does. One that declares no columns is tried on several sets.
fn probes(program: &Program, machine: &mut dyn Machine) -> Result<Vec<(Config, Judge, Vec<Case>)>> {
    use Kind::{Boolean, Decimal, Integer};
    let mixed = [Integer, Decimal, Boolean].repeat(MAX_COLUMNS / 3);
    let guesses: [&[Kind]; 8] = [
        &[],
        &[Integer],
        &[Integer; 6],
        &[Decimal; 6],
        &mixed[..9],
        &[Integer; MAX_COLUMNS],
        &[Decimal; MAX_COLUMNS],
        &mixed,
    ];
    let declared = program.signature.columns().next().is_some();
    let (mut rng, mut probes) = (prng(&[]), Vec::new());
    for kinds in guesses.into_iter().take(if declared { 1 } else { guesses.len() }) {
        let mut program = program.clone();
        program.declare(kinds.iter().copied());
        let inputs = program.signature.inputs.clone();
        let mut draw = || {
            if inputs.shape == Shape::Row {
                return inputs.each().map(|column| probe_value(column, usize::MAX, &mut rng)).collect();
            }
            if inputs.shape == Shape::Mixed {
                let value = |column: &Column, rng: &mut Prng| probe_value(column, usize::MAX, rng);
                return inputs.draw_cells(&mut rng, |rng| rng.random_range(0..=LONGEST_CELL), value);
            }
            // Among few labels, each comes again soon; among many, only a long list has them all.
            let (labels, longest) = [(2, 12), (4, 12), (16, 50), (usize::MAX, 300)][rng.random_range(0..4)];
            let count = rng.random_range(0..longest);
            inputs.each().take(count).map(|column| probe_value(column, labels, &mut rng)).collect::<Vec<_>>()
        };
        let config = match program.plain_trial(&vec![I256::ZERO; inputs.columns.len()], crate::evm::DEFAULT_TERMS) {
            Ok(trial) => trial.config,
            Err(error) if probes.is_empty() => return Err(error),
            // The language has no such inputs.
            Err(_) => continue,
        };
        machine.load(&program.code, &config);
        let record = |_| {
            let mut case = Case::new(draw(), Vec::new());
            machine.run(&case.inputs, &mut case.expected);
            case
        };
        let cases = (0..if inputs.columns.is_empty() { 1 } else { PROBES }).map(record).collect();
        // As a list, outputs must match exactly, and in number.
        probes.push((config, Judge::new(&crate::Side::list(Column::new("", Kind::Label))), cases));
    }
    Ok(probes)
}

fn probe_value(column: &Column, labels: usize, rng: &mut Prng) -> I256 {
    let size = 10_i128.pow(rng.random_range(1..7));
    match column.kind {
        Kind::Boolean => wide(rng.random_range(0..2)),
        Kind::Label => wide(rng.random_range(0..column.labels.len().clamp(1, labels)) as i128),
        Kind::Text => wide(rng.random_range(b'\t'..=b'~').into()),
        _ if rng.random_ratio(1, 4) => awkward_word(rng),
        Kind::Integer => wide(rng.random_range(-size..=size)),
        Kind::Decimal => wide(rng.random_range(-size * ONE..=size * ONE) / 10),
    }
}
