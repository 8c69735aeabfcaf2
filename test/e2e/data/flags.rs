//! The reader behind the command line.

use crate::common::Sandbox;

#[test]
fn flags_reach_the_reader_and_messages_name_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("double.push", "( FLOAT.DUP FLOAT.+ )");
    sandbox.write("odd.txt", "a:b:c\ny:who:x\n2,500:Ann:1,250\n:Bo:7\n");
    let flags = "--delimiter : --header-line 2 --decimal comma --target y --ignore who";
    sandbox.run(&format!("score double.push odd.txt {flags}")).fails(2, &["odd.txt: line 4, column 1 (`y`)"]);
    let done = sandbox.run(&format!("score double.push odd.txt {flags} --drop-missing --json"));
    assert!(done.stderr.contains("warning: odd.txt: left out 1 row"), "{done:?}");
    assert_eq!(done.json()["predictions"], serde_json::json!([["2.5"]]));

    assert_eq!(sandbox.pipe("a,b\nc,d", "score double.push - --no-header --labels 1 --json").json()["cases"], 2);
    sandbox.run("score double.push absent.csv").fails(2, &["cannot read absent.csv"]);
}
