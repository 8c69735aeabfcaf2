//! Evolu's standard pack, and how bytes become rules.

use std::ops::Range;

use alloy_primitives::{U256, keccak256};
use rustc_hash::FxHashMap;

use super::dialect::{Instruction, Parameter};
use super::signals::Counts;

pub(crate) const SEPARATOR: u8 = 0;
pub(crate) const IF_SIGNAL: u8 = 1;
pub(crate) const SEND_SIGNAL: u8 = 2;
pub(crate) const IF_VAR_MORE_0: u8 = 3;
pub(crate) const VAR_UP: u8 = 4;
pub(crate) const VAR_DOWN: u8 = 5;

/// The standard pack, each instruction at the index that is its opcode.
pub(crate) const STANDARD: [Instruction; 6] = [
    Instruction::command("separator", Parameter::None),
    Instruction::condition("if_signal", Parameter::Input),
    Instruction::command("send_signal", Parameter::Output),
    Instruction::condition("if_var_more_0", Parameter::Variable),
    Instruction::command("var_up", Parameter::Variable),
    Instruction::command("var_down", Parameter::Variable),
];

/// Set in every parameter byte and in no command byte.
pub(super) const DIGIT: u8 = 0x80;
pub(super) const MAX_OPCODES: usize = DIGIT as usize;

/// A command byte and the parameter bytes after it.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) start: usize,
    pub(super) op: u8,
    pub(super) digits: &'a [u8],
}

/// The tokens of any bytes, in a language with so many opcodes.
pub(super) fn tokens(code: &[u8], opcodes: usize) -> impl DoubleEndedIterator<Item = Token<'_>> {
    code.iter().enumerate().filter(|(_, byte)| **byte < DIGIT).map(move |(start, byte)| {
        let rest = &code[start + 1..];
        let digits = &rest[..rest.iter().take_while(|byte| **byte >= DIGIT).count()];
        Token { start, op: byte % opcodes as u8, digits }
    })
}

/// Appends a parameter, in as few bytes as it takes.
pub(super) fn push_number(code: &mut Vec<u8>, number: U256) {
    let digits = number.bit_len().div_ceil(7).max(1);
    code.extend((0..digits).rev().map(|digit| DIGIT | (number >> (7 * digit)).byte(0)));
}

/// The value of a parameter that is no variable.
pub(super) fn reduce(digits: &[u8], parameter: Parameter, signals: Counts) -> u64 {
    let modulus = match parameter {
        Parameter::None => return 0,
        Parameter::Choice(names) => names.len() as u64,
        Parameter::Input => signals.inputs.into(),
        Parameter::Output => signals.outputs.into(),
        Parameter::Number | Parameter::Variable => {
            return digits.iter().fold(0, |number, digit| number << 7 | u64::from(digit & !DIGIT));
        }
    };
    digits.iter().fold(0, |number, digit| (number << 7 | u64::from(digit & !DIGIT)) % modulus)
}

/// An instruction with its argument: a variable's index, or a reduced parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub(crate) op: u8,
    pub(crate) argument: u64,
}

/// One rule. Its ranges index the lists of [`Rules`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Rule {
    /// Bit n is set if signal n can make it true. All are set if it has no `if_signal`.
    pub(crate) signals: U256,
    /// All but `if_signal`.
    pub(crate) conditions: Range<usize>,
    pub(crate) commands: Range<usize>,
}

/// What a rule's conditions were, including those that left no [`Call`].
#[derive(Clone, Copy, Default)]
struct Flags {
    conditional: bool,
    has_if_signal: bool,
    never_true: bool,
}

/// The work that the contract does to decode a program.
#[derive(Clone, Debug, Default)]
pub(super) struct DecodingWork {
    pub(super) parameter_bytes: u64,
    pub(super) reduced_digits: u64,
    pub(super) name_digits: u64,
    pub(super) hashed_digits: u64,
    pub(super) probes: u64,
    /// By opcode: how many had parameter bytes, and how many had none.
    pub(super) tokens: Vec<[u64; 2]>,
}

