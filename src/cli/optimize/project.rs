//! `evolvm optimize` on a file or a folder.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Args;
use super::summary::{gas, size};
use crate::cli::{Global, command_line, interrupt, output, save_run};
use crate::ir::budget::Limit;
use crate::jobs::optimize::{self, Options};
use crate::jobs::patch::project::{Entry, Findings, Survey};
use crate::jobs::patch::{PATCH_FILES, Patch, Size};
use crate::jobs::record::{FILE_NAME, FORMAT, Job};
use crate::report::{Earlier, RunFiles, RunFolder, read_record};
use crate::{Error, Result};

const DEFAULT_FOLDER: &str = "evolvm-patch";
const DEFAULT_TIME: Duration = Duration::from_mins(10);

#[derive(Serialize)]
struct Record<'a> {
    format: u32,
    /// Whether every function has had its turn.
    solved: bool,
    job: Job,
    target: &'a str,
    command: String,
    seconds: f64,
    cheaper: bool,
    patch: Option<String>,
    sizes: &'a [Size],
    functions: &'a [Entry],
}

#[derive(Deserialize)]
struct Stored {
    functions: Vec<Entry>,
}

impl Args {
    pub(super) fn survey(&self, target: &Path, options: &Options, global: &Global) -> Result<()> {
        let of_one_function = [
            ("--domain", !self.domain.is_empty()),
            ("--cases", self.cases.is_some()),
            ("--tolerance", self.tolerance.is_some()),
            ("--name", self.name.is_some()),
            ("--function", self.function.is_some()),
        ];
        if let Some((flag, _)) = of_one_function.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::input(format!("{flag} is for one function; name it as FILE:FUNCTION")));
        }
        let out = self.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
        // With serde_json's arbitrary precision, a flattened float can be read only from a `Value`.
        let stored = read_record::<Value>(&out.join(FILE_NAME), FORMAT).and_then(|record| {
            serde_json::from_value::<Stored>(record).map_err(|_| Error::reading(out, "it has no run of a project"))
        });
        let earlier = if self.resume { Some(stored?) } else { stored.ok().filter(|_| !self.overwrite) };
        let flags = format!("{:?} {:?} {}", self.prefer, self.max_length, self.seed);
        let mut survey = Survey::new(target, &options.choices, &flags)?;
        let folder = RunFolder::for_search(
            out,
            if earlier.is_some() { Earlier::Continue } else { Earlier::replace_if(self.overwrite) },
        )?;
        let total = survey.pending();
        survey.resume(&earlier.map(|stored| stored.functions).unwrap_or_default());
        let done = total - survey.pending();
        let resumed = if done > 0 { format!("; {done} are done in {}", out.display()) } else { String::new() };
        output::note(format!("Optimising {total} functions of {}{resumed}.", target.display()));

        let started = Instant::now();
        let record = |functions: &[Entry], sizes: &[Size], patch: &Patch| {
            let patch = Some(patch.diff()).filter(|diff| !diff.is_empty());
            let solved = functions.iter().all(|entry| !entry.is_pending);
            let (target, seconds) = (&self.target[..], started.elapsed().as_secs_f64());
            let (job, command, cheaper) = (Job::Optimize, command_line(), patch.is_some());
            json!(Record { format: FORMAT, solved, job, target, command, seconds, cheaper, patch, sizes, functions })
        };
        let bar = output::progress_bar(total as u64, "functions").with_position(done as u64);
        let report = |entries: &[Entry], last: &Entry| {
            bar.inc(1);
            if !std::io::stderr().is_terminal() {
                let saving = last.saving().map_or_else(|| "no patch".to_owned(), |it| format!("saves {} gas", gas(it)));
                output::note(format!("{}/{total} {}: {saving}", bar.position(), last.function));
            }
            let saved = files(record(entries, &[], &Patch::default())).and_then(|files| folder.save(&files));
            saved.unwrap_or_else(|error| vec![error.to_string()]).into_iter().for_each(output::warn);
        };
        let (patching, limit) = (self.patching(options, true), Limit::on(interrupt::watch()));
        let leader = |file: &Path, function: &str, limit: Limit| optimize::lead(file, function, options, limit);
        survey.search(&patching, &leader, limit.within(Some(self.time.unwrap_or(DEFAULT_TIME))), &report)?;
        bar.finish_and_clear();
        if limit.is_interrupted() {
            output::note(format!("{} functions are left. The same command goes on from here.", survey.pending()));
            return Err(Error::Interrupted);
        }

        let findings = survey.conclude(&patching)?;
        let record = record(&findings.entries, &findings.sizes, &findings.patch);
        let printed = if global.json { output::json(&record) } else { output::line(summary(&findings, out)) };
        let has_patch = record["cheaper"] == true;
        save_run(&folder, &files(record)?)?;
        printed?;
        if has_patch { self.apply(&findings.patch) } else { Ok(()) }
    }
}

fn files(record: Value) -> Result<RunFiles> {
    let patch = record["patch"].as_str().map(str::to_owned);
    let mut files = RunFiles::of_search(record, None, None)?;
    if let Some(diff) = patch {
        files.add(PATCH_FILES[0], diff);
    }
    Ok(files)
}

fn summary(Findings { entries, sizes, .. }: &Findings, out: &Path) -> String {
    let row = |entry: &Entry| {
        let (offer, before) = (entry.offer()?, entry.outcome.before?);
        let share = format!("{:.0}%", 100.0 * entry.saving()? / before.mean_gas);
        let bytes = format!("{:+}", offer.figures.bytes as isize - before.bytes as isize);
        let dearer = if offer.dearer.calls > 0 { format!("by {}", offer.dearer.most_gas) } else { "never".to_owned() };
        let figures = [before.mean_gas, offer.figures.mean_gas, entry.saving()?].map(gas);
        Some(
            [
                [entry.function.clone()].to_vec(),
                figures.to_vec(),
                vec![share, bytes, dearer, offer.style.name().to_owned()],
            ]
            .concat(),
        )
    };
    let head = ["Function", "Before", "After", "Saved", "", "Bytes", "Dearer", "Edit"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = entries.iter().filter_map(row).collect();
    let total = format!("{} of {} functions have a proved patch", rows.len(), entries.len());

    // Reasons that differ only in their numbers are one.
    let mut rest: BTreeMap<String, Vec<&Entry>> = BTreeMap::new();
    for entry in entries.iter().filter(|entry| entry.offer().is_none()) {
        rest.entry(entry.outcome.reason.as_deref().unwrap_or_default().replace(char::is_numeric, ""))
            .or_default()
            .push(entry);
    }
    let line = |entry: &Entry| match &entry.outcome.reason {
        Some(reason) => format!("{}: {reason}", entry.function),
        None => format!("{}: the time ran out before its turn; the same command goes on", entry.function),
    };
    let reasons: Vec<String> = rest.into_values().flatten().map(line).collect();
    let ending = if rows.is_empty() {
        format!("{total}.")
    } else {
        format!("{total}, in {}.", out.join(PATCH_FILES[0]).display())
    };
    let table = if rows.is_empty() { String::new() } else { output::table(&[vec![head], rows].concat()) };
    let sizes: Vec<String> = sizes.iter().map(|it| size(it) + ".").collect();
    let parts = [reasons.join("\n"), table, sizes.join("\n"), ending];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}
