//! Decides which columns hold strings, or lists with spaces between their items.
//!
//! Text is a label, or a mistake in a table of numbers, more often than it is a string. So it becomes one only
//! where `--types` says so, or where the file could not be read otherwise. docs/reference/data.md states the rules.

use rustc_hash::FxHashSet;

use super::cell::{is_missing_number, is_numbered, is_numbered_output, is_padded, is_value, quantity};
use super::roles::Role;
use super::table::Table;
use super::{MAX_LABELS, json};
use crate::Kind;

/// The rows that decide.
const SAMPLE: usize = 200;
/// Beside a string, a text target is a class if it has at most so many, and so many rows for each.
const MAX_CLASSES: usize = 10;
const ROWS_PER_CLASS: usize = 4;
/// Among numbers, fewer words than one in so many are slips.
const WORDS_ONE_IN: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    String,
    /// A list of strings.
    Strings,
    /// A list such as `[5 7]`.
    Spaced,
}

/// What the first cells of a column look like, apart from those that may stand for no value.
#[derive(Default)]
struct Looks {
    values: usize,
    /// The lengths of those values that are digits behind a zero, as in `0110`.
    widths: FxHashSet<usize>,
    words: usize,
    /// Those of the words that are dates or amounts.
    quantities: usize,
    /// JSON arrays, and those of them that have a word.
    lists: usize,
    lists_of_words: usize,
    spaced: usize,
    distinct: usize,
}

impl Looks {
    fn new(table: &Table<'_>, role: &Role<'_>) -> Self {
        let (mut looks, mut seen) = (Self::default(), FxHashSet::default());
        let cells = table.rows.iter().take(SAMPLE).map(|row| row.cell(role.field.index));
        for cell in cells.filter(|cell| !is_missing_number(cell)) {
            seen.insert(cell);
            let bare = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            if let Some(items) = json::items(cell) {
                let is_word = |item: &str| !is_value(item) && !is_missing_number(item) && !item.starts_with(['[', '{']);
                looks.lists += 1;
                looks.lists_of_words += usize::from(items.iter().any(|item| is_word(item)));
            } else if bare.is_some_and(|items| items.split_whitespace().all(is_value)) {
                looks.spaced += 1;
            } else if is_value(cell) {
                looks.values += 1;
                looks.widths.extend(is_padded(cell).then_some(cell.len()));
            } else if !cell.starts_with('{') || serde_json::from_str::<serde::de::IgnoredAny>(cell).is_err() {
                looks.words += 1;
                looks.quantities += usize::from(quantity(cell).is_some());
            }
        }
        Self { distinct: seen.len(), ..looks }
    }

    fn is_text(&self) -> bool {
        self.words > self.values + self.lists + self.spaced
    }

    fn is_spaced(&self) -> bool {
        self.spaced > 0 && self.values + self.words == 0
    }

    fn has_lists_of_words(&self) -> bool {
        self.words + self.values == 0 && 2 * self.lists_of_words > self.lists
    }

    fn has_classes(&self) -> bool {
        self.values == 0 && self.distinct <= MAX_CLASSES && self.distinct * ROWS_PER_CLASS <= self.words
    }
}

/// Whether a column of lists has more different items than labels can be.
fn exceeds_labels(table: &Table<'_>, role: &Role<'_>) -> bool {
    let mut seen = FxHashSet::default();
    let mut items = table.rows.iter().filter_map(|row| json::items(row.cell(role.field.index))).flatten();
    items.any(|item| seen.insert(item) && seen.len() > MAX_LABELS)
}

/// For each input and then each target, its form, unless it is read by its cells alone.
pub(super) fn forms(table: &Table<'_>, roles: &[Vec<Role<'_>>; 2]) -> Vec<Option<Form>> {
    let [inputs, targets] =
        roles.each_ref().map(|side| side.iter().map(|role| (role, Looks::new(table, role))).collect::<Vec<_>>());
    let decide = |(role, looks): &(&Role<'_>, Looks), is_string: bool, is_new: bool| match role.stated {
        _ if role.is_labels || role.like.is_some() => None,
        Some(Kind::Text) if looks.lists > 0 && looks.values + looks.words + looks.spaced == 0 => Some(Form::Strings),
        Some(Kind::Text) => Some(Form::String),
        _ if looks.is_spaced() && (is_new || !role.is_target) => Some(Form::Spaced),
        // No number of JSON has a zero in front, so this was written as a string.
        None if is_string || (!looks.widths.is_empty() && table.grid.is_json()) => Some(Form::String),
        None if looks.has_lists_of_words() && (is_new || exceeds_labels(table, role)) => Some(Form::Strings),
        _ => None,
    };
    let has_no_numbers = inputs.iter().all(|(role, looks)| !role.is_labels && (looks.is_text() || looks.values == 0));
    let gives_text = targets.iter().any(|(role, looks)| !role.is_labels && looks.is_text() && !looks.has_classes());
    let input = |column @ (role, looks): &(&Role<'_>, Looks)| {
        let is_meant = gives_text || (has_no_numbers && 2 * looks.quantities <= looks.words);
        // Zeros that pad a number give it one width. Those of several widths belong to a text.
        let is_free_text = looks.is_text() || looks.widths.len() > 1;
        let is_string = (looks.is_text() && is_meant) || (is_free_text && is_numbered(&role.field.name, "input"));
        decide(column, is_string, inputs.len() > 1)
    };
    let forms: Vec<Option<Form>> = inputs.iter().map(input).collect();
    let is_new = forms.iter().any(Option::is_some);
    let target = |column @ (role, looks): &(&Role<'_>, Looks)| {
        let has_both = looks.values > 0 && looks.words * WORDS_ONE_IN >= looks.words + looks.values;
        let is_printed =
            (has_both && (is_new || is_numbered_output(&role.field.name))) || (is_new && !looks.widths.is_empty());
        // Text that hardly repeats is printed, and no class.
        let is_varied =
            looks.is_text() && looks.distinct > MAX_CLASSES && looks.distinct * ROWS_PER_CLASS > looks.words;
        let is_printed = is_printed || (is_varied && is_numbered_output(&role.field.name));
        let is_spaced_label = targets.len() > 1 && !is_new && looks.is_spaced();
        decide(
            column,
            is_printed || (is_new && looks.is_text() && !looks.has_classes()),
            is_new || (targets.len() > 1 && !is_spaced_label),
        )
    };
    forms.into_iter().chain(targets.iter().map(target)).collect()
}
