//! `evolvm evolve`.

mod args;
mod dialect;
mod exports;
mod line;
mod log;
mod method;
mod plays;
mod record;
pub(super) mod serve;
mod summary;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

pub(super) use args::{Args, count, duration};
use args::{Job, Posted};

use super::chain::Task;
use super::output::{self, figure, grouped};
use super::scorer::Scorer;
use super::{Global, interrupt};
use crate::evolution::Search;
use crate::evolution::checkpoint::Checkpoint;
use crate::report::{Earlier, RunFolder};
use crate::{Error, Interpreter, Result};

const REDRAW: Duration = Duration::from_millis(100);
/// Between two lines of progress when stderr is no terminal.
const LOG_PERIOD: Duration = Duration::from_secs(5);

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let folder = self.folder()?;
        let checkpoint = folder.as_ref().map(RunFolder::checkpoint);
        let earlier = checkpoint.filter(|_| self.resume).map(Checkpoint::load).transpose();
        let earlier = earlier.map_err(|error| error.at("cannot resume"))?;
        let task = self.task.fetch(global)?;
        let posted = task.as_ref().map(|task| Posted {
            template: &task.template,
            cases: &task.cases,
            max_gas: task.max_gas,
            scorer: task.scorer.as_ref(),
        });
        let mut job = self.job(line::Line::current(), earlier.as_ref(), posted)?;
        output::note(job.scorer.as_ref().map_or_else(|| crate::cases::read::summary(&job.train), Scorer::summary));
        if job.has_open_dialect {
            dialect::choose(&mut job, |lang| global.interpreter(lang))?;
        }
        job.admit()?;
        job.hint().into_iter().for_each(output::note);
        let interpreter =
            task.as_ref().map_or_else(|| global.interpreter(job.lang), |task| Ok(task.interpreter.clone()))?;
        let mut search = job.search(&interpreter)?;
        if let Some(earlier) = earlier {
            let takes_another_path = earlier.takes_another_path();
            search.restore(earlier).map_err(|error| error.at("cannot resume"))?;
            output::note(format!("Resuming after generation {}.", grouped(search.progress().generation)));
            if takes_another_path {
                output::note(
                    "An earlier version wrote the checkpoint. Its front is kept, and the search may go on along another path.",
                );
            }
        }
        let mut logs = job.log.open(&mut search, self.overwrite)?;
        let stop = interrupt::watch();
        search.interrupt_on(stop);
        // An unwritable folder shows now, before there is anything to lose.
        save(&job, &search, checkpoint)?;
        output::note(format!("Searching in {} with seed {}.", job.lang, job.options.seed));

        let mut watcher = Watcher::new(&job, checkpoint);
        let mut logged = Ok(());
        let over = search.run(|search| {
            logged = logs.write(search);
            watcher.see(search);
            if stop.is_requested() || logged.is_err() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        watcher.bar.finish_and_clear();
        let saved = save(&job, &search, checkpoint);
        logged.and(saved).and(conclude(&job, &interpreter, &search, over, folder.as_ref(), task, global))
    }

    fn folder(&self) -> Result<Option<RunFolder>> {
        let earlier = if self.resume {
            Earlier::Continue
        } else if self.overwrite {
            Earlier::Replace
        } else {
            Earlier::Refuse("--resume to continue it, --overwrite to replace it")
        };
        self.out.as_deref().map(|out| RunFolder::for_search(out, earlier)).transpose()
    }
}

/// Measures, saves and prints the results of a search, and submits the best to its task.
fn conclude(
    job: &Job,
    interpreter: &Interpreter,
    search: &Search,
    over: bool,
    folder: Option<&RunFolder>,
    task: Option<Task>,
    global: &Global,
) -> Result<()> {
    let evolved = search.finish()?;
    let plays = plays::of_front(interpreter, job, &evolved)?;
    let exports = exports::Exports::new(job, &evolved, &plays, !over, search.limit(), global)?;
    let results = record::Results::measure(interpreter, job, evolved, &plays, &exports, search, !over)?;

    // Each of these is tried whatever became of the others, so that one fault loses no result.
    let written = folder.map_or(Ok(()), |folder| results.write(folder, job, &exports, &plays));
    let mut printed = if global.json { Ok(()) } else { output::line(summary::text(&results.record)) };
    let submission = task.filter(|_| over).map(|task| task.submit_if_better(&results.best)).transpose();
    let answer = submission.as_ref().ok().and_then(Option::as_ref);
    if global.json {
        let mut record = results.record.brief();
        if let Some(answer) = &answer {
            record["submission"] = (*answer).clone();
        }
        printed = output::json(&record);
    } else if let Some(answer) = answer {
        printed = output::line(format!("\n{}", super::chain::text(answer)));
    }
    written.and(printed).and(submission)?;
    if let Some(folder) = folder {
        output::note(format!("Saved in {}; open report.html there.", folder.path().display()));
    }
    if over { exports.verdict() } else { Err(Error::Interrupted) }
}

fn save(job: &Job, search: &Search, checkpoint: Option<&Path>) -> Result<()> {
    checkpoint.map_or(Ok(()), |path| search.checkpoint(job.arguments.clone()).save(path))
}

/// Shows progress and saves checkpoints between generations.
struct Watcher<'a> {
    job: &'a Job,
    checkpoint: Option<&'a Path>,
    bar: ProgressBar,
    shown: Instant,
    saved: Instant,
}

impl<'a> Watcher<'a> {
    fn new(job: &'a Job, checkpoint: Option<&'a Path>) -> Self {
        let style =
            ProgressStyle::with_template("{bar:16} {wide_msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            job,
            checkpoint,
            bar: ProgressBar::new(1000).with_style(style),
            shown: Instant::now(),
            saved: Instant::now(),
        }
    }

    fn see(&mut self, search: &Search) {
        if self.saved.elapsed() >= self.job.checkpoint_every {
            if let Err(error) = save(self.job, search, self.checkpoint) {
                self.bar.suspend(|| output::warn(error));
            }
            self.saved = Instant::now();
        }
        if self.shown.elapsed() < if self.bar.is_hidden() { LOG_PERIOD } else { REDRAW } {
            return;
        }
        self.shown = Instant::now();
        let state = search.progress();
        // The gas here is the backend's, which natively is a prediction.
        let best = state
            .error
            .zip(state.gas)
            .map(|(error, gas)| format!("error {}, about {} gas interpreted,  ", figure(error), grouped(gas)));
        let (generation, millions) = (grouped(state.generation), state.evaluations as f64 / 1e6);
        let evaluations = if millions < 1.0 { grouped(state.evaluations) } else { format!("{millions:.1}M") };
        let line = format!("{}generation {generation}, {evaluations} evaluations", best.unwrap_or_default());
        if self.bar.is_hidden() {
            output::note(format!("{:>4}s  {line}", state.elapsed.as_secs()));
        } else {
            self.bar.set_position((state.spent * 1000.0) as u64);
            self.bar.set_message(line);
        }
    }
}
