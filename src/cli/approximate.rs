//! `evolvm approximate`.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

use super::evolve::{count, duration};
use super::export::EvmArgs;
use super::output::{self, grouped, table};
use super::{Global, interrupt};
use crate::evm::project::Project;
use crate::ir::budget::Limit;
use crate::jobs::approximate::{
    Accuracy, Designer, MAX_BYTES, MAX_FORMULA_BYTES, Naming, OfDesign, Problem, Record, Request, Toolchain,
};
use crate::prove::bounds::Rounding;
use crate::report::{Earlier, RunFolder};
use crate::text::decode_strictly;
use crate::{Budget, Error, Lang, Result, files};

type Entry = crate::jobs::record::Entry<OfDesign>;

/// A search mostly ends by itself long before this.
const DEFAULT_TIME: Duration = Duration::from_secs(50);
/// The most lines of a function that are shown when a file has all of them.
const MAX_LINES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Metric {
    /// The distance from the true value
    Max,
    /// That distance as a share of the true value
    Relative,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Round {
    /// Never above the true value
    Down,
    /// Never below it
    Up,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Outside {
    /// It reverts
    Revert,
    /// An input counts as the nearest end of its range
    Clamp,
}

/// Turn a formula into cheap fixed-point Solidity, with a proved bound on its error
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm approximate '1 / (1 + exp(-x))' --domain x=-20..20 --tolerance 1e-9
  evolvm approximate 'exp(x)' --domain x=0..40 --metric relative --tolerance 1e-15 --exact x=0 --out runs/exp
  evolvm approximate '1.0001 ^ (tick / 2)' --domain tick=-887272..887272 --unit tick=1 --unit result=2^-96 --metric relative
  evolvm approximate 'p * exp(r * t)' --domain p=0..1e9 --domain r=0..0.2 --domain t=0..30 --exact t=0 --monotonic t")]
pub(super) struct Args {
    /// With + - * / ^, `a < b ? c : d`, pi, e, and functions such as exp, ln, sqrt, pow, sin and normcdf. `k = 2 * x; k + 1` names a part
    #[arg(allow_hyphen_values = true)]
    formula: Option<String>,
    /// Read the formula from this file
    #[arg(long, value_name = "FILE", conflicts_with = "formula")]
    file: Option<PathBuf>,
    /// The real values of an input, both ends included; once for each of up to five
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    domain: Vec<String>,
    /// What one count of an input or of `result` is worth, such as 1, 1e-27 or 2^-96 [default: 1e-18]
    #[arg(long, value_name = "NAME=UNIT")]
    unit: Vec<String>,
    /// The type of an input or of `result` in the signature, such as int24 [default: 256 bits]
    #[arg(long = "type", value_name = "NAME=TYPE")]
    ty: Vec<String>,
    /// A comparison between inputs that always holds, such as 'a <= 0.3 * b'. The function reverts where it fails
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    condition: Vec<String>,
    /// What the function does outside the domain
    #[arg(long, default_value = "revert")]
    outside: Outside,
    /// The largest error at any input; 1ulp is one count of the result
    #[arg(long, value_name = "X", default_value = "1e-9", allow_hyphen_values = true)]
    tolerance: Accuracy,
    /// How an error is measured
    #[arg(long, default_value = "max")]
    metric: Metric,
    /// Keep every result on one side of the true value
    #[arg(long, value_name = "SIDE")]
    round: Option<Round>,
    /// Never let the result step against the formula's direction. Of several inputs, name one
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "")]
    monotonic: Option<String>,
    /// Give the true value, to the last digit, wherever an input has this value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", allow_hyphen_values = true)]
    exact: Vec<String>,
    /// The name of the library [default: Curve]
    #[arg(long)]
    name: Option<String>,
    /// The name of its function [default: curve]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Save the library, its forge test, a Push3 program, result.json and a report here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the run in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// The most bytes of deployed code
    #[arg(long, value_name = "N", default_value_t = MAX_BYTES as u16, value_parser = clap::value_parser!(u16).range(500..=16_000))]
    max_bytes: u16,
    #[command(flatten)]
    evm: EvmArgs,
    /// Estimate deployed gas and leave the Solidity unchecked, even if solc is there
    #[arg(long)]
    no_solc: bool,
    /// Stop searching and proving after this long [default: 50s, without another budget]
    #[arg(long, value_parser = duration)]
    time: Option<Duration>,
    /// Generations of evolution for each promising design [default: 40]
    #[arg(long, value_name = "N", value_parser = count)]
    generations: Option<u64>,
    /// Stop searching after about this many fits of one piece
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,
    /// Seeds the mutations
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let in_file = |error: Error| match &self.file {
            Some(file) if error.to_string().starts_with("the formula") => error.at(file.display()),
            _ => error,
        };
        let problem = Problem::new(self.request()?).map_err(in_file)?;
        let naming = Naming::new(self.name.clone(), self.function.clone())?;
        let earlier = Earlier::replace_if(self.overwrite);
        let folder = self.out.as_deref().map(|out| RunFolder::for_search(out, earlier)).transpose()?;
        let project = folder.as_ref().map_or_else(Project::default, |folder| folder.project().clone());
        let (solc, target) = super::export::compiler(&project.choosing(&self.evm.choices()), self.no_solc)?;
        let tools =
            Toolchain { interpreter: &global.interpreter(Lang::default())?, solc: solc.as_ref(), target: &target };
        let mut designer = Designer::new(self.seed, self.budget(), Limit::on(interrupt::watch()));
        (designer.max_bytes, designer.has_clz) = (self.max_bytes.into(), target.has_clz());
        let progress = |bound: f64, gas: u64| {
            output::note(format!(
                "{:>4.0}s  proved {bound:e} at about {} gas",
                designer.allowance.seconds(),
                grouped(gas)
            ));
        };
        let mut results = problem.solve(&naming, &tools, &designer, &progress)?;
        results.record.command = super::command_line();

        // One fault loses no result: each of these is tried.
        let record = &results.record;
        let printed =
            if global.json { output::json(&record.brief()) } else { output::line(self.summary(&problem, record)) };
        folder.map_or(Ok(()), |folder| super::save_run(&folder, &results.files()?)).and(printed)?;
        match (record.interrupted, record.solved) {
            (true, _) => Err(Error::Interrupted),
            (_, true) => Ok(()),
            _ => {
                let cause = if designer.searches() {
                    format!("in {} bytes", self.max_bytes)
                } else {
                    "within the budget".to_owned()
                };
                let asks_for_the_floor = self.round.is_some() && self.tolerance == Accuracy::Counts(1.0);
                let advice =
                    if asks_for_the_floor { ". With --round, 1ulp leaves no room for error: try 2ulp" } else { "" };
                Err(Error::failed(format!(
                    "no design reached {} {cause}; the best bound is {}{advice}",
                    self.tolerance,
                    bound(&record.best)
                )))
            }
        }
    }

    fn request(&self) -> Result<Request> {
        let mut monotonic = self.monotonic.clone();
        let formula = match (&self.formula, &self.file) {
            (Some(text), _) => text.clone(),
            (None, Some(file)) => decode_strictly(&files::read(file, 4 * MAX_FORMULA_BYTES as u64)?)
                .map_err(|it| it.at(file.display()))?,
            // What follows a `--monotonic` that names no input is the formula.
            (None, None) => monotonic
                .as_mut()
                .map(std::mem::take)
                .filter(|text| !text.is_empty())
                .ok_or_else(|| Error::input("give a formula, such as 'exp(x)', or a --file that has one"))?,
        };
        Ok(Request {
            formula,
            domain: self.domain.clone(),
            units: self.unit.clone(),
            types: self.ty.clone(),
            conditions: self.condition.clone(),
            clamps: self.outside == Outside::Clamp,
            tolerance: self.tolerance,
            relative: self.metric == Metric::Relative,
            rounding: match self.round {
                None => Rounding::Either,
                Some(Round::Down) => Rounding::Down,
                Some(Round::Up) => Rounding::Up,
            },
            monotonic,
            exact: self.exact.clone(),
        })
    }

    fn budget(&self) -> Budget {
        let budget = Budget { time: self.time, generations: self.generations, evaluations: self.evaluations };
        if budget == Budget::default() { Budget { time: Some(DEFAULT_TIME), ..budget } } else { budget }
    }

    fn summary(&self, problem: &Problem, record: &Record) -> String {
        let verdict = if record.solved { "Within" } else { "Short of" };
        let mut out = format!("{verdict} the tolerance of {} after {:.1} s:\n\n", self.tolerance, record.seconds);
        let (best, most) = (&record.best, if self.out.is_some() { MAX_LINES } else { usize::MAX });
        out += &output::code(best.function.as_deref().unwrap_or_default(), most);
        let how = if best.deployed_gas_measured { "measured on revm" } else { "by the cost model" };
        let metric = if problem.request.relative { "relative error" } else { "error" };
        let facts = [
            ("deployed gas", format!("{} on average, in {} bytes, {how}", gas(best), bytes(best))),
            ("domain", record.domain.join("  ")),
            (metric, format!("{}, proved for every input", problem.bound_in_words(best.own.error_bound))),
        ];
        let points = grouped(best.own.checked_inputs as u64);
        let check =
            ("check", format!("it holds against multiple precision on {points} inputs, with the ends and borders"));
        let promises = problem.promises().into_iter().map(|promise| ("also proved", format!("the result {promise}")));
        let facts = facts.into_iter().chain(promises).chain([
            ("bytecode", record.compiled.to_string()),
            check,
            ("design", design(best)),
        ]);
        let _ = write!(out, "\n{}", output::facts(facts));
        if record.front.len() > 1 {
            let row = |entry: &Entry| {
                let mark = if entry.own.interpreted.hex == best.own.interpreted.hex { "*" } else { "" };
                vec![mark.to_owned(), gas(entry), bytes(entry), bound(entry), design(entry)]
            };
            let header = ["", "deployed gas", "bytes", "error bound", "design"].map(str::to_owned).to_vec();
            let rows: Vec<_> = [header].into_iter().chain(record.front.iter().map(row)).collect();
            let _ = write!(out, "\n\nThe front of error against gas:\n\n{}", table(&rows));
        }
        out
    }
}

/// A figure of the deployed code, with "about" before the model's estimate.
fn deployed(entry: &Entry, figure: Option<u64>) -> String {
    format!("{}{}", if entry.deployed_gas_measured { "" } else { "about " }, grouped(figure.unwrap_or_default()))
}

fn gas(entry: &Entry) -> String {
    deployed(entry, entry.deployed_gas)
}

fn bytes(entry: &Entry) -> String {
    deployed(entry, Some(entry.own.bytes as u64))
}

fn bound(entry: &Entry) -> String {
    format!("{:e}", entry.own.error_bound)
}

fn design(entry: &Entry) -> String {
    entry.formula.clone().unwrap_or_default()
}
