//! The last step of a run: each bound is held against the formula, in multiple precision.

use std::cmp::Ordering;

use alloy_primitives::I256;

use super::design::Design;
use super::problem::Problem;
use crate::audit::accuracy::{Claim, on_revm};
use crate::evm::callee::Callee;
use crate::ir::deploy::Bounds;
use crate::prove::bounds::{Rounding, Trend};
use crate::{Error, Result};

impl Problem {
    /// Fails if what is printed of a design is false at one of so many random points, at an end or at a
    /// border. It returns the number of points. Without `compiled`, the design's own code is run.
    pub(crate) fn audit(&self, design: &Design, compiled: Option<&Callee>, points: usize) -> Result<usize> {
        let own = self.claim();
        let on_a_face = |(input, at)| (0..self.inputs.len()).map(|index| (index == input).then_some(at)).collect();
        let faces = self.cases.faces.iter().filter(|face| face.is_exact).map(|face| on_a_face((face.input, face.at)));
        let exact: Vec<_> =
            own.exact.iter().map(|point| point.iter().copied().map(Some).collect()).chain(faces).collect();
        let claim = Claim {
            formula: &self.request.formula,
            conditions: &self.request.conditions,
            names: &self.notation.inputs,
            units: &self.inputs.iter().chain([&self.result]).map(|it| it.unit.to_string()).collect::<Vec<_>>(),
            domain: &self.domain().into_iter().map(Bounds::new).collect::<Vec<_>>(),
            bound: self.error_bound(design),
            floor: self.request.relative.then_some(own.tolerance.absolute as u8),
            forbidden_side: match self.request.rounding {
                Rounding::Either => None,
                Rounding::Down => Some(Ordering::Greater),
                Rounding::Up => Some(Ordering::Less),
            },
            forbidden_step: own
                .trend
                .map(|it| (own.along, if it == Trend::Rising { Ordering::Less } else { Ordering::Greater })),
            exact: &exact,
        };
        let uncompiled = |inputs: &[I256]| (design.code.run(inputs), [design.code.branches(inputs); 2]);
        let checked =
            compiled.map_or_else(|| claim.check(uncompiled, points), |code| claim.check(on_revm(code), points));
        checked.map_err(|inputs| {
            let (bound, place) = (claim.bound, self.place(&inputs));
            Error::failed(format!(
                "the code with a proved bound of {bound:e} breaks its promise at {place}; \
                 this is a defect of evolvm, and nothing is written"
            ))
        })
    }
}
