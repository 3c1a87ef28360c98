//! Checks one body and lowers it to the typed IR, in one pass.
//!
//! Types flow both ways without inference variables: an expression is checked against an expected type, which may
//! have holes ([`Ty::unknown`]), and always gets a complete type.

mod arguments;
mod assignment;
mod branches;
mod calls;
mod cleanups;
mod coercion;
mod conditions;
mod construction;
mod events;
mod exhaustiveness;
mod expressions;
mod fields;
mod flow;
mod generics;
mod injection;
mod lambdas;
mod loops;
mod macros;
mod methods;
mod modifiers;
mod operators;
mod paths;
mod patterns;
mod propagation;
mod quotes;
mod resources;
mod spawn;
mod statements;
mod synthesis;
mod unknown_names;
mod usable_members;
mod variables;
mod wrappers;

use beskid_diagnostics::{Code, codes};
use beskid_query_macro::query;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{Node, NodeId, Symbol};

use self::cleanups::Cleanup;
use self::coercion::Constness;
use self::flow::Flow;
use self::injection::Launched;
use self::macros::Expansions;
use self::modifiers::StoredChange;
use self::propagation::EarlyFailure;
use self::variables::Variables;
use crate::conformance::Prover;
use crate::db::Db;
use crate::declarations::{last_by_node, named};
use crate::expansions::MacroFacts;
use crate::ir::{Body, Expr, ExprId, ExprKind, Literal, Local, LocalId};
use crate::names::{Resolver, Target, Usage};
use crate::{Bound, Def, DefKind, Finding, NodeRef, Program, Semantics, Sight, Ty};

#[derive(PartialEq)]
pub struct CheckedBody {
    pub body: Body,
    /// The type of each expression and of each declared local, in order of node in the whole tree.
    pub types: Vec<(NodeId, Ty)>,
    /// What each identifier refers to, in order of node in the whole tree.
    pub references: Vec<(NodeId, Target)>,
    has_mod_macros: bool,
    pub(crate) macros: MacroFacts,
    pub(crate) findings: Vec<Finding>,
    pub(crate) usage: Usage,
    pub(crate) first_launch: Option<NodeRef>,
    pub(crate) contract_values: Vec<(NodeRef, Ty)>,
}

#[query]
fn checked_body(db: &dyn Db, program: Program, def: Def) -> CheckedBody {
    let semantics = Semantics { db, program };
    let check = |sight| Checker::new(semantics, def, sight).function();
    semantics.check_in_sight(def.package, def.invocation.is_none(), check, |checked| &mut checked.findings)
}

/// The body with the arguments of mods' macros checked as they are written, in place of the expansions.
#[query]
fn unexpanded_body(db: &dyn Db, program: Program, def: Def) -> CheckedBody {
    let mut checker = Checker::new(Semantics { db, program }, def, Sight::of(def.package));
    checker.expansions.ignores_mods = true;
    checker.function()
}

impl<'db> Semantics<'db> {
    /// The checked body, and then what is known of the arguments that a mod's macro may have left out of it.
    pub(crate) fn body_facts(self, def: Def) -> impl Iterator<Item = &'db CheckedBody> {
        let checked = self.checked_body(def);
        let unexpanded = std::iter::once_with(move || unexpanded_body(self.db, self.program, def));
        std::iter::once(checked).chain(unexpanded.take(checked.has_mod_macros.into()))
    }

    /// Of a function, method or test that has a body.
    pub fn checked_body(self, def: Def) -> &'db CheckedBody {
        checked_body(self.db, self.program, def)
    }

    /// The body that a call of `callee` runs: that of [`Semantics::executed`].
    pub fn body(self, callee: Def) -> &'db Body {
        &self.checked_body(self.executed(callee)).body
    }
}

/// The function, or a lambda in it.
struct Frame<'db> {
    /// A lambda's may have holes, until a `return` fills them.
    result: Ty,
    /// Locals before this one belong to an enclosing frame.
    first_local: LocalId,
    captures: Vec<LocalId>,
    /// For each open loop, what holds on the paths that leave it.
    loops: Vec<Flow>,
    early_failures: Vec<EarlyFailure>,
    /// What must run when the open blocks are left, in the order in which it was added.
    cleanups: Vec<Cleanup>,
    launched: Launched<'db>,
}

