//! The values that a term should have.

use super::scope::frequencies;
use super::values::{NONE, Pool, Value};
use crate::ir::sequence::Type;

/// Where the targets say less than so many bits, one of the many terms of a search fits them by chance.
const LEAST_BITS: f64 = 32.0;
/// The most that one gap between them counts as, so that no outlier is enough.
const BITS_PER_GAP: f64 = 8.0;

/// The value that a term should have in each context, or [`NONE`] where any will do.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) ty: Type,
    pub(crate) wanted: Vec<Value>,
    /// How far a decimal, or an item of a vector of them, may be off.
    pub(crate) tolerance: Value,
}

impl Goal {
    /// Another goal with this one's tolerance.
    pub(super) fn with(&self, ty: Type, wanted: impl IntoIterator<Item = Value>) -> Self {
        Self { ty, wanted: wanted.into_iter().collect(), tolerance: self.tolerance }
    }

    /// The contexts that matter, each with its value.
    pub(super) fn examples(&self) -> impl Iterator<Item = (usize, Value)> + Clone {
        self.wanted.iter().copied().enumerate().filter(|(_, wanted)| *wanted != NONE)
    }

    pub(super) fn contexts(&self) -> Vec<usize> {
        self.examples().map(|(context, _)| context).collect()
    }

    /// The same contexts, with other values.
    pub(super) fn map(&self, ty: Type, mut value: impl FnMut(usize, Value) -> Value) -> Self {
        let each = |(context, wanted): (usize, &Value)| if *wanted == NONE { NONE } else { value(context, *wanted) };
        self.with(ty, self.wanted.iter().enumerate().map(each))
    }

    /// The goal of a sample, whose contexts are numbered anew.
    pub(super) fn select(&self, contexts: &[usize]) -> Self {
        self.with(self.ty, contexts.iter().map(|context| self.wanted[*context]))
    }

    /// The lengths of targets that are sequences.
    pub(super) fn lengths(&self, pool: &Pool) -> Self {
        self.map(Type::Integer, |_, wanted| pool.get(wanted).len() as Value)
    }

    /// How often each target occurs, the most frequent first.
    pub(super) fn frequencies(&self) -> Vec<(Value, usize)> {
        frequencies(self.examples().map(|(_, wanted)| wanted))
    }

    /// How much the targets say: their entropy, times their count.
    pub(super) fn bits(&self) -> f64 {
        let total = self.examples().count() as f64;
        self.frequencies().iter().map(|(_, count)| *count as f64 * libm::log2(total / *count as f64)).sum()
    }

    /// Whether the targets say enough to choose among many terms. A number also says that it is none of those near it.
    pub(super) fn is_telling(&self) -> bool {
        let mut numbers: Vec<Value> = self.examples().map(|(_, wanted)| wanted).filter(|_| self.is_number()).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let unit = self.tolerance.max(1) as f64;
        let gaps = numbers.windows(2).map(|two| libm::log2((two[0].abs_diff(two[1]) as f64 / unit).max(1.0)));
        self.bits() + gaps.map(|bits| bits.min(BITS_PER_GAP)).sum::<f64>() >= LEAST_BITS
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self.ty, Type::Integer | Type::Float)
    }

    /// The same values, in fewer contexts.
    pub(super) fn only(&self, matters: impl Fn(usize) -> bool) -> Self {
        self.map(self.ty, |context, wanted| if matters(context) { wanted } else { NONE })
    }

    /// Whether a value is right in a context that matters.
    #[inline]
    pub(super) fn accepts(&self, pool: &Pool, context: usize, found: Value) -> bool {
        let is_near = |a: &Value, b: &Value| a.abs_diff(*b) <= self.tolerance as u128;
        let wanted = self.wanted[context];
        wanted == found
            || found != NONE
                && match self.ty {
                    Type::Float => is_near(&wanted, &found),
                    Type::Floats => {
                        let (wanted, found) = (pool.get(wanted), pool.get(found));
                        wanted.len() == found.len() && wanted.iter().zip(found).all(|(a, b)| is_near(a, b))
                    }
                    _ => false,
                }
    }

    /// The contexts in which these values are wrong.
    pub(super) fn misses<'a>(&'a self, pool: &'a Pool, values: &'a [Value]) -> impl Iterator<Item = usize> + 'a {
        self.examples().map(|(context, _)| context).filter(|context| !self.accepts(pool, *context, values[*context]))
    }
}

/// Whether all examples pass a test. One that fails goes first, since it is likely to refute the next candidate too.
#[inline]
pub(super) fn all_pass<T>(examples: &mut [T], mut passes: impl FnMut(&T) -> bool) -> bool {
    let Some(miss) = examples.iter().position(|example| !passes(example)) else { return true };
    examples.swap(0, miss);
    false
}

/// At most so many of the items, evenly spaced.
pub(super) fn spaced(items: &[usize], most: usize) -> Vec<usize> {
    let count = items.len().min(most);
    (0..count).map(|at| items[at * items.len() / count]).collect()
}
