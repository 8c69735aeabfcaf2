//! Cheaper code for a window: for all its inputs, or as a fast path for small ones.

use alloy_primitives::U256;
use num_traits::Signed;

use super::context::Context;
use super::print::Sink;
use super::window::Window;
use crate::codegen::backend::window::{Rewriting, estimate};
use crate::codegen::backend::{Goal, Tolerance};
use crate::ir::budget::Limit;
use crate::ir::deploy::Type;
use crate::ir::words::Words;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Function, Term};
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;

/// The widths below which a fast path may be taken.
const WIDTHS: [usize; 10] = [224, 192, 160, 128, 112, 96, 80, 64, 48, 32];
/// Once the best of those is known, so many more bits are tried. Of equal ones the last is taken.
const FINER: [usize; 4] = [12, 8, 4, 0];
/// Products of such values cannot overflow, which may allow tricks even where no check goes. So a window of this much gas
/// is searched with them too, if they are this share of its typical inputs.
const HALF_WORD: usize = 128;
const AMPLE_GAS: f64 = 200.0;
const MOSTLY: f64 = 0.9;
/// A window of less gas is quickly searched, even if another has the same code.
const SMALL_GAS: f64 = 100.0;
/// About what its test costs, and each further input in it.
const TEST_GAS: [f64; 2] = [24.0, 6.0];

/// Some inputs are all below 2 to this power.
#[derive(Clone, Debug)]
pub(super) struct Small {
    pub(super) inputs: Vec<usize>,
    pub(super) bits: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub(super) words: Words,
    pub(super) sink: Sink,
    pub(super) only_if: Option<Small>,
    /// What each trick rests on.
    pub(super) tricks: Vec<String>,
    /// An estimate, for one call of the function.
    pub(super) gain: f64,
}

/// The function without the branches and the checks that ranges decide.
fn folded(words: &Words, domain: &[Interval]) -> Words {
    let (mut terms, mut facts) = (words.terms.clone(), Facts::new(domain));
    let roots = terms.rebuild(&words.function.roots(), |terms, _, term| {
        let is_branch = terms.opcode(term) == Some(Opcode::Select);
        if !is_branch && !terms.is_boolean(term) || terms.constant(term).is_some() {
            return term;
        }
        let operands = terms.operands(term).to_vec();
        let (condition, arms) =
            if is_branch { (operands[0], [operands[1], operands[2]]) } else { (term, [Term::ONE, Term::ZERO]) };
        let opposite = terms.not(condition);
        [opposite, condition].iter().position(|never| facts.rules_out(terms, *never, 1)).map_or(term, |arm| arms[arm])
    });
    Words::of(&terms, &Function::of_roots(&roots))
}

impl Window<'_> {
    /// Its function on a domain, and where the results go.
    fn on(&self, domain: &[Interval]) -> Option<(Words, Sink)> {
        let words = folded(&self.words, domain);
        match (self.sink_of(&words)?, &self.returned) {
            (sink @ Sink::Return(_), Some((returned, _))) => Some((folded(returned, domain), sink)),
            (sink, _) => Some((words, sink)),
        }
    }

    fn within(&self, bits: usize) -> Option<(Small, Vec<Interval>, Vec<Vec<U256>>)> {
        let small = Interval::unsigned(bits);
        let is_wide = |index: &usize| !self.domain[*index].low.is_negative() && !self.domain[*index].within(&small);
        let inputs: Vec<usize> = (0..self.domain.len()).filter(is_wide).collect();
        let mut domain = self.domain.clone();
        for index in &inputs {
            domain[*index] = domain[*index].meet(&small)?;
        }
        let is_inside = |sample: &&Vec<U256>| inputs.iter().all(|index| sample[*index].bit_len() <= bits);
        let typical: Vec<Vec<U256>> = self.typical.iter().filter(is_inside).cloned().collect();
        (!inputs.is_empty() && !typical.is_empty() && !self.is_yul).then_some((Small { inputs, bits }, domain, typical))
    }

    /// Whether its inputs need not fit half a word, but nearly all typical ones do.
    pub(super) fn mostly_fits_half_a_word(&self) -> bool {
        self.within(HALF_WORD).is_some_and(|(.., inside)| inside.len() as f64 >= MOSTLY * self.typical.len() as f64)
    }

    /// What new code of this gas saves, if it serves these typical inputs.
    fn gain(&self, gas: f64, only_if: Option<&Small>, served: &[Vec<U256>]) -> f64 {
        let test = only_if.map_or(0.0, |small| TEST_GAS[0] + TEST_GAS[1] * (small.inputs.len() - 1) as f64);
        let share = served.len() as f64 / self.typical.len() as f64;
        // The cheap inputs of the old code are mostly the small ones.
        let old = self.gas - estimate(&self.words, &self.typical) + estimate(&self.words, served);
        self.frequency * (share * (old - gas) - test)
    }
}

