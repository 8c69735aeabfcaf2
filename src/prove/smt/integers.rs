//! A question about polynomials, in nonlinear integer arithmetic.
//!
//! Bitwise operations, powers and Newton's steps get only some of their laws. So "unsatisfiable" is
//! a proof, but a model must be tried before it is believed.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::prove::integers::{Atom, Facts, Kind, Poly};
use crate::prove::interval::{Interval, power_of_two};

/// Asks for an input that meets the assumptions and makes the condition 1.
pub(crate) fn script(facts: &Facts, condition: &Poly) -> String {
    let assumed = facts.assumptions().iter().map(|(poly, _)| poly);
    let mut lines = Vec::new();
    for atom in atoms_within(facts, assumed.chain([condition])) {
        let name = name(&atom);
        lines.push(format!("(declare-const {name} Int)"));
        let laws = definition(facts, &atom).into_iter().chain([within(&name, facts.atom_range(&atom))]);
        lines.extend(laws.map(|law| format!("(assert {law})")));
    }
    lines.extend(facts.assumptions().iter().map(|(poly, range)| format!("(assert {})", within(&sum(poly), range))));
    format!("(set-logic QF_NIA)\n{}\n(assert (= {} 1))\n", lines.join("\n"), sum(condition))
}

/// Whether the condition has an atom that [`script`] does not define in full.
pub(crate) fn is_loose(facts: &Facts, condition: &Poly) -> bool {
    atoms_within(facts, [condition].into_iter()).iter().any(|atom| matches!(*atom.kind, Kind::Opaque(..)))
}

fn atoms_within<'a>(facts: &'a Facts, polys: impl Iterator<Item = &'a Poly>) -> BTreeSet<Atom> {
    let mut waiting: Vec<Atom> = polys.flat_map(Poly::atoms).chain(facts.inputs()).cloned().collect();
    let mut atoms = BTreeSet::new();
    while let Some(atom) = waiting.pop() {
        if atoms.insert(atom.clone()) {
            waiting.extend(atom.kind.operands().into_iter().flat_map(Poly::atoms).cloned());
            if let Kind::Excess(square, _) = &*atom.kind {
                waiting.push(facts.root(square));
            }
        }
    }
    atoms
}

fn name(atom: &Atom) -> String {
    if let Kind::Input(index) = *atom.kind { format!("x{index}") } else { format!("a{}", atom.serial) }
}

fn number(value: &BigInt) -> String {
    if value.is_negative() { format!("(- {})", -value) } else { value.to_string() }
}

fn within(value: &str, range: &Interval) -> String {
    format!("(<= {} {value} {})", number(&range.low), number(&range.high))
}

fn sum(poly: &Poly) -> String {
    let joined = |op: &str, items: Vec<String>| match &items[..] {
        [] => "0".to_owned(),
        [only] => only.clone(),
        _ => format!("({op} {})", items.join(" ")),
    };
    let product = |(monomial, coefficient): (&Vec<Atom>, &BigInt)| {
        let factor = (monomial.is_empty() || !coefficient.is_one()).then(|| number(coefficient));
        joined("*", factor.into_iter().chain(monomial.iter().map(name)).collect())
    };
    joined("+", poly.parts().map(product).collect())
}

fn definition(facts: &Facts, atom: &Atom) -> Option<String> {
    let it = name(atom);
    let operands: Vec<String> = atom.kind.operands().into_iter().map(sum).collect();
    let [a, b, c] = [0, 1, 2].map(|index| operands.get(index).map_or("", String::as_str));
    let each_bit = |law: &dyn Fn(usize, BigInt) -> String| {
        let laws: Vec<String> = (0..=WORD_BITS).map(|bit| law(bit, power_of_two(bit))).collect();
        format!("(and {})", laws.join(" "))
    };
    Some(match &*atom.kind {
        Kind::Floor(_, divisor) => {
            let law = format!("(and (<= (* {it} {b}) {a}) (< {a} (+ (* {it} {b}) {b})))");
            if facts.range(divisor).low.is_positive() { law } else { format!("(ite (> {b} 0) {law} (= {it} 0))") }
        }
        Kind::AtLeast(_, least) => format!("(= (= {it} 1) (>= {a} {}))", number(least)),
        Kind::Equals(_, value) => format!("(= (= {it} 1) (= {a} {}))", number(value)),
        Kind::Choice(..) => format!("(= {it} (ite (= {a} 1) {b} {c}))"),
        Kind::PowerOfTwo(_) => each_bit(&|bit, power| {
            format!("(=> ({} {a} {bit}) (= {it} {power}))", if bit == WORD_BITS { ">=" } else { "=" })
        }),
        Kind::BitLength(_) => each_bit(&|bit, power| format!("(= (<= {it} {bit}) (< {a} {power}))")),
        Kind::Sqrt(_) => format!("(and (<= (* {it} {it}) {a}) (< {a} (* (+ {it} 1) (+ {it} 1))))"),
        Kind::Alias(_) => format!("(= {it} {a})"),
        Kind::Opaque(Opcode::And, ..) => format!("(and (<= {it} {a}) (<= {it} {b}))"),
        Kind::Opaque(Opcode::Or, ..) => format!("(and (<= {a} {it}) (<= {b} {it}) (<= {it} (+ {a} {b})))"),
        Kind::Opaque(Opcode::Xor, ..) => format!("(and (<= {it} (+ {a} {b})) (= (= {it} 0) (= {a} {b})))"),
        // A step is `(z + a / z) / 2`, which is at most `(z^2 + a) / 2z`.
        Kind::Excess(square, _) => {
            let root = name(&facts.root(square));
            format!("(<= (* 2 {b} (+ {root} {it})) (+ (* {b} {b}) {a}))")
        }
        Kind::Input(_) | Kind::Opaque(..) => return None,
    })
}
