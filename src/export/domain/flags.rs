//! `--domain NAME=LOW..HIGH`.

use alloy_primitives::I256;
use alloy_primitives::aliases::{I512, U512};

use super::super::literal;
use super::super::solidity::names::Names;
use super::{Domain, Subject, has_range, is_list};
use crate::ir::Range;
use crate::ir::number::{ONE, wide};
use crate::lang::value::Numeral;
use crate::text::{shown, suggestion};
use crate::{Column, Error, Kind, Result, Shape, Signature};

/// What follows the name of a list or a string to stand for its length.
const LENGTH: &str = ".length";
const TERMS: &str = "terms";

/// The name, the low end and the high end of `NAME=LOW..HIGH`.
pub(crate) fn split(text: &str) -> Result<(&str, &str, &str)> {
    let parts = text.rsplit_once("..").and_then(|(start, high)| Some((start.rsplit_once('=')?, high)));
    let form = || Error::input(format!("--domain `{}` is not NAME=LOW..HIGH, such as amount=0..1e24", shown(text)));
    let ((name, low), high) = parts.ok_or_else(form)?;
    Ok((name.trim(), low.trim(), high.trim_start_matches('=').trim()))
}

/// An end of a domain, such as `-20`, `1_000`, `1e18` or `2^128-1`. With `decimals`, in units of 1e-18.
pub(crate) fn number(text: &str, decimals: bool) -> Result<I256> {
    let compact = text.replace(['_', ' '], "").replace("**", "^");
    let starts_term = |(at, _): &(usize, &str)| *at > 0 && !compact[..*at].ends_with(['e', 'E']);
    let second = compact.rmatch_indices(['+', '-']).find(starts_term).map_or(compact.len(), |(at, _)| at);
    let (first, offset) = compact.split_at(second);
    // In 512 bits, since 2^255 - 1 fits a word though 2^255 does not.
    let sum =
        || term(first, decimals)?.checked_add(if offset.is_empty() { I512::ZERO } else { term(offset, decimals)? });
    sum().and_then(|sum| I256::from_dec_str(&sum.to_string()).ok()).ok_or_else(|| {
        let wanted = if decimals { "a decimal within ±5.7e58" } else { "a whole number that fits int256" };
        Error::input(format!("`{}` is not {wanted}", shown(text)))
    })
}

/// A numeral or a power, with its sign.
fn term(text: &str, decimals: bool) -> Option<I512> {
    let widened = |value: I256| I512::from_dec_str(&value.to_string()).ok();
    let Some((base, exponent)) = text.split_once('^') else {
        return Numeral::parse(text)
            .and_then(|it| if decimals { it.decimal() } else { it.integer() })
            .and_then(widened);
    };
    let base = widened(Numeral::parse(base)?.integer()?)?;
    let size = base.abs().checked_pow(U512::from(exponent.parse::<u16>().ok()?))?;
    size.checked_mul(widened(wide(if decimals { ONE } else { 1 }))?)
        .map(|size| if base.is_negative() { -size } else { size })
}

/// A whole number as briefly as [`number`] reads it.
fn brief(value: I256) -> String {
    let short = literal::whole(value).text.replace("**", "^").replace([' ', '(', ')'], "");
    if number(&short, false) == Ok(value) { short } else { value.to_string() }
}

fn parameter_name(column: &Column) -> String {
    Names::default().after(&column.name, "input")
}

impl Subject {
    /// All that a program with these columns has.
    fn all(signature: &Signature) -> Vec<Self> {
        let inputs = &signature.inputs;
        let mut all = Vec::new();
        for (index, column) in inputs.columns.iter().enumerate() {
            all.push(Self::Values(index));
            all.extend((is_list(column, inputs) || column.kind == Kind::Text).then_some(Self::Length(index)));
        }
        all.extend((signature.outputs.shape == Shape::Sequence).then_some(Self::Terms));
        all
    }

    fn spelled(self, signature: &Signature, spell: impl Fn(&Column) -> String) -> String {
        match self {
            Self::Values(index) => spell(&signature.inputs.columns[index]),
            Self::Length(index) => spell(&signature.inputs.columns[index]) + LENGTH,
            Self::Terms => TERMS.to_owned(),
        }
    }

    fn name(self, signature: &Signature) -> String {
        self.spelled(signature, |column| column.name.clone())
    }

    /// The one that has this name, after its column or after its parameter.
    pub(in crate::export) fn named(name: &str, signature: &Signature) -> Result<Self> {
        let all = Self::all(signature);
        let by_column = all.iter().find(|subject| subject.name(signature) == name);
        let by_parameter = || all.iter().find(|subject| subject.spelled(signature, parameter_name) == name);
        by_column.or_else(by_parameter).copied().ok_or_else(|| {
            let names: Vec<String> = all.iter().map(|subject| subject.name(signature)).collect();
            let hint = suggestion(name, names.iter().map(String::as_str));
            Error::input(format!("there is no such input column; the inputs are {}{hint}", shown(&names.join(", "))))
        })
    }

