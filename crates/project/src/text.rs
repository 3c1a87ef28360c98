//! The one way in which sources and manifests are read and written back.
//!
//! Whatever the file's encoding and line ends, the compiler sees UTF-8 with LF and no byte-order mark.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, Span, codes};
use similar::{Algorithm, DiffOp};

use crate::atomic_write::edit_file;
pub use crate::atomic_write::write_atomically;

pub const MAX_FILE_BYTES: u64 = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{}", describe(.0))]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    /// `offset` is a place in `lossy`, the best that could be made of the file.
    #[error("{cause}")]
    Encoding { cause: String, offset: u32, lossy: Arc<str> },
}

impl ReadError {
    /// The error for a source file that diagnostics call `name`.
    pub fn to_diagnostic(&self, name: &str) -> Diagnostic {
        let (code, offset, help) = match self {
            ReadError::Io(_) => (codes::E3010, 0, None),
            ReadError::Encoding { offset, .. } => (codes::E3011, *offset, Some("save the file as UTF-8")),
            ReadError::TooLarge => (codes::E3012, 0, Some("split it into several modules")),
        };
        let location = Location { file: name.into(), span: Span::new(offset, offset) };
        let help = help.map(str::to_owned);
        Diagnostic { help, ..Diagnostic::new(code, format!("cannot read `{name}`: {self}")).at(location) }
    }
}

/// An I/O error as a clause, without its number.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    let mut characters = text.split(" (os error").next().unwrap_or_default().chars();
    characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect()
}

pub fn read(path: &Path) -> Result<Arc<str>, ReadError> {
    decode(&read_bytes(path)?)
}

pub fn decode(bytes: &[u8]) -> Result<Arc<str>, ReadError> {
    Ok(with_lf(&Encoding::of(bytes).decode(bytes)?).into())
}

/// Text with each line end as LF. A lone CR is a line end only in a file that has no other kind.
pub fn with_lf(text: &str) -> Cow<'_, str> {
    match (text.contains('\r'), text.contains('\n')) {
        (false, _) => text.into(),
        (true, true) => text.replace("\r\n", "\n").into(),
        (true, false) => text.replace('\r', "\n").into(),
    }
}

/// Replaces `old`, the text that was read from `path`, by `new`, in the file's own encoding and line ends. The file
/// does not change if someone has edited it meanwhile. Diagnostics call it `name`.
pub fn write_back(path: &Path, name: &str, old: &str, new: &str) -> Result<(), Box<Diagnostic>> {
    let attempt = || -> Result<(), ReadError> {
        let bytes = read_bytes(path)?;
        let encoding = Encoding::of(&bytes);
        let saved = encoding.decode(&bytes)?;
        if with_lf(&saved) != old {
            return Err(io::Error::other("it has changed since it was read").into());
        }
        Ok(edit_file(path, &encoding.encode(&with_line_ends_of(&saved, old, new)))?)
    };
    attempt().map_err(|error| {
        let location = Location { file: name.into(), span: Span::default() };
        Box::new(Diagnostic::new(codes::E3013, format!("cannot write `{name}`: {error}")).at(location))
    })
}

/// As `write_atomically`, for a file that a user asked for by this path.
pub fn write_output(path: &Path, bytes: &[u8]) -> Result<(), Box<Diagnostic>> {
    write_atomically(path, bytes).map_err(|error| unwritable(path, &error))
}

/// As `write_output`, and makes the directories on the way to it.
pub fn write_new(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Box<Diagnostic>> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| unwritable(path, &error))?;
    write_output(path, bytes.as_ref())
}

/// Whether nothing is at `path`, or an empty directory.
pub fn is_vacant(path: &Path) -> bool {
    path.symlink_metadata().is_err() || fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none())
}

pub fn unwritable(path: &Path, error: &io::Error) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(codes::E3013, format!("cannot write `{}`: {}", path.display(), describe(error))))
}

/// What tells a file from all others, however many links and paths lead to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileIdentity {
    device: u64,
    inode: u64,
}

impl FileIdentity {
    pub fn of(path: &Path) -> Option<FileIdentity> {
        fs::metadata(path).ok().as_ref().map(FileIdentity::from)
    }
}

