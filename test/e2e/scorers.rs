//! Fitness without a table: contracts, scripts, and their tasks on a chain.

use serde_json::{Value, json};

use super::common::{Done, Sandbox, root};
use super::proofs::forge;

const HOMING: &str = "$ROOT/examples/scorers/Homing.sol";
const COLUMNS: &str = "--inputs place:integer --outputs step:integer";
const SHORT: &str = "--seed 1 --generations 6 --population 100";

/// Each contract has the body of `score`, and any further members.
fn scorers(contracts: &[(&str, &str, &str)]) -> Sandbox {
    let contract = |(name, body, more): &(&str, &str, &str)| {
        let count = if more.contains("scenarios") {
            ""
        } else {
            "function scenarios() external pure returns (uint256) { return 4; }"
        };
        format!(
            "contract {name} {{ {more} {count} function score(IProgram p, uint256 n) external returns (uint256) {{ {body} }} }}"
        )
    };
    let head = "pragma solidity ^0.8.20;
        interface IProgram { function run(int256[] calldata) external view returns (int256[] memory); }
        function ask(IProgram p, int256 x) view returns (int256) { int256[] memory a = new int256[](1); a[0] = x; return p.run(a)[0]; }
        library Far { function gap(int256 a, int256 b) public pure returns (uint256) { return uint256(a > b ? a - b : b - a); } }
        contract Counter { uint256 public count; function up() external { count++; } }";
    let sandbox = Sandbox::new();
    sandbox.write("S.sol", format!("{head}\n{}", contracts.iter().map(contract).collect::<Vec<_>>().join("\n")));
    sandbox
}

/// With solc at hand.
fn run(sandbox: &Sandbox, line: &str) -> Done {
    sandbox.command(line).env_remove("EVOLVM_SOLC").output().unwrap().into()
}

fn misses(report: &Value) -> Vec<Value> {
    report["scenarios"].as_array().unwrap().iter().map(|play| play["miss"].clone()).collect()
}

#[test]
fn a_result_is_scored_exported_and_played_by_the_scorer_in_forge() {
    let sandbox = Sandbox::new();
    let result =
        run(&sandbox, &format!("evolve --scorer {HOMING} {COLUMNS} {SHORT} --test-scenarios 2 --out run --json"))
            .json();
    assert_eq!(
        (&result["solved"], &result["scorer"], &result["compiled"]),
        (&json!(true), &json!("Homing"), &json!("proved"))
    );
    assert_eq!((&result["best"]["test_error"], &result["domain"]), (&json!(0.0), &json!(["place=-50..49"])));
    let record: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let last = &record["details"]["scenarios"][9];
    assert_eq!(
        (&last["test"], &last["calls"], &last["dialogue"][1]["inputs"]),
        (&json!(true), &json!(5), &json!(["39"]))
    );
    assert_eq!(run(&sandbox, &format!("score run/best.push --scorer {HOMING} --json")).json()["exact"], 10);

    assert!(forge(&sandbox, "test --root run/export").ok().contains("[PASS] test_scorer_givesTheMissesOfTheSearch"));
    let test = sandbox.read("run/export/test/EvolvedStep.t.sol");
    sandbox.write("run/export/test/EvolvedStep.t.sol", test.replace("_misses(3, 0)", "_misses(3, 1)"));
    assert!(forge(&sandbox, "test --root run/export").stdout.contains("the miss is not that of the search"));
}

#[test]
fn one_seed_gives_one_result_on_either_backend_on_any_threads_and_after_a_resume() {
    let sandbox = scorers(&[
        ("Square", "int256 x = int256(n) + 2; return Far.gap(ask(p, x), x * x * x + 17) + Far.gap(ask(p, -x), 3);", ""),
        (
            "Metered",
            "uint256 gas = gasleft(); int256 y = ask(p, int256(n)); return Far.gap(y, 40) * 100 + gas - gasleft();",
            "",
        ),
    ]);
    for name in ["Square", "Metered"] {
        let search = |flags: &str| {
            let result = run(&sandbox, &format!("evolve {flags} --no-solc --json")).json();
            (result["front"].clone(), result["evaluations"].clone())
        };
        let start = format!("--scorer S.sol:{name} --inputs x --outputs y --seed 2 --population 60");
        let native = search(&format!("{start} --generations 6 --threads 1"));
        assert_eq!(search(&format!("{start} --generations 6 --threads 3 --backend evm")), native, "{name}");
        search(&format!("{start} --generations 2 --out {name}"));
        assert_eq!(search(&format!("--resume --out {name} --generations 6")), native, "{name}");
    }
    sandbox.write("S.sol", sandbox.read("S.sol").replace("+ 17", "+ 18"));
    run(&sandbox, "evolve --resume --out Square").fails(2, &["Square or its flags have changed"]);
}

