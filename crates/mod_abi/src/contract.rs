//! The SDK contracts through which the host calls a mod.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Capability;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Contract {
    AttributeGenerator,
    Collector,
    Generator,
    GrammarGenerator,
    Analyzer,
    Rewriter,
    Expander,
}

impl Contract {
    pub const ALL: [Contract; 7] = [
        Contract::AttributeGenerator,
        Contract::Collector,
        Contract::Generator,
        Contract::GrammarGenerator,
        Contract::Analyzer,
        Contract::Rewriter,
        Contract::Expander,
    ];

    /// The `contractId` of descriptors and events: the contract's path in the SDK.
    pub fn id(self) -> &'static str {
        match self {
            Contract::AttributeGenerator => "Beskid.Compiler.Collect.AttributeGenerator",
            Contract::Collector => "Beskid.Compiler.Collect.Collector",
            Contract::Generator => "Beskid.Compiler.Collect.Generator",
            Contract::GrammarGenerator => "Beskid.Compiler.Collect.GrammarGenerator",
            Contract::Analyzer => "Beskid.Compiler.Collect.Analyzer",
            Contract::Rewriter => "Beskid.Compiler.Collect.Rewriter",
            Contract::Expander => "Beskid.Compiler.Collect.Expander",
        }
    }

    pub fn from_id(id: &str) -> Option<Contract> {
        Contract::ALL.into_iter().find(|contract| contract.id() == id)
    }

    /// The last part of the id.
    pub fn name(self) -> &'static str {
        &self.id()["Beskid.Compiler.Collect.".len()..]
    }

    /// What a mod must be granted to register this contract.
    pub fn capability(self) -> Option<Capability> {
        match self {
            Contract::Collector => None,
            Contract::AttributeGenerator | Contract::Generator | Contract::GrammarGenerator | Contract::Expander => {
                Some(Capability::EmitSyntax)
            }
            Contract::Analyzer => Some(Capability::Diagnostics),
            Contract::Rewriter => Some(Capability::RewriteSyntax),
        }
    }
}

impl fmt::Display for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
