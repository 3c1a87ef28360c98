//! Rename. It edits only written code, and it either keeps the meaning of every program or is refused with the reason.
//!
//! It does not try to foresee conflicts. It makes the edits, has all programs checked with them, and then searches for
//! the new name, which must be found in exactly the places that were edited.

mod derived;
mod modules;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use beskid_analysis::{Module, Semantics, Target};
use beskid_diagnostics::Span;
use beskid_syntax::ast::UseDeclaration;
use beskid_syntax::{Kind, Node, Symbol};
use beskid_tools::Edit;
use beskid_tools::fix::Outcome;

use self::modules::FileModule;
pub use self::modules::FileRename;
use crate::entity::Entity;
use crate::search::{Found, Mention, NameId, Sought};
use crate::shown_text::ShownNode;
use crate::{EditorProgram, InFile, ShownText, Subject, Workspace};

/// Why a rename is not made, in words for the user.
pub struct Refusal(pub String);

fn refuse<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(reason.into()))
}

/// The names to change, each with its place and its new spelling.
type Renames = BTreeMap<NameId, (Span, Symbol)>;

/// What the user has asked to rename.
struct Choice {
    sought: Vec<Sought>,
    spelling: Symbol,
    /// The one file that has the name, if it is an alias that is not public.
    only_file: Option<Arc<str>>,
    is_alias: bool,
    /// The module that is renamed too, and the file that it has its name from.
    file_module: Option<(Module, Arc<str>)>,
}

impl Choice {
    /// The mentions that have the chosen spelling. Those that go through an alias, or around it, keep theirs.
    fn affected(&self, mut mentions: BTreeMap<NameId, Mention>) -> BTreeMap<NameId, Mention> {
        mentions.retain(|(file, _), mention| {
            mention.spelling == self.spelling && self.only_file.as_ref().is_none_or(|only| only == file)
        });
        mentions
    }
}

impl EditorProgram {
    /// The name at `offset`, unless it is plain already that it cannot be renamed.
    pub fn prepare_rename(&mut self, shown: &ShownText, offset: u32, may_move_files: bool) -> Result<Span, Refusal> {
        renamable(self.snapshot().semantics(), shown, offset, may_move_files).map(|(name, ..)| name.span)
    }
}

impl Workspace<'_> {
    /// The edits, and the file to rename after them. There is one only with `may_move_files`.
    pub fn rename(
        &mut self,
        subject: Subject,
        offset: u32,
        new_name: &str,
        may_move_files: bool,
    ) -> Result<(Vec<InFile<String>>, Option<FileRename>), Refusal> {
        if !beskid_syntax::is_name(new_name) || new_name == "_" {
            return refuse(format!("`{new_name}` cannot be used as a name"));
        }
        let new = Symbol::new(new_name);
        let mut choice = self.choose(subject, offset, may_move_files)?;
        if new == choice.spelling {
            return Ok((Vec::new(), None));
        }
        let Found { mentions, obscured } = self.search_everywhere(&mut choice.sought, choice.spelling);
        let mentions = choice.affected(mentions);
        if let Some((program, file)) = obscured {
            return refuse(format!("{program} has errors in `{file}` that may hide uses of `{}`", choice.spelling));
        }
        self.refuse_foreign_declarations(&choice, &mentions)?;

        let moved = self.move_file(&mut choice, new)?;
        let mut renames = Renames::new();
        add_renames(&mut renames, &mentions, new)?;
        let mut outcome = self.trial.run(&edits(&renames));
        let direct = renames.len();
        self.follow_derived_names(&outcome.programs, &mut renames)?;
        if renames.len() > direct {
            outcome = self.trial.run(&edits(&renames));
        }
        self.verify(&outcome, Choice { spelling: new, ..choice }, &mentions)?;
        Ok((self.edits_by_file(edits(&renames)), moved))
    }

    /// Has the trial put the file of the chosen module into the new one, which is then the one to be sought.
    fn move_file(&mut self, choice: &mut Choice, new: Symbol) -> Result<Option<FileRename>, Refusal> {
        let Some((old, file)) = choice.file_module.take() else { return Ok(None) };
        let (from, module) = (self.trial.path(&file), modules::renamed(old, new));
        let to = from.with_file_name(format!("{new}.bd"));
        if to.exists() {
            return refuse(format!("`{new}.bd` exists already beside `{file}`"));
        }
        // `Basket/Basket.bd` would be the module of its directory.
        if from.parent().is_some_and(|directory| directory.ends_with(new.as_str())) {
            return refuse(format!("`{file}` would be named like its directory"));
        }
        self.trial.move_file(file, module.path().to_owned());
        let sought = |module| Sought::Unwritten(Entity::Global(Target::Module(module)));
        choice.sought.retain(|other| *other != sought(old));
        choice.sought.push(sought(module));
        Ok(Some(FileRename { from, to }))
    }

    fn choose(&mut self, subject: Subject, offset: u32, may_move_files: bool) -> Result<Choice, Refusal> {
        let Some((snapshot, plan)) = self.load_first() else { return refuse("the project's manifest has errors") };
        let semantics = snapshot.semantics();
        let Some(shown) = ShownText::new(semantics, subject) else { return refuse("the file is in no program") };
        let (name, entity, is_alias) = renamable(semantics, &shown, offset, may_move_files)?;
        let spelling = name.node.text();
        let imports = semantics.tree(name.unit).root().preorder().filter(|node| node.kind() == Kind::UseDeclaration);
        let mut aliases = imports.filter(|import| import.named_slot("alias").is_some_and(|it| it.text() == spelling));
        let is_private = aliases.next().and_then(Node::cast::<UseDeclaration<'_>>).is_some_and(|it| !it.is_public());
        let only_file = self.file_name(semantics, &plan, name.unit).filter(|_| is_alias && is_private);
        self.include_users_of(semantics, &plan, entity);
        let whole_file = FileModule::of(semantics, entity).filter(|_| may_move_files && !is_alias);
        let (entities, file_module) = match whole_file {
            Some(found @ FileModule { module, unit, namesake }) if found.is_movable(semantics, &plan) => {
                let file = self.file_name(semantics, &plan, unit).map(|file| (module, file));
                (Vec::from_iter(namesake.into_iter().chain([Entity::Global(Target::Module(module))])), file)
            }
            Some(FileModule { namesake, .. }) if namesake != Some(entity) => {
                return refuse(format!("the file of `{spelling}` is the entry of its package, or is not yours"));
            }
            _ => (vec![entity], None),
        };
        let sought = entities.into_iter().map(|entity| self.sought(semantics, &plan, entity)).collect();
        Ok(Choice { sought, spelling, only_file, is_alias, file_module })
    }

    /// A method cannot be renamed apart from the requirement that it meets, and that may not be the user's to rename.
    fn refuse_foreign_declarations(
        &self,
        choice: &Choice,
        mentions: &BTreeMap<NameId, Mention>,
    ) -> Result<(), Refusal> {
        let is_renamed = |sought: &Sought| match sought {
            Sought::Written(file, name) => mentions.contains_key(&(file.clone(), *name)),
            Sought::Unwritten(_) => true,
        };
        if choice.is_alias || choice.sought.iter().all(is_renamed) {
            return Ok(());
        }
        refuse(format!("`{}` meets a requirement of a contract that comes with the compiler", choice.spelling))
    }

    fn verify(
        &mut self,
        outcome: &Outcome,
        mut new: Choice,
        renamed: &BTreeMap<NameId, Mention>,
    ) -> Result<(), Refusal> {
        if let Some((program, error)) = &outcome.new_error {
            let place = error.location.as_ref().map(|at| format!(" in `{}`", at.file)).unwrap_or_default();
            // An error in generated code makes sense only together with the quote that made it.
            let labels = error.related.iter().map(|label| format!("; {} in `{}`", label.message, label.location.file));
            let labels = String::from_iter(labels);
            return refuse(format!("{program} would not check: {}{place} ({}){labels}", error.message, error.code));
        }
        let found = self.search(&outcome.programs, &mut new.sought, new.spelling).mentions;
        let found = new.affected(found);
        let (found, renamed): (BTreeSet<_>, BTreeSet<_>) = (found.keys().collect(), renamed.keys().collect());
        match found.symmetric_difference(&renamed).next() {
            Some((file, _)) => refuse(format!("a `{}` in `{file}` would come to mean something else", new.spelling)),
            None => Ok(()),
        }
    }
}

