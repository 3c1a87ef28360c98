//! Names, types and typed bodies, as salsa queries.
//!
//! A [`Database`] holds units, which are source files or trees that mods made, and programs, which are lists of
//! units in [`Segment`]s. [`Semantics`] answers questions about one program. The queries build on each other in this order:
//!
//! 1. `source`: a unit's tree, without positions.
//! 2. `item_tree`: its skeleton, without bodies.
//! 3. `names`: the module tree, and what is in scope in each module.
//! 4. `declarations`, `members`, `conformance`: signatures, and who has which methods and contracts.
//! 5. `infer`: one body, checked and lowered to [`ir`].
//! 6. `check`: all that is wrong with a unit.
//!
//! Queries are written with `#[query]`, which records the [`Fact`]s that they read: see `reads`.
//!
//! Internal to the toolchain: this API may change in any release.

mod changes;
mod check;
mod conformance;
mod content;
mod db;
mod declarations;
mod def;
mod entry_points;
mod excerpt;
mod expansions;
mod fact;
mod finding;
mod generation;
mod groups;
mod hosts;
mod ids;
mod index;
mod infer;
mod intern;
pub mod ir;
mod item_tree;
mod members;
mod mod_macros;
mod names;
mod node_queries;
mod origin;
mod package_contents;
mod packages;
mod query_keys;
mod reads;
mod recorded;
mod reflection;
mod registrations;
mod segment;
mod selector;
mod semantics;
mod signature;
mod source;
mod symbols;
mod ty;
mod unhygiene;
mod uses;
mod wiring;

pub use changes::{Change, ChangeKind, Changes, unnamed_parameter};
pub use check::{Product, Unused, Verdict};
pub use conformance::Dispatch;
pub use content::{Content, HashedTree, ParsedFile};
pub use db::{Database, Program, ProgramSettings, Snapshot, Unit, UnitHeader, is_cancellation};
pub use declarations::{AttributeErrors, Declarations, Mark, SlotUse, named};
pub use def::{Def, DefData, DefKind, Module, Package};
pub use entry_points::Test;
pub use expansions::{CodeNode, ExpandedCall, ExpansionId, Referent};
pub use fact::{Answer, Fact, Fingerprint};
pub use finding::{Finding, NodeRef, Remedy};
pub use generation::{GeneratedCode, Generation};
pub use infer::CheckedBody;
pub use ir::Instance;
pub use item_tree::{Item, ItemTree, def_kind};
pub use mod_macros::ModMacroCall;
pub use names::{Namespace, Resolver, Target};
pub use origin::{Anchor, Lines, Maker, Origin, Origins};
pub use packages::{PackageGraph, Sight};
pub use reads::Reads;
pub use recorded::{Answered, RecordedAnswers};
pub use reflection::Reflection;
pub use registrations::{Component, Registered};
pub use segment::{Segment, SegmentIndex};
pub use selector::{UnitSummary, changed_subjects};
pub use semantics::Semantics;
pub use signature::{Binder, Bound, DefaultValue, Event, Field, Generics, Parameter, Signature, TypeInfo, Variant};
pub use ty::{FloatTy, IntTy, Ty, TyKind};
pub use unhygiene::Respellings;
