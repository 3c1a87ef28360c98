//! The certificate authorities that HTTPS trusts: those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name, the system's,
//! and the public ones that are built in for a system that has none.

use std::io;
use std::sync::{Arc, LazyLock};

use rustls::CertificateError;
use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

struct Authorities {
    certificates: RootCerts,
    /// Why a file of certificates could not be read. It matters only if a server then turns out to be untrusted.
    problem: Option<String>,
}

/// Reading them takes some milliseconds, so it waits for the first secure connection.
static AUTHORITIES: LazyLock<Authorities> = LazyLock::new(|| {
    let mut found = load_native_certs();
    if openssl_probe::has_ssl_cert_env_vars() || found.certs.is_empty() {
        // The variables have taken the place of the system's store, but they are meant to add to it.
        for directory in openssl_probe::candidate_cert_dirs() {
            found.certs.extend(load_certs_from_paths(None, Some(directory)).certs);
        }
    }
    let all = found.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    let certificates = RootCerts::from(all.map(|certificate| Certificate::from_der(certificate).to_owned()));
    Authorities { certificates, problem: found.errors.first().map(ToString::to_string) }
});

pub(crate) fn tls_config() -> TlsConfig {
    #[expect(deprecated, reason = "it lacks post-quantum key exchange, but the alternative is a large C library")]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography)
        .root_certs(AUTHORITIES.certificates.clone())
        .build()
}

/// Describes a failed handshake, with the way out if the server's authority is unknown.
pub(crate) fn explain(error: &io::Error) -> String {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)) => {
            let problem = AUTHORITIES.problem.as_ref().map(|problem| format!(" ({problem})")).unwrap_or_default();
            format!("its certificate is from an unknown authority; name the authority's in `SSL_CERT_FILE`{problem}")
        }
        _ => error.to_string(),
    }
}
