//! References: every place in written code that mentions what a name refers to, in all targets and workspace members.

use beskid_analysis::Target;
use beskid_syntax::Symbol;

use crate::entity::Entity;
use crate::{InFile, ShownText, Subject, Workspace};

impl Workspace<'_> {
    pub fn references(&mut self, subject: Subject, offset: u32, with_declaration: bool) -> Option<Vec<InFile<()>>> {
        let (sought, spelling) = {
            let (snapshot, plan) = self.load_first()?;
            let semantics = snapshot.semantics();
            let name = ShownText::new(semantics, subject)?.name_at(semantics, offset)?;
            let entity = Entity::of(semantics, name.unit, name.node)?;
            // The name under the cursor may be an alias.
            let spelling = match entity {
                Entity::Global(Target::Def(def)) => def.name,
                Entity::Global(Target::Module(module)) if !module.is_root() => Symbol::new(module.name()),
                _ => name.node.text(),
            };
            self.include_users_of(semantics, &plan, entity);
            (self.sought(semantics, &plan, entity), spelling)
        };
        let found = self.search_everywhere(&mut vec![sought], spelling).mentions.into_iter();
        let wanted = found.filter(|(_, mention)| with_declaration || !mention.is_declaration);
        Some(self.by_file(wanted.map(|((file, _), mention)| (file, mention.span, ()))))
    }
}
