//! Editor features, one module for each, in terms of byte offsets. The `lsp` crate translates them to the protocol.
//!
//! Features come in three sizes. Functions such as [`outline`] need only a text. The methods of [`EditorProgram`] answer
//! from one program as it is now, and never wait for a mod. The methods of [`Workspace`] look at every program that
//! shares a file, and run mods to do so.
//!
//! Internal to the toolchain: this API may change in any release.

mod code_actions;
mod code_lenses;
mod completion;
mod definition;
mod description;
mod entity;
mod highlights;
mod hover;
mod inlay_hints;
mod outline;
mod program;
mod references;
mod rename;
mod search;
mod semantic_tokens;
mod shown_text;
mod signature_help;
mod visible_names;
mod workspace;
mod workspace_symbols;

pub use code_actions::CodeAction;
pub use code_lenses::CodeLens;
pub use completion::Candidate;
pub use description::{Description, Header, NameKind};
pub use highlights::Highlight;
pub use inlay_hints::InlayHint;
pub use outline::{OutlineItem, declarations_hash, outline};
pub use program::EditorProgram;
pub use rename::{FileRename, Refusal};
pub use semantic_tokens::{Token, TokenKind};
pub use shown_text::{ShownText, Subject};
pub use signature_help::SignatureHelp;
pub use workspace::{InFile, Workspace};
pub use workspace_symbols::{SymbolIndex, WorkspaceSymbol};
