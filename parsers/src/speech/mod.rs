//! Following a speech recogniser: a [`Listener`] takes each [`Hypothesis`] and returns a [`Reply`].
//!
//! A session says where the words stand as they are. For a final hypothesis, the `interpreter` also finds
//! the [`Command`]: the `utterance` is a lattice over the words of the `lexicon`, the `channel` adds its
//! corrections, the engine parses it, and each `derivation` has a `meaning` by its template or its `tags`.

mod channel;
mod command;
mod derivation;
mod evidence;
mod hypothesis;
mod interpreter;
mod language;
mod lexicon;
mod listener;
mod meaning;
mod noise;
mod numerals;
mod paths;
mod sounds;
mod spelling;
mod tags;
mod utterance;

pub use command::{Command, Correction};
pub use hypothesis::Hypothesis;
pub use listener::{Listener, ListenerOptions, Reply};
