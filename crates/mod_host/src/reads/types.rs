//! Answers what a mod asks about a type: what a path names, and its members and contracts.
//!
//! The answers depend on signatures alone, and leave out whatever the asking call generated itself.

use beskid_analysis::{Def, DefKind, Instance, Module, Reflection, Sight, Target, Ty, TyKind};
use beskid_mod_abi::protocol::{Answer, Member, MemberKind, Resolution, Subtree, Type, TypeRead};
use beskid_syntax::{Hygiene, MAX_NESTING, Symbol};

use super::ProgramReader;

/// A generic type can hold a larger instance of itself, and each step into its fields may double the size. No program
/// can use a type this large, so a mod that follows such fields ends at an unknown type.
const MAX_MEMBER_TYPE_SIZE: u32 = 2_000;

pub(super) fn described(ty: Ty) -> Type {
    let all = |types: &[Ty]| types.iter().copied().map(described).collect();
    match (ty.kind(), ty.def()) {
        (_, Some(def)) => Type::Declared { id: def.id, arguments: all(ty.arguments()) },
        (TyKind::Parameter(_, name), _) => Type::Parameter(*name),
        (TyKind::Array(element), _) => Type::Array(Box::new(described(*element))),
        (TyKind::Function(parameters, result), _) => {
            Type::Function { parameters: all(parameters), result: Box::new(described(*result)) }
        }
        _ => ty.primitive_name().map_or(Type::Unknown, |name| Type::Primitive(Symbol::new(name))),
    }
}

fn substituted(types: impl IntoIterator<Item = Ty>, arguments: &[Ty]) -> Vec<Type> {
    let types = types.into_iter().map(|ty| ty.substitute(arguments));
    types.map(|ty| if ty.size() > MAX_MEMBER_TYPE_SIZE { Type::Unknown } else { described(ty) }).collect()
}

/// What a read is about, for the reason of a rerun.
pub(crate) fn subject(read: &TypeRead) -> String {
    let name = |ty: &Type| match *ty {
        Type::Primitive(name) | Type::Parameter(name) | Type::Declared { id: name, .. } => name.as_str(),
        Type::Unknown | Type::Array(_) | Type::Function { .. } => "a type",
    };
    match read {
        TypeRead::Named { path, .. } => {
            format!("the meaning of {}", Vec::from_iter(path.iter().map(|(name, _)| name.as_str())).join("."))
        }
        TypeRead::Members { subject, kind, .. } => {
            let members = match kind {
                MemberKind::Fields => "fields",
                MemberKind::Variants => "variants",
                MemberKind::Methods => "methods",
            };
            format!("the {members} of {}", name(&subject.ty))
        }
        TypeRead::Contracts { subject, .. } => format!("the contracts of {}", name(&subject.ty)),
    }
}

