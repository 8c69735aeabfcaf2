//! Damages the bytecode of proved results. The prover gets no cases, and must not prove one that differs.

use std::sync::Mutex;
use std::time::Duration;

use alloy_primitives::{U256, hex};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use revm::bytecode::opcode as byte;
use rustc_hash::FxHashSet;

use super::lifting::with_means;
use super::{CHECKED, Tally};
use crate::audit::explore::explore;
use crate::audit::trace::Tracer;
use crate::codegen::backend::{Goal, Tolerance};
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::words::term::Terms;
use crate::jobs::optimize::{Job, Options};
use crate::lang::genome::{Prng, prng};
use crate::prove::interval::Interval;
use crate::prove::lift::lift;
use crate::prove::prover::{Prover, Verdict};
use crate::{Error, Result};

const RULES: &str = "benches/optimize/Rules.sol";
const INDEX: &str = "benches/optimize/index.csv";
const ROUND: usize = 500;
/// A short run takes one rule for so many mutants.
const LEAST_FOR_A_RULE: usize = 100;
const PROOF_TIME: Duration = Duration::from_millis(500);
/// Opcodes that can stand for each other.
const KINDS: [&[u8]; 6] = [
    &[byte::ADD, byte::SUB, byte::MUL, byte::OR, byte::XOR, byte::AND],
    &[byte::DIV, byte::SDIV, byte::MOD, byte::SMOD],
    &[byte::LT, byte::GT, byte::SLT, byte::SGT, byte::EQ],
    &[byte::SHL, byte::SHR, byte::SAR, byte::BYTE, byte::SIGNEXTEND],
    &[byte::DUP1, byte::DUP2, byte::DUP3, byte::DUP4, byte::DUP5],
    &[byte::SWAP1, byte::SWAP2, byte::SWAP3, byte::SWAP4, byte::JUMPDEST],
];

pub(super) struct Proved {
    job: Job,
    code: Callee,
    /// An input for each path of the original.
    inputs: Vec<Vec<U256>>,
    /// The mutants so far.
    seen: Mutex<FxHashSet<Vec<u8>>>,
}

/// The results of `optimize` for the rules of its benchmark.
pub(super) fn proved_results(mutants: usize) -> Result<Vec<Proved>> {
    let unreadable = |cause| Error::reading(INDEX.as_ref(), cause);
    let rows = csv::Reader::from_path(INDEX).map_err(unreadable)?.into_records();
    let rows = rows.take(mutants.div_ceil(LEAST_FOR_A_RULE)).collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
    let optimize = |row: &csv::StringRecord| {
        let job = Job::new(&format!("{RULES}:{}", &row[0]), Options::on(row[1].split(' ')))?;
        let outcome = job.run(Limit::default())?;
        let code = outcome
            .best()
            .ok_or_else(|| Error::failed(format!("{} has no proved result", &row[0])))?
            .artifact
            .runtime
            .clone();
        let inputs = with_means(None, |means| {
            explore(&mut Tracer::new(&job.spec.builds[0].original), &job.spec.domain, &[], means)
        })
        .inputs;
        Ok(Proved { job, code, inputs, seen: Mutex::default() })
    };
    rows.iter().map(optimize).collect()
}

/// Changes one opcode, or one constant: mostly by a little, since that changes few results.
pub(super) fn damage(code: &mut [u8], rng: &mut Prng) {
    let size =
        |opcode: u8| if (byte::PUSH1..=byte::PUSH32).contains(&opcode) { usize::from(opcode - byte::PUSH0) } else { 0 };
    let starts: Vec<usize> =
        std::iter::successors(Some(0), |at| Some(at + 1 + size(code[*at])).filter(|next| *next < code.len())).collect();
    let at = starts[rng.random_range(0..starts.len())];
    let opcode = code[at];
    if let Some(kind) = KINDS.iter().find(|kind| kind.contains(&opcode)) {
        code[at] = kind.choose(rng).copied().unwrap_or(opcode);
    } else if let Some(constant) = code.get_mut(at + 1..=at + size(opcode)).filter(|it| !it.is_empty()) {
        let step = U256::ONE << if rng.random() { 0 } else { rng.random_range(0..8 * constant.len()) };
        let value = U256::from_be_slice(constant);
        let value = if rng.random() { value.wrapping_add(step) } else { value.wrapping_sub(step) };
        constant.copy_from_slice(&value.to_be_bytes::<32>()[32 - constant.len()..]);
    }
}

