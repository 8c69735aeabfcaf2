//! The inputs and the result of a request: their names, units, types and ranges.

use alloy_primitives::I256;

use super::formula::{is_name, parse};
use super::request::Request;
use crate::domain::{self, Scale};
use crate::ir::Range;
use crate::ir::deploy::{Bounds, Type};
use crate::jobs::source::shape::Word;
use crate::prove::bounds::{Interval, Unit};
use crate::text::{shown, suggestion};
use crate::{Error, Result};

pub(super) const MAX_INPUTS: usize = 5;
/// What `--unit` and `--type` call the result.
const RESULT: &str = "result";
/// The bits after the point that a unit may have. Intervals must have many more.
const UNIT_BITS: std::ops::RangeInclusive<f64> = -64.0..=192.0;

/// An input, or the result.
#[derive(Clone, Debug)]
pub(super) struct Quantity {
    pub(super) name: String,
    pub(super) unit: Unit,
    /// If the user has chosen one.
    pub(super) ty: Option<Type>,
    /// In counts. That of the result is all that its type holds.
    pub(super) range: Range,
}

/// The value of a formula without inputs, such as `pi/2`.
fn constant(text: &str) -> Option<Interval> {
    let whole = || Scale::INTEGER.end(text).ok().map(Interval::from);
    parse(text, &[]).ok().and_then(|formula| formula.value(&[]).ok()).or_else(whole)
}

/// The value that one of some `NAME=VALUE` flags gives a name.
fn setting<'a>(flag: &str, all: &'a [String], name: &str) -> Result<Option<&'a str>> {
    let mut own = all.iter().filter_map(|text| text.split_once('=')).filter(|(own, _)| own.trim() == name);
    match (own.next(), own.next()) {
        (_, Some(_)) => Err(Error::input("it is given twice").at(format!("{flag} {name}"))),
        (first, None) => Ok(first.map(|(_, value)| value.trim())),
    }
}

impl Quantity {
    fn new(name: &str, request: &Request) -> Result<Self> {
        let unit = |text: &str| {
            let unit = constant(text).as_ref().and_then(Unit::worth).ok_or_else(|| {
                let advice = "such as 1, 1e-6 or 2^-96; put any other factor in the formula";
                Error::input(format!("`{}` is no power of ten or of two, {advice}", shown(text)))
            })?;
            if UNIT_BITS.contains(&unit.bits()) { Ok(unit) } else { Err(Error::input("a unit is from 2^-192 to 2^64")) }
        };
        let ty = |text: &str| match Word::named(text) {
            Some(Word::Number(ty @ (Type::Uint(bits) | Type::Int(bits))))
                if bits % 8 == 0 && (8..=256).contains(&bits) =>
            {
                Ok(ty)
            }
            _ => Err(Error::input(format!("`{}` is no type of whole numbers, such as int24 or uint160", shown(text)))),
        };
        let unit = setting("--unit", &request.units, name)?.map(unit).transpose();
        let ty = setting("--type", &request.types, name)?.map(ty).transpose();
        let ty = ty.map_err(|error| error.at(format!("--type {name}")))?;
        let Bounds { low, high, .. } = Bounds::whole(ty.unwrap_or(Type::Int(256)));
        Ok(Self {
            name: name.to_owned(),
            unit: unit.map_err(|error| error.at(format!("--unit {name}")))?.unwrap_or_default(),
            ty,
            range: Range { low, high: if high.is_negative() { I256::MAX } else { high } },
        })
    }

    /// The word of a real value, cut off toward 0 but not to it.
    pub(super) fn word(&self, text: &str) -> Result<I256> {
        let inexact = |value: &Interval| {
            let Range { low, high } = self.unit.count(value).words()?;
            let inward = if low.is_negative() { high } else { low };
            let outward = if low.is_negative() { low } else { high };
            Some(if inward.is_zero() { outward } else { inward })
        };
        let cut_off = |value: Interval| self.unit.word(&value).or_else(|| inexact(&value));
        let word = match text {
            "min" => Some(self.range.low),
            "max" => Some(self.range.high),
            _ => cut_off(constant(text).ok_or_else(|| Error::input(format!("`{}` is not a number", shown(text))))?),
        };
        word.filter(|word| Range::just(*word).within(self.range)).ok_or_else(|| {
            let [low, high] = [self.range.low, self.range.high].map(|end| self.show(end));
            Error::input(format!("`{}` is outside {low}..{high}", shown(text)))
        })
    }

    /// What a word of it stands for. A long one is rounded.
    pub(super) fn show(&self, word: I256) -> String {
        const MAX_DIGITS: usize = 50;
        let text = self.unit.show(word);
        if text.len() > MAX_DIGITS && word.bits() > 200 {
            format!("{:.4e}", self.unit.real(word).to_f64())
        } else {
            text
        }
    }

    /// What a function's signature has.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { ty: self.ty.unwrap_or(Type::holding(self.range)), ..Bounds::new(self.range) }
    }

    fn within(mut self, [low, high]: [&str; 2]) -> Result<Self> {
        self.range = Range { low: self.word(low)?, high: self.word(high)? };
        let faults = [
            (self.range.low >= self.range.high, "its low end must be below its high end"),
            (self.range.high.checked_sub(self.range.low).is_none(), "it must span fewer than 2^255 counts"),
        ];
        faults.iter().find(|(applies, _)| *applies).map_or(Ok(self), |(_, fault)| Err(Error::input(fault)))
    }
}

/// The inputs, and the result.
pub(super) fn quantities(request: &Request) -> Result<(Vec<Quantity>, Quantity)> {
    let mut inputs: Vec<Quantity> = Vec::new();
    for flag in &request.domain {
        let (name, low, high) = domain::split(flag)?;
        let faults = [
            (!is_name(name), "an input's name is a word, and not `pi` or `e`".to_owned()),
            (inputs.iter().any(|known| known.name == name), "it is given twice".to_owned()),
            (inputs.len() == MAX_INPUTS, format!("a formula can have at most {MAX_INPUTS} inputs")),
        ];
        let place = format!("--domain {}", shown(name));
        if let Some((_, fault)) = faults.into_iter().find(|(applies, _)| *applies) {
            return Err(Error::input(fault).at(place));
        }
        inputs.push(Quantity::new(name, request)?.within([low, high]).map_err(|error| error.at(place))?);
    }
    let names = || inputs.iter().map(|input| &input.name[..]).chain([RESULT]);
    for (flag, text) in
        request.units.iter().map(|it| ("--unit", it)).chain(request.types.iter().map(|it| ("--type", it)))
    {
        let name = text.split_once('=').map(|(name, _)| name.trim());
        let fault = match name {
            None => format!("expected NAME=VALUE, where NAME is an input or `{RESULT}`"),
            Some(name) if names().all(|known| known != name) => {
                format!("there is no such input{}", suggestion(name, names()))
            }
            Some(_) => continue,
        };
        return Err(Error::input(fault).at(format!("{flag} {}", shown(text))));
    }
    Ok((inputs, Quantity::new(RESULT, request)?))
}
