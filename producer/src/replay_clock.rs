use std::time::Duration;

use taxi_trip::{Span, Time};

/// A gap between trips is skipped if it is over `LONG_SILENCE` in event time and over `LONG_WAIT` in real time.
const LONG_SILENCE: Span = Span::from_minutes(10);
const LONG_WAIT: Duration = Duration::from_secs(2);

/// The clock of a replay: which dropoff is due after how much real time.
pub struct ReplayClock {
    speed: f64,
    /// A moment of real time, and the dropoff that was due then.
    origin: Option<(Duration, Time)>,
}

impl ReplayClock {
    pub fn new(speed: f64) -> Self {
        Self { speed, origin: None }
    }

    /// The latest dropoff that is due after `elapsed`, given that the first unsent one is `next`.
    pub fn due(&mut self, elapsed: Duration, next: Time) -> Time {
        let (since, time) = *self.origin.get_or_insert((elapsed, next));
        let due = time + Span::from_seconds(((elapsed - since).as_secs_f64() * self.speed) as i64);
        let silence = next - due;
        if silence > LONG_SILENCE && silence.seconds() as f64 / self.speed > LONG_WAIT.as_secs_f64() {
            self.origin = Some((elapsed, next));
            return next;
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_at_speed_and_skips_only_long_silences() {
        let mut clock = ReplayClock::new(60.0);
        let mut due = |real, next| clock.due(Duration::from_secs(real), Time::from_seconds(next)).seconds();
        assert_eq!(due(5, 1000), 1000);
        assert_eq!(due(6, 1500), 1060);
        assert_eq!(due(7, 9_000_000), 9_000_000);
        assert_eq!(due(9, 9_000_001), 9_000_120);
    }
}
