use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};
use taxi_trip::Time;

/// Where to start reading a topic.
#[derive(Clone, Debug, PartialEq)]
pub enum Position {
    Earliest,
    Latest,
    /// The same offset in every partition.
    Offset(i64),
    /// Partitions that are not listed start at their earliest.
    Offsets(BTreeMap<usize, i64>),
    /// From the earliest, keeping the trips with this dropoff or a later one.
    Dropoff(Time),
}

impl FromStr for Position {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let offset = |text: &str| text.trim().parse::<i64>().ok().filter(|offset| *offset >= 0);
        let pair = |pair: &str| {
            let (partition, at) = pair.split_once(':')?;
            Some((partition.trim().parse().ok()?, offset(at)?))
        };
        let offsets = || {
            let offsets: BTreeMap<usize, i64> = text.split(',').map(pair).collect::<Option<_>>()?;
            (offsets.len() == text.split(',').count()).then_some(Self::Offsets(offsets))
        };
        match text {
            "earliest" => Ok(Self::Earliest),
            "latest" => Ok(Self::Latest),
            _ => offset(text).map(Self::Offset).or_else(|| text.parse().ok().map(Self::Dropoff)).or_else(offsets).ok_or(
                "a position is earliest, latest, an offset (1200), an offset for each partition (0:1200,1:900), \
                 or a dropoff time (\"2022-03-15 08:00:00\")",
            ),
        }
    }
}

/// As it is typed in a shell.
impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Earliest => f.write_str("earliest"),
            Self::Latest => f.write_str("latest"),
            Self::Offset(offset) => write!(f, "{offset}"),
            Self::Offsets(offsets) => {
                f.write_str(&spell_pairs(offsets.iter().map(|(&partition, at)| (partition, at))))
            }
            Self::Dropoff(time) => write!(f, "'{time}'"),
        }
    }
}

impl Position {
    /// The offset to start from in each partition of `topic`, which have the `available` offsets.
    pub fn resolve(&self, topic: &str, available: &[Range<i64>]) -> Result<Vec<i64>> {
        match self {
            Self::Offset(offset) => {
                let end = available.iter().map(|offsets| offsets.end).max().unwrap_or(0);
                ensure!(*offset <= end, "{topic} has no offset {offset}: it ends at {end}");
            }
            Self::Offsets(offsets) => {
                for (&partition, &offset) in offsets {
                    let Some(Range { end, .. }) = available.get(partition) else {
                        bail!("{topic} has no partition {partition}: it has {}", available.len());
                    };
                    ensure!(offset <= *end, "{topic}/{partition} has no offset {offset}: it ends at {end}");
                }
            }
            Self::Earliest | Self::Latest | Self::Dropoff(_) => {}
        }
        let start = |(partition, &Range { start, end }): (usize, &Range<i64>)| {
            let wanted = match self {
                Self::Earliest | Self::Dropoff(_) => start,
                Self::Latest => end,
                Self::Offset(offset) => *offset,
                Self::Offsets(offsets) => offsets.get(&partition).copied().unwrap_or(start),
            };
            let nearest = wanted.min(end).max(start);
            if nearest != wanted {
                tracing::warn!(
                    "{topic}/{partition} has the offsets from {start} to {end}; starting at {nearest}"
                );
            }
            nearest
        };
        Ok(available.iter().enumerate().map(start).collect())
    }

    pub fn since(&self) -> Option<Time> {
        match self {
            Self::Dropoff(time) => Some(*time),
            _ => None,
        }
    }
}

/// Offsets as a position spells them: `0:1200,1:900`.
pub fn spell(offsets: &[i64]) -> String {
    spell_pairs(offsets.iter().enumerate())
}

fn spell_pairs<'a>(offsets: impl Iterator<Item = (usize, &'a i64)>) -> String {
    offsets.map(|(partition, offset)| format!("{partition}:{offset}")).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolve(text: &str) -> Result<String> {
        Ok(spell(&text.parse::<Position>().map_err(anyhow::Error::msg)?.resolve("t", &[10..100, 0..50])?))
    }

    #[test]
    fn every_form_resolves() {
        for (text, offsets) in [
            ("earliest", "0:10,1:0"),
            ("latest", "0:100,1:50"),
            ("60", "0:60,1:50"),
            ("5", "0:10,1:5"),
            ("1:7", "0:10,1:7"),
            ("1:50, 0:20", "0:20,1:50"),
            ("2022-03-15 08:00:00", "0:10,1:0"),
        ] {
            assert_eq!(resolve(text).unwrap(), offsets, "{text}");
            let position: Position = text.parse().unwrap();
            assert_eq!(position.to_string().trim_matches('\'').parse(), Ok(position));
        }
        assert!("2022-03-15".parse::<Position>().unwrap().since().is_some());
    }

    #[test]
    fn what_the_topic_never_had_is_refused() {
        for text in ["101", "1:51", "2:0", "0:1,0:2", "-1", "yesterday", ""] {
            assert!(resolve(text).is_err(), "{text}");
        }
    }
}
