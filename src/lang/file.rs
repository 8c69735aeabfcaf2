//! Program files: text or hex below an optional header of `#! key JSON` lines.

use std::fmt::Write;
use std::path::Path;

use alloy_primitives::{Bytes, hex};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::evolu::deployed;
use super::signature::Signature;
use super::syntax::{Diagnostic, code_lines};
use super::{Lang, Program};
use crate::text::{self, shown};
use crate::{Error, Result, files};

const FORMAT: u64 = 1;
const MAX_FILE_BYTES: u64 = 16 << 20;
const MARK: &str = "#! ";
const KEYS: [&str; 8] = ["evolvm", "language", "interpreter", "inputs", "outputs", "steps", "seed", "settings"];

/// A program whose header is read and whose body is not yet, so that a caller can first supply
/// columns that the body names.
#[derive(Debug)]
pub(crate) struct Source {
    /// The program so far.
    pub(crate) program: Program,
    text: Option<String>,
    /// Whether nothing named its language.
    is_default: bool,
    /// Where it came from, for messages.
    origin: String,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub(crate) fn read(path: &Path, lang: Option<Lang>) -> Result<Self> {
        let origin = if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() };
        Self::new(&files::read(path, MAX_FILE_BYTES)?, lang, Lang::of_path(path), origin)
    }

    /// The language is the header's, else `asked`, else `implied`, else Push3.
    pub(crate) fn new(bytes: &[u8], asked: Option<Lang>, implied: Option<Lang>, origin: String) -> Result<Self> {
        let expected = asked.or(implied);
        let unpacked = match expected {
            Some(lang) => lang.0.unpack(bytes),
            None => Lang::all().find_map(|lang| lang.0.unpack(bytes)),
        };
        if let Some(program) = unpacked {
            return Ok(Self {
                program: program.map_err(|error| error.at(&origin))?,
                text: None,
                is_default: false,
                origin,
            });
        }
        let text = text::decode(bytes);
        let program = header(&text, asked, expected.unwrap_or_default());
        let program = program.map_err(|fault| Error::input(fault).at(&origin))?;
        let is_default = expected.is_none() && entries(&text).all(|(key, _)| key != "language");
        Ok(Self { program, text: Some(text), is_default, origin })
    }

    /// The name that a header gives its language, known or not.
    pub(crate) fn language_named(text: &str) -> Option<String> {
        serde_json::from_str(entries(text).find(|(key, _)| *key == "language")?.1).ok()
    }

    /// Gives a program that declares no outputs these columns.
    pub(crate) fn adopt(&mut self, signature: &Signature) {
        if self.program.signature.outputs.columns.is_empty() {
            self.program.signature = signature.clone();
        }
    }

    /// Reads the body. Returns the program and any warnings.
    pub(crate) fn finish(mut self) -> Result<(Program, Vec<String>)> {
        let fail = |fault: Diagnostic| Error::input(fault).at(&self.origin);
        let mut warnings = Vec::new();
        if let Some(text) = &self.text {
            if let Some(at) = text.find(|c: char| c.is_control() && !c.is_whitespace() && c != '\x1a') {
                return Err(fail(Diagnostic::at(text, &text[at..], "this is not text; give raw bytecode as hex")));
            }
            let text = text.trim_end_matches('\x1a');
            if looks_like_hex(text) {
                self.program.code = parse_hex(text).map_err(fail)?;
            } else {
                let assembly = self.program.lang.0.assemble(text, &self.program.signature).map_err(fail)?;
                warnings.extend(assembly.warnings.iter().map(|warning| format!("{}: {warning}", self.origin)));
                self.program.code = assembly.code;
                if let Some(doubt) = other_language(text).filter(|_| self.is_default) {
                    return Err(Error::input(doubt).at(&self.origin));
                }
            }
            misspelt_keys(text).next().map_or(Ok(()), |fault| Err(fail(fault)))?;
        }
        self.program.check_limits().map_err(|error| error.at(&self.origin))?;
        Ok((self.program, warnings))
    }

    /// Bytecode that is known to be hex, with or without `0x`.
    pub(crate) fn hex(text: &str, lang: Lang, origin: &str) -> Result<Self> {
        let code = parse_hex(text).map_err(|fault| Error::input(fault).at(origin))?;
        let program = lang.0.unpack(&code).and_then(Result::ok).unwrap_or_else(|| Program::new(lang, code));
        Ok(Self { program, text: None, is_default: false, origin: origin.to_owned() })
    }
}

