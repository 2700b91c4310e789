//! The dataflow that carries requests from worker 0 to the others, and their replies back.
//!
//! ```text
//! each worker's input ── exchange by addressee ── that worker's mailbox
//! ```
//!
//! A worker empties its mailbox between the steps of the dataflow, never inside an operator. So it
//! can build other dataflows for a request, and step them.

use super::host::{Host, Reply, Request};
use super::wait::receive;
use crate::base::WorkerId;
use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

/// Requests, each with the worker that it is for.
pub type Round = Vec<(WorkerId, Request)>;

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    Request(Request),
    Reply(WorkerId, Reply),
    Stop,
}

struct Post {
    input: InputHandle<u64, CapacityContainerBuilder<Vec<(WorkerId, Message)>>>,
    mailbox: Rc<RefCell<VecDeque<Message>>>,
}

impl Post {
    fn new(worker: &mut Worker) -> Self {
        let mut post = Self { input: InputHandle::new(), mailbox: Rc::default() };
        let mailbox = post.mailbox.clone();
        let pact = Exchange::new(|(to, _): &(WorkerId, Message)| u64::from(to.raw()));
        worker.dataflow(|scope| {
            post.input.to_stream(scope).sink(pact, "Mailbox", move |(input, _)| {
                input.for_each(|_, letters| {
                    mailbox.borrow_mut().extend(letters.drain(..).map(|(_, message)| message))
                });
            });
        });
        post
    }

    /// The messages are on their way when this returns, however long the sender then works.
    fn send(&mut self, worker: &mut Worker, letters: impl IntoIterator<Item = (WorkerId, Message)>) {
        for letter in letters {
            self.input.send(letter);
        }
        self.input.advance_to(self.input.time() + 1);
        worker.step();
    }

    fn receive(&self, worker: &mut Worker) -> Message {
        worker.step_or_park_while(None, || self.mailbox.borrow().is_empty());
        self.mailbox.borrow_mut().pop_front().expect("it has waited for one")
    }
}

/// The life of a worker. Worker 0 alone talks to the caller, and ends them all when the caller has gone.
pub fn serve(worker: &mut Worker, rounds: &Receiver<Round>, replies: &Sender<Option<(WorkerId, Reply)>>) {
    let mut post = Post::new(worker);
    let mut host = Host::default();
    let me = WorkerId::new(worker.index());
    if me != 0 {
        while let Message::Request(request) = post.receive(worker) {
            let reply = host.handle(worker, request);
            post.send(worker, [(WorkerId::new(0), Message::Reply(me, reply))]);
        }
        return;
    }
    while let Some(round) = receive(rounds) {
        let (own, others): (Round, Round) = round.into_iter().partition(|&(to, _)| to == me);
        let awaited = others.len();
        post.send(worker, others.into_iter().map(|(to, request)| (to, Message::Request(request))));
        for (_, request) in own {
            _ = replies.send(Some((me, host.handle(worker, request))));
        }
        for _ in 0..awaited {
            let Message::Reply(from, reply) = post.receive(worker) else {
                unreachable!("only replies come back")
            };
            _ = replies.send(Some((from, reply)));
        }
    }
    post.send(worker, (1..worker.peers()).map(|to| (WorkerId::new(to), Message::Stop)));
}