impl Frame<'_> {
    fn new(result: Ty, first_local: LocalId) -> Self {
        Frame {
            result,
            first_local,
            captures: Vec::new(),
            loops: Vec::new(),
            early_failures: Vec::new(),
            cleanups: Vec::new(),
            launched: Launched::No,
        }
    }
}

struct Checker<'db> {
    semantics: Semantics<'db>,
    resolver: Resolver<'db>,
    def: Def,
    bounds: Vec<Bound>,
    locals: Vec<Local>,
    exprs: Vec<Expr>,
    /// One for each of `exprs`.
    constness: Vec<Constness>,
    variables: Variables<'db>,
    receiver: Option<LocalId>,
    /// In a wrapper: the arguments of the call, receiver first, in locals that nothing assigns.
    given_arguments: Vec<LocalId>,
    frames: Vec<Frame<'db>>,
    flow: Flow,
    expansions: Expansions<'db>,
    typed_nodes: Vec<(NodeId, ExprId)>,
    changes: Vec<StoredChange>,
    first_launch: Option<NodeRef>,
}

impl<'db> Checker<'db> {
    fn new(semantics: Semantics<'db>, def: Def, sight: Sight) -> Checker<'db> {
        let signature = semantics.signature(def);
        let home = NodeRef { unit: def.unit, node: NodeId(0), in_skeleton: false };
        let mut resolver = Resolver::with_sight(semantics, def.module, sight, home);
        resolver.type_parameters.clone_from(&signature.generics.parameters);
        resolver.this_type = signature.owner;
        Checker {
            semantics,
            resolver,
            def,
            bounds: semantics.bounds_within(&signature.generics.bounds, signature.owner),
            locals: Vec::new(),
            exprs: Vec::new(),
            constness: Vec::new(),
            variables: Variables::default(),
            receiver: None,
            given_arguments: Vec::new(),
            frames: vec![Frame::new(signature.result, LocalId(0))],
            flow: Flow::default(),
            expansions: Expansions::default(),
            typed_nodes: Vec::new(),
            changes: Vec::new(),
            first_launch: None,
        }
    }

    fn function(mut self) -> CheckedBody {
        let signature = self.semantics.signature(self.def);
        let node = self.semantics.whole_node(self.def);
        self.exprs.reserve(node.size() as usize);
        self.receiver = signature.receiver().map(|ty| self.new_local(Symbol::new("this"), ty));
        let mut parameters: Vec<_> = self.receiver.into_iter().collect();
        let inherited = self.declare_host_parameters(node);
        let own = &signature.parameters[inherited.len()..];
        parameters.extend(inherited);
        for (syntax, parameter) in declared_parameters(node).zip(own) {
            parameters.push(self.declare(syntax.name(), parameter.ty, syntax.is_mutable()));
        }
        let is_arrow = node.cast().is_some_and(ast::MethodDeclaration::is_arrow);
        let body = node.named_slot("body").and_then(Expression::cast);
        if let (DefKind::Test, Some(Expression::Block(block))) = (self.def.kind, body) {
            self.test_sections(block);
        }
        let root = match self.def.kind {
            DefKind::FieldDefault | DefKind::StaticField => self.initializer(node),
            DefKind::Wrapper => self.wrapper_body(body, &parameters, named(node)),
            _ => self.frame_body(body, is_arrow, named(node)),
        };
        self.report_unread_parameters(&parameters);
        self.report_lost_changes(&parameters);

        let types = self.typed_nodes.iter().map(|&(node, expr)| (node, self.ty(expr)));
        let types = types
            .chain(self.variables.declarations().map(|(node, local)| (node, self.locals[local.0 as usize].ty)))
            .collect();
        let macros = self.take_macro_facts();
        let Resolver { findings, references, usage, contract_values, .. } = self.resolver;
        // The allocator keeps the room of a list that shrinks, so this is a copy of the exact size.
        let body = Body { parameters, locals: self.locals, exprs: self.exprs.drain(..).collect(), root };
        CheckedBody {
            body,
            types: last_by_node(types),
            references: last_by_node(references),
            has_mod_macros: self.expansions.has_mod_macros,
            macros,
            findings,
            usage,
            first_launch: self.first_launch,
            contract_values,
        }
    }

    /// The body of the current frame. After an arrow, an expression that is no block is the result.
    fn frame_body(&mut self, body: Option<Expression<'db>>, is_arrow: bool, blame: Node<'_>) -> ExprId {
        let Some(body) = body else { return self.error(blame) };
        let result = self.frame().result;
        if is_arrow && !matches!(body, Expression::Block(_)) && result != Ty::unit() {
            return self.return_value(body.node(), Some(body));
        }
        let root = self.discarded(body);
        let result = self.frame().result;
        if result.has_unknown() {
            self.frame().result = Ty::unit();
        } else if self.flow.is_reachable() && result != Ty::unit() && !result.has_error() {
            self.report(codes::E1258, blame, format!("this body can end without returning `{result}`"));
        }
        if matches!(body, Expression::Block(_)) { root } else { self.sequence(vec![root], body.node()) }
    }

    fn frame(&mut self) -> &mut Frame<'db> {
        self.frames.last_mut().expect("the function's own frame stays")
    }

