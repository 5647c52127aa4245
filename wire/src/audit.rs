//! Checks topics that someone else may have created, and mends them where that is safe and allowed.

use std::sync::PoisonError;

use taxi_trip::Span;

use crate::ffi::admin::{self, Resource, Settings};
use crate::{Cluster, Error, Retention, Topic};

/// What a topic is for, which decides the settings that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Trips. Other programs use it too, so it is never changed.
    Input,
    /// Rows with no key.
    Log,
    /// Keys whose last values must stay: a table, a checkpoint, or what has been published.
    Keyed,
}

impl Role {
    fn retention(self) -> Retention {
        match self {
            Self::Input | Self::Log => Retention::Everything,
            Self::Keyed => Retention::LastOfEachKey,
        }
    }
}

/// A setting that does not suit a topic's role.
#[derive(Debug, PartialEq)]
struct Finding {
    /// Completes "the topic ...".
    problem: String,
    cure: Vec<(&'static str, &'static str)>,
    gravity: Gravity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Gravity {
    /// Someone may want it so.
    Chosen,
    Unwise,
    /// Records would be lost or refused.
    Unsafe,
}

impl Cluster {
    /// Creates those of the topics that are missing, with so many partitions, and [checks](Self::audit) them all.
    pub fn prepare(&self, topics: &[(&str, usize, Role)], in_use: bool) -> Result<Vec<Topic>, Error> {
        let wanted = topics.iter().map(|&(name, partitions, role)| (name, partitions, role.retention()));
        let described = self.ensure(&Vec::from_iter(wanted))?;
        self.audit(&Vec::from_iter(topics.iter().map(|&(name, _, role)| (name, role))), in_use)?;
        Ok(described)
    }

    /// Checks each of the topics that exists, once.
    ///
    /// `in_use` says that they are known to be ours, from an earlier run. Only then is one that has records
    /// changed, since it might be another program's, and then none is refused, so that a job that ran goes on.
    pub fn audit(&self, topics: &[(&str, Role)], in_use: bool) -> Result<(), Error> {
        let mut hidden = Vec::new();
        for &(name, role) in topics {
            let audited = || self.audited.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(topic) = self.topic(name)?.filter(|topic| !audited().contains_key(&topic.id)) else {
                continue;
            };
            if role != Role::Input && topic.partitions > 1 {
                tracing::info!("{name} has {} partitions; only the first is used", topic.partitions);
            }
            let settings = admin::settings(self.native(), Resource::Topic(name))
                .map_err(|failure| Error::of_failure(&format!("check the settings of {name}"), &failure));
            let settings = match settings {
                Err(error) if !error.is_transient() => {
                    hidden.push(name);
                    Settings::new()
                }
                settings => settings?,
            };
            if let Some(finding) = judge(role, &settings, self.topic_options.chooses_retention()) {
                self.mend(name, role, &finding, in_use)?;
            }
            audited()
                .insert(topic.id, settings.get("max.message.bytes").and_then(|most| most.value.parse().ok()));
        }
        if !hidden.is_empty() {
            tracing::warn!(
                "cannot check the settings of {} without the DescribeConfigs right; see \"Existing topics\" in docs/operating-kafka.md for \
                 those that they need",
                hidden.join(", ")
            );
        }
        Ok(())
    }

    /// The least `max.message.bytes` of the topics that have been checked.
    pub(crate) fn largest_batch(&self) -> Option<usize> {
        self.audited.lock().unwrap_or_else(PoisonError::into_inner).values().flatten().copied().min()
    }

