//! Fitness without a table: something calls the program, and says how far it missed. docs/reference/scorers.md describes it.
//!
//! A [`Fitness`] is a `contract` on revm, a `script` behind a pipe, or the user's own Rust. `survey` tries it before the
//! search. `stage` makes each scenario look like a case to evolution, and `memo` spares the runs that would repeat.

mod compile;
mod contract;
mod memo;
mod play;
mod player;
mod script;
mod stage;
mod survey;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use alloy_primitives::{B256, U256};

pub(crate) use compile::{Deployment, ScorerSource};
pub(crate) use contract::{Contract, DEFAULT_GAS as DEFAULT_SCENARIO_GAS};
pub use play::Play;
pub(crate) use play::seen;
pub use player::Player;
pub(crate) use script::Script;

use crate::cases::MISSING;
use crate::{Error, Result, Shape, Signature};
use memo::Memo;
use survey::Survey;

/// The few best programs of each generation play them all.
pub(crate) const MAX_SCENARIOS: usize = 10_000;

/// Judges a program by what happens when it acts.
///
/// ```
/// use evolvm::{Column, EvolveOptions, Fitness, I256, Interpreter, Kind, Lang, Miss, Player, Scenarios, Side, Signature};
///
/// /// Steers from a start to 0 in five moves of at most 10.
/// struct Homing;
///
/// impl Fitness for Homing {
///     fn scenarios(&self) -> usize {
///         9
///     }
///
///     fn score(&self, scenario: usize, program: &mut Player) -> evolvm::Result<Miss> {
///         let mut place = 11 * scenario as i64 - 45;
///         for _ in 0..5 {
///             let Some(outputs) = program.run(&[I256::unchecked_from(place)])? else { return Ok(Miss::worst("no move")) };
///             place += i64::try_from(outputs[0]).unwrap_or(0).clamp(-10, 10);
///         }
///         Ok(Miss::of(place.abs() as f64))
///     }
/// }
///
/// let [inputs, outputs] = ["place", "move"].map(|name| Side::row([Column::new(name, Kind::Integer)]));
/// let scenarios = Scenarios::new("homing", Homing, Signature::new(inputs, outputs), 2)?;
/// let (push3, mut options) = (Interpreter::new(Lang::default())?, EvolveOptions::default());
/// options.budget.generations = Some(10);
///
/// let best = push3.evolve_against(&scenarios, &options)?.best;
/// assert!(push3.play(&best.program, &scenarios)?.iter().all(|play| play.miss.value() == Some(0.0)));
/// # Ok::<(), evolvm::Error>(())
/// ```
pub trait Fitness: Send + Sync {
    /// How many scenarios it has. They are the cases of selection.
    fn scenarios(&self) -> usize;

    /// Plays one scenario, from 0 up. The same answers must give the same miss. Many threads call this at once.
    ///
    /// # Errors
    /// An error ends the search. For a program that only plays badly, return [`Miss::worst`].
    fn score(&self, scenario: usize, program: &mut Player) -> Result<Miss>;
}

/// How a program did in one scenario. Less is better, and 0 is solved.
#[derive(Clone, Debug, PartialEq)]
pub struct Miss {
    size: Size,
    /// Another program with the same answers gets the same miss, if all its calls together take less gas than this.
    repeats_below: u64,
}

#[derive(Clone, Debug, PartialEq)]
enum Size {
    Real(f64),
    /// A contract's.
    Whole(U256),
    /// With the cause, as a clause.
    Worst(Arc<str>),
}

impl Miss {
    /// A miss from 0 up. Search tells misses apart to 18 decimals, and up to 5e58.
    #[must_use]
    pub fn of(size: f64) -> Self {
        Self { size: Size::Real(size), repeats_below: 0 }
    }

    /// One that is worse than any number.
    #[must_use]
    pub fn worst(cause: &str) -> Self {
        Self { size: Size::Worst(cause.into()), repeats_below: 0 }
    }

    /// Its size, unless it is the worst.
    #[must_use]
    pub fn value(&self) -> Option<f64> {
        match self.size {
            Size::Real(size) => Some(size),
            Size::Whole(size) => Some(size.into()),
            Size::Worst(_) => None,
        }
    }

    /// Why it is the worst, if it is.
    #[must_use]
    pub fn failure(&self) -> Option<&str> {
        if let Size::Worst(cause) = &self.size { Some(cause) } else { None }
    }

    /// Its size with all its digits.
    pub(crate) fn text(&self) -> Option<String> {
        match self.size {
            Size::Real(size) => Some(size.to_string()),
            Size::Whole(size) => Some(size.to_string()),
            Size::Worst(_) => None,
        }
    }

    /// As an error of a case.
    pub(crate) fn error(&self) -> f64 {
        self.value().unwrap_or(MISSING)
    }

    /// Whether a program with the same answers and less gas might get another.
    pub(crate) fn may_depend_on_gas(&self) -> bool {
        self.repeats_below == 0
    }
}

