//! Polynomials with integer coefficients, over atoms: the inputs, and what is no polynomial in them.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::ir::words::opcode::Opcode;

/// An integer function of the inputs, defined on all of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Input(usize),
    /// The quotient, rounded down, or 0 if the divisor is not positive.
    Floor(Poly, Poly),
    /// 1 if the polynomial is at least the number, else 0.
    AtLeast(Poly, BigInt),
    /// 1 if the polynomial is the number, else 0.
    Equals(Poly, BigInt),
    /// The second if the first is 1, else the third.
    Choice(Poly, Poly, Poly),
    /// 2 to this power, but at most 2^256.
    PowerOfTwo(Poly),
    BitLength(Poly),
    Sqrt(Poly),
    /// By how much one Newton step from the second lies above the square root of the first.
    Excess(Poly, Poly),
    /// An operation on words, of which only a range is known.
    Opaque(Opcode, Poly, Poly),
    /// A polynomial that is too large to multiply out.
    Alias(Poly),
}

impl Kind {
    pub(crate) fn operands(&self) -> Vec<&Poly> {
        match self {
            Self::Input(_) => Vec::new(),
            Self::AtLeast(a, _)
            | Self::Equals(a, _)
            | Self::PowerOfTwo(a)
            | Self::BitLength(a)
            | Self::Sqrt(a)
            | Self::Alias(a) => vec![a],
            Self::Floor(a, b) | Self::Excess(a, b) | Self::Opaque(_, a, b) => vec![a, b],
            Self::Choice(a, b, c) => vec![a, b, c],
        }
    }
}

/// A [`Kind`] with a serial number, by which it compares. It is greater than the atoms within it.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) serial: usize,
    pub(crate) kind: Rc<Kind>,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Atom {}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Self) -> Ordering {
        self.serial.cmp(&other.serial)
    }
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.serial.hash(state);
    }
}

/// A sorted product of atoms.
pub(crate) type Monomial = Vec<Atom>;

/// No coefficient is 0, so equal polynomials have one form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Poly(Rc<BTreeMap<Monomial, BigInt>>);

impl FromIterator<(Monomial, BigInt)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, BigInt)>>(parts: I) -> Self {
        let mut sum: BTreeMap<Monomial, BigInt> = BTreeMap::new();
        for (monomial, coefficient) in parts {
            *sum.entry(monomial).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Self(Rc::new(sum))
    }
}

impl From<Atom> for Poly {
    fn from(atom: Atom) -> Self {
        Self::from_iter([(vec![atom], BigInt::one())])
    }
}

impl Poly {
    pub(crate) fn number(value: impl Into<BigInt>) -> Self {
        Self::from_iter([(Vec::new(), value.into())])
    }

    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &BigInt)> + ExactSizeIterator {
        self.0.iter()
    }

    fn variable_parts(&self) -> impl Iterator<Item = (&Monomial, &BigInt)> {
        self.parts().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.0.keys().flatten()
    }

    /// The constant part.
    pub(crate) fn offset(&self) -> BigInt {
        self.0.get(&Vec::new()).cloned().unwrap_or_default()
    }

    pub(crate) fn constant(&self) -> Option<BigInt> {
        self.atoms().next().is_none().then(|| self.offset())
    }

    /// The atom that it is, if it is nothing more.
    pub(crate) fn atom(&self) -> Option<&Atom> {
        let (monomial, coefficient) = self.0.first_key_value()?;
        (self.0.len() == 1 && monomial.len() == 1 && coefficient.is_one()).then(|| &monomial[0])
    }

    pub(crate) fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    /// With each coefficient changed.
    pub(crate) fn map(&self, change: impl Fn(&Monomial, &BigInt) -> BigInt) -> Self {
        self.parts().map(|(monomial, coefficient)| (monomial.clone(), change(monomial, coefficient))).collect()
    }

    pub(crate) fn scaled(&self, factor: &BigInt) -> Self {
        self.map(|_, coefficient| coefficient * factor)
    }

    pub(crate) fn negated(&self) -> Self {
        self.map(|_, coefficient| -coefficient)
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        self.parts()
            .chain(other.parts())
            .map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone()))
            .collect()
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub(crate) fn shifted(&self, amount: impl Into<BigInt>) -> Self {
        self.plus(&Self::number(amount))
    }

    /// `1 - self`: the negation of a condition.
    pub(crate) fn complement(&self) -> Self {
        self.negated().shifted(1)
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let product = |(a, x): (&Monomial, &BigInt), (b, y): (&Monomial, &BigInt)| {
            let mut monomial = [&a[..], &b[..]].concat();
            monomial.sort();
            (monomial, x * y)
        };
        self.parts().flat_map(|left| other.parts().map(move |right| product(left, right))).collect()
    }

    /// The greatest common divisor of the coefficients but the constant, with the sign of the first.
    pub(crate) fn content(&self) -> BigInt {
        let mut coefficients = self.variable_parts().map(|(_, coefficient)| coefficient);
        let Some(first) = coefficients.next() else { return BigInt::ZERO };
        let divisor =
            coefficients.fold(first.abs(), |so_far, next| if so_far.is_one() { so_far } else { so_far.gcd(next) });
        divisor * first.signum()
    }

    /// `(base, factor, offset)` such that it is `factor * base + offset`. Polynomials that differ
    /// only in scale and offset have one base.
    pub(crate) fn primitive(&self) -> (Self, BigInt, BigInt) {
        let (factor, offset) = (self.content(), self.offset());
        if factor.is_one() && offset.is_zero() {
            return (self.clone(), factor, offset);
        }
        let base = self.variable_parts().map(|(monomial, coefficient)| (monomial.clone(), coefficient / &factor));
        (base.collect(), factor, offset)
    }

    /// The quotient, if long division leaves no remainder.
    pub(crate) fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let leading = |poly: &Self| {
            let part = poly.parts().max_by_key(|(monomial, _)| (monomial.len(), *monomial))?;
            Some((part.0.clone(), part.1.clone()))
        };
        let (below, by) = leading(divisor)?;
        let (mut quotient, mut rest) = (Self::default(), self.clone());
        while let Some((mut monomial, coefficient)) = leading(&rest) {
            for atom in &below {
                monomial.remove(monomial.binary_search(atom).ok()?);
            }
            let part = Self::from_iter([(monomial, coefficient.is_multiple_of(&by).then(|| coefficient / &by)?)]);
            (quotient, rest) = (quotient.plus(&part), rest.minus(&part.times(divisor)));
        }
        Some(quotient)
    }
}
