//! What stays the same throughout a search.

use alloy_primitives::I256;
use rand::seq::SliceRandom;

use super::options::EvolveOptions;
use super::profile::profile;
use crate::cases::Judge;
use crate::lang::genome::{Genetics, Ratio, prng};
use crate::lang::machine::{Config, Trial};
use crate::lang::number::{ONE, wide};
use crate::{Backend, Case, Cases, Column, Error, Interpreter, Kind, Lang, Program, Result, Shape, Side, Signature};

/// With fewer cases than this, none can be spared for validation.
const MIN_CASES_TO_HOLD_OUT: usize = 30;

/// On noisy data, this much gas for each value that is fitted must cut the error by a factor of e.
const GAS_PER_VALUE: f64 = 300.0;

/// One way to read a genome.
pub(super) struct View {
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
    /// Shuffled, with those that are held out last.
    pub(super) cases: Cases,
    /// How many are not held out.
    pub(super) fitting: usize,
    pub(super) judge: Judge,
    /// The number of errors of one case.
    pub(super) width: usize,
    noisy: bool,
    /// The plain view first.
    pub(super) views: Vec<View>,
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

        let mut rows = cases.rows().to_vec();
        rows.shuffle(&mut prng(&[options.seed]));
        let held_out =
            if rows.len() < MIN_CASES_TO_HOLD_OUT { 0 } else { (rows.len() as f64 * options.validation) as usize };
        let (fitting, cases) = (rows.len() - held_out, cases.with_rows(rows));
        let width = if cases.signature().outputs.shape == Shape::List { 1 } else { cases.terms() };
        let views = views(&template, &cases, fitting)?;
        if let Some(cap) = options.max_gas {
            let mut idle = Trial { code: Vec::new(), inputs: cases.rows()[0].inputs.clone(), config: config.clone() };
            views[0].genetics.express(&[], &mut idle.code);
            let least = interpreter.machine(Backend::Evm).run_trial(&idle).1;
            if cap < least {
                return Err(Error::input(format!("no program runs within {cap} gas: even an empty one costs {least}")));
            }
        }
        let (interpreter, options, judge) = (interpreter.clone(), options.clone(), cases.judge());
        let mut task =
            Self { interpreter, options, template, config, cases, fitting, judge, width, noisy: false, views };
        task.noisy = task.is_numeric() && task.template.signature.columns().any(|column| column.kind == Kind::Decimal);
        Ok(task)
    }

    pub(super) fn row(&self, index: usize) -> &Case {
        &self.cases.rows()[index]
    }

    pub(super) fn rows(&self) -> usize {
        self.cases.rows().len()
    }

    pub(super) fn output(&self) -> &Column {
        &self.template.signature.outputs.columns[0]
    }

    /// Whether every output has a distance to its target.
    pub(super) fn is_numeric(&self) -> bool {
        let outputs = &self.template.signature.outputs;
        outputs.shape != Shape::List
            && outputs.columns.iter().all(|column| matches!(column.kind, Kind::Integer | Kind::Decimal))
    }

    /// Whether the cases look like measurements, which no program may fit exactly.
    pub(super) fn is_noisy(&self) -> bool {
        self.noisy
    }

    /// The factor on the error of a program of this gas, which keeps it from fitting noise. Like an
    /// information criterion, it is the stricter the fewer values there are.
    pub(super) fn burden(&self, gas: u64) -> f64 {
        if !self.noisy && (!self.is_numeric() || self.template.signature.outputs.shape != Shape::Row) {
            return 1.0;
        }
        let (gas, values) = (gas as f64, (self.rows() * self.width) as f64);
        libm::exp((gas / (GAS_PER_VALUE * values)).min(100.0) + libm::log(gas.max(1.0)) / 64.0)
    }
}

/// The plain view, and a scaled one if one number is predicted and the language can scale it.
fn views(template: &Program, cases: &Cases, fitting: usize) -> Result<Vec<View>> {
    let suggested = profile(cases.signature(), &cases.rows()[..fitting]);
    let view = |program: &Program, scaled: Option<Kind>| -> Result<View> {
        let config = program.config(cases.terms())?;
        let mut profile = suggested.clone();
        (profile.signature, profile.options, profile.terms) =
            (program.signature.clone(), config.options, cases.terms());
        Ok(View { genetics: program.lang.0.genetics(&profile), config, scaled })
    };
    let mut views = vec![view(template, None)?];
    let outputs = &template.signature.outputs;
    let one_number = matches!(outputs.columns[..], [Column { kind: Kind::Integer | Kind::Decimal, .. }]);
    if one_number && outputs.shape == Shape::Row {
        let decimals = template.signature.columns().any(|column| column.kind == Kind::Decimal);
        let (kind, mut shape) = (if decimals { Kind::Decimal } else { Kind::Integer }, template.clone());
        shape.signature.outputs.columns[0].kind = kind;
        let (scaled, mut code) = (view(&shape, Some(kind))?, Vec::new());
        scaled.genetics.express(&[], &mut code);
        let can = if decimals {
            scaled.genetics.rescale(&mut code, 2 * ONE, ONE)
        } else {
            scaled.genetics.rescale_integer(&mut code, Ratio { times: 2, over: 1, plus: 0 })
        };
        views.extend(can.then_some(scaled));
    }
    Ok(views)
}
