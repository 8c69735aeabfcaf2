//! Proves one small step, with as much as it can treated as opaque.
//!
//! A cut replaces terms by new inputs with their ranges. What holds for any values of those holds for the true ones.
//! The first cut is where the two sides meet, and each further one lies deeper.

use std::time::Duration;

use alloy_primitives::U256;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bitwise;
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Node, Operands, Term, Terms};
use crate::lang::genome::prng;
use crate::prove::Unproved;
use crate::prove::bits::{self, Outcome};
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;
use crate::prove::lengths;
use crate::prove::prover::{Prover, Verdict};
use crate::prove::sampler::Sampler;
use crate::prove::smt::Solver;

/// How many operations below the meeting of the sides each cut lies.
const DEPTHS: [usize; 5] = [0, 1, 3, 6, 12];
/// How many of them a local step tries, if it is a poor guess and if it is a likely one.
const LOCAL_DEPTHS: [usize; 2] = [2, 3];
/// A cut that is too shallow mostly shows on one of so many samples, before any proof is tried.
const SAMPLES: usize = 200;
/// The share of a step's time for decision diagrams, where it has operations on bits and where it has none.
const BITWISE_SHARE: f64 = 0.5;
const ARITHMETIC_SHARE: f64 = 0.03;
/// A step with less time does not take a word length by length.
const LENGTHS_TIME: Duration = Duration::from_millis(300);
/// A term with at most so many bits of values can be tried value by value.
const NARROW_BITS: u64 = 24;
const QUICK_BITS: u64 = 18;
/// A condition that is given joins a step if it adds at most so many terms to it.
pub(super) const NEAR_TERMS: usize = 12;

/// What one attempt at a step may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort<'a> {
    pub(super) time: Duration,
    /// Whether it keeps to the shallow cuts.
    pub(super) is_local: bool,
    /// Whether it tries only the likely matches between the two sides.
    pub(super) is_choosy: bool,
    pub(super) solver: Option<&'a Solver>,
}

/// A condition on inputs of its own.
struct Cut {
    terms: Terms,
    condition: Term,
    domain: Vec<Interval>,
    /// The term that each input stands for.
    leaves: Vec<Term>,
}

/// What the steps of one question share.
pub(super) struct Lemmas<'a> {
    domain: &'a [Interval],
    /// Each with all the terms that it needs.
    given: Vec<(Term, Vec<Term>)>,
    facts: Facts,
}

impl<'a> Lemmas<'a> {
    pub(super) fn new(terms: &Terms, domain: &'a [Interval], given: &[Term]) -> Self {
        let mut facts = Facts::new(domain);
        for condition in given {
            let truth = facts.truth(terms, *condition);
            facts.assume(&truth, Interval::just(1));
        }
        Self { domain, given: given.iter().map(|it| (*it, terms.reachable(&[*it]))).collect(), facts }
    }

    /// Whether a term that is not 0 where `a` and `b` differ is 0 wherever the given conditions hold. Only with
    /// `is_likely` does it go past the cuts to the true inputs, and only there can it be refuted.
    pub(super) fn never(
        &mut self,
        terms: &Terms,
        [fault, a, b]: [Term; 3],
        is_likely: bool,
        effort: Effort,
        limit: Limit,
    ) -> Verdict {
        if self.facts.rules_out(terms, fault, 0) {
            return Verdict::Proved;
        }
        let depths = depths(terms, fault, [a, b]);
        let mut last: Vec<Term> = Vec::new();
        let mut is_near_the_inputs = false;
        let count = if effort.is_local { LOCAL_DEPTHS[usize::from(is_likely)] } else { DEPTHS.len() };
        for depth in DEPTHS.into_iter().take(count) {
            let is_leaf =
                |term: Term| depths.get(&term).is_some_and(|below| *below > depth) && !bitwise::is_one_bit(terms, term);
            let cut = self.cut(terms, fault, &is_leaf, NEAR_TERMS);
            if cut.leaves.iter().all(|leaf| terms.opcode(*leaf).is_none()) {
                if depth == 0
                    && (bitwise::rules_out(&cut.terms, &cut.domain, cut.condition)
                        || self.by_narrow_sources(terms, fault, effort, limit))
                {
                    return Verdict::Proved;
                }
                is_near_the_inputs = true;
                break;
            }
            // The shallowest cut is mostly the quickest to settle.
            let is_proved = cut.leaves != last && cut.settle(effort, limit) == Verdict::Proved;
            if is_proved || depth == 0 && self.by_narrow_sources(terms, fault, effort, limit) {
                return Verdict::Proved;
            }
            last = cut.leaves;
        }
        if is_near_the_inputs || (is_likely && !effort.is_local) {
            self.whole(terms, fault, NEAR_TERMS, effort, limit)
        } else {
            Verdict::Unknown(Unproved::NotAttempted)
        }
    }

