//! Workbooks. A changed zip archive fails its checksum, so the input is the XML of the parts, with a
//! form feed between them, and the archive is made here.
#![no_main]

use std::io::{Cursor, Write};

use evolvm::{Cases, ReadOptions};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Each part, with what it holds when the input ends before it.
const PARTS: [(&str, &str); 6] = [
    ("xl/worksheets/sheet1.xml", ""),
    ("xl/sharedStrings.xml", "<sst><si><t>x</t></si><si><t>y</t></si></sst>"),
    ("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#),
    ("xl/workbook.xml", r#"<workbook xmlns:r="r"><sheets><sheet name="a" r:id="s"/></sheets></workbook>"#),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="s" Target="worksheets/sheet1.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#,
    ),
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="w" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#,
    ),
];

fn workbook(input: &[u8]) -> Vec<u8> {
    let (mut archive, mut given) = (ZipWriter::new(Cursor::new(Vec::new())), input.split(|byte| *byte == b'\x0c'));
    for (name, usual) in PARTS {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(given.next().unwrap_or(usual.as_bytes())).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(
    // The frame must be a workbook, or nothing behind it would be reached.
    init: {
        Cases::parse(workbook(include_bytes!("../seeds/xlsx/numbers.xml")), &ReadOptions::default()).unwrap();
    },
    |input: &[u8]| {
        let mut options = ReadOptions::default();
        options.drop_missing = input.len() % 2 == 0;
        if let Err(error) = Cases::parse(workbook(input), &options) {
            assert!(!error.to_string().contains(char::is_control), "{error:?}");
        }
    }
);
