//! What is known of polynomials on one part of the domain.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::poly::{Atom, Kind, Poly};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::Term;
use crate::prove::interval::{Interval, power_of_two};

/// Ranges that hold on every input of the domain that meets the assumptions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    /// Shared by all copies, so that an atom has one serial number in each.
    atoms: Rc<RefCell<FxHashMap<Rc<Kind>, Atom>>>,
    inputs: Vec<Atom>,
    atom_ranges: FxHashMap<Atom, Rc<Interval>>,
    /// By the base of [`Poly::primitive`].
    poly_ranges: FxHashMap<Poly, Rc<Interval>>,
    /// The terms that have been translated.
    pub(super) words: FxHashMap<Term, Poly>,
    assumptions: Vec<(Poly, Rc<Interval>)>,
    contradictory: bool,
}

impl Facts {
    pub(crate) fn new(domain: &[Interval]) -> Self {
        let mut facts = Self::default();
        for (index, range) in domain.iter().enumerate() {
            let atom = facts.intern(Kind::Input(index));
            facts.atom_ranges.insert(atom.clone(), Rc::new(range.clone()));
            facts.inputs.push(atom);
        }
        facts
    }

    /// Whether no input meets the assumptions, as far as ranges show.
    pub(crate) fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    pub(crate) fn inputs(&self) -> &[Atom] {
        &self.inputs
    }

    /// A box around the inputs that meet the assumptions.
    pub(crate) fn domain(&self) -> Vec<Interval> {
        self.inputs.iter().map(|input| self.atom_range(input).clone()).collect()
    }

    pub(crate) fn assumptions(&self) -> &[(Poly, Rc<Interval>)] {
        &self.assumptions
    }

    /// Has terms translated anew, since what was assumed meanwhile may make them simpler.
    pub(crate) fn forget_words(&mut self) {
        self.words.retain(|_, word| word.constant().is_some());
    }

    fn intern(&self, kind: Kind) -> Atom {
        let mut atoms = self.atoms.borrow_mut();
        let serial = atoms.len();
        atoms.entry(Rc::new(kind)).or_insert_with_key(|kind| Atom { serial, kind: kind.clone() }).clone()
    }

    /// The root that an atom of [`Kind::Excess`] lies above.
    pub(crate) fn root(&self, square: &Poly) -> Atom {
        self.intern(Kind::Sqrt(square.clone()))
    }

    /// The atom of this kind, or its value if it has only one.
    pub(super) fn atom(&mut self, kind: Kind) -> Poly {
        let atom = self.intern(kind);
        self.refresh(&atom);
        self.atom_range(&atom).constant().cloned().map_or_else(|| atom.into(), Poly::number)
    }

    /// Narrows an atom by the present ranges of its operands.
    pub(super) fn refresh(&mut self, atom: &Atom) {
        let range = self.implied_range(&atom.kind);
        if self.atom_ranges.contains_key(atom) {
            self.note(&atom.clone().into(), &range);
        } else {
            self.atom_ranges.insert(atom.clone(), Rc::new(range));
        }
    }

    fn implied_range(&mut self, kind: &Kind) -> Interval {
        let ends = |operand: &Poly, monotone: &dyn Fn(BigInt) -> BigInt| {
            let Interval { low, high } = self.range(operand);
            Interval::new(monotone(low.max(BigInt::ZERO)), monotone(high.max(BigInt::ZERO)))
        };
        match kind {
            // An input past the domain is any word.
            Kind::Input(index) => {
                self.inputs.get(*index).map_or_else(|| Interval::unsigned(WORD_BITS), |it| self.atom_range(it).clone())
            }
            Kind::Floor(dividend, divisor) => quotients(&self.range(dividend), &self.range(divisor)),
            Kind::AtLeast(..) | Kind::Equals(..) => Interval::new(0, 1),
            Kind::Choice(_, yes, no) => self.range(yes).join(&self.range(no)),
            Kind::PowerOfTwo(exponent) => {
                ends(exponent, &|end| power_of_two(usize::try_from(end).unwrap_or(WORD_BITS).min(WORD_BITS)))
            }
            Kind::BitLength(operand) => ends(operand, &|end| end.bits().into()),
            Kind::Sqrt(operand) => ends(operand, &|end| end.sqrt()),
            Kind::Excess(square, guess) => self.excess_range(square, guess),
            Kind::Opaque(op, a, b) => opaque_range(*op, &self.range(a), &self.range(b)),
            Kind::Alias(operand) => self.range(operand),
        }
    }

    pub(crate) fn atom_range(&self, atom: &Atom) -> &Interval {
        &self.atom_ranges[atom]
    }

    pub(crate) fn range(&self, poly: &Poly) -> Interval {
        let part = |(monomial, coefficient): (&Vec<Atom>, &BigInt)| {
            let powers = monomial.chunk_by(Atom::eq).map(|run| match run {
                [atom] => self.atom_range(atom).clone(),
                _ => self.atom_range(&run[0]).power(run.len() as u32),
            });
            powers
                .reduce(|a, b| a.times(&b))
                .map_or_else(|| Interval::just(coefficient.clone()), |all| all.scaled(coefficient))
        };
        let by_parts = poly.parts().map(part).reduce(|a, b| a.plus(&b)).unwrap_or_else(|| Interval::just(0));
        if poly.atoms().nth(1).is_none() {
            return by_parts;
        }
        let (base, factor, offset) = poly.primitive();
        let noted = self.poly_ranges.get(&base).map(|range| range.scaled(&factor).plus(&Interval::just(offset)));
        // If the two do not meet there is no such input, and any range will do.
        noted.and_then(|noted| noted.meet(&by_parts)).unwrap_or(by_parts)
    }

