//! What a method makes of a language's genome, and the preset that follows published PushGP.

use std::ops::RangeInclusive;

use super::{MAX_LENGTH, Method, Selection, Variation};
use crate::engine::Engine;
use crate::ir::number::narrow;
use crate::lang::genome::{Codon, Genetics, Profile};
use crate::lang::vocabulary::{Chosen, Constants, Word};
use crate::text::shown;
use crate::{Column, Error, EvolveOptions, Kind, Lang, Result, Signature};

/// A starting program has room to grow by this factor, unless the user sets a length.
const ROOM_TO_GROW: usize = 2;

impl Method {
    /// The genome of a language for this method. `profile` has what the data suggests.
    pub(in crate::evolution) fn genetics(&self, lang: Lang, mut profile: Profile) -> Result<Box<dyn Genetics>> {
        if self.no_hints {
            profile = Profile {
                signature: profile.signature,
                options: profile.options,
                terms: profile.terms,
                ..Profile::default()
            };
        }
        let constants = match &self.constants[..] {
            [] => Constants::Free,
            [none] if none == "none" => Constants::None,
            texts => {
                profile.chosen = texts.iter().map(|text| range(text)).collect::<Result<_>>()?;
                profile.lines.clear();
                Constants::Drawn
            }
        };
        let own = lang.0.genetics(&profile);
        if !self.limits_code() && self.max_length.or(self.initial_length).is_none() && self.start.is_empty() {
            return Ok(own);
        }
        if self.autoconstructs() && lang != Lang::default() {
            return Err(Error::input(format!("autoconstruction needs the CODE stack of push3, which {lang} lacks")));
        }
        let mut names = self.instructions.clone();
        if names.is_empty() && self.autoconstructs() {
            names = [of_the_types(&*own), vec!["CODE".to_owned(), "INTEGER.RAND".to_owned()]].concat();
        }
        if self.autoconstructs() && !own.vocabulary().choose(&names)?.iter().any(|word| word.stack() == Some("CODE")) {
            return Err(Error::input("autoconstruction needs instructions of CODE, and none is chosen"));
        }
        let outputs: Vec<&str> = profile.signature.outputs.columns.iter().map(|column| &column.name[..]).collect();
        let mut chosen = Chosen::new(own, &names, constants, &outputs)?;

        let longest = self.starting_genomes(&chosen)?.iter().map(Vec::len).max().unwrap_or(0);
        let usual = chosen.max_length.max(self.initial_length.unwrap_or(0)).max(ROOM_TO_GROW * longest);
        chosen.max_length = self.max_length.unwrap_or(usual.min(MAX_LENGTH));
        if longest > chosen.max_length {
            return Err(Error::input(format!(
                "a starting program has {longest} codons, and a genome at most {}",
                chosen.max_length
            )));
        }
        let most = self.initial_length.unwrap_or(*chosen.initial_lengths.end()).min(chosen.max_length);
        chosen.initial_lengths = most.min(*chosen.initial_lengths.start())..=most;
        Ok(Box::new(chosen))
    }

    pub(in crate::evolution) fn starting_genomes(&self, genetics: &dyn Genetics) -> Result<Vec<Vec<Codon>>> {
        let refusal = |number: usize| {
            let cause = "it has an instruction for words, a number past 128 bits, or an input that is not there";
            Error::input(format!("starting program {number} has no genome: {cause}"))
        };
        (1..).zip(&self.start).map(|(number, code)| genetics.read(code).ok_or_else(|| refusal(number))).collect()
    }
}

/// `5`, `0.5` or `-100..100`.
fn range(text: &str) -> Result<(Kind, RangeInclusive<i128>)> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let kind = if low.contains('.') || high.contains('.') { Kind::Decimal } else { Kind::Integer };
    let [low, high] = [low, high].map(|end| Column::new("", kind).parse(end.trim()).ok().and_then(narrow));
    let range = low.zip(high).filter(|(low, high)| low <= high).map(|(low, high)| (kind, low..=high));
    range.ok_or_else(|| {
        Error::input(format!("`{}` is no constant such as 5 or 0.5, and no range such as -100..100", shown(text)))
    })
}

/// The inputs, and each instruction that keeps to the types of the columns, integers, booleans and EXEC. Those that
/// draw at random or bind names are left out.
fn of_the_types(genetics: &dyn Genetics) -> Vec<String> {
    let vocabulary = genetics.vocabulary();
    let is_of_stack = |word: &&Word| ["INTEGER.DUP", "BOOLEAN.DUP", "CHAR.DUP"].contains(&&word.name[..]);
    let mut types = vocabulary.wanted.iter().fold(vocabulary.given, |all, one| all | one);
    let has_strings = vocabulary.words.iter().any(|word| word.name == "STRING.DUP" && word.takes & types != 0);
    let basic = vocabulary.words.iter().filter(is_of_stack).filter(|word| has_strings || word.name != "CHAR.DUP");
    types |= basic.fold(0, |all, word| all | word.takes);
    let is_named = |word: &Word, verb: &str| word.name.rsplit('.').next() == Some(verb);
    let is_wanted = |word: &&Word| {
        let is_plain = !matches!(word.stack(), Some("CODE" | "NAME")) && !is_named(word, "RAND");
        let own = vocabulary.words.iter().find(|dup| dup.stack() == word.stack() && is_named(dup, "DUP"));
        is_plain && (word.takes | own.map_or(0, |dup| dup.takes)) & !types == 0
    };
    vocabulary.words.iter().filter(is_wanted).map(|word| word.name.clone()).collect()
}

impl EvolveOptions {
    /// These options with the method of PushGP as Helmuth, McPhee and Spector (2018) have it: lexicase on all cases, and
    /// UMAD alone, in one population of 1,000 that is replaced whole for up to 300 generations.
    ///
    /// # Errors
    /// When the language is not Push3 or its dialect.
    pub fn with_pushgp(mut self, lang: Lang, signature: &Signature) -> Result<Self> {
        if ![Lang::default(), Lang::with_sequences()].contains(&lang) {
            return Err(Error::input(format!("PushGP evolves Push, and not {lang}")));
        }
        self.method = Method {
            engines: vec![Engine::Evolution],
            no_hints: true,
            selection: Some(Selection::Lexicase),
            variation: vec![(Variation::Umad, 1.0)],
            umad_rate: Some(0.09),
            islands: Some(1),
            restart_after: Some(0),
            initial_length: Some(100),
            max_length: Some(400),
            no_elitism: true,
            no_culling: true,
            instructions: of_the_types(
                &*lang.0.genetics(&Profile { signature: signature.clone(), ..Profile::default() }),
            ),
            constants: ["-100..100", "-100.0..100.0"].map(str::to_owned).into(),
            ..Method::default()
        };
        self.budget = crate::Budget { generations: Some(300), ..crate::Budget::default() };
        Ok(Self { population: 1000, validation: 0.0, polish: Some(0), ..self })
    }
}
