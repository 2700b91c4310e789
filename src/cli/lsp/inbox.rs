//! Reads the client's messages while the server is at work, and interrupts work that they make pointless.

use crate::cli::watcher::UNPROMPTED;
use lsp_server::Message;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

pub enum Event {
    Message(Message),
    /// There is no message, but a file may have changed.
    Idle,
    /// The input has ended, or cannot be read.
    Closed(Option<io::Error>),
}

impl Event {
    fn is_edit(&self) -> bool {
        matches!(self, Self::Message(Message::Notification(it)) if it.method == "textDocument/didChange")
    }

    fn is_urgent(&self) -> bool {
        self.is_edit() || matches!(self, Self::Message(Message::Request(_)) | Self::Closed(_))
    }
}

/// The interrupt is set just while an edit waits, or anything urgent waits for work in the background.
struct Backlog {
    edits: usize,
    urgent: usize,
    is_in_background: bool,
    interrupt: Arc<AtomicBool>,
}

fn update(backlog: &Mutex<Backlog>, change: impl FnOnce(&mut Backlog)) {
    let mut backlog = backlog.lock().unwrap_or_else(PoisonError::into_inner);
    change(&mut backlog);
    let must_stop = backlog.edits > 0 || backlog.is_in_background && backlog.urgent > 0;
    backlog.interrupt.store(must_stop, Ordering::SeqCst);
}

pub struct Inbox {
    events: Receiver<Event>,
    sender: Sender<Event>,
    backlog: Arc<Mutex<Backlog>>,
}

impl Inbox {
    pub fn open(interrupt: Arc<AtomicBool>) -> Self {
        let (sender, events) = channel();
        let backlog =
            Arc::new(Mutex::new(Backlog { edits: 0, urgent: 0, is_in_background: false, interrupt }));
        let inbox = Self { events, sender: sender.clone(), backlog: backlog.clone() };
        thread::spawn(move || {
            loop {
                let event = match Message::read(&mut io::stdin().lock()) {
                    Ok(Some(message)) => Event::Message(message),
                    other => Event::Closed(other.err()),
                };
                update(&backlog, |backlog| {
                    backlog.edits += usize::from(event.is_edit());
                    backlog.urgent += usize::from(event.is_urgent());
                });
                let is_last = matches!(event, Event::Closed(_));
                if sender.send(event).is_err() || is_last {
                    return;
                }
            }
        });
        inbox
    }

    /// What another thread calls to end a wait.
    pub fn waker(&self) -> impl Fn() + Send + 'static {
        let sender = self.sender.clone();
        move || _ = sender.send(Event::Idle)
    }

    pub fn next(&self, may_wait: bool) -> Event {
        let patience = if may_wait { UNPROMPTED } else { Duration::ZERO };
        let event = self.events.recv_timeout(patience).unwrap_or(Event::Idle);
        update(&self.backlog, |backlog| {
            backlog.edits -= usize::from(event.is_edit());
            backlog.urgent -= usize::from(event.is_urgent());
        });
        event
    }

    /// Does `work` unless something urgent is waiting, and interrupts it if something comes.
    pub fn while_empty<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let mut is_empty = false;
        update(&self.backlog, |backlog| {
            is_empty = backlog.urgent == 0;
            backlog.is_in_background = true;
        });
        let outcome = is_empty.then(work);
        update(&self.backlog, |backlog| backlog.is_in_background = false);
        outcome
    }
}
