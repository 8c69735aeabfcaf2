//! Every function of some files, in parallel and within one budget.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use foundry_compilers::artifacts::ast::NodeType;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::dependants::{Dependants, solidity_files};
use super::{Change, Lead, Offer, Options, Outcome, Patch, Search, Site, Size};
use crate::codegen::backend::on_a_deep_stack;
use crate::evm::project::{Choices, normal};
use crate::ir::budget::Limit;
use crate::jobs::source::select;
use crate::{Error, Result, files};

/// The least and the most time for one function.
const TIME: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(30)];
/// Files of tests and scripts, and folders of other people's code.
const SKIPPED_FILES: [&str; 2] = [".t.sol", ".s.sol"];
const SKIPPED_FOLDERS: [&str; 1] = ["node_modules"];

/// What became of one function, or of a file that could not be read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) function: String,
    pub(crate) place: String,
    /// A checksum of all that its outcome follows from.
    pub(crate) basis: String,
    #[serde(flatten)]
    pub(crate) outcome: Outcome,
    /// Whether its turn never came.
    pub(crate) is_pending: bool,
}

impl Entry {
    pub(crate) fn offer(&self) -> Option<&Offer> {
        self.outcome.offers.first()
    }

    pub(crate) fn saving(&self) -> Option<f64> {
        Some(self.outcome.before?.mean_gas - self.offer()?.figures.mean_gas)
    }

    fn withdraw(&mut self, reason: String) {
        self.outcome.offers.clear();
        self.outcome.reason = Some(reason);
    }
}

/// The files, and a row for each of their functions.
pub(crate) struct Survey {
    sites: Vec<Site>,
    /// Each with the index of its site, unless that could not be opened.
    rows: Vec<(Option<usize>, Entry)>,
}

#[derive(Debug)]
pub(crate) struct Findings {
    /// By the gas that they save.
    pub(crate) entries: Vec<Entry>,
    pub(crate) patch: Patch,
    pub(crate) sizes: Vec<Size>,
}

/// Finds the library of a function that has a loop, for its closed form.
pub(crate) type Leader<'a> = &'a (dyn Fn(&Path, &str, Limit) -> Lead + Sync);

fn refused(reason: impl std::fmt::Display) -> Outcome {
    Outcome { reason: Some(reason.to_string()), ..Outcome::default() }
}

impl Survey {
    /// `path` is a folder or a file. `flags` has whatever else an outcome depends on.
    pub(crate) fn new(path: &Path, choices: &Choices, flags: &str) -> Result<Self> {
        let is_skipped = |file: &PathBuf| {
            let below = file.strip_prefix(path).unwrap_or(file);
            SKIPPED_FILES.iter().any(|end| file.to_string_lossy().ends_with(end))
                || below.iter().any(|part| SKIPPED_FOLDERS.iter().any(|folder| part == *folder))
        };
        let mut all = if path.is_dir() { solidity_files(path) } else { vec![path.to_owned()] };
        all.retain(|file| file == path || !is_skipped(file));
        if all.is_empty() {
            return Err(Error::reading(path, "there is no Solidity file in it"));
        }
        let opened: Vec<Result<Site>> = all.par_iter().map(|file| Site::open(file, choices)).collect();
        if let Some(Err(error)) = opened.first().filter(|_| opened.iter().all(Result::is_err)) {
            return Err(error.clone());
        }
        let mut survey = Self { sites: Vec::new(), rows: Vec::new() };
        for (file, site) in all.iter().zip(opened) {
            let entry = |function: String, place: String, basis: String| Entry {
                function,
                place,
                basis,
                outcome: Outcome::default(),
                is_pending: true,
            };
            match site {
                Ok(site) if survey.sites.first().is_none_or(|first| first.root() == site.root()) => {
                    let settings: Vec<String> = site.compilers.iter().map(ToString::to_string).collect();
                    let basis = files::checksum(&format!("{:?} {settings:?} {flags}", site.sources.texts.values()));
                    let index = Some(survey.sites.len());
                    survey.rows.extend(
                        functions(&site).into_iter().map(|(name, place)| (index, entry(name, place, basis.clone()))),
                    );
                    survey.sites.push(site);
                }
                other => {
                    let reason =
                        other.err().map_or_else(|| "it is in another project".to_owned(), |error| error.to_string());
                    let name = file.display().to_string();
                    survey.rows.push((
                        None,
                        Entry {
                            outcome: refused(reason),
                            is_pending: false,
                            ..entry(name.clone(), name, String::new())
                        },
                    ));
                }
            }
        }
        Ok(survey)
    }

