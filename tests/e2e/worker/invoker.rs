//! The native invoker against the real worker, with nothing of the compiler between them.

use std::collections::BTreeMap;

use beskid_mod_abi::protocol::{
    Answer, EmittedItem, EmittedTree, Failure, Fault, Fix, FixAction, Invocation, NodeAddress, Origin, Output,
    Provenance, Read, Reply, Request, Subtree,
};
use beskid_mod_abi::{Budget, Limits};
use beskid_mod_host::invoker::{ContractInvoker, ModImage, NativeContractInvoker};
use beskid_syntax::{NodeId, Symbol};
use object::write::{Object, Relocation, StandardSection};
use object::{BinaryFormat, Endianness, RelocationFlags, SectionFlags, SectionKind, elf};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

use super::assembler::Argument::{Bytes, Number};
use super::assembler::{Code, frame, processor};

const ENTRY: &str = "entry";
const NO_TARGETS: Result<Output, Failure> = Ok(Output::Targets(Vec::new()));

fn invoker(unsandboxed: bool) -> NativeContractInvoker {
    NativeContractInvoker::new(env!("CARGO_BIN_EXE_beskid").into(), unsandboxed)
}

fn image(object: Vec<u8>) -> ModImage {
    ModImage { package: "odd".to_owned(), objects: vec![object.into()], foreign: false }
}

fn assembled(code: Code) -> ModImage {
    image(code.object(&[ENTRY]).write().unwrap())
}

fn invocation(request: Request) -> Invocation {
    Invocation {
        type_id: Symbol::new("odd.Odd"),
        entry: Symbol::new(ENTRY),
        id: Symbol::new("odd"),
        context: Default::default(),
        request,
        limits: Limits::default(),
        prefetched: Vec::new(),
    }
}

fn results(invoker: &NativeContractInvoker, image: &ModImage, calls: &[Invocation]) -> Vec<Result<Output, Failure>> {
    let outcomes = invoker.invoke(image, calls, &mut |_, _: &Read| Answer::Refused(Fault::BeforeGate));
    outcomes.into_iter().map(|outcome| outcome.result).collect()
}

fn result(image: &ModImage, call: Invocation) -> Result<Output, Failure> {
    results(&invoker(false), image, &[call]).remove(0)
}

fn collect(code: Code) -> Result<Output, Failure> {
    result(&assembled(code), invocation(Request::Collect))
}

#[test]
fn reads_are_answered_for_the_invocation_that_makes_them() {
    let image = assembled(Code::default().call("beskid_host_generation", 0));
    let mut calls = vec![invocation(Request::Collect); 200];
    calls[1].prefetched.push((Read::Generation, Answer::Number(0)));
    let mut heard = Vec::new();
    let outcomes = invoker(false).invoke(&image, &calls, &mut |index, read: &Read| {
        heard.push((index, read.clone()));
        if index == 150 { Answer::Refused(Fault::Stale) } else { Answer::Number(0) }
    });
    let expected: Vec<_> = (0..=150).filter(|&index| index != 1).map(|index| (index, Read::Generation)).collect();
    assert_eq!(heard, expected);
    assert_eq!(outcomes.len(), 151, "nothing runs after a failure");
    assert_eq!(outcomes[149].result, NO_TARGETS);
    assert_eq!(outcomes[150].result, Err(Failure::Refused(Fault::Stale)));
}

#[test]
fn variables_do_not_outlive_an_invocation() {
    let calls = vec![invocation(Request::Collect); 2];
    assert_eq!(results(&invoker(false), &assembled(Code::default().expect_first_run()), &calls), [NO_TARGETS; 2]);
}

#[test]
fn calls_reach_across_any_amount_of_code() {
    // The stub of the import comes after all code, so both calls are further than a branch of aarch64 reaches.
    let mut object = Code::default().call("beskid_node_kind", 0).object(&["first"]);
    let filler = object.add_section(Vec::new(), b".filler".into(), SectionKind::UninitializedData);
    object.section_mut(filler).flags = SectionFlags::Elf { sh_flags: (elf::SHF_ALLOC | elf::SHF_EXECINSTR).into() };
    object.append_section_bss(filler, 200 << 20, 4);
    let last = object.add_section(Vec::new(), b".last".into(), SectionKind::Text);
    Code::default().call("first", 0).add_to(&mut object, last, &[ENTRY]);
    let outcome = result(&image(object.write().unwrap()), invocation(Request::Collect));
    assert_eq!(outcome, Err(Failure::Refused(Fault::Stale)), "the import refuses the number 0");
}

#[test]
fn a_worker_outlives_the_thread_that_first_needed_it() {
    // Mapping a fixed address fails the second time, but only in the same process.
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
    let arguments = [1 << 28, 4096, libc::PROT_READ, flags, -1, 0].map(|value| Number(value.into()));
    let image = assembled(Code::default().system_call(libc::SYS_mmap, &arguments).exit_if_result(-libc::EEXIST, 9));
    let (invoker, calls) = (invoker(false), [invocation(Request::Collect)]);
    let first = std::thread::scope(|scope| scope.spawn(|| results(&invoker, &image, &calls)).join().unwrap());
    assert_eq!(first, [NO_TARGETS]);
    assert_eq!(results(&invoker, &image, &calls), [Err(Failure::Died("exit status: 9".to_owned()))]);
}

