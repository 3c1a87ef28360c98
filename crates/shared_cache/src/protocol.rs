//! Bazel's HTTP cache protocol, as far as we use it.
//!
//! An entry's bytes are a blob at `/cas/<SHA-256 of the blob>`. Each of its names is an `ActionResult` at
//! `/ac/<SHA-256 of the name>`, with one output file whose digest is the blob's. The path of that file is free text,
//! and carries the entry's signature.

use beskid_http::{Error, Server};
use prost::Message;
use sha2::{Digest as _, Sha256};

use crate::batch::Meter;

/// An answer that is longer than these is not one of ours, and is not read to its end.
const MAX_ACTION_BYTES: u64 = 1 << 20;
const MAX_BLOB_BYTES: u64 = 256 << 20;

/// These messages have only the fields of Bazel's that we need, under the same numbers.
#[derive(Clone, PartialEq, Message)]
struct ActionResult {
    #[prost(message, repeated, tag = "2")]
    output_files: Vec<OutputFile>,
}

#[derive(Clone, PartialEq, Message)]
struct OutputFile {
    #[prost(string, tag = "1")]
    path: String,
    #[prost(message, optional, tag = "2")]
    digest: Option<Digest>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Digest {
    #[prost(string, tag = "1")]
    pub(crate) hash: String,
    #[prost(int64, tag = "2")]
    size_bytes: i64,
}

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Digest {
        let hash = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        Digest { hash, size_bytes: bytes.len() as i64 }
    }

    /// The hash comes from the server and becomes part of a URL.
    fn is_well_formed(&self) -> bool {
        self.hash.len() == 64 && self.hash.bytes().all(|byte| byte.is_ascii_hexdigit())
    }
}

/// What the server holds under a name.
pub(crate) struct Pointer {
    pub(crate) digest: Digest,
    pub(crate) signature: String,
}

impl Pointer {
    fn encode(&self) -> Vec<u8> {
        let file = OutputFile { path: self.signature.clone(), digest: Some(self.digest.clone()) };
        ActionResult { output_files: vec![file] }.encode_to_vec()
    }

    fn decode(bytes: &[u8]) -> Option<Pointer> {
        let file = ActionResult::decode(bytes).ok()?.output_files.pop()?;
        Some(Pointer { digest: file.digest.filter(Digest::is_well_formed)?, signature: file.path })
    }
}

/// What the server gave for a name. Nothing about it has been checked.
pub(crate) struct Download {
    pub(crate) name: String,
    /// Absent if the answer was not an `ActionResult` of ours.
    pub(crate) pointer: Option<Pointer>,
    pub(crate) blob: Vec<u8>,
}

pub(crate) struct Upload {
    pub(crate) names: Vec<(String, Pointer)>,
    pub(crate) digest: Digest,
    pub(crate) blob: Vec<u8>,
}

/// Gets the entry of the first of `names` that has one.
pub(crate) fn download(server: &Server, names: &[String], meter: &Meter) -> Result<Option<Download>, Error> {
    for name in names {
        let Some(answer) = unless_absent(server.get(&action_path(name), MAX_ACTION_BYTES, &mut |_, _| {}))? else {
            continue;
        };
        let Some(pointer) = Pointer::decode(&answer) else {
            return Ok(Some(Download { name: name.clone(), pointer: None, blob: Vec::new() }));
        };
        let mut counted = 0;
        let mut progress = |received: u64, _| {
            let expected = received.min(pointer.digest.size_bytes.try_into().unwrap_or(0));
            meter.add_bytes(expected - std::mem::replace(&mut counted, expected));
        };
        // The server may have evicted the blob and kept the name.
        if let Some(blob) = unless_absent(server.get(&blob_path(&pointer.digest), MAX_BLOB_BYTES, &mut progress))? {
            return Ok(Some(Download { name: name.clone(), pointer: Some(pointer), blob }));
        }
    }
    Ok(None)
}

/// Stores an entry, and returns its size.
pub(crate) fn upload(server: &Server, upload: &Upload, meter: &Meter) -> Result<u64, Error> {
    meter.add_bytes(upload.blob.len() as u64);
    // The blob goes first, because bazel-remote refuses a name whose blob it does not have.
    server.put(&blob_path(&upload.digest), &upload.blob)?;
    for (name, pointer) in &upload.names {
        server.put(&action_path(name), &pointer.encode())?;
    }
    Ok(upload.blob.len() as u64)
}

fn action_path(name: &str) -> String {
    format!("ac/{}", Digest::of(format!("beskid shared cache 1: {name}").as_bytes()).hash)
}

fn blob_path(digest: &Digest) -> String {
    format!("cas/{}", digest.hash)
}

fn unless_absent(answer: Result<Vec<u8>, Error>) -> Result<Option<Vec<u8>>, Error> {
    match answer {
        Err(error) if error.status() == Some(404) => Ok(None),
        other => other.map(Some),
    }
}
