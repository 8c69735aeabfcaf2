//! JSON and JSON Lines. Values stay text, so that no number passes through a float.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::Deserializer as _;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use super::grid::{Format, Grid, Lines, NULL, trim};
use super::{MAX_CELLS, MAX_ROWS, MAX_WIDTH, ReadOptions, cell, too_many};
use crate::text::shown;
use crate::{Error, Result, Shape};

/// Tells JSON from a CSV file whose first cell is in brackets, such as `[m],[s]` or `[1 2],3`.
pub(super) fn is_json(text: &str) -> bool {
    let is_remark = |line: &&str| line.trim().is_empty() || cell::is_marked(line);
    let text = text[text.split_inclusive('\n').take_while(is_remark).map(str::len).sum()..].trim_start();
    match text.strip_prefix('[').map(str::trim_start) {
        Some(rest) if rest.starts_with(['{', '[']) => true,
        Some(_) => text.lines().next().is_some_and(|line| serde_json::from_str::<&RawValue>(line).is_ok()),
        None => text.starts_with('{'),
    }
}

pub(super) fn grid(text: &str, options: &ReadOptions) -> Result<Grid> {
    let text = without_comments(text);
    let text = &*quote_non_finite(&text);
    let mut rows = Rows {
        grid: Grid::new(Format::JsonObjects),
        lines: Lines::new(text),
        columns: HashMap::new(),
        decimal_comma: options.decimal_comma == Some(true),
    };
    let mut values =
        Deserializer::from_str(text).into_iter::<&RawValue>().map(|value| value.map_err(|it| syntax(&it))).peekable();
    let Some(first) = values.next().transpose()?.map(RawValue::get) else { return Ok(rows.grid) };
    if values.peek().is_none() {
        let has_list = |like: &crate::Signature| like.inputs.shape != Shape::Row || like.outputs.shape != Shape::Row;
        rows.document(first, options.like.as_ref().is_some_and(has_list))?;
    } else {
        rows.push(first)?;
        values.try_for_each(|value| rows.push(value?.get()))?;
    }
    Ok(rows.grid)
}

fn syntax(error: &serde_json::Error) -> Error {
    let (message, place) = (error.to_string(), format!("line {}, column {}", error.line(), error.column()));
    Error::input(format!("bad JSON: {}", message.split(" at line ").next().unwrap_or_default())).at(place)
}

/// No line of JSON starts as a comment does. The other lines keep their numbers.
fn without_comments(text: &str) -> Cow<'_, str> {
    if !text.lines().any(cell::is_marked) {
        return text.into();
    }
    text.split_inclusive('\n').map(|line| if cell::is_marked(line) { "\n" } else { line }).collect()
}

