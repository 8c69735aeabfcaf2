//! The steps of a run, as a language reports them.

use serde_json::{Map, Value};

/// One step.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// What ran, as the program's text has it.
    pub(crate) instruction: String,
    pub(crate) effect: Effect,
    /// The state after it, under the keys that the final state has.
    pub(crate) state: Map<String, Value>,
}

impl Step {
    pub(crate) fn new(instruction: impl Into<String>, effect: Effect, state: Value) -> Self {
        let state = if let Value::Object(keys) = state { keys } else { Map::new() };
        Self { instruction: instruction.into(), effect, state }
    }
}

/// Whether a step did anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It acted, or decided what runs next.
    Acted,
    /// It is a no-op, lacks an operand, or has one that it refuses.
    Nothing,
    /// All that it can do is to change the state, so that tells.
    InState,
}

impl Effect {
    pub(crate) fn of(acted: bool) -> Self {
        if acted { Self::Acted } else { Self::Nothing }
    }
}

/// How much of the state a step shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// What fits a line.
    Brief,
    Full,
}

impl Detail {
    /// The top of a stack, after a count of the items below if there are any.
    pub(crate) fn top<T>(self, items: &[T], show: impl FnMut(&T) -> Value) -> Value {
        let shown = match self {
            Self::Brief => 6,
            Self::Full => 64,
        };
        let hidden = items.len().saturating_sub(shown);
        let below = (hidden > 0).then(|| format!("…{hidden}").into());
        below.into_iter().chain(items[hidden..].iter().map(show)).collect()
    }
}
