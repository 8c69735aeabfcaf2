//! Strings, and lists beside other values.

use evolvm::{Cases, ReadOptions};

use super::{options, read, read_with};

#[test]
fn strings_keep_their_blanks_and_may_look_like_anything() {
    let rows = [r#"" a b ""#, r#""""#, r#""null""#, r#""12""#, r#""é""#, r#""x""#];
    let lines = rows.map(|text| format!("{{\"input1\": {text}, \"output1\": {text}}}\n"));
    let expected =
        "input1:string -> output1:string |  a b  ->  a b  |  ->  | null -> null | 12 -> 12 | é -> é | x -> x";
    assert_eq!(read(lines.concat()), expected);
    assert_eq!(read("word,size\n a,2\n,0\nb c,3\n"), "word:string -> size:integer |  a -> 2 |  -> 0 | b c -> 3");
    assert_eq!(read("word, size\n a , 1\n"), "word:string -> size:integer | a -> 1");
    let error = Cases::parse("{\"input1\": \"a\", \"y\": 1}\n{\"input1\": null, \"y\": 2}", &ReadOptions::default())
        .unwrap_err();
    assert!(error.to_string().contains("line 2") && error.to_string().contains("null or absent"), "{error}");
}

#[test]
fn text_that_can_be_read_as_labels_stays_so_unless_types_says_otherwise() {
    let table = "n,word\n1,one\n2,two\n";
    assert_eq!(read(table), "n:integer -> word:label | 1 -> one | 2 -> two");
    let stated = options(|options| options.types = vec!["word:string".to_owned()]);
    assert_eq!(read_with(table, &stated), "n:integer -> word:string | 1 -> one | 2 -> two");
    let classes = format!("word,class\n{}", "buy now,spam\nhello,ham\n".repeat(4));
    assert!(read(classes).starts_with("word:string -> class:label"));
    assert_eq!(read("input1,output1\n2,2\n3,Fizz\n"), "input1:integer -> output1:string | 2 -> 2 | 3 -> Fizz");
}

#[test]
fn digits_keep_their_leading_zeros_beside_a_string() {
    assert_eq!(read("word,bits\nab,01\nba,10\n"), "word:string -> bits:string | ab -> 01 | ba -> 10");
    assert_eq!(read("word,size\nab,0\nba,10\n"), "word:string -> size:integer | ab -> 0 | ba -> 10");
    super::refused("word,digits\na1,1\nb,\nc23,23\n", &["line 3", "empty", "--types digits:string"]);
}

#[test]
fn lists_stand_beside_other_values() {
    assert_eq!(read("xs,k,y\n[5 7],1,7\n[],0,0\n"), "xs:integer k:integer -> y:integer | [5, 7] 1 -> 7 | [] 0 -> 0");
    assert_eq!(
        read(r#"{"a": [" x", "y"], "b": [1, 2.5], "c": [true], "y": 1}"#),
        r#"a:string b:decimal c:boolean -> y:integer | [" x", "y"] [1.0, 2.5] [true] -> 1"#
    );
}

#[test]
fn a_fraction_in_the_test_file_makes_the_items_of_a_list_decimals() {
    let sandbox = crate::common::Sandbox::new();
    sandbox.write("a.csv", "xs,k,y\n[5 7],1,2\n[3],4,1\n[1 1 1],0,3\n").write("b.csv", "xs,k,y\n[0.5 1 2 3],9,4\n");
    let done = sandbox.run("evolve a.csv --test b.csv --seed 1 --generations 2 --out run");
    assert!(done.stderr.contains("xs (decimal list)"), "{done:#?}");
    assert!(sandbox.read("run/best.push").contains("[5.0, 7.0]"));
}