#[test]
fn forbidden_system_calls_are_reported_by_number() {
    let anonymous = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    let map = |access: i32, flags: i32| [0, 4096, access, flags, -1, 0].map(|value| Number(value.into())).to_vec();
    for (number, arguments) in [
        (libc::SYS_getpid, vec![]),
        (libc::SYS_write, vec![Number(1), Bytes(b"x"), Number(1)]),
        (libc::SYS_write, vec![Number(2), Bytes(b"x"), Number(1)]),
        (libc::SYS_mmap, map(libc::PROT_READ | libc::PROT_EXEC, anonymous)),
        (libc::SYS_mmap, map(libc::PROT_READ, libc::MAP_SHARED | libc::MAP_ANONYMOUS)),
        (libc::SYS_mmap, map(libc::PROT_READ, libc::MAP_PRIVATE)),
        (libc::SYS_mprotect, vec![Number(0), Number(0), Number(libc::PROT_EXEC.into())]),
        (libc::SYS_prctl, vec![Number(libc::PR_SET_PDEATHSIG.into()), Number(0)]),
    ] {
        let failure = Failure::SystemCall(Some(number as u32));
        assert_eq!(collect(Code::default().system_call(number, &arguments)), Err(failure));
    }
}

#[test]
fn foreign_code_runs_without_the_filter() {
    let image = ModImage { foreign: true, ..assembled(Code::default().system_call(libc::SYS_getpid, &[])) };
    assert_eq!(result(&image, invocation(Request::Collect)), NO_TARGETS);
}

#[test]
fn without_a_filter_only_the_flag_lets_a_mod_run() {
    // The filter is inherited by this thread's workers, for which the system then has no `seccomp`.
    let test = || {
        let (rules, missing) =
            (BTreeMap::from([(libc::SYS_seccomp, vec![])]), SeccompAction::Errno(libc::ENOSYS as u32));
        let filter =
            SeccompFilter::new(rules, SeccompAction::Allow, missing, std::env::consts::ARCH.try_into().unwrap())
                .unwrap();
        seccompiler::apply_filter(&BpfProgram::try_from(filter).unwrap()).unwrap();
        let (image, calls) = (assembled(Code::default()), [invocation(Request::Collect)]);
        let refusal = results(&invoker(false), &image, &calls).remove(0).unwrap_err();
        assert!(matches!(refusal, Failure::NoSandbox(_)) && refusal.to_string().contains("--no-sandbox"), "{refusal}");
        assert_eq!(results(&invoker(true), &image, &calls), [NO_TARGETS]);

        let project = crate::support::Project::fixture("run/describe");
        let _provoked = crate::support::provokes(&["E1835"]);
        project.run("check").fails().says("E1835").says("--no-sandbox");
        project.run("check --no-sandbox").succeeds();
    };
    std::thread::spawn(test).join().unwrap();
}

#[test]
fn memory_is_capped_from_outside() {
    let (access, flags) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE);
    let arguments = [0, 3 << 30, access.into(), flags.into(), -1, 0].map(Number);
    let code = Code::default().system_call(libc::SYS_mmap, &arguments).exit_if_result(-libc::ENOMEM, 9);
    assert_eq!(collect(code), Err(Failure::Died("exit status: 9".to_owned())));
}

#[test]
fn time_is_capped_from_outside() {
    let call = Invocation { limits: Limits { seconds: 1, ..Limits::default() }, ..invocation(Request::Collect) };
    assert_eq!(result(&assembled(Code::default().spin()), call), Err(Failure::Budget(Budget::Seconds)));
}

#[test]
fn a_worker_that_dies_says_how() {
    let died = |cause: &str| Err(Failure::Died(cause.to_owned()));
    assert_eq!(collect(Code::default().trap()), died("signal: 4 (SIGILL)"));
    assert_eq!(collect(Code::default().exit(7)), died("exit status: 7"));
    assert_eq!(collect(Code::default().send(&[200, 0, 0, 0, 2]).exit(0)), died("exit status: 0"));
}

#[test]
fn a_number_that_is_no_node_is_refused() {
    for number in [0, 1, 1 << 32, -1] {
        assert_eq!(collect(Code::default().call("beskid_node_kind", number)), Err(Failure::Refused(Fault::Stale)));
    }
}

