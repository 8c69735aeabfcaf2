//! Reads one column: its type, its labels and its values.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use smallvec::{SmallVec, smallvec};

use super::cell::{self, Mark, is_numbered_output};
use super::grid::{NULL, Row};
use super::roles::Role;
use super::strings::Form;
use super::table::Table;
use super::{MAX_LABELS, ReadOptions, json, labels, too_many};
use crate::lang::cells::write_string;
use crate::lang::value::Numeral;
use crate::text::shown;
use crate::{Column, Error, I256, Kind, Result, Shape};

/// Below this power of ten, 18 decimals hold fewer than seven digits of a value.
const LEAST_MAGNITUDE: i64 = -12;

#[allow(clippy::struct_excessive_bools, reason = "each is a rule of its own")]
pub(super) struct Reader<'a> {
    role: Role<'a>,
    pub(super) shape: Shape,
    /// Whether its values are strings, and if so whether the blanks around a cell are part of it.
    pub(super) is_string: bool,
    keeps_blanks: bool,
    /// Whether its cells are words rather than values.
    is_text: bool,
    /// Whether an empty cell is the class "".
    has_empty_class: bool,
    /// Whether a fraction makes it decimal although integers are expected.
    widens: bool,
    /// The first line, in a file that seemed to have no header.
    possible_header: Option<usize>,
    /// The line of the first row, if that has no value at all and the next has one.
    possible_units: Option<usize>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(role: Role<'a>, form: Option<Form>, table: &Table<'_>, options: &ReadOptions) -> Self {
        let mut cells =
            table.rows.iter().map(|row| row.cell(role.field.index)).filter(|it| !cell::is_missing_number(it));
        let first = cells.next();
        let is_string =
            role.like.map_or(matches!(form, Some(Form::String | Form::Strings)), |it| it.0.kind == Kind::Text);
        let (shape, is_text) = match role.like {
            Some((column, shape)) => (shape, column.kind == Kind::Label || is_string),
            None if form == Some(Form::String) => (Shape::Row, true),
            None if form.is_some() => (Shape::List, is_string),
            None if first.and_then(json::items).is_some() && (table.grid.is_json() || !role.is_labels) => {
                (Shape::List, role.is_labels)
            }
            None if role.stated.is_some() => (Shape::Row, role.is_labels),
            None => (Shape::Row, role.is_labels || first.is_some_and(|first| !cell::is_value(first))),
        };
        // JSON has null for no value, and a benchmark's program may have to print nothing.
        let is_meant = table.grid.is_json() || is_numbered_output(&role.field.name);
        let has_empty_class = is_text && is_meant && !options.drop_missing;
        let is_bare = options.header_line.is_none() && table.fields.iter().all(|field| field.name.is_empty());
        let has_value = |at: usize| table.rows.get(at).is_some_and(|row| row.cells().any(cell::is_value));
        let [possible_header, possible_units] =
            [is_bare, !has_value(0) && has_value(1)].map(|may| may.then(|| table.rows[0].line()));
        let (keeps_blanks, widens) = (!table.is_padded, options.widens);
        Self { role, shape, is_string, keeps_blanks, is_text, has_empty_class, widens, possible_header, possible_units }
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
            let is_whole = self.is_string && self.keeps_blanks;
            return smallvec![if is_whole { row.as_written(self.role.field.index) } else { cell }.into()];
        }
        let bare = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(cell);
        let items = if self.is_string { json::items_as_written(cell) } else { json::items(cell) };
        items.map_or_else(|| bare.split_whitespace().map(Cow::from).collect(), SmallVec::from_vec)
    }

    pub(super) fn is_missing(&self, row: Row<'_>) -> bool {
        let cell = self.cell(row);
        let is_class = || self.role.like.is_some_and(|(column, _)| column.labels.iter().any(|label| label == cell));
        let index = self.role.field.index;
        match self.shape {
            _ if row.is_uncomputed(index) => true,
            _ if self.is_string => row.as_written(index) == NULL || self.items(row).iter().any(|item| item == NULL),
            Shape::Row if !self.is_text => cell::is_missing_number(cell),
            Shape::Row if self.role.is_labels || (cell.is_empty() && self.has_empty_class) => false,
            Shape::Row => cell::is_missing(cell) && !is_class(),
            _ => ["null", "NaN"].iter().any(|gap| cell.contains(gap) && self.items(row).iter().any(|item| item == gap)),
        }
    }

    pub(super) fn missing(&self, row: Row<'_>) -> Error {
        if row.is_uncomputed(self.role.field.index) {
            let cause = "the cell has a formula that was never computed; open the workbook and save it";
            return Error::input(cause).at(self.place(row));
        }
        let cause = match self.cell(row) {
            "" => "the cell is empty".to_owned(),
            "null" => "the value is null or absent".to_owned(),
            cell if self.shape != Shape::Row => format!("`{}` lacks a value", shown(cell)),
            cell => format!("`{}` stands for no value", shown(cell)),
        };
        let name = self.role.field.argument();
        let may_be_string = self.role.like.is_none() && self.role.stated.is_none() && self.cell(row).is_empty();
        let class = match (self.is_string, self.is_text) {
            (false, true) => format!(", --labels {name} makes it a class"),
            (false, false) if may_be_string => {
                format!(", --types {name}:string reads its cells as strings")
            }
            _ => String::new(),
        };
        let other = if self.role.is_target { " (--target picks another)" } else { "" };
        let column = format!(", --ignore {name} the column{other}");
        let units =
            if self.possible_units == Some(row.line()) { "if this line holds units, delete it; else " } else { "" };
        Error::input(format!("{cause}; {units}--drop-missing leaves out such rows{column}{class}")).at(self.place(row))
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
            (Some((column, _)), _) => self.expected(column, rows, mark)?,
            (None, "") => {
                let side = if self.role.is_target { "output" } else { "input" };
                Column::new(format!("{side}{}", position + 1), self.kind(rows, mark)?)
            }
            (None, name) => Column::new(name, self.kind(rows, mark)?),
        };
        if column.kind == Kind::Label {
            let known = column.labels.len();
            self.add_labels(&mut column, rows)?;
            self.check_labels(&column.labels, known)?;
            warnings.extend(self.lack_of_classes(&column.labels, rows.len()));
        }
        if column.kind == Kind::Integer && self.role.stated.is_none() {
            self.check_integers(rows)?;
        }
        Ok(column)
    }

    /// The column that a program or a first file asks for.
    fn expected(&self, column: &Column, rows: &[Row<'_>], mark: Mark) -> Result<Column> {
        let is_fraction = |item: &Cow<'_, str>| self.mark(mark).number(item).is_some_and(|number| !number.is_whole());
        let has_fraction = || rows.iter().any(|row| self.items(*row).iter().any(is_fraction));
        match self.role.stated {
            Some(kind) if kind != column.kind && !self.widens => Err(Error::input(format!(
                "--types: the program takes {} as {}, not {kind}; evolve it again with these types",
                self.role.field, column.kind
            ))),
            None if self.widens && column.kind == Kind::Integer && has_fraction() => {
                Ok(Column { kind: Kind::Decimal, ..column.clone() })
            }
            _ => Ok(column.clone()),
        }
    }

    /// Refuses labels that may not be the classes that were meant, unless the user said that they are.
    fn check_labels(&self, labels: &[String], known: usize) -> Result<()> {
        let Some(doubt) = labels::doubt(labels, known).filter(|_| !self.role.is_labels) else { return Ok(()) };
        let field = self.role.field;
        Err(Error::input(format!("{doubt}, or pass --labels {} to read them as they are", field.argument())).at(field))
    }

    /// A warning for a target that looks like the names of the rows.
    fn lack_of_classes(&self, labels: &[String], rows: usize) -> Option<String> {
        let field = self.role.field;
        let is_chosen = self.role.like.is_some() || self.role.is_labels;
        (labels.len() == rows && rows > 5 && !is_chosen).then(|| {
            format!(
                "{field} has another text in every row; --target picks the column to predict, and --types {}:string reads it as strings",
                field.argument()
            )
        })
    }

    /// Refuses whole numbers whose spelling says that they are not: rounded floats, and codes with zeros in front.
    fn check_integers(&self, rows: &[Row<'_>]) -> Result<()> {
        let name = self.role.field.argument();
        let items = || rows.iter().flat_map(|row| self.items(*row).into_iter().map(move |item| (*row, item)));
        let mut has_padding = false;
        for (row, item) in items() {
            has_padding |= cell::is_padded(&item);
            if cell::is_rounded(&item) {
                let cause =
                    format!("`{}` has been rounded, as a spreadsheet or a float does to long numbers", shown(&item));
                let ways = format!(
                    "--types {name}:decimal fits it to the digits that it has, --types {name}:integer takes it as exact"
                );
                let message = format!("{cause}; store all its digits as text, or else {ways}");
                return Err(Error::input(message).at(self.place(row)));
            }
        }
        if !has_padding || self.role.like.is_some() {
            return Ok(());
        }
        let mut spellings = HashMap::new();
        for (row, item) in items() {
            let first = spellings.entry(item.trim_start_matches('0').to_owned()).or_insert_with(|| item.clone());
            if *first != item {
                let cause = format!("`{}` and `{}` are one number but two texts", shown(first), shown(&item));
                let message = format!("{cause}; pass --types {name}:string or --types {name}:integer");
                return Err(Error::input(message).at(self.place(row)));
            }
        }
        Ok(())
    }

    fn kind(&self, rows: &[Row<'_>], mark: Mark) -> Result<Kind> {
        if self.is_string {
            return Ok(Kind::Text);
        }
        if self.role.is_labels {
            return Ok(Kind::Label);
        }
        if let Some(kind) = self.role.stated {
            return Ok(kind);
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
        let message = format!(
            "`{}` {cause}; {ways}{other}, --labels {name} reads its cells as classes, --types {name}:string as strings",
            shown(text)
        );
        Error::input(message).at(self.place(row))
    }

    /// Appends the labels that the column lacks: numbers by size, then words by code point.
    fn add_labels(&self, column: &mut Column, rows: &[Row<'_>]) -> Result<()> {
        let known: BTreeSet<&str> = column.labels.iter().map(String::as_str).collect();
        let mut new = BTreeSet::new();
        for row in rows {
            new.extend(self.items(*row).into_iter().filter(|item| !known.contains(&**item)));
            if new.len() > MAX_LABELS.saturating_sub(known.len()) {
                let (cause, name) = (too_many("classes", MAX_LABELS), self.role.field.argument());
                let message = format!("{cause}; --types {name}:string reads them as strings");
                return Err(Error::input(message).at(self.place(*row)));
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
        let (mut first_cut, mut magnitude) = (None, i64::MIN);
        for (row, values) in rows.iter().zip(values) {
            let items = self.items(*row);
            values.reserve_exact(items.len());
            values.extend(column.list.then(|| I256::unchecked_from(items.len())));
            for item in items {
                let number = || self.mark(mark).number(&item);
                let value = match column.kind {
                    Kind::Text => {
                        write_string(&item, values);
                        continue;
                    }
                    Kind::Label => labels.get(&*item).map(|index| I256::unchecked_from(*index)),
                    // pandas writes a column of 0 and 1 with a gap in it as 0.0 and 1.0.
                    Kind::Boolean => column.parse(item.strip_suffix(".0").unwrap_or(&item)).ok(),
                    Kind::Integer => number().and_then(|number| number.integer()),
                    Kind::Decimal => number().and_then(|number| {
                        first_cut = first_cut.or(number.is_too_fine().then_some(*row));
                        magnitude = magnitude.max(number.magnitude().unwrap_or(i64::MIN));
                        number.decimal()
                    }),
                };
                values.push(value.ok_or_else(|| self.misfit(column, &item, mark).at(self.place(*row)))?);
            }
        }
        let Some(row) = first_cut else { return Ok(()) };
        let cause = format!("`{}` has digits past the 18th decimal", shown(self.cell(row)));
        let remedy = (magnitude < LEAST_MAGNITUDE)
            .then(|| format!("; multiply the column by 1e{} and fit it in that unit", magnitude.saturating_neg()));
        if let Some(remedy) = remedy.as_ref().filter(|_| self.role.is_target || self.role.like.is_none()) {
            return Err(
                Error::input(format!("{cause}, and too little is left of these values{remedy}")).at(self.place(row))
            );
        }
        let (place, remedy) = (self.place(row), remedy.unwrap_or_default());
        warnings.push(format!("{place}: {cause}, which are dropped in this column{remedy}"));
        Ok(())
    }

    fn misfit(&self, column: &Column, text: &str, mark: Mark) -> Error {
        let mark = self.mark(mark);
        let cause = match (column.kind, mark.number(text)) {
            (Kind::Boolean, _) => "is not true or false".to_owned(),
            (_, None) => not_a_number(text, mark),
            (Kind::Integer, Some(number)) if number.is_whole() => {
                "does not fit int256, which ends at ±2^255".to_owned()
            }
            (Kind::Integer, _) if self.role.stated.is_some() => "has a fraction, but --types says integer".to_owned(),
            (Kind::Integer, _) => column.fraction_refusal(),
            (Kind::Decimal | Kind::Label | Kind::Text, _) => {
                "is too large for a column of decimals, which end at ±5.7e58".to_owned()
            }
        };
        Error::input(format!("`{}` {cause}", shown(text)))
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
