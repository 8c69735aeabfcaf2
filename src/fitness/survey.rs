//! A first look at a fitness, with stand-ins for programs: does it work, what does it pass, and which answers does it like?

use alloy_primitives::{B256, I256, Keccak256};
use rayon::prelude::*;

use super::play::thinned;
use super::player::{Call, Player, Transcript};
use super::{Judge, Miss};
use crate::ir::number::{ONE, wide};
use crate::lang::machine::{Config, Exit, Machine, Status};
use crate::{Case, Cases, Column, Error, Kind, Result, Side};

/// How many scenarios each stand-in plays.
const TRIED_SCENARIOS: usize = 3;
/// Constant answers. Nothing says whether a fee is wanted in basis points or in units of 1e-18.
const INTEGERS: [i128; 20] = [
    0,
    1,
    2,
    3,
    5,
    10,
    30,
    100,
    300,
    1_000,
    10_000,
    1_000_000,
    ONE / 1_000_000_000,
    ONE / 1_000,
    ONE / 100,
    ONE / 10,
    ONE,
    -1,
    -10,
    -1_000,
];
const DECIMALS: [i128; 10] = [0, ONE / 1000, ONE / 100, ONE / 10, ONE / 2, ONE, 10 * ONE, 100 * ONE, -ONE, -10 * ONE];
/// So many inputs are each passed back as the answer, as they are and negated.
const ECHOED_INPUTS: usize = 4;
/// So many of the constant answers are suggested to the search.
const LIKED_CONSTANTS: usize = 3;
const MAX_SEEN: usize = 1_000;

pub(crate) struct Survey {
    /// Inputs that the fitness passed. Their expected values mean nothing.
    pub(crate) seen: Cases,
    /// The constant answers with the least misses, each with its type.
    pub(crate) liked: Vec<(Kind, i128)>,
    /// The mean number of calls in a scenario.
    pub(crate) calls: usize,
    /// The first cause of a worst miss, if no stand-in got another.
    pub(super) failure: Option<String>,
    pub(super) fingerprint: B256,
}

#[derive(Clone, Copy)]
enum Habit {
    /// The nth of each output's constants.
    Constant(usize),
    /// An input, times a sign.
    Echo(usize, i128),
}

/// Answers without a program.
struct StandIn<'a>(Habit, &'a Side);

fn constant(column: &Column, index: usize) -> i128 {
    match column.kind {
        Kind::Integer | Kind::Text => INTEGERS[index % INTEGERS.len()],
        Kind::Decimal => DECIMALS[index % DECIMALS.len()],
        Kind::Boolean => index as i128 % 2,
        Kind::Label => (index % column.labels.len().max(1)) as i128,
    }
}

impl Machine for StandIn<'_> {
    fn load(&mut self, _code: &[u8], _config: &Config) {}

    fn run(&mut self, inputs: &[I256], outputs: &mut Vec<I256>) -> (Exit, u64) {
        let answer = |column: &Column| match self.0 {
            Habit::Constant(index) => wide(constant(column, index)),
            Habit::Echo(index, sign) => {
                let value = inputs.get(index).map_or(I256::ZERO, |value| value.wrapping_mul(wide(sign)));
                if matches!(column.kind, Kind::Boolean | Kind::Label) {
                    wide(constant(column, value.is_positive().into()))
                } else {
                    value
                }
            }
        };
        *outputs = self.1.columns.iter().map(answer).collect();
        (Exit { status: Status::Halted, steps: 0 }, 0)
    }
}

/// One stand-in in one scenario.
struct Trial {
    miss: Miss,
    transcript: Transcript,
}

impl Trial {
    fn is_like(&self, other: &Self) -> bool {
        self.miss.value() == other.miss.value() && self.transcript.calls().eq(other.transcript.calls())
    }
}

/// The error for a fitness that gives no program a score.
pub(super) fn hopeless(cause: &str) -> Error {
    Error::input(format!("every program gets the worst miss, as {cause}"))
}

