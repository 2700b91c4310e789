//! Standard output and standard error, and how a command ends.

use chartlog::Error;
use indicatif::{ProgressBar, ProgressStyle};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

/// Why a command ends early.
pub enum Stop {
    Error(Error),
    /// Whoever read the output has had enough.
    ClosedPipe,
    /// All has been said; only the exit status is left.
    Status(u8),
}

pub type Outcome<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Writes a line of results, at once.
pub fn say(line: impl Display) -> Outcome {
    let mut output = io::stdout().lock();
    let written = output.write_all(format!("{line}\n").as_bytes()).and_then(|()| output.flush());
    written.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Stop::ClosedPipe,
        _ => Error::error(format!("cannot write the output: {error}")).into(),
    })
}

/// Writes a line that is not a result.
pub fn remark(line: impl Display) {
    _ = writeln!(io::stderr(), "{line}");
}

pub fn report(diagnostic: &Error) {
    remark(diagnostic.render(console::colors_enabled_stderr()));
}

pub fn warn(message: impl Into<String>) {
    report(&Error::error(message).into_warning());
}

/// A user's text, with nothing in it that a terminal would obey.
pub fn plain(text: &str) -> Cow<'_, str> {
    let is_code = |c: char| c.is_control() && c != '\n' && c != '\t';
    if text.contains(is_code) { text.replace(is_code, "\u{fffd}").into() } else { text.into() }
}

/// A bar on standard error, if that is a terminal. It stays out of sight for work that ends soon.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(sentences: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} sentences, {eta} to go");
        Self(ProgressBar::new(sentences as u64).with_style(style.expect("the template is valid")))
    }

    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    fn is_due(&self) -> bool {
        self.0.elapsed() > Duration::from_millis(500)
    }

    pub fn set(&self, done: usize) {
        if self.is_due() {
            self.0.set_position(done as u64);
        }
    }

    /// Takes the bar away while something is printed.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.is_due() { self.0.suspend(print) } else { print() }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