impl From<&fs::Metadata> for FileIdentity {
    fn from(metadata: &fs::Metadata) -> FileIdentity {
        FileIdentity { device: metadata.dev(), inode: metadata.ino() }
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    // Asked before opening, which would block on a named pipe.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file").into());
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(ReadError::TooLarge);
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// `new` with the line ends of `saved`, whose normal form is `old`. Where those are mixed, a line that stays keeps its
/// own, and a new line gets the commoner one.
fn with_line_ends_of(saved: &str, old: &str, new: &str) -> String {
    let (all, crlf) = (saved.matches('\n').count(), saved.matches("\r\n").count());
    if all == 0 && saved.contains('\r') {
        return new.replace('\n', "\r");
    }
    let usual = if crlf * 2 > all { "\r\n" } else { "\n" };
    if crlf == 0 || crlf == all {
        return new.replace('\n', usual);
    }
    let [saved, old, new] = [saved, old, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let pieces = similar::capture_diff_slices(Algorithm::Myers, &old, &new).into_iter().map(|change| match change {
        DiffOp::Equal { .. } => saved[change.old_range()].concat(),
        _ => new[change.new_range()].concat().replace('\n', usual),
    });
    pieces.collect()
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8 { mark: bool },
    Utf16 { big_endian: bool },
}

impl Encoding {
    fn of(bytes: &[u8]) -> Encoding {
        match bytes {
            [0xFF, 0xFE, ..] => Encoding::Utf16 { big_endian: false },
            [0xFE, 0xFF, ..] => Encoding::Utf16 { big_endian: true },
            _ => Encoding::Utf8 { mark: bytes.starts_with("\u{FEFF}".as_bytes()) },
        }
    }

    fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
        match (self, bytes) {
            (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) => Err(undecodable("it is saved as UTF-32", "", "")),
            (_, [0, _, ..] | [_, 0, ..]) => {
                Err(undecodable("it has NUL bytes, as in UTF-16 without a byte-order mark", "", ""))
            }
            (Encoding::Utf8 { mark }, _) => decode_utf8(&bytes[if mark { 3 } else { 0 }..]).map(Cow::Borrowed),
            (Encoding::Utf16 { big_endian }, _) => decode_utf16(&bytes[2..], big_endian).map(Cow::Owned),
        }
    }

    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Encoding::Utf8 { mark } => [if mark { "\u{FEFF}" } else { "" }, text].concat().into_bytes(),
            Encoding::Utf16 { big_endian } => {
                let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                std::iter::once(0xFEFF).chain(text.encode_utf16()).flat_map(to_bytes).collect()
            }
        }
    }
}

fn decode_utf8(bytes: &[u8]) -> Result<&str, ReadError> {
    str::from_utf8(bytes).map_err(|error| {
        let (good, rest) = bytes.split_at(error.valid_up_to());
        let cause = format!("byte 0x{:02X} is not UTF-8; the file may be in a code page such as Windows-1252", rest[0]);
        undecodable(&cause, &String::from_utf8_lossy(good), &String::from_utf8_lossy(rest))
    })
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String, ReadError> {
    let from_bytes = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(from_bytes)) {
        text.push(character.map_err(|_| undecodable("its UTF-16 has half a surrogate pair", &text, "\u{FFFD}"))?);
    }
    if odd.is_empty() { Ok(text) } else { Err(undecodable("its UTF-16 ends within a character", &text, "\u{FFFD}")) }
}

fn undecodable(cause: &str, before: &str, rest: &str) -> ReadError {
    let before = with_lf(before);
    let lossy = [&*before, &*with_lf(rest)].concat().into();
    ReadError::Encoding { cause: cause.to_owned(), offset: before.len() as u32, lossy }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(saved: &[u8], new: &str) -> Vec<u8> {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("A.bd");
        fs::write(&path, saved).unwrap();
        write_back(&path, "A.bd", &read(&path).unwrap(), new).unwrap();
        fs::read(&path).unwrap()
    }

    #[test]
    fn writing_back_keeps_the_encoding_and_line_ends() {
        assert_eq!(rewritten(b"\xEF\xBB\xBFa\r\n", "é\nb\n"), "\u{FEFF}é\r\nb\r\n".as_bytes());
        assert_eq!(rewritten(b"\xFF\xFEa\0\r\0\n\0", "b\n"), b"\xFF\xFEb\0\r\0\n\0");
        assert_eq!(rewritten(b"\xFE\xFF\0a", "𝄞"), b"\xFE\xFF\xD8\x34\xDD\x1E");
        assert_eq!(rewritten(b"a\rb\r", "a\nc\n"), b"a\rc\r");
    }

    #[test]
    fn untouched_lines_keep_mixed_line_ends() {
        assert_eq!(rewritten(b"a\r\nb\nc\r\nd\r\ne", "a\nb\nX\nY\nd\ne"), b"a\r\nb\nX\r\nY\r\nd\r\ne");
    }

    #[test]
    fn a_file_edited_meanwhile_is_left_alone() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("A.bd");
        fs::write(&path, "newer").unwrap();
        assert_eq!(write_back(&path, "A.bd", "older", "fixed").unwrap_err().code, codes::E3013);
        assert_eq!(fs::read_to_string(&path).unwrap(), "newer");
    }
}
