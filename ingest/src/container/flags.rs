//! What the flags that name columns and zones mean for a command's inputs.

use super::Input;
use crate::error::Error;
use crate::format::column_map::{NameMatch, list};
use crate::options::ReadOptions;

/// Refuses a `--column` that fits none of the inputs: the column would be missing, or be read from another.
pub fn check_columns(inputs: &mut [Input], options: &ReadOptions) -> Result<(), Error> {
    for flag in &options.columns {
        let names_folder = |input: &Input| input.partition_keys().any(|key| flag.rank(key).is_some());
        if inputs.iter().any(|input| flag.fits(input.format.names()) || names_folder(input)) {
            continue;
        }
        let is_sure = !inputs.iter().any(|input| input.format.may_have_more_names());
        let Some(input) = inputs.first_mut() else { break };
        let names = input.format.names();
        let cause = match (flag.position(), names.is_empty()) {
            (Some(_), _) => {
                format!("{flag} is for rows with no header; give one of the names {}", list(names))
            }
            (None, true) => format!("it has no header for {flag}; give the column's position, from 1"),
            (None, false) => format!("{flag} names none of its columns, which are {}", list(names)),
        };
        if is_sure {
            return Err(Error::unreadable(&input.name, cause));
        }
        input.notices.push(format!("{}: in its first rows, {cause}.", input.name));
    }
    Ok(())
}

/// The flags that decide which trips these inputs give, as a state stores them. The zones' names are among them only
/// if an input may have zones by name, or does have them by names that were found. Otherwise they may come and go.
pub fn fingerprint<'a>(inputs: impl IntoIterator<Item = &'a Input>, options: &ReadOptions) -> String {
    let names = |input: &Input| {
        input.format.names().iter().chain(input.partition_keys()).cloned().collect::<Vec<_>>()
    };
    let needs_names = inputs.into_iter().any(|input| match options.zones.path() {
        Some(_) => NameMatch::may_name_zones(&names(input), options),
        None => input.zones.is_lenient(),
    });
    let zones = options.zones.fingerprint().filter(|_| needs_names).unwrap_or_default();
    format!("{zones} {}", options.fingerprint()).trim().to_owned()
}
