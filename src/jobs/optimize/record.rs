//! The record of a run, and its folder.

use alloy_primitives::I256;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Job, Outcome};
use crate::codegen::backend::{Evidence, Replacement, Tolerance};
use crate::codegen::typed::Saved;
use crate::evm::project::{self, Project, Tool};
use crate::ir::run::Ending;
use crate::jobs::record::{self, Entry, FORMAT, Interpreted};
use crate::prove::Unproved;
use crate::prove::interval::Interval;
use crate::prove::smt::Solver;
use crate::report::RunFiles;
use crate::{Case, Cases, Interpreter, Lang, Program, Result};

pub(crate) type Record = record::Record<Comparison, OfReplacement>;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Comparison {
    #[serde(flatten)]
    claim: Claim,
    original_gas: u64,
    cheaper: bool,
    withheld: Option<String>,
    reverts_at: Option<String>,
    solvers: Vec<String>,
    settings: String,
    other_settings: Vec<String>,
    details: Details,
}

#[derive(Clone, Debug, Serialize)]
struct Details {
    /// The function's name and place, and its text.
    source: String,
    original: String,
    artifact: Option<Saved>,
}

/// What is known of a replacement.
#[derive(Clone, Debug, Default, Serialize)]
struct Claim {
    proof: Option<&'static str>,
    proof_reason: Option<String>,
    tested_inputs: Option<usize>,
    error_bound: Value,
    checked_inputs: Option<usize>,
    checked_paths: Option<usize>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct OfReplacement {
    #[serde(flatten)]
    claim: Claim,
    #[serde(flatten)]
    interpreted: Option<Interpreted>,
    bytes: Option<usize>,
}

impl Job {
    /// `NAME=LOW..HIGH` for each parameter that does not take all of its type.
    pub(crate) fn domain(&self) -> Vec<String> {
        let narrowed =
            self.original.prototype.parameters.iter().zip(&self.spec.domain).filter(|(_, it)| !it.is_whole());
        let ranges = narrowed.map(|(parameter, bounds)| (&parameter.name, Interval::of(bounds)));
        ranges.map(|(name, Interval { low, high })| format!("{name}={low}..{high}")).collect()
    }

    pub(crate) fn record(&self, outcome: &Outcome, command: String) -> Result<Record> {
        let (best, found, tolerance) = (outcome.best(), &outcome.found, self.options.tolerance);
        let artifact = best.map(|best| &best.artifact);
        let entry = best.map(|best| self.entry(best, outcome)).transpose()?.unwrap_or_default();
        let mut settings = self.settings();
        let own = Comparison {
            claim: entry.own.claim.clone(),
            original_gas: outcome.original_gas,
            cheaper: outcome.saving().is_some(),
            withheld: found.withheld.as_ref().map(Unproved::to_string),
            reverts_at: found.reverts_at.clone(),
            solvers: self.options.solver.as_ref().map(Solver::names).unwrap_or_default(),
            settings: settings.remove(0),
            other_settings: settings,
            details: Details {
                source: format!("{} ({})", self.original.full_name, self.original.origin.place),
                original: self.original.text.clone(),
                artifact: artifact.and_then(|it| it.typed.saved(&found.typical)),
            },
        };
        Ok(Record {
            format: FORMAT,
            solved: best.is_some(),
            interrupted: outcome.interrupted,
            job: record::Job::Optimize,
            seed: self.options.seed,
            metric: self.options.metric,
            tolerance: (tolerance != Tolerance::EXACT).then(|| tolerance.bound()),
            evaluations: outcome.spent.evaluations(),
            generations: outcome.spent.generations(),
            seconds: outcome.seconds,
            command,
            best: entry,
            front: found.replacements.iter().map(|it| self.entry(it, outcome)).collect::<Result<_>>()?,
            source: artifact.map(|it| it.typed.source()),
            checked: best.is_some(),
            compiled: artifact.map_or(&Evidence::Tested(Unproved::NotCompiled), |it| &it.evidence).into(),
            domain: self.domain(),
            own,
        })
    }

    /// What a run folder gets, whose export goes to `destination`.
    pub(crate) fn files(&self, outcome: &Outcome, record: &Record, destination: &Project) -> Result<RunFiles> {
        let program = outcome.best().map(|best| self.program(best, &outcome.found.typical)).transpose()?.flatten();
        let library = outcome.saving().map(|best| {
            (&self.spec.description.library[..], [best.artifact.typed.source(), self.forge_test(best, destination)])
        });
        let mut files = RunFiles::of_search(json!(record), program.as_ref().map(|(program, _)| program), library)?;
        if outcome.saving().is_some() {
            if let Some((path, text)) = self.opened(destination) {
                files.add_for_the_test(path, text);
            }
            if destination.tool == Tool::None {
                let settings = self.project.replica(&self.spec.builds[0].compiler, &self.sources);
                files.add(format!("export/{}", project::FILE_NAME), settings);
            }
        }
        for (query, number) in self.options.solver.iter().flat_map(Solver::queries).zip(1..) {
            files.add(format!("queries/{number:04}-{}.smt2", query.verdict), query.text);
        }
        Ok(files)
    }

    fn entry(&self, replacement: &Replacement, outcome: &Outcome) -> Result<Entry<OfReplacement>> {
        let Replacement { artifact, error, coverage, found_by, .. } = replacement;
        let claim = Claim {
            proof: Some(artifact.evidence.name()),
            proof_reason: artifact.evidence.reason(),
            tested_inputs: (artifact.evidence != Evidence::Proved).then_some(outcome.found.tested),
            error_bound: if *error == Tolerance::EXACT { json!(0) } else { json!(error.bound()) },
            checked_inputs: Some(coverage.inputs),
            checked_paths: Some(coverage.paths),
        };
        let interpreted =
            self.program(replacement, &outcome.found.typical)?.map(|(it, gas)| Interpreted::new(&it, gas));
        let own = OfReplacement { claim, interpreted, bytes: Some(artifact.runtime.code.len()) };
        Ok(Entry::of(artifact, *found_by, self.formula(replacement), own))
    }

    /// A Push3 program that gives the replacement's results on some inputs, and its interpreted gas.
    fn program(&self, replacement: &Replacement, inputs: &[Vec<I256>]) -> Result<Option<(Program, u64)>> {
        let (lang, signature) = (Lang::default(), self.signature());
        let row = |inputs: &Vec<I256>| match replacement.artifact.typed.run(inputs) {
            Ending::Outputs(results) => Some(Case::new(inputs.clone(), results)),
            _ => None,
        };
        let cases = Cases::new(signature.clone(), inputs.iter().filter_map(row).collect());
        let code = replacement.plain.as_ref().and_then(|plain| lang.0.raise(&plain.inlined()?, &signature));
        let (Some(code), Ok(cases)) = (code, cases) else { return Ok(None) };
        let program = Program { signature, ..Program::new(lang, code) };
        let score =
            Interpreter::new(lang)?.score(&program, &cases).ok().filter(|score| score.exact() == cases.rows().len());
        Ok(score.map(|score| (program, score.gas())))
    }
}
