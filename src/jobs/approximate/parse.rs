//! The text of a formula, read by recursive descent. Functions that others can express become those, and
//! parts without a variable become numbers.

use crate::prove::bounds::{Binary, Formula, Interval, PI, Unary};
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// Bounds on the work that a formula can ask for.
const MAX_BYTES: usize = 2000;
const MAX_DEPTH: usize = 64;
const MAX_PARTS: usize = 400;
const MAX_EXPONENT: i32 = 400;
const MAX_WHOLE_POWER: u32 = 1 << 12;

#[rustfmt::skip]
const FUNCTIONS: [&str; 23] = [
    "abs", "min", "max", "sqrt", "exp", "ln", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfinv", "lambertw",
];

/// Whether a formula could use this word for a variable.
pub(super) fn is_variable_name(name: &str) -> bool {
    let is_word = name.starts_with(starts_name) && name.chars().all(|c| starts_name(c) || c.is_ascii_digit());
    is_word && !FUNCTIONS.contains(&name) && !["pi", "e"].contains(&name)
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

/// Reads a formula of these variables. An error shows the text with a mark below the place.
pub(crate) fn parse(text: &str, variables: &[&str]) -> Result<Formula> {
    if text.len() > MAX_BYTES {
        return Err(Error::input(format!("the formula has {} bytes; the limit is {MAX_BYTES}", text.len())));
    }
    let mut parser = Parser { text, at: 0, depth: 0, variables };
    let formula = parser.sum()?;
    match parser.next_char() {
        None => Ok(formula),
        Some(')') => Err(parser.fault("this `)` closes nothing")),
        Some(_) => Err(parser.fault("expected an operator such as `*` here")),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    variables: &'a [&'a str],
}

fn number(value: i64) -> Formula {
    Formula::Number(value.into())
}

impl<'a> Parser<'a> {
    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let before = self.text[..self.at].chars().count();
        let line: String = self.text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        Error::input(format!("the formula, column {}: {cause}\n  {line}\n  {}^", before + 1, " ".repeat(before)))
    }

    fn fault_at(&mut self, at: usize, cause: impl std::fmt::Display) -> Error {
        self.at = at;
        self.fault(cause)
    }

    fn next_char(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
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
    fn finished(&mut self, formula: Formula, start: usize) -> Result<Formula> {
        if formula.parts().len() > MAX_PARTS {
            return Err(self.fault_at(start, format!("this has more than {MAX_PARTS} parts")));
        }
        folded(formula).map_err(|cause| self.fault_at(start, format!("this has no value: {cause}")))
    }

    fn chain(&mut self, operators: [(&str, Binary); 2], operand: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        self.next_char();
        let (start, mut formula) = (self.at, operand(self)?);
        while let Some((_, operation)) = operators.into_iter().find(|(symbol, _)| self.eat(symbol)) {
            let next = operand(self)?;
            formula = self.finished(formula.with(operation, next), start)?;
        }
        Ok(formula)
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
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.fault(format!("this is nested more than {MAX_DEPTH} deep")));
        }
        let formula = if self.eat("-") {
            number(0).with(Binary::Sub, self.signed()?)
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.eat("^") || self.eat("**") { power(base, self.signed()?) } else { base }
        };
        self.depth -= 1;
        self.finished(formula, start)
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
        for symbol in std::iter::repeat_n(",", count - 1).chain([")"]) {
            all.push(self.sum()?);
            if self.next_char().is_none() {
                return Err(self.fault_at(opening, "this `(` is never closed"));
            } else if !self.eat(symbol) {
                return Err(self.fault(format!("expected `{symbol}` or an operator here")));
            }
        }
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
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            return Ok(Formula::Variable(index));
        }
        let function = name.strip_prefix("arc").map_or(name.to_owned(), |rest| format!("a{rest}"));
        let cause = match function.as_str() {
            "pi" => return Ok(Formula::Number(PI.clone())),
            "e" => return Ok(number(1).apply(Unary::Exp)).and_then(|it| self.finished(it, start)),
            "min" | "max" => {
                let (mut both, least) = (self.arguments(2)?, name == "min");
                return Ok(both.remove(0).with(if least { Binary::Min } else { Binary::Max }, both.remove(0)));
            }
            known if FUNCTIONS.contains(&known) => {
                let applied = apply(known, self.arguments(1)?.remove(0));
                return self.finished(applied, start);
            }
            "log" => "`log` could be to any base; write ln, log2 or log10".to_owned(),
            _ if self.next_char() == Some('(') => {
                format!("there is no function `{}`{}", shown(name), suggestion(name, FUNCTIONS))
            }
            _ => format!("`{0}` has no domain; give it one with --domain {0}=LOW..HIGH", shown(name)),
        };
        Err(self.fault_at(start, cause))
    }
}

