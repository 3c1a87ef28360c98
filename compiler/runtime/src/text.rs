//! Strings: a pointer and a length, into a literal or a text buffer.
//!
//! A buffer's first word says how far it is filled. A string that ends there can grow in place, since no other
//! string can see the bytes behind it.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Write};
use core::{ptr, slice};

use crate::array::{self, Array, Element};
use crate::failure::panic_with;
use crate::heap::{self, Kind};
use crate::sys;

const HEADER: usize = size_of::<usize>();

/// The result of a concatenation is usually added to, so it starts with at least this much room.
const MIN_JOINED: usize = 32 - HEADER;

/// A Beskid `string`. Its bytes need not be UTF-8.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Str {
    /// Meaningless when `len` is 0.
    pub ptr: *const u8,
    pub len: usize,
}

impl Str {
    pub const EMPTY: Str = Str { ptr: ptr::null(), len: 0 };

    /// A copy of `bytes` on the collected heap.
    ///
    /// # Safety
    /// See the crate's contract.
    pub unsafe fn new(bytes: &[u8]) -> Str {
        if bytes.is_empty() {
            return Str::EMPTY;
        }
        let start = new_buffer(bytes.len(), bytes.len());
        copy_bytes(bytes.as_ptr(), start, bytes.len());
        Str { ptr: start, len: bytes.len() }
    }

    /// # Safety
    /// See the crate's contract. The slice is valid while the stack holds it or the string.
    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        if self.len == 0 { &[] } else { slice::from_raw_parts(self.ptr, self.len) }
    }

    /// A copy of a C string; empty for null.
    pub(crate) unsafe fn from_c(text: *const c_char) -> Str {
        if text.is_null() { Str::EMPTY } else { Str::new(CStr::from_ptr(text).to_bytes()) }
    }

    #[inline(always)]
    pub(crate) unsafe fn append(self, more: &[u8]) -> Str {
        let (longer, room) = self.lengthen(more.len());
        copy_bytes(more.as_ptr(), room, more.len());
        longer
    }

    /// The string followed by `more` bytes, and where the caller writes those.
    #[inline(always)]
    pub(crate) unsafe fn lengthen(self, more: usize) -> (Str, *mut u8) {
        let len = self.len + more;
        let end = self.ptr as usize + self.len;
        let buffer = if self.len == 0 { None } else { heap::text_buffer(self.ptr as usize) };
        let start = match buffer.filter(|buffer| *(buffer.start as *const usize) == end) {
            Some(buffer) if end + more <= buffer.end => {
                *(buffer.start as *mut usize) = end + more;
                self.ptr.cast_mut()
            }
            Some(_) => self.relocate(len, len.max(self.len * 2)),
            None => self.relocate(len, len.max(MIN_JOINED)),
        };
        (Str { ptr: start, len }, start.add(self.len))
    }

    #[inline(never)]
    unsafe fn relocate(self, len: usize, capacity: usize) -> *mut u8 {
        let start = new_buffer(len, capacity);
        copy_bytes(self.ptr, start, self.len);
        start
    }

    /// The string followed by what `write` writes.
    pub(crate) unsafe fn append_with(self, write: impl FnOnce(&mut Builder) -> fmt::Result) -> Str {
        let mut builder = Builder(self);
        // A builder never fails.
        let _ = write(&mut builder);
        builder.0
    }
}

pub(crate) struct Builder(Str);

impl Write for Builder {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: only `append_with` makes a builder, under the crate's contract.
        self.0 = unsafe { self.0.append(text.as_bytes()) };
        Ok(())
    }
}

/// Shows bytes as text, with U+FFFD for what is not UTF-8.
pub(crate) struct Lossy<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Lossy<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.utf8_chunks().try_for_each(|chunk| {
            out.write_str(chunk.valid())?;
            if chunk.invalid().is_empty() { Ok(()) } else { out.write_char(char::REPLACEMENT_CHARACTER) }
        })
    }
}

/// Where the first of `len` bytes goes, in a new buffer.
#[inline]
unsafe fn new_buffer(len: usize, capacity: usize) -> *mut u8 {
    let buffer = heap::allocate(HEADER + capacity, Kind::Text);
    *buffer.cast::<usize>() = buffer as usize + HEADER + len;
    buffer.add(HEADER)
}

/// Most pieces are a few bytes long, for which a call of `memcpy` costs more than the copy.
#[inline(always)]
unsafe fn copy_bytes(from: *const u8, to: *mut u8, len: usize) {
    #[inline(always)]
    unsafe fn both_ends<T>(from: *const u8, to: *mut u8, len: usize) {
        for offset in [0, len - size_of::<T>()] {
            to.add(offset).cast::<T>().write_unaligned(from.add(offset).cast::<T>().read_unaligned());
        }
    }
    match len {
        0 => {}
        1 => *to = *from,
        2..4 => both_ends::<u16>(from, to, len),
        4..8 => both_ends::<u32>(from, to, len),
        8..=16 => both_ends::<u64>(from, to, len),
        _ => ptr::copy_nonoverlapping(from, to, len),
    }
}

