//! Each ruling on a small program, on both twins, and the properties that tie the parts together.

use std::fmt::Write;
use std::ops::Range;

use alloy_primitives::{I256, U256, hex};
use rand::RngExt;
use serde_json::Value;

use super::table::{INSTRUCTIONS, Instruction, MARKER, STACKS, WORDS, instruction};
use super::twin::Push3Twin;
use super::{Push3, code, state, syntax, trials};
use crate::evm::crosscheck::Pair;
use crate::evm::host::TX_GAS_CAP;
use crate::ir::number::wide;
use crate::lang::Language;
use crate::lang::genome::{Prng, awkward_word, prng};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Machine, Rows, RowsId, Trial};
use crate::lang::meter::{Counts, Twin};
use crate::{Backend, Interpreter, Kind, Lang, Status};

fn pair() -> Pair {
    Pair::new(&Interpreter::new(Lang::default()).unwrap())
}

fn trial(code: Vec<u8>, step_limit: u32) -> Trial {
    Trial { code, inputs: vec![], config: Config { step_limit, output_count: 1, ..Config::default() } }
}

fn assembled(text: &str) -> Vec<u8> {
    syntax::assemble(text).unwrap().code
}

/// The stacks after a run on which the twins agree.
fn stacks(pair: &mut Pair, trial: &Trial) -> Value {
    let (native, contract) = (pair.native(trial).0, pair.contract(trial));
    assert!(native.agrees_with(&contract), "{native:?} {contract:?}");
    Push3.describe(&native.state.unwrap())["stacks"].clone()
}

fn joined(stack: &Value) -> String {
    let plain = |item: &Value| item.as_str().map_or_else(|| item.to_string(), str::to_owned);
    stack.as_array().unwrap().iter().map(plain).collect::<Vec<_>>().join(" ")
}

const MARKED: &str = "INSTRUCTION-SET:PUSH3-WITH-WORDS";

fn check(table: &[(&str, &str, &str)]) {
    check_after("", table);
}

fn check_after(opening: &str, table: &[(&str, &str, &str)]) {
    let mut pair = pair();
    for (text, stack, expected) in table {
        let text = text.replace("LEAST", &I256::MIN.to_string()).replace("MOST", &I256::MAX.to_string());
        let found =
            joined(&stacks(&mut pair, &trial(assembled(&format!("{opening} ( CODE.FLUSH {text} )")), 1000))[stack]);
        assert_eq!(found, expected.replace("LEAST", &I256::MIN.to_string()), "{text}");
    }
}

#[test]
fn numbers_follow_the_rulings() {
    check(&[
        ("-7 2 INTEGER./ -7 2 INTEGER.% 7 -2 INTEGER.%", "integer", "-3 1 -1"),
        ("7 0 INTEGER./ INTEGER.%", "integer", "7 0"),
        ("MOST 1 INTEGER.+ LEAST -1 INTEGER./ LEAST -1 INTEGER.% LEAST INTEGER.ABS", "integer", "LEAST LEAST 0 LEAST"),
        ("17 INTEGER.SQRT -4 INTEGER.SQRT 3 INTEGER.NEG", "integer", "4 -4 -3"),
        ("-2.75 INTEGER.FROMFLOAT", "integer", "-2"),
        ("1.0 3.0 FLOAT./ -0.5 0.000000000000000001 FLOAT.*", "float", "0.333333333333333333 0.0"),
        ("1.0e30 FLOAT.DUP FLOAT.* FLOAT.STACKDEPTH", "integer", "2"),
        ("MOST FLOAT.FROMINTEGER FLOAT.STACKDEPTH INTEGER.SWAP INTEGER.POP", "integer", "0"),
        ("0.0 FLOAT.LOG 200.0 FLOAT.EXP -1.0 FLOAT.SQRT 2.25 FLOAT.SQRT", "float", "0.0 200.0 -1.0 1.5"),
        ("1 2 3 9 INTEGER.YANK -5 INTEGER.YANKDUP 2 INTEGER.SHOVE", "integer", "2 1 3 1"),
        ("5 FLOAT.YANK INTEGER.YANK", "integer", "5"),
    ]);
}