#[test]
fn damaged_replies_are_refused() {
    let node = NodeAddress { subtree: Subtree::File(Symbol::new("Main.bd")), offset: 0 };
    let origins = vec![Origin { node: NodeId(99), source: node, provenance: Provenance::Copied }];
    let item = EmittedItem {
        fragment: EmittedTree { tree: beskid_syntax::parse("").tree, origins, quotes: Default::default() },
        module: None,
        change: None,
    };
    let fix =
        Fix { node, action: FixAction::Suggest { rewriter: Symbol::default(), diagnostic: 0, title: String::new() } };
    let ended = |output| frame(&Reply::Ended(Ok(output).into()));
    let analyze = Request::Analyze { file: Symbol::default() };
    for (request, bytes, problem) in [
        (Request::Collect, vec![0xff; 4], "a message of 4294967295 bytes is over the limit"),
        (Request::Collect, vec![1, 0, 0, 0, 99], "cannot be decoded"),
        // A list of four thousand million targets, with none of them present.
        (Request::Collect, vec![8, 0, 0, 0, 2, 0, 0, 0xff, 0xff, 0xff, 0xff, 0x0f], "cannot be decoded"),
        (Request::Collect, vec![3, 0, 0, 0, 0, 0, 0], "1 stray bytes"),
        (Request::Collect, frame(&Reply::Started(Ok(()))), "out of turn"),
        (Request::Collect, ended(Output::Items(Vec::new())), "another contract"),
        (Request::Attributes, ended(Output::Items(vec![item])), "an origin names no node"),
        (analyze, ended(Output::Analysis { diagnostics: Vec::new(), fixes: vec![fix] }), "a fix names no diagnostic"),
    ] {
        match result(&assembled(Code::default().send(&bytes)), invocation(request)) {
            Err(Failure::Damaged(found)) => assert!(found.contains(problem), "{found}"),
            other => panic!("{problem}: {other:?}"),
        }
    }
}

#[test]
fn the_host_counts_output_itself() {
    let reply = frame(&Reply::Ended(Ok(Output::Targets(vec![Symbol::default(); 3])).into()));
    let call = Invocation { limits: Limits { output_nodes: 2, ..Limits::default() }, ..invocation(Request::Collect) };
    assert_eq!(result(&assembled(Code::default().send(&reply)), call), Err(Failure::Budget(Budget::OutputNodes)));
}

#[test]
fn odd_objects_are_refused() {
    let changed = |change: &dyn Fn(&mut Object<'_>)| {
        let mut object = Code::default().exit(0).object(&[ENTRY]);
        change(&mut object);
        object.write().unwrap()
    };
    let with_section = |kind, flags: u32| {
        changed(&|object| {
            let section = object.add_section(Vec::new(), b".odd".into(), kind);
            object.section_mut(section).flags = SectionFlags::Elf { sh_flags: (flags | elf::SHF_ALLOC).into() };
        })
    };
    let with_relocation = |offset, addend, r_type| {
        changed(&|object| {
            let (text, symbol) =
                (object.section_id(StandardSection::Text), object.symbol_id(ENTRY.as_bytes()).unwrap());
            object
                .add_relocation(text, Relocation { offset, symbol, addend, flags: RelocationFlags::Elf { r_type } })
                .unwrap();
        })
    };
    let vast = changed(&|object| {
        let section = object.section_id(StandardSection::UninitializedData);
        object.append_section_bss(section, 1 << 40, 1);
    });
    for (object, problem) in [
        (changed(&|_| {})[..100].to_vec(), "Invalid ELF section header"),
        (
            Object::new(BinaryFormat::Elf, processor::OTHER_ARCHITECTURE, Endianness::Little).write().unwrap(),
            &*format!("for {}", beskid_linker::arch::HOST.name),
        ),
        (Code::default().call("system", 0).object(&[ENTRY]).write().unwrap(), "imports `system`"),
        (Code::default().object(&["other"]).write().unwrap(), "does not export `entry`"),
        (with_section(SectionKind::Text, elf::SHF_EXECINSTR | elf::SHF_WRITE), "section `.odd`"),
        (with_section(SectionKind::Tls, elf::SHF_TLS), "section `.odd`"),
        (with_section(SectionKind::Elf(elf::SHT_INIT_ARRAY), 0), "section `.odd`"),
        (vast, "too large"),
        (with_relocation(0, 0, processor::INDIRECT), &format!("unsupported type {}", processor::INDIRECT)),
        (with_relocation(4096, 0, processor::ABSOLUTE), "does not fit"),
        (with_relocation(0, 1 << 40, processor::RELATIVE), "does not fit"),
    ] {
        match result(&image(object), invocation(Request::Collect)) {
            Err(Failure::Unloadable(found)) => assert!(found.contains(problem), "{found}"),
            other => panic!("{problem}: {other:?}"),
        }
    }
}

#[test]
fn a_program_that_is_no_worker_cannot_start() {
    let folder = tempfile::tempdir().unwrap();
    let invoker = NativeContractInvoker::new(folder.path().join("absent"), false);
    let failure = results(&invoker, &assembled(Code::default()), &[invocation(Request::Collect)]).remove(0);
    assert!(matches!(&failure, Err(Failure::CannotStart(cause)) if cause.contains("absent")), "{failure:?}");
}
