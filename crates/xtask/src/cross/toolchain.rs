//! The tools that build for aarch64 on x86-64, and the emulator that runs what they build.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::packages;
use crate::Result;

pub(crate) const AARCH64: &str = "aarch64-unknown-linux-gnu";
pub(crate) const X86_64: &str = "x86_64-unknown-linux-gnu";

/// QEMU 7 keeps a record for each page that a program reserves, so `-R` makes the runtime settle for a smaller heap.
pub(crate) const EMULATOR: &str = "qemu-aarch64 -R 8G";
/// Where Debian keeps the C library of aarch64 beside its own.
pub(super) const LIBRARIES: &str = "/lib/aarch64-linux-gnu";

const C_COMPILER: &str = "aarch64-linux-gnu-gcc";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

/// Each file or command that is needed, with the Debian package that has it.
const NEEDED: [(&str, &str); 5] = [
    (C_COMPILER, "gcc-aarch64-linux-gnu"),
    ("/usr/aarch64-linux-gnu/include/stdio.h", "libc6-dev-arm64-cross"),
    ("qemu-aarch64", "qemu-user"),
    ("/lib/ld-linux-aarch64.so.1", "libc6:arm64"),
    ("/lib/aarch64-linux-gnu/libgcc_s.so.1", "libgcc-s1:arm64"),
];

pub(crate) struct Toolchain {
    /// Has the standard libraries of both processors.
    rustc: PathBuf,
}

impl Toolchain {
    /// Installs what is missing. The usual rustc serves if rustup has added the target to it, and else Debian's does.
    pub(crate) fn install() -> Result<Toolchain> {
        if env::consts::ARCH != "x86_64" {
            return Err("the cross tools are set up only on x86-64".into());
        }
        let missing = NEEDED.into_iter().filter(|(file, _)| !packages::is_present(file));
        let mut missing: Vec<_> = missing.map(|(_, package)| package).collect();
        let rustc = ["rustc", DEBIAN_RUSTC].into_iter().find(|rustc| has_aarch64_library(rustc));
        if rustc.is_none() {
            missing.extend(["rustc-web", "libstd-rust-web-dev:arm64"]);
        }
        packages::install(&missing)?;
        Ok(Toolchain { rustc: rustc.unwrap_or(DEBIAN_RUSTC).into() })
    }

    /// Makes the compiler that `cargo` builds link for both processors.
    pub(crate) fn add_other_runtime(&self, cargo: &mut Command) {
        cargo.env("BESKID_CROSS_RUSTC", &self.rustc);
    }

    /// Makes `cargo` build a compiler that runs on aarch64, and links for both processors.
    pub(crate) fn build_for_aarch64(&self, cargo: &mut Command) {
        self.add_other_runtime(cargo);
        cargo.args(["--target", AARCH64]).env("RUSTC", &self.rustc);
        cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", C_COMPILER);
    }
}

fn has_aarch64_library(rustc: &str) -> bool {
    let output = Command::new(rustc).args(["--print", "target-libdir", "--target", AARCH64]).output();
    output.is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
}
