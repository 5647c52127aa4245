use std::ffi::OsString;
use std::io::{self, Write};
use std::{env, process};

/// Like `Parser::parse`, but an error that quotes a misplaced URL does not show its credentials.
pub fn parse<C: clap::Parser>() -> C {
    C::try_parse_from(env::args_os().map(protect_comment)).unwrap_or_else(|error| {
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

/// SQL may begin with a `--` comment. No flag has a line break, and a space before it keeps it from passing for one.
fn protect_comment(argument: OsString) -> OsString {
    let is_comment = |text: &str| {
        let first_line = text.strip_prefix("--").and_then(|rest| rest.split_once('\n'));
        // But a flag's value may have one.
        first_line.is_some_and(|(line, _)| line.split_once('=').is_none_or(|(name, _)| name.contains(' ')))
    };
    argument
        .to_str()
        .filter(|text| is_comment(text))
        .map_or(argument.clone(), |text| format!(" {text}").into())
}
