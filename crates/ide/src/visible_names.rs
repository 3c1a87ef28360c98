//! The names that could stand in place of an identifier or a splice, which its place in the tree decides.
//!
//! Completion offers them. They also say what a name means in code that the checker does not look at.

use beskid_analysis::{Def, DefKind, Module, Namespace, NodeRef, Resolver, Semantics, Target, Ty, Unit};
use beskid_syntax::{Hygiene, Kind, Node, Symbol};

use crate::entity::{is_quoted, meaning};

/// Nearest first, since of two with one name the first hides the other.
type VisibleNames = Vec<(Symbol, Target)>;

/// The place of one name.
pub(crate) struct Site<'db> {
    semantics: Semantics<'db>,
    resolver: Resolver<'db>,
    unit: Unit,
    node: Node<'db>,
    enclosing: Option<Def>,
}

impl<'db> Site<'db> {
    pub(crate) fn new(semantics: Semantics<'db>, unit: Unit, name: Node<'_>) -> Site<'db> {
        let (header, enclosing) = (semantics.header(unit), semantics.enclosing(unit, name.id()));
        let module = enclosing.map_or(semantics.item_tree(unit).module, |def| def.module);
        let home = NodeRef { unit: header.key, node: name.id(), in_skeleton: false };
        let resolver = Resolver::new(semantics, module, header.package, home);
        Site { semantics, resolver, unit, node: semantics.tree(unit).node(name.id()), enclosing }
    }

    /// Also says whether a keyword could stand here. Returns `None` where a new name is declared.
    pub(crate) fn visible_names(&self) -> Option<(VisibleNames, bool)> {
        let Site { semantics, unit, node, .. } = *self;
        if node.kind() == Kind::Splice {
            return Some((self.splices(), false));
        }
        let mut outward = Vec::from_iter(node.enclosing()).into_iter().rev();
        let parent = outward.next()?;
        let target = |node: Node<'_>| {
            let name = || node.named_slot("name").filter(|name| name.kind() == Kind::Identifier);
            semantics.target(unit, node.id()).or_else(|| meaning(semantics, unit, name()?))
        };
        let names = match parent.kind() {
            Kind::NameExpression if is_quoted(node) => {
                return Some(([self.locals(true), self.seen_by_quotes()].concat(), true));
            }
            Kind::NameExpression => {
                return Some(([self.locals(false), self.own_members(), self.scope(true)].concat(), true));
            }
            Kind::NamedType if names_host(parent) => match parent.named_slot("qualifier").map(target) {
                None => self
                    .resolver
                    .visible_names(Namespace::Host)
                    .into_iter()
                    .chain(self.resolver.visible_modules())
                    .collect(),
                Some(Some(Target::Module(module))) => self.resolver.visible_in(module, &[Namespace::Host]),
                Some(_) => return None,
            },
            Kind::WithStatement => self.launched_scopes(),
            Kind::NamedType => match parent.named_slot("qualifier").map(target) {
                None if is_quoted(node) => return Some((self.seen_by_quotes(), true)),
                None => return Some((self.scope(false), true)),
                Some(Some(Target::Module(module))) => self.resolver.visible_in(module, &[Namespace::Type]),
                Some(_) => return None,
            },
            Kind::MemberExpression => {
                let receiver = parent.named_slot("receiver")?;
                match semantics.type_of(unit, receiver.id()) {
                    Some(ty) => semantics.usable_members(self.enclosing?, ty, node),
                    None => self.qualified_by(target(receiver)?),
                }
            }
            Kind::VariantExpression | Kind::VariantPattern => {
                self.variants(self.type_named(target(parent.named_slot("type")?)?)?)
            }
            // The keys of `[Depends]` are roles.
            Kind::NamedValue if parent.parent().is_some_and(is_depends) => self.resolver.visible_names(Namespace::Type),
            Kind::NamedValue => {
                let record = outward.next().filter(|record| record.kind() == Kind::RecordExpression)?;
                let given = record.named_list("fields").filter(|field| field.id() != parent.id());
                let given: Vec<_> = given.filter_map(Node::name).collect();
                let mut fields = semantics.usable_members(self.enclosing?, self.type_named(target(record)?)?, node);
                fields.retain(|(name, target)| matches!(target, Target::Field(..)) && !given.contains(name));
                fields
            }
            Kind::ModulePath => {
                let before = parent.children().take_while(|segment| segment.id() < node.id());
                let Target::Module(module) = semantics.imported(unit, before)? else { return None };
                self.resolver.visible_in(module, &Namespace::IMPORTABLE)
            }
            Kind::Attribute => self.resolver.visible_names(Namespace::Attribute),
            Kind::MacroCall => self.resolver.visible_names(Namespace::Macro),
            _ => return None,
        };
        Some((names, false))
    }

    /// What may follow `$`: in a quote the locals of the code around it, and in a macro its parameters.
    fn splices(&self) -> VisibleNames {
        if is_quoted(self.node) {
            return self.locals(false);
        }
        let macros = self.node.enclosing().filter(|holder| holder.kind() == Kind::MacroDeclaration);
        declared_names(macros.flat_map(|declaration| declaration.named_list("parameters")))
    }

    /// The locals in scope: either those that quotes declare, or those of the code around the quotes.
    fn locals(&self, quoted: bool) -> VisibleNames {
        let here = self.node.id();
        let is_before = |node: &Node<'_>| node.id() < here && !node.contains(here);
        let (mut declarations, mut is_in_quote) = (Vec::new(), false);
        for holder in self.node.enclosing() {
            let is_in_body = holder.named_slot("body").is_some_and(|body| body.contains(here));
            match holder.kind() {
                Kind::QuoteExpression => is_in_quote = true,
                Kind::ComputedSplice => is_in_quote = false,
                _ if is_in_quote != quoted => {}
                // Its parameters are reached only through `$`.
                Kind::MacroDeclaration => {}
                Kind::Block => {
                    // A `use` with a block of its own declares its name only for that block.
                    let declares = |node: &Node<'_>| {
                        matches!(node.kind(), Kind::LocalDeclaration | Kind::UseStatement)
                            && node.named_slot("body").is_none()
                    };
                    declarations.extend(holder.children().filter(is_before).filter(declares));
                }
                Kind::ForStatement | Kind::UseStatement if is_in_body => declarations.push(holder),
                Kind::Arm => declarations
                    .extend(holder.named_slot("pattern").filter(is_before).map(bindings).unwrap_or_default()),
                Kind::IfStatement | Kind::WhileStatement => {
                    let condition = holder.named_slot("condition").filter(|node| is_in_body || node.contains(here));
                    let tests = condition.map(pattern_tests).unwrap_or_default().into_iter().filter(is_before);
                    declarations.extend(tests.filter_map(|test| test.named_slot("pattern")).flat_map(bindings));
                }
                Kind::HostDeclaration | Kind::HostScope => declarations.extend(holder.named_list("parameters")),
                _ if is_in_body => declarations.extend(holder.named_list("parameters")),
                _ => {}
            }
        }
        declared_names(declarations.into_iter().rev())
    }

    /// A quote ends up in another program, where it sees the primitives, the prelude and the root modules. The mod's
    /// own modules are not in that program.
    fn seen_by_quotes(&self) -> VisibleNames {
        let own = self.semantics.header(self.unit).package;
        let mut modules = self.resolver.visible_in(Module::default(), &[]);
        modules
            .retain(|&(_, target)| !matches!(target, Target::Module(it) if self.semantics.owner_of(it) == Some(own)));
        primitives().chain(self.resolver.prelude()).chain(modules).collect()
    }

    /// The scopes of the host that the enclosing body launches.
    fn launched_scopes(&self) -> VisibleNames {
        let Site { semantics, unit, .. } = *self;
        let body = self.enclosing.into_iter().flat_map(|def| semantics.whole_node(def).preorder());
        let launches = body.filter(|node| node.kind() == Kind::LaunchStatement);
        let hosts = launches.filter_map(|launch| match semantics.target(unit, launch.named_slot("host")?.id())? {
            Target::Def(host) if host.kind == DefKind::Host => Some(host),
            _ => None,
        });
        hosts.flat_map(|host| semantics.scopes_of(host)).map(|scope| (scope.name, Target::Def(scope))).collect()
    }

    /// What a method may use without `this.`, and `this` itself.
    fn own_members(&self) -> VisibleNames {
        let Some(method) = self.enclosing.filter(|def| def.kind.is_callable()) else { return VisibleNames::new() };
        let signature = self.semantics.signature(method);
        let mut names = signature.owner.map(|owner| self.statics(owner)).unwrap_or_default();
        if let Some(this) = signature.receiver() {
            let members = self.semantics.usable_members(method, this, self.node).into_iter();
            let is_free = |target| matches!(target, Target::Def(def) if def.kind == DefKind::Function);
            names.extend(members.filter(|&(_, target)| !is_free(target)));
            names.push((Symbol::new("this"), Target::Type(this)));
        }
        names
    }

    fn scope(&self, with_values: bool) -> VisibleNames {
        let generics = self.enclosing.and_then(|def| match def.kind {
            kind if kind.is_callable() => Some(&self.semantics.signature(def).generics),
            kind if kind.is_type() || kind == DefKind::Impl => Some(&self.semantics.type_info(def).generics),
            _ => None,
        });
        let exact = generics.into_iter().flat_map(|generics| generics.identity());
        let exact = exact.map(|ty| (Symbol::new(&ty.to_string()), Target::Type(ty)));
        let mut names: VisibleNames = exact.chain(primitives()).collect();
        let namespaces =
            if with_values { &[Namespace::Value, Namespace::Type, Namespace::Macro][..] } else { &[Namespace::Type] };
        names.extend(namespaces.iter().flat_map(|&namespace| self.resolver.visible_names(namespace)));
        names.extend(self.resolver.visible_modules());
        names
    }

    /// One name often means both a module and a type, so each brings the other's names.
    fn qualified_by(&self, qualifier: Target) -> VisibleNames {
        let ty = self.type_named(qualifier);
        let mut names: VisibleNames =
            ty.into_iter().flat_map(|ty| [self.statics(ty), self.variants(ty)].concat()).collect();
        let is_namesake = |def: &Def| def.name == def.module.name();
        let module: Option<Module> = match qualifier {
            Target::Module(module) => Some(module),
            _ => ty.and_then(Ty::def).filter(is_namesake).map(|def| def.module),
        };
        let namespaces = [Namespace::Value, Namespace::Type];
        names.extend(module.into_iter().flat_map(|module| self.resolver.visible_in(module, &namespaces)));
        names
    }

    fn type_named(&self, target: Target) -> Option<Ty> {
        match target {
            Target::Type(ty) => Some(ty),
            Target::Def(def) if def.kind.is_type() => Some(self.semantics.type_info(def).ty),
            Target::Module(module) => self.type_named(Target::Def(self.resolver.namesake(module)?)),
            _ => None,
        }
    }

    fn statics(&self, ty: Ty) -> VisibleNames {
        let semantics = self.semantics;
        let external = ty.def().filter(|&def| semantics.type_info(def).library.is_some());
        let holders = semantics.holders(ty).iter().copied().chain(external);
        let methods = holders.flat_map(|holder| semantics.type_info(holder).methods.iter().copied());
        let is_offered = |&method: &Def| {
            let signature = semantics.signature(method);
            let is_reachable = signature.is_public || self.resolver.may_reach_private(method, Hygiene::Landing);
            external.is_some() || (signature.is_static && is_reachable)
        };
        let fields = ty.def().into_iter().flat_map(|def| semantics.type_info(def).static_fields.iter().copied());
        methods.filter(is_offered).chain(fields).map(|member| (member.name, Target::Def(member))).collect()
    }

    fn variants(&self, ty: Ty) -> VisibleNames {
        let of = |def| {
            let variants = (0..).zip(&self.semantics.type_info(def).variants);
            variants.map(move |(index, variant)| (variant.name, Target::Variant(def, index)))
        };
        ty.def().into_iter().flat_map(of).collect()
    }
}

