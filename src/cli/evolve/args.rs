//! The flags of `evolve`, and the job that they describe.

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;

use super::super::chain::TaskArgs;
use super::super::data::DataArgs;
use super::super::export::{EvmArgs, FunctionArgs};
use super::super::program::LangArgs;
use super::super::scorer::{Scorer, ScorerArgs};
use super::super::{Cli, Command, interrupt, output, score};
use super::line::Line;
use super::log::LogArgs;
use super::method::MethodArgs;
use crate::ExportOptions;
use crate::cases::problems::{Problem, sequence};
use crate::evm::project::Project;
use crate::evolution::checkpoint::Checkpoint;
use crate::evolution::{MAX_POPULATION, Search, for_language};
use crate::ir::budget::Limit;
use crate::text::shown;
use crate::{
    Backend, Budget, Cases, Column, Cost, Error, EvolveOptions, Interpreter, Kind, Lang, Metric, Result, Shape, Side,
    Signature,
};

/// Where a scenario calls the program more often, a smaller population gets through more generations.
const MANY_CALLS: usize = 10;
const POPULATION_FOR_MANY_CALLS: usize = 200;

/// Search for the cheapest program that fits examples, or pleases a scorer
#[derive(Clone, Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("source").args(["task", "scorer", "scorer_command"]), after_help = "Examples:
  evolvm evolve rates.csv --out runs/rates
  evolvm evolve houses.csv --target price --test unseen.csv --time 2m
  evolvm evolve --scorer src/Cart.sol:Cart --inputs x:integer,v:integer --outputs force:integer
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
    #[arg(long, value_name = "FILE", conflicts_with_all = ["problem", "sequence", "judge"])]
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
    /// Estimate deployed gas and leave the export unchecked, even if solc is there
    #[arg(long)]
    no_solc: bool,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    scorer: ScorerArgs,
    #[command(flatten)]
    function: FunctionArgs,
    #[command(flatten)]
    evm: EvmArgs,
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
    /// The gas to minimise [default: deployed, but interpreted for a task or without a standalone export]
    #[arg(long)]
    cost: Option<Cost>,
    /// No result may use more interpreted gas on any training case
    #[arg(long, value_name = "GAS", value_parser = count)]
    max_gas: Option<u64>,
    /// The error to minimise [default: mean]
    #[arg(long)]
    metric: Option<Metric>,
    /// The largest difference that counts as no error [default: from the data's decimal places]
    #[arg(long, value_name = "X", value_parser = score::tolerance, conflicts_with = "judge")]
    tolerance: Option<f64>,
    /// The share of the cases held out to choose among inexact programs [default: 0.2]
    #[arg(long, value_name = "SHARE")]
    validation: Option<f64>,
    /// After an exact fit, stop once N generations have not made it cheaper [default: 250, or more if the fit was slow]
    #[arg(long, value_name = "N", value_parser = count)]
    polish: Option<u64>,
    /// Programs per generation [default: 1000, or 200 where a scenario has many calls]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..=MAX_POPULATION as i64))]
    population: Option<u32>,
}

/// `90s`, `1.5m`, `1h 30m`, or plain seconds.
pub(in crate::cli) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.map_or_else(|| humantime::parse_duration(text).map_err(|cause| cause.to_string()), Ok)
}

/// `20000000`, `20_000_000`, `2e7` or `20M`.
pub(in crate::cli) fn count(text: &str) -> Result<u64, &'static str> {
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
    pub(super) scorer: Option<&'a Scorer>,
}

/// A search, ready to start.
pub(super) struct Job {
    pub(super) lang: Lang,
    /// Whether a trial is to choose between Push3 and its dialect with sequences.
    pub(super) has_open_dialect: bool,
    pub(super) options: EvolveOptions,
    pub(super) scorer: Option<Scorer>,
    /// With a scorer, these are inputs that it passes.
    pub(super) train: Cases,
    pub(super) test: Option<Cases>,
    /// The data file or the problem.
    pub(super) source: String,
    /// Whether the cases are the terms of a sequence.
    pub(super) is_sequence: bool,
    /// The command line that describes the search, after `evolvm`.
    pub(super) arguments: Vec<String>,
    /// The command that a result shows, if those would not repeat the run.
    pub(super) command: Option<String>,
    pub(super) out: Option<PathBuf>,
    pub(super) checkpoint_every: Duration,
    pub(super) log: LogArgs,
    pub(super) export: ExportOptions,
    /// Whose settings exports are compiled with, unless their gas is only estimated.
    pub(super) project: Project,
    pub(super) estimates: bool,
}

