//! Copies into an export the functions and constants that it needs, from the sources that the
//! interpreters are built from.

use std::sync::LazyLock;

use crate::ir::deploy::Type;

const SOURCES: [&str; 4] = [
    include_str!("Helpers.sol"),
    include_str!("Sequences.sol"),
    include_str!("../../../contracts/libraries/Fixed.sol"),
    include_str!("../../../contracts/libraries/SplitMix.sol"),
];

/// Functions of `Fixed` that assembly has too, where a call is not one of ours.
const OPCODES: [&str; 4] = ["add", "sub", "mul", "div"];

/// A function or a constant, with its comment.
struct Member {
    name: String,
    text: String,
}

static MEMBERS: LazyLock<Vec<Member>> = LazyLock::new(|| {
    let (mut members, mut text) = (Vec::new(), String::new());
    let source = private_copy();
    for line in source.lines().filter(|line| line.starts_with("    ")) {
        text.extend([line, "\n"]);
        if line == "    }" || (line.contains(" constant ") && line.ends_with(';')) {
            let name = words(&text).skip_while(|word| !["function", "constant"].contains(word)).nth(1);
            members.push(Member { name: name.unwrap_or_default().to_owned(), text: std::mem::take(&mut text) });
        }
    }
    let narrow = (8..256).step_by(8).flat_map(|bits| [Type::Uint(bits), Type::Int(bits)]);
    members.extend(narrow.map(|ty| {
        let (name, wide) = (narrowing(ty), if matches!(ty, Type::Int(_)) { "int256" } else { "uint256" });
        let text = format!(
            "    /// @dev For a value that is known to fit.\n    function {name}({wide} x) private pure returns ({ty} r) {{
        assembly (\"memory-safe\") {{\n            r := x\n        }}\n    }}\n"
        );
        Member { name, text }
    }));
    members
});

/// The helper that turns a word into a value of a narrower type.
pub(super) fn narrowing(ty: Type) -> String {
    format!("_{ty}")
}

/// The identifiers outside comments.
fn words(source: &str) -> impl Iterator<Item = &str> {
    let code = source.lines().filter_map(|line| line.split("//").next());
    code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.'))
        .filter(|word| !word.is_empty())
}

/// All the sources, without a cast, which `forge lint` takes for a risk, and without a function whose
/// name a user might want: `Fixed.exp` is `_fixedExp`.
fn private_copy() -> String {
    let mut source = SOURCES.concat().replace("uint256(", "_unsigned(").replace("int256(", "_signed(");
    let declared = SOURCES.iter().flat_map(|source| source.split("    function ").skip(1));
    for name in declared.filter_map(|rest| rest.split('(').next()).filter(|name| !name.starts_with('_')) {
        let private = format!("_fixed{}{}(", name[..1].to_uppercase(), &name[1..]);
        let bare = (!OPCODES.contains(&name)).then_some(("= ", "= "));
        for (before, kept) in [("function ", "function "), ("Fixed.", ""), ("SplitMix.", "")].into_iter().chain(bare) {
            source = source.replace(&format!("{before}{name}("), &format!("{kept}{private}"));
        }
    }
    source.replace(" internal ", " private ")
}

pub(super) fn is_helper(name: &str) -> bool {
    MEMBERS.iter().any(|member| member.name == name)
}

/// Whether code needs an EVM that counts leading zeros.
pub(super) fn uses_clz(code: &str) -> bool {
    code.lines().any(|line| line.contains(" := ") && line.contains("clz("))
}

/// A text in which each variable with this name has an underscore after it. What is called is an opcode.
fn renamed(text: &str, name: &str) -> String {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || "_.\"".contains(c);
    let line = |line: &str| -> String {
        let piece = |piece: &str| match piece.strip_prefix(name) {
            Some(end) if !end.starts_with(is_letter) && end != "(" => format!("{name}_{end}"),
            _ => piece.to_owned(),
        };
        line.split_inclusive(|c| !is_letter(c)).map(piece).collect()
    };
    text.split_inclusive('\n')
        .map(|it| if it.trim_start().starts_with("//") { it.to_owned() } else { line(it) })
        .collect()
}

/// The private members that `code` refers to, directly or not. None has a variable called `function`,
/// which would shadow that.
pub(super) fn needed_by(code: &str, function: Option<&str>) -> Vec<String> {
    let (mut needed, mut todo) = (vec![false; MEMBERS.len()], vec![code]);
    while let Some(text) = todo.pop() {
        for name in words(text) {
            if let Some(index) = MEMBERS.iter().position(|member| member.name == name)
                && !std::mem::replace(&mut needed[index], true)
            {
                todo.push(&MEMBERS[index].text);
            }
        }
    }
    let members = MEMBERS.iter().zip(needed).filter(|(_, needed)| *needed);
    members
        .map(|(member, _)| function.map_or_else(|| member.text.clone(), |name| renamed(&member.text, name)))
        .collect()
}
