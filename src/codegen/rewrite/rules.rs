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

static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let entries = Sexp::read(include_str!("rules.sexp")).expect("the parentheses of rules.sexp match");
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
