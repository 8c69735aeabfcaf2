//! Curves that are a few straight pieces, as fees, rates and taxes often are. One pass from the left
//! extends each piece for as long as the next point lies on it.

use super::scaling::{Line, ratio};
use crate::ir::number::ONE;
use crate::lang::genome::Ratio;
use crate::{Kind, Metric};

/// A curve with more corners than this is taken to be bent.
const MAX_PIECES: usize = 7;
/// By what share a point's rise may differ from that of its piece.
const SLOPE_TOLERANCE: f64 = 0.02;
/// A piece of more points than this is fitted without its ends, which may lie just around a corner.
const SHORT_PIECE: usize = 5;

/// The straight stretches of three or more `(input, target)` pairs, which are sorted by their
/// distinct inputs. There are none if the curve has many corners.
pub(super) fn straight(mut pairs: &[(f64, f64)], kind: Kind) -> Vec<&[(f64, f64)]> {
    // Whole targets may be rounded.
    let grain = f64::from(kind == Kind::Integer);
    let mut found = Vec::new();
    for _ in 0..=MAX_PIECES {
        let [(x, y), _, ..] = *pairs else { return found };
        // A piece goes on for as long as each point is where the line through those before it leads.
        let continues = |two: &&[(f64, f64)]| {
            let share = (two[1].0 - two[0].0) / (two[0].0 - x);
            let expected = (two[0].1 - y) * share;
            (two[1].1 - two[0].1 - expected).abs() <= SLOPE_TOLERANCE * expected.abs() + grain * (1.0 + share)
        };
        let last = 1 + pairs[1..].windows(2).take_while(continues).count();
        found.extend((last > 1).then_some(&pairs[..=last]));
        pairs = &pairs[last..];
    }
    Vec::new()
}

/// The line through a piece, in raw values of this kind.
pub(super) fn line(piece: &[(f64, f64)], kind: Kind) -> Option<Ratio> {
    let inner = if piece.len() > SHORT_PIECE { &piece[1..piece.len() - 1] } else { piece };
    if kind == Kind::Integer {
        return ratio::plainest(Line::fit(inner), inner, Metric::Mean, 0.0);
    }
    let (times, plus) =
        Line::fit(inner).rounded(inner, Metric::Mean, ratio::blur(inner.iter().map(|(_, target)| *target)))?;
    Some(Ratio { times, over: ONE, plus })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(law: impl Fn(i64) -> i64) -> Vec<Ratio> {
        let pairs: Vec<_> = (0..90).map(|i| i * 37 + i * i % 29).map(|x| (x as f64, law(x) as f64)).collect();
        straight(&pairs, Kind::Integer).into_iter().filter_map(|piece| line(piece, Kind::Integer)).collect()
    }

    #[test]
    fn each_side_of_a_corner_has_its_line_and_a_parabola_has_none() {
        let expected = [Ratio { times: 1, over: 7, plus: 50 }, Ratio { times: 5, over: 1, plus: -9000 }];
        assert_eq!(lines(|x| (x / 7 + 50).max(5 * x - 9000)), expected);
        assert_eq!(lines(|x| x * x), []);
    }
}
