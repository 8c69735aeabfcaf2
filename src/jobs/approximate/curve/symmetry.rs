//! Reductions for a target that is even or odd about a point, or is so after a change of variable.
//! Symmetry is found from values, so it does not matter how the formula is written.

use alloy_primitives::I256;

use super::super::fit::{Spread, Target, log2, plus, shifted};
use super::reduction::{LEFT, Reduction};
use crate::ir::number::to_f64;
use crate::ir::{Expr, Op, Range, number};
use crate::prove::bounds::{Code, Interval, middle};

/// A value that is squared or multiplied by a result keeps so many bits, or up to the second if the tolerance needs them.
const FACTOR_BITS: [i32; 2] = [96, 127];
/// The bits of an argument beyond those that the tolerance needs, so that dropping the rest is harmless.
const SPARE_BITS: i32 = 10;
/// Where a product would then not fit a word, so many will do.
const LEAST_SPARE_BITS: i32 = 2;

struct Symmetry {
    centre: I256,
    /// The value at the centre, if the target is odd about it.
    odd: Option<Interval>,
    /// How far the arguments reach on the longer side.
    reach: I256,
    /// The target on that side, by the distance from the centre, and less `odd`.
    half: Target,
}

impl Symmetry {
    fn of(outer: &Target) -> Option<Self> {
        let inside = |centre: &I256| outer.range.low < *centre && *centre < outer.range.high;
        [I256::ZERO, middle(outer.range)].into_iter().filter(inside).find_map(|centre| Self::about(outer, centre))
    }

    fn about(outer: &Target, centre: I256) -> Option<Self> {
        let (left, right) = (centre.checked_sub(outer.range.low)?, outer.range.high.checked_sub(centre)?);
        let (point, shared) = (Interval::from(centre), Range { low: centre, high: centre + left.min(right) });
        let (level, mirrored) = (outer.at(&point)?, |argument: &Interval| outer.at(&(&point.scaled(1) - argument)));
        let odd = if outer.follows(shared, mirrored) {
            None
        } else {
            Some(outer.follows(shared, |it| Some(&level.scaled(1) - &mirrored(it)?)).then_some(level)?)
        };
        let (side, base) = (Interval::from(if right >= left { 1 } else { -1 }), odd.clone().unwrap_or_default());
        let sign = if odd.is_some() { side.clone() } else { 1.into() };
        let (value, allowed, at, level) = (outer.value.clone(), outer.allowed.clone(), to_f64(centre), base.to_f64());
        let opposite = if odd.is_some() { -1.0 } else { 1.0 };
        let half = outer.inner(
            Range { low: I256::ZERO, high: left.max(right) },
            move |distance| Some(&(&value(&(&point + &(distance * &side)))? - &base) * &sign),
            move |distance, it| {
                LEFT * allowed(at + distance, level + it).min(allowed(at - distance, level + opposite * it))
            },
        );
        Some(Self { centre, odd, reach: left.max(right), half })
    }
}

/// The argument less a centre, without some low bits. `level` is the value there, if the code adds it.
fn from_the_centre(code: &mut Code, argument: &Expr, (centre, level): (I256, Option<I256>), dropped: i32) -> Expr {
    code.number(-centre, "The centre of the symmetry, in counts of the argument");
    level.map(|level| code.number(level, "The value at the centre, in the units of the result so far"));
    let offset = shifted(plus(argument.clone(), -centre), dropped);
    if offset == *argument { offset } else { code.named("offset", "", offset) }
}

/// Computes one side, and mirrors it for the other. That halves the code.
pub(super) fn mirror(outer: &Target) -> Option<Reduction> {
    let Symmetry { centre, odd, mut half, .. } = Symmetry::of(outer)?;
    let level = odd.map(|level| level.nearest()).map_or(Some(None), |level| level.map(Some))?;
    half.limits = level.map_or(outer.limits, |level| {
        let room = outer.limits.high.saturating_sub(level).min(level.saturating_sub(outer.limits.low));
        Range { low: room.saturating_neg(), high: room }
    });
    // A level that is right only within the tolerance may lie past a limit.
    if half.limits.low > half.limits.high {
        return None;
    }
    Some(Reduction::new("symmetry", half, move |code, argument, inner| {
        let offset = from_the_centre(code, &argument, (centre, level), 0);
        let sign = code.named(
            "sign",
            "One side is computed, and mirrored",
            Op::BitOr.of([shifted(offset.clone(), 255), number(1)]),
        );
        let distance = code.named("distance", "", Op::Mul.of([offset, sign.clone()]));
        let half = inner(code, distance);
        level.map_or(half.clone(), |level| plus(Op::Mul.of([half, sign]), level))
    }))
}

