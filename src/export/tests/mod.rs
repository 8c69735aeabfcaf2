//! Seeded property tests: random programs of each language against their native twins.

mod evaluate;
mod programs;

use super::*;
use crate::evm::solc::Solidity;
use evaluate::evaluate;
use programs::random_program;

const COMPILED: [&str; 4] = ["push3", "toten", "gasm", "evolu"];

/// How many times more programs to try than a test run does.
fn effort() -> u64 {
    std::env::var("EVOLVM_EXPORT_EFFORT").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}

/// Without solc, which leaves time for many more programs.
#[test]
fn specialized_functions_agree_with_the_twins() {
    for (lang, count) in COMPILED.into_iter().zip([600, 150, 150, 100]) {
        let mut standalone = 0;
        for seed in 0..count * effort() {
            let program = random_program(lang, seed);
            let (config, mut rng) = (program.config(3).unwrap(), prng(&[seed]));
            let Ok(plan) = Plan::new(&program, &config, &Fit::default(), seed % 8 == 0) else { continue };
            let [main, fallback] =
                [Some(&plan.main), plan.fallback.as_ref()].map(|f| f.map(|f| tidy::inlined(f, |_| true)));
            let (mut twin, mut expected) = (program.lang.0.twin(), Vec::new());
            twin.load(&program.code, &config);
            standalone += 1;
            for _ in 0..30 {
                let inputs = probes::any(&program.signature.inputs, &Fit::default(), &mut rng);
                twin.run(&inputs, &mut expected);
                let complete = program.signature.outputs.check_count(expected.len()).is_ok();
                let found =
                    [&main, &fallback].into_iter().flatten().find_map(|function| evaluate(function, &inputs, 3));
                assert_eq!(
                    found,
                    Some(complete.then(|| expected.clone())),
                    "seed {seed} on {inputs:?}\n{}",
                    program.to_file()
                );
            }
        }
        assert!(10 * standalone >= 7 * count * effort(), "only {standalone} {lang} programs compiled");
    }
}

/// The first exports from this seed on that do more than return a constant.
fn exports(lang: &str, count: usize, first_seed: u64) -> Vec<Export> {
    let export =
        |seed| Export::new(&random_program(lang, seed), Fit::default(), Some(&format!("Lang{lang}{seed}"))).ok();
    let varies = |export: &Export| export.samples.iter().any(|sample| sample.outputs != export.samples[0].outputs);
    (first_seed..).filter_map(export).filter(|export| lang == "gene" || varies(export)).take(count).collect()
}

#[test]
fn compiled_exports_agree_with_the_twins_and_raise_no_warning() {
    let solc = Solidity::require().unwrap();
    for round in 0..effort() {
        let via_ir = round % 4 == 1;
        let counts = [("push3", 24), ("toten", 6), ("gasm", 6), ("evolu", 4), ("gene", 1)];
        let all: Vec<Export> =
            counts.into_iter().flat_map(|(lang, count)| exports(lang, count, 1_000 * round)).collect();
        let files: Vec<_> = all.iter().flat_map(|export| export.files_to_check(&export.source)).collect();
        let compiled = solc.compile(&files, "*", via_ir).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(compiled.warnings(), [""; 0]);
        for export in &all {
            let verdict = export.verify(&compiled, &Contracts::Embedded, &[], 100, |_| {}).unwrap();
            assert_eq!(verdict.example, None, "{}", export.source);
        }
    }
}
