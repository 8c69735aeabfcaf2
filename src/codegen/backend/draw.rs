//! The cases of a run, from the original on revm.

use alloy_primitives::U256;
use rustc_hash::FxHashSet;

use super::cases::Case;
use super::oracle::Oracle;
use super::spec::Origin;
use crate::codegen::runner::as_words;
use crate::prove::sampler::Sampler;
use crate::{Error, Result};

/// Gas is a mean over so many inputs on which the original returns.
const TYPICAL: usize = 256;
/// How many inputs are drawn to find those, where most revert.
const TYPICAL_TRIES: usize = 20 * TYPICAL;
/// More cases for search reject wrong moves sooner, and slow down every right one.
const AWKWARD: usize = 400;
/// A costly original gets fewer cases: each kind stops after this much gas, about half a second.
const GAS_PER_KIND: u64 = 300_000_000;

#[derive(Clone, Debug)]
pub(super) struct Drawn {
    pub(super) typical: Vec<Case>,
    /// For search. They start with the typical ones.
    pub(super) training: Vec<Case>,
    pub(super) held_out: Vec<Case>,
}

pub(super) fn draw(oracle: &mut Oracle, sampler: &mut Sampler, held_out: usize) -> Result<Drawn> {
    let edges = ask(oracle, sampler.edges().into_iter(), |_| true, usize::MAX)?;
    let given = &oracle.spec.typical;
    let spaced = given.iter().step_by(given.len().div_ceil(TYPICAL).max(1)).map(|inputs| as_words(inputs));
    let tries = spaced.chain((0..if given.is_empty() { TYPICAL_TRIES } else { 0 }).map(|_| sampler.typical()));
    let mut typical = ask(oracle, tries, |case| case.results.is_some(), TYPICAL)?;
    let awkward = ask(oracle, std::iter::repeat_with(|| sampler.awkward()), |_| true, AWKWARD)?;
    let mixed = (0..).map(|index| if index % 2 == 0 { sampler.awkward() } else { sampler.typical() });
    let mut held_out = ask(oracle, mixed, |_| true, held_out)?;
    if typical.is_empty() {
        typical.extend(
            edges.iter().chain(&awkward).chain(&held_out).filter(|case| case.results.is_some()).take(TYPICAL).cloned(),
        );
    }
    if typical.is_empty() {
        let (Origin { name, place, .. }, at) = (&oracle.spec.origin, oracle.spec.show(&edges[0].inputs));
        let cause = format!("`{name}` reverts on every input tried, such as {at}; give a --domain on which it returns");
        return Err(Error::input(cause).at(place));
    }
    let (mut training, mut seen) = ([typical.clone(), edges, awkward].concat(), FxHashSet::default());
    for cases in [&mut training, &mut held_out] {
        cases.retain(|case| seen.insert(case.inputs.clone()));
    }
    Ok(Drawn { typical, training, held_out })
}

/// Up to `count` cases that pass a test.
fn ask(
    oracle: &mut Oracle,
    inputs: impl Iterator<Item = Vec<U256>>,
    keeps: fn(&Case) -> bool,
    count: usize,
) -> Result<Vec<Case>> {
    let (mut cases, most_gas) = (Vec::new(), oracle.spent().0 + GAS_PER_KIND);
    for inputs in inputs {
        cases.extend(Some(oracle.ask(&inputs)?).filter(keeps));
        if cases.len() == count || oracle.spent().0 > most_gas {
            break;
        }
    }
    Ok(cases)
}
