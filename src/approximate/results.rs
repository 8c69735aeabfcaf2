//! Runs a search, checks its designs on revm, and writes them down as a run of `evolve` would be.

use alloy_primitives::I256;
use serde_json::{Map, Value, json};

use super::design::{Design, samples};
use super::effort::Effort;
use super::front;
use super::library::Naming;
use super::problem::{Problem, decimal};
use crate::evm::callee::Callee;
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::export::typed::{Measured, Typed, measure};
use crate::export::{ExportOptions, Fit};
use crate::report::RunFiles;
use crate::search::record::{Details, Entry, FORMAT, Prediction, Record};
use crate::verify::bounds::Interval;
use crate::{Case, Cases, Error, Interpreter, Metric, Program, Result};

/// The inputs over which gas is averaged and errors are measured and drawn.
const MEASURED_INPUTS: usize = 501;
/// The random points on which the best design's bound is checked, and that of any other.
const CHECKED_POINTS: usize = 2000;
const CHECKED_POINTS_OF_OTHERS: usize = 300;

/// What results are compiled and run with.
pub(crate) struct Toolchain<'a> {
    pub(crate) interpreter: &'a Interpreter,
    /// Without one, deployed gas is the model's.
    pub(crate) solc: Option<&'a Solidity>,
    pub(crate) target: &'a Target,
}

pub(crate) struct Results {
    pub(crate) record: Record,
    program: Program,
    library: String,
    /// Its source and its forge test.
    texts: [String; 2],
}

/// An input and the formula's value there.
struct Reference {
    inputs: Vec<I256>,
    value: Interval,
}

impl Results {
    pub(crate) fn files(&self) -> Result<RunFiles> {
        RunFiles::of_search(&self.record, Some(&self.program), Some((&self.library, self.texts.clone())))
    }
}