#[test]
fn words_follow_the_manual() {
    let table = [
        ("3 4 INTEGER.SHL -7 1 INTEGER.SHR 1 256 INTEGER.SHL -7 -1 INTEGER.SHR", "integer", "48 -4 0 -1"),
        ("12 10 INTEGER.AND 12 10 INTEGER.OR 12 -1 INTEGER.XOR", "integer", "8 14 -13"),
        ("1 INTEGER.LOG2 MOST INTEGER.LOG2 -4 INTEGER.LOG2", "integer", "0 254 -4"),
        ("-2 3 INTEGER.POW 2 255 INTEGER.POW 2 -1 INTEGER.POW", "integer", "-8 LEAST 2 -1"),
        ("7 2 INTEGER.DIVUP -7 2 INTEGER.DIVUP -7 2 INTEGER.REM 7 0 INTEGER.DIVUP", "integer", "4 -3 -1 7 0"),
        ("LEAST MOST MOST INTEGER.MULDIV LEAST -1 1 INTEGER.MULDIV", "integer", "LEAST LEAST -1 1"),
        ("1.5 INTEGER.FROMUNITS", "integer", "1500000000000000000"),
        ("25 FLOAT.FROMUNITS", "float", "0.000000000000000025"),
        (
            "CODE.QUOTE INTEGER.SHL CODE.DUP CODE.QUOTE INTEGER.SHR CODE.LIST",
            "code",
            "INTEGER.SHL ( INTEGER.SHL INTEGER.SHR )",
        ),
        ("CODE.INSTRUCTIONS CODE.LENGTH", "integer", "150"),
    ];
    check_after(MARKED, &table);
}

#[test]
fn without_the_marker_words_are_names_and_the_escape_does_nothing() {
    check(&[("5 INTEGER.SHL INTEGER.DEFINE 1 INTEGER.SHL", "integer", "1 5")]);
    let warnings = syntax::assemble("1 2 integer.shl").unwrap().warnings;
    assert!(warnings[0].message.contains(MARKED), "{warnings:?}");
    assert!(syntax::assemble(&format!("( {MARKED} )")).unwrap_err().message.contains("first word"));

    let (mut pair, body) = (pair(), hex!("0200000001 0200000002 1f00"));
    assert_eq!(joined(&stacks(&mut pair, &trial(body.into(), 9))["integer"]), "1 2");
    assert_eq!(joined(&stacks(&mut pair, &trial([&MARKER[..], &body].concat(), 9))["integer"]), "4");
}

#[test]
fn a_marked_program_writes_a_name_like_an_instruction_in_hex() {
    let code = [&MARKER[..], &assembled("INTEGER.OR")].concat();
    assert_eq!(syntax::disassemble(&code), format!("{MARKED} NAME:{}", hex::encode("INTEGER.OR")));
}

