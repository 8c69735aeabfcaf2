//! The record of a run, and its folder.

use alloy_primitives::I256;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Job, Outcome, Run};
use crate::codegen::backend::{Evidence, Replacement, Tolerance};
use crate::codegen::typed::Saved;
use crate::evm::project::{self, Project, Tool};
use crate::ir::run::Ending;
use crate::jobs::patch::{Dearer, Figures, Offer, PATCH_FILES, Patch, Size, Style};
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
    original_gas: Option<u64>,
    cheaper: bool,
    withheld: Option<String>,
    reverts_at: Option<String>,
    solvers: Vec<String>,
    settings: String,
    other_settings: Vec<String>,
    /// The diff of the first offer, and what there is to say of it.
    patch: Option<String>,
    no_patch: Option<String>,
    before: Option<Figures>,
    offers: Vec<Offered>,
    suggested_domain: Vec<String>,
    library_gas: Option<u64>,
    details: Details,
}

#[derive(Clone, Debug, Serialize)]
struct Offered {
    patch: String,
    style: Style,
    #[serde(flatten)]
    figures: Figures,
    dearer: Dearer,
    sizes: Vec<Size>,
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

impl Run {
    /// `best` is the library, with the gas and the proof of the patch where there is one.
    pub(crate) fn record(&self, command: String) -> Result<Record> {
        let library = self.library.as_ref();
        let best = library.and_then(|(_, outcome)| outcome.best());
        let found = library.map(|(_, outcome)| &outcome.found);
        let entries = |(job, outcome): &(Job, Outcome)| {
            outcome.found.replacements.iter().map(|it| job.entry(it, outcome)).collect::<Result<Vec<_>>>()
        };
        let mut entry =
            library.zip(best).map(|((job, outcome), best)| job.entry(best, outcome)).transpose()?.unwrap_or_default();
        let (offer, tolerance) = (self.outcome.offers.first(), self.options.tolerance);
        let mut original_gas = library.map(|(_, outcome)| outcome.original_gas);
        if let Some(before) = self.outcome.before.filter(|_| offer.is_some() || library.is_none()) {
            original_gas = Some(before.mean_gas.round() as u64);
        }
        let mut claim = entry.own.claim.clone();
        if let Some(offer) = offer {
            entry.deployed_gas = Some(offer.figures.mean_gas.round() as u64);
            entry.deployed_gas_measured = true;
            let error_bound = if offer.is_exact { json!(0) } else { json!(tolerance.bound()) };
            claim = Claim { proof: Some("proved"), proof_reason: None, tested_inputs: None, error_bound, ..claim };
        }
        let offered = |(offer, patch): (&Offer, &Patch)| {
            let Offer { style, figures, dearer, sizes, .. } = offer.clone();
            Offered { patch: patch.diff(), style, figures, dearer, sizes }
        };
        let artifact = best.map(|best| &best.artifact);
        let saves = library.is_some_and(|(_, outcome)| outcome.saving().is_some());
        let own = Comparison {
            claim,
            original_gas,
            cheaper: offer.is_some() || saves,
            withheld: found.and_then(|it| it.withheld.as_ref()).map(Unproved::to_string),
            reverts_at: found.and_then(|it| it.reverts_at.clone()),
            solvers: self.options.solver.as_ref().map(Solver::names).unwrap_or_default(),
            settings: self.settings[0].clone(),
            other_settings: self.settings[1..].to_vec(),
            patch: self.patches.first().map(Patch::diff),
            no_patch: self.outcome.reason.clone(),
            before: self.outcome.before,
            offers: self.outcome.offers.iter().zip(&self.patches).map(offered).collect(),
            suggested_domain: self.outcome.suggested.clone(),
            library_gas: artifact.map(|it| it.gas),
            details: Details {
                source: format!("{} ({})", self.name, self.place),
                original: self.text.clone(),
                artifact: artifact.zip(found).and_then(|(it, found)| it.typed.saved(&found.typical)),
            },
        };
        let unproved = Evidence::Tested(Unproved::NotCompiled);
        Ok(Record {
            format: FORMAT,
            solved: best.is_some() || offer.is_some(),
            interrupted: self.interrupted,
            job: record::Job::Optimize,
            seed: self.options.seed,
            metric: self.options.metric,
            tolerance: (tolerance != Tolerance::EXACT).then(|| tolerance.bound()),
            evaluations: library.map_or(0, |(_, outcome)| outcome.spent.evaluations()),
            generations: library.map_or(0, |(_, outcome)| outcome.spent.generations()),
            seconds: self.seconds,
            command,
            best: entry,
            front: library.map(entries).transpose()?.unwrap_or_default(),
            source: artifact.map(|it| it.typed.source()),
            checked: best.is_some() || offer.is_some(),
            compiled: artifact.map_or(offer.map_or(&unproved, |_| &Evidence::Proved), |it| &it.evidence).into(),
            domain: self.domain.clone(),
            own,
        })
    }

    /// What a run folder gets, whose export goes to `destination`.
    pub(crate) fn files(&self, record: &Record, destination: &Project) -> Result<RunFiles> {
        let mut files = match &self.library {
            Some((job, outcome)) => job.files(outcome, record, destination)?,
            None => RunFiles::of_search(json!(record), None, None)?,
        };
        for (name, patch) in PATCH_FILES.into_iter().zip(&self.patches) {
            files.add(name, patch.diff());
        }
        for (query, number) in self.options.solver.iter().flat_map(Solver::queries).zip(1..) {
            files.add(format!("queries/{number:04}-{}.smt2", query.verdict), query.text);
        }
        Ok(files)
    }
}

impl Job {
    /// `NAME=LOW..HIGH` for each parameter that does not take all of its type.
    pub(crate) fn domain(&self) -> Vec<String> {
        let narrowed =
            self.original.prototype.parameters.iter().zip(&self.spec.domain).filter(|(_, it)| !it.is_whole());
        let ranges = narrowed.map(|(parameter, bounds)| (&parameter.name, Interval::of(bounds)));
        ranges.map(|(name, Interval { low, high })| format!("{name}={low}..{high}")).collect()
    }

    fn files(&self, outcome: &Outcome, record: &Record, destination: &Project) -> Result<RunFiles> {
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
