//! The ways in which code asks whether a product overflows, each as one question about the whole product.
//!
//! With `p` the product of `x` and `y` in a word, and `M` the greatest word:
//!
//! - for `x` other than 0, `p / x == y` where the product fits, and signed also for -1 times the least word;
//! - for `y` other than 0, `c / y < x` where `c < xy`;
//! - `xy % M < p` is the difference between the quotients of `xy` by `M` and by `M + 1`.
//!
//! `prove::tests::rules` has the solver prove each.

use alloy_primitives::U256;

use super::facts::Facts;
use super::poly::Poly;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Term, Terms};
use crate::prove::interval::{Interval, power_of_two};

impl Facts {
    /// The value of a term that is such a question.
    pub(super) fn by_overflow(&mut self, terms: &Terms, term: Term) -> Option<Poly> {
        match (terms.opcode(term)?, terms.operands(term)) {
            (Opcode::Eq, &[a, b]) => self.undoes(terms, [a, b]),
            (Opcode::IsZero, &[difference]) => self.is_undone(terms, difference),
            (Opcode::Lt, &[a, b]) => self.exceeds_ratio(terms, a, b).or_else(|| self.borrows(terms, a, b)),
            _ => None,
        }
    }

    /// Whether `p / x - y` is 0, which is how solc's optimiser compares.
    pub(super) fn is_undone(&mut self, terms: &Terms, difference: Term) -> Option<Poly> {
        let sides = terms.applies(Opcode::Sub, difference).or_else(|| terms.applies(Opcode::Xor, difference))?;
        self.undoes(terms, sides)
    }

    /// `p / x == y`, in either order.
    fn undoes(&mut self, terms: &Terms, [a, b]: [Term; 2]) -> Option<Poly> {
        [(a, b), (b, a)].into_iter().find_map(|(ratio, y)| {
            let op = terms.opcode(ratio).filter(|op| matches!(op, Opcode::Div | Opcode::SDiv))?;
            let [product, x] = terms.applies(op, ratio)?;
            self.is_product(terms, product, [x, y]).then_some(())?;
            let read = if op == Opcode::Div { Self::unsigned } else { Self::signed };
            let [x, y] = [x, y].map(|factor| read(self, terms, factor));
            let fits = if op == Opcode::Div { self.fits_unsigned(&x, &y) } else { self.fits_signed(&x, &y) };
            let [x_is_zero, y_is_zero] = [x, y].map(|factor| self.is_zero(&factor));
            Some(self.choice(&x_is_zero, &y_is_zero, &fits))
        })
    }

    fn is_product(&mut self, terms: &Terms, product: Term, factors: [Term; 2]) -> bool {
        terms.opcode(product) == Some(Opcode::Mul) && {
            let [x, y] = factors.map(|factor| self.word(terms, factor));
            self.word(terms, product) == self.product(&x, &y)
        }
    }

    fn fits_unsigned(&mut self, x: &Poly, y: &Poly) -> Poly {
        let product = self.product(x, y);
        self.is_less(&product, &Poly::number(power_of_two(WORD_BITS)))
    }

    fn fits_signed(&mut self, x: &Poly, y: &Poly) -> Poly {
        let (product, half) = (self.product(x, y), power_of_two(WORD_BITS - 1));
        let is_too_low = self.is_less(&product, &Poly::number(-&half));
        let is_too_high = self.is_less(&product, &Poly::number(half)).complement();
        // The product and the quotient then wrap alike.
        let negates = self.is_zero(&x.shifted(1));
        self.choice(&negates, &Poly::number(1), &is_too_low.plus(&is_too_high).complement())
    }

    /// `c / y < x`, for a constant `c`.
    fn exceeds_ratio(&mut self, terms: &Terms, ratio: Term, x: Term) -> Option<Poly> {
        let [bound, y] = terms.applies(Opcode::Div, ratio).filter(|[bound, _]| terms.constant(*bound).is_some())?;
        let [bound, x, y] = [bound, x, y].map(|term| self.unsigned(terms, term));
        let product = self.product(&x, &y);
        let exceeds = self.is_less(&bound, &product);
        let [x_is_zero, y_is_zero] = [x, y].map(|factor| self.is_zero(&factor));
        Some(self.choice(&y_is_zero, &x_is_zero.complement(), &exceeds))
    }

    /// `xy % M < p`, the borrow in the upper word of a product.
    fn borrows(&mut self, terms: &Terms, remainder: Term, product: Term) -> Option<Poly> {
        let [x, y, modulus] = terms.applies(Opcode::MulMod, remainder)?;
        (terms.constant(modulus) == Some(U256::MAX) && self.is_product(terms, product, [x, y])).then_some(())?;
        let [x, y] = [x, y].map(|factor| self.unsigned(terms, factor));
        let (whole, words) = (self.product(&x, &y), power_of_two(WORD_BITS));
        let borrow = self.floor(&whole, &(&words - 1)).minus(&self.floor(&whole, &words));
        Some(self.ranged(borrow, &Interval::new(0, 1)))
    }
}
