//! A proof for each way in which the function may be compiled.
//!
//! solc's two pipelines differ in more than gas: they evaluate operands in another order, for one. Search works on the
//! project's main build. In each other build, the original and the replacement are compiled and proved again.

use rayon::prelude::*;

use super::Job;
use super::cases::Case;
use super::draft::Draft;
use super::finish::Finisher;
use super::goal::Tolerance;
use super::judge::Judge;
use super::oracle::Contract;
use super::source::{Compiled, Original};
use crate::evm::callee::Callee;
use crate::evm::project::{Compiler, Sources};
use crate::export::typed::measure;
use crate::verify::lift::lift;
use crate::verify::limit::Limit;
use crate::verify::prove::Verdict;
use crate::verify::term::{Function, Terms};
use crate::{Error, Result};

/// The share of the time left for lifting the original of one more build.
const LIFT_SHARE: f64 = 0.3;
/// The same for comparing it with that of the main build. That is quick where it works at all.
const COMPARISON_SHARE: f64 = 0.05;

/// The original as one build compiles it.
#[derive(Clone, Debug)]
pub(super) struct Variant {
    pub(super) compiler: Compiler,
    pub(super) compiled: Compiled,
}

/// What is known of the original in another build.
#[derive(Clone, Debug)]
pub(super) enum Likeness {
    /// It is proved equal to that of the main build.
    Same,
    /// It has been lifted to this, and is yet to be compared with a replacement.
    Lifted(Function),
    /// A clause that says why no more is known.
    Unknown(String),
}

/// The original in each build, the main one first. No project can use a build in which it is too deep for the stack.
pub(super) fn compile(compilers: Vec<Compiler>, sources: &Sources, original: &Original) -> Result<Vec<Variant>> {
    let build = |compiler: Compiler| Ok(Variant { compiled: Compiled::new(&compiler, sources, original)?, compiler });
    let mut builds: Vec<Result<Variant>> = compilers.into_par_iter().map(build).collect();
    if builds.iter().any(Result::is_ok) {
        builds.retain(|build| !build.as_ref().is_err_and(|error| error.to_string().contains("too deep")));
    }
    let mut builds = builds.into_iter().collect::<Result<Vec<_>>>()?;

    // One text must do for all of them.
    let oldest = builds.iter().map(|build| build.compiler.solc.version().clone()).min();
    let has_clz = builds.iter().all(|build| build.compiler.target.has_clz());
    let target = &mut builds[0].compiler.target;
    target.solc = oldest;
    target.is_chosen = has_clz;
    target.header = Some(original.header.clone());
    Ok(builds)
}

impl Job {
    /// Refuses a function whose results depend on the build.
    pub(super) fn compare_builds(&self, judge: &Judge, terms: &mut Terms, limit: Limit) -> Result<Vec<Likeness>> {
        let mut compare = |build: &Variant| {
            self.check_cases(build, &judge.held_out)?;
            let lifted = lift(terms, &build.compiled.callee, &self.domain, limit.share(LIFT_SHARE));
            if let Some(doubt) = self.check_context(&build.compiled, terms, &lifted, limit.share(LIFT_SHARE))? {
                return Ok(Likeness::Unknown(doubt));
            }
            let (main, other) = match (&judge.lifted, lifted) {
                (_, Err(obstacle)) => return Ok(Likeness::Unknown(obstacle.to_string())),
                (Err(_), Ok(other)) => return Ok(Likeness::Lifted(other)),
                (Ok(main), Ok(other)) => (main, other),
            };
            match judge.compare(terms, [main, &other], Tolerance::EXACT, limit.share(COMPARISON_SHARE)) {
                Verdict::Proved => Ok(Likeness::Same),
                Verdict::Unknown(_) => Ok(Likeness::Lifted(other)),
                Verdict::Refuted(inputs) => {
                    let case = Contract::new(&self.compiled.callee).call(&inputs);
                    self.check_cases(build, case.as_slice())?;
                    Err(self.original.defect("its lifted form", &inputs))
                }
            }
        };
        self.other_builds.iter().map(&mut compare).collect()
    }

    fn check_cases(&self, build: &Variant, cases: &[Case]) -> Result<()> {
        let mut contract = Contract::new(&build.compiled.callee);
        let differing = cases.iter().filter_map(|case| {
            let other = contract.call(&case.inputs).filter(|other| other.results != case.results)?;
            Some((self.original.show(&case.inputs), case, other))
        });
        let Some((at, main, other)) = differing.min_by_key(|(at, ..)| at.len()) else { return Ok(()) };
        let [main, other] = [main, &other].map(|case| self.original.show_ending(case));
        Err(Error::input(format!(
            "what `{}` does depends on how it is compiled. At {at} it {main} with {}, and {other} with {}; \
             say which you build with, by --pipeline",
            self.original.name, self.compiler, build.compiler
        ))
        .at(&self.original.place))
    }
}

impl Finisher<'_, '_> {
    /// The code of a draft in each other build, if it is proved there too. Else a clause says why it is not.
    pub(super) fn prove_in_other_builds(
        &mut self,
        draft: &Draft,
        error: Tolerance,
        limit: Limit,
    ) -> Result<Result<Vec<Callee>, String>> {
        let mut runtimes = Vec::new();
        for (build, likeness) in self.job.other_builds.iter().zip(self.likenesses.clone()) {
            match self.prove_in(build, &likeness, draft, error, limit)? {
                Ok(runtime) => runtimes.push(runtime),
                Err(reason) => return Ok(Err(format!("with {}, {reason}", build.compiler))),
            }
        }
        Ok(Ok(runtimes))
    }

    fn prove_in(
        &mut self,
        build: &Variant,
        likeness: &Likeness,
        draft: &Draft,
        error: Tolerance,
        limit: Limit,
    ) -> Result<Result<Callee, String>> {
        let finalist = &draft.finalist.candidate.function;
        self.job.check_cases(build, &self.cases)?;
        let of_the_original = match likeness {
            Likeness::Same => Verdict::Proved,
            _ if self.judge.has_every_input() && build.compiled.after_other_code.is_none() => Verdict::Proved,
            Likeness::Lifted(original) => self.judge.compare(self.terms, [original, finalist], error, limit),
            Likeness::Unknown(reason) => Verdict::Unknown(reason.clone()),
        };
        if let Some(reason) = doubt(of_the_original) {
            return Ok(Err(reason));
        }
        let library = self.job.typed(draft, None, Vec::new())?.with_target(&build.compiler.target);
        let Some(measured) = measure(&build.compiler.solc, &[&library], &[]).ok().and_then(|mut all| all.pop()) else {
            return Ok(Err("it does not compile".to_owned()));
        };
        let verdict = self.prove(finalist, &measured, limit);
        Ok(doubt(verdict).map_or(Ok(Callee::without_selector(measured.runtime)), Err))
    }
}

fn doubt(verdict: Verdict) -> Option<String> {
    match verdict {
        Verdict::Proved => None,
        Verdict::Refuted(_) => Some("it differs from the original".to_owned()),
        Verdict::Unknown(reason) => Some(reason),
    }
}
