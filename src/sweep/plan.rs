//! The plan file, and the runs that it asks for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use alloy_primitives::{Keccak256, hex, keccak256};
use serde::Deserialize;
use toml::{Spanned, Table, Value};

use super::inputs::{Input, Sources, hash_sources};
use super::paths::{absolute, stem};
use super::{FORMAT, Group, Sweep, slurm};
use crate::fitness::Deployment;
use crate::text::{self, shown};
use crate::{Error, Lang, Result, files};

const MAX_PLAN_BYTES: u64 = 1 << 20;
const MAX_RUNS: usize = 100_000;
/// Flags that the sweep sets itself.
const RESERVED: [&str; 9] = ["lang", "seed", "out", "resume", "overwrite", "threads", "json", "contracts", "help"];
/// Flags that no run is given. Each has `--no-solc` anyway, and none has a chain, whose flags may hold secrets.
const UNUSED: [&str; 5] = ["no-solc", "rpc-url", "keystore", "password-file", "state"];
/// Keys that say what the problem is.
const SOURCES: [&str; 5] = ["data", "problem", "sequence", "scorer", "scorer-command"];
/// Keys whose values are files, relative to the plan.
const FILES: [&str; 4] = ["data", "test", "signals", "start"];

/// Problems × languages × settings × seeds. Each table holds flags of `evolve`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Plan {
    #[serde(default)]
    format: u32,
    problems: Vec<Value>,
    languages: Option<Vec<Lang>>,
    seeds: Value,
    #[serde(default)]
    options: Table,
    #[serde(default)]
    settings: BTreeMap<Spanned<String>, Value>,
    #[serde(default)]
    pub(crate) slurm: slurm::Options,
    #[serde(skip)]
    path: PathBuf,
}

/// The arguments of `evolve` for one problem and setting.
struct Flags {
    words: Vec<String>,
    inputs: Vec<Input>,
    /// Changes with whatever can change the result: a flag, the content of a file, or the version. It does not
    /// change when files move.
    key: String,
}

