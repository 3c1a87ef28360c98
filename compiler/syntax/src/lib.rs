//! Lexer, parser, trees, typed views and printer.
//!
//! Internal to the toolchain: this API may change in any release.

pub mod ast;
mod generated;
mod schema;
mod symbol;
mod tree;

pub use generated::kinds::{AssignOp, BinaryOp, Category, Kind, QuoteKind, UnaryOp};
pub use schema::{Arity, Class, Detail, Shape, Slot};
pub use symbol::Symbol;
pub use tree::{Hygiene, Node, NodeId, Tree, TreeBuilder};
