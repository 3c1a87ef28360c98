//! `cargo xtask dist`: the release archive and the VS Code extension. One commit and one Rust toolchain give the same bytes each time.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::cross::toolchain::{AARCH64, EMULATOR, Toolchain, X86_64};
use crate::files::{add_files, read};
use crate::{Result, USAGE, cargo, repository_root, succeed, target_directory, vsix};

const BINARY: &str = "bin/beskid";
const DOCUMENTS: [&str; 4] = ["LICENSE-APACHE", "LICENSE-MIT", "README.md", "spec"];
/// Each shell, with the name under which it looks for the script.
const COMPLETIONS: [(&str, &str); 3] = [("bash", "beskid.bash"), ("fish", "beskid.fish"), ("zsh", "_beskid")];
/// Any fixed time would do, but some tools warn about zero. This is the start of 2000.
const MODIFIED: u64 = 946_684_800;

/// With `--binary`, packs that file and builds nothing. With `--target`, installs the cross tools, and the compiler
/// that it builds links for both processors.
pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let root = repository_root().canonicalize()?;
    let directory = target_directory()?.join("dist");
    let (binary, processor) = match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        [] => {
            build(&directory, |_| {})?;
            (directory.join("release/beskid"), env::consts::ARCH)
        }
        ["--target", X86_64] => {
            let toolchain = Toolchain::install()?;
            build(&directory, |cargo| toolchain.add_other_runtime(cargo))?;
            (directory.join("release/beskid"), "x86_64")
        }
        ["--target", AARCH64] => {
            let toolchain = Toolchain::install()?;
            build(&directory, |cargo| toolchain.build_for_aarch64(cargo))?;
            (directory.join(AARCH64).join("release/beskid"), "aarch64")
        }
        ["--target", other] => return Err(format!("`{other}` is neither {X86_64} nor {AARCH64}").into()),
        ["--binary", binary] => (std::path::absolute(binary)?, env::consts::ARCH),
        _ => return Err(USAGE.into()),
    };
    let emulator = if processor == env::consts::ARCH { "" } else { EMULATOR };
    let name = format!("beskid-{}-{processor}-{}", env!("CARGO_PKG_VERSION"), env::consts::OS);
    let path = directory.join(format!("{name}.tar.gz"));
    fs::create_dir_all(&directory)?;
    fs::write(&path, archive(&name, &root, &binary, emulator)?)?;
    println!("{}", path.display());
    match vsix::pack(&root, &directory)? {
        Some(extension) => println!("{}", extension.display()),
        None => eprintln!("the VS Code extension was left out, since npm is not installed"),
    }
    Ok(())
}

/// In a directory of its own, since its flags would have Cargo rebuild everything in any other.
fn build(directory: &Path, configure: impl FnOnce(&mut Command)) -> Result<()> {
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")));
    // The messages of panics hold the paths of sources. Those of dependencies, and of what they generate, are absolute.
    let remapped = [(&*cargo_home.ok_or("CARGO_HOME is not set")?, "cargo"), (directory, "target")]
        .map(|(path, name)| format!("--remap-path-prefix={}={name}", path.display()));
    let flags = remapped.join("\x1f");
    let mut cargo = cargo();
    cargo.args(["build", "--release", "--locked", "--package", "beskid", "--target-dir"]).arg(directory);
    configure(&mut cargo);
    succeed(cargo.env("CARGO_ENCODED_RUSTFLAGS", flags))
}

/// `emulator` is the command that runs `binary`, or is empty if this machine can.
fn archive(name: &str, root: &Path, binary: &Path, emulator: &str) -> Result<Vec<u8>> {
    let mut files = BTreeMap::from([(BINARY.to_owned(), read(binary)?)]);
    let words: Vec<&OsStr> = emulator.split_whitespace().map(OsStr::new).chain([binary.as_os_str()]).collect();
    for (shell, script) in COMPLETIONS {
        let output = Command::new(words[0]).args(&words[1..]).args(["completions", shell]).output()?;
        if !output.status.success() {
            return Err(format!("`{} completions {shell}` failed", binary.display()).into());
        }
        files.insert(format!("completions/{script}"), output.stdout);
    }
    DOCUMENTS.iter().try_for_each(|path| add_files(root, path, &mut files))?;

    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (path, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        header.set_mode(if path == BINARY { 0o755 } else { 0o644 });
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(MODIFIED);
        tar.append_data(&mut header, format!("{name}/{path}"), &*bytes)?;
    }
    Ok(tar.into_inner()?.finish()?)
}

#[test]
fn the_archive_depends_only_on_names_and_contents() {
    let pack = |paths: &[&str], age: u64| {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("spec")).unwrap();
        for path in paths {
            let file = fs::File::create(root.path().join(path)).unwrap();
            file.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(age)).unwrap();
        }
        archive("top", root.path(), Path::new("/bin/echo"), "").unwrap()
    };
    let first = pack(&["LICENSE-APACHE", "LICENSE-MIT", "README.md", "spec/a.md", "spec/b.md"], 1);
    assert!(
        first == pack(&["spec/b.md", "spec/.b.md.swp", "spec/a.md", "README.md", "LICENSE-MIT", "LICENSE-APACHE"], 2)
    );

    let unpacked = tempfile::tempdir().unwrap();
    fs::write(unpacked.path().join("top.tar.gz"), first).unwrap();
    let listing = Command::new("tar").args(["-xvf", "top.tar.gz"]).current_dir(&unpacked).output().unwrap().stdout;
    let expected = "LICENSE-APACHE LICENSE-MIT README.md bin/beskid completions/_beskid completions/beskid.bash \
                    completions/beskid.fish spec/a.md spec/b.md ";
    assert_eq!(String::from_utf8(listing).unwrap().replace("top/", "").replace('\n', " "), expected);
    assert_eq!(fs::read_to_string(unpacked.path().join("top/completions/_beskid")).unwrap(), "completions zsh\n");
    assert!(Command::new(unpacked.path().join("top/bin/beskid")).output().unwrap().status.success());
}