fn keys<const N: usize>(pairs: [(&str, Value); N]) -> Map<String, Value> {
    pairs.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

impl Problem {
    /// `found` hears the bound and the modelled gas of each design as it is proved.
    pub(crate) fn solve(
        &self,
        naming: &Naming,
        tools: &Toolchain,
        effort: &Effort,
        found: &dyn Fn(f64, u64),
    ) -> Result<Results> {
        let designs =
            front::search(&self.claim, effort, &|design| found(self.error_bound(design), design.cost.gas as u64));
        let seconds = effort.seconds();
        // The front ends with the most accurate, and the cheapest within the tolerance is the best.
        let within = designs.iter().position(|design| self.error_bound(design) <= self.request.tolerance);
        let best = within.or(designs.len().checked_sub(1)).ok_or_else(|| nothing_found(effort))?;

        let reference = |inputs: Vec<I256>| Some(Reference { value: self.claim.value_at(&inputs)?, inputs });
        let inputs = samples(&self.claim.domain, MEASURED_INPUTS);
        let references: Vec<Reference> = inputs.iter().cloned().filter_map(reference).collect();
        let typed =
            designs.iter().map(|design| self.typed(design, naming, tools.target)).collect::<Result<Vec<_>>>()?;
        let measured = tools.solc.map(|solc| measure(solc, &typed.iter().collect::<Vec<_>>(), &inputs)).transpose()?;
        let entry = |at: usize| {
            let measured = measured.as_ref().map(|all| &all[at]);
            let compiled = measured.map(|it| Callee::without_selector(it.runtime.clone()));
            let points = if at == best { CHECKED_POINTS } else { CHECKED_POINTS_OF_OTHERS };
            let checked = self.audit(&designs[at], compiled.as_ref(), points)?;
            let mut entry = self.entry(&designs[at], &typed[at], measured, &references, tools.interpreter)?;
            entry.more.insert("checked_inputs".to_owned(), json!(checked));
            Ok(entry)
        };
        let front = (0..designs.len()).map(entry).collect::<Result<Vec<_>>>()?;

        let (design, source) = (&designs[best], typed[best].source());
        let record = Record {
            format: FORMAT,
            solved: within.is_some(),
            interrupted: effort.is_interrupted(),
            lang: tools.interpreter.lang().to_string(),
            seed: effort.seed,
            metric: if self.request.relative { Metric::Relative } else { Metric::Max },
            tolerance: Some(self.request.tolerance),
            evaluations: effort.fits(),
            generations: effort.generations(),
            seconds,
            best: front[best].clone(),
            front,
            source: Some(source.clone()),
            checked: measured.is_some(),
            domain: self.domain(),
            more: keys([("proof", json!("proved")), ("error_bound", json!(self.error_bound(design)))]),
            details: Some(self.details(design, &references)),
            ..Record::default()
        };
        let (program, test) = (self.annotated(design, naming, &references)?, self.forge_test(design, &typed[best]));
        Ok(Results { record, program, library: naming.library.clone(), texts: [source, test] })
    }

    fn domain(&self) -> Vec<String> {
        let sides = self.names.iter().zip(&self.claim.domain);
        sides.map(|(name, side)| format!("{name}={}..{}", decimal(side.low), decimal(side.high))).collect()
    }

    /// The references as cases whose expected value is what `expect` makes of each.
    fn cases(&self, references: &[Reference], expect: impl Fn(&Reference) -> Option<I256>) -> Result<Cases> {
        let case = |reference: &Reference| Some(Case::new(reference.inputs.clone(), vec![expect(reference)?]));
        let rows: Option<Vec<Case>> = references.iter().map(case).collect();
        Cases::new(self.signature(), rows.ok_or_else(|| Error::failed("the result has no value at an input"))?)
    }

    /// The absolute error at each reference, with the true value.
    fn errors<'a>(design: &'a Design, references: &'a [Reference]) -> impl Iterator<Item = [f64; 2]> {
        references.iter().filter_map(|Reference { inputs, value }| {
            Some(
                [(&Interval::from(design.code.run(inputs)?) - value).to_f64().abs(), value.to_f64().abs()]
                    .map(|it| it / 1e18),
            )
        })
    }

    /// Also checks that the interpreter and the compiled Solidity give what the proof is about.
    fn entry(
        &self,
        design: &Design,
        typed: &Typed,
        measured: Option<&Measured>,
        references: &[Reference],
        interpreter: &Interpreter,
    ) -> Result<Entry> {
        let (program, cases) = (self.program(design)?, self.cases(references, |it| design.code.run(&it.inputs))?);
        let score = interpreter.score(&program, &cases)?;
        let differs = cases.rows().iter().zip(&score.cases).find(|(case, scored)| case.expected != scored.outputs);
        let differs =
            differs.map(|(case, _)| format!("the interpreter gives another result at {}", self.place(&case.inputs)));
        if let Some(fault) = differs.or_else(|| measured?.mismatch.clone()) {
            return Err(Error::failed(fault).at("the result fails its check on revm"));
        }
        let by_metric = |[error, value]: [f64; 2]| if self.request.relative { error / value } else { error };
        let errors: Vec<f64> = Self::errors(design, references).map(by_metric).collect();
        let within = errors.iter().filter(|error| **error <= self.request.tolerance).count();
        Ok(Entry {
            program: program.text(),
            hex: program.hex(),
            gas: score.gas(),
            deployed_gas: Some(measured.map_or(design.cost.gas as u64, |it| it.gas)),
            deployed_gas_measured: measured.is_some(),
            train_error: errors.iter().copied().fold(0.0, f64::max),
            train_accuracy: within as f64 / errors.len() as f64,
            formula: Some(design.description.clone()),
            function: Some(typed.declaration()),
            export: Some(typed.source()),
            more: keys([
                ("proof", json!("proved")),
                ("error_bound", json!(self.error_bound(design))),
                ("bytes", json!(measured.map_or(design.cost.bytes, |it| it.bytes))),
            ]),
            ..Entry::default()
        })
    }

    fn details(&self, design: &Design, references: &[Reference]) -> Details {
        let signature = self.signature();
        let predict = |Reference { inputs, value }: &Reference| {
            Some(Prediction {
                inputs: signature.inputs.format(inputs),
                expected: signature.outputs.format(&[value.nearest()?]),
                predicted: signature.outputs.format(&[design.code.run(inputs)?]),
                test: false,
            })
        };
        let predictions: Vec<Prediction> = references.iter().filter_map(predict).collect();
        Details {
            source: self.request.formula.clone(),
            train_cases: predictions.len(),
            predictions,
            signature,
            ..Details::default()
        }
    }

    /// The program, with a header from which `export` takes the names, the domain and the errors.
    fn annotated(&self, design: &Design, naming: &Naming, references: &[Reference]) -> Result<Program> {
        let errors = || Self::errors(design, references).map(|[error, _]| error);
        let cases = self.cases(references, |it| it.value.nearest())?;
        let mut program = self.program(design)?;
        Fit::new(&cases, [Metric::Mean, Metric::Max].map(|metric| metric.total(errors()))).store(&mut program);
        let (name, function) = (Some(naming.library.clone()), Some(naming.function.clone()));
        ExportOptions { name, function, domain: self.domain() }.store(&mut program);
        Ok(program)
    }
}

fn nothing_found(effort: &Effort) -> Error {
    if effort.is_interrupted() {
        Error::Interrupted
    } else if effort.searches() {
        Error::failed(format!(
            "no design within {} bytes was found at any tolerance; try a narrower domain",
            effort.max_bytes
        ))
    } else {
        Error::failed("the budget ended before any bound was reached")
    }
}
