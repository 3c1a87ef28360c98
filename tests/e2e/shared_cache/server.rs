//! A cache server in memory that is as strict as bazel-remote, and whose contents a test can tamper with.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use sha2::{Digest, Sha256};

use crate::support::http::{HttpServer, Request, respond};

const PREFIX: &str = "/team/cache/";

/// The bodies by their paths, `ac/...` and `cas/...`.
pub(super) type Contents = BTreeMap<String, Vec<u8>>;

pub(super) struct CacheServer {
    pub url: String,
    pub http: HttpServer,
    contents: Arc<Mutex<Contents>>,
}

impl CacheServer {
    pub(super) fn start(initial: Contents) -> CacheServer {
        let contents = Arc::new(Mutex::new(initial));
        let served = Arc::clone(&contents);
        let http = HttpServer::start(move |request, stream| {
            let (status, body) = serve(request, &mut served.lock().unwrap());
            respond(stream, status, &[], &body);
        });
        CacheServer { url: format!("{}{PREFIX}", http.url), http, contents }
    }

    pub(super) fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap()
    }
}

pub(super) fn serve(request: &Request, contents: &mut Contents) -> (u16, Vec<u8>) {
    let Some(path) = request.target.strip_prefix(PREFIX) else { return (400, Vec::new()) };
    if request.method == "GET" {
        return contents.get(path).map_or((404, Vec::new()), |body| (200, body.clone()));
    }
    let is_valid = match path.split_once('/') {
        Some(("cas", hash)) => {
            hash == String::from_iter(Sha256::digest(&request.body).iter().map(|b| format!("{b:02x}")))
        }
        Some(("ac", hash)) => hash.len() == 64 && names_a_present_blob(&request.body, contents).unwrap_or(false),
        _ => false,
    };
    if is_valid && request.method == "PUT" {
        contents.insert(path.to_owned(), request.body.clone());
        return (200, Vec::new());
    }
    (400, Vec::new())
}

/// Reads an `ActionResult` without the compiler's own definitions, so that a wrong field number there is noticed.
fn names_a_present_blob(mut action_result: &[u8], contents: &Contents) -> Option<bool> {
    let mut output_file = delimited_field(&mut action_result, 2)?;
    let path = delimited_field(&mut output_file, 1)?;
    let mut digest = delimited_field(&mut output_file, 2)?;
    let hash = str::from_utf8(delimited_field(&mut digest, 1)?).ok()?;
    (varint(&mut digest)? == 2 << 3).then_some(())?;
    Some(!path.is_empty() && contents.get(&format!("cas/{hash}"))?.len() == varint(&mut digest)?)
}

fn delimited_field<'a>(message: &mut &'a [u8], number: usize) -> Option<&'a [u8]> {
    (varint(message)? == number << 3 | 2).then_some(())?;
    let length = varint(message)?;
    message.split_off(..length)
}

fn varint(message: &mut &[u8]) -> Option<usize> {
    let length = message.iter().position(|&byte| byte < 0x80)? + 1;
    Some(message.split_off(..length)?.iter().rev().fold(0, |value, byte| value << 7 | usize::from(byte & 0x7F)))
}