/// The fault of text that may not be meant for the default language, which takes any word as a name.
fn other_language(text: &str) -> Option<String> {
    words(text).find(|word| word.starts_with(char::is_alphabetic))?;
    let code = |lang: Lang| lang.0.assemble(text, &Signature::default()).ok().map(|assembly| assembly.code);
    // A dialect reads the same words as the same bytes, apart from any marker.
    let own = code(Lang::default())?;
    let reads = |lang: &Lang| code(*lang).is_some_and(|code| !own.ends_with(&code));
    let lang = Lang::all().find(reads)?;
    Some(format!("this could be {lang} or names in {0}; pass --lang {lang} or --lang {0}", Lang::default()))
}

fn misspelt_keys(text: &str) -> impl Iterator<Item = Diagnostic> {
    entries(text).take(100).filter(|(key, _)| !KEYS.contains(key)).filter_map(|(key, _)| {
        let meant = KEYS.iter().find(|known| strsim::osa_distance(known, &shown(key).to_lowercase()) <= 1)?;
        Some(Diagnostic::at(text, key, format!("`{}` is no key of the header; did you mean {meant}?", shown(key))))
    })
}

/// The key and the JSON of each line of the header.
fn entries(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.lines().filter_map(|line| {
        let entry = line.trim().strip_prefix(MARK.trim_end())?;
        let (spaced, entry) = (entry.starts_with(' '), entry.trim_start());
        let (key, json) = entry.split_once(' ').unwrap_or((entry, &entry[entry.len()..]));
        // Without the space it could be the `#!` of a script.
        (spaced || KEYS.contains(&key)).then_some((key, json))
    })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    code_lines(text).flat_map(str::split_whitespace)
}

fn without_prefix(word: &str) -> Option<&str> {
    word.strip_prefix("0x").or_else(|| word.strip_prefix("0X"))
}

