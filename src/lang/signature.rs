//! The names and types of what goes into a program and comes out.

use alloy_primitives::{I256, U256};
use serde::{Deserialize, Serialize};

use super::value::{Numeral, format_decimal, parse_boolean};
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The most columns on either side: as many as one word has two-bit type codes.
pub(crate) const MAX_COLUMNS: usize = 128;

/// The type of a value. Every value is one `I256`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The number itself.
    Integer,
    /// A count of 10^-18.
    Decimal,
    /// 0 or 1.
    Boolean,
    /// An index into the column's labels, which programs see as an integer.
    Label,
}

impl Kind {
    /// The kind of value `index` in `Config.inputTypes` or `Config.outputTypes`.
    #[inline]
    pub(crate) fn unpack(types: &U256, index: usize) -> Self {
        match types.as_limbs().get(index / 32).map_or(0, |limb| (limb >> (index % 32 * 2)) & 3) {
            0 => Self::Integer,
            1 => Self::Decimal,
            _ => Self::Boolean,
        }
    }

    /// The inverse of [`Self::unpack`].
    pub(crate) fn pack(kinds: impl IntoIterator<Item = Self>) -> U256 {
        kinds.into_iter().take(MAX_COLUMNS).enumerate().fold(U256::ZERO, |types, (index, kind)| {
            let code = match kind {
                Self::Integer | Self::Label => 0,
                Self::Decimal => 1,
                Self::Boolean => 2,
            };
            types | (U256::from(code) << (2 * index))
        })
    }

    /// The kind that a value's spelling suggests.
    pub(crate) fn of(text: &str) -> Self {
        match Numeral::parse(text) {
            Some(numeral) if numeral.is_whole() && !numeral.pointed => Self::Integer,
            Some(_) => Self::Decimal,
            None if parse_boolean(text).is_some() => Self::Boolean,
            None => Self::Label,
        }
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Integer => "integer",
            Self::Decimal => "decimal",
            Self::Boolean => "boolean",
            Self::Label => "label",
        })
    }
}

/// One named input or output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// Any text.
    pub name: String,
    /// The type of its values.
    #[serde(rename = "type")]
    pub kind: Kind,
    /// The classes or signals of a [`Kind::Label`] column.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// The largest difference that still counts as no error in an output.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
}

impl Column {
    /// A column of integers, decimals or booleans.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self { name: name.into(), kind, labels: Vec::new(), tolerance: None }
    }

    /// A column of classes or signals.
    pub fn labelled(name: impl Into<String>, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..Self::new(name, Kind::Label) }
    }

    /// Reads one value.
    ///
    /// # Errors
    /// When the text is no value of this column's type.
    pub fn parse(&self, text: &str) -> Result<I256> {
        let numeral = Numeral::parse(text);
        let (value, wanted) = match self.kind {
            Kind::Integer => (numeral.and_then(|n| n.integer()), "an integer that fits int256".to_owned()),
            Kind::Decimal => (numeral.and_then(|n| n.decimal()), "a decimal within ±5.7e58".to_owned()),
            Kind::Boolean => {
                let digit = ["0", "1"].iter().position(|digit| *digit == text);
                (parse_boolean(text).map(usize::from).or(digit).map(I256::unchecked_from), "true or false".to_owned())
            }
            Kind::Label => {
                let mut alike = (0..self.labels.len()).filter(|at| self.labels[*at].eq_ignore_ascii_case(text));
                let exact = self.labels.iter().position(|label| label == text);
                if let Some(index) = exact.or_else(|| alike.next().filter(|_| alike.next().is_none())) {
                    return Ok(I256::unchecked_from(index));
                }
                let hint = suggestion(text, self.labels.iter().map(String::as_str));
                (None, format!("one of {}{hint}", shown(&self.labels.join(", "))))
            }
        };
        value.ok_or_else(|| Error::input(format!("`{}` is not {wanted}", shown(text))))
    }

    /// The text of one value. An index with no label shows as `#index`.
    #[must_use]
    pub fn format(&self, value: I256) -> String {
        match self.kind {
            Kind::Integer => value.to_string(),
            Kind::Decimal => format_decimal(value),
            Kind::Boolean => (!value.is_zero()).to_string(),
            Kind::Label => usize::try_from(value)
                .ok()
                .and_then(|index| self.labels.get(index).cloned())
                .unwrap_or_else(|| format!("#{value}")),
        }
    }

    /// A value as a real number.
    #[inline]
    pub(crate) fn real(&self, value: I256) -> f64 {
        let raw = super::number::to_f64(value);
        if self.kind == Kind::Decimal { raw / 1e18 } else { raw }
    }
}

