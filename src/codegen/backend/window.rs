//! The search and its proofs on terms alone, for a part of a function that has no bytecode of its own.

use std::rc::Rc;

use alloy_primitives::{I256, U256};
use num_traits::Signed;

use super::cases::Case;
use super::draw::draw;
use super::expand::expand;
use super::judge::Judge;
use super::oracle::Oracle;
use super::polish::{REFINING_SHARE, polish};
use super::refine::Refiner;
use super::spec::Spec;
use crate::codegen::rewrite::{Candidate, Rewriter, mean_gas, trick};
use crate::codegen::runner::as_signed;
use crate::ir::budget::{Allowance, Limit};
use crate::ir::deploy::{Bounds, Type};
use crate::ir::words::Words;
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::prng;
use crate::prove::goal::Goal;
use crate::prove::interval::{Interval, word};
use crate::prove::prover::Prover;
use crate::prove::sampler::Sampler;
use crate::prove::smt::Solver;
use crate::{Budget, Result};

/// Far fewer than for a whole function, since there are many windows.
const HELD_OUT: usize = 1_000;

pub(crate) struct Rewriting<'a> {
    pub(crate) domain: &'a [Interval],
    pub(crate) typical: &'a [Vec<U256>],
    pub(crate) goal: Goal,
    pub(crate) solver: Option<&'a Solver>,
    pub(crate) has_clz: bool,
    pub(crate) seed: u64,
    /// A budget for the superoptimiser.
    pub(crate) generations: Option<u64>,
}

/// A function that is proved to do the same on the domain.
pub(crate) struct Rewritten {
    pub(crate) words: Words,
    /// An estimate.
    pub(crate) gas: f64,
    /// What each move that saved gas rests on, as a sentence.
    pub(crate) tricks: Vec<String>,
}

/// The mean gas of a function's operations on some inputs.
pub(crate) fn estimate(words: &Words, typical: &[Vec<U256>]) -> f64 {
    mean_gas(&words.terms, &words.function, typical)
}

/// What the changes rest on that still show in a candidate. How the rewriter shortened a test for a revert is left out.
pub(super) fn tricks(terms: &mut Terms, candidate: &Rc<Candidate>) -> Vec<String> {
    let mut line: Vec<&Rc<Candidate>> =
        std::iter::successors(Some(candidate), |it| Some(&it.origin.as_ref()?.0)).collect();
    // What each change has put in, as the later ones have left it.
    let mut marks: Vec<(Term, String)> = Vec::new();
    while let Some(child) = line.pop() {
        let Some((parent, change @ (old, new))) = &child.origin else { continue };
        // To spell out an operation changes no term in particular.
        let is_spelling = old == new;
        marks.retain(|(mark, _)| mark != old || child.reason.is_none() && child.cost >= parent.cost || is_spelling);
        for (mark, _) in &mut marks {
            *mark = if is_spelling { Term::ZERO } else { terms.replace(&[*mark], *old, *new)[0] };
        }
        let is_of_a_result = terms.reachable(&parent.function.results).contains(old);
        let of_a_move = || (is_of_a_result && child.cost < parent.cost && !is_spelling).then(|| trick(terms, *change));
        marks.extend(child.reason.clone().or_else(of_a_move).map(|sentence| (*new, sentence)));
    }
    let left = terms.reachable(&candidate.function.roots());
    let mut all = Vec::new();
    for (mark, sentence) in marks {
        let shows = terms.constant(mark).is_some() || left.binary_search(&mark).is_ok();
        all.extend((shows && !all.contains(&sentence)).then_some(sentence));
    }
    all
}

impl Rewriting<'_> {
    /// The cheapest that it finds, and the cheapest with another number of branches. It needs a deep stack.
    pub(crate) fn run(self, original: &Words, limit: Limit) -> Vec<Rewritten> {
        self.search(original, limit).inspect_err(|error| tracing::debug!(%error, "no rewriting")).unwrap_or_default()
    }

    fn search(self, original: &Words, limit: Limit) -> Result<Vec<Rewritten>> {
        let bounds = |range: &Interval| {
            let [low, high] = [&range.low, &range.high].map(|end| I256::from_raw(word(end)));
            Bounds { ty: if range.low.is_negative() { Type::Int(256) } else { Type::Uint(256) }, low, high }
        };
        let spec = Spec::of_terms(
            self.domain.iter().map(bounds).collect(),
            self.typical.iter().map(|it| as_signed(it)).collect(),
        );
        let allowance = Allowance::new(Budget { time: Some(limit.left()), ..Budget::default() }, limit);
        let mut oracle = Oracle::of_words(&spec, original);
        let all = original.terms.reachable(&original.function.roots());
        let constants: Vec<U256> = all.into_iter().filter_map(|term| original.terms.constant(term)).collect();
        let cases = draw(&mut oracle, &mut Sampler::new(self.domain, &constants, prng(&[])), HELD_OUT)?;
        let typical: &[Case] = &cases.typical;
        let mut rewriter = Rewriter::new(typical, cases.training.clone(), self.goal.clone(), &allowance);
        let reference = rewriter.terms.import(&original.terms, &original.function);
        let prover = Prover { domain: self.domain, solver: self.solver };
        let mut judge = Judge::new(oracle, prover, self.goal, Ok(reference), cases.held_out);

        let mut finalists = Refiner::new(&mut rewriter, &mut judge, None).run(limit.share(REFINING_SHARE), limit)?;
        polish(&mut rewriter, &judge, &mut finalists, (self.has_clz, self.seed, self.generations), limit);
        finalists.retain(|finalist| finalist.doubt.is_none() && finalist.candidate.origin.is_some());
        finalists.sort_by_key(|finalist| finalist.cost);
        finalists.dedup_by_key(|finalist| finalist.candidate.branches);
        let rewritten = |candidate: &Rc<Candidate>| {
            let expanded = expand(&mut rewriter.terms, &candidate.function, &spec.domain, self.has_clz);
            let words = Words::of(&rewriter.terms, &expanded);
            Rewritten { gas: estimate(&words, self.typical), words, tricks: tricks(&mut rewriter.terms, candidate) }
        };
        Ok(finalists.iter().take(2).map(|finalist| &finalist.candidate).map(rewritten).collect())
    }
}
