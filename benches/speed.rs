//! Time and memory. Each ratio is the median of rounds in which its two sides take turns.

use std::fmt::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

use evolvm::{Backend, Case, Cases, Column, I256, Interpreter, Kind, Lang, Program, Side, Signature};
use pushr::push::instructions::InstructionSet;
use pushr::push::interpreter::PushInterpreter;
use pushr::push::parser::PushParser;
use pushr::push::state::PushState;

use crate::{command, evolvm, median, number, row};

/// Rounds of a quick comparison, and of a slow one.
const MANY: usize = 15;
const FEW: usize = 3;
/// 100² + 99² + … + 1², in instructions that both interpreters have.
const SUM_OF_SQUARES: &str = "( 0 100 EXEC.Y ( INTEGER.DUP INTEGER.DUP INTEGER.* INTEGER.ROT INTEGER.+ INTEGER.SWAP \
    1 INTEGER.- INTEGER.DUP 0 INTEGER.> EXEC.IF ( ) EXEC.POP ) INTEGER.POP )";
/// The same sum with each one's counted loop.
const COUNTED: [&str; 2] = [
    "( 0 101 EXEC.DO*COUNT ( INTEGER.DUP INTEGER.* INTEGER.+ ) )",
    "( 0 101 INDEX.DEFINE EXEC.LOOP ( INDEX.CURRENT INTEGER.DUP INTEGER.* INTEGER.+ ) )",
];
const SUM: i32 = 338_350;

pub(crate) fn rows() {
    for (name, [ours, theirs]) in [("one program", [SUM_OF_SQUARES; 2]), ("each one's counted loop", COUNTED)] {
        let (ratio, ours, theirs) = compare(MANY, || our_steps(ours), || pushr_steps(theirs));
        let detail = format!("{:.0}M against {:.1}M steps a second", ours / 1e6, theirs / 1e6);
        row(&format!("Native Push3 against pushr, {name}"), &format!("{ratio:.0} times"), &detail);
    }

    let median_of_three = "--problem median --generations 100 --polish 100";
    let (ratio, native, evm) = compare(
        FEW,
        || rate(&format!("{median_of_three} --threads 1")),
        || rate(&format!("{median_of_three} --threads 1 --backend evm")),
    );
    let detail = format!("{:.2}M against {:.3}M evaluations a second, one thread", native / 1e6, evm / 1e6);
    row("`evolve`, native against evm", &format!("{ratio:.0} times"), &detail);

    let long = "--problem median --generations 1000 --polish 1000";
    let (ratio, two, one) =
        compare(MANY, || rate(&format!("{long} --threads 2")), || rate(&format!("{long} --threads 1")));
    let detail = format!("{:.2}M against {:.2}M evaluations a second", two / 1e6, one / 1e6);
    row("`evolve`, two threads against one", &format!("{ratio:.2} times"), &detail);

    batch();
    growth();
    let [short, long] = [200, 2000].map(|generations| {
        peak_megabytes(&format!("evolve --problem grade --seed 1 --polish 1M --generations {generations}"))
    });
    row(
        "Peak memory, population 1,000 on 200 cases",
        &format!("{:.0} MB", short.max(long)),
        &format!("{short:.0} MB after 200 generations, {long:.0} MB after 2,000"),
    );
}

/// The median ratio, and the median of each side.
fn compare(rounds: usize, mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) -> (f64, f64, f64) {
    let pairs: Vec<(f64, f64)> = (0..rounds).map(|_| (first(), second())).collect();
    let of = |part: fn(&(f64, f64)) -> f64| median(pairs.iter().map(part));
    (of(|(a, b)| a / b), of(|(a, _)| *a), of(|(_, b)| *b))
}

fn our_steps(text: &str) -> f64 {
    let mut program = Program::parse(Lang::default(), text).expect("a program");
    program.steps = 10_000;
    let interpreter = Interpreter::new(program.lang).expect("a deployment");
    let steps = interpreter.run(&program, &[]).expect("a run").steps;
    let signature = Signature::new(Side::default(), Side::row([Column::new("sum", Kind::Integer)]));
    let cases = Cases::new(signature, vec![Case::new(vec![], vec![I256::unchecked_from(SUM)]); 20_000]).expect("cases");
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a pool");
    let started = Instant::now();
    let score = one_thread.install(|| interpreter.score_on(Backend::Native, &program, &cases)).expect("a score");
    assert_eq!(score.exact(), cases.rows().len());
    f64::from(steps) * score.exact() as f64 / started.elapsed().as_secs_f64()
}

