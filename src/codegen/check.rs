//! Runs a compiled export on revm against the native twin and the interpreter's contract.

use alloy_primitives::I256;
use rayon::prelude::*;

use super::backend::{Evidence, Improver};
use super::library::{Entry, Export};
use super::probes;
use super::runner::{self, Runner, in_words, mean};
use crate::evm::callee::Callee;
use crate::evm::solc::Solidity;
use crate::ir::budget::Limit;
use crate::ir::run::Ending;
use crate::lang::genome::prng;
use crate::lang::machine::Status;
use crate::prove::Unproved;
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
    /// Mean execution gas on the cases: of the interpreter, and of the export.
    pub(crate) interpreted_gas: u64,
    pub(crate) exported_gas: u64,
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

/// What exports are compiled and checked with.
pub(crate) struct Checker<'a> {
    pub(crate) improver: Improver<'a>,
    pub(crate) contracts: &'a Contracts,
    /// How many random and extreme inputs are tried.
    pub(crate) count: usize,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(solc: &'a Solidity, contracts: &'a Contracts, limit: Limit) -> Self {
        Self { improver: Improver { solc, limit, explanation: None }, contracts, count: USUAL_COUNT }
    }

    /// Measures exports of one target with one run of solc. The one at `best` then goes through the back end, and is
    /// compared with the interpreter. `progress` hears how many more inputs are done.
    pub(crate) fn check(
        &self,
        all: &mut [&mut Export],
        best: usize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Verdict> {
        let libraries: Vec<_> = all.iter().map(|export| (export.called(), export.solidity())).collect();
        let mut runtimes = runner::compile(self.improver.solc, &libraries, &all[best].target)?;
        for (export, runtime) in all.iter_mut().zip(&runtimes).filter(|(export, _)| export.reason().is_none()) {
            export.measured = Some(export.runner(runtime, None)?.mean_gas(&export.measured_inputs()));
        }
        let (export, mut runtime) = (&mut *all[best], runtimes.swap_remove(best));
        export.compiled = Evidence::Tested(Unproved::NotLowered);
        if let Some(typed) = export.typed() {
            let inputs = export.measured_inputs();
            let artifact = match self.improver.improve(typed.measured(runtime.clone(), &inputs), typed.words(), &inputs)
            {
                Ok(artifact) => artifact,
                // Where the proof has found wrong bytecode, an input that shows it says more.
                Err(error) => {
                    let verdict = export.verify(&runtime, self.contracts, self.count, progress)?;
                    return if verdict.example.is_some() { Ok(verdict) } else { Err(error) };
                }
            };
            export.entry = Entry::Typed(artifact.typed.into());
            export.compiled = artifact.evidence;
            runtime = artifact.runtime;
        }
        let verdict = export.verify(&runtime, self.contracts, self.count, progress)?;
        export.accept(&verdict);
        Ok(verdict)
    }
}

impl Export {
    /// Compiles the library with solc, makes it cheaper where it can, proves its bytecode, and compares it with the
    /// interpreter on revm.
    ///
    /// # Errors
    /// When there is no solc, or the library differs from the interpreter.
    pub fn check(&mut self) -> Result<()> {
        let solc = Solidity::require()?;
        Checker::new(&solc, &Contracts::Embedded, Limit::default()).check(&mut [self], 0, |_| {})?.passed()
    }

    fn runner(&self, runtime: &Callee, interpreter: Option<&[u8]>) -> Result<Runner> {
        let terms = (self.program.signature.outputs.shape == Shape::Sequence).then_some(self.config.output_count);
        Runner::of_program(runtime, interpreter, terms)
    }

    /// Replaces the mark that says that the export has not been run, if it passed.
    fn accept(&mut self, verdict: &Verdict) {
        let Verdict { inputs, interpreted_gas, exported_gas, example: None, .. } = verdict else {
            self.compiled = Evidence::Tested(Unproved::Differs);
            return;
        };
        let name = &self.called().function;
        let proof =
            if self.compiled == Evidence::Proved { " Its bytecode is proved to compute its function." } else { "" };
        self.status = format!(
            "// Checked against the interpreter on {inputs} inputs.{proof}\n\
             // Mean gas ({}): {name} {exported_gas}, interpreted {interpreted_gas}.\n",
            self.target
        );
        self.measured = self.reason().is_none().then_some(*exported_gas);
    }

    /// Compares the compiled function with the twin on the cases and on `count` random and extreme
    /// inputs, and with the contract on some of those.
    pub(super) fn verify(
        &self,
        runtime: &Callee,
        contracts: &Contracts,
        count: usize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Verdict> {
        let creation = self.interpreter(contracts)?;
        let runner = || self.runner(runtime, creation.as_deref());
        let interpreter = Interpreter::with_contracts(self.program.lang, contracts)?;
        let tried = self.probes(count);
        let found = self.mismatches(&interpreter, &runner, &tried, &progress)?;

        let (priced, mut contract) = (self.measured_inputs(), interpreter.machine(Backend::Evm));
        contract.load(&self.program.code, &self.config);
        let runs: Vec<_> = priced.iter().map(|inputs| contract.run(inputs, &mut Vec::new())).collect();
        if runs.iter().any(|(exit, _)| exit.status == Status::Reverted) {
            return Err(Error::failed("the interpreter's contract reverted"));
        }
        let exported_gas = runner()?.mean_gas(&priced);
        Ok(Verdict {
            inputs: tried.len(),
            on_contract: tried.len().div_ceil(stride(tried.len())),
            mismatches: found.len(),
            example: found.into_iter().next(),
            interpreted_gas: mean(runs.iter().map(|(_, gas)| gas).sum(), runs.len()),
            exported_gas,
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
        runner: &(impl Fn() -> Result<Runner> + Sync),
        all: &[Vec<I256>],
        progress: &(impl Fn(usize) + Sync),
    ) -> Result<Vec<String>> {
        let batch = |(number, batch): (usize, &[Vec<I256>])| {
            let (mut runner, mut found) = (runner()?, Vec::new());
            let mut machines = [Backend::Native, Backend::Evm].map(|backend| interpreter.machine(backend));
            for machine in &mut machines {
                machine.load(&self.program.code, &self.config);
            }
            for (inputs, index) in batch.iter().zip(number * BATCH..) {
                let used = if index % stride(all.len()) == 0 { 2 } else { 1 };
                let ending = runner.run(inputs);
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
            Ok(found)
        };
        Ok(all.par_chunks(BATCH).enumerate().map(batch).collect::<Result<Vec<_>>>()?.concat())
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