#[test]
fn code_follows_the_rulings() {
    check(&[
        ("CODE.QUOTE ( 1 ) CODE.QUOTE ( 2 3 ) CODE.APPEND", "code", "( 2 3 1 )"),
        ("CODE.QUOTE ( 1 ) CODE.QUOTE 2 CODE.CONS", "code", "( ( 1 ) 2 )"),
        ("CODE.QUOTE 1 CODE.QUOTE 2 CODE.LIST CODE.DUP CODE.CDR CODE.DUP CODE.CAR", "code", "( 1 2 ) ( 2 ) 2"),
        ("CODE.QUOTE ( ) CODE.CAR CODE.QUOTE 1 CODE.CDR", "code", "( ) ( )"),
        ("CODE.QUOTE ( 7 ( 8 ) 9 ) CODE.DUP -3 CODE.EXTRACT CODE.SWAP 4 CODE.NTHCDR", "code", "8 ( ( 8 ) 9 )"),
        ("CODE.QUOTE ( A B ) CODE.QUOTE ( 7 ( 8 ) 9 ) 3 CODE.INSERT", "code", "( 7 ( ( A B ) ) 9 )"),
        ("CODE.QUOTE ( 1 1 ) CODE.QUOTE 1 CODE.QUOTE ( 1 ( 2 1 ) ) CODE.SUBST", "code", "( ( 1 1 ) ( 2 ( 1 1 ) ) )"),
        ("CODE.QUOTE 3 CODE.QUOTE ( 1 ( ( 2 ) 3 ) 3 ) CODE.CONTAINER", "code", "( ( 2 ) 3 )"),
        ("CODE.QUOTE ( 1 2 ) CODE.QUOTE ( 1 3 ) CODE.DISCREPANCY", "integer", "4"),
        ("CODE.QUOTE 2 CODE.QUOTE ( ( 2 ) 1 2 ) CODE.POSITION", "integer", "2"),
        (
            "CODE.QUOTE ( ( 2 ) ) CODE.QUOTE 2 CODE.CONTAINS CODE.QUOTE 2 CODE.QUOTE ( ( 2 ) ) CODE.MEMBER",
            "boolean",
            "true false",
        ),
        ("CODE.QUOTE 1 CODE.QUOTE 1.0 CODE.= CODE.QUOTE ( ) CODE.ATOM", "boolean", "false false"),
        ("CODE.INSTRUCTIONS CODE.DUP CODE.LENGTH CODE.DUP CODE.LIST CODE.STACKDEPTH", "integer", "150 2"),
        ("CODE.INSTRUCTIONS CODE.CAR", "code", "BOOLEAN.="),
        (
            "CODE.QUOTE 1 CODE.QUOTE 2 TRUE CODE.IF CODE.QUOTE CODE.STACKDEPTH CODE.DO CODE.STACKDEPTH",
            "integer",
            "1 1 0",
        ),
    ]);
}

#[test]
fn control_and_names_follow_the_rulings() {
    check(&[
        ("3 1 EXEC.DO*RANGE ( ) 2 EXEC.DO*COUNT 9 2 EXEC.DO*TIMES 7", "integer", "3 2 1 0 9 1 9 7 7"),
        ("0 EXEC.DO*TIMES 7", "integer", "0 7"),
        ("CODE.QUOTE 5 2 CODE.DO*COUNT CODE.QUOTE 6 2 CODE.DO*TIMES", "integer", "0 5 1 5 6 6"),
        ("EXEC.S 1 2 3 EXEC.K 4 5 FALSE EXEC.IF 6 7", "integer", "1 3 2 3 4 7"),
        ("1 EXEC.DO*TIMES EXEC.FLUSH 2", "integer", ""),
        ("5 X INTEGER.DEFINE x NAME.QUOTE X 6 INTEGER.DEFINE X", "integer", "5 6"),
        ("NAME.QUOTE CODE.QUOTE Y Y CODE.DEFINITION NAME.STACKDEPTH CODE.STACKDEPTH", "integer", "0 1"),
        ("NAME.RAND NAME.RAND NAME.= NAME.RANDBOUNDNAME NAME.STACKDEPTH BOOLEAN.FROMINTEGER", "boolean", "false false"),
    ]);
}

#[test]
fn malformed_bytes_have_a_meaning() {
    let table = [
        ("0200000001 0200", "( 1 )"),
        ("030003 020000 0200000007", "( ) 7"),
        ("030009 01", "( )"),
        ("fe 1f02 20 01", "CODE.NOOP CODE.NOOP CODE.NOOP INTEGER.+"),
    ];
    for (bytes, text) in table {
        assert_eq!(syntax::disassemble(&hex::decode(bytes.replace(' ', "")).unwrap()), text);
    }
}

#[test]
fn a_loop_stops_at_any_step_with_the_stacks_of_that_step() {
    let mut pair = pair();
    for text in
        ["( 7 5 EXEC.DO*RANGE ( 1 ) )", "( 2 EXEC.DO*TIMES ( 1 ) )", "( 2 EXEC.DO*COUNT 9 )", "( EXEC.Y ( 4 ) )"]
    {
        for limit in 1..25 {
            let mut trial = trial(assembled(text), limit);
            trial.config.output_count = 30;
            let outputs: Vec<String> = pair.contract(&trial).outputs.iter().rev().map(ToString::to_string).collect();
            assert_eq!(outputs.join(" "), joined(&stacks(&mut pair, &trial)["integer"]), "{text} at {limit}");
        }
    }
}

