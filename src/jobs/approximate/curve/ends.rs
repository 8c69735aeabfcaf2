//! Reductions for the places where pieces serve a target badly: a long flat end, and a zero under a relative tolerance.

use alloy_primitives::I256;

use super::super::fit::{Spread, Target, log2, plus, shifted};
use super::reduction::{LEFT, Reduction};
use crate::ir::number::to_f64;
use crate::ir::{Expr, Op, Range, number};
use crate::prove::bounds::{Interval, bisect};

/// How many arguments are looked at before a place is sought by bisection.
const PROBES: usize = 33;
/// A target is flat where it stays within this share of the allowed error.
const FLAT: f64 = 0.02;
/// Flat ends are worth a test if they hold this share of the arguments.
const LEAST_FLAT_SHARE: f64 = 0.25;
/// An argument that can be so many times further out is clamped.
const FAR: f64 = 64.0;
/// A zero is worth a factor where the allowed error is this much less than elsewhere.
const PINCHED: f64 = 1e-3;
/// The bits of a zero's place, and of a product, below what is allowed.
const GUARD_BITS: i32 = 10;

/// The target without the ends on which it is constant, as far as the tolerance tells.
pub(super) fn flat(outer: &Target) -> Option<Reduction> {
    let probes: Vec<I256> = outer.spread.samples(outer.range, PROBES).collect();
    let edge = |inward: &[I256]| {
        let level = outer.at(&inward[0].into())?;
        let near = FLAT * (outer.allowed)(to_f64(inward[0]), level.to_f64());
        let is_flat = |at: I256| outer.at(&at.into()).is_some_and(|it| (&it - &level).to_f64().abs() <= near);
        let off = inward.iter().position(|at| !is_flat(*at))?;
        let edge = if off > 1 { bisect(inward[off - 1], inward[off], is_flat) } else { inward[0] };
        Some((edge, level.nearest()?.clamp(outer.limits.low, outer.limits.high)))
    };
    let ((low, before), (high, after)) = (edge(&probes)?, edge(&probes.iter().rev().copied().collect::<Vec<_>>())?);
    let (whole, range) = (outer.range, Some(Range { low, high }).filter(|_| low < high)?);
    (outer.spread.weight(range) < (1.0 - LEAST_FLAT_SHARE) * outer.spread.weight(whole)).then_some(())?;

    // A constant beside a fit could step against the direction. And the steps of a fit must have values at every argument.
    let clamps = outer.monotonic || Spread::Even.weight(whole) > FAR * Spread::Even.weight(range);
    Some(Reduction::new("flat ends", Target { range, ..outer.clone() }, move |code, argument, inner| {
        let [from, to] = [low, high].map(|edge| code.number(edge, "Beyond this argument the function is flat"));
        let [has_start, has_end] = [low > whole.low, high < whole.high];
        if clamps {
            let raised = if has_start { Op::Max.of([argument, from]) } else { argument };
            let held = code.named("held", "", if has_end { Op::Min.of([raised, to]) } else { raised });
            return inner(code, held);
        }
        let [before, after] = [before, after].map(|level| code.number(level, "The value where the function is flat"));
        let within = inner(code, argument.clone());
        let rest = if has_end { Expr::select(to.below(argument.clone()), after, within) } else { within };
        if has_start { Expr::select(argument.below(from), before, rest) } else { rest }
    }))
}

/// The one real argument at which a target is 0.
fn zero_of(outer: &Target) -> Option<Interval> {
    let at = |argument: I256| outer.at(&argument.into());
    let probes: Vec<I256> = Spread::Even.samples(outer.range, PROBES).collect();
    if let Some(zero) = probes.iter().find(|it| at(**it).is_some_and(|value| value.to_f64().abs() < 1e-30)) {
        return Some((*zero).into());
    }
    let is_positive = |argument: I256| at(argument).is_some_and(|value| value.is_positive());
    let changes: Vec<_> = probes.array_windows().filter(|[a, b]| is_positive(*a) != is_positive(*b)).collect();
    let [&[from, to]] = changes[..] else { return None };
    let before = bisect(from, to, |argument| is_positive(argument) == is_positive(from));
    let slope = &at(before + I256::ONE)? - &at(before)?;
    let step = |guess: Interval| Some((&guess - &outer.at(&guess)?.over(&slope)?).middle());
    step(step(step(before.into())?)?)
}

/// The distance from a simple zero, times a function that keeps away from 0 and so has an even tolerance.
pub(super) fn zero(outer: &Target) -> Option<Reduction> {
    let probes = outer.probes().filter(|_| !outer.monotonic)?;
    let most = probes.iter().map(|probe| probe.allowed).fold(0.0, f64::max);
    let least = Some((outer.allowed)(0.0, 0.0)).filter(|least| *least < PINCHED * most)?;
    // What the last rounding leaves, as a share of the value. That is least where the floor takes over.
    let values = (0..256 * 32).map(|step| libm::exp2(f64::from(step) / 32.0));
    let shares = values.map(|value| ((outer.allowed)(0.0, value) - 0.5) / value);
    let (room, zero) = (Some(LEFT * shares.fold(1.0, f64::min)).filter(|it| *it > 0.0)?, zero_of(outer)?);
    let (value, place) = (outer.value.clone(), zero.clone());
    let quotient = move |argument: &Interval| {
        let distance = Some(argument - &place).filter(|it| !it.abs().at_most(&Interval::from(1).scaled(-8)));
        let distance = distance.unwrap_or_else(|| Interval::from(1).scaled(-8));
        value(&(&place + &distance))?.over(&distance)
    };
    let sizes = Spread::Even.samples(outer.range, PROBES).map(|it| Some(quotient(&it.into())?.to_f64().abs()));
    let smallest = sizes.collect::<Option<Vec<_>>>()?.into_iter().reduce(f64::min).filter(|it| *it > 0.0)?;

    let is_whole = (&zero - &zero.nearest()?.into()).to_f64().abs() < 1e-20;
    let fine = if is_whole { 0 } else { (log2(quotient(&zero)?.to_f64().abs() / least) + GUARD_BITS).max(0) };
    let (centre, bits) = (zero.scaled(fine).nearest()?, (GUARD_BITS - log2(room * smallest)).max(1));
    let half = Interval::from(1).scaled(bits + fine - 1).nearest()?;
    let target = outer.inner(outer.range, move |it| Some(quotient(it)?.scaled(bits)), move |_, it| room * it.abs());
    Some(Reduction::new("a factor for the zero", target, move |code, argument, inner| {
        code.number(-centre, &format!("Where the function is 0, in units of 2^-{fine} of a count of the argument"));
        let raised = if fine > 0 { Op::Shl.of([argument.clone(), number(fine)]) } else { argument.clone() };
        let distance = code.named("distance", "", plus(raised, -centre));
        let factor = inner(code, argument);
        code.number(half, "Half a count, which rounds to the nearest");
        shifted(plus(Op::Mul.of([factor, distance]), half), bits + fine)
    }))
}
