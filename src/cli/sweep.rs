//! `evolvm sweep`.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use clap::Parser;

use super::output::{self, grouped};
use super::{Cli, Command, Global, interrupt};
use crate::ir::budget::Interrupt;
use crate::jobs::record;
use crate::lang::gene;
use crate::sweep::slurm::{Backlog, Request};
use crate::sweep::{self, Group, Plan, Run, State, Summary, Sweep, slurm};
use crate::text::shown;
use crate::{Error, Result, evolution, report};

/// The longest time between two questions to Slurm. The first come sooner.
const SLOWEST_POLL: Duration = Duration::from_secs(30);
const STATES: [&str; 6] = ["done", "running", "queued", "failed", "stopped", "missing"];

/// Run problems × languages × settings × seeds, here or on Slurm
#[derive(Debug, clap::Args)]
#[command(
    subcommand_negates_reqs = true,
    after_help = r#"A plan:
  problems = ["median", "rates.csv"]
  languages = ["push3", "gasm"]
  seeds = 20
  [options]
  evaluations = "5M"
  [settings.small]
  population = 200
  [settings.large]
  population = 2000

Examples:
  evolvm sweep plan.toml
  evolvm sweep plan.toml --slurm --partition short --time 30 --memory 1G
  evolvm sweep status plan.toml"#
)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// The plan, in TOML. A repeated command does only the runs that are missing
    #[arg(required = true)]
    plan: Option<PathBuf>,
    /// The folder of the runs, the CSV files and the page [default: runs/ and the plan's name]
    #[arg(long, value_name = "DIR", global = true)]
    out: Option<PathBuf>,
    /// Submit the runs as job arrays; --threads is then the cores of one run [default: 1]
    #[arg(long, help_heading = "Slurm")]
    slurm: bool,
    /// Return once the runs are submitted
    #[arg(long, requires = "slurm", help_heading = "Slurm")]
    no_wait: bool,
    #[command(flatten, next_help_heading = "Slurm")]
    sbatch: slurm::Options,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Show which runs are done, running and failed
    #[command(after_help = "Examples:\n  evolvm sweep status plan.toml\n  evolvm sweep status runs/plan --json")]
    Status {
        /// The sweep's plan or its folder
        #[arg(required_unless_present = "out")]
        sweep: Option<PathBuf>,
    },
    /// One task of a job array
    #[command(hide = true)]
    Task { array: PathBuf },
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        match &self.action {
            Some(Action::Status { sweep }) => {
                let dir = sweep.clone().filter(|path| path.is_dir()).unwrap_or_else(|| self.folder(sweep.as_deref()));
                if !dir.join(sweep::FILE_NAME).exists() {
                    return Err(Error::input(format!("no sweep has started in {}; name its folder", dir.display())));
                }
                let sweep = match sweep.as_deref().filter(|path| path.is_file()) {
                    Some(path) => self.expand(path, global)?.0,
                    None => Sweep::open(&dir)?,
                };
                print(&Summary::new(&sweep, &dir)?, &dir, global)
            }
            Some(Action::Task { array }) => {
                let (dir, run) = slurm::task(array)?;
                run.execute(&dir, global.threads.unwrap_or(1).into(), interrupt::watch())
            }
            None => self.sweep(self.plan.as_deref().unwrap_or(Path::new("")), global),
        }
    }

    /// The plan's groups, each of them checked, and what it and the flags ask of Slurm.
    fn expand(&self, path: &Path, global: &Global) -> Result<(Sweep, Request)> {
        let plan = Plan::read(path)?;
        let request = Request::new(&[&plan.slurm, &self.sbatch])?;
        let mut sweep = plan.expand(global.contracts.as_deref())?;
        for group in &mut sweep.groups {
            let place =
                format!("{}: problem `{}`, setting `{}`", path.display(), shown(&group.problem), shown(&group.setting));
            group.unsupported = obstacle(group).map_err(|error| error.at(place))?;
        }
        if let Some(why) = sweep.groups.iter().map(|group| group.unsupported.as_ref()).collect::<Option<Vec<_>>>() {
            return Err(Error::input(format!("no language can take any problem: {}", why[0])).at(path.display()));
        }
        sweep.clusters.clone_from(&request.clusters);
        Ok((sweep, request))
    }

    fn folder(&self, plan: Option<&Path>) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("runs").join(plan.map(sweep::stem).unwrap_or_default()))
    }

    fn sweep(&self, path: &Path, global: &Global) -> Result<()> {
        let dir = self.folder(Some(path));
        if [record::FILE_NAME, evolution::checkpoint::FILE_NAME, gene::record::FILE_NAME]
            .iter()
            .any(|name| dir.join(name).exists())
        {
            return Err(Error::input(format!("{} holds a single run; choose another --out", dir.display())));
        }
        let (mut sweep, request) = self.expand(path, global)?;
        let claim = sweep.claim(&dir, path, self.out.is_some())?;
        claim.warning.iter().for_each(output::warn);
        let stop = interrupt::watch();
        let worked =
            if self.slurm { self.on_slurm(&request, &sweep, &dir, global, stop) } else { here(&sweep, &dir, stop) };

        let summary = Summary::new(&sweep, &dir)?;
        let (saved, printed) = (summary.save(&dir), print(&summary, &dir, global));
        saved?.into_iter().for_each(output::warn);
        let page = dir.join(report::page::FILE_NAME);
        output::note(format!("See {}, and summary.csv and runs.csv beside it.", page.display()));
        printed.and(worked)?;
        match summary.runs.len() - summary.count("done") {
            0 => Ok(()),
            _ if stop.is_requested() => Err(Error::Interrupted),
            _ if self.no_wait => Ok(()),
            left => Err(Error::failed(format!("{left} run(s) did not finish; repeat the command to resume them"))),
        }
    }

    fn on_slurm(&self, request: &Request, sweep: &Sweep, dir: &Path, global: &Global, stop: &Interrupt) -> Result<()> {
        let submit = |backlog: Option<&Backlog>, tell: &dyn Fn(String)| {
            let submitted = |job: &str, size| tell(format!("Submitted job array {job} with {size} run(s)."));
            sweep.submit(dir, backlog, global.threads.unwrap_or(1), request, submitted)
        };
        let count_under_way = || sweep.runs(dir, State::is_under_way).map(|runs| runs.len());
        let waiting = |backlog: &Option<Backlog>| backlog.as_ref().map_or(0, |backlog| backlog.runs.len());
        let mut backlog = submit(None, &output::note)?;
        let mut under_way = count_under_way()?;
        if backlog.is_some() && under_way > 0 {
            let then = if self.no_wait { "repeat the command later" } else { "they follow as the queue makes room" };
            output::note(format!("A limit on submitted jobs leaves {} run(s) out; {then}.", waiting(&backlog)));
        }
        let (total, mut pause) = (under_way + waiting(&backlog), Duration::from_secs(1));
        let bar = output::progress_bar(total as u64, "runs");
        while under_way > 0 && !self.no_wait {
            if !sleep(pause, stop) {
                bar.finish_and_clear();
                output::note("The jobs go on; repeat the command to wait for them, or end them with scancel.");
                return Ok(());
            }
            pause = SLOWEST_POLL.min(pause.mul_f64(1.1));
            let mut look = || {
                let now = count_under_way()?;
                if backlog.is_none() || now >= under_way {
                    return Ok(now);
                }
                backlog = submit(backlog.as_ref(), &|line| bar.suspend(|| output::note(line)))?;
                count_under_way()
            };
            // A busy controller fails to answer now and then.
            match look() {
                Ok(now) => under_way = now,
                Err(error) => bar.suspend(|| output::warn(error)),
            }
            bar.set_position(total.saturating_sub(under_way + waiting(&backlog)) as u64);
        }
        bar.finish_and_clear();
        match backlog.filter(|_| under_way == 0) {
            Some(Backlog { runs, refusal }) => {
                Err(refusal
                    .at(format!("{} run(s) could not be submitted; if the queue is full, repeat later", runs.len())))
            }
            None => Ok(()),
        }
    }
}

