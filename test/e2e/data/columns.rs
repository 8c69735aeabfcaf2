//! Targets, labels, lists, and columns that a program or another file fixes.

use evolvm::{Cases, Column, Kind, ReadOptions, Shape, Side, Signature};

use super::{options, read, read_with, refused, refused_with};

fn like(inputs: Side, outputs: Side) -> ReadOptions {
    options(|it| it.like = Some(Signature::new(inputs, outputs)))
}

fn integers(names: &[&str]) -> Side {
    Side::row(names.iter().map(|name| Column::new(*name, Kind::Integer)))
}

fn labels(text: &str, options: &ReadOptions) -> Vec<String> {
    Cases::parse(text, options).unwrap().0.signature().outputs.columns[0].labels.clone()
}

#[test]
fn the_target_is_the_named_column_or_every_output_or_the_last() {
    assert_eq!(read("output1,a,output2\n1,2,3"), "a:integer -> output1:integer output2:integer | 2 -> 1 3");
    for target in ["a", "A", "1"] {
        let options = options(|it| (it.targets, it.ignore) = (vec![target.to_owned()], vec!["b,c".to_owned()]));
        assert_eq!(read_with("a,b,c,d\n1,x,,4", &options), "d:integer -> a:integer | 4 -> 1");
    }
    let misspelt = options(|it| it.targets = vec!["rte".to_owned()]);
    refused_with("use,rate\n1,2", &misspelt, &["--target", "did you mean rate?"]);
}

#[test]
fn labels_do_not_depend_on_the_order_of_rows() {
    for text in ["x,y\n1,low\n2,high\n3,low", "x,y\n2,high\n1,low"] {
        assert_eq!(labels(text, &ReadOptions::default()), ["high", "low"]);
    }
    let forced = options(|it| it.labels = vec!["x".to_owned(), "y".to_owned()]);
    assert_eq!(labels("x,y\na,10\nb,Fizz\nc,2\nd,", &forced), ["2", "10", "", "Fizz"]);
}

#[test]
fn an_empty_target_is_a_class_only_where_that_is_meant() {
    for text in ["input1,output1\n1,\n0,small", r#"[{"x":1,"y":""},{"x":0,"y":"small"}]"#] {
        assert_eq!(labels(text, &ReadOptions::default()), ["", "small"]);
    }
    refused("x,y\n1,\n0,small", &["line 2, column 2", "--drop-missing", "--labels y"]);
    refused("input1,output1\n1,\n0,5", &["line 2, column 2", "empty"]);
}

#[test]
fn arrays_and_spaced_cells_are_lists() {
    let signals = r#"{"input": ["b", "a"], "output": ["x"]}
                     {"input": [], "output": []}"#;
    let (cases, _) = Cases::parse(signals, &ReadOptions::default()).unwrap();
    assert_eq!((cases.signature().inputs.shape, cases.signature().outputs.shape), (Shape::List, Shape::List));
    assert_eq!(read(signals), "input:label -> output:label | b a -> x |  -> ");
    let same = options(|it| it.like = Some(cases.signature().clone()));
    assert_eq!(read_with("input,output\na c a,\n,x x", &same), "input:label -> output:label | a c a ->  |  -> x x");
    assert_eq!(read("xs,y\n\"[1, 2.5]\",3\n[],0"), "xs:decimal -> y:integer | 1.0 2.5 -> 3 |  -> 0");
    let numbers = like(Side::list(Column::new("xs", Kind::Integer)), Side::default());
    assert_eq!(read_with("xs,y\n1 234,3\n[5 6],0", &numbers), "xs:integer -> y:integer | 1 234 -> 3 | 5 6 -> 0");
    refused(r#"{"xs": [[1]], "y": 3}"#, &["column 1 (`xs`)", "nested"]);
}

#[test]
fn declared_columns_match_by_name_or_else_by_position() {
    let declared = like(integers(&["a", "b"]), integers(&["y"]));
    for text in ["y,note,B,a\n3,text,2,1", "input1,input2,output1\n1,2,3", "1,2,3", "b,a,output\n2,1,3"] {
        assert_eq!(read_with(text, &declared), "a:integer b:integer -> y:integer | 1 2 -> 3", "{text}");
    }
    for text in ["b,c,y\n1,2,3", "a,b\n1,2", "a,b,p,q\n1,2,3,4", "p,q,r,s\n1,2,3,4"] {
        refused_with(text, &declared, &["expected the columns `a`, `b`, `y`", "--target"]);
    }
    assert_eq!(read_with("y,a\n1,2", &like(integers(&["a"]), Side::default())), "a:integer -> y:integer | 2 -> 1");
    assert_eq!(read_with("y,a\n1,2", &like(Side::default(), integers(&["y"]))), "a:integer -> y:integer | 2 -> 1");
    let mut swapped = declared.clone();
    swapped.targets = vec!["a".to_owned()];
    refused_with("a,b,y\n1,2,3", &swapped, &["is an input of the program"]);
    refused_with("a,b,y\n1,2.5,3", &declared, &["line 2, column 2", "fraction"]);
}

#[test]
fn declared_columns_keep_their_types_labels_and_tolerances() {
    let classes = like(integers(&["x"]), Side::row([Column::labelled("y", ["z", "m"])]));
    assert_eq!(labels("x,y\n1,m\n2,b\n3,a", &classes), ["z", "m", "a", "b"]);
    let mut rate = Column::new("y", Kind::Decimal);
    rate.tolerance = Some(0.25);
    let declared = like(Side::row([Column::new("x", Kind::Boolean)]), Side::row([rate]));
    assert_eq!(Some(Cases::parse("x,y\n1,2", &declared).unwrap().0.signature()), declared.like.as_ref());
}
