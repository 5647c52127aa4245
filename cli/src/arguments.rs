use std::io::{self, Write};
use std::{env, process};

/// Like `Parser::parse`, but an error that quotes a misplaced URL does not show its credentials.
pub fn parse<C: clap::Parser>() -> C {
    C::try_parse().unwrap_or_else(|error| {
        let (message, mut masked) = (error.to_string(), error.to_string());
        for argument in env::args_os() {
            let argument = argument.to_string_lossy();
            if let Some((login, _)) = argument.split_once("://").and_then(|(_, rest)| rest.rsplit_once('@')) {
                masked = masked.replace(&format!("://{login}@"), "://***@");
            }
        }
        if masked == message {
            error.exit();
        }
        let _ = io::stderr().write_all(masked.as_bytes());
        process::exit(error.exit_code())
    })
}
