//! Decides which columns go in and which come out.

use std::collections::HashMap;

use super::cell::is_numbered_output;
use super::table::{Field, Table};
use super::{ReadOptions, counted, index, listed, types};
use crate::lang::signature::MAX_COLUMNS;
use crate::text::{shown, suggestion};
use crate::{Column, Error, Kind, Result, Shape, Side, Signature};

/// A column of the file with its part in the cases.
#[derive(Debug)]
pub(super) struct Role<'a> {
    pub(super) field: &'a Field,
    pub(super) is_target: bool,
    /// Whether the user said that its cells are classes.
    pub(super) is_labels: bool,
    /// The type that the user stated.
    pub(super) stated: Option<Kind>,
    /// What it must be read as, with the shape of the column by itself.
    pub(super) like: Option<(&'a Column, Shape)>,
}

/// The inputs and the outputs.
pub(super) fn assign<'a>(
    table: &'a Table<'_>,
    options: &'a ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<[Vec<Role<'a>>; 2]> {
    static NOTHING: Side = Side { columns: Vec::new(), shape: Shape::Row };
    options.like.iter().try_for_each(Signature::check)?;
    let like = options.like.as_ref().map_or([&NOTHING; 2], |like| [&like.inputs, &like.outputs]);
    let all: Vec<&Field> = table.fields.iter().collect();
    // The flags also serve a second file, such as the test cases, which need not have every column.
    let mut ignored = select(&all, &options.ignore, "--ignore", options.like.is_some())?;
    let labels = select(&all, &options.labels, "--labels", options.like.is_some())?;
    let stated = stated_types(&all, options, &labels)?;
    let targets = select(&all, &options.targets, "--target", false)?;
    if let Some(field) = targets.iter().find(|field| has(&ignored, field)) {
        return Err(Error::input(format!("{field} is given to both --target and --ignore")));
    }
    let is_settled = |field: &Field| {
        [&ignored, &labels, &targets].iter().any(|chosen| has(chosen, field)) || stated.contains_key(&field.index)
    };
    if !all.first().is_some_and(|first| is_settled(first))
        && let Some(numbers) = index::row_numbers(table, like[0])?
    {
        warnings.push("column 1 has no name and numbers the rows, so it was left out".to_owned());
        ignored.push(numbers);
    }
    let free = without(&all, &ignored);
    let sides = split(&free, targets.clone(), like)?;
    check(&sides, like, free.len())?;
    if !options.by_position {
        check_names(&sides, like, &targets, &free)?;
    }
    Ok([0, 1].map(|side| {
        let role = |(at, field): (usize, &&'a Field)| {
            let stated = stated.get(&field.index).copied();
            Role {
                field,
                is_target: side == 1,
                is_labels: has(&labels, field) || stated == Some(Kind::Label),
                stated,
                like: like[side].columns.get(at).map(|column| match like[side].shape {
                    Shape::Mixed => (column, if column.list { Shape::List } else { Shape::Row }),
                    shape => (column, shape),
                }),
            }
        };
        sides[side].iter().enumerate().map(role).collect()
    }))
}

/// The types of `--types`, by the index of the field.
fn stated_types(fields: &[&Field], options: &ReadOptions, labels: &[&Field]) -> Result<HashMap<usize, Kind>> {
    let mut stated = HashMap::new();
    for list in &options.types {
        for (name, kind) in types::parse(list)? {
            for field in select(fields, &[name.to_owned()], "--types", options.like.is_some())? {
                let earlier = stated.insert(field.index, kind).or(has(labels, field).then_some(Kind::Label));
                if let Some(other) = earlier.filter(|other| *other != kind) {
                    return Err(Error::input(format!("{field} cannot be both {other} and {kind}")).at("--types"));
                }
            }
        }
    }
    Ok(stated)
}

