//! BSOL, the block syntax of manifests.

mod lexer;
mod parser;

use beskid_diagnostics::Span;

pub(crate) use parser::parse;

/// `key = value`, or `key "label" { ... }`, whose value is a map.
#[derive(Debug)]
pub(crate) struct Entry {
    pub key: Text,
    pub label: Option<Text>,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ValueKind {
    /// A string, a bare word, a number or a boolean: the key says which is wanted.
    Scalar(String),
    List(Vec<Value>),
    Map(Vec<Entry>),
}

impl Value {
    pub(crate) fn entries(&self) -> &[Entry] {
        match &self.kind {
            ValueKind::Map(entries) => entries,
            _ => &[],
        }
    }
}

#[derive(Debug)]
pub(crate) struct SyntaxError {
    pub span: Span,
    pub message: String,
}
