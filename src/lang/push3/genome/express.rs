//! From codons to bytecode.

use super::super::code::{close_list, open_list, skip};
use super::super::table::{DECIMAL, INPUT, INT32, INT256, INTEGER_DUP, MAX_POINTS, NOOP, Op, SYMBOL, Stack, byte};
use super::{
    BARE, CLOSE, FORM, IF, OPEN, WHILE, WHILE_NONZERO, WITH_CONSTANT, WITH_INPUT, WITH_SECOND, blocks, stack_of,
};
use crate::lang::genome::Codon;

/// The code of an operation that fits in a word. Most do, and a table of them spares a branch on each codon.
#[derive(Clone, Copy)]
struct Template {
    /// With zeros for the operand, which starts at the second byte.
    bytes: [u8; 8],
    /// 0 if the operation has no template.
    length: u8,
    operand_bytes: u8,
}

impl Template {
    const NONE: Self = Self { bytes: [0; 8], length: 0, operand_bytes: 0 };

    const fn of(op: u16) -> Self {
        let (token, stack) = (op as u8, stack_of(op as u8));
        let (bytes, length, operand_bytes) = match (op & FORM, token, stack) {
            _ if token >= byte(Stack::Exec, Op::Dup) => return Self::NONE,
            (0, DECIMAL | SYMBOL, _) | (WITH_CONSTANT, _, Stack::Float) => return Self::NONE,
            (0, INT32, _) => ([INT32, 0, 0, 0, 0, 0, 0, 0], 5, 4),
            (0, INPUT, _) => ([INPUT, 0, 0, 0, 0, 0, 0, 0], 2, 1),
            (0, ..) => ([token, 0, 0, 0, 0, 0, 0, 0], 1, 0),
            (WITH_CONSTANT, ..) => ([INT32, 0, 0, 0, 0, token, 0, 0], 6, 4),
            (WITH_INPUT, ..) => ([INPUT, 0, token, 0, 0, 0, 0, 0], 3, 1),
            (WITH_SECOND, ..) => ([INT32, 0, 0, 0, 1, byte(stack, Op::YankDup), token, 0], 7, 0),
            _ => return Self::NONE,
        };
        Self { bytes, length, operand_bytes }
    }

    /// Appends the code, unless there is no template or the operand is too large.
    #[inline]
    fn write(self, operand: i128, code: &mut Vec<u8>) -> bool {
        let fits = (self.length > 0) & ((self.operand_bytes < 4) | (i128::from(operand as i32) == operand));
        if fits {
            let operand = u64::from((operand as u32).swap_bytes()) >> (u32::BITS - 8 * u32::from(self.operand_bytes));
            let end = code.len() + usize::from(self.length);
            code.extend_from_slice(&(u64::from_le_bytes(self.bytes) | operand << 8).to_le_bytes());
            code.truncate(end);
        }
        fits
    }
}

/// By operation.
static TEMPLATES: [Template; WITH_SECOND as usize + 256] = {
    let (mut templates, mut op) = ([Template::NONE; _], 0);
    while op < WITH_SECOND + 256 {
        (templates[op as usize], op) = (Template::of(op), op + 1);
    }
    templates
};

/// Writes codons up to the one that closes the block, and returns the rest.
pub(super) fn express_block<'a>(mut genome: &'a [Codon], code: &mut Vec<u8>, outermost: bool) -> &'a [Codon] {
    while let [codon, rest @ ..] = genome {
        let (Codon { op, arg }, token) = (*codon, codon.op as u8);
        genome = rest;
        if TEMPLATES.get(usize::from(op)).is_some_and(|template| template.write(arg, code)) {
            continue;
        }
        match op {
            CLOSE if outermost => {}
            CLOSE => break,
            WHILE | WHILE_NONZERO => genome = express_while(op, genome, code),
            OPEN => {
                let start = open_list(code);
                genome = express_block(genome, code, false);
                close_list(code, start);
            }
            _ if op & BARE != 0 => code.push(token),
            _ if token == SYMBOL => code.extend([&[SYMBOL][..], &arg.to_be_bytes(), &[0; 15]].concat()),
            _ if op & FORM == WITH_CONSTANT => {
                long_literal(stack_of(token), arg, code);
                code.push(token);
            }
            _ if matches!(token, INT32 | DECIMAL) => long_literal(stack_of(token), arg, code),
            _ => {
                code.push(token);
                for _ in 0..blocks(token) {
                    genome = express_item(genome, code);
                }
            }
        }
    }
    genome
}

