//! A target in terms of an easier one, with the code that goes around the easier one's pieces.

use std::sync::Arc;

use super::super::fit::{TIGHT, Target, shifted};
use crate::ir::{Expr, Range};
use crate::prove::bounds::{Code, Interval};

/// Writes the code of a function for an argument, and returns its result.
pub(super) type Inner<'a> = &'a dyn Fn(&mut Code, Expr) -> Expr;
type Write = Arc<dyn Fn(&mut Code, Expr, Inner) -> Expr + Send + Sync>;

/// The allowed error in units that a reduction needs, so that its own few roundings count for little.
pub(super) const ROOM: f64 = 128.0;
/// What is then left of the allowed error for the inner target.
pub(super) const LEFT: f64 = 0.97;

#[derive(Clone)]
pub(super) struct Reduction {
    /// What each step does, the outermost first.
    pub(super) steps: Vec<&'static str>,
    pub(super) target: Target,
    write: Write,
}

impl Reduction {
    pub(super) fn new(
        step: &'static str,
        target: Target,
        write: impl Fn(&mut Code, Expr, Inner) -> Expr + Send + Sync + 'static,
    ) -> Self {
        Self { steps: vec![step], target, write: Arc::new(write) }
    }

    /// One that is not worth a word in the description.
    pub(super) fn silent(
        target: Target,
        write: impl Fn(&mut Code, Expr, Inner) -> Expr + Send + Sync + 'static,
    ) -> Self {
        Self { steps: Vec::new(), target, write: Arc::new(write) }
    }

    pub(super) fn none(target: Target) -> Self {
        Self::silent(target, |code, argument, inner| inner(code, argument))
    }

    pub(super) fn write(&self, code: &mut Code, argument: Expr, inner: Inner) -> Expr {
        (self.write)(code, argument, inner)
    }

    /// Reduces the inner target further, if that applies.
    pub(super) fn then(&self, reduce: impl FnOnce(&Target) -> Option<Self>) -> Option<Self> {
        let next = reduce(&self.target)?;
        let (outer, middle) = (self.write.clone(), next.write);
        Some(Self {
            steps: [&self.steps[..], &next.steps].concat(),
            target: next.target,
            write: Arc::new(move |code, argument, inner| outer(code, argument, &|code, it| middle(code, it, inner))),
        })
    }

    /// Gives the results so many more bits that the allowed error is at least `room` units.
    pub(super) fn with_room(&self, room: f64) -> Option<Self> {
        self.then(|outer| {
            let least = outer.probes()?.iter().map(|probe| probe.allowed).fold(f64::INFINITY, f64::min);
            if least >= room {
                return Some(Self::none(outer.clone()));
            }
            // Half a unit more makes the last shift round to the nearest.
            let (half, rounding) = if least < TIGHT { (0.5, 0.5) } else { (0.0, 1.0) };
            let bits = super::super::fit::log2(room / Some(least - rounding).filter(|left| *left > 0.0)?);
            let (value, allowed, scale) = (outer.value.clone(), outer.allowed.clone(), libm::exp2(bits.into()));
            let mut target = outer.inner(
                outer.range,
                move |argument| Some((&value(argument)? + &Interval::of_f64(half)).scaled(bits)),
                move |argument, value| (allowed(argument, value / scale) - rounding) * scale,
            );
            let limit = |end| Interval::from(end).scaled(bits).nearest().unwrap_or(end);
            (target.spread, target.limits) =
                (outer.spread, Range { low: limit(outer.limits.low), high: limit(outer.limits.high) });
            target.stride = outer.stride;
            Some(Self::silent(target, move |code, argument, inner| {
                let fine = inner(code, argument);
                code.named(
                    "rounded",
                    &format!("Without the {bits} spare bits that the steps above have carried"),
                    shifted(fine, bits),
                )
            }))
        })
    }
}
