//! Types that do not come from a column's own cells: those that the user states with `--types`, and
//! decimals where only a second file has a fraction.

use crate::ir::number::{ONE, wide};
use crate::lang::cells::Cell;
use crate::text::{shown, suggestion};
use crate::{Case, Cases, Column, Error, I256, Kind, Result, Side, Signature};

const NAMES: [(&str, Kind); 5] = [
    ("integer", Kind::Integer),
    ("decimal", Kind::Decimal),
    ("boolean", Kind::Boolean),
    ("label", Kind::Label),
    ("string", Kind::Text),
];
/// What pandas, Python and Solidity call them.
const ALIASES: [(&str, Kind); 7] = [
    ("int", Kind::Integer),
    ("int64", Kind::Integer),
    ("int256", Kind::Integer),
    ("float", Kind::Decimal),
    ("float64", Kind::Decimal),
    ("bool", Kind::Boolean),
    ("str", Kind::Text),
];

/// The columns and types in `NAME:TYPE,NAME:TYPE`. A name may have commas and colons of its own, so
/// an entry ends at the first comma that follows a type.
pub(super) fn parse(list: &str) -> Result<Vec<(&str, Kind)>> {
    let (mut entries, mut start) = (Vec::new(), 0);
    for end in list.match_indices(',').map(|(at, _)| at).chain([list.len()]) {
        if let Some(entry) = entry(&list[start..end]) {
            entries.push(entry);
            start = list.len().min(end + 1);
        }
    }
    let rest = &list[start..];
    if rest.trim().is_empty() && !entries.is_empty() { Ok(entries) } else { Err(fault(rest).at("--types")) }
}

fn entry(text: &str) -> Option<(&str, Kind)> {
    let (name, word) = text.rsplit_once(':')?;
    let (_, kind) = NAMES.iter().chain(&ALIASES).find(|(known, _)| known.eq_ignore_ascii_case(word.trim()))?;
    Some((name.trim(), *kind))
}

fn fault(text: &str) -> Error {
    let names = NAMES.map(|(name, _)| name);
    Error::input(match text.split(',').next().and_then(|first| first.rsplit_once(':')) {
        Some((_, word)) => format!("`{}` is not a type ({}){}", shown(word), names.join(", "), suggestion(word, names)),
        None => format!("`{}` is not NAME:TYPE, such as amount:integer", shown(text)),
    })
}

/// The same cases, with decimals in each integer column for which `wider` has them.
pub(super) fn widen(cases: &Cases, wider: &Signature) -> Result<Cases> {
    let narrow = cases.signature();
    let mut signature = narrow.clone();
    for (side, wider) in [(&mut signature.inputs, &wider.inputs), (&mut signature.outputs, &wider.outputs)] {
        side.columns.iter_mut().zip(&wider.columns).for_each(|(column, wider)| column.kind = wider.kind);
    }
    let widen_case = |case: &Case| {
        let inputs = widen_values(&case.inputs, &narrow.inputs, &signature.inputs)?;
        let expected = widen_values(&case.expected, &narrow.outputs, &signature.outputs)?;
        Ok(Case { inputs, expected, line: case.line })
    };
    let placed =
        |case: &Case| widen_case(case).map_err(|error: Error| error.at(format!("line {}", case.line.unwrap_or(0))));
    let rows = cases.rows().iter().map(placed).collect::<Result<_>>()?;
    Ok(Cases { origin: cases.origin.clone(), ..Cases::new(signature, rows)? })
}

fn widen_values(values: &[I256], narrow: &Side, wider: &Side) -> Result<Vec<I256>> {
    // The column of each word, unless that is a length.
    let columns: Vec<Option<usize>> = if narrow.shape.has_columns() {
        let of_cell = |(index, cell): (usize, Cell)| {
            let lengths = cell.words.len() - cell.contents().len();
            (0..cell.words.len()).map(move |at| (at >= lengths).then_some(index))
        };
        narrow.cells(values).enumerate().flat_map(of_cell).collect()
    } else {
        vec![Some(0); values.len()]
    };
    let widen_value = |(index, value): (Option<usize>, &I256)| {
        let Some(index) = index else { return Ok(*value) };
        let Column { name, kind, .. } = &narrow.columns[index];
        if *kind == wider.columns[index].kind {
            return Ok(*value);
        }
        value.checked_mul(wide(ONE)).ok_or_else(|| {
            let name = shown(name);
            Error::input(format!("`{name}` has a fraction in the other file, and {value} is too large for a decimal"))
        })
    };
    columns.into_iter().zip(values).map(widen_value).collect()
}
