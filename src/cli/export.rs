//! `evolvm export`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Global;
use super::data::DataArgs;
use super::output::{self, grouped};
use super::program::ProgramArgs;
use crate::evm::solc::Solidity;
use crate::export::{self, Export, Fit, Verdict};
use crate::text::{self, shown};
use crate::{Case, Cases, Column, Error, Kind, Program, Result, files};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A library with one function, and a forge test
    Solidity,
    /// A C99 program; only from Toten
    C,
}

/// Compile a program to source code that needs no interpreter, and check it on revm
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm export runs/rates/best.push --to solidity
  evolvm export best.push --name BorrowRate --out my-foundry-project
  echo '( INPUT.0 FLOAT.* 0.5 FLOAT.+ )' | evolvm export - --inputs x:decimal --outputs y:decimal
  evolvm export squares.toten --to c --out squares.c")]
pub(super) struct Args {
    /// The language to write
    #[arg(long, default_value = "solidity", ignore_case = true)]
    to: Target,
    /// A Foundry project to put src/NAME.sol and test/NAME.t.sol in, or a .sol or .c file [default: print the source]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace files that are not earlier exports too
    #[arg(long, requires = "out")]
    force: bool,
    /// The name of the library [default: after the output column]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// Cases to describe, check and test it with [default: those in the program's header]
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The inputs of a program without a header, such as x:integer,y:decimal,z:boolean [default: inferred]
    #[arg(long, value_name = "NAME:TYPE", value_delimiter = ',', value_parser = column, conflicts_with = "data")]
    inputs: Vec<Column>,
    /// Its outputs, likewise [default: what it leaves]
    #[arg(long, value_name = "NAME:TYPE", value_delimiter = ',', value_parser = column, conflicts_with = "data")]
    outputs: Vec<Column>,
    /// How many random and extreme inputs to compare with the interpreter
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    checks: u32,
    /// Also measure your own version: a file with a library of the same name and the same `evaluate`
    #[arg(long, value_name = "FILE", hide = true)]
    compare: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    reading: DataArgs,
}

