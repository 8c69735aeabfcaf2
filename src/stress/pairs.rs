//! Gives `prove` a generated function in two builds, and with damage to the second. It gets no tests, and what it proves
//! must hold on revm.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use alloy_primitives::{U256, hex};
use rand::RngExt;
use rayon::prelude::*;
use revm::bytecode::opcode as byte;

use super::functions::{SETTINGS, UNIT};
use super::lifting::{GAS_LIMIT, with_means};
use super::mutants::damage;
use super::solidity::{Generated, PREAMBLE, generate, stateful};
use super::{CHECKED, Tally};
use crate::Result;
use crate::audit::explore::{explore, random_value};
use crate::audit::trace::Tracer;
use crate::evm::observe::{Observed, Setting, observe};
use crate::evm::project::{Compiler, Sources};
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::budget::Limit;
use crate::ir::deploy::{Bounds, Type};
use crate::jobs::prove::pair::Pair;
use crate::jobs::prove::side::Side;
use crate::jobs::prove::{Options, STEMS, Verdict, compile, decide};
use crate::jobs::source::subject::Compiled;
use crate::lang::genome::{Prng, prng};
use crate::prove::goal::Tolerance;
use crate::prove::smt::Solver;

/// The functions of one file, and the damaged copies of each.
const BATCH: usize = 40;
const MUTANTS: usize = 7;
const PROOF_TIME: Duration = Duration::from_millis(500);
/// Random calls, beside one for each path of either side.
const CALLS: usize = 100;
/// Only a mutant that loops until its gas is gone comes near this.
const CALLING_TIME: Duration = Duration::from_secs(1);

pub(super) fn round(seed: u64, round: u64, missing: usize) -> Result<Tally> {
    let generated = |number: usize| {
        let rng = &mut prng(&[seed, round, number as u64]);
        if number.is_multiple_of(2) { stateful::generate(rng, number) } else { generate(rng, number) }
    };
    let all: Vec<Generated> = (0..missing.div_ceil(MUTANTS).min(BATCH)).map(generated).collect();
    let solc = Solidity::require()?;
    let compilers = [0, 1].map(|side| {
        let (via_ir, runs) = SETTINGS[(round as usize + side) % SETTINGS.len()];
        Compiler { solc: solc.clone(), target: Target { via_ir, runs, ..Target::shipped() } }
    });
    check_those_that_fit(&compilers, &all, Solver::find(&[])?.as_ref())
}

/// One function that is too deep for the stack fails its whole file, so that is halved.
fn check_those_that_fit(compilers: &[Compiler; 2], all: &[Generated], solver: Option<&Solver>) -> Result<Tally> {
    match check_file(compilers, all, solver) {
        Err(error) if error.to_string().contains("too deep") => {
            let halves = all.chunks(all.len().div_ceil(2)).filter(|_| all.len() > 1);
            halves
                .map(|half| check_those_that_fit(compilers, half, solver))
                .try_fold(Tally::default(), |all, half| Ok(all.merged(half?)))
        }
        other => other,
    }
}

fn check_file(compilers: &[Compiler; 2], all: &[Generated], solver: Option<&Solver>) -> Result<Tally> {
    let text = all.iter().fold(PREAMBLE.to_owned(), |text, generated| text + &generated.text + "\n");
    let sources = Sources::of_text(UNIT, text);
    let names: Vec<String> = all.iter().map(|generated| generated.name.clone()).collect();
    let [first, second] = [0, 1].map(|side| compilers[side].subjects(&sources, &names, STEMS[side]));
    let pairs = first?.into_iter().zip(second?).map(|both| Pair::new(both.into())).collect::<Result<Vec<_>>>()?;
    let sides =
        compilers.clone().map(|compiler| Side { sources: sources.clone(), compilers: vec![compiler], root: None });
    let builds = compile(&sides, &pairs.iter().collect::<Vec<_>>())?;
    let sides = Arc::new(sides);
    let check = |((generated, pair), builds): ((&Generated, &Pair), Vec<_>)| {
        let trial = Trial { generated, pair, sides: &sides, solver };
        let rng = &mut prng(&[generated.text.len() as u64]);
        let whole = builds.into_iter().map(|(_, compiled): (usize, [Compiled; 2])| compiled);
        whole.fold(Tally::default(), |tally, compiled| tally.merged(trial.with_mutants(&compiled, rng)))
    };
    Ok(all.par_iter().zip(&pairs).zip(builds).map(check).reduce(Tally::default, Tally::merged))
}