/// Checks a group as `evolve` would, and says why its language cannot take it, if so.
fn obstacle(group: &Group) -> Result<Option<String>> {
    let words = std::iter::once("evolvm".to_owned()).chain(Run::new(group, 1).command_line());
    match Cli::try_parse_from(words) {
        Ok(Cli { command: Command::Evolve(args), .. }) => args.obstacle(),
        Ok(_) => unreachable!("the first word names the command"),
        Err(error) => {
            let text = error.to_string();
            let lines =
                text.lines().map(str::trim).filter(|line| line.starts_with("error:") || line.contains("similar"));
            Err(Error::input(
                lines.map(|line| line.split_once(": ").map_or(line, |it| it.1)).collect::<Vec<_>>().join("; "),
            ))
        }
    }
}

fn here(sweep: &Sweep, dir: &Path, stop: &Interrupt) -> Result<()> {
    let runs = sweep.runs(dir, |state| !matches!(state, State::Done(_)))?;
    output::note(format!("{} run(s) to do in {}.", grouped(runs.len() as u64), dir.display()));
    let bar = output::progress_bar(runs.len() as u64, "runs");
    let logged = Mutex::new(Instant::now());
    sweep::run_locally(dir, &runs, rayon::current_num_threads(), stop, |run, result| {
        match result {
            Ok(()) | Err(Error::Interrupted) => {}
            Err(error) => bar.suspend(|| output::warn(error.at(&run.folder))),
        }
        bar.inc(1);
        if let Ok(mut logged) = logged.lock()
            && bar.is_hidden()
            && logged.elapsed() > SLOWEST_POLL
        {
            output::note(format!("{} of {} runs", bar.position(), runs.len()));
            *logged = Instant::now();
        }
    });
    bar.finish_and_clear();
    Ok(())
}

