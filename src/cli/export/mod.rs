//! `evolvm export`.

mod run;

use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::EvmVersion;
use serde_json::{Value, json};

use super::Global;
use super::data::DataArgs;
use super::output::{self, grouped};
use super::program::ProgramArgs;
use super::program::column;
use crate::codegen::{self, Checker, Files, Fit, Verdict};
use crate::evm::project::{Choices, Project};
use crate::evm::solc::Solidity;
use crate::ir::budget::Limit;
use crate::jobs::record::Compiled;
use crate::{Cases, Column, Error, Export, ExportOptions, Program, Result, evm};
use run::Stored;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A library, and a forge test
    Solidity,
    /// An ES module with the library's function, on big integers
    #[value(alias = "javascript")]
    Js,
    /// A C99 program; only from Toten
    C,
}

/// Compile a program, or the result in a run's folder, to source code that needs no interpreter, and check it on revm
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm export runs/rates --to solidity
  evolvm export best.push --name BorrowRate --out my-foundry-project
  echo '( INPUT.0 FLOAT.* 0.5 FLOAT.+ )' | evolvm export - --inputs x:decimal --outputs y:decimal
  evolvm export best.push --function quote --domain amount=0..1e27 --to js --out quote.mjs
  evolvm export squares.toten --to c --out squares.c")]
pub(super) struct Args {
    /// The language to write
    #[arg(long, default_value = "solidity", ignore_case = true)]
    to: Target,
    /// A Foundry project to put src/NAME.sol and test/NAME.t.sol in, or a .sol, .js or .c file [default: print the source]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace files that are not earlier exports too, or that were edited since
    #[arg(long, requires = "out")]
    force: bool,
    #[command(flatten)]
    evm: EvmArgs,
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
    #[command(flatten)]
    function: FunctionArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    reading: DataArgs,
}

/// The flags that name an export and set its domain.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Export")]
pub(super) struct FunctionArgs {
    /// The name of the library [default: after the output column]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// The name of the typed function [default: after the output column]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// An input's domain in its column's units, such as amount=0..1e27 or items.length=1..50; may be repeated [default: the range of the cases]
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    domain: Vec<String>,
}

impl FunctionArgs {
    pub(super) fn options(&self) -> ExportOptions {
        ExportOptions { name: self.name.clone(), function: self.function.clone(), domain: self.domain.clone() }
    }
}

/// The flag that every job has for the EVM.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct EvmArgs {
    /// The EVM to write Solidity for; osaka allows `clz` [default: the project's, or cancun]
    #[arg(long, value_name = "NAME", value_parser = evm::target::Target::evm_version)]
    evm_version: Option<EvmVersion>,
}

impl EvmArgs {
    pub(super) fn choices(&self) -> Choices {
        Choices { evm_version: self.evm_version, ..Choices::default() }
    }
}

/// The compiler for a project, unless it is not installed or the user wants none, and the settings that it can meet.
pub(super) fn compiler(project: &Project, unwanted: bool) -> Result<(Option<Solidity>, evm::target::Target)> {
    let target = project.target()?;
    Ok(match (!unwanted).then(|| project.solc()) {
        None => (None, target),
        Some(Ok(solc)) => {
            let target = target.for_solc(solc.version());
            (Some(solc), target)
        }
        Some(Err(absence)) => {
            output::warn(format!("the export is unchecked: {absence}"));
            (None, target)
        }
    })
}

