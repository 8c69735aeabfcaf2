//! Results on stdout, everything else on stderr. Use these, never `println!`, which panics on a
//! closed pipe.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use console::style;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::secrets;
use crate::{Error, Result};

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Writes to stdout. A reader that has left is no error: the command goes on to write its files.
pub(super) fn bytes(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => CLOSED.store(true, Ordering::Relaxed),
        other => other.map_err(|cause| Error::failed(format!("cannot write to standard output: {cause}")))?,
    }
    Ok(())
}

/// Whether stdout's reader has left, so that a command which only prints can stop.
pub(super) fn is_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

pub(super) fn line(text: impl Display) -> Result<()> {
    bytes(format!("{text}\n").as_bytes())
}

pub(super) fn json(value: &impl Serialize) -> Result<()> {
    line(serde_json::to_string(value).map_err(Error::failed)?)
}

/// Progress and remarks. Every message passes here, and loses its secrets.
pub(super) fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{}", secrets::hide(&text.to_string()));
}

pub(super) fn warn(text: impl Display) {
    note(format!("{} {text}", style("warning:").yellow().bold().for_stderr()));
}

pub(super) fn error(text: impl Display) {
    note(format!("{} {text}", style("error:").red().bold().for_stderr()));
}

/// A bar that shows only on a terminal.
pub(super) fn progress_bar(length: u64, unit: &str) -> ProgressBar {
    let template = format!("{{bar:30}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left {{msg}}");
    ProgressBar::new(length)
        .with_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// `1234567` as `1,234,567`.
pub(super) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// An error figure with four significant digits.
pub(super) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        // No two int256 values are this far apart, so outputs are missing.
        size if size >= crate::cases::MISSING / 100.0 => "no output".to_owned(),
        size if (1e-3..1e6).contains(&size) => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// Rows as aligned columns, two spaces apart.
pub(super) fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| console::measure_text_width(cell)).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let pad =
        |(cell, width): (&String, &usize)| console::pad_str(cell, *width, console::Alignment::Left, None).into_owned();
    let line =
        |row: &Vec<String>| row.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned();
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A table of names and what they stand for.
pub(super) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    table(&facts.into_iter().map(|(name, fact)| vec![name.to_owned(), fact]).collect::<Vec<_>>())
}

/// At most so many lines of code, indented.
pub(super) fn code(text: &str, most: usize) -> String {
    let lines = text.lines().take(most).chain((text.lines().count() > most).then_some("…"));
    lines.flat_map(|line| ["    ", line, "\n"]).collect()
}
