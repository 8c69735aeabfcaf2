//! `--log` and `--log-individuals`: the generations of a search, and their members, as JSON Lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::super::output;
use crate::files::{self, Drafts};
use crate::{Birth, Error, Result, Search};

/// How each line of either log starts.
const START: &str = r#"{"generation":"#;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Population")]
pub(super) struct LogArgs {
    /// Write a line of JSON for each generation: errors, sizes, gas, diversity, and how often each operator helped
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write a line for each individual, with its parents
    #[arg(long, value_name = "FILE")]
    log_individuals: Option<PathBuf>,
}

pub(super) struct Logs {
    generations: Option<Log>,
    individuals: Option<Log>,
    /// The last generation that they have.
    written: u64,
}

struct Log(PathBuf, BufWriter<File>);

impl LogArgs {
    /// A search that has begun keeps the lines of its generations so far.
    pub(super) fn open(&self, search: &mut Search, overwrite: bool) -> Result<Logs> {
        if self.log.is_some() && self.log == self.log_individuals {
            return Err(Error::input("--log and --log-individuals need a file each"));
        }
        let written = search.progress().generation;
        let open = |path: &Option<PathBuf>| path.as_deref().map(|path| Log::open(path, written, overwrite)).transpose();
        let logs = Logs { generations: open(&self.log)?, individuals: open(&self.log_individuals)?, written };
        if logs.generations.is_some() || logs.individuals.is_some() {
            search.observe();
        }
        Ok(logs)
    }
}

impl Logs {
    /// Adds the last generation, unless it was taken back.
    pub(super) fn write(&mut self, search: &Search) -> Result<()> {
        let progress = search.progress();
        if std::mem::replace(&mut self.written, progress.generation) == progress.generation {
            return Ok(());
        }
        if let Some(log) = &mut self.generations {
            let mut line = json!(search.census());
            line["seconds"] = progress.elapsed.as_secs_f64().into();
            log.append([line].into_iter())?;
        }
        let line = |birth: &Birth| {
            let [id, parents] = [&[birth.id][..], &birth.parents]
                .map(|ids| ids.iter().map(|id| format!("{id:016x}")).collect::<Vec<_>>());
            json!({
                "generation": progress.generation,
                "island": birth.island,
                "id": id[0],
                "parents": parents,
                "operator": birth.operator,
                "error": birth.error,
                "size": birth.size(),
                "gas": birth.gas,
                "program": search.program_of(birth).text().trim_end(),
            })
        };
        self.individuals.as_mut().map_or(Ok(()), |log| log.append(search.births().iter().map(line)))
    }
}

impl Log {
    fn open(path: &Path, generations: u64, overwrite: bool) -> Result<Self> {
        let is_earlier = path.is_file() && files::has_content(path);
        if is_earlier && !files::begins_like(path, START) {
            return Err(Error::input(format!(
                "{} exists and is no log of a search; move it, or name another",
                path.display()
            )));
        }
        if is_earlier && generations == 0 && !overwrite {
            let mut backup = Drafts::default();
            let copy = backup.back_up(path)?;
            backup.commit()?;
            output::warn(format!("{} keeps the earlier {}", copy.display(), path.display()));
        }
        let open = || {
            if !is_earlier || generations == 0 {
                return File::create(path);
            }
            let mut file = File::options().read(true).write(true).open(path)?;
            file.set_len(length_up_to(&file, generations)?)?;
            file.seek(io::SeekFrom::End(0)).map(|_| file)
        };
        Ok(Self(path.to_owned(), BufWriter::new(open().map_err(|cause| Error::writing(path, cause))?)))
    }

    fn append(&mut self, mut lines: impl Iterator<Item = Value>) -> Result<()> {
        let Self(path, file) = self;
        lines
            .try_for_each(|line| writeln!(file, "{line}"))
            .and_then(|()| file.flush())
            .map_err(|cause| Error::writing(path, cause))
    }
}

/// The bytes of a log up to the end of a generation. A run that was killed has gone on past its checkpoint.
fn length_up_to(file: &File, last: u64) -> io::Result<u64> {
    #[derive(Deserialize)]
    struct Line {
        generation: u64,
    }

    let mut length = 0;
    for line in BufReader::new(file).split(b'\n') {
        let line = line?;
        if !serde_json::from_slice::<Line>(&line).is_ok_and(|line| line.generation <= last) {
            break;
        }
        length += line.len() as u64 + 1;
    }
    Ok(length)
}