impl Args {
    pub(super) fn run(mut self, global: &Global) -> Result<()> {
        self.check_extension()?;
        if self.program.file.is_dir() {
            match Stored::of(&self.program.file)? {
                Stored::Program(file) => self.program.file = file,
                Stored::Function(saved) => return self.export_function(&saved, global),
                Stored::Source(source) => return self.export_source(&source, global),
            }
        }
        let (program, cases) = self.load()?;
        let fit = match &cases {
            Some(cases) => Fit::new(cases, global.interpreter(program.lang)?.score(&program, cases)?.mean_and_worst()),
            None => Fit::of(&program)?,
        };
        let export = |target: &evm::target::Target| {
            let export =
                Export::new(&program, fit.clone(), cases.as_ref().map(Cases::rows), &self.function.options(), target)?;
            export.check_domain()?;
            note_domain(&export);
            Ok::<_, Error>(export)
        };
        match self.to {
            Target::Solidity => {
                let project = self.project()?;
                let (solc, target) = compiler(&project, false)?;
                self.solidity(export(&target)?, &project, solc.as_ref(), global)
            }
            Target::Js => {
                let export = export(&evm::target::Target::default())?;
                let mut report = description(&export);
                (report["checked"], report["source"]) = (json!(false), json!(export.javascript()?));
                self.single_file(report, &format!("{}.mjs", export.name()), global)
            }
            Target::C => {
                let source = export(&evm::target::Target::default())?.c()?;
                let report = json!({"standalone": true, "checked": false, "source": source});
                self.single_file(report, "program.c", global)
            }
        }
    }

    /// Refuses a file that is named for another language.
    fn check_extension(&self) -> Result<()> {
        let (target, language, flag) = match self.out.as_deref().and_then(Path::extension).and_then(|end| end.to_str())
        {
            Some("c") => (Target::C, "C", "c"),
            Some("js" | "mjs") if !self.out.as_deref().is_some_and(Path::is_dir) => (Target::Js, "JavaScript", "js"),
            Some("sol") if self.to == Target::Js => (Target::Solidity, "Solidity", "solidity"),
            _ => return Ok(()),
        };
        if self.to == target {
            Ok(())
        } else {
            Err(Error::input(format!("--out names a {language} file; pass --to {flag}")))
        }
    }

    fn project(&self) -> Result<Project> {
        let project = match self.out.as_deref() {
            None => Project::default(),
            Some(file) if file.extension().is_some_and(|end| end == "sol") => Project::of_new_file(file)?,
            Some(folder) => Project::open(folder)?,
        };
        Ok(project.choosing(&self.evm.choices()))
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
            codegen::imply_inputs(&mut program);
            program.signature.outputs = outputs;
        }
        codegen::complete(&mut program)?;
        Ok((program, cases))
    }

    fn solidity(&self, mut export: Export, project: &Project, solc: Option<&Solidity>, global: &Global) -> Result<()> {
        let files = |export: &Export| -> Result<Files> {
            let Some(out) = &self.out else { return Ok(Files::default()) };
            Ok(Files::of_library(out, project, export.name(), [export.solidity(), export.forge_test()?]))
        };
        self.check_paths(&files(&export)?)?;
        match (export.reason(), export.untyped()) {
            (Some(reason), _) => output::warn(format!("this export calls the interpreter, because {reason}")),
            (_, Some(reason)) => {
                output::note(format!("this export has `evaluate` and no typed function, because {reason}"));
            }
            (None, None) => {}
        }
        let verdict = solc.map(|solc| self.check(&mut export, solc, global)).transpose()?;
        let mut report = description(&export);
        let Verdict { inputs, on_contract, mismatches, .. } = verdict.clone().unwrap_or_default();
        let checks = json!({
            "checked": verdict.is_some(),
            "inputs_checked": inputs,
            "inputs_checked_on_contract": on_contract,
            "mismatches": mismatches,
            "interpreted_gas": verdict.as_ref().map(|verdict| verdict.interpreted_gas),
            "exported_gas": verdict.as_ref().map(|verdict| verdict.exported_gas),
            "source": null,
        });
        extend(&mut report, checks);
        extend(&mut report, json!(Compiled::from(&export.compiled)));
        if let Some(Err(error)) = verdict.as_ref().map(Verdict::passed) {
            return if global.json { output::json(&report) } else { Ok(()) }.and(Err(error));
        }
        note_gas(&export, verdict.as_ref());
        (report["source"], report["test"]) = (json!(export.solidity()), json!(export.forge_test()?));
        self.deliver(&files(&export)?, report, global)
    }

    fn check(&self, export: &mut Export, solc: &Solidity, global: &Global) -> Result<Verdict> {
        let bar = output::progress_bar(u64::from(self.checks), "inputs");
        let contracts = global.contracts();
        let checker = Checker { count: self.checks as usize, ..Checker::new(solc, &contracts, Limit::default()) };
        let verdict = checker.check(&mut [export], 0, |done| bar.inc(done as u64));
        bar.finish_and_clear();
        verdict
    }

    fn check_paths(&self, files: &Files) -> Result<()> {
        let obstacle = files.obstacle().filter(|_| !self.force);
        obstacle.map_or(Ok(()), |obstacle| Err(Error::input(format!("{obstacle}; --force replaces it"))))
    }

    /// Delivers the report's source as `--out`, or under `name` if that is a folder.
    fn single_file(&self, report: Value, name: &str, global: &Global) -> Result<()> {
        let paths = self.out.iter().map(|out| if out.is_dir() { out.join(name) } else { out.clone() });
        let files = Files(paths.map(|path| (path, report["source"].as_str().unwrap_or_default().to_owned())).collect());
        self.check_paths(&files)?;
        self.deliver(&files, report, global)
    }

    /// Writes the files, and prints the report or, if there is no file, the source.
    fn deliver(&self, files: &Files, mut report: Value, global: &Global) -> Result<()> {
        files.write()?.into_iter().for_each(output::warn);
        let paths: Vec<String> = files.0.iter().map(|(path, _)| path.display().to_string()).collect();
        for path in &paths {
            output::note(format!("wrote {path}"));
        }
        report["files"] = paths.into();
        match report["source"].as_str() {
            _ if global.json => output::json(&report),
            Some(source) if self.out.is_none() => output::bytes(source.as_bytes()),
            _ => Ok(()),
        }
    }
}

