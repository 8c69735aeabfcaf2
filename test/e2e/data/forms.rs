//! One table, saved in many ways.

use evolvm::I256;

use super::{gzip, options, read, read_with, refused, refused_with, warnings, workbook};

const CLEAN: &str = "n,on,größe\n1500,true,0.5\n-2,false,1234.25\n";
const READ: &str = "n:integer on:boolean -> größe:decimal | 1500 true -> 0.5 | -2 false -> 1234.25";

#[test]
fn encodings_and_line_ends_change_nothing() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{CLEAN}");
    let legacy: Vec<u8> = CLEAN.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let encoded = |label: &str| options(|it| it.encoding = Some(label.to_owned()));
    refused(&legacy, &["line 1", "not UTF-8", "--encoding windows-1252"]);
    assert_eq!(read_with(&legacy, &encoded("windows-1252")), READ);
    refused(utf16(CLEAN, u16::to_le_bytes), &["--encoding utf-16le"]);
    assert_eq!(read_with(utf16(CLEAN, u16::to_le_bytes), &encoded("utf-16le")), READ);
    refused_with(CLEAN, &encoded("klingon"), &["--encoding", "`klingon`"]);
    assert_eq!(warnings(CLEAN), "");
    for content in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        gzip(CLEAN),
        [gzip(&CLEAN[..20]), gzip(&CLEAN[20..])].concat(),
    ] {
        assert_eq!(read(&content), READ, "{content:?}");
    }
}

#[test]
fn delimiters_spellings_and_layouts_change_nothing() {
    for text in [
        "n\ton\tgröße\n1500\ttrue\t0.5\n-2\tfalse\t1234.25\n",
        "n;on;größe\n1.500;true;0,5\n-2;false;1.234,25\n",
        "sep=|\nn|on|größe\n1500|true|0.5\n-2|false|1234.25\n",
        "# n on größe\n1500   true  0.5\n  -2  false  1234.25\n",
        "n,on,größe\n\"1,500\",TRUE,.5\n−2,False,\"1,234.25\"\n",
        "n,on,größe\n1.5E+3,true,50%\n-0x2,false,1.23425e3\n",
        " n , \"on\" ,größe\u{a0}\n=\"1500\", true ,\t0.5\n-2 ,false, 1234.25 \n",
        "\n\nn,on,größe,,\n,,,,\n1500,true,0.5,,\n\n-2,false,1234.25,,\n,,,,\n",
        "Sizes,,\nExported,2024,\n,,\nn,on,größe\n1500,true,0.5\n-2,false,1234.25\n",
        "Sizes, by count, in March\n\nn,on,größe\n1500,true,0.5\n-2,false,1234.25\n",
        "n, on, größe\n \"1,500\", true, 0.5\n-2, false, \"1,234.25\"\n",
        ",n,on,größe\n3,1500,true,0.5\n2,-2,false,1234.25\n",
        ",n,on,größe\n0,1500,true,0.5\n1,-2,false,1234.25\n",
        r#"[{"n": 1500, "on": true, "größe": 0.5}, {"größe": 1234.25, "on": false, "n": "-2"}]"#,
        "{\"n\": 1500, \"on\": true, \"größe\": 0.5}\n\n{\"n\": -2, \"on\": false, \"größe\": 1234.25}\n",
        r#"{"v": 1, "rows": [{"n": 1500, "on": true, "größe": 0.5}, {"n": -2, "on": false, "größe": 1234.25}]}"#,
        r#"{"n": [1500, -2], "on": [true, false], "größe": [0.5, 1234.25]}"#,
        r#"{"n": {"7": 1500, "2": -2}, "on": {"7": true, "2": false}, "größe": {"7": 0.5, "2": 1234.25}}"#,
        r#"{"columns": ["n", "on", "größe"], "index": [0, 1], "data": [[1500, true, 0.5], [-2, false, 1234.25]]}"#,
        r#"[["n", "on", "größe"], [1500, true, 0.5], [-2, false, 1234.25]]"#,
    ] {
        assert_eq!(read(text), READ, "{text}");
    }
}

#[test]
fn a_header_is_optional_and_in_any_script() {
    let bare = "input1:decimal -> output1:decimal | 1.5 -> 2.5 | 3.0 -> 4.0";
    for text in ["1.5,2.5\n3,4", "1,5;2,5\n3;4", "Title\n1.5,2.5\n3,4", "[1.5, 2.5]\n[3, 4]"] {
        assert_eq!(read(text), bare, "{text}");
    }
    assert_eq!(read("距離,مدة\n1,2"), "距離:integer -> مدة:integer | 1 -> 2");
    assert_eq!(read("[m],[s]\n1,2"), "[m]:integer -> [s]:integer | 1 -> 2");
    refused("x,2024\n1,2\n3,4", &["line 1", "--header-line 1"]);
    assert_eq!(read_with("x,2024\n1,2", &options(|it| it.header_line = Some(1))), "x:integer -> 2024:integer | 1 -> 2");
    assert!(warnings("Title\nx,y\n1,2").contains("starts at line 2"));
}

