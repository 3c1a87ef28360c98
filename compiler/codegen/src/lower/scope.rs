//! Starts the lowering of a body: as a function, as a lambda, or in place of a call.
//!
//! Each inlined body has a [`Scope`] of its own, with its type arguments, its locals and its source lines.

use beskid_analysis::ir::{Body, ExprId, ExprKind, Lambda, LocalId};
use beskid_analysis::{Instance, Lines, Ty, TyKind};
use cranelift_codegen::ir::{Block, SourceLoc};

use super::locals::Locals;
use super::{BESKID, Flow, Lowering, Words, one};
use crate::item::Item;
use crate::layout::{Aggregate, Layout, WORD_SIZE};
use crate::line_table::{Origin, Site};

pub(super) struct Scope<'s, 'db> {
    pub(super) instance: &'s Instance,
    pub(super) body: &'db Body,
    pub(super) lines: Lines<'db>,
    origin: usize,
    /// The call that this body is inlined into.
    caller: Option<SourceLoc>,
    locals: Locals,
    pub(super) loops: Vec<LoopTargets>,
    /// Where a `return` jumps, if this body is inlined.
    pub(super) exit: Option<Block>,
}

#[derive(Clone, Copy)]
pub(super) struct LoopTargets {
    pub(super) next_turn: Block,
    pub(super) exit: Block,
}

impl Scope<'_, '_> {
    pub(super) fn resolve(&self, ty: Ty) -> Ty {
        ty.substitute(&self.instance.arguments)
    }

    pub(super) fn ty(&self, expr: ExprId) -> Ty {
        self.resolve(self.body[expr].ty)
    }
}