/// An even target is a function of the square of the distance, and an odd one is such a function times
/// the distance. That halves the degree.
pub(super) fn square(outer: &Target) -> Option<Reduction> {
    let Symmetry { centre, odd, reach, half } = Symmetry::of(outer).filter(|_| !outer.monotonic)?;
    let dropped = (reach.bits() as i32 - precision(outer)?.clamp(FACTOR_BITS[0], FACTOR_BITS[1])).max(0);
    let most = reach.asr(dropped as usize) + I256::ONE;
    let (range, end) = (Range { low: I256::ZERO, high: most * most }, Interval::from(reach));
    // The quotient of an odd target has no value at 0 itself.
    let distance = move |square: &Interval| square.root().max(&1.into()).scaled(dropped).min(&end).middle();
    let (value, allowed, unit) = (half.value.clone(), half.allowed.clone(), libm::exp2(dropped.into()));
    let bits = most.bits() as i32;
    let mut target = if odd.is_some() {
        let (scale, longest) = (libm::exp2(bits.into()), to_f64(most));
        half.inner(
            range,
            move |square| value(&distance(square))?.scaled(bits + dropped).over(&distance(square)),
            // Near the centre far more would be allowed, which would only unbalance a fit.
            move |square, it| {
                allowed(square.sqrt() * unit, it * square.sqrt() / scale) * scale / square.sqrt().max(longest / 8.0)
            },
        )
    } else {
        let inner = half.inner(
            range,
            move |square| value(&distance(square)),
            move |square, it| allowed(square.sqrt() * unit, it),
        );
        Target { limits: outer.limits, ..inner }
    };
    target.spread = Spread::Squares;
    let level = odd.map(|level| level.nearest()).map_or(Some(None), |level| level.map(Some))?;
    Some(Reduction::new("the square of the argument", target, move |code, argument, inner| {
        let offset = from_the_centre(code, &argument, (centre, level), dropped);
        let about = if level.is_some() {
            "The function is odd: the offset times a fit in this"
        } else {
            "The function is even"
        };
        let square = code.named("square", about, Op::Mul.of([offset.clone(), offset.clone()]));
        let even = inner(code, square);
        level.map_or(even.clone(), |level| plus(shifted(Op::Mul.of([even, offset]), bits), level))
    }))
}

/// The bits that tell a target's largest value from one that is an allowed error away.
pub(super) fn precision(target: &Target) -> Option<i32> {
    let probes = target.probes()?;
    let allowed = probes.iter().map(|probe| probe.allowed).fold(f64::INFINITY, f64::min);
    let change = probes.array_windows().map(|[a, b]| (a.value - b.value).abs()).sum::<f64>();
    Some(log2(change / allowed).max(0) + SPARE_BITS)
}

/// The variable (x - c) / (x + c), where c is the geometric middle. A logarithm is odd in it.
pub(super) fn ratio(outer: &Target) -> Option<Reduction> {
    let Range { low, high } = Some(outer.range).filter(|range| range.low.is_positive() && !outer.monotonic)?;
    let (centre, one) =
        ((&Interval::from(low) * &high.into()).root().nearest()?, Interval::from(1).scaled(precision(outer)?));
    let (dividend, unit) = ((&one * &centre.into()).scaled(1).nearest()?, one.nearest()?);
    let at = |argument: I256| Some(unit - dividend / argument.checked_add(centre)?);
    let (value, allowed, whole) = (outer.value.clone(), outer.allowed.clone(), Interval::from(outer.range));
    let target = outer.inner(
        Range { low: at(low)?, high: at(high)? },
        move |ratio| {
            value(&(&(&one + ratio) * &centre.into()).over(&(&one - ratio))?.max(&whole.lower()).min(&whole.upper()))
        },
        move |_, value| LEFT * allowed(to_f64(centre), value),
    );
    Some(Reduction::new("a ratio", target, move |code, argument, inner| {
        let scale = format!("in units of 2^-{}", unit.bits() - 1);
        let dividend = code.number(dividend, &format!("2c, {scale} of a count of the argument"));
        code.number(centre, "c, the geometric middle of the octave, in counts of the argument");
        let one = code.number(unit, &format!("1, {scale}"));
        let about = format!("(m - c) / (m + c) for the argument m, {scale}. A logarithm is odd in it");
        let ratio = code.named("ratio", &about, Op::Sub.of([one, Op::Div.of([dividend, plus(argument, centre)])]));
        inner(code, ratio)
    }))
}

/// A target that is v at its middle, and whose values at a distance d on either side multiply to v², as
/// an exponential's do. It is v (r + d) / (r - d) for an even function r of d.
pub(super) fn reciprocal(outer: &Target) -> Option<Reduction> {
    let (centre, probes) = (middle(outer.range), outer.probes().filter(|_| !outer.monotonic)?);
    let (level, width) = (outer.at(&centre.into())?, Interval::from(outer.range).width());
    let (wanted, room) = (precision(outer)?, 255 - level.bits() as i32);
    let kept =
        Some(wanted.min(room).min(FACTOR_BITS[1])).filter(|kept| *kept >= wanted - SPARE_BITS + LEAST_SPARE_BITS)?;
    let dropped = (width.bits() as i32 - kept).max(0);
    let reach = width.scaled(-1 - dropped).nearest()? + I256::ONE;
    let (value, middle) = (outer.value.clone(), level.clone());
    let even = move |distance: &Interval| {
        let distance = if distance.abs().at_most(&1.into()) { 1.into() } else { distance.clone() };
        let value = value(&(&distance.scaled(dropped) + &centre.into()))?;
        (&distance * &(&value + &middle)).over(&(&value - &middle))
    };
    // An error e in r makes one of 2 v d e / (r - d)², which is largest where the target is.
    let (allowed, size) = (probes.iter().map(|it| it.allowed).fold(f64::INFINITY, f64::min), level.to_f64().abs());
    let longest = to_f64(reach);
    let target = outer.inner(Range { low: -reach, high: reach }, even, move |_, r| {
        LEFT * allowed * (r.abs() - longest).powi(2) / (2.0 * size * longest)
    });
    let (level, twice) = (level.nearest()?, level.scaled(1).nearest()?);
    twice.checked_mul(reach)?;
    Some(Reduction::new("a quotient", target, move |code, argument, inner| {
        let distance = from_the_centre(code, &argument, (centre, Some(level)), dropped);
        let divisor = Op::Sub.of([inner(code, distance.clone()), distance.clone()]);
        let twice = code.number(twice, "Twice the value at the centre");
        let about = "v (fit + offset) / (fit - offset), where v is the value at the centre";
        code.named("power", about, plus(Op::Div.of([Op::Mul.of([distance, twice]), divisor]), level))
    }))
}
