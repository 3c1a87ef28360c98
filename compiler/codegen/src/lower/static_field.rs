//! Access to static fields, which are initialised at their first use.
//!
//! Each has a slot in the program's data: a header that the runtime keeps, and then the value. Once the field is
//! ready, a use costs one load and one branch.

use beskid_analysis::{Def, Instance};
use beskid_runtime::abi::{STATIC_HEADER_WORDS, STATIC_IS_READY};
use cranelift_codegen::ir::Value;

use super::{Lowering, one};
use crate::item::Item;
use crate::layout::{Layout, Member, WORD_SIZE};

impl Lowering<'_, '_> {
    /// Initialises `field` if this is its first use. Returns the address of its slot, and where the value is in that.
    pub(super) fn static_slot(&mut self, field: Def) -> (Value, Member) {
        let ty = self.semantics.signature(field).result;
        let member = Member { ty, layout: self.layout(ty), offset: STATIC_HEADER_WORDS as i32 * WORD_SIZE };
        let slot = self.address(Item::StaticSlot(field));
        let is_ready = self.load_word(slot, STATIC_IS_READY);
        let (first_use, ready) = (self.cold_label(), self.label());
        self.branch(is_ready, ready, first_use);

        self.switch_to(first_use);
        let mut arguments = one(slot);
        arguments.push(self.number(member.layout.words));
        arguments.extend(self.string(field.path().as_bytes()));
        let (must_initialise, initialise) =
            (self.runtime("static_begin", &arguments, Layout::BOOL)[0], self.cold_label());
        self.branch(must_initialise, initialise, ready);

        self.switch_to(initialise);
        let value = self.call_item(Item::Function(Instance::new(field, [])), &[], member.layout);
        self.store_member(slot, member, &value);
        self.runtime("static_end", &[slot], Layout::EMPTY);
        self.jump(ready, &[]);

        self.switch_to(ready);
        (slot, member)
    }
}
