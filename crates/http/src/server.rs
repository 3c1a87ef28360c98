//! A server at a base URL, and the requests that we make of it.
//!
//! Redirects are followed here and not by `ureq`, so that each step gets its own proxy, and gets the credentials only
//! if it goes to the server's own origin.

use std::fmt;
use std::time::{Duration, Instant, SystemTime};

use ureq::http::{HeaderValue, Response, StatusCode, Uri, header};
use ureq::{Body, RequestBuilder};

use crate::agents::Agents;
use crate::proxy::{self, ChosenProxy};
use crate::{Error, SetupError, body, credentials, redirect};

const MAX_REDIRECTS: usize = 10;

/// An answer that is not wanted is still read up to this size, so that its connection can be used again.
const MAX_DISCARDED_BYTES: u64 = 16 << 10;

/// Is told the bytes received so far, and the total if it is known.
pub type Progress<'a> = &'a mut dyn FnMut(u64, Option<u64>);

/// The time that any one request may take.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub connect: Duration,
    /// The longest time in which nothing is sent or received.
    pub silence: Duration,
    /// The time for the whole request, with its redirects and its body.
    pub total: Duration,
}

pub struct Server {
    base: Uri,
    shown: String,
    authorization: Option<HeaderValue>,
    limits: Limits,
    agents: Agents,
}

impl Server {
    /// A `token` is sent as a bearer token, in place of any login in the URL.
    pub fn new(url: &str, token: Option<&str>, limits: Limits) -> Result<Server, SetupError> {
        let url = url.trim();
        let scheme = url.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
        if !matches!(scheme.as_deref(), Some("http" | "https")) {
            return Err(SetupError::Scheme);
        }
        let base = redirect::parse(url).ok_or(SetupError::Malformed)?;
        let authorization = match token {
            Some(token) => Some(credentials::bearer(token).ok_or(SetupError::Token)?),
            None => credentials::split_login(url).0.map(credentials::basic),
        };
        Ok(Server { base, shown: credentials::redacted(url), authorization, limits, agents: Agents::default() })
    }

    pub fn has_credentials(&self) -> bool {
        self.authorization.is_some()
    }

    /// Downloads `path`, which lies below the base URL. A longer answer than `max_bytes` is an error.
    pub fn get(&self, path: &str, max_bytes: u64, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
        body::read(self.request(path, None)?, max_bytes, progress)
    }

    pub fn put(&self, path: &str, body: &[u8]) -> Result<(), Error> {
        self.request(path, Some(body)).map(discard)
    }

    /// Makes a `PUT` if there is an upload and otherwise a `GET`, and returns the answer if it is a success.
    fn request(&self, path: &str, upload: Option<&[u8]>) -> Result<Response<Body>, Error> {
        let deadline = Instant::now() + self.limits.total;
        let mut uri = self.url_of(path)?;
        for _ in 0..=MAX_REDIRECTS {
            let proxy = proxy::choose(&uri, |name| std::env::var(name).ok())?;
            let route = proxy.as_ref().map(ChosenProxy::describe).unwrap_or_default();
            let agent = self.agents.get(&uri, proxy.as_ref(), &self.limits);
            let sent = match upload {
                None => self.prepare(agent.get(&uri), &uri, proxy, deadline).call(),
                Some(body) => self.prepare(agent.put(&uri), &uri, proxy, deadline).send(body),
            };
            let response = sent.map_err(|error| Error::from_transport(error, &route))?;
            if response.status().is_success() {
                return Ok(response);
            }

            let (status, location) = (response.status(), header_text(&response, header::LOCATION));
            let retry_after =
                header_text(&response, header::RETRY_AFTER).and_then(|text| delay(&text, SystemTime::now()));
            discard(response);
            // "See Other" points at the outcome of an upload, and not at a place to repeat it.
            let may_follow = status.is_redirection() && (upload.is_none() || status != StatusCode::SEE_OTHER);
            match location {
                Some(location) if may_follow => uri = redirect::follow(&uri, &location)?,
                _ if self.is_own(&uri) => {
                    return Err(Error::Status { code: status.as_u16(), retry_after, detail: route });
                }
                _ => {
                    let detail = format!(" after a redirect to {}, which gets no credentials", redirect::origin(&uri));
                    return Err(Error::Status { code: status.as_u16(), retry_after, detail });
                }
            }
        }
        Err(Error::Lasting(format!("redirects more than {MAX_REDIRECTS} times")))
    }

    fn url_of(&self, path: &str) -> Result<Uri, Error> {
        let (origin, prefix) = (redirect::origin(&self.base), self.base.path().trim_end_matches('/'));
        let query = self.base.query().map(|query| format!("?{query}")).unwrap_or_default();
        redirect::parse(&format!("{origin}{prefix}/{path}{query}"))
            .ok_or_else(|| Error::Lasting(format!("cannot be asked for `{path}`")))
    }

    fn prepare<B>(
        &self,
        mut request: RequestBuilder<B>,
        uri: &Uri,
        proxy: Option<ChosenProxy>,
        deadline: Instant,
    ) -> RequestBuilder<B> {
        if let Some(authorization) = self.authorization.as_ref().filter(|_| self.is_own(uri)) {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        if let Some(authorization) = proxy.and_then(|proxy| proxy.authorization) {
            request = request.header(header::PROXY_AUTHORIZATION, authorization);
        }
        request.config().timeout_global(Some(deadline.saturating_duration_since(Instant::now()))).build()
    }

    fn is_own(&self, uri: &Uri) -> bool {
        redirect::origin(uri) == redirect::origin(&self.base)
    }
}

/// The base URL without its credentials.
impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

fn discard(response: Response<Body>) {
    // A failure here only costs the connection.
    body::read(response, MAX_DISCARDED_BYTES, &mut |_, _| {}).ok();
}

fn header_text(response: &Response<Body>, name: header::HeaderName) -> Option<String> {
    response.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned())
}

/// Reads the value of `Retry-After`, which is a number of seconds or a date.
fn delay(retry_after: &str, now: SystemTime) -> Option<Duration> {
    match retry_after.trim().parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => Some(httpdate::parse_http_date(retry_after.trim()).ok()?.duration_since(now).unwrap_or_default()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_with_a_slash_is_not_taken_for_a_port() {
        let limits = Limits { connect: Duration::ZERO, silence: Duration::ZERO, total: Duration::ZERO };
        assert!(matches!(Server::new("https://me:pass/word@a.test", None, limits), Err(SetupError::Malformed)));
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = httpdate::parse_http_date("Wed, 21 Oct 2015 07:28:00 GMT").unwrap();
        let seconds = |text| delay(text, now).map(|delay| delay.as_secs());
        assert_eq!(seconds("7"), Some(7));
        assert_eq!(seconds("Wed, 21 Oct 2015 07:28:09 GMT"), Some(9));
        assert_eq!(seconds("Tue, 20 Oct 2015 07:28:09 GMT"), Some(0));
        assert_eq!(seconds("soon"), None);
    }
}
