//! Measures a search's results on the test cases, and writes them down.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;

use super::super::output;
use super::super::scorer::{Played, Scorer};
use super::args::Job;
use super::exports::Exports;
use crate::codegen::backend::Evidence;
use crate::codegen::typed::Typed;
use crate::evolution::{Ancestor, Census, Method, Moment, Yield};
use crate::ir::number::wide;
use crate::jobs::record::{self, FORMAT, Interpreted, Prediction, Predictions};
use crate::prove::Unproved;
use crate::report::{RunFiles, RunFolder};
use crate::{
    Backend, Case, CaseScore, Cases, Cost, Evolved, Export, Interpreter, OpenConstant, Play, Program, Result, Score,
    Search, Shape, Solution,
};

const MAX_PREDICTIONS: usize = 1000;
const MORE_TERMS: usize = 8;

pub(super) type Record = record::Record<Evolution, Fitted>;
pub(super) type Entry = record::Entry<Fitted>;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Evolution {
    lang: String,
    /// What judged the programs, if that was no table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) scorer: Option<String>,
    backend: Backend,
    #[serde(skip_serializing_if = "Method::is_default")]
    method: Method,
    /// The gas that the search minimised.
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Cost>,
    /// A larger value counts as right if so many of its significant digits are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) digits: Option<u32>,
    float_evaluations: u64,
    /// The evaluations up to the first program without training error.
    evaluations_to_fit: Option<u64>,
    /// `NAME=LOW..HIGH` for each range that could be wider without an overflow.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) wider_domain: Vec<String>,
    /// Why `best` has no typed function, as a clause that can follow "because".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) untyped: Option<String>,
    /// The constants of `best` that the training cases do not pin down.
    pub(super) open_constants: Vec<Open>,
    /// How `best` continues a sequence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) continues: Option<Vec<String>>,
    pub(super) details: Details,
}

/// How a program does on the cases.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Fitted {
    #[serde(flatten)]
    pub(super) interpreted: Interpreted,
    /// The model's estimate of the deployed gas, beside a measure.
    #[serde(skip_serializing_if = "Option::is_none")]
    modelled_gas: Option<u64>,
    pub(super) train_error: f64,
    pub(super) test_error: Option<f64>,
    validation_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cross_validation_error: Option<f64>,
    /// R², for numeric outputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cross_validation_r2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) train_r2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) test_r2: Option<f64>,
    /// The share of the cases without error.
    pub(super) train_accuracy: f64,
    pub(super) test_accuracy: Option<f64>,
}

/// An [`OpenConstant`] as text.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Open {
    pub(super) value: String,
    pub(super) low: String,
    pub(super) high: String,
    pub(super) inputs: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Details {
    #[serde(flatten)]
    pub(super) cases: Predictions,
    /// What the best program does in each, if it has a scorer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) scenarios: Vec<Played>,
    history: Vec<Moment>,
    censuses: Vec<Census>,
    operators: BTreeMap<String, Yield>,
    ancestry: Vec<Ancestor>,
    /// Where the best program's gas goes, the largest part first.
    gas_profile: Vec<GasShare>,
}

/// A part of the mean gas that revm measured, divided up by the twin's gas table.
#[derive(Clone, Debug, Serialize)]
struct GasShare {
    name: String,
    gas: f64,
}

pub(super) struct Results {
    pub(super) record: Record,
    pub(super) best: Program,
}

