//! Tables as they are pasted from a chat, an issue or a README.

use std::collections::BTreeSet;

use super::grid::DELIMITERS;
use crate::{Error, Result};

/// The fence that a line starts with: three or more backticks or tildes. A line with a delimiter is a row.
fn fence(line: &str) -> Option<&str> {
    let line = Some(line.trim()).filter(|line| !line.bytes().any(|byte| DELIMITERS.contains(&byte)))?;
    let mark = line.chars().next().filter(|mark| matches!(mark, '`' | '~'))?;
    Some(&line[..line.len() - line.trim_start_matches(mark).len()]).filter(|fence| fence.len() >= 3)
}

/// The content of the text's code block, on the same lines, or `None` if it has no block.
pub(super) fn code_block(text: &str) -> Option<Result<String>> {
    let mut lines = text.lines().zip(1..);
    // A fence inside a quoted cell is that cell's text.
    let mut is_quoted = false;
    let (opening, start) = lines.find_map(|(line, number)| {
        let found = fence(line).filter(|_| !is_quoted);
        is_quoted ^= line.matches('"').count() % 2 == 1;
        Some((found?, number))
    })?;
    let closes = |line: &str| fence(line).is_some_and(|fence| fence.starts_with(opening) && fence == line.trim());
    let inside = lines.by_ref().map(|(line, _)| line).take_while(|line| !closes(line));
    let content = inside.fold("\n".repeat(start), |content, line| content + line + "\n");
    Some(match lines.find(|(line, _)| fence(line).is_some()) {
        Some((_, number)) => Err(Error::input(format!("line {number}: a second code block; keep only the table's"))),
        None => Ok(content),
    })
}

/// The numbers of the lines that hold a fence and no second word.
pub(super) fn bare_fences(text: &str) -> BTreeSet<usize> {
    let is_bare = |line: &str| fence(line).is_some() && !line.trim().contains(' ');
    text.lines().zip(1..).filter_map(|(line, number)| is_bare(line).then_some(number)).collect()
}

/// Whether these cells are the `|---|:--:|` below the header of a table.
pub(super) fn is_rule<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells: Vec<&str> = cells.map(str::trim).filter(|cell| !cell.is_empty()).collect();
    let is_dashes = |cell: &&str| cell.contains('-') && cell.trim_matches(':').bytes().all(|byte| byte == b'-');
    cells.iter().all(is_dashes) && cells.iter().any(|cell| cell.len() > 1)
}
