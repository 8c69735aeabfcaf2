//! Are two functions the same? `docs/reference/prove.md` is the manual.
//!
//! `side` reads each file as its project builds it, `pair` and `inputs` say what both functions are given, and `check`
//! decides. A difference counts only once `replay` has seen it on revm.

mod check;
mod forge;
mod inputs;
pub(crate) mod pair;
mod replay;
pub(crate) mod side;
mod slots;
mod words;
pub(crate) mod workload;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::source::members::Member;
use super::source::split_target;
use super::source::subject::Compiled;
use crate::codegen::backend::on_a_deep_stack;
use crate::evm::project::Choices;
use crate::ir::budget::Limit;
use crate::prove::goal::Tolerance;
use crate::prove::smt::Solver;
use crate::{Error, Result};
use check::Check;
use pair::Pair;
use side::Side;
pub(crate) use words::Difference;

/// What the names in each side's added code start with.
pub(crate) const STEMS: [&str; 2] = ["original", "revised"];

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// Each as `NAME=LOW..HIGH`.
    pub(crate) domain: Vec<String>,
    pub(crate) tolerance: Tolerance,
    pub(crate) any_revert: bool,
    /// Of the lists and bytes that a function takes.
    pub(crate) max_length: Option<usize>,
    pub(crate) solver: Option<Solver>,
    /// For each function, once it is compiled.
    pub(crate) time: Duration,
    pub(crate) choices: [Choices; 2],
    /// Whether no tests go before the proof. The search for false proofs asks for that.
    pub(crate) is_blind: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved,
    Differs(Box<Difference>),
    /// What was not settled, and what would help.
    Undecided(String),
}

/// The verdict on one pair.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    /// Each with its file and line.
    pub(crate) names: [String; 2],
    pub(crate) places: [String; 2],
    pub(crate) verdict: Verdict,
    /// The settings of both sides in each build that the verdict is about.
    pub(crate) builds: Vec<[String; 2]>,
    /// What a proof takes as given, beside the flags.
    pub(crate) premises: Vec<String>,
    pub(crate) seconds: f64,
    origin: Option<Origin>,
}

/// What a test needs to know of a finding.
#[derive(Clone, Debug)]
struct Origin {
    pair: Pair,
    sides: Arc<[Side; 2]>,
    any_revert: bool,
}

/// The functions of a file against those of a revision.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes {
    pub(crate) findings: Vec<Finding>,
    pub(crate) unchanged: usize,
    /// Functions that only one side has, and that no other contract can call.
    pub(crate) added: Vec<String>,
    pub(crate) removed: Vec<String>,
}

/// Does something for both sides at once, since solc has one thread.
fn both<T: Send>(work: impl Fn(usize) -> Result<T> + Sync) -> Result<[T; 2]> {
    let (first, second) = rayon::join(|| work(0), || work(1));
    Ok([first?, second?])
}

/// Compares two functions, each named as `FILE:FUNCTION`. The first is taken from `revision`, if there is one.
pub(crate) fn functions(
    targets: [&str; 2],
    revision: Option<&str>,
    options: &Options,
    limit: Limit,
) -> Result<Finding> {
    let [(first, ours), (second, theirs)] = both(|index| {
        let (file, wanted) = split_target(targets[index])?;
        let revision = revision.filter(|_| index == 0);
        let side = Side::open(&file, revision, &options.choices[index])?;
        let found = side.compilers[0].subjects(&side.sources, &[wanted.replace(':', ".")], STEMS[index]);
        let subject = found
            .map_err(|error| revision.into_iter().fold(error, |error, name| error.at(format!("at {name}"))))?
            .remove(0);
        Ok((side, subject))
    })?;
    let (sides, pair) = (Arc::new([first, second]), Pair::new([ours, theirs])?);
    // A mistake in a flag shows before the wait for solc.
    pair.inputs(&options.domain, options.max_length)?;
    let compiled = compile(&sides, &[&pair])?.remove(0);
    decide(&sides, &pair, &compiled, options, limit)
}