/// A fitness with the columns of its programs, tried and ready for a search. Clones are cheap.
#[derive(Clone)]
pub struct Scenarios(Arc<Shared>);

struct Shared {
    judge: Judge,
    /// The last so many never steer a search.
    held_out: usize,
    survey: Survey,
    memo: Memo,
    /// The first error of the fitness. After it, no scenario is played.
    fault: OnceLock<Error>,
    /// Whether any program has had a miss that is not the worst.
    has_scored: AtomicBool,
}

/// A fitness, and what it takes to call it.
struct Judge {
    name: String,
    fitness: Box<dyn Fitness>,
    signature: Signature,
    count: usize,
    /// For a contract, a hash of that and of its limit on gas. Its misses are whole numbers.
    code: Option<B256>,
}

impl std::fmt::Debug for Scenarios {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} scenarios of {}", self.count(), self.name())
    }
}

impl Scenarios {
    /// Tries a fitness with some plain answers, which shows what inputs it gives. `name` is for messages. The last
    /// `held_out` scenarios are kept from the search, for a test.
    ///
    /// # Errors
    /// When it has no scenario to search on, never calls the program, passes other inputs than these, or is not repeatable.
    pub fn new(name: &str, fitness: impl Fitness + 'static, signature: Signature, held_out: usize) -> Result<Self> {
        Self::tried(name, Box::new(fitness), None, signature, held_out)
    }

    pub(crate) fn of_contract(name: &str, contract: Contract, signature: Signature, held_out: usize) -> Result<Self> {
        let code = Some(contract.fingerprint);
        Self::tried(name, Box::new(contract), code, signature, held_out)
    }

    fn tried(
        name: &str,
        fitness: Box<dyn Fitness>,
        code: Option<B256>,
        signature: Signature,
        held_out: usize,
    ) -> Result<Self> {
        let judge = Judge { name: name.to_owned(), count: fitness.scenarios(), fitness, signature, code };
        judge.check(held_out).map_err(|error| error.at(name))?;
        let survey = Survey::of(&judge, judge.count - held_out)?;
        Ok(Self(Arc::new(Shared {
            memo: Memo::new(judge.count),
            has_scored: survey.failure.is_none().into(),
            fault: OnceLock::new(),
            judge,
            held_out,
            survey,
        })))
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.judge.name
    }

    pub(crate) fn signature(&self) -> &Signature {
        &self.0.judge.signature
    }

    pub(crate) fn count(&self) -> usize {
        self.0.judge.count
    }

    /// How many, from the first, steer a search.
    pub(crate) fn training(&self) -> usize {
        self.count() - self.0.held_out
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.0.survey
    }

    /// Changes with how the fitness behaves, as far as the survey shows that.
    pub(crate) fn fingerprint(&self) -> B256 {
        self.0.survey.fingerprint
    }

    /// Fails if the fitness has.
    pub(crate) fn check(&self) -> Result<()> {
        self.0.fault.get().cloned().map_or(Ok(()), Err)
    }

    /// For a search that goes on from a checkpoint, whose programs have had their chance.
    pub(crate) fn trust_scores(&self) {
        self.0.has_scored.store(true, Ordering::Relaxed);
    }

    /// Fails if every program so far has had the worst miss in every scenario.
    pub(crate) fn check_scores(&self) -> Result<()> {
        let failure = self.0.survey.failure.as_ref().filter(|_| !self.0.has_scored.load(Ordering::Relaxed));
        failure.map_or(Ok(()), |cause| Err(survey::hopeless(cause).at(self.name())))
    }
}

impl Judge {
    fn check(&self, held_out: usize) -> Result<()> {
        let (count, outputs) = (self.count, &self.signature.outputs);
        self.signature.check()?;
        let cause = if count == 0 {
            "it has no scenarios".to_owned()
        } else if count > MAX_SCENARIOS {
            format!("it has more scenarios than the limit of {MAX_SCENARIOS}")
        } else if held_out >= count {
            format!("it has {count} scenario(s), so holding out {held_out} leaves none to search on")
        } else if outputs.columns.is_empty() {
            "the program needs at least one output".to_owned()
        } else if self.signature.is_mixed() || outputs.shape == Shape::Sequence {
            "a scorer exchanges numbers, booleans and labels with the program, and no strings or sequences".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::input(cause))
    }

    fn score(&self, scenario: usize, player: &mut Player) -> Result<Miss> {
        let place = || format!("{}, scenario {scenario}", self.name);
        let miss = self.fitness.score(scenario, player).map_err(|error| error.at(place()))?;
        match miss.value() {
            Some(size) if !(size >= 0.0 && size.is_finite()) => {
                Err(Error::input(format!("a miss is a number from 0 up, not {size}")).at(place()))
            }
            Some(_) | None => Ok(miss),
        }
    }
}
