//! `evolvm evolve`.

mod args;
mod record;
mod summary;

use std::borrow::Cow;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

pub(super) use args::Args;
use args::Job;

use super::output::{self, figure, grouped};
use super::{Global, interrupt};
use crate::search::checkpoint::{self, Checkpoint};
use crate::search::{Search, record::FILE_NAME};
use crate::{Error, Result};

const REDRAW: Duration = Duration::from_millis(100);
/// Between two lines of progress when stderr is no terminal.
const LOG_PERIOD: Duration = Duration::from_secs(5);

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let earlier = self.earlier_run()?;
        let job = self.job(earlier.as_ref(), global)?;
        let interpreter = global.interpreter(job.lang)?;
        let mut search = Search::new(&interpreter, &job.train, &job.options)?;
        if let Some(earlier) = earlier {
            search.state = earlier.state.into_owned();
            output::note(format!("Resuming after generation {}.", grouped(search.state.generation)));
        }
        let stop = interrupt::watch();
        // An unwritable folder shows now, before there is anything to lose.
        save(&job, &search)?;
        output::note(format!("Searching in {} with seed {}.", job.lang, job.options.seed));

        let mut watcher = Watcher::new(&job);
        let over = search.run(&mut |search| {
            watcher.see(search);
            !stop.load(Ordering::Relaxed)
        });
        watcher.bar.finish_and_clear();
        let saved = save(&job, &search);
        let evolved = search.finish()?;
        let seconds = search.state.elapsed.as_secs_f64();
        let results = record::Results::measure(&interpreter, &job, evolved, seconds, !over)?;

        // Each of these is tried whatever became of the others, so that one fault loses no result.
        let written = job.out.as_deref().map_or(Ok(()), |out| results.write(out));
        let printed =
            if global.json { output::json(&results.brief()) } else { output::line(summary::text(&results.record)) };
        saved.and(written).and(printed)?;
        if let Some(out) = &job.out {
            output::note(format!("Saved in {}.", out.display()));
        }
        if over { Ok(()) } else { Err(Error::Interrupted) }
    }

    /// The checkpoint to resume, after making sure that nothing else would be overwritten.
    fn earlier_run(&self) -> Result<Option<Checkpoint<'static>>> {
        let Some(out) = self.out.as_deref() else { return Ok(None) };
        if self.resume {
            return Checkpoint::load(&out.join(checkpoint::FILE_NAME))
                .map(Some)
                .map_err(|error| error.at("cannot resume"));
        }
        let taken = |path: &Path| {
            let name = path.file_name().unwrap_or_default();
            [checkpoint::FILE_NAME, FILE_NAME, "report.html"].iter().any(|ours| name == *ours)
                || path.file_stem().is_some_and(|stem| stem == "best")
        };
        if !self.overwrite && std::fs::read_dir(out).into_iter().flatten().flatten().any(|entry| taken(&entry.path())) {
            let advice = "pass --resume to continue it, --overwrite to replace it, or another --out";
            return Err(Error::input(format!("{} already holds a run; {advice}", out.display())));
        }
        Ok(None)
    }
}

fn save(job: &Job, search: &Search) -> Result<()> {
    let Some(out) = &job.out else { return Ok(()) };
    let (arguments, options) = (job.arguments.clone(), job.options.clone());
    Checkpoint { arguments, lang: job.lang, data: job.fingerprint, options, state: Cow::Borrowed(&search.state) }
        .save(&out.join(checkpoint::FILE_NAME))
}

/// Shows progress and saves checkpoints between generations.
struct Watcher<'a> {
    job: &'a Job,
    bar: ProgressBar,
    shown: Instant,
    saved: Instant,
}

impl<'a> Watcher<'a> {
    fn new(job: &'a Job) -> Self {
        let style =
            ProgressStyle::with_template("{bar:16} {wide_msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { job, bar: ProgressBar::new(1000).with_style(style), shown: Instant::now(), saved: Instant::now() }
    }

    fn see(&mut self, search: &Search) {
        if self.saved.elapsed() >= self.job.checkpoint_every {
            if let Err(error) = save(self.job, search) {
                self.bar.suspend(|| output::warn(error));
            }
            self.saved = Instant::now();
        }
        if self.shown.elapsed() < if self.bar.is_hidden() { LOG_PERIOD } else { REDRAW } {
            return;
        }
        self.shown = Instant::now();
        let state = &search.state;
        // The gas here is the backend's, which natively is a prediction.
        let best =
            state.history.last().map(|best| format!("error {}, about {} gas, ", figure(best.error), grouped(best.gas)));
        let (generation, millions) = (grouped(state.generation), state.evaluations as f64 / 1e6);
        let line = format!("{}generation {generation}, {millions:.1}M evaluations", best.unwrap_or_default());
        if self.bar.is_hidden() {
            output::note(format!("{:>4}s  {line}", state.elapsed.as_secs()));
        } else {
            self.bar.set_position((search.progress() * 1000.0) as u64);
            self.bar.set_message(line);
        }
    }
}
