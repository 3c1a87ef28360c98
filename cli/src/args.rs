//! The commands and flags. Their doc comments are the text of `--help`.

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use beskid_driver::Profile;
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

/// The Beskid compiler
#[derive(Parser)]
#[command(
    name = "beskid",
    version,
    after_help = "\
Examples:
  beskid run                    build and run the project around the working directory
  beskid check                  find its errors without building it
  beskid explain E3004          read what a code means

Exit status: 0 success, 1 errors or failed tests, 2 bad usage."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a project that builds and passes its tests
    #[command(after_help = "Examples:\n  beskid new shop\n  beskid new describe --mod")]
    New {
        /// The directory to make, after which the project is named
        name: PathBuf,
        /// A library, not a program
        #[arg(long)]
        lib: bool,
        /// A mod, not a program
        #[arg(long = "mod", conflicts_with = "lib")]
        is_mod: bool,
    },

    /// Find the errors in a project without building it
    #[command(after_help = "\
Examples:
  beskid check --deny warnings
  beskid check --message-format sarif > beskid.sarif
  beskid check Broken.bd --expect E1206,E1101")]
    Check {
        #[command(flatten)]
        subject: Subject,
        /// Succeed only if exactly these error codes appear
        #[arg(long, value_name = "CODE", value_delimiter = ',')]
        expect: Vec<String>,
    },

    /// Compile a project to an executable or an object file
    #[command(after_help = "\
Examples:
  beskid build --release --output shop
  beskid build --target-triple aarch64-unknown-linux-gnu")]
    Build {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        flags: BuildFlags,
    },

    /// Build a program and run it
    #[command(after_help = "Examples:\n  beskid run\n  beskid run Hello.bd -- --name world")]
    Run {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        optimization: Optimization,
        /// The program's arguments
        #[arg(last = true, value_name = "ARGS")]
        arguments: Vec<OsString>,
    },

    /// Run the `test` items of a project, and the files in the Tests/ of a mod or a library
    #[command(after_help = "\
Examples:
  beskid test parses
  beskid test Stack.bd --exclude-tag slow
  beskid test Tests/Records.bd --bless")]
    Test(TestFlags),

    /// Print the code that mods generate and rewrite
    #[command(
        after_help = "Examples:\n  beskid expand\n  beskid expand Shop.Point\n  beskid expand --out ../shop-expanded"
    )]
    Expand {
        /// A project or one .bd file, then the mod, target or item to print; either may be left out
        #[arg(value_name = "[PATH] NAME", num_args = 0..=2)]
        words: Vec<String>,
        /// Write a whole project that needs no mod
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },

    /// Apply the fixes that mods suggest to the source files
    #[command(after_help = "Examples:\n  beskid fix --diff\n  beskid fix --allow DBL001")]
    Fix {
        #[command(flatten)]
        subject: Subject,
        /// Change nothing, and print the changes as a unified diff
        #[arg(long)]
        diff: bool,
    },

    /// Find the syntax errors in source files
    #[command(after_help = "Examples:\n  beskid parse Src/*.bd\n  beskid parse --tree Src/Main.bd")]
    Parse {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Print the syntax tree of each file
        #[arg(long)]
        tree: bool,
    },

    /// Format source files in the one style
    #[command(after_help = "Examples:\n  beskid fmt\n  beskid fmt --check Src Tests/Cart.bd")]
    Fmt {
        /// Files, and directories to search [default: the project's directory]
        #[arg(value_name = "PATH", conflicts_with = "project")]
        paths: Vec<PathBuf>,
        /// Change nothing, and fail if a file is not formatted
        #[arg(long)]
        check: bool,
    },

    /// Say what a code means, with an example and the way out
    #[command(after_help = "Example:\n  beskid explain E3007")]
    Explain { code: String },

    /// List, rebuild, clean, pack and install mods
    #[command(subcommand, after_help = "Examples:\n  beskid mod list\n  beskid mod pack --output team.bmod")]
    Mod(crate::commands::ModCommand),

    /// Fetch the dependencies of every target, and pin them in Project.lock
    #[command(after_help = "Example:\n  beskid fetch --locked && beskid check --frozen")]
    Fetch,

    /// Pin dependencies to the newest that the manifests allow
    #[command(after_help = "Examples:\n  beskid update\n  beskid update describe")]
    Update {
        /// The dependencies to update [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },

    /// Pack the project into a .bpk archive
    #[command(after_help = "Examples:\n  beskid package\n  beskid package --registry-dir /srv/registry")]
    Package {
        /// Where to write the archive [default: NAME-VERSION.bpk, unless --registry-dir is given]
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Add this version to a directory that a static web server serves as a registry
        #[arg(long, value_name = "DIR")]
        registry_dir: Option<PathBuf>,
    },

    /// Serve an editor over stdin and stdout, by the Language Server Protocol
    #[command(after_help = "Example, in Neovim:\n  :lua vim.lsp.start({ cmd = { 'beskid', 'lsp' } })")]
    Lsp {
        /// What some editors add to say so
        #[arg(long, hide = true)]
        stdio: bool,
    },

    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  beskid completions bash > ~/.local/share/bash-completion/completions/beskid")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub(crate) fn can_repeat(&self) -> bool {
        matches!(
            self,
            Command::Check { .. }
                | Command::Build { .. }
                | Command::Run { .. }
                | Command::Test(_)
                | Command::Expand { .. }
        )
    }

    /// The file or directory that a command which can repeat was asked to write.
    pub(crate) fn output(&self) -> Option<&Path> {
        match self {
            Command::Build { flags, .. } => flags.output.as_deref(),
            Command::Expand { out, .. } => out.as_deref(),
            _ => None,
        }
    }
}

