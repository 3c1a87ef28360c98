//! Reads the manifest that a request names and that of its workspace, and chooses the member to build.

use std::path::{Path, PathBuf};

use beskid_diagnostics::{Diagnostic, Location, Span, codes};

use crate::files::Files;
use crate::graph::{find_manifest, read_manifest, read_manifest_text};
use crate::locate::{self, Subject};
use crate::manifest::{Manifest, Workspace, read_workspace, suggestion};
use crate::{Request, TargetChoice, TargetKind, members, paths};

#[derive(Default)]
pub(crate) struct Root {
    pub workspace: Workspace,
    pub manifest: Option<Manifest>,
    /// A source file that is a program by itself. It depends on the project of `manifest`, if there is one.
    pub lone_file: Option<String>,
    /// The request's choice, unless that named a member of the workspace.
    pub target: TargetChoice,
    pub other_members: Vec<PathBuf>,
}

impl Root {
    pub(crate) fn open(request: &Request, diagnostics: &mut Vec<Diagnostic>) -> (Files, Option<Root>) {
        // A source that an editor has never saved may be in a directory that does not exist yet.
        let is_unsaved_source =
            |path: &PathBuf| request.overlay.contains_key(path) && path.extension() == Some("bd".as_ref());
        let unsaved = request.path.clone().filter(is_unsaved_source).map(Subject::LoneFile);
        let subject = match unsaved.map_or_else(|| locate::subject(request.path.as_deref()), Ok) {
            Ok(subject) => subject,
            Err(error) => {
                diagnostics.push(*error);
                return (Files::default(), None);
            }
        };
        let (Subject::Project(path) | Subject::Workspace(path) | Subject::LoneFile(path)) = &subject;
        let workspace_file = match subject {
            Subject::Project(_) => locate::enclosing_workspace(path),
            Subject::Workspace(_) => Some(path.clone()),
            Subject::LoneFile(_) => None,
        };
        let directory = workspace_file.as_ref().unwrap_or(path).parent().unwrap_or(path);
        let mut files = Files::new(directory.to_owned(), request.toolchain, request.overlay.clone());

        let name = |path: &Path| paths::relative(directory, path);
        let client = request.client.as_deref().map(|file| locate::canonical_parent(file).unwrap_or(file.to_owned()));
        let mut root =
            Root { target: request.target.clone(), lone_file: client.as_deref().map(name), ..Root::default() };
        let mut open = || {
            if let Some(file) = &workspace_file {
                root.read_workspace(&mut files, &name(file), diagnostics)?;
            }
            match subject {
                Subject::Project(_) => root.manifest = Some(read_manifest(&mut files, &name(path), diagnostics)?),
                Subject::Workspace(_) => root.choose_member(&mut files, &name(path), diagnostics)?,
                Subject::LoneFile(_) => root.choose_file(name(path), diagnostics)?,
            }
            Some(())
        };
        let opened = open().map(|()| root);
        (files, opened)
    }

    fn read_workspace(&mut self, files: &mut Files, file: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<()> {
        let (workspace, found) = read_workspace(file, &read_manifest_text(files, file, diagnostics)?);
        let valid = !found.iter().any(Diagnostic::is_error);
        diagnostics.extend(found);
        self.workspace = workspace;
        valid.then_some(())
    }

    fn choose_file(&mut self, file: String, diagnostics: &mut Vec<Diagnostic>) -> Option<()> {
        if let TargetChoice::Named(name) = &self.target {
            let message = format!("`{file}` is built without a manifest, so there is no target `{name}`");
            diagnostics.push(Diagnostic::new(codes::E3005, message).with_help("leave out `--target`"));
            return None;
        }
        self.lone_file = Some(file);
        Some(())
    }

    /// Chooses the member that has the wanted target or is so named; by default the first program.
    fn choose_member(&mut self, files: &mut Files, file: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<()> {
        let mut members = Vec::new();
        for (id, place) in members::places(&self.workspace) {
            let found = find_manifest(files, &place.text, &format!("member `{id}`"), &place.location);
            let found = found.map_err(|error| diagnostics.push(*error)).ok();
            members
                .push(found.and_then(|file| read_manifest(files, &file, diagnostics)).map(|manifest| (id, manifest)));
        }
        let mut members: Vec<(&String, Manifest)> = members.into_iter().collect::<Option<_>>()?;
        let location = Location { file: file.into(), span: Span::default() };
        if members.is_empty() {
            diagnostics.push(Diagnostic::new(codes::E3004, "this workspace has no `member`").at(location));
            return None;
        }

        let TargetChoice::Named(name) = &self.target else {
            let chosen = members.iter().position(|(_, manifest)| is_program(files, manifest)).unwrap_or(0);
            self.manifest = Some(members.remove(chosen).1);
            self.other_members = members.iter().map(|(_, manifest)| files.absolute(&manifest.location.file)).collect();
            return Some(());
        };
        let has_target = |manifest: &Manifest| manifest.targets.iter().any(|target| target.name.text == *name);
        let holders: Vec<usize> = (0..members.len()).filter(|&index| has_target(&members[index].1)).collect();
        let namesake = holders.iter().find(|&&index| members[index].0 == name);
        if holders.len() > 1 && namesake.is_none() {
            let ids: Vec<String> = holders.iter().map(|&index| format!("`{}`", members[index].0)).collect();
            let message = format!("`--target {name}` is ambiguous: the members {} each have it", ids.join(" and "));
            let help = "name the member with `--project`, or give its id to `--target`";
            diagnostics.push(Diagnostic::new(codes::E3005, message).at(location).with_help(help));
            return None;
        }
        if let Some(&chosen) = namesake.or(holders.first()) {
            self.manifest = Some(members.remove(chosen).1);
        } else if let Some(chosen) = members.iter().position(|(id, _)| *id == name) {
            self.manifest = Some(members.remove(chosen).1);
            self.target = TargetChoice::Default;
        } else {
            let targets = members.iter().flat_map(|(_, manifest)| &manifest.targets).map(|target| &target.name.text);
            let known: Vec<_> = targets.chain(members.iter().map(|(id, _)| *id)).map(String::as_str).collect();
            let unknown = Diagnostic::new(codes::E3005, format!("the workspace has no target or member `{name}`"));
            diagnostics.push(unknown.at(location).with_help(suggestion(name, &known)));
            return None;
        }
        Some(())
    }
}

fn is_program(files: &Files, manifest: &Manifest) -> bool {
    members::targets(files, manifest).iter().any(|&(_, kind)| kind == TargetKind::App)
}
