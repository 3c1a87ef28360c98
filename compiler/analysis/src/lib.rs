//! Names, types and typed bodies, as salsa queries.
//!
//! Internal to the toolchain: this API may change in any release.

mod def;
mod intern;
pub mod ir;
mod signature;
mod ty;

pub use def::{Def, DefData, DefKind, Module, Package};
pub use ir::Instance;
pub use signature::{Binder, Bound, DefaultValue, Field, Generics, Parameter, Signature, TypeInfo, Variant};
pub use ty::{FloatTy, IntTy, Ty, TyKind};
