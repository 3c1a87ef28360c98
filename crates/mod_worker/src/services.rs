//! The functions that compiled code imports from the worker, and the conversion of their values.
//!
//! The SDK declares `__name` for each `name` here, in `Beskid.Compiler.Host` and `Beskid.Syntax.Quoting`.

use std::cell::RefCell;

use beskid_runtime::{Array, Str};
use beskid_syntax::Symbol;

use crate::cost;
use crate::navigate::STALE;
use crate::nodes::Handle;
use crate::session::{Result, Session, panic};

thread_local! {
    /// Never dropped by the thread, so that using it registers no destructor.
    static SESSION: std::mem::ManuallyDrop<RefCell<Option<Session>>> = const { std::mem::ManuallyDrop::new(RefCell::new(None)) };
}

/// Lends the session to the services while `run` calls compiled code.
pub(crate) fn with_session<T>(session: Session, run: impl FnOnce() -> T) -> (T, Session) {
    SESSION.with(|slot| slot.replace(Some(session)));
    let result = run();
    (result, SESSION.with(|slot| slot.take()).expect("services leave the session in place"))
}

fn current<T>(use_it: impl FnOnce(&mut Session) -> T) -> T {
    SESSION.with(|slot| use_it(slot.borrow_mut().as_mut().expect("compiled code runs only in a session")))
}

/// Takes what a mod writes to descriptors 1 and 2.
pub(crate) fn log(_descriptor: i32, bytes: &[u8]) {
    current(|session| session.log(bytes));
}

/// The address of a symbol that an object may import.
pub(crate) fn import(symbol: &str) -> Option<usize> {
    symbol.strip_prefix("beskid_").and_then(service).or_else(|| beskid_runtime::symbol(symbol).map(<*const u8>::addr))
}

/// Stopping and allocating may never return, so both wait until the session is no longer borrowed.
///
/// # Safety
/// Only for a service that compiled code has called.
unsafe fn serve<T: Returned>(call: impl FnOnce(&mut Session) -> Result<T>) -> T::Raw {
    let (result, work) = current(|session| {
        (call(session).map_err(|failure| session.failure = Some(failure)), std::mem::take(&mut session.work))
    });
    // SAFETY: this is the machine's stack, as the caller promises.
    unsafe {
        match result {
            Ok(value) => {
                beskid_runtime::spend(cost::SERVICE + work);
                value.into_raw()
            }
            Err(()) => beskid_runtime::stop(),
        }
    }
}

trait Parameter: Sized {
    type Raw;

    /// # Safety
    /// `raw` is an argument of the running service, and the result does not outlive that call.
    unsafe fn from_raw(raw: Self::Raw, session: &mut Session) -> Result<Self>;
}

trait Returned {
    type Raw;

    /// # Safety
    /// Only on the machine's stack, since it may allocate there.
    unsafe fn into_raw(self) -> Self::Raw;
}

macro_rules! parameters {
    ($($ty:ty = |$raw:ident: $raw_ty:ty, $session:pat_param| $convert:expr;)*) => {$(
        impl Parameter for $ty {
            type Raw = $raw_ty;

            #[allow(unsafe_op_in_unsafe_fn, reason = "each conversion relies on the contract of this function alone")]
            unsafe fn from_raw($raw: $raw_ty, $session: &mut Session) -> Result<Self> {
                $convert
            }
        }
    )*};
}

parameters! {
    i64 = |raw: i64, _| Ok(raw);
    u64 = |raw: u64, _| Ok(raw);
    f64 = |raw: f64, _| Ok(raw);
    usize = |raw: i64, _| Ok(raw as usize);
    bool = |raw: u32, _| Ok(raw as u8 != 0);
    char = |raw: u32, _| char::from_u32(raw).ok_or_else(|| panic("not a character"));
    Handle = |raw: i64, session| session.nodes.checked(raw).ok_or(STALE);
    &[u8] = |raw: Str, _| Ok(raw.bytes());
    &str = |raw: Str, _| str::from_utf8(raw.bytes()).map_err(|_| panic("a text given to the compiler is not UTF-8"));
    // For messages, where a stray byte does no harm.
    String = |raw: Str, _| Ok(String::from_utf8_lossy(raw.bytes()).into_owned());
    Symbol = |raw: Str, session| { let text = <&str>::from_raw(raw, session)?; session.intern(text) };
    Vec<Handle> = |raw: *const Array, session| Array::items(raw).iter().map(|&item| Handle::from_raw(item, session)).collect();
    Vec<String> = |raw: *const Array, session| Array::items(raw).iter().map(|&item| String::from_raw(item, session)).collect();
}

