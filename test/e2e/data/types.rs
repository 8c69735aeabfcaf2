//! `--types`, and types that two files decide together.

use super::{options, read_with, refused_with};
use crate::common::Sandbox;

fn types(list: &str) -> evolvm::ReadOptions {
    options(|options| options.types = vec![list.to_owned()])
}

#[test]
fn stated_types_overrule_the_cells() {
    let table = "amount,\"a,b:c\",on,class\n1000.0,2,1.0,7\n1e3,3,0,5";
    assert_eq!(
        read_with(table, &types("Amount:integer,a,b:c:float, 3 : BOOL,class:label")),
        "amount:integer a,b:c:decimal on:boolean -> class:label | 1000 2.0 true -> 7 | 1000 3.0 false -> 5"
    );
    for (list, parts) in [
        ("amount:integr", &["--types", "did you mean integer?"][..]),
        ("amount", &["`amount` is not NAME:TYPE"]),
        ("amuont:integer", &["--types", "did you mean amount?"]),
        ("on:integer,3:decimal", &["column 3 (`on`) cannot be both integer and decimal"]),
        ("class:boolean", &["line 2, column 4", "`7` is not true or false"]),
    ] {
        refused_with(table, &types(list), parts);
    }
    refused_with("x,y\n1,2\n1.5,3", &types("x:integer"), &["line 3, column 1", "--types says integer"]);
}

#[test]
fn a_fraction_in_the_test_file_makes_its_column_decimal() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", "n,x,y\n1,1,2\n1,2,4\n2,7,14\n3,-3,-6\n").write("test.csv", "y,x,n\n2.5,1.25,4.0\n");
    let evolve = "evolve train.csv --test test.csv --seed 1 --generations 30";
    let done = sandbox.run(&format!("{evolve} --out run --json"));
    assert!(done.stderr.contains("n (integer), x (decimal)") && done.stderr.contains("y (decimal)"), "{done:?}");
    assert_eq!(done.json()["best"]["test_error"], 0.0);
    sandbox.run("evolve --resume --out run").ok();
    sandbox.run(&format!("{evolve} --types x:integer")).fails(2, &["test.csv: line 2", "--types says integer"]);
}

#[test]
fn an_integer_program_that_meets_a_fraction_names_the_way_out() {
    let sandbox = Sandbox::new();
    sandbox.write("whole.csv", "the age,y\n1,1\n2,2\n").write("half.csv", "the age,y\n1.5,1\n");
    sandbox.run("evolve whole.csv --generations 1 --out run").ok();
    let way_out = "again with --types 'the age:decimal'";
    sandbox.run("score run/best.push half.csv").fails(2, &["half.csv: line 2, column 1", way_out]);
    sandbox.run("run run/best.push --input 1.5").fails(2, &[way_out]);
    sandbox.run("score run/best.push half.csv --types 1:decimal").fails(2, &["as integer", "evolve it again"]);
}
