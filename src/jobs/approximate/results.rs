//! Runs a search, takes its designs through the back end, and writes them down.

use alloy_primitives::I256;
use serde::Serialize;
use serde_json::json;

use super::design::Design;
use super::designer::Designer;
use super::front;
use super::inputs::Quantity;
use super::library::Naming;
use super::problem::Problem;
use crate::codegen::backend::{Artifact, Evidence, Improver};
use crate::codegen::typed::{Saved, Typed, measure};
use crate::codegen::{ExportOptions, Fit};
use crate::engine::Engine;
use crate::evm::callee::Callee;
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::lower::lower;
use crate::jobs::record::{self, Entry, FORMAT, Interpreted, Prediction, Predictions};
use crate::prove::Unproved;
use crate::prove::bounds::{Interval, Tolerance, Unit};
use crate::report::RunFiles;
use crate::{Case, Cases, Column, Error, Interpreter, Kind, Metric, Program, Result, Side, Signature};

/// The inputs over which gas is averaged and errors are measured and drawn.
const MEASURED_INPUTS: usize = 501;
/// The random points on which the best design's bound is checked, and that of any other.
const CHECKED_POINTS: usize = 2000;
const CHECKED_POINTS_OF_OTHERS: usize = 300;

pub(crate) type Record = record::Record<Approximation, OfDesign>;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Approximation {
    proof: &'static str,
    error_bound: f64,
    details: Details,
}

#[derive(Clone, Debug, Serialize)]
struct Details {
    #[serde(flatten)]
    predictions: Predictions,
    artifact: Option<Saved>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct OfDesign {
    proof: &'static str,
    pub(crate) error_bound: f64,
    /// The worst error at the measured inputs.
    train_error: f64,
    pub(crate) checked_inputs: usize,
    pub(crate) bytes: usize,
    #[serde(flatten)]
    pub(crate) interpreted: Interpreted,
}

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
        RunFiles::of_search(json!(self.record), Some(&self.program), Some((&self.library, self.texts.clone())))
    }
}

impl Problem {
    /// `found` hears the bound and the modelled gas of each design as it is proved.
    pub(crate) fn solve(
        &self,
        naming: &Naming,
        tools: &Toolchain,
        designer: &Designer,
        found: &dyn Fn(f64, u64),
    ) -> Result<Results> {
        let faces = self.cases.solve_faces(&self.notation, designer).ok_or_else(|| self.nothing_found(designer))?;
        let announce = |design: &Design| found(self.error_bound(design), design.cost.gas as u64);
        let designs = front::search(self.claim(), &self.notation, designer, &announce);
        let designs: Vec<Design> = designs.iter().filter_map(|design| self.cases.joined(design, &faces)).collect();
        let spent = &designer.allowance;
        let seconds = spent.seconds();
        // The front ends with the most accurate, and the cheapest within the tolerance is the best.
        let within = designs.iter().position(|design| self.error_bound(design) <= self.tolerance());
        let best = within.or(designs.len().checked_sub(1)).ok_or_else(|| self.nothing_found(designer))?;

        let inputs = self.samples(MEASURED_INPUTS);
        let all = designs.iter().map(|design| self.typed(design, naming, tools.target)).collect::<Result<Vec<_>>>()?;
        let (typed, explanations): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let mut artifacts = artifacts(&designs, typed, tools, &inputs)?;
        if let Some(solc) = tools.solc {
            // The bound is proved of this code, and so the bytecode is held to it.
            let words = lower(&self.routine(&designs[best])?.function);
            let improver = Improver { solc, limit: spent.limit, explanation: Some(&explanations[best]) };
            artifacts[best] = improver.improve(artifacts[best].clone(), words, &inputs)?;
        }

        let reference = |inputs: &Vec<I256>| Some(Reference { value: self.value_at(inputs)?, inputs: inputs.clone() });
        let references: Vec<Reference> = inputs.iter().filter_map(reference).collect();
        let entry = |at: usize| {
            let points = if at == best { CHECKED_POINTS } else { CHECKED_POINTS_OF_OTHERS };
            self.entry(&designs[at], &artifacts[at], &references, points, tools)
        };
        let mut front = (0..designs.len()).map(entry).collect::<Result<Vec<_>>>()?;
        let entry = front[best].clone();
        // Rewriting may have made the best cheaper than a rougher design.
        front.retain(|it| it.own.error_bound <= entry.own.error_bound || it.deployed_gas < entry.deployed_gas);

        let (design, Artifact { typed, evidence, .. }) = (&designs[best], &artifacts[best]);
        let details = Details { predictions: self.predictions(design, &references), artifact: typed.saved(&inputs) };
        let record = Record {
            format: FORMAT,
            solved: within.is_some(),
            interrupted: spent.limit.is_interrupted(),
            job: record::Job::Approximate,
            seed: designer.seed,
            metric: if self.request.relative { Metric::Relative } else { Metric::Max },
            tolerance: Some(self.tolerance()),
            evaluations: spent.evaluations(),
            generations: spent.generations(),
            seconds,
            command: String::new(),
            best: entry,
            front,
            source: Some(typed.source()),
            checked: tools.solc.is_some(),
            compiled: evidence.into(),
            domain: self.ranges(Quantity::show),
            own: Approximation { proof: "proved", error_bound: self.error_bound(design), details },
        };
        let program = self.annotated(design, naming, &references)?;
        Ok(Results {
            record,
            program,
            library: naming.library.clone(),
            texts: [typed.source(), self.forge_test(design, typed)],
        })
    }

