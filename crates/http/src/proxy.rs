//! Chooses the proxy for a URL from the environment, by curl's rules.
//!
//! Those rules are the ones that a company's machines are set up for. The choice is a pure function of the variables
//! and the URL, and it is made again after each redirect.

use std::net::IpAddr;

use ipnet::IpNet;
use ureq::http::{HeaderValue, Uri};
use ureq::{Proxy, ProxyProtocol};

use crate::redirect::is_https;
use crate::{Error, credentials};

/// A proxy, and the variable that named it.
#[derive(Debug)]
pub(crate) struct ChosenProxy {
    pub(crate) variable: &'static str,
    pub(crate) proxy: Proxy,
    /// Set if the proxy is sent the request itself, and not asked for a tunnel.
    pub(crate) forwards: bool,
    /// The login for a proxy that forwards. In a tunnel this header would reach the server.
    pub(crate) authorization: Option<HeaderValue>,
}

impl ChosenProxy {
    /// Continues a clause such as "cannot be reached".
    pub(crate) fn describe(&self) -> String {
        format!(" through the proxy {}:{} (from `{}`)", self.proxy.host(), self.proxy.port(), self.variable)
    }
}

/// `environment` gives the value of a variable.
pub(crate) fn choose(uri: &Uri, environment: impl Fn(&str) -> Option<String>) -> Result<Option<ChosenProxy>, Error> {
    let first_set = |names: &[&'static str]| {
        names.iter().find_map(|&name| Some((name, environment(name).filter(|value| !value.trim().is_empty())?)))
    };
    // `HTTP_PROXY` is left out, because under CGI any client can set it by sending a `Proxy` header.
    let names: &[&str] = if is_https(uri) {
        &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]
    } else {
        &["http_proxy", "all_proxy", "ALL_PROXY"]
    };
    let Some((variable, value)) = first_set(names) else { return Ok(None) };
    if first_set(&["no_proxy", "NO_PROXY"]).is_some_and(|(_, list)| is_exempt(uri.host().unwrap_or_default(), &list)) {
        return Ok(None);
    }

    let url = with_defaults(value.trim());
    let proxy = Proxy::new(&url)
        .map_err(|_| Error::Lasting(format!("cannot be reached: `{variable}` is not a proxy's URL")))?;
    let forwards = !is_https(uri) && matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    let authorization = credentials::split_login(&url).0.filter(|_| forwards).map(credentials::basic);
    Ok(Some(ChosenProxy { variable, proxy, forwards, authorization }))
}

/// Adds the scheme and the port that curl assumes.
fn with_defaults(proxy: &str) -> String {
    let (scheme, rest) = proxy.split_once("://").unwrap_or(("http", proxy));
    let authority = rest.split('/').next().unwrap_or(rest);
    let after_login_and_address = authority.rsplit(['@', ']']).next().unwrap_or(authority);
    let port = match after_login_and_address.contains(':') {
        true => "",
        false if scheme.eq_ignore_ascii_case("https") => ":443",
        false => ":1080",
    };
    format!("{scheme}://{authority}{port}")
}

/// Whether `list`, the value of `no_proxy`, covers `host`. Names are never resolved to addresses for this.
fn is_exempt(host: &str, list: &str) -> bool {
    if list.trim() == "*" {
        return true;
    }
    let mut entries = list.split([',', ' ', '\t']).filter(|entry| !entry.is_empty());
    match host.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => entries.any(|entry| covers_address(entry, address)),
        Err(_) => entries.any(|entry| covers_name(entry, host)),
    }
}

fn covers_address(entry: &str, address: IpAddr) -> bool {
    entry.parse::<IpNet>().is_ok_and(|network| network.contains(&address))
        || entry.trim_matches(['[', ']']).parse() == Ok(address)
}

/// An entry covers a name and all its subdomains. Dots at either end and the case of letters do not count.
fn covers_name(entry: &str, host: &str) -> bool {
    let [domain, host] = [entry, host].map(|name| name.trim_matches('.').to_ascii_lowercase());
    host.strip_suffix(&domain).is_some_and(|subdomain| subdomain.is_empty() || subdomain.ends_with('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &[(&str, &str)]) -> Result<Option<ChosenProxy>, Error> {
        let environment =
            |name: &str| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.to_string());
        choose(&url.parse().unwrap(), environment)
    }

    #[test]
    fn each_scheme_has_its_own_variables_in_curls_order() {
        let cases: [(&str, &[&str], Option<&str>); 8] = [
            ("http://a.test", &["https_proxy", "HTTPS_PROXY", "HTTP_PROXY"], None),
            ("http://a.test", &["ALL_PROXY", "http_proxy"], Some("http_proxy")),
            ("http://a.test", &["ALL_PROXY", "all_proxy"], Some("all_proxy")),
            ("https://a.test", &["http_proxy"], None),
            ("https://a.test", &["HTTPS_PROXY", "https_proxy"], Some("https_proxy")),
            ("https://a.test", &["all_proxy", "HTTPS_PROXY"], Some("HTTPS_PROXY")),
            ("https://a.test", &["ALL_PROXY"], Some("ALL_PROXY")),
            ("https://a.test", &[], None),
        ];
        for (url, names, expected) in cases {
            let variables = Vec::from_iter(names.iter().map(|name| (*name, "proxy.test:3128")));
            assert_eq!(chosen(url, &variables).unwrap().map(|chosen| chosen.variable), expected, "{url} {names:?}");
        }
        assert!(chosen("http://a.test", &[("http_proxy", "")]).unwrap().is_none());
        assert!(chosen("http://a.test", &[("http_proxy", "p.test"), ("NO_PROXY", "a.test")]).unwrap().is_none());
    }

    #[test]
    fn a_proxys_scheme_and_port_have_curls_defaults() {
        for (value, port, forwards) in [
            ("proxy.test", 1080, true),
            ("http://me:pass@proxy.test/", 1080, true),
            ("https://proxy.test", 443, true),
            ("[::1]:3128", 3128, true),
            ("socks5h://[::1]", 1080, false),
        ] {
            let chosen = chosen("http://a.test", &[("http_proxy", value)]).unwrap().unwrap();
            assert_eq!((chosen.proxy.port(), chosen.forwards), (port, forwards), "{value}");
        }
    }

    #[test]
    fn a_malformed_proxy_is_an_error_that_hides_its_value() {
        let error = chosen("http://a.test", &[("all_proxy", "gopher://me:secret@proxy.test")]).unwrap_err();
        assert_eq!(error.to_string(), "cannot be reached: `all_proxy` is not a proxy's URL");
    }

    #[test]
    fn no_proxy_covers_subdomains_and_networks() {
        for (host, list, expected) in [
            ("a.test", "*", true),
            ("a.test", "b.test,*", false),
            ("a.test", " b.test , A.TEST. ", true),
            ("x.a.test", "a.test", true),
            ("a.test", ".a.test", true),
            ("ba.test", "a.test", false),
            ("a.test", "x.a.test,,.", false),
            ("127.0.0.1", "localhost", false),
            ("127.0.0.1", "0.0.1", false),
            ("127.0.0.1", "localhost, 127.0.0.1", true),
            ("127.0.3.4", "127.0.0.0/16", true),
            ("127.1.0.1", "127.0.0.0/16", false),
            ("[::1]", "::1", true),
            ("[2001:db8::5]", "2001:db8::/32", true),
        ] {
            assert_eq!(is_exempt(host, list), expected, "{host} in {list}");
        }
    }
}