fn column(text: &str) -> Result<Column, String> {
    let (name, kind) = text.rsplit_once(':').unwrap_or((text, "integer"));
    let kinds = [Kind::Integer, Kind::Decimal, Kind::Boolean];
    let found = kinds.into_iter().find(|known| known.to_string().eq_ignore_ascii_case(kind.trim()));
    found
        .map(|kind| Column::new(name.trim(), kind))
        .ok_or(format!("`{}` is not integer, decimal or boolean", shown(kind)))
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        if self.to != Target::C && self.out.as_deref().and_then(Path::extension).is_some_and(|end| end == "c") {
            return Err(Error::input("--out names a C file; pass --to c"));
        }
        let (program, cases) = self.load()?;
        let fit = match &cases {
            Some(cases) => Fit::new(cases, global.interpreter(program.lang)?.score(&program, cases)?.mean_and_worst()),
            None => Fit::of(&program)?,
        };
        if self.to == Target::Solidity {
            return self.solidity(Export::new(&program, fit, self.name.as_deref())?, cases.as_ref(), global);
        }
        let source = export::c(&program, &fit)?;
        let files: Vec<_> = self.out.iter().map(|out| (out.clone(), source.clone())).collect();
        self.check_paths(&files)?;
        self.deliver(&files, json!({"standalone": true, "checked": false, "source": source}), global)
    }

    /// The program with all its columns, and the cases of `--data`.
    fn load(&self) -> Result<(Program, Option<Cases>)> {
        let mut source = self.program.source()?;
        self.program.lang.apply(&mut source.program)?;
        let signature = &mut source.program.signature;
        for (side, columns, name) in
            [(&mut signature.inputs, &self.inputs, "inputs"), (&mut signature.outputs, &self.outputs, "outputs")]
        {
            if !columns.is_empty() && !side.columns.is_empty() {
                return Err(Error::input(format!("the program declares its {name} already; leave out --{name}")));
            }
            side.columns.extend_from_slice(columns);
        }
        let cases = self.data.as_ref().map(|path| self.reading.read(path, signature)).transpose()?;
        if let Some(cases) = &cases {
            source.adopt(cases.signature());
        }
        let mut program = self.program.lang.finish(source)?;
        if program.signature.inputs.columns.is_empty() && !self.outputs.is_empty() {
            let outputs = std::mem::take(&mut program.signature.outputs);
            export::imply_inputs(&mut program);
            program.signature.outputs = outputs;
        }
        export::complete(&mut program)?;
        Ok((program, cases))
    }

    fn solidity(&self, mut export: Export, cases: Option<&Cases>, global: &Global) -> Result<()> {
        let files = |export: &Export| self.out.as_deref().map_or(Vec::new(), |out| export.files(out));
        self.check_paths(&files(&export))?;
        if let Some(reason) = &export.reason {
            output::warn(format!("this export calls the interpreter, because {reason}"));
        }
        let rows = cases.map_or(export.cases(), Cases::rows).to_vec();
        let solc = Solidity::find();
        let verdict = solc.as_ref().map(|solc| self.check(&export, solc, &rows, global)).transpose()?;
        let mut report = json!({
            "name": export.name,
            "standalone": export.standalone,
            "reason": export.reason,
            "formula": export.formula,
            "checked": verdict.is_some(),
            "inputs_checked": verdict.as_ref().map_or(0, |verdict| verdict.inputs),
            "mismatches": verdict.as_ref().map_or(0, |verdict| verdict.mismatches),
            "interpreted_gas": verdict.as_ref().map(|verdict| verdict.interpreted_gas),
            "exported_gas": verdict.as_ref().map(|verdict| verdict.exported_gas),
            "source": null,
        });
        match &verdict {
            None => output::warn(format!("the export is unchecked: {}", Solidity::absence())),
            Some(Verdict { example: Some(example), mismatches, inputs, .. }) => {
                if global.json {
                    output::json(&report)?;
                }
                let count = format!("{} of {}", grouped(*mismatches as u64), grouped(*inputs as u64));
                return Err(Error::failed(format!(
                    "the export is wrong on {count} inputs, so nothing was written: {example}"
                )));
            }
            Some(verdict) => {
                export.mark_checked(verdict);
                let [inputs, before, after] =
                    [verdict.inputs as u64, verdict.interpreted_gas, verdict.exported_gas].map(grouped);
                output::note(format!(
                    "checked on {inputs} inputs, no mismatch; gas: {before} interpreted, {after} exported"
                ));
            }
        }
        if let (Some(path), Some(solc)) = (&self.compare, &solc) {
            report["compared"] = compare(&export, solc, path, &rows, global)?;
        }
        (report["source"], report["test"]) = (json!(export.source), json!(export.test));
        self.deliver(&files(&export), report, global)
    }

    fn check(&self, export: &Export, solc: &Solidity, cases: &[Case], global: &Global) -> Result<Verdict> {
        let compiled = export
            .compile(solc, &export.source)
            .map_err(|error| Error::failed(error).at("the export does not compile"))?;
        let bar = output::progress_bar(cases.len() as u64 + u64::from(self.checks), "inputs");
        let verdict =
            export.verify(&compiled, &global.contracts(), cases, self.checks as usize, |done| bar.inc(done as u64));
        bar.finish_and_clear();
        verdict
    }

    fn check_paths(&self, files: &[(PathBuf, String)]) -> Result<()> {
        match files.iter().find(|(path, _)| !self.force && export::is_foreign(path)) {
            Some((path, _)) => {
                Err(Error::input(format!("{} exists and is not an export; --force replaces it", path.display())))
            }
            None => Ok(()),
        }
    }

    /// Writes the files, and prints the report or, if there is no file, the source.
    fn deliver(&self, files: &[(PathBuf, String)], mut report: Value, global: &Global) -> Result<()> {
        for (path, text) in files {
            files::write(path, text)?;
            output::note(format!("wrote {}", path.display()));
        }
        report["files"] = files.iter().map(|(path, _)| path.display().to_string()).collect();
        match report["source"].as_str() {
            _ if global.json => output::json(&report),
            Some(source) if self.out.is_none() => output::bytes(source.as_bytes()),
            _ => Ok(()),
        }
    }
}

/// The gas of another library in the same harness, and how many cases it gets wrong.
fn compare(export: &Export, solc: &Solidity, path: &Path, cases: &[Case], global: &Global) -> Result<Value> {
    let source = text::decode(&files::read(path, 1 << 20)?);
    let compiled = export.compile(solc, &source).map_err(|error| error.at(path.display()))?;
    let (gas, wrong) = export.measure(&compiled, &global.contracts(), cases)?;
    output::note(format!("{}: {} gas, wrong on {wrong} case(s)", path.display(), grouped(gas)));
    Ok(json!({"gas": gas, "wrong": wrong}))
}
