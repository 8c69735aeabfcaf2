//! The flags that choose the method of a search.

use std::path::PathBuf;

use alloy_primitives::Bytes;
use serde::Serialize;

use super::super::output;
use super::count;
use crate::lang::Source;
use crate::text::{shown, suggestion};
use crate::{Engine, Error, EvolveOptions, Lang, Method, Program, Result, Selection, Signature, Variation};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Method")]
pub(super) struct MethodArgs {
    /// A published method, which the other flags may change
    #[arg(long, value_name = "NAME", value_parser = ["pushgp"])]
    preset: Option<String>,
    /// What may find a result: evolution, exact, regression, deduction [default: all that apply]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', value_parser = engine)]
    engines: Vec<Engine>,
    /// Draw no help from the data: no suggested constants, no fitted line, no tuning
    #[arg(long)]
    no_hints: bool,
    /// lexicase, epsilon-lexicase, down-sampled, tournament or novelty [default: a mix]
    #[arg(long, value_name = "NAME", value_parser = selection)]
    selection: Option<Selection>,
    /// The share of the cases that a generation runs on [default: 1 with --selection, but 0.1 for down-sampled]
    #[arg(long, value_name = "SHARE")]
    down_sample: Option<f64>,
    /// [default: 8]
    #[arg(long, value_name = "N")]
    tournament_size: Option<usize>,
    /// Operators with their weights, such as umad=3,crossover=1; also expressions, edits, copy and autoconstruction
    #[arg(long, value_name = "NAME=WEIGHT,…", value_delimiter = ',', value_parser = variation)]
    variation: Vec<(Variation, f64)>,
    /// The chance that UMAD adds a codon beside each one [default: one to four codons in all]
    #[arg(long, value_name = "SHARE")]
    umad_rate: Option<f64>,
    /// [default: one for 250 programs]
    #[arg(long, value_name = "N")]
    islands: Option<usize>,
    /// An island starts anew after so many generations without progress; 0 is never [default: 150 or more]
    #[arg(long, value_name = "N", value_parser = count)]
    restart_after: Option<u64>,
    /// The most codons of a first genome [default: the language's]
    #[arg(long, value_name = "N")]
    initial_length: Option<usize>,
    /// The most codons of any genome [default: the language's]
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// Let no program live on unchanged
    #[arg(long)]
    no_elitism: bool,
    /// Keep duplicates, and programs that give no output or reach the step limit
    #[arg(long)]
    no_culling: bool,
    /// Instructions and whole stacks, such as INTEGER,EXEC.IF,INPUT,-INTEGER.RAND [default: by the columns' types]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', allow_hyphen_values = true)]
    instructions: Vec<String>,
    /// The only constants to draw, such as 0,1,-100..100,0.5, or none
    #[arg(long, value_name = "X,…", value_delimiter = ',', allow_hyphen_values = true)]
    constants: Vec<String>,
    /// A program for the first generation, or a folder of them; repeat it for several
    #[arg(long, value_name = "PATH")]
    start: Vec<PathBuf>,
}

/// The one of some values that has this name in JSON.
fn named<T: Serialize + Clone>(text: &str, all: &[T]) -> Result<T, String> {
    let names: Vec<String> = all.iter().filter_map(|it| Some(serde_json::json!(it).as_str()?.to_owned())).collect();
    let found = names.iter().position(|name| name.eq_ignore_ascii_case(text.trim())).map(|at| all[at].clone());
    found.ok_or_else(|| {
        format!(
            "`{}` is none of {}{}",
            shown(text),
            names.join(", "),
            suggestion(text, names.iter().map(String::as_str))
        )
    })
}

fn engine(text: &str) -> Result<Engine, String> {
    named(text, &Engine::ALL)
}

fn selection(text: &str) -> Result<Selection, String> {
    named(text, &Selection::NAMED)
}

fn variation(text: &str) -> Result<(Variation, f64), String> {
    let (name, weight) = text.split_once('=').unwrap_or((text, "1"));
    Ok((
        named(name, &Variation::NAMED)?,
        weight.trim().parse().map_err(|_| format!("`{}` is no weight", shown(weight)))?,
    ))
}

fn or<T: Clone>(given: &[T], otherwise: Vec<T>) -> Vec<T> {
    if given.is_empty() { otherwise } else { given.to_vec() }
}

impl MethodArgs {
    /// Whether a trial may choose the language. It would be another method's work.
    pub(super) fn is_default(&self) -> bool {
        self.preset.is_none() && self.start.is_empty() && self.over(Method::default()).is_default()
    }

    /// The options of the preset, if there is one.
    pub(super) fn preset(&self, base: EvolveOptions, lang: Lang, signature: &Signature) -> Result<EvolveOptions> {
        if self.preset.is_none() {
            return Ok(base);
        }
        let mut options = base.with_pushgp(lang, signature)?;
        // The preset has no instruction of CODE, so it gives way to those of autoconstruction.
        if self.over(Method::default()).autoconstructs() {
            options.method.instructions.clear();
        }
        Ok(options)
    }

    /// The method that these flags make of `base`, but for its starting programs.
    pub(super) fn over(&self, base: Method) -> Method {
        Method {
            engines: or(&self.engines, base.engines),
            no_hints: self.no_hints || base.no_hints,
            selection: self.selection.clone().or(base.selection),
            down_sample: self.down_sample.or(base.down_sample),
            tournament_size: self.tournament_size.or(base.tournament_size),
            variation: or(&self.variation, base.variation),
            umad_rate: self.umad_rate.or(base.umad_rate),
            islands: self.islands.or(base.islands),
            restart_after: self.restart_after.or(base.restart_after),
            initial_length: self.initial_length.or(base.initial_length.map(|it| it.min(self.max_length.unwrap_or(it)))),
            max_length: self.max_length.or(base.max_length),
            no_elitism: self.no_elitism || base.no_elitism,
            no_culling: self.no_culling || base.no_culling,
            instructions: or(&self.instructions, base.instructions),
            constants: or(&self.constants, base.constants),
            start: base.start,
        }
    }

    /// The bytecode of the starting programs. Those of a folder are its files with the language's extension.
    pub(super) fn start(&self, lang: Lang, signature: &Signature) -> Result<Vec<Bytes>> {
        let mut files = Vec::new();
        for path in &self.start {
            let Ok(entries) = path.read_dir() else {
                files.push(path.clone());
                continue;
            };
            let extension = lang.0.facts().extension;
            let mut inside: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
            inside.retain(|file| file.extension().is_some_and(|it| it == extension));
            if inside.is_empty() {
                return Err(Error::reading(path, format!("it has no .{extension} file")));
            }
            inside.sort();
            files.extend(inside);
        }
        let read = |file: &PathBuf| {
            let mut source = Source::read(file, Some(lang))?;
            source.adopt(signature);
            let (Program { code, .. }, warnings) = source.finish()?;
            warnings.iter().for_each(output::warn);
            Ok(code.into())
        };
        files.iter().map(read).collect()
    }
}