/// The keys of the report that do not depend on the language.
fn description(export: &Export) -> Value {
    json!({
        "name": export.name(),
        "function": export.function(),
        "untyped": export.untyped(),
        "domain": export.domain(),
        "wider_domain": export.wider_domain(),
        "standalone": export.reason().is_none(),
        "reason": export.reason(),
        "formula": export.formula(),
        "deployed_gas": export.deployed_gas(),
        "deployed_gas_measured": export.deployed_gas_measured(),
        "modelled_gas": export.modelled_gas(),
    })
}

/// How to widen a domain to these ranges, if there are any.
pub(super) fn widening(ranges: &[String]) -> Option<String> {
    // shlex would end the quotes before each `^`.
    let quoted = |range: &String| format!("'{}'", range.replace(char::is_control, " ").replace('\'', r"'\''"));
    let flags: Vec<String> = ranges.iter().map(|range| format!("--domain {}", quoted(range))).collect();
    let advice =
        "It reverts beyond its cases. If you know that the rule holds there, its arithmetic is safe as far as:";
    (!flags.is_empty()).then(|| format!("{advice}\n\n    {}", flags.join(" ")))
}

fn note_domain(export: &Export) {
    let domain = export.domain().join("  ").replace(char::is_control, " ");
    if !domain.is_empty() {
        output::note(format!("domain: {domain}"));
    }
    widening(&export.wider_domain()).into_iter().for_each(output::note);
}

fn note_gas(export: &Export, verdict: Option<&Verdict>) {
    let deployed = export.deployed_gas().map(grouped);
    match (verdict, deployed) {
        (Some(verdict), deployed) => {
            let [inputs, interpreted] = [verdict.inputs as u64, verdict.interpreted_gas].map(grouped);
            let deployed = deployed.map_or_else(
                || format!("{} through the wrapper", grouped(verdict.exported_gas)),
                |gas| gas + " deployed",
            );
            output::note(format!(
                "checked on {inputs} inputs, no mismatch; gas: {deployed}, {interpreted} interpreted"
            ));
            output::note(format!("bytecode: {}", Compiled::from(&export.compiled)));
        }
        (None, Some(deployed)) => output::note(format!("gas: about {deployed} deployed")),
        (None, None) => {}
    }
}

/// Adds the keys of one object to another.
fn extend(report: &mut Value, more: Value) {
    if let (Some(report), Value::Object(more)) = (report.as_object_mut(), more) {
        report.extend(more);
    }
}