impl Results {
    pub(super) fn measure(
        interpreter: &Interpreter,
        job: &Job,
        evolved: Evolved,
        plays: &[Vec<Play>],
        exports: &Exports,
        search: &Search,
        interrupted: bool,
    ) -> Result<Self> {
        let mut front = Vec::new();
        for ((solution, export), plays) in evolved.front.iter().zip(&exports.front).zip(plays) {
            // The twin gives the same outputs far sooner.
            let backend = if *solution == evolved.best { Backend::Evm } else { job.options.backend };
            let test =
                job.test.as_ref().map(|test| interpreter.score_on(backend, &solution.program, test)).transpose()?;
            let mut entry = entry(job, solution, export.as_ref(), test.as_ref());
            let tests = &plays[plays.partition_point(|play| !play.test)..];
            if !tests.is_empty() {
                entry.own.test_error = Some(Play::error(tests, job.options.metric));
                entry.own.test_accuracy = Some(Play::solved(tests) as f64 / tests.len() as f64);
            }
            front.push(entry);
        }
        let (best, export) = (front[exports.best].clone(), exports.best());
        let program = export.map_or_else(|| evolved.best.program.clone(), Export::annotated);
        let cases = sampled(interpreter, job, &program)?;
        let Fitted { train_error, test_error, .. } = best.own;
        let tolerances = program.signature.outputs.columns.iter().filter_map(|column| column.tolerance);
        // A test case that an exact fit gets wrong has shown that its rule does not hold everywhere.
        let is_refuted = train_error == 0.0 && test_error.is_some_and(|error| error > 0.0);
        let own = Evolution {
            lang: job.lang.to_string(),
            scorer: job.scorer.as_ref().map(|scorer| scorer.scenarios.name().to_owned()),
            backend: job.options.backend,
            method: job.options.method.clone(),
            cost: search.cost(),
            digits: program.signature.outputs.columns.iter().filter_map(|column| column.digits).min(),
            float_evaluations: evolved.float_evaluations,
            evaluations_to_fit: evolved.first_fit,
            wider_domain: export.filter(|_| !is_refuted).map(Export::wider_domain).unwrap_or_default(),
            untyped: export.and_then(Export::untyped).map(str::to_owned),
            open_constants: evolved.open_constants.iter().map(|constant| open(constant, &program)).collect(),
            continues: job.is_sequence.then(|| continuation(interpreter, &program, &job.train)).transpose()?,
            details: Details {
                cases,
                scenarios: Played::with_dialogues(&plays[exports.best], &program.signature),
                history: evolved.history,
                censuses: evolved.censuses,
                operators: evolved.operators,
                ancestry: evolved.ancestry,
                gas_profile: gas_profile(&program, &job.train, evolved.best.gas)?,
            },
        };
        let record = Record {
            format: FORMAT,
            solved: train_error == 0.0 && !is_refuted,
            interrupted,
            job: record::Job::Evolve,
            seed: job.options.seed,
            metric: job.options.metric,
            tolerance: tolerances.filter(|tolerance| *tolerance > 0.0).reduce(f64::max),
            evaluations: evolved.evaluations,
            generations: evolved.generations,
            seconds: search.progress().elapsed.as_secs_f64(),
            command: job.command.clone().unwrap_or_else(|| command(job, evolved.generations, interrupted)),
            best,
            front,
            source: export.map(Export::solidity),
            checked: exports.checked,
            compiled: export.map_or(&Evidence::Tested(Unproved::NotCompiled), |export| &export.compiled).into(),
            domain: export.map(Export::domain).unwrap_or_default(),
            own,
        };
        Ok(Self { record, best: program })
    }

    /// Fills the run folder, and warns of what it leaves alone there.
    pub(super) fn write(&self, folder: &RunFolder, job: &Job, exports: &Exports, plays: &[Vec<Play>]) -> Result<()> {
        let library = exports.library(job.rematch(&plays[exports.best]).as_ref())?;
        let mut files = RunFiles::of_search(json!(self.record), Some(&self.best), library)?;
        job.add_settings(&mut files);
        files.has_checkpoint = true;
        folder.save(&files)?.into_iter().for_each(output::warn);
        Ok(())
    }
}

fn entry(job: &Job, solution: &Solution, export: Option<&Export>, test: Option<&Score>) -> Entry {
    let own = Fitted {
        interpreted: Interpreted::new(&solution.program, solution.gas),
        modelled_gas: export.filter(|export| export.deployed_gas_measured()).and_then(Export::modelled_gas),
        train_error: solution.error,
        test_error: test.map(|score| score.error(job.options.metric)),
        validation_error: solution.validation_error,
        cross_validation_error: solution.cross_validation.map(|it| it.error),
        cross_validation_r2: solution.cross_validation.and_then(|it| it.r2),
        train_r2: solution.r2,
        test_r2: test.zip(job.test.as_ref()).and_then(|(score, cases)| score.r2(cases)),
        train_accuracy: solution.accuracy,
        test_accuracy: test.map(Score::accuracy),
    };
    Entry {
        deployed_gas: export.and_then(Export::deployed_gas),
        deployed_gas_measured: export.is_some_and(Export::deployed_gas_measured),
        found_by: Some(solution.found_by),
        formula: export.and_then(Export::formula).map(str::to_owned),
        function: export.and_then(Export::typed).map(Typed::declaration),
        own,
        export: export.filter(|_| job.out.is_some()).map(Export::solidity),
    }
}

