//! The flags of `evolve`, and the job that they describe.

use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::B256;
use clap::Parser;

use super::super::chain::TaskArgs;
use super::super::data::DataArgs;
use super::super::program::LangArgs;
use super::super::{Cli, Command, output, score};
use super::line::Line;
use crate::cases::problems::{Problem, sequence};
use crate::search::checkpoint::Checkpoint;
use crate::search::{MAX_POPULATION, Search, for_language};
use crate::{Backend, Budget, Cases, Column, Error, EvolveOptions, Interpreter, Kind, Lang, Metric, Result, Side};

/// Find the cheapest program that fits examples
#[derive(Clone, Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("source").arg("task"), after_help = "Examples:
  evolvm evolve rates.csv --out runs/rates
  evolvm evolve houses.csv --target price --test unseen.csv --time 2m
  evolvm evolve --problem median --seed 1 --json
  evolvm evolve --sequence 1,4,9,16,25 --lang toten
  evolvm evolve --resume --out runs/rates")]
pub(in crate::cli) struct Args {
    /// The examples: CSV, TSV, JSON, JSON Lines or xlsx, also gzipped
    #[arg(group = "source")]
    data: Option<PathBuf>,
    /// A built-in problem, with its own test cases and budget
    #[arg(long, group = "source", value_name = "NAME", long_help = format!("A built-in problem: {}", Problem::names().collect::<Vec<_>>().join(", ")))]
    problem: Option<String>,
    /// The start of a sequence
    #[arg(long, group = "source", value_name = "1,1,2,3", value_delimiter = ',', allow_hyphen_values = true)]
    sequence: Vec<String>,
    /// Cases to judge the results on; they never steer the search
    #[arg(long, value_name = "FILE", conflicts_with_all = ["problem", "sequence"])]
    test: Option<PathBuf>,
    /// Save the best program, its export, result.json, a report and checkpoints here
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Continue the run in --out
    #[arg(long, requires = "out")]
    pub(super) resume: bool,
    /// Replace the run in --out
    #[arg(long, requires = "out", conflicts_with = "resume")]
    pub(super) overwrite: bool,
    /// The time between two checkpoints
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = duration)]
    checkpoint_every: Duration,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    reading: DataArgs,
    #[command(flatten)]
    lang: LangArgs,
    #[command(flatten)]
    pub(super) task: TaskArgs,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Stop after this long, such as 30s or 2h [default: 30s, without another budget]
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    /// Stop after this many generations
    #[arg(long, value_name = "N", value_parser = count)]
    generations: Option<u64>,
    /// Stop within this many runs of one program on one case, such as 20M
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,
    /// [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Which twin evaluates; results are measured on revm either way [default: native]
    #[arg(long)]
    backend: Option<Backend>,
    /// No result may use more gas on any training case
    #[arg(long, value_name = "GAS", value_parser = count)]
    max_gas: Option<u64>,
    /// The error to minimise [default: mean]
    #[arg(long)]
    metric: Option<Metric>,
    /// The largest difference that counts as no error [default: from the data's decimal places]
    #[arg(long, value_name = "X", value_parser = score::tolerance)]
    tolerance: Option<f64>,
    /// The share of the cases held out to choose among inexact programs [default: 0.2]
    #[arg(long, value_name = "SHARE")]
    validation: Option<f64>,
    /// After an exact fit, stop once N generations have not made it cheaper [default: 250, or more if the fit was slow]
    #[arg(long, value_name = "N", value_parser = count)]
    polish: Option<u64>,
    /// Programs per generation [default: 1000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..=MAX_POPULATION as i64))]
    population: Option<u32>,
}

/// `90s`, `1.5m`, `1h 30m`, or plain seconds.
fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.map_or_else(|| humantime::parse_duration(text).map_err(|cause| cause.to_string()), Ok)
}

/// `20000000`, `20_000_000`, `2e7` or `20M`.
fn count(text: &str) -> Result<u64, &'static str> {
    let text = text.replace('_', "").replace(['k', 'K'], "e3").replace('M', "e6").replace('G', "e9");
    let whole = crate::lang::value::Numeral::parse(&text).and_then(|numeral| numeral.integer());
    whole.and_then(|whole| u64::try_from(whole).ok()).ok_or("expected a whole number, such as 5000 or 20M")
}