/// How the values on one side of a program are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// One value per column.
    #[default]
    Row,
    /// Any number of values of one column. As outputs, the program decides how many.
    List,
    /// The terms of a sequence, of one column. The caller decides how many.
    Sequence,
}

/// The inputs or the outputs of a program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Side {
    /// Exactly one, unless the shape is a row.
    pub columns: Vec<Column>,
    /// How the values map to the columns.
    #[serde(default)]
    pub shape: Shape,
}

impl Side {
    /// One value per column.
    pub fn row(columns: impl IntoIterator<Item = Column>) -> Self {
        Self { columns: columns.into_iter().collect(), shape: Shape::Row }
    }

    /// Any number of values of one column.
    #[must_use]
    pub fn list(column: Column) -> Self {
        Self { columns: vec![column], shape: Shape::List }
    }

    pub(crate) fn sequence(column: Column) -> Self {
        Self { columns: vec![column], shape: Shape::Sequence }
    }

    /// The column of each value in turn; endless unless the shape is a row.
    pub(crate) fn each(&self) -> impl Iterator<Item = &Column> {
        let count = if self.shape == Shape::Row { self.columns.len() } else { usize::MAX };
        self.columns.iter().cycle().take(count)
    }

    pub(crate) fn types(&self) -> U256 {
        Kind::pack(self.each().map(|column| column.kind))
    }

    /// The text of each value.
    #[must_use]
    pub fn format(&self, values: &[I256]) -> Vec<String> {
        self.each().zip(values).map(|(column, value)| column.format(*value)).collect()
    }

    /// Reads one value from each text.
    ///
    /// # Errors
    /// When the count is wrong, or a text is no value of its column.
    pub fn parse(&self, texts: &[impl AsRef<str>]) -> Result<Vec<I256>> {
        self.check_count(texts.len())?;
        let parse = |(column, text): (&Column, &str)| column.parse(text).map_err(|e| e.at(shown(&column.name)));
        self.each().zip(texts.iter().map(|text| text.as_ref().trim())).map(parse).collect()
    }

    pub(crate) fn check_count(&self, count: usize) -> Result<()> {
        if self.shape == Shape::Row && count != self.columns.len() {
            let names: Vec<&str> = self.columns.iter().map(|column| column.name.as_str()).collect();
            let (wanted, names) = (names.len(), shown(&names.join(", ")));
            return Err(Error::input(format!("expected {wanted} value(s) ({names}), found {count}")));
        }
        Ok(())
    }
}

/// What goes into a program and what comes out. With no columns, nothing is declared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Signature {
    /// What goes in.
    pub inputs: Side,
    /// What comes out.
    pub outputs: Side,
}

impl Signature {
    /// Joins the two sides.
    #[must_use]
    pub fn new(inputs: Side, outputs: Side) -> Self {
        Self { inputs, outputs }
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &Column> {
        self.inputs.columns.iter().chain(&self.outputs.columns)
    }

    /// The types of both sides, for a message.
    pub(crate) fn outline(&self) -> String {
        let side = |side: &Side| {
            let kinds =
                shown(&side.columns.iter().map(|column| column.kind.to_string()).collect::<Vec<_>>().join(", "));
            match side.shape {
                Shape::Row => format!("({kinds})"),
                Shape::List => format!("a list of {kinds}s"),
                Shape::Sequence => format!("a sequence of {kinds}s"),
            }
        };
        format!("{} to {}", side(&self.inputs), side(&self.outputs))
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (side, name) in [(&self.inputs, "input"), (&self.outputs, "output")] {
            let count = side.columns.len();
            if count > MAX_COLUMNS {
                return Err(Error::input(format!("{count} {name} columns are more than the limit of {MAX_COLUMNS}")));
            }
            if side.shape != Shape::Row && count != 1 {
                return Err(Error::input(format!("a list of {name}s has one column, not {count}")));
            }
        }
        Ok(())
    }
}
