//! Which packages may have hosts and launch them, and that a program launches exactly one.
//!
//! Each unit's verdict lists its hosts and launches, so this needs no look at any body.

use beskid_diagnostics::codes;
use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::finding::Report;
use crate::{Def, DefKind, Finding, NodeRef, Semantics};

/// The first `launch` of a body.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Launch {
    pub(super) place: NodeRef,
    pub(super) body: Def,
}

/// What the root package is being built as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Product {
    Program,
    Library,
    Mod,
}

pub(crate) fn second_launch(place: NodeRef, first: NodeRef) -> Finding {
    let mut finding = Finding::new(codes::E1702, place, "a program can launch only one host");
    finding.related(first, "the first `launch` is here").help("derive one host from the other, and launch that");
    finding
}

impl Semantics<'_> {
    /// `verdict` covers the whole program. `entry` is the key of the target's entry file, and `main` its `Main`.
    pub fn launch_findings(
        self,
        verdict: &Verdict,
        root: Symbol,
        product: Product,
        entry: Option<Symbol>,
        main: Option<Def>,
    ) -> Vec<Finding> {
        let mut findings = Vec::new();
        let mut hosts = verdict.hosts.iter().filter(|host| host.package.id == root);
        if product == Product::Mod {
            for &host in hosts {
                findings
                    .report(codes::E1710, self.place_of(host), "a mod cannot declare a host")
                    .help("a mod may generate one, with a quote; its own parts are joined by slots");
            }
        } else if let Some(&host) = hosts.next().filter(|_| main.is_some() && verdict.launches.is_empty()) {
            findings
                .report(codes::E1701, self.place_of(host), "the program declares a host, but launches none")
                .help(format!("add `launch {}(...);` to `Main`", host.name));
        }

        let mut first = None;
        for launch in verdict.launches.iter().filter(|launch| !self.is_program_of_its_own(launch.body, entry)) {
            let package = launch.body.package.id;
            if product != Product::Program || package != root {
                findings
                    .report(codes::E1711, launch.place, format!("`{package}` is not a program, so it cannot `launch`"))
                    .help("make the host `pub`, for a program to launch or to derive from");
            } else if let Some(first) = first {
                findings.push(second_launch(launch.place, first));
            } else {
                first = Some(launch.place);
            }
        }
        findings
    }

    /// A test runs in a process of its own, and a file with another `Main` is the entry of another target.
    fn is_program_of_its_own(self, body: Def, entry: Option<Symbol>) -> bool {
        let (unit, module_of) = (self.unit_of(body), |unit| self.item_tree(unit).module);
        let is_in_entry = entry.and_then(|key| self.unit(key)).map(module_of) == Some(module_of(unit));
        body.kind == DefKind::Test || (!is_in_entry && self.main(unit).is_some())
    }
}
