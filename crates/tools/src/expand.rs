//! `expand`: prints the code that mods generated and rewrote. Text has no hygiene, so names are respelled where they
//! would otherwise mean something else.

mod destination;
mod project;

use std::fmt;

use beskid_analysis::{Generation, Maker, Module, Semantics, Unit};
use beskid_driver::Compilation;
use beskid_syntax::{Category, Node, Symbol};
use rustc_hash::FxHashSet;

pub(crate) use self::destination::in_the_way;
pub use self::project::{first_error, write_expanded};
use crate::edit;
use crate::replacements::replacements;

/// An item that mods made or changed. It prints as its text under a comment that says where it came from.
pub struct Expanded {
    pub(crate) package: Symbol,
    heading: String,
    text: String,
}

impl fmt::Display for Expanded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}{}", self.heading, self.text)
    }
}

/// File by file: what was rewritten in it, then what was generated into its module. With a `name`, only the
/// items of that mod, mod's type, target or item, which any whole parts of its path may stand for.
pub fn expansion(compilation: &Compilation<'_>, generation: &Generation, name: Option<&str>) -> Vec<Expanded> {
    let snapshot = compilation.snapshot(generation).with_changes_inlined();
    let semantics = snapshot.semantics();
    let is_touched =
        |&unit: &Unit| semantics.text(unit).is_none() && !semantics.header(unit).module.holds_mod_attributes();
    let leaders = semantics.user_units().map(|unit| (semantics.header(unit).key, semantics.leader(unit)));
    let groups = leaders.filter(|(key, leader)| key == leader).flat_map(|(leader, _)| semantics.group(leader));
    let units: Vec<_> = groups.copied().filter(is_touched).collect();
    let expanded = snapshot.par_map(&units, |semantics, &unit| match semantics.header(unit).invocation {
        Some(_) => generated(semantics, unit, name),
        None => rewritten(semantics, unit, name),
    });
    expanded.into_iter().flatten().collect()
}

fn generated(semantics: Semantics<'_>, unit: Unit, name: Option<&str>) -> Vec<Expanded> {
    let header = semantics.header(unit);
    let mut respellings = None;
    let item = |item: Node<'_>| {
        let (heading, makers) = generated_heading(semantics, unit, item, header.module);
        is_called(name, &makers, item).then_some(())?;
        let respellings = respellings.get_or_insert_with(|| semantics.respellings(unit));
        let printed = beskid_syntax::print(respellings.tree(item, &[])?.root());
        let imports = std::mem::take(&mut respellings.imports).into_iter().map(|(_, import)| import + "\n");
        Some(Expanded { package: header.package.id, heading, text: imports.chain([printed]).collect() })
    };
    semantics.tree(unit).root().list(0).filter_map(item).collect()
}

/// The comment above a generated item, and the invocations that it names.
fn generated_heading<'db>(
    semantics: Semantics<'db>,
    unit: Unit,
    item: Node<'_>,
    module: Module,
) -> (String, Vec<&'db Maker>) {
    let original = semantics.unrewritten(unit);
    let mut makers = Vec::from_iter(semantics.origins(original).makers.iter().map(|(_, maker)| maker));
    let place =
        semantics.generated_position(unit).map(|(file, at)| format!(" ({file}:{})", at.line)).unwrap_or_default();
    let mut heading: String =
        makers.iter().map(|maker| origin("Generated", maker, &format!("{place}, in {module}"))).collect();
    let rewrites = semantics.origins(unit).makers.iter().filter(|(root, _)| unit != original && item.contains(*root));
    for (_, maker) in rewrites {
        heading += &origin("Rewritten", maker, "");
        makers.push(maker);
    }
    (heading, makers)
}

fn rewritten(semantics: Semantics<'_>, unit: Unit, name: Option<&str>) -> Vec<Expanded> {
    let Some(file) = semantics.parsed(semantics.unrewritten(unit)) else { return Vec::new() };
    let mut replacements = replacements(semantics, unit, &semantics.respellings(unit));
    replacements.retain(|replacement| replacement.is_nested || !replacement.edits.is_empty());
    let mut expanded = Vec::new();
    for group in replacements.chunk_by(|left, right| item_of(left.original).id() == item_of(right.original).id()) {
        let item = item_of(group[0].original);
        if !is_called(name, &Vec::from_iter(group.iter().map(|replacement| replacement.maker)), item) {
            continue;
        }
        let span = file.spans[item.id().index()];
        let text = edit::apply(&file.text, span, group.iter().flat_map(|replacement| &replacement.edits));
        let mut lines = Vec::from_iter(group.iter().map(|replacement| {
            let line = file.lines.line(file.spans[replacement.original.id().index()].start);
            origin("Rewritten", replacement.maker, &format!(" ({}:{line})", file.path))
        }));
        let mut seen = FxHashSet::default();
        lines.retain(|line| seen.insert(line.clone()));
        expanded.push(Expanded {
            package: semantics.header(unit).package.id,
            heading: lines.concat(),
            text: edit::reindent(&text, edit::indentation(&file.text, span.start), ""),
        });
    }
    expanded
}

/// The innermost item that holds a node, or is it.
fn item_of(node: Node<'_>) -> Node<'_> {
    node.enclosing().chain([node]).filter(|holder| Category::Item.contains(holder.kind())).last().unwrap_or(node)
}

fn origin(deed: &str, maker: &Maker, place: &str) -> String {
    let target = maker.target.map(|target| format!(" for {target}")).unwrap_or_default();
    let stamps = maker.stamps.iter().map(|stamp| format!("  {stamp}"));
    let lines = [format!("{deed} by {}{target}{place}", maker.type_id)].into_iter().chain(stamps);
    // A file or a slot may have any name, and a line break in it would end the comment.
    lines.map(|line| format!("// {}\n", line.replace(char::is_control, " "))).collect()
}

fn is_called(name: Option<&str>, makers: &[&Maker], item: Node<'_>) -> bool {
    let Some(name) = name else { return true };
    let dotted = |path: &str| format!(".{}.", path.split('#').next().unwrap_or(path));
    let of_makers = makers.iter().flat_map(|maker| [Some(maker.type_id), maker.target]);
    let inner = ["members", "items"].into_iter().flat_map(|slot| item.named_list(slot));
    let declared = [item].into_iter().chain(item.named_slot("target")).chain(inner).map(Node::name);
    of_makers.chain(declared).flatten().any(|path| dotted(path.as_str()).contains(&dotted(name)))
}
