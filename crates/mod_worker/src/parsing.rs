//! The services that parse text for a mod which reads code from a file.

use beskid_diagnostics::LineIndex;
use beskid_syntax::{Hygiene, Kind, Node, Parse, Shape, TextSyntax};

use crate::cost;
use crate::nodes::{Built, Handle};
use crate::session::{Result, Session, panic};

/// The SDK names what it wants by a position in this list.
const SYNTAXES: [TextSyntax; 3] = [TextSyntax::Items, TextSyntax::Expression, TextSyntax::Type];

impl Session {
    /// The nodes of a text. There are none if it has an error.
    pub(crate) fn node_parse(&mut self, text: &str, syntax: usize) -> Result<Vec<Handle>> {
        let parse = self.parse(text, syntax)?;
        if !parse.errors.is_empty() {
            return Ok(Vec::new());
        }
        parse.tree.root().list(0).map(|node| self.build_parsed(node)).collect()
    }

    /// The message of the first error in a text, or an empty string.
    pub(crate) fn node_parse_error(&mut self, text: &str, syntax: usize) -> Result<String> {
        Ok(self.parse(text, syntax)?.errors.into_iter().next().map(|error| error.message).unwrap_or_default())
    }

    /// The line and column of the first error in a text.
    pub(crate) fn node_parse_error_position(&mut self, text: &str, syntax: usize) -> Result<Vec<i64>> {
        let offset = self.parse(text, syntax)?.errors.first().map_or(0, |error| error.span.start);
        let position = LineIndex::new(text).position(text, offset);
        Ok(vec![position.line.into(), position.column.into()])
    }

    fn parse(&mut self, text: &str, syntax: usize) -> Result<Parse> {
        let syntax = *SYNTAXES.get(syntax).ok_or_else(|| panic("no such kind of text"))?;
        // The parser interns the names of the text, and so keeps about as many bytes.
        self.charge(text.len())?;
        self.work += text.len() as u64 * cost::ELEMENT;
        Ok(beskid_syntax::parse_as(text, syntax))
    }

    /// Builds the children of each node before the node, so that a deep tree needs no recursion.
    fn build_parsed(&mut self, root: Node<'_>) -> Result<Handle> {
        let mut handles = vec![Handle::ABSENT; root.size() as usize];
        let index = |node: Node<'_>| node.id().index() - root.id().index();
        for node in root.preorder().rev().filter(|node| node.kind() != Kind::Absent) {
            let built = match node.kind().shape() {
                Shape::Leaf => Built::new(node.kind()).with_text(node.text(), Hygiene::Landing),
                Shape::Branch { .. } => Built::new(node.kind()).with_detail(node.detail()),
            };
            let cells: Vec<_> = node.cells().map(|cell| handles[index(cell)]).collect();
            handles[index(node)] = self.build(built, &cells)?;
        }
        Ok(handles[0])
    }
}
