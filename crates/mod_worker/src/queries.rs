//! The services that ask the host about the program and the project's files.

use beskid_mod_abi::protocol::{
    Failure, Fault, Listing, NodeAddress, Read, Resolution, SourceError, SourceSpan, Subtree,
};
use beskid_syntax::{Hygiene, Kind, Symbol};

use crate::navigate::STALE;
use crate::nodes::{Built, Handle};
use crate::session::{Result, Session, ask};

impl Session {
    /// Of the program's node that this one is or stands for.
    pub(crate) fn source_address(&self, node: Handle) -> Option<NodeAddress> {
        self.nodes.address(self.nodes.source(node))
    }

    pub(crate) fn resolution(&mut self, mut node: Handle) -> Result<Resolution> {
        if self.nodes.kind(node) == Kind::Identifier {
            node = self.nodes.parent(node).unwrap_or(node);
        }
        let (Some((loaded, stored)), Some(address)) = (self.nodes.in_program(node), self.nodes.address(node)) else {
            return Ok(Resolution::Nothing);
        };
        let known = &loaded.syntax.resolutions;
        match known.binary_search_by_key(&stored.id(), |&(id, _)| id) {
            Ok(index) => Ok(known[index].1),
            Err(_) => Ok(ask!(self, Read::Resolve(address), Resolution)),
        }
    }

    /// The node that `from` was resolved to.
    pub(crate) fn resolved_node(&mut self, resolution: Resolution, from: Handle) -> Result<Handle> {
        match resolution {
            Resolution::Declaration(id) => Ok(self.declaration(id)?.unwrap_or(Handle::ABSENT)),
            Resolution::Node(address) => self.at(address),
            Resolution::TypeParameter(name) => self.type_parameter(name, from),
            Resolution::Nothing | Resolution::Primitive(_) => Ok(Handle::ABSENT),
        }
    }

    fn type_parameter(&mut self, name: Symbol, mut owner: Handle) -> Result<Handle> {
        while owner != Handle::ABSENT {
            let nodes = &self.nodes;
            let mut parameters = nodes.cells(nodes.named_slot(owner, "typeParameters"));
            if let Some(found) = parameters.find(|&parameter| nodes.text(nodes.named_slot(parameter, "name")) == name) {
                return Ok(found);
            }
            drop(parameters);
            owner = self.node_parent(owner)?;
        }
        Ok(Handle::ABSENT)
    }

    pub(crate) fn node_resolve(&mut self, node: Handle) -> Result<Handle> {
        let resolution = self.resolution(node)?;
        self.resolved_node(resolution, node)
    }

    /// Whether an Attribute node is the attribute that `name` means.
    pub(crate) fn node_is_attribute(&mut self, attribute: Handle, name: Symbol) -> Result<bool> {
        let resolution = self.resolution(attribute)?;
        let is_it = resolution != Resolution::Nothing && resolution == ask!(self, Read::Attribute(name), Resolution);
        if is_it && let Some(holder) = self.nodes.parent(attribute).and_then(|holder| self.nodes.declared(holder)) {
            self.changes.note_attribute(holder.id, name);
        }
        Ok(is_it)
    }

    /// The name of the parameter that an attribute's argument fills by its position, or `_` if there is none.
    pub(crate) fn positional_name(&mut self, argument: Handle) -> Result<Handle> {
        let argument = self.nodes.source(argument);
        let mut name = Symbol::new("_");
        if let Some(attribute) = self.nodes.parent(argument) {
            let position = self.node_named_list(attribute, "arguments")?.iter().position(|&other| other == argument);
            let declaration = self.node_resolve(attribute)?;
            let parameters = self.node_named_list(declaration, "parameters")?;
            if let Some(&parameter) = position.and_then(|position| parameters.get(position)) {
                name = self.nodes.text(self.nodes.named_slot(parameter, "name"));
            }
        }
        self.build(Built::new(Kind::Identifier).with_text(name, Hygiene::Landing).standing_for(argument), &[])
    }

    pub(crate) fn node_id(&mut self, node: Handle) -> Result<Symbol> {
        Ok(self.nodes.declared(self.nodes.source(node)).map(|declared| declared.id).unwrap_or_default())
    }

    pub(crate) fn node_module(&mut self, node: Handle) -> Result<Symbol> {
        let (nodes, node) = (&self.nodes, self.nodes.source(node));
        let declared =
            std::iter::successors(Some(node), |&inner| nodes.parent(inner)).find_map(|at| nodes.declared(at));
        let of_subtree = || nodes.in_program(node).map(|(loaded, _)| loaded.syntax.module);
        Ok(declared.map(|declared| declared.module).or_else(of_subtree).unwrap_or_default())
    }

    fn span(&mut self, node: Handle) -> Result<SourceSpan> {
        let address = self.source_address(node).ok_or(Failure::Refused(Fault::NoSpan))?;
        Ok(ask!(self, Read::Span(address), Span))
    }

    pub(crate) fn node_span_file(&mut self, node: Handle) -> Result<String> {
        Ok(self.span(node)?.file)
    }

    pub(crate) fn node_span_positions(&mut self, node: Handle) -> Result<Vec<i64>> {
        let SourceSpan { start, end, .. } = self.span(node)?;
        Ok([start.line, start.column, end.line, end.column].map(i64::from).into())
    }