    fn mend(&self, name: &str, role: Role, finding: &Finding, in_use: bool) -> Result<(), Error> {
        let Finding { problem, cure, gravity } = finding;
        let cure_text =
            cure.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(",");
        let way_out = format!("change that with {}", self.tools().alter(name, &cure_text));
        if *gravity == Gravity::Chosen {
            tracing::info!("{name} {problem}; if that is not meant, {way_out}");
            return Ok(());
        }
        if role == Role::Input || !(in_use || self.offsets(name, 0)?.is_empty()) {
            tracing::warn!("{name} {problem}; {way_out}");
            return Ok(());
        }
        let doing = format!("mend {name}, which {problem}");
        match admin::alter(self.native(), name, cure).map_err(|failure| Error::of_failure(&doing, &failure)) {
            Ok(()) => tracing::info!("set {cure_text} on {name}, because otherwise it {problem}"),
            Err(error) if error.is_transient() => return Err(error),
            Err(error) if *gravity == Gravity::Unsafe && !in_use => return Err(error.advise(&way_out)),
            Err(error) => tracing::warn!("{}", error.advise(&way_out)),
        }
        Ok(())
    }
}

fn judge(role: Role, settings: &Settings, retention_is_chosen: bool) -> Option<Finding> {
    let policy = &settings.get("cleanup.policy")?.value;
    let limit = |key: &'static str| {
        let setting = settings.get(key)?;
        setting.value.parse::<i64>().ok().filter(|most| *most >= 0).map(|most| (key, most, setting.is_own))
    };
    let limits: Vec<_> = ["retention.ms", "retention.bytes"].into_iter().filter_map(limit).collect();
    let expiry = limits.first().filter(|_| policy.contains("delete")).map(|&(key, most, _)| match key {
        "retention.ms" => format!("deletes its records after {}", Span::from_seconds(most / 1000)),
        _ => format!("deletes its records beyond {most} bytes"),
    });
    let (compact, delete) = (("cleanup.policy", "compact"), ("cleanup.policy", "delete"));
    let mut keep: Vec<_> = limits.iter().map(|&(key, ..)| (key, "-1")).collect();
    let is_chosen = retention_is_chosen || limits.iter().any(|&(.., is_own)| is_own);
    let (problem, cure, gravity) = match (role, policy.contains("compact"), expiry) {
        (Role::Keyed, _, Some(expiry)) => {
            (format!("{expiry}, also those still needed"), vec![compact], Gravity::Unsafe)
        }
        (Role::Keyed, false, None) => {
            ("is not compacted, and only grows".into(), vec![compact], Gravity::Unwise)
        }
        (Role::Log, true, _) => {
            keep.insert(0, delete);
            ("is compacted, and refuses rows, which have no key".into(), keep, Gravity::Unsafe)
        }
        (Role::Input, true, _) => {
            keep.insert(0, delete);
            ("is compacted, and drops markers and trips that share a key".into(), keep, Gravity::Unwise)
        }
        (Role::Log, false, Some(expiry)) => {
            let gravity = if is_chosen { Gravity::Chosen } else { Gravity::Unwise };
            (format!("{expiry}, and then cannot rebuild its file"), keep, gravity)
        }
        (Role::Input, false, Some(expiry)) => (format!("{expiry}, read or not"), keep, Gravity::Chosen),
        (Role::Keyed, true, None) | (Role::Log | Role::Input, false, None) => return None,
    };
    Some(Finding { problem, cure, gravity })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ffi::admin::Setting;

    /// Kafka's defaults, but for the topic's `own` settings.
    fn verdict(role: Role, own: &[(&str, &str)]) -> Option<(Vec<(&'static str, &'static str)>, Gravity)> {
        let defaults =
            [("cleanup.policy", "delete"), ("retention.ms", "604800000"), ("retention.bytes", "-1")];
        let all = defaults.iter().map(|pair| (pair, false)).chain(own.iter().map(|pair| (pair, true)));
        let settings =
            all.map(|(&(key, value), is_own)| (key.into(), Setting { value: value.into(), is_own }));
        judge(role, &settings.collect(), false).map(|finding| (finding.cure, finding.gravity))
    }

    #[test]
    fn keys_must_not_expire_in_any_way() {
        let compact = ("cleanup.policy", "compact");
        let by_size = [("retention.ms", "-1"), ("retention.bytes", "9")];
        for own in [&[][..], &[("cleanup.policy", "compact,delete")], &by_size] {
            assert_eq!(verdict(Role::Keyed, own), Some((vec![compact], Gravity::Unsafe)), "{own:?}");
        }
        assert_eq!(verdict(Role::Keyed, &[("retention.ms", "-1")]), Some((vec![compact], Gravity::Unwise)));
        assert_eq!(verdict(Role::Keyed, &[compact]), None);
    }

    #[test]
    fn a_log_keeps_a_retention_that_was_set_on_it_and_cannot_be_compacted() {
        let for_good = ("retention.ms", "-1");
        assert_eq!(verdict(Role::Log, &[]), Some((vec![for_good], Gravity::Unwise)));
        assert_eq!(verdict(Role::Log, &[("retention.ms", "1000")]), Some((vec![for_good], Gravity::Chosen)));
        assert_eq!(verdict(Role::Log, &[for_good]), None);
        let cure = vec![("cleanup.policy", "delete"), for_good];
        assert_eq!(verdict(Role::Log, &[("cleanup.policy", "compact")]), Some((cure, Gravity::Unsafe)));
    }
}
