//! CSV and its kin.

use std::borrow::Cow;

use csv::{Reader, ReaderBuilder, StringRecord};

use super::grid::{DELIMITERS, Format, Grid, Lines, trim};
use super::{MAX_CELLS, cell, comments, markdown, too_many};
use crate::{Error, Result};

const SAMPLE_BYTES: usize = 1 << 16;

pub(super) fn grid(text: &str, asked: Option<u8>) -> Result<Grid> {
    let (declared, body) = declaration(text);
    let delimiter = asked.or(declared).unwrap_or_else(|| detect(body));
    if !delimiter.is_ascii() {
        return Err(Error::input("the delimiter must be an ASCII character"));
    }
    let text = &*tightened(text, delimiter);
    let (mut lines, text) = (Lines::new(text), declaration(text).1);
    let mut grid = Grid::new(Format::Delimited(delimiter));
    if delimiter == b' ' {
        for line in text.lines() {
            let number = lines.of(line);
            let first = line.split_ascii_whitespace().next().unwrap_or_default();
            if cell::is_marked(line) && !comments::is_spreadsheet_error(first, false) {
                grid.marked.push(number);
            }
            grid.push(number, line.split_ascii_whitespace().skip_while(|word| *word == "#"))?;
        }
        return Ok(grid);
    }
    // The parser holds a whole record before we see it, so bound that first.
    if text.matches(char::from(delimiter)).count() > 2 * MAX_CELLS {
        return Err(too_many("cells", MAX_CELLS));
    }
    let (mut reader, mut record, mut start) = (reader(text, delimiter), StringRecord::new(), 0);
    while reader.read_record(&mut record).map_err(Error::input)? {
        let end = reader.position().byte() as usize;
        let source = text[start..end].trim_start_matches('\n');
        let line = lines.of(source);
        if end == text.len() && record.as_slice().contains('\n') && source.matches('"').count() % 2 == 1 {
            return Err(Error::input("a quote opens here and never closes").at(grid.place(line)));
        }
        let has_more = record.iter().skip(1).any(|cell| !trim(cell).is_empty());
        if cell::is_marked(source) && !comments::is_spreadsheet_error(&record[0], has_more) {
            grid.marked.push(line);
        }
        if !(delimiter == b'|' && markdown::is_rule(record.iter())) {
            grid.push(line, record.iter().map(unquote))?;
        }
        start = end;
    }
    Ok(grid)
}

/// Removes the spaces before a quote that opens a cell, which the parser would take for its content.
fn tightened(text: &str, delimiter: u8) -> Cow<'_, str> {
    if delimiter == b' ' || !text.contains(" \"") {
        return text.into();
    }
    let (mut out, mut copied, mut quoted) = (String::new(), 0, false);
    // Where the cell starts, for as long as it has only spaces; and where the last quote closed.
    let (mut start, mut closed) = (Some(0), usize::MAX);
    for (at, byte) in text.bytes().enumerate() {
        match (byte, start) {
            (b'"', _) if quoted => (quoted, closed) = (false, at + 1),
            (b'"', _) if closed == at => quoted = true,
            (b'"', Some(from)) => {
                out.push_str(&text[copied..from]);
                (copied, quoted, start) = (at, true, None);
            }
            _ if quoted || byte == b' ' => {}
            _ => start = (byte == delimiter || byte == b'\n').then_some(at + 1),
        }
    }
    (out + &text[copied..]).into()
}

fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Splits off Excel's first line `sep=;`.
fn declaration(text: &str) -> (Option<u8>, &str) {
    match text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\n', ..] => (Some(*delimiter), &text[6..]),
        _ => (None, text),
    }
}

/// The delimiter that yields the most rows and values; blanks when none splits half of the lines.
fn detect(text: &str) -> u8 {
    let head = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let plain: String = head.split_inclusive('\n').filter(|line| !cell::is_marked(line)).collect();
    let sample = if plain.trim().contains('\n') { &plain } else { head };
    let yield_of = |delimiter: u8| {
        let split = reader(sample, delimiter).into_records().flatten().filter(|record| record.len() > 1);
        split.fold((0, 0), |(score, rows), record| {
            (score + 1 + record.iter().filter(|text| cell::is_value(trim(text))).count(), rows + 1)
        })
    };
    let ((_, rows), best) =
        DELIMITERS.map(|it| (yield_of(it), it)).into_iter().max_by_key(|it| it.0).unwrap_or_default();
    let is_spaced = |line: &&str| {
        line.split_ascii_whitespace().nth(1).is_some() && line.split_ascii_whitespace().any(cell::is_value)
    };
    if sample.lines().filter(is_spaced).count() > 2 * rows {
        b' '
    } else if rows == 0 {
        b','
    } else {
        best
    }
}

/// Drops the quotes of `="123"`, which keep Excel from rounding.
fn unquote(cell: &str) -> &str {
    let rest = trim(cell).strip_prefix('=').map(trim);
    rest.and_then(|rest| rest.strip_prefix('"')?.strip_suffix('"')).unwrap_or(cell)
}