    /// The same without a cut. Only the given conditions that add at most `near` terms are used, so an input that
    /// refutes it may fail others.
    pub(super) fn whole(&mut self, terms: &Terms, fault: Term, near: usize, effort: Effort, limit: Limit) -> Verdict {
        let cut = self.cut(terms, fault, &|_| false, near);
        match cut.settle(effort, limit) {
            Verdict::Refuted(values) => {
                let mut inputs: Vec<U256> = self.domain.iter().map(Interval::nearest_to_zero).collect();
                for (leaf, value) in cut.leaves.iter().zip(values) {
                    if let Node::Input(index) = terms.node(*leaf) {
                        inputs[*index] = value;
                    }
                }
                Verdict::Refuted(inputs)
            }
            other => other,
        }
    }

    /// Whether the fault is proved to be 0 on a cut at terms that have few values.
    fn by_narrow_sources(&mut self, terms: &Terms, fault: Term, effort: Effort, limit: Limit) -> bool {
        let leaves = (!effort.is_local).then(|| self.narrow_sources(terms, fault)).flatten();
        leaves.is_some_and(|leaves| {
            self.cut(terms, fault, &|term| leaves.contains(&term), 0).settle(effort, limit) == Verdict::Proved
        })
    }

    /// The first terms with few values, such as a remainder, if the fault depends on the inputs through those alone.
    fn narrow_sources(&mut self, terms: &Terms, fault: Term) -> Option<FxHashSet<Term>> {
        let mut narrow: Vec<(BigInt, Term)> = Vec::new();
        for term in terms.reachable(&[fault]) {
            let count =
                (terms.constant(term).is_none() && !terms.is_boolean(term)).then(|| self.range(terms, term).count());
            narrow.extend(count.filter(|count| count.bits() <= NARROW_BITS).map(|count| (count, term)));
        }
        let is_only_source = |source: &Term| {
            let is_input = |term: &Term| matches!(terms.node(*term), Node::Input(_)) && term != source;
            !terms.cone(&[fault], |term| term == *source).iter().any(is_input)
        };
        // Of those that all inputs pass through, the first knows the most, unless a later one is much quicker to try.
        let mut alone = narrow.iter().filter(|(_, term)| is_only_source(term)).peekable();
        let first = alone.peek().copied();
        if let Some((_, source)) = alone.find(|(count, _)| count.bits() <= QUICK_BITS).or(first) {
            return Some(FxHashSet::from_iter([*source]));
        }
        let (mut sources, mut determined) = (FxHashSet::default(), FxHashSet::default());
        for term in terms.reachable(&[fault]) {
            let is_input = matches!(terms.node(term), Node::Input(_));
            if !is_input && terms.operands(term).iter().all(|operand| determined.contains(operand)) {
                determined.insert(term);
            } else if narrow.iter().any(|(_, other)| *other == term) {
                determined.insert(term);
                sources.insert(term);
            }
        }
        determined.contains(&fault).then_some(sources)
    }

    fn cut(&mut self, terms: &Terms, fault: Term, is_leaf: &dyn Fn(Term) -> bool, near: usize) -> Cut {
        let own = terms.cone(&[fault], is_leaf);
        let leaves: FxHashSet<Term> = own.iter().copied().filter(|term| is_leaf(*term)).collect();
        let is_leaf = |term: Term| leaves.contains(&term);
        let is_near = |(condition, all): &&(Term, Vec<Term>)| {
            let is_related = all.iter().any(|term| terms.constant(*term).is_none() && own.binary_search(term).is_ok());
            let added = || terms.cone(&[*condition], |term| own.binary_search(&term).is_ok());
            near == usize::MAX
                || (is_related && added().iter().filter(|term| own.binary_search(term).is_err()).count() <= near)
        };
        let roots: Vec<Term> =
            self.given.iter().filter(is_near).map(|(condition, _)| *condition).chain([fault]).collect();

        let mut cut = Cut { terms: Terms::default(), condition: Term::ZERO, domain: Vec::new(), leaves: Vec::new() };
        let mut copies: FxHashMap<Term, Term> = FxHashMap::default();
        for term in terms.cone(&roots, is_leaf) {
            let copy = match terms.node(term) {
                Node::Const(value) => cut.terms.word(*value),
                Node::Apply(op, operands) if !is_leaf(term) => {
                    cut.terms.apply(*op, &operands.iter().map(|operand| copies[operand]).collect::<Operands>())
                }
                Node::Apply(..) | Node::Input(_) => {
                    cut.domain.push(self.range(terms, term));
                    cut.leaves.push(term);
                    cut.terms.input(cut.leaves.len() - 1)
                }
            };
            copies.insert(term, copy);
        }
        let conditions: Vec<Term> = roots.iter().map(|root| cut.terms.truth(copies[root])).collect();
        cut.condition = cut.terms.all(conditions);
        cut
    }

