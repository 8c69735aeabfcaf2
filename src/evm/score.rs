//! A program's error and gas on a set of cases.

use alloy_primitives::I256;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Backend, Interpreter};
use crate::cases::{Cases, MISSING, Metric};
use crate::lang::Program;
use crate::lang::machine::{Machine, Status};
use crate::{Column, Kind, Result, Shape};

/// Fewer rows of a table are not worth a machine of their own.
const CASES_PER_THREAD: usize = 64;

/// How a program did on one case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CaseScore {
    /// What it answered.
    pub outputs: Vec<I256>,
    /// Why the run ended.
    pub status: Status,
    /// The execution gas.
    pub gas: u64,
    /// One error per expected value, or one for a whole list.
    pub errors: Vec<f64>,
    /// What each error is a share of.
    sizes: SmallVec<[f64; 1]>,
}

impl CaseScore {
    /// Its errors, in the units of a metric.
    pub(crate) fn errors_by(&self, metric: Metric) -> impl Iterator<Item = f64> {
        let sizes = self.sizes.iter().map(move |size| if metric == Metric::Relative { *size } else { 1.0 });
        self.errors.iter().zip(sizes).map(|(error, size)| if *error < MISSING { error / size } else { MISSING })
    }
}

/// How a program did on a set of cases.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// In the order of the cases.
    pub cases: Vec<CaseScore>,
}

impl Score {
    pub(crate) fn mean_and_worst(&self) -> [f64; 2] {
        [Metric::Mean, Metric::Max].map(|metric| self.error(metric))
    }

    /// The error over all expected values.
    #[must_use]
    pub fn error(&self, metric: Metric) -> f64 {
        metric.total(self.cases.iter().flat_map(|case| case.errors_by(metric)))
    }

    /// How many cases have no error.
    #[must_use]
    pub fn exact(&self) -> usize {
        self.cases.iter().filter(|case| case.errors.iter().all(|error| *error == 0.0)).count()
    }

    /// The share of the cases that have no error.
    #[must_use]
    pub fn accuracy(&self) -> f64 {
        self.exact() as f64 / self.cases.len() as f64
    }

    /// The coefficient of determination, averaged over the outputs, if all are numbers that vary.
    /// `cases` are those that were scored.
    #[must_use]
    pub fn r2(&self, cases: &Cases) -> Option<f64> {
        let outputs = &cases.signature().outputs;
        let of_column = |(index, column): (usize, &Column)| {
            let numeric = outputs.shape == Shape::Row && matches!(column.kind, Kind::Integer | Kind::Decimal);
            let targets = numeric.then(|| cases.rows().iter().map(|case| column.real(case.expected[index])))?;
            let mean = targets.clone().sum::<f64>() / cases.rows().len() as f64;
            let (mut total, mut residual) = (0.0, 0.0);
            for (target, scored) in targets.zip(&self.cases) {
                total += (target - mean).powi(2);
                residual += (target - column.real(*scored.outputs.get(index)?)).powi(2);
            }
            (total > 0.0).then(|| 1.0 - residual / total)
        };
        let sum: Option<f64> = outputs.columns.iter().enumerate().map(of_column).sum();
        sum.map(|sum| sum / outputs.columns.len() as f64)
    }

    /// The mean gas, rounded.
    #[must_use]
    pub fn gas(&self) -> u64 {
        let count = self.cases.len().max(1) as u64;
        (self.cases.iter().map(|case| case.gas).sum::<u64>() + count / 2) / count
    }

    /// The gas of the dearest case.
    #[must_use]
    pub fn max_gas(&self) -> u64 {
        self.cases.iter().map(|case| case.gas).max().unwrap_or(0)
    }
}

impl Interpreter {
    /// Runs a program on every case, on revm.
    ///
    /// # Errors
    /// When the program cannot take these cases.
    pub fn score(&self, program: &Program, cases: &Cases) -> Result<Score> {
        self.score_on(Backend::Evm, program, cases)
    }

    /// Like [`Self::score`], on either twin. The native one is far faster, and predicts the gas.
    ///
    /// # Errors
    /// When the program cannot take these cases.
    pub fn score_on(&self, backend: Backend, program: &Program, cases: &Cases) -> Result<Score> {
        self.check_lang(program)?;
        let config = cases.admit(program)?;
        let start = || {
            let mut machine = self.machine(backend);
            machine.load(&program.code, &config);
            machine
        };
        Ok(Score::of(start, cases, CASES_PER_THREAD))
    }
}

impl Score {
    /// `start` gives a machine with the program loaded, and each of those takes at least `batch` cases.
    pub(crate) fn of(start: impl Fn() -> Box<dyn Machine> + Sync + Send, cases: &Cases, batch: usize) -> Self {
        let (judge, relative) = (cases.judge(), cases.judge_by(Metric::Relative));
        let score = |machine: &mut Box<dyn Machine>, case: &crate::Case| {
            let (mut outputs, mut errors) = (Vec::new(), Vec::new());
            let (exit, gas) = machine.run(&case.inputs, &mut outputs);
            judge.errors(&case.expected, &outputs, |error| errors.push(error));
            let size = |index: usize| case.expected.get(index).map_or(1.0, |expected| relative.size(index, expected));
            CaseScore { outputs, status: exit.status, gas, sizes: (0..errors.len()).map(size).collect(), errors }
        };
        Self { cases: cases.rows().par_iter().with_min_len(batch).map_init(start, score).collect() }
    }
}
