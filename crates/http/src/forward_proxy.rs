//! Sends plain `http://` requests through a proxy, as `GET http://host/path`.
//!
//! `ureq` asks every HTTP proxy for a tunnel, which most allow only to port 443. So this connector opens the
//! connection to the proxy itself, and writes the server's origin into the first line of each request.

use ureq::Error;
use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport};

#[derive(Debug)]
pub(crate) struct ForwardProxyConnector {
    pub(crate) proxy: Uri,
    /// The agent's configuration without a proxy, for the connection to the proxy.
    pub(crate) direct: Config,
}

impl Connector for ForwardProxyConnector {
    type Out = ForwardingTransport;

    fn connect(&self, details: &ConnectionDetails<'_>, _: Option<()>) -> Result<Option<Self::Out>, Error> {
        let to_proxy = ConnectionDetails {
            uri: &self.proxy,
            addrs: details.resolver.resolve(&self.proxy, &self.direct, details.timeout)?,
            config: &self.direct,
            current_time: details.current_time.clone(),
            run_connector: details.run_connector.clone(),
            register_shutdown: details.register_shutdown.clone(),
            ..*details
        };
        let origin = crate::redirect::origin(details.uri);
        let connection = DefaultConnector::default().connect(&to_proxy, None)?;
        Ok(connection.map(|connection| ForwardingTransport { connection, origin, expects_request: true }))
    }
}

/// A connection to the proxy that serves one origin, since `ureq` pools connections by their origin.
#[derive(Debug)]
pub(crate) struct ForwardingTransport {
    connection: Box<dyn Transport>,
    origin: String,
    /// Requests and answers take turns, so the first output after any input starts a request.
    expects_request: bool,
}

impl Transport for ForwardingTransport {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.connection.buffers()
    }

    fn transmit_output(&mut self, mut amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        if std::mem::take(&mut self.expects_request) {
            let (output, origin) = (self.connection.buffers().output(), self.origin.as_bytes());
            let path_start = output[..amount].iter().position(|&byte| byte == b'/');
            let Some(path_start) = path_start.filter(|_| amount + origin.len() <= output.len()) else {
                return Err(Error::BadUri("the request is too long for a proxy".to_owned()));
            };
            output.copy_within(path_start..amount, path_start + origin.len());
            output[path_start..][..origin.len()].copy_from_slice(origin);
            amount += origin.len();
        }
        self.connection.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.expects_request = true;
        self.connection.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.connection.is_open()
    }
}
