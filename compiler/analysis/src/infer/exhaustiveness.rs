//! Checks that the arms of a `match` cover every value, by Maranget's usefulness algorithm.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::finding::quoted_list;
use crate::ir::{Arm, Literal, Pattern};
use crate::{Package, Semantics, Ty, TyKind};

/// The problem is NP-hard, so the work on one `match` is bounded; real code stays far below this.
const MAX_ROWS_VISITED: usize = 20_000_000;
/// Looking for dead arms is quadratic, and a `match` this long was generated.
const MAX_ARMS_FOR_DEAD_CHECK: usize = 256;
const MAX_CASES_SHOWN: usize = 4;

static WILDCARD: Pattern = Pattern::Wildcard;

/// The columns that are left, last one first.
type Row<'p> = Vec<&'p Pattern>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Constructor {
    Variant(u32),
    Literal(Literal),
}

impl Constructor {
    fn of(pattern: &Pattern) -> Option<Constructor> {
        match pattern {
            Pattern::Wildcard | Pattern::Binding(_) | Pattern::Alternatives(_) => None,
            Pattern::Literal(literal) => Some(Constructor::Literal(literal.clone())),
            Pattern::Variant { index, .. } => Some(Constructor::Variant(*index)),
        }
    }

    /// What is left of `row` for a value made with this constructor, unless the row refuses it.
    fn specialize<'p>(&self, row: &Row<'p>, arity: usize) -> Option<Row<'p>> {
        let (head, rest) = row.split_last()?;
        if Constructor::of(head).is_some_and(|own| own != *self) {
            return None;
        }
        let payload = if let Pattern::Variant { payload, .. } = head { &payload[..] } else { &[] };
        Some(
            rest.iter().copied().chain((0..arity).rev().map(|index| payload.get(index).unwrap_or(&WILDCARD))).collect(),
        )
    }
}

fn fits_anything(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Wildcard | Pattern::Binding(_))
}

fn starts_with_alternatives(row: &Row<'_>) -> bool {
    matches!(row.last(), Some(Pattern::Alternatives(_)))
}

/// Adds `row`, or one row for each alternative in its next column. Later columns are split when their turn comes.
fn split_alternatives<'p>(mut row: Row<'p>, rows: &mut Vec<Row<'p>>) {
    let Some(Pattern::Alternatives(alternatives)) = row.last().copied() else { return rows.push(row) };
    row.pop();
    for alternative in alternatives {
        split_alternatives([&row[..], &[alternative]].concat(), rows);
    }
}

/// Rows by what their next column asks for, so that a wide enum costs no more than its arms.
#[derive(Default)]
struct Heads<'r> {
    named: FxHashMap<Constructor, Vec<&'r Row<'r>>>,
    open: Vec<&'r Row<'r>>,
}

impl<'r> Heads<'r> {
    fn of(rows: &'r [Row<'r>]) -> Heads<'r> {
        let mut heads = Heads::default();
        for row in rows {
            match row.last().and_then(|head| Constructor::of(head)) {
                Some(constructor) => heads.named.entry(constructor).or_default().push(row),
                None => heads.open.push(row),
            }
        }
        heads
    }

    fn rows(&self, constructor: &Constructor) -> impl Iterator<Item = &'r Row<'r>> {
        self.named.get(constructor).into_iter().flatten().chain(&self.open).copied()
    }
}

struct Search<'db> {
    semantics: Semantics<'db>,
    package: Package,
    rows_visited: usize,
}

