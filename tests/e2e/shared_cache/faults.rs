//! A server that is down, slow, full or wrong. It may cost one note, and never changes the result.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use beskid_shared_cache::{Settings, SharedCache};
use beskid_store::{RemoteCache, RemoteEntry};

use super::server::{CacheServer, Contents, serve};
use super::{EXECUTABLE, assert_all_was_reused, checkout, notes, reading, work, writing};
use crate::support::http::{HttpServer, respond, respond_unframed};
use crate::support::{Diagnostic, Outcome, Project, Run};

/// What a build gives without any cache.
static EXPECTED: LazyLock<(Vec<u8>, Vec<Diagnostic>)> = LazyLock::new(|| {
    let project = checkout();
    let diagnostics = project.json("build").diagnostics();
    (project.bytes(EXECUTABLE), diagnostics)
});

/// What one build of `checkout` leaves on a server, signed with the key `ours`.
static FILLED: LazyLock<Contents> = LazyLock::new(|| {
    let server = CacheServer::start(Contents::new());
    writing(&checkout(), &server.url, "build").env("BESKID_CACHE_KEY", "ours").json().succeeds();
    server.contents().clone()
});

/// Stores an entry as a compiler without a key would.
pub(super) fn plant(server: &CacheServer, name: &str, bytes: &[u8]) {
    let cache = SharedCache::new(&Settings { url: server.url.clone(), token: None, key: None, write: true }).unwrap();
    let names = vec![name.to_owned()];
    assert!(cache.fetch_one(names.clone()).is_some(), "there is no entry `{name}` to replace");
    cache.publish(vec![RemoteEntry { names, bytes: bytes.to_vec() }]);
}

/// Builds a fresh checkout, which must give the usual result, and exactly one note with `note` in it if there is one.
#[track_caller]
fn builds_as_usual(note: Option<&str>, prepare: impl FnOnce(&Project) -> Run) -> Outcome {
    let project = checkout();
    let outcome = prepare(&project).json();
    assert!(*EXPECTED == (project.bytes(EXECUTABLE), outcome.succeeds().diagnostics()), "{outcome}");
    let notes = notes(&outcome);
    assert_eq!(notes.len(), usize::from(note.is_some()), "{outcome}");
    assert!(
        notes.iter().zip(note).all(|(found, wanted)| found.contains(wanted) && !found.contains("secret")),
        "{outcome}"
    );
    outcome
}

fn paths(kind: &str) -> impl Iterator<Item = &'static String> {
    FILLED.keys().filter(move |path| path.starts_with(kind))
}

#[test]
fn any_blob_may_be_missing_and_the_next_writer_puts_it_back() {
    for blob in paths("cas/") {
        let server = CacheServer::start(FILLED.clone());
        server.contents().remove(blob);
        builds_as_usual(None, |project| writing(project, &server.url, "build"));
        assert_all_was_reused(&builds_as_usual(None, |project| reading(project, &server.url, "build")));
    }
}

#[test]
fn a_flipped_byte_in_any_blob_is_a_miss_until_the_next_writer() {
    for blob in paths("cas/") {
        let server = CacheServer::start(FILLED.clone());
        server.contents().get_mut(blob).unwrap()[9] ^= 1;
        builds_as_usual(Some("has a damaged entry"), |project| writing(project, &server.url, "build"));
        assert_all_was_reused(&builds_as_usual(None, |project| reading(project, &server.url, "build")));
    }
}

#[test]
fn a_name_that_leads_to_another_entry_or_to_a_web_page_is_a_miss() {
    for body in [&FILLED[paths("ac/").next().unwrap()][..], b"<html>Please log in</html>", b""] {
        let server = CacheServer::start(FILLED.clone());
        paths("ac/").for_each(|path| _ = server.contents().insert(path.clone(), body.to_vec()));
        let outcome = builds_as_usual(Some("has a damaged entry"), |project| reading(project, &server.url, "build"));
        assert!(!work(&outcome).is_empty());
    }
}

#[test]
fn with_a_key_an_entry_with_another_signature_or_none_is_a_miss() {
    let with_key = |server: &CacheServer, key: &str, note| {
        builds_as_usual(note, |project| reading(project, &server.url, "build").env("BESKID_CACHE_KEY", key))
    };
    let [signed, unsigned] = [FILLED.clone(), Contents::new()].map(CacheServer::start);
    let cold = writing(&checkout(), &unsigned.url, "build").json();
    assert_all_was_reused(&with_key(&signed, "ours", None));
    for (server, key) in [(&signed, "secret"), (&unsigned, "ours")] {
        assert_eq!(work(&with_key(server, key, Some("not signed with this BESKID_CACHE_KEY"))), work(&cold));
    }
}

#[test]
fn a_server_that_refuses_or_fails_is_asked_once() {
    for status in [401, 403, 500] {
        let server = HttpServer::start(move |_, stream| respond(stream, status, &["Retry-After: 100"], &[]));
        let url = format!("http://me:secret@{}", server.address);
        builds_as_usual(Some(&format!("answered HTTP {status}; building without it")), |project| {
            writing(project, &url, "build").env("BESKID_CACHE_TOKEN", "secret")
        });
        let requests = server.requests();
        assert!(matches!(&requests[..], [only] if only.header("Authorization") == Some("Bearer secret")));
    }
}

#[test]
fn a_server_that_hangs_up_or_is_full_and_a_bad_url_cost_one_note() {
    let rude = HttpServer::start(|_, _| {});
    builds_as_usual(Some("cannot be reached"), |project| writing(project, &rude.url, "build"));
    let full =
        HttpServer::start(|request, stream| respond(stream, if request.method == "PUT" { 507 } else { 404 }, &[], &[]));
    builds_as_usual(Some("answered HTTP 507; nothing more"), |project| writing(project, &full.url, "build"));
    builds_as_usual(Some("does not start with `http://`"), |project| writing(project, "cache/secret", "build"));
}

/// Keeps the connection open and silent, until the client gives up.
fn stall(stream: &mut TcpStream) {
    _ = stream.read(&mut [0]);
}

#[test]
fn a_stalled_server_is_given_up_on() {
    let server = HttpServer::start(|_, stream| stall(stream));
    builds_as_usual(Some("did not answer in time"), |project| writing(project, &server.url, "build"));
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn a_server_that_stalls_on_uploads_is_given_up_on() {
    let server = HttpServer::start(|request, stream| match &*request.method {
        "PUT" => stall(stream),
        _ => respond(stream, 404, &[], &[]),
    });
    builds_as_usual(Some("did not answer in time"), |project| writing(project, &server.url, "build"));
}

#[test]
fn a_server_that_is_never_silent_but_never_done_is_given_up_on() {
    let contents = Mutex::new(FILLED.clone());
    let server = HttpServer::start(move |request, stream| {
        let (status, body) = serve(request, &mut contents.lock().unwrap());
        respond_unframed(stream, status, &[], &[]);
        for byte in body {
            std::thread::sleep(Duration::from_millis(500));
            if stream.write_all(&[byte]).is_err() {
                return;
            }
        }
    });
    let url = format!("{}/team/cache", server.url);
    builds_as_usual(Some("did not answer in time"), |project| reading(project, &url, "build"));
}
