//! Data files. Each format fills a [`Grid`] of text, and one path leads from there to cases: find
//! the header, choose the columns, read the values. docs/reference/data.md states the rules.

mod cell;
mod column;
mod comments;
mod delimited;
mod grid;
mod index;
mod json;
mod labels;
mod markdown;
mod roles;
mod strings;
mod table;
mod types;
mod values;
mod xlsx;

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use flate2::read::MultiGzDecoder;
use indicatif::HumanCount;

use self::grid::Grid;
use self::table::Table;
use super::Cases;
use crate::text::{self, shown};
use crate::{Column, Error, Kind, Result, Shape, Side, Signature, files};

/// The largest file, also after unpacking.
pub(crate) const MAX_BYTES: u64 = 64 << 20;
const MAX_ROWS: usize = 1_000_000;
/// The most columns in a file, used or not.
const MAX_WIDTH: usize = 1024;
/// The most cells in a file, and the most values in its lists.
const MAX_CELLS: usize = 5_000_000;
const MAX_CELL_BYTES: usize = 1 << 20;
const MAX_LABELS: usize = 1000;

/// How to read a data file. A column is given by its name, or by its position from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The output columns. By default all that are called `outputN`, or else the last.
    pub targets: Vec<String>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Columns in which each different cell is a class, whatever it looks like.
    pub labels: Vec<String>,
    /// Types for columns, each entry as `NAME:TYPE` or several of those with commas between them. A
    /// type is `integer`, `decimal`, `boolean`, `label` or `string`. By default the cells decide.
    pub types: Vec<String>,
    /// Leave out rows that lack a value, instead of refusing the file.
    pub drop_missing: bool,
    /// The byte between cells; a space stands for any run of blanks. Detected by default.
    pub delimiter: Option<u8>,
    /// Whether `1,5` is one and a half. Detected by default.
    pub decimal_comma: Option<bool>,
    /// The line of the column names, or 0 when there are none. Detected by default.
    pub header_line: Option<usize>,
    /// The sheet of a workbook. By default the first that is visible and has cells.
    pub sheet: Option<String>,
    /// The encoding of text without a byte-order mark, such as `windows-1252`. By default UTF-8.
    pub encoding: Option<String>,
    /// Whether rows that start with `#` or `//` are comments. By default they are if no cell could start so.
    pub skip_comments: Option<bool>,
    /// Whether a column may stand for the one of `like` at its position, though it has another name.
    pub by_position: bool,
    /// Columns that the file must have, with their types, labels and tolerances.
    pub like: Option<Signature>,
    /// Whether a fraction turns an integer column of `like` into decimals, instead of being refused.
    pub(crate) widens: bool,
}

impl Cases {
    /// Reads a CSV, TSV, JSON, JSON Lines or xlsx file, gzipped or not; `-` is standard input.
    /// Returns the cases, and warnings that the user should see.
    ///
    /// # Errors
    /// With the file, the line, the column and the cause.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(Self, Vec<String>)> {
        read(path.as_ref(), options)
    }

    /// Reads the content of such a file.
    ///
    /// ```
    /// let (cases, warnings) = evolvm::Cases::parse("x;y\n1;0,5\n2;1\n", &Default::default())?;
    /// assert_eq!(cases.signature().outputs.format(&cases.rows()[0].expected), ["0.5"]);
    /// assert!(warnings.is_empty());
    /// # Ok::<(), evolvm::Error>(())
    /// ```
    ///
    /// # Errors
    /// With the line, the column and the cause.
    pub fn parse(content: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<(Self, Vec<String>)> {
        let mut warnings = Vec::new();
        of_grid(&any_grid(content.into(), options, &mut warnings)?, options, warnings)
    }
}

fn any_grid(content: Vec<u8>, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Grid> {
    let bytes = unpack(content)?;
    // The content decides the format, since names of files often mislead.
    if bytes.starts_with(b"PK\x03\x04") {
        return xlsx::grid(&bytes, options, warnings);
    }
    let text = decode(bytes, options.encoding.as_deref())?;
    match markdown::code_block(&text) {
        Some(block) => below_title(&text, options).map_or_else(|| grid_of(&block?, options), Ok),
        None => grid_of(&text, options),
    }
}

/// A table as text, for a reader that knows its types.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    /// Empty where the file gives none.
    pub(crate) names: Vec<String>,
    /// Each with its place.
    pub(crate) rows: Vec<(String, Vec<String>)>,
}

impl Columns {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let (options, bytes) = (ReadOptions::default(), files::read(path, MAX_BYTES)?);
        let grid = any_grid(bytes, &options, &mut Vec::new()).map_err(|error| error.at(path.display()))?;
        let Table { fields, rows, .. } =
            Table::find(&grid, &options, &mut Vec::new()).map_err(|it| it.at(path.display()))?;
        let row = |row: grid::Row| (row.place(), fields.iter().map(|field| row.cell(field.index).to_owned()).collect());
        Ok(Self { rows: rows.into_iter().map(row).collect(), names: fields.iter().map(|it| it.name.clone()).collect() })
    }
}

fn grid_of(text: &str, options: &ReadOptions) -> Result<Grid> {
    if json::is_json(text) && options.delimiter.is_none() {
        json::grid(text, options)
    } else {
        delimited::grid(text, options.delimiter)
    }
}

