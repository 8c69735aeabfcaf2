//! Reads and applies the rules of `rules.sexp`.

use std::sync::LazyLock;

use crate::ir::sexp::Sexp;
use crate::ir::words::pattern::{Bindings, Pattern};
use crate::ir::words::term::{Term, Terms};

struct Rule {
    name: String,
    from: Pattern,
    to: Pattern,
}

const TEXT: &str = include_str!("rules.sexp");

static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let entries = Sexp::read(TEXT).expect("the parentheses of rules.sexp match");
    entries.iter().flat_map(|entry| read(entry).unwrap_or_else(|| panic!("no rule: {entry}"))).collect()
});

fn read(entry: &Sexp) -> Option<Vec<Rule>> {
    match entry.as_call()? {
        ("rule", [name, from, to]) => {
            Some(vec![Rule { name: name.to_string(), from: Pattern::read(from)?, to: Pattern::read(to)? }])
        }
        ("for", [variable, Sexp::List(operations), entries @ ..]) => {
            let mut rules = Vec::new();
            for operation in operations {
                for entry in entries {
                    let own = read(&entry.replaced(variable, operation))?;
                    rules.extend(
                        own.into_iter().map(|rule| Rule { name: format!("{}/{operation}", rule.name), ..rule }),
                    );
                }
            }
            Some(rules)
        }
        _ => None,
    }
}

/// The comment above a rule, as a clause.
pub(super) fn algebra(name: &str) -> String {
    let opening = format!("(rule {}", name.split('/').next().unwrap_or(name));
    let is_own =
        |line: &&str| line.trim().strip_prefix(&opening).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
    let above = TEXT.lines().take_while(|line| !is_own(line));
    let comment = above.filter_map(|line| line.trim().strip_prefix(";; ")).last().unwrap_or_default();
    let is_a_word = comment.chars().nth(1).is_some_and(|second| second.is_lowercase() || second == ' ');
    if is_a_word { comment[..1].to_lowercase() + &comment[1..] } else { comment.to_owned() }
}

/// What the rules make of a term, each with the rule's name.
pub(in crate::codegen) fn rewrites(terms: &mut Terms, term: Term) -> Vec<(&'static str, Term)> {
    let mut all = Vec::new();
    for Rule { name, from, to } in RULES.iter() {
        for bindings in from.matches(terms, term, Bindings::default()) {
            tracing::trace!(rule = name, "matches");
            all.push((name.as_str(), to.build(terms, &bindings)));
        }
    }
    all
}

#[test]
fn each_rule_has_a_name_of_its_own() {
    let names: std::collections::BTreeSet<&str> = RULES.iter().map(|rule| rule.name.as_str()).collect();
    assert_eq!(names.len(), RULES.len());
}