#[test]
fn both_twins_refuse_a_step_limit_of_zero() {
    let (mut pair, trial) = (pair(), trial(assembled("( 1 )"), 0));
    let (native, contract) = (pair.native(&trial).0, pair.contract(&trial));
    assert!(native.agrees_with(&contract), "{native:?} {contract:?}");
    assert_eq!(contract.exit.status, Status::Reverted);
}

#[test]
fn running_in_place_is_running_step_by_step() {
    let mut twin = Push3.twin();
    for seed in 0..20_000 {
        let trial = trials::random_trial(&mut prng(&[seed]));
        let ((exit, _, outputs), (replayed, mut state)) = (twin.run_trial(&trial), state::replay(&trial, None));
        let stack = |index| super::table::Stack::of(Kind::unpack(&trial.config.output_types, index)) as usize;
        let tops: Vec<I256> =
            (0..trial.config.output_count).map_while(|index| state.stacks[stack(index)].pop()).collect();
        assert_eq!((exit, outputs), (replayed, tops), "{}", hex::encode(&trial.code));
    }
}

#[test]
fn text_and_bytecode_convert_both_ways() {
    for seed in 0..5000 {
        let bytes = trials::random_trial(&mut prng(&[seed])).code;
        if bytes.len() < 10_000 {
            let again = assembled(&syntax::disassemble(&bytes));
            assert_eq!(code::parse(&again), code::parse(&bytes), "{}", hex::encode(&bytes));
            assert_eq!(assembled(&syntax::disassemble(&again)), again);
        }
    }
}

/// Programs built to cost the most: large ones, and loops around the dearest instructions.
#[test]
fn the_dearest_programs_stay_within_the_stated_bound() {
    let looped = |setup: &str, body: &str| assembled(&format!("( {setup} EXEC.Y ( {body} ) )"));
    let padded = |mut code: Vec<u8>, filler: &[u8]| {
        code.extend(filler.iter().cycle().take(MAX_PROGRAM_BYTES - code.len()));
        code
    };
    let (deep, many) = (format!("{}{}", "( ".repeat(8000), ") ".repeat(8000)), "1 ".repeat(49));
    let mut programs = vec![assembled(&deep), assembled(&format!("( CODE.DUP CODE.DISCREPANCY {deep} )"))];
    let bodies = [
        "CODE.DUP CODE.DUP CODE.DISCREPANCY",
        "CODE.DUP CODE.LENGTH",
        "CODE.DUP -1 CODE.NTH CODE.POP",
        "CODE.QUOTE FALSE CODE.QUOTE CODE.NOOP 2 CODE.YANKDUP CODE.SUBST CODE.FLUSH",
        "CODE.DUP CODE.QUOTE X CODE.CONTAINS",
        "CODE.DUP CODE.QUOTE X CODE.SWAP CODE.CONTAINER CODE.POP",
        "CODE.DUP CODE.QUOTE X CODE.SWAP CODE.POSITION",
        "CODE.INSTRUCTIONS",
        "24 CODE.RAND",
        "NAME.RAND 1 INTEGER.DEFINE",
        "1.5 FLOAT.TAN 32 FLOAT.YANK",
    ];
    for body in bodies {
        programs.push(looped(&format!("CODE.QUOTE ( {many} {many} )"), body));
        programs.extend([0x00, 0x0d, 0xfe].map(|filler| padded(looped("", body), &[filler])));
    }
    programs
        .push(padded(assembled(&format!("{} {} NAME.POP", "1 ".repeat(40), "32 INTEGER.YANK ".repeat(470))), &[0xfe]));
    let mut machine = Interpreter::new(Lang::default()).unwrap().machine(Backend::Evm);
    let mut statuses = Vec::new();
    for code in programs {
        let mut trial = trial(code, 1000);
        (trial.inputs, trial.config.input_types) = (vec![I256::ONE; 128], U256::MAX / U256::from(3));
        let (exit, gas, _) = machine.run_trial(&trial);
        assert!(gas <= 2 * TX_GAS_CAP, "{gas} for {:.200}", syntax::disassemble(&trial.code));
        statuses.push(exit.status);
    }
    assert!(statuses.contains(&Status::WorkLimit) && !statuses.contains(&Status::Reverted));
}