/// Without `0x`, a body is hex when it is whole bytes that could not well be meant as text: no
/// mnemonic such as `DEC`, and no plain numbers such as `10 32` or `1e18`.
fn looks_like_hex(text: &str) -> bool {
    let Some(first) = words(text).next() else { return false };
    if without_prefix(first).is_some() {
        return words(text).nth(1).is_none() || words(text).all(|word| is_hex(without_prefix(word).unwrap_or(word)));
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_number = |word: &str| {
        let (digits, power) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        !word.starts_with('0') && is_digits(digits) && is_digits(power) && power.len() <= 2
    };
    words(text).all(|word| word.len() % 2 == 0 && is_hex(word))
        && !words(text).all(is_number)
        && words(text).any(|word| word.contains(|c: char| c.is_ascii_digit()))
}

fn is_hex(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn parse_hex(text: &str) -> Result<Vec<u8>, Diagnostic> {
    let mut digits = String::new();
    for word in words(text) {
        let word = without_prefix(word).unwrap_or(word);
        if let Some((at, c)) = word.char_indices().find(|(_, c)| !c.is_ascii_hexdigit()) {
            return Err(Diagnostic::at(text, &word[at..], format!("`{}` is not a hex digit", c.escape_debug())));
        }
        digits.push_str(word);
    }
    hex::decode(&digits).map_err(|_| {
        let end = words(text).last().map_or(text, |word| &word[word.len()..]);
        Diagnostic::at(text, end, format!("{} hex digits are not a whole number of bytes", digits.len()))
    })
}

fn header(text: &str, asked: Option<Lang>, fallback: Lang) -> Result<Program, Diagnostic> {
    fn field<T: DeserializeOwned>(text: &str, key: &str, json: &str) -> Result<T, Diagnostic> {
        serde_json::from_str(json)
            .map_err(|cause| Diagnostic::at(text, json, format!("bad `{}` in the header: {cause}", shown(key))))
    }

    let entries: Vec<(&str, &str)> = entries(text).collect();
    let find = |wanted: &str| entries.iter().find(|(key, _)| *key == wanted).map(|(_, json)| *json);
    if let Some(json) = find("evolvm")
        && field::<u64>(text, "evolvm", json)? > FORMAT
    {
        return Err(Diagnostic::at(text, json, format!("format {json} needs a newer evolvm; this one reads {FORMAT}")));
    }
    let mut program = Program::new(fallback, Vec::new());
    if let Some(json) = find("language") {
        // A contract that the command has named goes before the file's copy, since it may have been edited.
        let name: String = field(text, "language", json)?;
        if let Some(code) = find("interpreter").filter(|_| name.parse::<Lang>().is_err()) {
            let restored = deployed::restore(&name, &field::<Bytes>(text, "interpreter", code)?);
            restored
                .map_err(|cause| Diagnostic::at(text, code, format!("bad `interpreter` in the header: {cause}")))?;
        }
        let lang: Lang = field(text, "language", json)?;
        if let Some(asked) = asked.filter(|asked| *asked != lang) {
            return Err(Diagnostic::at(text, json, format!("this is a {lang} program, not {asked}")));
        }
        program = Program::new(lang, Vec::new());
    }
    for (key, json) in entries {
        match key {
            "evolvm" | "language" | "interpreter" => {}
            "inputs" => program.signature.inputs = field(text, key, json)?,
            "outputs" => program.signature.outputs = field(text, key, json)?,
            "steps" => program.steps = field(text, key, json)?,
            "seed" => program.seed = field(text, key, json)?,
            "settings" => program.settings = field(text, key, json)?,
            _ => drop(program.notes.insert(key.to_owned(), field(text, key, json)?)),
        }
    }
    Ok(program)
}

impl Program {
    /// Reads text or hex. `lang` applies unless a header names the language.
    ///
    /// # Errors
    /// With the line and column of what is wrong.
    pub fn parse(lang: Lang, text: &str) -> Result<Self> {
        Ok(Source::new(text.as_bytes(), None, Some(lang), "program".to_owned())?.finish()?.0)
    }

    /// Reads a program file. Its header or its extension selects the language.
    ///
    /// # Errors
    /// When the file cannot be read or parsed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Source::read(path.as_ref(), None)?.finish()?.0)
    }

    /// Writes a program file, atomically.
    ///
    /// # Errors
    /// When the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write(path.as_ref(), self.to_file())
    }

    /// The content of its file.
    pub(crate) fn to_file(&self) -> String {
        let text = self.text();
        // Text that would be taken for hex, or that loses bytes, goes beside the exact bytecode.
        let again = self.lang.0.assemble(&text, &self.signature);
        let body = if !looks_like_hex(&text) && again.is_ok_and(|assembly| assembly.code == self.code) {
            text
        } else {
            text.lines().map(|line| format!("# {line}\n")).chain([self.hex()]).collect()
        };
        format!("{}{}\n", self.header(), body.trim_end())
    }

    /// The header lines of its file.
    pub(crate) fn header(&self) -> String {
        let interpreter = deployed::own_code(self.lang).map(|code| format!("{MARK}interpreter \"{code}\"\n"));
        self.description() + &interpreter.unwrap_or_default()
    }

    /// Those lines without the bytecode of a user's own language.
    pub(crate) fn description(&self) -> String {
        let fixed = [
            ("evolvm", json!(FORMAT), true),
            ("language", json!(self.lang), true),
            ("inputs", json!(self.signature.inputs), !self.signature.inputs.columns.is_empty()),
            ("outputs", json!(self.signature.outputs), !self.signature.outputs.columns.is_empty()),
            ("steps", json!(self.steps), true),
            ("seed", json!(self.seed), self.seed != 0),
            ("settings", json!(self.settings), !self.settings.is_empty()),
        ];
        let fixed = fixed.iter().filter(|entry| entry.2).map(|(key, value, _)| (*key, value));
        let notes = self.notes.iter().map(|(key, value)| (key.as_str(), value));
        fixed.chain(notes).fold(String::new(), |mut header, (key, value): (&str, &Value)| {
            // JSON leaves DEL and the C1 controls as they are, and a reader takes those for binary.
            let escape = |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
            let _ = writeln!(header, "{MARK}{key} {}", value.to_string().chars().map(escape).collect::<String>());
            header
        })
    }
}
