//! What stays the same throughout a search: the cases and their split, the ways to read a genome, and
//! the parsimony pressure.

use alloy_primitives::{B256, I256};
use rand::seq::SliceRandom;

use super::gaps::{Gap, gaps};
use super::inference::may_hide_a_loop;
use super::options::{Cost, EvolveOptions};
use super::probes::probes;
use super::profile::{of_scenarios, profile};
use super::sample::Sample;
use crate::cases::Judge;
use crate::engine::Engine;
use crate::ir::budget::Limit;
use crate::ir::number::{ONE, wide};
use crate::ir::specialize::{Mode, shortest, specialize};
use crate::ir::{Function, Range};
use crate::lang::deploy::{Deployer, Price};
use crate::lang::genome::{Codon, Genetics, Profile, Ratio, prng};
use crate::lang::lower::Lowered;
use crate::lang::machine::{Config, Machine, Trial};
use crate::{
    Backend, Case, Cases, Column, Error, Interpreter, Kind, Lang, Metric, Program, Result, Scenarios, Score, Shape,
    Side, Signature,
};

/// With fewer cases than this, none can be spared for validation.
const MIN_CASES_TO_HOLD_OUT: usize = 30;

/// The steps that a child gets for each item of the longest case, and in any case.
const STEPS_PER_WORD: u32 = 16;
const LEAST_USUAL_STEPS: u32 = 400;

/// The most cases that the cost model looks at.
const MAX_PRICED_CASES: usize = 1_000;

/// On noisy data, this much gas for each value that is fitted must cut the error by a factor of e.
const GAS_PER_VALUE: f64 = 300.0;

/// The error's factor grows with this root of the gas too, so that twice the gas must buy 1% of the
/// error however many values there are.
const GAS_ROOT: f64 = 64.0;
/// Keeps the factor finite.
const MAX_EXPONENT: f64 = 100.0;

/// A mapping from genotype to phenotype: one way to read a genome.
pub(super) struct Mapping {
    pub(super) genetics: Box<dyn Genetics>,
    /// How the genome's own code runs.
    pub(super) config: Config,
    /// The type of that code's output, if it only has to get the shape right and a fitted line
    /// finishes the program.
    pub(super) scaled: Option<Kind>,
}

pub(super) struct Task {
    pub(super) interpreter: Interpreter,
    pub(super) options: EvolveOptions,
    /// The columns and limits of every result.
    pub(super) template: Program,
    pub(super) config: Config,
    /// What judges programs, if that is no table. Each case is then one of its scenarios.
    pub(super) scenarios: Option<Scenarios>,
    /// Shuffled, with those that are held out last.
    pub(super) cases: Cases,
    /// How many are not held out.
    pub(super) fitting: usize,
    /// Those, and all cases.
    samples: [Sample; 2],
    /// Of the cases as they were given.
    pub(super) fingerprint: B256,
    /// Of the same cases with the tolerances of 0.1.0.
    pub(super) released_fingerprint: B256,
    /// Its errors are in the units of the metric.
    pub(super) judge: Judge,
    /// The number of errors of one case.
    pub(super) width: usize,
    noisy: bool,
    /// Whether it is a table of numbers that is worth deduction.
    pub(super) may_hide_a_loop: bool,
    /// The range of each input column.
    pub(super) ranges: Vec<Range>,
    /// Inputs like those of the cases.
    pub(super) probes: Vec<Vec<I256>>,
    /// Inputs between neighbouring cases.
    pub(super) gaps: Vec<Gap>,
    /// Prices programs, if deployed gas is the cost.
    deployer: Option<Deployer>,
    /// The plain mapping first.
    pub(super) mappings: Vec<Mapping>,
    /// A child that takes more steps on a sample is ruled out, as a loop that has run away.
    pub(super) usual_steps: u32,
    /// The genomes of the user's starting programs.
    pub(super) start: Vec<Vec<Codon>>,
    /// Whether each birth is noted.
    pub(super) observes: bool,
    /// Cuts a slow generation short: once it has run out, every program is ruled out without a run.
    pub(super) limit: Limit,
}

/// A sequence as a table from n to the nth term, if the language cannot emit one.
pub(crate) fn for_language(cases: Cases, lang: Lang) -> Result<Cases> {
    let Signature { inputs, outputs } = cases.signature();
    if outputs.shape != Shape::Sequence || lang.0.facts().emits_sequences || !inputs.columns.is_empty() {
        return Ok(cases);
    }
    let signature = Signature::new(Side::row([Column::new("n", Kind::Integer)]), Side::row(outputs.columns.clone()));
    let row = |(n, term): (i128, &I256)| Case::new(vec![wide(n)], vec![*term]);
    Cases::new(signature, (1..).zip(&cases.rows()[0].expected).map(row).collect())
}