#[test]
fn the_contract_has_the_instructions_of_the_table() {
    let source: String = include_str!("../../../contracts/libraries/push3/Op.sol").split_whitespace().collect();
    let by_name = hex::encode(INSTRUCTIONS.iter().map(|found| found.byte).collect::<Vec<_>>());
    let mask = INSTRUCTIONS.iter().fold(U256::ZERO, |mask, found| mask | (U256::ONE << found.byte));
    assert_eq!(INSTRUCTIONS.len(), 150);
    assert!(source.replace("\"hex\"", "").contains(&format!("BY_NAME=hex\"{by_name}\"")));
    assert!(source.contains(&format!("INSTRUCTIONS={mask:#066x};")));
}

#[test]
fn the_contract_has_the_effects_of_the_words() {
    let source = include_str!("../../../contracts/libraries/push3/Words.sol");
    let row = |stack| 0x20 * (stack as u8 + 1);
    let all = WORDS.iter().map(|found| found.computation.unwrap());
    let (takes, gives): (Vec<u8>, Vec<u8>) = all.map(|it| (row(it.source) + it.operands as u8, row(it.target))).unzip();
    for (name, bytes) in [("TAKES", takes), ("GIVES", gives)] {
        let line = format!("{name} = 0x{:0<64};", hex::encode(bytes));
        assert!(source.contains(&line), "Words.sol should have: {line}");
    }
}

fn effect(found: &Instruction) -> String {
    let items = |counts: [usize; 6]| STACKS.map(|stack| stack.name()[..1].repeat(counts[stack as usize])).concat();
    format!("{}→{}", items(found.takes), items(found.gives))
}

#[test]
fn the_manual_lists_the_words() {
    for found in WORDS.iter() {
        let row = format!("| `{}` | 1f {:02x} | {} |", found.name, found.escaped.unwrap(), effect(found));
        assert!(
            include_str!("../../../docs/reference/push3.md").contains(&row),
            "docs/reference/push3.md should have: {row}"
        );
    }
}

#[test]
fn the_manual_lists_the_table() {
    let mut table = String::new();
    for stack in STACKS {
        let entry = |found: &Instruction| {
            let (name, mark) =
                (&found.name[stack.name().len() + 1..], if trials::runs_in_place(found) { "" } else { "†" });
            format!("`{name}`{mark} {:02x} {}", found.byte, effect(found))
        };
        let row: Vec<String> =
            (0..=255).filter_map(instruction).filter(|found| found.stack == stack).map(entry).collect();
        writeln!(table, "| {} | {} |", stack.name(), row.join(" · ")).unwrap();
    }
    assert!(
        include_str!("../../../docs/reference/push3.md").contains(&table),
        "docs/reference/push3.md should have:\n{table}"
    );
}

/// Rows, and the results that they have been given.
struct Collected<'a>(RowsId, &'a [Vec<I256>], Vec<(Exit, u64, Vec<I256>)>);

impl Rows for Collected<'_> {
    fn id(&self) -> RowsId {
        self.0
    }

    fn count(&self) -> usize {
        self.1.len()
    }

    fn inputs(&self, row: usize) -> &[I256] {
        &self.1[row]
    }

    fn take(&mut self, rows: Range<usize>, exit: Exit, gas: u64, outputs: &[I256]) -> Option<()> {
        assert_eq!(rows.start, self.2.len());
        let width = outputs.len() / rows.len();
        self.2.extend((0..rows.len()).map(|row| (exit, gas, outputs[row * width..][..width].to_vec())));
        Some(())
    }
}

/// Rows with many ties, and some awkward values.
fn random_rows(count: usize, width: usize, rng: &mut Prng) -> Vec<Vec<I256>> {
    let mut value = || if rng.random_bool(0.2) { awkward_word(rng) } else { wide(rng.random_range(-2..5)) };
    (0..count).map(|_| (0..width).map(|_| value()).collect()).collect()
}

