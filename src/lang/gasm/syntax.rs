//! GAsm's text: one instruction a line.

use super::code::{NOP, Op, TABLE, decode};
use crate::lang::syntax::{Assembly, Diagnostic, code_lines};
use crate::lang::value::Numeral;
use crate::text::{shown, suggestion};

/// Blocks deeper than this are not indented further.
const DEEPEST_INDENT: usize = 12;

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

pub(super) fn assemble(text: &str) -> Result<Assembly, Diagnostic> {
    let (mut assembly, mut depth) = (Assembly::default(), 0_usize);
    for line in code_lines(text) {
        let byte = byte(line).map_err(|cause| Diagnostic::at(text, line, cause))?;
        let op = Op::from_byte(byte);
        if op == Op::End && depth == 0 && assembly.warnings.is_empty() {
            assembly.warnings.push(Diagnostic::at(text, line, "this END closes no block, and does nothing"));
        }
        depth = (depth + usize::from(op.opens_block())).saturating_sub(usize::from(op == Op::End));
        assembly.code.push(byte);
    }
    Ok(assembly)
}

fn byte(line: &str) -> Result<u8, String> {
    let given: Vec<&str> = words(line).take(4).collect();
    let spells = |name: &str| {
        let mut given = given.iter();
        words(name).all(|word| given.next().is_some_and(|next| next.eq_ignore_ascii_case(word))) && given.len() == 0
    };
    match given[..] {
        _ if spells(NOP) => Ok(Op::Nop.byte()),
        [name, byte] if name.eq_ignore_ascii_case(NOP) => Numeral::parse(byte)
            .and_then(|numeral| u8::try_from(numeral.integer()?).ok())
            .filter(|byte| Op::from_byte(*byte) == Op::Nop)
            .ok_or_else(|| format!("{NOP} takes a byte that is no instruction, not `{}`", shown(byte))),
        _ => TABLE.iter().find(|entry| spells(entry.1)).map(|entry| entry.0).ok_or_else(|| {
            format!("`{}` is not a GAsm instruction{}", shown(line), suggestion(line, TABLE.map(|entry| entry.1)))
        }),
    }
}

pub(super) fn disassemble(code: &[u8]) -> String {
    let mut depth = 0;
    let lines = code.iter().zip(decode(code)).map(|(byte, instruction)| {
        let op = instruction.op;
        depth -= usize::from(op == Op::End && instruction.partner.is_some());
        let indent = "  ".repeat(depth.min(DEEPEST_INDENT));
        depth += usize::from(op.opens_block());
        if op == Op::Nop { format!("{indent}{NOP} {byte:#04x}") } else { indent + op.name() }
    });
    lines.collect::<Vec<_>>().join("\n")
}
