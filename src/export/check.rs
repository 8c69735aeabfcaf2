//! Runs a compiled export on revm against the native twin and the interpreter's contract.

use alloy_primitives::I256;
use rayon::prelude::*;

use super::library::Export;
use super::probes;
use super::runner::{Harness, in_words, mean};
use super::solidity::callers;
use crate::cases::Judge;
use crate::evm::solc::{Compiled, Solidity};
use crate::ir::run::Ending;
use crate::lang::genome::prng;
use crate::lang::machine::Status;
use crate::{Backend, Contracts, Error, Interpreter, Result, Shape};

/// How many inputs one thread takes at a time.
const BATCH: usize = 250;
/// About how many inputs also run on the interpreter's contract, which is far slower than the twin.
const ON_CONTRACT: usize = 200;
/// How many random inputs are tried where the user does not say.
const USUAL_COUNT: usize = 2_000;

/// What running an export showed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verdict {
    /// How many inputs it was tried on, and how many of those also ran on the contract.
    pub(crate) inputs: usize,
    pub(crate) on_contract: usize,
    pub(crate) mismatches: usize,
    /// The first of them, in words.
    pub(crate) example: Option<String>,
    /// Mean execution gas on the cases: of the interpreter, of the export, and of that again unless it is a wrapper.
    pub(crate) interpreted_gas: u64,
    pub(crate) exported_gas: u64,
    pub(crate) deployed_gas: Option<u64>,
}

impl Verdict {
    /// Fails if there was a mismatch.
    pub(crate) fn passed(&self) -> Result<()> {
        let Self { mismatches, inputs, example, .. } = self;
        example.as_ref().map_or(Ok(()), |example| {
            Err(Error::failed(format!(
                "the export is wrong on {mismatches} of {inputs} inputs, so nothing was written: {example}"
            )))
        })
    }
}

/// Measures all exports with one run of solc, and checks the one at `best`. They have one target.
pub(crate) fn check_front(
    solc: &Solidity,
    all: &mut [&mut Export],
    best: usize,
    contracts: &Contracts,
) -> Result<Verdict> {
    let files = all.iter().enumerate().flat_map(|(tag, export)| export.files_to_check(tag));
    let compiled = solc.compile(&files.collect::<Vec<_>>(), "*", &all[best].target).map_err(not_compiled)?;
    for (tag, export) in all.iter_mut().enumerate().filter(|(_, export)| export.reason().is_none()) {
        let harness = export.harness(&compiled, tag, contracts)?;
        export.measured = Some(harness.gas(&export.measured_inputs()));
    }
    let verdict = all[best].verify(&compiled, best, contracts, USUAL_COUNT, |_| {})?;
    all[best].accept(&verdict);
    Ok(verdict)
}

fn not_compiled(error: Error) -> Error {
    Error::failed(error).at("the export does not compile")
}

fn harness_name(tag: usize) -> String {
    format!("Harness{tag}")
}

impl Export {
    /// Compiles the library with solc, compares it with the interpreter on revm, and measures its gas.
    ///
    /// # Errors
    /// When there is no solc, or the library differs from the interpreter.
    pub fn check(&mut self) -> Result<()> {
        check_front(&Solidity::require()?, &mut [self], 0, &Contracts::Embedded)?.passed()
    }

