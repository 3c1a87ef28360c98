//! Random trees made from the grammar's tables, and random damage to text.

use beskid_syntax::{Arity, Class, Detail, Hygiene, Kind, Shape, Slot, Symbol, Tree, TreeBuilder, validate};
use fastrand::Rng;

const NAMES: &str = "a b T _ this self spawn await move clif try catch code with launch meta where as static item \
                     global parent event host scope init block bulk";
const TEXTS: [&str; 9] = ["a", "", "\"", "\\", "${x}", "$", "two\r\nlines", "ż\u{202e}\0", "// /*"];
const ATTEMPTS: usize = 50;

pub(crate) fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A tree that passes validation, of the class and about as deep as asked.
pub(crate) fn tree(rng: &mut Rng, class: Class, depth: usize) -> Option<Tree> {
    let kinds: Vec<_> = Kind::ALL.iter().copied().filter(|&kind| class.contains(kind)).collect();
    (0..ATTEMPTS).find_map(|_| {
        let kind = if class.contains(Kind::BinaryExpression) && rng.u8(..4) == 0 {
            Kind::BinaryExpression
        } else {
            pick(rng, &kinds)
        };
        let needs_more = |slot: &Slot| slot.arity == Arity::Required && matches!(slot.class, Class::Category(_));
        if depth == 0 && kinds.len() > 1 && kind.slots().iter().any(needs_more) {
            return None;
        }
        node(rng, kind, depth).filter(|tree| validate(tree.root(), class).is_ok())
    })
}

fn node(rng: &mut Rng, kind: Kind, depth: usize) -> Option<Tree> {
    let mut builder = TreeBuilder::default();
    let Shape::Branch { slots, detail } = kind.shape() else {
        builder.leaf(kind, Symbol::new(text(rng, kind)), Hygiene::Landing);
        return Some(builder.finish());
    };
    builder.open(
        kind,
        match detail {
            Detail::Flags(flags) => rng.u8(..1 << flags.len()),
            // Comparisons are what can be mistaken for type arguments.
            Detail::Operator(operators) if operators.contains(&"<") && rng.bool() => {
                let wanted = pick(rng, &["<", ">", ">>", "-"]);
                operators.iter().position(|&operator| operator == wanted)? as u8
            }
            Detail::Operator(operators) => rng.u8(..operators.len() as u8),
        },
    );
    for slot in slots {
        let count = match slot.arity {
            Arity::Required => 1,
            _ if depth == 0 || (slot.name == "attributes" && rng.u8(..4) > 0) => 0,
            Arity::Optional => rng.usize(..2),
            Arity::List => rng.usize(..3),
        };
        if slot.arity == Arity::List {
            builder.open(Kind::List, 0);
        } else if count == 0 {
            builder.absent();
        }
        for _ in 0..count {
            let depth = rng.usize(..depth.max(1));
            builder.copy(tree(rng, slot.class, depth)?.root());
        }
        if slot.arity == Arity::List {
            builder.close();
        }
    }
    builder.close();
    Some(builder.finish())
}

fn text(rng: &mut Rng, kind: Kind) -> &'static str {
    match kind {
        Kind::Identifier if rng.bool() => "x",
        Kind::Identifier | Kind::Splice => pick(rng, &NAMES.split(' ').collect::<Vec<_>>()),
        Kind::IntegerLiteral => pick(rng, &["1", "0xE", "8_i64"]),
        Kind::FloatLiteral => pick(rng, &["1.0", "2.5e-3"]),
        Kind::CharLiteral => pick(rng, &["a", "'", "\"", "\\", "\n", "$"]),
        Kind::CodeLiteral => "```\n\"a\n```",
        Kind::ClifExpression => " { \" } ",
        _ => pick(rng, &TEXTS),
    }
}

/// The text with a few ranges deleted, copied elsewhere or replaced by troublesome bytes.
pub(crate) fn damage(rng: &mut Rng, original: &[u8]) -> Vec<u8> {
    const TROUBLE: &[u8] = b"\"'`$\\{}()[]<>?:;,./*=\n\r\0\xff\xc5";
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..6) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + rng.usize(..12));
        let from = rng.usize(..original.len());
        let replacement = match rng.u8(..4) {
            0 => Vec::new(),
            1 => original[from..original.len().min(from + rng.usize(..30))].to_vec(),
            2 => vec![pick(rng, TROUBLE)],
            _ => (start..end).map(|_| rng.u8(..)).collect(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}