#[test]
fn numbers_stay_exact_to_the_ends_of_int256() {
    let (low, high) = (I256::MIN, I256::MAX);
    let sheet = workbook(|sheet| {
        sheet.write_row_matrix(0, 0, [["x".to_owned(), "y".to_owned()], [low.to_string(), high.to_string()]]).unwrap();
    });
    let texts =
        [format!("x,y\n{low},{high}"), format!("x,y\n{low},{high:#x}"), format!(r#"[{{"x":{low},"y":{high}}}]"#)];
    for content in texts.map(Vec::from).into_iter().chain([sheet]) {
        assert_eq!(read(content), format!("x:integer -> y:integer | {low} -> {high}"));
    }
    refused(format!("x,y\n1,{}", low.unsigned_abs()), &["line 2, column 2 (`y`)", "int256"]);
    assert!(read(r#"{"x":1e18,"y":0.123456789012345678}"#).ends_with("1000000000000000000 -> 0.123456789012345678"));
    assert!(
        warnings("x,y\n1,0.5\n2,0.1234567890123456789").contains("line 3, column 2 (`y`): `0.1234567890123456789` has")
    );
}

#[test]
fn a_doubtful_decimal_mark_is_never_chosen_in_silence() {
    for text in ["x\ty\n1\t1,234", "x;y\n1;1.234", "x;y\n1;2,250", "x,y\n1,\"2,250\""] {
        refused(text, &["line 2, column 2", "--decimal point", "--decimal comma"]);
    }
    assert!(read_with("x\ty\n1\t1,234", &options(|it| it.decimal_comma = Some(true))).ends_with("1.234"));
    refused("x;y\n1;0,5\n2;0.25\n3;1,5", &["line 3", "`0.25`", "--decimal point"]);
}

#[test]
fn workbooks_are_read_by_sheet() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().set_name("Empty").unwrap();
    let sheet = book.add_worksheet().set_name("Sizes").unwrap();
    sheet.write(0, 1, "A title").unwrap().write_row(2, 1, ["n", "on", "größe"]).unwrap();
    sheet.write_column(3, 1, [1500, -2]).unwrap().write_column(3, 2, [true, false]).unwrap();
    sheet.write_column(3, 3, [0.5, 1234.25]).unwrap();
    let sheet = book.add_worksheet().set_name("Dates").unwrap();
    let (date, format) = (45_352, rust_xlsxwriter::Format::new().set_num_format("yyyy-mm-dd"));
    sheet
        .write_row(0, 0, ["day", "y"])
        .unwrap()
        .write_with_format(1, 0, date, &format)
        .unwrap()
        .write(1, 1, 1)
        .unwrap();
    let content = book.save_to_buffer().unwrap();

    assert_eq!(read(&content), READ);
    assert_eq!(read_with(&content, &options(|it| it.decimal_comma = Some(true))), READ);
    assert!(warnings(&content).contains("--sheet"));
    let sheet = |name: &str| options(|it| it.sheet = Some(name.to_owned()));
    refused_with(&content, &sheet("dates"), &["row 2, column 1 (`day`)", "`2024-03-01` is a date", "--ignore day"]);
    refused_with(&content, &sheet("Other"), &["no sheet `Other`", "`Sizes`"]);
}

#[test]
fn a_table_may_be_pasted_from_markdown() {
    let plain = read("x,y\n1,2\n3,4.5");
    for pasted in [
        "```csv\nx,y\n1,2\n3,4.5\n```\n",
        "Here, at last, is the data:\r\n\r\n  ~~~~\r\n  x;y\r\n  1;2\r\n  3;4,5\r\n  ~~~~\r\nThanks, 2 rows only",
        "```json\n[{\"x\": 1, \"y\": 2}, {\"x\": 3, \"y\": 4.5}]\n```",
        "| x | y |\n|---|--:|\n| 1 | 2 |\n| 3 | 4.5 |",
        "```\nx | y\n:- | :-\n1 | 2\n3 | 4.5\n```",
        "```\nhow it was made\n```\n\nx,y\n1,2\n3,4.5",
    ] {
        assert_eq!(read(pasted), plain, "{pasted}");
    }
    super::refused("Data:\n```\nx,y\n1,2\n3,oops\n4,5\n```", &["line 5, column 2", "`oops`"]);
    super::refused("```\nx,y\n1,2\n```\n```\nx,y\n3,4\n```", &["line 5", "a second code block"]);
    // A damaged row opens no block, which would drop the rows above it.
    super::refused("x,y\n1,2\n2,3\n```3,4\n4,5\n5,6\n", &["line 4"]);
}

#[test]
fn the_text_around_a_code_block_is_no_row_of_strings() {
    let strings = options(|it| it.types = vec!["1:string".to_owned(), "2:string".to_owned()]);
    let table = "ab,ba\ncd,dc\nxyz,zyx\n";
    assert_eq!(read_with(format!("Here,then\n```csv\n{table}```\nThanks"), &strings), read_with(table, &strings));
}

#[test]
fn the_types_of_a_file_do_not_decide_where_its_table_is() {
    let text = "=ep=;\n```(\n1.234,5;low\n\u{e2}\u{2c6};x\nNaN;high\n";
    let strings = options(|it| it.types = vec!["1:string".to_owned(), "2:string".to_owned()]);
    let lines = |options: &evolvm::ReadOptions| {
        let (cases, _) = evolvm::Cases::parse(text, options).ok()?;
        Some(cases.rows().len())
    };
    assert_eq!(lines(&strings), Some(3));
    assert!(lines(&options(|_| {})).is_none_or(|rows| rows == 3));
}

#[test]
fn a_formula_without_a_value_is_named_as_such() {
    // This writer saves 0 for a formula, and openpyxl nothing.
    let book = super::workbook(|sheet| {
        sheet.write_row(0, 0, ["x", "y"]).unwrap().write_column(1, 0, [1, 2]).unwrap();
        sheet.write_formula(1, 1, "=A2*2").unwrap().write_formula(2, 1, "=A3*2").unwrap();
    });
    let uncomputed = super::edit_sheet(&book, |xml| xml.replace("</f><v>0</v>", "</f><v/>"));
    super::refused(uncomputed, &["row 2, column 2 (`y`)", "a formula that was never computed"]);
}
