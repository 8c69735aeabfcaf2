//! Excel workbooks.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::grid::{Format, Grid, UNCOMPUTED};
use super::{MAX_BYTES, MAX_WIDTH, ReadOptions, listed, too_large, too_many};
use crate::text::shown;
use crate::{Error, Result};

/// A style takes a hundred times more memory than its XML, so styles have a limit of their own.
const MAX_STYLE_BYTES: usize = 4 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn grid(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Grid> {
    check_size(bytes)?;
    let awaits_computing = awaits_computing(bytes);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet).cloned().collect();
    let names = listed(sheets.iter().map(|sheet| format!("`{}`", shown(&sheet.name))), 12);
    if let Some(asked) = &options.sheet {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == asked.to_lowercase());
        let found = found.ok_or_else(|| Error::input(format!("there is no sheet `{}`, only {names}", shown(asked))))?;
        return sheet(&mut workbook, &found.name, options, awaits_computing);
    }
    // Many names can lead to one large part, so only the first few are tried.
    for candidate in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).take(8) {
        let grid = sheet(&mut workbook, &candidate.name, options, awaits_computing)?;
        if grid.rows().len() > 0 {
            if sheets.len() > 1 {
                warnings
                    .push(format!("read `{}` of the sheets {names}; --sheet picks another", shown(&candidate.name)));
            }
            return Ok(grid);
        }
    }
    Ok(Grid::new(Format::Sheet))
}

fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("this is a zip archive, but not a readable .xlsx workbook: {}", shown(&cause.to_string())))
}

/// Unpacks every part into nothing, since the sizes that an archive declares can lie.
fn check_size(bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = MAX_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let is_styles = part.name_raw().to_ascii_lowercase().ends_with(b"styles.xml");
        let (mut part, mut styles) = (part.take(room + 1), Vec::new());
        let size = if is_styles { io::copy(&mut part, &mut styles) } else { io::copy(&mut part, &mut io::sink()) };
        room = room.checked_sub(size.map_err(unreadable)?).ok_or_else(too_large)?;
        if styles.len() > MAX_STYLE_BYTES || copied_bytes(&String::from_utf8_lossy(&styles)) > MAX_BYTES {
            let limit = MAX_STYLE_BYTES >> 20;
            return Err(Error::input(format!("its styles are larger than the limit of {limit} MiB; save it as CSV")));
        }
    }
    Ok(())
}

/// Each cell style (`xf`) gets its own copy of a font's name and a number format, so the longest
/// attribute bounds what they hold.
fn copied_bytes(styles: &str) -> u64 {
    let values = |quote: char| {
        let pairs = styles.split(quote).zip(styles.split(quote).skip(1));
        pairs.filter(|(before, _)| before.trim_end().ends_with('=')).map(|(_, value)| value.len())
    };
    values('"').chain(values('\'')).max().unwrap_or(0) as u64 * styles.matches("xf").count() as u64
}

/// Whether the workbook asks to be computed when it is opened, as those do that a script wrote.
fn awaits_computing(bytes: &[u8]) -> bool {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return false };
    let xml = archive.by_name("xl/workbook.xml").ok().and_then(|part| io::read_to_string(part).ok());
    xml.is_some_and(|xml| [r#"fullCalcOnLoad="1""#, r#"fullCalcOnLoad="true""#].iter().any(|flag| xml.contains(flag)))
}

fn sheet(workbook: &mut Workbook<'_>, name: &str, options: &ReadOptions, awaits_computing: bool) -> Result<Grid> {
    let (grid, zeros) = cells(workbook, name, options, &BTreeSet::new())?;
    if !awaits_computing || zeros.is_empty() {
        return Ok(grid);
    }
    drop(grid);
    // XlsxWriter saves 0 for every formula, and leaves the computing to whoever opens the file.
    Ok(cells(workbook, name, options, &zeros)?.0)
}

/// Streams the cells, since a dense range would be as large as the farthest cell makes it. The formulas in the
/// `uncomputed` columns have no value. Also returns the columns in which every formula has the value 0.
fn cells(
    workbook: &mut Workbook<'_>,
    name: &str,
    options: &ReadOptions,
    uncomputed: &BTreeSet<usize>,
) -> Result<(Grid, BTreeSet<usize>)> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut grid = Grid::new(Format::Sheet);
    let mut line = 0;
    let mut cells = Vec::new();
    let mut are_zeros: BTreeMap<usize, bool> = BTreeMap::new();
    let mut flush = |line: usize, cells: &mut Vec<DataRef<'_>>| {
        grid.push(line, cells.drain(..).map(|value| text(&value, options.decimal_comma == Some(true))))
    };
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (row, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        let mut value = cell.value;
        if cell.formula.is_some() && (value == DataRef::Empty || uncomputed.contains(&column)) {
            value = DataRef::SharedString(UNCOMPUTED);
        } else if cell.formula.is_some() {
            *are_zeros.entry(column).or_insert(true) &= value == DataRef::Float(0.0);
        } else if value == DataRef::Empty {
            continue;
        }
        if row != line {
            flush(line, &mut cells)?;
        }
        if row < line || column < cells.len() {
            return Err(unreadable(format!("the cells of row {row} are out of order")));
        }
        if column >= MAX_WIDTH {
            return Err(too_many("columns", MAX_WIDTH).at(format!("row {row}")));
        }
        line = row;
        cells.resize(column, DataRef::Empty);
        cells.push(value);
    }
    flush(line, &mut cells)?;
    Ok((grid, are_zeros.into_iter().filter_map(|(column, is_zero)| is_zero.then_some(column)).collect()))
}

/// A number that may be rounded is written so that it shows.
fn float(number: f64) -> String {
    if may_be_rounded(number) { format!("{number:e}").replace('e', "e+") } else { number.to_string() }
}

/// Whether a number is longer than a spreadsheet holds exactly, and not plainly round like 1e18.
fn may_be_rounded(number: f64) -> bool {
    number.abs() >= 1e15 && number.abs().to_string().trim_end_matches('0').len() > 12
}

fn text(value: &DataRef<'_>, decimal_comma: bool) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if decimal_comma => float(*number).replace('.', ","),
        DataRef::Float(number) => float(*number),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}").replace(" 00:00:00", "")
        }
    }
}
