//! The original in each way in which it may be compiled.
//!
//! solc's two pipelines differ in more than gas: they evaluate operands in another order, for one. Search works on the
//! project's main build. In each other build, the original and the replacement are compiled and proved again.

use super::cases::Case;
use super::judge::Judge;
use super::oracle::case;
use super::spec::{Build, Spec};
use crate::codegen::runner::Runner;
use crate::ir::budget::Limit;
use crate::ir::words::term::{Function, Terms};
use crate::prove::goal::Tolerance;
use crate::prove::lift::{Obstacle, lift};
use crate::prove::prover::Verdict;
use crate::{Error, Result};

/// The share of the time left for lifting the original of one more build.
const LIFT_SHARE: f64 = 0.3;
/// The same for comparing it with that of the main build. That is quick where it works at all.
const COMPARISON_SHARE: f64 = 0.05;

/// What is known of the original in another build.
#[derive(Clone, Debug)]
pub(super) enum Likeness {
    /// It is proved equal to that of the main build.
    Same,
    /// It has been lifted to this, and is yet to be compared with a replacement.
    Lifted(Function),
    Opaque(Obstacle),
}

/// One for each build after the main one. A function whose results depend on the build is refused.
pub(super) fn compare(judge: &Judge, terms: &mut Terms, limit: Limit) -> Result<Vec<Likeness>> {
    let spec = judge.oracle.spec;
    let compare = |build: &Build| {
        check_cases(spec, build, &judge.held_out)?;
        let (main, other) =
            match (&judge.lifted, lift(terms, &build.original, judge.prover.domain, limit.share(LIFT_SHARE))) {
                (_, Err(obstacle)) => return Ok(Likeness::Opaque(obstacle)),
                (Err(_), Ok(other)) => return Ok(Likeness::Lifted(other)),
                (Ok(main), Ok(other)) => (main, other),
            };
        match judge.compare(terms, [main, &other], Tolerance::EXACT, limit.share(COMPARISON_SHARE)) {
            Verdict::Proved => Ok(Likeness::Same),
            Verdict::Unknown(_) => Ok(Likeness::Lifted(other)),
            Verdict::Refuted(inputs) => {
                check_cases(spec, build, case(&mut Runner::new(&spec.builds[0].original), &inputs).as_slice())?;
                Err(spec.defect("its lifted form", &inputs))
            }
        }
    };
    spec.builds[1..].iter().map(compare).collect()
}

/// Fails if a build gives another result than the main one has for a case.
pub(super) fn check_cases(spec: &Spec, build: &Build, cases: &[Case]) -> Result<()> {
    let mut runner = Runner::new(&build.original);
    let differing = cases.iter().filter_map(|main| {
        let other = case(&mut runner, &main.inputs).filter(|other| other.results != main.results)?;
        Some((spec.show(&main.inputs), main, other))
    });
    let Some((at, main, other)) = differing.min_by_key(|(at, ..)| at.len()) else { return Ok(()) };
    let [main, other] = [main, &other].map(|case| spec.show_ending(case));
    Err(Error::input(format!(
        "what `{}` does depends on how it is compiled. At {at} it {main} with {}, and {other} with {}; \
         say which you build with, by --pipeline",
        spec.origin.name, spec.builds[0].compiler, build.compiler
    ))
    .at(&spec.origin.place))
}
