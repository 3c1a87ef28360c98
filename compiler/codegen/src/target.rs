//! The machines that code is generated for, and how Cranelift is set up for them.

use std::sync::OnceLock;

use beskid_linker::arch::{self, Arch};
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
    /// The one that this compiler runs on.
    pub const HOST: Target = if cfg!(target_arch = "aarch64") { Target::Aarch64 } else { Target::X86_64 };
    pub const ALL: [Target; 2] = [Target::X86_64, Target::Aarch64];

    pub fn triple(self) -> &'static str {
        match self {
            Target::X86_64 => "x86_64-unknown-linux-gnu",
            Target::Aarch64 => "aarch64-unknown-linux-gnu",
        }
    }

    /// What the linker knows about it.
    pub fn arch(self) -> &'static Arch {
        match self {
            Target::X86_64 => &arch::X86_64,
            Target::Aarch64 => &arch::AARCH64,
        }
    }

    pub fn from_triple(triple: &str) -> Option<Target> {
        Target::ALL.into_iter().find(|target| target.triple() == triple)
    }
}

/// How hard Cranelift works on a function.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// No optimisation, and registers are allocated in one pass.
    Quick,
    /// No optimisation, and the thorough register allocator. This is the only one whose cost stays linear.
    Linear,
    Full,
}

impl Effort {
    /// The one-pass allocator spends time on each pending value at each block, and the optimiser makes values live
    /// longer. Both become quadratic in a function with very many blocks.
    pub(crate) fn for_function(options: Options, blocks: usize) -> Effort {
        const MAX_QUICK_BLOCKS: usize = 1000;
        const MAX_OPTIMISED_BLOCKS: usize = 4000;
        match options.optimize {
            false if blocks <= MAX_QUICK_BLOCKS => Effort::Quick,
            true if blocks <= MAX_OPTIMISED_BLOCKS => Effort::Full,
            _ => Effort::Linear,
        }
    }
}

pub(crate) fn isa(target: Target, effort: Effort) -> Result<&'static OwnedTargetIsa, Error> {
    type Cached = OnceLock<Result<OwnedTargetIsa, Error>>;
    static ISAS: [[Cached; 3]; Target::ALL.len()] = [const { [const { OnceLock::new() }; 3] }; _];
    ISAS[target as usize][effort as usize].get_or_init(|| configure(target, effort)).as_ref().map_err(Error::clone)
}

/// Uses no optional feature of the processor, so that an object runs wherever it is copied.
fn configure(target: Target, effort: Effort) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let choices = [
        ("opt_level", if effort == Effort::Full { "speed" } else { "none" }),
        ("regalloc_algorithm", if effort == Effort::Quick { "single_pass" } else { "backtracking" }),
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
    let triple = target.triple().parse::<target_lexicon::Triple>().map_err(Error::new)?;
    isa::lookup(triple).map_err(Error::new)?.finish(settings::Flags::new(flags)).map_err(Error::new)
}