fn split<'a>(free: &[&'a Field], targets: Vec<&'a Field>, like: [&Side; 2]) -> Result<[Vec<&'a Field>; 2]> {
    let by_name = |fields: &[&'a Field], side: &Side| -> Option<Vec<&'a Field>> {
        let found: Option<Vec<_>> = side.columns.iter().map(|column| named(fields, &column.name)).collect();
        found.filter(|found| !found.is_empty())
    };
    let numbered: Vec<&Field> = free.iter().copied().filter(|field| is_numbered_output(&field.name)).collect();
    let known = [Some(targets), by_name(free, like[1]), Some(numbered)].into_iter().flatten().find(|it| !it.is_empty());
    let is_guess = known.is_none();
    let outputs = known.unwrap_or_else(|| {
        let rest = without(free, &by_name(free, like[0]).unwrap_or_default());
        rest[rest.len().saturating_sub(like[1].columns.len().max(1))..].to_vec()
    });
    let rest = without(free, &outputs);
    let sides = [by_name(&rest, like[0]).unwrap_or(rest), outputs];

    // A position stands in for a name only when nothing speaks against it.
    let declared = || like.iter().flat_map(|side| &side.columns);
    let misplaced = |(field, column): (&&Field, &Column)| {
        !same(&field.name, &column.name)
            && (named(free, &column.name).is_some() || declared().any(|other| same(&field.name, &other.name)))
    };
    let fits = |(fields, side): (&Vec<&Field>, &Side)| {
        side.columns.is_empty()
            || (fields.len() == side.columns.len() && !fields.iter().zip(&side.columns).any(misplaced))
    };
    let has_spare = is_guess && !like[1].columns.is_empty() && sides[0].len() + sides[1].len() < free.len();
    if let Some(field) = sides[1].iter().find(|field| like[0].columns.iter().any(|it| same(&it.name, &field.name))) {
        let is_output = like[1].columns.iter().any(|column| same(&column.name, &field.name));
        if !is_guess && !is_output {
            return Err(Error::input(format!("{field} is an input of the program, so it cannot be the target")));
        }
    }
    if has_spare || !sides.iter().zip(like).all(fits) {
        return Err(other_columns(like, free, "choose with --target and --ignore"));
    }
    Ok(sides)
}

/// Refuses a column that only its position speaks for, and its name against.
fn check_names(sides: &[Vec<&Field>; 2], like: [&Side; 2], targets: &[&Field], free: &[&Field]) -> Result<()> {
    let mut pairs = sides.iter().zip(like).flat_map(|(fields, side)| fields.iter().zip(&side.columns));
    let is_other = |(field, column): (&&Field, &Column)| {
        let are_telling = !is_generic(&field.name) && !is_generic(&column.name);
        are_telling && !same(&field.name, &column.name) && !has(targets, field)
    };
    if pairs.any(is_other) { Err(other_columns(like, free, "pass --by-position")) } else { Ok(()) }
}

/// Whether a name says no more than a position does.
fn is_generic(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    name.is_empty() || ["input", "output"].iter().any(|word| stem.eq_ignore_ascii_case(word))
}

fn other_columns(like: [&Side; 2], free: &[&Field], advice: &str) -> Error {
    let wanted = like.iter().flat_map(|side| &side.columns).map(|column| format!("`{}`", shown(&column.name)));
    let wanted = listed(wanted.collect::<Vec<_>>().into_iter(), 12);
    Error::input(format!("expected the columns {wanted}, but it has {}; rename them, or {advice}", names(free)))
}

fn check([inputs, outputs]: &[Vec<&Field>; 2], like: [&Side; 2], free: usize) -> Result<()> {
    if outputs.is_empty() || (inputs.is_empty() && like[1].columns.is_empty()) {
        let hint = if free == 1 { "; if its cells were not split, name what parts them with --delimiter" } else { "" };
        let found = counted(free, "column");
        return Err(Error::input(format!("it has {found} to use, which leaves no input beside the target{hint}")));
    }
    for (fields, side) in [(inputs, "input"), (outputs, "target")] {
        if fields.len() > MAX_COLUMNS {
            let cause = format!("{} {side} columns are more than the limit of {MAX_COLUMNS}", fields.len());
            return Err(Error::input(format!("{cause}; leave some out with --ignore")));
        }
    }
    let used = || inputs.iter().chain(outputs).filter(|field| !field.name.is_empty());
    for field in used() {
        if let Some(twin) = used().find(|other| other.index > field.index && other.name == field.name) {
            let cause = format!("{field} and {twin} have the same name");
            return Err(Error::input(format!("{cause}; rename one, or leave it out with --ignore {}", twin.index + 1)));
        }
    }
    Ok(())
}

/// The columns that a flag's values name. A value that is no column may be several, with commas.
fn select<'a>(fields: &[&'a Field], values: &[String], flag: &str, lenient: bool) -> Result<Vec<&'a Field>> {
    let one = |word: &str| {
        let position = || fields.iter().copied().find(|field| word.trim().parse() == Ok(field.index + 1));
        named(fields, word.trim()).or_else(position)
    };
    let mut chosen = Vec::new();
    for value in values {
        let words = if one(value).is_some() { vec![value.as_str()] } else { value.split(',').collect() };
        for word in words {
            match one(word) {
                Some(field) if !has(&chosen, field) => chosen.push(field),
                None if !lenient => {
                    let hint =
                        suggestion(word, fields.iter().map(|field| field.name.as_str()).filter(|it| !it.is_empty()));
                    let cause = format!("there is no column `{}` among {}{hint}", shown(word), names(fields));
                    return Err(Error::input(cause).at(flag));
                }
                _ => {}
            }
        }
    }
    Ok(chosen)
}

fn named<'a>(fields: &[&'a Field], name: &str) -> Option<&'a Field> {
    let fields = || fields.iter().copied().filter(|field| !field.name.is_empty());
    fields().find(|field| field.name == name).or_else(|| fields().find(|field| same(&field.name, name)))
}

fn same(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

fn has(fields: &[&Field], field: &Field) -> bool {
    fields.iter().any(|other| other.index == field.index)
}

fn without<'a>(fields: &[&'a Field], others: &[&Field]) -> Vec<&'a Field> {
    fields.iter().copied().filter(|field| !has(others, field)).collect()
}

fn names(fields: &[&Field]) -> String {
    let name =
        |field: &&Field| if field.name.is_empty() { field.to_string() } else { format!("`{}`", shown(&field.name)) };
    listed(fields.iter().map(name), 12)
}
