//! An outcome in the form of a run of `evolve`: its record, its program and its folder.

use alloy_primitives::U256;
use serde_json::{Map, Value, json};

use super::cases::Case;
use super::draft::as_signed;
use super::oracle::Contract;
use super::print::forge::Comparison;
use super::source::Variable;
use super::{Job, Outcome, Proof, Replacement, Tolerance, domain};
use crate::evm::project::{self, Project, Tool};
use crate::ir::deploy::Type;
use crate::report::RunFiles;
use crate::search::record::{Details, Entry, FORMAT, Prediction, Record};
use crate::verify::smt::Solver;
use crate::{Cases, Column, Interpreter, Kind, Lang, Program, Result, Side, Signature};

/// The record of a run, and the best function as a Push3 program, if it can be one.
#[derive(Clone, Debug)]
pub(crate) struct Results {
    pub(crate) record: Record,
    program: Option<Program>,
}

/// The keys that say what is known of a replacement.
fn evidence(replacement: Option<&Replacement>) -> Map<String, Value> {
    let (proof, count, reason) = match replacement.map(|it| &it.proof) {
        None => (None, None, None),
        Some(Proof::Proved) => (Some("proved"), None, None),
        Some(Proof::Tested { count, reason }) => (Some("tested"), Some(count), Some(reason)),
    };
    let bound = replacement.map(|it| if it.error == Tolerance::EXACT { json!(0) } else { json!(it.error.bound()) });
    keys([
        ("proof", json!(proof)),
        ("tested_inputs", json!(count)),
        ("proof_reason", json!(reason)),
        ("error_bound", json!(bound)),
        ("checked_inputs", json!(replacement.map(|it| it.coverage.inputs))),
        ("checked_paths", json!(replacement.map(|it| it.coverage.paths))),
    ])
}