    fn prover(&self) -> Prover<'_, 'db> {
        self.semantics.prover(&self.bounds).within(self.resolver.sight())
    }

    fn report(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> &mut Finding {
        self.resolver.report(code, node, message)
    }

    /// Reports an error, and gives the expression that stands in for the faulty one.
    fn fail(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> ExprId {
        self.report(code, node, message);
        self.error(node)
    }

    fn refuse(&mut self, node: Node<'_>, feature: &str) -> ExprId {
        self.resolver.refuse(node, feature);
        self.error(node)
    }

    fn push(&mut self, kind: ExprKind, ty: Ty, node: Node<'_>) -> ExprId {
        if ty == Ty::never() {
            self.flow.diverge();
        }
        self.exprs.push(Expr { kind, ty, node: self.resolver.own_place(node).node });
        self.constness.push(Constness::Variable);
        ExprId(self.exprs.len() as u32 - 1)
    }

    fn error(&mut self, node: Node<'_>) -> ExprId {
        self.push(ExprKind::Error, Ty::error(), node)
    }

    fn literal(&mut self, literal: Literal, ty: Ty, node: Node<'_>) -> ExprId {
        self.push(ExprKind::Literal(literal), ty, node)
    }

    fn ty(&self, expr: ExprId) -> Ty {
        self.exprs[expr.0 as usize].ty
    }

    fn kind(&self, expr: ExprId) -> &ExprKind {
        &self.exprs[expr.0 as usize].kind
    }

    /// The type of something that has no value: `never` if control cannot get past it.
    fn statement_type(&self) -> Ty {
        if self.flow.is_reachable() { Ty::unit() } else { Ty::never() }
    }

    fn sequence(&mut self, statements: Vec<ExprId>, node: Node<'_>) -> ExprId {
        self.push(ExprKind::Block { statements: statements.into(), result: None }, self.statement_type(), node)
    }

    /// Runs `statements`, then yields `result`.
    fn after(&mut self, statements: Vec<ExprId>, result: ExprId, node: Node<'_>) -> ExprId {
        if statements.is_empty() {
            return result;
        }
        self.push(ExprKind::Block { statements: statements.into(), result: Some(result) }, self.ty(result), node)
    }

    fn new_local(&mut self, name: Symbol, ty: Ty) -> LocalId {
        self.locals.push(Local { name, ty });
        LocalId(self.locals.len() as u32 - 1)
    }

    /// Adds a statement that keeps `value` in a new local.
    fn temporary(&mut self, value: ExprId, statements: &mut Vec<ExprId>, node: Node<'_>) -> LocalId {
        let local = self.new_local(Symbol::default(), self.ty(value));
        statements.push(self.push(ExprKind::Let { local, value: Some(value) }, Ty::unit(), node));
        local
    }

    fn read(&mut self, local: LocalId, node: Node<'_>) -> ExprId {
        for frame in self.frames.iter_mut().rev().take_while(|frame| local < frame.first_local) {
            if !frame.captures.contains(&local) {
                frame.captures.push(local);
            }
        }
        self.push(ExprKind::Local(local), self.locals[local.0 as usize].ty, node)
    }
}

fn declared_parameters(holder: Node<'_>) -> impl Iterator<Item = ast::ParameterDeclaration<'_>> {
    holder.named_list("parameters").filter_map(ast::ParameterDeclaration::cast)
}
