//! What the assemblers share.

use std::fmt::Display;
use std::ops::Range;

/// A message about one place in a program's text. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) line: usize,
    pub(crate) column: usize,
    pub(crate) message: String,
}

impl Diagnostic {
    /// A message about `part`, which must be a slice of `text`.
    pub(crate) fn at(text: &str, part: &str, message: impl Display) -> Self {
        let offset = (part.as_ptr() as usize).saturating_sub(text.as_ptr() as usize);
        let before = text.get(..offset).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            message: message.to_string(),
        }
    }
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message)
    }
}

/// An assembled program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assembly {
    pub(crate) code: Vec<u8>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The lines that hold code, trimmed and without comments, which start at `//`, `#` or `;`.
pub(crate) fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .map(|line| {
            let line = line.split(['#', ';']).next().unwrap_or(line);
            line.split("//").next().unwrap_or(line).trim()
        })
        .filter(|line| !line.is_empty())
}

/// Runs of neighbours among `count` items: halves, quarters and so on, then every short run.
pub(crate) fn runs(count: usize) -> impl Iterator<Item = Range<usize>> {
    const SHORT: usize = 4;
    let long = std::iter::successors(Some(count / 2), |size| Some(size / 2))
        .take_while(|size| *size > SHORT)
        .flat_map(move |size| (0..count).step_by(size).map(move |start| start..count.min(start + size)));
    let short = (1..=SHORT.min(count)).rev().flat_map(move |size| (0..=count - size).map(move |at| at..at + size));
    long.chain(short)
}

/// `Language::reductions` for code whose instructions start at `starts` and can go independently.
pub(crate) fn deletions(code: &[u8], starts: Vec<usize>) -> Box<dyn Iterator<Item = Vec<u8>> + '_> {
    Box::new(runs(starts.len()).map(move |run| {
        let end = starts.get(run.end).copied().unwrap_or(code.len());
        [&code[..starts[run.start]], &code[end..]].concat()
    }))
}