/// Whether this path stands after `launch`, or is the base of a host.
fn names_host(path: Node<'_>) -> bool {
    path.parent().is_some_and(|holder| matches!(holder.kind(), Kind::LaunchStatement | Kind::HostDeclaration))
}

fn is_depends(node: Node<'_>) -> bool {
    node.kind() == Kind::Attribute && node.name().is_some_and(|name| name == "Depends")
}

fn bindings(pattern: Node<'_>) -> Vec<Node<'_>> {
    // Of two locals with one name the later is offered, but it is the first alternative that declares a name.
    let mut names: Vec<_> = pattern.preorder().filter(|node| node.kind() == Kind::BindingPattern).collect();
    names.reverse();
    names
}

/// Each `let pattern = value` of a condition, without those in its values and lambdas.
fn pattern_tests(condition: Node<'_>) -> Vec<Node<'_>> {
    match condition.kind() {
        Kind::LetExpression => vec![condition],
        Kind::BinaryExpression | Kind::ParenthesizedExpression => {
            condition.children().flat_map(pattern_tests).collect()
        }
        _ => Vec::new(),
    }
}

fn primitives() -> impl Iterator<Item = (Symbol, Target)> {
    Ty::primitive_names().filter_map(|name| Some((Symbol::new(name), Target::Type(Ty::primitive(name)?))))
}

fn declared_names<'t>(declarations: impl Iterator<Item = Node<'t>>) -> VisibleNames {
    let names = declarations.filter_map(|declaration| declaration.named_slot("name"));
    let readable = names.filter(|name| name.kind() == Kind::Identifier && name.text() != "_");
    readable.map(|name| (name.text(), Target::Local(name.id()))).collect()
}
