//! Numbers as the user wrote them: by name, as an expression of names, or with their own digits.

use alloy_primitives::{I256, U256};
use foundry_compilers::artifacts::ast::NodeType;

use crate::codegen::infix::{Level, Text};
use crate::codegen::literal;
use crate::jobs::patch::value::{Sort, ValueType};
use crate::jobs::source::ast::{Ast, Node};

/// A constant that is 0, 1 or 2 mostly equals a number in the new code by chance.
const LEAST_NAMED: u8 = 3;
/// So many of the user's numbers are combined in pairs.
const MAX_COMBINED: usize = 24;
/// A larger multiple of a constant is mostly one by chance.
const FACTOR_BITS: usize = 4;
/// A number of at most so many bits needs no explanation.
const PLAIN_BITS: usize = 9;
/// Nor does that of a panic.
const SELECTOR_BITS: usize = 32;

#[derive(Clone, Debug)]
pub(in crate::jobs::patch) struct Spelling {
    pub(super) value: U256,
    pub(super) text: Text,
    /// A literal has none.
    pub(super) sort: Option<Sort>,
    /// The text in assembly, if that can have it.
    pub(super) in_yul: Option<String>,
    /// For a constant of the user's.
    name: Option<String>,
}

/// The better of two spellings comes first.
#[derive(Clone, Debug, Default)]
pub(in crate::jobs::patch) struct Constants(Vec<Spelling>);

/// Where the new code stands.
#[derive(Clone, Copy)]
pub(in crate::jobs::patch) struct Scope<'a, 'b> {
    pub(in crate::jobs::patch) ast: &'b Ast<'a>,
    pub(in crate::jobs::patch) function: Node<'a>,
}

impl Scope<'_, '_> {
    /// How the function can name a constant, if it can.
    fn name_of(self, constant: Node) -> Option<String> {
        let imported = |declaration: Node| {
            let symbols = self.ast.units[self.function.unit]["exportedSymbols"].as_object()?.clone();
            symbols.into_iter().find(|(_, ids)| ids[0].as_i64() == declaration.id()).map(|(name, _)| name)
        };
        let Some(owner) = self.ast.owner(constant) else { return imported(constant) };
        let lineage = self.ast.owner(self.function).map(|own| self.ast.lineage(own)).unwrap_or_default();
        let is_private = constant["visibility"] == "private";
        match lineage.iter().position(|contract| contract.id() == owner.id()) {
            Some(distance) => (distance == 0 || !is_private).then(|| constant.name().to_owned()),
            None if owner.is_library() && !is_private => Some(format!("{}.{}", imported(owner)?, constant.name())),
            None => None,
        }
    }

    fn spelling(self, value: U256, node: Node, is_own: bool) -> Option<Spelling> {
        if let Some(constant) = self.ast.referenced(node).filter(|it| it["constant"] == true) {
            let is_written = is_own && node.node_type().is_some();
            let name = if is_written { node.text().to_owned() } else { self.name_of(constant)? };
            let ty = ValueType::of(self.ast, constant).filter(|ty| ty.sort() != Sort::Bool)?;
            let is_direct = constant.child("value").type_name().starts_with("int_const") && !name.contains('.');
            let (text, in_yul) = (ty.widened(Text::atom(&name)), is_direct.then(|| name.clone()));
            return Some(Spelling { value, text, sort: Some(ty.sort()), in_yul, name: Some(name) });
        }
        let written = node.text().split_whitespace().collect::<Vec<_>>().join(" ");
        let is_literal = node["nodeType"] == "YulLiteral" || node.type_name().starts_with("int_const");
        // Solidity takes some 40 hex digits for an address.
        let looks_like_an_address = written.starts_with("0x") && (41..=43).contains(&written.len());
        if !is_own && !is_literal || looks_like_an_address || written.contains("//") {
            return None;
        }
        let level = match node.node_type() {
            Some(NodeType::BinaryOperation) if ["*", "/"].contains(&node.word("operator")) => Level::Product,
            Some(NodeType::BinaryOperation) if node["operator"] == "**" => Level::Power,
            Some(NodeType::BinaryOperation | NodeType::Conditional) => Level::Choice,
            Some(NodeType::UnaryOperation) => Level::Prefix,
            Some(NodeType::TupleExpression) => return None,
            _ => Level::Atom,
        };
        let in_yul = written.parse::<U256>().is_ok_and(|_| !written.contains('_')).then(|| written.clone());
        let text = Text { text: written, level };
        if is_literal {
            return Some(Spelling { value, text, sort: None, in_yul, name: None });
        }
        let ty = ValueType::of(self.ast, node).filter(|ty| ty.sort() != Sort::Bool)?;
        Some(Spelling { value, text: ty.widened(text), sort: Some(ty.sort()), in_yul: None, name: None })
    }
}

impl Spelling {
    fn plain(value: U256, sort: Sort) -> Self {
        let text = if sort == Sort::Signed { literal::signed(I256::from_raw(value)) } else { literal::unsigned(value) };
        Self { value, text, sort: None, in_yul: None, name: None }
    }

    fn as_sort(&self, sort: Sort) -> Text {
        match self.sort {
            Some(own) if own != sort => Text::call(sort.name(), std::slice::from_ref(&self.text)),
            _ => self.text.clone(),
        }
    }

