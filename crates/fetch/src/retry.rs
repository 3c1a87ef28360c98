//! Decides whether a failed request to a registry is made again, and after what pause.

use std::time::Duration;

use beskid_http::Error;

/// The pauses after a failure that may pass, when the server does not say how long to wait.
const PAUSES: [Duration; 2] = [Duration::from_millis(150), Duration::from_millis(600)];

/// A server that does say so gets more tries, but it cannot hold up one request for longer than this in all.
const MAX_WAIT: Duration = Duration::from_secs(30);
const MAX_TRIES: usize = 8;

#[derive(Default)]
pub(crate) struct Retries {
    pub(crate) failures: usize,
    waited: Duration,
}

impl Retries {
    /// Counts a failure. Returns the pause before the next try, or `None` to give up.
    pub(crate) fn after(&mut self, error: &Error) -> Option<Duration> {
        self.failures += 1;
        let pause = match error {
            Error::Status { code: 429 | 500.., retry_after: Some(asked), .. } if self.failures < MAX_TRIES => {
                PAUSES[0].max(*asked)
            }
            Error::Status { code: 429 | 500.., .. } | Error::Unreachable(_) | Error::CutOff { .. } => {
                *PAUSES.get(self.failures - 1)?
            }
            _ => return None,
        };
        let pause = pause.min(MAX_WAIT - self.waited);
        self.waited += pause;
        (!pause.is_zero()).then_some(pause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pauses in milliseconds, for a server that always gives this answer.
    fn pauses(code: u16, retry_after: Option<u64>) -> Vec<u128> {
        let error = Error::Status { code, retry_after: retry_after.map(Duration::from_secs), detail: String::new() };
        let mut retries = Retries::default();
        std::iter::from_fn(|| retries.after(&error)).map(|pause| pause.as_millis()).collect()
    }

    #[test]
    fn retry_after_is_honoured_within_a_bound() {
        assert_eq!(pauses(429, Some(12)), [12_000, 12_000, 6_000]);
        assert_eq!(pauses(503, Some(u64::MAX)), [30_000]);
        assert_eq!(pauses(503, Some(0)), [150; 7]);
        assert_eq!(pauses(500, None), [150, 600]);
        assert!(pauses(401, Some(1)).is_empty());
    }
}
