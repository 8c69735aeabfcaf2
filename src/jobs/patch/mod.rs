//! A drop-in patch of the user's own function. `docs/reference/optimize.md` is the manual.
//!
//! `reader` turns statements into terms. `unchecked` and `proposal` suggest edits of them, and `writing` puts those in
//! the user's words. `choice` has them compiled and measured, and `offer` has `proof` give the patched source to `prove`.

mod choice;
mod context;
mod dependants;
mod edit;
mod offer;
mod print;
pub(crate) mod project;
mod proof;
mod proposal;
mod reader;
mod site;
mod trial;
mod unchecked;
mod value;
mod window;
mod writing;

use std::time::{Duration, Instant};

use semver::Version;
use serde::{Deserialize, Serialize};

use super::prove::STEMS;
use super::prove::pair::Pair;
use super::prove::workload::Case;
use super::source::ast::Ast;
use super::source::select::{self, Choice};
use super::source::shape::Word;
use super::source::subject::Subject;
use crate::codegen::backend::Tolerance;
use crate::ir::budget::Limit;
use crate::ir::deploy::Bounds;
use crate::ir::words::Words;
use crate::prove::interval::Interval;
use crate::prove::smt::Solver;
use crate::{Error, Result};
use choice::{Choices, is_a_trifle};
use context::{Context, Given};
pub(crate) use dependants::{MAX_CODE_BYTES, Size};
use edit::Edit;
pub(crate) use edit::Style;
use proposal::Proposal;
pub(crate) use site::{Change, Patch, Site};
use trial::{Baseline, mean_gas};
pub(crate) use trial::{Dearer, Figures};

/// In a run folder: the patch, and the other one.
pub(crate) const PATCH_FILES: [&str; 2] = ["patch.diff", "alternative.diff"];
/// The shares of the time for the checks that cannot fire, and for rewriting.
const CHECKS_SHARE: f64 = 0.15;
const REWRITING_SHARE: f64 = 0.62;
/// A window that costs less is left as it is, and so are all but this many of the dearest.
const LEAST_WINDOW_GAS: f64 = 12.0;
const MAX_WINDOWS: usize = 40;
/// A window's time grows with this power of its gas, since a large one needs long proofs.
const TIME_EXPONENT: f64 = 1.35;
/// A function that takes solc long gets fewer edits measured, so that those take about this time.
const COMPILING_TIME: Duration = Duration::from_secs(12);
/// The time for finding out which storage a function reads.
const LIFTING_TIME: Duration = Duration::from_secs(2);

/// What a patch does outside `--domain`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Outside {
    /// What the function does today
    #[default]
    Original,
    /// It reverts
    Revert,
}

/// Which patch comes first, where there are several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Preference {
    /// The plainest that is no trifle
    Readable,
    /// The one with the least gas
    Cheapest,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// Each as `NAME=LOW..HIGH`.
    pub(crate) domain: Vec<String>,
    pub(crate) outside: Outside,
    pub(crate) tolerance: Tolerance,
    pub(crate) max_length: Option<usize>,
    pub(crate) preference: Option<Preference>,
    pub(crate) solver: Option<Solver>,
    pub(crate) seed: u64,
    /// A budget for the superoptimiser.
    pub(crate) generations: Option<u64>,
    /// How many may run at once for one function.
    pub(crate) compilers: usize,
    /// Whether the functions that it calls are patched too, so that it need not spell them out.
    pub(crate) is_of_a_project: bool,
}

/// A change that is proved and measured.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Offer {
    pub(crate) change: Change,
    pub(crate) style: Style,
    pub(crate) figures: Figures,
    pub(crate) dearer: Dearer,
    /// Whether it is proved equal, and not only within the tolerance.
    pub(crate) is_exact: bool,
    /// The settings of each build that the proof covers.
    pub(crate) builds: Vec<String>,
    /// Of the contracts that have the function in them, if it grows.
    pub(crate) sizes: Vec<Size>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// `None` if nothing was compiled.
    pub(crate) before: Option<Figures>,
    /// How many calls gas is a mean over.
    pub(crate) calls: usize,
    /// The patch, and then any other that is plainer or cheaper.
    pub(crate) offers: Vec<Offer>,
    /// Why there is none, as a clause.
    pub(crate) reason: Option<String>,
    /// Flags for `--domain`, from the types that its callers pass.
    pub(crate) suggested: Vec<String>,
}

impl Outcome {
    fn of(baseline: &Baseline) -> Self {
        let before = baseline.figures(&baseline.runs, baseline.bytes);
        Self { before: Some(before), calls: baseline.workload.typical, ..Self::default() }
    }
}

/// What the search for a library has learnt of the same function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lead {
    /// The function that it found, if that is proved.
    pub(crate) words: Option<Words>,
    pub(crate) is_cheaper: bool,
    pub(crate) tricks: Vec<String>,
    /// The inputs that it measured on, and the original's mean gas there.
    pub(crate) typical: Vec<Case>,
    pub(crate) original_gas: Option<u64>,
}

