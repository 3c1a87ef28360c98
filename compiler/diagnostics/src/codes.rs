//! The registry of codes. Its source is the Markdown in `codes/`, one `## CODE: title` section for each.
//! A code is an error unless its heading says otherwise, as in `## CODE (warning): title`.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A diagnostic code: one of the constants here, or one that a mod chose.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Code(Cow<'static, str>);

impl Code {
    const fn registered(code: &'static str) -> Code {
        Code(Cow::Borrowed(code))
    }

    /// A code as a mod or a user spelled it.
    pub fn custom(code: impl Into<String>) -> Code {
        Code(Cow::Owned(code.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// A mod gives the severity with each diagnostic, so its codes count as errors here.
    pub fn level(&self) -> Level {
        self.entry().map_or(Level::Error, |entry| entry.level)
    }

    /// The registry's entry, which the codes of mods do not have.
    pub fn entry(&self) -> Option<&'static Entry> {
        REGISTRY.binary_search_by(|entry| entry.code.cmp(self.as_str())).ok().map(|index| &REGISTRY[index])
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// How grave a code is before the user's `severity` settings apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Error,
    /// An error that a user may lower, since the code that has it can still be compiled.
    LowerableError,
    Warning,
}

#[derive(Debug)]
pub struct Entry {
    pub code: &'static str,
    pub level: Level,
    pub title: &'static str,
    /// Markdown: what the code means, an example, and the way out.
    pub explanation: &'static str,
}

include!(concat!(env!("OUT_DIR"), "/codes.rs"));
