//! Linear scaling in whole numbers: `x * times / over + plus`, as a contract would write it.
//!
//! It tries the short fractions near the fitted slope, with the division rounded as the program will
//! round it, and takes the shortest that is about as good as any.

use super::line::Line;
use crate::Metric;
use crate::evolution::digits::{ROUNDING_SLACK, decimal, whole};
use crate::ir::number::ONE;
use crate::lang::genome::Ratio;

/// The most pairs on which ratios are compared.
const MAX_PAIRS: usize = 256;
/// The significant digits that a fitted float is good for.
const DIGITS: usize = 13;
/// The relative error that a few operations on floats leave.
const FLOAT_ERROR: f64 = 1e-14;
/// Beyond this size, the convergents of a fitted slope are those of its noise.
const MAX_CONVERGENT: i128 = 1_000_000;
/// In the length of a fraction, each operation that it needs counts for so many digits.
const DIGITS_PER_OPERATION: usize = 2;

/// How far arithmetic in floats may be off on these targets.
pub(in crate::evolution) fn blur(targets: impl Iterator<Item = f64>) -> f64 {
    targets.fold(0.0, |largest, target| target.abs().max(largest)) * FLOAT_ERROR
}

/// The plainest ratio that is about as good as any near the line.
pub(in crate::evolution) fn plainest(
    line: Line,
    pairs: &[(f64, f64)],
    metric: Metric,
    tolerance: f64,
) -> Option<Ratio> {
    let pairs: Vec<(f64, f64)> = pairs.iter().step_by(pairs.len().div_ceil(MAX_PAIRS)).copied().collect();
    let tolerance = tolerance + blur(pairs.iter().map(|(_, target)| *target));
    let gaps = |(times, over): (i128, i128)| {
        pairs.iter().map(move |(output, target)| target - (output * times as f64 / over as f64).trunc())
    };
    let error = |fraction: (i128, i128), plus: f64| {
        metric.total(gaps(fraction).map(|gap| (gap - plus).abs()).map(|gap| if gap <= tolerance { 0.0 } else { gap }))
    };
    let centred = |fraction: (i128, i128)| {
        let plus = centre(gaps(fraction).collect(), metric).round();
        (fraction, plus, error(fraction, plus))
    };
    let tried: Vec<_> = fractions(line.slope).into_iter().map(centred).collect();
    let allowed = ROUNDING_SLACK * tried.iter().map(|(.., error)| *error).reduce(f64::min)?;
    let (fraction, exact, _) = tried.into_iter().find(|(.., error)| *error <= allowed)?;
    let mut roundings = [0].into_iter().chain((1..=DIGITS).filter_map(|digits| whole(exact, digits)));
    let plus = roundings.find(|plus| error(fraction, *plus as f64) <= allowed).or(whole(exact, DIGITS))?;
    Some(Ratio { times: fraction.0, over: fraction.1, plus })
}

/// The constant that is nearest to all values, by a metric.
fn centre(mut values: Vec<f64>, metric: Metric) -> f64 {
    values.sort_by(f64::total_cmp);
    match metric {
        Metric::Mean | Metric::Relative => values[values.len() / 2],
        Metric::Rms => values.iter().sum::<f64>() / values.len() as f64,
        Metric::Max => f64::midpoint(values[0], values[values.len() - 1]),
    }
}

/// Fractions near a value, the shortest first: it and its inverse in few digits, such as 997/1000
/// and 1/86400, and the convergents of its continued fraction, such as 5/7.
fn fractions(value: f64) -> Vec<(i128, i128)> {
    let (size, sign) = (value.abs(), if value < 0.0 { -1 } else { 1 });
    let mut found = vec![(1, 1)];
    for digits in 1..=DIGITS {
        found.extend(decimal(size, digits).map(without_zeros));
        found.extend(whole((1.0 / size).round(), digits).map(|over| (1, over)));
    }
    let (mut rest, mut last, mut before) = (size, (1_i128, 0_i128), (0, 1));
    while rest < MAX_CONVERGENT as f64 && last.0.max(last.1) < MAX_CONVERGENT {
        let term = rest as i128;
        (last, before) = ((term * last.0 + before.0, term * last.1 + before.1), last);
        found.push(last);
        rest = 1.0 / rest.fract();
    }
    let length = |number: i128| number.to_string().trim_end_matches('0').len();
    found.retain(|(_, over)| *over > 0);
    found.sort_by_cached_key(|&(times, over)| {
        (
            length(times) + length(over) + DIGITS_PER_OPERATION * (usize::from(times != 1) + usize::from(over != 1)),
            times,
            over,
        )
    });
    found.dedup();
    found.into_iter().map(|(times, over)| (sign * times, over)).collect()
}

/// A count of 10^-18 over the least power of ten that it takes.
fn without_zeros(raw: i128) -> (i128, i128) {
    let mut fraction = (raw, ONE);
    while fraction.0 % 10 == 0 && fraction.1 > 1 {
        fraction = (fraction.0 / 10, fraction.1 / 10);
    }
    fraction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_law_comes_back_in_its_usual_numbers() {
        let laws = [
            (1, 1, 0, 1),
            (997, 1000, 0, 10_i128.pow(15)),
            (3, 1000, 25, 7),
            (1, ONE, 0, 10_i128.pow(30)),
            (1, 86_400, 0, 1000),
            (-5, 7, 200, 1),
            (12, 1, -3, 1),
        ];
        for (times, over, plus, unit) in laws {
            let inputs = (1..60).map(|i| (i * i * 7919 % 100_003) * unit + i);
            let pairs: Vec<(f64, f64)> = inputs.map(|x| (x as f64, (x * times / over + plus) as f64)).collect();
            assert_eq!(plainest(Line::fit(&pairs), &pairs, Metric::Mean, 0.0), Some(Ratio { times, over, plus }));
        }
    }
}