    pub(crate) fn node_doc_comment(&mut self, node: Handle) -> Result<String> {
        let own = self.nodes.doc_comment(node).as_str();
        let Some(address) = self.source_address(node).filter(|_| own.is_empty()) else { return Ok(own.to_owned()) };
        // A mod that asks about two items of a file is likely to ask about all, so it gets those in one round trip.
        if let Subtree::File(path) = address.subtree
            && address.offset > 0
            && *self.first_doc_comments.entry(path).or_insert(address.offset) != address.offset
        {
            let all = ask!(self, Read::DocComments(path), DocComments);
            let found = all.binary_search_by_key(&address.offset, |(node, _)| node.0);
            return Ok(found.map(|index| all[index].1.clone()).unwrap_or_default());
        }
        Ok(ask!(self, Read::DocComment(address), Text))
    }

    pub(crate) fn node_is_generated(&mut self, node: Handle) -> Result<bool> {
        let Some(address) = self.nodes.address(node) else { return Ok(true) };
        if let Some(first) = self.nodes.in_program(node).and_then(|(loaded, _)| loaded.syntax.first_generated) {
            return Ok(address.offset >= first.0);
        }
        Ok(ask!(self, Read::IsGenerated(address), Flag))
    }

    pub(crate) fn node_is_variable(&mut self, name: Handle) -> Result<bool> {
        let Some(address) = self.source_address(name) else { return Ok(false) };
        Ok(ask!(self, Read::IsVariable(address), Flag))
    }

    pub(crate) fn host_generation(&mut self) -> Result<i64> {
        Ok(ask!(self, Read::Generation, Number).into())
    }

    pub(crate) fn node_from_ref(&mut self, generation: i64, number: i64) -> Result<Handle> {
        let is_current = generation == self.host_generation()?;
        self.open(self.nodes.checked(number).filter(|_| is_current).ok_or(STALE)?)
    }

    pub(crate) fn host_declaration(&mut self, id: Symbol) -> Result<Handle> {
        Ok(self.declaration(id)?.unwrap_or(Handle::ABSENT))
    }

    pub(crate) fn host_lookup(&mut self, path: Symbol) -> Result<Symbol> {
        Ok(match ask!(self, Read::Lookup(path), Resolution) {
            Resolution::Declaration(id) => id,
            _ => Symbol::default(),
        })
    }

    pub(crate) fn host_with_attribute(&mut self, name: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::WithAttribute(name), Ids))
    }

    pub(crate) fn host_all_with_attribute(&mut self, name: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Listing(Listing::AllWithAttribute(name)), Ids))
    }

    pub(crate) fn host_implementors(&mut self, contract: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Listing(Listing::Implementors(contract)), Ids))
    }

    pub(crate) fn host_modules(&mut self) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Listing(Listing::Modules), Ids))
    }

    pub(crate) fn host_items_of(&mut self, module: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Listing(Listing::ItemsOf(module)), Ids))
    }

    pub(crate) fn host_is_module(&mut self, path: Symbol) -> Result<bool> {
        Ok(ask!(self, Read::IsModule(path), Flag))
    }

    pub(crate) fn host_has_attribute(&mut self, declaration: Symbol, attribute: Symbol) -> Result<bool> {
        let has_it = ask!(self, Read::HasAttribute { declaration, attribute }, Flag);
        if has_it {
            self.changes.note_attribute(declaration, attribute);
        }
        Ok(has_it)
    }

    pub(crate) fn host_methods(&mut self, id: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Methods(id), Ids))
    }

    pub(crate) fn host_contracts(&mut self, id: Symbol) -> Result<Vec<Symbol>> {
        Ok(ask!(self, Read::Contracts(id), Ids))
    }

    pub(crate) fn semantic_call_target(&mut self, call: Handle) -> Result<Handle> {
        let Some(address) = self.source_address(call) else { return Ok(Handle::ABSENT) };
        let resolution = ask!(self, Read::CallTarget(address), Resolution);
        self.resolved_node(resolution, call)
    }

    pub(crate) fn semantic_references(&mut self, declaration: Handle) -> Result<Vec<Handle>> {
        let Some(address) = self.source_address(declaration) else { return Ok(Vec::new()) };
        ask!(self, Read::References(address), Nodes).into_iter().map(|address| self.at(address)).collect()
    }

    /// An empty block for a call that was never checked.
    pub(crate) fn semantic_expansion(&mut self, call: Handle) -> Result<Handle> {
        let roots = match self.source_address(call) {
            Some(address) => ask!(self, Read::Expansion(address), Nodes),
            None => Vec::new(),
        };
        match roots.first() {
            Some(&root) => self.at(root),
            None => self.build(Built::new(Kind::Block), &[]),
        }
    }

    /// Zero if the file can be read. The SDK knows the other numbers.
    pub(crate) fn sources_status(&mut self, path: &str) -> Result<i64> {
        Ok(match ask!(self, Read::SourceText(path.to_owned()), Source) {
            Ok(_) => 0,
            Err(SourceError::NotFound) => 1,
            Err(SourceError::OutsideRoots) => 2,
            Err(SourceError::NotUtf8) => 3,
            Err(SourceError::Unreadable) => 4,
        })
    }

    pub(crate) fn sources_read(&mut self, path: &str) -> Result<String> {
        Ok(ask!(self, Read::SourceText(path.to_owned()), Source).unwrap_or_default())
    }

    pub(crate) fn sources_list(&mut self, directory: &str) -> Result<Vec<String>> {
        Ok(ask!(self, Read::SourceList(directory.to_owned()), Paths))
    }

    pub(crate) fn sources_grammar_roots(&mut self) -> Result<Vec<String>> {
        Ok(ask!(self, Read::GrammarRoots, Paths))
    }
}
