//! The text of a source file, which is read only when something needs it.
//!
//! A plan knows the digest of an unchanged file from its stamp. Most files of a large program are never opened.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use beskid_digest::Digest;

use crate::text;

/// Decoded, without a byte-order mark, and with LF line ends. Clones share what was read.
#[derive(Clone)]
pub struct SourceText(Arc<Inner>);

struct Inner {
    /// Set if the text had not been read when the plan was made.
    path: Option<PathBuf>,
    digest: OnceLock<Digest>,
    text: OnceLock<Arc<str>>,
}

impl SourceText {
    pub(crate) fn unread(path: PathBuf, digest: Digest) -> SourceText {
        SourceText(Arc::new(Inner { path: Some(path), digest: digest.into(), text: OnceLock::new() }))
    }

    /// Of the text as it was when the plan was made.
    pub fn digest(&self) -> Digest {
        *self.0.digest.get_or_init(|| Digest::of_bytes(self.as_bytes()))
    }

    /// If the file has changed since the plan was made, this is its new text, or empty if it is gone.
    pub fn shared(&self) -> &Arc<str> {
        self.0.text.get_or_init(|| self.0.path.as_ref().and_then(|path| text::read(path).ok()).unwrap_or_default())
    }

    /// The text, unless the file has changed since the plan was made.
    pub fn verified(&self) -> Option<&Arc<str>> {
        let is_same = self.0.path.is_none() || Digest::of_bytes(self.as_bytes()) == self.digest();
        is_same.then(|| self.shared())
    }

    /// The text that the file has now, with a digest that fits it.
    pub(crate) fn reread(&self) -> SourceText {
        self.shared().clone().into()
    }
}

impl From<Arc<str>> for SourceText {
    fn from(text: Arc<str>) -> SourceText {
        SourceText(Arc::new(Inner { path: None, digest: OnceLock::new(), text: text.into() }))
    }
}

impl From<Cow<'_, str>> for SourceText {
    fn from(text: Cow<'_, str>) -> SourceText {
        Arc::<str>::from(text).into()
    }
}

impl Deref for SourceText {
    type Target = str;

    fn deref(&self) -> &str {
        self.shared()
    }
}

impl PartialEq for SourceText {
    fn eq(&self, other: &SourceText) -> bool {
        self.digest() == other.digest()
    }
}

impl Eq for SourceText {}

impl fmt::Debug for SourceText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the text {}", self.digest())
    }
}
