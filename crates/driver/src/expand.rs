//! `expand`: the code that mods generated and rewrote, as text that means the same.

mod destination;
mod project;

use std::fmt;

use beskid_analysis::{Maker, Module, Plain, Semantics, Unit};
use beskid_mod_host::Generation;
use beskid_syntax::{Category, Node, Symbol};

pub(crate) use self::destination::in_the_way;
use crate::replacements::replacements;
use crate::{Compilation, edit};

/// An item that mods made or changed. It prints as its text under a comment that says where it came from.
pub struct Expanded {
    pub(crate) package: Symbol,
    /// What it may be asked for by: the paths of its mods, its targets and what it declares.
    names: Vec<String>,
    heading: String,
    text: String,
}

impl Expanded {
    /// `name` is a mod, a mod's type, a target or an item, by any whole parts of its path.
    pub fn matches(&self, name: &str) -> bool {
        let dotted = |path: &str| format!(".{}.", path.split('#').next().unwrap_or(path));
        self.names.iter().any(|path| dotted(path).contains(&dotted(name)))
    }
}

impl fmt::Display for Expanded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}{}", self.heading, self.text)
    }
}

impl Compilation<'_> {
    /// File by file: what was rewritten in it, then what was generated into its module.
    pub fn expansion(&self, generation: &Generation) -> Vec<Expanded> {
        let snapshot = self.snapshot(generation);
        let semantics = snapshot.semantics();
        let is_touched =
            |&unit: &Unit| semantics.text(unit).is_none() && !semantics.header(unit).module.holds_mod_attributes();
        let units: Vec<_> = semantics.groups().all.iter().flatten().copied().filter(is_touched).collect();
        let expanded = snapshot.par_map(&units, |semantics, &unit| match semantics.header(unit).invocation {
            Some(_) => generated(semantics, unit, &semantics.plain(unit)),
            None => rewritten(semantics, unit, &semantics.plain(unit)),
        });
        expanded.into_iter().flatten().collect()
    }
}

fn generated(semantics: Semantics<'_>, unit: Unit, plain: &Plain) -> Vec<Expanded> {
    let header = semantics.header(unit);
    let mut imports: String = plain.imports.iter().map(|(_, import)| format!("{import}\n")).collect();
    let item = |item: Node<'_>| {
        let printed = beskid_syntax::print(plain.tree(item, &[])?.root());
        let text = std::mem::take(&mut imports) + &printed;
        let (heading, makers) = generated_heading(semantics, unit, item, header.module);
        Some(Expanded { package: header.package.id, names: names(&makers, item), heading, text })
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
    let place = semantics.generated_line(unit).map(|(file, line)| format!(" ({file}:{line})")).unwrap_or_default();
    let mut heading: String =
        makers.iter().map(|maker| origin("Generated", maker, &format!("{place}, in {module}"))).collect();
    let rewrites = semantics.origins(unit).makers.iter().filter(|(root, _)| unit != original && item.contains(*root));
    for (_, maker) in rewrites {
        heading += &origin("Rewritten", maker, "");
        makers.push(maker);
    }
    (heading, makers)
}

fn rewritten(semantics: Semantics<'_>, unit: Unit, plain: &Plain) -> Vec<Expanded> {
    let Some(file) = semantics.parsed(semantics.unrewritten(unit)) else { return Vec::new() };
    let mut replacements = replacements(semantics, unit, plain);
    replacements.retain(|replacement| !replacement.edits.is_empty());
    let mut expanded = Vec::new();
    for group in replacements.chunk_by(|left, right| item_of(left.original).id() == item_of(right.original).id()) {
        let item = item_of(group[0].original);
        let span = file.spans[item.id().index()];
        let text = edit::apply(&file.text, span, group.iter().flat_map(|replacement| &replacement.edits));
        let mut lines = Vec::from_iter(group.iter().map(|replacement| {
            let line = file.lines.line(file.spans[replacement.original.id().index()].start);
            origin("Rewritten", replacement.maker, &format!(" ({}:{line})", file.path))
        }));
        lines.dedup();
        expanded.push(Expanded {
            package: semantics.header(unit).package.id,
            names: names(&Vec::from_iter(group.iter().map(|replacement| replacement.maker)), item),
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

fn names(makers: &[&Maker], item: Node<'_>) -> Vec<String> {
    let of_makers = makers.iter().flat_map(|maker| [Some(maker.type_id), maker.target]);
    let inner = ["members", "items"].into_iter().flat_map(|slot| item.named_list(slot));
    let declared = [item].into_iter().chain(item.named_slot("target")).chain(inner).map(Node::name);
    of_makers.chain(declared).flatten().map(|name| name.to_string()).collect()
}
