use std::net::{TcpListener, TcpStream};

use super::{Sandbox, until};

/// A port outside the range that the system hands to clients, so that it stays free while a broker is down.
pub fn free_port() -> u16 {
    std::iter::repeat_with(|| fastrand::u16(20_000..30_000))
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .unwrap()
}

/// A broker of the test's own, which it may kill.
pub struct Broker {
    home: Sandbox,
    port: u16,
    options: String,
    classpath: String,
}

impl Broker {
    pub fn start(controller_port: u16, options: &str) -> Self {
        Self::with_plugins(controller_port, options, "")
    }

    pub fn with_plugins(controller_port: u16, options: &str, classpath: &str) -> Self {
        let options = format!("--controller-port {controller_port} {options}");
        let broker =
            Self { home: Sandbox::new(), port: free_port(), options, classpath: classpath.to_owned() };
        broker.restart();
        broker
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    /// `$PORT` in the options is the broker's own.
    pub fn restart(&self) {
        let Self { port, options, classpath, .. } = self;
        self.home.run(&format!(
            "PORT={port}; CLASSPATH='{classpath}' kafka start --port $PORT --dir broker {options}"
        ));
    }

    pub fn is_listening(&self) -> bool {
        TcpStream::connect(self.address()).is_ok()
    }

    pub fn kill(&self) {
        self.home.run("kill -9 $(cat broker/pid) 2>/dev/null || true; rm -f broker/pid");
        until("the broker is gone", || !self.is_listening());
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        self.kill();
    }
}
