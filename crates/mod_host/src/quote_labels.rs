//! Adds to an error in generated code the place in the mod's own source where that code is quoted.
//!
//! A generated tree knows only where each quote starts. The exact node is found by parsing that file of the mod, which
//! happens only when there is an error to show.

use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, LineIndex, Location, Span};
use beskid_project::{CompilePlan, SourceFile, SourceText};
use beskid_syntax::{Kind, NodeId, Parse, QuoteSite, Symbol, splice};
use rustc_hash::FxHashMap;

use crate::report::source_of_mod;

pub struct QuoteLabels<'a> {
    plan: &'a CompilePlan,
    /// By path. A mod that came without its sources has none.
    files: FxHashMap<Symbol, Option<ModFile>>,
}

struct ModFile {
    path: Arc<str>,
    text: SourceText,
    parse: Parse,
    /// By the line and column where each starts.
    quotes: FxHashMap<(u32, u32), NodeId>,
}

impl<'a> QuoteLabels<'a> {
    pub fn new(plan: &'a CompilePlan) -> QuoteLabels<'a> {
        QuoteLabels { plan, files: FxHashMap::default() }
    }

    /// `quote` is the quote and the node of its template that made the code which `diagnostic` is about, if one did.
    pub fn label(&mut self, diagnostic: Diagnostic, quote: Option<(QuoteSite, NodeId)>) -> Diagnostic {
        let Some((site, node)) = quote else { return diagnostic };
        let file = self
            .files
            .entry(site.file)
            .or_insert_with(|| source_of_mod(self.plan, site.file.as_str()).map(ModFile::new));
        match file.as_ref().and_then(|file| file.location(site, node)) {
            Some(location) => diagnostic.with_related(location, "generated from this quote"),
            None => {
                diagnostic.with_note(format!("generated from the quote at {}:{}:{}", site.file, site.line, site.column))
            }
        }
    }
}

impl ModFile {
    fn new(source: &SourceFile) -> ModFile {
        let (parse, lines) = (beskid_syntax::parse(&source.text), LineIndex::new(&source.text));
        let quotes = parse.tree.root().preorder().filter(|node| node.kind() == Kind::QuoteExpression).map(|quote| {
            let start = lines.position(&source.text, parse.spans[quote.id().index()].start);
            ((start.line, start.column), quote.id())
        });
        let quotes = quotes.collect();
        ModFile { path: source.path.clone(), text: source.text.clone(), parse, quotes }
    }

    /// The first line of a node of the quote at `site`.
    fn location(&self, site: QuoteSite, in_template: NodeId) -> Option<Location> {
        let quote = self.parse.tree.node(*self.quotes.get(&(site.line, site.column))?);
        let span = self.parse.spans[splice::quoted_nodes(quote).nth(in_template.index())?.id().index()];
        let length = self.text[span.range()].lines().next().unwrap_or_default().len() as u32;
        Some(Location { file: self.path.clone(), span: Span::new(span.start, span.start + length) })
    }
}