impl Plan {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text =
            text::decode_strictly(&files::read(path, MAX_PLAN_BYTES)?).map_err(|error| error.at(path.display()))?;
        let plan: Self =
            toml::from_str(&text).map_err(|cause| Error::input(cause.to_string().trim_end()).at(path.display()))?;
        if plan.format > FORMAT {
            let cause = format!("format {} needs a newer evolvm; this one reads {FORMAT}", plan.format);
            return Err(Error::input(cause).at(path.display()));
        }
        Ok(Self { path: path.to_owned(), ..plan })
    }

    /// Spells out the runs. `contracts` is a folder of sources to use instead of the built-in ones.
    pub(crate) fn expand(&self, contracts: Option<&Path>) -> Result<Sweep> {
        self.groups(contracts).map_err(|error| error.at(self.path.display()))
    }

    fn groups(&self, contracts: Option<&Path>) -> Result<Sweep> {
        let problems: Vec<_> = self.problems.iter().map(problem).collect::<Result<_>>()?;
        let languages = self.languages.clone().unwrap_or_else(|| vec![Lang::default()]);
        let (settings, seeds) = (self.settings()?, self.seeds()?);
        distinct("problems", problems.iter().map(|(name, _)| name))?;
        distinct("languages", languages.iter().map(|lang| lang.name()))?;
        distinct("seeds", seeds.iter())?;
        let counts = [problems.len(), languages.len(), settings.len(), seeds.len()];
        if counts.into_iter().fold(1, usize::saturating_mul) > MAX_RUNS {
            return Err(too_many_runs());
        }
        let sources = contracts.map(Sources::read).transpose()?;
        let mut groups = Vec::new();
        for (problem, own) in &problems {
            for (setting, changes) in &settings {
                let merged: Table = [&self.options, own, changes]
                    .into_iter()
                    .flatten()
                    .map(|(key, value)| (key.replace('_', "-"), value.clone()))
                    .collect();
                let flags = self.flags(&merged, contracts).map_err(|error| error.at(shown(problem)))?;
                groups.extend(languages.iter().map(|&language| Group {
                    folder: format!("{}-{language}-{}-{}", slug(problem), slug(setting), flags.key),
                    problem: problem.clone(),
                    language,
                    setting: setting.clone(),
                    flags: flags.words.clone(),
                    unsupported: None,
                    inputs: flags.inputs.clone(),
                    contracts: sources.clone(),
                }));
            }
        }
        distinct("runs", groups.iter().map(|group| &group.folder))?;
        Ok(Sweep { format: FORMAT, name: stem(&self.path), plan: None, clusters: None, seeds, groups })
    }

    fn settings(&self) -> Result<Vec<(String, Table)>> {
        let setting = |(name, value): (&String, &Value)| match value {
            Value::Table(flags) => Ok((name.clone(), flags.clone())),
            _ => Err(Error::input(format!("`{}` belongs in [options] or in a table [settings.NAME]", shown(name)))),
        };
        if self.settings.is_empty() {
            return Ok(vec![("default".to_owned(), Table::new())]);
        }
        let mut in_order: Vec<_> = self.settings.iter().collect();
        in_order.sort_by_key(|(name, _)| name.span().start);
        in_order.into_iter().map(|(name, value)| setting((name.get_ref(), value))).collect()
    }

    fn seeds(&self) -> Result<Vec<u64>> {
        let number = |value: &Value| value.as_integer().and_then(|number| u64::try_from(number).ok());
        let seeds = match (&self.seeds, number(&self.seeds)) {
            (_, Some(count)) if count > MAX_RUNS as u64 => return Err(too_many_runs()),
            (_, Some(count)) => Some((1..=count).collect()),
            (Value::Array(seeds), _) => seeds.iter().map(number).collect(),
            _ => None,
        };
        seeds.ok_or_else(|| Error::input("`seeds` must be a count, or a list of whole numbers from 0 up"))
    }

    /// A command in which each word that is a file beside the plan has its whole path. Those files are hashed.
    fn anchored(&self, command: &str, hasher: &mut Keccak256) -> Result<String> {
        let mut words =
            shlex::split(command).ok_or_else(|| Error::input("a quote in `scorer-command` is not closed"))?;
        for word in &mut words {
            hasher.update(format!("{word}\0"));
            let path = self.path.parent().unwrap_or(Path::new("")).join(&word);
            if path.is_file() && Path::new(word).is_relative() {
                hasher.update(files::read(&path, crate::cases::read::MAX_BYTES)?);
                *word = absolute(&path)?;
            }
        }
        shlex::try_join(words.iter().map(String::as_str)).map_err(Error::input)
    }

    fn flags(&self, table: &Table, contracts: Option<&Path>) -> Result<Flags> {
        let mut flags = Vec::new();
        let mut inputs = Vec::new();
        let mut hasher = Keccak256::new();
        hasher.update(env!("CARGO_PKG_VERSION"));
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| *key);
        for (key, value) in entries {
            if RESERVED.contains(&key.as_str()) {
                return Err(Error::input(format!("the sweep sets `{key}` itself")));
            }
            for word in words(key, value)? {
                hasher.update(format!("\0{key}\0"));
                let word = match word {
                    Some(file) if FILES.contains(&key.as_str()) => {
                        let path = self.path.parent().unwrap_or(Path::new("")).join(file);
                        let content = files::read(&path, crate::cases::read::MAX_BYTES)?;
                        hasher.update(&content);
                        let path = absolute(&path)?;
                        let hash = keccak256(content);
                        inputs.push(Input { flag: flags.len(), path: path.clone(), hash, compiled: None });
                        Some(path)
                    }
                    Some(place) if key == "scorer" => {
                        let input =
                            Input::of_scorer(flags.len(), &self.path.parent().unwrap_or(Path::new("")).join(place))?;
                        hasher.update(input.hash);
                        inputs.push(input.clone());
                        Some(input.path)
                    }
                    Some(command) if key == "scorer-command" => Some(self.anchored(&command, &mut hasher)?),
                    word => word.inspect(|word| hasher.update(word)),
                };
                if UNUSED.contains(&key.as_str()) {
                    continue;
                }
                flags.push(match word {
                    Some(path) if key == "data" => path,
                    Some(word) => format!("--{key}={word}"),
                    None => format!("--{key}"),
                });
            }
        }
        if let Some(folder) = contracts {
            hash_sources(folder, &mut hasher)?;
            flags.push(format!("--contracts={}", absolute(folder)?));
        }
        Ok(Flags { words: flags, inputs, key: hex::encode(&hasher.finalize()[..4]) })
    }
}