impl Task {
    pub(super) fn new(interpreter: &Interpreter, cases: &Cases, options: &EvolveOptions) -> Result<Self> {
        options.check()?;
        let mut template = Program::new(interpreter.lang(), Vec::new());
        template.signature = cases.signature().clone();
        template.steps = options.steps.unwrap_or(template.steps);
        template.seed = options.run_seed;
        template.settings.clone_from(&options.settings);
        let config = cases.admit(&template)?;

        let fingerprint = cases.fingerprint();
        let released_fingerprint = cases.with_uniform_tolerance().fingerprint();
        let (cases, fitting) = split(cases, options);
        let outputs = &cases.signature().outputs;
        let width = if outputs.shape == Shape::Sequence { cases.terms() } else { outputs.columns.len() };
        let mappings = mappings(&template, &cases, fitting, options)?;
        let (deployer, ranges) = (deployer(&template, &cases, options.cost)?, ranges(&cases));
        let cost = Some(if deployer.is_some() { Cost::Deployed } else { Cost::Interpreted });
        let mut task = Self {
            interpreter: interpreter.clone(),
            options: EvolveOptions { cost, ..options.clone() },
            judge: cases.judge_by(options.metric),
            probes: probes(&cases, options.seed),
            samples: [fitting, cases.rows().len()].map(|count| Sample::first(&cases, count)),
            template,
            config,
            scenarios: None,
            usual_steps: usual_steps(interpreter.lang(), &cases, options),
            cases,
            fitting,
            fingerprint,
            released_fingerprint,
            gaps: Vec::new(),
            width,
            noisy: false,
            may_hide_a_loop: false,
            ranges,
            deployer,
            start: options.method.starting_genomes(&*mappings[0].genetics)?,
            observes: false,
            mappings,
            limit: Limit::default(),
        };
        task.noisy = task.is_numeric() && task.template.signature.columns().any(|column| column.kind == Kind::Decimal);
        task.may_hide_a_loop = may_hide_a_loop(&task);
        if task.noisy {
            task.gaps = gaps(&task.cases, &task.judge);
        }
        task.check_gas_cap().map(|()| task)
    }

    /// The inputs of the survey stand in for a table where only inputs are needed: for prices and for constants.
    pub(super) fn against(interpreter: &Interpreter, scenarios: &Scenarios, options: &EvolveOptions) -> Result<Self> {
        if options.metric == Metric::Relative {
            return Err(Error::input("a miss has no target to be relative to; use --metric mean, rms or max"));
        }
        let of_inputs = Self::new(interpreter, &scenarios.survey().seen, options)?;
        let (cases, fitting) = split(&scenarios.as_cases()?, options);
        let Self { template, config, .. } = &of_inputs;
        let profile =
            Profile { signature: template.signature.clone(), options: config.options, ..of_scenarios(scenarios) };
        Ok(Self {
            mappings: vec![Mapping {
                genetics: options.method.genetics(template.lang, profile)?,
                config: config.clone(),
                scaled: None,
            }],
            scenarios: Some(scenarios.clone()),
            samples: [fitting, cases.rows().len()].map(|count| Sample::first(&cases, count)),
            fingerprint: scenarios.fingerprint(),
            released_fingerprint: scenarios.fingerprint(),
            judge: cases.judge(),
            cases,
            fitting,
            width: 1,
            // A near miss is worth more than a far one.
            noisy: true,
            probes: Vec::new(),
            gaps: Vec::new(),
            ..of_inputs
        })
    }

    /// Changes the step limit of the results. Children keep to the least that the task has had, so they take no longer.
    pub(super) fn set_step_limit(&mut self, steps: u32) {
        self.usual_steps = self.usual_steps.min(self.template.steps);
        self.template.steps = steps;
        for config in self.mappings.iter_mut().map(|mapping| &mut mapping.config).chain([&mut self.config]) {
            config.step_limit = steps;
        }
    }

    /// A machine that runs a program on one of the cases.
    pub(super) fn machine(&self, backend: Backend) -> Box<dyn Machine> {
        let machine = self.interpreter.machine(backend);
        match &self.scenarios {
            Some(scenarios) => Box::new(scenarios.stage(machine, backend, self.options.max_gas)),
            None => machine,
        }
    }

    /// Runs a program on every case, on revm.
    pub(super) fn score(&self, program: &Program) -> Result<Score> {
        let Some(scenarios) = &self.scenarios else { return self.interpreter.score(program, &self.cases) };
        let start = || {
            let mut machine = self.machine(Backend::Evm);
            machine.load(&program.code, &self.config);
            machine
        };
        let score = Score::of(start, &self.cases, 1);
        scenarios.check().map(|()| score)
    }