/// Compares each function of a file that has changed since a revision. `report` hears of each verdict.
pub(crate) fn file(
    file: &Path,
    revision: &str,
    options: &Options,
    limit: Limit,
    report: &(dyn Fn(&Finding) + Sync),
) -> Result<Changes> {
    let [(first, mut before), (second, after)] = both(|index| {
        let side = Side::open(file, (index == 0).then_some(revision), &options.choices[index])?;
        let members = side.compilers[0].members(&side.sources, STEMS[index])?;
        Ok((side, members))
    })?;
    let settings = |side: &Side| side.compilers.iter().map(ToString::to_string).collect::<Vec<_>>();
    let is_built_alike = settings(&first) == settings(&second);
    let sides = Arc::new([first, second]);
    let mut changes = Changes::default();
    let mut pairs: Vec<(String, Result<Pair>)> = Vec::new();
    for (name, now) in after {
        match before.remove(&name) {
            Some(then) if then.basis == now.basis && is_built_alike => changes.unchanged += 1,
            Some(then) => pairs.push((name, then.subject.and_then(|then| Pair::new([then, now.subject?])))),
            None if now.is_exposed => pairs.push((
                name,
                Err(Error::input(format!("other contracts can call it, and {revision} does not have it"))),
            )),
            None => changes.added.push(name),
        }
    }
    for (name, Member { is_exposed, .. }) in before {
        if is_exposed {
            pairs.push((name, Err(Error::input("other contracts could call it, and it is gone"))));
        } else {
            changes.removed.push(name);
        }
    }

    let comparable: Vec<&Pair> = pairs.iter().filter_map(|(_, pair)| pair.as_ref().ok()).collect();
    let used: Vec<String> =
        comparable.iter().flat_map(|pair| pair.own_flags(&options.domain, options.max_length)).collect();
    if let Some(flag) = options.domain.iter().find(|flag| !used.contains(flag)) {
        crate::domain::split(flag)?;
        if !comparable.is_empty() {
            return Err(Error::input(format!(
                "--domain {}: no function that has changed has that input",
                crate::text::shown(flag)
            )));
        }
    }
    // One function that cannot be called by itself must not hold up the others.
    let together = compile(&sides, &comparable).ok();
    let mut number = 0;
    for (name, pair) in &pairs {
        let decided = pair.clone().and_then(|pair| {
            number += 1;
            let compiled = together.as_ref().map_or_else(
                || Ok(compile(&sides, &[&pair])?.remove(0)),
                |all| Ok::<_, Error>(all[number - 1].clone()),
            )?;
            let options = Options { domain: pair.own_flags(&options.domain, options.max_length), ..options.clone() };
            decide(&sides, &pair, &compiled, &options, limit)
        });
        let finding = match decided {
            Ok(finding) => Finding { names: [name.clone(), name.clone()], ..finding },
            Err(Error::Input(reason)) => Finding::refused(name, reason),
            Err(other) => return Err(other),
        };
        report(&finding);
        changes.findings.push(finding);
    }
    Ok(changes)
}

/// The code of both functions in one build, which is given by its number.
pub(crate) type Built = (usize, [Compiled; 2]);

/// Each pair in each build. No project can use a build in which a function is too deep for the stack.
pub(crate) fn compile(sides: &[Side; 2], pairs: &[&Pair]) -> Result<Vec<Vec<Built>>> {
    let count = sides.iter().map(|side| side.compilers.len()).max().unwrap_or(0);
    let build = |build: usize| {
        let [first, second] = both(|index| {
            let wanted: Vec<_> = pairs.iter().map(|pair| (&pair.subjects[index], &pair.harness)).collect();
            sides[index].compiler(build).harness(&sides[index].sources, &wanted)
        })?;
        Ok(first.into_iter().zip(second).map(|sides| (build, sides.into())).collect::<Vec<Built>>())
    };
    let mut builds: Vec<Result<Vec<Built>>> = (0..count).into_par_iter().map(build).collect();
    if pairs.len() == 1 && builds.iter().any(Result::is_ok) {
        builds.retain(|build| !build.as_ref().is_err_and(|error| error.to_string().contains("too deep")));
    }
    let explained = |error: Error| match pairs {
        [pair] => {
            error.at(format!("{}: cannot call `{}` on its own", pair.subjects[1].place, pair.subjects[1].full_name))
        }
        _ => error,
    };
    let builds = builds.into_iter().collect::<Result<Vec<_>>>().map_err(explained)?;
    Ok((0..pairs.len()).map(|index| builds.iter().map(|build| build[index].clone()).collect()).collect())
}