/// One function that `prove` takes.
pub(crate) struct Search<'a, 'b> {
    site: &'a Site,
    ast: &'b Ast<'a>,
    choice: Choice<'a>,
    /// With its contract and its types.
    pub(crate) name: String,
    pub(crate) subject: Subject,
    options: &'b Options,
    narrowed: Vec<(String, Word, Bounds)>,
    domain: Vec<(String, Interval)>,
    /// The user's typical inputs.
    pub(crate) cases: Vec<Case>,
}

/// Edits with their estimates.
pub(crate) struct Proposed<'a, 'b> {
    context: Context<'a, 'b>,
    edits: Vec<Edit>,
    windows: usize,
}

impl Site {
    /// Does some work on the function that `wanted` names.
    pub(crate) fn with_function<T>(
        &self,
        wanted: &str,
        options: &Options,
        work: impl FnOnce(Search) -> Result<T>,
    ) -> Result<T> {
        let ast = self.ast();
        let choice = select::find(&ast, ast.units[&self.sources.entry[..]], &wanted.replace(':', "."))?;
        work(Search::new(self, &ast, choice, options)?)
    }
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(site: &'a Site, ast: &'b Ast<'a>, choice: Choice<'a>, options: &'b Options) -> Result<Self> {
        let subject = Subject::of(ast, &site.sources, choice, STEMS[0])?;
        let narrowed = Pair::new([subject.clone(), subject.clone()])?.narrowed(&options.domain, options.max_length)?;
        let domain = narrowed.iter().map(|(name, _, bounds)| (name.clone(), Interval::of(bounds))).collect();
        Ok(Self {
            site,
            ast,
            choice,
            name: select::full_name(&choice),
            subject,
            options,
            narrowed,
            domain,
            cases: Vec::new(),
        })
    }

    pub(crate) fn pair(&self) -> Result<Pair> {
        Pair::new([0, 1].map(|_| self.twin(self.choice.0.child("body").text(), 0)))
    }

    /// Its text, less the indentation of its first line.
    pub(crate) fn text(&self) -> String {
        super::source::dedented(self.choice.0)
    }

    /// `NAME=LOW..HIGH` for each input that does not take all of its type.
    pub(crate) fn domain(&self) -> Vec<String> {
        self.domain.iter().map(|(name, Interval { low, high })| format!("{name}={low}..{high}")).collect()
    }

    /// It needs a deep stack, and runs no compiler.
    pub(crate) fn propose(&self, limit: Limit) -> Result<Proposed<'a, '_>> {
        let compilers = &self.site.compilers;
        let given = Given {
            domain: &self.domain,
            cases: &self.cases,
            solver: self.options.solver.as_ref(),
            seed: self.options.seed,
            generations: self.options.generations,
            has_checks: compilers.iter().all(|compiler| *compiler.solc.version() >= Version::new(0, 8, 0)),
            has_dialects: compilers.iter().all(|compiler| *compiler.solc.version() >= Version::new(0, 8, 13)),
            inlines: compilers[0].target.via_ir,
            has_clz: compilers.iter().all(|compiler| compiler.target.has_clz()),
        };
        let context = Context::new(self.ast, self.choice.0, given, limit.share(CHECKS_SHARE));
        let mut edits = context.unchecked_edits();
        let mut windows = context.windows(limit.share(CHECKS_SHARE));
        let weight = |window: &window::Window| window.gas * window.frequency;
        windows.retain(|window| weight(window) >= LEAST_WINDOW_GAS && (!window.copies_logic() || self.may_copy()));
        windows.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        windows.truncate(MAX_WINDOWS);
        // The small ones end early, and leave their time to the large.
        windows.reverse();
        let (limit, types) = (limit.share(REWRITING_SHARE), self.pair()?.readings().unwrap_or_default());
        for (index, window) in windows.iter().enumerate().take_while(|_| !limit.is_reached()) {
            let claim = |window: &window::Window| weight(window).powf(TIME_EXPONENT);
            let share = claim(window) / windows[index..].iter().map(claim).sum::<f64>();
            let proposals = context.proposals(window, (self.options.tolerance, &types), limit.share(share));
            let gains: Vec<f64> = proposals.iter().map(|proposal| proposal.gain.round()).collect();
            tracing::debug!(
                window.gas,
                statements = window.statements.len(),
                ?gains,
                "a window at {}",
                window.statements[0].place()
            );
            edits.extend(proposals.iter().flat_map(|proposal| context.edits(window, proposal)));
        }
        Ok(Proposed { windows: windows.len(), edits, context })
    }

