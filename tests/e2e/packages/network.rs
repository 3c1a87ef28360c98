//! Registries on a company's network: logins, tokens, redirects, proxies, private authorities and busy servers.

use std::io::{self, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;

use flate2::write::GzEncoder;

use super::servers::{Server, document};
use super::{at_dependency, publish, shop};
use crate::support::http::{HttpServer, Request, respond};
use crate::support::{Nginx, Outcome, Project, Run};

fn published() -> Project {
    let project = shop("*");
    publish(&project, &["1.0.0"]);
    project
}

/// Prepares a fetch that has to ask the registry at `url` for everything.
fn fetch(project: &Project, url: &str) -> Run {
    for kept in [".beskid", "Project.lock"].into_iter().filter(|kept| project.exists(kept)) {
        project.remove(kept);
    }
    project.beskid("fetch").env("BESKID_PCKG_URL", url)
}

/// Serves `../registry`, also when it is asked as a proxy. `redirect` may give a `Location` for a request instead.
fn registry(project: &Project, redirect: impl Fn(&Request) -> Option<String> + Send + Sync + 'static) -> HttpServer {
    let root = project.path("../registry");
    HttpServer::start(move |request, stream| match redirect(request) {
        Some(location) => respond(stream, 302, &[&format!("Location: {location}")], b"moved"),
        None => respond(
            stream,
            200,
            &[],
            &document(&root, &request.target[request.target.find("/api").unwrap()..]).unwrap(),
        ),
    })
}

/// The value of a header in each request since the last look.
fn seen(server: &HttpServer, header: &str) -> Vec<String> {
    server.take_requests().iter().map(|request| request.header(header).unwrap_or("none").to_owned()).collect()
}

#[track_caller]
fn fails_with<'a>(outcome: &'a Outcome, cause: &str) -> &'a Outcome {
    assert!(!outcome.to_string().split_once("--- stdout").unwrap().1.contains("secret"), "{outcome}");
    outcome.reports(&[&at_dependency("E3008")]).says(cause)
}

#[test]
fn nginx_as_the_manual_sets_it_up_needs_the_authority_and_the_password() {
    let project = published();
    let Some(nginx) = Nginx::from_manual(&project) else { return };
    let url = |login: &str| format!("https://{login}{}/registry", nginx.address);
    let trusting = |login: &str| fetch(&project, &url(login)).env("SSL_CERT_FILE", &nginx.authority).json();

    fails_with(&fetch(&project, &url("me:secret@")).json(), "unknown authority").says("SSL_CERT_FILE");
    fails_with(&fetch(&project, &url("")).env("SSL_CERT_FILE", "absent.pem").json(), "absent.pem");
    fails_with(&trusting(""), "HTTP 401").says("set BESKID_PCKG_TOKEN");
    fails_with(&trusting("me:secret@"), "HTTP 401").says("check BESKID_PCKG_TOKEN");
    trusting(&format!("{}@", Nginx::LOGIN)).reports(&[]).says("version 1.0.0");
    assert!(!project.read("Project.lock").contains("example.test"));
}

#[test]
fn a_registry_behind_a_tls_terminator_is_used_without_leaving_https() {
    let project = published();
    let backend = registry(&project, |request| {
        request
            .target
            .ends_with("/versions")
            .then(|| format!("http://{}{}/", request.header("Host").unwrap(), request.target))
    });
    let configuration = format!(
        "server {{ listen 443 ssl; ssl_certificate /etc/beskid/server.pem; ssl_certificate_key /etc/beskid/server.key;
         location /team/ {{ proxy_pass {}/; proxy_redirect off; proxy_set_header Via terminator; }} }}",
        backend.url
    );
    let Some(nginx) = Nginx::start(&project, &configuration) else { return };
    let url = format!("https://{}/team", nginx.address);
    fetch(&project, &url).env("SSL_CERT_FILE", &nginx.authority).json().reports(&[]);
    assert_eq!(seen(&backend, "Via"), ["terminator"; 3]);
}

#[test]
fn credentials_follow_a_redirect_only_within_their_origin() {
    let project = published();
    let storage = registry(&project, |_| None);
    let elsewhere = storage.url.clone();
    let server = registry(&project, move |request| match request.target.rsplit('/').next() {
        Some("versions") => Some("versions/".to_owned()),
        Some("download") => Some(format!("{elsewhere}{}", request.target)),
        _ => None,
    });
    let with_login = format!("http://a%40b:c%2Fd@{}", server.address);
    fetch(&project, &with_login).json().reports(&[]);
    assert_eq!(seen(&server, "Authorization"), ["Basic YUBiOmMvZA=="; 3]);
    fetch(&project, &with_login).env("BESKID_PCKG_TOKEN", "secret\n").json().reports(&[]);
    assert_eq!(seen(&server, "Authorization"), ["Bearer secret"; 3]);
    assert_eq!(seen(&storage, "Authorization"), ["none"; 2]);
}