impl Survey {
    /// Of the first `training` scenarios.
    pub(super) fn of(judge: &Judge, training: usize) -> Result<Self> {
        let signature = &judge.signature;
        let scenarios: Vec<usize> = (0..training).step_by(training.div_ceil(TRIED_SCENARIOS)).collect();
        let try_out = |habit: Habit| {
            let play = |scenario: &usize| {
                let mut stand_in = StandIn(habit, &signature.outputs);
                let mut player = Player::new(&mut stand_in, signature, None);
                Ok(Trial { miss: judge.score(*scenario, &mut player)?, transcript: player.transcript })
            };
            scenarios.iter().map(play).collect::<Result<Vec<Trial>>>()
        };
        let first = try_out(Habit::Constant(0))?;
        check_first(&first).map_err(|error| error.at(&judge.name))?;

        let echoes = (0..signature.inputs.columns.len().min(ECHOED_INPUTS))
            .flat_map(|at| [1, -1].map(|sign| Habit::Echo(at, sign)));
        let habits: Vec<Habit> = (0..INTEGERS.len()).map(Habit::Constant).chain(echoes).collect();
        let trials = habits.par_iter().map(|habit| try_out(*habit)).collect::<Vec<_>>();
        let trials = trials.into_iter().collect::<Result<Vec<_>>>()?;
        if let Some(at) = (0..first.len()).find(|at| !first[*at].is_like(&trials[0][*at])) {
            let cause = "the same answers gave another run; seed any randomness with the scenario's number";
            return Err(Error::input(cause).at(format!("{}, scenario {}", judge.name, scenarios[at])));
        }

        let all = || trials.iter().flatten();
        let calls: Vec<Call> = all().flat_map(|trial| trial.transcript.calls()).collect();
        let nothing = vec![I256::ZERO; signature.outputs.columns.len()];
        let case = |index: usize| Case::new(calls[index].0.to_vec(), nothing.clone());
        let rows = thinned(&calls, &signature.inputs, MAX_SEEN).into_iter().map(case).collect();
        let mut seen = Cases::unchecked(signature.clone(), rows);
        seen.origin = Some(format!("the inputs from {}", judge.name));

        let mut hasher = Keccak256::new();
        hasher.update(format!("{} {training} {} {:?}", judge.count, seen.fingerprint(), judge.code));
        all().for_each(|trial| hasher.update(format!(" {:?}", trial.miss.text())));
        let failure = first[0].miss.failure().filter(|_| all().all(|trial| trial.miss.failure().is_some()));
        Ok(Self {
            liked: liked(&trials[..INTEGERS.len()], &signature.outputs),
            calls: calls.len().div_ceil(all().count()),
            failure: failure.map(str::to_owned),
            fingerprint: hasher.finalize(),
            seen,
        })
    }
}

/// What a fitness does before it has heard an answer, it does to every program.
fn check_first(trials: &[Trial]) -> Result<()> {
    if trials.iter().any(|trial| trial.transcript.len() > 0) {
        return Ok(());
    }
    Err(trials
        .iter()
        .find_map(|trial| trial.miss.failure())
        .map_or_else(|| Error::input("it never calls the program"), hopeless))
}

/// The trials are those of each constant.
fn liked(trials: &[Vec<Trial>], outputs: &Side) -> Vec<(Kind, i128)> {
    let total = |index: usize| trials[index].iter().map(|trial| trial.miss.error()).sum::<f64>();
    let mut order: Vec<usize> = (0..trials.len()).collect();
    order.sort_by(|a, b| total(*a).total_cmp(&total(*b)));
    let of_each = |index: &usize| {
        outputs.columns.iter().map(|column| (column.kind, constant(column, *index))).collect::<Vec<_>>()
    };
    order[..LIKED_CONSTANTS].iter().flat_map(of_each).collect()
}