    /// Records a range that follows from the assumptions, and says whether it was news.
    pub(crate) fn note(&mut self, poly: &Poly, range: &Interval) -> bool {
        let known = self.range(poly);
        if known.within(range) {
            return false;
        }
        let (base, factor, offset) = poly.primitive();
        let narrower =
            known.meet(range).map(|both| both.preimage(&factor, &offset)).filter(|both| both.low <= both.high);
        match (narrower, base.atom()) {
            (None, _) => self.contradictory = true,
            (Some(narrower), Some(atom)) => drop(self.atom_ranges.insert(atom.clone(), Rc::new(narrower))),
            (Some(narrower), None) => drop(self.poly_ranges.insert(base, Rc::new(narrower))),
        }
        !self.contradictory
    }

    /// Keeps only the inputs on which the polynomial lies in the range.
    pub(crate) fn assume(&mut self, poly: &Poly, range: Interval) {
        self.narrow(poly, &range);
        self.assumptions.push((poly.clone(), Rc::new(range)));
    }

    /// Notes a range, and what it implies for the operands of the polynomial's only atom.
    fn narrow(&mut self, poly: &Poly, range: &Interval) {
        if !self.note(poly, range) {
            return;
        }
        let Some(atom) = poly.primitive().0.atom().cloned() else { return self.narrow_parts(poly, range) };
        let range = self.atom_range(&atom).clone();
        for (operand, range) in self.consequences(&atom.kind, &range) {
            self.narrow(&operand, &range);
        }
    }

    /// In a sum of two atoms, the range of each bounds the other: an even number above 0 is at least 2.
    fn narrow_parts(&mut self, poly: &Poly, range: &Interval) {
        if poly.degree() != 1 || poly.atoms().count() != 2 {
            return;
        }
        for (monomial, factor) in poly.parts() {
            let [atom] = &monomial[..] else { continue };
            let part = Poly::from(atom.clone()).scaled(factor);
            let range = range.plus(&self.range(&part.minus(poly)));
            self.narrow(&part, &range);
        }
    }

    /// The ranges of operands that follow from that of an atom.
    fn consequences(&self, kind: &Kind, range: &Interval) -> Vec<(Poly, Interval)> {
        let Interval { low, high } = range;
        let only = |operand: &Poly, range| vec![(operand.clone(), range)];
        let from = |operand: &Poly, low: BigInt| only(operand, Interval::new(low, self.range(operand).high));
        let up_to = |operand: &Poly, high: BigInt| only(operand, Interval::new(self.range(operand).low, high));
        match kind {
            Kind::AtLeast(operand, least) if low.is_one() => from(operand, least.clone()),
            Kind::AtLeast(operand, least) => up_to(operand, least - 1),
            Kind::Equals(operand, value) if low.is_one() => only(operand, Interval::just(value.clone())),
            Kind::Choice(condition, yes, no) => [(1, yes, no), (0, no, yes)]
                .into_iter()
                .filter(|(_, _, other)| self.range(other).meet(range).is_none())
                .flat_map(|(truth, arm, _)| [(condition.clone(), Interval::just(truth)), (arm.clone(), range.clone())])
                .collect(),
            Kind::Floor(dividend, divisor) => divisor
                .constant()
                .map_or_else(Vec::new, |by| only(dividend, Interval::new(low * &by, (high + 1) * &by - 1))),
            Kind::BitLength(operand) => {
                let [low, high] = [low, high].map(|bits| power_of_two(usize::try_from(bits).unwrap_or(WORD_BITS)));
                only(operand, Interval::new(low / 2, high - 1))
            }
            Kind::Alias(operand) => only(operand, range.clone()),
            Kind::Input(_)
            | Kind::Equals(..)
            | Kind::PowerOfTwo(_)
            | Kind::Sqrt(_)
            | Kind::Excess(..)
            | Kind::Opaque(..) => Vec::new(),
        }
    }
}

/// The range of [`Kind::Floor`].
pub(super) fn quotients(dividend: &Interval, divisor: &Interval) -> Interval {
    let [least, most] = [&divisor.low, &divisor.high].map(|end| end.max(&BigInt::one()).clone());
    let range = dividend.over(&least).join(&dividend.over(&most));
    if divisor.low.is_positive() { range } else { range.join(&Interval::just(0)) }
}

fn opaque_range(op: Opcode, a: &Interval, b: &Interval) -> Interval {
    let widest = Interval::unsigned(a.high.bits().max(b.high.bits()) as usize);
    let small_power = || {
        let exponent = u32::try_from(&b.high).ok().filter(|exponent| *exponent as usize <= WORD_BITS)?;
        let least = if a.low.is_zero() { BigInt::ZERO } else { a.low.pow(u32::try_from(&b.low).ok()?) };
        Some(Interval::new(least, a.high.pow(exponent).max(BigInt::one())))
    };
    let any = Interval::unsigned(WORD_BITS);
    match op {
        Opcode::And => Interval::new(0, (&a.high).min(&b.high).clone()),
        Opcode::Or => Interval::new((&a.low).max(&b.low).clone(), widest.high),
        Opcode::Xor => widest,
        Opcode::Byte => Interval::unsigned(8),
        Opcode::Exp => small_power().filter(|range| range.within(&any)).unwrap_or(any),
        _ => any,
    }
}
