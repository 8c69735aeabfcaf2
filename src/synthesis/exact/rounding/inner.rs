//! Reads an inner division from the residuals.
//!
//! If a program rounds `scale * u` on its way, for some part `u` of the form, its result is off by the
//! fraction that it drops, times the form's slope in `u` over the scale. So for each part and each round
//! scale of about the size that the residuals suggest, this predicts that sawtooth and subtracts it. The
//! right one leaves residuals that all lie within one unit.

use alloy_primitives::U256;
use num_traits::{One, Signed};
use rayon::prelude::*;
use std::sync::LazyLock;

use super::super::big::{Rational, magnitude, power, quotient, real};
use super::super::meter::{Meter, Work};
use super::super::plain::{ROUND, ratio_bits};
use super::super::polynomial::Monomial;
use super::super::table::{Rows, Table, members};
use super::form::Form;
use super::parts::{Part, parts};
use super::spell::{ROUNDINGS, Rounding};

/// Every candidate is tried on so many rows, and the best few of each part on all.
const SCREENING_ROWS: usize = 16;
const SCREENED: usize = 16;
/// Keeps the variants of one part from filling the beam.
const KEPT_PER_PART: usize = 2;
/// A share that is rounded by itself is tried in basis points up to so many, and in percent above.
const FINE_SHARES: u64 = 1_000;
/// The steps of a sawtooth that are tried, as multiples of the spread of the residuals.
const STEPS: std::ops::RangeInclusive<f64> = 0.02..=12.0;
/// A sawtooth is faint if it makes fewer than one in so many of the steep rows wrong.
const FAINT_ONE_IN: usize = 5;
/// The bits of a residual that lies just outside the unit band.
const MISS_BITS: f64 = 2.0;
/// From this distance on, a miss costs a bit more for each doubling.
const NEAR_MISS: f64 = 0.25;
/// The most constants whose round multiples are tried as scales.
const MAX_UNITS: usize = 5;
/// Rounding up or to the nearest is rarer than rounding down, by so many bits.
const OTHER_ROUNDING_BITS: f64 = 2.0;
/// A division must save so many bits besides those of its scale.
const DIVISION_BITS: f64 = 6.0;
/// The largest step of a division that only keeps a product within a word: it must never show.
const INVISIBLE_STEP: f64 = 1e-8;

/// A part on one row.
struct Point {
    is_negative: bool,
    numerator: U256,
    divisor: U256,
    /// Of the form, in the part.
    slope: f64,
    residual: f64,
}

/// A fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Scale {
    times: U256,
    over: U256,
}

impl Scale {
    fn new(times: U256, over: U256) -> Self {
        let common = times.gcd(over);
        Self { times: times / common, over: over / common }
    }

    fn rational(self) -> Rational {
        let [times, over] =
            [self.times, self.over].map(|part| num_bigint::BigUint::from_bytes_le(part.as_le_slice()).into());
        Rational::new_raw(times, over)
    }
}

struct Division<'a> {
    part: &'a Part,
    scale: Rational,
    rounding: Rounding,
    /// Those of the residuals that it leaves, and its own.
    bits: f64,
}

/// The forms with one more division that best explain the residuals on these rows.
pub(super) fn divisions(forms: &[Form], table: &Table, rows: Rows, count: usize, meter: &Meter) -> Vec<Form> {
    let rows: Vec<usize> = members(rows).collect();
    let with_residuals = |form: &Form| {
        let residuals = form.residuals(table, &rows);
        parts(form).into_iter().map(move |part| (part, residuals.clone()))
    };
    let parts: Vec<(Part, Vec<f64>)> = forms.iter().flat_map(with_residuals).collect();
    let search = || parts.par_iter().flat_map_iter(|(part, residuals)| part.divisions(&rows, residuals)).collect();
    let mut found: Vec<Division> = meter.spend(Work::Division, parts.len(), search);
    found.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    found
        .iter()
        .filter_map(|division| division.part.divided(table, &division.scale, division.rounding))
        .take(count)
        .collect()
}

/// The forms with one more division, by a usual unit, that is too fine to change a result.
pub(super) fn narrowings(form: &Form, table: &Table, rows: Rows) -> Vec<Form> {
    let rows: Vec<usize> = members(rows).collect();
    let units: Vec<Rational> = (1..=6).flat_map(|count| [power(2, -32 * count), power(10, -9 * count)]).collect();
    let mut found = Vec::new();
    for part in parts(form) {
        let steepest =
            part.points(&rows, &vec![0.0; rows.len()]).iter().map(|point| point.slope.abs()).fold(0.0, f64::max);
        let invisible = units.iter().filter(|unit| steepest > 0.0 && steepest / real(unit) < INVISIBLE_STEP);
        found.extend(invisible.filter_map(|unit| part.divided(table, unit, Rounding::Down)));
    }
    found
}

