//! Waiting for a message: awake while that is quicker, and asleep otherwise.

use crossbeam_channel::Receiver;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// How long a thread stays awake for a message. Waking one takes as long as a small request.
const AWAKE: Duration = Duration::from_micros(50);

/// A thread that is kept off its core for this long shares it with other work.
const CROWDED: Duration = Duration::from_millis(1);

/// For this long afterwards it sleeps at once, since each yield may cost it a whole time slice.
const REST: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_CROWDED: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The next message, or `None` when the senders are gone.
pub(super) fn receive<T>(channel: &Receiver<T>) -> Option<T> {
    let start = Instant::now();
    if LAST_CROWDED.get().is_none_or(|then| start - then > REST) {
        while channel.is_empty() && start.elapsed() < AWAKE {
            // The sender may need this very core.
            std::thread::yield_now();
        }
        if start.elapsed() > CROWDED {
            LAST_CROWDED.set(Some(Instant::now()));
        }
    }
    channel.recv().ok()
}
