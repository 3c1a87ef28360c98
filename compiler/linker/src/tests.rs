//! The failures behind E9002, which no small program can provoke. The tests of real programs are in `tests/e2e/native`.

use std::process::Command;

use crate::format::{Contents, Definition, Linkage, Object, Relocation, RelocationKind, Target, encode};
use crate::{Executable, LinkError, Runtime, arch};

fn runtime() -> &'static Runtime {
    Runtime::of(arch::HOST).unwrap()
}

fn link<'a>(objects: impl IntoIterator<Item = &'a [u8]>) -> Result<Executable<'a>, LinkError> {
    crate::link(runtime(), objects)
}

/// An object with a `main` that goes straight on to the runtime's `beskid_process_exit`, and so ends with its number
/// of arguments. It keeps all of `needs` in the executable.
fn program(needs: &[String]) -> Vec<u8> {
    let imports = [&["beskid_process_exit".to_owned()], needs].concat();
    let reference = |kind, import| Relocation { offset: 0, kind, target: Target::Import(import), addend: 0 };
    let slot = Definition {
        alignment: 8,
        relocations: vec![reference(RelocationKind::Absolute, 0)],
        ..Definition::new("", Contents::Addresses, vec![0; 8])
    };
    let mut main =
        Definition { linkage: Linkage::Unique, ..arch::HOST.stub.definition("main".to_owned(), Target::Definition(0)) };
    main.relocations.extend((1..imports.len()).map(|import| reference(RelocationKind::Keep, import)));
    encode(&[slot, main], &imports)
}

/// The loader binds all symbols at the start, so this fails if the runtime gains one whose library we do not know.
#[test]
fn a_program_that_reaches_all_of_the_runtime_starts() {
    let library = Object::open(&runtime().objects().library);
    let atoms = (0..library.atom_count()).map(|index| library.atom(index));
    let exports = atoms.filter(|atom| atom.linkage == Linkage::Unique);
    let exports: Vec<_> = exports.map(|atom| String::from_utf8_lossy(atom.name).into_owned()).collect();
    assert!(exports.iter().any(|name| name == "beskid_f64_pow"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program");
    link([&program(&exports)[..]]).unwrap().install(&path).unwrap();
    let output = Command::new(&path).args(["two", "three"]).output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn an_undefined_symbol_is_named_with_its_user() {
    let error = link([&program(&["Shop.Total".to_owned()])[..]]).err().unwrap();
    assert_eq!(error.to_string(), "`main` needs `Shop.Total`, which nothing defines");
}

#[test]
fn a_second_definition_is_refused() {
    let object = program(&[]);
    assert_eq!(link([&object[..], &object]).err(), Some(LinkError::Duplicate("main".to_owned())));
}

#[test]
fn a_program_beyond_the_reach_of_relative_addresses_is_refused() {
    let zeros = Definition::new("huge", Contents::Zeros, &[][..]);
    let huge = encode(&[Definition { linkage: Linkage::Unique, size: 2 << 30, ..zeros }], &[]);
    assert_eq!(link([&program(&["huge".to_owned()])[..], &huge]).err(), Some(LinkError::TooLarge));
}
