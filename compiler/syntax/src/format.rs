//! The formatter: the printer following a text, and the proof that nothing was lost.

use std::borrow::Cow;

use beskid_diagnostics::{Span, codes};

use crate::escape::normalize_line_ends;
use crate::lexer::{Lexed, lex};
use crate::printer::{SourceCursor, print_source};
use crate::{Parse, SyntaxError, parse};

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
        let source = SourceCursor::new(&current.text, &current.lexed, &current.parse.spans);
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
    lexed: Lexed,
    parse: Parse,
}

impl Version {
    fn of(text: String) -> Version {
        Version { lexed: lex(&text), parse: parse(&text), text }
    }

    fn says_the_same_as(&self, other: &Version) -> bool {
        self.parse.errors.is_empty() && self.parse.tree == other.parse.tree && self.pieces().eq(other.pieces())
    }

    /// The tokens other than separators, and then the comments.
    fn pieces(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let tokens = self.lexed.tokens.iter().filter(|token| !token.kind.is_separator());
        let tokens = tokens.map(|token| &self.text[token.span.range()]);
        let comments = self.lexed.comments.iter().map(|comment| self.text[comment.range()].trim_end_matches('\r'));
        tokens.chain(comments).map(normalize_line_ends)
    }
}
