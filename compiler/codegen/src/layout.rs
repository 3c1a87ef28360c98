//! How values are represented.
//!
//! A value is a short list of machine words, which live in registers and are stored side by side. The first word of
//! a reference, an enum or a contract value is never 0; that marks an array slot which was not written.

use std::rc::Rc;

use beskid_analysis::{Def, FloatTy, Semantics, Ty, TyKind};
use beskid_runtime::abi::Shape;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) const WORD_SIZE: i32 = 8;

/// An enum with a larger payload goes on the heap.
const MAX_INLINE_PAYLOAD_WORDS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Layout {
    /// `I64` if there are several.
    pub(crate) word: Type,
    pub(crate) words: usize,
    pub(crate) has_pointers: bool,
}

impl Layout {
    pub(crate) const EMPTY: Layout = Layout { word: I64, words: 0, has_pointers: false };
    pub(crate) const INTEGER: Layout = Layout::scalar(I64);
    pub(crate) const BOOL: Layout = Layout::scalar(I8);
    pub(crate) const REFERENCE: Layout = Layout { word: I64, words: 1, has_pointers: true };
    /// A string's bytes and length, or a contract value's method table and held word.
    pub(crate) const PAIR: Layout = Layout { word: I64, words: 2, has_pointers: true };

    pub(crate) const fn scalar(word: Type) -> Layout {
        Layout { word, words: 1, has_pointers: false }
    }

    pub(crate) fn types(self) -> impl Iterator<Item = Type> {
        std::iter::repeat_n(self.word, self.words)
    }

    pub(crate) fn size(self) -> usize {
        self.words * self.word.bytes() as usize
    }

    pub(crate) fn shape(self) -> Shape {
        Shape::new(self.size(), self.has_pointers)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) ty: Ty,
    pub(crate) layout: Layout,
    pub(crate) offset: i32,
}

/// A heap object: a record, a closure, or the payload of an enum.
pub(crate) struct Aggregate {
    pub(crate) members: Vec<Member>,
    pub(crate) shape: Shape,
}

/// A variant's tag is its index plus 1.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum EnumForm {
    /// The tag, then each word of the payload widened to 64 bits, then zeros.
    Inline,
    /// One word: a tag, or the reference that is the whole payload of this variant, the only one with a payload.
    Reference(u32),
    /// One word: the tag of a variant without payload, or else the address of the payload. Unless one variant alone
    /// has a payload, that starts with the tag.
    Boxed { sole: Option<u32> },
}

pub(crate) struct EnumLayout {
    pub(crate) form: EnumForm,
    pub(crate) layout: Layout,
    /// The offsets matter only when boxed.
    pub(crate) variants: Vec<Aggregate>,
}

pub(crate) struct Layouts<'db> {
    semantics: Semantics<'db>,
    records: FxHashMap<Ty, Rc<Aggregate>>,
    enums: FxHashMap<Ty, Rc<EnumLayout>>,
    recursive: FxHashMap<Def, bool>,
}

