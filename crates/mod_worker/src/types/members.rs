//! The services that ask the host for the members and contracts of a resolved type.

use beskid_mod_abi::protocol::{MemberKind, Read, Request, ScopedType, Subtree, TypeRead};
use beskid_syntax::Symbol;

use super::parameters_in;
use crate::nodes::Handle;
use crate::session::{Result, Session, ask, panic};

/// The SDK knows these by their indices.
const MEMBER_KINDS: [MemberKind; 3] = [MemberKind::Fields, MemberKind::Variants, MemberKind::Methods];

impl Session {
    /// For each member: its declaration, how many types it has, and those types.
    pub(crate) fn host_type_members(&mut self, number: usize, kind: usize) -> Result<Vec<i64>> {
        let kind = *MEMBER_KINDS.get(kind).ok_or_else(|| panic("no such kind of member"))?;
        let file = if let Request::Analyze { file } = self.invocation.request { Some(file) } else { None };
        let read = TypeRead::Members { subject: self.scoped_type(number)?, kind, file };
        let mut numbers = Vec::new();
        for member in ask!(self, Read::Type(Box::new(read)), Members) {
            let declaration = self.resolved_node(member.declaration, Handle::ABSENT)?;
            if declaration != Handle::ABSENT {
                numbers.extend([declaration.number(), member.types.len() as i64]);
                numbers.extend(self.type_numbers(member.types)?);
            }
        }
        Ok(numbers)
    }

    /// The contracts of a type, or only the instances of the one with this id, unless that is empty.
    pub(crate) fn host_type_contracts(&mut self, number: usize, contract: Symbol) -> Result<Vec<i64>> {
        let only = Some(contract).filter(|id| !id.as_str().is_empty());
        let read = TypeRead::Contracts { subject: self.scoped_type(number)?, only };
        let contracts = ask!(self, Read::Type(Box::new(read)), Types);
        self.type_numbers(contracts)
    }

    fn scoped_type(&self, number: usize) -> Result<ScopedType> {
        let ty = self.types.get(number)?.clone();
        let sources = parameters_in(&ty).filter_map(|name| self.types.parameter_sources.get(&name));
        // A method's scope includes that of its type, and its id is the longer one.
        let scope = sources.filter_map(|&source| self.enclosing_id(source)).max_by_key(|id| id.as_str().len());
        Ok(ScopedType { ty, scope })
    }

    /// The id of the innermost declaration that holds a node of the program.
    fn enclosing_id(&self, node: Handle) -> Option<Symbol> {
        if let Subtree::Body(id) = self.nodes.address(node)?.subtree {
            return Some(id);
        }
        let mut outward = std::iter::successors(Some(node), |&inner| self.nodes.parent(inner));
        outward.find_map(|holder| self.nodes.declared(holder)).map(|declared| declared.id)
    }
}
