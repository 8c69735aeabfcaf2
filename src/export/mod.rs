//! Programs as standalone source code. `docs/export.md` describes the result.
//!
//! A language's front end (`front`) spells out what the interpreter would do, in a small imperative
//! language (`ir`). `specialize` runs that as far as it can without the inputs, `plan` picks among
//! the results, `solidity` and `formula` print them, and `check` runs the Solidity on revm.

mod c;
mod check;
mod conflicts;
mod fit;
mod formula;
mod front;
mod graph;
mod ir;
mod op;
mod plan;
mod probes;
mod range;
mod run;
mod solidity;
mod specialize;
#[cfg(test)]
mod tests;
mod tidy;

use std::path::{Path, PathBuf};

use alloy_primitives::I256;

pub(crate) use c::c;
pub(crate) use check::Verdict;
pub(crate) use fit::Fit;

use crate::lang::genome::prng;
use crate::lang::machine::{Config, Status};
use crate::{Cases, Column, Contracts, Error, Kind, Program, Result, Shape, Side, files};
use plan::Plan;
use solidity::interface::Interface;
use solidity::{STAMP, UNCHECKED, callers, names};
use specialize::Mode;

/// How many inputs stand in for the cases of a program that has none.
const MADE_UP_SAMPLES: usize = 8;

/// A program as a Solidity library.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    /// The name of the library.
    pub(crate) name: String,
    pub(crate) source: String,
    /// A forge test, which imports `../src/NAME.sol`.
    pub(crate) test: String,
    /// Whether it works without an interpreter.
    pub(crate) standalone: bool,
    /// Why not, as a clause that can follow "because".
    pub(crate) reason: Option<String>,
    pub(crate) formula: Option<String>,
    harness: String,
    program: Program,
    config: Config,
    fit: Fit,
    samples: Vec<Sample>,
}

/// One run of the interpreter.
#[derive(Clone, Debug)]
struct Sample {
    inputs: Vec<I256>,
    outputs: Vec<I256>,
    status: Status,
    steps: usize,
    /// What the data has.
    expected: Option<Vec<I256>>,
}

/// Stores in a program's header what an export says about its cases: their domain, the error on
/// them, and a sample. The program must have the columns of the cases.
pub(crate) fn annotate(program: &mut Program, cases: &Cases, mean_and_worst: [f64; 2]) {
    Fit::new(cases, mean_and_worst).store(program);
}

/// The program as an infix formula, unless it has a loop or needs its interpreter. With several
/// outputs it reads `a = …; b = …`.
pub(crate) fn formula(program: &Program) -> Option<String> {
    formula_within(program, &Fit::of(program).ok()?)
}

fn formula_within(program: &Program, fit: &Fit) -> Option<String> {
    let signature = &program.signature;
    if (signature.inputs.shape, signature.outputs.shape) != (Shape::Row, Shape::Row)
        || signature.outputs.columns.is_empty()
    {
        return None;
    }
    let range = |(index, column): (usize, &Column)| {
        // A column that had one value in the cases still belongs in the formula.
        let fitted = fit.domain.get(index).copied().filter(|domain| domain.constant().is_none());
        fitted.unwrap_or(range::Range::of_column(column))
    };
    let ranges: Vec<_> = signature.inputs.columns.iter().enumerate().map(range).collect();
    let exact = front::translate(program, &program.config(0).ok()?).ok()?.exact;
    let written = [0, 24].into_iter().filter_map(|forks| specialize::specialize(&exact, &ranges, Mode::Formula, forks));
    written.filter_map(|function| formula::formula(&function, signature)).min_by_key(String::len)
}

/// The program as Solidity, marked unchecked. This needs no compiler.
pub(crate) fn solidity(program: &Program) -> Result<Export> {
    Export::new(program, Fit::of(program)?, None)
}

/// Gives inputs to a program that declares nothing. Push3 shows what it wants; the other languages
/// take a list.
pub(crate) fn imply_inputs(program: &mut Program) {
    match program.lang.name() {
        _ if program.signature.columns().next().is_some() => {}
        "push3" => program.declare(front::implied_inputs(&program.code).into_iter()),
        _ if program.lang.0.plain_inputs().is_some() => program.declare(std::iter::empty()),
        "gasm" => program.signature.inputs = Side::list(Column::new("values", Kind::Decimal)),
        _ => program.signature.inputs = Side::list(Column::new("values", Kind::Integer)),
    }
}

/// Gives a program the columns that its header lacks.
pub(crate) fn complete(program: &mut Program) -> Result<()> {
    imply_inputs(program);
    if !program.signature.outputs.columns.is_empty() {
        return Ok(());
    }
    program.check_limits()?;
    program.plain_trial(&probes::ordinary(&program.signature.inputs, &Fit::default(), &mut prng(&[])), 1)?;
    match &mut program.signature.outputs.columns[..] {
        [] => return Err(Error::input("the program leaves no value to return; name its inputs with --inputs")),
        [only] if only.kind != Kind::Label => "result".clone_into(&mut only.name),
        _ => {}
    }
    Ok(())
}

