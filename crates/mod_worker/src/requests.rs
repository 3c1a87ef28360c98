//! The services through which an entry point takes its request and hands in its result.

use beskid_diagnostics::Severity;
use beskid_mod_abi::protocol::{
    Component, DiagnosticSite, EmittedItem, EmittedTree, Failure, ModDiagnostic, Output, Position, Request, Settings,
    Subtree,
};
use beskid_mod_abi::{Budget, symbols};
use beskid_syntax::Symbol;

use crate::navigate::STALE;
use crate::nodes::Handle;
use crate::session::{Result, Session};

/// How far into a made node a diagnostic looks for one of the user's.
const MAX_PLACE_SEARCH: usize = 10_000;

impl Session {
    /// The package, the target and the workspace, then the package and version of each mod.
    pub(crate) fn host_context(&mut self) -> Result<Vec<String>> {
        let context = &self.invocation.context;
        let mods = context.mods.iter().flat_map(|info| [&info.package, &info.version]);
        Ok([&context.package, &context.target, &context.workspace].into_iter().chain(mods).cloned().collect())
    }

    /// An owner is the number of a component, counted from 1, or zero for the invoked type.
    fn component(&self, owner: usize) -> Option<&Component> {
        self.invocation.context.components.get(owner.checked_sub(1)?)
    }

    fn settings(&self, owner: usize) -> &Settings {
        self.component(owner).map_or(&self.invocation.context.settings, |component| &component.settings)
    }

    /// The value, or nothing.
    pub(crate) fn host_option(&mut self, owner: usize, key: &str) -> Result<Vec<String>> {
        let found = self.settings(owner).options.iter().find(|(known, _)| known == key);
        Ok(found.map(|(_, value)| value.clone()).into_iter().collect())
    }

    /// The component in a slot, or zero.
    pub(crate) fn host_slot(&mut self, owner: usize, slot: &str) -> Result<i64> {
        let found = self.settings(owner).slots.iter().find(|(known, _)| known == slot);
        Ok(found.map_or(0, |&(_, index)| i64::from(index) + 1))
    }

    pub(crate) fn host_component_count(&mut self) -> Result<i64> {
        Ok(self.invocation.context.components.len() as i64)
    }

    pub(crate) fn host_object_of(&mut self, owner: usize) -> Result<i64> {
        Ok(self.component(owner).map_or(0, |component| component.object.into()))
    }

    pub(crate) fn host_component_maker(&mut self, owner: usize) -> Result<i64> {
        self.export(owner, str::to_owned)
            .ok_or_else(|| Failure::Unloadable("a provider does not export its component".to_owned()))
    }

    /// Zero if the component does not have this role.
    pub(crate) fn host_component_view(&mut self, owner: usize, role: &str) -> Result<i64> {
        Ok(self.export(owner, |entry| symbols::role_symbol(entry, role)).unwrap_or(0))
    }

    fn export(&self, owner: usize, symbol: impl Fn(&str) -> String) -> Option<i64> {
        let component = self.component(owner)?;
        Some(self.lasting.images.get(component.object as usize)?.export(&symbol(&component.entry))? as i64)
    }

    pub(crate) fn host_targets(&mut self) -> Result<Vec<Symbol>> {
        match &self.invocation.request {
            Request::Generate { targets } => Ok(targets.clone()),
            _ => Err(wrong_entry()),
        }
    }

    /// The file to analyze, the node to rewrite, or the macro call to expand.
    pub(crate) fn host_subject(&mut self) -> Result<Handle> {
        match self.invocation.request {
            Request::Analyze { file } => self.subtree(Subtree::File(file), None)?.ok_or(STALE),
            Request::Rewrite { node } => self.at(node),
            Request::Expand { call } => self.subtree(Subtree::MacroCall(call), None)?.ok_or(STALE),
            _ => Err(wrong_entry()),
        }
    }

    pub(crate) fn count_output(&mut self, nodes: u64) -> Result<()> {
        self.output_nodes += nodes;
        let fits = self.output_nodes <= self.invocation.limits.output_nodes;
        if fits { Ok(()) } else { Err(Failure::Budget(Budget::OutputNodes)) }
    }

    pub(crate) fn fragment(&mut self, node: Handle) -> Result<EmittedTree> {
        let fragment = self.flatten(node, self.invocation.limits.output_nodes - self.output_nodes)?;
        self.count_output(fragment.tree.root().size().into())?;
        Ok(fragment)
    }