#[test]
fn each_scenario_starts_after_deployment_and_a_failure_spoils_only_its_own() {
    let body = "counter.up(); stored += 10; uint256 y = uint256(ask(p, 1));
        if (n == 1) revert Odd(n, -5); while (n == 2) {} return counter.count() + stored + y * 1e40;";
    let sandbox = scorers(&[(
        "Keeper",
        body,
        "Counter counter = new Counter(); uint256 stored = 100; error Odd(uint256 a, int256 b);",
    )]);
    let line = "score p.push --scorer S.sol --inputs x --outputs y --scenario-gas 1M --threads 1 --json";
    let report = run(sandbox.write("p.push", "( 2 INTEGER.+ )"), line).json();
    let miss = json!(format!("3{}111", "0".repeat(37)));
    assert_eq!(misses(&report), [miss.clone(), Value::Null, Value::Null, miss]);
    assert_eq!(report["scenarios"][1]["failure"], "it reverted with Odd(1, -5)");
    assert_eq!(report["scenarios"][2]["failure"], "it used up its 1000000 gas");
}

#[test]
fn every_language_plays_a_scorer() {
    let sandbox = scorers(&[("Not", "return ask(p, int256(n % 2)) == int256(n % 2) ? 1 : 0;", "")]);
    let plan = "problems = [{ scorer = 'S.sol:Not', inputs = 'a:boolean', outputs = 'b:boolean' }]
        languages = ['push3', 'toten', 'gasm', 'evolu', 'gene']
        seeds = 1
        options = { generations = 30, polish = 1 }";
    let summary = run(sandbox.write("plan.toml", plan), "sweep plan.toml --out sweep --json").json();
    let solved: Vec<&Value> = summary["groups"].as_array().unwrap().iter().map(|group| &group["solved"]).collect();
    assert_eq!(solved, [1; 5]);
}

#[test]
fn a_scorer_that_cannot_work_is_refused_with_its_cause() {
    let sandbox = scorers(&[
        ("Empty", "return 0;", "function scenarios() external pure returns (uint256) { return 0; }"),
        ("Unborn", "return 0;", "constructor() { revert(\"no pool\"); }"),
        ("Needy", "return 0;", "constructor(uint256) {}"),
        ("Deaf", "return n;", ""),
        ("Strict", "ask(p, 1); revert TooLow(7);", "error TooLow(uint256 least);"),
        ("Broken", "return 1 / (n - n);", ""),
        ("Wide", "return p.run(new int256[](2)).length;", ""),
    ]);
    sandbox.write("Bad.sol", "pragma solidity ^0.8.20;\ncontract Bad { uint x = y; }");
    let table = [
        ("Bad.sol", "Bad.sol:2: DeclarationError"),
        ("S.sol:Counter", "lacks `function scenarios()"),
        ("S.sol:Emptie", "did you mean Empty"),
        ("S.sol:Empty", "has no scenarios"),
        ("S.sol:Unborn", "cannot be deployed: it reverted with \"no pool\""),
        ("S.sol:Needy", "its constructor takes arguments"),
        ("S.sol:Deaf", "never calls the program"),
        ("S.sol:Strict", "every program gets the worst miss, as it reverted with TooLow(7)"),
        ("S.sol:Broken", "division or modulo by zero"),
        ("S.sol:Wide", "expected 1 value(s) (x), found 2"),
    ];
    for (place, cause) in table {
        run(&sandbox, &format!("evolve --scorer {place} --inputs x --outputs y --population 20")).fails(2, &[cause]);
    }
    run(&sandbox, "evolve --scorer S.sol:Wide").fails(2, &["--inputs"]);
}

