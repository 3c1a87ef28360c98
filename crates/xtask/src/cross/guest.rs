//! An emulated aarch64 machine that boots Debian's kernel, runs one shell command, and powers off.
//!
//! It has no disk and no network. Its files come from one archive that the kernel unpacks into memory: BusyBox, the C
//! library, and what the command needs. QEMU and the kernel are unpacked below `target/` rather than installed, since
//! they would conflict with packages that a machine may have.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::packages;
use super::toolchain::LIBRARIES;
use crate::Result;
use crate::files::add_files;

const QEMU: &str = "qemu-system-aarch64";
const SUCCESS: &str = "The command has succeeded.";

pub(super) struct Guest {
    directory: PathBuf,
    kernel: PathBuf,
    /// By their paths in the guest, without the first slash.
    files: BTreeMap<String, Vec<u8>>,
}

impl Guest {
    /// Keeps what it downloads in `directory`. Without a `kernel` it takes Debian's.
    pub(super) fn new(directory: &Path, kernel: Option<&Path>) -> Result<Guest> {
        let kernel = match kernel {
            Some(kernel) if !kernel.is_file() => return Err(format!("there is no file {}", kernel.display()).into()),
            Some(kernel) => kernel.to_owned(),
            None => debian_kernel(&directory.join("kernel"))?,
        };
        packages::unpack(&directory.join("busybox"), "busybox-static:arm64", packages::alone)?;
        let mut guest = Guest { directory: directory.to_owned(), kernel, files: BTreeMap::new() };
        add_files(&directory.join("busybox"), "bin/busybox", &mut guest.files)?;
        guest.share(Path::new("/lib/ld-linux-aarch64.so.1"))?;
        for library in ["libc.so.6", "libdl.so.2", "libgcc_s.so.1", "libm.so.6"] {
            guest.share(&Path::new(LIBRARIES).join(library))?;
        }
        Ok(guest)
    }

    /// Gives the guest a copy of a file or a directory, at the same absolute path.
    pub(super) fn share(&mut self, path: &Path) -> Result<()> {
        add_files(Path::new("/"), &path.strip_prefix("/")?.to_string_lossy(), &mut self.files)
    }

    /// Shows the guest's console, and fails unless the command succeeds.
    pub(super) fn run(mut self, command: &str) -> Result<()> {
        let script = format!(
            "#!/bin/busybox sh
            export PATH=/bin
            /bin/busybox --install -s /bin
            mkdir -p /dev /proc /tmp && mount -t devtmpfs none /dev && mount -t proc none /proc
            uname -srm && grep -m 1 KernelPageSize /proc/self/smaps
            {command} && echo '{SUCCESS}'
            poweroff -f\n"
        );
        self.files.insert("init".to_owned(), script.into());
        let archive = self.directory.join("guest.cpio");
        write_cpio(&archive, &self.files)?;

        let mut qemu = self.qemu()?;
        // This processor has all three sizes of page.
        qemu.args(["-machine", "virt", "-cpu", "neoverse-n1", "-smp", "2", "-m", "4G"]);
        qemu.args(["-nic", "none", "-nographic", "-no-reboot", "-append", "console=ttyAMA0 quiet panic=-1"]);
        qemu.arg("-kernel").arg(&self.kernel).arg("-initrd").arg(archive);
        let mut qemu = qemu.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
        let mut has_succeeded = false;
        for line in BufReader::new(qemu.stdout.take().ok_or("QEMU has no output")?).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).trim_end().to_owned();
            has_succeeded |= line == SUCCESS;
            println!("{line}");
        }
        qemu.wait()?;
        if has_succeeded { Ok(()) } else { Err("the tests on the emulated machine failed".into()) }
    }

    fn qemu(&self) -> Result<Command> {
        if packages::is_present(QEMU) {
            return Ok(Command::new(QEMU));
        }
        let root = self.directory.join("qemu");
        packages::unpack(&root, "qemu-system-arm", packages::with_missing_dependencies)?;
        let libraries = ["usr/lib/x86_64-linux-gnu", "lib/x86_64-linux-gnu"].map(|path| root.join(path));
        let mut qemu = Command::new(root.join("usr/bin").join(QEMU));
        qemu.env("LD_LIBRARY_PATH", std::env::join_paths(libraries)?);
        Ok(qemu)
    }
}

fn debian_kernel(root: &Path) -> Result<PathBuf> {
    packages::unpack(root, "linux-image-arm64:arm64", packages::dependencies)?;
    let mut files = fs::read_dir(root.join("boot"))?.flatten();
    let image = files.find(|file| file.file_name().to_string_lossy().starts_with("vmlinuz"));
    Ok(image.ok_or("Debian's package holds no kernel")?.path())
}

/// Writes the "new ASCII" format of cpio, which is the one that the kernel reads. Every file may be executed.
fn write_cpio(path: &Path, files: &BTreeMap<String, Vec<u8>>) -> Result<()> {
    const DIRECTORY_MODE: usize = 0o040_755;
    const FILE_MODE: usize = 0o100_755;
    let mut out = BufWriter::new(File::create(path)?);
    let mut append = |name: &str, mode: usize, bytes: &[u8]| {
        // The inode, mode, owner, group, link count, time, size, four device numbers, name's size and checksum.
        let fields = [0, mode, 0, 0, 1, 0, bytes.len(), 0, 0, 0, 0, name.len() + 1, 0];
        let header = format!("070701{}{name}\0", fields.map(|field| format!("{field:08x}")).concat());
        [header.as_bytes(), bytes].into_iter().try_for_each(|part| {
            out.write_all(part)?;
            out.write_all(&[0; 3][..part.len().next_multiple_of(4) - part.len()])
        })
    };
    let parents = files.keys().flat_map(|name| name.match_indices('/').map(|(end, _)| &name[..end]));
    for directory in BTreeSet::from_iter(parents) {
        append(directory, DIRECTORY_MODE, &[])?;
    }
    for (name, bytes) in files {
        append(name, FILE_MODE, bytes)?;
    }
    append("TRAILER!!!", 0, &[])?;
    Ok(out.flush()?)
}
