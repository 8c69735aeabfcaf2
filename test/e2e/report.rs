//! The report's file. script/test-report tries the page in a browser.

use crate::common::Sandbox;

#[test]
fn the_page_is_rebuilt_from_the_record_and_holds_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("data.csv", "</script><b>,y\n1,1\n2,2\n");
    sandbox.run("evolve data.csv --generations 1 --population 20 --out run").ok();
    let page = sandbox.read("run/report.html");
    assert!(page.contains(r"\u003c/script>\u003cb>") && !page.contains("</script><b>"));

    std::fs::remove_file(sandbox.path("run/report.html")).unwrap();
    assert_eq!(sandbox.run("report run --json").json()["report"], "run/report.html");
    assert_eq!(sandbox.read("run/report.html"), page);
}

#[test]
fn a_world_leaves_a_page_with_its_survivors_programs() {
    let sandbox = Sandbox::new();
    sandbox.run("world $ROOT/examples/gene/left.gene --ticks 5 --mutation 0.000001 --backend native --out run").ok();
    assert!(sandbox.read("run/report.html").contains("MATE 3"));
}

#[test]
fn a_folder_without_a_sound_record_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("report absent").fails(2, &["absent", "--out folder"]);
    sandbox
        .write("run/result.json", "{\"format\": 1,")
        .run("report run")
        .fails(2, &["result.json", "damaged", "line 1"]);
    sandbox.write("run/result.json", "{\"format\": 99}").run("report run").fails(2, &["newer evolvm"]);
}
