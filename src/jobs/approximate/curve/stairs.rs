//! Drops the low bits of an argument, so that the target becomes a flight of stairs.
//!
//! If each stair is more than twice as high as the error, results keep their order whatever computes them. A monotonic
//! target can then have any reduction and any piece.

use alloy_primitives::I256;

use super::super::fit::{Target, shifted};
use super::reduction::{LEFT, Reduction};
use crate::ir::Range;
use crate::ir::number::to_f64;
use crate::prove::bounds::Interval;

/// How many arguments the slope is taken at.
const PROBES: usize = 17;
/// The height of a stair, as a share of the allowed error: where order is to be kept, and where bits are only too many.
const STEEP: f64 = 0.7;
const FLAT: f64 = 0.02;
/// The error that is left to the inner target, as a share of a stair. Two errors must add up to less than one.
const ERROR_SHARE: f64 = 0.45;
/// With less than this share of the allowed error left, pieces that keep their own order are cheaper.
const LEAST_SHARE: f64 = 0.02;
/// An argument of more bits is too long to be multiplied.
const MAX_BITS: u32 = 140;

pub(super) fn stairs(outer: &Target) -> Option<Reduction> {
    let Range { low, high } = outer.range;
    (outer.monotonic || low.bits().max(high.bits()) > MAX_BITS).then_some(())?;
    // The share of the allowed error by which the target moves for one count of its argument.
    let width = Interval::from(outer.range).width().scaled(-20);
    let slope = |argument: I256| {
        let here = Interval::from(argument);
        let there = if argument == high { &here - &width } else { &here + &width };
        let value = outer.at(&here)?;
        let rise = (&outer.at(&there)? - &value).to_f64().abs() / width.to_f64();
        Some(rise / (outer.allowed)(to_f64(argument), value.to_f64()))
    };
    let slopes: Vec<f64> = outer.spread.samples(outer.range, PROBES).map(slope).collect::<Option<_>>()?;
    let (least, most) = (slopes.iter().copied().reduce(f64::min)?, slopes.iter().copied().reduce(f64::max)?);

    let widest = if outer.monotonic { STEEP } else { FLAT } / most;
    let bits = if widest >= 2.0 * outer.stride { libm::log2(widest).min(250.0) as i32 } else { 0 };
    let tread = if bits == 0 { outer.stride } else { libm::exp2(bits.into()) };
    let left = if bits == 0 { 1.0 } else { LEFT - most * tread / 2.0 };
    let share = if outer.monotonic { left.min(ERROR_SHARE * least * tread) } else { left };
    (share >= LEAST_SHARE).then_some(())?;

    let (value, allowed, whole) = (outer.value.clone(), outer.allowed.clone(), Interval::from(outer.range));
    // A stair stands for the middle of its arguments. Where the allowed error is even, it stands for the first of them and
    // half a step more, which keeps the symmetries of a logarithm.
    let probes = outer.probes()?;
    let (first, end) = (probes.first()?, probes.last()?);
    let (lost, rise) = if bits > 0 && probes.iter().all(|probe| probe.allowed == first.allowed) {
        (Interval::default(), Interval::of_f64((most * tread / 2.0 * first.allowed).copysign(end.value - first.value)))
    } else {
        ((&Interval::from(1).scaled(bits) - &1.into()).scaled(-1), Interval::default())
    };
    let inner = outer.inner(
        Range { low: low.asr(bits as usize), high: high.asr(bits as usize) },
        move |stair| Some(&value(&(&stair.scaled(bits) + &lost).max(&whole.lower()).min(&whole.upper()))? + &rise),
        move |stair, value| share * allowed(libm::ldexp(stair, bits), value),
    );
    let target = Target { monotonic: false, spread: outer.spread, limits: outer.limits, ..inner };
    let about = if outer.monotonic {
        "Each step of this moves the result by more than all errors can, so results keep their order"
    } else {
        "The bits of the argument that the tolerance needs"
    };
    Some(Reduction::silent(target, move |code, argument, inner| {
        let stair = if bits == 0 { argument } else { code.named("stair", about, shifted(argument, bits)) };
        inner(code, stair)
    }))
}
