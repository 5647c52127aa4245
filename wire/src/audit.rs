//! Checks topics that someone else may have created, and repairs them where that is safe and allowed.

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
    fix: Vec<(&'static str, &'static str)>,
    severity: Severity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Severity {
    /// It may be deliberate.
    Deliberate,
    /// The topic grows without bound, or may lose records that a rebuild needs.
    Risky,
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
    /// `in_use` says that an earlier run has used them. Without it, a topic that has records is never changed, since
    /// it might be another program's. With it, a wrong setting is only a warning, so that a job that ran goes on.
    pub fn audit(&self, topics: &[(&str, Role)], in_use: bool) -> Result<(), Error> {
        let mut unchecked = Vec::new();
        for &(name, role) in topics {
            let audited = || self.audited.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(topic) = self.topic(name)?.filter(|topic| !audited().contains_key(&topic.id)) else {
                continue;
            };
            if role != Role::Input && topic.partitions > 1 {
                tracing::info!("{name} has {} partitions; only the first is used", topic.partitions);
            }
            let settings = admin::settings(self.native(), Resource::Topic(name))
                .map_err(|failure| Error::of_admin(&format!("check the settings of {name}"), &failure));
            let settings = match settings {
                Err(error) if !error.is_transient() => {
                    unchecked.push(name);
                    Settings::new()
                }
                settings => settings?,
            };
            if let Some(finding) = check(role, &settings, self.topic_options.chooses_retention()) {
                self.repair(name, role, &finding, in_use)?;
            }
            audited()
                .insert(topic.id, settings.get("max.message.bytes").and_then(|most| most.value.parse().ok()));
        }
        if !unchecked.is_empty() {
            tracing::warn!(
                "cannot check the settings of {} without the DescribeConfigs right; see \"Existing topics\" in docs/operating-kafka.md for \
                 those that they need",
                unchecked.join(", ")
            );
        }
        Ok(())
    }

    /// The least `max.message.bytes` of the topics that have been checked.
    pub(crate) fn largest_batch(&self) -> Option<usize> {
        self.audited.lock().unwrap_or_else(PoisonError::into_inner).values().flatten().copied().min()
    }

    fn repair(&self, name: &str, role: Role, finding: &Finding, in_use: bool) -> Result<(), Error> {
        let Finding { problem, fix, severity } = finding;
        let fix_text = fix.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(",");
        let advice = format!("change that with {}", self.tools().alter(name, &fix_text));
        if *severity == Severity::Deliberate {
            tracing::info!("{name} {problem}; if that is not meant, {advice}");
            return Ok(());
        }
        if role == Role::Input || !(in_use || self.offsets(name, 0)?.is_empty()) {
            tracing::warn!("{name} {problem}; {advice}");
            return Ok(());
        }
        let doing = format!("mend {name}, which {problem}");
        match admin::alter(self.native(), name, fix).map_err(|failure| Error::of_admin(&doing, &failure)) {
            Ok(()) => tracing::info!("set {fix_text} on {name}, because otherwise it {problem}"),
            Err(error) if error.is_transient() => return Err(error),
            Err(error) if *severity == Severity::Unsafe && !in_use => return Err(error.advise(&advice)),
            Err(error) => tracing::warn!("{}", error.advise(&advice)),
        }
        Ok(())
    }
}

fn check(role: Role, settings: &Settings, retention_is_chosen: bool) -> Option<Finding> {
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
    let (problem, fix, severity) = match (role, policy.contains("compact"), expiry) {
        (Role::Keyed, _, Some(expiry)) => {
            (format!("{expiry}, also those still needed"), vec![compact], Severity::Unsafe)
        }
        (Role::Keyed, false, None) => {
            ("is not compacted, and only grows".into(), vec![compact], Severity::Risky)
        }
        (Role::Log, true, _) => {
            keep.insert(0, delete);
            ("is compacted, and refuses rows, which have no key".into(), keep, Severity::Unsafe)
        }
        (Role::Input, true, _) => {
            keep.insert(0, delete);
            ("is compacted, and drops markers and trips that share a key".into(), keep, Severity::Risky)
        }
        (Role::Log, false, Some(expiry)) => {
            let severity = if is_chosen { Severity::Deliberate } else { Severity::Risky };
            (format!("{expiry}, and then cannot rebuild its file"), keep, severity)
        }
        (Role::Input, false, Some(expiry)) => (format!("{expiry}, read or not"), keep, Severity::Deliberate),
        (Role::Keyed, true, None) | (Role::Log | Role::Input, false, None) => return None,
    };
    Some(Finding { problem, fix, severity })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ffi::admin::Setting;

    /// Kafka's defaults, but for the topic's `own` settings.
    fn verdict(role: Role, own: &[(&str, &str)]) -> Option<(Vec<(&'static str, &'static str)>, Severity)> {
        let defaults =
            [("cleanup.policy", "delete"), ("retention.ms", "604800000"), ("retention.bytes", "-1")];
        let all = defaults.iter().map(|pair| (pair, false)).chain(own.iter().map(|pair| (pair, true)));
        let settings =
            all.map(|(&(key, value), is_own)| (key.into(), Setting { value: value.into(), is_own }));
        check(role, &settings.collect(), false).map(|finding| (finding.fix, finding.severity))
    }

    #[test]
    fn keys_must_not_expire_in_any_way() {
        let compact = ("cleanup.policy", "compact");
        let by_size = [("retention.ms", "-1"), ("retention.bytes", "9")];
        for own in [&[][..], &[("cleanup.policy", "compact,delete")], &by_size] {
            assert_eq!(verdict(Role::Keyed, own), Some((vec![compact], Severity::Unsafe)), "{own:?}");
        }
        assert_eq!(verdict(Role::Keyed, &[("retention.ms", "-1")]), Some((vec![compact], Severity::Risky)));
        assert_eq!(verdict(Role::Keyed, &[compact]), None);
    }

    #[test]
    fn a_log_keeps_a_retention_that_was_set_on_it_and_cannot_be_compacted() {
        let for_good = ("retention.ms", "-1");
        assert_eq!(verdict(Role::Log, &[]), Some((vec![for_good], Severity::Risky)));
        assert_eq!(
            verdict(Role::Log, &[("retention.ms", "1000")]),
            Some((vec![for_good], Severity::Deliberate))
        );
        assert_eq!(verdict(Role::Log, &[for_good]), None);
        let fix = vec![("cleanup.policy", "delete"), for_good];
        assert_eq!(verdict(Role::Log, &[("cleanup.policy", "compact")]), Some((fix, Severity::Unsafe)));
    }
}
