//! Measures a search's results on the test cases, and writes them down.

use std::collections::BTreeMap;
use std::path::Path;

use super::args::Job;
use crate::lang::number::wide;
use crate::search::record::{Details, Entry, FILE_NAME, FORMAT, GasShare, Prediction, Record};
use crate::{
    Backend, Case, CaseScore, Cases, Error, Evolved, Interpreter, Program, Result, Score, Shape, Solution, export,
    files,
};

const MAX_PREDICTIONS: usize = 1000;
const MORE_TERMS: usize = 8;

pub(super) struct Results {
    pub(super) record: Record,
    pub(super) best: Program,
}

impl Results {
    pub(super) fn measure(
        interpreter: &Interpreter,
        job: &Job,
        evolved: Evolved,
        seconds: f64,
        interrupted: bool,
    ) -> Result<Self> {
        let (mut front, mut best) = (Vec::new(), None);
        for solution in &evolved.front {
            let test = job.test.as_ref().map(|test| interpreter.score(&solution.program, test)).transpose()?;
            let mut program = solution.program.clone();
            export::annotate(&mut program, &job.train, solution.mean_and_worst);
            let entry = Entry {
                formula: export::formula(&program),
                export: job.out.as_ref().and_then(|_| export::solidity(&program).ok()).map(|export| export.source),
                ..entry(job, solution, test.as_ref())
            };
            if *solution == evolved.best {
                let mut predictions = predictions(interpreter, &program, &job.train, false)?;
                if let Some(test) = &job.test {
                    predictions.extend(self::predictions(interpreter, &program, test, true)?);
                }
                best = Some((entry.clone(), predictions, program));
            }
            front.push(entry);
        }
        let (best, predictions, program) = best.ok_or_else(|| Error::failed("the best program is not on the front"))?;
        let details = Details {
            source: job.source.clone(),
            signature: program.signature.clone(),
            train_cases: job.train.rows().len(),
            test_cases: job.test.as_ref().map_or(0, |test| test.rows().len()),
            history: evolved.history,
            predictions,
            gas_profile: gas_profile(&program, &job.train, best.gas)?,
        };
        let tolerances = program.signature.outputs.columns.iter().filter_map(|column| column.tolerance);
        let record = Record {
            format: FORMAT,
            solved: best.train_error == 0.0 && best.test_error.is_none_or(|error| error == 0.0),
            interrupted,
            lang: job.lang.to_string(),
            seed: job.options.seed,
            backend: job.options.backend,
            metric: job.options.metric,
            tolerance: tolerances.filter(|tolerance| *tolerance > 0.0).reduce(f64::max),
            evaluations: evolved.evaluations,
            evaluations_to_fit: evolved.first_fit,
            generations: evolved.generations,
            seconds,
            command: command(job, evolved.generations, interrupted),
            best,
            front,
            continues: job.is_sequence.then(|| continuation(interpreter, &program, &job.train)).transpose()?,
            submission: None,
            details: Some(details),
        };
        Ok(Self { record, best: program })
    }

    /// The record without what only the report needs.
    pub(super) fn brief(&self) -> Record {
        let mut record = Record { details: None, ..self.record.clone() };
        for entry in record.front.iter_mut().chain([&mut record.best]) {
            entry.export = None;
        }
        record
    }

    pub(super) fn write(&self, out: &Path) -> Result<()> {
        self.best.save(out.join("best").with_extension(self.best.lang.0.facts().extension))?;
        files::write(&out.join(FILE_NAME), serde_json::to_string(&self.record).map_err(Error::failed)? + "\n")?;
        // A program that never answers has no export.
        if let Ok(export) = export::solidity(&self.best) {
            export.write(&out.join("export"))?;
        }
        crate::report::write(out).map(drop)
    }
}

fn entry(job: &Job, solution: &Solution, test: Option<&Score>) -> Entry {
    Entry {
        program: solution.program.text().trim_end().to_owned(),
        hex: solution.program.hex(),
        gas: solution.gas,
        train_error: solution.error,
        test_error: test.map(|score| score.error(job.options.metric)),
        validation_error: solution.validation_error,
        train_r2: solution.r2,
        test_r2: test.zip(job.test.as_ref()).and_then(|(score, cases)| score.r2(cases)),
        train_accuracy: solution.accuracy,
        test_accuracy: test.map(Score::accuracy),
        formula: None,
        export: None,
    }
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
