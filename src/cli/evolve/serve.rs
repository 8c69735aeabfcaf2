//! `evolvm serve`: a run of `evolve` whose programs are bred in visitors' browsers.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Parser;

use super::super::data::DataArgs;
use super::super::output::{self, figure, grouped};
use super::super::{Cli, Command, Global, command_line, interrupt};
use super::args::{Job, duration};
use super::line::Line;
use super::{LOG_PERIOD, conclude, save};
use crate::evolution::checkpoint::Checkpoint;
use crate::report::RunFolder;
use crate::serve::{Address, Cluster};
use crate::{Error, Result, Search};

const LANGUAGE: &str = "evolu";
/// The longest wait for a program, before the clock and Ctrl-C are looked at again.
const POLL: Duration = Duration::from_millis(100);

/// Let visitors' browsers evolve an Evolu program together
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).multiple(true).args(["data", "problem", "resume"]), after_help = "Examples:
  evolvm serve --problem odd-even
  evolvm serve signals.jsonl --out runs/signals --host 0.0.0.0 --port 8000
  evolvm serve --resume --out runs/signals")]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub(in crate::cli) struct Args {
    /// The examples, whose columns hold labels or booleans. Every visitor gets them
    data: Option<PathBuf>,
    /// A built-in problem, such as odd-even or parity
    #[arg(long, value_name = "NAME", conflicts_with = "data")]
    problem: Option<String>,
    /// Cases to judge the results on; no visitor gets them
    #[arg(long, value_name = "FILE", conflicts_with = "problem")]
    test: Option<PathBuf>,
    /// Save the best program, its export, result.json, a report and checkpoints here
    #[arg(long, value_name = "DIR", default_value = "runs/serve")]
    out: PathBuf,
    /// Continue the run in --out
    #[arg(long)]
    resume: bool,
    /// Replace the run in --out
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// The address to listen on; 0.0.0.0 lets other machines in
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    host: IpAddr,
    /// The port to listen on; 0 takes a free one
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,
    /// A host name under which a proxy passes visitors on; repeat it for several
    #[arg(long)]
    name: Vec<String>,
    /// Stop after this long, such as 30s or 2h [default: at Ctrl-C]
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    /// Stop once a program fits every case
    #[arg(long)]
    until_solved: bool,
    /// Draws the cases of a problem [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The step limit of one run [default: 10000]
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// The names of the input signals
    #[arg(long, value_name = "A,B")]
    signals_in: Option<String>,
    /// The names of the output signals
    #[arg(long, value_name = "X,Y")]
    signals_out: Option<String>,
    /// Estimate deployed gas and leave the export unchecked, even if solc is there
    #[arg(long)]
    no_solc: bool,
    #[command(flatten)]
    reading: DataArgs,
}

impl Args {
    pub(in crate::cli) fn run(self, global: &Global) -> Result<()> {
        let (evolve, line) = self.as_evolve()?;
        let folder = evolve.folder()?;
        let checkpoint = folder.as_ref().map(RunFolder::checkpoint);
        let earlier = checkpoint.filter(|_| self.resume).map(Checkpoint::load).transpose();
        let earlier = earlier.map_err(|error| error.at("cannot resume"))?;
        let mut job = evolve.job(line, earlier.as_ref(), None)?;
        if job.lang.name() != LANGUAGE || job.scorer.is_some() {
            return Err(Error::input(format!("visitors evolve {LANGUAGE} for a table, and this run is another")));
        }
        job.command = Some(command_line());
        output::note(crate::cases::read::summary(&job.train));
        job.admit()?;
        let interpreter = global.interpreter(job.lang)?;
        let mut search = job.search(&interpreter)?;
        if let Some(earlier) = earlier {
            search.restore(earlier).map_err(|error| error.at("cannot resume"))?;
        }

        let address = Address { socket: (self.host, self.port).into(), names: self.name.clone() };
        let mut cluster = Cluster::open(&address, &job.source, &job.train, &search)?;
        search.interrupt_on(interrupt::watch());
        save(&job, &search, checkpoint)?;
        let audience =
            if self.host.is_loopback() { "this machine" } else { "anyone who reaches it, who also gets the cases" };
        output::note(format!(
            "Serving http://{}/ to {audience}. Ctrl-C ends it and saves the results.",
            cluster.socket
        ));
        let over = self.serve(&mut cluster, &job, &mut search, checkpoint);

        let saved = save(&job, &search, checkpoint);
        if search.favourite().is_none() {
            output::note("No visitor has sent a program that answers every case; --resume serves again.");
            return saved.and(Err(if over { Error::failed("there is no result") } else { Error::Interrupted }));
        }
        saved.and(conclude(&job, &interpreter, &search, over, folder.as_ref(), None, global))
    }

    /// The same run as `evolve` would be told it. Its checkpoint has that line, so that either command resumes it.
    fn as_evolve(&self) -> Result<(super::Args, Line)> {
        // Visitors see every training case, so none can be held out.
        let line = Line::of_serve(if self.resume { &[] } else { &[("lang", LANGUAGE), ("validation", "0")] });
        let mut words: Vec<std::ffi::OsString> =
            ["evolvm".to_owned()].into_iter().chain(line.clone().words()).map(Into::into).collect();
        words.extend(["--out".into(), self.out.clone().into()]);
        words.extend(self.seed.map(|seed| format!("--seed={seed}").into()));
        let switches = [("--resume", self.resume), ("--overwrite", self.overwrite), ("--no-solc", self.no_solc)];
        words.extend(switches.into_iter().filter(|(_, is_on)| *is_on).map(|(switch, _)| switch.into()));
        match Cli::try_parse_from(words) {
            Ok(Cli { command: Command::Evolve(args), .. }) => Ok((args, line)),
            Ok(_) => unreachable!("the line starts with `evolve`"),
            Err(error) => {
                Err(Error::input(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ")))
            }
        }
    }

    /// Scores what comes. Returns whether the run is over, and was not interrupted.
    fn serve(
        &self,
        cluster: &mut Cluster,
        job: &Job,
        search: &mut Search,
        checkpoint: Option<&std::path::Path>,
    ) -> bool {
        let started = Instant::now();
        let (mut saved, mut shown, mut shown_count) = (started, started, 0);
        while !interrupt::flag().is_requested() {
            let best = search.favourite();
            let is_solved = best.as_ref().is_some_and(|best| best.error == 0.0);
            if (self.until_solved && is_solved) || self.time.is_some_and(|time| started.elapsed() >= time) {
                return true;
            }
            if saved.elapsed() >= job.checkpoint_every {
                save(job, search, checkpoint).unwrap_or_else(output::warn);
                saved = Instant::now();
            }
            let count = cluster.program_count();
            if shown.elapsed() >= LOG_PERIOD && count > shown_count {
                let best = best.map(|best| {
                    format!("error {}, about {} gas interpreted,  ", figure(best.error), grouped(best.gas))
                });
                let (seconds, visitors) = (started.elapsed().as_secs(), cluster.visitor_count());
                output::note(format!(
                    "{seconds:>4}s  {}{visitors} visitor(s), {} programs",
                    best.unwrap_or_default(),
                    grouped(count)
                ));
                (shown, shown_count) = (Instant::now(), count);
            }
            cluster.score_next(search, POLL);
        }
        false
    }
}
