//! Gene as text: each instruction's name, then its argument.

use super::instruction::{Instruction, LIMIT, Op, TABLE, decode};
use crate::lang::syntax::{Diagnostic, code_lines};
use crate::lang::value::Numeral;
use crate::text::{shown, suggestion};

pub(super) fn assemble(text: &str) -> Result<Vec<u8>, Diagnostic> {
    let mut code = Vec::new();
    for line in code_lines(text) {
        let mut words = line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty()).peekable();
        while let Some(word) = words.next() {
            let fault = |part, message: String| Diagnostic::at(text, part, message);
            let Some(entry) = TABLE.iter().find(|entry| entry.name.eq_ignore_ascii_case(word)) else {
                let hint = suggestion(word, TABLE.iter().map(|entry| entry.name));
                return Err(fault(word, format!("`{}` is not an instruction{hint}", shown(word))));
            };
            let n = match words.next_if(|next| !next.starts_with(char::is_alphabetic)) {
                Some(number) => argument(number).ok_or_else(|| {
                    fault(number, format!("the argument is a whole number from 0 to 255, not `{}`", shown(number)))
                })?,
                None if matches!(entry.op, Op::Nop | Op::Clear) => 0,
                None => return Err(fault(word, format!("{} needs an argument from 0 to 255", entry.name))),
            };
            if code.len() == 2 * LIMIT {
                return Err(fault(word, format!("a genome holds at most {LIMIT} instructions")));
            }
            code.extend(Instruction { op: entry.op, n }.bytes());
        }
    }
    Ok(code)
}

fn argument(word: &str) -> Option<u8> {
    Numeral::parse(word)?.integer()?.try_into().ok()
}

pub(super) fn disassemble(code: &[u8]) -> String {
    decode(code).map(|instruction| instruction.to_string()).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_takes_any_case_comments_and_several_instructions_a_line() {
        let code = assemble("push 7 ; seven\n\n  Clear  mult 0xff, NOP // done\n# end").unwrap();
        assert_eq!(code, [1, 7, 4, 0, 10, 255, 0, 0]);
        assert_eq!(disassemble(&code), "PUSH 7\nCLEAR 0\nMULT 255\nNOP 0");
    }

    #[test]
    fn faults_name_the_place_and_the_cause() {
        let fault = |text: &str| assemble(text).unwrap_err().to_string();
        assert_eq!(fault("PUSH 1\n  MUL 2"), "line 2, column 3: `MUL` is not an instruction; did you mean MULT?");
        assert_eq!(fault("ADD 256"), "line 1, column 5: the argument is a whole number from 0 to 255, not `256`");
        assert_eq!(fault("POP 1 ADD\n3"), "line 1, column 7: ADD needs an argument from 0 to 255");
        assert_eq!(fault(&"NOP\n".repeat(257)), "line 257, column 1: a genome holds at most 256 instructions");
    }
}