impl Export {
    pub(crate) fn new(program: &Program, fit: Fit, name: Option<&str>) -> Result<Self> {
        let mut program = program.clone();
        complete(&mut program)?;
        let name = match (name, &program.signature.outputs.columns[..]) {
            (Some(name), _) => names::check_library(name).map(|()| name.to_owned())?,
            (None, [only]) => names::library(&only.name),
            (None, _) => names::library("outputs"),
        };
        let config = program.config(fit.terms(&program))?;
        let samples = samples(&program, &config, &fit);

        let plan = Plan::new(&program, &config, &fit, &samples);
        if plan.as_ref().is_ok_and(|plan| !plan.returns()) {
            return Err(Error::input("the program leaves an output without a value, whatever its inputs"));
        }
        let (interface, formula) =
            (Interface::new(&name, &program.signature, plan.is_err()), formula_within(&program, &fit));
        let interpreter =
            if plan.is_ok() { Vec::new() } else { Contracts::Embedded.creation(&program.lang.0.facts().contract)? };
        Ok(Self {
            source: solidity::source(&interface, &program, &config, &plan, &fit, formula.as_deref()),
            test: callers::test(&interface, &samples, config.output_count, &interpreter),
            harness: callers::harness(&interface),
            standalone: plan.is_ok(),
            reason: plan.err(),
            name,
            formula,
            program,
            config,
            fit,
            samples,
        })
    }

    /// The cases that the program remembers.
    pub(crate) fn cases(&self) -> &[crate::Case] {
        &self.fit.samples
    }

    /// Replaces the mark that says that the export has not been run.
    pub(crate) fn mark_checked(&mut self, verdict: &Verdict) {
        let Verdict { inputs, interpreted_gas, exported_gas, .. } = verdict;
        let line = format!(
            "// Checked against the interpreter on {inputs} inputs. Mean gas: {exported_gas}, and {interpreted_gas} interpreted."
        );
        self.source = self.source.replacen(UNCHECKED, &line, 1);
    }

    /// The paths and the texts of the library and its test: in a Foundry project, or side by side
    /// if `out` ends in `.sol`.
    pub(crate) fn files(&self, out: &Path) -> Vec<(PathBuf, String)> {
        let name = &self.name;
        let Some(file) = out.file_name().filter(|_| out.extension().is_some_and(|extension| extension == "sol")) else {
            let [source, test] = [format!("src/{name}.sol"), format!("test/{name}.t.sol")].map(|path| out.join(path));
            return vec![(source, self.source.clone()), (test, self.test.clone())];
        };
        let escape = |byte: &u8| match char::from(*byte) {
            c if c.is_ascii_alphanumeric() || "._- ".contains(c) => c.to_string(),
            _ => format!("\\x{byte:02x}"),
        };
        let import = format!("\"./{}\"", file.as_encoded_bytes().iter().map(escape).collect::<String>());
        let test = self.test.replacen(&format!("\"../src/{name}.sol\""), &import, 1);
        vec![(out.to_owned(), self.source.clone()), (out.with_extension("t.sol"), test)]
    }

    /// Writes [`Self::files`], and returns their paths.
    pub(crate) fn write(&self, out: &Path) -> Result<Vec<PathBuf>> {
        self.files(out).into_iter().map(|(path, text)| files::write(&path, text).map(|()| path)).collect()
    }
}

/// Whether writing to this path would destroy a file that is not an export.
pub(crate) fn is_foreign(path: &Path) -> bool {
    let stamp = STAMP.split(',').next().unwrap_or(STAMP);
    let is_ours = |bytes: Vec<u8>| bytes.is_empty() || String::from_utf8_lossy(&bytes).contains(stamp);
    path.is_file() && !files::read(path, 1 << 24).is_ok_and(is_ours)
}

/// Runs the twin on the remembered cases, or on ordinary inputs if there are none.
fn samples(program: &Program, config: &Config, fit: &Fit) -> Vec<Sample> {
    let (mut twin, mut rng) = (program.lang.0.twin(), prng(&[]));
    twin.load(&program.code, config);
    let mut cases: Vec<_> = fit.samples.iter().map(|case| (case.inputs.clone(), Some(case.expected.clone()))).collect();
    if cases.is_empty() {
        cases.extend((0..MADE_UP_SAMPLES).map(|_| (probes::ordinary(&program.signature.inputs, fit, &mut rng), None)));
        cases.dedup();
    }
    let run = |(inputs, expected): (Vec<I256>, _)| {
        let mut outputs = Vec::new();
        let (exit, _) = twin.run(&inputs, &mut outputs);
        Sample { inputs, outputs, status: exit.status, steps: exit.steps as usize, expected }
    };
    cases.into_iter().map(run).collect()
}
