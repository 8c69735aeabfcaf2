//! `evolve` on contract arithmetic: exact formulas, the cost that is minimised, and what the cases leave open.

use serde_json::{Value, json};

use crate::common::Sandbox;

fn evolve(sandbox: &Sandbox, rule: &str, flags: &str) -> Value {
    let table = |part: &str| format!("$ROOT/benches/rules/given/{rule}-{part}.csv");
    sandbox
        .run(&format!("evolve {} --test {} --seed 1 --generations 4 {flags} --json", table("train"), table("test")))
        .json()
}

#[test]
fn rules_at_token_scale_are_solved_and_their_programs_stand_alone() {
    let sandbox = Sandbox::new();
    for rule in ["ammOut", "health", "tierFee", "topBit", "blockReward"] {
        let result = evolve(&sandbox, rule, "");
        assert_eq!((&result["solved"], &result["cost"]), (&json!(true), &json!("deployed")), "{rule}");
        assert!(result["best"]["function"].as_str().unwrap().contains("returns (uint256"), "{rule}");
        let line = format!("score - $ROOT/benches/rules/given/{rule}-test.csv --json");
        assert_eq!(sandbox.pipe(result["best"]["hex"].as_str().unwrap(), &line).json()["exact"], 1000, "{rule}");
    }
}

#[test]
fn rounding_up_is_right_where_no_case_shows_it() {
    let sandbox = Sandbox::new();
    evolve(&sandbox, "mulWadUp", "--out run");
    // The product is one more than a multiple of 1e18.
    assert_eq!(
        sandbox.run("run run/best.push --input 1000000000000000001,1000000000000000001 --json").json()["outputs"],
        json!(["1000000000000000003"])
    );
}

#[test]
fn a_threshold_between_two_cases_is_plain_and_reported_with_an_input_that_settles_it() {
    let sandbox = Sandbox::new();
    let fee = |amount: u64| amount * if amount < 1_000_000 { 30 } else { 7 } / 1000;
    let amounts = (1..80).map(|i| i * 26_113 + i * i % 97);
    let rows = |amounts: &mut dyn Iterator<Item = u64>| {
        amounts.map(|amount| format!("{amount},{}\n", fee(amount))).collect::<Vec<_>>().concat()
    };
    let table = format!("amount,fee\n{}", rows(&mut amounts.clone()));
    let line = "evolve fees.csv --seed 1 --generations 3";
    let open = sandbox.write("fees.csv", &table).run(&format!("{line} --json")).json()["open_constants"].clone();
    let number = |key: &str| open[0][key].as_str().unwrap().parse::<u64>().unwrap();
    assert_eq!(
        (open.as_array().unwrap().len(), number("value"), &open[0]["inputs"]),
        (1, 1_000_000, &json!(["999999"]))
    );
    assert_eq!(number("low") - 1, amounts.clone().filter(|amount| *amount < 1_000_000).max().unwrap());
    assert_eq!(number("high"), amounts.filter(|amount| *amount >= 1_000_000).min().unwrap());
    assert!(sandbox.run(line).ok().contains("amount=999999"));

    sandbox.write("fees.csv", table + &rows(&mut [999_999, 1_000_000].into_iter()));
    assert_eq!(sandbox.run(&format!("{line} --json")).json()["open_constants"], json!([]));
}

#[test]
fn a_table_with_a_slip_gets_its_formula_and_shows_the_row() {
    let row = |i: u128| format!("{},{}\n", i.pow(9), i.pow(9) * 997 / 1000 + u128::from(i == 33) * 9_000_001);
    let sandbox = Sandbox::new();
    let shown = sandbox
        .write("net.csv", format!("amount,net\n{}", (20..90).map(row).collect::<Vec<_>>().concat()))
        .run("evolve net.csv --seed 1 --generations 3")
        .ok();
    assert!(shown.starts_with("No exact fit") && shown.contains("amount * 997 / 1000"), "{shown}");
    assert!(shown.contains(&format!("\n{}  ", 33_u128.pow(9))), "{shown}");
}

#[test]
fn the_front_is_ordered_by_the_cost_that_was_asked_for() {
    let sandbox = Sandbox::new();
    for (cost, key) in [("deployed", "deployed_gas"), ("interpreted", "gas")] {
        let result = sandbox
            .run(&format!("evolve $ROOT/examples/normal-cdf.csv --seed 1 --generations 12 --cost {cost} --json"))
            .json();
        let gas: Vec<u64> =
            result["front"].as_array().unwrap().iter().map(|entry| entry[key].as_u64().unwrap()).collect();
        assert!(result["cost"] == cost && gas.len() > 2 && gas.is_sorted(), "{cost}: {gas:?}");
    }
    sandbox
        .run("evolve --problem smallest --lang gene --cost deployed")
        .fails(2, &["no deployed gas", "--cost interpreted"]);
    assert_eq!(
        sandbox.run("evolve --problem smallest --lang gene --generations 2 --json").json()["cost"],
        "interpreted"
    );
}