    /// `LOW..HIGH` in its own units.
    fn written(self, signature: &Signature, range: Range) -> String {
        let end = |end: I256| {
            let Self::Values(index) = self else { return brief(end) };
            let column = &signature.inputs.columns[index];
            match column.kind {
                Kind::Decimal if (end % wide(ONE)).is_zero() => brief(end / wide(ONE)),
                Kind::Decimal | Kind::Boolean => column.format(end),
                Kind::Integer | Kind::Label | Kind::Text => brief(end),
            }
        };
        format!("{}..{}", end(range.low), end(range.high))
    }

    /// `NAME=LOW..HIGH`.
    pub(in crate::export) fn flag(self, signature: &Signature, range: Range) -> String {
        format!("{}={}", self.name(signature), self.written(signature, range))
    }

    /// [`Self::flag`] to be typed: with the name of its parameter, if that of its column is awkward.
    pub(in crate::export) fn plain_flag(self, signature: &Signature, range: Range) -> String {
        let is_plain = self.name(signature).chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        let parameter = self.spelled(signature, parameter_name);
        if is_plain || Self::named(&parameter, signature) != Ok(self) {
            return self.flag(signature, range);
        }
        format!("{parameter}={}", self.written(signature, range))
    }

    fn end(self, signature: &Signature, text: &str) -> Result<I256> {
        let Self::Values(index) = self else {
            let count = number(text, false)?;
            let negative = || Error::input(format!("`{}` is negative, which no count is", shown(text)));
            return if count.is_negative() { Err(negative()) } else { Ok(count) };
        };
        let column = &signature.inputs.columns[index];
        match column.kind {
            Kind::Integer | Kind::Decimal => number(text, column.kind == Kind::Decimal),
            Kind::Boolean if has_range(column, &signature.inputs) => column.parse(text),
            Kind::Boolean | Kind::Label | Kind::Text => {
                Err(Error::input(format!("a {} column has its own domain", column.kind)))
            }
        }
    }

    /// The range between two ends, which must hold that of the cases.
    fn range(self, signature: &Signature, [low, high]: [&str; 2], seen: Option<Range>) -> Result<Range> {
        let range = Range { low: self.end(signature, low)?, high: self.end(signature, high)? };
        if range.low > range.high {
            return Err(Error::input(format!(
                "the range {}..{} is empty: its low end is above its high end",
                shown(low),
                shown(high)
            )));
        }
        match seen.filter(|seen| !seen.within(range)) {
            Some(seen) => Err(Error::input(format!(
                "{} leaves out training cases, which have {}",
                self.written(signature, range),
                self.written(signature, seen)
            ))),
            None => Ok(range),
        }
    }
}

impl Domain {
    /// What some flags ask for. `seen` is the domain of the cases.
    pub(in crate::export) fn from_flags(flags: &[String], signature: &Signature, seen: &Self) -> Result<Self> {
        let mut domain = Self::default();
        for flag in flags {
            let (name, low, high) = split(flag)?;
            let place = format!("--domain {}", shown(name));
            let subject = Subject::named(name, signature).map_err(|error| error.at(&place))?;
            let range = subject.range(signature, [low, high], seen.get(subject)).map_err(|error| error.at(&place))?;
            if domain.0.insert(subject, range).is_some() {
                return Err(Error::input("it is given twice").at(place));
            }
        }
        Ok(domain)
    }

    /// `NAME=LOW..HIGH` for each subject.
    pub(in crate::export) fn flags(&self, signature: &Signature) -> Vec<String> {
        self.iter().map(|(subject, range)| subject.flag(signature, range)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_are_read_in_every_usual_spelling() {
        let integer = |text| number(text, false).ok();
        assert_eq!(["1_000", "1e3", "10^3", "2 ** 10 - 24", "1e+4-9e3"].map(integer), [Some(wide(1000)); 5]);
        assert_eq!(["2^255-1", "-2^255", "-2^3+1"].map(integer), [I256::MAX, I256::MIN, wide(-7)].map(Some));
        assert_eq!(["2^255", "1.5", "", "2^", "2^9999"].map(integer), [None; 5]);
        assert_eq!(number("2^3-0.5", true), Ok(wide(15 * ONE / 2)));
        assert_eq!(split("a=b = -1.5..=2"), Ok(("a=b", "-1.5", "2")));
    }
}