impl ProgramReader<'_> {
    /// What a mod generates in a library must not depend on the blocks that the library's users add to its types.
    pub(super) fn sees_holder(&self, holder: Def) -> bool {
        let sight = Sight::of(self.world.job.analyzed_package());
        self.sees_def(holder) && (holder.kind != DefKind::Impl || self.semantics.sees(sight, holder.package))
    }

    pub(super) fn answer_about_type(&self, read: &TypeRead) -> Answer {
        let is_visible = |def| self.sees_holder(def);
        let reflection =
            |scope: Option<Symbol>| self.semantics.reflection(scope.and_then(|id| self.def(id)), &is_visible);
        match read {
            TypeRead::Named { path, module } => Answer::Resolution(self.type_named(path, Module(*module))),
            TypeRead::Members { subject, kind, file } => {
                let reflection = reflection(subject.scope);
                let ty = self.checker_type(&subject.ty, &reflection);
                Answer::Members(match (kind, ty.def()) {
                    (MemberKind::Methods, _) => self.described_methods(reflection.methods(ty)),
                    (MemberKind::Fields, Some(def)) => self.fields(def, ty.arguments(), *file),
                    (MemberKind::Variants, Some(def)) => self.variants(def, ty.arguments(), *file),
                    (_, None) => Vec::new(),
                })
            }
            TypeRead::Contracts { subject, only } => {
                let reflection = reflection(subject.scope);
                let ty = self.checker_type(&subject.ty, &reflection);
                let contracts = match only.map(|id| self.def(id)) {
                    None => reflection.contracts(ty),
                    Some(Some(contract)) => reflection.conformances(ty, contract),
                    Some(None) => Vec::new(),
                };
                Answer::Types(contracts.into_iter().map(described).collect())
            }
        }
    }

    fn type_named(&self, path: &[(Symbol, Hygiene)], module: Module) -> Resolution {
        if path.len() > MAX_NESTING {
            return Resolution::Nothing;
        }
        // The call's own quotes would first see what the call declares, which it must not. They start at the root.
        let mut path = path.to_vec();
        if let Some((_, hygiene)) = path.first_mut().filter(|(_, hygiene)| *hygiene == Hygiene::Quoted(self.invocation))
        {
            *hygiene = Hygiene::Written(Module::default().0);
        }
        let target = self.semantics.type_named(&path, module, self.world.job.analyzed_package());
        target.and_then(|target| self.portable(target)).unwrap_or(Resolution::Nothing)
    }

    /// A type that a worker sent, as the checker has it. A generic type without arguments stands for its declaration.
    fn checker_type(&self, ty: &Type, reflection: &Reflection<'_, '_>) -> Ty {
        let all = |types: &[Type]| types.iter().map(|ty| self.checker_type(ty, reflection)).collect::<Box<[Ty]>>();
        match ty {
            Type::Unknown => Ty::error(),
            Type::Primitive(name) => Ty::primitive(name.as_str()).unwrap_or_else(Ty::error),
            Type::Parameter(name) => reflection.parameter(*name),
            Type::Array(element) => Ty::array(self.checker_type(element, reflection)),
            Type::Function { parameters, result } => {
                Ty::new(TyKind::Function(all(parameters), self.checker_type(result, reflection)))
            }
            Type::Declared { id, arguments } => match self.def(*id).filter(|def| def.kind.is_type()) {
                Some(def) if arguments.len() == def.arity => Ty::named(def, all(arguments)),
                Some(def) if arguments.is_empty() => self.semantics.type_info(def).ty,
                _ => Ty::error(),
            },
        }
    }

    /// The private members of `sdk/` are left out here and among the methods, since no other code can name them.
    fn fields(&self, record: Def, arguments: &[Ty], file: Option<Symbol>) -> Vec<Member> {
        let fields = (0..).zip(&self.semantics.type_info(record).fields).filter(|(_, field)| field.event().is_none());
        fields
            .filter(|(_, field)| field.is_public || !record.package.is_sdk)
            .filter_map(|(index, field)| {
                let declaration = self.member_declaration(record, Target::Field(record, index), file)?;
                Some(Member { declaration, types: substituted([field.ty], arguments) })
            })
            .collect()
    }

    fn variants(&self, choice: Def, arguments: &[Ty], file: Option<Symbol>) -> Vec<Member> {
        let variants = (0..).zip(&self.semantics.type_info(choice).variants);
        variants
            .filter_map(|(index, variant)| {
                let declaration = self.member_declaration(choice, Target::Variant(choice, index), file)?;
                Some(Member { declaration, types: substituted(variant.fields.iter().map(|field| field.ty), arguments) })
            })
            .collect()
    }

    fn member_declaration(&self, owner: Def, member: Target, file: Option<Symbol>) -> Option<Resolution> {
        let (unit, node) = self.semantics.declaration(self.semantics.unit_of(owner), member)?;
        let near = file.map_or(Subtree::Declaration(owner.id), Subtree::File);
        self.address(unit, node, near).filter(|_| self.sees(unit)).map(Resolution::Node)
    }

    fn described_methods(&self, methods: Vec<Instance>) -> Vec<Member> {
        let member = |method: Instance| {
            let signature = self.semantics.signature(method.def);
            let types = signature.parameters.iter().map(|parameter| parameter.ty).chain([signature.result]);
            (signature.is_public || !method.def.package.is_sdk).then(|| Member {
                declaration: Resolution::Declaration(method.def.id),
                types: substituted(types, &method.arguments),
            })
        };
        methods.into_iter().filter_map(member).collect()
    }
}
