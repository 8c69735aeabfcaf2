//! Reads one column: its type, its labels and its values.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use smallvec::{SmallVec, smallvec};

use super::cell::{self, Mark};
use super::grid::Row;
use super::roles::{Role, is_numbered_output};
use super::table::Table;
use super::{MAX_LABELS, ReadOptions, json, too_many};
use crate::lang::value::Numeral;
use crate::text::shown;
use crate::{Column, Error, I256, Kind, Result, Shape};

pub(super) struct Reader<'a> {
    role: Role<'a>,
    pub(super) shape: Shape,
    /// Whether its cells are words rather than values.
    is_text: bool,
    /// Whether an empty cell is the class "".
    has_empty_class: bool,
    /// The first line, in a file that seemed to have no header.
    possible_header: Option<usize>,
    /// The line of the first row, if that has no value at all and the next has one.
    possible_units: Option<usize>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(role: Role<'a>, table: &Table<'_>, options: &ReadOptions) -> Self {
        let mut cells =
            table.rows.iter().map(|row| row.cell(role.field.index)).filter(|it| !cell::is_missing_number(it));
        let first = cells.next();
        let (shape, is_text) = match role.like {
            Some((column, shape)) => (shape, column.kind == Kind::Label),
            None if first.and_then(json::items).is_some() && (table.grid.is_json() || !role.is_labels) => {
                (Shape::List, role.is_labels)
            }
            None => (Shape::Row, role.is_labels || first.is_some_and(|first| !cell::is_value(first))),
        };
        // JSON has null for no value, and a benchmark's program may have to print nothing.
        let is_meant = table.grid.is_json() || is_numbered_output(&role.field.name);
        let has_empty_class = is_text && is_meant && !options.drop_missing;
        let is_bare = options.header_line.is_none() && table.fields.iter().all(|field| field.name.is_empty());
        let has_value = |at: usize| table.rows.get(at).is_some_and(|row| row.cells().any(cell::is_value));
        let [possible_header, possible_units] =
            [is_bare, !has_value(0) && has_value(1)].map(|may| may.then(|| table.rows[0].line()));
        Self { role, shape, is_text, has_empty_class, possible_header, possible_units }
    }

    pub(super) fn cell<'r>(&self, row: Row<'r>) -> &'r str {
        row.cell(self.role.field.index)
    }

    pub(super) fn place(&self, row: Row<'_>) -> String {
        format!("{}, {}", row.place(), self.role.field)
    }

    pub(super) fn may_hold_numbers(&self) -> bool {
        self.shape == Shape::Row && !self.is_text
    }

    /// The values in a cell: itself, or the items of a list in JSON or with spaces between them.
    pub(super) fn items<'r>(&self, row: Row<'r>) -> SmallVec<[Cow<'r, str>; 1]> {
        let cell = self.cell(row);
        if self.shape == Shape::Row {
            return smallvec![cell.into()];
        }
        let bare = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(cell);
        json::items(cell).map_or_else(|| bare.split_whitespace().map(Cow::from).collect(), SmallVec::from_vec)
    }

    pub(super) fn is_missing(&self, row: Row<'_>) -> bool {
        let cell = self.cell(row);
        let is_class = || self.role.like.is_some_and(|(column, _)| column.labels.iter().any(|label| label == cell));
        match self.shape {
            Shape::Row if !self.is_text => cell::is_missing_number(cell),
            Shape::Row if self.role.is_labels || (cell.is_empty() && self.has_empty_class) => false,
            Shape::Row => cell::is_missing(cell) && !is_class(),
            _ => ["null", "NaN"].iter().any(|gap| cell.contains(gap) && self.items(row).iter().any(|item| item == gap)),
        }
    }

    pub(super) fn missing(&self, row: Row<'_>) -> Error {
        let cause = match self.cell(row) {
            "" => "the cell is empty".to_owned(),
            "null" => "the value is null or absent".to_owned(),
            cell if self.shape != Shape::Row => format!("`{}` lacks a value", shown(cell)),
            cell => format!("`{}` stands for no value", shown(cell)),
        };
        let name = self.role.field.argument();
        let class = if self.is_text { format!(", --labels {name} makes it a class") } else { String::new() };
        let other = if self.role.is_target { " (--target picks another)" } else { "" };
        let column = format!(", --ignore {name} the column{other}");
        Error::input(format!("{cause}; --drop-missing leaves out such rows{column}{class}")).at(self.place(row))
    }

    /// The name, type and labels of the column at this position of its side.
    pub(super) fn column(
        &self,
        position: usize,
        rows: &[Row<'_>],
        mark: Mark,
        warnings: &mut Vec<String>,
    ) -> Result<Column> {
        let mut column = match (self.role.like, self.role.field.name.as_str()) {
            (Some((column, _)), _) => column.clone(),
            (None, "") => {
                let side = if self.role.is_target { "output" } else { "input" };
                Column::new(format!("{side}{}", position + 1), self.kind(rows, mark)?)
            }
            (None, name) => Column::new(name, self.kind(rows, mark)?),
        };
        if column.kind == Kind::Label {
            self.add_labels(&mut column, rows)?;
            warnings.extend(self.doubt(&column.labels, rows.len()));
        }
        Ok(column)
    }

    /// Why these labels may not be the classes that were meant.
    fn doubt(&self, labels: &[String], rows: usize) -> Option<String> {
        let field = self.role.field;
        if labels.len() == rows && rows > 5 && self.role.like.is_none() && !self.role.is_labels {
            return Some(format!("{field} has another text in every row; --target picks the column to predict"));
        }
        let unit = labels.first().and_then(|label| cell::attached_unit(label));
        let is_chosen = self.role.like.is_some() || self.role.is_labels;
        if let Some(unit) = unit.filter(|_| !is_chosen && labels.iter().all(|it| cell::attached_unit(it) == unit)) {
            return Some(format!("{field} is read as classes; to fit its numbers, remove the `{}`", shown(unit)));
        }
        let mut seen = HashMap::new();
        labels.iter().find_map(|label| {
            let twin = seen.insert(label.trim_end_matches('.').to_lowercase(), label)?;
            Some(format!("{field} has both `{}` and `{}`, which count as two classes", shown(twin), shown(label)))
        })
    }

    fn kind(&self, rows: &[Row<'_>], mark: Mark) -> Result<Kind> {
        if self.role.is_labels {
            return Ok(Kind::Label);
        }
        // For numbers, booleans and text: how many there are, and the first.
        let mut groups = [const { (0_usize, None) }; 3];
        let mut number = Kind::Integer;
        for (row, item) in rows.iter().flat_map(|row| self.items(*row).into_iter().map(move |item| (*row, item))) {
            let kind = self.mark(mark).kind(&item);
            if kind == Kind::Decimal {
                number = kind;
            }
            let group =
                &mut groups[[Kind::Boolean, Kind::Label].iter().position(|it| *it == kind).map_or(0, |at| at + 1)];
            group.0 += 1;
            if item.starts_with(['{', '[']) && serde_json::from_str::<serde::de::IgnoredAny>(&item).is_ok() {
                return Err(self.refusal(row, &item, "is nested, where a number, a boolean or a text should be"));
            }
            group.1.get_or_insert((row, item));
        }
        let main = (0..3).rev().max_by_key(|group| groups[*group].0).unwrap_or(0);
        let is_plain_input = !self.role.is_target && self.shape == Shape::Row;
        match &groups {
            [.., (_, Some((row, text)))] if main == 2 && (is_plain_input || cell::quantity(text).is_some()) => {
                let what = cell::quantity(text).unwrap_or("text");
                Err(self.refusal(*row, text, &format!("is {what}, and not a plain number or a boolean")))
            }
            // A word among numbers is the likelier slip, even where words are more.
            [(1.., _), _, (_, Some((row, text)))] | [(1.., _), (_, Some((row, text))), _] => {
                Err(self.refusal(*row, text, &not_a_number(text, mark)))
            }
            [_, (1.., _), (_, Some((row, text)))] => Err(self.refusal(*row, text, "is not true or false")),
            _ => Ok([number, Kind::Boolean, Kind::Label][main]),
        }
    }

    /// The items of lists are JSON's numbers, whatever the rest of the file has.
    fn mark(&self, of_file: Mark) -> Mark {
        if self.shape == Shape::Row { of_file } else { Mark::Point }
    }

    /// Names a cell that does not fit its column, and the ways to go on.
    fn refusal(&self, row: Row<'_>, text: &str, cause: &str) -> Error {
        let name = self.role.field.argument();
        let ways = match self.possible_header {
            Some(line) if line == row.line() => format!("if this line is the header, pass --header-line {line}; else "),
            _ if self.possible_units == Some(row.line()) => "if this line holds units, delete it; else ".to_owned(),
            _ => String::new(),
        };
        let other = if self.role.is_target {
            "--target picks another column"
        } else {
            &format!("--ignore {name} leaves the column out, --target {name} predicts it")
        };
        let message = format!("`{}` {cause}; {ways}{other}, --labels {name} reads its cells as classes", shown(text));
        Error::input(message).at(self.place(row))
    }

    /// Appends the labels that the column lacks: numbers by size, then words by code point.
    fn add_labels(&self, column: &mut Column, rows: &[Row<'_>]) -> Result<()> {
        let known: BTreeSet<&str> = column.labels.iter().map(String::as_str).collect();
        let mut new = BTreeSet::new();
        for row in rows {
            new.extend(self.items(*row).into_iter().filter(|item| !known.contains(&**item)));
            if new.len() > MAX_LABELS.saturating_sub(known.len()) {
                return Err(too_many("classes", MAX_LABELS).at(self.place(*row)));
            }
        }
        let mut new: Vec<String> = new.into_iter().map(Cow::into_owned).collect();
        new.sort_by_cached_key(|label| Numeral::parse(label).and_then(|it| it.decimal()).unwrap_or(I256::MAX));
        column.labels.extend(new);
        Ok(())
    }

    /// Appends the column's values to those of each row.
    pub(super) fn read(
        &self,
        column: &Column,
        rows: &[Row<'_>],
        mark: Mark,
        values: &mut [Vec<I256>],
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let labels: HashMap<&str, usize> = column.labels.iter().map(String::as_str).zip(0..).collect();
        let mut first_cut = None;
        for (row, values) in rows.iter().zip(values) {
            let items = self.items(*row);
            values.reserve_exact(items.len());
            for item in items {
                let number = || self.mark(mark).number(&item);
                let value = match column.kind {
                    Kind::Label => labels.get(&*item).map(|index| I256::unchecked_from(*index)),
                    Kind::Boolean => column.parse(&item).ok(),
                    Kind::Integer => number().and_then(|number| number.integer()),
                    Kind::Decimal => number().and_then(|number| {
                        first_cut = first_cut.or(number.is_too_fine().then_some(*row));
                        number.decimal()
                    }),
                };
                values.push(value.ok_or_else(|| misfit(column.kind, &item, self.mark(mark)).at(self.place(*row)))?);
            }
        }
        warnings.extend(first_cut.map(|row| {
            let (place, cell) = (self.place(row), shown(self.cell(row)));
            format!("{place}: `{cell}` has digits past the 18th decimal, which are dropped in this column")
        }));
        Ok(())
    }
}

fn not_a_number(text: &str, mark: Mark) -> String {
    match (mark, cell::quantity(text)) {
        (Mark::Point, _) if Mark::Comma.number(text).is_some() => {
            "is not a number where decimals have a point (--decimal comma changes that)".to_owned()
        }
        (Mark::Comma, _) if Mark::Point.number(text).is_some() => {
            "is not a number where decimals have a comma (--decimal point changes that)".to_owned()
        }
        (_, Some(what)) => format!("is {what}, and not a plain number"),
        (_, None) => "is not a number".to_owned(),
    }
}

fn misfit(kind: Kind, text: &str, mark: Mark) -> Error {
    let cause = match (kind, mark.number(text)) {
        (Kind::Boolean, _) => "is not true or false".to_owned(),
        (_, None) => not_a_number(text, mark),
        (Kind::Integer, Some(number)) if number.is_whole() => "does not fit int256, which ends at ±2^255".to_owned(),
        (Kind::Integer, _) => "has a fraction, but the column must hold integers".to_owned(),
        _ => "is too large for a column of decimals, which end at ±5.7e58".to_owned(),
    };
    Error::input(format!("`{}` {cause}", shown(text)))
}
