//! Calls that release the GIL and yield to Ctrl-C.
//!
//! Python runs signal handlers only when its main thread asks it to, so a long call has to be made
//! on another thread. That hand-over would cost a good part of a push. So a call that is likely to
//! be brief is made in place, and only if a watchdog has to stop it is it made again the other way.
//! That is sound because a request that is stopped changes nothing.
//!
//! A child of `fork` has only the thread that forked, so it starts a watchdog of its own.

use crate::error::OrRaise;
use chartlog::Error;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// How often signals are looked for. A hand-over is nothing beside a call that takes this long.
const POLL: Duration = Duration::from_millis(20);

/// A call that is made in place is stopped after one or two of these.
const PATIENCE: Duration = Duration::from_millis(200);

/// The stack that a main thread usually has, on which the library's bounds on nesting are set.
const STACK: usize = 8 << 20;

/// Does `work` on another thread, and sets `flag` if a signal handler raises meanwhile.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    flag: &AtomicBool,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| on_own_thread(flag, work))
}

/// The caller must not hold the GIL.
fn on_own_thread<T: Send>(flag: &AtomicBool, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || {
            let _running = running;
            work()
        })?;
        let mut signals = Ok(());
        while signals.is_ok() && ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
        }
        flag.store(signals.is_err(), SeqCst);
        let outcome = worker.join();
        flag.store(false, SeqCst);
        signals.and(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).or_raise())
    })
}

/// A value that Python's threads take turns with, and whose requests stop when `flag` is set.
pub struct Interruptible<T> {
    inner: Mutex<Inner<T>>,
    flag: Arc<AtomicBool>,
}

struct Inner<T> {
    value: T,
    watchdog: Option<Watchdog>,
    /// Whether the last call that was thought brief was not, so that the next may not be either.
    slow: bool,
}

impl<T: Send> Interruptible<T> {
    pub fn new(
        py: Python<'_>,
        flag: &Arc<AtomicBool>,
        make: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<Self> {
        let value = interruptibly(py, flag, make)?;
        Ok(Self { inner: Mutex::new(Inner { value, watchdog: None, slow: false }), flag: flag.clone() })
    }

    /// For what does no parsing.
    pub fn instant<R: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut T) -> R + Send) -> R {
        py.detach(|| work(&mut lock(&self.inner).value))
    }

    pub fn long<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        self.instant(py, |value| on_own_thread(&self.flag, || work(value)))
    }

    /// `work` may be stopped and made again, so it must be one request, or harmless to repeat.
    pub fn brief<R: Send>(
        &self,
        py: Python<'_>,
        work: impl Fn(&mut T) -> Result<R, Error> + Sync,
    ) -> PyResult<R> {
        py.detach(|| {
            let Inner { value, watchdog, slow } = &mut *lock(&self.inner);
            let start = Instant::now();
            let mut outcome = None;
            if !*slow {
                // An inherited watchdog has lost its thread, perhaps with the lock held.
                std::mem::forget(watchdog.take_if(|watchdog| watchdog.process != std::process::id()));
                let watchdog = match watchdog {
                    Some(watchdog) => watchdog,
                    None => watchdog.insert(Watchdog::start(self.flag.clone())?),
                };
                let attempt = watchdog.watch(|| work(value));
                let stopped = self.flag.swap(false, SeqCst) && attempt.is_err();
                if !stopped {
                    outcome = Some(attempt.or_raise());
                }
            }
            let outcome = outcome.unwrap_or_else(|| on_own_thread(&self.flag, || work(value)));
            *slow = start.elapsed() > POLL;
            outcome
        })
    }
}

/// A thread that sets a flag when a call lasts too long. It sleeps while there are no calls.
struct Watchdog {
    /// Counts the starts and the ends of calls, so it is odd during one.
    count: Arc<Mutex<u64>>,
    /// Declared after `count`, so that the thread wakes to find that gone, and ends.
    thread: UnparkOnDrop,
    /// The process that the thread runs in.
    process: u32,
}

struct UnparkOnDrop(Thread);

impl Drop for UnparkOnDrop {
    fn drop(&mut self) {
        self.0.unpark();
    }
}

impl Watchdog {
    fn start(flag: Arc<AtomicBool>) -> std::io::Result<Self> {
        let count = Arc::default();
        let watched = Arc::downgrade(&count);
        let thread = thread::Builder::new().spawn(move || stop_slow_calls(&watched, &flag))?.thread().clone();
        Ok(Self { count, thread: UnparkOnDrop(thread), process: std::process::id() })
    }

    fn watch<R>(&self, work: impl FnOnce() -> R) -> R {
        *lock(&self.count) += 1;
        self.thread.0.unpark();
        let outcome = work();
        *lock(&self.count) += 1;
        outcome
    }
}

fn stop_slow_calls(count: &Weak<Mutex<u64>>, flag: &AtomicBool) {
    let mut seen = 0;
    // The flag is set under the lock, so never after the call has ended.
    let mut is_stuck = |count: Arc<Mutex<u64>>| {
        let now = lock(&count);
        let same = std::mem::replace(&mut seen, *now) == *now;
        flag.fetch_or(same && *now % 2 == 1, SeqCst);
        same
    };
    while let Some(stuck) = count.upgrade().map(&mut is_stuck) {
        if stuck { thread::park() } else { thread::sleep(PATIENCE) }
    }
}

/// A panic has already been raised in Python, and need not be raised by every later call.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
