//! Takes the login out of a URL, and turns logins and tokens into headers.
//!
//! A login is removed as soon as a URL is read, so no later message or file can show it by mistake.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::percent_decode_str;
use ureq::http::HeaderValue;

/// Splits `scheme://user:password@host/path` into `user:password`, still percent-encoded, and the URL without it.
pub fn split_login(url: &str) -> (Option<&str>, String) {
    let Some((scheme, rest)) = url.split_once("://") else { return (None, url.to_owned()) };
    let authority = rest.split('/').next().unwrap_or(rest);
    // A user name is often an email address whose `@` nobody encoded, so the last one ends the login.
    match authority.rfind('@') {
        Some(at) => (Some(&rest[..at]), format!("{scheme}://{}", &rest[at + 1..])),
        None => (None, url.to_owned()),
    }
}

/// A URL as messages may show it, however malformed it is.
pub(crate) fn redacted(url: &str) -> String {
    let (_, url) = split_login(url);
    let (scheme, rest) = url.split_at(url.find("://").map_or(0, |colon| colon + "://".len()));
    // A password with an unencoded `/` looks like a port and a path.
    let rest = match rest.rsplit_once('@') {
        Some((before, after)) if before.contains(':') => format!("...@{after}"),
        _ => rest.to_owned(),
    };
    format!("{scheme}{}", rest.split(['?', '#']).next().unwrap_or_default().trim_end_matches('/'))
}

/// The header for a login as it is written in a URL.
pub(crate) fn basic(login: &str) -> HeaderValue {
    let mut decoded: Vec<u8> = percent_decode_str(login).collect();
    if !login.contains(':') {
        decoded.push(b':');
    }
    sensitive(&format!("Basic {}", BASE64_STANDARD.encode(decoded))).expect("base64 is valid in a header")
}

/// The header for a token, which may end in a line break if it was read from a file.
pub(crate) fn bearer(token: &str) -> Option<HeaderValue> {
    if token.is_ascii() { sensitive(&format!("Bearer {}", token.trim())) } else { None }
}

fn sensitive(text: &str) -> Option<HeaderValue> {
    let mut value = HeaderValue::from_str(text).ok()?;
    value.set_sensitive(true);
    Some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_form_of_a_password_is_shown() {
        for (url, shown) in [
            ("https://me:secret@host:8443/a/", "https://host:8443/a"),
            ("https://me@example.com:secret@host", "https://host"),
            ("https://secret@host/@scope", "https://host/@scope"),
            ("https://me:12/secret@host", "https://...@host"),
            ("https://me:sec#ret@host", "https://host"),
            ("me:secret@host", "...@host"),
            ("https://host/a?token=secret", "https://host/a"),
        ] {
            assert_eq!(redacted(url), shown);
        }
    }

    #[test]
    fn a_login_is_decoded_and_always_has_a_colon() {
        let encoded = |text: &str| format!("Basic {}", BASE64_STANDARD.encode(text));
        assert_eq!(basic("me%40example.com:a%2Fb+%C5%BC"), encoded("me@example.com:a/b+ż"));
        assert_eq!(basic("token"), encoded("token:"));
    }
}