fn keys<const N: usize>(pairs: [(&str, Value); N]) -> Map<String, Value> {
    pairs.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

impl Job {
    pub(super) fn signature(&self) -> Signature {
        let column =
            |it: &Variable| Column::new(&it.name, if it.ty == Type::Bool { Kind::Boolean } else { Kind::Integer });
        let [inputs, outputs] = [&self.original.prototype.parameters, &self.original.prototype.results]
            .map(|list| Side::row(list.iter().map(column)));
        Signature::new(inputs, outputs)
    }

    /// `NAME=LOW..HIGH` for each parameter that does not take all of its type.
    pub(crate) fn domain(&self) -> Vec<String> {
        let narrowed = self
            .original
            .prototype
            .parameters
            .iter()
            .zip(&self.domain)
            .filter(|(it, range)| domain::whole(it.ty) != **range);
        narrowed.map(|(it, range)| format!("{}={}..{}", it.name, range.low, range.high)).collect()
    }

    pub(crate) fn results(&self, outcome: &Outcome, command: String) -> Result<Results> {
        let (best, typical, tolerance) = (outcome.best(), &outcome.cases.typical, self.options.tolerance);
        let entry = |replacement| self.entry(replacement, typical);
        let (best_entry, program) = best.map(entry).transpose()?.unwrap_or_default();
        let mut more = evidence(best);
        more.extend(keys([
            ("original_gas", json!(outcome.original_gas)),
            ("cheaper", json!(outcome.saving().is_some())),
            ("withheld", json!(outcome.withheld)),
            ("reverts_at", json!(outcome.reverts_at)),
            ("solvers", json!(self.solver().map(Solver::names).unwrap_or_default())),
            ("settings", json!(self.settings())),
            ("other_settings", json!(self.other_settings().collect::<Vec<_>>())),
        ]));
        let details = Details {
            source: format!("{} ({})", self.original.full_name, self.original.place),
            signature: self.signature(),
            train_cases: outcome.cases.training.len(),
            test_cases: outcome.cases.held_out.len(),
            predictions: best.map(|best| self.predictions(best, typical)).unwrap_or_default(),
            ..Details::default()
        };
        let record = Record {
            format: FORMAT,
            solved: best.is_some(),
            interrupted: outcome.interrupted,
            lang: Lang::default().to_string(),
            seed: self.options.seed,
            metric: self.options.metric,
            tolerance: (tolerance != Tolerance::EXACT).then(|| tolerance.bound()),
            evaluations: outcome.effort.evaluations,
            generations: outcome.effort.generations,
            seconds: outcome.seconds,
            command,
            best: best_entry,
            front: outcome.replacements.iter().map(|it| Ok(entry(it)?.0)).collect::<Result<_>>()?,
            source: best.map(|best| best.typed.source()),
            checked: best.is_some(),
            domain: self.domain(),
            more,
            details: Some(details),
            ..Record::default()
        };
        Ok(Results { record, program })
    }

    /// What a run folder gets, whose export goes to `destination`.
    pub(crate) fn files(&self, outcome: &Outcome, results: &Results, destination: &Project) -> Result<RunFiles> {
        let saving = outcome.saving().map(|best| {
            let comparison = Comparison {
                original: &self.original,
                sources: &self.sources,
                library: &self.library,
                domain: &self.domain,
                tolerance: best.error,
            };
            (best, comparison)
        });
        let library = saving.as_ref().map(|(best, comparison)| {
            (&self.library[..], [best.typed.source(), comparison.test(&best.typed, destination)])
        });
        let mut files = RunFiles::of_search(&results.record, results.program.as_ref(), library)?;
        if let Some((_, comparison)) = &saving {
            if let Some((path, text)) = comparison.opened(destination) {
                files.add_for_the_test(path, text);
            }
            if destination.tool == Tool::None {
                let settings = self.project.replica(&self.compiler, &self.sources);
                files.add(format!("export/{}", project::FILE_NAME), settings);
            }
        }
        for (query, number) in self.solver().map(Solver::queries).unwrap_or_default().iter().zip(1..) {
            files.add(format!("queries/{number:04}-{}.smt2", query.verdict), &query.text);
        }
        Ok(files)
    }

    /// A difference within the tolerance counts as no error, as in `evolve`.
    fn entry(&self, replacement: &Replacement, cases: &[Case]) -> Result<(Entry, Option<Program>)> {
        let (program, gas) = self.program(replacement, cases)?.unzip();
        let entry = Entry {
            program: program.as_ref().map(|it| it.text().trim_end().to_owned()).unwrap_or_default(),
            hex: program.as_ref().map(Program::hex).unwrap_or_default(),
            gas: gas.unwrap_or(0),
            deployed_gas: Some(replacement.gas),
            deployed_gas_measured: true,
            test_error: Some(0.0),
            train_accuracy: 1.0,
            test_accuracy: Some(1.0),
            formula: replacement.formula.clone(),
            function: Some(replacement.typed.declaration()),
            export: Some(replacement.typed.source()),
            more: evidence(Some(replacement)).into_iter().chain(keys([("bytes", json!(replacement.bytes))])).collect(),
            ..Entry::default()
        };
        Ok((entry, program))
    }

    /// A Push3 program that gives the replacement's results on the cases, and its interpreted gas.
    fn program(&self, replacement: &Replacement, cases: &[Case]) -> Result<Option<(Program, u64)>> {
        let (lang, signature, mut contract) = (Lang::default(), self.signature(), Contract::new(&replacement.runtime));
        let row = |case: &Case| {
            Some(crate::Case::new(as_signed(&case.inputs), as_signed(&contract.call(&case.inputs)?.results?)))
        };
        let cases = Cases::new(signature.clone(), cases.iter().filter_map(row).collect());
        let code = replacement.plain.as_ref().and_then(|plain| lang.0.raise(&plain.inlined()?, &signature));
        let (Some(code), Ok(cases)) = (code, cases) else { return Ok(None) };
        let program = Program { signature, ..Program::new(lang, code) };
        let score =
            Interpreter::new(lang)?.score(&program, &cases).ok().filter(|score| score.exact() == cases.rows().len());
        Ok(score.map(|score| (program, score.gas())))
    }

    fn predictions(&self, replacement: &Replacement, cases: &[Case]) -> Vec<Prediction> {
        let mut contract = Contract::new(&replacement.runtime);
        let shown =
            |list: &[Variable], words: &[U256]| list.iter().zip(words).map(|(it, word)| it.show(*word)).collect();
        let predict = |case: &Case| {
            Some(Prediction {
                inputs: shown(&self.original.prototype.parameters, &case.inputs),
                expected: shown(&self.original.prototype.results, case.results.as_ref()?),
                predicted: shown(&self.original.prototype.results, &contract.call(&case.inputs)?.results?),
                test: false,
            })
        };
        cases.iter().filter_map(predict).collect()
    }
}
