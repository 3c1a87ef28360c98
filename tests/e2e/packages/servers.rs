//! Web servers on loopback: a small one whose answers a test decides, and the real nginx.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::Child;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, fs, thread};

use crate::support::{Outcome, Project};

/// What a test does to a download, in place of serving it.
pub(super) type Fault = fn(&mut TcpStream, &[u8]);

/// Serves the project's `../registry`.
pub(super) struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    requests: usize,
    /// For the next downloads, the last first.
    faults: Vec<Fault>,
}

impl Server {
    pub(super) fn start(project: &Project) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Server { url: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let (root, state) = (project.path("../registry"), Arc::clone(&server.state));
        thread::spawn(move || listener.incoming().flatten().for_each(|stream| serve(stream, root.clone(), &state)));
        server
    }

    pub(super) fn spoil_downloads(&self, count: usize, fault: Fault) {
        self.state.lock().unwrap().faults = vec![fault; count];
    }

    pub(super) fn requests(&self) -> usize {
        self.state.lock().unwrap().requests
    }

    /// Runs `beskid` with this server as the registry.
    #[track_caller]
    pub(super) fn json(&self, project: &Project, arguments: &str) -> Outcome {
        project.beskid(arguments).env("BESKID_PCKG_URL", &self.url).json()
    }
}

fn serve(mut stream: TcpStream, root: PathBuf, state: &Mutex<State>) {
    let head: Vec<_> =
        BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
    let file = root.join(&path[1..]);
    let fault = {
        let mut state = state.lock().unwrap();
        state.requests += 1;
        path.ends_with("/download").then(|| state.faults.pop()).flatten()
    };
    match (fs::read(if file.is_dir() { file.join("index.html") } else { file }), fault) {
        (Ok(body), Some(fault)) => fault(&mut stream, &body),
        (Ok(body), None) => answer(&mut stream, 200, Some(body.len()), &body),
        (Err(_), _) => answer(&mut stream, 404, Some(0), &[]),
    }
}

/// The client may hang up at any point.
pub(super) fn answer(stream: &mut TcpStream, status: u16, length: Option<usize>, body: &[u8]) {
    let length = length.map(|length| format!("Content-Length: {length}\r\n")).unwrap_or_default();
    _ = stream.write_all(format!("HTTP/1.1 {status} Status\r\nConnection: close\r\n{length}\r\n").as_bytes());
    _ = stream.write_all(body);
}

/// Serves the project's `../registry` until it is dropped.
pub(super) struct Nginx {
    pub url: String,
    process: Child,
}

impl Nginx {
    /// `None` if nginx is not installed.
    pub(super) fn start(project: &Project) -> Option<Nginx> {
        let path = env::var_os("PATH").unwrap_or_default();
        let directories = env::split_paths(&path).chain(["/usr/sbin".into()]);
        let program = directories.map(|directory| directory.join("nginx")).find(|program| program.is_file())?;
        let started = (0..5).find_map(|_| Nginx::try_start(project, &program));
        Some(started.unwrap_or_else(|| panic!("nginx did not start:\n{}", project.read("../nginx/error.log"))))
    }

    /// nginx cannot be asked for any free port, and one that was free a moment ago may have been taken since.
    fn try_start(project: &Project, program: &std::path::Path) -> Option<Nginx> {
        let address: SocketAddr = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let scratch = String::from_iter(
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|name| format!("{name}_temp_path .;")),
        );
        let server = format!("server {{ listen {address}; root ../registry; }}");
        let configuration = format!(
            "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {scratch} {server} }}"
        );
        project.write("../nginx/nginx.conf", configuration);
        let nginx = project
            .tool(program)
            .arguments(["-c", "nginx.conf", "-e", "error.log", "-p"])
            .arguments([project.path("../nginx")]);
        let mut nginx = Nginx { url: format!("http://{address}"), process: nginx.into_command().spawn().unwrap() };
        // It writes its id once it is listening.
        while !project.exists("../nginx/pid") {
            if nginx.process.try_wait().unwrap().is_some() {
                return None;
            }
            thread::sleep(Duration::from_millis(10));
        }
        Some(nginx)
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
