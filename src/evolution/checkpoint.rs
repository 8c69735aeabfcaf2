//! A search on disk, to go on from: its whole state as JSON, under a format number and a checksum.

use std::borrow::Cow;
use std::path::Path;

use alloy_primitives::{B256, Bytes, keccak256};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::engine::{Search, SearchState};
use super::options::{Cost, EvolveOptions};
use crate::cases::MISSING;
use crate::lang::evolu::deployed;
use crate::{Budget, Cases, Error, Interpreter, Lang, Result, Scenarios, files};

pub(crate) const FILE_NAME: &str = "checkpoint.json";
const FORMAT: u32 = 1;
/// Rises whenever a change makes a search take another path from the same state.
const METHOD: u32 = 4;
const MAX_BYTES: u64 = 4 << 30;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint<'a> {
    /// The command line that started the search, after `evolvm`.
    pub(crate) arguments: Vec<String>,
    pub(crate) lang: Lang,
    /// The creation code of a user's own language.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    interpreter: Option<Bytes>,
    /// The fingerprint of the training cases.
    data: B256,
    pub(crate) options: EvolveOptions,
    state: Cow<'a, SearchState>,
    /// The [`METHOD`] of the search that wrote it.
    #[serde(default)]
    method: u32,
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    /// Of the text of `search`.
    checksum: B256,
    #[serde(borrow)]
    search: &'a RawValue,
}

impl Search {
    /// Writes a checkpoint, atomically.
    ///
    /// # Errors
    /// When the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.checkpoint(Vec::new()).save(path.as_ref())
    }

    /// Goes on from a checkpoint of [`Self::save`] or of `evolvm evolve --out`. Of the options, only
    /// `budget` and `polish` may have changed. The budget counts from the start of the first run. A
    /// checkpoint of an earlier version keeps its front, and may go on along another path.
    ///
    /// # Errors
    /// When the file is damaged, or belongs to other cases or options.
    pub fn resume(
        interpreter: &Interpreter,
        cases: &Cases,
        options: &EvolveOptions,
        path: impl AsRef<Path>,
    ) -> Result<Self> {
        Self::resumed(|options| Self::new(interpreter, cases, options), options, path.as_ref())
    }

    /// Likewise for a search of [`Self::against`].
    ///
    /// # Errors
    /// When the file is damaged, or belongs to other scenarios or options.
    pub fn resume_against(
        interpreter: &Interpreter,
        scenarios: &Scenarios,
        options: &EvolveOptions,
        path: impl AsRef<Path>,
    ) -> Result<Self> {
        Self::resumed(|options| Self::against(interpreter, scenarios, options), options, path.as_ref())
    }

    fn resumed(start: impl Fn(&EvolveOptions) -> Result<Self>, options: &EvolveOptions, path: &Path) -> Result<Self> {
        let earlier = Checkpoint::load(path)?;
        let mut search = start(&EvolveOptions { cost: options.cost.or(earlier.options.cost), ..options.clone() })?;
        search.restore(earlier).map_err(|error| error.at(path.display()))?;
        Ok(search)
    }

    pub(crate) fn checkpoint(&self, arguments: Vec<String>) -> Checkpoint<'_> {
        let (lang, options) = (self.task.template.lang, self.task.options.clone());
        Checkpoint {
            arguments,
            lang,
            interpreter: deployed::own_code(lang),
            data: self.task.fingerprint,
            options,
            state: Cow::Borrowed(&self.state),
            method: METHOD,
        }
    }

    /// Takes the state of an earlier run of the same task.
    pub(crate) fn restore(&mut self, earlier: Checkpoint) -> Result<()> {
        let (then, now) = (earlier.settings(), self.checkpoint(Vec::new()).settings());
        if let Some((name, was)) = then.as_object().into_iter().flatten().find(|(name, was)| now[name] != **was) {
            return Err(Error::input(format!("the run's {} was {was}, not {}", name.replace('_', "-"), now[name])));
        }
        if ![self.task.fingerprint, self.task.released_fingerprint].contains(&earlier.data) {
            if let Some(scenarios) = &self.task.scenarios {
                return Err(Error::input(format!(
                    "{} or its flags have changed since the checkpoint",
                    scenarios.name()
                )));
            }
            let data =
                self.task.cases.origin.as_ref().map_or("the data".to_owned(), |file| format!("the data of {file}"));
            return Err(Error::input(format!("{data} has changed since the checkpoint, or is read differently")));
        }
        self.state = earlier.state.into_owned();
        if let Some(steps) = self.state.inference.steps {
            self.task.set_step_limit(steps);
        }
        self.task.observes = self.state.genealogy.is_some();
        let has_scored = self.state.front.members.iter().any(|member| member.error < MISSING);
        self.task.scenarios.iter().filter(|_| has_scored).for_each(Scenarios::trust_scores);
        if self.state.incumbent.is_none() {
            self.state.challenge(&self.task, self.state.front.solution().cloned().into_iter().collect());
        }
        Ok(())
    }
}

impl Checkpoint<'_> {
    /// Whether it comes from a search that has changed since, so that the run will not be the one that
    /// an unbroken run of either version would give.
    pub(crate) fn takes_another_path(&self) -> bool {
        self.method != METHOD
    }

    /// What may not change when the run goes on.
    fn settings(&self) -> serde_json::Value {
        let mut all =
            serde_json::json!(EvolveOptions { budget: Budget::default(), polish: None, ..self.options.clone() });
        // Each part of the method is named by itself.
        all.as_object_mut().and_then(|all| all.shift_remove("method"));
        for (part, choice) in serde_json::json!(self.options.method).as_object().into_iter().flatten() {
            all[part] = choice.clone();
        }
        all["lang"] = self.lang.name().into();
        all
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let search = serde_json::value::to_raw_value(self).map_err(|cause| Error::writing(path, cause))?;
        let envelope = Envelope { format: FORMAT, checksum: keccak256(search.get()), search: &search };
        files::write(path, serde_json::to_vec(&envelope).map_err(|cause| Error::writing(path, cause))?)
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }

        #[derive(Deserialize)]
        struct Language {
            lang: String,
            interpreter: Option<Bytes>,
        }

        let damaged = |cause: &dyn std::fmt::Display| {
            Error::input(format!("the checkpoint is damaged: {cause}")).at(path.display())
        };
        let bytes = files::read(path, MAX_BYTES)?;
        let Version { format } = serde_json::from_slice(&bytes).map_err(|cause| damaged(&cause))?;
        if format > FORMAT {
            return Err(Error::input(format!("format {format} needs a newer evolvm; this one reads {FORMAT}"))
                .at(path.display()));
        }
        let envelope: Envelope = serde_json::from_slice(&bytes).map_err(|cause| damaged(&cause))?;
        if keccak256(envelope.search.get()) != envelope.checksum {
            return Err(damaged(&"its checksum does not match its content"));
        }
        if let Ok(Language { lang, interpreter: Some(creation) }) = serde_json::from_str(envelope.search.get()) {
            deployed::restore(&lang, &creation)?;
        }
        let mut checkpoint: Self = serde_json::from_str(envelope.search.get()).map_err(|cause| damaged(&cause))?;
        // A search from before there was a choice minimised interpreted gas, and its front is of that.
        checkpoint.options.cost.get_or_insert(Cost::Interpreted);
        Ok(checkpoint)
    }
}
