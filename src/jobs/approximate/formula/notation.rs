//! A formula as text, with the user's names for its parts.

use crate::prove::bounds::{Binary, Formula, Interval, Unary};

#[derive(Clone, Debug, Default)]
pub(in crate::jobs::approximate) struct Notation {
    pub(in crate::jobs::approximate) inputs: Vec<String>,
    pub(in crate::jobs::approximate) parts: Vec<(String, Formula)>,
}

/// How tightly the operators of a text bind, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Sum,
    Product,
    Atom,
}

fn numeral(value: &Interval) -> String {
    /// A number that needs more digits is cut short.
    const DIGITS: usize = 9;
    let rounded: f64 = format!("{:.DIGITS$e}", value.to_f64()).parse().unwrap_or_default();
    let is_plain = rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs());
    if is_plain { rounded.to_string() } else { format!("{rounded:e}") }
}

impl Notation {
    /// The user's name for a formula.
    pub(in crate::jobs::approximate) fn name_of(&self, formula: &Formula) -> Option<&str> {
        self.parts.iter().find(|(_, part)| part == formula).map(|(name, _)| &name[..])
    }

    /// A formula in terms of its parts, even if it has a name itself.
    pub(in crate::jobs::approximate) fn text(&self, formula: &Formula) -> String {
        self.spelt_out(formula).0
    }

    fn within(&self, formula: &Formula, least: Level) -> String {
        let is_leaf = matches!(formula, Formula::Variable(_) | Formula::Number(_));
        match (self.name_of(formula).filter(|_| !is_leaf), self.spelt_out(formula)) {
            (Some(name), _) => name.to_owned(),
            (None, (text, level)) if level < least => format!("({text})"),
            (None, (text, _)) => text,
        }
    }

    fn spelt_out(&self, formula: &Formula) -> (String, Level) {
        let [any, sum, product, atom] = [Level::Choice, Level::Sum, Level::Product, Level::Atom]
            .map(|level| move |part: &Formula| self.within(part, level));
        match formula {
            Formula::Number(value) => (numeral(value), if value.is_negative() { Level::Sum } else { Level::Atom }),
            Formula::Variable(index) => (self.inputs[*index].clone(), Level::Atom),
            Formula::Unary(Unary::WholePower(power), base) => (format!("{}^{power}", atom(base)), Level::Product),
            Formula::Unary(Unary::Power(power), base) => (format!("{}^{}", atom(base), numeral(power)), Level::Product),
            Formula::Unary(function, operand) => (format!("{}({})", function.name(), any(operand)), Level::Atom),
            Formula::Binary(Binary::Sub, a, b) if **a == super::number(0) => (format!("-{}", product(b)), Level::Sum),
            Formula::Binary(Binary::Add, a, b) => (format!("{} + {}", sum(a), sum(b)), Level::Sum),
            Formula::Binary(Binary::Sub, a, b) => (format!("{} - {}", sum(a), product(b)), Level::Sum),
            Formula::Binary(Binary::Mul, a, b) => (format!("{} * {}", product(a), product(b)), Level::Product),
            Formula::Binary(Binary::Div, a, b) => (format!("{} / {}", product(a), atom(b)), Level::Product),
            Formula::Binary(Binary::Min, a, b) => (format!("min({}, {})", any(a), any(b)), Level::Atom),
            Formula::Binary(Binary::Max, a, b) => (format!("max({}, {})", any(a), any(b)), Level::Atom),
            Formula::Choice(parts) => {
                (format!("{} > 0 ? {} : {}", sum(&parts[0]), sum(&parts[1]), any(&parts[2])), Level::Choice)
            }
        }
    }
}
