//! More rules of the kinds that contracts hold, to see whether the search carries over. Their tables are
//! drawn like the given ones: 200 training rows and 1,000 test rows, some of them at edges.

use std::fmt::Write;
use std::path::Path;

use alloy_primitives::U256;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const WAD: u128 = 10_u128.pow(18);
const RAY: u128 = 10_u128.pow(27);
const HOUR: u128 = 3_600;
const DAY: u128 = 24 * HOUR;
const YEAR: u128 = 365 * DAY;
/// One value in so many is an end of its range, or next to a threshold.
const EDGE_ONE_IN: u32 = 10;

/// The ends of an input's range, and the thresholds within it. A wide range is drawn by its logarithm.
type Input = (u128, u128, &'static [u128]);
type Rule = (&'static str, &'static [Input], fn([U256; 4]) -> U256);

const AMOUNT: Input = (10_u128.pow(12), RAY, &[]);
const RESERVE: Input = (WAD, RAY, &[]);
const PRICE: Input = (10_u128.pow(6), 10_u128.pow(13), &[]);
const SHARE: Input = (0, WAD, &[]);
const TIME: Input = (1_600_000_000, 2_500_000_000, &[]);

fn n(value: u128) -> U256 {
    U256::from(value)
}

#[rustfmt::skip]
const RULES: [Rule; 30] = [
    ("swapLowFee", &[AMOUNT, RESERVE, RESERVE], |[a, r, s, _]| a * n(9975) * s / (r * n(10_000) + a * n(9975))),
    ("swapFeeOnOutput", &[AMOUNT, RESERVE, RESERVE], |[a, r, s, _]| a * s / (r + a) * n(9996) / n(10_000)),
    ("priceImpact", &[AMOUNT, RESERVE], |[a, r, ..]| a * n(10_000) / (r + a)),
    ("redeemUp", &[AMOUNT, RESERVE, RESERVE], |[a, s, h, _]| (a * (h + n(1))).div_ceil(s + n(1000))),
    ("flashFee", &[AMOUNT], |[a, ..]| a + (a * n(9)).div_ceil(n(10_000))),
    ("feeInside", &[AMOUNT, (1, 1_000, &[])], |[a, f, ..]| a * f / (f + n(10_000))),
    ("rayDiv", &[AMOUNT, (RAY, 5 * RAY, &[])], |[a, b, ..]| (a * n(RAY) + b / n(2)) / b),
    ("accrue", &[RESERVE, (10_u128.pow(8), 10_u128.pow(11), &[]), (1, YEAR, &[])], |[p, r, t, _]| p + p * r * t / n(WAD)),
    ("indexStep", &[(RAY, 2 * RAY, &[]), (RAY / 1000, RAY, &[]), (1, YEAR, &[])],
        |[i, r, t, _]| i * (n(RAY) + r * t / n(YEAR)) / n(RAY)),
    ("kinkPerSecond", &[(0, WAD, &[93 * WAD / 100])], |[u, ..]| {
        let kink = n(93 * WAD / 100);
        n(317_097_919) + u.min(kink) * n(1_902_587_519) / n(WAD) + u.saturating_sub(kink) * n(95_129_375_951) / n(WAD)
    }),
    ("twoSlopeWad", &[(0, WAD, &[65 * WAD / 100])], |[u, ..]| match u.checked_sub(n(65 * WAD / 100)) {
        None => n(WAD / 200) + u * n(7 * WAD / 100) / n(65 * WAD / 100),
        Some(excess) => n(WAD / 200 + 7 * WAD / 100) + excess * n(3 * WAD) / n(35 * WAD / 100),
    }),
    ("lenderRate", &[SHARE, (WAD / 1000, WAD, &[])], |[u, r, ..]| u * r / n(WAD) * n(85) / n(100)),
    ("maxBorrow", &[AMOUNT, PRICE, (5_000, 9_000, &[])], |[a, p, l, _]| a * p / n(100_000_000) * l / n(10_000)),
    ("liquidationPrice", &[AMOUNT, AMOUNT], |[c, d, ..]| d * n(3 * WAD / 2) / c),
    ("volumeTiers", &[RESERVE, (WAD, RAY, &[50_000 * WAD, 2_500_000 * WAD])], |[a, v, ..]| {
        a * n(if v >= n(2_500_000 * WAD) { 2 } else if v >= n(50_000 * WAD) { 6 } else { 10 }) / n(10_000)
    }),
    ("royaltyFloor", &[(10_u128.pow(14), 10_u128.pow(23), &[])], |[a, ..]| (a * n(750) / n(10_000)).max(n(WAD / 200))),
    ("taxBrackets", &[(0, 400_000, &[12_570, 50_270, 125_140])], |[x, ..]| {
        let band = |low: u128, high: u128, rate: u128| x.min(n(high)).saturating_sub(n(low)) * n(rate) / n(100);
        band(12_570, 50_270, 20) + band(50_270, 125_140, 40) + band(125_140, 400_000, 45)
    }),
    ("cliffThenLine", &[RESERVE, (0, 4 * YEAR, &[90 * DAY, 90 * DAY + 3 * YEAR])],
        |[a, t, ..]| a * t.saturating_sub(n(90 * DAY)).min(n(3 * YEAR)) / n(3 * YEAR)),
    ("stream", &[RESERVE, (0, YEAR, &[]), (30 * DAY, YEAR, &[])], |[a, t, d, _]| a * t.min(d) / d),
    ("lockBoost", &[RESERVE, (0, 5 * YEAR, &[4 * YEAR])], |[a, t, ..]| a + a * t.min(n(4 * YEAR)) * n(3) / n(2) / n(4 * YEAR)),
    ("auctionSteps", &[RESERVE, (0, 30 * HOUR, &[20 * HOUR])], |[p, t, ..]| p - p * (t / n(HOUR / 3)).min(n(60)) / n(100)),
    ("quadraticDecay", &[RESERVE, (0, 8 * DAY, &[7 * DAY])], |[p, t, ..]| {
        let left = n(7 * DAY).saturating_sub(t);
        p * left * left / n(49 * DAY * DAY)
    }),
    ("keyPrice", &[(1, 50_000, &[])], |[s, ..]| s * s * n(WAD) / n(16_000)),
    ("rootVotes", &[AMOUNT], |[a, ..]| a.root(2) * n(1_000_000_000)),
    ("hashGas", &[(0, 100_000, &[])], |[l, ..]| n(60) + n(12) * l.div_ceil(n(32))),
    ("nextFunding", &[TIME], |[t, ..]| (t / n(8 * HOUR) + n(1)) * n(8 * HOUR)),
    ("minuteOfHour", &[TIME], |[t, ..]| t / n(60) % n(60)),
    ("quarterHalving", &[(0, 12_000_000, &[400_000])], |[h, ..]| n(8 * WAD) >> (h / n(400_000))),
    ("swapHalves", &[(0, u128::MAX, &[])], |[w, ..]| ((w & n(u64::MAX.into())) << 64_usize) | (w >> 64_usize)),
    ("sumOfFields", &[(0, u128::MAX, &[])], |[w, ..]| (w >> 96_usize) + (w & n(u32::MAX.into()))),
];

fn draw(&(low, high, thresholds): &Input, rng: &mut Xoshiro256PlusPlus) -> u128 {
    if rng.random_ratio(1, EDGE_ONE_IN) {
        let beside = thresholds.iter().flat_map(|threshold| [threshold - 1, *threshold, threshold + 1]);
        return *beside.chain([low, high]).collect::<Vec<_>>().choose(rng).expect("two ends");
    }
    if low == 0 || high / low < 1_000 {
        return rng.random_range(low..=high);
    }
    let rough = rng.random_range((low as f64).ln()..(high as f64).ln()).exp() as u128;
    (rough + rng.random_range(0..=rough >> 20)).clamp(low, high)
}

/// Writes the tables, and returns the names of the rules.
pub(super) fn write(folder: &Path) -> Vec<&'static str> {
    std::fs::create_dir_all(folder).expect("a folder for the tables");
    for (index, (name, inputs, rule)) in RULES.iter().enumerate() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(index as u64);
        for (part, rows) in [("train", 200), ("test", 1_000)] {
            let mut table = ["a,", "b,", "c,", "d,"][..inputs.len()].concat() + "y\n";
            for _ in 0..rows {
                let mut values = [U256::ZERO; 4];
                for (value, input) in values.iter_mut().zip(*inputs) {
                    *value = n(draw(input, &mut rng));
                    let _ = write!(table, "{value},");
                }
                let _ = writeln!(table, "{}", rule(values));
            }
            std::fs::write(folder.join(format!("{name}-{part}.csv")), table).expect("a table");
        }
    }
    RULES.iter().map(|(name, ..)| *name).collect()
}
