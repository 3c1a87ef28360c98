//! The client of a registry. Its errors are clauses that complete "cannot fetch NAME: ".

use std::io::{ErrorKind, Read};
use std::sync::Arc;
use std::time::Duration;

use beskid_project::is_version;
use beskid_project::text::describe;
use serde::{Deserialize, Serialize};
use ureq::Agent;
use ureq::tls::TlsConfig;

use crate::bpk;

const RETRY_PAUSES: [Duration; 2] = [Duration::from_millis(150), Duration::from_millis(600)];
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const SILENCE_TIMEOUT: Duration = Duration::from_secs(20);
const TOTAL_TIMEOUT: Duration = Duration::from_secs(15 * 60);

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

/// Below a registry's URL, or its directory.
pub(crate) fn versions_path(name: &str) -> String {
    format!("api/packages/{name}/versions")
}

pub(crate) struct Registry {
    url: String,
    agent: Agent,
}

enum Failure {
    NotFound,
    /// Worth another try.
    Passing(String),
    Lasting(String),
}

impl Registry {
    pub(crate) fn new(url: &str) -> Registry {
        #[expect(deprecated, reason = "it lacks post-quantum key exchange, but the alternative is a large C library")]
        let cryptography = Arc::new(rustls::crypto::ring::default_provider());
        let config = Agent::config_builder()
            .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography).build())
            .https_only(url.starts_with("https:"))
            .user_agent(concat!("beskid/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(SILENCE_TIMEOUT))
            .timeout_global(Some(TOTAL_TIMEOUT));
        Registry { url: url.trim().trim_end_matches('/').to_owned(), agent: config.build().new_agent() }
    }

    /// The version that `wanted`, which is exact or `*`, stands for.
    pub(crate) fn choose(&self, name: &str, wanted: &str) -> Result<String, String> {
        let listing = self.get(&versions_path(name), "no such package", &mut |_, _| {})?;
        let releases: Vec<Release> = bpk::from_json(&listing)
            .map_err(|cause| format!("the registry's list of versions is not the JSON expected ({cause})"))?;
        let usable = || releases.iter().filter(|release| !release.is_yanked && is_version(&release.version));
        let chosen = match wanted {
            "*" => usable()
                .filter_map(|release| Some((semver::Version::parse(&release.version).ok()?, release)))
                .filter(|(version, _)| version.pre.is_empty())
                .max_by(|(left, _), (right, _)| left.cmp(right))
                .map(|(_, release)| release),
            _ => usable().find(|release| release.version == wanted),
        };
        chosen.map(|release| release.version.clone()).ok_or_else(|| {
            let problem = match wanted {
                "*" => "it has no stable version that is not yanked".to_owned(),
                _ if releases.iter().any(|release| release.version == wanted) => format!("version {wanted} is yanked"),
                _ => format!("it has no version {wanted}"),
            };
            let available: Vec<_> = usable().map(|release| release.version.as_str()).collect();
            if available.is_empty() { problem } else { format!("{problem}; available: {}", available.join(", ")) }
        })
    }

    /// `progress` is told the bytes received and expected.
    pub(crate) fn download(
        &self,
        name: &str,
        version: &str,
        progress: &mut dyn FnMut(u64, Option<u64>),
    ) -> Result<Vec<u8>, String> {
        let path = format!("{}/{version}/download", versions_path(name));
        self.get(&path, &format!("no archive for version {version}"), progress)
    }

    fn get(&self, path: &str, absent: &str, progress: &mut dyn FnMut(u64, Option<u64>)) -> Result<Vec<u8>, String> {
        if !self.url.starts_with("http://") && !self.url.starts_with("https://") {
            return Err(format!("the registry's URL `{}` does not start with `http://` or `https://`", self.shown()));
        }
        let escape = |byte: u8| if byte.is_ascii() { char::from(byte).to_string() } else { format!("%{byte:02X}") };
        let url = format!("{}/{}", self.url, path.bytes().map(escape).collect::<String>());
        let mut pauses = RETRY_PAUSES.into_iter();
        let cause = loop {
            match (self.attempt(&url, progress), pauses.next()) {
                (Ok(body), _) => return Ok(body),
                (Err(Failure::Passing(_)), Some(pause)) => std::thread::sleep(pause),
                (Err(Failure::Passing(cause)), None) => {
                    break format!("{cause} (tried {} times)", RETRY_PAUSES.len() + 1);
                }
                (Err(Failure::Lasting(cause)), _) => break cause,
                (Err(Failure::NotFound), _) => break format!("has {absent} (HTTP 404)"),
            }
        };
        Err(format!("the registry {} {cause}", self.shown()))
    }

    fn attempt(&self, url: &str, progress: &mut dyn FnMut(u64, Option<u64>)) -> Result<Vec<u8>, Failure> {
        let response = self.agent.get(url).call().map_err(|error| match error {
            ureq::Error::StatusCode(404) => Failure::NotFound,
            ureq::Error::StatusCode(status @ (429 | 500..)) => Failure::Passing(format!("answered HTTP {status}")),
            ureq::Error::StatusCode(status) => Failure::Lasting(format!("answered HTTP {status}")),
            ureq::Error::Timeout(_) => Failure::Lasting("did not answer in time".to_owned()),
            // How TLS reports a certificate that it does not trust.
            ureq::Error::Io(error) if error.kind() == ErrorKind::InvalidData => {
                Failure::Lasting(format!("cannot be reached securely: {error}"))
            }
            ureq::Error::Io(error) => Failure::Passing(format!("cannot be reached: {}", describe(&error))),
            other => Failure::Lasting(format!("cannot be reached: {other}")),
        })?;
        let too_large = || Failure::Lasting(format!("sent more than the limit of {} MiB", bpk::MAX_BYTES >> 20));
        let total = response.body().content_length();
        if total.is_some_and(|total| total > bpk::MAX_BYTES) {
            return Err(too_large());
        }
        let (mut reader, mut body) = (response.into_body().into_reader(), Vec::new());
        loop {
            progress(body.len() as u64, total);
            match reader.by_ref().take(64 << 10).read_to_end(&mut body) {
                Ok(0) => return Ok(body),
                Ok(_) if body.len() as u64 > bpk::MAX_BYTES => return Err(too_large()),
                Ok(_) => {}
                Err(error) => {
                    let cause = format!("cut off the download after {} bytes: {}", body.len(), describe(&error));
                    return Err(Failure::Passing(cause));
                }
            }
        }
    }

    /// The URL without a password that it may hold.
    fn shown(&self) -> String {
        match (self.url.split_once("://"), self.url.rsplit_once('@')) {
            (Some((scheme, _)), Some((_, place))) => format!("{scheme}://{place}"),
            _ => self.url.clone(),
        }
    }
}
