use std::time::Duration;

use axum::http::StatusCode;

use crate::Phase;
use crate::feed::Latest;
use crate::run::Run;

/// A working engine reports every second or so, also when no trips come.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

pub(super) fn health(run: &Run) -> (StatusCode, String) {
    match trouble(run.latest(), run.feed.live) {
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, trouble + "\n"),
        None => (StatusCode::OK, "ok\n".into()),
    }
}

/// A viewer answers for itself, not for the run that it shows.
fn trouble(latest: Latest, live: bool) -> Option<String> {
    if !live {
        return latest.fault;
    }
    let age = latest.age()?;
    match latest.snapshot?.phase {
        Phase::Recovering => Some("recovering".into()),
        Phase::Stopped => Some("stopped".into()),
        Phase::Working if age > LONGEST_SILENCE => {
            Some(format!("no report from the engine for {} s", age.as_secs()))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::time::SystemTime;

    use super::*;
    use crate::Snapshot;

    #[test]
    fn only_a_working_engine_must_keep_reporting() {
        let silent = |phase| Latest {
            snapshot: Some(Arc::new(Snapshot { phase, ..Snapshot::default() })),
            taken: Some(SystemTime::now() - 2 * LONGEST_SILENCE),
            ..Latest::default()
        };
        assert!(trouble(silent(Phase::Working), true).unwrap().starts_with("no report"));
        assert_eq!(trouble(silent(Phase::Working), false), None);
        assert_eq!(trouble(silent(Phase::Reading), true), None);
    }
}
