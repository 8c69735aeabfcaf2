//! An edit of some statements, and the body that several edits give.
//!
//! Lines are kept without the indentation of their place, and with a tab for each level below that.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::jobs::source::ast::Node;

/// A comment is wrapped at this many characters, which leaves room for its indentation.
const COMMENT_WIDTH: usize = 88;
/// Of a longer sum or product, a comment quotes only the last step.
const QUOTE_WIDTH: usize = 40;

/// How much an edit asks of its reviewer, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Style {
    /// The same statements, within `unchecked`.
    Unchecked,
    /// Other statements, in the language that these were in.
    Rewritten,
    /// Solidity in which a function that was called is written out.
    Inlined,
    Assembly,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Edit {
    pub(super) span: Range<usize>,
    pub(super) lines: Vec<String>,
    /// What a reviewer has to read, in lines. Those that copy another function count more.
    pub(super) burden: usize,
    /// Whether it spells out a function that is more than a helper.
    pub(super) copies_logic: bool,
    pub(super) style: Style,
    /// The mean gas that it saves: first an estimate, and then as measured.
    pub(super) gain: f64,
}

impl Edit {
    /// A few words within a line.
    pub(super) fn plain(span: Range<usize>, text: String) -> Self {
        Self { span, lines: vec![text], burden: 0, copies_logic: false, style: Style::Unchecked, gain: 0.0 }
    }
}

impl Style {
    pub(super) const ALL: [Self; 4] = [Self::Unchecked, Self::Rewritten, Self::Inlined, Self::Assembly];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unchecked => "unchecked",
            Self::Rewritten => "rewritten",
            Self::Inlined => "inlined",
            Self::Assembly => "assembly",
        }
    }
}

/// `head { lines }`.
pub(super) fn block(head: &str, lines: &[String]) -> Vec<String> {
    let opening = format!("{head} {{").trim_start().to_owned();
    let inner = lines.iter().map(|line| if line.is_empty() { String::new() } else { format!("\t{line}") });
    [opening].into_iter().chain(inner).chain(["}".to_owned()]).collect()
}

/// The lines without braces of their own, for a place that has braces.
pub(super) fn unscoped(lines: &[String]) -> Vec<String> {
    match lines {
        [first, inner @ .., _] if first == "{" => inner.iter().map(|line| line.replacen('\t', "", 1)).collect(),
        _ => lines.to_vec(),
    }
}

/// `if (condition) { yes } else { no }`.
pub(super) fn either(condition: &str, yes: &[String], no: &[String]) -> Vec<String> {
    let mut lines = block(&format!("if ({condition})"), &unscoped(yes));
    lines.pop();
    lines.extend(block("} else", no));
    lines
}

pub(super) fn comment(sentence: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in sentence.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < COMMENT_WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("// {word}")),
        }
    }
    lines
}

/// Some code of the user's, for a comment.
pub(super) fn quoted(node: Node) -> String {
    let (left, right) = (node.child("leftExpression"), node.child("rightExpression"));
    if node.text().len() > QUOTE_WIDTH && left["nodeType"] == "BinaryOperation" {
        return format!("`... {} {}", node.word("operator"), &quoted(right)[1..]);
    }
    let code = node.text().lines().map(|line| line.split("//").next().unwrap_or(line));
    format!("`{}`", code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "))
}

/// The bytes of some statements in a row. solc leaves out the last semicolon of some.
pub(super) fn span(statements: &[Node]) -> Range<usize> {
    let (first, last) = (statements[0], statements[statements.len() - 1]);
    let rest = &last.source[last.span().end..];
    let is_open =
        !last.text().ends_with([';', '}']) || last["nodeType"] != "Block" && rest.trim_start().starts_with(';');
    let semicolon =
        rest.find(';').filter(|_| is_open && !last.word("nodeType").starts_with("Yul")).map_or(0, |at| at + 1);
    first.span().start..last.span().end + semicolon
}

/// How a function is laid out in its file.
#[derive(Clone, Debug)]
pub(super) struct Layout<'a> {
    source: &'a str,
    /// With its braces.
    pub(super) body: Range<usize>,
    /// One level of indentation, and the end of a line.
    unit: &'a str,
    newline: &'static str,
}