fn folded(formula: Formula) -> Result<Formula, crate::prove::bounds::Doubt> {
    let formula = match formula {
        Formula::Number(_) | Formula::Variable(_) => return Ok(formula),
        Formula::Unary(function, operand) => folded(*operand)?.apply(function),
        Formula::Binary(operation, a, b) => folded(*a)?.with(operation, folded(*b)?),
    };
    let is_constant = formula.operands().iter().all(|operand| matches!(operand, Formula::Number(_)));
    if is_constant { formula.value(&[]).map(Formula::Number) } else { Ok(formula) }
}

fn power(base: Formula, exponent: Formula) -> Formula {
    let Formula::Number(value) = &exponent else {
        return exponent.with(Binary::Mul, base.apply(Unary::Ln)).apply(Unary::Exp);
    };
    let size = value.abs();
    let whole = size.nearest().filter(|whole| size == (*whole).into()).and_then(|whole| u32::try_from(whole).ok());
    let raised = match whole.filter(|whole| *whole <= MAX_WHOLE_POWER) {
        Some(0) => number(1),
        Some(1) => base,
        Some(whole) => base.apply(Unary::WholePower(whole)),
        None if size.scaled(1) == 1.into() => base.apply(Unary::Sqrt),
        None if size.is_positive() => base.apply(Unary::Power(size)),
        None => return exponent.with(Binary::Mul, base.apply(Unary::Ln)).apply(Unary::Exp),
    };
    if value.is_negative() { number(1).with(Binary::Div, raised) } else { raised }
}

/// One of [`FUNCTIONS`] that has one argument.
fn apply(name: &str, x: Formula) -> Formula {
    use Binary::{Add, Div, Mul, Sub};
    let of = |function| x.clone().apply(function);
    let half = |whole: Formula| whole.with(Div, number(2));
    let hyperbolic = |sign| half(of(Unary::Exp).with(sign, number(1).with(Div, of(Unary::Exp))));
    let logarithm = |base| of(Unary::Ln).with(Div, number(base).apply(Unary::Ln));
    match name {
        "abs" => of(Unary::Abs),
        "sqrt" => of(Unary::Sqrt),
        "exp" => of(Unary::Exp),
        "ln" => of(Unary::Ln),
        "log2" => logarithm(2),
        "log10" => logarithm(10),
        "sin" => of(Unary::Sin),
        "cos" => of(Unary::Cos),
        "tan" => of(Unary::Sin).with(Div, of(Unary::Cos)),
        "asin" => of(Unary::Asin),
        "acos" => Formula::Number(PI.scaled(-1)).with(Sub, of(Unary::Asin)),
        "atan" => of(Unary::Atan),
        "sinh" => hyperbolic(Sub),
        "cosh" => hyperbolic(Add),
        "tanh" => {
            number(1).with(Sub, number(2).with(Div, number(2).with(Mul, x).apply(Unary::Exp).with(Add, number(1))))
        }
        "asinh" => of(Unary::Asinh),
        "acosh" => of(Unary::WholePower(2)).with(Sub, number(1)).apply(Unary::Sqrt).with(Add, x).apply(Unary::Ln),
        "atanh" => half(number(1).with(Add, x.clone()).with(Div, number(1).with(Sub, x)).apply(Unary::Ln)),
        "erf" => of(Unary::Erf),
        "erfinv" => of(Unary::ErfInverse),
        "lambertw" => of(Unary::LambertW),
        other => unreachable!("{other} is not among the functions"),
    }
}