/// The name at `offset`, what it refers to, and whether it is an alias for that.
fn renamable<'db>(
    semantics: Semantics<'db>,
    shown: &ShownText,
    offset: u32,
    may_move_files: bool,
) -> Result<(ShownNode<'db>, Entity, bool), Refusal> {
    let Some(name) = shown.name_at(semantics, offset) else { return refuse("there is no name here") };
    let spelling = name.node.text();
    let Some(entity) = Entity::of(semantics, name.unit, name.node) else {
        return refuse(format!("it is not known what `{spelling}` refers to"));
    };
    let declaration = entity.declaration(semantics).filter(|_| spelling != "this" && spelling != "This");
    let declared_name = match (entity, declaration) {
        (Entity::Global(Target::Module(module)), _) if !module.is_root() => module.name(),
        (Entity::Global(Target::Module(_)), _) | (_, None) => return refuse(format!("`{spelling}` is built in")),
        (_, Some((_, declared))) => declared.text().as_str(),
    };
    if spelling != declared_name {
        return Ok((name, entity, true));
    }
    let is_movable = may_move_files && FileModule::of(semantics, entity).is_some();
    let Some((unit, declared)) = declaration.filter(|(_, it)| it.kind() != Kind::SourceFile || is_movable) else {
        return refuse(format!("the module `{spelling}` is named after its file or directory"));
    };
    if let Some(maker) = semantics.maker(unit, declared.id()) {
        return refuse(format!("`{spelling}` is generated by {maker}; rename what it is derived from"));
    }
    if semantics.header(unit).package.is_toolchain {
        return refuse(format!("`{spelling}` comes with the compiler"));
    }
    if let Entity::Global(Target::Def(def)) = entity
        && let Some(library) =
            def.owner.filter(|owner| owner.kind.is_type()).and_then(|owner| semantics.type_info(owner).library)
    {
        return refuse(format!("`{spelling}` is the name of a function of the library `{library}`"));
    }
    Ok((name, entity, false))
}

fn add_renames(renames: &mut Renames, mentions: &BTreeMap<NameId, Mention>, new: Symbol) -> Result<(), Refusal> {
    for (id @ (file, _), mention) in mentions {
        if !mention.is_editable {
            return refuse(format!("it would change `{file}`, which is fetched or comes with the compiler"));
        }
        renames.entry(id.clone()).or_insert((mention.span, new));
    }
    Ok(())
}

fn edits(renames: &Renames) -> Vec<Edit> {
    let edit = |((file, _), (span, new)): (&NameId, &(Span, Symbol))| Edit {
        file: file.clone(),
        span: *span,
        text: new.to_string(),
    };
    renames.iter().map(edit).collect()
}
