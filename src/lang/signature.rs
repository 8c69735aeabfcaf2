//! The names and types of what goes into a program and comes out.

use alloy_primitives::{I256, U256};
use serde::{Deserialize, Serialize};

use super::value::{Numeral, format_decimal, parse_boolean};
use crate::ir::Range;
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The most columns on either side: as many as one word has two-bit type codes.
pub(crate) const MAX_COLUMNS: usize = 128;

/// The type of a value. Every value is one `I256`, but for a string.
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
    /// A string: its length, and then each byte of its UTF-8 as a word.
    #[serde(rename = "string")]
    Text,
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
                Self::Integer | Self::Label | Self::Text => 0,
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
            Self::Text => "string",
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
    /// Whether each value is a list of that type, on a side of [`Shape::Mixed`]: its length, and then its items.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub list: bool,
    /// The classes or signals of a [`Kind::Label`] column.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// The largest difference that still counts as no error in an output.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// If a decimal output was printed to so many significant digits: half a unit of the last of them
    /// counts as no error either.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digits: Option<u32>,
}

/// Half a unit of the last of so many significant digits of a value, and a little more for a tie.
pub(crate) fn half_unit(value: f64, digits: u32) -> f64 {
    const HALF: f64 = 0.500_000_1;
    HALF * libm::exp10(libm::floor(libm::log10(value.abs())) + 1.0 - f64::from(digits))
}

