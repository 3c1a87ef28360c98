//! The cache that a team shares: what one checkout builds, another does not build again.

mod faults;
mod server;

use std::thread;

use self::server::{CacheServer, Contents};
use crate::support::{Event, Nginx, Outcome, Project, Run};

const EXECUTABLE: &str = ".beskid/bin/debug/app";

/// A fresh checkout of a program with a library, in a folder of its own. It has a warning, and exits with 7.
fn checkout() -> Project {
    let project = Project::program("i32 Main() { return Three.Value() + Four.Value(); return 0; }\n");
    project.append("app.bproj", "dependency \"numbers\" { source = path  path = numbers }\n");
    project.write("numbers/numbers.bproj", "numbers { name = numbers }\n");
    project.write("numbers/Src/Three.bd", "pub i32 Value() { return 3; }\n");
    project.write("numbers/Src/Four.bd", "pub i32 Value() { return 4; }\n");
    project
}

fn checkout_with_mod() -> Project {
    let project = checkout();
    project.append("app.bproj", "dependency \"greeter\" { source = path  path = greeter }\n");
    project.copy("fixtures/mods/greeter", "greeter");
    project
}

/// Prepares a command that reads the cache at `url`, and logs the work that it does.
fn reading(project: &Project, url: &str, arguments: &str) -> Run {
    project.beskid(arguments).env("BESKID_CACHE_URL", url).env("BESKID_LOG", "beskid_engine=debug")
}

fn writing(project: &Project, url: &str, arguments: &str) -> Run {
    reading(project, url, arguments).env("BESKID_CACHE_WRITE", "1")
}

/// The log's line for each file that was checked or compiled, in order of the text.
fn work(outcome: &Outcome) -> Vec<&str> {
    let mut lines: Vec<_> =
        outcome.stderr.lines().filter_map(|line| Some(line.split_once("running a subtask")?.1)).collect();
    lines.sort_unstable();
    lines
}

fn notes(outcome: &Outcome) -> Vec<String> {
    outcome
        .events()
        .into_iter()
        .filter_map(|event| if let Event::Note { text } = event { Some(text) } else { None })
        .collect()
}

#[track_caller]
fn assert_all_was_reused(outcome: &Outcome) {
    outcome.succeeds();
    assert!(work(outcome).is_empty() && notes(outcome).is_empty(), "{outcome}");
    assert!(outcome.artifacts().iter().all(|artifact| !artifact.built), "{outcome}");
    assert!(outcome.invocations().iter().all(|invocation| invocation.cached), "{outcome}");
}

#[test]
fn through_nginx_two_writers_at_once_fill_a_cache_from_which_a_fresh_checkout_builds_the_same_bytes() {
    let writers = [checkout_with_mod(), checkout_with_mod()];
    let Some(nginx) = Nginx::from_manual(&writers[0]) else { return };
    let url = format!("https://{}/cache", nginx.address);
    let as_team = |run: Run, token: &str| {
        run.env("SSL_CERT_FILE", &nginx.authority)
            .env("BESKID_CACHE_KEY", "ours")
            .env("BESKID_CACHE_TOKEN", token)
            .json()
    };
    let write = |writer| as_team(writing(writer, &url, "build"), "writer-token");
    let written = thread::scope(|scope| {
        let first = scope.spawn(|| write(&writers[0]));
        [write(&writers[1]), first.join().unwrap()]
    });
    assert!(written.iter().all(|outcome| notes(outcome.succeeds()).is_empty()), "{}{}", written[0], written[1]);
    assert!(written.iter().any(|outcome| outcome.artifacts()[0].built && !work(outcome).is_empty()));

    let fresh = checkout_with_mod();
    let outcome = as_team(reading(&fresh, &url, "build --no-mod-build --timings"), "reader-token");
    assert_all_was_reused(outcome.says("shared cache  entries  hits"));
    assert!(!outcome.invocations().is_empty() && !outcome.diagnostics().is_empty(), "{outcome}");
    assert_eq!(outcome.diagnostics(), written[0].diagnostics());
    assert!(writers.iter().all(|writer| writer.bytes(EXECUTABLE) == fresh.bytes(EXECUTABLE)));

    fresh.replace("numbers/Src/Three.bd", "3;", "5;");
    let refused = as_team(writing(&fresh, &url, "build"), "reader-token");
    assert_eq!(notes(&refused), [format!("the shared cache {url} answered HTTP 401; nothing more is uploaded")]);
    fresh.tool(fresh.path(EXECUTABLE)).run().exits(9);
}