    /// Whether its cases have targets.
    pub(super) fn is_table(&self) -> bool {
        self.scenarios.is_none()
    }

    /// About how often a case runs the program.
    pub(super) fn calls(&self) -> usize {
        self.scenarios.as_ref().map_or(1, |scenarios| scenarios.survey().calls)
    }

    /// Fails if what judges programs has.
    pub(super) fn check(&self) -> Result<()> {
        self.scenarios.as_ref().map_or(Ok(()), Scenarios::check)
    }

    /// Refuses a cap that not even the empty program meets.
    fn check_gas_cap(&self) -> Result<()> {
        let Some(cap) = self.options.max_gas else { return Ok(()) };
        let mut idle = Trial { code: Vec::new(), inputs: self.row(0).inputs.clone(), config: self.config.clone() };
        self.mappings[0].genetics.express(&[], &mut idle.code);
        let least = self.interpreter.machine(Backend::Evm).run_trial(&idle).1;
        if cap < least {
            return Err(Error::input(format!("no program runs within {cap} gas: even an empty one costs {least}")));
        }
        Ok(())
    }

    pub(super) fn row(&self, index: usize) -> &Case {
        &self.cases.rows()[index]
    }

    pub(super) fn rows(&self) -> usize {
        self.cases.rows().len()
    }

    /// The first so many cases, which must be all, or those that are not held out.
    pub(super) fn first_cases(&self, count: usize) -> &Sample {
        let [fitting, all] = &self.samples;
        if count == self.rows() { all } else { fitting }
    }

    pub(super) fn output(&self) -> &Column {
        &self.template.signature.outputs.columns[0]
    }

    /// Whether every output has a distance to its target.
    pub(super) fn is_numeric(&self) -> bool {
        let outputs = &self.cases.signature().outputs;
        matches!(outputs.shape, Shape::Row | Shape::Sequence)
            && outputs.columns.iter().all(|column| matches!(column.kind, Kind::Integer | Kind::Decimal))
    }

    /// Whether programs have strings and vectors as values.
    pub(super) fn has_sequences(&self) -> bool {
        self.template.lang.0.longest_sequence().is_some()
    }

    /// Whether a run that is cut off is of no use. A list or a sequence may be right as far as it goes.
    pub(super) fn needs_whole_runs(&self) -> bool {
        (self.template.signature.outputs.shape.has_columns() || self.has_sequences()) && self.culls()
    }

    /// Whether useless children are dropped before selection.
    pub(super) fn culls(&self) -> bool {
        !self.options.method.no_culling
    }

    /// Whether an engine may run, and has cases to read.
    pub(super) fn uses(&self, engine: Engine) -> bool {
        self.options.method.uses(engine) && (engine == Engine::Evolution || self.is_table())
    }

    /// Whether the cases look like measurements, which no program may fit exactly.
    pub(super) fn is_noisy(&self) -> bool {
        self.noisy
    }

    /// The gas that the search minimises, of a program that takes so much on its interpreter.
    pub(super) fn cost(&self, code: &[u8], interpreted: u64) -> u64 {
        self.price(code, interpreted).gas
    }

    /// [`Self::cost`], and what it buys.
    pub(super) fn price(&self, code: &[u8], interpreted: u64) -> Price {
        let deployed =
            self.deployer.as_ref().and_then(|deployer| deployer.price(&self.template.with_code(code.to_vec())));
        deployed.unwrap_or(Price { gas: interpreted, may_overflow: false })
    }

    /// Whether a program is small enough for a standalone export, or need not be.
    pub(super) fn is_deployable(&self, code: &[u8]) -> bool {
        let open: Vec<Range> = self.template.signature.inputs.columns.iter().map(Column::range).collect();
        let lowered = || self.template.lang.0.lower(&self.template.with_code(code.to_vec()), &self.config);
        self.deployer.is_none() || lowered().is_ok_and(|lowered| shortest(&lowered.exact, &open, Mode::Exact).is_some())
    }

    /// What a program computes on inputs like those of the cases, unless it needs its interpreter.
    pub(super) fn function(&self, code: &[u8]) -> Option<Function> {
        let Lowered { exact, unhurried } =
            self.template.lang.0.lower(&self.template.with_code(code.to_vec()), &self.config).ok()?;
        specialize(&unhurried.unwrap_or(exact), &self.ranges, Mode::Formula, 0)
    }

    /// The parsimony factor on the error of a program of this gas, which keeps it from fitting noise. Like an
    /// information criterion, it is the stricter the fewer values there are.
    pub(super) fn parsimony(&self, gas: u64) -> f64 {
        // A scorer may add any constant to its misses, so a share of one means nothing.
        if !self.is_table() || !self.options.method.weighs_gas() {
            return 1.0;
        }
        if !self.noisy && (!self.is_numeric() || self.template.signature.outputs.shape != Shape::Row) {
            return 1.0;
        }
        let (gas, values) = (gas as f64, (self.rows() * self.width) as f64);
        libm::exp((gas / (GAS_PER_VALUE * values)).min(MAX_EXPONENT) + libm::log(gas.max(1.0)) / GAS_ROOT)
    }
}

