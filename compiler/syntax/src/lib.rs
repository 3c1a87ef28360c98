//! Lexer, parser, trees, typed views and printer.
//!
//! Internal to the toolchain: this API may change in any release.

pub mod ast;
mod generated;
mod limits;
pub mod literal;
mod malformed;
mod schema;
pub mod splice;
mod symbol;
mod tree;
mod validate;
pub mod wire;

pub use generated::kinds::{AssignOp, BinaryOp, Category, Kind, QuoteKind, UnaryOp};
pub use limits::{MAX_DEPTH, MAX_NESTING};
pub use literal::is_name;
pub use malformed::Malformed;
pub use schema::{Arity, Class, Detail, Shape, Slot};
pub use symbol::Symbol;
pub use tree::{Hygiene, Node, NodeId, Tree, TreeBuilder};
pub use validate::validate;
