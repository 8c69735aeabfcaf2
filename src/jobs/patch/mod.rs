//! A drop-in patch of the user's own function. `docs/reference/optimize.md` is the manual.
//!
//! `reader` turns statements into terms. `unchecked` and `proposal` suggest edits of them, and `writing` puts those in
//! the user's words. `choice` has them compiled and measured, and `proof` gives the patched source to `prove`.

mod choice;
mod context;
mod dependants;
mod edit;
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
use choice::{Candidate, Choices, is_a_trifle};
use context::{Context, Given};
use dependants::Dependants;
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
const REWRITING_SHARE: f64 = 0.4;
/// The share of the time left for the proof of one patch.
const PROOF_SHARE: f64 = 0.7;
/// A window that costs less is left as it is, and so are all but this many of the dearest.
const LEAST_WINDOW_GAS: f64 = 12.0;
const MAX_WINDOWS: usize = 40;
/// A function that takes solc long gets fewer edits measured, so that those take about this time.
const COMPILING_TIME: Duration = Duration::from_secs(12);
/// After so many edits without a proof, no more are tried once the time is up.
const MAX_FAILURES: usize = 2;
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

/// What the search for a library has learnt of the same function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lead {
    /// The function that it found, if that is proved.
    pub(crate) words: Option<Words>,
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
            let share = (1.5 / (windows.len() - index) as f64).min(1.0);
            let proposals = context.proposals(window, (self.options.tolerance, &types), limit.share(share));
            edits.extend(proposals.iter().flat_map(|proposal| context.edits(window, proposal)));
        }
        Ok(Proposed { windows: windows.len(), edits, context })
    }

    /// Measures and proves. It needs a deep stack.
    pub(crate) fn finish(&self, proposed: Proposed, lead: &Lead, limit: Limit) -> Result<Outcome> {
        let Proposed { context, mut edits, windows } = proposed;
        if let Some((words, window)) = lead.words.as_ref().and_then(|words| Some((words, context.whole_window(words)?)))
        {
            let formula = (!self.subject.loops.is_empty()).then(|| "A formula takes the place of the loop.".to_owned());
            let tricks = formula.into_iter().chain(lead.tricks.clone()).collect();
            let gain = edits.iter().map(|edit| edit.gain).fold(1.0, f64::max);
            let sink = window.sink_of(words).unwrap_or_else(|| window.sink.clone());
            let proposal = Proposal { words: words.clone(), sink, only_if: None, tricks, gain };
            edits.extend(context.edits(&window, &proposal));
        }
        edits.retain(|edit| !edit.copies_logic || self.may_copy());
        if edits.iter().all(|edit| edit.gain <= 0.0) {
            let reason = match windows {
                0 => "no search ran for one, as it has no arithmetic of its own that is worth an edit",
                _ => "a search of its statements found nothing cheaper",
            };
            return Ok(Outcome { reason: Some(reason.to_owned()), ..Outcome::default() });
        }
        let baseline = self.baseline(lead)?;
        let before = baseline.figures(&baseline.runs, baseline.bytes);
        let mut outcome = Outcome { before: Some(before), calls: baseline.workload.typical, ..Outcome::default() };
        let Choices { mut candidates, mut reserves, tried } = self.choose(&context, &baseline, &edits);
        let saving = candidates.last().map(|best| before.mean_gas - best.figures.mean_gas).filter(|it| *it >= 1.0);
        outcome.reason = Some(saving.map_or_else(
            || format!("no edit is worth its lines, of {tried} compiled"),
            |saving| format!("the best edit saves {saving:.0} gas of {:.0}, which is a trifle", before.mean_gas),
        ));
        for all in [&mut candidates, &mut reserves] {
            all.retain(|candidate| !is_a_trifle(before.mean_gas, candidate.figures.mean_gas));
        }
        self.offer(candidates, reserves, &mut outcome, limit)?;
        self.count_bytes_in_contract(&mut outcome)?;
        Ok(outcome)
    }

    /// A twin that is deployed beside the original shares code with it, and seems smaller than it is.
    /// The bytes are then those of the smallest contract that has the function.
    fn count_bytes_in_contract(&self, outcome: &mut Outcome) -> Result<()> {
        let in_contract = self.choice.1.is_some_and(|scope| scope.word("contractKind") == "contract");
        let Some(before) = outcome.before.as_mut().filter(|_| in_contract || self.subject.is_external()) else {
            return Ok(());
        };
        for offer in &mut outcome.offers {
            let sizes = Dependants::of(self.site, &[&offer.change.file])?.sizes(&[&offer.change])?;
            if let Some((size, _)) = sizes.iter().min_by_key(|(size, _)| size.before) {
                (before.bytes, offer.figures.bytes) = (size.before, size.after);
            }
        }
        Ok(())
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

    /// Proves the preferred candidate, and then the one that is furthest from it.
    fn offer(
        &self,
        mut candidates: Vec<Candidate>,
        mut reserves: Vec<Candidate>,
        outcome: &mut Outcome,
        limit: Limit,
    ) -> Result<()> {
        let before = outcome.before.unwrap_or_default();
        let mut failures = 0;
        while let Some(last) = candidates.len().checked_sub(1) {
            let index = match (outcome.offers.first(), self.options.preference) {
                (Some(first), _) if candidates[last].figures.mean_gas < first.figures.mean_gas => last,
                (Some(_), _) | (None, Some(Preference::Readable)) => 0,
                (None, Some(Preference::Cheapest)) => last,
                (None, None) => choice::usual(&candidates, before.mean_gas).unwrap_or(0),
            };
            let Candidate { body, style, figures, dearer, .. } = candidates.remove(index);
            let change = self.site.formatted(self.choice.0.unit, self.change(body));
            let mut is_exact = true;
            let mut verdict = self.prove(&[&change], Tolerance::EXACT, limit.share(PROOF_SHARE))?;
            if verdict.is_err() && self.options.tolerance != Tolerance::EXACT {
                is_exact = false;
                verdict = self.prove(&[&change], self.options.tolerance, limit.share(PROOF_SHARE))?;
            }
            if verdict.is_err() && outcome.offers.is_empty() {
                failures += 1;
                // A single edit is easier to prove. The last try is for the plainest.
                let is_last = failures == MAX_FAILURES && !candidates.is_empty();
                candidates.truncate(if is_last { 1 } else { usize::MAX });
                candidates.extend((!is_last && !reserves.is_empty()).then(|| reserves.remove(0)));
            }
            match verdict {
                Ok(builds) => {
                    outcome.offers.push(Offer { change, style, figures, dearer, is_exact, builds, sizes: Vec::new() });
                }
                Err(why) => {
                    outcome.reason = Some(format!(
                        "an edit that costs {:.0} gas is held back, as it has no proof: {why}",
                        figures.mean_gas
                    ));
                }
            }
            if outcome.offers.len() == 2
                || limit.is_reached() && (!outcome.offers.is_empty() || failures > MAX_FAILURES)
            {
                break;
            }
        }
        outcome.reason = outcome.reason.take().filter(|_| outcome.offers.is_empty());
        Ok(())
    }

    /// Looks at the code that uses the function. An offer that makes a contract too large is withdrawn.
    pub(crate) fn look_around(&self, outcome: &mut Outcome) -> Result<()> {
        let body = self.change(String::new());
        let dependants = Dependants::of(self.site, &[&body.file])?;
        if self.options.domain.is_empty() {
            outcome.suggested = dependants.domain_of_callers(&body);
        }
        let bytes = outcome.before.unwrap_or_default().bytes;
        for offer in outcome.offers.iter_mut().filter(|offer| offer.figures.bytes > bytes) {
            offer.sizes = dependants.sizes(&[&offer.change])?.into_iter().map(|(size, _)| size).collect();
            offer.sizes.sort_by_key(|size| std::cmp::Reverse(size.after));
        }
        let refusal =
            outcome.offers.iter().flat_map(|offer| &offer.sizes).find(|size| size.is_refused()).map(Size::refusal);
        outcome.offers.retain(|offer| !offer.sizes.iter().any(Size::is_refused));
        outcome.reason = outcome.reason.take().or(refusal).filter(|_| outcome.offers.is_empty());
        Ok(())
    }
}
