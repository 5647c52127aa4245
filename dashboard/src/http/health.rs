use axum::http::StatusCode;

use crate::Phase;
use crate::snapshot_source::{LONGEST_SILENCE, LatestSnapshot};
use crate::state::ServerState;

pub(super) fn health(state: &ServerState) -> (StatusCode, String) {
    match problem(state.latest(), state.snapshots.is_live()) {
        Some(problem) => (StatusCode::SERVICE_UNAVAILABLE, problem + "\n"),
        None => (StatusCode::OK, "ok\n".into()),
    }
}

/// Why the server is unhealthy. `view` reports its own health, not that of the run that it shows.
fn problem(latest: LatestSnapshot, live: bool) -> Option<String> {
    if !live {
        return latest.error;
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
        let silent = |phase| LatestSnapshot {
            snapshot: Some(Arc::new(Snapshot { phase, ..Snapshot::default() })),
            taken: Some(SystemTime::now() - 2 * LONGEST_SILENCE),
            ..LatestSnapshot::default()
        };
        assert!(problem(silent(Phase::Working), true).unwrap().starts_with("no report"));
        assert_eq!(problem(silent(Phase::Working), false), None);
        assert_eq!(problem(silent(Phase::Reading), true), None);
    }
}
