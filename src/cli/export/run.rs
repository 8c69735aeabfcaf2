//! `evolvm export RUN_FOLDER`, for a run whose result is a function and no program.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::super::Global;
use super::super::output::{self, grouped};
use super::{Args, Target};
use crate::codegen::backend::{Evidence, on_a_deep_stack, prove_compiled};
use crate::codegen::typed::{Saved, Typed, measure};
use crate::codegen::{Files, sealed};
use crate::evm::project::{Project, Sources};
use crate::ir::budget::Limit;
use crate::jobs::record::{self, Compiled, Job};
use crate::prove::Unproved;
use crate::{Error, Lang, Result, report};

/// For the proof of the bytecode. It was proved once, and so mostly takes far less.
const PROOF_TIME: std::time::Duration = std::time::Duration::from_secs(30);

/// What a run folder has to export.
pub(super) enum Stored {
    Program(PathBuf),
    Function(Box<Saved>),
    /// The library of `optimize`, from a version that kept nothing else.
    Source(String),
}

impl Stored {
    pub(super) fn of(folder: &Path) -> Result<Self> {
        let path = folder.join(record::FILE_NAME);
        if !path.is_file() {
            return Err(Error::reading(folder, "it is not the --out folder of `evolve`, `optimize` or `approximate`"));
        }
        let record: Value = report::read_record(&path, record::FORMAT)?;
        let saved = Option::<Saved>::deserialize(&record["details"]["artifact"])
            .map_err(|cause| Error::reading(&path, cause))?;
        // The program's own file defines a user's language, and has the extension of plain Evolu.
        let family = record["lang"].as_str().and_then(|name| name.split(':').next());
        let lang = family.map_or(Ok(Lang::default()), str::parse)?;
        match (saved, Job::of(&record), record["source"].as_str()) {
            (Some(saved), ..) => Ok(Self::Function(saved.into())),
            (None, Job::Evolve | Job::Approximate, _) => Ok(Self::Program(folder.join(report::best_name(lang)))),
            (None, Job::Optimize, Some(source)) => Ok(Self::Source(source.to_owned())),
            (None, Job::Optimize, None) => Err(Error::reading(folder, "its run found no function")),
        }
    }
}

impl Args {
    pub(super) fn export_source(&self, source: &str, global: &Global) -> Result<()> {
        let again = "an earlier version made this run, and its proof could be false; run `optimize` again";
        if self.to != Target::Solidity || self.out.as_deref().is_some_and(Path::is_dir) {
            return Err(Error::input(format!("only its library can be printed, or written to a file: {again}")));
        }
        output::warn(again);
        self.single_file(json!({"source": source, "checked": false}), "", global)
    }

    pub(super) fn export_function(&self, saved: &Saved, global: &Global) -> Result<()> {
        let options = self.function.options();
        if !options.domain.is_empty() || self.data.is_some() || self.to == Target::C {
            return Err(Error::input(
                "this run's result is proved on its own domain, and exports to Solidity or JavaScript",
            ));
        }
        let project = self.project()?;
        let typed = saved.restored(&options, &project.settings()?)?;
        let name = &typed.description.library;
        let mut report = json!({"name": name, "function": typed.name(), "standalone": true, "checked": false});
        if self.to == Target::Js {
            report["source"] = typed.javascript().into();
            return self.single_file(report, &format!("{name}.mjs"), global);
        }
        let texts = [typed.source(), sealed(&typed.test(&[]).file())];
        let files =
            self.out.as_deref().map(|out| Files::of_library(out, &project, name, texts.clone())).unwrap_or_default();
        self.check_paths(&files)?;
        let (evidence, gas) = check(&typed, saved, &project)?;
        let compiled = Compiled::from(&evidence);
        output::note(format!(
            "bytecode: {compiled}{}",
            gas.map(|gas| format!("; gas: {}", grouped(gas))).unwrap_or_default()
        ));
        let [source, test] = texts;
        super::extend(
            &mut report,
            json!({"checked": gas.is_some(), "deployed_gas": gas, "source": source, "test": test}),
        );
        super::extend(&mut report, json!(compiled));
        self.deliver(&files, report, global)
    }
}

/// Compiles a function as the project does, and proves that bytecode. Also gives its gas, if there is a compiler.
fn check(typed: &Typed, saved: &Saved, project: &Project) -> Result<(Evidence, Option<u64>)> {
    let compiler = match project.compilers(&Sources::of_text("the library", typed.source())) {
        Ok(mut compilers) => compilers.remove(0),
        Err(absence) => {
            output::warn(format!("the export is unchecked: {absence}"));
            return Ok((Evidence::Tested(Unproved::NotCompiled), None));
        }
    };
    if typed.source().contains("clz(") && !compiler.target.has_clz() {
        return Err(Error::input(
            "the run's function uses `clz`; pass --evm-version osaka, or run it again without that",
        ));
    }
    let artifact = measure(&compiler.solc, &[&typed.clone().with_target(&compiler.target)], &saved.typical)?.remove(0);
    artifact.check(&saved.typical)?;
    let prove = |words| prove_compiled(&words, typed, &artifact.runtime, Limit::after(PROOF_TIME));
    let evidence = on_a_deep_stack(|| Ok(typed.words().map_or(Evidence::Tested(Unproved::NotLowered), prove)))?;
    evidence.uncontradicted(typed).map(|evidence| (evidence, Some(artifact.gas)))
}
