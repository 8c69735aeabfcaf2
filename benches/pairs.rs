//! `optimize` against the authors of fifteen library functions. `docs/benchmarks.md` has the method.

use alloy_primitives::U256;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::protocols::{Pair, SETTINGS, installed, rows, store};
use crate::{FIRST_SEED, command, heading, number};

const CASES: usize = 256;

/// Calls whose arguments are even in their number of bits. A logarithm gets none below 0.
fn cases(pair: &Pair) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(FIRST_SEED);
    let mut argument = |ty: &str| {
        let bits = rng.random_range(1..=pair.input_bits);
        let size = (U256::from_limbs(rng.random()) >> (256 - bits)) | (U256::ONE << (bits - 1));
        let is_negative = ty.starts_with("int") && !pair.function.starts_with("ln") && rng.random();
        format!("{}{size}", if is_negative { "-" } else { "" })
    };
    let mut call = || pair.parameters.split(' ').map(&mut argument).collect::<Vec<_>>().join(",") + "\n";
    (0..CASES).map(|_| call()).collect()
}

/// The gas of a release's function, before and after its cheapest patch.
fn gas(pair: &Pair, release: &str) -> [f64; 2] {
    let (folder, calls) = (installed(release), store().join("cases.csv"));
    std::fs::write(&calls, cases(pair)).expect("the cases are written");
    let line =
        format!("optimize '{}:{}' {SETTINGS} --pipeline ir --cases '{}'", pair.file, pair.function, calls.display());
    let output = command(&line).current_dir(folder).output().expect("the binary starts");
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).expect("a result");
    let (before, offers) = (number(&result["original_gas"]), result["offers"].as_array().expect("a list"));
    [before, offers.iter().map(|offer| number(&offer["mean_gas"])).fold(before, f64::min)]
}

/// Words select functions by name.
pub(crate) fn table(words: &[String]) {
    heading(&["Function", "Earlier release", "Ours", "Later release", "Ours, from that"]);
    let is_selected = |it: &Pair| words.is_empty() || words.contains(&it.function);
    let mut figures = Vec::new();
    for pair in rows::<Pair>("pairs.csv").into_iter().filter(is_selected) {
        let ([earlier, ours], [later, again]) = (gas(&pair, &pair.earlier), gas(&pair, &pair.later));
        println!("| {} `{}` | {earlier:.0} | {ours:.0} | {later:.0} | {again:.0} |", pair.library(), pair.function);
        figures.push([earlier, ours, later, again]);
    }
    let matched = figures.iter().filter(|[_, ours, later, _]| *ours <= later * 1.01).count();
    let improved = figures.iter().filter(|[.., later, again]| again < later).count();
    let mean = |column: usize| {
        (figures.iter().map(|row| (row[column] / row[0]).ln()).sum::<f64>() / figures.len() as f64).exp()
    };
    println!(
        "\nOf {}: {matched} within 1% of the authors or cheaper, and {improved} cheaper from the later release.",
        figures.len()
    );
    println!("Over the earlier release, the geometric mean is {:.2} for us and {:.2} for them.", mean(1), mean(2));
}