#[test]
fn a_script_gives_the_misses_of_its_contract() {
    let sandbox = Sandbox::new();
    let script = format!("--scorer-command 'python3 {}' {COLUMNS}", root("examples/scorers/homing.py").display());
    assert_eq!(sandbox.run(&format!("evolve {script} {SHORT} --json")).json()["solved"], true);
    sandbox.write("p.push", "( -3 INTEGER./ )");
    let of_contract = run(&sandbox, &format!("score p.push --scorer {HOMING} {COLUMNS} --json")).json();
    assert_eq!(misses(&sandbox.run(&format!("score p.push {script} --json")).json()), misses(&of_contract));
}

#[test]
fn a_script_that_fails_ends_the_run_with_its_last_lines_and_the_checkpoint_stays() {
    let script = std::fs::read_to_string(root("examples/scorers/homing.py")).unwrap();
    let faults = [
        ("raise ValueError('out of cheese')", "ValueError: out of cheese"),
        ("print('thinking', file=sys.stderr, flush=True); __import__('time').sleep(600)", "thinking"),
        ("print('hello', flush=True)", "it sent `hello`"),
        ("return -1", "a miss is a number from 0 up"),
    ];
    let search =
        format!("evolve --scorer-command 'python3 f.py' {COLUMNS} {SHORT} --scorer-timeout 3s --threads 1 --json");
    let unbroken = Sandbox::new().write("f.py", &script).run(&search).json();
    for (fault, said) in faults {
        let broken = format!("    PLAYED.append(0)\n    if len(PLAYED) > 500:\n        {fault}\n    place = 11");
        let sandbox = Sandbox::new();
        sandbox.write("f.py", format!("PLAYED = []\n{}", script.replace("    place = 11", &broken)));
        let done = sandbox.run(&format!("{search} --out run"));
        assert!(done.code != Some(0) && done.stderr.contains(said), "{done:#?}");
        let resumed = sandbox.write("f.py", &script).run("evolve --resume --out run --json").json();
        assert_eq!(resumed["front"], unbroken["front"]);
    }
    let random = script.replace("return abs(place)", "return __import__('random').random()");
    Sandbox::new().write("f.py", random).run(&search).fails(2, &["the same answers gave another run"]);
}

#[test]
fn a_scorer_is_a_task_of_the_arena_and_of_the_population() {
    let sandbox = Sandbox::new();
    let chain = |line: &str| run(&sandbox, &format!("chain {line} --json")).json();
    chain("deploy Arena Population Push3Interpreter");
    assert_eq!(chain(&format!("post --scorer {HOMING} {COLUMNS} --scenario-gas 100k"))["scenarios"], 10);

    sandbox.write("p.push", "( -3 INTEGER./ )").write("genes.txt", "INPUT.0\n0\nINTEGER.SWAP\nINTEGER.-\n");
    let here = run(&sandbox, &format!("score p.push --scorer {HOMING} {COLUMNS} --json")).json();
    let total: u64 = misses(&here).iter().map(|miss| miss.as_str().unwrap().parse::<u64>().unwrap()).sum();
    assert_eq!(chain("submit p.push --task 0")["total_error"], total.to_string());
    assert_eq!(chain("call --task 0 --input 30")["outputs"], json!(["-10"]));

    let submission = sandbox.run(&format!("evolve --task 0 {SHORT} --json")).json()["submission"].take();
    assert_eq!((&submission["submitted"], &submission["total_error"]), (&json!(true), &json!("0")));
    chain("start --task 0 --genes genes.txt --size 8 --length 4");
    assert_eq!(chain("step --run 0 --count 40")["births"], 40);
    let status = chain("status --run 0");
    assert_eq!(status["members"][0], status["best"]);
    let audit = chain("audit --run 0");
    assert_eq!((&audit["matches"], &audit["scored_locally"]), (&json!(true), &json!(true)));

    let pole = "$ROOT/examples/scorers/Pole.sol --inputs x:decimal,v:decimal,a:decimal,s:decimal --outputs r:boolean";
    run(&sandbox, &format!("chain post --scorer {pole}")).fails(2, &["holds 256 of its 400 scenarios"]);
    run(&sandbox, &format!("chain post --scorer {pole} --cases 100")).fails(2, &["post fewer with --cases"]);
}
