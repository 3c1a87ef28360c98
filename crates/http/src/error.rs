//! The ways in which a request fails. No message holds a password, a token or the query of a URL.

use std::io;
use std::time::Duration;

/// Why a server cannot be used at all. Each message is a clause about the server's settings.
#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error("its URL does not start with `http://` or `https://`")]
    Scheme,
    #[error("its URL is malformed (in a password, write `/`, `?` and `#` as `%2F`, `%3F` and `%23`)")]
    Malformed,
    #[error("its token has a character that an HTTP header cannot hold")]
    Token,
}

/// Why a request failed. Each message completes a sentence whose subject is the server.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("answered HTTP {code}{detail}")]
    Status {
        code: u16,
        /// How long the server asks us to wait before we try again.
        retry_after: Option<Duration>,
        /// Who gave the answer, if that may not have been the server itself.
        detail: String,
    },
    #[error("did not answer in time")]
    TimedOut,
    /// The connection failed, in a way that may pass.
    #[error("cannot be reached{0}")]
    Unreachable(String),
    #[error("cut off the download after {received} bytes: {cause}")]
    CutOff { received: usize, cause: String },
    #[error("sent more than the limit of {} MiB", .limit >> 20)]
    TooLarge { limit: u64 },
    /// Anything else, which another try would not change.
    #[error("{0}")]
    Lasting(String),
}

impl Error {
    pub fn status(&self) -> Option<u16> {
        match self {
            Error::Status { code, .. } => Some(*code),
            _ => None,
        }
    }

    /// `route` says how the request was sent, as in " through the proxy ...", and is empty for a direct one.
    pub(crate) fn from_transport(error: ureq::Error, route: &str) -> Error {
        match error {
            ureq::Error::Timeout(_) => Error::TimedOut,
            // This is how rustls reports a failed handshake.
            ureq::Error::Io(error) if error.kind() == io::ErrorKind::InvalidData => {
                Error::Lasting(format!("cannot be reached securely{route}: {}", crate::trust::explain(&error)))
            }
            ureq::Error::Io(error) => Error::Unreachable(format!("{route}: {}", describe(&error))),
            other => Error::Lasting(format!("cannot be reached{route}: {other}")),
        }
    }
}

/// An I/O error as a clause. For the system's own errors the kind says the same, without a number.
pub(crate) fn describe(error: &io::Error) -> String {
    use io::ErrorKind::{BrokenPipe, ConnectionRefused, ConnectionReset, HostUnreachable, NetworkUnreachable};
    match error.kind() {
        kind @ (BrokenPipe | ConnectionRefused | ConnectionReset | HostUnreachable | NetworkUnreachable) => {
            kind.to_string()
        }
        _ => error.to_string(),
    }
}
