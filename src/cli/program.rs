//! The flags that name a program and set its limits.

use std::path::PathBuf;

use super::output;
use crate::fitness::Deployment;
use crate::lang::Source;
use crate::lang::machine::MAX_STEPS;
use crate::{Column, Error, Kind, Lang, Program, Result, Side, files, text};

/// A program's language and limits. Each flag overrides the program's header.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Language")]
pub(super) struct LangArgs {
    /// push3, push3-seq, toten, gasm, evolu or gene, or FILE.sol[:CONTRACT] with your own Evolu [default: from the file, else push3]
    #[arg(long, value_name = "NAME", value_parser = language)]
    pub(super) lang: Option<Lang>,
    /// The step limit of one run [default: the language's]
    #[arg(long, value_name = "N", value_parser = step_limit)]
    pub(super) steps: Option<u32>,
    /// GAsm: the number of registers
    #[arg(long, value_name = "N")]
    registers: Option<String>,
    /// A setting from the language's page
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// Evolu: the names of the input signals
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    signals_in: Vec<String>,
    /// Evolu: the names of the output signals
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    signals_out: Vec<String>,
    /// Evolu: a TOML file with the lists `signals_in` and `signals_out`
    #[arg(long, value_name = "FILE")]
    signals: Option<PathBuf>,
}

/// A language's name, or the place of a contract that inherits `EvoluInterpreter`.
pub(super) fn language(text: &str) -> Result<Lang> {
    match Deployment::split(text) {
        (file, contract) if file.extension().is_some_and(|it| it.eq_ignore_ascii_case("sol")) => {
            crate::evolu::compile(file, contract)
        }
        _ => text.parse(),
    }
}

fn step_limit(text: &str) -> Result<u32, String> {
    match text.parse() {
        Ok(0) => Err("with a step limit of 0 nothing would run".to_owned()),
        Ok(steps @ ..=MAX_STEPS) => Ok(steps),
        _ => Err(format!("expected a whole number from 1 to {MAX_STEPS}")),
    }
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("expected NAME=VALUE")
}

/// `NAME:TYPE`, or `NAME:A/B/C` for labels.
pub(super) fn column(text: &str) -> Result<Column, String> {
    let (name, kind) = text.rsplit_once(':').unwrap_or((text, "integer"));
    if kind.contains('/') {
        return Ok(Column::labelled(name.trim(), kind.split('/').map(str::trim)));
    }
    let kinds = [Kind::Integer, Kind::Decimal, Kind::Boolean];
    let found = kinds.into_iter().find(|known| known.to_string().eq_ignore_ascii_case(kind.trim()));
    let refusal =
        || format!("`{}` is not integer, decimal or boolean, nor labels such as left/right", text::shown(kind));
    found.map(|kind| Column::new(name.trim(), kind)).ok_or_else(refusal)
}

#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SignalFile {
    signals_in: Vec<String>,
    signals_out: Vec<String>,
}

impl LangArgs {
    /// An empty program with these limits.
    pub(super) fn template(&self) -> Result<Program> {
        let mut program = Program::new(self.lang.unwrap_or_default(), Vec::new());
        self.apply(&mut program)?;
        Ok(program)
    }

    pub(super) fn apply(&self, program: &mut Program) -> Result<()> {
        program.steps = self.steps.unwrap_or(program.steps);
        program.settings.extend(self.registers.iter().map(|count| ("registers".to_owned(), count.clone())));
        program.settings.extend(self.set.iter().cloned());
        let file: SignalFile = match &self.signals {
            Some(path) => text::decode_strictly(&files::read(path, 1 << 20)?)
                .and_then(|text| toml::from_str(&text).map_err(Error::input))
                .map_err(|error| error.at(path.display()))?,
            None => SignalFile::default(),
        };
        let sides = [
            (&mut program.signature.inputs, "input", &self.signals_in, &file.signals_in),
            (&mut program.signature.outputs, "output", &self.signals_out, &file.signals_out),
        ];
        for (side, name, flag, listed) in sides {
            let names: Vec<&str> = if flag.is_empty() { listed } else { flag }.iter().map(|name| name.trim()).collect();
            if let Some(twice) = (0..names.len()).find(|at| names[..*at].contains(&names[*at])) {
                return Err(Error::input(format!("the {name} signal `{}` is named twice", text::shown(names[twice]))));
            }
            if !names.is_empty() {
                *side = Side::list(Column::labelled(name, names));
            }
        }
        Ok(())
    }

    /// Whether a program carries anything that its bare text and `--lang` would lose.
    pub(super) fn needs_header(&self, program: &Program) -> bool {
        *program != Program::new(self.lang.unwrap_or_default(), program.code.clone())
    }

    /// Applies the flags, reads the body and prints its warnings.
    pub(super) fn finish(&self, mut source: Source) -> Result<Program> {
        self.apply(&mut source.program)?;
        let (program, warnings) = source.finish()?;
        warnings.iter().for_each(output::warn);
        Ok(program)
    }
}

/// One program, from a file, standard input or the command line.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct ProgramArgs {
    /// The program as text or hex; - is standard input
    #[arg(value_name = "PROGRAM", default_value = "-", conflicts_with = "hex")]
    pub(super) file: PathBuf,
    /// The bytecode itself
    #[arg(long, value_name = "BYTES")]
    hex: Option<String>,
    #[command(flatten)]
    pub(super) lang: LangArgs,
}

impl ProgramArgs {
    pub(super) fn source(&self) -> Result<Source> {
        match &self.hex {
            Some(hex) => Source::hex(hex, self.lang.lang.unwrap_or_default(), "--hex"),
            None => Source::read(&self.file, self.lang.lang),
        }
    }

    pub(super) fn load(&self) -> Result<Program> {
        self.lang.finish(self.source()?)
    }
}
