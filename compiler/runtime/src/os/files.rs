//! The `__fs_` intrinsics, on which the core library builds its access to files and directories.

use core::ffi::c_int;
use core::slice;

use super::{READ_SIZE, c_string, check, record};
use crate::array::{self, Array, Element};
use crate::{Str, output, sys};

unsafe fn open(path: Str, flags: c_int) -> Option<c_int> {
    let fd = sys::open(c_string(path)?, flags | sys::O_CLOEXEC, 0o666);
    check(fd >= 0).then_some(fd)
}

pub(crate) unsafe extern "C" fn read(path: Str) -> Str {
    // The path may name a pipe whose writer waits for our output.
    output::flush();
    let Some(fd) = open(path, sys::O_RDONLY) else { return Str::EMPTY };
    let mut content = Str::EMPTY;
    let mut buffer = [0; READ_SIZE];
    while let chunk @ [_, ..] = super::read(fd, &mut buffer) {
        content = content.append(chunk);
    }
    sys::close(fd);
    if super::error() == 0 { content } else { Str::EMPTY }
}

pub(crate) unsafe extern "C" fn write(path: Str, content: Str, append: bool) -> bool {
    // The path may name standard output.
    output::flush();
    let mode = if append { sys::O_APPEND } else { sys::O_TRUNC };
    let Some(fd) = open(path, sys::O_WRONLY | sys::O_CREAT | mode) else { return false };
    let error = output::write_all(fd, content.bytes());
    let closed = check(sys::close(fd) == 0);
    if error == 0 { closed } else { record(error) }
}

pub(crate) unsafe extern "C" fn delete(path: Str) -> bool {
    c_string(path).is_some_and(|path| check(sys::remove(path) == 0))
}

pub(crate) unsafe extern "C" fn create_directory(path: Str) -> bool {
    c_string(path).is_some_and(|path| check(sys::mkdir(path, 0o777) == 0))
}

pub(crate) unsafe extern "C" fn rename(source: Str, target: Str) -> bool {
    c_string(source).zip(c_string(target)).is_some_and(|(source, target)| check(sys::rename(source, target) == 0))
}

#[repr(i64)]
pub(crate) enum EntryKind {
    Nothing,
    File,
    Directory,
}

pub(crate) unsafe extern "C" fn kind(path: Str) -> EntryKind {
    if let Some(fd) = open(path, sys::O_PATH | sys::O_DIRECTORY) {
        sys::close(fd);
        EntryKind::Directory
    } else if c_string(path).is_some_and(|path| check(sys::access(path, 0) == 0)) {
        EntryKind::File
    } else {
        EntryKind::Nothing
    }
}

pub(crate) unsafe extern "C" fn list(path: Str) -> *mut Array {
    let mut names = array::new(0, Str::SHAPE);
    let Some(directory) = c_string(path).map(|path| sys::opendir(path)).filter(|opened| check(!opened.is_null()))
    else {
        return names;
    };
    while let Some(entry) = sys::readdir(directory).as_ref() {
        let name = Str::from_c(entry.name.as_ptr());
        if !matches!(name.bytes(), b"." | b"..") {
            names = Array::push(names, name);
        }
    }
    sys::closedir(directory);
    slice::from_raw_parts_mut((*names).data.cast::<Str>(), (*names).len).sort_unstable_by_key(|name| name.bytes());
    names
}
