//! Compiles typed functions, and runs them on revm.

use alloy_primitives::I256;

use super::super::backend::{Artifact, Evidence};
use super::super::runner::{self, Runner, in_words};
use super::super::solidity::callers;
use super::super::solidity::interface::Interface;
use super::{Typed, probes};
use crate::evm::callee::Callee;
use crate::evm::solc::Solidity;
use crate::ir::Fault;
use crate::ir::deploy::{Bounds, Type};
use crate::ir::run::Ending;
use crate::lang::genome::prng;
use crate::prove::Unproved;
use crate::{Error, Result};

/// How many random inputs the compiled code is compared on.
const PROBES: usize = 1_000;

/// The file of the measuring contract around any function `callee`. `import` is its line for that.
pub(crate) fn harness(contract: &str, import: &str, callee: &str, parameters: &[Type], results: &[Type]) -> String {
    let side = |types: &[Type]| types.iter().map(|ty| ("value".to_owned(), Bounds::whole(*ty))).collect();
    let interface = Interface::typed([contract, callee], &[side(parameters), side(results)], true, false);
    callers::harness(&interface, contract, import, callee)
}

/// Measures functions of one target, with one run of solc. Nothing is proved of them yet.
pub(crate) fn measure(solc: &Solidity, all: &[&Typed], samples: &[Vec<I256>]) -> Result<Vec<Artifact>> {
    let Some(first) = all.first() else { return Ok(Vec::new()) };
    let libraries: Vec<_> = all.iter().map(|typed| (&typed.interface, typed.source())).collect();
    let runtimes = runner::compile(solc, &libraries, &first.target)?;
    Ok(all.iter().zip(runtimes).map(|(typed, runtime)| typed.measured(runtime, samples)).collect())
}

impl Typed {
    pub(in crate::codegen) fn measured(&self, runtime: Callee, samples: &[Vec<I256>]) -> Artifact {
        let gas = Runner::new(&runtime).mean_gas(samples);
        Artifact { typed: self.clone(), runtime, gas, evidence: Evidence::Tested(Unproved::NotAttempted) }
    }

    /// The samples, the edges of the domain, and so many random inputs.
    pub(crate) fn probes(&self, samples: &[Vec<I256>], count: usize) -> Vec<Vec<I256>> {
        let (corner, mut rng): (Vec<I256>, _) = (self.domain().iter().map(|bounds| bounds.high).collect(), prng(&[]));
        let mut all = [samples, &probes::edges(self.domain(), samples.first().unwrap_or(&corner))].concat();
        if let Some(deployed) = self.deployed() {
            let draw = probes::any(deployed, samples);
            all.extend((0..count).map(|_| draw(&mut rng)));
        }
        all
    }
}

impl Artifact {
    /// Fails if the bytecode differs from the function's meaning on a probe, within the domain or outside it.
    pub(crate) fn check(&self, samples: &[Vec<I256>]) -> Result<()> {
        let mut runner = Runner::new(&self.runtime);
        let texts = |values: &[I256]| values.iter().map(I256::to_string).collect::<Vec<_>>();
        self.typed.probes(samples, PROBES).iter().try_for_each(|inputs| {
            let endings = [self.typed.run(inputs), runner.run(inputs)];
            // A library of `optimize` reverts with the data of its original.
            let is_the_originals = endings == [Ending::Reverted(Fault::Rejected), Ending::Panic];
            if endings[0] == endings[1] || is_the_originals {
                return Ok(());
            }
            let ([expected, found], inputs) = (endings.map(|it| in_words(&it, texts)), texts(inputs).join(", "));
            let cause = format!("for [{inputs}] it should give {expected}, and the Solidity gives {found}");
            Err(Error::failed(cause).at("the result fails its check on revm"))
        })
    }
}