impl Args {
    pub(super) fn job(&self, mut line: Line, earlier: Option<&Checkpoint>, task: Option<Posted>) -> Result<Job> {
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
        Self { search, out: self.out.clone(), no_solc: self.no_solc, ..all }.read(Some(earlier), task)
    }

    /// Checks the flags and the data, and says why the language cannot take them, if so.
    pub(in crate::cli) fn obstacle(&self) -> Result<Option<String>> {
        let job = self.read(None, None)?;
        job.options.check()?;
        let interpreter = Interpreter::new(job.lang)?;
        let started = job.admit().and_then(|()| job.search(&interpreter));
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
            self.obey(task, &mut options)?;
            template.lang = task.template.lang;
        }

        let opened = self.scorer.open(&template.signature, &self.evm.choices(), Limit::on(interrupt::flag()))?;
        let scorer = opened.or(task.and_then(|task| task.scorer.cloned()));
        let scenarios = scorer.as_ref().map(|scorer| &scorer.scenarios);
        if self.search.population.is_none()
            && earlier.is_none()
            && scenarios.is_some_and(|it| it.survey().calls > MANY_CALLS)
        {
            options.population = POPULATION_FOR_MANY_CALLS;
        }
        let (mut train, mut test, source) = match (problem, &self.data, task) {
            _ if let Some(scenarios) = scenarios => {
                (scenarios.survey().seen.clone(), None, scenarios.name().to_owned())
            }
            (.., Some(task)) => (task.cases.clone(), None, "the Arena's task".to_owned()),
            (Some(problem), ..) => {
                problem.generate(options.seed).map(|(train, test)| (train, Some(test), problem.name.to_owned()))?
            }
            (_, Some(path), _) => {
                let (train, test) = self.reading.read_both(path, self.test.as_deref(), &template.signature)?;
                (train, test, path.display().to_string())
            }
            _ if self.sequence.is_empty() => {
                return Err(Error::input(
                    "give a data file, --scorer, --problem or --sequence; see `evolvm evolve --help`",
                ));
            }
            _ => (self.terms().map_err(|error| error.at("--sequence"))?, None, self.sequence.join(",")),
        };
        if self.data.is_none() && self.reading != DataArgs::default() {
            output::warn("there is no data file, so the flags for reading one have no effect");
        }
        if let Some(tolerance) = self.search.tolerance {
            test.iter_mut().chain([&mut train]).for_each(|cases| cases.set_tolerance(tolerance));
        }
        let is_sequence = train.signature().outputs.shape == Shape::Sequence;
        let lang = if task.is_some() { template.lang } else { language_for(train.signature(), template.lang) };
        let is_free = self.lang.lang.is_none() && earlier.is_none() && task.is_none() && self.data.is_some();
        let suits_both = is_free && lang == Lang::default() && is_list_of_values(&train.signature().inputs);
        let has_open_dialect = suits_both && self.method.is_default();
        let lang = if suits_both && !has_open_dialect { Lang::with_sequences() } else { lang };
        if !lang.0.has_twin() {
            options.backend = Backend::Evm;
        }
        let train = for_language(train, lang)?;
        if earlier.is_none() {
            options = self.search.over(self.method.preset(options, lang, train.signature())?);
            options.method.start = self.method.start(lang, train.signature())?;
        }
        options.method = self.method.over(options.method);
        let test = test.map(|test| for_language(test, lang)).transpose()?;
        let export = self.function.options();
        if scorer.is_none() {
            export.check(&train)?;
        }
        export.check_names()?;
        let project = self.out.as_deref().map_or_else(|| Ok(Project::default()), Project::of_run)?;
        let project = project.choosing(&self.evm.choices());
        project.target()?;
        Ok(Job {
            lang,
            has_open_dialect,
            options,
            scorer,
            train,
            test,
            source,
            is_sequence,
            arguments: Vec::new(),
            command: None,
            out: None,
            checkpoint_every: Duration::MAX,
            log: self.log.clone(),
            export,
            project,
            estimates: self.no_solc,
        })
    }

    /// The Arena decides how programs run, and what is right.
    fn obey(&self, task: Posted, options: &mut EvolveOptions) -> Result<()> {
        let contradictions = [
            ("--lang", self.lang.lang.is_some_and(|lang| lang != task.template.lang)),
            ("--steps", self.lang.steps.is_some_and(|steps| steps != task.template.steps)),
            ("--tolerance", self.search.tolerance.is_some()),
            ("--test", self.test.is_some()),
        ];
        if let Some((flag, _)) = contradictions.iter().find(|(_, given)| *given) {
            return Err(Error::input(format!("the task has its own terms; leave out {flag}")));
        }
        options.steps = Some(task.template.steps);
        options.settings.clone_from(&task.template.settings);
        options.max_gas = Some(options.max_gas.unwrap_or(u64::MAX).min(task.max_gas));
        options.cost.get_or_insert(Cost::Interpreted);
        // The task may name the user's changed interpreter, which the native twin does not follow.
        if Line::current().has("contracts") {
            options.backend = self.search.backend.unwrap_or(Backend::Evm);
        }
        (options.run_seed, options.validation) = (task.template.seed, 0.0);
        Ok(())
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

/// Push3 gives way to its dialect with sequences where it cannot take the columns.
fn language_for(signature: &Signature, asked: Lang) -> Lang {
    let gives_way = signature.is_mixed() || is_list_of_values(&signature.outputs);
    if asked == Lang::default() && gives_way { Lang::with_sequences() } else { asked }
}

/// Lists of labels are Evolu's signals.
fn is_list_of_values(side: &Side) -> bool {
    side.shape == Shape::List && side.columns[0].kind != Kind::Label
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
            cost: self.cost.or(base.cost),
            max_gas: self.max_gas.or(base.max_gas),
            polish: self.polish.or(base.polish),
            validation: self.validation.unwrap_or(base.validation),
            ..base
        }
    }
}

