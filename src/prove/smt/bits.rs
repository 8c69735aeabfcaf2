//! A question about terms, in bit-vectors of 256 bits. It is exact, and quick for masks and shifts.

use alloy_primitives::U256;

use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::interval::{Interval, word};

/// Asks for an input of the domain that makes the term other than 0. There is no such script for a
/// term with a root or a power.
pub(crate) fn script(terms: &Terms, domain: &[Interval], condition: Term) -> Option<String> {
    let mut lines = vec!["(set-logic QF_BV)".to_owned()];
    for (index, range) in domain.iter().enumerate() {
        let (low, span) = (literal(word(&range.low)), literal(word(&(&range.high - &range.low))));
        lines.push(format!("(declare-const x{index} (_ BitVec 256))\n(assert (bvule (bvsub x{index} {low}) {span}))"));
    }
    let all = terms.reachable(&[condition]);
    let name = |term: &Term| match terms.node(*term) {
        Node::Const(value) => literal(*value),
        Node::Input(index) => format!("x{index}"),
        Node::Apply(..) => format!("t{}", all.partition_point(|other| other < term)),
    };
    for term in &all {
        if let Node::Apply(op, operands) = terms.node(*term) {
            let value = applied(*op, &[0, 1, 2].map(|index| operands.get(index).map(name).unwrap_or_default()))?;
            lines.push(format!("(define-fun {} () (_ BitVec 256) {value})", name(term)));
        }
    }
    Some(format!("{}\n(assert (distinct {} {}))\n", lines.join("\n"), name(&condition), small(0)))
}

fn literal(value: U256) -> String {
    format!("(_ bv{value} 256)")
}

fn small(value: usize) -> String {
    literal(U256::from(value))
}

fn applied(op: Opcode, [a, b, c]: &[String; 3]) -> Option<String> {
    let zero = small(0);
    let plain = |name: &str| format!("({name} {a} {b})");
    let unless_zero = |divisor: &str, value: String| format!("(ite (= {divisor} {zero}) {zero} {value})");
    let truth = |test: String| format!("(ite {test} {} {zero})", small(1));
    let modular = |name: &str| {
        let [left, right, modulus] = [a, b, c].map(|operand| format!("((_ zero_extend 256) {operand})"));
        unless_zero(c, format!("((_ extract 255 0) (bvurem ({name} {left} {right}) {modulus}))"))
    };
    // The bits above the byte that `a` counts from the low end, or below the one from the high end.
    let spare = format!("(bvsub {} (bvshl {a} {}))", small(WORD_BITS - 8), small(3));
    let is_byte = format!("(bvult {a} {})", small(32));
    Some(match op {
        Opcode::Add => plain("bvadd"),
        Opcode::Sub => plain("bvsub"),
        Opcode::Mul => plain("bvmul"),
        Opcode::Div => unless_zero(b, plain("bvudiv")),
        Opcode::SDiv => unless_zero(b, plain("bvsdiv")),
        Opcode::Mod => unless_zero(b, plain("bvurem")),
        Opcode::SMod => unless_zero(b, plain("bvsrem")),
        Opcode::AddMod => modular("bvadd"),
        Opcode::MulMod => modular("bvmul"),
        Opcode::SignExtend => format!("(ite {is_byte} (bvashr (bvshl {b} {spare}) {spare}) {b})"),
        Opcode::Lt => truth(plain("bvult")),
        Opcode::SLt => truth(plain("bvslt")),
        Opcode::Eq => truth(plain("=")),
        Opcode::IsZero => truth(format!("(= {a} {zero})")),
        Opcode::And => plain("bvand"),
        Opcode::Or => plain("bvor"),
        Opcode::Xor => plain("bvxor"),
        Opcode::Not => format!("(bvnot {a})"),
        Opcode::Byte => format!("(ite {is_byte} (bvand (bvlshr {b} {spare}) {}) {zero})", small(0xff)),
        Opcode::Shl => format!("(bvshl {b} {a})"),
        Opcode::Shr => format!("(bvlshr {b} {a})"),
        Opcode::Sar => format!("(bvashr {b} {a})"),
        Opcode::Clz => (0..WORD_BITS).fold(small(WORD_BITS), |lower, bit| {
            format!("(ite (= ((_ extract {bit} {bit}) {a}) #b1) {} {lower})", small(WORD_BITS - 1 - bit))
        }),
        Opcode::Select => format!("(ite (= {a} {zero}) {c} {b})"),
        Opcode::Exp if *a == small(2) => format!("(bvshl {} {b})", small(1)),
        Opcode::Exp | Opcode::Sqrt => return None,
    })
}
