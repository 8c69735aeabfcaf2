//! A program with all that it needs to run the same anywhere.

use std::collections::BTreeMap;

use alloy_primitives::{I256, hex};

use super::cells::Cell;
use super::genome::{Profile, prng};
use super::machine::{Config, MAX_PROGRAM_BYTES, MAX_STEPS, Trial};
use super::signature::{Column, Kind, Shape, Side, Signature};
use super::{Lang, Settings};
use crate::text::shown;
use crate::{Error, Result};

/// Bytecode with its language, columns and limits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// The language of the bytecode.
    pub lang: Lang,
    /// What `IInterpreter.run` takes.
    pub code: Vec<u8>,
    /// Its inputs and outputs.
    pub signature: Signature,
    /// The step limit, from 1 to 1,000,000.
    pub steps: u32,
    /// Seeds the random instructions.
    pub seed: u64,
    /// Settings of its language, such as `registers`.
    pub settings: BTreeMap<String, String>,
    /// Header lines that do not affect a run, kept as they were read.
    pub(crate) notes: BTreeMap<String, serde_json::Value>,
}

impl Program {
    /// Wraps bytecode, with no columns declared and the language's default limits.
    #[must_use]
    pub fn new(lang: Lang, code: Vec<u8>) -> Self {
        Self {
            lang,
            code,
            signature: Signature::default(),
            steps: lang.0.facts().default_steps,
            seed: 0,
            settings: Settings::new(),
            notes: BTreeMap::new(),
        }
    }

    /// The program's text, without a header.
    #[must_use]
    pub fn text(&self) -> String {
        self.lang.0.disassemble(&self.code, &self.signature)
    }

    /// The bytecode as `0x…`.
    #[must_use]
    pub fn hex(&self) -> String {
        hex::encode_prefixed(&self.code)
    }

    /// A program with these columns and limits, of `length` instructions drawn as search draws them.
    ///
    /// # Errors
    /// When the language cannot take the columns or the settings.
    pub fn random(&self, length: usize, seed: u64) -> Result<Self> {
        let profile =
            Profile { signature: self.signature.clone(), options: self.config(0)?.options, ..Profile::default() };
        let (genetics, mut rng, mut code) = (self.lang.0.genetics(&profile), prng(&[seed]), Vec::new());
        genetics.express(&(0..length).map(|_| genetics.codon(&mut rng)).collect::<Vec<_>>(), &mut code);
        Ok(self.with_code(code))
    }

    /// The same columns and limits around other bytecode.
    pub(crate) fn with_code(&self, code: Vec<u8>) -> Self {
        Self { code, notes: BTreeMap::new(), ..self.clone() }
    }

    pub(crate) fn check_limits(&self) -> Result<()> {
        self.signature.check()?;
        if self.code.len() > MAX_PROGRAM_BYTES {
            let size = self.code.len();
            return Err(Error::input(format!("the program has {size} bytes; the limit is {MAX_PROGRAM_BYTES}")));
        }
        if self.steps > MAX_STEPS {
            return Err(Error::input(format!("{} steps are more than the limit of {MAX_STEPS}", self.steps)));
        }
        let known = self.lang.0.facts().settings;
        if let Some(name) = self.settings.keys().find(|name| !known.contains(&name.as_str())) {
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(Error::input(format!("{} has no setting `{}`; it has {known}", self.lang, shown(name))));
        }
        Ok(())
    }

    /// The configuration of its runs. `terms` is how many a sequence should have.
    pub(crate) fn config(&self, terms: usize) -> Result<Config> {
        self.check_limits()?;
        if self.steps == 0 {
            return Err(Error::input("the step limit is 0, so nothing would run; give --steps 1 or more"));
        }
        let (lang, outputs) = (self.lang, &self.signature.outputs);
        let sequence = self.signature.columns().find(|column| column.is_sequence());
        if let Some(column) = sequence.filter(|_| lang.0.longest_sequence().is_none()) {
            let (name, other) = (shown(&column.name), Lang::with_sequences());
            let cause = format!("{lang} has no strings, and no list beside other values, so it cannot take `{name}`");
            return Err(Error::input(format!("{cause}; try --lang {other}")));
        }
        Ok(Config {
            step_limit: self.steps,
            seed: self.seed,
            input_types: self.signature.inputs.types(),
            output_types: outputs.types(),
            output_count: match outputs.shape {
                Shape::Row | Shape::Mixed => outputs.columns.len(),
                Shape::List => 0,
                Shape::Sequence => terms,
            },
            options: self.lang.0.options(&self.signature, &self.settings)?,
        })
    }

    /// Refuses values of one side that the language cannot hold.
    pub(crate) fn check_values(&self, side: &Side, values: &[I256]) -> Result<()> {
        if let Some(limit) = self.lang.0.longest_sequence() {
            let longest = |(column, cell): (&Column, Cell)| {
                (cell.longest() > limit).then(|| (shown(&column.name), cell.longest()))
            };
            return side.columns.iter().zip(side.cells(&side.counted(values))).find_map(longest).map_or(
                Ok(()),
                |(name, length)| {
                    Err(Error::input(format!("a length of {length} is more than {}'s limit of {limit}", self.lang))
                        .at(name))
                },
            );
        }
        side.each().zip(values).try_for_each(|(column, value)| {
            self.lang.0.check_value(column.kind, *value).map_err(|error| error.at(shown(&column.name)))
        })
    }

    /// One run of it.
    pub(crate) fn trial(&self, inputs: &[I256], terms: usize) -> Result<Trial> {
        self.check_values(&self.signature.inputs, inputs)?;
        Ok(Trial { code: self.code.clone(), inputs: inputs.to_vec(), config: self.config(terms)? })
    }

    /// Gives a program that declares nothing inputs of these kinds, or those that its language
    /// takes in their place.
    pub(crate) fn declare(&mut self, kinds: impl Iterator<Item = Kind>) {
        let kinds: Vec<Kind> = kinds.collect();
        let own = self.lang.0.plain_inputs().filter(|_| !kinds.contains(&Kind::Boolean));
        if let Some(inputs) = own.filter(|_| self.signature.inputs.columns.is_empty()) {
            self.signature.inputs = inputs;
        } else if self.signature.columns().next().is_none() {
            self.signature.inputs = Side::numbered(kinds);
        }
    }

    /// One run of it, after letting the language choose outputs if it declares none.
    pub(crate) fn plain_trial(&mut self, inputs: &[I256], terms: usize) -> Result<Trial> {
        if self.signature.outputs.columns.is_empty() {
            self.signature.outputs = self.lang.0.plain_outputs(&self.trial(inputs, terms)?);
        }
        self.trial(inputs, terms)
    }
}