/// Whether the whole time passed without a request to stop.
fn sleep(time: Duration, stop: &Interrupt) -> bool {
    let start = Instant::now();
    while start.elapsed() < time && !stop.is_requested() {
        std::thread::sleep(Duration::from_millis(50));
    }
    !stop.is_requested()
}

fn print(summary: &Summary, dir: &Path, global: &Global) -> Result<()> {
    const MOST_LISTED: usize = 20;
    let counts = STATES.map(|state| (state, summary.count(state)));
    if global.json {
        let mut object: serde_json::Map<_, _> =
            counts.iter().map(|(state, count)| ((*state).to_owned(), (*count).into())).collect();
        object.extend([
            ("groups".to_owned(), serde_json::json!(summary.groups)),
            ("runs".to_owned(), serde_json::json!(summary.runs)),
            ("comparisons".to_owned(), serde_json::json!(summary.comparisons)),
        ]);
        return output::json(&object);
    }
    let counts = counts.iter().filter(|(state, count)| *count > 0 || *state == "done");
    let counts: Vec<String> = counts.map(|(state, count)| format!("{} {state}", grouped(*count as u64))).collect();
    let mut lines = vec![output::table(&summary.table()), String::new()];
    if let Some((sentence, rows)) = sweep::comparison::verdict(&summary.comparisons) {
        lines.extend([sentence, String::new()]);
        lines.extend((rows.len() > 1).then(|| output::table(&rows) + "\n"));
    }
    lines.extend(summary.unsupported());
    lines.push(format!("{} runs: {}", grouped(summary.runs.len() as u64), counts.join(", ")));
    for state in ["running", "failed", "stopped"] {
        lines.extend(summary.runs.iter().filter(|run| run.state == state).take(MOST_LISTED).map(|run| {
            let cause = run.error.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default();
            format!("  {state:7}  {}{cause}", dir.join(&run.folder).display())
        }));
    }
    output::line(lines.join("\n"))
}
