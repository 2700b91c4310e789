//! Starts and ends timely's threads, and lets the caller talk to them.

use super::host::{EngineId, Reply};
use super::post::{Round, serve};
use super::wait::receive;
use crate::base::WorkerId;
use chartlog_rules::Diagnostic;
use crossbeam_channel::{Receiver, Sender, unbounded};
use std::any::Any;
use std::net::TcpStream;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};
use timely::communication::{Hooks, WorkerGuards};
use timely::worker::Worker;
use timely::{CommunicationConfig, WorkerConfig};

/// A connection to each process, with a gap for this one.
pub type Mesh = Vec<Option<TcpStream>>;

/// The threads of this process. Dropping them waits until process 0 has dropped its own.
pub struct Pool {
    /// The number of workers in all processes.
    pub peers: usize,
    engines: u64,
    rounds: Option<Sender<Round>>,
    /// `None` says that a worker has died.
    replies: Receiver<Option<(WorkerId, Reply)>>,
    threads: Option<WorkerGuards<()>>,
}

impl Pool {
    /// Workers in this process alone.
    pub fn start(threads: usize) -> Result<Self, Diagnostic> {
        let (builders, guard) = CommunicationConfig::Process(threads).try_build().map_err(cannot_start)?;
        Self::spawn(builders, guard, 1)
    }

    /// Workers that are joined to those of other processes.
    pub fn join(threads: usize, process: usize, mesh: Mesh) -> Result<Self, Diagnostic> {
        let processes = mesh.len();
        let hooks = Hooks::default();
        let near = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), hooks.spill.clone());
        let (builders, guard) =
            initialize_networking_from_sockets(near, mesh, process, threads, hooks).map_err(cannot_start)?;
        Self::spawn(builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard), processes)
    }

    /// `guard` waits for the network to close.
    fn spawn(
        builders: Vec<AllocatorBuilder>,
        guard: Box<dyn Any + Send>,
        processes: usize,
    ) -> Result<Self, Diagnostic> {
        let (rounds, inbox) = unbounded();
        let (outbox, replies) = unbounded();
        let peers = builders.len() * processes;
        let work = move |worker: &mut Worker| serve(worker, &inbox, &Outbox(outbox.clone()).0);
        let threads = timely::execute::execute_from(builders, guard, WorkerConfig::default(), work)
            .map_err(cannot_start)?;
        Ok(Self { peers, engines: 0, rounds: Some(rounds), replies, threads: Some(threads) })
    }

    pub(super) fn new_engine(&mut self) -> EngineId {
        self.engines += 1;
        EngineId(self.engines)
    }

    /// One reply for each request, in order of worker.
    pub(super) fn exchange(&mut self, round: Round) -> Result<Vec<(WorkerId, Reply)>, Diagnostic> {
        let expected = round.len();
        let sent = self.rounds.as_ref().and_then(|rounds| rounds.send(round).ok());
        let replies: Option<Vec<_>> =
            sent.and_then(|()| (0..expected).map(|_| receive(&self.replies).flatten()).collect());
        let Some(mut replies) = replies else {
            // The others would wait for the dead one for ever, so they are not joined.
            self.rounds = None;
            std::mem::forget(self.threads.take());
            return Err(Diagnostic::error("a worker has stopped"));
        };
        replies.sort_by_key(|&(worker, _)| worker);
        Ok(replies)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.rounds = None;
        self.threads.take().map(WorkerGuards::join);
    }
}

/// The other process, if the current thread is one that carries messages to or from one. Such a
/// thread panics when its connection is lost.
pub fn peer_of_this_thread() -> Option<usize> {
    let thread = std::thread::current();
    ["timely:send-", "timely:recv-"]
        .iter()
        .find_map(|prefix| thread.name()?.strip_prefix(prefix)?.parse().ok())
}

fn cannot_start(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot start the workers: {cause}"))
}

/// Tells the caller if its worker dies.
struct Outbox(Sender<Option<(WorkerId, Reply)>>);

impl Drop for Outbox {
    fn drop(&mut self) {
        if std::thread::panicking() {
            _ = self.0.send(None);
        }
    }
}
