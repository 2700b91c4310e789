//! One timeout for a request that takes several steps, perhaps of several engines.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The time that engines have worked since [`Clock::start`]. Its clones are the same clock. While
/// it is not running, each commit and each question has the whole timeout.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<Mutex<Option<Duration>>>);

/// The clock runs until this is dropped.
#[must_use]
pub struct Running(Clock);

impl Clock {
    /// Starts it from zero.
    pub fn start(&self) -> Running {
        *self.lock() = Some(Duration::ZERO);
        Running(self.clone())
    }

    pub(crate) fn spent(&self) -> Duration {
        self.lock().unwrap_or_default()
    }

    pub(crate) fn charge(&self, time: Duration) {
        if let Some(spent) = &mut *self.lock() {
            *spent += time;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Duration>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}