#[test]
fn each_registry_of_a_workspace_gets_only_its_own_token() {
    let project = published();
    let [first, second] = [(); 2].map(|()| registry(&project, |_| None));
    let registries =
        format!("registry \"main\" {{ url = \"{}\" }}  registry \"our-own\" {{ url = \"{}\" }}", first.url, second.url);
    project
        .write("../all.bws", format!("workspace {{ name = all }}  member \"app\" {{ path = project }}  {registries}"));
    let update = || project.beskid("update").env("BESKID_PCKG_TOKEN", "one");
    update().json().reports(&[]);
    assert_eq!(seen(&first, "Authorization"), ["Bearer one"; 2]);

    project.replace("app.bproj", "source = registry", "source = registry  registry = \"our-own\"");
    update().json().reports(&[]);
    update().env("BESKID_PCKG_TOKEN_OUR_OWN", "two").json().reports(&[]);
    assert_eq!(seen(&second, "Authorization"), ["none", "none", "Bearer two", "Bearer two"]);
}

#[test]
fn bad_settings_and_endless_redirects_are_named_without_any_secret() {
    let project = published();
    let server = registry(&project, |_| Some("/again?signature=secret".to_owned()));
    fails_with(&fetch(&project, &format!("http://me:secret@{}", server.address)).json(), "redirects more than 10");
    fails_with(&fetch(&project, &format!("me:secret@{}", server.address)).json(), "does not start with `http://`");
    fails_with(&fetch(&project, &server.url).env("BESKID_PCKG_TOKEN", "a\nsecret").json(), "its token has a character");
}

#[test]
fn a_plain_url_is_forwarded_by_http_proxy_unless_no_proxy_covers_it() {
    let project = published();
    let [server, proxy] = [(); 2].map(|()| registry(&project, |_| None));
    let proxy_url = format!("a%40b:c%2Fd@{}", proxy.address);
    fetch(&project, &server.url).env("http_proxy", &proxy_url).json().reports(&[]);
    assert_eq!(proxy.requests()[0].target, format!("{}/api/packages/units/versions", server.url));
    assert_eq!(seen(&proxy, "Proxy-Authorization"), ["Basic YUBiOmMvZA=="; 2]);
    assert!(server.requests().is_empty());

    fetch(&project, &server.url).env("https_proxy", &proxy_url).json().reports(&[]);
    fetch(&project, &server.url).env("all_proxy", &proxy_url).env("no_proxy", "::1, 127.0.0.0/8").json().reports(&[]);
    assert_eq!(seen(&server, "Proxy-Authorization"), ["none"; 4]);
    assert!(proxy.requests().is_empty());

    let refusing = HttpServer::start(|_, stream| respond(stream, 407, &[], &[]));
    let outcome = fetch(&project, &server.url).env("http_proxy", format!("me:secret@{}", refusing.address)).json();
    fails_with(&outcome, &format!("HTTP 407 through the proxy {} (from `http_proxy`)", refusing.address));
}

#[test]
fn a_secure_url_is_tunnelled_through_https_proxy() {
    let project = published();
    let Some(nginx) = Nginx::from_manual(&project) else { return };
    let address = nginx.address;
    // Whatever it is asked for, this proxy connects only to the test's own nginx.
    let proxy = HttpServer::start(move |_, client| {
        let server = TcpStream::connect(address).unwrap();
        client.write_all(b"HTTP/1.1 200 Connected\r\n\r\n").unwrap();
        let client = &*client;
        thread::scope(|scope| {
            scope.spawn(|| io::copy(&mut &server, &mut { client }));
            _ = io::copy(&mut { client }, &mut &server);
            _ = server.shutdown(Shutdown::Both);
        });
    });
    let run = fetch(&project, &format!("https://{}@{address}/registry", Nginx::LOGIN));
    run.env("HTTPS_PROXY", &proxy.url).env("SSL_CERT_FILE", &nginx.authority).json().reports(&[]);
    let request = &proxy.requests()[0];
    assert_eq!((&*request.method, &request.target), ("CONNECT", &address.to_string()));
    assert_eq!(request.header("Authorization"), None);
}

#[test]
fn a_busy_registry_is_waited_for() {
    let project = published();
    let server = Server::start(&project);
    server.spoil_downloads(1, |stream, _| respond(stream, 429, &["Retry-After: 1"], &[]));
    server.json(&project, "fetch").reports(&[]).says("answered HTTP 429; trying again in 1 s");
    server.spoil_downloads(4, |stream, _| respond(stream, 503, &["Retry-After: Wed, 21 Oct 2015 07:28:00 GMT"], &[]));
    server.json(&project, "update").reports(&[]);
}

#[test]
fn gzip_is_decoded_within_the_limit_and_other_codings_are_named() {
    fn gzipped(stream: &mut TcpStream, body: &[u8], copies: usize) {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(body).unwrap();
        respond(stream, 200, &["Content-Encoding: GZIP"], &encoder.finish().unwrap().repeat(copies));
    }
    let project = published();
    let server = Server::start(&project);
    server.spoil_downloads(1, |stream, body| gzipped(stream, body, 1));
    server.json(&project, "update").reports(&[]);
    server.spoil_downloads(1, |stream, _| gzipped(stream, &vec![0; 1 << 20], 65));
    fails_with(&server.json(&project, "update"), "limit of 64 MiB");
    server.spoil_downloads(1, |stream, body| respond(stream, 200, &["Content-Encoding: br"], body));
    fails_with(&server.json(&project, "update"), "unknown coding `br`");
}
