//! What may be spliced where.

use beskid_syntax::splice::{Adaptation, Site, Value, adaptation, sites};
use beskid_syntax::{Category, Class, Kind};

use crate::{first, parse_valid};

fn sites_of(quote: &str) -> Vec<Site> {
    sites(first(parse_valid(&format!("const Q = {quote};")).tree.root(), Kind::QuoteExpression))
}

fn describe(quote: &str) -> String {
    let describe = |site: &Site| format!("{}:{}{}", site.name, site.class.name(), if site.in_list { "*" } else { "" });
    sites_of(quote).iter().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn sites_come_in_order_with_their_classes() {
    assert_eq!(
        describe("item! { type $a<$b> : $c { $d; $e $f($g) $h unit F() { $i; return $j.$k; } } }"),
        "a:Identifier b:TypeParameter* c:TypeName* d:Member* e:TypeName f:Identifier g:Parameter* h:Block i:Statement* \
         j:Expression k:Identifier"
    );
    assert_eq!(describe("arm! { $a }"), "a:MatchArm");
    assert_eq!(describe("expression! { F($a, pattern! { $b }) }"), "a:Expression* b:Pattern");
    assert_eq!(
        describe("expression! { $(F(expression! { $a })).$(b) + $c }"),
        "(...):Expression (...):Identifier c:Expression"
    );
}

#[test]
fn a_static_type_fits_only_if_all_its_kinds_do() {
    let accepts = |quote, value| sites_of(quote)[0].accepts(value);
    let node = |name| Value::Node(Class::named(name).unwrap());
    assert!(accepts("statement! { $a }", node("Expression")));
    assert!(!accepts("expression! { $a }", node("Statement")));
    assert!(accepts("expression! { $a.Read() }", node("TypeName")));
    assert!(accepts("typeName! { $a }", node("TypeDeclaration")));
    assert!(!accepts("typeName! { $a }", node("Item")));
    assert!(accepts("typeName! { $a }", Value::AnyNode));
    assert!(accepts("pattern! { $a }", Value::String) && !accepts("pattern! { $a }", node("Expression")));
    assert!(
        accepts("expression! { x.$a }", node("FieldDeclaration")) && !accepts("expression! { x.$a }", Value::String)
    );
}

#[test]
fn a_wrapper_fits_the_place_and_holds_the_node() {
    let classes = Kind::ALL.iter().copied().map(Class::Kind).chain(Category::ALL.iter().copied().map(Class::Category));
    let mut wrappers = 0;
    for (class, &kind) in classes.flat_map(|class| Kind::ALL.iter().map(move |kind| (class, kind))) {
        if let Some(Adaptation::Wrap { kind: wrapper, slot }) = adaptation(class, kind) {
            assert!(class.contains(wrapper) && wrapper.slots()[slot].class.contains(kind), "{kind:?} as {class:?}");
            wrappers += 1;
        }
    }
    assert!(wrappers > 0);
}
