//! Decides what generated unit each output of a call becomes: its key, its module, and what it changes.
//!
//! A cached output says only what the mod asked for. The place of a wrapper among others also depends on the
//! Collectors, so it is worked out here.

use beskid_analysis::{Change, ChangeKind, Def, Module, Package, Target, UnitHeader};
use beskid_digest::Digest;
use beskid_mod_abi::Contract;
use beskid_syntax::Symbol;
use beskid_syntax::ast::View;
use rustc_hash::FxHashMap;

use crate::output::changes::changeable;
use crate::output::{ModuleOutput, Refusal};
use crate::reads::ProgramReader;

/// The rank of a wrapper that no attribute accounts for, which puts it inside those that have one.
const INNERMOST: u32 = u32::MAX;

/// One header for each of the `outputs` of the reader's invocation. Its items land in `home` unless it says otherwise.
/// `collected_by` are the names of the attributes by which its Collectors looked for targets.
pub(super) fn headers(
    reader: &ProgramReader<'_>,
    outputs: &[ModuleOutput],
    home: Module,
    collected_by: &[Symbol],
) -> Result<Vec<UnitHeader>, Refusal> {
    let (job, invocation) = (reader.world.job, reader.invocation);
    let is_attributes = job.contract() == Contract::AttributeGenerator;
    let id = if is_attributes { Symbol::new(job.mod_id()) } else { job.package_id };
    let package = Package { id, is_sdk: false, is_toolchain: !is_attributes && job.package.is_embedded() };
    let plain = UnitHeader { key: invocation, module: home, package, invocation: Some(invocation), change: None };

    let mut earlier: FxHashMap<Change, usize> = FxHashMap::default();
    let mut headers = Vec::new();
    for output in outputs {
        let Some(mut change) = output.change else {
            headers.push(match output.module {
                Some(chosen) => {
                    let key = Symbol::new(&format!("{invocation} in {chosen}"));
                    UnitHeader { key, module: if is_attributes { home } else { chosen }, ..plain }
                }
                None => plain,
            });
            continue;
        };
        let count = earlier.entry(change).or_default();
        let position = std::mem::replace(count, *count + 1);
        let (key, module) = if change.kind == ChangeKind::Expansion {
            // Its origins say which arguments it holds, so other origins make it another unit.
            (format!("{invocation} expansion {:016x}", Digest::of(&output.origins).short()), home)
        } else {
            let target = changeable(reader, change.target)?;
            if let ChangeKind::Wrapper { rank } = &mut change.kind {
                *rank = wrapper_rank(reader, target, position, &output.attributes, collected_by);
            }
            (format!("{invocation} {:?} {position} of {}", change.kind, change.target), target.module)
        };
        headers.push(UnitHeader { key: Symbol::new(&key), module, change: Some(change), ..plain });
    }
    Ok(headers)
}

/// The index, among the attributes of `function`, of the one that a wrapper is there for.
///
/// The candidates are the attributes that the Collectors looked for, or else all of the mod's own. Of several, the
/// wrapper at `position` among those of its call takes the one at that position among those that the call `found`.
fn wrapper_rank(
    reader: &ProgramReader<'_>,
    function: Def,
    position: usize,
    found: &[Symbol],
    collected_by: &[Symbol],
) -> u32 {
    let semantics = reader.semantics;
    let unit = semantics.unit_of(function);
    let mut written: Vec<(u32, Def)> = Vec::new();
    for (index, attribute) in (0..).zip(semantics.header_node(function).attributes()) {
        if let Some(Target::Def(def)) = semantics.target(unit, semantics.in_whole_tree(unit, attribute.node().id())) {
            written.push((index, def));
        }
    }
    let uses_of = |names: &[Symbol]| -> Vec<u32> {
        let defs = names.iter().filter_map(|&name| reader.attribute(name));
        defs.flat_map(|def| written.iter().filter(move |&&(_, other)| other == def)).map(|&(index, _)| index).collect()
    };

    let mut candidates = uses_of(collected_by);
    if candidates.is_empty() {
        candidates = uses_of(&Vec::from_iter(reader.own_attributes().chain(found.iter().copied())));
    }
    candidates.sort_unstable();
    candidates.dedup();
    let mut in_order = uses_of(found);
    in_order.retain(|index| candidates.contains(index));
    if in_order.is_empty() {
        in_order = candidates;
    }
    in_order.get(position).or(in_order.last()).copied().unwrap_or(INNERMOST)
}
