use std::io::{self, Write};
use std::process::ExitCode;

use crate::{LogOptions, Shell, stop};

/// An error in how the command was called, which exits with 2 instead of 1.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongCall(pub String);

/// Runs a command with logs and signals set up, and turns its outcome into a message and an exit code.
pub fn run(logs: LogOptions, command: impl FnOnce() -> anyhow::Result<()>) -> ExitCode {
    logs.install();
    let Err(error) = stop::install().map_err(Into::into).and_then(|()| command()) else {
        return ExitCode::SUCCESS;
    };
    let is_closed_pipe = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
    if error.chain().filter_map(|cause| cause.downcast_ref()).any(is_closed_pipe) {
        return ExitCode::SUCCESS;
    }
    tracing::error!(target: crate::logs::OUTCOME, "{error:#}");
    let wrong_call = error.is::<WrongCall>()
        || matches!(error.downcast_ref(), Some(taxi_wire::Error::Settings(_)))
        || matches!(error.downcast_ref(), Some(taxi_ingest::Error::ColumnTwice(_)));
    ExitCode::from(if wrong_call { 2 } else { 1 })
}

/// Prints the script that completes the command `C` in a shell.
pub fn print_completions<C: clap::CommandFactory>(shell: Shell) -> anyhow::Result<()> {
    let mut command = C::command();
    let name = command.get_name().to_owned();
    // clap_complete panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    Ok(io::stdout().write_all(&script)?)
}