    /// Takes over what an earlier run has found for the same code.
    pub(crate) fn resume(&mut self, earlier: &[Entry]) {
        let known: BTreeMap<_, _> = earlier.iter().map(|it| ((&it.function, &it.basis), it)).collect();
        for (_, entry) in &mut self.rows {
            if let Some(done) =
                known.get(&(&entry.function, &entry.basis)).filter(|it| !it.is_pending && entry.is_pending)
            {
                *entry = Entry { place: entry.place.clone(), ..(*done).clone() };
            }
        }
    }

    pub(crate) fn entries(&self) -> Vec<Entry> {
        self.rows.iter().map(|(_, entry)| entry.clone()).collect()
    }

    pub(crate) fn pending(&self) -> usize {
        self.rows.iter().filter(|(_, entry)| entry.is_pending).count()
    }

    /// `report` hears of all the entries whenever one is done, and of that one.
    pub(crate) fn search(
        &mut self,
        options: &Options,
        leader: Leader,
        limit: Limit,
        report: &(dyn Fn(&[Entry], &Entry) + Sync),
    ) -> Result<()> {
        let pending: Vec<usize> = (0..self.rows.len()).filter(|index| self.rows[*index].1.is_pending).collect();
        let (next, entries, workers) = (AtomicUsize::new(0), Mutex::new(self.entries()), rayon::current_num_threads());
        let work = || loop {
            let turn = next.fetch_add(1, Relaxed);
            let Some((index, (Some(site), entry))) = pending.get(turn).map(|index| (*index, &self.rows[*index])) else {
                return Ok(());
            };
            if limit.is_reached() {
                return Ok(());
            }
            // Most functions take far less than their share.
            let share = limit.left().mul_f64((2.0 * workers as f64 / (pending.len() - turn) as f64).min(1.0));
            let own = limit.within(Some(share.clamp(TIME[0], TIME[1])));
            let outcome = attempt(&self.sites[*site], &entry.function, options, leader, own).unwrap_or_else(refused);
            let mut entries = entries.lock().map_err(Error::failed)?;
            // An interrupt may have cut its search short.
            if !limit.is_interrupted() {
                entries[index] = Entry { outcome, is_pending: false, ..entry.clone() };
                report(&entries, &entries[index]);
            }
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..workers).map(|_| scope.spawn(|| on_a_deep_stack(work))).collect();
            threads
                .into_iter()
                .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        let entries = entries.into_inner().map_err(Error::failed)?;
        self.rows.iter_mut().zip(entries).for_each(|((_, old), new)| *old = new);
        Ok(())
    }

    /// The rows that have an offer, and its change.
    fn changes(&self) -> Vec<(usize, Change)> {
        self.rows
            .iter()
            .enumerate()
            .filter_map(|(row, (_, entry))| Some((row, entry.offer()?.change.clone())))
            .collect()
    }

