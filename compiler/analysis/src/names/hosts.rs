//! Looks up the host after `launch`, or after the `:` of another host.
//!
//! A host is written like a type but is none, so hosts have a namespace of their own.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, TypeName, View};

use super::{Name, Namespace, Resolver, Selected};
use crate::Def;

impl Resolver<'_> {
    /// Reports what is no host.
    pub(crate) fn host(&mut self, syntax: TypeName<'_>) -> Option<Def> {
        match syntax {
            TypeName::NamedType(named) if named.type_arguments().next().is_none() => self.named_host(named),
            _ => {
                self.report(codes::E1709, syntax.node(), "this is not the name of a host");
                None
            }
        }
    }

    fn named_host(&mut self, syntax: ast::NamedType<'_>) -> Option<Def> {
        let name = Name::from(syntax.name()?);
        let parent = match syntax.qualifier() {
            Some(qualifier) => Some(self.qualifier(qualifier)?),
            None => None,
        };
        let selected = match parent {
            Some(parent) => self.select(parent, Namespace::Host, name),
            None => self.lookup(Namespace::Host, name).map_or(Selected::Missing, Selected::Found),
        };
        // As with a type, the path of a module means the host that is named like it.
        let selected = selected.or_else(|| {
            let module = match parent {
                Some(parent) => self.select_module(parent, name),
                None => match self.find_module(name) {
                    Some((_, entry)) => Selected::Found(self.take_module(name, entry)),
                    None => Selected::Missing,
                },
            };
            module.and_then(|module| self.select(module, Namespace::Host, name))
        });
        let Selected::Missing = selected else { return selected.found() };

        let other = [Namespace::Type, Namespace::Value].into_iter().find_map(|namespace| match parent {
            Some(parent) => self.peek(parent, namespace, name),
            None => self.find(namespace, name).map(|(_, entry)| entry),
        });
        match (other, parent) {
            (Some(other), _) => {
                let message = format!("the {} `{}` is not a host", other.target.kind.noun(), name.text);
                self.report(codes::E1709, name.node, message);
            }
            (None, Some(parent)) => self.missing_in(parent, codes::E1709, Namespace::Host, name),
            (None, None) => self.unresolved(codes::E1709, Some(Namespace::Host), name, Vec::new()),
        }
        None
    }
}
