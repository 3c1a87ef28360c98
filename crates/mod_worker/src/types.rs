//! Resolved types as a mod holds them.
//!
//! A `ResolvedType` is a number. Equal types get the same one, so a mod can compare them with `==`.

mod from_syntax;
mod members;
mod to_syntax;

use beskid_mod_abi::protocol::{Read, Type};
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::cost;
use crate::nodes::Handle;
use crate::session::{Result, Session, ask, panic};

#[derive(Default)]
pub(crate) struct Types {
    numbers: FxHashMap<Type, i64>,
    /// Numbers count from 1.
    all: Vec<Type>,
    /// A type parameter is only a name. This is the node of the program from which each name was last resolved, which
    /// tells its bounds and its hygiene.
    parameter_sources: FxHashMap<Symbol, Handle>,
    /// The nodes that were made by splicing a type, each with that type.
    spliced: FxHashMap<Handle, i64>,
}

impl Types {
    fn get(&self, number: usize) -> Result<&Type> {
        self.all.get(number.wrapping_sub(1)).ok_or_else(|| panic("no such type"))
    }
}

/// A type and every type inside it.
fn walk(ty: &Type) -> impl Iterator<Item = &Type> {
    let mut pending = vec![ty];
    std::iter::from_fn(move || pending.pop().inspect(|ty| pending.extend(ty.parts())))
}

fn parameters_in(ty: &Type) -> impl Iterator<Item = Symbol> {
    walk(ty).filter_map(|part| if let Type::Parameter(name) = part { Some(*name) } else { None })
}

impl Session {
    fn type_number(&mut self, ty: Type) -> Result<i64> {
        let size = walk(&ty).count();
        self.work += size as u64 * cost::ELEMENT;
        if let Some(&number) = self.types.numbers.get(&ty) {
            return Ok(number);
        }
        self.charge(2 * size * size_of::<Type>())?;
        self.types.all.push(ty.clone());
        let number = self.types.all.len() as i64;
        self.types.numbers.insert(ty, number);
        Ok(number)
    }

    fn type_numbers(&mut self, types: Vec<Type>) -> Result<Vec<i64>> {
        types.into_iter().map(|ty| self.type_number(ty)).collect()
    }

    pub(crate) fn semantic_type_of(&mut self, node: Handle) -> Result<i64> {
        let ty = match self.source_address(node) {
            Some(address) => ask!(self, Read::TypeOf(address), Type),
            None => Type::Unknown,
        };
        let source = self.nodes.source(node);
        self.types.parameter_sources.extend(parameters_in(&ty).map(|name| (name, source)));
        self.type_number(ty)
    }

    /// The SDK knows these numbers.
    pub(crate) fn host_type_kind(&mut self, number: usize) -> Result<i64> {
        Ok(match self.types.get(number)? {
            Type::Unknown => 0,
            Type::Primitive(_) => 1,
            Type::Parameter(_) => 2,
            Type::Declared { .. } => 3,
            Type::Array(_) => 4,
            Type::Function { .. } => 5,
        })
    }

    pub(crate) fn host_type_id(&mut self, number: usize) -> Result<Symbol> {
        Ok(match *self.types.get(number)? {
            Type::Primitive(id) | Type::Parameter(id) | Type::Declared { id, .. } => id,
            Type::Unknown | Type::Array(_) | Type::Function { .. } => Symbol::default(),
        })
    }

    pub(crate) fn host_type_arguments(&mut self, number: usize) -> Result<Vec<i64>> {
        let arguments = self.types.get(number)?.parts().cloned().collect();
        self.type_numbers(arguments)
    }
}
