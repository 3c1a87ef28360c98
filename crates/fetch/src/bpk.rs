//! The format of a `.bpk`: a project's files, with a file that names it and one that has their checksums.

use beskid_archive::Entries;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const SCHEMA: &str = "beskid.package.v1";
const METADATA: &str = "package.json";
const CHECKSUMS: &str = "checksums.sha256";

pub(crate) const MAX_BYTES: u64 = 64 << 20;

#[derive(Serialize, Deserialize)]
struct Metadata {
    schema: String,
    id: String,
    version: String,
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut json = serde_json::to_vec_pretty(value).expect("every key is a string");
    json.push(b'\n');
    json
}

/// Reads JSON that a person may have saved, so with a byte-order mark, say.
pub(crate) fn from_json<T: for<'de> Deserialize<'de>>(bytes: &[u8]) -> Result<T, String> {
    let text = beskid_project::text::decode(bytes).map_err(|error| error.to_string())?;
    serde_json::from_str(&text).map_err(|error| error.to_string())
}

pub(crate) fn pack(id: &str, version: &str, mut entries: Entries) -> Vec<u8> {
    let metadata = Metadata { schema: SCHEMA.to_owned(), id: id.to_owned(), version: version.to_owned() };
    entries.insert(METADATA.to_owned(), to_json(&metadata));
    entries.remove(CHECKSUMS);
    let checksums: String = entries.iter().map(|(path, bytes)| format!("{}  {path}\n", sha256(bytes))).collect();
    entries.insert(CHECKSUMS.to_owned(), checksums.into_bytes());
    beskid_archive::write(&entries)
}

/// The files of a package that is whole and is the one asked for. The error completes "... cannot be used: ".
pub(crate) fn unpack(bytes: &[u8], id: &str, version: &str) -> Result<Entries, String> {
    let entries = beskid_archive::read(bytes).map_err(|error| error.to_string())?;
    let required = |name: &str| entries.get(name).ok_or_else(|| format!("it has no `{name}`"));

    let metadata: Metadata = from_json(required(METADATA)?).map_err(|cause| format!("in `{METADATA}`, {cause}"))?;
    if metadata.schema != SCHEMA {
        return Err(format!("its schema is `{}`, and this compiler reads `{SCHEMA}`", metadata.schema));
    }
    if metadata.id != id || metadata.version != version {
        return Err(format!("it holds `{}` {}", metadata.id, metadata.version));
    }

    let checksums = String::from_utf8_lossy(required(CHECKSUMS)?);
    let mut unlisted: std::collections::BTreeSet<&str> = entries.keys().map(String::as_str).collect();
    unlisted.remove(CHECKSUMS);
    for line in checksums.lines().filter(|line| !line.trim().is_empty()) {
        let (digest, path) = line.split_once(' ').ok_or_else(|| format!("`{CHECKSUMS}` is malformed"))?;
        // `sha256sum` marks the path with a space or a star.
        let path = path.strip_prefix([' ', '*']).unwrap_or(path).trim_start_matches("./");
        if !sha256(required(path)?).eq_ignore_ascii_case(digest) {
            return Err(format!("`{path}` does not match its checksum"));
        }
        unlisted.remove(path);
    }
    match unlisted.first() {
        Some(path) => Err(format!("`{path}` has no checksum")),
        None => Ok(entries),
    }
}
