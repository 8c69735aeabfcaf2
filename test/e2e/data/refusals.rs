//! Bad files: the place, the cause and the way to go on.

use super::{gzip, options, read_with, refused, refused_with};

#[test]
fn a_bad_cell_is_named_with_a_way_to_go_on() {
    for (text, parts) in [
        ("x,y\n1,2\n\n\n3,abc\n4,5", &["line 5, column 2 (`y`)", "`abc` is not a number"][..]),
        ("x,y\nabc,def\n1,2\n3,4", &["line 2, column 1", "`abc`"]),
        ("1,abc\n2,3\n4,5", &["line 1, column 2", "`abc`"]),
        ("x,y\n1,2\n,3", &["line 3, column 1", "empty", "--drop-missing", "--ignore x"]),
        ("x,y\n1,NaN\n2,3", &["line 2, column 2", "`NaN`", "--drop-missing"]),
        ("x,y\n1,a\n2,#DIV/0!", &["line 3, column 2", "--drop-missing"]),
        ("the day,x,y\n2024-03-01,1,2", &["line 2, column 1", "date", "--ignore 'the day'"]),
        ("name,x,y\nMars,1,2", &["line 2, column 1 (`name`)", "is text", "--ignore name"]),
        ("x,y\n1,01/02/2024\n2,02/02/2024", &["line 2, column 2", "date", "--target"]),
        ("x,y\nm,s\n1,2\n3,4", &["line 2", "holds units"]),
        ("x,y\n-,s\n1,2\n3,4", &["line 2", "holds units"]),
        ("x,y\n1,$5\n2,$6", &["line 2, column 2", "unit"]),
        ("x,y\n1,true\n2,maybe\n3,false", &["line 3", "not true or false", "--labels y"]),
        ("{}\n{\"x\":1,\"y\":2}", &["line 1, column 1", "absent"]),
        ("x,y\n1,0.5\n2,1e60", &["line 3", "too large"]),
        ("[\n{\"x\":1,\"y\":2},\n{\"x\":1}\n]", &["line 3, column 2 (`y`)", "absent"]),
        ("{\"x\":1,\"y\":2}\n{\"x\":NaN,\"y\":-Infinity}", &["line 2, column 1 (`x`)", "`NaN`"]),
    ] {
        refused(text, parts);
    }
}

#[test]
fn missing_values_can_be_dropped() {
    let dropping = options(|it| it.drop_missing = true);
    let text = "x,y\n1,\nNaN,0.5\n3,4\n5,null";
    assert_eq!(read_with(text, &dropping), "x:integer -> y:integer | 3 -> 4");
    assert!(evolvm::Cases::parse(text, &dropping).unwrap().1[0].contains("left out 3 rows"));
    refused_with("x,y\n1,\n2,", &dropping, &["every row"]);
}

#[test]
fn a_broken_file_is_named_with_its_place() {
    for (text, parts) in [
        ("", &["no data"][..]),
        ("x,y\n", &["line 1", "no rows"]),
        ("x,y\n1\n2,3\n4,5", &["line 2", "1 cell, but line 1 has 2"]),
        ("x,y\n1,2\n3,1,500\n4,5", &["line 3", "3 cells", "quotes"]),
        ("x,y\n1,a\n2,\"b\n3,c\n", &["line 3", "quote"]),
        ("x,x,y\n1,2,3", &["same name", "--ignore 2"]),
        ("x:y\n1:2\n3:4", &["1 column", "--delimiter"]),
        ("[{\"x\":1,\n\"y\":}]", &["line 2, column 5", "bad JSON"]),
        ("{\"x\":1,\"x\":2}", &["line 1", "twice"]),
        ("{\"x\":1,\"y\":2}\n7", &["line 2", "objects"]),
        ("{\"x\":[1,2],\"y\":[3]}", &["`x` has 2 values", "`y` has 1"]),
        ("\u{7f}ELF\u{2}\u{1}\u{1}\0 and more of a program", &["binary"]),
        (r#"{"x":{"0":1,"1":2},"y":{"1":3,"0":4}}"#, &["column `y`", "row `1`"]),
        ("PK\u{3}\u{4}", &["not a readable .xlsx"]),
    ] {
        refused(text, parts);
    }
    refused(&gzip("x,y\n1,2\n")[..20], &["gzip", "cut short"]);
}

#[test]
fn messages_keep_control_characters_out_of_the_terminal() {
    refused("\u{1b}[2J,x,y\n\u{7},1,1", &["(`\\u{1b}[2J`)", "`\\u{7}`", "--ignore 1"]);
}
