//! Breaks long calls into lines as `forge fmt` does with its default settings.

use alloy_primitives::hex;

/// The longest line.
pub(crate) const WIDTH: usize = 120;
/// The bytes of a hex literal on one line.
const LINE_BYTES: usize = 44;

/// An argument of a call.
#[derive(Clone, Debug)]
pub(crate) enum Item {
    Text(String),
    /// What opens it, its items, and what closes it.
    List(String, Vec<Item>, &'static str),
    Bytes(Vec<u8>),
}

pub(crate) fn indent(depth: usize) -> String {
    "    ".repeat(depth)
}

pub(crate) fn fits(lines: &str) -> bool {
    lines.lines().all(|line| line.len() <= WIDTH)
}

impl Item {
    pub(crate) fn call(function: &str, items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(format!("{function}("), items.into_iter().collect(), ")")
    }

    pub(crate) fn call_of_texts(function: &str, texts: impl IntoIterator<Item = String>) -> Self {
        Self::call(function, texts.into_iter().map(Self::Text))
    }

    /// It as a named argument.
    pub(super) fn named(self, name: &str) -> Self {
        match self {
            Self::List(open, items, close) => Self::List(format!("{name}: {open}"), items, close),
            Self::Text(_) | Self::Bytes(_) => Self::Text(format!("{name}: {}", self.flat())),
        }
    }

    fn flat(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::List(open, items, close) => format!("{open}{}{close}", in_a_row(items)),
            Self::Bytes(bytes) => pieces(bytes).join(" "),
        }
    }

    /// Its lines at a depth, with what stands before and after it, and without a last line break.
    pub(crate) fn lines(&self, depth: usize, before: &str, after: &str) -> String {
        let (outer, inner) = (indent(depth), indent(depth + 1));
        let flat = format!("{outer}{before}{}{after}", self.flat());
        let below = format!("{outer}{}\n{inner}{}{after}", before.trim_end(), self.flat());
        match self {
            // The semicolon of a statement on one line does not count.
            _ if fits(flat.trim_end().trim_end_matches(';')) => flat,
            _ if (before.ends_with(" = ") || before == "return ") && fits(&below) => below,
            Self::Text(_) => flat,
            Self::Bytes(bytes) => {
                let break_to = if before.is_empty() { &outer } else { &inner };
                format!("{outer}{before}{}{after}", pieces(bytes).join(&format!("\n{break_to}")))
            }
            Self::List(open, items, close) => {
                let row = Some(inner + &in_a_row(items)).filter(|row| fits(row));
                let each = items.iter().enumerate();
                let column =
                    each.map(|(at, item)| item.lines(depth + 1, "", if at + 1 < items.len() { "," } else { "" }));
                let body = row.unwrap_or_else(|| column.collect::<Vec<_>>().join("\n"));
                format!("{outer}{before}{open}\n{body}\n{outer}{close}{after}")
            }
        }
    }
}

fn in_a_row(items: &[Item]) -> String {
    items.iter().map(Item::flat).collect::<Vec<_>>().join(", ")
}

fn pieces(bytes: &[u8]) -> Vec<String> {
    if bytes.is_empty() {
        return vec!["\"\"".to_owned()];
    }
    bytes.chunks(LINE_BYTES).map(|line| format!("hex\"{}\"", hex::encode(line))).collect()
}

/// The head of a function of a contract, up to its brace.
pub(crate) fn head(name: &str, parameters: &[String], attributes: &str, results: &[String]) -> String {
    let returns = (!results.is_empty()).then(|| format!("returns ({})", results.join(", ")));
    let attributes: Vec<&str> = attributes.split(' ').chain(returns.as_deref()).collect();
    let (start, rest) = (format!("    function {name}({})", parameters.join(", ")), attributes.join(" "));
    let stacked = |start: &str| format!("{start}\n        {}\n    {{", attributes.join("\n        "));
    let apart = format!("    function {name}(\n        {}\n    )", parameters.join(",\n        "));
    let layouts = [format!("{start} {rest} {{"), stacked(&start), format!("{apart} {rest} {{")];
    layouts.into_iter().find(|layout| fits(layout)).unwrap_or_else(|| stacked(&apart))
}