impl<'db> Layouts<'db> {
    pub(crate) fn new(semantics: Semantics<'db>) -> Layouts<'db> {
        Layouts {
            semantics,
            records: FxHashMap::default(),
            enums: FxHashMap::default(),
            recursive: FxHashMap::default(),
        }
    }

    pub(crate) fn of(&mut self, ty: Ty) -> Layout {
        match ty.kind() {
            TyKind::Unit | TyKind::Never | TyKind::Parameter(..) | TyKind::Unknown | TyKind::Error => Layout::EMPTY,
            TyKind::Bool => Layout::BOOL,
            TyKind::Char => Layout::scalar(I32),
            TyKind::Int(int) => Layout::scalar(match int.bits() {
                8 => I8,
                16 => I16,
                32 => I32,
                _ => I64,
            }),
            TyKind::Float(FloatTy::F32) => Layout::scalar(F32),
            TyKind::Float(FloatTy::F64) => Layout::scalar(F64),
            TyKind::Record(..) | TyKind::Contract(..) if self.is_handle(ty) => Layout::INTEGER,
            TyKind::Record(..) | TyKind::Array(_) | TyKind::Function(..) => Layout::REFERENCE,
            TyKind::String | TyKind::Contract(..) => Layout::PAIR,
            TyKind::Enum(..) => match self.enums.get(&ty).map(|known| known.layout) {
                Some(known) => known,
                None if self.is_recursive(ty) => Layout::REFERENCE,
                None => self.enumeration(ty).layout,
            },
        }
    }

    pub(crate) fn is_handle(&self, ty: Ty) -> bool {
        ty.def().is_some_and(|def| def.package.is_sdk && self.semantics.type_info(def).is_handle)
    }

    /// Whether a value is the address of an object with an identity.
    pub(crate) fn is_reference(&self, ty: Ty) -> bool {
        matches!(ty.kind(), TyKind::Record(..) | TyKind::Array(_) | TyKind::Function(..)) && !self.is_handle(ty)
    }

    /// A type that is laid out, compared and hashed like `ty`, in which one type stands in for all references. So
    /// types share their helpers.
    pub(crate) fn for_comparison(&self, ty: Ty) -> Ty {
        match ty.kind() {
            TyKind::Enum(def, arguments) => {
                Ty::named(*def, arguments.iter().map(|&argument| self.for_comparison(argument)).collect::<Box<_>>())
            }
            _ if self.is_reference(ty) => Ty::array(Ty::unit()),
            _ => ty,
        }
    }

    /// Whether a value has a method table.
    pub(crate) fn is_dynamic(&self, ty: Ty) -> bool {
        ty.is_contract() && !self.is_handle(ty)
    }

    /// Whether all-zero bytes are not a value of the type.
    pub(crate) fn must_be_written(&self, ty: Ty) -> bool {
        self.is_reference(ty) || self.is_dynamic(ty) || matches!(ty.kind(), TyKind::Enum(..))
    }

    pub(crate) fn record(&mut self, ty: Ty) -> Rc<Aggregate> {
        if let Some(known) = self.records.get(&ty) {
            return known.clone();
        }
        let fields = ty.def().map_or(&[][..], |def| &self.semantics.type_info(def).fields);
        let record = Rc::new(self.aggregate(0, fields.iter().map(|field| field.ty.substitute(ty.arguments()))));
        self.records.insert(ty, record.clone());
        record
    }

    /// Places members behind `header` bytes, widest words first so that there are no gaps.
    pub(crate) fn aggregate(&mut self, header: i32, types: impl IntoIterator<Item = Ty>) -> Aggregate {
        let mut members: Vec<_> = types.into_iter().map(|ty| Member { ty, layout: self.of(ty), offset: 0 }).collect();
        let mut size = header;
        for width in [8, 4, 2, 1] {
            for member in members.iter_mut().filter(|member| member.layout.word.bytes() == width) {
                member.offset = size;
                size += member.layout.size() as i32;
            }
        }
        let has_pointers = members.iter().any(|member| member.layout.has_pointers);
        Aggregate { members, shape: Shape::new(size as usize, has_pointers) }
    }

    pub(crate) fn enumeration(&mut self, ty: Ty) -> Rc<EnumLayout> {
        if let Some(known) = self.enums.get(&ty) {
            return known.clone();
        }
        let (form, layout) = self.enum_form(ty);
        let header = if form == (EnumForm::Boxed { sole: None }) { WORD_SIZE } else { 0 };
        let variants = self.payloads(ty).into_iter().map(|payload| self.aggregate(header, payload)).collect();
        let enumeration = Rc::new(EnumLayout { form, layout, variants });
        self.enums.insert(ty, enumeration.clone());
        enumeration
    }

    fn payloads(&self, ty: Ty) -> Vec<Vec<Ty>> {
        let variants = ty.def().map_or(&[][..], |def| &self.semantics.type_info(def).variants);
        let instantiate = |field: &beskid_analysis::Field| field.ty.substitute(ty.arguments());
        variants.iter().map(|variant| variant.fields.iter().map(instantiate).collect()).collect()
    }

    fn enum_form(&mut self, ty: Ty) -> (EnumForm, Layout) {
        let payloads = self.payloads(ty);
        let mut filled = (0..).zip(&payloads).filter(|(_, payload)| !payload.is_empty());
        let sole = filled.next().filter(|_| filled.next().is_none());
        if let Some((index, payload)) = sole
            && matches!(payload[..], [only] if self.is_reference(only))
        {
            return (EnumForm::Reference(index), Layout::REFERENCE);
        }
        let boxed = (EnumForm::Boxed { sole: sole.map(|(index, _)| index) }, Layout::REFERENCE);
        if self.is_recursive(ty) {
            return boxed;
        }
        let (mut widest, mut has_pointers) = (0, false);
        for payload in &payloads {
            let layouts: Vec<_> = payload.iter().map(|&field| self.of(field)).collect();
            widest = widest.max(layouts.iter().map(|layout| layout.words).sum());
            has_pointers |= layouts.iter().any(|layout| layout.has_pointers);
        }
        if widest > MAX_INLINE_PAYLOAD_WORDS {
            return boxed;
        }
        (EnumForm::Inline, Layout { word: I64, words: 1 + widest, has_pointers })
    }

    /// Whether an enum may hold itself with no record, array or function in between. This looks at declarations
    /// only, so it ends even where type arguments grow at each level.
    fn is_recursive(&mut self, ty: Ty) -> bool {
        let Some(root) = ty.def() else { return false };
        let semantics = self.semantics;
        *self.recursive.entry(root).or_insert_with(|| {
            let fields = |def: Def| semantics.type_info(def).variants.iter().flat_map(|variant| &variant.fields);
            let mut pending: Vec<Ty> = fields(root).map(|field| field.ty).collect();
            let mut visited = FxHashSet::default();
            while let Some(held) = pending.pop() {
                let TyKind::Enum(def, arguments) = held.kind() else { continue };
                if *def == root {
                    return true;
                }
                pending.extend(arguments);
                if visited.insert(*def) {
                    pending.extend(fields(*def).map(|field| field.ty));
                }
            }
            false
        })
    }
}
