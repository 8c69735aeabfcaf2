//! `--domain NAME=LOW..HIGH`, as every command reads it.

use alloy_primitives::aliases::{I512, U512};
use alloy_primitives::{I256, U256};

use crate::ir::deploy::{Bounds, Type};
use crate::ir::number::ONE;
use crate::lang::value::Numeral;
use crate::text::shown;
use crate::{Error, Result};

/// How the ends of one input are read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scale {
    /// As values of a type.
    Whole(Type),
    /// In units of 1e-18.
    Decimal,
}

impl Scale {
    pub(crate) const INTEGER: Self = Self::Whole(Type::Int(256));

    fn ty(self) -> Type {
        match self {
            Self::Whole(ty) => ty,
            Self::Decimal => Type::Int(256),
        }
    }

    /// The word of an end such as `-20`, `1_000`, `1e18`, `2^128-1`, `0xff` or `max`.
    pub(crate) fn end(self, text: &str) -> Result<I256> {
        let whole = Bounds::whole(self.ty());
        let word = match (text, self) {
            ("min", _) | ("false", Self::Whole(Type::Bool)) => Some(whole.low),
            ("max", _) | ("true", Self::Whole(Type::Bool)) => Some(whole.high),
            (_, Self::Whole(ty)) => sum(text, false).and_then(|value| word(value, ty)),
            (_, Self::Decimal) => sum(text, true).and_then(|it| word(it, self.ty())),
        };
        word.filter(|word| whole.contains(*word)).ok_or_else(|| {
            Error::input(match self {
                Self::Whole(ty) => format!("`{}` is not a whole number that fits {ty}", shown(text)),
                Self::Decimal => format!("`{}` is not a decimal within ±5.7e58", shown(text)),
            })
        })
    }

    fn bounds(self, [low, high]: [&str; 2]) -> Result<Bounds> {
        let bounds = Bounds { ty: self.ty(), low: self.end(low)?, high: self.end(high)? };
        if !(Bounds { low: Bounds::whole(bounds.ty).low, ..bounds }).contains(bounds.low) {
            let [low, high] = [low, high].map(shown);
            return Err(Error::input(format!("the range {low}..{high} is empty: its low end is above its high end")));
        }
        Ok(bounds)
    }
}

/// What each flag asks for. `find` gives the input that has a name, and its scale. `check` may refuse its range.
pub(crate) fn read<Input: PartialEq>(
    flags: &[String],
    find: impl Fn(&str) -> Result<(Input, Scale)>,
    check: impl Fn(&Input, Bounds) -> Result<()>,
) -> Result<Vec<(Input, Bounds)>> {
    let mut domain: Vec<(Input, Bounds)> = Vec::new();
    for flag in flags {
        let (name, low, high) = split(flag)?;
        let read = || {
            let (input, scale) = find(name)?;
            if domain.iter().any(|(known, _)| *known == input) {
                return Err(Error::input("it is given twice"));
            }
            let bounds = scale.bounds([low, high])?;
            check(&input, bounds).map(|()| (input, bounds))
        };
        let entry = read().map_err(|error| error.at(format!("--domain {}", shown(name))))?;
        domain.push(entry);
    }
    Ok(domain)
}

/// The name, the low end and the high end of a flag.
pub(crate) fn split(text: &str) -> Result<(&str, &str, &str)> {
    let parts = text.rsplit_once("..").and_then(|(start, high)| Some((start.rsplit_once('=')?, high)));
    let form = || Error::input(format!("--domain `{}` is not NAME=LOW..HIGH, such as amount=0..1e24", shown(text)));
    let ((name, low), high) = parts.ok_or_else(form)?;
    Ok((name.trim(), low.trim(), high.trim_start_matches('=').trim()))
}

/// A value as a word, if a word of this sign holds it.
fn word(value: I512, ty: Type) -> Option<I256> {
    match ty {
        Type::Int(_) => I256::from_dec_str(&value.to_string()).ok(),
        Type::Bool | Type::Uint(_) => value.to_string().parse().ok().map(I256::from_raw),
    }
}

/// One term or two. It has 512 bits, since 2^256 - 1 fits a word though 2^256 does not.
fn sum(text: &str, decimals: bool) -> Option<I512> {
    let compact = text.replace(['_', ' '], "").replace("**", "^");
    let starts_term = |(at, _): &(usize, &str)| *at > 0 && !compact[..*at].ends_with(['e', 'E']);
    let second = compact.rmatch_indices(['+', '-']).find(starts_term).map_or(compact.len(), |(at, _)| at);
    let (first, offset) = compact.split_at(second);
    term(first, decimals)?.checked_add(if offset.is_empty() { I512::ZERO } else { term(offset, decimals)? })
}

/// A numeral or a power, with its sign.
fn term(text: &str, decimals: bool) -> Option<I512> {
    let unit = I512::try_from(if decimals { ONE } else { 1 }).ok()?;
    if let Some((base, exponent)) = text.split_once('^') {
        let base = term(base, false)?;
        let size = base.abs().checked_pow(U512::from(exponent.parse::<u16>().ok()?))?.checked_mul(unit)?;
        return Some(if base.is_negative() { -size } else { size });
    }
    match Numeral::parse(text).and_then(|it| if decimals { it.decimal() } else { it.integer() }) {
        Some(value) => I512::from_dec_str(&value.to_string()).ok(),
        None if text.is_empty() => None,
        // The upper half of uint256.
        None => I512::from_raw(U512::from(text.parse::<U256>().ok()?)).checked_mul(unit),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::number::wide;

    #[test]
    fn ends_are_read_in_every_usual_spelling() {
        let integer = |text| Scale::INTEGER.end(text).ok();
        assert_eq!(["1_000", "1e3", "10^3", "2 ** 10 - 24", "1e+4-9e3"].map(integer), [Some(wide(1000)); 5]);
        assert_eq!(["2^255-1", "-2^255", "-2^3+1"].map(integer), [I256::MAX, I256::MIN, wide(-7)].map(Some));
        assert_eq!(["2^255", "1.5", "", "2^", "2^9999"].map(integer), [None; 5]);
        assert_eq!(Scale::Decimal.end("2^3-0.5"), Ok(wide(15 * ONE / 2)));
        assert_eq!(split("a=b = -1.5..=2"), Ok(("a=b", "-1.5", "2")));
    }

    #[test]
    fn ends_reach_over_the_whole_of_each_type() {
        let bounds = |ty, low, high: &str| Scale::Whole(ty).bounds([low, high]).ok();
        for top in ["2^256-1", "2**256 - 1", "max", &U256::MAX.to_string(), &format!("{:#x}", U256::MAX)] {
            assert_eq!(bounds(Type::Uint(256), "0", top), Some(Bounds::whole(Type::Uint(256))));
        }
        assert_eq!(bounds(Type::Int(8), "min", "127"), Some(Bounds::whole(Type::Int(8))));
        for [low, high] in [["0", "256"], ["-1", "5"], ["5", "4"], ["0", "1.5"], ["0", ""]] {
            assert_eq!(bounds(Type::Uint(8), low, high), None);
        }
        assert_eq!(bounds(Type::Uint(256), "0", "2^256"), None);
    }
}
