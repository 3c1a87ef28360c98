//! Workspace symbols: a search for declarations by a part of their name. It reads outlines, so it needs no check.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use beskid_diagnostics::Span;
use beskid_project::{Overlay, Request, SourceText};
use beskid_tools::programs::{Resolve, related_programs, requested_programs};

use crate::{NameKind, OutlineItem, outline};

/// An editor asks again with each letter, so more would only slow it down.
const MAX_SYMBOLS: usize = 200;

pub struct WorkspaceSymbol {
    pub name: String,
    pub kind: NameKind,
    /// The dotted path of the module or type that holds it.
    pub container: String,
    pub path: PathBuf,
    pub text: Arc<str>,
    /// Of its name in `text`.
    pub span: Span,
}

/// Keeps the outline of each file from one search to the next.
#[derive(Default)]
pub struct SymbolIndex(BTreeMap<PathBuf, IndexedFile>);

struct IndexedFile {
    text: SourceText,
    module: String,
    items: Vec<OutlineItem>,
}

/// How well a name fits a query, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Whole,
    Start,
    Part,
    /// The letters of the query come in order, with others between them.
    Scattered,
}

impl SymbolIndex {
    /// Searches the user's own files in the programs of `requests`, and in all programs of their workspaces.
    pub fn search(&mut self, requests: &[Request], resolve: &Resolve<'_>, query: &str) -> Vec<WorkspaceSymbol> {
        self.update(requests, resolve);
        let (query, mut found) = (query.to_lowercase(), Vec::new());
        for (path, file) in &self.0 {
            let mut pending = vec![(file.module.clone(), &file.items)];
            while let Some((container, items)) = pending.pop() {
                for item in items {
                    found.extend(fit(&item.name, &query).map(|fit| (fit, item, container.clone(), path, file)));
                    if !item.children.is_empty() {
                        pending.push((format!("{container}.{}", item.name), &item.children));
                    }
                }
            }
        }
        found.sort_by_key(|&(fit, item, ..)| (fit, &item.name));
        let symbols = found.into_iter().take(MAX_SYMBOLS).map(|(_, item, container, path, file)| WorkspaceSymbol {
            name: item.name.clone(),
            kind: item.kind,
            container,
            path: path.clone(),
            text: file.text.shared().clone(),
            span: item.name_span,
        });
        symbols.collect()
    }

    fn update(&mut self, requests: &[Request], resolve: &Resolve<'_>) {
        let mut programs: Vec<_> = requests.iter().flat_map(|request| requested_programs(request, resolve)).collect();
        programs.extend(related_programs(&programs, resolve));
        let mut earlier = std::mem::take(&mut self.0);
        for plan in programs.iter().filter_map(|program| program.resolve(&Overlay::new(), resolve).plan) {
            let own = plan.packages.iter().filter(|package| package.is_the_users());
            for source in own.flat_map(|package| &package.sources) {
                self.0.entry(plan.absolute(&source.path)).or_insert_with_key(|path| {
                    earlier.remove(path).filter(|known| known.text == source.text).unwrap_or_else(|| IndexedFile {
                        text: source.text.clone(),
                        module: source.module.to_string(),
                        items: outline(&source.text),
                    })
                });
            }
        }
    }
}

/// `query` is in lower case.
fn fit(name: &str, query: &str) -> Option<Fit> {
    let name = name.to_lowercase();
    let mut letters = name.chars();
    match name.find(query) {
        Some(0) if name.len() == query.len() => Some(Fit::Whole),
        Some(0) => Some(Fit::Start),
        Some(_) => Some(Fit::Part),
        None => query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then_some(Fit::Scattered),
    }
}