/// A task of the Arena.
#[derive(Clone, Copy)]
pub(super) struct Posted<'a> {
    pub(super) template: &'a crate::Program,
    pub(super) cases: &'a Cases,
    pub(super) max_gas: u64,
}

/// A search, ready to start.
pub(super) struct Job {
    pub(super) lang: Lang,
    pub(super) options: EvolveOptions,
    pub(super) train: Cases,
    pub(super) fingerprint: B256,
    pub(super) test: Option<Cases>,
    /// The data file or the problem.
    pub(super) source: String,
    /// Whether the cases are the terms of a sequence.
    pub(super) is_sequence: bool,
    /// The command line that describes the search, after `evolvm`.
    pub(super) arguments: Vec<String>,
    pub(super) out: Option<PathBuf>,
    pub(super) checkpoint_every: Duration,
}

impl Args {
    pub(super) fn job(&self, earlier: Option<&Checkpoint>, task: Option<Posted>) -> Result<Job> {
        let mut line = Line::current();
        let mut job = if let Some(earlier) = earlier {
            let (first, place) = (Line::parse(earlier.arguments.clone()), "cannot resume");
            if first.has("task") && !line.has_source() {
                return Err(Error::input("give --task and its chain again").at(place));
            }
            line = line.after(first);
            self.resumed(line.clone(), earlier, task).map_err(|error| error.at(place))?
        } else {
            self.read(None, task)?
        };
        (job.arguments, job.out, job.checkpoint_every) = (line.words(), self.out.clone(), self.checkpoint_every);
        Ok(job)
    }

    fn resumed(&self, line: Line, earlier: &Checkpoint, task: Option<Posted>) -> Result<Job> {
        let Ok(Cli { command: Command::Evolve(all), .. }) =
            Cli::try_parse_from(["evolvm".to_owned()].into_iter().chain(line.words()))
        else {
            return Err(Error::input("these flags do not go with those of the first command"));
        };
        let search = SearchArgs { tolerance: all.search.tolerance, ..self.search.clone() };
        let job = Self { search, ..all }.read(Some(earlier), task)?;
        job.check_against(earlier).map(|()| job)
    }

    /// Checks the flags and the data, and says why the language cannot take them, if so.
    pub(in crate::cli) fn obstacle(&self) -> Result<Option<String>> {
        let job = self.read(None, None)?;
        job.options.check()?;
        let interpreter = Interpreter::new(job.lang)?;
        let started = job.admit().and_then(|()| Search::new(&interpreter, &job.train, &job.options));
        Ok(started.err().map(|error| error.to_string()))
    }

