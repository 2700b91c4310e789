//! Following a speech recogniser: a [`Listener`] takes each [`Hypothesis`] and returns a [`Reply`].

mod hypothesis;
mod listener;
mod spelling;

pub use hypothesis::Hypothesis;
pub use listener::{Listener, ListenerOptions, Reply};
