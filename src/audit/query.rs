//! Asks a solver for arguments that take a trace's decisions up to one, and that one the other way.
//!
//! Words are integers. An operation that has no short form in those keeps its operands as they were,
//! so "unsat" means nothing here, and a model is only an input to try.

use std::collections::BTreeSet;
use std::fmt::Write;

use alloy_primitives::U256;
use revm::bytecode::opcode as byte;

use super::trace::{Node, Operand, Trace};
use crate::ir::deploy::Bounds;

const PRELUDE: &str = "(set-logic QF_NIA)
(define-fun words () Int 115792089237316195423570985008687907853269984665640564039457584007913129639936)
(define-fun signed ((a Int)) Int (ite (< (* 2 a) words) a (- a words)))
";

/// The arguments are `x0`, `x1` and so on.
pub(super) fn script(trace: &Trace, flipped: usize, domain: &[Bounds]) -> String {
    let mut script = PRELUDE.to_owned();
    for (index, bounds) in domain.iter().enumerate() {
        let highest = format!("(+ {} {})", bounds.low.into_raw(), bounds.span());
        let _ = writeln!(script, "(declare-const x{index} Int)");
        let _ = writeln!(script, "(assert (<= {} x{index} {highest}))", bounds.low.into_raw());
    }
    let decisions = &trace.decisions[..=flipped];
    for index in needed(trace, decisions.iter().map(|decision| decision.node).collect()) {
        let value = match trace.nodes[index] {
            Node::Argument(argument) => format!("(mod x{argument} words)"),
            Node::Operation(opcode, operands) => operation(opcode, operands).unwrap_or_else(|| {
                for operand in operands.iter().filter(|operand| operand.origin.is_some()) {
                    let _ = writeln!(script, "(assert (= {} {}))", name(*operand), operand.value);
                }
                value_of(trace, index).to_string()
            }),
        };
        let _ = writeln!(script, "(define-fun n{index} () Int {value})");
    }
    for (index, decision) in decisions.iter().enumerate() {
        let relation = if decision.outcome == (index == flipped) { "=" } else { "distinct" };
        let _ = writeln!(script, "(assert ({relation} n{} 0))", decision.node);
    }
    script
}

fn needed(trace: &Trace, mut waiting: Vec<usize>) -> BTreeSet<usize> {
    let mut all = BTreeSet::new();
    while let Some(index) = waiting.pop() {
        if let (true, Node::Operation(_, operands)) = (all.insert(index), trace.nodes[index]) {
            waiting.extend(operands.iter().filter_map(|operand| operand.origin));
        }
    }
    all
}

/// A node's value is on record where it was used. That of a decision is as good as its outcome.
fn value_of(trace: &Trace, node: usize) -> U256 {
    let mut operands = trace.nodes[node..].iter().flat_map(|it| match it {
        Node::Argument(_) => &[][..],
        Node::Operation(_, operands) => operands,
    });
    let outcome = || U256::from(trace.decisions.iter().any(|decision| decision.node == node && decision.outcome));
    operands.find(|operand| operand.origin == Some(node)).map_or_else(outcome, |operand| operand.value)
}

fn name(operand: Operand) -> String {
    operand.origin.map_or_else(|| operand.value.to_string(), |node| format!("n{node}"))
}

fn operation(opcode: u8, operands: [Operand; 3]) -> Option<String> {
    let [a, b, c] = operands.map(name);
    let constant = |side: usize| operands[side].origin.is_none().then_some(operands[side].value);
    let power = |bits: U256| U256::ONE.checked_shl(bits.saturating_to());
    let test = |test: String| format!("(ite {test} 1 0)");
    let unless_zero = |divisor: &str, value: String| format!("(ite (= {divisor} 0) 0 {value})");
    Some(match opcode {
        byte::ADD => format!("(mod (+ {a} {b}) words)"),
        byte::SUB => format!("(mod (- {a} {b}) words)"),
        byte::MUL => format!("(mod (* {a} {b}) words)"),
        byte::DIV => unless_zero(&b, format!("(div {a} {b})")),
        byte::MOD => unless_zero(&b, format!("(mod {a} {b})")),
        byte::SDIV | byte::SMOD => {
            let name = if opcode == byte::SDIV { "div" } else { "mod" };
            let of_size = format!("({name} (abs (signed {a})) (signed {b}))");
            unless_zero(&b, format!("(mod (ite (< (signed {a}) 0) (- {of_size}) {of_size}) words)"))
        }
        byte::ADDMOD => unless_zero(&c, format!("(mod (+ {a} {b}) {c})")),
        byte::MULMOD => unless_zero(&c, format!("(mod (* {a} {b}) {c})")),
        byte::LT => test(format!("(< {a} {b})")),
        byte::GT => test(format!("(> {a} {b})")),
        byte::SLT => test(format!("(< (signed {a}) (signed {b}))")),
        byte::SGT => test(format!("(> (signed {a}) (signed {b}))")),
        byte::EQ => test(format!("(= {a} {b})")),
        byte::ISZERO => test(format!("(= {a} 0)")),
        byte::NOT => format!("(- words 1 {a})"),
        byte::SHL => format!("(mod (* {b} {}) words)", power(constant(0)?)?),
        byte::SHR => format!("(div {b} {})", power(constant(0)?)?),
        byte::SAR => format!("(mod (div (signed {b}) {}) words)", power(constant(0)?)?),
        byte::SIGNEXTEND => {
            let half = power(constant(0)?.checked_mul(U256::from(8))?.checked_add(U256::from(7))?)?;
            format!("(mod (- (mod (+ {b} {half}) (* 2 {half})) {half}) words)")
        }
        byte::AND | byte::OR => {
            let masked = [(0, &b), (1, &a)].into_iter().find_map(|(side, word)| {
                let modulus = constant(side)?.checked_add(U256::ONE).filter(|it| it.is_power_of_two())?;
                (opcode == byte::AND).then(|| format!("(mod {word} {modulus})"))
            });
            // Otherwise these mostly join conditions.
            let (connective, are_truths) =
                (if opcode == byte::AND { "and" } else { "or" }, operands.iter().all(|it| it.value <= 1));
            masked.or_else(|| are_truths.then(|| test(format!("({connective} (> {a} 0) (> {b} 0))"))))?
        }
        _ => return None,
    })
}
