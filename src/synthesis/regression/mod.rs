//! Symbolic regression in floating point, for measured data.
//!
//! Evolution on programs tunes constants slowly, and a measured law has several. So the search also fits
//! formulas directly, on blocks of rows (`block`, `tape`):
//!
//! 1. `walk` edits a `formula`: `grow` adds the best of many random `features`, and `mutate` loosens it.
//! 2. `fit` tunes all its constants and exponents, and `prune` fixes those that are not needed.
//! 3. `tame` rules it out if it misbehaves between the rows, or else it may join the `archive`.
//! 4. `choose` picks by description length, `plain` rounds the constants, and `lower` gives `ir`.
//!
//! `noise` decides how the rows are weighed, and `jump` looks for two formulas with a comparison between them.
//!
//! Floats only guide this. Every error that is reported is that of the fixed-point program.

mod archive;
mod block;
mod choose;
mod features;
mod fit;
mod formula;
mod grow;
mod jump;
mod linear;
mod lines;
mod lower;
mod mutate;
mod noise;
mod plain;
mod problem;
mod prune;
mod respell;
mod rounds;
mod stored;
mod table;
mod tame;
mod tape;
#[cfg(test)]
mod tests;
mod tidy;
mod walk;

pub(crate) use choose::Choice;
pub(crate) use problem::Problem;
pub(crate) use rounds::Regression;
pub(crate) use table::Row;

use crate::ir::Expr;
use crate::ir::budget::Limit;

/// In these, `inputs` has the value of each input as a decimal, and so is the result.
impl Regression {
    /// The exact fit, or else the best so far.
    pub(crate) fn best(&self, inputs: &[Expr]) -> Option<Expr> {
        if let Some(jump) = self.leading_jump() {
            return jump.lowered(&jump.validated, inputs);
        }
        lower::sum(self.exact.as_ref().or(self.archive.best().map(|best| &best.formula))?, inputs)
    }

    /// The results, with plain constants. The best of them passes `is_usable`.
    pub(crate) fn choice(
        &self,
        problem: &Problem,
        inputs: &[Expr],
        is_usable: impl Fn(Expr) -> bool,
        limit: Limit,
    ) -> Option<Choice<Expr>> {
        let jump = self.leading_jump().and_then(|jump| {
            let [validated, refitted] = [&jump.validated, &jump.refitted].map(|pair| jump.lowered(pair, inputs));
            Some(Choice {
                validated: validated?,
                refitted: refitted.filter(|it| is_usable(it.clone()))?,
                smaller: Vec::new(),
                left_out: Vec::new(),
            })
        });
        if jump.is_some() {
            return jump;
        }
        let is_usable = |formula: &formula::Sum| lower::sum(formula, inputs).is_some_and(&is_usable);
        let Choice { validated, refitted, smaller, left_out } =
            choose::choose(&self.archive, problem, &is_usable, limit)?;
        Some(Choice {
            validated: lower::sum(&validated, inputs)?,
            refitted: lower::sum(&refitted, inputs)?,
            smaller: smaller.iter().filter_map(|formula| lower::sum(formula, inputs)).collect(),
            left_out: left_out.iter().map_while(|formula| lower::sum(formula, inputs)).collect(),
        })
    }
}
