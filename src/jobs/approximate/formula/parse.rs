//! The text of a formula, read by recursive descent. Parts without a variable become numbers.

use super::functions::{self, Maker, power};
use super::number;
use crate::prove::bounds::{Binary, Doubt, Formula, Interval, PI, Unary};
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// Bounds on the work that a formula can ask for.
pub(crate) const MAX_BYTES: usize = 20_000;
const MAX_DEPTH: usize = 64;
const MAX_PARTS: usize = 1_000;
const MAX_EXPONENT: i32 = 400;

/// A formula, and the parts of it that have names.
#[derive(Clone, Debug)]
pub(in crate::jobs::approximate) struct Reading {
    pub(in crate::jobs::approximate) formula: Formula,
    pub(in crate::jobs::approximate) parts: Vec<(String, Formula)>,
    /// The inputs that its text has. One that only decides a choice may be missing from the formula.
    pub(in crate::jobs::approximate) inputs: Vec<usize>,
}

/// Whether a formula could use this word for an input or for a part.
pub(in crate::jobs::approximate) fn is_name(name: &str) -> bool {
    let is_word = name.starts_with(starts_name) && name.chars().all(|c| starts_name(c) || c.is_ascii_digit());
    is_word && !["pi", "e"].contains(&name)
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

/// A formula of these variables, whatever their ranges.
pub(crate) fn parse(text: &str, variables: &[&str]) -> Result<Formula> {
    read(text, variables, None, &[]).map(|reading| reading.formula)
}

/// Reads a formula that may use some parts, and may name more. An error shows the line with a mark below the place.
pub(in crate::jobs::approximate) fn read(
    text: &str,
    variables: &[&str],
    ranges: Option<&[Interval]>,
    parts: &[(String, Formula)],
) -> Result<Reading> {
    if text.len() > MAX_BYTES {
        return Err(Error::input(format!("the formula has {} bytes; the limit is {MAX_BYTES}", text.len())));
    }
    let maker = Maker { ranges };
    let mut parser = Parser {
        text,
        at: 0,
        depth: 0,
        parentheses: 0,
        is_defining: false,
        variables,
        maker,
        parts: parts.to_vec(),
        inputs: Vec::new(),
    };
    loop {
        let name = parser.defined_name()?;
        parser.is_defining = name.is_some();
        let formula = parser.choice()?;
        let is_closed = parser.eat(";") || parser.starts_a_line().is_some();
        parser.parts.extend(name.map(|name| (name.to_owned(), formula.clone())));
        match parser.next_char() {
            None => return Ok(Reading { formula, parts: parser.parts, inputs: parser.inputs }),
            Some(')') => return Err(parser.fault("this `)` closes nothing")),
            Some(_) if is_closed && name.is_some() => {}
            Some(_) if is_closed => {
                return Err(parser.fault("the formula has ended before this; give its parts names, as `a = ...`"));
            }
            Some(_) => return Err(parser.fault("expected an operator such as `*` here")),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    /// How many are open.
    parentheses: usize,
    /// Whether what is being read gets a name, so that more may follow it.
    is_defining: bool,
    variables: &'a [&'a str],
    maker: Maker<'a>,
    parts: Vec<(String, Formula)>,
    inputs: Vec<usize>,
}

impl<'a> Parser<'a> {
    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        // The end of the text is shown after its last word.
        let at = self.at.min(self.text.trim_end().len());
        let start = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        let before = self.text[start..at].chars().count();
        let line = self.text[start..].lines().next().unwrap_or_default().replace(char::is_control, " ");
        let number = self.text[..start].lines().count() + 1;
        let place = if self.text.trim_end().contains('\n') { format!("line {number}, ") } else { String::new() };
        Error::input(format!("the formula, {place}column {}: {cause}\n  {line}\n  {}^", before + 1, " ".repeat(before)))
    }

    /// If nothing but space stands before the next word on its line, which is not the first: that space.
    fn starts_a_line(&mut self) -> Option<&'a str> {
        self.next_char();
        Some(self.text[..self.at].rsplit_once('\n')?.1).filter(|before| before.trim().is_empty())
    }

    /// The name before a `=`, if one comes next.
    fn defined_name(&mut self) -> Result<Option<&'a str>> {
        self.next_char();
        let (start, name) = (self.at, self.take_while(|c| starts_name(c) || c.is_ascii_digit()));
        if !name.starts_with(starts_name) || self.eat("==") || !self.eat("=") {
            self.at = start;
            return Ok(None);
        }
        let is_taken = !is_name(name) || self.variables.contains(&name) || self.parts.iter().any(|(it, _)| it == name);
        if is_taken { Err(self.fault_at(start, format!("`{name}` has a meaning already"))) } else { Ok(Some(name)) }
    }

    fn fault_at(&mut self, at: usize, cause: impl std::fmt::Display) -> Error {
        self.at = at;
        self.fault(cause)
    }

    fn next_char(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        while self.text[self.at..].starts_with('#') {
            self.take_while(|c| c != '\n');
            self.take_while(char::is_whitespace);
        }
        self.text[self.at..].chars().next()
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|c| !test(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.next_char();
        let found = self.text[self.at..].starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    /// A formula that began at `start`, with its constant parts computed.
    fn finished(&mut self, formula: &Formula, start: usize) -> Result<Formula> {
        if formula.parts().len() > MAX_PARTS {
            return Err(self.fault_at(start, format!("this has more than {MAX_PARTS} parts")));
        }
        folded(formula).map_err(|cause| self.fault_at(start, format!("this has no value: {cause}")))
    }

    fn chain(&mut self, operators: [(&str, Binary); 2], operand: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        self.next_char();
        let (start, mut formula) = (self.at, operand(self)?);
        loop {
            let opens_a_line = self.starts_a_line() == Some("") && self.parentheses == 0 && self.is_defining;
            if opens_a_line && matches!(self.next_char(), Some('+' | '-')) {
                return Err(self.fault("indent this line if it goes on from the last, or else end that with `;`"));
            }
            let Some((_, operation)) = operators.into_iter().find(|(symbol, _)| self.eat(symbol)) else { break };
            let next = operand(self)?;
            formula = self.finished(&self.maker.binary(operation, formula, next), start)?;
        }
        Ok(formula)
    }

    fn deeper(&mut self, read: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.fault(format!("this is nested more than {MAX_DEPTH} deep")));
        }
        let formula = read(self)?;
        self.depth -= 1;
        Ok(formula)
    }

    /// A condition is 1 where it holds and else 0. This puts two formulas in the place of those.
    fn chosen(&mut self, condition: &Formula, [yes, no]: [&Formula; 2], start: usize) -> Result<Formula> {
        let formula = match condition {
            Formula::Choice(parts) => {
                let first = self.chosen(&parts[1], [yes, no], start)?;
                parts[0].clone().choose(first, self.chosen(&parts[2], [yes, no], start)?)
            }
            _ if *condition == number(1) => yes.clone(),
            _ if *condition == number(0) => no.clone(),
            _ => return Err(self.fault_at(start, "expected a comparison here, such as `x < 1`")),
        };
        self.finished(&formula, start)
    }

    fn choice(&mut self) -> Result<Formula> {
        self.next_char();
        let (start, mut condition) = (self.at, self.conjunction()?);
        while self.eat("||") {
            let other = self.conjunction()?;
            condition = self.chosen(&condition, [&number(1), &other], start)?;
        }
        if !self.eat("?") {
            return Ok(condition);
        }
        let yes = self.deeper(Self::choice)?;
        if !self.eat(":") {
            return Err(self.fault("expected `:` here, as in `x < 1 ? a : b`"));
        }
        let no = self.deeper(Self::choice)?;
        self.chosen(&condition, [&yes, &no], start)
    }

    fn conjunction(&mut self) -> Result<Formula> {
        self.next_char();
        let (start, mut condition) = (self.at, self.comparison()?);
        while self.eat("&&") {
            let other = self.comparison()?;
            condition = self.chosen(&condition, [&other, &number(0)], start)?;
        }
        Ok(condition)
    }

    /// `a < b < c` says two things.
    fn comparison(&mut self) -> Result<Formula> {
        self.next_char();
        let (start, mut left) = (self.at, self.sum()?);
        let mut all: Option<Formula> = None;
        while let Some(symbol) = ["<=", ">=", "==", "!=", "<", ">"].into_iter().find(|symbol| self.eat(symbol)) {
            let right = self.sum()?;
            let excess = match symbol {
                "<" | ">=" => right.clone().with(Binary::Sub, left),
                ">" | "<=" => left.with(Binary::Sub, right.clone()),
                _ => left.with(Binary::Sub, right.clone()).apply(Unary::Abs),
            };
            let holds = i64::from(["<", ">", "!="].contains(&symbol));
            let own = self.maker.choice(self.finished(&excess, start)?, number(holds), number(1 - holds));
            all = Some(all.map_or(Ok(own.clone()), |earlier| self.chosen(&earlier, [&own, &number(0)], start))?);
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Result<Formula> {
        self.chain([("+", Binary::Add), ("-", Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Result<Formula> {
        self.chain([("*", Binary::Mul), ("/", Binary::Div)], Self::signed)
    }

    /// A sign binds less than a power, and may open an exponent: -x^2 is -(x^2), and 2^-x is 2^(-x).
    fn signed(&mut self) -> Result<Formula> {
        self.next_char();
        let start = self.at;
        let formula = if self.eat("-") {
            number(0).with(Binary::Sub, self.deeper(Self::signed)?)
        } else if self.eat("+") {
            self.deeper(Self::signed)?
        } else {
            let base = self.deeper(Self::atom)?;
            if self.eat("^") || self.eat("**") { power(base, self.deeper(Self::signed)?) } else { base }
        };
        self.finished(&formula, start)
    }

    fn atom(&mut self) -> Result<Formula> {
        match self.next_char() {
            Some('(') => Ok(self.arguments(1)?.remove(0)),
            Some('0'..='9' | '.') => self.numeral(),
            Some(first) if starts_name(first) => self.named(),
            Some(_) => Err(self.fault("expected a number, a name or `(` here")),
            None => Err(self.fault("it ends where a number, a name or `(` should follow")),
        }
    }

    /// So many formulas in parentheses.
    fn arguments(&mut self, count: usize) -> Result<Vec<Formula>> {
        if !self.eat("(") {
            return Err(self.fault("expected `(` here"));
        }
        let (opening, mut all) = (self.at - 1, Vec::new());
        self.parentheses += 1;
        for symbol in std::iter::repeat_n(",", count - 1).chain([")"]) {
            all.push(self.choice()?);
            if self.next_char().is_none() {
                return Err(self.fault_at(opening, "this `(` is never closed"));
            } else if !self.eat(symbol) {
                return Err(self.fault(format!("expected `{symbol}` or an operator here")));
            }
        }
        self.parentheses -= 1;
        Ok(all)
    }

    fn numeral(&mut self) -> Result<Formula> {
        let (start, digits) = (self.at, self.take_while(|c| c.is_ascii_digit() || "._".contains(c)).replace('_', ""));
        let rest = self.text[self.at..].strip_prefix(['e', 'E']).unwrap_or_default();
        let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        let mut exponent = Some(0);
        if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            self.at = self.text.len() - unsigned.len();
            let size = self.take_while(|c| c.is_ascii_digit()).parse().ok().filter(|size| *size <= MAX_EXPONENT);
            exponent = size.map(|size: i32| if rest.starts_with('-') { -size } else { size });
        }
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let value =
            exponent.and_then(|it| Interval::of_decimal(&[whole, fraction].concat(), it - fraction.len() as i32));
        value
            .map(Formula::Number)
            .ok_or_else(|| self.fault_at(start, "this is not a number, or its exponent is too large"))
    }

    fn named(&mut self) -> Result<Formula> {
        let (start, name) = (self.at, self.take_while(|c| starts_name(c) || c.is_ascii_digit()));
        // A name may be that of a function too, as `N` often is.
        let is_called = self.text[self.at..].trim_start_matches([' ', '\t']).starts_with('(');
        if let Some((function, count)) = functions::find(name).filter(|_| is_called) {
            let arguments = self.arguments(count)?;
            return self.finished(&self.maker.call(function, &arguments), start);
        }
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            self.inputs.push(index);
            return Ok(Formula::Variable(index));
        }
        if let Some((_, part)) = self.parts.iter().find(|(own, _)| own == name) {
            return Ok(part.clone());
        }
        let cause = match name {
            "pi" => return Ok(Formula::Number(PI.clone())),
            "e" => return self.finished(&number(1).apply(Unary::Exp), start),
            "log" => "`log` could be to any base; write ln, log2 or log10".to_owned(),
            _ if is_called => format!("there is no function `{}`{}", shown(name), suggestion(name, functions::names())),
            _ if functions::names().any(|it| it == name) => return Err(self.fault("expected `(` here")),
            _ => format!("`{0}` has no domain; give it one with --domain {0}=LOW..HIGH", shown(name)),
        };
        Err(self.fault_at(start, cause))
    }
}

fn folded(formula: &Formula) -> Result<Formula, Doubt> {
    if formula.variables().is_empty() { formula.value(&[]).map(Formula::Number) } else { formula.map(folded) }
}