    pub(crate) fn host_add_target(&mut self, id: Symbol) -> Result<()> {
        self.count_output(1)?;
        let Output::Targets(ids) = &mut self.output else { return Err(wrong_entry()) };
        ids.push(id);
        Ok(())
    }

    pub(crate) fn host_add_item(&mut self, item: Handle) -> Result<()> {
        let contribution = EmittedItem {
            fragment: self.fragment(item)?,
            module: self.nodes.landings.get(&item).copied(),
            change: self.changes.get(item).map(|(change, _)| change.clone()),
        };
        let Output::Items(items) = &mut self.output else { return Err(wrong_entry()) };
        items.push(contribution);
        Ok(())
    }

    pub(crate) fn host_rewrite(&mut self, replacement: Handle) -> Result<()> {
        let fragment = self.fragment(replacement)?;
        self.set_rewritten(Ok(fragment))
    }

    pub(crate) fn host_refuse_rewrite(&mut self, message: String) -> Result<()> {
        self.set_rewritten(Err(message))
    }

    fn set_rewritten(&mut self, result: std::result::Result<EmittedTree, String>) -> Result<()> {
        let Output::Rewritten(rewritten) = &mut self.output else { return Err(wrong_entry()) };
        *rewritten = result;
        Ok(())
    }

    /// `texts` are the code, message, path and help, then the notes. With no node, the place is in the file at
    /// that path.
    fn diagnostic(
        &mut self,
        texts: Vec<String>,
        is_error: bool,
        node: i64,
        line: i64,
        column: i64,
    ) -> Result<ModDiagnostic> {
        self.count_output(1)?;
        self.charge(
            size_of::<ModDiagnostic>() + texts.iter().map(|text| size_of_val(text) + text.len()).sum::<usize>(),
        )?;
        let mut texts = texts.into_iter();
        let [code, message, path, help] = std::array::from_fn(|_| texts.next().unwrap_or_default());
        let counted = |number: i64| number.clamp(1, u32::MAX.into()) as u32;
        let place = match self.nodes.checked(node) {
            Some(node) => match self.place(node) {
                DiagnosticSite::Node(literal) if line > 0 => {
                    DiagnosticSite::WithinLiteral { literal, start: counted(line) - 1, end: counted(column) - 1 }
                }
                place => place,
            },
            None => {
                DiagnosticSite::Source { path, position: Position { line: counted(line), column: counted(column) } }
            }
        };
        let severity = if is_error { Severity::Error } else { Severity::Warning };
        let help = Some(help).filter(|help| !help.is_empty());
        Ok(ModDiagnostic { code, severity, message, place, notes: texts.collect(), help })
    }

    /// The first of the program's nodes in `node`.
    fn place(&self, node: Handle) -> DiagnosticSite {
        let mut pending = vec![node];
        for _ in 0..MAX_PLACE_SEARCH {
            let Some(node) = pending.pop() else { break };
            if let Some(address) = self.source_address(node) {
                return DiagnosticSite::Node(address);
            }
            let first = pending.len();
            self.push_children(node, &mut pending);
            pending[first..].reverse();
        }
        DiagnosticSite::Nowhere
    }

    /// Gives its index among the diagnostics of the result.
    pub(crate) fn host_add_diagnostic(
        &mut self,
        texts: Vec<String>,
        is_error: bool,
        node: i64,
        line: i64,
        column: i64,
    ) -> Result<i64> {
        let diagnostic = self.diagnostic(texts, is_error, node, line, column)?;
        let Output::Analysis { diagnostics, .. } = &mut self.output else { return Err(wrong_entry()) };
        diagnostics.push(diagnostic);
        Ok(diagnostics.len() as i64 - 1)
    }

    pub(crate) fn report_diagnostic(
        &mut self,
        texts: Vec<String>,
        is_error: bool,
        node: i64,
        line: i64,
        column: i64,
    ) -> Result<()> {
        let diagnostic = self.diagnostic(texts, is_error, node, line, column)?;
        self.reported.push(diagnostic);
        Ok(())
    }
}

pub(crate) fn wrong_entry() -> Failure {
    Failure::Unloadable("its entry symbol is that of another contract".to_owned())
}
