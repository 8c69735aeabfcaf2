//! Compiles typed functions, and runs them on revm.

use alloy_primitives::I256;

use super::super::runner::{Harness, in_words};
use super::super::solidity::callers;
use super::super::solidity::interface::Interface;
use super::{Typed, probes};
use crate::evm::solc::Solidity;
use crate::ir::deploy::{Bounds, Type};
use crate::lang::genome::prng;
use crate::{Error, Result};

/// How many random inputs the compiled code is compared on.
const PROBES: usize = 1_000;

/// What running a typed function showed.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    /// The mean execution gas on the samples.
    pub(crate) gas: u64,
    /// The size of `runtime`.
    pub(crate) bytes: usize,
    /// The code of the contract that only calls the function.
    pub(crate) runtime: Vec<u8>,
    /// An input on which that differs from the function in `ir`, in words.
    pub(crate) mismatch: Option<String>,
}

/// The file of a contract that calls `callee` as the measure of deployed gas does. `import` is its line for that.
pub(crate) fn harness(contract: &str, import: &str, callee: &str, parameters: &[Type], results: &[Type]) -> String {
    let side = |types: &[Type]| types.iter().map(|ty| ("value".to_owned(), Bounds::whole(*ty))).collect();
    let interface = Interface::typed([contract, callee], &[side(parameters), side(results)], true, false);
    callers::harness(&interface, contract, import, callee)
}

/// Measures functions of one target, with one run of solc.
pub(crate) fn measure(solc: &Solidity, all: &[&Typed], samples: &[Vec<I256>]) -> Result<Vec<Measured>> {
    let Some(first) = all.first() else { return Ok(Vec::new()) };
    let files = all.iter().enumerate().flat_map(|(index, typed)| {
        let file = format!("Library{index}.sol");
        [callers::harness_file(&typed.interface, &format!("Harness{index}"), &file), (file, typed.source())]
    });
    let compiled = solc.compile(&files.collect::<Vec<_>>(), "*", &first.target);
    let compiled = compiled.map_err(|error| Error::failed(error).at("the export does not compile"))?;
    let one = |(index, typed): (usize, &&Typed)| {
        let harness = Harness::deploy(&compiled.creation(&format!("Harness{index}"))?, None, None)?;
        let (runtime, mismatch) = (harness.runtime(), typed.mismatch(&harness, samples));
        Ok(Measured { gas: harness.gas(samples), bytes: runtime.len(), runtime, mismatch })
    };
    all.iter().enumerate().map(one).collect()
}

impl Typed {
    /// The samples, the edges of the domain, and so many random inputs.
    pub(in crate::export) fn probes(&self, samples: &[Vec<I256>], count: usize) -> Vec<Vec<I256>> {
        let (corner, mut rng): (Vec<I256>, _) = (self.domain().iter().map(|bounds| bounds.high).collect(), prng(&[]));
        let mut all = [samples, &probes::edges(self.domain(), samples.first().unwrap_or(&corner))].concat();
        if let Some(deployed) = self.deployed() {
            let draw = probes::any(deployed, samples);
            all.extend((0..count).map(|_| draw(&mut rng)));
        }
        all
    }

    fn mismatch(&self, harness: &Harness, samples: &[Vec<I256>]) -> Option<String> {
        let (deployed, mut run) = (self.deployed()?, harness.runner());
        let texts = |values: &[I256]| values.iter().map(I256::to_string).collect::<Vec<_>>();
        self.probes(samples, PROBES).iter().find_map(|inputs| {
            let (expected, found) = (deployed.run(inputs), run(inputs).0);
            (expected != found).then(|| {
                let [expected, found] = [expected, found].map(|ending| in_words(&ending, texts));
                format!("for [{}] it should give {expected}, and the Solidity gives {found}", texts(inputs).join(", "))
            })
        })
    }
}
