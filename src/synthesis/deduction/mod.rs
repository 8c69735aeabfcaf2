//! Synthesis of programs on strings and vectors, by enumeration and deduction.
//!
//! Small terms are enumerated bottom-up and merged by their values (`bank`; Udupa et al., 2013). A goal that
//! none of them meets is taken apart by what its examples imply, as in λ² (Feser et al., 2015): a target as
//! long as some sequence gives an example for each item, a common start leaves a shorter target, and so on.
//! `sequences`, `numbers`, `sums` and `branches` hold those rules, and `solver` applies them in turn. `searches` and
//! `recurrences` hold rules for a whole output, which those did not find or found only a long term for.
//!
//! Breadth is counted and not timed, so a level gives the same terms on any machine.

mod bank;
mod branches;
mod conditions;
mod numbers;
mod recurrences;
mod searches;
mod sequences;
mod solver;
mod sums;
mod values;

use self::bank::Scope;
use self::solver::{Breadth, Goal, Solver};
pub(crate) use self::values::{Pool, Value};
use crate::ir::budget::Limit;
use crate::ir::sequence::{Phrase, Type};

/// Each level finds larger terms and nests its rules more deeply, for about five times the work.
const BREADTHS: [Breadth; 4] = [
    Breadth { size: 4, width: 15_000, pairs: 100_000, depth: 2, work: 50_000_000 },
    Breadth { size: 5, width: 30_000, pairs: 1_000_000, depth: 3, work: 200_000_000 },
    Breadth { size: 5, width: 60_000, pairs: 3_000_000, depth: 5, work: 500_000_000 },
    Breadth { size: 6, width: 120_000, pairs: 20_000_000, depth: 5, work: 1_200_000_000 },
];
pub(crate) const LEVELS: usize = BREADTHS.len();

/// An input or an output, on each case.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub(crate) ty: Type,
    pub(crate) values: Vec<Value>,
    /// How far a decimal of an output may be off, in its units.
    pub(crate) tolerance: i128,
}

/// A term of the inputs for each output, if this level finds them all before the limit runs out.
pub(crate) fn terms(pool: Pool, [inputs, outputs]: [&[Series]; 2], level: usize, limit: Limit) -> Option<Vec<Phrase>> {
    let types: Vec<Type> = inputs.iter().chain(outputs).map(|series| series.ty).collect();
    let mut solver = Solver::new(pool, &types, BREADTHS[level], limit);
    let scope = |known: usize| Scope {
        types: types[..inputs.len() + known].to_vec(),
        columns: inputs.iter().chain(&outputs[..known]).map(|series| series.values.clone()).collect(),
        is_in_loop: false,
    };
    let mut found: Vec<Phrase> = Vec::new();
    for Series { ty, values, tolerance } in outputs {
        let goal = Goal { ty: *ty, wanted: values.clone(), tolerance: *tolerance };
        // Failing that, an output may build on those before it, which are then computed again.
        let term = solver.solve_output(&scope(0), &goal).or_else(|| {
            let mut term = (!found.is_empty()).then(|| solver.solve_output(&scope(found.len()), &goal))??;
            term.substitute(inputs.len(), &found);
            Some(term)
        })?;
        found.push(term);
    }
    Some(found)
}
