//! Files past the limits.

use std::io::{Cursor, Write};

use super::{gzip, refused, workbook};

#[test]
fn too_many_columns_classes_or_rows_are_refused() {
    refused("1,".repeat(2000), &["line 1", "columns", "1,024"]);
    refused("1,".repeat(130), &["129 input columns", "128", "--ignore"]);
    refused(
        (0..2000).fold("x,y\n".to_owned(), |text, n| text + &format!("1,c{n}\n")),
        &["line 1002", "classes", "y:string"],
    );
    refused("1,2\n".repeat(1_000_200), &["rows", "1,000,000"]);
    refused(workbook(|sheet| _ = sheet.write(1_000_000, 16_000, 1).unwrap()), &["row 1000001", "columns"]);
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    refused("[".repeat(200_000), &["bad JSON"]);
    refused(format!("{{\"x\":{}{},\"y\":1}}", "[".repeat(200_000), "]".repeat(200_000)), &["nested"]);
}

#[test]
fn archives_are_refused_by_their_unpacked_size() {
    let mebibyte = vec![b' '; 1 << 20];
    refused(gzip(&mebibyte).repeat(4096), &["unpacked", "64 MiB"]);
    let long_font = format!(r#"<name val="{}"/>{}"#, "a".repeat(100_000), r#"<xf fontId="0"/>"#.repeat(20_000));
    for (part, content, limit) in [
        ("xl/sharedStrings.xml", mebibyte.repeat(65), "64 MiB"),
        ("xl/styles.xml", mebibyte.repeat(5), "styles"),
        ("xl/styles.xml", long_font.into(), "styles"),
    ] {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        archive.start_file(part, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(&content).unwrap();
        refused(archive.finish().unwrap().into_inner(), &[limit]);
    }
}