impl<'db> Lowering<'_, 'db> {
    /// Starts at the line of the declaration, or of `lambda`.
    pub(super) fn open_scope<'s>(
        &mut self,
        instance: &'s Instance,
        lambda: Option<ExprId>,
        caller: Option<SourceLoc>,
    ) -> Scope<'s, 'db> {
        let (body, lines) =
            (self.semantics.body(instance.def), self.semantics.lines(self.semantics.executed(instance.def)));
        let origin =
            Origin { def: instance.def, is_lambda: lambda.is_some(), file: lines.file(), generator: lines.generator() };
        let origin = self.output.sites.add_origin(origin);
        let line = lambda.map_or_else(|| lines.declaration_line(), |lambda| lines.line(body[lambda].node));
        let location = self.output.sites.locate(Site { origin, line, caller });
        self.builder.set_srcloc(location);

        let root = match lambda.map(|lambda| &body[lambda].kind) {
            Some(ExprKind::Lambda(lambda)) => lambda.body,
            _ => body.root,
        };
        let locals = self.declare_locals(instance, body, root);
        self.inlining.push(instance.def);
        Scope { instance, body, lines, origin, caller, locals, loops: Vec::new(), exit: None }
    }

    /// What is emitted from now on belongs to the line of `expr`.
    pub(super) fn locate(&mut self, scope: &Scope<'_, 'db>, expr: ExprId) {
        let line = scope.lines.line(scope.body[expr].node);
        let location = self.output.sites.locate(Site { origin: scope.origin, line, caller: scope.caller });
        self.builder.set_srcloc(location);
    }

    pub(super) fn bind(&mut self, scope: &mut Scope<'_, 'db>, local: LocalId, value: Words) {
        self.write_local(&mut scope.locals, local, value);
    }

    pub(super) fn read(&mut self, scope: &Scope<'_, 'db>, local: LocalId) -> Flow {
        match scope.locals.get(&local) {
            Some(home) => Ok(self.read_local(home)),
            None => self.fail(format!("`{}` is read before it is bound", scope.body[local].name)),
        }
    }

    /// Runs the body of a function or lambda, and gives the result of the path that reaches its end.
    pub(super) fn run_body(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        parameters: &[LocalId],
        arguments: Vec<Words>,
        root: ExprId,
    ) -> Flow {
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            self.bind(scope, parameter, argument);
        }
        let mut last = root;
        while let ExprKind::Block { statements, result: None } = &scope.body[last].kind
            && let Some((&inner, leading)) = statements.split_last()
        {
            self.statements(scope, leading)?;
            last = inner;
        }
        match scope.body[last].kind {
            ExprKind::Return(value) => self.expr(scope, value),
            _ if last == root || !matches!(scope.body[root].ty.kind(), TyKind::Never) => {
                self.expr(scope, last).map(|_| Words::new())
            }
            _ => {
                self.expr(scope, last)?;
                Err(self.unreachable())
            }
        }
    }

    /// The types of a call's arguments, and of its result.
    pub(super) fn call_types(&self, instance: &Instance) -> (Vec<Ty>, Ty) {
        let signature = self.semantics.signature(instance.def);
        let inputs = signature.inputs().map(|ty| ty.substitute(&instance.arguments)).collect();
        (inputs, signature.result.substitute(&instance.arguments))
    }

    /// Opens a function that takes a word before its inputs, if `first` has one, and gives that word too.
    pub(super) fn begin_typed(&mut self, first: Layout, inputs: &[Ty], result: Ty) -> (Words, Vec<Words>) {
        let layouts: Vec<_> = std::iter::once(first).chain(inputs.iter().map(|&ty| self.layout(ty))).collect();
        let result = self.layout(result);
        let mut arguments = self.begin(BESKID, &layouts, result);
        (arguments.remove(0), arguments)
    }

    pub(super) fn define_function(&mut self, instance: &Instance) -> Flow {
        let (inputs, result) = self.call_types(instance);
        let scope = &mut self.open_scope(instance, None, None);
        let (_, arguments) = self.begin_typed(Layout::EMPTY, &inputs, result);
        self.run_body(scope, &scope.body.parameters, arguments, scope.body.root)
    }

    /// A closure is the address of its code, then what it captures. The code takes the closure first.
    fn closure_layout(&mut self, scope: &Scope<'_, 'db>, lambda: &Lambda) -> Aggregate {
        self.layouts.aggregate(WORD_SIZE, lambda.captures.iter().map(|&local| scope.resolve(scope.body[local].ty)))
    }

    pub(super) fn make_closure(&mut self, scope: &Scope<'_, 'db>, expr: ExprId, lambda: &Lambda) -> Flow {
        let layout = self.closure_layout(scope, lambda);
        let closure = self.allocate(layout.shape);
        for (&local, member) in lambda.captures.iter().zip(layout.members) {
            let value = self.read(scope, local)?;
            self.store_member(closure, member, &value);
        }
        let code = self.address(Item::Lambda(scope.instance.clone(), expr));
        self.store_word(closure, 0, code);
        Ok(one(closure))
    }

    pub(super) fn define_lambda(&mut self, instance: &Instance, expr: ExprId) -> Flow {
        let scope = &mut self.open_scope(instance, Some(expr), None);
        let (ExprKind::Lambda(lambda), TyKind::Function(inputs, result)) =
            (&scope.body[expr].kind, scope.ty(expr).kind())
        else {
            self.begin(BESKID, &[], Layout::EMPTY);
            return self.fail("it is not a lambda");
        };
        let (closure, arguments) = self.begin_typed(Layout::REFERENCE, inputs, *result);
        for (&local, member) in lambda.captures.iter().zip(self.closure_layout(scope, lambda).members) {
            let value = self.load_member(closure[0], member);
            self.bind(scope, local, value);
        }
        self.run_body(scope, &lambda.parameters, arguments, lambda.body)
    }

    pub(super) fn define_adapter(&mut self, instance: &Instance) -> Flow {
        let (inputs, result) = self.call_types(instance);
        let (_, arguments) = self.begin_typed(Layout::REFERENCE, &inputs, result);
        self.call_instance(instance, arguments, result)
    }
}
