//! What could mean two things is refused with the flag that settles it, and what is ordinary is read.

use evolvm::{Cases, ReadOptions};

use super::{edit_parts, options, read, read_with, refused, refused_with, workbook};

fn types(list: &str) -> ReadOptions {
    options(|it| it.types = vec![list.to_owned()])
}

fn like(text: &str) -> ReadOptions {
    options(|it| it.like = Some(Cases::parse(text, &ReadOptions::default()).unwrap().0.signature().clone()))
}

#[test]
fn a_formula_that_a_script_left_at_zero_has_no_value() {
    let book = workbook(|sheet| {
        sheet.write_row(0, 0, ["x", "twice", "y"]).unwrap().write_column(1, 0, [0, 2]).unwrap();
        for (row, value) in [(1, "0"), (2, "4")] {
            sheet.write_formula(row, 1, rust_xlsxwriter::Formula::new("=2*A2").set_result(value)).unwrap();
            sheet.write_formula(row, 2, "=3*A2").unwrap();
        }
    });
    refused(&book, &["row 2, column 3 (`y`)", "a formula that was never computed"]);
    let without = options(|it| it.ignore = vec!["y".to_owned()]);
    assert_eq!(read_with(&book, &without), "x:integer -> twice:integer | 0 -> 0 | 2 -> 4");
    // A spreadsheet that has computed them no longer asks for that.
    let saved = edit_parts(&book, "workbook.xml", |xml| xml.replace(r#" fullCalcOnLoad="1""#, ""));
    assert!(read(saved).ends_with("| 2 4 -> 0"));

    let last_row = workbook(|sheet| {
        sheet.write_row(0, 0, ["x", "y"]).unwrap().write_row(1, 0, [1, 2]).unwrap();
        sheet.write_formula(2, 0, "=A2+1").unwrap().write_formula(2, 1, "=B2+2").unwrap();
    });
    refused(last_row, &["row 3, column 1", "never computed"]);
}

#[test]
fn a_whole_number_that_went_through_a_float_is_not_taken_for_exact() {
    let book = workbook(|sheet| _ = sheet.write_row(0, 0, [1e18, 1.234_567_890_123_456_8e20]).unwrap());
    refused(&book, &["row 1, column 2", "rounded", "as text", "--types 2:decimal"]);
    assert!(read_with(&book, &types("2:decimal")).ends_with("1000000000000000000 -> 123456789012345680000.0"));
    for text in ["x,y\n1,9.42769E+19", "x,y\n1,9.427690910022577e+19", r#"{"x":1,"y":1.2345678901234568e+16}"#] {
        refused(text, &["column 2 (`y`)", "rounded", "--types y:decimal"]);
    }
    assert!(read_with("x,y\n1,9.42769E+19", &types("y:integer")).ends_with("> 94276900000000000000"));
    assert!(read("x,y\n1.2345E+05,1.5E+18").ends_with("123450 -> 1500000000000000000"));
}

#[test]
fn amounts_and_twin_spellings_are_classes_only_with_labels() {
    let forced = options(|it| it.labels = vec!["y".to_owned()]);
    for (text, cause) in [
        ("x,y\n1,1bps\n2,10bps\n3,1bps", "remove the `bps`"),
        ("x,y\n1,500ms\n2,2s\n3,never", "may be an amount"),
        ("x,y\n1,USD 5\n2,USD 10", "remove the `USD`"),
        ("x,y\n1,Gold\n2,gold\n3,silver", "`Gold` and `gold`"),
        ("x,y\n1,caf\u{e9}\n2,cafe\u{301}", "one class or two"),
        ("x,y\n1,very  low\n2,very low.", "one class or two"),
    ] {
        refused(text, &["column 2 (`y`)", cause, "--labels y"]);
        assert!(read_with(text, &forced).contains("y:label"));
    }
    assert!(read("x,y\n1,1st\n2,2nd\n3,A+\n4,A").contains("y:label"));
    refused_with("x,y\n1,gold", &like("x,y\n1,Gold\n2,silver"), &["`Gold` and `gold`", "--labels y"]);
}

#[test]
fn a_column_without_a_name_is_left_out_only_if_it_numbers_the_rows() {
    let table = |first: [u32; 3]| format!(",a,y\n{},1,2\n{},3,4\n{},5,6", first[0], first[1], first[2]);
    for numbers in [[0, 1, 2], [3, 1, 2], [0, 2, 4]] {
        assert!(read(table(numbers)).starts_with("a:integer -> y"), "{numbers:?}");
    }
    let amounts = table([1_761_849, 90_081_127, 12_405_500]);
    assert!(read(&amounts).starts_with("input1:integer a:integer -> y:integer | 1761849 1 -> 2"));
    assert!(read_with(table([0, 1, 2]), &like(&amounts)).contains("| 0 1 -> 2"));

    let either = table([40, 7, 19]);
    refused(&either, &["column 1", "--ignore 1", "--types 1:integer"]);
    assert!(read_with(&either, &types("1:integer")).contains("| 40 1 -> 2"));
    assert!(read_with(&either, &options(|it| it.ignore = vec!["1".to_owned()])).contains("| 1 -> 2"));
    assert!(read_with(&either, &like("a,y\n1,2")).contains("| 1 -> 2"));
}

#[test]
fn columns_with_other_names_are_matched_by_position_only_on_request() {
    let mut known = like("a,b,y\n1,2,3");
    for text in ["price,qty,total\n1,2,3", "a,qty,y\n1,2,3", "a,b,total\n1,2,3"] {
        refused_with(text, &known, &["expected the columns `a`, `b`, `y`", "--by-position"]);
    }
    known.by_position = true;
    assert_eq!(read_with("price,qty,total\n1,2,3", &known), "a:integer b:integer -> y:integer | 1 2 -> 3");
    assert!(read_with("price,qty,total\n1,2,3", &like("7,8,9")).ends_with("| 1 2 -> 3"));
}

#[test]
fn zeros_in_front_are_not_lost() {
    let rows = r#"[{"id": "007", "size": 3}, {"id": "07", "size": 2}, {"id": "7", "size": 1}]"#;
    assert_eq!(read(rows), "id:string -> size:integer | 007 -> 3 | 07 -> 2 | 7 -> 1");
    refused("id,size\n007,3\n7,1", &["line 3, column 1", "`007` and `7`", "--types id:string"]);
    assert_eq!(read("month,days\n01,31\n11,30"), "month:integer -> days:integer | 1 -> 31 | 11 -> 30");
}

#[test]
fn a_row_of_empty_strings_is_a_case() {
    let strings = types("1:string,2:string");
    let expected = "input1:string -> output1:string |  ->  | ab -> ba";
    for text in
        ["input1,output1\n,\nab,ba\n", "input1,output1\n\"\",\"\"\n\nab,ba\n,\n,\n", ",\ninput1,output1\n,\nab,ba"]
    {
        assert_eq!(read_with(text, &strings), expected, "{text}");
    }
}

#[test]
fn comments_are_skipped_where_no_row_could_start_so() {
    for text in [
        "x,y\n1,2\n#9,9999\n3,4",
        "# Made on 3 May 2024\n# by 2 scripts\n# in 1 go\nx,y\n  # the first, and best\n1,2\n3,4\n// 5,6\n#\n# 7 of 9",
        "# x y\n1 2\n# 9 9999\n3 4",
        "# x,y\n#9,9999\n1,2\n3,4",
        "// rates\n{\"x\":1,\"y\":2}\n# {\"x\":9,\"y\":9}\n{\"x\":3,\"y\":4}",
    ] {
        assert_eq!(read(text), "x:integer -> y:integer | 1 -> 2 | 3 -> 4", "{text}");
    }
    refused("x,y\n1,2\n#N/A,9\n3,4", &["line 3", "--drop-missing"]);
    assert_eq!(read("colour,red\n#f00,15\n#0f0,0"), "colour:string -> red:integer | #f00 -> 15 | #0f0 -> 0");
    assert!(read("input1,output1\nab,2\n#cd,3\ne,1").contains("| #cd -> 3"));

    let either = "word,size\nab,2\n#cd,3\n# a note\ne,1";
    refused(either, &["line 3", "--comments skip", "--comments read"]);
    assert!(read_with(either, &options(|it| it.skip_comments = Some(true))).ends_with("integer | ab -> 2 | e -> 1"));
    let kept = read_with(either.replace("# a note\n", ""), &options(|it| it.skip_comments = Some(false)));
    assert!(kept.contains("| #cd -> 3"));
}

#[test]
fn inputs_too_small_for_18_decimals_are_refused() {
    refused("mass,y\n9.1e-31,1\n1.7e-27,2", &["line 2, column 1", "multiply the column by 1e27"]);
}
