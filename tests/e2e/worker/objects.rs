//! Assembled objects, put in the place of a built artifact's.

use std::ffi::CString;

use beskid_mod_abi::protocol::{
    EmittedItem, EmittedTree, Failure, NodeAddress, Origin, Output, Provenance, Read, Reply, Subtree,
};
use beskid_syntax::{NodeId, Symbol};
use serde_json::Value;

use super::assembler::Argument::{Bytes, Number};
use super::assembler::{Code, frame};
use super::{fails_with, project};
use crate::support::Project;

struct Swapped {
    project: Project,
    artifact: String,
    entry: String,
}

impl Swapped {
    fn new() -> Swapped {
        let source = "pub type Odd : Generator { pub GeneratedSyntaxContribution Generate(GenerationRequest request) =>
            GeneratedSyntaxContribution { items: [] }; }";
        let project = project("emit_syntax", source);
        let artifact = project.json("check").succeeds().artifacts().remove(0).path;
        let path = format!("{artifact}/mod.descriptor.json");
        let mut descriptor: Value = serde_json::from_str(&project.read(&path)).unwrap();
        descriptor.as_object_mut().unwrap().remove("objectHash");
        project.write(&path, descriptor.to_string());
        let entry = descriptor["registrations"][0]["entrySymbol"].as_str().unwrap().to_owned();
        Swapped { project, artifact, entry }
    }

    fn running(&self, code: Code) -> &Project {
        self.project.write(&format!("{}/mod.o", self.artifact), code.object(&[&self.entry]).write().unwrap())
    }
}

#[test]
fn a_raw_system_call_creates_no_file() {
    let swapped = Swapped::new();
    let path = CString::new(swapped.project.path("made.txt").to_str().unwrap()).unwrap();
    let flags = libc::O_CREAT | libc::O_WRONLY;
    let arguments =
        [Number(libc::AT_FDCWD.into()), Bytes(path.as_bytes_with_nul()), Number(flags.into()), Number(0o600)];
    let project = swapped.running(Code::default().system_call(libc::SYS_openat, &arguments));
    fails_with(project, "E1833", &["odd.Odd", &format!("(number {})", libc::SYS_openat)]);
    project.json("check --no-sandbox").fails().says("E1833");
    assert!(!project.exists("made.txt"));
}

#[test]
fn a_bad_reply_is_a_coded_error() {
    let swapped = Swapped::new();
    let reply = |result: Result<Output, Failure>| Code::default().send(&frame(&Reply::Ended(result.into())));
    let item = |text: &str, origins| {
        let parsed = beskid_syntax::parse(text).tree;
        let tree = parsed.root().children().next().unwrap_or(parsed.root()).to_tree();
        reply(Ok(Output::Items(vec![EmittedItem {
            fragment: EmittedTree { tree, origins, quotes: Default::default() },
            module: None,
            change: None,
        }])))
    };
    fails_with(swapped.running(Code::default().send(&[0xff; 4])), "E1840", &["odd.Odd", "damaged reply"]);
    fails_with(swapped.running(Code::default().send(&[200, 0, 0, 0, 2]).exit(3)), "E1840", &["odd.Odd", "died"]);
    fails_with(swapped.running(item("", Vec::new())), "E1837", &["odd.Odd"]);
    fails_with(swapped.running(item("unit F() { return 1 +; }", Vec::new())), "E1837", &["odd.Odd"]);

    // An error in an item whose origin is far outside the user's declaration.
    let source = NodeAddress { subtree: Subtree::Declaration(Symbol::new("Main.Point")), offset: u32::MAX };
    let origins = vec![Origin { node: NodeId(0), source, provenance: Provenance::Copied }];
    let outcome = swapped.running(item("unit F() { Missing(); }", origins)).json("check");
    assert!(outcome.fails().diagnostics().iter().all(|found| found.text().contains("odd")), "{outcome}");
}

#[test]
fn the_host_checks_each_request_itself() {
    let swapped = Swapped::new();
    // Asks without importing the service, and so passes `mod.load`. Then it answers as if all were well.
    let asking = |read| Code::default().send(&frame(&Reply::Read(read)));
    fails_with(swapped.running(asking(Read::SourceText("Src/Main.bd".to_owned()))), "E1831", &["read_project_sources"]);
    let nowhere = NodeAddress { subtree: Subtree::Declaration(Symbol::new("Main.Point")), offset: u32::MAX };
    fails_with(swapped.running(asking(Read::Span(nowhere))), "E1884", &["odd.Odd"]);
}
