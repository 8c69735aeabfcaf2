//! The statements and expressions of a generated function. Every variable is a `uint256`.

use alloy_primitives::U256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::lang::genome::Prng;

const WIDTHS: [u16; 6] = [8, 16, 24, 64, 128, 256];
const YUL_OPERATIONS: [&str; 19] = [
    "add",
    "sub",
    "mul",
    "div",
    "sdiv",
    "mod",
    "smod",
    "and",
    "or",
    "xor",
    "shl",
    "shr",
    "sar",
    "byte",
    "signextend",
    "lt",
    "sgt",
    "eq",
    "exp",
];

pub(super) struct Body<'a> {
    pub(super) rng: &'a mut Prng,
    /// Those that may be assigned.
    pub(super) variables: Vec<String>,
    /// Constants, and the counters of loops.
    pub(super) fixed: Vec<String>,
    /// Functions from one word to one word.
    pub(super) callees: Vec<String>,
    /// The values that `step` can take, if the function has that pointer.
    pub(super) pointers: Vec<String>,
    pub(super) has_table: bool,
    /// An expression of the first parameter, and its value at an input that a rare path is made for.
    pub(super) witness: Option<(String, U256)>,
    pub(super) is_unchecked: bool,
    pub(super) loop_depth: usize,
}

impl Body<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    fn variable(&mut self) -> String {
        self.variables.choose(self.rng).cloned().unwrap_or_default()
    }

    /// Never 0. Most are as small as the offsets of jumps, which the lifter must not take them for.
    pub(super) fn number(&mut self) -> U256 {
        match self.rng.random_range(0..8) {
            0 => U256::from(10).pow(U256::from(self.rng.random_range(1..19))),
            1 => (U256::MAX >> self.rng.random_range(0..255_usize)) - U256::from(self.rng.random_range(0..2)),
            2..5 => U256::from(self.rng.random_range(1..12)),
            _ => U256::from(self.rng.random_range(12..400)),
        }
    }

    fn leaf(&mut self) -> String {
        match (self.rng.random_range(0..8), self.fixed.choose(self.rng).cloned()) {
            (0, Some(name)) => name,
            (1 | 2, _) => format!("uint256({})", self.number()),
            _ => self.variable(),
        }
    }

    pub(super) fn expression(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.random_bool(0.85)) else { return self.leaf() };
        let [a, b] = [self.expression(depth), self.leaf()];
        let width = self.pick(&WIDTHS);
        match (self.rng.random_range(0..16), self.callees.choose(self.rng).cloned()) {
            (0, _) => format!("uint256(uint{width}({a}) {} uint{width}({b}))", self.pick(&["+", "-", "*", "^", "|"])),
            (1, _) => {
                let (operator, b) = (self.pick(&["+", "-", "*", "/", "%"]), self.variable());
                format!("uint256(int256(int{width}(int256({a})) {operator} int{width}(int256({b}))))")
            }
            (2, _) => format!("uint256(int256(int{width}(int256({a})) >> ({b} & 15)))"),
            (3, _) => format!("({} ? {a} : {b})", self.condition(depth)),
            (4, _) => format!("({a} {} ({b} & 63))", self.pick(&["<<", ">>"])),
            (5, _) => format!("{}({a}, {b}, {})", self.pick(&["mulmod", "addmod"]), self.number()),
            (6, _) => format!("({a} {} {})", self.pick(&["/", "%"]), self.variable()),
            (7, _) if !self.pointers.is_empty() => format!("step({a})"),
            (8, _) if self.has_table => format!("table[{a} % {}]", self.pick(&[3, 3, 4])),
            (9 | 10, Some(callee)) => format!("{callee}({a})"),
            (11, _) => format!("({a} {} {})", self.pick(&["/", "%", ">>"]), self.rng.random_range(1..200)),
            _ => format!("({a} {} {b})", self.pick(&["+", "+", "*", "-", "&", "|", "^"])),
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> String {
        let [a, b] = [self.expression(depth), self.leaf()];
        let comparison = self.pick(&["<", ">", "<=", ">=", "==", "!="]);
        match (self.rng.random_range(0..8), self.witness.clone()) {
            (0 | 1, Some((parameter, value))) => {
                let modulus = U256::from(self.pick(&[1009_u64, 1_000_003, (1 << 61) - 1]));
                let factor = U256::from(self.rng.random_range(2..1000));
                let residue = value.mul_mod(factor, modulus);
                format!("mulmod({parameter}, {factor}, {modulus}) {} {residue}", self.pick(&["==", "!="]))
            }
            (2, _) => format!("int256({a}) {comparison} -int256(uint256(uint8({b})))"),
            (3, _) if depth > 0 => {
                format!("({a} {comparison} {b} {} {})", self.pick(&["&&", "||"]), self.condition(depth - 1))
            }
            (4, _) => format!("({a} >> ({b} & 7)) & 1 == 1"),
            _ => format!("{a} {comparison} {b}"),
        }
    }

    pub(super) fn statements(&mut self, depth: usize) -> String {
        let count = self.rng.random_range(1..=2);
        (0..count).map(|_| self.statement(depth)).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn statement(&mut self, depth: usize) -> String {
        let (name, value) = (self.variable(), self.expression(2));
        let inner = depth.saturating_sub(1);
        match self.rng.random_range(if depth > 0 { 0..20 } else { 8..20 }) {
            0 | 1 => format!("if ({}) {{ {} }}", self.condition(1), self.statements(inner)),
            2 => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.condition(1),
                self.statements(inner),
                self.statement(inner)
            ),
            3..6 if self.loop_depth < 2 => self.repetition(inner),
            6 if !self.is_unchecked => {
                self.is_unchecked = true;
                let block = format!("unchecked {{ {} }}", self.statements(inner));
                self.is_unchecked = false;
                block
            }
            // This hides the constants of that name.
            7 => format!("{{ uint256 SCALE = {value}; {name} ^= SCALE; {} }}", self.statement(inner)),
            8 if self.loop_depth > 0 => format!("if ({}) {};", self.condition(1), self.pick(&["break", "continue"])),
            9 => format!("if ({}) return {value};", self.condition(1)),
            10 if self.rng.random() => format!("require({});", self.condition(1)),
            11 | 12 => self.assembly(),
            13 if !self.pointers.is_empty() => {
                let [yes, no] = [(); 2].map(|()| self.pointers.choose(self.rng).cloned().unwrap_or_default());
                format!("step = {} ? {yes} : {no};", self.condition(1))
            }
            14 if self.has_table => format!("table[{}] = {value};", self.rng.random_range(0..3)),
            15 | 16 => format!("{name} = {};", self.number()),
            _ => format!("{name} {} {value};", self.pick(&["=", "=", "+=", "^="])),
        }
    }

    fn repetition(&mut self, depth: usize) -> String {
        let counter = format!("i{}", self.loop_depth);
        let rounds = if self.rng.random() {
            self.rng.random_range(1..5).to_string()
        } else {
            format!("{} % 4", self.variable())
        };
        self.loop_depth += 1;
        self.fixed.push(counter.clone());
        let body = self.statements(depth);
        self.fixed.pop();
        self.loop_depth -= 1;
        match self.rng.random_range(0..4) {
            0 => format!("{{ uint256 {counter}; do {{ {body} }} while (++{counter} < {rounds}); }}"),
            1 => format!("{{ uint256 {counter} = {rounds}; while ({counter} > 0) {{ --{counter}; {body} }} }}"),
            _ => format!("for (uint256 {counter}; {counter} < {rounds}; ++{counter}) {{ {body} }}"),
        }
    }

    fn yul(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return if self.rng.random_bool(0.6) { self.variable() } else { self.number().to_string() };
        };
        format!("{}({}, {})", self.pick(&YUL_OPERATIONS), self.yul(0), self.yul(depth))
    }

    fn assembly(&mut self) -> String {
        let (name, value, other) = (self.variable(), self.yul(2), self.yul(1));
        let block = match self.rng.random_range(0..9) {
            0 => format!("switch and({other}, 3) case 0 {{ {name} := {value} }} case 2 {{ {name} := 7 }} default {{}}"),
            1 => format!(
                "for {{ let j := 0 }} lt(j, 3) {{ j := add(j, 1) }} {{ if {other} {{ continue }} {name} := {value} }}"
            ),
            2 => format!(
                "function pick(p, q) -> s {{ s := p if lt(p, q) {{ leave }} s := q }} {name} := pick({value}, {other})"
            ),
            3 => format!("mstore(0, {value}) mstore(32, {other}) {name} := mload(shl(5, and({name}, 1)))"),
            4 => format!("let m := mload(64) mstore(m, {value}) if {other} {{ mstore(m, 1) }} {name} := mload(m)"),
            // These may see what the caller left.
            5 => match self.rng.random_range(0..4) {
                0 => format!("if {other} {{ mstore(0, 1) }} {name} := mload(0)"),
                1 => format!("if {other} {{ {name} := mload(64) }}"),
                2 => format!("let m := mload(64) if {other} {{ mstore(m, 1) }} {name} := mload(m)"),
                _ => format!("let m := mload(64) mstore(64, add(m, 32)) {name} := add({value}, sub(mload(64), m))"),
            },
            6 => format!("if eq({other}, 5) {{ mstore(0, 1) revert(28, 4) }}"),
            _ => format!("{name} := {value}"),
        };
        format!("assembly {{ {block} }}")
    }
}
