//! Why there is neither a proof nor a counterexample.

use super::lift::Obstacle;
use crate::text::shown;

pub(crate) const HOW_TO_GET_A_SOLVER: &str =
    "install Z3 (`pip install z3-solver`, or `apt install z3`) and put it on PATH, or name it in EVOLVM_SOLVER";

/// It prints as a clause that can follow "as".
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unproved {
    /// The bytecode could not be lifted.
    Opaque(Obstacle),
    TooManyBranches,
    TooManyInputs,
    /// No solver at hand takes the question.
    BeyondTheSolver,
    /// The solver's model is none, since it was asked a looser question.
    MixedOperations,
    NoSolver,
    SolverOutOfTime,
    SolverGaveUp,
    /// With the program and the system's message.
    SolverDidNotRun(String),
    /// With the start of its answer.
    SolverAnsweredNonsense(String),
    /// A further solver, by its name, left open what the first found unsatisfiable.
    NotConfirmed(String, Box<Self>),
    /// Its assembly may see the memory of its caller.
    CallersMemory(Box<Self>),
    /// In a build other than the main one, which is given by its settings.
    InBuild(String, Box<Self>),
    DoesNotCompile,
    RevertData,
    Differs,
    NotCompiled,
    /// Only the best of a front is proved.
    NotAttempted,
    /// It has a loop or an array, or may wrap, and so has no form on words.
    NotLowered,
}

impl From<Obstacle> for Unproved {
    fn from(obstacle: Obstacle) -> Self {
        Self::Opaque(obstacle)
    }
}

impl std::fmt::Display for Unproved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Opaque(obstacle) => write!(f, "{obstacle}"),
            Self::TooManyBranches => write!(f, "it has more branches than could be followed"),
            Self::TooManyInputs => write!(f, "it has too many inputs to try"),
            Self::BeyondTheSolver => write!(f, "it is beyond the solver"),
            Self::MixedOperations => write!(f, "it mixes arithmetic with operations that the solver cannot follow"),
            Self::NoSolver => write!(f, "there is no solver; {HOW_TO_GET_A_SOLVER}"),
            Self::SolverOutOfTime => write!(f, "the solver ran out of time"),
            Self::SolverGaveUp => write!(f, "the solver gave up"),
            Self::SolverDidNotRun(message) => write!(f, "{message}"),
            Self::SolverAnsweredNonsense(answer) => write!(f, "the solver answered `{}`", shown(answer)),
            Self::NotConfirmed(solver, reason) => write!(f, "{solver} did not confirm it: {reason}"),
            Self::CallersMemory(reason) => write!(f, "its assembly may depend on its caller's memory: {reason}"),
            Self::InBuild(settings, reason) => write!(f, "with {settings}, {reason}"),
            Self::DoesNotCompile => write!(f, "it does not compile"),
            Self::RevertData => write!(f, "it is not shown to revert with the same data"),
            Self::Differs => write!(f, "it differs from the original"),
            Self::NotCompiled => write!(f, "it has not been compiled"),
            Self::NotAttempted => write!(f, "no proof was attempted"),
            Self::NotLowered => write!(f, "it has a loop or a list, or no typed function"),
        }
    }
}