#[test]
fn after_an_edit_a_fresh_checkout_redoes_what_a_warm_one_would() {
    let server = CacheServer::start(Contents::new());
    let [warm, fresh] = [checkout(), checkout()];
    writing(&warm, &server.url, "build").json().succeeds();
    let [of_warm, of_fresh] = [&warm, &fresh].map(|project| {
        project.replace("numbers/Src/Three.bd", "3;", "5;");
        reading(project, &server.url, "build").json()
    });
    assert_eq!(work(&of_fresh), work(&of_warm));
    assert!(!work(&of_fresh).is_empty() && work(&of_fresh).iter().all(|line| line.contains("Three.bd")), "{of_fresh}");
    assert!(fresh.bytes(EXECUTABLE) == warm.bytes(EXECUTABLE));
}

#[test]
fn a_warm_checkout_takes_a_teammates_commit_and_an_earlier_commit_is_still_there() {
    let server = CacheServer::start(Contents::new());
    let [ours, theirs] = [checkout(), checkout()];
    writing(&ours, &server.url, "build").json().succeeds();
    for project in [&ours, &theirs] {
        project.replace("numbers/Src/Three.bd", "3;", "5;");
    }
    writing(&theirs, &server.url, "build").json().succeeds();
    assert_all_was_reused(&reading(&ours, &server.url, "build").json());
    assert!(ours.bytes(EXECUTABLE) == theirs.bytes(EXECUTABLE));
    assert_all_was_reused(&reading(&checkout(), &server.url, "build").json());
}

#[test]
fn a_check_does_not_take_the_objects_out_of_the_cache() {
    let server = CacheServer::start(Contents::new());
    writing(&checkout(), &server.url, "build").json().succeeds();
    let edited = || {
        let project = checkout();
        project.replace("numbers/Src/Three.bd", "3;", "5;");
        project
    };
    writing(&edited(), &server.url, "check").json().succeeds();
    let outcome = reading(&edited(), &server.url, "build").json();
    assert!(matches!(work(&outcome)[..], [only] if only.contains("Three.bd")), "{outcome}");
}

#[test]
fn another_program_reuses_the_results_for_a_library() {
    let server = CacheServer::start(Contents::new());
    writing(&checkout(), &server.url, "build").json().succeeds();
    let other = checkout();
    other.replace("app.bproj", "\"app\"", "\"other\"").replace("Src/Main.bd", "+", "*");
    let outcome = reading(&other, &server.url, "build").json();
    assert!(
        !work(outcome.succeeds()).is_empty() && !work(&outcome).iter().any(|line| line.contains("numbers/")),
        "{outcome}"
    );
}

#[test]
fn requests_depend_on_packages_and_not_on_files() {
    let server = CacheServer::start(Contents::new());
    let large = || {
        let project = checkout();
        for number in 0..40 {
            project.write(&format!("numbers/Src/N{number}.bd"), format!("pub i32 Value() {{ return {number}; }}\n"));
        }
        project
    };
    let requests = |run: Run| {
        run.json().succeeds();
        Vec::from_iter(server.http.take_requests().into_iter().map(|request| request.method))
    };
    let [writer, reader] = [large(), large()];
    // A reader uploads nothing, even what the cache lacks. And a writer that is warm already still fills it.
    assert_eq!(requests(reading(&writer, &server.url, "build")), ["GET"; 4]);
    assert!(requests(writing(&writer, &server.url, "build")).len() <= 16);
    assert_eq!(requests(writing(&writer, &server.url, "build")), ["GET"; 2]);

    assert!(requests(writing(&checkout(), &server.url, "build --offline")).is_empty());
    assert!(requests(writing(&checkout(), &server.url, "build --frozen")).is_empty());
    assert_eq!(requests(reading(&reader, &server.url, "build")), ["GET"; 8]);
    assert!(requests(reading(&reader, &server.url, "build")).is_empty());
    reader.replace("numbers/Src/Three.bd", "3;", "5;");
    assert_eq!(requests(reading(&reader, &server.url, "build")), ["GET"]);
}

#[test]
fn a_mod_that_is_built_already_is_uploaded_and_one_that_is_not_valid_is_built_again() {
    let server = CacheServer::start(Contents::new());
    let writer = checkout_with_mod();
    let built = writer.json("check").artifacts().remove(0);
    writing(&writer, &server.url, "check").json().succeeds();
    assert_all_was_reused(&reading(&checkout_with_mod(), &server.url, "check").json());
    assert!(reading(&writer, &server.url, "mod rebuild").json().artifacts()[0].built);

    // An entry that is sound as an entry, but whose object is not the one that its descriptor names.
    let name = format!("artifact {}", built.path);
    let descriptor = writer.read(&format!("{}/{}", built.path, beskid_mod_host::load::DESCRIPTOR_FILE));
    faults::plant(&server, &name, format!("{descriptor}\0not the object").as_bytes());
    let outcome = reading(&checkout_with_mod(), &server.url, "check").json();
    assert!(outcome.succeeds().artifacts()[0].built && notes(&outcome).is_empty(), "{outcome}");
}
