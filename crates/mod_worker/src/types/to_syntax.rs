//! Splices a resolved type into a quote, as syntax that means the same type wherever it lands.

use beskid_mod_abi::protocol::Type;
use beskid_syntax::splice::UNKNOWN_TYPE;
use beskid_syntax::{Hygiene, Kind, Symbol};

use crate::cost;
use crate::nodes::{Built, Handle};
use crate::session::{Result, Session};

impl Session {
    pub(crate) fn quote_type(&mut self, number: usize) -> Result<()> {
        let ty = self.types.get(number)?.clone();
        let node = self.type_syntax(&ty)?;
        self.types.spliced.insert(node, number as i64);
        self.quote_node(node)
    }

    fn type_syntax(&mut self, ty: &Type) -> Result<Handle> {
        self.work += cost::ELEMENT;
        let parts = ty.parts().map(|part| self.type_syntax(part)).collect::<Result<Vec<_>>>()?;
        let quoted = Hygiene::Quoted(self.invocation.id);
        let name = match ty {
            Type::Array(_) => return self.build(Built::new(Kind::ArrayType), &parts),
            Type::Function { parameters, .. } => {
                let list = self.build(Built::new(Kind::List), &parts[..parameters.len()])?;
                return self.build(Built::new(Kind::FunctionType), &[list, parts[parameters.len()]]);
            }
            Type::Declared { id, .. } => {
                let (module, name) = id.as_str().rsplit_once('.').unwrap_or(("", id.as_str()));
                self.leaf(Kind::Identifier, name, Hygiene::Declared(Symbol::new(module)))?
            }
            Type::Primitive(name) => self.leaf(Kind::Identifier, name.as_str(), quoted)?,
            Type::Parameter(name) => self.parameter_name(*name)?,
            Type::Unknown => self.leaf(Kind::Identifier, UNKNOWN_TYPE, quoted)?,
        };
        let arguments = self.build(Built::new(Kind::List), &parts)?;
        self.build(Built::new(Kind::NamedType), &[Handle::ABSENT, name, arguments])
    }

    /// The program's own identifier, where there is one: a parameter that another mod's quote declares has its hygiene.
    fn parameter_name(&mut self, name: Symbol) -> Result<Handle> {
        match self.types.parameter_sources.get(&name) {
            Some(&source) if self.nodes.kind(source) == Kind::Identifier && self.nodes.text(source) == name => {
                Ok(source)
            }
            _ => self.leaf(Kind::Identifier, name.as_str(), Hygiene::Landing),
        }
    }
}
