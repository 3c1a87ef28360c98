//! Works out where a redirect leads. A request that started on HTTPS never leaves it.

use percent_encoding::{AsciiSet, CONTROLS, percent_encode};
use ureq::http::Uri;
use ureq::http::uri::Scheme;

use crate::Error;

/// What people and careless servers leave unencoded in a URL. Bytes outside ASCII are always encoded.
const UNSAFE_IN_URL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// Parses an `http` or `https` URL, without its login and its fragment.
pub(crate) fn parse(url: &str) -> Option<Uri> {
    let (_, url) = crate::split_login(url);
    let uri: Uri = percent_encode(url.as_bytes(), UNSAFE_IN_URL).to_string().parse().ok()?;
    let (host, authority) = (uri.host()?, uri.authority()?);
    let port_is_valid = uri.port_u16().is_some() || authority.as_str() == host;
    (!host.is_empty() && port_is_valid && (is_https(&uri) || uri.scheme() == Some(&Scheme::HTTP))).then_some(uri)
}

pub(crate) fn is_https(uri: &Uri) -> bool {
    uri.scheme() == Some(&Scheme::HTTPS)
}

/// The scheme, host and port, spelled so that equal origins are equal text.
pub(crate) fn origin(uri: &Uri) -> String {
    let (scheme, usual_port) = if is_https(uri) { ("https", 443) } else { ("http", 80) };
    let host = uri.host().unwrap_or_default().to_ascii_lowercase();
    match uri.port_u16() {
        Some(port) if port != usual_port => format!("{scheme}://{host}:{port}"),
        _ => format!("{scheme}://{host}"),
    }
}

/// The URL to ask next, when the answer for `current` had this `Location`.
pub(crate) fn follow(current: &Uri, location: &str) -> Result<Uri, Error> {
    let malformed = || Error::Lasting("redirects to something that is not an HTTP URL".to_owned());
    let target = parse(&absolute(current, location.trim())).ok_or_else(malformed)?;
    if !is_https(current) || is_https(&target) {
        return Ok(target);
    }

    // A server behind a TLS terminator believes that it is reached over plain HTTP, and often at another port, name
    // or prefix. We take the path that it means, and stay where we are.
    let with_slash = format!("{}/", current.path());
    let path = if target.path() != "/" && with_slash.ends_with(target.path()) {
        &with_slash
    } else if target.host().zip(current.host()).is_some_and(|(new, old)| new.eq_ignore_ascii_case(old)) {
        target.path()
    } else {
        return Err(Error::Lasting(format!("redirects to {}, which is not secure", origin(&target))));
    };
    let query = target.query().map(|query| format!("?{query}")).unwrap_or_default();
    parse(&format!("{}{path}{query}", origin(current))).ok_or_else(malformed)
}

/// Resolves a reference that may be relative to `base`.
fn absolute(base: &Uri, reference: &str) -> String {
    let (path, suffix) = reference.split_at(reference.find(['?', '#']).unwrap_or(reference.len()));
    if path.split('/').next().is_some_and(|first| first.contains(':')) {
        return reference.to_owned();
    }
    if path.starts_with("//") {
        return format!("{}:{reference}", base.scheme_str().unwrap_or_default());
    }
    let mut parts: Vec<&str> = if path.starts_with('/') { Vec::new() } else { base.path().split('/').collect() };
    if !path.is_empty() {
        parts.pop();
        for part in path.split('/') {
            match part {
                ".." if parts.len() > 1 => drop(parts.pop()),
                "." | ".." => {}
                _ => parts.push(part),
            }
        }
    }
    format!("{}{}{suffix}", origin(base), parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn followed(location: &str) -> String {
        let current = parse("https://a.test:8443/team/api/versions").unwrap();
        follow(&current, location).map_or_else(|error| error.to_string(), |target| target.to_string())
    }

    #[test]
    fn relative_references_are_resolved() {
        assert_eq!(followed("versions/"), "https://a.test:8443/team/api/versions/");
        assert_eq!(followed("../../../b c/ż?x=a:b#part"), "https://a.test:8443/b%20c/%C5%BC?x=a:b");
        assert_eq!(followed("?page=2"), "https://a.test:8443/team/api/versions?page=2");
        assert_eq!(followed("/top"), "https://a.test:8443/top");
        assert_eq!(followed("//me:secret@b.test/x"), "https://b.test/x");
        assert_eq!(followed("file:///x"), "redirects to something that is not an HTTP URL");
    }

    #[test]
    fn https_is_never_left() {
        for location in [
            "http://a.test/team/api/versions/",
            "http://A.test:8080/team/api/versions/",
            "http://backend.test:8080/api/versions/",
        ] {
            assert_eq!(followed(location), "https://a.test:8443/team/api/versions/");
        }
        assert_eq!(followed("http://a.test/moved?x"), "https://a.test:8443/moved?x");
        assert_eq!(followed("http://b.test/moved?secret"), "redirects to http://b.test, which is not secure");
    }

    #[test]
    fn an_origin_is_the_scheme_the_host_and_the_port() {
        let of = |url| origin(&parse(url).unwrap());
        assert_eq!(of("HTTPS://A.test:443/x"), of("https://a.test"));
        assert_ne!(of("https://a.test:444"), of("https://a.test"));
        assert_ne!(of("http://a.test:443"), of("https://a.test"));
    }
}
