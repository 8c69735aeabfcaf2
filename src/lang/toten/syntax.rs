//! Toten's text: one opcode and one operand a line.

use super::code::{Instruction, Op, Operand, TABLE, decode};
use crate::ir::number::narrow;
use crate::lang::syntax::{Assembly, Diagnostic, code_lines};
use crate::lang::value::Numeral;
use crate::text::{shown, suggestion};

pub(super) fn assemble(text: &str) -> Result<Assembly, Diagnostic> {
    let mut assembly = Assembly::default();
    for line in code_lines(text) {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap_or(line);
        let Some(&(op, ..)) = TABLE.iter().find(|entry| entry.1.eq_ignore_ascii_case(name)) else {
            let hint = suggestion(name, TABLE.map(|entry| entry.1));
            return Err(Diagnostic::at(text, name, format!("`{}` is not a Toten instruction{hint}", shown(name))));
        };
        let operand = match words.next() {
            Some(word) => {
                let operand = operand(op, word).map_err(|cause| Diagnostic::at(text, word, cause))?;
                if op == Op::Setc && operand > i32::MAX.into() {
                    let message = format!("constants are signed, so {operand} is {}", operand as i32);
                    assembly.warnings.push(Diagnostic::at(text, word, message));
                }
                operand as u32
            }
            None if op == Op::Stop => 0,
            None => return Err(Diagnostic::at(text, name, format!("`{}` needs an operand", op.name()))),
        };
        if let Some(extra) = words.next() {
            let message = format!("unexpected `{}`: a line has one opcode and one operand", shown(extra));
            return Err(Diagnostic::at(text, extra, message));
        }
        Instruction { op, operand }.encode(&mut assembly.code);
    }
    Ok(assembly)
}

fn operand(op: Op, word: &str) -> Result<i128, String> {
    let numeral = Numeral::parse(word).ok_or_else(|| format!("`{}` is not a number", shown(word)))?;
    if !numeral.is_whole() {
        return Err(format!("`{}` is a decimal, and Toten has only 32-bit integers", shown(word)));
    }
    let least = if matches!(op.operand(), Operand::Constant | Operand::Ignored) { i32::MIN.into() } else { 0 };
    numeral.integer().and_then(narrow).filter(|n| (least..=u32::MAX.into()).contains(n)).ok_or_else(|| {
        format!("`{}` is out of range: `{}` takes 32 bits, {least} to {}", shown(word), op.name(), u32::MAX)
    })
}

pub(super) fn disassemble(code: &[u8]) -> String {
    decode(code).map(|instruction| instruction.to_string()).collect::<Vec<_>>().join("\n")
}
