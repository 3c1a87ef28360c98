//! Diagnostics as queries return them: tied to nodes, so that they survive moving text.

use beskid_diagnostics::Code;
use beskid_diagnostics::codes::Level;
use beskid_syntax::{NodeId, Symbol};
use serde::{Deserialize, Serialize};

use crate::Module;

/// A node of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeRef {
    pub unit: Symbol,
    pub node: NodeId,
    /// Whether `node` counts in the unit's skeleton rather than in its whole tree.
    pub in_skeleton: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finding {
    pub place: NodeRef,
    pub code: Code,
    pub message: String,
    pub help: Option<String>,
    pub related: Vec<(NodeRef, String)>,
    pub remedies: Vec<Remedy>,
    /// Whether it says that the outputs of two mod calls cannot both be in the program.
    pub is_merge_conflict: bool,
    /// Whether it says that an argument does not fit the parameter of an attribute.
    pub is_argument_misfit: bool,
}

/// What the help of a finding advises, in a form that an editor can carry out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Remedy {
    /// Replace a name, which is at the finding's node or inside it.
    Respell {
        written: Symbol,
        nearest: Symbol,
    },
    Import(Module),
    /// Add `mut` to the local or parameter that this name declares.
    MakeMutable(NodeRef),
}

impl Finding {
    pub fn new(code: Code, place: NodeRef, message: impl Into<String>) -> Finding {
        let (related, remedies) = Default::default();
        Finding {
            place,
            code,
            message: message.into(),
            help: None,
            related,
            remedies,
            is_merge_conflict: false,
            is_argument_misfit: false,
        }
    }

    pub fn help(&mut self, help: impl Into<String>) -> &mut Finding {
        self.help = Some(help.into());
        self
    }

    pub fn related(&mut self, place: NodeRef, message: impl Into<String>) -> &mut Finding {
        self.related.push((place, message.into()));
        self
    }

    /// Offers the candidate nearest to what was written, if one is near.
    pub(crate) fn suggest<'a>(
        &mut self,
        written: Symbol,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> &mut Finding {
        if let Some(nearest) = beskid_diagnostics::nearest(written.as_str(), candidates) {
            self.help(format!("did you mean `{nearest}`?"));
            self.remedies.push(Remedy::Respell { written, nearest: Symbol::new(nearest) });
        }
        self
    }

    pub fn is_error(&self) -> bool {
        self.code.level() != Level::Warning
    }

    /// An error that no setting can lower. Code with any other finding may yet be compiled.
    pub fn is_fatal(&self) -> bool {
        self.code.level() == Level::Error
    }
}

pub(crate) trait Report {
    fn report(&mut self, code: Code, place: NodeRef, message: impl Into<String>) -> &mut Finding;
}

impl Report for Vec<Finding> {
    fn report(&mut self, code: Code, place: NodeRef, message: impl Into<String>) -> &mut Finding {
        self.push_mut(Finding::new(code, place, message))
    }
}

/// "1 argument", "2 arguments".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "`a`, `b`".
pub(crate) fn quoted_list(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