    /// Withdraws the change that adds the most bytes to a contract, until none is too large.
    fn fit(&mut self) -> Result<Vec<Size>> {
        let growth = |entry: &Entry| {
            entry
                .offer()
                .zip(entry.outcome.before)
                .map_or(0, |(it, before)| it.figures.bytes.saturating_sub(before.bytes))
        };
        loop {
            let changes = self.changes();
            let Some(first) = self.sites.first().filter(|_| self.rows.iter().any(|(_, entry)| growth(entry) > 0))
            else {
                return Ok(Vec::new());
            };
            let all: Vec<&Change> = changes.iter().map(|(_, change)| change).collect();
            let files: Vec<&Path> = all.iter().map(|change| change.file.as_path()).collect();
            let sizes = Dependants::of(first, &files)?.sizes(&all)?;
            let Some((size, reached)) = sizes.iter().find(|(size, _)| size.is_refused()) else {
                return Ok(sizes.into_iter().map(|(size, _)| size).collect());
            };
            let rows = reached.iter().map(|index| changes[*index].0);
            let Some(largest) = rows.max_by_key(|row| growth(&self.rows[*row].1)) else { return Ok(Vec::new()) };
            self.rows[largest].1.withdraw(size.refusal());
        }
    }

    /// Each change was proved alone. One whose sources have others too is proved again with all of them.
    fn prove_together(&mut self, options: &Options) -> Result<bool> {
        let changes = self.changes();
        let all: Vec<&Change> = changes.iter().map(|(_, change)| change).collect();
        let doubt = |(row, own): &(usize, Change)| {
            let (Some(site), entry) = &self.rows[*row] else { return Ok(None) };
            let site = &self.sites[*site];
            site.with_function(&entry.function, options, |search| {
                let is_alone = all.iter().all(|other| *other == own || !search.reaches(other));
                let verdict = if is_alone {
                    Ok(Vec::new())
                } else {
                    on_a_deep_stack(|| search.prove(&all, options.tolerance, Limit::after(TIME[1])))?
                };
                Ok(verdict.err().map(|why| (*row, format!("beside the other changes it has no proof: {why}"))))
            })
        };
        let doubts: Vec<(usize, String)> =
            changes.par_iter().map(doubt).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let holds = doubts.is_empty();
        for (row, reason) in doubts {
            self.rows[row].1.withdraw(reason);
        }
        Ok(holds)
    }

    /// One patch of all the offers that fit and hold together.
    pub(crate) fn conclude(mut self, options: &Options) -> Result<Findings> {
        let mut sizes = self.fit()?;
        while !self.prove_together(options)? {
            sizes = self.fit()?;
        }
        sizes.sort_by_key(|size| std::cmp::Reverse(size.after));
        let patch = Patch::new(
            self.rows.iter().filter_map(|(site, entry)| Some((&self.sites[(*site)?], &entry.offer()?.change))),
        );
        let mut entries = self.entries();
        entries.sort_by(|a, b| b.saving().unwrap_or(0.0).total_cmp(&a.saving().unwrap_or(0.0)));
        Ok(Findings { entries, patch, sizes })
    }
}

/// The name and the place of each that has a body.
fn functions(site: &Site) -> Vec<(String, String)> {
    let ast = site.ast();
    let unit = ast.units[&site.sources.entry[..]];
    let scopes = unit.children("nodes").filter(|node| node.is(&NodeType::ContractDefinition)).map(Some).chain([None]);
    let all = scopes.flat_map(|scope| select::functions(scope.unwrap_or(unit)).map(move |function| (function, scope)));
    all.filter(|(function, _)| function["implemented"] == true)
        .map(|choice| (select::full_name(&choice), choice.0.place()))
        .collect()
}

fn attempt(site: &Site, function: &str, options: &Options, leader: Leader, limit: Limit) -> Result<Outcome> {
    site.with_function(function, options, |search| {
        let file = normal(site.sources.path(&site.sources.entry));
        let lead =
            if search.subject.loops.is_empty() { Lead::default() } else { leader(&file, function, limit.share(0.4)) };
        search.finish(search.propose(limit)?, &lead, limit)
    })
}

impl Search<'_, '_> {
    /// Whether it uses the function that a change is to.
    fn reaches(&self, change: &Change) -> bool {
        let lineage = self.choice.1.map(|scope| self.ast.lineage(scope)).unwrap_or_default();
        let is_changed = |node: &crate::jobs::source::ast::Node| {
            node.child("body").span() == change.span && self.site.file_of(&self.site.sources, node.unit) == change.file
        };
        self.ast.reach(self.choice.0, &lineage).iter().any(is_changed)
    }
}
