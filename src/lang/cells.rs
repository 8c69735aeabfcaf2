//! Strings and lists among the words of a call.
//!
//! On a side of [`Shape::Mixed`], each column has a cell of words. That of a string or a list is its length and
//! then its items, and a string has one byte of UTF-8 in each. As text, a list is a JSON array.

use alloy_primitives::I256;
use serde_json::value::RawValue;

use super::signature::{Column, Kind, Shape, Side};
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::text::shown;
use crate::{Error, Result};

/// The words of one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell<'a> {
    pub(crate) ty: Type,
    pub(crate) words: &'a [I256],
}

impl<'a> Cell<'a> {
    /// Takes a value off the front of some words, if they hold a whole one.
    fn split_off(ty: Type, words: &mut &'a [I256]) -> Option<Self> {
        let (first, mut rest) = words.split_first()?;
        match ty.item() {
            None => {}
            Some(Type::String) => {
                for _ in 0..usize::try_from(*first).ok()? {
                    Self::split_off(Type::String, &mut rest)?;
                }
            }
            Some(_) => rest = rest.get(usize::try_from(*first).ok()?..)?,
        }
        Some(Self { ty, words: words.split_off(..words.len() - rest.len())? })
    }

    /// The words of a sequence after its length, or the one word of anything else.
    pub(crate) fn contents(self) -> &'a [I256] {
        &self.words[usize::from(self.ty.item().is_some())..]
    }

    /// The items of a sequence.
    pub(crate) fn items(self) -> impl Iterator<Item = Self> {
        let mut rest = self.contents();
        std::iter::from_fn(move || Self::split_off(self.ty.item()?, &mut rest))
    }

    /// The items of a sequence, counted.
    pub(crate) fn length(self) -> usize {
        self.ty.item().map_or(0, |_| self.words[0].low_usize())
    }

    /// The length of the longest sequence in it.
    pub(crate) fn longest(self) -> usize {
        self.items().map(Self::length).fold(self.length(), usize::max)
    }

    /// Those of a string.
    pub(crate) fn bytes(self) -> Vec<u8> {
        self.contents().iter().map(|word| word.byte(0)).collect()
    }
}

/// Appends a sequence of these items.
pub(crate) fn write_sequence<'a>(items: impl IntoIterator<Item = &'a [I256]>, words: &mut Vec<I256>) {
    let start = words.len();
    words.push(I256::ZERO);
    let count = items.into_iter().map(|item| words.extend_from_slice(item)).count();
    words[start] = wide(count as i128);
}

pub(crate) fn write_string(text: &str, words: &mut Vec<I256>) {
    words.push(wide(text.len() as i128));
    words.extend(text.bytes().map(|byte| wide(byte.into())));
}

/// The texts of the items of a JSON array: the content of a string, and anything else as it is written.
pub(crate) fn json_items(text: &str) -> Option<Vec<String>> {
    let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
    Some(items.iter().map(|item| serde_json::from_str(item.get()).unwrap_or_else(|_| item.get().to_owned())).collect())
}

impl Kind {
    /// The type of a value of this kind, or of a list of them.
    pub(crate) fn value_type(self, is_list: bool) -> Type {
        let [single, list] = match self {
            Self::Integer | Self::Label => [Type::Integer, Type::Integers],
            Self::Decimal => [Type::Float, Type::Floats],
            Self::Boolean => [Type::Boolean, Type::Booleans],
            Self::Text => [Type::String, Type::Strings],
        };
        if is_list { list } else { single }
    }
}

impl Column {
    /// Whether a value of it has a length.
    pub(crate) fn is_sequence(&self) -> bool {
        self.list || self.kind == Kind::Text
    }

    /// The type of its value on a side with one value per column.
    pub(crate) fn value_type(&self) -> Type {
        self.kind.value_type(self.list)
    }

