//! Formulas: one that exact synthesis finds for a loop, and the one that shows what a replacement does.

use alloy_primitives::I256;

use super::Job;
use crate::codegen::backend::{Case, Replacement};
use crate::codegen::formula;
use crate::codegen::runner::as_signed;
use crate::ir::budget::Limit;
use crate::ir::deploy::Type;
use crate::ir::lower::lower;
use crate::ir::words::Words;
use crate::ir::{Effect, Function, Stmt};
use crate::jobs::source::Variable;
use crate::synthesis::exact::{self, Examples, GLANCE_WORK, Meter};
use crate::{Column, Kind, Side, Signature};

/// A longer formula explains no more than the code does.
const MAX_FORMULA: usize = 200;
/// The share of the time that exact synthesis may take.
const SYNTHESIS_SHARE: f64 = 0.2;

impl Job {
    pub(super) fn signature(&self) -> Signature {
        let column =
            |it: &Variable| Column::new(&it.name, if it.ty == Type::Bool { Kind::Boolean } else { Kind::Integer });
        let [inputs, outputs] = [&self.original.prototype.parameters, &self.original.prototype.results]
            .map(|list| Side::row(list.iter().map(column)));
        Signature::new(inputs, outputs)
    }

    pub(crate) fn formula(&self, replacement: &Replacement) -> Option<String> {
        let ranges: Vec<_> = self.spec.domain.iter().map(|bounds| bounds.range()).collect();
        let formula = formula::within(&replacement.plain.as_ref()?.function(), &self.signature(), &ranges);
        formula.filter(|formula| formula.len() <= MAX_FORMULA)
    }

    /// A formula for a function with a loop, if that never reverts. The rewriter knows only a few closed forms.
    pub(super) fn synthesise(&self, cases: &[Case], limit: Limit) -> Option<Words> {
        self.original.origin.loops.first()?;
        let results: Vec<Vec<I256>> =
            cases.iter().map(|case| case.results.as_deref().map(as_signed)).collect::<Option<_>>()?;
        let rows: Vec<Vec<I256>> = cases.iter().map(|case| as_signed(&case.inputs)).collect();
        let inputs: Vec<&[I256]> = rows.iter().map(Vec::as_slice).collect();
        let flags: Vec<bool> = self.spec.domain.iter().map(|bounds| bounds.ty == Type::Bool).collect();
        let meter = Meter::new(GLANCE_WORK, limit.share(SYNTHESIS_SHARE));
        let formula = |output: usize| {
            let targets: Vec<I256> = results.iter().map(|row| row[output]).collect();
            let examples = Examples { inputs: &inputs, targets: &targets, flags: &flags };
            exact::formulas(examples, 0, self.options.seed, &meter).into_iter().next()
        };
        let formulas = (0..self.spec.description.results.len()).map(formula).collect::<Option<_>>()?;
        lower(&Function { body: vec![Stmt::Do(Effect::Return, formulas)], ..Function::default() })
    }
}
