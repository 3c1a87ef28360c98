//! A syntax error, as the lexer and the parser report it.

use std::sync::Arc;

use beskid_diagnostics::{Code, Diagnostic, Location, Span};
use serde::{Deserialize, Serialize};

/// Past this many errors a file is hardly source text, and more would not help.
pub(crate) const MAX_ERRORS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SyntaxError {
    pub code: Code,
    pub message: String,
    pub span: Span,
    pub help: Option<String>,
}

impl SyntaxError {
    pub(crate) fn new(code: Code, span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { code, message: message.into(), span, help: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> SyntaxError {
        SyntaxError { help: Some(help.into()), ..self }
    }

    pub fn to_diagnostic(&self, file: Arc<str>) -> Diagnostic {
        let diagnostic = Diagnostic::new(self.code.clone(), &self.message).at(Location { file, span: self.span });
        Diagnostic { help: self.help.clone(), ..diagnostic }
    }
}
