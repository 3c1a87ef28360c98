//! Keeps one `ureq` agent, with its pool of open connections, for each way of reaching a server.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::{Agent, Proxy, ProxyProtocol};

use crate::forward_proxy::ForwardProxyConnector;
use crate::proxy::ChosenProxy;
use crate::redirect::is_https;
use crate::{Limits, trust};

/// The shared cache makes this many requests side by side, and each should find its connection still open.
const IDLE_CONNECTIONS: usize = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Route {
    proxy: Option<Proxy>,
    forwards: bool,
    needs_tls: bool,
}

#[derive(Default)]
pub(crate) struct Agents(Mutex<HashMap<Route, Agent>>);

impl Agents {
    pub(crate) fn get(&self, uri: &Uri, proxy: Option<&ChosenProxy>, limits: &Limits) -> Agent {
        let route = Route {
            proxy: proxy.map(|chosen| chosen.proxy.clone()),
            forwards: proxy.is_some_and(|chosen| chosen.forwards),
            needs_tls: is_https(uri) || proxy.is_some_and(|chosen| chosen.proxy.protocol() == ProxyProtocol::Https),
        };
        let mut agents = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        agents.entry(route).or_insert_with_key(|route| new_agent(route, limits)).clone()
    }
}

fn new_agent(route: &Route, limits: &Limits) -> Agent {
    let routed = config(route.proxy.clone(), route.needs_tls, limits);
    match &route.proxy {
        Some(proxy) if route.forwards => {
            let direct = config(None, route.needs_tls, limits);
            let connector = ForwardProxyConnector { proxy: proxy.uri().clone(), direct };
            Agent::with_parts(routed, connector, DefaultResolver::default())
        }
        _ => routed.new_agent(),
    }
}

/// Statuses and redirects come back as answers, because `Server` has rules of its own for both.
fn config(proxy: Option<Proxy>, needs_tls: bool, limits: &Limits) -> Config {
    let builder = Config::builder()
        .proxy(proxy)
        .http_status_as_error(false)
        .max_redirects(0)
        .max_idle_connections(IDLE_CONNECTIONS)
        .max_idle_connections_per_host(IDLE_CONNECTIONS)
        .user_agent(concat!("beskid/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("gzip")
        .timeout_resolve(Some(limits.connect))
        .timeout_connect(Some(limits.connect))
        .timeout_per_read(Some(limits.silence))
        .timeout_per_write(Some(limits.silence));
    if needs_tls { builder.tls_config(trust::tls_config()).build() } else { builder.build() }
}