impl Context<'_, '_> {
    /// `tolerance` is for a window that gives the function's results.
    pub(super) fn proposals(&self, window: &Window, tolerance: (Tolerance, &[Type]), limit: Limit) -> Vec<Proposal> {
        let fast_path = |bits: usize| {
            let (small, domain, typical) = window.within(bits)?;
            let (words, sink) = window.on(&domain)?;
            let gain = window.gain(estimate(&words, &typical), Some(&small), &typical);
            Some((Proposal { words, sink, only_if: Some(small), tricks: Vec::new(), gain }, domain, typical))
        };
        let best = |widths: &[usize]| {
            widths
                .iter()
                .copied()
                .take_while(|_| !limit.is_reached())
                .filter_map(fast_path)
                .max_by(|a, b| a.0.gain.total_cmp(&b.0.gain))
        };
        let rough = best(&WIDTHS).and_then(|(it, ..)| it.only_if).map(|small| small.bits);
        let fast = rough.and_then(|bits| best(&FINER.map(|more| bits + more)).or_else(|| fast_path(bits)));
        let everywhere = window.on(&window.domain).map(|(words, sink)| {
            let gain = window.gain(estimate(&words, &window.typical), None, &window.typical);
            (
                Proposal { words, sink, only_if: None, tricks: Vec::new(), gain },
                window.domain.clone(),
                window.typical.clone(),
            )
        });
        let least = everywhere.as_ref().map_or(0.0, |(plain, ..)| plain.gain - TEST_GAS[0]).max(0.0);
        let everywhere = everywhere.filter(|_| !window.is_served_elsewhere || window.gas < SMALL_GAS);
        let has_room = window.gas >= AMPLE_GAS && window.mostly_fits_half_a_word();
        let fast = fast.filter(|(plain, ..)| plain.gain > least).or_else(|| fast_path(HALF_WORD).filter(|_| has_room));
        let starts: Vec<_> = everywhere.into_iter().chain(fast).collect();

        let mut all = Vec::new();
        for (index, (plain, domain, typical)) in starts.iter().enumerate() {
            let goal = match (&plain.sink, tolerance) {
                (Sink::Return(_), (tolerance, types)) if tolerance != Tolerance::EXACT => Goal::new(types, tolerance),
                _ => Goal::new(&vec![Type::Uint(256); plain.words.function.results.len()], Tolerance::EXACT),
            };
            let rewriting = Rewriting {
                domain,
                typical,
                goal,
                solver: self.given.solver,
                has_clz: self.given.has_clz,
                seed: self.given.seed,
                generations: self.given.generations,
            };
            let found = rewriting.run(&plain.words, limit.share(1.0 / (starts.len() - index) as f64));
            let plain_gas = estimate(&plain.words, typical);
            all.extend(found.into_iter().filter(|found| found.gas < plain_gas).map(|found| {
                let gain = window.gain(found.gas, plain.only_if.as_ref(), typical);
                Proposal { words: found.words, tricks: found.tricks, gain, ..plain.clone() }
            }));
            all.push(plain.clone());
        }
        all
    }
}
