//! A quick estimate of gas, to steer rewriting. Finalists are compiled and measured.

use alloy_primitives::U256;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Check;
use crate::ir::gas;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};

/// A set of the sample's cases.
pub(super) type Mask = u64;
pub(super) const SAMPLE_SIZE: usize = Mask::BITS as usize;

/// Code that seldom runs must still be deployed and reviewed, so
/// each term counts as if it ran on this many more cases.
const SIZE_WEIGHT: u32 = 5;
/// Between functions of equal gas, short numbers win: so many bits count as 1 gas on one case.
const LITERAL_BITS: u32 = 24;

/// solc mostly shuffles the stack where the arms of a branch meet.
const JOINING_GAS: u32 = 5;

/// Prices terms by how often a sample of inputs needs them.
#[derive(Debug)]
pub(super) struct Pricer {
    pub(super) sample: Vec<Vec<U256>>,
    /// Where each condition holds.
    truths: FxHashMap<Term, Mask>,
}

impl Pricer {
    pub(super) fn new<'a>(inputs: impl Iterator<Item = &'a Vec<U256>> + Clone) -> Self {
        Self { sample: inputs.cycle().take(SAMPLE_SIZE).cloned().collect(), truths: FxHashMap::default() }
    }

    /// The cases on which each slot is needed.
    pub(super) fn needs(&mut self, tape: &mut Tape) -> Vec<Mask> {
        let conditions = tape.steps.iter().filter(|(_, op, _)| *op == Opcode::Select).map(|(.., operands)| operands[0]);
        let unknown: Vec<usize> = conditions.filter(|slot| !self.truths.contains_key(&tape.terms[*slot])).collect();
        for (case, inputs) in self.sample.iter().enumerate().filter(|_| !unknown.is_empty()) {
            tape.run(inputs);
            for &slot in &unknown {
                *self.truths.entry(tape.terms[slot]).or_default() |= Mask::from(!tape.values[slot].is_zero()) << case;
            }
        }
        let mut needs = vec![0; tape.terms.len()];
        for &root in &tape.roots {
            needs[root] = Mask::MAX;
        }
        for &(slot, op, operands) in tape.steps.iter().rev() {
            let truth = (op == Opcode::Select).then(|| self.truths[&tape.terms[operands[0]]]);
            let masks = truth.map_or([Mask::MAX; 3], |truth| [Mask::MAX, truth, !truth]);
            for (operand, mask) in operands.into_iter().zip(masks).take(op.arity()) {
                needs[operand] |= needs[slot] & mask;
            }
        }
        needs
    }

    /// The gas of each operation and of each test for a revert, with the number of cases that pay it.
    fn items(&mut self, terms: &Terms, function: &Function, tape: &mut Tape) -> Vec<(u32, u32)> {
        let needs = self.needs(tape);
        let count = |term: Term| needs[tape.terms.partition_point(|other| *other < term)].count_ones();
        let (mut items, mut laid_out) = (Vec::new(), Vec::new());
        let mut checks = Vec::from_iter(Some(function.reverts).filter(|it| *it != Term::ZERO));
        while let Some(check) = checks.pop() {
            let layout = Check::of(terms, check);
            match layout {
                Check::Plain => {}
                Check::Nested { inner, .. } => checks.push(inner),
                Check::Both(both) => checks.extend(both),
            }
            items.extend((!matches!(layout, Check::Both(_))).then(|| (gas::JUMP_IF as u32, count(check))));
            laid_out.extend((!matches!(layout, Check::Plain)).then_some(check));
        }
        // Selections with one condition are one branch, if the same cases need them.
        let mut branches = FxHashSet::default();
        for &(slot, ..) in tape.steps.iter().filter(|(slot, ..)| !laid_out.contains(&tape.terms[*slot])) {
            let term = tape.terms[slot];
            let condition = terms.applies(Opcode::Select, term).map(|[condition, _, _]| condition);
            let joins = condition.is_some_and(|condition| !branches.insert((condition, needs[slot])));
            items.push((if joins { gas::WORD as u32 } else { gas_of(terms, term) }, needs[slot].count_ones()));
        }
        items
    }

    /// The gas on all cases of the sample together.
    pub(super) fn cost(&mut self, terms: &Terms, function: &Function, tape: &mut Tape) -> u32 {
        let steps = self.items(terms, function, tape).into_iter().map(|(gas, cases)| gas * (cases + SIZE_WEIGHT));
        let literals = tape.terms.iter().filter_map(|term| terms.constant(*term));
        steps.sum::<u32>()
            + literals.map(|value| value.min(value.wrapping_neg()).bit_len() as u32 / LITERAL_BITS).sum::<u32>()
    }
}

/// The mean gas of a function's operations on some inputs, of which there must be some.
pub(in crate::codegen) fn mean_gas(terms: &Terms, function: &Function, inputs: &[Vec<U256>]) -> f64 {
    let items = Pricer::new(inputs.iter()).items(terms, function, &mut Tape::new(terms, &function.roots()));
    f64::from(items.into_iter().map(|(gas, cases)| gas * cases).sum::<u32>()) / f64::from(Mask::BITS)
}

/// That of a term's own operation.
pub(in crate::codegen) fn gas_of(terms: &Terms, term: Term) -> u32 {
    match terms.opcode(term) {
        None => 0,
        Some(_) if shift_distance(terms, term).is_some() => gas::instruction(Opcode::Shr) as u32,
        Some(Opcode::Select) => gas::instruction(Opcode::Select) as u32 + JOINING_GAS,
        Some(op) => gas::instruction(op) as u32,
    }
}

/// The distance of the shift that a product or a quotient by a power of two is.
pub(in crate::codegen) fn shift_distance(terms: &Terms, term: Term) -> Option<usize> {
    let [_, factor] = terms.applies(Opcode::Mul, term).or_else(|| terms.applies(Opcode::Div, term))?;
    terms.constant(factor).filter(|factor| factor.is_power_of_two()).map(|factor| factor.trailing_zeros())
}