impl Proved {
    /// A mutant that has not been tried, if one is found.
    fn mutant(&self, rng: &mut Prng) -> Option<Callee> {
        let mut code = self.code.code.clone();
        for _ in 0..rng.random_range(1..=2) {
            damage(&mut code, rng);
        }
        let is_new = code != self.code.code && self.seen.lock().ok()?.insert(code.clone());
        is_new.then(|| Callee::without_selector(code))
    }

    /// Whether a mutant equals the original, by the lifter and the prover alone.
    fn compare(&self, mutant: &Callee) -> Verdict {
        let (spec, limit, mut terms) = (&self.job.spec, Limit::after(PROOF_TIME), Terms::default());
        let domain: Vec<Interval> = spec.domain.iter().map(Interval::of).collect();
        match [&spec.builds[0].original, mutant].map(|callee| lift(&mut terms, callee, &domain, limit)) {
            [Ok(original), Ok(other)] => {
                let violation =
                    Goal::new(&spec.result_types(), Tolerance::EXACT).violation(&mut terms, &original, &other);
                Prover { domain: &domain, solver: self.job.options.solver.as_ref() }.never(&terms, violation, limit)
            }
            [Err(obstacle), _] | [_, Err(obstacle)] => Verdict::Unknown(obstacle.into()),
        }
    }

    fn check(&self, mutant: &Callee) -> Tally {
        let verdict = self.compare(mutant);
        let [mut original, mut damaged] = [&self.job.spec.builds[0].original, mutant].map(Tracer::new);
        damaged.gas_limit = super::lifting::GAS_LIMIT;
        let inputs = if let Verdict::Refuted(input) = &verdict {
            vec![input.clone()]
        } else {
            let own = with_means(self.job.options.solver.as_ref(), |means| {
                explore(&mut damaged, &self.job.spec.domain, &[], means)
            });
            [&self.inputs[..], &own.inputs].concat()
        };
        let differing = inputs.iter().find(|input| original.run(input).ending != damaged.run(input).ending);

        let mut tally = Tally::default();
        tally.add(CHECKED, usize::from(differing.is_some()));
        let fault = |what: String| format!("{what}: {} as {}", self.job.spec.origin.name, hex::encode(&mutant.code));
        match (verdict, differing) {
            (Verdict::Proved, Some(input)) => tally.mismatches.push(fault(format!("proved, and differs at {input:?}"))),
            (Verdict::Refuted(input), None) => {
                tally.mismatches.push(fault(format!("refuted, and agrees at {input:?}")));
            }
            (Verdict::Proved, None) => tally.add("no difference found: proved", 1),
            (Verdict::Unknown(_), None) => tally.add("no difference found: no proof", 1),
            (Verdict::Refuted(_), Some(_)) => tally.add("differs: refuted", 1),
            (Verdict::Unknown(_), Some(_)) => tally.add("differs: no proof", 1),
        }
        tally
    }
}

pub(super) fn round(proved: &[Proved], seed: u64, round: u64, missing: usize) -> Result<Tally> {
    let mut rng = prng(&[seed, round]);
    let drawn = proved.iter().cycle().take(100 * ROUND).filter_map(|it| Some((it, it.mutant(&mut rng)?)));
    let mutants: Vec<_> = drawn.take(missing.min(ROUND)).collect();
    if mutants.is_empty() {
        return Err(Error::failed("the rules have no more mutants"));
    }
    Ok(mutants.par_iter().map(|(proved, mutant)| proved.check(mutant)).reduce(Tally::default, Tally::merged))
}
