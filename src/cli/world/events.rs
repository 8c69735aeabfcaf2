//! The events of a world, as JSON Lines in a file or on stdout.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use serde_json::json;

use super::output;
use crate::files::{self, Drafts};
use crate::lang::gene::record;
use crate::lang::gene::state::Event;
use crate::{Error, Result};

pub(super) struct EventLog<'a> {
    path: &'a Path,
    /// `None` for stdout.
    file: Option<File>,
    /// Holds that file until the end, if there is an earlier log to replace.
    drafts: Option<Drafts>,
}

impl<'a> EventLog<'a> {
    /// Refuses a file that is no log.
    pub(super) fn create(path: &'a Path) -> Result<Self> {
        let first_line = json!({"format": record::FORMAT}).to_string();
        let mut log = Self { path, file: None, drafts: None };
        if path == Path::new("-") {
            // Stdout needs no file.
        } else if files::begins_like(path, &first_line) {
            log.file = Some(log.drafts.insert(Drafts::default()).create(path)?);
        } else if files::has_content(path) {
            let advice = "move it, or choose another --events";
            return Err(Error::input(format!("{} exists and is no log of events; {advice}", path.display())));
        } else {
            log.file = Some(File::create(path).map_err(|cause| Error::writing(path, cause))?);
        }
        log.write(format!("{first_line}\n").as_bytes())?;
        Ok(log)
    }

    pub(super) fn append(&mut self, events: &[Event]) -> Result<()> {
        let mut lines = Vec::new();
        for event in events {
            serde_json::to_writer(&mut lines, event).map_err(Error::failed)?;
            lines.push(b'\n');
        }
        self.write(&lines)
    }

    /// Replaces any earlier log. Unless told to overwrite it, keeps a copy of one that has other events.
    pub(super) fn finish(self, overwrite: bool) -> Result<()> {
        let (Some(file), Some(drafts)) = (self.file, self.drafts) else { return Ok(()) };
        let failed = |cause| Error::writing(self.path, cause);
        file.sync_all().map_err(failed)?;
        if !overwrite && !begins_with(file, self.path).map_err(failed)? {
            let mut backup = Drafts::default();
            let copy = backup.back_up(self.path)?;
            backup.commit()?;
            output::warn(format!("{} had other events, so {} keeps them", self.path.display(), copy.display()));
        }
        drafts.commit()
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.file {
            Some(file) => file.write_all(bytes).map_err(|cause| Error::writing(self.path, cause)),
            None => output::bytes(bytes),
        }
    }
}

/// Whether the new log has all of the old one.
fn begins_with(mut new: File, old: &Path) -> io::Result<bool> {
    new.rewind()?;
    let mut new = BufReader::new(new).bytes();
    for byte in BufReader::new(File::open(old)?).bytes() {
        if new.next().transpose()? != Some(byte?) {
            return Ok(false);
        }
    }
    Ok(true)
}
