//! The domain of an export as flags.

use alloy_primitives::I256;

use super::super::literal;
use super::super::solidity::names::Names;
use super::{Domain, Subject, has_range, is_list};
use crate::domain::{self, Scale};
use crate::ir::Range;
use crate::ir::deploy::Type;
use crate::ir::number::{ONE, wide};
use crate::text::{shown, suggestion};
use crate::{Column, Error, Kind, Result, Shape, Signature};

/// What follows the name of a list or a string to stand for its length.
const LENGTH: &str = ".length";
const TERMS: &str = "terms";

/// A whole number as briefly as a flag reads it.
fn brief(value: I256) -> String {
    let short = literal::whole(value).text.replace("**", "^").replace([' ', '(', ')'], "");
    if Scale::INTEGER.end(&short) == Ok(value) { short } else { value.to_string() }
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
    pub(in crate::codegen) fn named(name: &str, signature: &Signature) -> Result<Self> {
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
    pub(in crate::codegen) fn flag(self, signature: &Signature, range: Range) -> String {
        format!("{}={}", self.name(signature), self.written(signature, range))
    }

    /// [`Self::flag`] to be typed: with the name of its parameter, if that of its column is awkward.
    pub(in crate::codegen) fn plain_flag(self, signature: &Signature, range: Range) -> String {
        let is_plain = self.name(signature).chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        let parameter = self.spelled(signature, parameter_name);
        if is_plain || Self::named(&parameter, signature) != Ok(self) {
            return self.flag(signature, range);
        }
        format!("{parameter}={}", self.written(signature, range))
    }

    fn scale(self, signature: &Signature) -> Result<Scale> {
        let Self::Values(index) = self else { return Ok(Scale::INTEGER) };
        let column = &signature.inputs.columns[index];
        match column.kind {
            Kind::Integer => Ok(Scale::INTEGER),
            Kind::Decimal => Ok(Scale::Decimal),
            Kind::Boolean if has_range(column, &signature.inputs) => Ok(Scale::Whole(Type::Bool)),
            Kind::Boolean | Kind::Label | Kind::Text => {
                Err(Error::input(format!("a {} column has its own domain", column.kind)))
            }
        }
    }

    /// A range must hold that of the cases.
    fn check(self, signature: &Signature, range: Range, seen: Option<Range>) -> Result<()> {
        if range.low.is_negative() && !matches!(self, Self::Values(_)) {
            return Err(Error::input(format!("`{}` is negative, which no count is", range.low)));
        }
        let Some(seen) = seen.filter(|seen| !seen.within(range)) else { return Ok(()) };
        let [range, seen] = [range, seen].map(|range| self.written(signature, range));
        Err(Error::input(format!("{range} leaves out training cases, which have {seen}")))
    }
}

impl Domain {
    /// What some flags ask for. `seen` is the domain of the cases.
    pub(in crate::codegen) fn from_flags(flags: &[String], signature: &Signature, seen: &Self) -> Result<Self> {
        let find = |name: &str| Subject::named(name, signature).and_then(|it| Ok((it, it.scale(signature)?)));
        let asked = domain::read(flags, find, |it, bounds| it.check(signature, bounds.range(), seen.get(*it)))?;
        Ok(Self(asked.into_iter().map(|(subject, bounds)| (subject, bounds.range())).collect()))
    }

    /// `NAME=LOW..HIGH` for each subject.
    pub(in crate::codegen) fn flags(&self, signature: &Signature) -> Vec<String> {
        self.iter().map(|(subject, range)| subject.flag(signature, range)).collect()
    }
}
