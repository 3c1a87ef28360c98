//! Lexer, parser, trees, typed views and printer.
//!
//! Internal to the toolchain: this API may change in any release.

mod as_type;
pub mod ast;
mod comments;
mod concrete;
mod error;
mod escape;
mod format;
mod generated;
mod lexer;
mod limits;
pub mod literal;
mod lower;
mod malformed;
mod parser;
mod precedence;
mod printer;
mod proceed;
mod quote_map;
mod repair;
mod schema;
pub mod splice;
mod symbol;
mod token;
mod tree;
mod validate;
pub mod wire;

pub use as_type::{ExpressionAsType, as_type};
pub use comments::{Comments, comments_of_fragment, literals};
pub use concrete::ConcreteTree;
pub use error::SyntaxError;
pub use escape::written_offset;
pub use format::format;
pub use generated::kinds::{AssignOp, BinaryOp, Category, Kind, QuoteKind, UnaryOp};
pub use limits::{MAX_DEPTH, MAX_NESTING};
pub use literal::is_name;
pub use lower::{Parse, TextSyntax, parse, parse_as};
pub use malformed::Malformed;
pub use printer::{Options, Printed, print, print_with};
pub use proceed::proceed_marker;
pub use quote_map::{QuoteMap, QuoteSite};
pub use schema::{Arity, Class, Detail, Shape, Slot, TYPE_PARAMETER_KIND};
pub use symbol::{Symbol, sharing_symbols};
pub use tree::{Hygiene, Node, NodeId, Tree, TreeBuilder};
pub use validate::validate;