impl Job {
    pub(super) fn search(&self, interpreter: &Interpreter) -> Result<Search> {
        match &self.scorer {
            Some(scorer) => Search::against(interpreter, &scorer.scenarios, &self.options),
            None => Search::new(interpreter, &self.train, &self.options),
        }
    }

    /// Advice for decimal targets of such different sizes that only the largest count.
    pub(super) fn hint(&self) -> Option<String> {
        const DECADES: f64 = 3.0;
        let columns = self.train.signature().outputs.columns.iter().enumerate();
        let is_absolute = self.options.metric != Metric::Relative;
        columns.filter(|(_, column)| is_absolute && column.kind == Kind::Decimal).find_map(|(index, column)| {
            let mut targets: Vec<f64> = self.train.targets(index).map(|target| column.real(target)).collect();
            targets.sort_by(f64::total_cmp);
            // The twentieth at either end may be outliers, or near a crossing of 0.
            let cut = targets.len() / 20;
            let decades = (targets.get(targets.len().checked_sub(cut + 1)?)? / targets[cut]).log10().abs();
            (decades.is_finite() && decades >= DECADES).then(|| {
                let name = shown(&column.name);
                format!("`{name}` spans {decades:.0} decades, so its largest values decide. --metric relative weighs all alike.")
            })
        })
    }

    /// Test cases that the language cannot take should not wait for the end of the search.
    pub(super) fn admit(&self) -> Result<()> {
        let idle =
            crate::Program { settings: self.options.settings.clone(), ..crate::Program::new(self.lang, Vec::new()) };
        [&self.train].into_iter().chain(&self.test).try_for_each(|cases| cases.admit(&idle).map(drop))
    }
}