impl Search<'_> {
    /// All constructors of a type, unless they cannot be listed.
    fn constructors(&self, ty: Ty) -> Option<Vec<Constructor>> {
        match ty.kind() {
            TyKind::Never => Some(Vec::new()),
            TyKind::Unit => Some(vec![Constructor::Literal(Literal::Unit)]),
            TyKind::Bool => Some([true, false].map(|value| Constructor::Literal(Literal::Bool(value))).into()),
            TyKind::Enum(def, _) => {
                let info = self.semantics.type_info(*def);
                let is_open = info.is_non_exhaustive && !def.package.is_kin_of(self.package);
                (!is_open).then(|| (0..info.variants.len() as u32).map(Constructor::Variant).collect())
            }
            _ => None,
        }
    }

    fn payload(&self, ty: Ty, constructor: &Constructor) -> Vec<Ty> {
        if let Constructor::Variant(index) = constructor {
            self.semantics.payload_types(ty, *index)
        } else {
            Vec::new()
        }
    }

    /// Values that `candidate` matches and no row does, written as one pattern for each column.
    fn uncovered(&mut self, rows: &[Row<'_>], candidate: &Row<'_>, types: &[Ty]) -> Option<Vec<String>> {
        self.rows_visited += rows.len() + 1;
        let is_catch_all = |row: &Row<'_>| row.iter().all(|pattern| fits_anything(pattern));
        if self.rows_visited > MAX_ROWS_VISITED || rows.iter().any(is_catch_all) {
            return None;
        }
        if starts_with_alternatives(candidate) || rows.iter().any(starts_with_alternatives) {
            let (mut split, mut candidates) = (Vec::new(), Vec::new());
            rows.iter().for_each(|row| split_alternatives(row.clone(), &mut split));
            split_alternatives(candidate.clone(), &mut candidates);
            return candidates.iter().find_map(|candidate| self.uncovered(&split, candidate, types));
        }
        let Some((&ty, later_types)) = types.split_last() else { return Some(Vec::new()) };
        if let Some(constructor) = Constructor::of(candidate.last()?) {
            return self.uncovered_with(&constructor, rows, candidate, types);
        }
        let heads = Heads::of(rows);
        let all = self.constructors(ty);
        let absent = all.iter().flatten().find(|constructor| !heads.named.contains_key(constructor));
        if let (Some(all), None) = (&all, absent) {
            return all
                .iter()
                .find_map(|constructor| self.uncovered_with(constructor, heads.rows(constructor), candidate, types));
        }
        let defaults: Vec<Row<'_>> = heads.open.iter().map(|row| row[..row.len() - 1].to_vec()).collect();
        let mut witness = self.uncovered(&defaults, &candidate[..candidate.len() - 1].to_vec(), later_types)?;
        witness.push(match absent.filter(|_| !heads.named.is_empty()) {
            Some(constructor) => {
                self.written(ty, constructor, vec!["_".to_owned(); self.payload(ty, constructor).len()])
            }
            None => "_".to_owned(),
        });
        Some(witness)
    }

    fn uncovered_with<'r>(
        &mut self,
        constructor: &Constructor,
        rows: impl IntoIterator<Item = &'r Row<'r>>,
        candidate: &Row<'_>,
        types: &[Ty],
    ) -> Option<Vec<String>> {
        let (&ty, later_types) = types.split_last()?;
        let payload = self.payload(ty, constructor);
        let rows: Vec<_> = rows.into_iter().filter_map(|row| constructor.specialize(row, payload.len())).collect();
        let types: Vec<_> = later_types.iter().chain(payload.iter().rev()).copied().collect();
        let mut witness = self.uncovered(&rows, &constructor.specialize(candidate, payload.len())?, &types)?;
        let fields = witness.drain(later_types.len()..).rev().collect();
        witness.push(self.written(ty, constructor, fields));
        Some(witness)
    }

    fn written(&self, ty: Ty, constructor: &Constructor, fields: Vec<String>) -> String {
        match (constructor, ty.def()) {
            (Constructor::Variant(index), Some(def)) => {
                let name = self.semantics.type_info(def).variants[*index as usize].name;
                let payload = if fields.is_empty() { String::new() } else { format!("({})", fields.join(", ")) };
                format!("{}::{name}{payload}", def.name)
            }
            (Constructor::Literal(Literal::Bool(value)), _) => value.to_string(),
            _ => "_".to_owned(),
        }
    }

    /// Examples of what no row covers: one for each constructor of `ty` that has any.
    fn missing_cases(&mut self, rows: &[Row<'_>], ty: Ty) -> Vec<String> {
        let anything = vec![&WILDCARD];
        if self.uncovered(rows, &anything, &[ty]).is_none() {
            return Vec::new();
        }
        let Some(all) = self.constructors(ty) else { return vec!["_".to_owned()] };
        let heads = Heads::of(rows);
        all.iter()
            .filter_map(|constructor| {
                self.uncovered_with(constructor, heads.rows(constructor), &anything, &[ty])?.pop()
            })
            .collect()
    }
}

impl<'db> Checker<'db> {
    pub(super) fn check_coverage(
        &mut self,
        syntax: ast::MatchExpression<'db>,
        ty: Ty,
        arms: &[Arm],
        written: &[ast::Arm<'db>],
    ) {
        let mut search = Search { semantics: self.semantics, package: self.def.package, rows_visited: 0 };
        let mut rows: Vec<Row<'_>> = Vec::new();
        let count = |arm: &Arm| if let Pattern::Alternatives(all) = &arm.pattern { all.len() } else { 1 };
        let alternative_count: usize = arms.iter().map(count).sum();
        for (arm, written) in arms.iter().zip(written) {
            let row = vec![&arm.pattern];
            // A last `_` that is not needed today is a fair precaution.
            let is_precaution = arm.pattern == Pattern::Wildcard && !rows.iter().any(|row| fits_anything(row[0]));
            let is_dead = alternative_count <= MAX_ARMS_FOR_DEAD_CHECK
                && !is_precaution
                && search.uncovered(&rows, &row, &[ty]).is_none();
            if is_dead && search.rows_visited <= MAX_ROWS_VISITED {
                let blame = written.pattern().map_or(written.node(), View::node);
                self.report(codes::W1403, blame, "earlier arms match everything that this one does");
            }
            if arm.guard.is_none() {
                split_alternatives(row, &mut rows);
            }
        }
        let missing = search.missing_cases(&rows, ty);
        let blame = syntax.scrutinee().map_or(syntax.node(), View::node);
        if search.rows_visited > MAX_ROWS_VISITED {
            self.report(codes::E1162, blame, "this `match` is too intricate to check").help("split it into several");
        } else if !missing.is_empty() {
            let more = missing.len().saturating_sub(MAX_CASES_SHOWN);
            let cases = quoted_list(missing.iter().take(MAX_CASES_SHOWN))
                + &if more > 0 { format!(" and {more} more") } else { String::new() };
            let code = if matches!(ty.kind(), TyKind::Enum(..)) { codes::E1304 } else { codes::W1304 };
            let finding = self.report(code, blame, format!("this `match` on `{ty}` does not cover {cases}"));
            finding.help("add an arm for each, or a last arm `_ => ...`; arms with `when` do not count");
        }
    }
}