pub(crate) unsafe extern "C" fn concat(left: Str, right: Str) -> Str {
    match (left.len, right.len) {
        (0, _) => right,
        (_, 0) => left,
        _ => left.append(right.bytes()),
    }
}

pub(crate) unsafe extern "C" fn append_byte(text: Str, byte: u8) -> Str {
    text.append(&[byte])
}

pub(crate) unsafe extern "C" fn append_bool(text: Str, value: bool) -> Str {
    let word = if value { "true" } else { "false" };
    concat(text, Str { ptr: word.as_ptr(), len: word.len() })
}

pub(crate) unsafe extern "C" fn append_char(text: Str, code: u32) -> Str {
    text.append(scalar(code).encode_utf8(&mut [0; 4]).as_bytes())
}

fn scalar(code: u32) -> char {
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// Appends `value` as a string literal.
pub(crate) unsafe extern "C" fn append_quoted(text: Str, value: Str) -> Str {
    text.append_with(|out| {
        out.write_char('"')?;
        for chunk in value.bytes().utf8_chunks() {
            let mut characters = chunk.valid().chars().peekable();
            while let Some(character) = characters.next() {
                let opens_hole = character == '$' && characters.peek() == Some(&'{');
                write_escaped(out, character, opens_hole || character == '"')?;
            }
            chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02X}"))?;
        }
        out.write_char('"')
    })
}

/// Appends a character literal.
pub(crate) unsafe extern "C" fn append_quoted_char(text: Str, code: u32) -> Str {
    text.append_with(|out| {
        out.write_char('\'')?;
        write_escaped(out, scalar(code), scalar(code) == '\'')?;
        out.write_char('\'')
    })
}

fn write_escaped(out: &mut Builder, character: char, is_special: bool) -> fmt::Result {
    match character {
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        '\t' => out.write_str("\\t"),
        '\0' => out.write_str("\\0"),
        _ if is_special || character == '\\' => write!(out, "\\{character}"),
        _ if character.is_control() => write!(out, "\\u{{{:X}}}", u32::from(character)),
        _ => out.write_char(character),
    }
}

pub(crate) unsafe extern "C" fn equal(left: Str, right: Str) -> bool {
    left.bytes() == right.bytes()
}

pub(crate) unsafe extern "C" fn compare(left: Str, right: Str) -> i64 {
    left.bytes().cmp(right.bytes()) as i64
}

/// Folds the bytes into one word; generated code mixes it further.
pub(crate) unsafe extern "C" fn hash(text: Str) -> u64 {
    let fold = |state: u64, word: [u8; 8]| {
        let product = u128::from(state ^ u64::from_le_bytes(word)) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let (words, rest) = text.bytes().as_chunks();
    let last = rest.iter().fold(rest.len() as u64, |word, &byte| word << 8 | u64::from(byte));
    fold(words.iter().copied().fold(0x243F_6A88_85A3_08D3, fold), last.to_le_bytes())
}

pub(crate) unsafe extern "C" fn slice(text: Str, start: i64, count: i64) -> Str {
    // As unsigned numbers, negative ones are past every end.
    match text.len.checked_sub(start as usize) {
        Some(rest) => Str { ptr: text.ptr.wrapping_add(start as usize), len: rest.min(count as usize) },
        None => Str::EMPTY,
    }
}

pub(crate) unsafe extern "C" fn find(text: Str, start: i64, needle: Str) -> i64 {
    let start = start.max(0);
    let Some(rest) = text.bytes().get(start as usize..) else { return -1 };
    let found = match *needle.bytes() {
        [] => return start,
        [byte] => sys::memchr(rest.as_ptr(), byte.into(), rest.len()),
        _ => sys::memmem(rest.as_ptr(), rest.len(), needle.ptr, needle.len),
    };
    if found.is_null() { -1 } else { found.offset_from(text.ptr) as i64 }
}

pub(crate) unsafe extern "C" fn valid_len(text: Str) -> usize {
    str::from_utf8(text.bytes()).map_or_else(|error| error.valid_up_to(), str::len)
}

pub(crate) unsafe extern "C" fn from_bytes_utf8(bytes: *const Array) -> Str {
    let text = Str::new(Array::items(bytes));
    let valid = valid_len(text);
    if valid < text.len {
        panic_with(format_args!("invalid UTF-8 at byte {valid}"));
    }
    text
}

pub(crate) unsafe extern "C" fn from_bytes(bytes: *const Array, start: i64, count: i64) -> Str {
    Str::new(&*array::readable_range(bytes, start, count, u8::SHAPE))
}

pub(crate) unsafe extern "C" fn to_bytes(text: Str) -> *mut Array {
    let bytes = array::new(text.len as i64, u8::SHAPE);
    copy(bytes, 0, text);
    bytes
}

pub(crate) unsafe extern "C" fn copy(target: *mut Array, start: i64, text: Str) {
    copy_bytes(text.ptr, array::writable_range(target, start, text.len as i64, u8::SHAPE).cast(), text.len);
}
