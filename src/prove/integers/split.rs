//! Cuts a part of the domain in two, so that a branch or a shift becomes plain arithmetic in each.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashSet;

use super::facts::Facts;
use super::poly::{Atom, Kind, Poly};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};
use crate::prove::interval::{Interval, power_of_two};

/// An exponent or an index with more values than this is not taken value by value.
const MAX_VALUES: usize = 512;
/// A square is not cut finer than into about so many parts of one length.
const PARTS_OF_A_LENGTH: u8 = 32;

impl Facts {
    /// The facts on each side of the innermost undecided branch of a polynomial.
    pub(crate) fn split(&self, poly: &Poly) -> Option<[Self; 2]> {
        let (pivot, least) = self.pivot_within(poly, &mut FxHashSet::default())?;
        Some(self.split_at(&pivot, least))
    }

    /// The facts on each side of the first undecided branch of a term, which is translated only that
    /// far. That keeps the time for a long chain of branches in proportion to its length.
    pub(crate) fn split_early(&mut self, terms: &Terms, term: Term) -> Option<[Self; 2]> {
        let condition = self.first_branch(terms, term, &mut FxHashSet::default())?;
        Some([0, 1].map(|truth| {
            let mut side = self.clone();
            side.assume(&condition, Interval::just(truth));
            side
        }))
    }

    fn first_branch(&mut self, terms: &Terms, term: Term, seen: &mut FxHashSet<Term>) -> Option<Poly> {
        if self.words.contains_key(&term) || !seen.insert(term) {
            return None;
        }
        let Some([condition, yes, no]) = terms.applies(Opcode::Select, term) else {
            return terms.operands(term).iter().find_map(|operand| self.first_branch(terms, *operand, seen));
        };
        self.first_branch(terms, condition, seen).or_else(|| {
            let truth = self.truth(terms, condition);
            let arm = self.range(&truth).constant().map(|truth| if truth.is_zero() { no } else { yes });
            arm.map_or(Some(truth), |arm| self.first_branch(terms, arm, seen))
        })
    }

    /// The facts on each half of the narrowest input, if that has few values.
    pub(crate) fn split_input(&self) -> Option<[Self; 2]> {
        let open = self.inputs().iter().filter(|input| self.atom_range(input).constant().is_none());
        let narrowest = open.min_by_key(|input| self.atom_range(input).count())?;
        let (pivot, least) = self.middle(&narrowest.clone().into())?;
        Some(self.split_at(&pivot, least))
    }

    /// Whether ranges alone show that the term is 0, after splitting at most `depth` times.
    pub(crate) fn rules_out(&mut self, terms: &Terms, condition: Term, depth: usize) -> bool {
        let truth = self.truth(terms, condition);
        if self.is_contradictory() || truth.constant().is_some_and(|truth| truth.is_zero()) {
            return true;
        }
        let sides = if depth > 0 { self.split(&truth) } else { None };
        sides.is_some_and(|sides| sides.into_iter().all(|mut side| side.rules_out(terms, condition, depth - 1)))
    }

    fn split_at(&self, pivot: &Poly, least: BigInt) -> [Self; 2] {
        let Interval { low, high } = self.range(pivot);
        [Interval::new(low, &least - 1), Interval::new(least, high)].map(|range| {
            let mut side = self.clone();
            side.forget_words();
            side.assume(pivot, range);
            side
        })
    }

    /// A polynomial, and the least value of its upper side.
    fn pivot_within(&self, poly: &Poly, seen: &mut FxHashSet<Atom>) -> Option<(Poly, BigInt)> {
        poly.atoms().find_map(|atom| if seen.insert(atom.clone()) { self.pivot_of(atom, seen) } else { None })
    }

    fn pivot_of(&self, atom: &Atom, seen: &mut FxHashSet<Atom>) -> Option<(Poly, BigInt)> {
        let operands = match &*atom.kind {
            Kind::Choice(condition, ..) => vec![condition],
            other => other.operands(),
        };
        let inner = operands.into_iter().find_map(|operand| self.pivot_within(operand, seen));
        inner.or_else(|| match &*atom.kind {
            Kind::AtLeast(..) | Kind::Equals(..) | Kind::BitLength(_) => self.middle(&atom.clone().into()),
            Kind::Choice(pivot, ..) | Kind::PowerOfTwo(pivot) | Kind::Opaque(Opcode::Exp, _, pivot) => {
                self.middle(pivot)
            }
            Kind::Opaque(Opcode::Byte | Opcode::SignExtend, index, _) => self.middle(index),
            Kind::Floor(_, divisor) => {
                let range = self.range(divisor);
                (range.low.is_zero() && !range.high.is_zero()).then(|| (divisor.clone(), 1.into()))
            }
            Kind::Excess(square, _) => {
                // The error of a first guess is known only where the square has one length.
                let Interval { low, high } = self.range(square);
                let by_length =
                    (low.bits() < high.bits()).then(|| power_of_two(low.bits().midpoint(high.bits()) as usize));
                // A guess that varies within a length needs parts of that.
                let by_size = || (&high - &low > &low / PARTS_OF_A_LENGTH + 1).then(|| (&low + &high + 1) / 2);
                Some((square.clone(), by_length.or_else(by_size)?))
            }
            Kind::Input(_) | Kind::Sqrt(_) | Kind::Opaque(..) | Kind::Alias(_) => None,
        })
    }

    fn middle(&self, pivot: &Poly) -> Option<(Poly, BigInt)> {
        let range = self.range(pivot);
        let is_small = range.constant().is_none() && range.count() <= pivot.content().abs() * MAX_VALUES;
        is_small.then(|| (pivot.clone(), Integer::div_ceil(&(range.low + range.high), &2.into())))
    }
}
