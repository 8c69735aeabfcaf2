//! The row numbers that pandas and R write in a first column without a name.

use rustc_hash::FxHashSet;

use super::table::{Field, Table};
use crate::{Error, Result, Side};

/// Row numbers stay below so many times the count of rows, even after some rows were filtered out.
const SURE_SPAN: usize = 2;
/// Below this multiple they may be those of a sample from a longer table. Above it they are values.
const DOUBTFUL_SPAN: usize = 20;

/// The first column, if it only numbers the rows. `inputs` are those that the file must have, if any.
pub(super) fn row_numbers<'a>(table: &'a Table<'_>, inputs: &Side) -> Result<Option<&'a Field>> {
    let [first, others @ ..] = &table.fields[..] else { return Ok(None) };
    if first.index > 0 || !first.name.is_empty() || others.iter().filter(|field| !field.name.is_empty()).count() < 2 {
        return Ok(None);
    }
    // Filtering and sorting leave the numbers distinct.
    let numbers: Option<FxHashSet<usize>> = table.rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    let distinct = numbers.filter(|numbers| numbers.len() == table.rows.len());
    let Some(highest) = distinct.and_then(|numbers| numbers.into_iter().max()) else { return Ok(None) };
    if let Some(expected) = inputs.columns.first() {
        // That is the name which a column without one gets.
        let is_expected = expected.name == "input1" && others.iter().all(|field| field.name != expected.name);
        return Ok((!is_expected).then_some(first));
    }
    if highest <= SURE_SPAN * table.rows.len() {
        return Ok(Some(first));
    }
    if highest <= DOUBTFUL_SPAN * table.rows.len() {
        let advice = "--ignore 1 leaves it out, --types 1:integer keeps it";
        return Err(Error::input(format!("column 1 has no name, and may hold row numbers or an input; {advice}")));
    }
    Ok(None)
}
