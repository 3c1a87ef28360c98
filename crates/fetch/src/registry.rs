//! The client of a registry: which one to ask and with which token, its list of versions, and its archives.

use std::time::Duration;

use beskid_http::{Error, Limits, Progress, Server};
use beskid_pipeline::{Event, Pipeline};
use beskid_project::{WorkspaceRegistry, is_version};
use serde::{Deserialize, Serialize};

use crate::download::Failure;
use crate::retry::Retries;
use crate::{bpk, version};

/// Names the registry, in place of all those of the workspace.
const URL_VARIABLE: &str = "BESKID_PCKG_URL";
const TOKEN_VARIABLE: &str = "BESKID_PCKG_TOKEN";

const LIMITS: Limits =
    Limits { connect: Duration::from_secs(10), silence: Duration::from_secs(20), total: Duration::from_secs(15 * 60) };

/// A pause of this length is announced, so that the build does not seem to hang.
const NOTICEABLE_PAUSE: Duration = Duration::from_secs(1);

/// An entry in a registry's list of versions.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Release {
    pub version: String,
    #[serde(default)]
    pub is_yanked: bool,
    /// What else a registry says about it, kept when the list is rewritten.
    #[serde(flatten)]
    pub other: serde_json::Map<String, serde_json::Value>,
}

/// The path of a package's list of versions, below a registry's URL or its directory.
pub(crate) fn versions_path(name: &str) -> String {
    format!("api/packages/{name}/versions")
}

pub(crate) struct Registry<'a> {
    server: Server,
    token_variable: String,
    pipeline: Pipeline<'a>,
}

impl<'a> Registry<'a> {
    /// Opens the registry that the environment names, or else the one that the workspace has for the dependency.
    pub(crate) fn open(declared: Option<WorkspaceRegistry<'_>>, pipeline: Pipeline<'a>) -> Result<Self, Failure> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let (url, token_variable) = match (variable(URL_VARIABLE), declared) {
            (Some(url), _) => (url, TOKEN_VARIABLE.to_owned()),
            (None, Some(declared)) => (declared.url.to_owned(), token_variable(declared)),
            (None, None) => {
                let help = format!("set {URL_VARIABLE}, or add a `registry` block to the workspace");
                return Err(Failure::Unavailable { cause: "no registry is named".to_owned(), help: Some(help) });
            }
        };
        let server = Server::new(&url, variable(&token_variable).as_deref(), LIMITS)
            .map_err(|error| Failure::unavailable(format!("the registry cannot be used: {error}")))?;
        Ok(Registry { server, token_variable, pipeline })
    }

    /// Finds the version that `wanted`, which is exact or `*`, stands for.
    pub(crate) fn choose(&self, name: &str, wanted: &str) -> Result<String, Failure> {
        let listing = self.get(&versions_path(name), "no such package", &mut |_, _| {})?;
        let releases: Vec<Release> = bpk::from_json(&listing).map_err(|cause| {
            Failure::unavailable(format!("the registry's list of versions is not the JSON expected ({cause})"))
        })?;
        let usable = releases.iter().filter(|release| !release.is_yanked && is_version(&release.version));
        let usable: Vec<&str> = usable.map(|release| release.version.as_str()).collect();
        let chosen = match wanted {
            "*" => version::highest_stable(usable.iter().copied()),
            _ => usable.contains(&wanted).then_some(wanted),
        };
        if let Some(chosen) = chosen {
            return Ok(chosen.to_owned());
        }

        let mut cause = match wanted {
            "*" => "it has no stable version that is not yanked".to_owned(),
            _ if releases.iter().any(|release| release.version == wanted) => format!("version {wanted} is yanked"),
            _ => format!("it has no version {wanted}"),
        };
        if !usable.is_empty() {
            cause += &format!("; available: {}", usable.join(", "));
        }
        Err(Failure::Absent(cause))
    }

    pub(crate) fn download(&self, name: &str, version: &str) -> Result<Vec<u8>, Failure> {
        let path = format!("{}/{version}/download", versions_path(name));
        let mut progress = |received, total| self.pipeline.emit(Event::Download { package: name, received, total });
        self.get(&path, &format!("no archive for version {version}"), &mut progress)
    }

    /// `absent` says what a 404 means, after "the registry has".
    fn get(&self, path: &str, absent: &str, progress: Progress<'_>) -> Result<Vec<u8>, Failure> {
        let mut retries = Retries::default();
        loop {
            let error = match self.server.get(path, bpk::MAX_BYTES, progress) {
                Ok(body) => return Ok(body),
                Err(error) => error,
            };
            let Some(pause) = retries.after(&error) else { return Err(self.failure(&error, absent, retries.failures)) };
            if pause >= NOTICEABLE_PAUSE {
                let text = format!("the registry {} {error}; trying again in {} s", self.server, pause.as_secs());
                self.pipeline.emit(Event::Note { text: &text });
            }
            std::thread::sleep(pause);
        }
    }

    fn failure(&self, error: &Error, absent: &str, tries: usize) -> Failure {
        let Registry { server, token_variable, .. } = self;
        let help = match error.status() {
            Some(404) => return Failure::Absent(format!("the registry {server} has {absent} (HTTP 404)")),
            Some(401 | 403) if server.has_credentials() => {
                Some(format!("check {token_variable}, or if that is not set the login in the registry's URL"))
            }
            Some(401 | 403) => Some(format!("set {token_variable}, or put a login in the registry's URL")),
            _ => None,
        };
        let tries = if tries > 1 { format!(" (tried {tries} times)") } else { String::new() };
        Failure::Unavailable { cause: format!("the registry {server} {error}{tries}"), help }
    }
}

/// Each registry of a workspace has a variable of its own, so that none is sent the token of another.
fn token_variable(registry: WorkspaceRegistry<'_>) -> String {
    if registry.is_default {
        return TOKEN_VARIABLE.to_owned();
    }
    let name = registry.name.to_ascii_uppercase().replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    format!("{TOKEN_VARIABLE}_{name}")
}
