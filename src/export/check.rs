//! Runs a compiled export on revm against the native twin.

use alloy_primitives::{Address, I256, keccak256};
use rayon::prelude::*;
use revm::context::result::ExecutionResult;

use super::{Export, probes};
use crate::cases::Judge;
use crate::evm::host::Host;
use crate::evm::solc::{Compiled, Solidity};
use crate::lang::genome::prng;
use crate::lang::machine::{Machine, Status};
use crate::{Backend, Case, Contracts, Error, Interpreter, Result, Shape};

/// How many inputs one thread takes at a time.
const BATCH: usize = 250;
/// The most cases that gas is averaged over.
const MAX_PRICED: usize = 1_000;

/// What running an export showed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verdict {
    /// How many inputs were tried.
    pub(crate) inputs: usize,
    pub(crate) mismatches: usize,
    /// The first of them, in words.
    pub(crate) example: Option<String>,
    /// Mean execution gas on the cases.
    pub(crate) interpreted_gas: u64,
    pub(crate) exported_gas: u64,
}

/// An export on one thread's revm.
struct Deployed<'a> {
    export: &'a Export,
    host: Host,
    harness: Address,
    /// The words before the inputs.
    head: Vec<u8>,
}

impl<'a> Deployed<'a> {
    fn new(export: &'a Export, compiled: &Compiled, contracts: &Contracts) -> Result<Self> {
        let (mut host, mut head) = (Host::default(), Vec::new());
        if !export.standalone {
            head.extend(host.deploy(&contracts.creation(&export.program.lang.0.facts().contract)?)?.into_word());
        }
        if export.program.signature.outputs.shape == Shape::Sequence {
            head.extend(I256::unchecked_from(export.config.output_count).to_be_bytes::<32>());
        }
        let harness = host.deploy(&compiled.creation(&format!("{}Harness", export.name))?)?;
        Ok(Self { export, host, harness, head })
    }

    /// The outputs, none if one is missing, or `Err` for any other failure; and the gas.
    fn run(&mut self, inputs: &[I256]) -> (Result<Option<Vec<I256>>, ()>, u64) {
        let calldata: Vec<u8> =
            self.head.iter().copied().chain(inputs.iter().flat_map(I256::to_be_bytes::<32>)).collect();
        let result = self.host.simulate(self.harness, calldata.into());
        let outputs = match &result {
            Some(ExecutionResult::Success { output, .. }) => {
                Ok(Some(output.data().as_chunks().0.iter().map(|word| I256::from_be_bytes::<32>(*word)).collect()))
            }
            Some(ExecutionResult::Revert { output, .. }) if output[..] == keccak256("MissingOutput()")[..4] => Ok(None),
            _ => Err(()),
        };
        (outputs, result.map_or(0, |result| result.gas().total_gas_spent()))
    }

    /// How the export differs from the twin on these inputs, if it does.
    fn mismatch(&mut self, twin: &mut dyn Machine, inputs: &[I256]) -> Option<String> {
        let (signature, mut outputs) = (&self.export.program.signature, Vec::new());
        twin.run(inputs, &mut outputs);
        let missing = signature.outputs.shape == Shape::Row && outputs.len() < signature.outputs.columns.len();
        let (expected, found) = (Ok((!missing).then_some(outputs)), self.run(inputs).0);
        let words = |outcome: &Result<Option<Vec<I256>>, ()>| match outcome {
            Ok(Some(values)) => format!("[{}]", signature.outputs.format(values).join(", ")),
            Ok(None) => "no output".to_owned(),
            Err(()) => "a revert".to_owned(),
        };
        (expected != found).then(|| {
            let inputs = signature.inputs.format(inputs).join(", ");
            format!("for [{inputs}] the interpreter gives {} and the export {}", words(&expected), words(&found))
        })
    }
}