fn express_while<'a>(op: u16, genome: &'a [Codon], code: &mut Vec<u8>) -> &'a [Codon] {
    code.push(const { byte(Stack::Exec, Op::Y) });
    let start = open_list(code);
    if op == WHILE_NONZERO {
        code.extend(const { [INTEGER_DUP, byte(Stack::Boolean, Op::FromInteger)] });
    }
    code.push(IF);
    let rest = express_item(genome, code);
    code.push(const { byte(Stack::Exec, Op::Pop) });
    close_list(code, start);
    if code.len() + 3 - start > MAX_POINTS - 2 {
        // Only the companion repeats so long a body, at many times the gas. Run it once.
        code[start - 4] = NOOP;
        code.pop();
        code.push(NOOP);
    }
    rest
}

/// A decimal, or an integer past 32 bits.
fn long_literal(stack: Stack, value: i128, code: &mut Vec<u8>) {
    code.push(if stack == Stack::Float { DECIMAL } else { INT256 });
    code.extend_from_slice(&(value >> (i128::BITS - 1)).to_be_bytes());
    code.extend_from_slice(&value.to_be_bytes());
}

/// Writes a block as one item, without a list where that saves gas.
fn express_item<'a>(genome: &'a [Codon], code: &mut Vec<u8>) -> &'a [Codon] {
    let start = open_list(code);
    let rest = express_block(genome, code, false);
    if code.len() == start {
        code.push(NOOP);
    }
    if skip(code, start) == code.len() {
        code.drain(start - 3..start);
    } else {
        close_list(code, start);
    }
    rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::number::ONE;
    use crate::{Lang, Program};

    #[test]
    fn each_form_of_codon_is_the_code_that_the_assembler_writes() {
        let (times, float_min) = (u16::from(byte(Stack::Integer, Op::Mul)), u16::from(byte(Stack::Float, Op::Min)));
        let forms = [
            (times, 77, "INTEGER.*"),
            (INT32.into(), -2, "-2"),
            (INT32.into(), i32::MIN.into(), "-2147483648"),
            (INT32.into(), 1 << 31, "2147483648"),
            (DECIMAL.into(), -ONE / 2, "-0.5"),
            (INPUT.into(), 3, "INPUT.3"),
            (times | WITH_CONSTANT, 0x0102_0304, "16909060 INTEGER.*"),
            (times | WITH_CONSTANT, -ONE, "-1000000000000000000 INTEGER.*"),
            (float_min | WITH_CONSTANT, 0, "0.0 FLOAT.MIN"),
            (float_min | WITH_INPUT, 1, "INPUT.1 FLOAT.MIN"),
            (float_min | WITH_SECOND, 9, "1 FLOAT.YANKDUP FLOAT.MIN"),
            (IF.into(), 0, "EXEC.IF CODE.NOOP CODE.NOOP"),
            (WHILE, 0, "EXEC.Y ( EXEC.IF CODE.NOOP EXEC.POP )"),
        ];
        for (op, arg, text) in forms {
            let mut code = Vec::new();
            express_block(&[Codon { op, arg }], &mut code, true);
            assert_eq!(code, Program::parse(Lang::default(), &format!("( {text} )")).unwrap().code[3..], "{text}");
        }
    }
}
