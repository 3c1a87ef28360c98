//! Resolved types. Equal types get one number, so a mod can compare them with `==`.

use beskid_mod_abi::protocol::{Read, Resolution, Type};
use beskid_syntax::{Kind, Symbol};
use rustc_hash::FxHashMap;

use crate::nodes::Handle;
use crate::session::{Result, Session, ask, panic};

#[derive(Default)]
pub(crate) struct Types {
    numbers: FxHashMap<Type, i64>,
    /// Numbers count from 1.
    all: Vec<Type>,
}

impl Types {
    fn number(&mut self, ty: Type) -> i64 {
        *self.numbers.entry(ty).or_insert_with_key(|ty| {
            self.all.push(ty.clone());
            self.all.len() as i64
        })
    }

    fn get(&self, number: usize) -> Result<&Type> {
        self.all.get(number.wrapping_sub(1)).ok_or_else(|| panic("no such type"))
    }
}

impl Session {
    pub(crate) fn semantic_type_of(&mut self, node: Handle) -> Result<i64> {
        let ty = match self.source_address(node) {
            Some(address) => ask!(self, Read::TypeOf(address), Type),
            None => Type::Unknown,
        };
        Ok(self.types.number(ty))
    }

    pub(crate) fn node_resolve_type(&mut self, written: Handle) -> Result<i64> {
        let ty = self.written_type(written)?;
        Ok(self.types.number(ty))
    }

    fn written_type(&mut self, written: Handle) -> Result<Type> {
        if self.nodes.in_program(written).is_none() {
            return Ok(Type::Unknown);
        }
        let one = |session: &mut Session, slot| session.written_type(session.nodes.named_slot(written, slot));
        let many = |session: &mut Session, slot| -> Result<Vec<Type>> {
            session.node_named_list(written, slot)?.into_iter().map(|part| session.written_type(part)).collect()
        };
        Ok(match self.nodes.kind(written) {
            Kind::ArrayType => Type::Array(one(self, "element")?.into()),
            Kind::FunctionType => {
                Type::Function { parameters: many(self, "parameters")?, result: one(self, "result")?.into() }
            }
            Kind::NamedType => match self.resolution(written)? {
                Resolution::Primitive(name) => Type::Primitive(name),
                Resolution::TypeParameter(name) => Type::Parameter(name),
                Resolution::Declaration(id) => Type::Declared { id, arguments: many(self, "typeArguments")? },
                Resolution::Nothing | Resolution::Node(_) => Type::Unknown,
            },
            _ => Type::Unknown,
        })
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
        let arguments = match self.types.get(number)?.clone() {
            Type::Declared { arguments, .. } => arguments,
            Type::Array(element) => vec![*element],
            Type::Function { parameters, result } => parameters.into_iter().chain([*result]).collect(),
            Type::Unknown | Type::Primitive(_) | Type::Parameter(_) => Vec::new(),
        };
        Ok(arguments.into_iter().map(|argument| self.types.number(argument)).collect())
    }
}