/// A decoded program. Every list is in reverse program order, which is how the contract reads it.
#[derive(Clone, Debug, Default)]
#[expect(clippy::struct_field_names, reason = "rules and constructors are the terms of the language")]
pub(crate) struct Rules {
    pub(crate) constructors: Vec<Rule>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) conditions: Vec<Call>,
    /// Without those that lack their parameter.
    pub(crate) commands: Vec<Call>,
    /// The name of each variable: its parameter, or a hash of one beyond 255 bits.
    pub(crate) variables: Vec<U256>,
    pub(super) effort: DecodingWork,
}

impl Rules {
    /// Decodes any bytes. `table` is [`STANDARD`] and what the language adds.
    pub(crate) fn decode(code: &[u8], table: &[Instruction], signals: Counts) -> Self {
        let mut rules = Self::default();
        rules.effort.tokens = vec![[0; 2]; table.len()];
        rules.effort.parameter_bytes = code.iter().filter(|byte| **byte >= DIGIT).count() as u64;
        let (mut rule, mut flags, mut indices) = (Rule::default(), Flags::default(), FxHashMap::default());
        for Token { op, digits, .. } in tokens(code, table.len()).rev() {
            let Instruction { is_condition, parameter, .. } = table[usize::from(op)];
            let lacking = digits.is_empty() && parameter != Parameter::None;
            rules.effort.tokens[usize::from(op)][usize::from(digits.is_empty())] += 1;
            flags.conditional |= is_condition;
            flags.has_if_signal |= op == IF_SIGNAL;
            flags.never_true |= lacking && is_condition && op != IF_SIGNAL;
            if op == SEPARATOR {
                rule = rules.close(rule, std::mem::take(&mut flags));
            } else if !lacking {
                let argument = if parameter == Parameter::Variable {
                    rules.variable(digits, &mut indices)
                } else {
                    rules.effort.reduced_digits += digits.len() as u64;
                    reduce(digits, parameter, signals)
                };
                match op {
                    IF_SIGNAL => rule.signals.set_bit(argument as usize, true),
                    _ if is_condition => rules.conditions.push(Call { op, argument }),
                    _ => rules.commands.push(Call { op, argument }),
                }
            }
        }
        rules.close(rule, flags);
        rules
    }

    /// Files a rule, and begins the one before it.
    fn close(&mut self, mut rule: Rule, flags: Flags) -> Rule {
        let (conditions, commands) = (self.conditions.len(), self.commands.len());
        (rule.conditions.end, rule.commands.end) = (conditions, commands);
        if flags.never_true {
            rule.signals = U256::ZERO;
        } else if !flags.has_if_signal {
            rule.signals = U256::MAX;
        }
        if flags.conditional { &mut self.rules } else { &mut self.constructors }.push(rule);
        Rule { signals: U256::ZERO, conditions: conditions..conditions, commands: commands..commands }
    }

    fn variable(&mut self, digits: &[u8], indices: &mut FxHashMap<U256, usize>) -> u64 {
        self.effort.name_digits += digits.len() as u64;
        let name = digits.iter().map(|digit| U256::from(digit & !DIGIT)).fold(U256::ZERO, |name, digit| {
            if name.bit_len() <= 248 {
                return name << 7_usize | digit;
            }
            self.effort.hashed_digits += 1;
            let hash = keccak256([name.to_be_bytes::<32>(), digit.to_be_bytes()].as_flattened());
            U256::from_be_bytes(hash.0) | U256::ONE << 255_usize
        });
        let known = self.variables.len();
        let index = *indices.entry(name).or_insert(known);
        // The contract searches from the newest.
        self.effort.probes += if index == known { known } else { known - 1 - index } as u64;
        if index == known {
            self.variables.push(name);
        }
        index as u64
    }
}
