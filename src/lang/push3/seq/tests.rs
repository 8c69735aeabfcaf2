use super::*;
use crate::ir::sequence::{Carry, Fold, Function};
use crate::lang::genome::prng;
use crate::{Column, Interpreter, Kind, Lang, Status};

fn parsed(text: &str) -> Program {
    Program::parse(Lang::with_sequences(), text).unwrap()
}

/// The stacks that are not empty after a run on the contract, bottom first.
fn stacks(text: &str) -> String {
    let trial = parsed(text).trial(&[], 0).unwrap();
    let mut pair = crate::evm::crosscheck::Pair::new(&Interpreter::new(Lang::with_sequences()).unwrap());
    let contract = pair.contract(&trial);
    assert!(pair.native(&trial).0.agrees_with(&contract), "{text}");
    let state = Push3Seq.describe(&contract.state.unwrap());
    let Some(stacks) = state.get("stacks") else { return contract.exit.status.to_string() };
    let items = stacks.as_object().unwrap().values().flat_map(|items| items.as_array().unwrap());
    items.map(|item| item.as_str().map_or_else(|| item.to_string(), str::to_owned)).collect::<Vec<_>>().join(" ")
}

#[test]
fn instructions_do_what_their_page_says() {
    for (text, expected) in [
        (r#""abc" -1 STRING.NTH "abc" 4 STRING.NTH"#, "'c' 'b'"),
        (r#""abc" 2 STRING.TAKE "abc" -1 STRING.TAKE "abc" 9 STRING.DROP "abc" STRING.REST"#, r#""ab" "" "" "bc""#),
        (r#""ab" STRING.DUP 'c' STRING.CONJ STRING.SWAP 'd' STRING.CONJ"#, r#""abc" "abd""#),
        ("[1 2 3] 4 9 VECTOR_INTEGER.SET [3 -1 2] VECTOR_INTEGER.SORT", "[1 9 3] [-1 2 3]"),
        ("[5 7 5] 5 VECTOR_INTEGER.OCCURRENCESOF [5 7] 7 VECTOR_INTEGER.INDEXOF [] 7 VECTOR_INTEGER.INDEXOF", "2 1 -1"),
        (r#""a b" ' ' '\n' STRING.REPLACE "a b" 'a' STRING.REMOVE"#, r#""a\nb" " b""#),
        (r#"" a\t b" STRING.SPLIT ",a," ',' STRING.SPLITON"#, r#"["a" "b"] ["" "a" ""]"#),
        (r#""a b" STRING.SPLIT VECTOR_STRING.REVERSE "--" STRING.JOIN"#, r#""b--a""#),
        (r#""aaab" "aa" "x" STRING.SUBSTITUTE "abab" "ba" STRING.FIND"#, r#"1 "xab""#),
        (r#""-120" INTEGER.FROMSTRING 1 INTEGER.+ STRING.FROMINTEGER"#, r#""-119""#),
        ("'q' CHAR.UPPERCASE CHAR.DUP INTEGER.FROMCHAR 304 CHAR.FROMINTEGER CHAR.ISDIGIT", "81 true 'Q'"),
        (r#""a b" STRING.SPLIT "a,b" ',' STRING.SPLITON VECTOR_STRING.="#, "true"),
        ("0 4 VECTOR_INTEGER.RANGE VECTOR_INTEGER.ITERATE ( INTEGER.DUP INTEGER.* INTEGER.+ )", "14"),
        ("[] VECTOR_INTEGER.ITERATE 1 2", "2"),
        ("3 EXEC.Y ( INTEGER.DUP BOOLEAN.FROMINTEGER EXEC.IF ( 1 INTEGER.- 'x' ) EXEC.POP )", "0 'x' 'x' 'x'"),
    ] {
        assert_eq!(stacks(text), expected, "{text}");
    }
}

#[test]
fn an_instruction_without_a_result_leaves_its_operands() {
    for (text, expected) in [
        (r#""" STRING.FIRST"#, r#""""#),
        (r#""ab" STRING.CONJ STRING.TAKE"#, r#""ab""#),
        (r#""1x" INTEGER.FROMSTRING "-" INTEGER.FROMSTRING"#, r#""1x" "-""#),
        (r#""a" "" "b" STRING.SUBSTITUTE"#, r#""a" "" "b""#),
        ("1025 VECTOR_INTEGER.RANGE", "1025"),
        ("1024 VECTOR_INTEGER.RANGE 7 VECTOR_INTEGER.CONJ VECTOR_INTEGER.LENGTH", "7 1024"),
    ] {
        assert_eq!(stacks(text), expected, "{text}");
    }
}

#[test]
fn a_full_stack_loses_its_bottom() {
    assert_eq!(stacks("100 EXEC.DO*COUNT ( ) 63 INTEGER.YANKDUP STRING.FROMINTEGER INTEGER.FLUSH"), r#""37""#);
}

#[test]
fn work_is_bounded() {
    assert_eq!(stacks("EXEC.Y ( 1000 VECTOR_INTEGER.RANGE VECTOR_INTEGER.POP )"), Status::WorkLimit.to_string());
}

#[test]
fn any_bytes_behave_the_same_after_a_trip_through_text() {
    let mut twin = Push3Seq.twin();
    for seed in 0..3_000 {
        let trial = Push3Seq.random_trial(&mut prng(&[seed]));
        let text = Push3Seq.disassemble(&trial.code, &Signature::default());
        let Ok(again) = syntax::assemble(&text) else {
            assert!(trial.code.len() > 20_000, "{text}");
            continue;
        };
        let again = Trial { code: again.code, ..trial.clone() };
        let [before, after] = [&trial, &again].map(|trial| twin.run_trial(trial));
        assert!(before.0.status == Status::SizeLimit || (before.0, before.2) == (after.0, after.2), "{text}");
    }
}

#[test]
fn quotes_hide_comments_and_mistakes_have_a_place() {
    assert_eq!(parsed("\"# ; // (\" ';' # \"gone").text(), "\"# ; // (\" ';'");
    for (text, fault) in [
        ("1 \"open", "column 3: this quote is not closed"),
        ("'ab'", "is not one byte"),
        ("\"\\q\"", "the escapes are"),
        ("[1 x]", "`x` is not an integer"),
        (
            "\n STRING.CONCATE",
            "line 2, column 2: `STRING.CONCATE` is no instruction of push3-seq; did you mean STRING.CONCAT?",
        ),
    ] {
        let error = Program::parse(Lang::with_sequences(), text).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn nested_loops_find_their_items_and_indices() {
    // The sum, over each x at i and each y at j, of x * j + y * i.
    let (xs, number) = (Phrase::variable(Type::Integers, 0), |index| Phrase::variable(Type::Integer, index));
    let product = |a, b| Function::Mul.of([number(a), number(b)]);
    let body = Function::Add.of([product(1, 4), product(3, 2)]);
    let term = Fold::Sum.over(xs.clone(), 1, Fold::Sum.over(xs, 3, body));
    assert_eq!(on_5_7_11(term), 2 * 23 * 3);
}

#[test]
fn a_carried_state_is_seen_by_an_inner_loop() {
    // From the first x, each x at i turns s into x * i and the sum of s * y.
    let (xs, number) = (Phrase::variable(Type::Integers, 0), |index| Phrase::variable(Type::Integer, index));
    let product = |a, b| Function::Mul.of([number(a), number(b)]);
    let step = Function::Add.of([product(1, 2), Fold::Sum.over(xs.clone(), 4, product(3, 4))]);
    let starts = vec![Function::First.of([xs.clone()])];
    let term = Carry { item: 1, source: Some(xs), starts, steps: vec![step], until: None, result: number(3) };
    assert_eq!(on_5_7_11(term.into()), (5 * 23 * 23 + 7) * 23 + 11 * 2);
}

#[test]
fn a_loop_ends_when_its_test_holds_and_leaves_the_code_after_it() {
    // The sum of the items, that of their indices, and a bound for the first that stays as it is.
    let (xs, number) = (Phrase::variable(Type::Integers, 0), |index| Phrase::variable(Type::Integer, index));
    let add = |a, b| Function::Add.of([number(a), number(b)]);
    let past = |bound| Carry {
        item: 1,
        source: Some(xs.clone()),
        starts: [0, 0, bound].map(Phrase::integer).into(),
        steps: vec![add(3, 1), add(4, 2), number(5)],
        until: Some(Function::Less.of([number(5), number(3)])),
        result: Function::Add.of([Function::Mul.of([number(3), Phrase::integer(10)]), number(4)]),
    };
    let totals = [4, 5, 22, 99].map(|bound| on_5_7_11(Function::Add.of([past(bound).into(), Phrase::integer(1000)])));
    assert_eq!(totals, [1050, 1121, 1233, 1233]);
}

#[test]
fn a_counting_loop_has_no_round_below_1() {
    let index = Phrase::variable(Type::Integer, 2);
    let sum = |count| {
        Fold::Sum.over(
            Function::Range.of([Phrase::integer(count)]),
            1,
            Function::Add.of([index.clone(), Phrase::integer(10)]),
        )
    };
    assert_eq!([-2, 0, 1, 3].map(|count| on_5_7_11(sum(count))), [0, 0, 10, 33]);
}

fn on_5_7_11(term: Phrase) -> i64 {
    let mut program = parsed("");
    program.signature =
        Signature::new(Side::list(Column::new("xs", Kind::Integer)), Side::row([Column::new("y", Kind::Integer)]));
    program.code = Push3Seq.compile(&[term], &program.signature).unwrap();
    let trial = program.trial(&program.signature.inputs.parse(&["5", "7", "11"]).unwrap(), 0).unwrap();
    program.signature.outputs.format(&Push3Seq.twin().run_trial(&trial).2)[0].parse().unwrap()
}