impl<'a> Layout<'a> {
    pub(super) fn new(function: Node<'a>) -> Self {
        let newline = if function.source.contains("\r\n") { "\r\n" } else { "\n" };
        let mut layout = Self { source: function.source, body: function.child("body").span(), unit: "    ", newline };
        let first = function.child("body").children("statements").next().map(|it| layout.indentation(it.span().start));
        let deeper = first.and_then(|first| first.strip_prefix(layout.indentation(layout.body.end - 1)));
        layout.unit = deeper.filter(|unit| !unit.is_empty()).unwrap_or(layout.unit);
        layout
    }

    /// That of the line with this byte.
    fn indentation(&self, at: usize) -> &'a str {
        let line = &self.source[self.source[..at].rfind('\n').map_or(0, |end| end + 1)..at];
        &line[..line.len() - line.trim_start().len()]
    }

    /// The lines of some text that starts where this byte does.
    pub(super) fn lines(&self, text: &str, at: usize) -> Vec<String> {
        let line = |line: &str| {
            let mut rest = line.strip_prefix(self.indentation(at)).unwrap_or(line.trim_start());
            let mut tabs = String::new();
            while let Some(inner) = rest.strip_prefix(self.unit) {
                tabs.push('\t');
                rest = inner;
            }
            if rest.trim().is_empty() { String::new() } else { tabs + rest }
        };
        text.lines().map(line).collect()
    }

    pub(super) fn lines_of(&self, span: Range<usize>) -> Vec<String> {
        self.lines(&self.source[span.clone()], span.start)
    }

    /// The text of lines that take the place of what starts at this byte.
    fn text(&self, lines: &[String], at: usize) -> String {
        let line = |(index, line): (usize, &String)| {
            let code = line.trim_start_matches('\t');
            let outer = if index == 0 || line.is_empty() { "" } else { self.indentation(at) };
            format!("{outer}{}{code}", self.unit.repeat(line.len() - code.len()))
        };
        lines.iter().enumerate().map(line).collect::<Vec<_>>().join(self.newline)
    }

    /// The edits must not overlap.
    fn edited(&self, span: Range<usize>, edits: &[&Edit]) -> String {
        let mut edits = edits.to_vec();
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.span.start));
        let mut text = self.source[span.clone()].to_owned();
        for Edit { span: own, lines, .. } in edits {
            text.replace_range(own.start - span.start..own.end - span.start, &self.text(lines, own.start));
        }
        text
    }

    /// The new body, with its braces.
    pub(super) fn body_with(&self, edits: &[&Edit]) -> String {
        self.edited(self.body.clone(), edits)
    }

    /// The lines of a span, after some edits within it.
    pub(super) fn lines_with(&self, span: Range<usize>, edits: &[&Edit]) -> Vec<String> {
        self.lines(&self.edited(span.clone(), edits), span.start)
    }
}

/// The edits that do not overlap and are worth the most together.
pub(super) fn best_set<'a>(edits: impl Iterator<Item = &'a Edit>, worth: impl Fn(&Edit) -> f64) -> Vec<&'a Edit> {
    let mut edits: Vec<&Edit> = edits.filter(|edit| worth(edit) > 0.0).collect();
    edits.sort_by_key(|edit| edit.span.end);
    // The best set among so many of the first edits, with its worth.
    let mut sets: Vec<(f64, Vec<&Edit>)> = vec![(0.0, Vec::new())];
    for (index, edit) in edits.iter().enumerate() {
        let (sum, before) = &sets[edits.partition_point(|other| other.span.end <= edit.span.start)];
        let with = (sum + worth(edit), [&before[..], &[*edit]].concat());
        sets.push(if with.0 > sets[index].0 { with } else { sets[index].clone() });
    }
    sets.pop().unwrap_or_default().1
}
