//! The HTTP client that registries and the shared cache have in common.
//!
//! It adds to `ureq` what a company's network calls for: credentials that stay with their server, proxy variables
//! with the meaning that curl gives them, and the system's certificate authorities. It never retries, since only the
//! caller knows how long an answer is worth waiting for.
//!
//! Internal to the toolchain: this API may change in any release.

mod agents;
mod body;
mod credentials;
mod error;
mod forward_proxy;
mod proxy;
mod redirect;
mod server;
mod trust;

pub use credentials::split_login;
pub use error::{Error, SetupError};
pub use server::{Limits, Progress, Server};
