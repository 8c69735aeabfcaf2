//! The user's file with a forwarder to a private function, for a forge test in another folder.

use std::ops::Range;

use foundry_compilers::artifacts::ast::NodeType;

use super::ast::Node;
use super::expose::Addition;

#[derive(Clone, Debug)]
pub(crate) struct Opened {
    pub(crate) unit: String,
    source: String,
    addition: Addition,
    /// The string literal of each import, and the file that it names.
    imports: Vec<(Range<usize>, String)>,
}

impl Opened {
    pub(super) fn new(file: Node, addition: &Addition) -> Self {
        let literal = |import: Node| {
            let start = import.span().start + import.text().find(import.word("file"))? - "\"".len();
            Some((start..start + import.word("file").len() + "\"\"".len(), import.word("absolutePath").to_owned()))
        };
        // In another folder, a remapping's context may differ too.
        let imports =
            file.children("nodes").filter(|node| node.is(&NodeType::ImportDirective)).filter_map(literal).collect();
        Self { unit: file.unit.into(), source: file.source.into(), addition: addition.clone(), imports }
    }

    /// `literal` gives the string literal by which the new folder imports a file.
    pub(crate) fn text(&self, literal: impl Fn(&str) -> String) -> String {
        let mut edits: Vec<_> = self.imports.iter().map(|(span, unit)| (span.clone(), literal(unit))).collect();
        edits.push((self.addition.offset..self.addition.offset, self.addition.text.clone()));
        edits.sort_by_key(|(span, _)| span.start);
        let mut text = self.source.clone();
        for (span, new) in edits.into_iter().rev() {
            text.replace_range(span, &new);
        }
        text
    }
}
