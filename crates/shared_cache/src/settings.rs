//! The shared cache's settings. They come from the environment alone: entries hold native code, so a manifest that
//! could name a cache could run any code on the machine of whoever builds it.

use std::env;
use std::os::unix::ffi::OsStringExt;

pub struct Settings {
    pub url: String,
    pub token: Option<String>,
    /// The secret that entries are signed with.
    pub key: Option<Vec<u8>>,
    pub write: bool,
}

impl Settings {
    /// Returns `None` if no cache is named. An empty variable counts as unset.
    pub fn from_environment() -> Option<Settings> {
        // A secret that is not UTF-8 must not count as unset, since then nothing would be verified.
        let bytes = |name| Some(env::var_os(name)?.into_vec().trim_ascii().to_vec()).filter(|value| !value.is_empty());
        let text = |name| bytes(name).map(|value| String::from_utf8_lossy(&value).into_owned());
        Some(Settings {
            url: text("BESKID_CACHE_URL")?,
            token: text("BESKID_CACHE_TOKEN"),
            key: bytes("BESKID_CACHE_KEY"),
            write: matches!(text("BESKID_CACHE_WRITE").as_deref(), Some("1" | "true")),
        })
    }
}
