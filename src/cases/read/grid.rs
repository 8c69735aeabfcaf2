//! The cells of a file as text, held within the limits.

use super::{MAX_BYTES, MAX_CELL_BYTES, MAX_CELLS, MAX_ROWS, MAX_WIDTH, too_large, too_many};
use crate::{Error, Result};

/// Of two that split a file equally well, the later wins: `1,5;2,5` has two cells.
pub(super) const DELIMITERS: [u8; 4] = *b",|;\t";
/// Room for a title and a header above the most rows.
pub(super) const MAX_PREAMBLE: usize = 100;

/// A formula of a workbook that was written by a script and never opened. It reads as a missing value.
pub(super) const UNCOMPUTED: &str = "\u{feff}#N/A";

/// Where the cells came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    /// Text with this delimiter.
    Delimited(u8),
    /// JSON whose rows are arrays.
    JsonArrays,
    /// JSON whose keys name the columns.
    JsonObjects,
    Sheet,
}

/// JSON's null. It reads as `null`, and differs from a string of that word only as it was written.
pub(super) const NULL: &str = "\u{feff}null";

/// The rows, with their cells as they were written. All cells share one string, so a cell costs four bytes beyond its text.
#[derive(Debug)]
pub(super) struct Grid {
    pub(super) format: Format,
    /// The names of the columns, where the format keeps them apart from the rows.
    pub(super) keys: Vec<String>,
    /// The lines of the rows that may be comments, in order.
    pub(super) marked: Vec<usize>,
    text: String,
    /// Where each cell starts in `text`, and where the last ends.
    bounds: Vec<u32>,
    /// Those that are not blank.
    rows: Vec<Span>,
    /// The blank ones that may be cases of strings: those with more than one cell. A row of nothing
    /// but delimiters keeps no cells, since a spreadsheet may write a million of them.
    blank_rows: Vec<Span>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    first: u32,
    count: u32,
    line: u32,
}

/// One row of a grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row<'a> {
    grid: &'a Grid,
    span: Span,
}

impl Grid {
    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            keys: Vec::new(),
            marked: Vec::new(),
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
            blank_rows: Vec::new(),
        }
    }

    /// Adds a row.
    pub(super) fn push(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let (first, start) = (self.bounds.len() - 1, self.text.len());
        let mut is_blank = true;
        for (index, cell) in cells.into_iter().enumerate() {
            let cell = cell.as_ref();
            is_blank &= trim(cell).is_empty();
            if index < MAX_WIDTH {
                self.push_cell(cell).map_err(|error| error.at(self.place(line)))?;
            } else if !trim(cell).is_empty() {
                return Err(too_many("columns", MAX_WIDTH).at(self.place(line)));
            }
        }
        let span = Span { first: first as u32, count: (self.bounds.len() - 1 - first) as u32, line: line as u32 };
        if is_blank && span.count > 1 && (self.is_json() || self.text.len() > start) {
            self.blank_rows.push(span);
        } else if is_blank {
            self.bounds.truncate(first + 1);
            self.text.truncate(start);
            if span.count > 1 && self.blank_rows.len() < MAX_ROWS {
                self.blank_rows.push(Span { count: 0, ..span });
            }
        } else if self.rows.len() == MAX_ROWS + MAX_PREAMBLE {
            return Err(too_many("rows", MAX_ROWS));
        } else {
            self.rows.push(span);
        }
        Ok(())
    }

    fn push_cell(&mut self, cell: &str) -> Result<()> {
        if cell.len() > MAX_CELL_BYTES {
            return Err(Error::input(format!("a cell is longer than the limit of {} MiB", MAX_CELL_BYTES >> 20)));
        }
        if self.bounds.len() > MAX_CELLS + MAX_WIDTH {
            return Err(too_many("cells", MAX_CELLS));
        }
        // A workbook can repeat one long string in every cell.
        if (self.text.len() + cell.len()) as u64 > MAX_BYTES {
            return Err(too_large());
        }
        self.text.push_str(cell);
        self.bounds.push(self.text.len() as u32);
        Ok(())
    }

    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.rows.iter().map(|&span| Row { grid: self, span })
    }

    pub(super) fn blank_rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.blank_rows.iter().map(|&span| Row { grid: self, span })
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self.format, Format::JsonArrays | Format::JsonObjects)
    }

    /// `line 3`, or in a sheet `row 3`.
    pub(super) fn place(&self, line: usize) -> String {
        format!("{} {line}", if self.format == Format::Sheet { "row" } else { "line" })
    }
}

impl<'a> Row<'a> {
    pub(super) fn line(self) -> usize {
        self.span.line as usize
    }

    pub(super) fn place(self) -> String {
        self.grid.place(self.line())
    }

    pub(super) fn len(self) -> usize {
        self.span.count as usize
    }

    /// A cell without the blanks around it. One past the end of the row is empty, or in JSON `null`.
    pub(super) fn cell(self, column: usize) -> &'a str {
        trim(self.as_written(column))
    }

    pub(super) fn as_written(self, column: usize) -> &'a str {
        if column >= self.len() {
            return if self.grid.format == Format::JsonObjects { NULL } else { "" };
        }
        let at = self.span.first as usize + column;
        &self.grid.text[self.grid.bounds[at] as usize..self.grid.bounds[at + 1] as usize]
    }

    pub(super) fn is_uncomputed(self, column: usize) -> bool {
        self.as_written(column) == UNCOMPUTED
    }

    /// Whether it starts as a comment does.
    pub(super) fn is_marked(self) -> bool {
        self.grid.marked.binary_search(&self.line()).is_ok()
    }

    pub(super) fn cells(self) -> impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator {
        (0..self.len()).map(move |column| self.cell(column))
    }

    /// How many cells are not empty.
    pub(super) fn filled(self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// The length without the empty cells at the end.
    pub(super) fn reach(self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// Drops blanks, and the invisible marks that come along with pasted text.
pub(super) fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}'))
}

/// Turns offsets into line numbers, in linear time when they come in order.
pub(super) struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1 }
    }

    /// The line on which `part`, a slice of the text, starts.
    pub(super) fn of(&mut self, part: &str) -> usize {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        self.line += self.text[self.offset..offset].matches('\n').count();
        self.offset = offset;
        self.line
    }
}
