//! The command line of a search, as a checkpoint keeps it and a result repeats it.

use clap::CommandFactory;

use super::super::Cli;

/// The flags that name the cases. A data file has none.
const SOURCES: [&str; 6] = ["", "problem", "sequence", "task", "scorer", "scorer-command"];
/// These say where results go and how fast they come, and not what they are.
const INCIDENTAL: [&str; 7] = ["no-solc", "out", "resume", "overwrite", "json", "threads", "checkpoint-every"];
/// Those of `serve` that `evolve` lacks.
const SERVING: [&str; 4] = ["host", "port", "name", "until-solved"];
/// A checkpoint has the values of these.
const BUDGET: [&str; 4] = ["seed", "time", "generations", "evaluations"];
/// These take effect before a checkpoint is read, so a resumed run has only those that it is given.
const SETUP: [&str; 9] =
    ["contracts", "rpc-url", "state", "keystore", "password-file", "max-fee", "yes", "timeout", "arena"];

/// What follows `evolvm evolve`: each flag's name, with its words.
#[derive(Clone, Debug, Default)]
pub(super) struct Line(Vec<(String, Vec<String>)>);

impl Line {
    /// This process's, without the node's URL, which may hold a password or an API key.
    pub(super) fn current() -> Self {
        let mut line = Self::parse(std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()));
        for (_, words) in line.0.iter_mut().filter(|(name, _)| name == "rpc-url") {
            *words = ["--rpc-url", "URL"].map(str::to_owned).into();
        }
        line.0.retain(|(name, _)| !INCIDENTAL.contains(&name.as_str()) && !BUDGET.contains(&name.as_str()));
        line
    }

    /// Likewise under `serve`, with the flags that it implies.
    pub(super) fn of_serve(implied: &[(&str, &str)]) -> Self {
        let mut line = Self::current();
        line.0.retain(|(name, _)| !SERVING.contains(&name.as_str()));
        line.0.extend(
            implied.iter().map(|(name, value)| ((*name).to_owned(), vec![format!("--{name}"), (*value).to_owned()])),
        );
        line
    }

    /// Reads the words after `evolvm`.
    pub(super) fn parse(words: impl IntoIterator<Item = String>) -> Self {
        let mut cli = Cli::command();
        cli.build();
        let takes_value = |name: &str| {
            let commands = ["evolve", "serve"].into_iter().filter_map(|command| cli.find_subcommand(command));
            let mut known = commands.flat_map(clap::Command::get_arguments);
            known.any(|flag| flag.get_long() == Some(name) && flag.get_action().takes_values())
        };
        let (mut words, mut items) = (words.into_iter(), Vec::new());
        while let Some(word) = words.next() {
            match word.strip_prefix("--") {
                Some("") => {
                    let unlike_a_flag = |file: String| if file.starts_with('-') { format!("./{file}") } else { file };
                    items.extend(words.by_ref().map(|file| (String::new(), vec![unlike_a_flag(file)])));
                }
                Some(flag) => {
                    let value = takes_value(flag).then(|| words.next()).flatten();
                    let name = flag.split('=').next().unwrap_or(flag).to_owned();
                    items.push((name, [word].into_iter().chain(value).collect()));
                }
                None => items.push((String::new(), vec![word])),
            }
        }
        // The first word that is no flag is the command.
        if let Some(at) = items.iter().position(|(name, _)| name.is_empty()) {
            items.remove(at);
        }
        Self(items)
    }

    pub(super) fn has_source(&self) -> bool {
        SOURCES.iter().any(|name| self.has(name))
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.0.iter().any(|(name, _)| name == flag)
    }

    /// This line, with what it leaves out taken from the one that started the run.
    pub(super) fn after(self, mut first: Self) -> Self {
        first.0.retain(|(name, _)| {
            let replaced = if SOURCES.contains(&name.as_str()) { self.has_source() } else { self.has(name) };
            !replaced && !SETUP.contains(&name.as_str())
        });
        Self([first.0, self.0].concat())
    }

    /// The words after `evolvm`.
    pub(super) fn words(self) -> Vec<String> {
        ["evolve".to_owned()].into_iter().chain(self.0.into_iter().flat_map(|(_, words)| words)).collect()
    }
}
