//! Turns the chosen columns into cases: missing values, the decimal mark, then one side at a time.

use super::cell::Mark;
use super::column::Reader;
use super::grid::{Format, Row};
use super::roles::Role;
use super::table::Table;
use super::{MAX_CELLS, ReadOptions, counted, strings, too_many};
use crate::text::shown;
use crate::{Case, Cases, Column, Error, I256, Result, Shape, Side, Signature};

pub(super) fn cases(
    table: &Table<'_>,
    roles: [Vec<Role<'_>>; 2],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Cases> {
    let mut forms = strings::forms(table, &roles).into_iter();
    let sides = roles.map(|side| {
        side.into_iter().zip(&mut forms).map(|(role, form)| Reader::new(role, form, table, options)).collect::<Vec<_>>()
    });
    let readers: Vec<&Reader<'_>> = sides.iter().flatten().collect();
    let mut rows = complete_rows(table, &readers, options.drop_missing, warnings)?;
    if !table.is_padded
        && table.grid.format != Format::Sheet
        && readers.iter().all(|reader| reader.is_string && reader.shape == Shape::Row)
    {
        rows.extend(rows_of_blanks(table));
        rows.sort_by_key(|row| row.line());
    }
    let mark = match options.decimal_comma {
        Some(true) => Mark::Comma,
        Some(false) => Mark::Point,
        None => decimal_mark(&rows, &readers, table.grid.format)?,
    };
    let mut room = MAX_CELLS;
    let (inputs, given) = side(&sides[0], &rows, mark, &mut room, warnings)?;
    let (outputs, expected) = side(&sides[1], &rows, mark, &mut room, warnings)?;
    let case = |((inputs, expected), row): ((_, _), &Row<'_>)| Case { inputs, expected, line: Some(row.line()) };
    Cases::new(Signature::new(inputs, outputs), given.into_iter().zip(expected).zip(&rows).map(case).collect())
}

/// The rows whose strings are all blank, without the run of bare delimiters that a spreadsheet leaves at the end.
fn rows_of_blanks<'a>(table: &Table<'a>) -> Vec<Row<'a>> {
    let width = table.rows[0].len();
    let end = table.rows.last().map_or(0, |row| row.line());
    let is_padding = |row: &Row<'_>| row.len() == 0 && row.line() > end;
    let has_padding = table.grid.blank_rows().filter(is_padding).count() > 1;
    let is_case = |row: &Row<'_>| {
        let is_in_table = table.grid.is_json() || row.line() > table.below;
        is_in_table && [0, width].contains(&row.len()) && !(has_padding && is_padding(row))
    };
    table.grid.blank_rows().filter(is_case).collect()
}

fn complete_rows<'a>(
    table: &Table<'a>,
    readers: &[&Reader<'_>],
    drop_missing: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Row<'a>>> {
    let gap = |row: Row<'_>| readers.iter().find(|reader| reader.is_missing(row));
    let Some((first, reader)) = table.rows.iter().find_map(|row| Some((*row, gap(*row)?))) else {
        return Ok(table.rows.clone());
    };
    if !drop_missing {
        return Err(reader.missing(first));
    }
    let rows: Vec<Row<'a>> = table.rows.iter().copied().filter(|row| gap(*row).is_none()).collect();
    if rows.is_empty() {
        return Err(Error::input("every row lacks a value; --ignore leaves a column out").at(reader.place(first)));
    }
    let dropped = counted(table.rows.len() - rows.len(), "row");
    warnings.push(format!("left out {dropped} with a missing value, the first at {}", reader.place(first)));
    Ok(rows)
}

/// One mark serves the whole file. The first number that can be read in only one way decides.
fn decimal_mark(rows: &[Row<'_>], readers: &[&Reader<'_>], format: Format) -> Result<Mark> {
    let mut doubts = [None, None];
    for (row, reader) in rows.iter().flat_map(|row| readers.iter().map(move |reader| (*row, reader))) {
        let cell = reader.cell(row);
        if !reader.may_hold_numbers() || !cell.contains(['.', ',']) {
            continue;
        }
        match (Mark::Point.number(cell), Mark::Comma.number(cell)) {
            (Some(_), None) => return Ok(Mark::Point),
            // Where numbers are stored as such, they have points whatever the text cells have.
            (None, Some(_)) if matches!(format, Format::Delimited(_)) => return Ok(Mark::Comma),
            (Some(_), Some(_)) => _ = doubts[usize::from(cell.contains(','))].get_or_insert((row, reader)),
            _ => {}
        }
    }
    let doubt = |(row, reader): (Row<'_>, &&Reader<'_>)| {
        let cell = reader.cell(row);
        let [point, comma] = [Mark::Point, Mark::Comma].map(|mark| mark.plain(cell).unwrap_or_default());
        let (place, cell) = (reader.place(row), shown(cell));
        format!("{place}: `{cell}` is {point} with --decimal point and {comma} with --decimal comma")
    };
    // Between semicolons a point may well separate thousands. Elsewhere only a comma is in doubt.
    match (doubts, format) {
        ([_, Some(cell)], _) | ([Some(cell), _], Format::Delimited(b';')) => {
            Err(Error::input(format!("{}; pass one of them", doubt(cell))))
        }
        _ => Ok(Mark::Point),
    }
}

/// The columns of one side, and its values in each row. `room` is how many more values may come.
fn side(
    readers: &[Reader<'_>],
    rows: &[Row<'_>],
    mark: Mark,
    room: &mut usize,
    warnings: &mut Vec<String>,
) -> Result<(Side, Vec<Vec<I256>>)> {
    let mut side = Side::default();
    let mut values: Vec<Vec<I256>> = rows.iter().map(|_| Vec::with_capacity(readers.len())).collect();
    let is_mixed = readers.iter().any(|reader| reader.is_string || (reader.shape != Shape::Row && readers.len() > 1));
    for (position, reader) in readers.iter().enumerate() {
        for row in rows {
            let items = reader.items(*row);
            let bytes: usize = items.iter().filter(|_| reader.is_string).map(|item| item.len()).sum();
            *room = room.checked_sub(items.len() + bytes).ok_or_else(|| too_many("values", MAX_CELLS))?;
        }
        let list = is_mixed && reader.shape != Shape::Row;
        let column = Column { list, ..reader.column(position, rows, mark, warnings)? };
        reader.read(&column, rows, mark, &mut values, warnings)?;
        side.shape = if is_mixed { Shape::Mixed } else { reader.shape };
        side.columns.push(column);
    }
    Ok((side, values))
}
