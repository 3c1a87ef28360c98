//! The machines that code is generated for, and how Cranelift is set up for them.

use std::sync::OnceLock;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use serde::{Deserialize, Serialize};

use crate::{Error, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Target {
    X86_64,
    Aarch64,
}

impl Target {
    /// The only one that the runtime supports.
    pub const HOST: Target = Target::X86_64;
    pub const ALL: [Target; 2] = [Target::X86_64, Target::Aarch64];

    pub fn triple(self) -> &'static str {
        match self {
            Target::X86_64 => "x86_64-unknown-linux-gnu",
            Target::Aarch64 => "aarch64-unknown-linux-gnu",
        }
    }

    pub fn from_triple(triple: &str) -> Option<Target> {
        Target::ALL.into_iter().find(|target| target.triple() == triple)
    }
}

pub(crate) fn isa(options: Options) -> Result<OwnedTargetIsa, Error> {
    type Cached = OnceLock<Result<OwnedTargetIsa, Error>>;
    static ISAS: [[Cached; 2]; Target::ALL.len()] = [const { [OnceLock::new(), OnceLock::new()] }; _];
    ISAS[options.target as usize][usize::from(options.optimize)].get_or_init(|| configure(options)).clone()
}

/// Uses no optional feature of the processor, so that an object runs wherever it is copied.
fn configure(options: Options) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let choices = [
        ("opt_level", if options.optimize { "speed" } else { "none" }),
        ("regalloc_algorithm", if options.optimize { "backtracking" } else { "single_pass" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        // Every reference is relative to the code, which is position-independent without the detour of a GOT.
        ("is_pic", "false"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        // A large frame must not step over the stack's guard pages.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("probestack_size_log2", "16"),
    ];
    for (name, value) in choices {
        flags.set(name, value).map_err(Error::new)?;
    }
    let triple = options.target.triple().parse::<target_lexicon::Triple>().map_err(Error::new)?;
    isa::lookup(triple).map_err(Error::new)?.finish(settings::Flags::new(flags)).map_err(Error::new)
}
