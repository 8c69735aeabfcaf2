//! Evolu's text: one rule a line.

use alloy_primitives::U256;

use super::code::{Call, DIGIT, SEPARATOR, Token, push_number, reduce, tokens};
use super::dialect::{Instruction, Parameter};
use super::signals::{self, Counts};
use crate::lang::signature::Signature;
use crate::lang::syntax::{Assembly, Diagnostic, code_lines};
use crate::text::{shown, suggestion};

/// Whether a name can stand in a rule as it is.
pub(super) fn is_word(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

/// Whether digits, read as ASCII, are a variable's name.
fn is_identifier(digits: &[u8]) -> bool {
    digits.first().is_some_and(u8::is_ascii_lowercase)
        && digits.iter().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || *c == b'_')
}

/// The text of a variable's parameter bytes.
fn variable_text(bytes: &[u8]) -> String {
    let digits: Vec<u8> = bytes.iter().map(|byte| byte & !DIGIT).skip_while(|digit| *digit == 0).collect();
    if is_identifier(&digits) {
        return digits.into_iter().map(char::from).collect();
    }
    U256::from_base_be(128, digits.iter().map(|digit| u64::from(*digit)))
        .map_or_else(|_| digits.iter().map(u8::to_string).collect::<Vec<_>>().join("."), |number| number.to_string())
}

/// The text of a variable's name in a state.
pub(super) fn variable_name(name: U256) -> String {
    let mut bytes = Vec::new();
    push_number(&mut bytes, name);
    variable_text(&bytes)
}

fn push_variable(code: &mut Vec<u8>, word: &str) -> Result<(), String> {
    let name = word.to_ascii_lowercase().into_bytes();
    let digit = |digit: &str| digit.parse().ok().filter(|digit| *digit < DIGIT);
    let digits = if is_identifier(&name) { Some(name) } else { word.split('.').map(digit).collect() };
    match (digits, U256::from_str_radix(word, 10)) {
        (Some(digits), _) => code.extend(digits.iter().map(|digit| digit | DIGIT)),
        (_, Ok(number)) if !word.contains('_') => push_number(code, number),
        _ => return Err(format!("`{}` is not a variable: a number from 0, or ASCII letters and digits", shown(word))),
    }
    Ok(())
}

/// A language's instructions with the signals of one program.
pub(super) struct Syntax<'a> {
    table: &'a [Instruction],
    inputs: Vec<&'a str>,
    outputs: Vec<&'a str>,
    counts: Counts,
}

impl<'a> Syntax<'a> {
    pub(super) fn new(table: &'a [Instruction], signature: &'a Signature) -> Self {
        let (inputs, outputs) = (signals::names(&signature.inputs), signals::names(&signature.outputs));
        Self { table, inputs, outputs, counts: Counts::of(signature) }
    }

    /// The names that a parameter's values have, if any.
    fn names(&self, parameter: Parameter) -> &[&str] {
        match parameter {
            Parameter::Choice(names) => names,
            Parameter::Input => &self.inputs,
            Parameter::Output => &self.outputs,
            _ => &[],
        }
    }

    pub(super) fn assemble(&self, text: &str) -> Result<Assembly, Diagnostic> {
        let mut assembly = Assembly::default();
        for (index, line) in code_lines(text).enumerate() {
            assembly.code.extend((index > 0).then_some(SEPARATOR));
            for phrase in line.split("->").flat_map(|side| side.split(',')) {
                self.assemble_phrase(text, phrase, &mut assembly)?;
            }
        }
        Ok(assembly)
    }

    fn assemble_phrase(&self, text: &str, phrase: &str, assembly: &mut Assembly) -> Result<(), Diagnostic> {
        let mut words = phrase.split_whitespace();
        let Some(name) = words.next() else { return Ok(()) };
        let known = self.table.iter().enumerate().skip(1);
        let Some((op, instruction)) = known.clone().find(|(_, entry)| entry.name.eq_ignore_ascii_case(name)) else {
            let hint = suggestion(name, known.map(|(_, entry)| entry.name));
            let message = format!("`{}` is not an instruction of this Evolu language{hint}", shown(name));
            return Err(Diagnostic::at(text, name, message));
        };
        assembly.code.push(op as u8);
        if instruction.parameter != Parameter::None {
            if let Some(word) = words.next() {
                let pushed = self.push_parameter(&mut assembly.code, instruction.parameter, word);
                pushed.map_err(|cause| Diagnostic::at(text, word, cause))?;
            } else if assembly.warnings.is_empty() {
                let effect = if instruction.is_condition { "is never true" } else { "does nothing" };
                let message = format!("`{}` {effect} without a parameter", instruction.name);
                assembly.warnings.push(Diagnostic::at(text, name, message));
            }
        }
        words.next().map_or(Ok(()), |extra| {
            let message = format!("unexpected `{}`: a comma or `->` goes between instructions", shown(extra));
            Err(Diagnostic::at(text, extra, message))
        })
    }