macro_rules! results {
    ($($ty:ty = |$value:pat_param| -> $raw_ty:ty $convert:block)*) => {$(
        impl Returned for $ty {
            type Raw = $raw_ty;

            #[allow(unsafe_op_in_unsafe_fn, reason = "each conversion relies on the contract of this function alone")]
            unsafe fn into_raw(self) -> Self::Raw {
                let $value = self;
                $convert
            }
        }
    )*};
}

results! {
    () = |()| -> () {}
    i64 = |value| -> i64 { value }
    f64 = |value| -> f64 { value }
    bool = |value| -> bool { value }
    Handle = |node| -> i64 { node.number() }
    String = |text| -> Str { Str::new(text.as_bytes()) }
    Symbol = |text| -> Str { Str::new(text.as_str().as_bytes()) }
    Vec<i64> = |values| -> *mut Array { Array::collect(values.into_iter()) }
    Vec<Handle> = |nodes| -> *mut Array { Array::collect(nodes.into_iter().map(Handle::number)) }
    Vec<String> = |texts| -> *mut Array { Array::collect(texts.iter().map(|text| Str::new(text.as_bytes()))) }
    Vec<Symbol> = |texts| -> *mut Array { Array::collect(texts.into_iter().map(|text| text.into_raw())) }
}