impl Export {
    /// The files that [`Self::verify`] needs compiled, with `source` as the library.
    pub(crate) fn files_to_check(&self, source: &str) -> [(String, String); 2] {
        [(format!("{}.sol", self.name), source.to_owned()), (format!("{}Harness.sol", self.name), self.harness.clone())]
    }

    /// Compiles `source` as this library, with the settings of the interpreters.
    pub(crate) fn compile(&self, solc: &Solidity, source: &str) -> Result<Compiled> {
        solc.compile(&self.files_to_check(source), "*", true)
    }

    /// The cases that gas is averaged over: ordinary inputs, if there are none.
    fn priced(&self, cases: &[Case]) -> Vec<Case> {
        if cases.is_empty() {
            return self
                .samples
                .iter()
                .map(|sample| Case::new(sample.inputs.clone(), sample.outputs.clone()))
                .collect();
        }
        cases.iter().step_by(cases.len().div_ceil(MAX_PRICED)).cloned().collect()
    }

    /// The mean gas of a compiled library on the cases, and how many of those it gets wrong.
    pub(crate) fn measure(&self, compiled: &Compiled, contracts: &Contracts, cases: &[Case]) -> Result<(u64, usize)> {
        let (mut deployed, judge) =
            (Deployed::new(self, compiled, contracts)?, Judge::new(&self.program.signature.outputs));
        let (mut gas, mut wrong) = (Vec::new(), 0);
        for case in self.priced(cases) {
            let ((outputs, spent), mut error) = (deployed.run(&case.inputs), 0.0);
            judge.errors(&case.expected, &outputs.ok().flatten().unwrap_or_default(), |part| error += part);
            wrong += usize::from(error > 0.0);
            gas.push(spent);
        }
        Ok((mean(&gas), wrong))
    }

    /// Compares the compiled export with the twin on the cases, and on `count` random and extreme
    /// inputs. `progress` hears how many more are done.
    pub(crate) fn verify(
        &self,
        compiled: &Compiled,
        contracts: &Contracts,
        cases: &[Case],
        count: usize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Verdict> {
        let Deployed { host, harness, head, .. } = Deployed::new(self, compiled, contracts)?;
        let (state, total) = (host.state(), cases.len() + count);
        let batch = |start: usize| {
            let mut deployed = Deployed { export: self, host: Host::new(state.clone()), harness, head: head.clone() };
            let (mut twin, mut rng) = (self.program.lang.0.twin(), prng(&[start as u64]));
            twin.load(&self.program.code, &self.config);
            let range = start..total.min(start + BATCH);
            let found = range.clone().filter_map(|index| {
                let random = || probes::any(&self.program.signature.inputs, &self.fit, &mut rng);
                deployed.mismatch(twin.as_mut(), &cases.get(index).map_or_else(random, |case| case.inputs.clone()))
            });
            let found: Vec<String> = found.collect();
            progress(range.len());
            (found.len(), found.into_iter().next())
        };
        let batches = (0..total).into_par_iter().step_by(BATCH).map(batch).collect::<Vec<_>>();

        let mut contract = Interpreter::with_contracts(self.program.lang, contracts)?.machine(Backend::Evm);
        contract.load(&self.program.code, &self.config);
        let runs: Vec<_> = self.priced(cases).iter().map(|case| contract.run(&case.inputs, &mut Vec::new())).collect();
        if runs.iter().any(|(exit, _)| exit.status == Status::Reverted) {
            return Err(Error::failed("the interpreter's contract reverted"));
        }
        Ok(Verdict {
            inputs: total,
            mismatches: batches.iter().map(|(count, _)| count).sum(),
            example: batches.into_iter().find_map(|(_, example)| example),
            interpreted_gas: mean(&runs.iter().map(|(_, gas)| *gas).collect::<Vec<_>>()),
            exported_gas: self.measure(compiled, contracts, cases)?.0,
        })
    }
}

fn mean(values: &[u64]) -> u64 {
    (values.iter().sum::<u64>() as f64 / values.len().max(1) as f64).round() as u64
}