/// The verdict on a pair, over all its builds and all the lengths of its lists.
pub(crate) fn decide(
    sides: &Arc<[Side; 2]>,
    pair: &Pair,
    builds: &[Built],
    options: &Options,
    limit: Limit,
) -> Result<Finding> {
    let started = Instant::now();
    let limit = limit.within(Some(options.time));
    let all_inputs = pair.inputs(&options.domain, options.max_length)?;
    let readings = match pair.readings() {
        None if options.tolerance != Tolerance::EXACT => {
            return Err(Error::input("--tolerance needs results of a fixed size").at(&pair.subjects[0].place));
        }
        readings => readings.unwrap_or_default(),
    };
    let in_build = |[first, second]: &[Compiled; 2]| -> Result<Verdict> {
        let mut verdict = Verdict::Proved;
        for (index, inputs) in all_inputs.iter().enumerate() {
            // Most lengths take far less than their share.
            let limit = limit.share((4.0 / (all_inputs.len() - index) as f64).min(1.0));
            match (Check { pair, compiled: [first, second], inputs, options, readings: &readings }).run(limit)? {
                Verdict::Proved => {}
                differs @ Verdict::Differs(_) => return Ok(differs),
                undecided @ Verdict::Undecided(_) => verdict = undecided,
            }
        }
        Ok(verdict)
    };
    let verdicts = builds.par_iter().map(|(build, compiled)| Ok((*build, on_a_deep_stack(|| in_build(compiled))?)));
    let mut verdicts = verdicts.collect::<Result<Vec<(usize, Verdict)>>>()?;
    if limit.is_interrupted() {
        return Err(Error::Interrupted);
    }
    let worst = verdicts.iter().map(|(_, verdict)| verdict.severity()).max();
    verdicts.retain(|(_, verdict)| Some(verdict.severity()) == worst);

    let mut immutables: Vec<&str> =
        pair.subjects.iter().flat_map(|it| &it.immutables).map(|it| it.name.as_str()).collect();
    immutables.sort_unstable();
    immutables.dedup();
    let lengths = options.max_length.filter(|_| pair.has_lists()).map(|longest| format!("lengths up to {longest}"));
    let immutables =
        (!immutables.is_empty()).then(|| format!("equal immutables on both sides: {}", immutables.join(", ")));
    Ok(Finding {
        names: pair.subjects.each_ref().map(|subject| subject.full_name.clone()),
        places: pair.subjects.each_ref().map(|subject| subject.place.clone()),
        builds: verdicts
            .iter()
            .map(|(build, _)| sides.each_ref().map(|side| side.compiler(*build).to_string()))
            .collect(),
        verdict: verdicts.swap_remove(0).1,
        premises: options.domain.iter().cloned().chain(lengths).chain(immutables).collect(),
        seconds: started.elapsed().as_secs_f64(),
        origin: Some(Origin { pair: pair.clone(), sides: Arc::clone(sides), any_revert: options.any_revert }),
    })
}

impl Verdict {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Differs(_) => "differs",
            Self::Undecided(_) => "undecided",
        }
    }

    /// Of several verdicts, that with the highest stands for all.
    pub(crate) fn severity(&self) -> u8 {
        match self {
            Self::Proved => 0,
            Self::Undecided(_) => 1,
            Self::Differs(_) => 2,
        }
    }
}

impl Finding {
    fn refused(name: &str, reason: String) -> Self {
        Self {
            names: [name.to_owned(), name.to_owned()],
            places: Default::default(),
            verdict: Verdict::Undecided(reason),
            builds: Vec::new(),
            premises: Vec::new(),
            seconds: 0.0,
            origin: None,
        }
    }
}
