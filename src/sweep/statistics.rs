//! Two-sided tests of whether two samples differ, and the correction for making many.

/// Up to so many values in all, the test of ranks counts every split. Above, the normal curve is close.
const MAX_EXACT: usize = 60;

fn log_choose(n: usize, k: usize) -> f64 {
    let log_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
}

/// Fisher's exact test. Each side has its successes and its trials.
pub(super) fn fisher([(a, of_a), (b, of_b)]: [(usize, usize); 2]) -> f64 {
    let successes = a + b;
    let chance = |a: usize| {
        libm::exp(log_choose(of_a, a) + log_choose(of_b, successes - a) - log_choose(of_a + of_b, successes))
    };
    let tables = successes.saturating_sub(of_b)..=successes.min(of_a);
    // The margin keeps rounding from splitting a tie.
    tables.map(chance).filter(|other| *other <= chance(a) * (1.0 + 1e-9)).sum::<f64>().min(1.0)
}

/// The Mann–Whitney test, with ties. Also gives the chance that a value of the first is below one of the second, which
/// is Vargha and Delaney's measure of the effect.
pub(super) fn mann_whitney([first, second]: [&[f64]; 2]) -> (f64, f64) {
    let mut all: Vec<f64> = [first, second].concat();
    all.sort_by(f64::total_cmp);
    // Twice the mean rank of equal values is whole.
    let doubled = |value: &f64| all.partition_point(|it| it < value) + all.partition_point(|it| it <= value) + 1;
    let ranks: Vec<usize> = all.iter().map(doubled).collect();
    let (count, total) = (first.len(), all.len());
    let sum: usize = first.iter().map(doubled).sum();
    let expected = count * (total + 1);
    let effect = 0.5 + (expected as f64 - sum as f64) / (2 * count * second.len()) as f64;
    let distance = sum.abs_diff(expected);

    if total > MAX_EXACT {
        let spread: f64 = ranks.iter().map(|rank| (*rank as f64 - (total + 1) as f64).powi(2)).sum();
        let variance = spread * (count * second.len()) as f64 / (total * (total - 1)) as f64;
        let corrected = distance.saturating_sub(1) as f64;
        return (if variance == 0.0 { 1.0 } else { libm::erfc(corrected / (2.0 * variance).sqrt()) }, effect);
    }
    // In how many ways so many of the ranks have each sum.
    let mut ways = vec![vec![0.0; total * (total + 1) + 1]; count + 1];
    ways[0][0] = 1.0;
    for rank in ranks {
        for taken in (0..count).rev() {
            for sum in rank..ways[0].len() {
                ways[taken + 1][sum] += ways[taken][sum - rank];
            }
        }
    }
    let as_far =
        ways[count].iter().enumerate().filter(|(sum, _)| sum.abs_diff(expected) >= distance).map(|(_, ways)| ways);
    (as_far.sum::<f64>() / ways[count].iter().sum::<f64>(), effect)
}

/// Holm's correction: each value becomes the least level at which its test rejects, with all the others counted.
pub(super) fn holm(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
    let (mut corrected, mut floor) = (vec![1.0; values.len()], 0.0_f64);
    for (rank, index) in order.into_iter().enumerate() {
        floor = floor.max(values[index] * (values.len() - rank) as f64).min(1.0);
        corrected[index] = floor;
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: f64, expected: f64, share: f64) {
        assert!((found / expected - 1.0).abs() < share, "{found} for {expected}");
    }

    #[test]
    fn fishers_test_counts_the_tables_that_are_no_likelier() {
        assert_near(fisher([(3, 4), (1, 4)]), 34.0 / 70.0, 1e-9);
        assert_near(fisher([(10, 10), (0, 10)]), 2.0 / 184_756.0, 1e-9);
        assert_near(fisher([(5, 5), (5, 5)]), 1.0, 1e-9);
    }

    #[test]
    fn the_test_of_ranks_is_exact_for_few_values_and_close_for_many() {
        assert_eq!(mann_whitney([&[1.0, 2.0, 3.0], &[4.0, 5.0, f64::INFINITY]]), (0.1, 1.0));
        assert_eq!(mann_whitney([&[1.0, 2.0], &[2.0, 1.0]]), (1.0, 0.5));
        // With two values, it is Fisher's test of two equal groups.
        let sample = |ones: usize, count: usize| (0..count).map(|at| f64::from(at < ones)).collect::<Vec<_>>();
        assert_near(mann_whitney([&sample(15, 20), &sample(6, 20)]).0, fisher([(15, 20), (6, 20)]), 1e-9);
        let shifted = |by: f64, count: u8| (0..count).map(|at| f64::from(at) + by).collect::<Vec<_>>();
        // U is 325 around 450 with a deviation of 67.6, and the normal curve would give 0.0657.
        assert_near(mann_whitney([&shifted(0.0, 30), &shifted(4.25, 30)]).0, 0.0657, 0.01);
        // One value more than is counted exactly: U is 351 around 465 with a deviation of 69.3.
        assert_near(mann_whitney([&shifted(0.0, 30), &shifted(3.75, 31)]).0, 0.1016, 0.001);
    }

    #[test]
    fn holm_multiplies_the_least_value_most_and_keeps_the_order() {
        assert_eq!(holm(&[0.25, 0.03125, 0.1875]), [0.375, 0.09375, 0.375]);
    }
}
