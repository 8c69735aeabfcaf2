//! Random terms keep their value in normal form, and every range that is claimed holds.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::awkward;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::{Prng, prng};
use crate::prove::integers::{Atom, Facts, Kind, Poly};
use crate::prove::interval::{Interval, power_of_two, unsigned, word};

/// Evaluates polynomials at one input, by the definitions of their atoms.
struct Point {
    inputs: Vec<BigInt>,
    atoms: FxHashMap<Atom, BigInt>,
}

impl Point {
    fn poly(&mut self, poly: &Poly) -> BigInt {
        poly.parts()
            .map(|(monomial, factor)| monomial.iter().map(|atom| self.atom(atom)).product::<BigInt>() * factor)
            .sum()
    }

    fn atom(&mut self, atom: &Atom) -> BigInt {
        if let Some(known) = self.atoms.get(atom) {
            return known.clone();
        }
        let mut operands = atom.kind.operands().into_iter().map(|operand| self.poly(operand));
        let [a, b, c] = [(); 3].map(|()| operands.next().unwrap_or_default());
        let value = match &*atom.kind {
            Kind::Input(index) => self.inputs[*index].clone(),
            Kind::Floor(..) if b.is_positive() => a.div_floor(&b),
            Kind::Floor(..) => BigInt::ZERO,
            Kind::AtLeast(_, least) => (a >= *least).into(),
            Kind::Equals(_, value) => (a == *value).into(),
            Kind::Choice(..) => [c, b][usize::try_from(a).unwrap()].clone(),
            Kind::PowerOfTwo(_) => power_of_two(a.min(256.into()).try_into().unwrap()),
            Kind::BitLength(_) => a.bits().into(),
            Kind::Sqrt(_) => a.sqrt(),
            Kind::Excess(..) => (&b + &a / &b) / 2 - a.sqrt(),
            Kind::Opaque(op, ..) => unsigned(op.value([&a, &b, &c].map(word))),
            Kind::Alias(_) => a,
        };
        self.atoms.insert(atom.clone(), value.clone());
        value
    }
}

/// A term, and beside it the value that the operations give with no simplification.
fn random_term(rng: &mut Prng, terms: &mut Terms, inputs: &[BigInt]) -> (Term, BigInt) {
    use Opcode::{Add, Div, Eq, IsZero, Lt, Mul, MulMod, SDiv, Select, Sub};
    let ops: Vec<Opcode> = Opcode::all().chain([Add, Sub, Mul, Div, Div, Lt].repeat(3)).collect();
    let mut pool: Vec<_> = inputs.iter().enumerate().map(|(index, value)| (terms.input(index), word(value))).collect();
    pool.extend([(); 3].map(|()| word(&awkward(rng))).map(|value| (terms.word(value), value)));
    let two = (terms.number(2), word(&2.into()));
    let most = (terms.word(word(&(-1).into())), word(&(-1).into()));
    let mut apply = |op: Opcode, operands: [(Term, _); 3]| {
        (terms.apply(op, &operands.map(|(term, _)| term)[..op.arity()]), op.value(operands.map(|(_, value)| value)))
    };
    for _ in 0..rng.random_range(1..9) {
        let mut operands = [(); 3].map(|()| *pool.choose(rng).unwrap());
        operands[rng.random_range(0..3)] = *pool.last().unwrap();
        let [square, guess, _] = operands;
        if rng.random_bool(0.15) {
            let ratio = apply(Div, operands);
            let sum = apply(Add, [guess, ratio, square]);
            let step = apply(Div, [sum, two, square]);
            let next = apply(Div, [square, step, square]);
            let is_less = apply(Lt, [step, next, square]);
            pool.extend([apply(Lt, [*[step, ratio].choose(rng).unwrap(), guess, square]), step]);
            pool.extend(rng.random_bool(0.3).then(|| apply(Select, [is_less, step, next])));
        } else if rng.random_bool(0.2) {
            let [x, y, bound] = operands;
            let product = apply(Mul, operands);
            let ratio = apply(*[Div, SDiv].choose(rng).unwrap(), [product, x, x]);
            let [difference, limit, remainder] =
                [(Sub, [ratio, y, x]), (Div, [bound, y, x]), (MulMod, [x, y, most])].map(|(op, it)| apply(op, it));
            let questions = [(Eq, [ratio, y]), (IsZero, [difference, x]), (Lt, [limit, x]), (Lt, [remainder, product])];
            let (op, [a, b]) = *questions.choose(rng).unwrap();
            pool.push(apply(op, [a, b, x]));
        } else {
            pool.push(apply(*ops.choose(rng).unwrap(), operands));
        }
    }
    pool.last().map(|(term, value)| (*term, unsigned(*value))).unwrap()
}

#[test]
fn the_normal_form_keeps_values_and_ranges_hold() {
    let rounds = std::env::var("EVOLVM_FUZZ_ROUNDS").map_or(10_000, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let (mut rng, mut terms) = (prng(&[3, seed]), Terms::default());
        let (domain, inputs): (Vec<_>, Vec<_>) = (0..2).map(|_| random_input(&mut rng)).unzip();
        let (term, expected) = random_term(&mut rng, &mut terms, &inputs);
        let words: Vec<_> = inputs.iter().map(word).collect();
        assert_eq!(unsigned(Tape::new(&terms, &[term]).value(&words)), expected, "seed {seed}");

        let (mut facts, mut point) = (Facts::new(&domain), Point { inputs, atoms: FxHashMap::default() });
        for _ in 0..6 {
            let poly = facts.unsigned(&terms, term);
            assert_eq!(point.poly(&poly), expected, "seed {seed}");
            assert!(!facts.is_contradictory() && facts.range(&poly).contains(&expected), "seed {seed}");
            assert!(
                facts.domain().iter().zip(&point.inputs).all(|(range, input)| range.contains(input)),
                "seed {seed}"
            );
            let mut fresh = facts.clone();
            fresh.forget_words();
            let early = if seed % 2 == 0 { fresh.split_early(&terms, term) } else { None };
            let Some(sides) = early.or_else(|| facts.split(&poly)) else { break };
            let is_here =
                |side: &Facts| side.assumptions().iter().all(|(poly, range)| range.contains(&point.poly(poly)));
            facts = sides.into_iter().find(is_here).expect("the two sides cover the part");
        }
    }
}

/// An interval, and a value in it that is often at one end.
fn random_input(rng: &mut Prng) -> (Interval, BigInt) {
    let is_unsigned = rng.random_bool(0.6);
    let mut points = [(); 3].map(|()| awkward(rng)).map(|x| if is_unsigned { unsigned(word(&x)) } else { x });
    points.sort();
    (Interval::new(points[0].clone(), points[2].clone()), points.choose(rng).unwrap().clone())
}
