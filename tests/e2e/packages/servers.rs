//! A registry on loopback that serves a project's `../registry`, and spoils downloads when a test asks for that.

use std::fs;
use std::net::TcpStream;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::support::http::{HttpServer, respond, respond_unframed};
use crate::support::{Outcome, Project};

/// What a test does to a download, in place of serving it.
pub(super) type Fault = fn(&mut TcpStream, &[u8]);

pub(super) struct Server {
    pub url: String,
    http: HttpServer,
    /// The faults for the next downloads, the last first.
    faults: Arc<Mutex<Vec<Fault>>>,
}

impl Server {
    pub(super) fn start(project: &Project) -> Server {
        let faults: Arc<Mutex<Vec<Fault>>> = Arc::default();
        let (root, pending) = (project.path("../registry"), Arc::clone(&faults));
        let http = HttpServer::start(move |request, stream| {
            let fault = request.target.ends_with("/download").then(|| pending.lock().unwrap().pop()).flatten();
            match (document(&root, &request.target), fault) {
                (Some(body), Some(fault)) => fault(stream, &body),
                (Some(body), None) => respond(stream, 200, &[], &body),
                (None, _) => respond(stream, 404, &[], &[]),
            }
        });
        Server { url: http.url.clone(), http, faults }
    }

    pub(super) fn spoil_downloads(&self, count: usize, fault: Fault) {
        *self.faults.lock().unwrap() = vec![fault; count];
    }

    pub(super) fn requests(&self) -> usize {
        self.http.requests().len()
    }

    /// Runs `beskid` with this server as the registry.
    #[track_caller]
    pub(super) fn json(&self, project: &Project, arguments: &str) -> Outcome {
        project.beskid(arguments).env("BESKID_PCKG_URL", &self.url).json()
    }
}

/// What a static web server gives for a path below `root`.
pub(super) fn document(root: &Path, path: &str) -> Option<Vec<u8>> {
    let path = percent_encoding::percent_decode_str(path).decode_utf8().unwrap();
    let file = root.join(path.trim_start_matches('/'));
    fs::read(if file.is_dir() { file.join("index.html") } else { file }).ok()
}

/// Answers with a length that need not be true, or with none.
pub(super) fn answer(stream: &mut TcpStream, status: u16, length: Option<usize>, body: &[u8]) {
    let length = length.map(|length| format!("Content-Length: {length}"));
    respond_unframed(stream, status, length.as_deref().as_slice(), body);
}