    /// [`Self::check`] on `count` random and extreme inputs. `progress` hears how many more are done.
    pub(crate) fn check_with(
        &mut self,
        solc: &Solidity,
        contracts: &Contracts,
        count: usize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Verdict> {
        let compiled = solc.compile(&self.files_to_check(0), "*", &self.target).map_err(not_compiled)?;
        let verdict = self.verify(&compiled, 0, contracts, count, progress)?;
        self.accept(&verdict);
        Ok(verdict)
    }

    /// The gas of `evaluate` in another library of the same name, and how many cases it gets wrong.
    pub(crate) fn compare(&self, solc: &Solidity, source: &str, contracts: &Contracts) -> Result<(u64, usize)> {
        let files = [
            callers::harness_file(&self.interface, &harness_name(0), "Other.sol"),
            ("Other.sol".to_owned(), source.to_owned()),
        ];
        let harness = self.harness(&solc.compile(&files, "*", &self.target)?, 0, contracts)?;
        let (judge, mut run) = (Judge::new(&self.program.signature.outputs), harness.runner());
        let wrong = self.cases.iter().filter(|case| {
            let (outputs, mut error) =
                (if let Ending::Outputs(outputs) = run(&case.inputs).0 { outputs } else { Vec::new() }, 0.0);
            judge.errors(&case.expected, &outputs, |part| error += part);
            error > 0.0
        });
        Ok((harness.gas(&self.measured_inputs()), wrong.count()))
    }

    /// The library and its harness. `tag` sets their names apart from those of other exports.
    pub(super) fn files_to_check(&self, tag: usize) -> [(String, String); 2] {
        let file = format!("Library{tag}.sol");
        [callers::harness_file(self.called(), &harness_name(tag), &file), (file, self.solidity())]
    }

    fn harness(&self, compiled: &Compiled, tag: usize, contracts: &Contracts) -> Result<Harness> {
        let terms = (self.program.signature.outputs.shape == Shape::Sequence).then_some(self.config.output_count);
        Harness::deploy(&compiled.creation(&harness_name(tag))?, self.interpreter(contracts)?.as_deref(), terms)
    }

    /// Replaces the mark that says that the export has not been run, if it passed.
    fn accept(&mut self, verdict: &Verdict) {
        if verdict.example.is_some() {
            return;
        }
        let Verdict { inputs, interpreted_gas, exported_gas, deployed_gas, .. } = verdict;
        let name = &self.called().function;
        self.status = format!(
            "// Checked against the interpreter on {inputs} inputs.\n\
             // Mean gas ({}): {name} {exported_gas}, interpreted {interpreted_gas}.\n",
            self.target
        );
        self.measured = *deployed_gas;
    }

    /// Compares the compiled function with the twin on the cases and on `count` random and extreme
    /// inputs, and with the contract on some of those.
    pub(super) fn verify(
        &self,
        compiled: &Compiled,
        tag: usize,
        contracts: &Contracts,
        count: usize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Verdict> {
        let harness = self.harness(compiled, tag, contracts)?;
        let interpreter = Interpreter::with_contracts(self.program.lang, contracts)?;
        let tried = self.probes(count);
        let found = self.mismatches(&interpreter, &harness, &tried, &progress);

        let (priced, mut contract) = (self.measured_inputs(), interpreter.machine(Backend::Evm));
        contract.load(&self.program.code, &self.config);
        let runs: Vec<_> = priced.iter().map(|inputs| contract.run(inputs, &mut Vec::new())).collect();
        if runs.iter().any(|(exit, _)| exit.status == Status::Reverted) {
            return Err(Error::failed("the interpreter's contract reverted"));
        }
        let exported_gas = harness.gas(&priced);
        Ok(Verdict {
            inputs: tried.len(),
            on_contract: tried.len().div_ceil(stride(tried.len())),
            mismatches: found.len(),
            example: found.into_iter().next(),
            interpreted_gas: mean(runs.iter().map(|(_, gas)| *gas)),
            exported_gas,
            deployed_gas: self.reason().is_none().then_some(exported_gas),
        })
    }

    /// The inputs of the cases, and then so many random and extreme ones.
    pub(super) fn probes(&self, count: usize) -> Vec<Vec<I256>> {
        let mut rows: Vec<Vec<I256>> = self.cases.iter().map(|case| case.inputs.clone()).collect();
        if let Some(typed) = self.typed() {
            return typed.probes(&rows, count);
        }
        let mut rng = prng(&[]);
        rows.extend((0..count).map(|_| probes::any(&self.program.signature.inputs, &self.fit, &mut rng)));
        rows
    }

    /// How the compiled function differs from the interpreter, in words. The inputs start with the cases.
    fn mismatches(
        &self,
        interpreter: &Interpreter,
        harness: &Harness,
        all: &[Vec<I256>],
        progress: &(impl Fn(usize) + Sync),
    ) -> Vec<String> {
        let batch = |(number, batch): (usize, &[Vec<I256>])| {
            let (mut run, mut found) = (harness.runner(), Vec::new());
            let mut machines = [Backend::Native, Backend::Evm].map(|backend| interpreter.machine(backend));
            for machine in &mut machines {
                machine.load(&self.program.code, &self.config);
            }
            for (inputs, index) in batch.iter().zip(number * BATCH..) {
                let used = if index % stride(all.len()) == 0 { 2 } else { 1 };
                let ending = run(inputs).0;
                // No case may be refused.
                let refusal = (index >= self.cases.len()).then(|| self.refusal(inputs)).flatten();
                let mut machines = machines[..used].iter_mut().zip(["the interpreter", "the interpreter's contract"]);
                found.extend(machines.find_map(|(machine, name)| {
                    let (expected, source) = match refusal.clone() {
                        Some(refusal) => (refusal, "the domain"),
                        None => (self.ending(machine.as_mut(), inputs), name),
                    };
                    (expected != ending).then(|| self.contrast(inputs, (source, &expected), &ending))
                }));
            }
            progress(batch.len());
            found
        };
        all.par_chunks(BATCH).enumerate().flat_map_iter(batch).collect()
    }

    fn contrast(&self, inputs: &[I256], (source, expected): (&str, &Ending), found: &Ending) -> String {
        let signature = &self.program.signature;
        let [expected, found] =
            [expected, found].map(|ending| in_words(ending, |values| signature.outputs.format(values)));
        let (inputs, function) = (signature.inputs.format(inputs).join(", "), &self.called().function);
        format!("for [{inputs}] {source} gives {expected} and {function} {found}")
    }
}

/// How far apart the inputs are that also run on the contract.
fn stride(inputs: usize) -> usize {
    inputs.div_ceil(ON_CONTRACT).max(1)
}