    /// A literal has a sign, or is too large for one, where its top bit is set.
    fn suits(&self, sort: Sort) -> bool {
        self.sort.is_some() || !self.value.bit(255) || self.text.text.starts_with('-') == (sort == Sort::Signed)
    }
}

impl Constants {
    /// Each number that some code has, with its node and whether that is in the function itself.
    pub(in crate::jobs::patch) fn new(scope: Scope, numbers: &[(U256, Node, bool)]) -> Self {
        let spelt = |&(value, node, is_own): &(U256, Node, bool)| Some((is_own, scope.spelling(value, node, is_own)?));
        let mut all: Vec<(bool, Spelling)> = numbers.iter().filter_map(spelt).collect();
        all.sort_by_key(|(is_own, spelling)| (!is_own, spelling.sort.is_none()));
        Self(all.into_iter().map(|(_, spelling)| spelling).collect())
    }

    pub(super) fn written(&self, value: U256, sort: Sort) -> Option<&Spelling> {
        self.0.iter().find(|it| it.value == value && value >= U256::from(LEAST_NAMED) && it.suits(sort))
    }

    pub(super) fn spell(&self, value: U256, sort: Sort) -> Spelling {
        let found = self.written(value, sort).cloned().or_else(|| self.derived(value, sort));
        let spelling = found.unwrap_or_else(|| Spelling::plain(value, sort));
        Spelling { text: spelling.as_sort(sort), sort: spelling.sort.map(|_| sort), ..spelling }
    }

    /// Such as `2 * WAD`, `RAY - 1` or `type(uint256).max / WAD + 1`.
    fn derived(&self, value: U256, sort: Sort) -> Option<Spelling> {
        let size = if sort == Sort::Signed { I256::from_raw(value).unsigned_abs() } else { value };
        if size.bit_len() <= PLAIN_BITS || size != value {
            return None;
        }
        let is_large = |it: &&Spelling| it.value >= U256::from(LEAST_NAMED) && !it.value.bit(255);
        let is_best = |it: &&Spelling| {
            self.0.iter().find(|first| first.value == it.value).is_some_and(|first| std::ptr::eq(first, *it))
        };
        let own = self.0.iter().filter(is_large).filter(is_best).take(MAX_COMBINED).cloned();
        let most = (sort == Sort::Unsigned).then(|| Spelling { sort: Some(sort), ..Spelling::plain(U256::MAX, sort) });
        let all: Vec<Spelling> = own.chain(most).collect();
        let mut bases: Vec<(U256, Text)> = Vec::new();
        for a in all.iter().filter(|it| it.sort.is_some()) {
            bases.push((a.value, a.as_sort(sort)));
            let small = [value / a.value, a.value / value].map(|it| Spelling::plain(it, sort));
            for b in all.iter().chain(small.iter().filter(|it| (2..=FACTOR_BITS).contains(&it.value.bit_len()))) {
                let results = [
                    (a.value.checked_mul(b.value), "*", Level::Product),
                    (a.value.checked_div(b.value), "/", Level::Product),
                    (a.value.checked_add(b.value), "+", Level::Sum),
                    (a.value.checked_sub(b.value), "-", Level::Sum),
                ];
                let is_near = |result: &U256| result.abs_diff(value) <= U256::ONE;
                bases.extend(results.into_iter().filter_map(|(result, symbol, level)| {
                    Some((result.filter(is_near)?, Text::infix(&a.as_sort(sort), symbol, level, &b.as_sort(sort))))
                }));
            }
        }
        let near = bases.into_iter().filter(|(base, _)| base.abs_diff(value) <= U256::ONE);
        let (base, text) = near.min_by_key(|(base, text)| (*base != value, text.text.len()))?;
        let symbol = if base < value { "+" } else { "-" };
        let text = if base == value { text } else { Text::infix(&text, symbol, Level::Sum, &Text::atom(1)) };
        Some(Spelling { value, text, sort: Some(sort), in_yul: None, name: None })
    }

    /// `NAME == value` for each constant on whose value some new code rests: one that it does not name, or any if it
    /// has a trick, or a number that the old code has not.
    pub(in crate::jobs::patch) fn lost_from(&self, code: &str, has_tricks: bool, is_yul: bool) -> Vec<String> {
        let words: Vec<&str> =
            code.split(|letter: char| !letter.is_alphanumeric() && !"_$.".contains(letter)).collect();
        let is_new = |number: U256| {
            let is_round = [number, number.wrapping_add(U256::ONE)].iter().any(|it| it.count_ones() <= 1);
            number.bit_len() > SELECTOR_BITS && !is_round && self.0.iter().all(|it| it.value != number)
        };
        let has_new_numbers = words.iter().filter_map(|word| word.parse().ok()).any(is_new);
        let mut tests = Vec::new();
        for spelling in &self.0 {
            let Some((name, sort)) = spelling.name.as_ref().zip(spelling.sort) else { continue };
            let literal = self.0.iter().find(|it| it.value == spelling.value && it.sort.is_none() && it.suits(sort));
            let value = literal.cloned().unwrap_or_else(|| Spelling::plain(spelling.value, sort)).text;
            let test = if is_yul {
                format!("eq({name}, {})", spelling.value)
            } else {
                Text::infix(&spelling.text, "==", Level::Relation, &value).text
            };
            if (has_tricks || has_new_numbers || !words.contains(&name.as_str())) && !tests.contains(&test) {
                tests.push(test);
            }
        }
        tests
    }
}
