//! A program with more code than a branch of aarch64 reaches across. It is linked here from a few atoms, since
//! compiling that much would take minutes.

use beskid_codegen::Target as Machine;
use beskid_linker::format::{Contents, Definition, Linkage, Relocation, RelocationKind, Target, encode};
use beskid_linker::relocation::BRANCH_REACH;
use beskid_linker::{LinkError, Runtime, link};

use crate::support::{Project, program_target};

/// A function that goes straight on to `target`.
fn jump(name: &str, target: Target) -> Definition<'static> {
    let (code, offset, kind, addend) = match program_target() {
        Machine::X86_64 => (vec![0xe9, 0, 0, 0, 0], 1, RelocationKind::Relative, -4),
        Machine::Aarch64 => (0x1400_0000_u32.to_le_bytes().to_vec(), 0, RelocationKind::Branch, 0),
    };
    Definition {
        linkage: Linkage::Unique,
        alignment: 16,
        relocations: vec![Relocation { offset, kind, target, addend }],
        ..Definition::new(name, Contents::Code, code)
    }
}

fn runtime() -> &'static Runtime {
    Runtime::of(program_target().arch()).unwrap()
}

#[test]
fn calls_reach_forward_and_back_across_any_amount_of_code() {
    let mut main = jump("main", Target::Definition(2));
    main.relocations.push(Relocation {
        offset: 0,
        kind: RelocationKind::Keep,
        target: Target::Definition(1),
        addend: 0,
    });
    let filler = Definition { size: BRANCH_REACH as u32, ..Definition::new("", Contents::Code, &[][..]) };
    // The program ends with its number of arguments.
    let object = encode(&[main, filler, jump("far", Target::Import(0))], &["beskid_process_exit".to_owned()]);

    let project = Project::new(&[]);
    link(runtime(), [&object[..]]).unwrap().install(&project.path("far")).unwrap();
    project.executable("far").arguments(["two", "three"]).run().exits(3);
}

#[test]
fn a_function_that_cannot_reach_its_own_veneers_is_refused() {
    let branch = Relocation { offset: 0, kind: RelocationKind::Branch, target: Target::Definition(0), addend: 0 };
    let main = Definition { size: BRANCH_REACH as u32, relocations: vec![branch], ..jump("main", branch.target) };
    let error = link(runtime(), [&encode(&[main], &[])[..]]).err();
    assert_eq!(error, Some(LinkError::FunctionTooLarge("main".to_owned())));
}
