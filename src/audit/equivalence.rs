//! Runs an original and its replacement on an input for each path of either.

use alloy_primitives::{I256, U256};

use super::explore::{Means, explore};
use super::trace::{Ending, Tracer};
use crate::evm::callee::Callee;
use crate::ir::deploy::{Bounds, Type};

/// What has been claimed of a replacement.
pub(crate) struct Claim<'a> {
    pub(crate) original: &'a Callee,
    pub(crate) replacement: &'a Callee,
    /// Outside it, the replacement reverts.
    pub(crate) domain: &'a [Bounds],
    pub(crate) results: &'a [Type],
    /// How far a number may lie from an original's of this size.
    pub(crate) allowance: &'a dyn Fn(U256) -> U256,
}

/// On how much a claim has held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Coverage {
    pub(crate) inputs: usize,
    /// Those of the original and those of the replacement.
    pub(crate) paths: usize,
}

impl Claim<'_> {
    /// The error is an input on which the claim is false.
    pub(crate) fn check(&self, means: Means) -> Result<Coverage, Vec<U256>> {
        let mut tracers = [self.original, self.replacement].map(Tracer::new);
        let explored = tracers.each_mut().map(|tracer| explore(tracer, self.domain, &[], means));
        let mut inputs: Vec<&Vec<U256>> = explored.iter().flat_map(|it| &it.inputs).collect();
        inputs.sort();
        inputs.dedup();
        for input in &inputs {
            let [expected, given] = tracers.each_mut().map(|tracer| tracer.run(input).ending);
            if !self.allows(&expected, &given) {
                return Err((*input).clone());
            }
        }
        let answers = |input: &Vec<U256>| tracers[1].run(input).ending != Ending::Reverted;
        match self.just_outside().into_iter().find(answers) {
            Some(input) => Err(input),
            None => Ok(Coverage { inputs: inputs.len(), paths: explored.iter().map(|it| it.paths).sum() }),
        }
    }

    fn allows(&self, expected: &Ending, given: &Ending) -> bool {
        match (expected, given) {
            (Ending::Returned(expected), Ending::Returned(given)) => {
                let mut pairs = expected.iter().zip(given).zip(self.results);
                expected.len() == given.len() && pairs.all(|((a, b), ty)| self.is_near(*ty, *a, *b))
            }
            // Nothing is claimed where the original runs out of gas.
            (Ending::Reverted, Ending::Reverted) | (Ending::Halted, _) => true,
            (Ending::Returned(_) | Ending::Reverted, _) => false,
        }
    }

    fn is_near(&self, ty: Type, expected: U256, given: U256) -> bool {
        // This puts signed words in the order of unsigned ones.
        let zero = if matches!(ty, Type::Int(_)) { I256::MIN.into_raw() } else { U256::ZERO };
        let [expected, given] = [expected ^ zero, given ^ zero];
        let allowance = if ty == Type::Bool { U256::ZERO } else { (self.allowance)(expected.abs_diff(zero)) };
        expected.abs_diff(given) <= allowance && Bounds::whole(ty).contains(I256::from_raw(given ^ zero))
    }

    /// Inputs with one argument a step past an end of its range.
    fn just_outside(&self) -> Vec<Vec<U256>> {
        let inside: Vec<U256> = self.domain.iter().map(|bounds| bounds.low.into_raw()).collect();
        let mut all = Vec::new();
        for (index, bounds) in self.domain.iter().enumerate() {
            let whole = Bounds::whole(bounds.ty);
            let below = (bounds.low != whole.low).then(|| bounds.low.wrapping_sub(I256::ONE));
            let above = (bounds.high != whole.high).then(|| bounds.high.wrapping_add(I256::ONE));
            for value in below.into_iter().chain(above) {
                let mut input = inside.clone();
                input[index] = value.into_raw();
                all.push(input);
            }
        }
        all
    }
}
