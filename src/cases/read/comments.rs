//! Lines that start with `#` or `//`. Most are comments, but a colour, a tag or a rank starts so too.

use super::cell::{is_missing, is_missing_number, is_numbered, is_value, quantity};
use super::grid::{Row, trim};
use super::json;
use crate::{Error, Result};

/// The rows that show what the first column holds.
const SAMPLE: usize = 200;

/// Whether a row begins with what a spreadsheet shows in place of a value: `#N/A`, `#SPILL!` or `#####`.
pub(super) fn is_spreadsheet_error(first: &str, has_more: bool) -> bool {
    let first = trim(first);
    let is_named = first.ends_with('!') && first.trim_matches(['#', '!']).bytes().all(|byte| byte.is_ascii_uppercase());
    is_missing(first) || is_named || (has_more && first.len() > 2 && first.bytes().all(|byte| byte == b'#'))
}

/// Removes the comments from the rows below a header, which names the first column. `skip` is the user's word
/// on whether marked lines are comments.
pub(super) fn remove(rows: &mut Vec<Row<'_>>, first_name: &str, skip: Option<bool>) -> Result<()> {
    let (marked, plain): (Vec<Row<'_>>, Vec<Row<'_>>) = match skip {
        Some(false) => return Ok(()),
        None if rows.iter().any(|row| row.is_marked()) => rows.iter().partition(|row| row.is_marked()),
        Some(true) | None => {
            rows.retain(|row| !row.is_marked());
            return Ok(());
        }
    };
    let Some(model) = plain.first().or(marked.last()).copied() else { return Ok(()) };
    let has_shape = |row: &Row<'_>| row.len() == model.len() || row.reach() == model.reach();
    if starts_with_values(&plain) {
        *rows = plain;
        return Ok(());
    }
    let doubtful: Vec<Row<'_>> = marked.into_iter().filter(has_shape).collect();
    // The strings of a benchmark start with any character.
    let are_data = doubtful.len() > plain.len() || is_numbered(first_name, "input");
    if let Some(row) = doubtful.first().filter(|_| !are_data) {
        let advice = "pass --comments skip or --comments read";
        return Err(Error::input(format!("this line may be a comment or a row of text; {advice}")).at(row.place()));
    }
    rows.retain(|row| !row.is_marked() || has_shape(row));
    Ok(())
}

/// Whether the first column is of a kind in which no cell starts with a mark.
fn starts_with_values(rows: &[Row<'_>]) -> bool {
    let cells = || rows.iter().take(SAMPLE).map(|row| row.cell(0));
    let is_no_text = |cell: &&str| {
        is_value(cell) || is_missing_number(cell) || quantity(cell).is_some() || json::items(cell).is_some()
    };
    2 * cells().filter(is_no_text).count() > cells().count()
}