impl Part {
    /// Leaves out the rows on which it has no value, or one that fits no word.
    fn points(&self, rows: &[usize], residuals: &[f64]) -> Vec<Point> {
        let Form { features, outside, above, divisor } = &self.outer;
        let [outside, above, divisor] = [outside, above, divisor].map(|polynomial| {
            polynomial.0.iter().map(|(coefficient, monomial)| (real(coefficient), *monomial)).collect::<Vec<_>>()
        });
        let point = |(&row, &residual): (&usize, &f64)| {
            let (numerator, denominator) = self.inner.values(features, row);
            let part = quotient(&numerator, &denominator);
            // A polynomial's value, and its derivative in the part.
            let with_slope = |terms: &[(f64, Monomial)]| {
                terms.iter().fold((0.0, 0.0), |(value, slope), (coefficient, monomial)| {
                    let (rest, power) =
                        (coefficient * monomial.real(features, row), f64::from(monomial.0[features.len()]));
                    let lower = if power == 0.0 { 0.0 } else { power * libm::pow(part, power - 1.0) };
                    (value + rest * libm::pow(part, power), slope + rest * lower)
                })
            };
            let [outside, above, below] = [&outside, &above, &divisor].map(|terms| with_slope(terms));
            let slope = self.share.map_or(outside.1 + (above.1 - above.0 / below.0 * below.1) / below.0, f64::from);
            let (numerator, divisor) = (magnitude(&numerator)?, magnitude(&denominator)?);
            (slope + part + residual).is_finite().then_some(Point {
                is_negative: part < 0.0,
                numerator,
                divisor,
                slope,
                residual,
            })
        };
        rows.iter().zip(residuals).filter_map(point).collect()
    }

    /// The best few ways to round it, if they beat leaving it alone.
    fn divisions(&self, rows: &[usize], residuals: &[f64]) -> Vec<Division<'_>> {
        let mut points = self.points(rows, residuals);
        if 2 * points.len() < rows.len() {
            return Vec::new();
        }
        let band = band(points.iter().map(|point| point.residual).collect());
        // Its sawtooth shows best where the form is steep in it. Half of those rows are wrong so far.
        points.sort_by(|a, b| b.slope.abs().total_cmp(&a.slope.abs()));
        let steep = points.iter().take(points.len().div_ceil(2)).collect::<Vec<_>>();
        let (inside, outside): (Vec<&Point>, Vec<&Point>) =
            steep.iter().partition(|point| (band.start..band.start + 1.0).contains(&point.residual));

        // A fine sawtooth shows on a few rows only, and the others say nothing of its height.
        let is_faint = !outside.is_empty() && FAINT_ONE_IN * outside.len() < steep.len();
        let scales = self.scales(if is_faint { &outside } else { &steep });
        let share = if 4 * inside.len() < outside.len() { 1 } else { 2 };
        let screen: Vec<&Point> =
            spaced(outside, SCREENING_ROWS / share).chain(spaced(inside, SCREENING_ROWS / 2)).collect();