/// Times pushr's steps alone, without its parsing, its set-up or its checks of limits.
fn pushr_steps(text: &str) -> f64 {
    let mut instructions = InstructionSet::new();
    instructions.load();
    let cache = instructions.cache();
    let (mut steps, mut elapsed) = (0_u32, Duration::ZERO);
    for _ in 0..500 {
        let mut state = PushState::new();
        PushParser::parse_program(&mut state, &instructions, text);
        let started = Instant::now();
        while !PushInterpreter::step(&mut state, &mut instructions, &cache) {
            steps += 1;
        }
        elapsed += started.elapsed();
        assert_eq!(state.int_stack.pop(), Some(SUM));
    }
    f64::from(steps) / elapsed.as_secs_f64()
}

fn rate(flags: &str) -> f64 {
    let result = evolvm(&format!("evolve --seed 1 {flags}"));
    number(&result["evaluations"]) / number(&result["seconds"])
}

/// Whole commands on random programs, with their JSON in and out.
pub(crate) fn batch() {
    const PROGRAMS: u32 = 500;
    let folder = tempfile::tempdir().expect("a folder");
    let [data, programs] = ["data.csv", "programs.jsonl"].map(|name| folder.path().join(name));
    std::fs::write(&data, medians(100)).expect("a file");
    let random = command(&format!("random --count {PROGRAMS} --seed 1")).output().expect("the binary starts");
    std::fs::write(&programs, random.stdout).expect("a file");
    let rate = |backend: &str| {
        let mut score = command(&format!("score --batch '{}' --backend {backend}", data.display()));
        score.stdin(std::fs::File::open(&programs).expect("the programs")).stdout(Stdio::null());
        let started = Instant::now();
        assert!(score.status().expect("the binary starts").success());
        f64::from(PROGRAMS) * 100.0 / started.elapsed().as_secs_f64()
    };
    let (ratio, native, evm) = compare(FEW, || rate("native"), || rate("evm"));
    let detail = format!("{:.2}M against {:.3}M evaluations a second", native / 1e6, evm / 1e6);
    row("`score --batch` on 100 cases, native against evm", &format!("{ratio:.0} times"), &detail);
}

/// A table of three numbers and their median.
fn medians(rows: u64) -> String {
    let mut table = "a,b,c,y\n".to_owned();
    for i in 0..rows {
        let [a, b, c] = [7919, 104_729, 1_299_709].map(|prime| i * i % prime % 201);
        let _ = writeln!(table, "{a},{b},{c},{}", a.max(b).min(a.min(b).max(c)));
    }
    table
}

/// Whole commands, with reading and reporting, at ten times the cases and ten times the population.
fn growth() {
    let folder = tempfile::tempdir().expect("a folder");
    let seconds = |rows: u64, population: u32| {
        let path = folder.path().join(format!("{rows}.csv"));
        std::fs::write(&path, medians(rows)).expect("a file");
        let started = Instant::now();
        evolvm(&format!("evolve '{}' --seed 1 --generations 100 --population {population} --no-solc", path.display()));
        started.elapsed().as_secs_f64()
    };
    let sizes = [
        ("1,000 cases against 100", (1000, 1000), (100, 1000)),
        ("10,000 cases against 1,000", (10_000, 1000), (1000, 1000)),
        ("100,000 cases against 10,000", (100_000, 1000), (10_000, 1000)),
        ("population 10,000 against 1,000", (100, 10_000), (100, 1000)),
    ];
    for (name, large, small) in sizes {
        let (ratio, large, small) = compare(FEW, || seconds(large.0, large.1), || seconds(small.0, small.1));
        row(
            &format!("Time, {name}"),
            &format!("{ratio:.1} times"),
            &format!("{large:.2} s against {small:.2} s for 100 generations"),
        );
    }
}

/// The high-water mark of resident memory, which Linux keeps; elsewhere 0.
fn peak_megabytes(line: &str) -> f64 {
    let mut child = command(line).stdout(Stdio::null()).spawn().expect("the binary starts");
    let mut kilobytes = 0.0;
    while child.try_wait().expect("a status").is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let mark =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
        kilobytes = mark.unwrap_or(kilobytes);
        std::thread::sleep(Duration::from_millis(1));
    }
    kilobytes / 1024.0
}