    /// The narrower of its ranges as an unsigned and as a signed value.
    fn range(&mut self, terms: &Terms, term: Term) -> Interval {
        let signed = self.facts.signed(terms, term);
        let [unsigned, signed] = [self.facts.range_of(terms, term), self.facts.range(&signed)];
        if signed.count() < unsigned.count() { signed } else { unsigned }
    }
}

/// For each operation that both `a` and `b` need, the fewest such operations on a way to it, itself included. A constant
/// has nothing in common with the other, so all below that one's top counts.
fn depths(terms: &Terms, fault: Term, [a, b]: [Term; 2]) -> FxHashMap<Term, usize> {
    let [ours, theirs] = [a, b].map(|side| terms.reachable(&[side]));
    let is_alone = terms.constant(b).is_some();
    let is_shared = |term: &Term| {
        let in_both = if is_alone { *term != a } else { theirs.binary_search(term).is_ok() };
        in_both && ours.binary_search(term).is_ok()
    };
    let mut depths: FxHashMap<Term, usize> = [(fault, 0)].into_iter().collect();
    for term in terms.reachable(&[fault]).into_iter().rev() {
        let here = depths[&term];
        for operand in terms.operands(term) {
            let below = here + usize::from(is_shared(operand));
            depths.entry(*operand).and_modify(|known| *known = below.min(*known)).or_insert(below);
        }
    }
    depths.retain(|term, _| terms.opcode(*term).is_some());
    depths
}

impl Cut {
    /// The cheap means come first.
    fn settle(&self, effort: Effort, limit: Limit) -> Verdict {
        let Self { terms, condition, domain, .. } = self;
        let limit = limit.at_most(effort.time);
        let mut tape = Tape::new(terms, &[*condition]);
        let constants: Vec<U256> = tape.terms.iter().filter_map(|term| terms.constant(*term)).collect();
        let mut sampler = Sampler::new(domain, &constants, prng(&[]));
        let mut holds = |inputs: &Vec<U256>| !tape.value(inputs).is_zero();
        if let Some(inputs) = std::iter::repeat_with(|| sampler.awkward()).take(SAMPLES).find(&mut holds) {
            return Verdict::Refuted(inputs);
        }
        if Facts::new(domain).rules_out(terms, *condition, 0) || bitwise::rules_out(terms, domain, *condition) {
            return Verdict::Proved;
        }
        let prover = Prover { domain, solver: effort.solver };
        let is_of_bits = |term: &Term| {
            matches!(terms.opcode(*term), Some(Opcode::And | Opcode::Or | Opcode::Xor | Opcode::Byte | Opcode::Shr))
                && !terms.is_boolean(*term)
        };
        let share =
            if terms.reachable(&[*condition]).iter().any(is_of_bits) { BITWISE_SHARE } else { ARITHMETIC_SHARE };
        if let settled @ (Verdict::Proved | Verdict::Refuted(_)) = prover.by_trying(terms, *condition, limit) {
            return settled;
        }
        if lengths::subject(terms, domain, *condition).is_some() && effort.time >= LENGTHS_TIME {
            return prover.never(terms, *condition, limit);
        }
        match bits::search(terms, domain, *condition, limit.share(share)) {
            Outcome::Never => Verdict::Proved,
            Outcome::Model(inputs) if holds(&inputs) => Verdict::Refuted(inputs),
            Outcome::Model(_) | Outcome::TooLarge => prover.never(terms, *condition, limit),
        }
    }
}