/// A problem's name and flags. A bare word is a built-in problem, and a path is a data file.
fn problem(value: &Value) -> Result<(String, Table)> {
    let mut table = match value {
        Value::String(text) => {
            let key = if text.contains(['.', '/', '\\']) { "data" } else { "problem" };
            Table::from_iter([(key.to_owned(), value.clone())])
        }
        Value::Table(table) => table.clone(),
        _ => Table::new(),
    };
    let given = table.remove("name");
    let sources: Vec<(String, &Value)> = table.iter().map(|(key, value)| (key.replace('_', "-"), value)).collect();
    let sources: Vec<(&str, &Value)> =
        sources.iter().map(|(key, value)| (&key[..], *value)).filter(|(key, _)| SOURCES.contains(key)).collect();
    let name = match (given, &sources[..]) {
        (Some(Value::String(name)), [_]) => name,
        (None, [("data", Value::String(path))]) => stem(Path::new(path)),
        (None, [("problem" | "scorer-command", Value::String(name))]) => name.clone(),
        (None, [("sequence", _)]) => "sequence".to_owned(),
        (None, [("scorer", Value::String(place))]) => {
            let (file, contract) = Deployment::split(place);
            contract.map_or_else(|| stem(&file), str::to_owned)
        }
        _ => {
            let cause = "a problem is a name, a file, or a table with one of `data`, `problem`, `sequence`, `scorer` and `scorer-command`";
            return Err(Error::input(format!("{cause}, not {}", shown(&value.to_string()))));
        }
    };
    Ok((name, table))
}

/// The values with which a flag is given: none for `false`, one without text for `true`.
fn words(key: &str, value: &Value) -> Result<Vec<Option<String>>> {
    let word = |value: &Value| match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err(Error::input(format!("`{}` must be a text, a number, a boolean or a list", shown(key)))),
    };
    Ok(match value {
        Value::Boolean(given) => given.then_some(None).into_iter().collect(),
        Value::Array(terms) if key == "sequence" => {
            vec![Some(terms.iter().map(word).collect::<Result<Vec<_>>>()?.join(","))]
        }
        Value::Array(values) => values.iter().map(|value| word(value).map(Some)).collect::<Result<_>>()?,
        value => vec![Some(word(value)?)],
    })
}

fn distinct<T: Ord + std::fmt::Display>(what: &str, items: impl Iterator<Item = T>) -> Result<()> {
    let mut seen = BTreeSet::new();
    for item in items {
        if let Some(twin) = seen.replace(item) {
            return Err(Error::input(format!("`{}` comes twice among the {what}", shown(&twin.to_string()))));
        }
    }
    if seen.is_empty() { Err(Error::input(format!("there are no {what}"))) } else { Ok(()) }
}

fn too_many_runs() -> Error {
    Error::input(format!("it has more runs than the limit of {}", indicatif::HumanCount(MAX_RUNS as u64)))
}

/// A name as part of a folder's.
fn slug(name: &str) -> String {
    name.chars().take(24).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect()
}
