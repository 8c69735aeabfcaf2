//! Copies into an export the functions and constants that it needs, from the sources that the
//! interpreters are built from.

use std::sync::LazyLock;

const SOURCES: [&str; 3] = [
    include_str!("Helpers.sol"),
    include_str!("../../../contracts/libraries/Fixed.sol"),
    include_str!("../../../contracts/libraries/SplitMix.sol"),
];

/// Functions of `Fixed` that assembly has too. They count as called only when written `Fixed.add`.
const OPCODES: [&str; 4] = ["add", "sub", "mul", "div"];

/// A function or a constant, with its comment.
struct Member {
    name: String,
    text: String,
}

static MEMBERS: LazyLock<Vec<Member>> = LazyLock::new(|| {
    let (mut members, mut text) = (Vec::new(), String::new());
    for line in SOURCES.iter().flat_map(|source| source.lines()).filter(|line| line.starts_with("    ")) {
        text.extend([line, "\n"]);
        if line == "    }" || (line.contains(" constant ") && line.ends_with(';')) {
            let name = words(&text).skip_while(|word| !["function", "constant"].contains(word)).nth(1);
            members.push(Member { name: name.unwrap_or_default().to_owned(), text: std::mem::take(&mut text) });
        }
    }
    members
});

/// The identifiers outside comments, each with the library in front of it, if any.
fn words(source: &str) -> impl Iterator<Item = &str> {
    let code = source.lines().filter_map(|line| line.split("//").next());
    code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.'))
        .filter(|word| !word.is_empty())
}

fn unqualified(text: &str) -> String {
    text.replace("Fixed.", "").replace("SplitMix.", "")
}

pub(super) fn is_helper(name: &str) -> bool {
    MEMBERS.iter().any(|member| member.name == name)
}

/// The private members that `code` refers to, directly or not.
pub(super) fn needed_by(code: &str) -> Vec<String> {
    let (mut needed, mut todo) = (vec![false; MEMBERS.len()], vec![code]);
    while let Some(text) = todo.pop() {
        for name in words(text).filter(|word| !OPCODES.contains(word)).map(unqualified) {
            if let Some(index) = MEMBERS.iter().position(|member| member.name == name)
                && !std::mem::replace(&mut needed[index], true)
            {
                todo.push(&MEMBERS[index].text);
            }
        }
    }
    let members = MEMBERS.iter().zip(needed).filter(|(_, needed)| *needed);
    members.map(|(member, _)| unqualified(&member.text).replace(" internal ", " private ")).collect()
}
