//! The formatter. It is the printer, following the tokens and comments of the file's lossless tree.
//!
//! It rewrites users' files, so it does not trust itself: each result is parsed again and compared with the original.

use std::borrow::Cow;

use beskid_diagnostics::{Span, codes};

use crate::escape::normalize_line_ends;
use crate::lower::lower;
use crate::printer::{SourceCursor, print_source};
use crate::token::Token;
use crate::{ConcreteTree, Parse, SyntaxError};

/// A comment that moves past a separator can change the layout around it, so the text may settle only later.
const MAX_PASSES: usize = 4;

/// Lays out a file in the one style, with LF line ends. Only space and optional separators change.
///
/// The result is checked: it has the same tree, tokens and comments, and formatting it again changes nothing. A file
/// with syntax errors is refused with those errors.
pub fn format(text: &str) -> Result<String, Vec<SyntaxError>> {
    let mut current = Version::of(text.to_owned());
    if !current.parse.errors.is_empty() {
        return Err(current.parse.errors);
    }
    for _ in 0..MAX_PASSES {
        let source = SourceCursor::new(&current.text, &current.tokens, &current.parse);
        let printed = normalize_line_ends(&print_source(current.parse.tree.root(), source)).into_owned();
        if printed == current.text {
            return Ok(printed);
        }
        let next = Version::of(printed);
        if !next.says_the_same_as(&current) {
            return Err(refusal("formatting would change what this file says"));
        }
        current = next;
    }
    Err(refusal("the formatter finds no stable layout for this file"))
}

fn refusal(message: &str) -> Vec<SyntaxError> {
    let error = SyntaxError::new(codes::E9001, Span::default(), message);
    vec![error.with_help("the file is left as it is; please report this")]
}

struct Version {
    text: String,
    tokens: Vec<Token>,
    parse: Parse,
}

impl Version {
    fn of(text: String) -> Version {
        let concrete = ConcreteTree::parse(&text);
        Version { tokens: concrete.tokens(), parse: lower(concrete, &text), text }
    }

    fn says_the_same_as(&self, other: &Version) -> bool {
        self.parse.errors.is_empty() && self.parse.tree == other.parse.tree && self.pieces().eq(other.pieces())
    }

    /// The tokens other than separators, and then the comments.
    fn pieces(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let tokens = self.tokens.iter().filter(|token| !token.kind.is_separator());
        let tokens = tokens.map(|token| &self.text[token.span.range()]);
        let comments =
            self.parse.comments.all().iter().map(|comment| self.text[comment.range()].trim_end_matches('\r'));
        tokens.chain(comments).map(normalize_line_ends)
    }
}