struct Trial<'a> {
    generated: &'a Generated,
    pair: &'a Pair,
    sides: &'a Arc<[Side; 2]>,
    solver: Option<&'a Solver>,
}

impl Trial<'_> {
    fn with_mutants(&self, compiled: &[Compiled; 2], rng: &mut Prng) -> Tally {
        let mut tally = self.check("two builds", compiled, rng);
        for _ in 0..MUTANTS {
            let mut mutant = compiled.clone();
            for _ in 0..100 {
                if mutant[1].callee.code == compiled[1].callee.code {
                    damage(&mut mutant[1].callee.code, rng);
                }
            }
            tally = tally.merged(self.check("a mutant", &mutant, rng));
        }
        tally
    }

    fn check(&self, kind: &str, compiled: &[Compiled; 2], rng: &mut Prng) -> Tally {
        let flag = |(name, bounds): (&str, &Bounds)| {
            (*bounds != Bounds::whole(bounds.ty)).then(|| format!("{name}={}..{}", bounds.low, bounds.high))
        };
        let options = Options {
            domain: ["a", "b"].into_iter().zip(&self.generated.domain).filter_map(flag).collect(),
            tolerance: Tolerance::EXACT,
            any_revert: false,
            max_length: None,
            solver: self.solver.cloned(),
            time: PROOF_TIME,
            choices: Default::default(),
            is_blind: true,
        };
        let mut tally = Tally::default();
        let fault = match decide(self.sides, self.pair, &[(0, compiled.clone())], &options, Limit::default()) {
            Ok(finding) => {
                tally.add(format!("{kind}: {}", finding.verdict.name()), 1);
                tally.add(CHECKED, usize::from(!matches!(finding.verdict, Verdict::Undecided(_))));
                matches!(finding.verdict, Verdict::Proved).then(|| self.difference(compiled, rng)).flatten()
            }
            Err(error) => Some(error.to_string()),
        };
        let [first, second] = compiled.each_ref().map(|side| hex::encode(&side.callee.code));
        let text = &self.generated.text;
        tally.mismatches.extend(fault.map(|fault| format!("{kind}: {fault}:\n{text}\n{first}\n{second}")));
        tally
    }

    /// A call on which they differ, found without the lifter.
    fn difference(&self, compiled: &[Compiled; 2], rng: &mut Prng) -> Option<String> {
        let Generated { domain, witness, .. } = self.generated;
        let starts = std::slice::from_ref(witness);
        let paths = |side: &Compiled| {
            let mut tracer = Tracer::new(&side.callee);
            tracer.gas_limit = GAS_LIMIT;
            with_means(None, |means| explore(&mut tracer, domain, starts, means))
        };
        let mut inputs: Vec<Vec<U256>> = compiled.iter().flat_map(|side| paths(side).inputs).collect();
        for number in 0..CALLS {
            let mut input: Vec<U256> = domain.iter().map(|bounds| small_or_any(rng, bounds)).collect();
            if number % 4 == 0 && domain[0] == domain[1] {
                input[1] = input[0];
            }
            inputs.push(input);
        }
        let limit = Limit::after(CALLING_TIME);
        inputs.into_iter().take_while(|_| !limit.is_reached()).find_map(|input| {
            let mut any = |bits: u16| small_or_any(rng, &Bounds::whole(Type::Uint(bits)));
            let storage: BTreeMap<U256, U256> =
                stateful::keys([input[0], input[1]]).into_iter().map(|key| (key, any(256))).collect();
            let context = vec![(byte::TIMESTAMP, any(64)), (byte::CALLER, any(160))];
            let (setting, immutable) = (Setting { context, storage: storage.into_iter().collect() }, any(256));
            // A harness that shares its memory is told how much of that is in use.
            let arguments = [&input[..], &[any(8)][..usize::from(self.pair.harness.shares_memory)]].concat();
            let [first, second] = compiled.each_ref().map(|side| {
                let mut code = side.callee.code.clone();
                for (offset, _) in &side.immutables {
                    code[*offset..][..32].copy_from_slice(&immutable.to_be_bytes::<32>());
                }
                observe(&code, side.callee.calldata(&arguments), &setting)
            });
            let differs = first != second && first != Observed::Halted && second != Observed::Halted;
            differs.then(|| format!("proved, and differs at {arguments:?} in {setting:?}"))
        })
    }
}

/// Small values make keys meet, and sums stay in range.
fn small_or_any(rng: &mut Prng, bounds: &Bounds) -> U256 {
    if rng.random() { U256::from(rng.random_range(0..4)) } else { random_value(rng, bounds) }
}
