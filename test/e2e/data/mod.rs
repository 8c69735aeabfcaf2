//! Data files.

mod columns;
mod doubts;
mod flags;
mod forms;
mod limits;
mod refusals;
mod strings;
mod types;

use std::io::Write;

use evolvm::{Cases, Column, ReadOptions, Side};

/// The columns and the rows as text: `x:integer -> y:decimal | 1 -> 0.5 | 2 -> 1.0`.
fn show(cases: &Cases) -> String {
    let columns = |side: &Side| {
        let column = |column: &Column| format!("{}:{}", column.name, column.kind);
        side.columns.iter().map(column).collect::<Vec<_>>().join(" ")
    };
    let (inputs, outputs) = (&cases.signature().inputs, &cases.signature().outputs);
    let rows = cases.rows().iter().map(|case| {
        format!(" | {} -> {}", inputs.format(&case.inputs).join(" "), outputs.format(&case.expected).join(" "))
    });
    format!("{} -> {}{}", columns(inputs), columns(outputs), rows.collect::<String>())
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

#[track_caller]
fn read_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    show(&Cases::parse(content.as_ref(), options).unwrap().0)
}

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> String {
    read_with(content, &ReadOptions::default())
}

#[track_caller]
fn warnings(content: impl AsRef<[u8]>) -> String {
    Cases::parse(content.as_ref(), &ReadOptions::default()).unwrap().1.join("\n")
}

#[track_caller]
fn refused_with(content: impl AsRef<[u8]>, options: &ReadOptions, parts: &[&str]) {
    match Cases::parse(content.as_ref(), options) {
        Err(evolvm::Error::Input(message)) => {
            assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
        }
        other => panic!("{:?} where {parts:?} was expected", other.map(|(cases, _)| show(&cases))),
    }
}

#[track_caller]
fn refused(content: impl AsRef<[u8]>, parts: &[&str]) {
    refused_with(content, &ReadOptions::default(), parts);
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A workbook with one sheet.
fn workbook(fill: impl FnOnce(&mut rust_xlsxwriter::Worksheet)) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    fill(book.add_worksheet());
    book.save_to_buffer().unwrap()
}

/// The workbook with the XML of its sheets changed.
fn edit_sheet(book: &[u8], edit: impl Fn(&str) -> String) -> Vec<u8> {
    edit_parts(book, "worksheets", edit)
}

/// The same for the parts with this in their names.
fn edit_parts(book: &[u8], kind: &str, edit: impl Fn(&str) -> String) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(book)).unwrap();
    let mut copy = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        let xml = std::io::read_to_string(part).unwrap();
        copy.start_file(&name, zip::write::SimpleFileOptions::default()).unwrap();
        copy.write_all(if name.contains(kind) { edit(&xml) } else { xml }.as_bytes()).unwrap();
    }
    copy.finish().unwrap().into_inner()
}
