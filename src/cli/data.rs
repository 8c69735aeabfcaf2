//! The flags that say how to read a data file.

use std::path::Path;

use super::output;
use crate::cases::read::{read, read_pair};
use crate::{Cases, ReadOptions, Result, Signature};

#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "Data")]
pub(super) struct DataArgs {
    /// The column to predict, by name or position; repeat it for several [default: all outputN, else the last]
    #[arg(long, value_name = "COLUMN")]
    target: Vec<String>,
    /// Leave a column out; repeat it for several
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Read each different cell of a column as a class; repeat it for several
    #[arg(long, value_name = "COLUMN")]
    labels: Vec<String>,
    /// The types of columns: integer, decimal, boolean, label or string [default: from their cells]
    #[arg(long, value_name = "NAME:TYPE,…")]
    types: Vec<String>,
    /// Leave out rows with an empty cell, NaN or null
    #[arg(long)]
    drop_missing: bool,
    /// What parts the cells: one character, tab or space [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark; the other one separates thousands [default: detected]
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// The line that names the columns; what is above it is skipped [default: detected]
    #[arg(long, value_name = "N")]
    header_line: Option<usize>,
    /// The first line is data
    #[arg(long, conflicts_with = "header_line")]
    no_header: bool,
    /// The sheet of an .xlsx workbook [default: the first with cells]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of text without a byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What to do with rows that start with # or // [default: skip them if no cell could start so]
    #[arg(long, value_name = "ACTION", value_parser = ["skip", "read"])]
    comments: Option<String>,
    /// Match columns by position where their names are not the program's or the training file's
    #[arg(long)]
    by_position: bool,
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(*byte),
        _ => Err("expected one ASCII character, `tab` or `space`"),
    }
}

impl DataArgs {
    /// Reads a file and prints its warnings. It must have whatever columns `like` declares.
    pub(super) fn read(&self, path: &Path, like: &Signature) -> Result<Cases> {
        let (cases, warnings) = read(path, &self.options(like))?;
        warnings.iter().for_each(output::warn);
        Ok(cases)
    }

    /// Likewise for training cases and any test cases, whose cells decide the types together.
    pub(super) fn read_both(
        &self,
        train: &Path,
        test: Option<&Path>,
        like: &Signature,
    ) -> Result<(Cases, Option<Cases>)> {
        let Some(test) = test else { return Ok((self.read(train, like)?, None)) };
        let ([train, test], warnings) = read_pair([train, test], &self.options(like))?;
        warnings.iter().for_each(output::warn);
        Ok((train, Some(test)))
    }

    fn options(&self, like: &Signature) -> ReadOptions {
        ReadOptions {
            targets: self.target.clone(),
            ignore: self.ignore.clone(),
            labels: self.labels.clone(),
            types: self.types.clone(),
            drop_missing: self.drop_missing,
            delimiter: self.delimiter,
            decimal_comma: self.decimal.as_ref().map(|mark| mark == "comma"),
            header_line: if self.no_header { Some(0) } else { self.header_line },
            sheet: self.sheet.clone(),
            encoding: self.encoding.clone(),
            skip_comments: self.comments.as_ref().map(|action| action == "skip"),
            by_position: self.by_position,
            like: like.columns().next().map(|_| like.clone()),
            widens: false,
        }
    }
}
