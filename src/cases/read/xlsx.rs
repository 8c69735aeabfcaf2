//! Excel workbooks.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::grid::{Format, Grid};
use super::{MAX_BYTES, MAX_WIDTH, ReadOptions, listed, too_large, too_many};
use crate::text::shown;
use crate::{Error, Result};

/// A style takes a hundred times more memory than its XML, so styles have a limit of their own.
const MAX_STYLE_BYTES: usize = 4 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn grid(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Grid> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet).cloned().collect();
    let names = listed(sheets.iter().map(|sheet| format!("`{}`", shown(&sheet.name))), 12);
    if let Some(asked) = &options.sheet {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == asked.to_lowercase());
        let found = found.ok_or_else(|| Error::input(format!("there is no sheet `{}`, only {names}", shown(asked))))?;
        return sheet(&mut workbook, &found.name, options, warnings);
    }
    // Many names can lead to one large part, so only the first few are tried.
    for candidate in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).take(8) {
        let grid = sheet(&mut workbook, &candidate.name, options, warnings)?;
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

/// Streams the cells, since a dense range would be as large as the farthest cell makes it.
fn sheet(workbook: &mut Workbook<'_>, name: &str, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Grid> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut grid = Grid::new(Format::Sheet);
    let (mut line, mut cells, mut rounded, mut uncomputed) = (0, Vec::new(), None, Vec::new());
    // How many formulas there are, and how many of them have the value 0.
    let (mut formulas, mut zeros) = (0, 0);
    let mut flush = |line: usize, cells: &mut Vec<DataRef<'_>>| {
        grid.push(line, cells.drain(..).map(|value| text(&value, options.decimal_comma == Some(true))))
    };
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (row, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        if cell.value == DataRef::Empty {
            uncomputed.extend(cell.formula.map(|_| (row, column)));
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
        if matches!(cell.value, DataRef::Float(number) if may_be_rounded(number)) {
            rounded.get_or_insert((row, column + 1));
        }
        if cell.formula.is_some() {
            (formulas, zeros) = (formulas + 1, zeros + usize::from(cell.value == DataRef::Float(0.0)));
        }
        line = row;
        cells.resize(column, DataRef::Empty);
        cells.push(cell.value);
    }
    flush(line, &mut cells)?;
    uncomputed.sort_unstable();
    grid.uncomputed = uncomputed;
    // XlsxWriter saves 0 for every formula, and leaves the computing to whoever opens the file.
    if formulas > 1 && zeros == formulas {
        warnings
            .push("every formula has the value 0; if they were never computed, open the workbook and save it".into());
    }
    warnings.extend(rounded.map(|(row, column)| {
        format!(
            "row {row}, column {column}: a spreadsheet keeps about 15 digits of a number, so this one may have \
             been rounded; store long numbers as text"
        )
    }));
    Ok(grid)
}

/// Whether a number is longer than a spreadsheet holds exactly, and not plainly round like 1e18.
fn may_be_rounded(number: f64) -> bool {
    number.abs() >= 1e15 && number.abs().to_string().trim_end_matches('0').len() > 12
}

fn text(value: &DataRef<'_>, decimal_comma: bool) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if decimal_comma => number.to_string().replace('.', ","),
        DataRef::Float(number) => number.to_string(),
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
