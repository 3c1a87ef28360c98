//! The symbols that compiled code imports. Each is `beskid_` and a name below; an intrinsic `__name` is that `name`.

use crate::fibers::{self, lifecycle, scheduler};
use crate::os::{self, clock, environment, files, input, process};
use crate::{array, failure, foreign, heap, machine, number, output, program, statics, sys, text};

/// An object imports this if and only if it can call an `[Extern]` function.
pub const EXTERN_BIND: &str = "beskid_extern_bind";

/// Each export is a stub that notes its caller, in case the function behind it panics or runs out of memory.
macro_rules! exports {
    ($($name:ident => $target:path,)*) => {
        $(
            #[unsafe(naked)]
            #[cfg_attr(beskid_program, unsafe(export_name = concat!("beskid_", stringify!($name))))]
            unsafe extern "C" fn $name() {
                crate::arch::note_caller_then!($target)
            }
        )*

        /// The address of one of the runtime's functions or variables.
        pub fn symbol(name: &str) -> Option<*const u8> {
            Some(match name.strip_prefix("beskid_")? {
                "cursors" => (&raw const heap::CURSORS).cast(),
                "meter" => (&raw const machine::METER).cast(),
                $(stringify!($name) => $name as *const u8,)*
                _ => return None,
            })
        }
    };
}

exports! {
    start => program::start,
    chosen_test => program::chosen_test,
    over_budget => machine::over_budget,
    mark_call => machine::mark_call,
    extern_bind => foreign::bind,

    panic_str => failure::panic_str,
    trap => failure::trap,
    bad_index => array::bad_index,

    allocate => heap::allocate_record,
    identity => heap::identity,
    static_begin => statics::begin,
    static_end => statics::end,

    array_new => array::new,
    array_extend => array::extend,
    array_slice => array::slice,
    array_copy => array::copy,
    array_clear => array::clear,
    array_prepare_write => array::prepare_write,

    str_concat => text::concat,
    str_append_byte => text::append_byte,
    str_append_bool => text::append_bool,
    str_append_char => text::append_char,
    str_append_signed => number::append_signed,
    str_append_unsigned => number::append_unsigned,
    str_append_f32 => number::append_f32,
    str_append_f64 => number::append_f64,
    str_append_quoted => text::append_quoted,
    str_append_quoted_char => text::append_quoted_char,
    str_equal => text::equal,
    str_compare => text::compare,
    str_hash => text::hash,
    str_slice => text::slice,
    str_find => text::find,
    str_valid_len => text::valid_len,
    str_from_bytes_utf8 => text::from_bytes_utf8,
    str_from_bytes => text::from_bytes,
    str_to_bytes => text::to_bytes,
    str_copy => text::copy,

    f32_parse => number::parse_f32,
    f32_json => number::json_f32,
    f64_parse => number::parse_f64,
    f64_json => number::json_f64,
    f64_fixed => number::fixed,
    f64_floor => sys::floor,
    f64_ceil => sys::ceil,
    f64_trunc => sys::trunc,
    f64_round => sys::round,
    f64_pow => sys::pow,
    f64_exp => sys::exp,
    f64_log => sys::log,
    f64_log2 => sys::log2,
    f64_log10 => sys::log10,
    f64_sin => sys::sin,
    f64_cos => sys::cos,
    f64_tan => sys::tan,
    f64_atan2 => sys::atan2,

    fiber_spawn => lifecycle::spawn,
    fiber_join => lifecycle::join,
    fiber_detach => lifecycle::detach,
    fiber_cancel => lifecycle::cancel,
    fiber_finish => lifecycle::finish,
    fiber_canceler => lifecycle::canceler,
    fiber_message => lifecycle::message,
    fiber_stack_request => lifecycle::stack_request,
    fiber_current => scheduler::current,
    fiber_yield => scheduler::yield_now,
    fiber_park => scheduler::park,
    fiber_wake => scheduler::wake,
    fiber_new_handle => fibers::new_handle,
    fiber_host_processors => fibers::host_processors,

    syscall_write => output::write,
    os_error => os::error,
    os_error_text => os::error_text,
    input_read => input::read,
    input_line => input::line,
    fs_read => files::read,
    fs_write => files::write,
    fs_delete => files::delete,
    fs_create_directory => files::create_directory,
    fs_rename => files::rename,
    fs_kind => files::kind,
    fs_list => files::list,
    env_get => environment::get,
    env_set => environment::set,
    env_directory => environment::directory,
    env_arguments => environment::arguments,
    env_program => environment::program,
    env_terminal_size => environment::terminal_size,
    time_now => clock::now,
    time_monotonic => clock::monotonic,
    time_sleep => clock::sleep,
    process_id => sys::getpid,
    process_exit => program::exit,
    process_run => process::run,
    process_last_status => process::last_status,
}
