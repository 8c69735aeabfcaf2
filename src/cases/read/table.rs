//! Finds the table in a grid: its title, its header and its rows.

use super::cell::{is_missing_number, is_value};
use super::grid::{Format, Grid, MAX_PREAMBLE, Row};
use super::{MAX_ROWS, ReadOptions, comments, counted, too_many};
use crate::text::shown;
use crate::{Error, Result};

/// A column of the file that has a name or a value.
#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Its position, from 0.
    pub(super) index: usize,
    /// Empty when the file gives it none.
    pub(super) name: String,
}

impl Field {
    /// The field as a flag's value.
    pub(super) fn argument(&self) -> String {
        match shlex::try_quote(&self.name) {
            Ok(quoted) if !self.name.is_empty() && shown(&self.name) == self.name && !self.name.starts_with('-') => {
                quoted.into_owned()
            }
            _ => (self.index + 1).to_string(),
        }
    }
}

impl std::fmt::Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "column {}", self.index + 1)?;
        if self.name.is_empty() { Ok(()) } else { write!(f, " (`{}`)", shown(&self.name)) }
    }
}

pub(super) struct Table<'a> {
    pub(super) grid: &'a Grid,
    pub(super) fields: Vec<Field>,
    /// At least one.
    pub(super) rows: Vec<Row<'a>>,
    /// Whether the header has blanks around a name, so that those around a string are layout too.
    pub(super) is_padded: bool,
    /// The line of the header, or else of the last row of a title, or else 0.
    pub(super) below: usize,
}

impl<'a> Table<'a> {
    pub(super) fn find(grid: &'a Grid, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let header_line = options.header_line;
        let mut rows: Vec<Row<'a>> = grid.rows().collect();
        if rows.is_empty() {
            return Err(Error::input("there is no data in it"));
        }
        let (title, has_header) = match header_line {
            _ if grid.format == Format::JsonObjects => (0, false),
            Some(0) => (0, false),
            Some(line) => {
                let found = rows.iter().position(|row| row.line() == line);
                (found.ok_or_else(|| Error::input("there is no header here").at(grid.place(line)))?, true)
            }
            None => {
                let opening = rows.iter().position(|row| !row.is_marked()).unwrap_or(0);
                layout(&rows[..rows.len().min(opening + 2 * MAX_PREAMBLE)])
            }
        };
        if header_line.is_none() && rows[..title].iter().any(|row| !row.is_marked()) {
            let (skipped, start) = (counted(title, "line"), rows[title].place());
            warnings.push(format!("the table starts at {start}, below {skipped} of title; --header-line moves it"));
        }
        let top = rows[title];
        let below = rows.drain(..title + usize::from(has_header)).next_back().map_or(0, Row::line);
        let names = if has_header { names(top) } else { grid.keys.clone() };
        comments::remove(&mut rows, names.first().map_or("", String::as_str), options.skip_comments)?;
        if rows.is_empty() {
            return Err(Error::input("there are no rows below the header").at(top.place()));
        }
        let first = if has_header { top } else { rows[0] };
        if rows.len() > MAX_ROWS {
            return Err(too_many("rows", MAX_ROWS));
        }
        if matches!(grid.format, Format::Delimited(_) | Format::JsonArrays) {
            rows.iter().try_for_each(|row| check_length(*row, first, grid.format))?;
        }
        let fields = fields(names, &rows);
        let is_padded =
            has_header && !grid.is_json() && (0..first.len()).any(|at| first.as_written(at) != first.cell(at));
        Ok(Self { grid, fields, rows, is_padded, below })
    }
}

/// How many rows are a title, and whether a header follows. A header has words where the rows
/// below it have values.
fn layout(sample: &[Row<'_>]) -> (usize, bool) {
    let plain: Vec<Row<'_>> = sample.iter().copied().filter(|row| !row.is_marked()).collect();
    let judged = if plain.len() > 1 { &plain } else { sample };
    let body = &judged[judged.len() / 2..];
    let width = body.iter().map(|row| row.reach()).max().unwrap_or(0);
    let is_datum = |cell: &str| is_value(cell) || super::json::items(cell).is_some();
    let holds_values = |column: &usize| {
        let cells = || body.iter().map(|row| row.cell(*column)).filter(|cell| !is_missing_number(cell));
        cells().filter(|cell| is_datum(cell)).count() * 2 >= cells().count().max(1)
    };
    let columns: Vec<usize> = (0..width).filter(holds_values).collect();
    let has_value = |row: &Row<'_>| columns.iter().any(|column| is_datum(row.cell(*column)));
    let has_word = |row: &Row<'_>| {
        columns.iter().map(|column| row.cell(*column)).any(|cell| !is_datum(cell) && !is_missing_number(cell))
    };
    let is_wide = |row: &Row<'_>| row.filled() >= width.min(2) || (row.reach() == width && row.cell(0).is_empty());
    if columns.is_empty() {
        let is_sentence = |row: &Row<'_>| row.is_marked() && word_count(*row) > width + 1;
        return (sample.iter().position(|row| is_wide(row) && !is_sentence(row)).unwrap_or(0), true);
    }
    let is_data = |row: &Row<'_>| !row.is_marked() && is_wide(row) && has_value(row) && !has_word(row);
    let data = sample.iter().position(is_data).unwrap_or(sample.len());
    let headers = || (0..data).filter(|&at| is_wide(&sample[at]) && has_word(&sample[at]) && !has_value(&sample[at]));
    // A title can have a delimiter in it. It is then short, a comment, a sentence, or set apart.
    let is_title = |at: usize| {
        let row = sample[at];
        row.reach() < width
            || row.is_marked()
            || sample
                .get(at + 1)
                .is_some_and(|next| next.line() > row.line() + 1 || word_count(row) > 2 * word_count(*next))
    };
    match headers().find(|at| !is_title(*at)).or_else(|| headers().next_back()) {
        Some(header) => (header, true),
        None => (sample.iter().position(|row| is_wide(row) || has_value(row)).unwrap_or(0), false),
    }
}

fn word_count(row: Row<'_>) -> usize {
    row.cells().flat_map(str::split_whitespace).count()
}

fn check_length(row: Row<'_>, first: Row<'_>, format: Format) -> Result<()> {
    if row.len() >= first.reach() && row.reach() <= first.len() {
        return Ok(());
    }
    let hint = match format {
        Format::Delimited(b',') if row.len() > first.len() => "; a cell with a comma in it needs quotes",
        _ => "",
    };
    let cause = format!("the row has {}, but {} has {}{hint}", counted(row.len(), "cell"), first.place(), first.len());
    Err(Error::input(cause).at(row.place()))
}

fn names(header: Row<'_>) -> Vec<String> {
    let mut names: Vec<String> = header.cells().map(|name| name.replace('\n', " ")).collect();
    // NumPy writes its header as a comment.
    if names[0].starts_with("# ") {
        names[0].drain(..2);
    }
    names
}

/// Leaves out what is blank from top to bottom.
fn fields(mut names: Vec<String>, rows: &[Row<'_>]) -> Vec<Field> {
    let mut has_cells = vec![false; rows.iter().map(|row| row.len()).max().unwrap_or(0).max(names.len())];
    for (index, cell) in rows.iter().flat_map(|row| row.cells().enumerate()) {
        has_cells[index] |= !cell.is_empty();
    }
    names.resize(has_cells.len(), String::new());
    let fields = names.into_iter().enumerate().map(|(index, name)| Field { index, name });
    fields.filter(|field| has_cells[field.index] || !field.name.is_empty()).collect()
}