    fn read(&self, earlier: Option<&Checkpoint>, task: Option<Posted>) -> Result<Job> {
        let problem = self.problem.as_deref().map(Problem::named).transpose()?;
        let mut template = self.lang.template()?;
        template.lang = self.lang.lang.or(earlier.map(|earlier| earlier.lang)).unwrap_or_default();
        let base = earlier.map_or_else(
            || EvolveOptions {
                // Small enough for any JSON reader to keep exactly.
                seed: rand::random::<u32>().into(),
                budget: Budget { evaluations: problem.map(|problem| problem.budget), ..Budget::default() },
                steps: problem.and_then(|problem| problem.steps),
                ..EvolveOptions::default()
            },
            |earlier| earlier.options.clone(),
        );
        let mut options = self.search.over(base);
        options.steps = self.lang.steps.or(options.steps);
        options.settings.extend(template.settings);
        if let Some(task) = task {
            // The Arena decides how programs run, and what is right.
            let contradictions = [
                ("--lang", self.lang.lang.is_some_and(|lang| lang != task.template.lang)),
                ("--steps", self.lang.steps.is_some_and(|steps| steps != task.template.steps)),
                ("--tolerance", self.search.tolerance.is_some()),
                ("--test", self.test.is_some()),
            ];
            if let Some((flag, _)) = contradictions.iter().find(|(_, given)| *given) {
                return Err(Error::input(format!("the task has its own terms; leave out {flag}")));
            }
            (template.lang, options.steps) = (task.template.lang, Some(task.template.steps));
            options.settings.clone_from(&task.template.settings);
            options.max_gas = Some(options.max_gas.unwrap_or(u64::MAX).min(task.max_gas));
            (options.run_seed, options.validation) = (task.template.seed, 0.0);
        }

        let (mut train, mut test, source) = match (problem, &self.data, task) {
            (.., Some(task)) => (task.cases.clone(), None, "the Arena's task".to_owned()),
            (Some(problem), ..) => {
                problem.generate(options.seed).map(|(train, test)| (train, Some(test), problem.name.to_owned()))?
            }
            (_, Some(path), _) => {
                let train = self.reading.read(path, &template.signature)?;
                let test = self.test.as_ref().map(|path| self.reading.read(path, train.signature())).transpose()?;
                (train, test, path.display().to_string())
            }
            _ if self.sequence.is_empty() => {
                return Err(Error::input("give a data file, --problem or --sequence; see `evolvm evolve --help`"));
            }
            _ => (self.terms().map_err(|error| error.at("--sequence"))?, None, self.sequence.join(",")),
        };
        if self.data.is_none() && self.reading != DataArgs::default() {
            output::warn("there is no data file, so the flags for reading one have no effect");
        }
        if let Some(tolerance) = self.search.tolerance {
            test.iter_mut().chain([&mut train]).for_each(|cases| cases.set_tolerance(tolerance));
        }
        let is_sequence = train.signature().outputs.shape == crate::Shape::Sequence;
        let (lang, train) = (template.lang, for_language(train, template.lang)?);
        let test = test.map(|test| for_language(test, lang)).transpose()?;
        let fingerprint = train.fingerprint();
        Ok(Job {
            lang,
            options,
            train,
            fingerprint,
            test,
            source,
            is_sequence,
            arguments: Vec::new(),
            out: None,
            checkpoint_every: Duration::MAX,
        })
    }

    fn terms(&self) -> Result<Cases> {
        let kind = if self.sequence.iter().any(|term| Kind::of(term.trim()) == Kind::Decimal) {
            Kind::Decimal
        } else {
            Kind::Integer
        };
        sequence(kind, Side::list(Column::new("term", kind)).parse(&self.sequence)?)
    }
}

impl SearchArgs {
    /// The options that these flags make of `base`.
    fn over(&self, base: EvolveOptions) -> EvolveOptions {
        let budget = Budget { time: self.time, generations: self.generations, evaluations: self.evaluations };
        EvolveOptions {
            budget: if budget == Budget::default() { base.budget } else { budget },
            seed: self.seed.unwrap_or(base.seed),
            backend: self.backend.unwrap_or(base.backend),
            population: self.population.map_or(base.population, |population| population as usize),
            metric: self.metric.unwrap_or(base.metric),
            max_gas: self.max_gas.or(base.max_gas),
            polish: self.polish.or(base.polish),
            validation: self.validation.unwrap_or(base.validation),
            ..base
        }
    }
}

impl Job {
    /// Test cases that the language cannot take should not wait for the end of the search.
    pub(super) fn admit(&self) -> Result<()> {
        let idle =
            crate::Program { settings: self.options.settings.clone(), ..crate::Program::new(self.lang, Vec::new()) };
        [&self.train].into_iter().chain(&self.test).try_for_each(|cases| cases.admit(&idle).map(drop))
    }

    /// Only the budget and the patience may differ from those of the run that is resumed.
    fn check_against(&self, earlier: &Checkpoint) -> Result<()> {
        let settings = |lang: Lang, options: &EvolveOptions| {
            let mut all =
                serde_json::json!(EvolveOptions { budget: Budget::default(), polish: None, ..options.clone() });
            all["lang"] = lang.name().into();
            all
        };
        let (then, now) = (settings(earlier.lang, &earlier.options), settings(self.lang, &self.options));
        if let Some((name, was)) = then.as_object().into_iter().flatten().find(|(name, was)| now[name] != **was) {
            return Err(Error::input(format!("the run's {} was {was}, not {}", name.replace('_', "-"), now[name])));
        }
        if earlier.data != self.fingerprint {
            return Err(Error::input(format!(
                "the data of {} has changed since the checkpoint, or is read differently",
                self.source
            )));
        }
        Ok(())
    }
}
