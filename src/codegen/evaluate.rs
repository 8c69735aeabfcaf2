//! `evaluate`, the function of a program that has no typed one. It takes `int256`, lists and strings, and
//! finds its faults as it runs.

use alloy_primitives::I256;

use super::domain::{Domain, Subject};
use super::fit::Fit;
use super::probes;
use super::runner::mean;
use super::solidity::names::comment;
use super::solidity::natspec;
use crate::ir::run::{Ending, run};
use crate::ir::tidy::inlined;
use crate::ir::{Fault, Function, Range};
use crate::lang::deploy::{Deployer, Reliance};
use crate::lang::genome::prng;
use crate::lang::lower::Reason;
use crate::lang::machine::{Config, Status};
use crate::{Column, Error, Program, Result, Shape};

/// The statuses of an interpreter that did not let a program finish.
pub(super) const CUT_SHORT: [Status; 2] = [Status::StepLimit, Status::WorkLimit];
/// The model's gas of holding one value to its range, and one item of a list.
const VALUE_CHECK: u64 = 40;
const ITEM_CHECK: u64 = 110;

#[derive(Clone, Debug)]
pub(super) enum Body {
    /// Specialized for the domain, without the check of that.
    Compiled(Function),
    /// A call to the interpreter, and why it takes one.
    Wrapper(Reason),
}

#[derive(Clone, Debug)]
pub(super) struct Evaluate {
    pub(super) domain: Domain,
    pub(super) body: Body,
    pub(super) reliance: Reliance,
}

impl Evaluate {
    /// `rows` are the inputs of the cases, or of a sample of them. `reliance` is that of the others.
    pub(super) fn new(
        program: &Program,
        config: &Config,
        rows: &[Vec<I256>],
        domain: Domain,
        reliance: Reliance,
    ) -> Result<Self> {
        let range = |(index, column): (usize, &Column)| domain.get(Subject::Values(index)).unwrap_or(column.range());
        let ranges: Vec<Range> = program.signature.inputs.columns.iter().enumerate().map(range).collect();
        let cases = Deployer::new(&program.signature, rows.iter().map(Vec::as_slice)).with_terms(config.output_count);
        match cases.deploy_checked(program, &ranges, reliance) {
            Ok((function, _)) if !function.returns() => {
                Err(Error::input("the program leaves an output without a value, whatever its inputs"))
            }
            Ok((function, reliance)) => Ok(Self { domain, body: Body::Compiled(function), reliance }),
            Err(reason) => {
                let step_limit = reliance.step_limit || needs_the_step_limit(program, config, rows);
                Ok(Self {
                    domain,
                    body: Body::Wrapper(reason),
                    reliance: Reliance { step_limit, ..Reliance::default() },
                })
            }
        }
    }

    pub(super) fn compiled(&self) -> Option<&Function> {
        match &self.body {
            Body::Compiled(function) => Some(function),
            Body::Wrapper(_) => None,
        }
    }

    /// Why it calls the interpreter, if it does.
    pub(super) fn reason(&self) -> Option<&str> {
        match &self.body {
            Body::Compiled(_) => None,
            Body::Wrapper(reason) => Some(reason),
        }
    }

    /// The error that it reverts with for these inputs, as far as that does not depend on the interpreter.
    pub(super) fn fault(&self, program: &Program, inputs: &[I256], terms: usize) -> Option<Fault> {
        if !self.domain.admits(&program.signature.inputs, inputs, terms) {
            return Some(Fault::OutOfDomain);
        }
        if let Ending::Reverted(fault) = run(self.compiled()?, inputs, terms).0 { Some(fault) } else { None }
    }

    /// Whether it reverts when the interpreter ends so.
    pub(super) fn refuses(&self, status: Status) -> bool {
        self.reason().is_some() && !self.reliance.step_limit && CUT_SHORT.contains(&status)
    }

    /// The model's mean gas of its body, unless that is a wrapper.
    pub(super) fn gas(&self, program: &Program, samples: &[Vec<I256>], terms: usize) -> Option<u64> {
        let written = inlined(self.compiled()?, |_| true);
        let is_list = program.signature.inputs.shape == Shape::List;
        let check = |subject: Subject, inputs: &[I256]| match subject {
            Subject::Values(_) if is_list => ITEM_CHECK * inputs.len() as u64,
            Subject::Values(_) | Subject::Length(_) | Subject::Terms => VALUE_CHECK,
        };
        let gas = samples.iter().map(|inputs| {
            let checks: u64 = self.domain.iter().map(|(subject, _)| check(subject, inputs)).sum();
            checks + run(&written, inputs, terms).1
        });
        Some(mean(gas.sum(), samples.len()))
    }

    /// The paragraphs of its `@dev` comment.
    pub(super) fn notes(&self, program: &Program, fit: &Fit) -> Vec<String> {
        let flags = self.domain.flags(&program.signature);
        let mut notes = vec![natspec::accuracy(&program.signature.outputs.columns, fit)];
        if !flags.is_empty() {
            notes.push(comment(&format!("It reverts with OutOfDomain outside {}.", flags.join(", "))));
        }
        let faults = [
            (Fault::Overflow, "on overflow"),
            (Fault::ZeroDivisor, "where an operation has no value"),
            (Fault::StepLimit, "at the step limit"),
        ];
        let seen = faults.into_iter().filter(|(fault, _)| self.reason().is_none() || *fault == Fault::StepLimit);
        for (fault, place) in seen {
            notes.push(if self.reliance.excuses(fault) {
                format!("Its results depend on what the interpreter does {place}, so it does the same.")
            } else {
                format!("It reverts {place}.")
            });
        }
        if self.reason().is_some() {
            notes.push("The interpreter wraps on overflow, and skips an operation that has no value.".to_owned());
        }
        notes
    }
}

/// Whether a limit ends the run of some case. Without cases, whether it ends that of every ordinary input.
fn needs_the_step_limit(program: &Program, config: &Config, rows: &[Vec<I256>]) -> bool {
    let mut twin = program.lang.0.twin();
    twin.load(&program.code, config);
    let mut is_cut_short = |inputs: &Vec<I256>| CUT_SHORT.contains(&twin.run(inputs, &mut Vec::new()).0.status);
    if rows.is_empty() {
        return probes::made_up(&program.signature.inputs, &Fit::default(), &mut prng(&[])).iter().all(is_cut_short);
    }
    rows.iter().any(&mut is_cut_short)
}