/// Python writes `NaN` and `Infinity` bare. As strings they are reported like any missing value.
fn quote_non_finite(text: &str) -> Cow<'_, str> {
    let (mut out, mut copied, mut in_string, mut escaped) = (String::new(), 0, false, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'N' | b'I' | b'-' if !in_string && at >= copied => {
                if let Some(word) = ["NaN", "Infinity", "-Infinity"].iter().find(|word| text[at..].starts_with(**word))
                {
                    out.extend([&text[copied..at], "\"", word, "\""]);
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    if copied == 0 { text.into() } else { (out + &text[copied..]).into() }
}

struct Rows<'a> {
    grid: Grid,
    lines: Lines<'a>,
    columns: HashMap<String, usize>,
    decimal_comma: bool,
}

impl<'a> Rows<'a> {
    /// A file of one value: an array of rows, an object around one, an object of columns, pandas'
    /// `split` layout, or one row.
    fn document(&mut self, json: &'a str, wants_lists: bool) -> Result<()> {
        let starts_with =
            |json: &str, inner: &[char]| json.strip_prefix('[').is_some_and(|it| it.trim_start().starts_with(inner));
        if starts_with(json, &['{', '[', ']']) {
            return each(json, |_, row| self.push(row));
        }
        let members = self.members(json)?;
        let member = |name: &str| members.iter().find(|(key, _)| key == name).map(|(_, value)| *value);
        if let Some((names, rows)) = member("columns").zip(member("data").filter(|rows| starts_with(rows, &['[']))) {
            self.push(names)?;
            return each(rows, |_, row| self.push(row));
        }
        let is_column = |value: &str| value.starts_with('[') || is_indexed(value);
        let mut tables = members.iter().filter(|(_, value)| starts_with(value, &['{']));
        match (tables.next(), tables.next()) {
            (Some((_, table)), None) => each(table, |_, row| self.push(row)),
            (None, _) if !wants_lists && members.iter().all(|(_, value)| is_column(value)) => self.transpose(members),
            _ => self.push(json),
        }
    }

    fn members(&mut self, json: &'a str) -> Result<Vec<(String, &'a str)>> {
        let mut members = Vec::new();
        let outcome = each(json, |key, value| {
            members.push((key, value));
            if members.len() > MAX_WIDTH { Err(too_many("columns", MAX_WIDTH)) } else { Ok(()) }
        });
        outcome.map(|()| members).map_err(|error| error.at(self.grid.place(self.lines.of(json))))
    }

    fn transpose(&mut self, members: Vec<(String, &'a str)>) -> Result<()> {
        let (mut columns, mut total, mut indices) = (Vec::<Vec<&str>>::new(), 0, Vec::<String>::new());
        for (key, array) in members {
            let mut column = Vec::new();
            each(array, |index, value| {
                match indices.get(column.len()) {
                    Some(first) if *first != index => {
                        let cause = format!("has row `{}` where the first has `{}`", shown(&index), shown(first));
                        return Err(Error::input(format!("column `{}` {cause}", shown(&key))));
                    }
                    None if !index.is_empty() => indices.push(index),
                    _ => {}
                }
                column.push(value);
                total += 1;
                match () {
                    () if column.len() > MAX_ROWS => Err(too_many("rows", MAX_ROWS)),
                    () if total > MAX_CELLS => Err(too_many("cells", MAX_CELLS)),
                    () => Ok(()),
                }
            })?;
            if let Some(wanted) = columns.first().map(Vec::len).filter(|wanted| *wanted != column.len()) {
                let (first, key, found) = (shown(&self.grid.keys[0]), shown(&key), column.len());
                return Err(Error::input(format!("column `{first}` has {wanted} values, but `{key}` has {found}")));
            }
            self.grid.keys.push(key);
            columns.push(column);
        }
        for (row, first) in columns.first().into_iter().flatten().enumerate() {
            self.add(first, columns.iter().map(|column| column[row]))?;
        }
        Ok(())
    }

    fn push(&mut self, json: &'a str) -> Result<()> {
        let place = self.grid.place(self.lines.of(json));
        let format = if json.starts_with('[') { Format::JsonArrays } else { Format::JsonObjects };
        if !json.starts_with(['[', '{']) || (format != self.grid.format && self.grid.rows().len() > 0) {
            let cause = format!("the rows must be all objects or all arrays, but here is `{}`", shown(json));
            return Err(Error::input(cause).at(place));
        }
        self.grid.format = format;
        let members = self.members(json)?;
        if format == Format::JsonArrays {
            return self.add(json, members.into_iter().map(|(_, value)| value));
        }
        // An empty object is a row that lacks its values, not a blank one.
        let mut cells = vec![None];
        for (key, value) in members {
            let column = *self.columns.entry(key).or_insert_with_key(|key| {
                self.grid.keys.push(key.clone());
                self.grid.keys.len() - 1
            });
            cells.resize(cells.len().max(column + 1), None);
            if cells[column].replace(value).is_some() {
                return Err(Error::input(format!("the key `{}` comes twice", shown(&self.grid.keys[column]))).at(place));
            }
        }
        self.add(json, cells.into_iter().map(|cell| cell.unwrap_or("null")))
    }

    fn add(&mut self, start: &str, values: impl Iterator<Item = &'a str>) -> Result<()> {
        let line = self.lines.of(start);
        let cell = |json: &'a str| match json.as_bytes() {
            [b'-' | b'0'..=b'9', ..] if self.decimal_comma => Ok(json.replace('.', ",").into()),
            b"null" => Ok(NULL.into()),
            _ => scalar(json),
        };
        let cells: Result<Vec<_>> = values.map(cell).collect();
        self.grid.push(line, cells.map_err(|error| error.at(self.grid.place(line)))?)
    }
}

/// Whether it is a column as pandas writes one: an object whose keys number the rows.
fn is_indexed(json: &str) -> bool {
    let key = json.strip_prefix('{').and_then(|rest| rest.trim_start().strip_prefix('"')?.split('"').next());
    key.is_some_and(|key| key.parse::<u64>().is_ok())
}

/// The content of a string, or any other value as it was written.
fn scalar(json: &str) -> Result<Cow<'_, str>> {
    if !json.starts_with('"') {
        return Ok(json.into());
    }
    let text = serde_json::from_str::<String>(json);
    text.map(Cow::from).map_err(|_| Error::input(format!("{} is not valid Unicode", shown(json))))
}

/// The items of a cell that holds a JSON array.
pub(super) fn items(cell: &str) -> Option<Vec<Cow<'_, str>>> {
    let mut items = items_as_written(cell)?;
    for item in items.iter_mut().filter(|item| trim(item) != *item) {
        *item = trim(item).to_owned().into();
    }
    Some(items)
}

/// The same, with any blanks around their texts.
pub(super) fn items_as_written(cell: &str) -> Option<Vec<Cow<'_, str>>> {
    let values: Vec<&RawValue> = cell.starts_with('[').then(|| serde_json::from_str(cell).ok())??;
    values
        .into_iter()
        .map(|value| if value.get() == "null" { Some(NULL.into()) } else { scalar(value.get()).ok() })
        .collect()
}

/// Visits an object's members or an array's items, whose keys are empty, without holding them all.
fn each<'a>(json: &'a str, visit: impl FnMut(String, &'a str) -> Result<()>) -> Result<()> {
    let mut walk = Walk { visit, refusal: None };
    let outcome = Deserializer::from_str(json).deserialize_any(&mut walk);
    // The syntax was checked with the whole file; only the escapes in keys were not.
    outcome.map_err(|_| walk.refusal.unwrap_or_else(|| Error::input("a key is not valid Unicode")))
}

struct Walk<F> {
    visit: F,
    refusal: Option<Error>,
}

impl<'a, F: FnMut(String, &'a str) -> Result<()>> Walk<F> {
    fn step<E: de::Error>(&mut self, key: &str, value: &'a RawValue) -> Result<(), E> {
        (self.visit)(trim(key).to_owned(), value.get()).map_err(|error| E::custom(self.refusal.insert(error)))
    }
}

impl<'a, F: FnMut(String, &'a str) -> Result<()>> Visitor<'a> for &mut Walk<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(value) = items.next_element()? {
            self.step("", value)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'a>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<String, _>()? {
            self.step(&key, value)?;
        }
        Ok(())
    }
}
