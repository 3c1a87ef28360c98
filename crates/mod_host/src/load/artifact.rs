//! Reads one artifact, which is a descriptor and an object file, and makes the checks that need no other mod.

use std::path::{self, Path};
use std::sync::{Arc, OnceLock};
use std::{fs, io};

use beskid_diagnostics::{Code, Diagnostic, Location, codes};
use beskid_mod_abi::{Component, Dependency};
use beskid_project::{PlannedMod, ShippedArtifact};
use beskid_store::ArtifactId;

use super::descriptor::{self, Contents};
use super::key::Identity;
use super::object::Object;
use super::registrations;

pub const DESCRIPTOR_FILE: &str = "mod.descriptor.json";
pub const OBJECT_FILE: &str = "mod.o";

/// As much of an artifact as could be read, and what is wrong with it wherever it is used.
#[derive(Debug, Default)]
pub struct Artifact {
    pub(super) key: String,
    /// Without a byte-order mark.
    pub descriptor_text: Arc<str>,
    pub(super) contents: Contents,
    pub(super) object: Option<Object>,
    pub(super) problems: Vec<Diagnostic>,
    /// Unset while it is only in memory.
    pub(super) saved: OnceLock<io::Result<()>>,
}

/// Where an artifact lies, and what it must say of itself.
pub(super) struct Expected<'a> {
    pub(super) planned: &'a PlannedMod,
    pub(super) identity: Identity,
    pub(super) key: String,
    /// What it must be, byte for byte, if it came in a bundle.
    pub(super) shipped: Option<&'a ShippedArtifact>,
}

impl Expected<'_> {
    pub(super) fn id(&self) -> ArtifactId<'_> {
        ArtifactId { package: self.planned.id(), key: &self.key, triple: &self.identity.target_triple }
    }

    pub(super) fn descriptor_path(&self) -> String {
        format!("{}/{DESCRIPTOR_FILE}", self.id().path())
    }

    /// A problem that a new artifact would not have.
    pub(super) fn damage(&self, code: Code, message: String, at: impl Into<Option<Location>>) -> Diagnostic {
        Diagnostic::new(code, message).at(at).with_help(format!("run `beskid mod rebuild {}`", self.planned.id()))
    }
}

/// Where the user asked for a mod: the place of a problem that has none in a descriptor.
pub(super) fn requested_at(planned: &PlannedMod) -> Option<Location> {
    planned.dependency.clone().or_else(|| planned.package().manifest.clone())
}

pub(super) enum Files<'a> {
    Folder(&'a Path),
    Memory { descriptor: &'a [u8], object: &'a [u8] },
}

enum Unreadable {
    Outside,
    Io(io::Error),
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Unreadable::Outside => f.write_str("lies outside the artifact's folder"),
            Unreadable::Io(error) if error.kind() == io::ErrorKind::NotFound => f.write_str("is missing"),
            Unreadable::Io(error) => write!(f, "cannot be read: {error}"),
        }
    }
}

impl Files<'_> {
    fn read(&self, name: &str) -> Result<Vec<u8>, Unreadable> {
        let is_plain = |part| matches!(part, path::Component::Normal(_) | path::Component::CurDir);
        if name.is_empty() || !Path::new(name).components().all(is_plain) {
            return Err(Unreadable::Outside);
        }
        match (self, name) {
            (Files::Memory { descriptor, .. }, DESCRIPTOR_FILE) => Ok(descriptor.to_vec()),
            (Files::Memory { object, .. }, OBJECT_FILE) => Ok(object.to_vec()),
            (Files::Memory { .. }, _) => Err(Unreadable::Io(io::ErrorKind::NotFound.into())),
            (Files::Folder(folder), _) => {
                let path = folder.join(name).canonicalize().map_err(Unreadable::Io)?;
                if !path.starts_with(folder.canonicalize().map_err(Unreadable::Io)?) {
                    return Err(Unreadable::Outside);
                }
                if !path.is_file() {
                    return Err(Unreadable::Io(io::Error::other("it is not a regular file")));
                }
                fs::read(path).map_err(Unreadable::Io)
            }
        }
    }
}

impl Artifact {
    pub fn object_bytes(&self) -> &[u8] {
        self.object.as_ref().map_or(&[], |object| &object.bytes)
    }

    pub fn components(&self) -> impl Iterator<Item = &Component> {
        self.contents.components.iter().map(|entry| &entry.value)
    }

    /// What its registrations and components need.
    pub fn dependencies(&self) -> impl Iterator<Item = &Dependency> {
        let registered = self.contents.registrations.iter().flat_map(|entry| &entry.value.dependencies);
        registered.chain(self.components().flat_map(|component| &component.dependencies))
    }

    pub(super) fn save_error(&self) -> Option<&io::Error> {
        self.saved.get()?.as_ref().err()
    }

    pub(super) fn read(expected: &Expected<'_>, files: &Files<'_>) -> Artifact {
        let mut artifact = Artifact { key: expected.key.clone(), ..Artifact::default() };
        match files.read(DESCRIPTOR_FILE) {
            Ok(bytes) => {
                (artifact.descriptor_text, artifact.contents) =
                    descriptor::read(&bytes, expected, &mut artifact.problems);
            }
            Err(why) => {
                let message = format!("the descriptor of mod `{}` {why}", expected.planned.id());
                let problem = expected.damage(codes::E1822, message, requested_at(expected.planned));
                artifact.problems.push(problem.with_note(format!("it should be {}", expected.descriptor_path())));
            }
        }
        artifact.object = artifact.read_object(expected, files);
        registrations::check_within(expected, &artifact.contents, artifact.object.as_ref(), &mut artifact.problems);

        if let Some(shipped) = expected.shipped
            && artifact.problems.is_empty()
            && (artifact.descriptor_text.as_bytes(), artifact.object_bytes()) != (&shipped.descriptor, &shipped.object)
        {
            let message =
                format!("the installed artifact of mod `{}` differs from the bundle's", expected.planned.id());
            artifact.problems.push(expected.damage(codes::E1818, message, requested_at(expected.planned)));
        }
        artifact
    }

    fn read_object(&mut self, expected: &Expected<'_>, files: &Files<'_>) -> Option<Object> {
        let file = self.contents.object_file.as_ref()?;
        let mut refuse = |code, why: String, at: &Location| {
            let message = format!("the object file `{}` of mod `{}` {why}", file.value, expected.planned.id());
            self.problems.push(expected.damage(code, message, at.clone()));
        };
        let bytes = files
            .read(&file.value)
            .map_err(|why| {
                let code = if matches!(why, Unreadable::Outside) { codes::E1823 } else { codes::E1821 };
                refuse(code, why.to_string(), &file.at);
            })
            .ok()?;

        let hash = blake3::hash(&bytes);
        if let Some(stated) = &self.contents.object_hash
            && blake3::Hash::from_hex(&stated.value).ok() != Some(hash)
        {
            refuse(codes::E1827, "does not match its `objectHash`".to_owned(), &stated.at);
            return None;
        }
        Object::parse(bytes.into(), hash, &expected.identity.target_triple)
            .map_err(|why| refuse(codes::E1827, format!("cannot be loaded: {why}"), &file.at))
            .ok()
    }
}
