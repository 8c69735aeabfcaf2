//! `--domain NAME=LOW..HIGH`.

use alloy_primitives::I256;
use alloy_primitives::aliases::{I512, U512};

use super::literal;
use super::solidity::names::Names;
use crate::ir::Range;
use crate::ir::number::{ONE, wide};
use crate::lang::value::Numeral;
use crate::text::{shown, suggestion};
use crate::{Column, Error, Kind, Result, Shape, Side};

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

/// A range in a column's own units, as `--domain` takes it.
pub(super) fn written(column: &Column, range: Range) -> String {
    let end = |end: I256| {
        if column.kind == Kind::Decimal {
            return column.format(end).trim_end_matches(".0").to_owned();
        }
        let short = literal::whole(end).text.replace("**", "^").replace([' ', '(', ')'], "");
        if number(&short, false) == Ok(end) { short } else { end.to_string() }
    };
    format!("{}..{}", end(range.low), end(range.high))
}

/// For each input, the range that one of the flags gives it. `fitted` has the ranges of the cases.
pub(super) fn resolve(flags: &[String], inputs: &Side, fitted: &[Range]) -> Result<Vec<Option<Range>>> {
    let mut ranges = vec![None; inputs.columns.len()];
    for flag in flags {
        let (name, low, high) = split(flag)?;
        let place = format!("--domain {}", shown(name));
        let index = position(name, inputs).map_err(|error| error.at(&place))?;
        let range = range_of(&inputs.columns[index], [low, high], fitted.get(index).copied());
        if ranges[index].replace(range.map_err(|error| error.at(&place))?).is_some() {
            return Err(Error::input("it is given twice").at(place));
        }
    }
    Ok(ranges)
}

/// The column with this name, or with this name as a parameter.
pub(super) fn position(name: &str, inputs: &Side) -> Result<usize> {
    if inputs.shape != Shape::Row {
        return Err(Error::input("the inputs are a list, which has no domain"));
    }
    let names = || inputs.columns.iter().map(|column| column.name.as_str());
    let as_parameter = |column: &str| Names::default().after(column, "input") == name;
    names().position(|column| column == name).or_else(|| names().position(as_parameter)).ok_or_else(|| {
        let (all, hint) = (shown(&names().collect::<Vec<_>>().join(", ")), suggestion(name, names()));
        Error::input(format!("there is no such input column; the inputs are {all}{hint}"))
    })
}

fn range_of(column: &Column, [low, high]: [&str; 2], fitted: Option<Range>) -> Result<Range> {
    if !matches!(column.kind, Kind::Integer | Kind::Decimal) {
        return Err(Error::input(format!("a {} column has its own domain", column.kind)));
    }
    let decimals = column.kind == Kind::Decimal;
    let range = Range { low: number(low, decimals)?, high: number(high, decimals)? };
    if range.low > range.high {
        return Err(Error::input(format!(
            "the range {}..{} is empty: its low end is above its high end",
            shown(low),
            shown(high)
        )));
    }
    match fitted.filter(|fitted| !fitted.within(range)) {
        Some(fitted) => Err(Error::input(format!(
            "{} leaves out training cases, which have {}",
            written(column, range),
            written(column, fitted)
        ))),
        None => Ok(range),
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
