//! Which files of a Delta log make up its latest version, going by their names.

use std::collections::BTreeMap;

use super::LOG;
use crate::container::table::log_file::{RESTORE, number};

#[derive(Debug, PartialEq)]
pub struct LogSegment<'a> {
    pub version: u64,
    /// The parts of the latest whole checkpoint, if there is one.
    pub checkpoint: Vec<&'a str>,
    pub commits: Vec<&'a str>,
}

impl<'a> LogSegment<'a> {
    /// `_last_checkpoint` only spares a listing of a remote store, and may be stale, so it is not used.
    pub fn of(names: &'a [String]) -> Result<Self, String> {
        let (mut latest, mut commits) = (None, BTreeMap::new());
        // By version and number of parts.
        let mut checkpoints = BTreeMap::<(u64, u64), BTreeMap<u64, &str>>::new();
        for name in names {
            let words: Vec<_> = name.split('.').collect();
            let Some(version) =
                words.first().filter(|digits| digits.len() == 20).and_then(|digits| number(digits))
            else {
                continue;
            };
            let part = match words[1..] {
                ["json"] => commits.insert(version, name.as_str()).and(None),
                // It is written after its commit, and so shows that there was one.
                ["crc"] => None,
                ["checkpoint", "parquet"] | ["checkpoint", _, "json" | "parquet"] => Some((1, 1)),
                ["checkpoint", part, parts, "parquet"] => number(part).zip(number(parts)),
                _ => continue,
            };
            if let Some((part, parts)) = part.filter(|(part, parts)| (1..=*parts).contains(part)) {
                let known = checkpoints.entry((version, parts)).or_default().entry(part).or_insert(name);
                *known = name.as_str().max(*known);
            }
            latest = latest.max(Some(version));
        }
        let version = latest.ok_or_else(|| format!("its {LOG} has no commits; {RESTORE}"))?;
        let whole = checkpoints.into_iter().rfind(|((_, count), parts)| parts.len() as u64 == *count);
        let covered = whole.as_ref().map(|&((version, _), _)| version);
        let commit = |due| {
            commits.get(&due).copied().ok_or_else(|| {
                format!(
                    "{LOG}/{due:020}.json is missing, and no whole checkpoint stands in for it; {RESTORE}"
                )
            })
        };
        let due = (covered.unwrap_or(0)..=version).skip(covered.is_some().into());
        Ok(Self {
            version,
            checkpoint: whole.into_iter().flat_map(|(_, parts)| parts.into_values()).collect(),
            commits: due.map(commit).collect::<Result<_, _>>()?,
        })
    }
}