impl Column {
    /// A column of integers, decimals, booleans or strings.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self { name: name.into(), kind, list: false, labels: Vec::new(), tolerance: None, digits: None }
    }

    /// The largest difference from a target that counts as no error.
    pub(crate) fn tolerance_at(&self, target: f64) -> f64 {
        self.tolerance.unwrap_or(0.0).max(self.digits.map_or(0.0, |digits| half_unit(target, digits)))
    }

    /// A column of classes or signals.
    pub fn labelled(name: impl Into<String>, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..Self::new(name, Kind::Label) }
    }

    /// Reads one word: a value, or a byte of a string. [`Side::parse`] reads whole strings and lists.
    ///
    /// # Errors
    /// When the text is no value of this column's type.
    pub fn parse(&self, text: &str) -> Result<I256> {
        let numeral = Numeral::parse(text);
        let (value, wanted) = match self.kind {
            Kind::Integer if numeral.as_ref().is_some_and(|n| !n.is_whole()) => {
                return Err(Error::input(format!("`{}` {}", shown(text), self.fraction_refusal())));
            }
            Kind::Integer => (numeral.and_then(|n| n.integer()), "an integer that fits int256".to_owned()),
            Kind::Decimal => (numeral.and_then(|n| n.decimal()), "a decimal within ±5.7e58".to_owned()),
            Kind::Boolean => {
                let digit = ["0", "1"].iter().position(|digit| *digit == text);
                (parse_boolean(text).map(usize::from).or(digit).map(I256::unchecked_from), "true or false".to_owned())
            }
            Kind::Text => ((text.len() == 1).then(|| I256::unchecked_from(text.as_bytes()[0])), "one byte".to_owned()),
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

    /// What to say after a number with a fraction, which this column of integers cannot take.
    pub(crate) fn fraction_refusal(&self) -> String {
        let entry = format!("{}:decimal", shown(&self.name));
        let entry = shlex::try_quote(&entry).unwrap_or_default();
        format!("has a fraction and is not an integer; round it, or evolve the program again with --types {entry}")
    }

    /// The text of one word. An index with no label shows as `#index`.
    #[must_use]
    pub fn format(&self, value: I256) -> String {
        match self.kind {
            Kind::Integer => value.to_string(),
            Kind::Decimal => format_decimal(value),
            Kind::Boolean => (!value.is_zero()).to_string(),
            Kind::Text => value.byte(0).escape_ascii().to_string(),
            Kind::Label => usize::try_from(value)
                .ok()
                .and_then(|index| self.labels.get(index).cloned())
                .unwrap_or_else(|| format!("#{value}")),
        }
    }

    /// Its type, for a message.
    pub(crate) fn type_name(&self) -> String {
        format!("{}{}", self.kind, if self.list { " list" } else { "" })
    }

    /// Every value that it can have.
    pub(crate) fn range(&self) -> Range {
        if self.kind == Kind::Boolean { Range::TRUTH } else { Range::FULL }
    }

    /// A value as a real number.
    #[inline]
    pub(crate) fn real(&self, value: I256) -> f64 {
        let raw = crate::ir::number::to_f64(value);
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
    /// One value per column, of which some are strings or lists and so take several words.
    Mixed,
}

impl Shape {
    /// Whether it has one value per column.
    pub(crate) fn has_columns(self) -> bool {
        matches!(self, Self::Row | Self::Mixed)
    }
}

/// The inputs or the outputs of a program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Side {
    /// Exactly one, if the shape is a list or a sequence.
    pub columns: Vec<Column>,
    /// How the values map to the columns.
    #[serde(default)]
    pub shape: Shape,
}

impl Side {
    /// One value per column. With a string or a list among them, the shape is mixed.
    pub fn row(columns: impl IntoIterator<Item = Column>) -> Self {
        let columns: Vec<Column> = columns.into_iter().collect();
        Self { shape: if columns.iter().any(Column::is_sequence) { Shape::Mixed } else { Shape::Row }, columns }
    }

    /// Any number of values of one column.
    #[must_use]
    pub fn list(column: Column) -> Self {
        Self { columns: vec![column], shape: Shape::List }
    }

    /// A row of inputs that have no names but their positions.
    pub(crate) fn numbered(kinds: impl IntoIterator<Item = Kind>) -> Self {
        Self::row(kinds.into_iter().zip(1..).map(|(kind, position)| Column::new(format!("input{position}"), kind)))
    }

    pub(crate) fn sequence(column: Column) -> Self {
        Self { columns: vec![column], shape: Shape::Sequence }
    }

    /// The column of each value in turn; endless for a list or a sequence.
    pub(crate) fn each(&self) -> impl Iterator<Item = &Column> {
        let count = if self.shape.has_columns() { self.columns.len() } else { usize::MAX };
        self.columns.iter().cycle().take(count)
    }

    pub(crate) fn types(&self) -> U256 {
        Kind::pack(self.each().map(|column| column.kind))
    }

    /// The text of each value. That of a list in a mixed side is a JSON array.
    #[must_use]
    pub fn format(&self, values: &[I256]) -> Vec<String> {
        if self.shape == Shape::Mixed {
            return self.format_cells(values);
        }
        self.each().zip(values).map(|(column, value)| column.format(*value)).collect()
    }

    /// Reads one value from each text.
    ///
    /// # Errors
    /// When the count is wrong, or a text is no value of its column.
    pub fn parse(&self, texts: &[impl AsRef<str>]) -> Result<Vec<I256>> {
        self.check_count(texts.len())?;
        if self.shape == Shape::Mixed {
            return self.parse_cells(texts);
        }
        let parse = |(column, text): (&Column, &str)| column.parse(text).map_err(|e| e.at(shown(&column.name)));
        self.each().zip(texts.iter().map(|text| text.as_ref().trim())).map(parse).collect()
    }

    /// Refuses words that are not one value per column.
    pub(crate) fn check_words(&self, words: &[I256]) -> Result<()> {
        if self.shape != Shape::Mixed {
            return self.check_count(words.len());
        }
        let (count, used) = self.cells(words).fold((0, 0), |(count, used), cell| (count + 1, used + cell.words.len()));
        self.check_count(count + words.len() - used).and(self.check_count(count))
    }

    pub(crate) fn check_count(&self, count: usize) -> Result<()> {
        if self.shape.has_columns() && count != self.columns.len() {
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

    /// Whether a side has a string, or a list beside other values.
    pub(crate) fn is_mixed(&self) -> bool {
        self.inputs.shape == Shape::Mixed || self.outputs.shape == Shape::Mixed
    }

    /// The types of both sides, for a message.
    pub(crate) fn outline(&self) -> String {
        let side = |side: &Side| {
            let kinds = shown(&side.columns.iter().map(Column::type_name).collect::<Vec<_>>().join(", "));
            match side.shape {
                Shape::Row | Shape::Mixed => format!("({kinds})"),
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
            if (side.shape == Shape::Mixed) != side.columns.iter().any(Column::is_sequence) {
                let cause = "have the shape `mixed` if, and only if, one is a string or a list";
                return Err(Error::input(format!("the {name} columns {cause}")));
            }
            if !side.shape.has_columns() && count != 1 {
                return Err(Error::input(format!("a list of {name}s has one column, not {count}")));
            }
        }
        Ok(())
    }
}
