//! Gene. `run` and `world` use both twins by default and fail if they differ, so each test here
//! holds the contract and the native twin to the same expectation.

use serde_json::{Value, json};

use crate::common::Sandbox;

/// Programs, and the stacks that they leave, bottom first.
const INSTRUCTIONS: &[(&str, &str)] = &[
    ("NOP 7", ""),
    ("PUSH 3 PUSH 255", "3 255"),
    ("PUSH 1 PUSH 2 PUSH 3 POP 2", "1"),
    ("PUSH 1 POP 9", ""),
    ("PUSH 1 PUSH 2 PUSH 3 PUSH 4 ROT 3 ROT 1 ROT 0", "1 3 4 2"),
    ("PUSH 1 ROT 2", "1 0"),
    ("PUSH 1 PUSH 2 CLEAR 0 PUSH 3", "3"),
    ("ADD 1 LOOP 2 MULT 2 LOOP 3 LOOP 0", "48"),
    ("PUSH 5 SLEEP 1 ADD 1", "6"),
    ("PUSH 0 IF 2 PUSH 1 PUSH 2 PUSH 3 IF 1 PUSH 4", "0 3 4"),
    // The IF leaves the first loop early, and the second starts after it with a fresh count.
    ("PUSH 3 LOOP 0 SUB 1 IF 1 LOOP 9 ADD 10 LOOP 1", "20"),
    ("PUSH 9 ADD 200", "209"),
    ("SUB 4", "-4"),
    ("SUB 4 MULT 3", "-12"),
    (
        "PUSH 1 LOOP 0 MULT 128 LOOP 35 MULT 8 SUB 1",
        "57896044618658097711785492504343953926634992332820282019728792003956564819967",
    ),
    ("PUSH 1 PUSH 2 PUSH 3 SUM 2 SUM 0", "1 5 0"),
    ("PUSH 4 SUM 3", "4"),
    ("PUSH 2 PUSH 3 PUSH 4 PROD 2 PROD 0", "2 12 1"),
    ("PUSH 4 PROD 2", "0"),
    ("SUB 17 DIVMOD 5 DIVMOD 0", "-3 -2"),
    ("TOGGLE 6 PUSH 1 TOGGLE 6", "6 0"),
    ("PUSH 7 PUSH 0 MATE 1", "7 0"),
    ("PUSH 7 PUSH 200 TELL 1 SHOUT 0 LISTEN 0", "7 0"),
];

/// The same for programs that talk to themselves, as PID 1.
const MESSAGES: &[(&str, &str)] = &[
    ("PUSH 1 TELL 8 PUSH 1 TELL 9 LISTEN 2 LISTEN 1 LISTEN 0 LISTEN 0", "0 8 9 0"),
    ("PUSH 1 TELL 0 PUSH 1 TELL 9 WAIT 1 PUSH 1 TELL 4 LISTEN 0 LISTEN 0", "9 0 4"),
    ("SHOUT 5 LISTEN 0", "0"),
    // The 257th message is dropped.
    ("PUSH 1 TELL 1 LOOP 255 PUSH 1 TELL 100 LOOP 0 LISTEN 0 SUM 2 LOOP 255 LISTEN 0", "256 0"),
];

const FOUNDERS: &str = "$ROOT/examples/gene/left.gene $ROOT/examples/gene/right.gene";

