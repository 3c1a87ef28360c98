//! The real nginx on loopback, with the configuration that the manual gives and a certificate authority of its own.

use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::Child;
use std::time::Duration;
use std::{fs, thread};

use super::{Project, find_tool, repository};

/// Serves the project's `..`, so `../registry` and `../cache`, until it is dropped.
pub struct Nginx {
    pub address: SocketAddr,
    /// The certificate of the authority that signed the server's.
    pub authority: PathBuf,
    process: Child,
}

impl Nginx {
    /// The registry's one login, as it is written in a URL.
    pub const LOGIN: &str = "me%40example.test:a%2Fb%20c";

    /// Runs the configuration in `spec/teams.md`. Returns `None` if the test must be skipped.
    pub fn from_manual(project: &Project) -> Option<Nginx> {
        let manual = fs::read_to_string(repository().join("spec/teams.md")).unwrap();
        let (_, from_block) = manual.split_once("```nginx\n").unwrap();
        Nginx::start(project, from_block.split_once("```").unwrap().0)
    }

    /// `configuration` is the inside of an `http` block. It uses port 443, `/etc/beskid` and `/srv/beskid` as the
    /// manual does, and they are replaced by the test's own.
    pub fn start(project: &Project, configuration: &str) -> Option<Nginx> {
        let program = find_tool("nginx")?;
        project.write("../nginx/passwords", "me@example.test:{PLAIN}a/b c\n");
        make_certificates(project, &find_tool("openssl")?);
        // nginx cannot be asked for any free port, and one that was free a moment ago may have been taken since.
        let started = (0..5).find_map(|_| Nginx::try_start(project, &program, configuration));
        Some(started.unwrap_or_else(|| panic!("nginx did not start:\n{}", project.read("../nginx/error.log"))))
    }

    fn try_start(project: &Project, program: &Path, configuration: &str) -> Option<Nginx> {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let home = project.path("../nginx");
        assert!(configuration.contains("listen 443 ssl;"));
        let configuration = configuration
            .replace("listen 443", &format!("listen {address}"))
            .replace("/etc/beskid", home.to_str().unwrap())
            .replace("/srv/beskid", project.path("..").to_str().unwrap());
        let kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let scratch = String::from_iter(kinds.map(|kind| format!("{kind}_temp_path {kind};")));
        let process = "daemon off; master_process off; pid pid; events {}";
        project
            .write("../nginx/nginx.conf", format!("{process} http {{ access_log off; {scratch}\n{configuration} }}"));

        let command = project.tool(program).arguments(["-c", "nginx.conf", "-e", "error.log", "-p"]).arguments([&home]);
        let process = command.into_command().spawn().unwrap();
        let mut nginx = Nginx { address, authority: home.join("authority.pem"), process };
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

fn make_certificates(project: &Project, openssl: &Path) {
    let request = "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
    let authority = "-subj /CN=authority -keyout authority.key -out authority.pem";
    let server = "-subj /CN=server -keyout server.key -out server.pem -CA authority.pem -CAkey authority.key \
                  -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for subject in [authority, server] {
        let arguments = request.split_whitespace().chain(subject.split_whitespace());
        project.tool(openssl).arguments(arguments).within("../nginx").run().succeeds();
    }
}
