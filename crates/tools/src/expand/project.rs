//! `expand --out`: writes the program, with all generated code, as a project that needs no mod.

mod manifests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use beskid_analysis::{Def, Module, ParsedFile, Respellings, Semantics, Unit};
use beskid_diagnostics::Span;
use beskid_driver::{Checked, Compilation, Compiler, Purpose};
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, Files};
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Kind, Node, NodeId, Symbol, TreeBuilder};
use rustc_hash::FxHashMap;

use self::manifests::Layout;
use super::{destination, generated_heading};
use crate::edit::{self, Edit};
use crate::recorder::{Recorded, Recorder};
use crate::replacements::replacements;

/// Writes the program of this target, with its libraries, into `directory`.
pub fn write_expanded(compilation: &Compilation<'_>, checked: &Checked, directory: &Path) -> Option<()> {
    let layout =
        compilation.reported(Layout::new(compilation.plan(), checked.main.is_some()).map_err(|error| [*error]))?;
    let snapshot = compilation.snapshot(&checked.generation).with_changes_inlined();
    let semantics = snapshot.semantics();
    let is_code = |&unit: &Unit| !semantics.header(unit).module.holds_mod_attributes();
    let units: Vec<_> = semantics.user_units().filter(is_code).collect();
    let all_respellings = snapshot.par_map(&units, |semantics, &unit| semantics.respellings(unit));
    let mut exposed: FxHashMap<Unit, Vec<NodeId>> = FxHashMap::default();
    all_respellings
        .iter()
        .flat_map(|respellings| &respellings.exposed)
        .for_each(|&(unit, node)| exposed.entry(unit).or_default().push(node));

    let mut additions = Additions::default();
    let units = || {
        units
            .iter()
            .copied()
            .zip(&all_respellings)
            .map(|(unit, respellings)| (unit, respellings, exposed.get(&unit).map_or(&[][..], Vec::as_slice)))
    };
    for (unit, respellings, exposed) in units() {
        additions.gather(UnitToWrite { semantics, unit, respellings, exposed });
    }
    let mut files = layout.manifests();
    for (unit, respellings, exposed) in units().filter(|&(unit, ..)| semantics.header(unit).invocation.is_none()) {
        let header = semantics.header(unit);
        let text = UnitToWrite { semantics, unit, respellings, exposed }.text(&mut additions);
        files.insert(layout.source_path(header.package.id, header.key.as_str()), text);
    }
    // What is left has landed in modules that have no file. The outermost take their inline modules along.
    while let Some((&module, &Addition { package, .. })) = additions.0.first_key_value() {
        files.insert(layout.module_path(package, module, &files), additions.take(module));
    }
    compilation.reported(destination::write(directory, &files).map_err(|error| [*error]))
}

/// Checks a project without a word, and gives its first error on one line.
pub fn first_error(
    compiler: &mut Compiler,
    plan: &Arc<CompilePlan>,
    files: &Files,
    pipeline: Pipeline<'_>,
) -> Option<String> {
    let recorder = Recorder::new(pipeline);
    compiler.compile(plan, files, recorder.pipeline(), |compilation| compilation.check(Purpose::Check));
    let Recorded { diagnostic, line } = recorder.take().into_iter().find(|found| found.diagnostic.is_error())?;
    let place = diagnostic.location.zip(line).map(|(location, line)| format!("{}:{line}: ", location.file));
    Some(format!("{}{}: {}", place.unwrap_or_default(), diagnostic.code, diagnostic.message))
}

/// The text to add to each module.
#[derive(Default)]
struct Additions(BTreeMap<Module, Addition>);

#[derive(Default)]
struct Addition {
    package: Symbol,
    imports: BTreeSet<String>,
    /// The declarations of the mods' attributes that it uses. They stand in for the mods' own, and have no effect.
    attributes: BTreeSet<String>,
    items: Vec<String>,
    /// Generated `mod` blocks. Several invocations may add to one, which text must declare once.
    inline_modules: BTreeSet<Module>,
}

impl Additions {
    fn of(&mut self, module: Module, package: Symbol) -> &mut Addition {
        self.0.entry(module).or_insert_with(|| Addition { package, ..Addition::default() })
    }

    fn gather(&mut self, source: UnitToWrite<'_>) {
        let UnitToWrite { semantics, unit, respellings, .. } = source;
        let (header, module) = (semantics.header(unit), semantics.item_tree(unit).module);
        for (module, import) in &respellings.imports {
            self.of(*module, header.package.id).imports.insert(import.clone());
        }
        let mut attributes = respellings.attributes.clone();
        attributes.sort_by_key(|def| def.id);
        attributes.dedup();
        for attribute in attributes {
            self.of(module, header.package.id).attributes.insert(private_declaration(semantics, attribute));
        }
        if header.invocation.is_some() {
            self.gather_items(source, semantics.tree(unit).root(), module);
        }
    }

    fn gather_items(&mut self, source: UnitToWrite<'_>, holder: Node<'_>, module: Module) {
        let UnitToWrite { semantics, unit, respellings, exposed } = source;
        let package = semantics.header(unit).package.id;
        for item in holder.named_list("items") {
            if let (Kind::ModuleDeclaration, Some(name)) = (item.kind(), item.name()) {
                let inline = module.child(name);
                if semantics.units_of(inline).iter().all(|&unit| semantics.header(unit).invocation.is_some()) {
                    self.of(module, package).inline_modules.insert(inline);
                }
                self.gather_items(source, item, inline);
            } else if let Some(tree) = respellings.tree(item, exposed) {
                let (heading, _) = generated_heading(semantics, unit, item, module);
                self.of(module, package).items.push(heading + &beskid_syntax::print(tree.root()));
            }
        }
    }