    fn push_parameter(&self, code: &mut Vec<u8>, parameter: Parameter, word: &str) -> Result<(), String> {
        let names = self.names(parameter);
        let (what, highest, flag) = match parameter {
            Parameter::Variable => return push_variable(code, word),
            Parameter::Input => ("an input signal", u64::from(self.counts.inputs) - 1, "--signals-in"),
            Parameter::Output => ("an output signal", u64::from(self.counts.outputs) - 1, "--signals-out"),
            Parameter::Choice(names) => ("a choice", names.len() as u64 - 1, ""),
            Parameter::Number | Parameter::None => ("a number", u64::MAX, ""),
        };
        let exact = names.iter().position(|name| *name == word);
        let listed = exact.or_else(|| names.iter().position(|name| name.to_lowercase() == word.to_lowercase()));
        let numbered = || word.strip_prefix('@').unwrap_or(word).parse().ok().filter(|number| *number <= highest);
        let Some(number) = listed.map(|index| index as u64).or_else(numbered) else {
            let help = match (names, flag) {
                ([], "") => format!("from 0 to {highest}"),
                ([], _) => format!("(0 to {highest}); name signals with {flag}"),
                _ => format!("({}){}", shown(&names.join(", ")), suggestion(word, names.iter().copied())),
            };
            return Err(format!("`{}` is not {what} {help}", shown(word)));
        };
        push_number(code, U256::from(number));
        Ok(())
    }

    /// The text of a parameter that is no variable.
    pub(super) fn value_text(&self, parameter: Parameter, value: u64) -> String {
        match self.names(parameter).get(value as usize) {
            Some(name) if is_word(name) => (*name).to_owned(),
            Some(_) => format!("@{value}"),
            None => value.to_string(),
        }
    }

    /// The text of a decoded instruction, in a program whose variables have these names.
    pub(super) fn call_text(&self, call: Call, variables: &[U256]) -> String {
        let Instruction { name, parameter, .. } = self.table[usize::from(call.op)];
        match parameter {
            Parameter::None => name.to_owned(),
            Parameter::Variable => format!("{name} {}", variable_name(variables[call.argument as usize])),
            _ => format!("{name} {}", self.value_text(parameter, call.argument)),
        }
    }

    fn phrase(&self, token: Token) -> String {
        let Instruction { name, parameter, .. } = self.table[usize::from(token.op)];
        match parameter {
            _ if token.digits.is_empty() || parameter == Parameter::None => name.to_owned(),
            Parameter::Variable => format!("{name} {}", variable_text(token.digits)),
            _ => format!("{name} {}", self.value_text(parameter, reduce(token.digits, parameter, self.counts))),
        }
    }

    /// The text of a rule, with an arrow if all its conditions come first.
    fn rule(&self, rule: &[Token]) -> String {
        let is_condition = |token: &Token| self.table[usize::from(token.op)].is_condition;
        let list = |tokens: &[Token]| tokens.iter().map(|token| self.phrase(*token)).collect::<Vec<_>>().join(", ");
        let (conditions, rest) = rule.split_at(rule.iter().take_while(|token| is_condition(token)).count());
        if conditions.is_empty() || rest.is_empty() || rest.iter().any(is_condition) {
            list(rule)
        } else {
            format!("{} -> {}", list(conditions), list(rest))
        }
    }

    pub(super) fn disassemble(&self, code: &[u8]) -> String {
        let tokens: Vec<Token> = tokens(code, self.table.len()).collect();
        let rules = tokens.split(|token| token.op == SEPARATOR).filter(|rule| !rule.is_empty());
        rules.map(|rule| self.rule(rule)).collect::<Vec<_>>().join("\n")
    }
}
