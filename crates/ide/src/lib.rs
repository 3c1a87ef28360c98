//! Editor features, one module for each, in terms of byte offsets. The `lsp` crate translates them to the protocol.
//!
//! Most are methods of [`EditorProgram`], which answers from the text as it is now and never waits for a mod.
//!
//! Internal to the toolchain: this API may change in any release.

mod completion;
mod definition;
mod description;
mod hover;
mod outline;
mod program;
mod quick_fixes;
mod unit_text;

pub use completion::Candidate;
pub use description::{Description, NameKind};
pub use outline::{OutlineItem, outline};
pub use program::EditorProgram;
pub use quick_fixes::{QuickFix, fixable_locations, quick_fixes, touches};
pub use unit_text::UnitText;