    /// Empty, or else whole lines.
    fn take(&mut self, module: Module) -> String {
        let Some(Addition { imports, attributes, items, inline_modules, .. }) = self.0.remove(&module) else {
            return String::new();
        };
        let lines = |lines: BTreeSet<String>| Vec::from_iter(lines).join("\n");
        let heading =
            if attributes.is_empty() { "" } else { "// The attributes of mods, which no longer have any effect.\n" };
        let mut paragraphs = [vec![lines(imports), format!("{heading}{}", lines(attributes))], items].concat();
        for inline in inline_modules {
            paragraphs.push(format!("pub mod {} {{{}}}", inline.name(), indented(&self.take(inline), "")));
        }
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        Vec::from_iter(paragraphs.iter().map(|paragraph| format!("{paragraph}\n"))).join("\n")
    }
}

/// The lines of `text`, to stand before the closing brace of a block that is indented by `margin`.
fn indented(text: &str, margin: &str) -> String {
    edit::reindent(&format!("\n{text}"), "", &format!("{margin}    ")) + margin
}

fn private_declaration(semantics: Semantics<'_>, attribute: Def) -> String {
    let mut builder = TreeBuilder::default();
    builder.open(Kind::AttributeDeclaration, 0);
    builder.absent();
    semantics.whole_node(attribute).cells().skip(1).for_each(|cell| builder.copy(cell));
    builder.close();
    beskid_syntax::print(builder.finish().root())
}

#[derive(Clone, Copy)]
struct UnitToWrite<'a> {
    semantics: Semantics<'a>,
    unit: Unit,
    respellings: &'a Respellings,
    /// Its declarations that must become `pub`.
    exposed: &'a [NodeId],
}

impl UnitToWrite<'_> {
    /// A source file with its rewrites, and with what has landed in its modules at their ends.
    fn text(self, additions: &mut Additions) -> String {
        let UnitToWrite { semantics, unit, respellings, .. } = self;
        let Some(file) = semantics.parsed(semantics.unrewritten(unit)) else { return String::new() };
        let rewrites: Vec<_> =
            replacements(semantics, unit, respellings).into_iter().flat_map(|each| each.edits).collect();
        let mut insertions = self.exposures(file);
        let module = semantics.item_tree(unit).module;
        add_to_inline_modules(file, file.tree.root(), module, additions, &mut insertions);
        // A file that names its module can declare no other, so those get files of their own.
        let first = file.tree.root().list(0).next().and_then(ast::ModuleReference::cast);
        if let Some(addition) = additions.0.get_mut(&module).filter(|_| first.is_some_and(|first| !first.is_public())) {
            addition.inline_modules.clear();
        }
        let is_replaced = |at: u32| rewrites.iter().any(|edit| edit.span.start < at && at < edit.span.end);
        insertions.retain(|insertion| !is_replaced(insertion.span.start));

        let text = edit::apply(&file.text, edit::whole(&file.text), rewrites.iter().chain(&insertions));
        match additions.take(module) {
            added if added.is_empty() => text,
            added => format!("{text}{}\n{added}", if text.ends_with('\n') { "" } else { "\n" }),
        }
    }

    fn exposures(self, file: &ParsedFile) -> Vec<Edit> {
        let written = self.exposed.iter().filter_map(|&node| self.semantics.written_span(self.unit, node));
        let spans: BTreeSet<Span> = written.map(|(_, span)| span).collect();
        let is_exposed = |node: &Node<'_>| node.name().is_some() && spans.contains(&file.spans[node.id().index()]);
        let exposure = |node: Node<'_>| {
            let span = file.spans[node.id().index()];
            let mut at =
                node.named_list("attributes").last().map_or(span.start, |last| file.spans[last.id().index()].end);
            let skip_space = |at: u32| span.end - file.text[at as usize..span.end as usize].trim_start().len() as u32;
            for comment in file.comments.within(Span::new(at, span.end)) {
                at = if skip_space(at) == comment.start { comment.end } else { at };
            }
            insertion(file, skip_space(at), "pub ".to_owned())
        };
        if spans.is_empty() {
            Vec::new()
        } else {
            file.tree.root().preorder().filter(is_exposed).map(exposure).collect()
        }
    }
}

fn insertion(file: &ParsedFile, at: u32, text: String) -> Edit {
    Edit { file: file.path.clone(), span: Span::new(at, at), text }
}

fn add_to_inline_modules(
    file: &ParsedFile,
    holder: Node<'_>,
    module: Module,
    additions: &mut Additions,
    edits: &mut Vec<Edit>,
) {
    for block in holder.named_list("items").filter(|item| item.kind() == Kind::ModuleDeclaration) {
        let Some(module) = block.name().map(|name| module.child(name)) else { continue };
        add_to_inline_modules(file, block, module, additions, edits);
        let (added, span) = (additions.take(module), file.spans[block.id().index()]);
        if !added.is_empty() {
            let brace = span.end - 1;
            let start = file.text[..brace as usize].trim_end_matches([' ', '\t']).len() as u32;
            let text = indented(&added, edit::indentation(&file.text, span.start));
            edits.push(Edit { span: Span::new(start, brace), ..insertion(file, start, text) });
        }
    }
}