fn assert_same_in_lockstep(machine: &mut dyn Machine, trial: &Trial, id: RowsId, rows: &[Vec<I256>]) {
    let alone: Vec<_> =
        rows.iter().map(|inputs| machine.run_trial(&Trial { inputs: inputs.clone(), ..trial.clone() })).collect();
    let mut together = Collected(id, rows, Vec::new());
    machine.run_each(&mut together, &mut Vec::new());
    assert_eq!(together.2, alone, "{trial:?}");
}

#[test]
fn rows_in_lockstep_get_the_results_and_the_gas_that_they_get_alone() {
    let mut machine = Interpreter::new(Lang::default()).unwrap().machine(Backend::Native);
    for seed in 0..6000 {
        let rng = &mut prng(&[seed]);
        let trial = trials::random_trial(rng);
        let count = rng.random_range(1..if seed % 10 == 0 { 400 } else { 30 });
        assert_same_in_lockstep(&mut *machine, &trial, RowsId::new(), &random_rows(count, trial.inputs.len(), rng));
    }
}

#[test]
fn programs_that_share_rows_get_the_results_that_they_get_alone() {
    let mut machine = Interpreter::new(Lang::default()).unwrap().machine(Backend::Native);
    let rng = &mut prng(&[1]);
    let (mut id, mut rows) = (RowsId::new(), random_rows(70, 3, rng));
    for program in 1..=3000 {
        if program % 1000 == 0 {
            rows[program / 100][2] ^= I256::ONE;
            id = RowsId::new();
        }
        assert_same_in_lockstep(&mut *machine, &trials::random_trial(rng), id, &rows);
    }
}

#[test]
fn a_pass_answers_for_the_rows_that_take_the_path_of_its_leader() {
    let mut twin = Push3Twin::default();
    twin.load(&assembled("( INTEGER./ 2 INTEGER.* )"), &trial(vec![], 100).config);
    let rows = [[9, 3], [1, 0], [i128::MAX, 1], [8, -2]].map(|row| row.map(wide).to_vec());
    assert!(twin.lay_out(&Collected(RowsId::new(), &rows, Vec::new()), 0..4));
    let mut outputs = Vec::new();
    let mut pass = |waiting| twin.run_in_lockstep(waiting, &mut outputs, &mut Counts::default()).unwrap().1;
    assert_eq!([pass(0b1111), pass(0b1110)], [0b1101, 0b0010]);
    assert_eq!([outputs[0], outputs[2], outputs[3]], [wide(6), wide(i128::MAX) * wide(2), wide(-8)]);
}

#[test]
fn a_pass_takes_a_short_loop_once_a_row_has_halted_alone() {
    let rows = [[5, 2], [6, 2], [7, 3], [8, 2]].map(|row| row.map(wide).to_vec());
    let mut twin = Push3Twin::default();
    twin.load(&assembled("( EXEC.DO*TIMES ( 2 INTEGER.* ) )"), &trial(vec![], 100).config);
    assert!(twin.lay_out(&Collected(RowsId::new(), &rows, Vec::new()), 0..4));
    let (mut outputs, mut counts) = (Vec::new(), Counts::default());
    assert!(twin.run_in_lockstep(0b1111, &mut outputs, &mut counts).is_none());
    twin.run(&rows[0], &mut Vec::new(), &mut counts);
    assert_eq!(twin.run_in_lockstep(0b1111, &mut outputs, &mut counts).unwrap().1, 0b1011);
    assert_eq!([outputs[0], outputs[1], outputs[3]], [20, 24, 32].map(wide));
}

#[test]
fn a_pass_gives_up_before_its_columns_outgrow_the_sheet() {
    let rows: Vec<Vec<I256>> = (0..64).map(|row| vec![wide(row)]).collect();
    let passes = |doublings: usize| {
        let text = format!("{} ( 1 INTEGER.+ ) {}", "( EXEC.DUP ".repeat(doublings), ") ".repeat(doublings));
        let mut twin = Push3Twin::default();
        twin.load(&assembled(&text), &trial(vec![], 1_000_000).config);
        twin.lay_out(&Collected(RowsId::new(), &rows, Vec::new()), 0..64);
        twin.run_in_lockstep(u64::MAX, &mut Vec::new(), &mut Counts::default()).is_some()
    };
    assert_eq!([passes(8), passes(14)], [true, false]);
}
