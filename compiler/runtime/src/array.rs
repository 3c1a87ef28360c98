//! Arrays: a header of fixed length, over storage that is shared until it is written.

use core::ops::Range;
use core::{ptr, slice};

use crate::abi::Shape;
use crate::failure::panic_with;
use crate::heap::{self, Kind};
use crate::text::Str;

/// Storage up to this size is allocated together with its first header.
const MAX_INLINE_BYTES: usize = 96;

#[repr(C)]
pub struct Array {
    pub(crate) data: *mut u8,
    pub(crate) len: usize,
    /// `len`, or 0 while the storage is shared, so that the bounds check of a write also finds the need to copy.
    pub(crate) writable_len: usize,
    /// More than `len` in the one array that may use the spare room behind its last element.
    capacity: usize,
}

/// A Rust type that is laid out like an element of a Beskid array.
pub trait Element: Copy {
    const SHAPE: Shape;
}

impl Element for u8 {
    const SHAPE: Shape = Shape::new(1, false);
}

impl Element for i64 {
    const SHAPE: Shape = Shape::new(8, false);
}

impl Element for Str {
    const SHAPE: Shape = Shape::new(size_of::<Str>(), true);
}

impl Array {
    /// A new array. The iterator may allocate.
    ///
    /// # Safety
    /// See the crate's contract.
    pub unsafe fn collect<T: Element>(items: impl ExactSizeIterator<Item = T>) -> *mut Array {
        let array = new(items.len() as i64, T::SHAPE);
        for (index, item) in (0..(*array).len).zip(items) {
            (*array).data.cast::<T>().add(index).write(item);
        }
        array
    }

    /// # Safety
    /// See the crate's contract. The slice is valid while the array is reachable and not written.
    pub unsafe fn items<'a, T: Element>(array: *const Array) -> &'a [T] {
        slice::from_raw_parts((*array).data.cast(), (*array).len)
    }

    pub(crate) unsafe fn push<T: Element>(array: *mut Array, item: T) -> *mut Array {
        let longer = extend(array, T::SHAPE);
        (*longer).data.cast::<T>().add((*array).len).write(item);
        longer
    }

    /// The bytes of `count` elements from `start`.
    unsafe fn byte_range(&self, start: i64, count: i64, shape: Shape) -> Range<usize> {
        let len = self.len;
        if start < 0 || count < 0 || start as usize + count as usize > len {
            panic_with(format_args!("{count} elements from index {start} are out of range for length {len}"));
        }
        start as usize * shape.size()..(start + count) as usize * shape.size()
    }
}

unsafe fn header(array: Array) -> *mut Array {
    let header = heap::allocate(size_of::<Array>(), Kind::Scanned).cast::<Array>();
    header.write(array);
    header
}

/// An array of `len` zeroed elements with room for at least `wanted`.
unsafe fn with_capacity(len: usize, wanted: usize, shape: Shape) -> *mut Array {
    let bytes = wanted.saturating_mul(shape.size());
    let fitting = |room: usize| room.checked_div(shape.size()).unwrap_or(wanted);
    if bytes <= MAX_INLINE_BYTES {
        let size = heap::usable_size(size_of::<Array>() + bytes);
        let array = heap::allocate(size, Kind::Scanned).cast::<Array>();
        // With no bytes to point at, the end of the header would keep its neighbour alive.
        let data = if size == size_of::<Array>() { array } else { array.add(1) };
        array.write(Array { data: data.cast(), len, writable_len: len, capacity: fitting(size - size_of::<Array>()) });
        return array;
    }
    let data = heap::allocate_zeroed(bytes, shape.kind());
    header(Array { data, len, writable_len: len, capacity: fitting(heap::usable_size(bytes)) })
}

pub(crate) unsafe extern "C" fn new(len: i64, shape: Shape) -> *mut Array {
    if len < 0 {
        panic_with(format_args!("an array cannot have the length {len}"));
    }
    with_capacity(len as usize, len as usize, shape)
}

/// A new array that is one element longer. The caller writes that element.
pub(crate) unsafe extern "C" fn extend(array: *mut Array, shape: Shape) -> *mut Array {
    let Array { data, len, capacity, .. } = *array;
    if len < capacity {
        let longer = header(Array { data, len: len + 1, writable_len: 0, capacity });
        (*array).writable_len = 0;
        (*array).capacity = 0;
        return longer;
    }
    let longer = with_capacity(len + 1, (len * 2).max(4), shape);
    ptr::copy_nonoverlapping(data, (*longer).data, len * shape.size());
    longer
}

pub(crate) unsafe extern "C" fn slice(array: *mut Array, start: i64, count: i64, shape: Shape) -> *mut Array {
    let bytes = (*array).byte_range(start, count, shape);
    if count == 0 {
        return new(0, shape);
    }
    (*array).writable_len = 0;
    header(Array { data: (*array).data.add(bytes.start), len: count as usize, writable_len: 0, capacity: 0 })
}

/// Gives the array storage of its own, unless it has that.
unsafe fn unshare(array: *mut Array, shape: Shape) {
    let Array { data: shared, len, writable_len, .. } = *array;
    if writable_len != len {
        let data = heap::allocate(len * shape.size(), shape.kind());
        ptr::copy_nonoverlapping(shared, data, len * shape.size());
        array.write(Array { data, len, writable_len: len, capacity: len });
    }
}

/// The bytes of a range of elements, ready to be written.
pub(crate) unsafe fn writable_range(array: *mut Array, start: i64, count: i64, shape: Shape) -> *mut [u8] {
    let bytes = (*array).byte_range(start, count, shape);
    if count > 0 {
        unshare(array, shape);
    }
    ptr::slice_from_raw_parts_mut((*array).data.add(bytes.start), bytes.len())
}

pub(crate) unsafe fn readable_range(array: *const Array, start: i64, count: i64, shape: Shape) -> *const [u8] {
    let bytes = (*array).byte_range(start, count, shape);
    ptr::slice_from_raw_parts((*array).data.add(bytes.start), bytes.len())
}

/// The slow path of `array[index] = value`, for an index that is not below `writable_len`.
pub(crate) unsafe extern "C" fn prepare_write(array: *mut Array, index: i64, shape: Shape) {
    if index as usize >= (*array).len {
        bad_index(index, (*array).len);
    }
    unshare(array, shape);
}

pub(crate) unsafe extern "C" fn bad_index(index: i64, len: usize) -> ! {
    panic_with(format_args!("index {index} is out of range for length {len}"))
}

pub(crate) unsafe extern "C" fn copy(
    target: *mut Array,
    target_start: i64,
    source: *const Array,
    source_start: i64,
    count: i64,
    shape: Shape,
) {
    let to = writable_range(target, target_start, count, shape);
    let from = readable_range(source, source_start, count, shape);
    ptr::copy(from.cast::<u8>(), to.cast(), from.len());
}

pub(crate) unsafe extern "C" fn clear(array: *mut Array, start: i64, count: i64, shape: Shape) {
    (*writable_range(array, start, count, shape)).fill(0);
}
