//! Toten as a C program.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::code::{Instruction, Op, Operand, decode, targets};
use crate::ir::{Fault, Range};
use crate::lang::deploy::Guards;
use crate::lang::machine::Config;
use crate::{Kind, Program, Shape};

const HELPERS: [(&str, &str); 5] = [
    (
        "wrap(",
        "// The low 32 bits, signed. C leaves a plain conversion to the compiler.
static int32_t wrap(int64_t value) {
    if (value < INT32_MIN || value > INT32_MAX) ON_OVERFLOW;
    int64_t low = (int64_t)(uint32_t)value;
    return (int32_t)(low > INT32_MAX ? low - 4294967296 : low);
}
",
    ),
    (
        "quotient(",
        "static int32_t quotient(int64_t a, int64_t b) {
    if (b == 0) ON_ZERO_DIVISOR;
    return b == 0 ? 0 : wrap(a / b);
}
",
    ),
    (
        "rest(",
        "static int32_t rest(int64_t a, int64_t b) {
    if (b == 0) ON_ZERO_DIVISOR;
    return b == 0 ? 0 : wrap(a % b);
}
",
    ),
    (
        "input(",
        "// The input for a variable, or 0.
static int32_t input(int argc, char **argv, int64_t number) {
    if (number >= argc - 1) return 0;
    const char *text = argv[number + 1];
    char *end;
    long long value = strtoll(text, &end, 10);
    if (end == text || *end != '\\0' || value < INT32_MIN || value > INT32_MAX) {
        fprintf(stderr, \"%s is not a 32-bit integer\\n\", text);
        exit(2);
    }
    return wrap(value);
}
",
    ),
    (
        "print(",
        "// Prints a value, and says whether it was the last one.
static int print(int32_t value) {
    static long printed;
    printf(\"%\" PRId32 \"\\n\", value);
    return ++printed == OUTPUTS;
}
",
    ),
];

fn statement(line: Instruction, target: Option<usize>, skip: usize) -> String {
    let v = format!("v{}", line.operand);
    match line.op {
        Op::Zero => format!("{v} = 0;"),
        Op::Setc => format!(
            "*acc = {};",
            if line.operand == 1 << 31 { "INT32_MIN".to_owned() } else { (line.operand as i32).to_string() }
        ),
        Op::Setv => format!("*acc = {v};"),
        Op::Mark => format!("acc = &{v};"),
        Op::Add => format!("*acc = wrap((int64_t)*acc + {v});"),
        Op::Sub => format!("*acc = wrap((int64_t)*acc - {v});"),
        Op::Mul => format!("*acc = wrap((int64_t)*acc * {v});"),
        Op::Div => format!("*acc = quotient(*acc, {v});"),
        Op::Mod => format!("*acc = rest(*acc, {v});"),
        Op::Inc => format!("{v} = wrap((int64_t){v} + 1);"),
        Op::Dec => format!("{v} = wrap((int64_t){v} - 1);"),
        Op::Print => format!("if (print({v})) return 0;"),
        Op::If => format!("if ({v} == 0) goto line{skip};"),
        Op::Ifnot => format!("if ({v} != 0) goto line{skip};"),
        Op::Up | Op::Down => target.map_or_else(String::new, |mark| format!("goto line{};", mark + 1)),
        Op::Stop => "return 0;".to_owned(),
    }
}

/// The macros that say what happens on each fault.
fn reactions(guards: &Guards) -> String {
    let faults = [
        ("ON_OVERFLOW", Fault::Overflow),
        ("ON_ZERO_DIVISOR", Fault::ZeroDivisor),
        ("ON_STEP_LIMIT", Fault::StepLimit),
    ];
    let define = |(name, fault): (&str, Fault)| {
        if guards.reliance.excuses(fault) {
            format!("#define {name} (void)0 // The results depend on going on as the interpreter does.\n")
        } else {
            format!("#define {name} FAIL(\"{fault:?}\")\n")
        }
    };
    faults.into_iter().map(define).collect()
}

/// The condition that a number is outside a range, as far as 32 bits reach.
fn outside(number: &str, range: Range) -> String {
    let [low, high] = [range.low, range.high].map(|end| end.clamp(Range::INT32.low, Range::INT32.high));
    format!("{number} < {low}LL || {number} > {high}LL")
}

/// The statements that end a run outside the domain.
fn domain_checks(program: &Program, guards: &Guards) -> String {
    let mut conditions = Vec::new();
    conditions.extend(guards.terms.map(|terms| (String::new(), outside("OUTPUTS", terms))));
    conditions.extend(guards.length.map(|length| (String::new(), outside("argc - 1", length))));
    for (index, range) in &guards.values {
        conditions.push(if program.signature.inputs.shape == Shape::Row {
            (String::new(), outside(&format!("input(argc, argv, {index})"), *range))
        } else {
            ("for (int i = 0; i < argc - 1; i++) ".to_owned(), outside("input(argc, argv, i)", *range))
        });
    }
    let check = |(each, condition): (String, String)| format!("    {each}if ({condition}) FAIL(\"OutOfDomain\");\n");
    conditions.into_iter().map(check).collect()
}

/// A C99 program that takes the inputs as arguments and prints one output a line.
pub(super) fn source(program: &Program, config: &Config, guards: &Guards) -> String {
    let code: Vec<Instruction> = decode(&program.code).collect();
    // Labels count lines from 1.
    let skip = |at: usize| (at + 2).min(code.len()) + 1;
    let skips = (0..code.len()).filter(|at| matches!(code[*at].op, Op::If | Op::Ifnot)).map(skip);
    let labels: BTreeSet<usize> = targets(&code).flatten().map(|mark| mark + 1).chain(skips).collect();
    let named = code.iter().filter(|line| line.op.operand() == Operand::Variable).map(|line| line.operand);
    let variables: BTreeSet<u32> = named.chain([0]).collect();

    let mut main = domain_checks(program, guards);
    let inputs = &program.signature.inputs;
    for number in &variables {
        let is_boolean =
            inputs.each().take(128).nth(*number as usize).is_some_and(|column| column.kind == Kind::Boolean);
        let takes = inputs.shape != Shape::Row || (*number as usize) < inputs.columns.len();
        let value = if takes {
            format!("input(argc, argv, {number}){}", if is_boolean { " != 0" } else { "" })
        } else {
            "0".to_owned()
        };
        let _ = writeln!(main, "    int32_t v{number} = {value};");
    }
    let unread: String =
        variables.iter().map(|number| format!(", (void)v{number}")).fold(String::new(), |all, one| all + &one);
    let _ = writeln!(main, "    int32_t *acc = &v0;\n    long steps = 0;");
    let _ = writeln!(
        main,
        "    (void)argc, (void)argv, (void)acc, (void)steps{unread}; // A program need not read them.\n"
    );
    let label = |at: usize| if labels.contains(&(at + 1)) { format!("line{}:\n", at + 1) } else { String::new() };
    for (at, (line, target)) in code.iter().zip(targets(&code)).enumerate() {
        let _ = writeln!(main, "{}    STEP; {:<42} // {line}", label(at), statement(*line, target, skip(at)));
    }
    // Every other helper but `print` calls `wrap`.
    let called = |name: &str| {
        main.contains(name) || (name == "wrap(" && HELPERS[1..4].iter().any(|other| main.contains(other.0)))
    };
    let helpers: Vec<&str> = HELPERS.into_iter().filter(|(name, _)| called(name)).map(|(_, text)| text).collect();
    format!(
        "// A Toten program in C99. The arguments fill v0, v1 and so on, and each output is a line.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef STEP_LIMIT
#define STEP_LIMIT {}
#endif
// How many values end the run; 0 is no limit.
#ifndef OUTPUTS
#define OUTPUTS {}
#endif
// Where the Solidity export reverts, this names the error and exits 1.
#define FAIL(error) (fputs(error \"\\n\", stderr), exit(1))
{}#define STEP do {{ if (steps++ == STEP_LIMIT) {{ ON_STEP_LIMIT; return 0; }} }} while (0)

{}
int main(int argc, char **argv) {{
{main}{}    return 0;
}}
",
        config.step_limit,
        config.output_count,
        reactions(guards),
        helpers.join("\n"),
        label(code.len())
    )
}
