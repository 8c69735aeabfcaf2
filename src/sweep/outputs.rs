//! The files that sum a sweep up, which never take the place of a user's.

use std::fs;
use std::path::{Path, PathBuf};

use super::{FILE_NAME, take_turn};
use crate::files::{self, Drafts};
use crate::report::{Standing, page};
use crate::{Error, Result};

pub(super) const SUMMARY: &str = "summary.csv";
pub(super) const RUNS: &str = "runs.csv";
/// Has a line for each of the two tables, to show whether it was edited.
const CHECKSUMS: &str = "sweep.checksums";
/// Each file with how it begins, which tells it from a user's file of the same name.
const STARTS: [(&str, &str); 3] = [
    (FILE_NAME, r#"{"format":1,"name":"#),
    (SUMMARY, "problem,language,setting,runs,done,failed,solved,"),
    (RUNS, "problem,language,setting,seed,state,solved,"),
];
const ALL: [&str; 4] = [FILE_NAME, SUMMARY, RUNS, page::FILE_NAME];

fn standing(dir: &Path, name: &str) -> Standing {
    let path = dir.join(name);
    let Some((_, start)) = STARTS.iter().find(|(known, _)| *known == name) else { return page::standing(&path) };
    if !files::begins_like(&path, start) {
        return Standing::of_unknown(&path);
    }
    let lines = fs::read_to_string(dir.join(CHECKSUMS)).unwrap_or_default();
    match lines.lines().find_map(|line| line.strip_prefix(name)) {
        Some(saved) if saved.trim() != files::checksum(&fs::read_to_string(&path).unwrap_or_default()) => {
            Standing::Edited
        }
        Some(_) | None => Standing::Unchanged,
    }
}

/// Refuses a folder in which one of these files is not the sweep's.
pub(super) fn check(dir: &Path) -> Result<()> {
    let has_sweep = dir.join(FILE_NAME).exists();
    for name in ALL {
        let path = dir.join(name);
        let standing = if has_sweep { standing(dir, name) } else { Standing::of_unknown(&path) };
        if standing == Standing::Foreign {
            let advice = "move it, or choose another --out";
            return Err(Error::input(format!("{} exists and is not from this sweep; {advice}", path.display())));
        }
    }
    Ok(())
}

/// The one of these files that a path leads to, if any.
pub(super) fn among(dir: &Path, path: &Path) -> Option<PathBuf> {
    let path = path.canonicalize().ok()?;
    ALL.into_iter().map(|name| dir.join(name)).find(|output| output.canonicalize().is_ok_and(|it| it == path))
}

/// Keeps a copy of each, before another plan takes the folder over. Returns a warning.
pub(super) fn back_up(dir: &Path) -> Result<String> {
    let mut drafts = Drafts::default();
    let mut copies = Vec::new();
    for path in ALL.map(|name| dir.join(name)).iter().filter(|path| path.is_file()) {
        copies.push(drafts.back_up(path)?.display().to_string());
    }
    drafts.commit()?;
    Ok(format!("the folder held the sweep of another plan, which is kept in {}", copies.join(", ")))
}

/// Writes the two tables and the page, or none of them. Returns a warning for each that had been edited.
pub(super) fn save(dir: &Path, summary: &str, runs: &str, page: &str) -> Result<Vec<String>> {
    // A command that saw one table new and its checksum old would take it for edited.
    let _turn = take_turn(dir)?;
    check(dir)?;
    let mut drafts = Drafts::default();
    let mut warnings = Vec::new();
    for (name, text) in [(SUMMARY, summary), (RUNS, runs), (page::FILE_NAME, page)] {
        let path = dir.join(name);
        if standing(dir, name) == Standing::Edited {
            let copy = drafts.back_up(&path)?;
            warnings.push(format!("{} has been edited, so {} keeps it", path.display(), copy.display()));
        }
        drafts.write(&path, text)?;
    }
    let checksums = format!("{SUMMARY} {}\n{RUNS} {}\n", files::checksum(summary), files::checksum(runs));
    drafts.write(&dir.join(CHECKSUMS), checksums)?;
    drafts.commit()?;
    Ok(warnings)
}