    /// The first design that is proved at the tolerance, with no evolution and no front.
    pub(crate) fn first_design(&self, designer: &Designer) -> Option<Design> {
        let faces = self.cases.solve_faces(&self.notation, designer)?;
        self.cases.joined(&front::best(self.claim(), &self.notation, 0, designer)?, &faces)
    }

    /// `NAME=LOW..HIGH` for each input.
    fn ranges(&self, show: fn(&Quantity, I256) -> String) -> Vec<String> {
        self.inputs
            .iter()
            .map(|it| format!("{}={}..{}", it.name, show(it, it.range.low), show(it, it.range.high)))
            .collect()
    }

    fn nothing_found(&self, designer: &Designer) -> Error {
        let in_order =
            "; with several inputs, --monotonic holds only if each step of the formula keeps the order by itself";
        let hint = if self.inputs.len() > 1 && self.claim().trend.is_some() { in_order } else { "" };
        if designer.allowance.limit.is_interrupted() {
            Error::Interrupted
        } else if designer.searches() {
            let bytes = designer.max_bytes;
            Error::failed(format!(
                "no design within {bytes} bytes was found at any tolerance; try a narrower domain{hint}"
            ))
        } else {
            Error::failed(format!("the budget ended before any bound was reached{hint}"))
        }
    }

    /// The references as cases whose expected value is what `expect` makes of each.
    fn cases(&self, references: &[Reference], expect: impl Fn(&Reference) -> Option<I256>) -> Result<Cases> {
        let case = |reference: &Reference| Some(Case::new(reference.inputs.clone(), vec![expect(reference)?]));
        let rows: Option<Vec<Case>> = references.iter().map(case).collect();
        Cases::new(self.signature(), rows.ok_or_else(|| Error::failed("the result has no value at an input"))?)
    }

