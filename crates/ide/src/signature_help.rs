//! Signature help: the parameters of the function, variant, macro or attribute whose arguments are being typed.

use beskid_analysis::{DefKind, Semantics, Target, Ty, TyKind};
use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node};

use crate::description::{callable_header, declared_parameter, describe, field};
use crate::entity::meaning;
use crate::shown_text::ShownNode;
use crate::{EditorProgram, Header, ShownText};

pub struct SignatureHelp {
    pub header: Header,
    pub documentation: Option<String>,
    /// The index of the parameter that the cursor is at. It may be past the last.
    pub active: usize,
}

impl EditorProgram {
    pub fn signature_help(&mut self, shown: &ShownText, offset: u32) -> Option<SignatureHelp> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let around = shown.nodes(semantics).filter_map(|node| Call::around(semantics, shown, node, offset));
        // Calls come in preorder, so the last is the innermost.
        around.collect::<Vec<_>>().into_iter().rev().find_map(|call| call.help(semantics))
    }
}

/// Something with arguments, among which the cursor stands.
struct Call<'db> {
    shown: ShownNode<'db>,
    /// What is called: an expression, or the name of a variant, macro or attribute.
    callee: Node<'db>,
    /// How many arguments are finished before the cursor.
    finished: usize,
}

impl<'db> Call<'db> {
    fn around(semantics: Semantics<'db>, text: &ShownText, shown: ShownNode<'db>, offset: u32) -> Option<Call<'db>> {
        let callee = match shown.node.kind() {
            Kind::CallExpression => shown.node.named_slot("callee")?,
            Kind::VariantExpression | Kind::MacroCall | Kind::Attribute => shown.node.named_slot("name")?,
            _ => return None,
        };
        let span_of = |node: Node<'_>| text.span(semantics.header(shown.unit).key, node);
        let between = |start: u32, end: u32| text.text.get(Span::new(start, end).range());
        let mut passed = span_of(callee).end;
        between(passed, offset).filter(|typed| typed.trim_start_matches(['!', ' ']).starts_with('('))?;

        let (mut finished, mut arguments) = (0, shown.node.named_list("arguments").map(span_of));
        while let Some(argument) = arguments.next().filter(|argument| argument.end <= offset) {
            passed = argument.end;
            finished += usize::from(between(passed, offset)?.trim_start().starts_with(','));
        }
        // The parser ends a call that lacks its `)` early, so its span alone does not say whether the cursor is in it.
        let is_closed = between(passed, shown.span.end.min(offset)).is_some_and(|tail| tail.trim_end().ends_with(')'));
        let is_in_argument =
            shown.node.named_list("arguments").map(span_of).any(|it| it.touches(Span::new(offset, offset)));
        let is_within =
            offset <= shown.span.end || between(shown.span.end, offset)?.trim_matches([' ', '\n', ',']).is_empty();
        (is_in_argument || (is_within && !is_closed)).then_some(Call { shown, callee, finished })
    }

    fn help(&self, semantics: Semantics<'_>) -> Option<SignatureHelp> {
        let unit = self.shown.unit;
        let name =
            if self.callee.kind() == Kind::Identifier { Some(self.callee) } else { self.callee.named_slot("name") };
        let target = name.and_then(|name| meaning(semantics, unit, name));
        let mut active = self.finished;
        let header = match target {
            Some(Target::Def(def)) if matches!(def.kind, DefKind::Function | DefKind::Method) => {
                // A function that is called like a method gets the receiver as its first argument.
                let receiver = self.callee.named_slot("receiver").and_then(|it| semantics.type_of(unit, it.id()));
                active += usize::from(def.kind == DefKind::Function && receiver.is_some());
                let parameters = &semantics.signature(def).parameters;
                if parameters.last().is_some_and(|last| last.is_bulk) {
                    active = active.min(parameters.len() - 1);
                }
                callable_header(semantics, def)
            }
            Some(Target::Def(def)) if matches!(def.kind, DefKind::Macro | DefKind::Attribute) => {
                let parameters = || semantics.header_node(def).named_list("parameters");
                let argument = self.shown.node.named_list("arguments").nth(active);
                if let Some(given) = argument.filter(|it| it.kind() == Kind::NamedValue).and_then(Node::name) {
                    active = parameters().position(|parameter| parameter.name() == Some(given)).unwrap_or(active);
                }
                Header::new(format!("{} {}", def.kind.noun(), def.name), parameters().map(declared_parameter))
            }
            Some(Target::Variant(def, index)) => {
                let variant = &semantics.type_info(def).variants[index as usize];
                Header::new(format!("{}::{}", def.name, variant.name), variant.fields.iter().map(field))
            }
            _ => {
                let TyKind::Function(parameters, result) = semantics.type_of(unit, self.callee.id())?.kind() else {
                    return None;
                };
                Header { after: format!(") => {result}"), ..Header::new("", parameters.iter().map(Ty::to_string)) }
            }
        };
        let documentation = target.and_then(|target| describe(semantics, unit, target).documentation);
        Some(SignatureHelp { header, documentation, active })
    }
}
