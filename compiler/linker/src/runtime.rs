//! The runtimes that this compiler was built with, as the objects that are part of every program.
//!
//! The build script embeds each as rustc made it. It is converted to our own format when it is first linked.

mod convert;

use std::sync::OnceLock;

use crate::arch::{AARCH64, Arch, X86_64};
use crate::format::{Contents, Definition, Linkage, encode};

pub(crate) const ENTRY_POINT: &str = "_start";
// The runtime is also part of the compiler, where the system's linker defines these two names.
const CODE_START: &str = "__executable_start";
const CODE_END: &str = "etext";
/// Where [`Objects::library`] stands among the objects of a program.
pub(crate) const LIBRARY_POSITION: usize = 1;

/// The runtime for one processor.
pub struct Runtime {
    pub(crate) arch: &'static Arch,
    /// Tells this build of the runtime from others of the same sources.
    pub rustc_version: &'static str,
    /// Empty if the compiler was built without it.
    elf: &'static [u8],
    objects: OnceLock<Objects>,
}

pub(crate) struct Objects {
    /// Comes first, and marks where the code starts. The runtime walks only frames that are within the code.
    pub(crate) code_start: Vec<u8>,
    pub(crate) library: Vec<u8>,
    /// Comes last, and marks where the code ends.
    pub(crate) code_end: Vec<u8>,
}

macro_rules! embedded {
    ($arch:expr, $directory:literal) => {
        Runtime {
            arch: $arch,
            rustc_version: include_str!(concat!(env!("OUT_DIR"), "/", $directory, "/rustc_version")),
            elf: include_bytes!(concat!(env!("OUT_DIR"), "/", $directory, "/beskid_runtime.o")),
            objects: OnceLock::new(),
        }
    };
}

static RUNTIMES: [Runtime; 2] = [embedded!(&X86_64, "x86_64"), embedded!(&AARCH64, "aarch64")];

impl Runtime {
    /// Returns `None` if the compiler was built without the runtime for this processor. It always has its own.
    pub fn of(arch: &Arch) -> Option<&'static Runtime> {
        RUNTIMES.iter().find(|runtime| runtime.arch.machine == arch.machine && !runtime.elf.is_empty())
    }

    pub(crate) fn objects(&self) -> &Objects {
        self.objects.get_or_init(|| {
            let marker = |name| {
                let definition = Definition::new(name, Contents::Code, &[][..]);
                encode(&[Definition { linkage: Linkage::Unique, ..definition }], &[])
            };
            let library = convert::convert(self.arch, self.elf);
            let library = library.expect("the runtime is an object that the linker understands");
            Objects { code_start: marker(CODE_START), library, code_end: marker(CODE_END) }
        })
    }
}
