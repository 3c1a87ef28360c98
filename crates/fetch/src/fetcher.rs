//! Decides from the lock file, the store and the flags what has to be fetched, and what gets pinned.

use std::path::PathBuf;

use beskid_archive::Entries;
use beskid_diagnostics::{Code, Diagnostic, Location, Span, codes};
use beskid_pipeline::{Event, Pipeline};
use beskid_project::text::describe;
use beskid_project::{Fetched, Fetcher, RemoteDependency, STORE_DIRECTORY, Site};

use crate::Result;
use crate::download::{Failure, download};
use crate::lock::{self, Pin, Pins};

#[derive(Clone, Debug, Default)]
pub struct FetchOptions {
    /// The lock file must not change.
    pub locked: bool,
    /// Nothing may be fetched.
    pub offline: bool,
    pub refresh: Refresh,
}

/// Which pins to forget.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Refresh {
    #[default]
    Nothing,
    Only(Vec<String>),
    Everything,
}

/// Serves one resolution of one project.
pub struct PackageFetcher<'a> {
    options: FetchOptions,
    pipeline: Pipeline<'a>,
    /// What the lock file says, once it has been read.
    saved: Option<Pins>,
    /// The lock file is replaced even if no pin changes, because it is damaged or holds a password.
    needs_rewriting: bool,
    /// What this resolution has used.
    used: Pins,
}

impl<'a> PackageFetcher<'a> {
    pub fn new(options: FetchOptions, pipeline: Pipeline<'a>) -> PackageFetcher<'a> {
        PackageFetcher { options, pipeline, saved: None, needs_rewriting: false, used: Pins::new() }
    }

    /// The names of the packages that have been resolved from registries and repositories.
    pub fn packages(&self) -> impl Iterator<Item = &str> {
        self.used.keys().map(String::as_str)
    }

    fn saved(&mut self, site: Site<'_>) -> Result<&Pins> {
        let pins = match self.saved.take() {
            Some(pins) => pins,
            None => match lock::read(&lock_path(site), site.lock_file) {
                Err(_) if self.options.refresh == Refresh::Everything && !self.options.locked => {
                    self.needs_rewriting = true;
                    Pins::new()
                }
                read => {
                    let written = read?;
                    let public: Pins = written.iter().map(|(name, pin)| (name.clone(), pin.without_login())).collect();
                    self.needs_rewriting = public != written;
                    public
                }
            },
        };
        Ok(self.saved.insert(pins))
    }

    /// The pin that `dependency` is bound to, if any.
    fn pinned(&mut self, site: Site<'_>, dependency: RemoteDependency<'_>) -> Result<Option<Pin>> {
        let name = dependency.name;
        if let Some(pin) = self.used.get(name) {
            if pin.satisfies(dependency.source) {
                return Ok(Some(pin.clone()));
            }
            let message = format!("`{name}` is also needed as {}, and a project can have only one", pin.describe());
            let help = "ask for the same one everywhere, or choose with `override` in a workspace";
            return Err(Box::new(error(codes::E3008, dependency, message).with_help(help)));
        }
        let forgotten = match &self.options.refresh {
            Refresh::Nothing => false,
            Refresh::Only(names) => names.iter().any(|refreshed| refreshed == name),
            Refresh::Everything => true,
        };
        let (locked, lock_file) = (self.options.locked, site.lock_file);
        let (code, message) = match self.saved(site)?.get(name) {
            _ if forgotten => return Ok(None),
            Some(pin) if pin.satisfies(dependency.source) => return Ok(Some(pin.clone())),
            _ if !locked => return Ok(None),
            Some(pin) => {
                (codes::E3022, format!("`{lock_file}` is out of date: it pins `{name}` to {}", pin.describe()))
            }
            None => (codes::E3023, format!("`{lock_file}` would change: it does not pin `{name}`")),
        };
        Err(Box::new(error(code, dependency, message).with_help(UNLOCK)))
    }

    fn download(&self, dependency: RemoteDependency<'_>, pinned: Option<&Pin>) -> Result<(Pin, Entries), Failure> {
        if self.options.offline {
            let cause = if pinned.is_some() { "it is not in the store" } else { "it is not pinned yet" };
            return Err(Failure::Unavailable {
                cause: format!("{cause}, and the build is offline"),
                help: Some("run `beskid fetch` once without `--offline` or `--frozen`".to_owned()),
            });
        }
        download(dependency, pinned, self.pipeline)
    }
}

const UNLOCK: &str = "run `beskid fetch` without `--locked` or `--frozen`, and commit the lock file";

impl Fetcher for PackageFetcher<'_> {
    fn fetch(&mut self, site: Site<'_>, dependency: RemoteDependency<'_>) -> Result<Fetched> {
        let name = dependency.name;
        let versions = site.workspace_root.join(STORE_DIRECTORY).join("packages").join(name);
        let pin = match self.pinned(site, dependency)? {
            Some(pin) if versions.join(pin.directory()).is_dir() => pin,
            pinned => {
                let (pin, entries) = self
                    .download(dependency, pinned.as_ref())
                    .map_err(|failure| failure.into_diagnostic(dependency, pinned.as_ref(), site.lock_file))?;
                beskid_archive::unpack(&entries, &versions.join(pin.directory())).map_err(|cause| {
                    let message = format!("cannot put `{name}` in `{STORE_DIRECTORY}`: {}", describe(&cause));
                    error(codes::E3008, dependency, message)
                })?;
                self.pipeline.emit(Event::Note { text: &format!("fetched `{name}`, {}", pin.describe()) });
                pin
            }
        };
        let fetched = Fetched { directory: versions.join(pin.directory()), pin: format!("{name} {}", pin.directory()) };
        self.used.insert(name.to_owned(), pin);
        Ok(fetched)
    }

    fn finish(&mut self, site: Site<'_>, complete: bool) -> Result<()> {
        let saved = self.saved(site)?.clone();
        let mut pins = if complete { Pins::new() } else { saved.clone() };
        pins.extend(self.used.clone());
        let changed = saved.keys().chain(pins.keys()).find(|name| saved.get(*name) != pins.get(*name));
        if changed.is_none() && (!self.needs_rewriting || self.options.locked) {
            return Ok(());
        }
        if let (Some(changed), true) = (changed, self.options.locked) {
            let message = format!("`{}` would change: its pin of `{changed}` no longer applies", site.lock_file);
            let location = Location { file: site.lock_file.into(), span: Span::default() };
            return Err(Box::new(Diagnostic::new(codes::E3023, message).at(location).with_help(UNLOCK)));
        }
        lock::write(&lock_path(site), site.lock_file, pins)
    }
}

fn lock_path(site: Site<'_>) -> PathBuf {
    site.workspace_root.join(site.lock_file)
}

fn error(code: Code, dependency: RemoteDependency<'_>, message: String) -> Diagnostic {
    Diagnostic::new(code, message).at(dependency.location.clone())
}