    fn format_cell(&self, cell: Cell) -> String {
        let is_quoted = matches!(self.kind, Kind::Text | Kind::Label);
        let item = |item: Cell| match self.format_cell(item) {
            text if is_quoted => serde_json::Value::from(text).to_string(),
            text => text,
        };
        match cell.ty.item() {
            None => self.format(cell.words[0]),
            Some(Type::Char) => String::from_utf8_lossy(&cell.bytes()).into_owned(),
            Some(_) => format!("[{}]", cell.items().map(item).collect::<Vec<_>>().join(", ")),
        }
    }

    fn parse_cell(&self, text: &str, words: &mut Vec<I256>) -> Result<()> {
        let parse_item = |text: &str, words: &mut Vec<I256>| {
            if self.kind == Kind::Text {
                write_string(text, words);
                return Ok(());
            }
            self.parse(text.trim()).map(|value| words.push(value))
        };
        if !self.list {
            return parse_item(text, words);
        }
        let items = json_items(text).ok_or_else(|| Error::input(format!("`{}` is not a JSON array", shown(text))))?;
        words.push(wide(items.len() as i128));
        items.iter().try_for_each(|item| parse_item(item, words))
    }
}

impl Side {
    /// The type of each column's whole value.
    pub(crate) fn value_types(&self) -> impl Iterator<Item = Type> {
        self.columns.iter().map(|column| column.kind.value_type(column.list || self.shape == Shape::List))
    }

    /// The cell of each column, for as long as the words hold a whole one. Those of a [`Shape::List`] have to be
    /// [`Self::counted`] first.
    pub(crate) fn cells<'a>(&self, mut words: &'a [I256]) -> impl Iterator<Item = Cell<'a>> {
        self.value_types().map_while(move |ty| Cell::split_off(ty, &mut words))
    }

    /// The words, after their count if this side is one bare list.
    pub(crate) fn counted(&self, words: &[I256]) -> Vec<I256> {
        (self.shape == Shape::List)
            .then(|| wide(words.len() as i128))
            .into_iter()
            .chain(words.iter().copied())
            .collect()
    }

    /// Whether the words have a value for each column that must have one.
    pub(crate) fn is_filled_by(&self, words: &[I256]) -> bool {
        matches!(self.shape, Shape::List | Shape::Sequence) || self.cells(words).count() == self.columns.len()
    }

    /// The plain values of one column among the words of one case.
    pub(crate) fn values_of<'a>(&self, index: usize, words: &'a [I256]) -> impl Iterator<Item = &'a I256> {
        let (words, step) = match self.shape {
            Shape::Mixed => (self.cells(words).nth(index).map(Cell::contents), 1),
            Shape::Row | Shape::List | Shape::Sequence => (words.get(index..), self.columns.len()),
        };
        words.unwrap_or_default().iter().step_by(step)
    }

    /// A cell for each column, whose lengths and plain values come from two generators.
    pub(crate) fn draw_cells<R>(
        &self,
        rng: &mut R,
        length: impl Fn(&mut R) -> usize,
        value: impl Fn(&Column, &mut R) -> I256,
    ) -> Vec<I256> {
        let count = |is_sequence: bool, rng: &mut R, words: &mut Vec<I256>| {
            let count = is_sequence.then(|| length(rng));
            words.extend(count.map(|count| wide(count as i128)));
            count.unwrap_or(1)
        };
        let mut words = Vec::new();
        for column in &self.columns {
            for _ in 0..count(column.list, rng, &mut words) {
                for _ in 0..count(column.kind == Kind::Text, rng, &mut words) {
                    words.push(value(column, rng));
                }
            }
        }
        words
    }

    pub(super) fn format_cells(&self, words: &[I256]) -> Vec<String> {
        self.columns.iter().zip(self.cells(words)).map(|(column, cell)| column.format_cell(cell)).collect()
    }

    pub(super) fn parse_cells(&self, texts: &[impl AsRef<str>]) -> Result<Vec<I256>> {
        let mut words = Vec::new();
        for (column, text) in self.columns.iter().zip(texts) {
            column.parse_cell(text.as_ref(), &mut words).map_err(|error| error.at(shown(&column.name)))?;
        }
        Ok(words)
    }
}