/// The whole text, if it is a table with fences only in its title. The layout alone decides, so that a file has
/// the same rows whatever types it is read with.
fn below_title(text: &str, options: &ReadOptions) -> Option<Grid> {
    let (grid, fences) = (grid_of(text, options).ok()?, markdown::bare_fences(text));
    let table = Table::find(&grid, options, &mut Vec::new()).ok()?;
    table.rows.iter().all(|row| !fences.contains(&row.line())).then_some(grid)
}

fn of_grid(grid: &Grid, options: &ReadOptions, mut warnings: Vec<String>) -> Result<(Cases, Vec<String>)> {
    let table = Table::find(grid, options, &mut warnings)?;
    let roles = roles::assign(&table, options, &mut warnings)?;
    let cases = values::cases(&table, roles, options, &mut warnings)?;
    Ok((cases, warnings))
}

/// Reads cases, and returns the warnings beside them.
pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<(Cases, Vec<String>)> {
    let origin = if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() };
    let (mut cases, warnings) =
        Cases::parse(files::read(path, MAX_BYTES)?, options).map_err(|error| error.at(&origin))?;
    let warnings = warnings.iter().map(|warning| format!("{origin}: {warning}")).collect();
    cases.origin = Some(origin);
    Ok((cases, warnings))
}

/// Reads training and test cases, with one type for each column: a fraction in either file makes it
/// decimal. Labels and tolerances follow from the training file alone.
pub(crate) fn read_pair([train, test]: [&Path; 2], options: &ReadOptions) -> Result<([Cases; 2], Vec<String>)> {
    let (first, mut warnings) = read(train, options)?;
    let like = Some(first.signature().clone());
    let (mut second, more) = read(test, &ReadOptions { like, widens: options.like.is_none(), ..options.clone() })?;
    warnings.extend(more);
    let first = types::widen(&first, second.signature()).map_err(|error| error.at(train.display()))?;
    for (column, trained) in second.signature.outputs.columns.iter_mut().zip(&first.signature.outputs.columns) {
        (column.tolerance, column.digits) = (trained.tolerance, trained.digits);
    }
    Ok(([first, second], warnings))
}

fn unpack(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = gunzip(&bytes)?;
    }
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn decode(bytes: Vec<u8>, label: Option<&str>) -> Result<String> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::input("this is an .xls workbook or one with a password; save it as plain .xlsx or as CSV"));
    }
    let encoding = label.map_or(Ok(UTF_8), encoding)?;
    let (mut text, is_damaged) = text::decode_as(&bytes, encoding);
    drop(bytes);
    let line_of = |mark: char| text.find(mark).map(|at| grid::Lines::new(&text).of(&text[at..]));
    if let Some(line) = line_of('\0') {
        let cause = "this is binary content, not CSV, JSON or xlsx, unless it needs --encoding utf-16le";
        return Err(Error::input(format!("line {line}: a zero byte; {cause}")));
    }
    if is_damaged {
        let line = line_of(char::REPLACEMENT_CHARACTER).unwrap_or(1);
        let advice = "save it as UTF-8, or name its encoding, as in --encoding windows-1252";
        return Err(Error::input(format!("line {line}: the text is not {}; {advice}", encoding.name())));
    }
    text.truncate(text.trim_end_matches('\x1a').len());
    Ok(text)
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::input(format!("`{}` is no encoding, such as windows-1252 or shift_jis", shown(label))).at("--encoding")
    })
}

fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let outcome = MultiGzDecoder::new(packed).take(MAX_BYTES + 1).read_to_end(&mut bytes);
    outcome.map_err(|cause| Error::input(format!("the gzip data is damaged or cut short: {cause}")))?;
    Ok(bytes)
}

fn too_large() -> Error {
    Error::input(format!("unpacked, it is larger than the limit of {} MiB", MAX_BYTES >> 20))
}

fn too_many(what: &str, limit: usize) -> Error {
    Error::input(format!("there are more {what} than the limit of {}", HumanCount(limit as u64)))
}

/// `1 row`, `1,200 rows`.
fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

/// The first few of some texts.
fn listed(texts: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let rest = texts.len().checked_sub(most).filter(|rest| *rest > 0).map(|rest| format!("and {rest} more"));
    texts.take(most).chain(rest).collect::<Vec<_>>().join(", ")
}

/// What was read, in three lines: the size, the inputs and the target.
pub(crate) fn summary(cases: &Cases) -> String {
    let describe = |side: &Side| {
        let column = |column: &Column| {
            let shape = match side.shape {
                Shape::Row | Shape::Mixed => "",
                Shape::List => " list",
                Shape::Sequence => " sequence",
            };
            let labels = listed(column.labels.iter().map(|label| format!("\"{}\"", shown(label))), 6);
            let colon = if column.kind == Kind::Label { ": " } else { "" };
            format!("{} ({}{shape}{colon}{labels})", shown(&column.name), column.type_name())
        };
        if side.columns.is_empty() { "none".to_owned() } else { listed(side.columns.iter().map(column), 12) }
    };
    let signature = cases.signature();
    format!(
        "{}{}, {}\n  inputs: {}\n  target: {}",
        cases.origin.as_ref().map(|origin| format!("{origin}: ")).unwrap_or_default(),
        counted(cases.rows().len(), "row"),
        counted(signature.columns().count(), "column"),
        describe(&signature.inputs),
        describe(&signature.outputs),
    )
}
