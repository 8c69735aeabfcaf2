//! Seeded property tests: random programs of each language against their native twins.

mod javascript;
mod programs;
mod typed;

use super::domain::Domain;
use super::evaluate::Evaluate;
use super::*;
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::number::ONE;
use crate::ir::run::{Ending, run};
use crate::ir::{Range, tidy};
use crate::lang::deploy::Reliance;
use crate::lang::genome::prng;
use crate::{Column, Contracts, Kind, Lang, Program};
use programs::random_program;

const COMPILED: [&str; 4] = ["push3", "toten", "gasm", "evolu"];

/// How many times more programs to try than a test run does.
fn effort() -> u64 {
    std::env::var("EVOLVM_EXPORT_EFFORT").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}

/// Half the programs were fitted on small inputs that are not negative.
fn fit(program: &Program, seed: u64) -> Fit {
    let domain = |column: &Column| match column.kind {
        Kind::Decimal => Range::between(0, 3 * ONE),
        Kind::Integer => Range::between(0, 9),
        _ => Range::TRUTH,
    };
    let known = program.signature.inputs.columns.iter().filter(|_| seed.is_multiple_of(2));
    Fit { domain: known.map(domain).collect(), ..Fit::default() }
}

/// Without solc, which leaves time for many more programs.
#[test]
fn specialized_functions_agree_with_the_twins() {
    for (lang, count) in COMPILED.into_iter().zip([600, 150, 150, 100]) {
        let mut standalone = 0;
        for seed in 0..count * effort() {
            let program = random_program(lang, seed);
            let (config, mut rng) = (program.config(3).unwrap(), prng(&[seed]));
            let fit = fit(&program, seed);
            // Half the functions revert on no fault, and so must answer for every input.
            let is_lenient = seed % 4 < 2;
            let reliance = Reliance { skipping: is_lenient, step_limit: is_lenient, overflow: is_lenient };
            let Ok(evaluate) = Evaluate::new(&program, &config, &[], Domain::default(), reliance) else {
                standalone += 1;
                continue;
            };
            let Some(function) = evaluate.compiled().map(|function| tidy::inlined(function, |_| true)) else {
                continue;
            };
            let (mut twin, mut expected) = (program.lang.0.twin(), Vec::new());
            twin.load(&program.code, &config);
            standalone += 1;
            for _ in 0..30 {
                let inputs = probes::any(&program.signature.inputs, &fit, &mut rng);
                twin.run(&inputs, &mut expected);
                let complete = program.signature.outputs.check_count(expected.len()).is_ok();
                let ending = run(&function, &inputs, 3).0;
                if matches!(ending, Ending::Reverted(fault) if !reliance.excuses(fault)) {
                    continue;
                }
                assert_eq!(
                    ending,
                    if complete { Ending::Outputs(expected.clone()) } else { Ending::Missing },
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
    let export = |seed| {
        let program = random_program(lang, seed);
        Export::new(&program, fit(&program, seed), None, &ExportOptions::default(), &Target::default()).ok()
    };
    let varies = |export: &Export| export.samples().windows(2).any(|pair| pair[0].ending != pair[1].ending);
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
        let libraries: Vec<_> = all.iter().map(|export| (export.called(), export.solidity())).collect();
        let runtimes = super::runner::compile(&solc, &libraries, &Target { via_ir, ..Target::default() });
        for (export, runtime) in all.iter().zip(runtimes.unwrap_or_else(|error| panic!("{error}"))) {
            let verdict = export.verify(&runtime, &Contracts::Embedded, 100, |_| {}).unwrap();
            assert_eq!(verdict.example, None, "{}", export.solidity());
        }
    }
}