    /// Measures and proves. It needs a deep stack.
    pub(crate) fn finish(&self, proposed: Proposed, lead: &Lead, limit: Limit) -> Result<Outcome> {
        let Proposed { context, mut edits, windows } = proposed;
        if let Some((words, window)) = lead.words.as_ref().and_then(|words| Some((words, context.whole_window(words)?)))
        {
            let types = self.pair()?.readings().unwrap_or_default();
            // No window of the reader's spans a loop.
            let is_spanned = !context.whole.state.is_lost || limit.is_reached();
            let fast = (!is_spanned)
                .then(|| context.proposals(&window, (self.options.tolerance, &types), limit.share(CHECKS_SHARE)));
            edits.extend(fast.iter().flatten().flat_map(|proposal| context.edits(&window, proposal)));
            let formula = (!self.subject.loops.is_empty()).then(|| "A formula takes the place of the loop.".to_owned());
            let tricks = formula.into_iter().chain(lead.tricks.clone()).collect();
            let gain = edits.iter().map(|edit| edit.gain).fold(1.0, f64::max);
            let sink = window.sink_of(words).unwrap_or_else(|| window.sink.clone());
            let proposal = Proposal { words: words.clone(), sink, only_if: None, tricks, gain };
            edits.extend(context.edits(&window, &proposal).into_iter().filter(|_| lead.is_cheaper));
        }
        edits.retain(|edit| !edit.copies_logic || self.may_copy());
        if edits.iter().all(|edit| edit.gain <= 0.0) {
            let reason = match windows {
                0 => "no search ran for one, as it has no arithmetic of its own that is worth an edit",
                _ => "a search of its statements found nothing cheaper",
            };
            // A run on one function says what that costs, even so.
            let is_wanted = !self.options.is_of_a_project && lead.original_gas.is_none();
            let baseline = is_wanted.then(|| self.baseline(lead).ok()).flatten();
            return Ok(Outcome {
                reason: Some(reason.to_owned()),
                ..baseline.as_ref().map(Outcome::of).unwrap_or_default()
            });
        }
        let baseline = self.baseline(lead)?;
        let mut outcome = Outcome::of(&baseline);
        let before = outcome.before.unwrap_or_default();
        let Choices { mut candidates, mut reserves, tried } = self.choose(&context, &baseline, &edits);
        let saving = candidates.last().map(|best| before.mean_gas - best.figures.mean_gas).filter(|it| *it >= 1.0);
        outcome.reason = Some(saving.map_or_else(
            || format!("no edit is worth its lines, of {tried} compiled"),
            |saving| format!("the best edit saves {saving:.0} gas of {:.0}, which is a trifle", before.mean_gas),
        ));
        for all in [&mut candidates, &mut reserves] {
            all.retain(|candidate| !is_a_trifle(before.mean_gas, candidate.figures.mean_gas));
        }
        self.offer(&candidates, &reserves, &mut outcome, limit)?;
        self.count_bytes_in_contract(&mut outcome)?;
        Ok(outcome)
    }

    fn may_copy(&self) -> bool {
        !self.options.is_of_a_project || self.options.preference == Some(Preference::Cheapest)
    }

    fn baseline(&self, lead: &Lead) -> Result<Baseline> {
        let pair = self.pair()?;
        let twins = [self.twin(self.choice.0.child("body").text(), 0), self.twin("{}", 1)];
        let started = Instant::now();
        let compiled = self.compile(&pair, &twins)?;
        let affordable = self.options.compilers * COMPILING_TIME.div_duration_f64(started.elapsed()) as usize;
        let workload = |cases: &[Case]| {
            let flags = (&self.options.domain[..], self.options.max_length);
            pair.workload(&compiled[0], flags, cases, self.options.seed, Limit::after(LIFTING_TIME))
        };
        // The library's gas is in a contract of its own, on which all figures are then based.
        let known = lead.original_gas.map(|gas| Ok::<_, Error>((workload(&lead.typical)?, gas))).transpose()?;
        let offset = known.as_ref().map(|(calls, gas)| mean_gas(calls, &calls.run(&compiled[0])) - *gas as f64);
        let workload = match known {
            Some((calls, _)) if self.cases.is_empty() => calls,
            _ => workload(&self.cases)?,
        };
        if workload.typical == 0 {
            let cause = format!(
                "`{}` reverts on every input tried; give --cases or a --domain on which it returns",
                self.subject.full_name
            );
            return Err(Error::input(cause).at(&self.subject.place));
        }
        let [runs, idle] = [0, 1].map(|index| workload.run(&compiled[index]));
        let gas = offset.unwrap_or_else(|| mean_gas(&workload, &idle));
        let [bytes, idle_bytes] = [0, 1].map(|index| compiled[index].callee.code.len());
        Ok(Baseline { pair, workload, runs, bytes, overhead: (gas, idle_bytes), affordable })
    }

    fn change(&self, body: String) -> Change {
        let (function, site) = (self.choice.0, self.site);
        Change { file: site.file_of(&site.sources, function.unit), span: function.child("body").span(), text: body }
    }
}
