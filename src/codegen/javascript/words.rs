//! A function on words as JavaScript. Every operation has a value, so each is one constant, and nothing branches.

use super::body::throw;
use super::helpers::identifier;
use crate::codegen::backend::expand;
use crate::codegen::solidity::interface::Interface;
use crate::ir::deploy::Type;
use crate::ir::words::Words;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term};

/// `A`, `B` and `C` are the operands. `U(` wraps to a word, and `S(` reads one with a sign.
fn template(op: Opcode) -> &'static str {
    match op {
        Opcode::Add => "U(A + B)",
        Opcode::Sub => "U(A - B)",
        Opcode::Mul => "U(A * B)",
        Opcode::Div => "B && A / B",
        Opcode::SDiv => "B && U(S(A) / S(B))",
        Opcode::Mod => "B && A % B",
        Opcode::SMod => "B && U(S(A) % S(B))",
        Opcode::AddMod => "C && (A + B) % C",
        Opcode::MulMod => "C && (A * B) % C",
        Opcode::Exp => "[...B.toString(2)].reduce((power, bit) => U(power * power * (bit === \"1\" ? A : 1n)), 1n)",
        Opcode::SignExtend => "A < 31n ? U(BigInt.asIntN(8 * Number(A) + 8, B)) : B",
        Opcode::Lt => "A < B ? 1n : 0n",
        Opcode::SLt => "S(A) < S(B) ? 1n : 0n",
        Opcode::Eq => "A === B ? 1n : 0n",
        Opcode::IsZero => "A ? 0n : 1n",
        Opcode::And => "A & B",
        Opcode::Or => "A | B",
        Opcode::Xor => "A ^ B",
        Opcode::Not => "U(~A)",
        Opcode::Byte => "A < 32n ? (B >> (248n - 8n * A)) & 255n : 0n",
        Opcode::Shl => "A < 256n ? U(B << A) : 0n",
        Opcode::Shr => "A < 256n ? B >> A : 0n",
        Opcode::Sar => "U(S(B) >> (A < 256n ? A : 255n))",
        Opcode::Clz => "A ? 256n - BigInt(A.toString(2).length) : 256n",
        Opcode::Select => "A ? B : C",
        Opcode::Sqrt => unreachable!("a root has been expanded"),
    }
}

fn filled(template: &str, operands: &[String]) -> String {
    let mut text = String::new();
    for token in template.split_inclusive(|letter: char| !letter.is_ascii_alphabetic()) {
        let word = token.trim_end_matches(|letter: char| !letter.is_ascii_alphabetic());
        match word {
            "U" => text.push_str("BigInt.asUintN(256, "),
            "S" => text.push_str("BigInt.asIntN(256, "),
            "A" | "B" | "C" => text.extend([&operands[usize::from(word.as_bytes()[0] - b'A')], &token[1..]]),
            _ => text.push_str(token),
        }
    }
    text
}

/// The lines after the check of the domain.
pub(super) fn lines(words: &Words, interface: &Interface) -> Vec<String> {
    let mut terms = words.terms.clone();
    let function = expand(&mut terms, &words.function, &interface.domain, true);
    let all = terms.reachable(&function.roots());
    let name = |term: &Term| match terms.constant(*term) {
        Some(value) => format!("{value}n"),
        None => format!("w${}", all.partition_point(|other| other < term)),
    };
    let definition = |term: &Term| {
        let value = match terms.node(*term) {
            Node::Const(_) => return None,
            Node::Input(index) => filled("U(A)", &[identifier(&interface.inputs.fields[*index].name)]),
            Node::Apply(op, operands) => filled(template(*op), &operands.iter().map(name).collect::<Vec<_>>()),
        };
        Some(format!("  const {} = {value};", name(term)))
    };
    let mut lines: Vec<String> = all.iter().filter_map(definition).collect();
    if function.reverts != Term::ZERO {
        lines.push(format!("  if ({}) {}", name(&function.reverts), throw("Rejected", None)));
    }
    let result = |(term, ty)| match ty {
        Type::Bool => filled("A !== 0n", &[name(term)]),
        Type::Uint(_) => name(term),
        Type::Int(_) => filled("S(A)", &[name(term)]),
    };
    let results: Vec<String> =
        function.results.iter().zip(interface.outputs.fields.iter().map(|it| it.ty)).map(result).collect();
    lines.push(if let [only] = &results[..] {
        format!("  return {only};")
    } else {
        format!("  return [{}];", results.join(", "))
    });
    lines
}