fn words(values: &Value) -> String {
    values.as_array().unwrap().iter().map(|value| value.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// A finished `world`.
struct World {
    record: Value,
    events: Vec<Value>,
}

impl World {
    fn of(genomes: &[&str], flags: &str) -> Self {
        let sandbox = Sandbox::new();
        let file = |(index, text): (usize, &&str)| {
            sandbox.write(&format!("{index}.gene"), text);
            format!("{index}.gene")
        };
        let files: Vec<String> = genomes.iter().enumerate().map(file).collect();
        let mutation = if flags.contains("--mutation") { "" } else { "--mutation 0" };
        sandbox.run(&format!("world {} {flags} {mutation} --out out --events events", files.join(" "))).ok();
        let events = sandbox.read("events").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        Self { record: serde_json::from_str(&sandbox.read("out/world.json")).unwrap(), events }
    }

    fn survivor(&self, pid: usize) -> &Value {
        self.record["survivors"].as_array().unwrap().iter().find(|survivor| survivor["pid"] == pid).unwrap()
    }

    fn stack(&self, pid: usize) -> String {
        words(&self.survivor(pid)["stack"])
    }

    fn code(&self, pid: usize) -> Vec<u8> {
        alloy_primitives::hex::decode(self.survivor(pid)["hex"].as_str().unwrap()).unwrap()
    }

    /// These fields of each event of one kind.
    fn seen(&self, kind: &str, fields: &[&str]) -> Value {
        let events = self.events.iter().filter(|event| event["event"] == kind);
        events.map(|event| fields.iter().map(|field| event[field].clone()).collect::<Value>()).collect()
    }
}

/// A genome of the wanted sex that runs `text` after one tick.
fn sexed(right: bool, text: &str) -> String {
    let assembled = Sandbox::new().pipe(text, "asm --lang gene --json").json();
    let code = alloy_primitives::hex::decode(assembled["hex"].as_str().unwrap()).unwrap();
    let parity = code.iter().map(|byte| byte.count_ones()).sum::<u32>() % 2;
    format!("NOP {} {text}", parity ^ u32::from(right))
}

#[test]
fn each_instruction_in_a_process_alone() {
    for (text, stack) in INSTRUCTIONS.iter().chain(MESSAGES) {
        let result = Sandbox::new().pipe(text, "run --lang gene --json").json();
        assert_eq!((result["status"].as_str(), words(&result["stack"]).as_str()), (Some("halted"), *stack), "{text}");
    }
}

#[test]
fn each_instruction_in_a_world() {
    let world = World::of(&INSTRUCTIONS.iter().map(|case| case.0).collect::<Vec<_>>(), "--ticks 100");
    for (index, (text, stack)) in INSTRUCTIONS.iter().enumerate() {
        assert_eq!(world.stack(index + 1), *stack, "{text}");
    }
    for (text, stack) in MESSAGES {
        assert_eq!(
            World::of(&[&format!("{text} SLEEP 255")], "--ticks 2000 --lifespan 3000").stack(1),
            *stack,
            "{text}"
        );
    }
}

#[test]
fn a_process_alone_is_a_function_with_limits() {
    let run = |text: &str, flags: &str| Sandbox::new().pipe(text, &format!("run --lang gene {flags}"));
    let result = run("ROT 2 MULT 10 SUM 2", "--input 4,2 --json").json();
    assert_eq!((&result["outputs"], &result["steps"]), (&json!(["42"]), &json!(3)));
    assert!(result["gas"].as_u64().unwrap() < 5_000, "the padding must cost nothing");
    assert_eq!(run("ADD 1 LOOP 255", "--steps 9 --json").json()["status"], "step_limit");
    assert_eq!(run("WAIT 0", "--json").json()["status"], "deadlock");
    assert_eq!(run("PUSH 1 PUSH 1 LOOP 255", "--json").json()["stack"].as_array().unwrap().len(), 256);
    run("ADD 1", "--input 1.5").fails(2, &["Gene has only integers"]);
    run("ADD 1\n  LISEN 0", "").fails(2, &["line 2, column 3", "did you mean LISTEN?"]);
}

#[test]
fn sleep_and_mate_block_for_their_seconds() {
    let world = World::of(&["SLEEP 3 SHOUT 1", "MATE 2 SHOUT 2", "SLEEP 0 SHOUT 3"], "--ticks 40 --ticks-per-second 5");
    assert_eq!(world.seen("message", &["tick", "from", "delivered"]), json!([[2, 3, 2], [12, 2, 2], [17, 1, 2]]));
    assert_eq!(world.stack(2), "0");
}

#[test]
fn wait_and_listen_choose_by_sender() {
    let world = World::of(&["WAIT 3 LISTEN 3 LISTEN 0", "PUSH 1 TELL 20", "SLEEP 1 PUSH 1 TELL 30"], "--ticks 30");
    assert_eq!(world.stack(1), "30 0 20");
}

#[test]
fn the_example_pair_talks() {
    let sandbox = Sandbox::new();
    let files = "$ROOT/examples/gene/ask.gene $ROOT/examples/gene/answer.gene";
    assert_eq!(sandbox.run(&format!("world {files} --ticks 50 --out out --json")).json()["messages"], 6);
    assert!(sandbox.read("out/world.json").contains(r#""stack":["42"]"#));
}

#[test]
fn mating_steps_1_4_5_and_6_spawn_a_child_tell_everyone_and_go_on() {
    let parents = [false, true].map(|right| sexed(right, "PUSH 0 MATE 1 PUSH 77"));
    let world = World::of(&[&parents[0], &parents[1]], "--ticks 5");
    assert_eq!(world.seen("birth", &["tick", "pid", "parents"]), json!([[3, 3, [1, 2]]]));
    assert_eq!([1, 2, 3].map(|pid| world.stack(pid)), ["3 77", "3 77", "1 2 0"]);
}

/// Parents that mate at once, and then differ in the arguments of 250 NOPs.
fn marked_parents(flags: &str) -> World {
    let parent = |right, mark| sexed(right, &format!("MATE 1 {}", format!("NOP {mark} ").repeat(250)));
    World::of(&[&parent(false, 10), &parent(true, 20)], &format!("--ticks 2 {flags}"))
}

#[test]
fn mating_step_2_takes_each_pair_from_either_parent() {
    let child = marked_parents("").code(3);
    let count = |mark| child.chunks(2).filter(|pair| *pair == [0, mark]).count();
    assert!(count(10) + count(20) == 250 && (100..=150).contains(&count(10)), "{child:?}");
    assert_ne!(marked_parents("--seed 2").code(3), child);
}

#[test]
fn mating_step_3_mutates_opcodes_and_arguments() {
    let (plain, mutant) = (marked_parents("").code(3), marked_parents("--mutation 0.2").code(3));
    for part in 0..2 {
        let changed = plain.iter().zip(&mutant).skip(part).step_by(2).filter(|(a, b)| a != b).count();
        assert!((25..=75).contains(&changed), "{changed}");
    }
}

#[test]
fn mating_needs_consent_and_takes_the_lowest_pid() {
    let genomes = [
        sexed(false, "PUSH 2 MATE 5"),
        sexed(false, "SLEEP 1 MATE 5"),
        sexed(false, "MATE 5"),
        sexed(true, "SLEEP 2 MATE 0 PUSH 1 MATE 0 PUSH 3 MATE 0"),
    ];
    let world = World::of(&genomes.each_ref().map(String::as_str), "--ticks 29 --population 6");
    assert_eq!(world.seen("birth", &["parents"]).as_array().unwrap()[0], json!([[2, 4]]));
    assert!(world.stack(4).starts_with("5 0") && world.stack(1).is_empty());
}

#[test]
fn identical_genomes_never_mate() {
    let copies = |mutation| {
        let line = format!("world $ROOT/examples/gene/left.gene --copies 12 --ticks 100 --mutation {mutation} --json");
        Sandbox::new().run(&line)
    };
    assert!(copies("0").stderr.contains("none can mate"));
    assert_eq!(copies("0").json()["births"], 0);
    assert!(copies("0.005").json()["births"].as_u64() > Some(0));
}

#[test]
fn every_ending_has_a_name() {
    let ending = |world: &World| json!([world.record["status"], world.record["ticks"]]);
    assert_eq!(ending(&World::of(&["WAIT 0", "SHOUT 0 WAIT 1"], "")), json!(["deadlock", 2]));
    assert_eq!(ending(&World::of(&["NOP"], "--ticks 10")), json!(["tick_limit", 10]));
    let extinct = World::of(&["NOP", "SLEEP 255", "IF 255"], "--lifespan 300");
    assert_eq!(ending(&extinct), json!(["extinct", 300]));
    let deaths = json!([[1, 3, "end_of_code"], [256, 1, "end_of_code"], [300, 2, "lifespan"]]);
    assert_eq!(extinct.seen("death", &["tick", "pid", "cause"]), deaths);

    let couple = [false, true].map(|right| sexed(right, "PUSH 0 MATE 1 PUSH 0 MATE 1"));
    let full = World::of(&[&couple[0], &couple[1]], "--ticks 6 --population 3");
    assert_eq!((ending(&full), &full.record["refused"], full.stack(1)), (json!(["full", 6]), &json!(1), "3 0".into()));
    assert_eq!(ending(&World::of(&[&couple[0], &couple[1]], "--population 3 --until-full")), json!(["full", 3]));
}

#[test]
fn the_example_founders_last_for_fifty_generations() {
    for seed in 1..=5 {
        let result = Sandbox::new().run(&format!("world {FOUNDERS} --seed {seed} --backend native --json")).json();
        assert!(result["generations"].as_u64() >= Some(50) && result["alive"].as_u64() > Some(50), "{result}");
    }
}

#[test]
fn the_backends_write_the_same_files_and_survivors_found_new_worlds() {
    let sandbox = Sandbox::new();
    let run = |backend| {
        let flags =
            format!("--ticks 500 --population 16 --backend {backend} --events {backend}.jsonl --out out --json");
        sandbox.run(&format!("world {FOUNDERS} {flags}")).json()
    };
    let (native, mut evm) = (run("native"), run("evm"));
    assert!(evm["gas"].take().as_u64() > Some(1_000_000));
    assert_eq!((native, sandbox.read("native.jsonl")), (evm, sandbox.read("evm.jsonl")));

    let record: Value = serde_json::from_str(&sandbox.read("out/world.json")).unwrap();
    let survivor = format!("out/survivors/{}.gene", record["survivors"][0]["pid"]);
    sandbox.run(&format!("world {survivor} --ticks 1 --out out --overwrite")).ok();
    assert_eq!(std::fs::read_dir(sandbox.path("out/survivors")).unwrap().count(), 1);
}

#[test]
fn world_refuses_bad_input() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.gene", "PUSH 1\nPUSH 300").write("a.gene", "NOP");
    sandbox.run("world bad.gene").fails(2, &["bad.gene: line 2, column 6"]);
    sandbox.run("world missing.gene").fails(2, &["cannot read missing.gene"]);
    sandbox.run("world a.gene a.gene --copies 200").fails(2, &["400 founders", "256"]);
    sandbox.run("world a.gene --mutation 2").fails(2, &["chance"]);
    sandbox.run("world a.gene --out a.gene/x").fails(1, &["cannot write a.gene/x"]);
}

#[test]
fn a_large_share_of_cross_checked_worlds_has_births_and_messages() {
    let found = Sandbox::new().run("crosscheck --lang gene --programs 300 --json").json();
    assert!(["with births", "with messages"].iter().all(|goal| found["reached"][goal].as_u64() > Some(100)), "{found}");
}