        let mut screened: Vec<(f64, Scale, usize)> = Vec::new();
        for scale in scales {
            let left = self.residuals_after(screen.iter().copied(), scale).into_iter().flatten();
            screened.extend(left.enumerate().map(|(way, left)| (self::band(left).bits, scale, way)));
        }
        screened.sort_by(|a, b| a.0.total_cmp(&b.0));
        let judge = |(_, scale, way): (f64, Scale, usize)| {
            let left = self::band(self.residuals_after(points.iter(), scale)?.into_iter().nth(way)?).bits;
            let bits =
                left + ratio_bits(&scale.rational()) + DIVISION_BITS + if way == 0 { 0.0 } else { OTHER_ROUNDING_BITS };
            let on_all_rows = bits * rows.len() as f64 / points.len() as f64;
            (left + DIVISION_BITS < band.bits).then(|| Division {
                part: self,
                scale: scale.rational(),
                rounding: ROUNDINGS[way],
                bits: on_all_rows,
            })
        };
        let mut judged: Vec<Division> = screened.into_iter().take(SCREENED).filter_map(judge).collect();
        judged.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        judged.truncate(KEPT_PER_PART);
        judged
    }

    /// The scales whose sawtooth would be about as high as the residuals: round numbers, their inverses,
    /// and such multiples of the form's own constants. The smallest numbers come first.
    fn scales(&self, points: &[&Point]) -> Vec<Scale> {
        static ROUND_WORDS: LazyLock<Vec<(U256, f64)>> =
            LazyLock::new(|| ROUND.iter().filter_map(magnitude).map(|round| (round, round.into())).collect());
        let mut heights: Vec<f64> =
            points.iter().map(|point| point.residual.abs().max(0.5) / point.slope.abs()).collect();
        heights.sort_by(f64::total_cmp);
        let typical = heights[heights.len() / 2];
        let mut scales: Vec<Scale> = Vec::new();
        if self.share.is_some() {
            let points = (1..FINE_SHARES).chain((FINE_SHARES..10_000).step_by(100)).filter(|_| typical < *STEPS.end());
            scales.extend(points.map(|points| Scale::new(U256::from(points), U256::from(10_000))));
        }
        for unit in self.units() {
            let (Some(times), Some(over)) = (magnitude(unit.numer()), magnitude(unit.denom())) else { continue };
            // The step of the sawtooth is the slope over the scale.
            let [low, high] = [STEPS.end(), STEPS.start()].map(|step| 1.0 / (typical * step * real(&unit)));
            let between = |low: f64, high: f64| {
                let from = ROUND_WORDS.partition_point(|(_, round)| *round < low);
                ROUND_WORDS[from..].iter().take_while(move |(_, round)| *round <= high).map(|(round, _)| *round)
            };
            scales.extend(between(low, high).filter_map(|round| Some(Scale::new(times.checked_mul(round)?, over))));
            scales.extend(
                between(1.0 / high, 1.0 / low).filter_map(|round| Some(Scale::new(times, over.checked_mul(round)?))),
            );
        }
        scales.sort_by_key(|scale| (scale.times.bit_len() + scale.over.bit_len(), *scale));
        scales.dedup();
        scales
    }

    /// What a scale may be a round multiple of: 1, a basis point, the part's own coefficient, and that over another.
    fn units(&self) -> Vec<Rational> {
        let Form { features, outside, above, divisor } = &self.outer;
        let terms = || outside.0.iter().chain(&above.0).chain(&divisor.0);
        let own = terms().filter(|(_, monomial)| monomial.0[features.len()] == 1).map(|(own, _)| own.abs());
        let relative = own.clone().flat_map(|own| terms().map(move |(other, _)| &own / other.abs()));
        let mut units: Vec<Rational> = Vec::new();
        for unit in
            [Rational::one(), power(10, -4)].into_iter().chain(own).chain(relative).filter(|_| self.share.is_none())
        {
            units.extend((units.len() < MAX_UNITS && !units.contains(&unit)).then_some(unit));
        }
        units
    }

    /// The residuals with the part rounded at this scale, for each of [`ROUNDINGS`]. `None` if that overflows.
    fn residuals_after<'a>(
        &self,
        points: impl Iterator<Item = &'a Point>,
        Scale { times, over }: Scale,
    ) -> Option<[Vec<f64>; 3]> {
        let step = if self.share.is_some() { 1.0 } else { f64::from(over) / f64::from(times) };
        let mut left = [(); 3].map(|()| Vec::with_capacity(2 * SCREENING_ROWS));
        for point in points {
            let divisor = point.divisor.checked_mul(over)?;
            let dropped = f64::from(point.numerator.checked_mul(times)? % divisor) / f64::from(divisor);
            let changes = if point.is_negative {
                [dropped, dropped, dropped + f64::from(dropped < 0.5)]
            } else {
                [-dropped, f64::from(dropped > 0.0) - dropped, f64::from(dropped >= 0.5) - dropped]
            };
            for (left, change) in left.iter_mut().zip(changes) {
                left.push(point.residual - point.slope * step * change);
            }
        }
        Some(left)
    }
}

/// The interval of one unit that holds most residuals, and the bits that the others take.
struct Band {
    start: f64,
    bits: f64,
}

fn spaced<T>(items: Vec<T>, most: usize) -> impl Iterator<Item = T> {
    let stride = items.len().div_ceil(most).max(1);
    items.into_iter().step_by(stride)
}

fn band(mut residuals: Vec<f64>) -> Band {
    residuals.sort_unstable_by(f64::total_cmp);
    let (mut first, mut best) = (0, (0, residuals[residuals.len() / 2] - 0.5));
    for (last, residual) in residuals.iter().enumerate() {
        while residual - residuals[first] >= 1.0 {
            first += 1;
        }
        // Two residuals close together among many far apart are chance.
        if last - first > best.0.max(residuals.len() / 8) {
            best = (last - first, residuals[first]);
        }
    }
    let distances = residuals.iter().map(|residual| (best.1 - residual).max(residual - best.1 - 1.0));
    let bits = distances
        .filter(|distance| *distance > 0.0)
        .map(|distance| MISS_BITS + libm::log2(1.0 + distance / NEAR_MISS))
        .sum();
    Band { start: best.1, bits }
}
