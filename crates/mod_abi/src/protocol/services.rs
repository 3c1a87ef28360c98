//! The functions that a worker offers to compiled code are named after the capability that they need.

use crate::Capability;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HostService {
    /// `None` for one that every mod may use.
    pub capability: Option<Capability>,
}

const PREFIXES: &[(&str, Option<Capability>)] = &[
    ("beskid_semantic_", Some(Capability::QuerySemanticSnapshot)),
    ("beskid_sources_", Some(Capability::ReadProjectSources)),
    ("beskid_report_", Some(Capability::Diagnostics)),
    ("beskid_rewrite_", Some(Capability::RewriteSyntax)),
    ("beskid_host_", None),
    ("beskid_node_", None),
    ("beskid_quote", None),
];

/// The service behind a symbol that an object imports, or `None` if it is not one that a worker provides.
pub fn host_service(symbol: &str) -> Option<HostService> {
    PREFIXES.iter().find(|(prefix, _)| symbol.starts_with(prefix)).map(|&(_, capability)| HostService { capability })
}
