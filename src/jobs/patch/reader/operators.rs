//! Solidity's operators on words, with the checks that solc adds.

use alloy_primitives::U256;

use super::{Failure, Reader};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::pattern::Pattern;
use crate::ir::words::term::Term;
use crate::jobs::patch::value::{Sort, ValueType};
use crate::jobs::source::ast::Node;

/// Where an operation on two words overflows, unsigned and signed. `c` is its result, and `d` the least signed word.
const OVERFLOWS: [(&str, [&str; 2]); 4] = [
    ("+", ["(lt c a)", "(xor (slt c a) (slt b 0))"]),
    ("-", ["(lt a b)", "(xor (slt a c) (slt b 0))"]),
    (
        "*",
        [
            "(iszero (or (iszero a) (eq (div c a) b)))",
            "(or (and (slt a 0) (eq b d)) (iszero (or (iszero a) (eq (sdiv c a) b))))",
        ],
    ),
    ("/", ["0", "(and (eq a d) (iszero (not b)))"]),
];

impl<'a> Reader<'a, '_> {
    /// `ty` is that of the operands.
    pub(super) fn operation(
        &mut self,
        node: Node<'a>,
        operator: &str,
        ty: &ValueType,
        [a, b]: [Term; 2],
    ) -> Option<Term> {
        let is_signed = ty.sort() == Sort::Signed;
        let either = |unsigned: Opcode, signed: Opcode| if is_signed { signed } else { unsigned };
        let less = either(Opcode::Lt, Opcode::SLt);
        let (op, operands) = match operator {
            "<" | ">=" => (less, [a, b]),
            ">" | "<=" => (less, [b, a]),
            "==" | "!=" => (Opcode::Eq, [a, b]),
            "&" => (Opcode::And, [a, b]),
            "|" => (Opcode::Or, [a, b]),
            "^" => (Opcode::Xor, [a, b]),
            "<<" => (Opcode::Shl, [b, a]),
            ">>" => (either(Opcode::Shr, Opcode::Sar), [b, a]),
            "+" => (Opcode::Add, [a, b]),
            "-" => (Opcode::Sub, [a, b]),
            "*" => (Opcode::Mul, [a, b]),
            "/" => (either(Opcode::Div, Opcode::SDiv), [a, b]),
            "%" => (either(Opcode::Mod, Opcode::SMod), [a, b]),
            "**" if self.terms.constant(b) == Some(U256::from(2)) => return self.operation(node, "*", ty, [a, a]),
            "**" => (Opcode::Exp, [a, b]),
            _ => return None,
        };
        let result = self.terms.apply(op, &operands);
        if ["/", "%"].contains(&operator) && self.terms.constant(b).is_none() {
            let is_undefined = self.terms.not(b);
            self.check(node, is_undefined, self.zero_divisor());
        }
        let is_checked = self.is_checked && self.terms.constant(result).is_none();
        Some(match operator {
            ">=" | "<=" | "!=" => self.terms.not(result),
            "**" if is_checked => {
                let fails = self.power_overflows(ty, [a, b]);
                self.check(node, fails, Failure::Overflow(result));
                result
            }
            "+" | "-" | "*" if is_checked => self.checked(node, operator, ty, [a, b, result]),
            "/" if is_checked && is_signed => self.checked(node, operator, ty, [a, b, result]),
            "+" | "-" | "*" | "**" | "<<" => ty.clean(&mut self.terms, result),
            ">>" if ty.word.shift() > 0 => ty.clean(&mut self.terms, result),
            _ => result,
        })
    }

    fn checked(&mut self, node: Node<'a>, operator: &str, ty: &ValueType, [a, b, result]: [Term; 3]) -> Term {
        let patterns = OVERFLOWS.iter().find(|(symbol, _)| *symbol == operator).map_or(["0"; 2], |(_, it)| *it);
        let least = self.terms.word(U256::ONE << (WORD_BITS - 1));
        // The quotient is then by a constant.
        let [a, b] = if operator == "*" && self.terms.constant(b).is_some() { [b, a] } else { [a, b] };
        let pattern = Pattern::new(patterns[usize::from(ty.sort() == Sort::Signed)]);
        let wraps = pattern.of(&mut self.terms, &[a, b, result, least]);
        let cleaned = ty.clean(&mut self.terms, result);
        let is_wide = Pattern::new("(iszero (eq a b))").of(&mut self.terms, &[cleaned, result]);
        let can_wrap = ty.fills_a_word() || (operator == "*" && 2 * ty.bits() > WORD_BITS);
        let fails = self.terms.any([if can_wrap { wraps } else { Term::ZERO }, is_wide]);
        self.check(node, fails, Failure::Overflow(result));
        result
    }

    /// Before 0.8, solc has no panics.
    pub(super) fn zero_divisor(&self) -> Failure {
        if self.has_checks { Failure::ZeroDivisor } else { Failure::Other }
    }

    /// Only an unsigned power of a constant, such as `10 ** decimals`, is followed.
    fn power_overflows(&mut self, ty: &ValueType, [base, exponent]: [Term; 2]) -> Term {
        let base = self.terms.constant(base).filter(|base| *base > U256::ONE && ty.sort() == Sort::Unsigned);
        let Some(base) = base else { return self.anything(None) };
        let highest = self.terms.number((U256::MAX >> (WORD_BITS - ty.bits())).log(base));
        self.terms.apply(Opcode::Lt, &[highest, exponent])
    }
}