fn open(constant: &OpenConstant, program: &Program) -> Open {
    let [value, low, high] = [constant.value, constant.low, constant.high].map(|number| number.to_string());
    Open { value, low, high, inputs: program.signature.inputs.format(&constant.inputs) }
}

/// The sizes of the two sets, and for a table what a program answers.
fn sampled(interpreter: &Interpreter, job: &Job, program: &Program) -> Result<Predictions> {
    let (source, signature) = (job.source.clone(), program.signature.clone());
    if let Some(Scorer { scenarios, .. }) = &job.scorer {
        let train_cases = scenarios.training();
        return Ok(Predictions {
            source,
            signature,
            train_cases,
            test_cases: scenarios.count() - train_cases,
            rows: Vec::new(),
        });
    }
    let mut rows = predictions(interpreter, program, &job.train, false)?;
    if let Some(test) = &job.test {
        rows.extend(predictions(interpreter, program, test, true)?);
    }
    let test_cases = job.test.as_ref().map_or(0, |test| test.rows().len());
    Ok(Predictions { source, signature, train_cases: job.train.rows().len(), test_cases, rows })
}

fn predictions(interpreter: &Interpreter, program: &Program, cases: &Cases, test: bool) -> Result<Vec<Prediction>> {
    let (signature, spacing) = (cases.signature(), cases.rows().len().div_ceil(MAX_PREDICTIONS));
    let spaced = cases.with_rows(cases.rows().iter().step_by(spacing).cloned().collect());
    let predict = |(case, scored): (&Case, &CaseScore)| Prediction {
        inputs: signature.inputs.format(&case.inputs),
        expected: signature.outputs.format(&case.expected),
        predicted: signature.outputs.format(&scored.outputs),
        test,
    };
    Ok(spaced.rows().iter().zip(&interpreter.score(program, &spaced)?.cases).map(predict).collect())
}

/// Divides the measured gas among the events that the twin counts.
fn gas_profile(program: &Program, cases: &Cases, measured: u64) -> Result<Vec<GasShare>> {
    let (names, table, mut twin) = (program.lang.0.events(), program.lang.gas_table(), program.lang.0.twin());
    let mut parts: BTreeMap<&str, f64> = BTreeMap::new();
    for case in cases.rows().iter().take(MAX_PREDICTIONS) {
        let counts = twin.count(&program.trial(&case.inputs, cases.terms())?);
        *parts.entry("memory").or_default() += counts.memory_gas as f64;
        for (name, count) in names.iter().zip(counts.events).filter(|(_, count)| *count > 0) {
            let part = name.split(':').next().unwrap_or(name);
            *parts.entry(part).or_default() += count as f64 * table.prices.get(name).unwrap_or(&0.0);
        }
    }
    parts.retain(|_, gas| *gas > 0.0);
    let scale = measured as f64 / parts.values().sum::<f64>();
    let mut shares: Vec<GasShare> =
        parts.into_iter().map(|(name, gas)| GasShare { name: name.to_owned(), gas: gas * scale }).collect();
    shares.sort_by(|a, b| b.gas.total_cmp(&a.gas));
    Ok(shares)
}

/// The terms after the given ones, for as long as the program has any.
fn continuation(interpreter: &Interpreter, program: &Program, train: &Cases) -> Result<Vec<String>> {
    let (mut machine, outputs) = (interpreter.machine(Backend::Evm), &program.signature.outputs);
    if outputs.shape == Shape::Sequence {
        let terms = machine.run_trial(&program.trial(&[], train.terms() + MORE_TERMS)?).2;
        return Ok(outputs.format(terms.get(train.terms()..).unwrap_or_default()));
    }
    let term = |n: usize| outputs.format(&machine.run_trial(&program.trial(&[wide(n as i128)], 1).ok()?).2).pop();
    Ok((train.rows().len() + 1..).take(MORE_TERMS).map_while(term).collect())
}

/// The command line, with the seed, and with generations in place of a budget that would not repeat.
fn command(job: &Job, generations: u64, interrupted: bool) -> String {
    let budget = job.options.budget.or_default_time();
    let counted = interrupted || budget.time.is_some() || budget.generations.is_some_and(|most| most < generations);
    let mut words = [&["evolvm".to_owned()], &job.arguments[..]].concat();
    let limits = [
        ("--seed", Some(job.options.seed)),
        ("--generations", counted.then_some(generations).or(budget.generations)),
        ("--evaluations", budget.evaluations),
    ];
    words.extend(limits.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?.to_string()])).flatten());
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
}
