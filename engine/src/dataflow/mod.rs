//! Workers and the dataflow that they run. No other module knows of timely or differential.

mod graph;
mod line;
mod wait;

use crate::protocol::{Fact, Reply, Request};
use crate::worker::Host;
use chartlog_rules::Diagnostic;
use crossbeam_channel::{Receiver, Sender, unbounded};
use std::any::Any;
use std::net::TcpStream;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};
use timely::communication::{Hooks, WorkerGuards};
use timely::worker::Worker;
use timely::{CommunicationConfig, WorkerConfig};
use wait::receive;

/// For each worker in this process, its end of a network; and what waits for that to close.
type Network = (Vec<AllocatorBuilder>, Box<dyn Any + Send>);

/// A connection to each process, with a gap for this one.
pub type Mesh = Vec<Option<TcpStream>>;

/// The facts and requests of one timestamp, each with the worker that it is for.
#[derive(Default)]
pub struct Epoch {
    pub facts: Vec<((usize, Fact), isize)>,
    pub requests: Vec<(usize, Request)>,
}

/// The threads of this process. Dropping them waits until process 0 has dropped its own.
pub struct Workers {
    /// The number of workers in all processes.
    pub peers: usize,
    /// How many engines have been put on them.
    pub engines: u64,
    epochs: Option<Sender<Epoch>>,
    /// `None` says that a worker has died.
    replies: Receiver<Option<Reply>>,
    threads: Option<WorkerGuards<()>>,
}

impl Workers {
    /// Workers in this process alone.
    pub fn start(threads: usize) -> Result<Self, Diagnostic> {
        let config =
            if threads > 1 { CommunicationConfig::Process(threads) } else { CommunicationConfig::Thread };
        let network = || config.clone().try_build().map_err(cannot_start);
        Self::spawn([network()?, network()?], 1)
    }

    /// Workers that are joined to those of other processes: once for the dataflow, and once for teams.
    pub fn join(threads: usize, process: usize, meshes: [Mesh; 2]) -> Result<Self, Diagnostic> {
        let processes = meshes[0].len();
        let [dataflow, teams] = meshes.map(|sockets| -> Result<Network, Diagnostic> {
            let hooks = Hooks::default();
            let near = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), hooks.spill.clone());
            let (builders, guard) =
                initialize_networking_from_sockets(near, sockets, process, threads, hooks)
                    .map_err(cannot_start)?;
            Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(guard)))
        });
        Self::spawn([dataflow?, teams?], processes)
    }

    fn spawn(
        [(builders, guard), (lines, line_guard)]: [Network; 2],
        processes: usize,
    ) -> Result<Self, Diagnostic> {
        let ((epochs, inbox), (outbox, replies)) = (unbounded(), unbounded());
        let (neighbours, peers) = (builders.len(), builders.len() * processes);
        let lines = Mutex::new(lines.into_iter().map(Some).collect::<Vec<_>>());
        let work = move |worker: &mut Worker| {
            let line =
                lines.lock().unwrap_or_else(PoisonError::into_inner)[worker.index() % neighbours].take();
            let line = line::Channel::new(line.expect("each worker takes its own"), neighbours);
            run(worker, Host::new(Rc::new(line)), &inbox, &Outbox(outbox.clone()));
        };
        let guard = Box::new((guard, line_guard));
        let threads = timely::execute::execute_from(builders, guard, WorkerConfig::default(), work)
            .map_err(cannot_start)?;
        Ok(Self { peers, engines: 0, epochs: Some(epochs), replies, threads: Some(threads) })
    }

    /// One reply for each request.
    pub fn exchange(&mut self, epoch: Epoch) -> Result<Vec<Reply>, Diagnostic> {
        let expected = epoch.requests.len();
        let sent = self.epochs.as_ref().and_then(|epochs| epochs.send(epoch).ok());
        let replies = sent.and_then(|()| (0..expected).map(|_| receive(&self.replies).flatten()).collect());
        replies.ok_or_else(|| {
            // The others would wait for the dead one for ever, so they are not joined.
            self.epochs = None;
            std::mem::forget(self.threads.take());
            Diagnostic::error("a worker has stopped")
        })
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.epochs = None;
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

struct Outbox(Sender<Option<Reply>>);

impl Drop for Outbox {
    fn drop(&mut self) {
        if std::thread::panicking() {
            _ = self.0.send(None);
        }
    }
}

fn run(worker: &mut Worker, host: Host, inbox: &Receiver<Epoch>, outbox: &Outbox) {
    let (mut facts, mut requests, probe) = graph::build(worker, host, outbox.0.clone());
    // Worker 0 alone feeds the dataflow. The others close their inputs and follow.
    while let Some(epoch) = (worker.index() == 0).then(|| receive(inbox)).flatten() {
        epoch.facts.into_iter().for_each(|(fact, difference)| facts.update(fact, difference));
        epoch.requests.into_iter().for_each(|request| requests.send(request));
        let next = requests.time() + 1;
        facts.advance_to(next);
        facts.flush();
        requests.advance_to(next);
        worker.step_or_park_while(None, || probe.less_than(&next));
    }
}
