//! The trip files of a command, which may be given with `--input` or without it.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};

/// The group of both arguments, for what conflicts with them or requires them.
pub const INPUTS: &str = "inputs";
pub const NO_TRIPS: &str = "say where the trips are, with --input FILE or --brokers HOST:PORT";
const ARGUMENTS: [&str; 2] = ["files", "input"];

/// In the order of the command line, by which rows are numbered.
pub struct InputFiles(pub Vec<PathBuf>);

impl clap::Args for InputFiles {
    fn augment_args(command: Command) -> Command {
        let [files, input] = ARGUMENTS.map(|id| {
            Arg::new(id)
                .value_name("FILE")
                .num_args(1..)
                .action(ArgAction::Append)
                .value_parser(value_parser!(PathBuf))
        });
        command
            .arg(
                files
                    .value_parser(PathBufValueParser::new().try_map(refuse_url))
                    .help("Trip files or directories, or - for standard input; they are sorted together"),
            )
            .arg(input.long("input").help("The same as FILE"))
            .group(ArgGroup::new(INPUTS).args(ARGUMENTS).multiple(true))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// A URL that has lost its flag may hold a secret, which is masked only in the errors of the command line.
fn refuse_url(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.to_string_lossy().contains("://") && !path.exists() {
        return Err("unexpected argument; a URL is no file, and may lack a flag such as --schema-registry");
    }
    Ok(path)
}

impl clap::FromArgMatches for InputFiles {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let placed = |id| Some(matches.indices_of(id)?.zip(matches.get_many::<PathBuf>(id)?));
        let mut paths: Vec<_> = ARGUMENTS.into_iter().filter_map(placed).flatten().collect();
        paths.sort();
        Ok(Self(paths.into_iter().map(|(_, path)| path.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
