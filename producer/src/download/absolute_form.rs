//! A plain HTTP request to a proxy names the whole URL: `GET http://host/path`.
//!
//! ureq would ask for a tunnel instead, which proxies usually allow only to port 443.

use ureq::config::Config;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error};

/// An agent for one GET, which puts `origin` before its path.
pub fn agent(config: Config, origin: String) -> Agent {
    Agent::with_parts(config, DefaultConnector::new().chain(Origin(origin)), DefaultResolver::default())
}

#[derive(Debug)]
struct Origin(String);

impl<T: Transport> Connector<T> for Origin {
    type Out = AbsoluteForm<T>;

    fn connect(&self, _: &ConnectionDetails, chained: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(chained.map(|inner| AbsoluteForm { inner, origin: self.0.clone() }))
    }
}

#[derive(Debug)]
struct AbsoluteForm<T> {
    inner: T,
    /// Empty once it has been sent.
    origin: String,
}

impl<T: Transport> Transport for AbsoluteForm<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let origin = std::mem::take(&mut self.origin);
        let output = self.inner.buffers().output();
        let (method, rest) = output[..amount].split_at("GET ".len().min(amount));
        let request = [method, origin.as_bytes(), rest].concat();
        let too_long = || Error::BadUri("it is too long".into());
        output.get_mut(..request.len()).ok_or_else(too_long)?.copy_from_slice(&request);
        self.inner.transmit_output(request.len(), timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
