//! Works out the type that a node spells: one written in the program, one in a quote, or an attribute's argument.
//!
//! The shape of a type is read off the syntax here. Only its names are resolved by the host, and for a declaration those
//! answers came with its tree.

use beskid_mod_abi::protocol::{Read, Request, Resolution, Type, TypeRead};
use beskid_syntax::{Hygiene, Kind, MAX_NESTING, Symbol};

use crate::cost;
use crate::nodes::Handle;
use crate::session::{Result, Session, ask};

/// The nodes that a mod makes can share their children, so a few of them can spell a vast type.
const MAX_TYPE_SIZE: usize = 2 * MAX_NESTING;

impl Session {
    pub(crate) fn node_resolve_type(&mut self, written: Handle) -> Result<i64> {
        let mut size = 0;
        let ty = self.spelled_type(written, &mut size)?;
        self.type_number(if size > MAX_TYPE_SIZE { Type::Unknown } else { ty })
    }

    /// The type that a record, enum, contract or type parameter declares.
    pub(crate) fn node_declared_type(&mut self, declaration: Handle) -> Result<i64> {
        let declaration = self.nodes.source(declaration);
        let ty = match (self.nodes.kind(declaration), self.nodes.declared(declaration)) {
            (Kind::TypeParameter, _) => self.parameter_named_by(declaration),
            (Kind::TypeDeclaration | Kind::EnumDeclaration | Kind::ContractDeclaration, Some(declared)) => {
                let parameters = self.node_named_list(declaration, "typeParameters")?;
                let arguments = parameters.into_iter().map(|parameter| self.parameter_named_by(parameter)).collect();
                Type::Declared { id: declared.id, arguments }
            }
            _ => Type::Unknown,
        };
        self.type_number(ty)
    }

    /// `node` declares a type parameter, or refers to one.
    fn parameter_named_by(&mut self, node: Handle) -> Type {
        let name = self.nodes.named_slot(node, "name");
        self.types.parameter_sources.insert(self.nodes.text(name), name);
        Type::Parameter(self.nodes.text(name))
    }

    /// `size` counts the types that have been visited.
    fn spelled_type(&mut self, node: Handle, size: &mut usize) -> Result<Type> {
        self.work += cost::ELEMENT;
        if let Some(&number) = self.types.spliced.get(&node) {
            let ty = self.types.get(number as usize)?;
            *size += super::walk(ty).count();
            return Ok(ty.clone());
        }
        *size += 1;
        if *size > MAX_TYPE_SIZE {
            return Ok(Type::Unknown);
        }
        // An argument of an attribute is parsed as an expression, so a type may also be a name or a lambda.
        Ok(match self.nodes.kind(node) {
            Kind::ArrayType => Type::Array(self.spelled_type(self.nodes.slot(node, 0), size)?.into()),
            Kind::TypeExpression | Kind::ParenthesizedExpression => {
                self.spelled_type(self.nodes.slot(node, 0), size)?
            }
            kind @ (Kind::FunctionType | Kind::LambdaExpression) => {
                let parameters = self.spelled_types(node, "parameters", size)?;
                let result = self.nodes.named_slot(node, if kind == Kind::FunctionType { "result" } else { "body" });
                Type::Function { parameters, result: self.spelled_type(result, size)?.into() }
            }
            Kind::NamedType | Kind::NameExpression | Kind::MemberExpression | Kind::LambdaParameter => {
                match self.type_resolution(node)? {
                    Resolution::Primitive(name) => Type::Primitive(name),
                    Resolution::TypeParameter(_) => self.parameter_named_by(node),
                    // Only the id of a type has no `#` and kind at its end.
                    Resolution::Declaration(id) if !id.as_str().contains('#') => {
                        Type::Declared { id, arguments: self.spelled_types(node, "typeArguments", size)? }
                    }
                    _ => Type::Unknown,
                }
            }
            _ => Type::Unknown,
        })
    }

    fn spelled_types(&mut self, node: Handle, list: &str, size: &mut usize) -> Result<Vec<Type>> {
        self.node_named_list(node, list)?.into_iter().map(|part| self.spelled_type(part, size)).collect()
    }

    /// What the path of a type names. In a type that the mod made, each name is looked up as its hygiene says.
    fn type_resolution(&mut self, path: Handle) -> Result<Resolution> {
        if self.nodes.in_program(path).is_some() {
            return self.resolution(path);
        }
        if self.nodes.kind(path) != Kind::NamedType {
            return Ok(Resolution::Nothing);
        }
        let qualifier = |&segment: &Handle| Some(self.nodes.slot(segment, 0)).filter(|&next| next != Handle::ABSENT);
        let segments = std::iter::successors(Some(path), qualifier).take(MAX_TYPE_SIZE);
        let names: Vec<_> = segments.map(|segment| self.nodes.named_slot(segment, "name")).collect();
        if let [name] = names[..]
            && self.names_a_type_parameter(name)?
        {
            return Ok(Resolution::TypeParameter(self.nodes.text(name)));
        }
        let path = names.iter().rev().map(|&name| (self.nodes.text(name), self.hygiene(name))).collect();
        let module = self.home_module()?;
        Ok(ask!(self, Read::Type(Box::new(TypeRead::Named { path, module })), Resolution))
    }

    /// Whether an identifier that was spliced from the program is a type parameter there.
    fn names_a_type_parameter(&mut self, name: Handle) -> Result<bool> {
        Ok(match self.nodes.parent(name).map(|parent| self.nodes.kind(parent)) {
            Some(Kind::TypeParameter) => true,
            Some(Kind::NamedType) => matches!(self.resolution(name)?, Resolution::TypeParameter(_)),
            _ => false,
        })
    }

    fn hygiene(&self, identifier: Handle) -> Hygiene {
        match (self.nodes.built(identifier), self.nodes.in_program(identifier)) {
            (Some(built), _) => built.hygiene,
            (None, Some((_, node))) => node.hygiene(),
            (None, None) => Hygiene::Quoted(self.invocation.id),
        }
    }

    /// The module of what the call is about, which is where its code lands. With no such thing it is the root.
    fn home_module(&mut self) -> Result<Symbol> {
        let subject = match &self.invocation.request {
            Request::Generate { targets } if targets.len() == 1 => self.host_declaration(targets[0])?,
            Request::Attributes | Request::Collect | Request::Generate { .. } => Handle::ABSENT,
            _ => self.host_subject()?,
        };
        self.node_module(subject)
    }
}