    /// The absolute error at each reference, with the true value, in counts.
    fn errors<'a>(design: &'a Design, references: &'a [Reference]) -> impl Iterator<Item = [f64; 2]> {
        references.iter().filter_map(|Reference { inputs, value }| {
            let error = &Interval::from(design.code.run(inputs)?) - value;
            Some([&error, value].map(|it| it.to_f64().abs()))
        })
    }

    /// Also checks the bound on so many random points, and that the interpreter and the bytecode give what it is about.
    fn entry(
        &self,
        design: &Design,
        artifact: &Artifact,
        references: &[Reference],
        points: usize,
        tools: &Toolchain,
    ) -> Result<Entry<OfDesign>> {
        let compiled = tools.solc.and(Some(&artifact.runtime));
        let checked_inputs = self.audit(design, compiled, points)?;
        let (program, cases) = (self.program(design)?, self.cases(references, |it| design.code.run(&it.inputs))?);
        let score = tools.interpreter.score(&program, &cases)?;
        if let Some((case, _)) = cases.rows().iter().zip(&score.cases).find(|(case, it)| case.expected != it.outputs) {
            return Err(Error::failed(format!("the interpreter gives another result at {}", self.place(&case.inputs))));
        }
        if compiled.is_some() {
            artifact.check(&references.iter().map(|it| it.inputs.clone()).collect::<Vec<_>>())?;
        }
        let by_metric = |[error, value]: [f64; 2]| match self.claim().tolerance {
            // Where the floor is what counts, so does the share of that.
            Tolerance { absolute, relative } if self.request.relative => error / value.max(absolute / relative),
            _ => error * self.result.unit.real(1).to_f64(),
        };
        let own = OfDesign {
            proof: "proved",
            error_bound: self.error_bound(design),
            train_error: Self::errors(design, references).map(by_metric).fold(0.0, f64::max),
            checked_inputs,
            bytes: compiled.map_or(design.cost.bytes, |runtime| runtime.code.len()),
            interpreted: Interpreted::new(&program, score.gas()),
        };
        Ok(Entry::of(artifact, Engine::Curves, Some(design.description.clone()), own))
    }

    fn predictions(&self, design: &Design, references: &[Reference]) -> Predictions {
        let decimals = |side: &Side| Side::row(side.columns.iter().map(|it| Column::new(&it.name, Kind::Decimal)));
        let Signature { inputs, outputs, .. } = self.signature();
        let signature = Signature::new(decimals(&inputs), decimals(&outputs));
        let result = |word: I256| vec![self.result.unit.show(word)];
        let predict = |Reference { inputs, value }: &Reference| {
            Some(Prediction {
                inputs: self.inputs.iter().zip(inputs).map(|(input, word)| input.unit.show(*word)).collect(),
                expected: result(value.nearest()?),
                predicted: result(design.code.run(inputs)?),
                test: false,
            })
        };
        let predictions: Vec<Prediction> = references.iter().filter_map(predict).collect();
        Predictions {
            source: self.request.formula.clone(),
            train_cases: predictions.len(),
            test_cases: 0,
            rows: predictions,
            signature,
        }
    }

    /// The program, with a header from which `export` takes the names, the domain and the errors.
    fn annotated(&self, design: &Design, naming: &Naming, references: &[Reference]) -> Result<Program> {
        let counts = if self.result.unit == Unit::default() { 1e18 } else { 1.0 };
        let errors = || Self::errors(design, references).map(|[error, _]| error / counts);
        let cases = self.cases(references, |it| it.value.nearest())?;
        let mut program = self.program(design)?;
        Fit::new(&cases, [Metric::Mean, Metric::Max].map(|metric| metric.total(errors()))).store(&mut program);
        let (name, function) = (Some(naming.library.clone()), Some(naming.function.clone()));
        let end = |input: &Quantity, word: I256| {
            if input.unit == Unit::default() { input.unit.show(word) } else { word.to_string() }
        };
        ExportOptions { name, function, domain: self.ranges(end) }.store(&mut program);
        Ok(program)
    }
}

/// Without solc, each has the model's gas and no bytecode.
fn artifacts(designs: &[Design], typed: Vec<Typed>, tools: &Toolchain, inputs: &[Vec<I256>]) -> Result<Vec<Artifact>> {
    let Some(solc) = tools.solc else {
        let modelled = |(typed, design): (_, &Design)| Artifact {
            typed,
            runtime: Callee::without_selector(Vec::new()),
            gas: design.cost.gas as u64,
            evidence: Evidence::Tested(Unproved::NotCompiled),
        };
        return Ok(typed.into_iter().zip(designs).map(modelled).collect());
    };
    measure(solc, &typed.iter().collect::<Vec<_>>(), inputs)
}