#[derive(Args)]
pub(crate) struct Subject {
    /// A project's directory or manifest, or one .bd file [default: as --project]
    #[arg(conflicts_with = "project")]
    pub path: Option<PathBuf>,
}

#[derive(Args, Clone, Copy)]
pub(crate) struct Optimization {
    /// Optimize the program
    #[arg(long)]
    release: bool,
}

impl Optimization {
    pub(crate) fn profile(self) -> Profile {
        if self.release { Profile::Release } else { Profile::Debug }
    }
}

#[derive(Args)]
pub(crate) struct BuildFlags {
    /// Where to write the product [default: .beskid/bin/debug/TARGET]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub optimization: Optimization,
    /// What to make [default: exe for an App, otherwise object]
    #[arg(long)]
    pub kind: Option<ProductKind>,
    /// The machine to build for [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target_triple: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum ProductKind {
    Exe,
    /// Leaves the runtime's symbols undefined
    Object,
}

#[derive(Args)]
pub(crate) struct TestFlags {
    /// A project or one .bd file, then a part of the name or file of the tests to run; either may be left out
    #[arg(value_name = "[PATH] FILTER", num_args = 0..=2)]
    pub words: Vec<String>,
    /// Run only the tests with one of these tags
    #[arg(long, value_name = "TAG", value_delimiter = ',')]
    pub tag: Vec<String>,
    /// Leave out the tests with one of these tags
    #[arg(long, value_name = "TAG", value_delimiter = ',')]
    pub exclude_tag: Vec<String>,
    /// Run only the tests of this group and of those below it
    #[arg(long, value_name = "GROUP")]
    pub group: Option<String>,
    /// Write the snapshots of the files in Tests/, in place of comparing them
    #[arg(long)]
    pub bless: bool,
    #[command(flatten)]
    pub optimization: Optimization,
}

#[derive(Args)]
pub(crate) struct Shared {
    /// The project's directory or manifest [default: found upward from the working directory]
    #[arg(long, global = true, value_name = "PATH", help_heading = PROJECT)]
    pub project: Option<PathBuf>,
    /// The target [default: the first App, else Test, else Lib]
    #[arg(long, global = true, value_name = "NAME", help_heading = PROJECT)]
    pub target: Option<String>,
    /// Fail if Project.lock would change
    #[arg(long, global = true, help_heading = PROJECT)]
    pub locked: bool,
    /// Fail if a dependency would have to be fetched, and leave out the shared cache
    #[arg(long, global = true, help_heading = PROJECT)]
    pub offline: bool,
    /// Both --locked and --offline
    #[arg(long, global = true, help_heading = PROJECT)]
    pub frozen: bool,
    /// Run again whenever a source, a manifest or a file that a mod read changes
    #[arg(long, global = true, help_heading = PROJECT)]
    pub watch: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", help_heading = PROJECT)]
    pub jobs: Option<NonZeroU16>,
    /// Fail if a mod would have to be compiled
    #[arg(long, global = true, help_heading = PROJECT)]
    pub no_mod_build: bool,
    /// Run mods even where their system calls cannot be filtered
    #[arg(long, global = true, help_heading = PROJECT)]
    pub no_sandbox: bool,

    /// Silence a code
    #[arg(long, global = true, value_name = "CODE", value_delimiter = ',', help_heading = MESSAGES)]
    pub allow: Vec<String>,
    /// Make a code a warning
    #[arg(long, global = true, value_name = "CODE", value_delimiter = ',', help_heading = MESSAGES)]
    pub warn: Vec<String>,
    /// Make a code, or all `warnings`, an error
    #[arg(long, global = true, value_name = "CODE", value_delimiter = ',', help_heading = MESSAGES)]
    pub deny: Vec<String>,
    /// How to report
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", help_heading = MESSAGES)]
    pub message_format: MessageFormat,
    /// No colour and no progress bar, even on a terminal
    #[arg(long, global = true, help_heading = MESSAGES)]
    pub plain: bool,
    /// Show where the time went, by phase and by mod
    #[arg(long, global = true, help_heading = MESSAGES)]
    pub timings: bool,
    /// Write a trace for Perfetto or chrome://tracing
    #[arg(long, global = true, value_name = "FILE", help_heading = MESSAGES)]
    pub trace: Option<PathBuf>,
}

const PROJECT: &str = "Project";
const MESSAGES: &str = "Messages";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum MessageFormat {
    /// With source excerpts, on stderr
    Human,
    /// One line each, on stderr
    Short,
    /// One object a line, on stdout
    Json,
    /// One SARIF 2.1.0 log, on stdout
    Sarif,
}

/// Takes `[PATH] WORD` apart. One word alone is the path only if it looks like one, and exists.
pub(crate) fn path_and_word(words: &[String]) -> (Option<&Path>, Option<&str>) {
    let names_subject = |word: &String| {
        word.ends_with(".bd") || word.ends_with("proj") || word.ends_with(".bws") || word.contains('/') || word == "."
    };
    match words {
        [path, word] => (Some(Path::new(path)), Some(word)),
        [path] if names_subject(path) && Path::new(path).exists() => (Some(Path::new(path)), None),
        words => (None, words.first().map(String::as_str)),
    }
}

/// A fault in the arguments that clap cannot see by itself. Its `exit` gives status 2.
pub(crate) fn usage_error(message: impl std::fmt::Display) -> clap::Error {
    Arguments::command().error(ErrorKind::InvalidValue, crate::terminal::printable(&message.to_string()))
}