/// On strings and vectors, the step limit is far above what a pass over a case takes, and the few children that reach it
/// would take most of the time.
fn usual_steps(lang: Lang, cases: &Cases, options: &EvolveOptions) -> u32 {
    if lang.0.longest_sequence().is_none() || options.steps.is_some() || options.method.no_culling {
        return u32::MAX;
    }
    let words = cases.rows().iter().map(|case| case.inputs.len().max(case.expected.len())).max().unwrap_or(0);
    STEPS_PER_WORD.saturating_mul(words as u32).max(LEAST_USUAL_STEPS)
}

/// The cases in a random order, and how many of them, from the first, are not held out.
fn split(cases: &Cases, options: &EvolveOptions) -> (Cases, usize) {
    let mut rows = cases.rows().to_vec();
    rows.shuffle(&mut prng(&[options.seed]));
    let held_out =
        if rows.len() < MIN_CASES_TO_HOLD_OUT { 0 } else { (rows.len() as f64 * options.validation) as usize };
    let fitting = rows.len() - held_out;
    (cases.with_rows(rows), fitting)
}

/// What prices deployed gas, unless interpreted gas is the cost.
fn deployer(template: &Program, cases: &Cases, cost: Option<Cost>) -> Result<Option<Deployer>> {
    // If not even the empty program does without its interpreter, none does.
    match (cost, template.lang.0.lower(template, &template.config(cases.terms())?)) {
        (Some(Cost::Interpreted), _) | (None, Err(_)) => Ok(None),
        (Some(Cost::Deployed), Err(reason)) => {
            Err(Error::input(format!("there is no deployed gas to minimise, because {reason}; use --cost interpreted")))
        }
        (Some(Cost::Deployed) | None, Ok(_)) => {
            let spaced = cases.rows().iter().step_by(cases.rows().len().div_ceil(MAX_PRICED_CASES));
            let deployer = Deployer::new(cases.signature(), spaced.map(|case| &case.inputs[..]));
            Ok(Some(deployer.with_ranges(&ranges(cases)).with_terms(cases.terms())))
        }
    }
}

fn ranges(cases: &Cases) -> Vec<Range> {
    let inputs = &cases.signature().inputs;
    let range = |(index, column): (usize, &Column)| {
        let values = cases.rows().iter().flat_map(|case| inputs.values_of(index, &case.inputs));
        values.map(|value| Range::just(*value)).reduce(Range::join).unwrap_or(column.range())
    };
    inputs.columns.iter().enumerate().map(range).collect()
}

/// The plain mapping, and a scaled one if one number is predicted and the language can scale it. The line
/// of that lowers absolute errors, so relative ones do without.
fn mappings(template: &Program, cases: &Cases, fitting: usize, options: &EvolveOptions) -> Result<Vec<Mapping>> {
    let suggested = profile(cases.signature(), &cases.rows()[..fitting]);
    let mapping = |program: &Program, scaled: Option<Kind>| -> Result<Mapping> {
        let config = program.config(cases.terms())?;
        let mut profile = suggested.clone();
        (profile.signature, profile.options, profile.terms) =
            (program.signature.clone(), config.options, cases.terms());
        Ok(Mapping { genetics: options.method.genetics(program.lang, profile)?, config, scaled })
    };
    let mut mappings = vec![mapping(template, None)?];
    let outputs = &template.signature.outputs;
    let one_number = matches!(outputs.columns[..], [Column { kind: Kind::Integer | Kind::Decimal, .. }]);
    let method = &options.method;
    let may_scale = !method.no_hints && !method.limits_code() && method.islands != Some(1) && method.start.is_empty();
    if one_number && outputs.shape == Shape::Row && options.metric != Metric::Relative && may_scale {
        let decimals = template.signature.columns().any(|column| column.kind == Kind::Decimal);
        let (kind, mut shape) = (if decimals { Kind::Decimal } else { Kind::Integer }, template.clone());
        shape.signature.outputs.columns[0].kind = kind;
        let (scaled, mut code) = (mapping(&shape, Some(kind))?, Vec::new());
        scaled.genetics.express(&[], &mut code);
        let can = if decimals {
            scaled.genetics.rescale(&mut code, 2 * ONE, ONE)
        } else {
            scaled.genetics.rescale_integer(&mut code, Ratio { times: 2, over: 1, plus: 0 })
        };
        mappings.extend(can.then_some(scaled));
    }
    Ok(mappings)
}