/// Each is the method of that name on [`Session`].
macro_rules! services {
    ($($name:ident($($parameter:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(
            unsafe extern "C" fn $name($($parameter: <$ty as Parameter>::Raw),*) -> <$result as Returned>::Raw {
                // SAFETY: only compiled code has this function's address, and it passes what the SDK declares.
                unsafe {
                    serve::<$result>(|session| {
                        $(let $parameter = <$ty as Parameter>::from_raw($parameter, session)?;)*
                        session.$name($($parameter),*)
                    })
                }
            }
        )*

        fn service(name: &str) -> Option<usize> {
            match name {
                $(stringify!($name) => Some($name as *const () as usize),)*
                _ => None,
            }
        }

        #[cfg(test)]
        const NAMES: &[&str] = &[$(stringify!($name)),*];
    };
}

services! {
    quote(template: &[u8]) -> Handle;
    quote_at(template: &[u8], file: &[u8], line: usize, column: usize) -> Handle;
    quote_node(node: Handle) -> ();
    quote_list(count: usize) -> ();
    quote_string(text: &str) -> ();
    quote_char(value: char) -> ();
    quote_integer(value: i64) -> ();
    quote_unsigned(value: u64) -> ();
    quote_float(value: f64) -> ();
    quote_bool(value: bool) -> ();
    quote_type(number: usize) -> ();

    node_kind(node: Handle) -> i64;
    node_is(node: Handle, view: &[u8]) -> bool;
    node_detail(node: Handle) -> i64;
    node_text(node: Handle) -> Symbol;
    node_integer(node: Handle) -> i64;
    node_float(node: Handle) -> f64;
    node_slot(node: Handle, slot: usize) -> Handle;
    node_list(node: Handle, slot: usize) -> Vec<Handle>;
    node_named_slot(node: Handle, name: &str) -> Handle;
    node_has_slot(node: Handle, name: &str) -> bool;
    node_named_list(node: Handle, name: &str) -> Vec<Handle>;
    node_children(node: Handle) -> Vec<Handle>;
    node_parent(node: Handle) -> Handle;
    node_descendants(root: Handle, view: &[u8], max_nodes: i64, max_depth: i64) -> Vec<Handle>;
    node_same_syntax(left: Handle, right: Handle) -> bool;
    node_print(node: Handle) -> String;

    node_is_identifier(text: &[u8]) -> bool;
    node_identifier(text: &str) -> Handle;
    node_quoted_identifier(text: &str) -> Handle;
    node_fresh(hint: &[u8]) -> Handle;
    node_new(kind: usize, text: &str) -> Handle;
    node_with_detail(node: Handle, detail: usize) -> Handle;
    node_with_slot(node: Handle, slot: usize, child: Handle) -> Handle;
    node_without_slot(node: Handle, slot: usize) -> Handle;
    node_with_list(node: Handle, slot: usize, elements: Vec<Handle>) -> Handle;
    node_with_doc_comment(node: Handle, text: &str) -> Handle;
    node_in_module(item: Handle, module: &str) -> Handle;
    node_add_field(record: Handle, field: Handle) -> Handle;
    node_implement(function: Handle, body: Handle) -> Handle;
    node_proceed() -> Handle;
    node_parse(text: &str, syntax: usize) -> Vec<Handle>;
    node_parse_error(text: &str, syntax: usize) -> String;
    node_parse_error_position(text: &str, syntax: usize) -> Vec<i64>;

    node_resolve(node: Handle) -> Handle;
    node_resolve_type(written: Handle) -> i64;
    node_declared_type(declaration: Handle) -> i64;
    node_is_attribute(attribute: Handle, name: Symbol) -> bool;
    node_id(node: Handle) -> Symbol;
    node_module(node: Handle) -> Symbol;
    node_span_file(node: Handle) -> String;
    node_span_positions(node: Handle) -> Vec<i64>;
    node_doc_comment(node: Handle) -> String;
    node_is_generated(node: Handle) -> bool;
    node_is_variable(node: Handle) -> bool;
    node_from_ref(generation: i64, number: i64) -> Handle;
    node_require_in_program(node: Handle) -> ();

    host_generation() -> i64;
    host_declaration(id: Symbol) -> Handle;
    host_lookup(path: Symbol) -> Symbol;
    host_is_module(path: Symbol) -> bool;
    host_with_attribute(name: Symbol) -> Vec<Symbol>;
    host_all_with_attribute(name: Symbol) -> Vec<Symbol>;
    host_implementors(contract: Symbol) -> Vec<Symbol>;
    host_modules() -> Vec<Symbol>;
    host_items_of(module: Symbol) -> Vec<Symbol>;
    host_has_attribute(declaration: Symbol, attribute: Symbol) -> bool;
    host_methods(id: Symbol) -> Vec<Symbol>;
    host_contracts(id: Symbol) -> Vec<Symbol>;
    host_type_kind(number: usize) -> i64;
    host_type_id(number: usize) -> Symbol;
    host_type_arguments(number: usize) -> Vec<i64>;
    host_type_members(number: usize, kind: usize) -> Vec<i64>;
    host_type_contracts(number: usize, contract: Symbol) -> Vec<i64>;

    host_context() -> Vec<String>;
    host_option(owner: usize, key: &str) -> Vec<String>;
    host_slot(owner: usize, slot: &str) -> i64;
    host_component_count() -> i64;
    host_object_of(owner: usize) -> i64;
    host_component_maker(owner: usize) -> i64;
    host_component_view(owner: usize, role: &str) -> i64;
    host_targets() -> Vec<Symbol>;
    host_subject() -> Handle;
    host_add_target(id: Symbol) -> ();
    host_add_item(item: Handle) -> ();
    host_expand(expression: Handle) -> ();
    host_add_diagnostic(texts: Vec<String>, is_error: bool, node: i64, line: i64, column: i64) -> i64;
    host_add_fix(rewriter: &str, node: Handle, diagnostic: i64, title: String) -> ();
    host_add_edit(edit: usize, node: Handle, diagnostic: usize, title: String) -> ();
    host_rewrite(replacement: Handle) -> ();
    host_refuse_rewrite(message: String) -> ();

    report_diagnostic(texts: Vec<String>, is_error: bool, node: i64, line: i64, column: i64) -> ();

    rewrite_wrap(function: Handle, body: Handle) -> Handle;
    rewrite_replace(replacement: Handle) -> i64;
    rewrite_remove() -> i64;
    rewrite_insert(added: Handle, is_after: bool) -> i64;
    rewrite_import(path: Symbol) -> i64;

    semantic_type_of(node: Handle) -> i64;
    semantic_call_target(call: Handle) -> Handle;
    semantic_references(declaration: Handle) -> Vec<Handle>;
    semantic_expansion(call: Handle) -> Handle;

    sources_status(path: &str) -> i64;
    sources_read(path: &str) -> String;
    sources_list(directory: &str) -> Vec<String>;
    sources_grammar_roots() -> Vec<String>;
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::NAMES;

    #[test]
    fn the_sdk_declares_exactly_the_services() {
        let sources = concat!(
            include_str!("../../../sdk/compiler-sdk/Src/Beskid/Compiler/Host.bd"),
            include_str!("../../../sdk/compiler-sdk/Src/Beskid/Syntax/Quoting.bd"),
        );
        let bodyless = sources.lines().filter(|line| !line.starts_with([' ', '/']) && !line.contains('{'));
        let declared: BTreeSet<_> = bodyless.filter_map(|line| line.split_once(" __")?.1.split('(').next()).collect();
        assert_eq!(declared, NAMES.iter().copied().collect());
    }

    #[test]
    fn the_host_knows_every_service_by_its_name() {
        for name in NAMES {
            assert!(beskid_mod_abi::protocol::host_service(&format!("beskid_{name}")).is_some(), "{name}");
        }
    }
}
