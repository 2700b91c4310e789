//! All the workers at work on one space.
//!
//! Each derives the space from the same facts, and so comes to the same jobs in the same order. Of a
//! large job each does a share, and sends the others what came out. The space's owner alone keeps it.
//!
//! Nothing depends on the others staying. As soon as one leaves, because it has passed a limit or has
//! come to another job, the owner does the rest alone and the others give up.

mod parcel;

pub use parcel::{Parcel, Piece};

use crate::limits::Halt;
use crate::store::Dictionary;
use crate::terms::Terms;
use parcel::{Letter, Reader, Writer};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

/// Where a worker is among the others.
#[derive(Clone, Copy)]
pub struct Seat {
    pub index: usize,
    /// The number of workers in all processes.
    pub peers: usize,
    /// The number in its own process.
    pub neighbours: usize,
}

impl Seat {
    /// A job that looks at fewer rows than this takes less time than a trade.
    pub fn least_effort(self) -> usize {
        if self.neighbours == self.peers { 4_000 } else { 30_000 }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    from: usize,
    /// `None` says that the sender has left, and is the last that it sends.
    letter: Option<Arc<Letter>>,
}

/// A worker's connection to all workers. Each one's messages arrive in the order that it sent them.
pub trait Line {
    fn seat(&self) -> Seat;

    fn broadcast(&self, message: Message);

    /// Waits for a message.
    fn receive(&self) -> Message;
}

/// A part of a job's items, which are told apart by their fingerprints.
#[derive(Clone, Copy)]
pub struct Share {
    seat: Seat,
    /// Whether it is all that is not the seat's.
    rest: bool,
}

impl Share {
    #[inline]
    pub fn has(self, fingerprint: u64) -> bool {
        let worker = ((fingerprint >> 32) * self.seat.peers as u64) >> 32;
        (worker == self.seat.index as u64) != self.rest
    }

    pub fn rest(self) -> Self {
        Self { rest: true, ..self }
    }
}

#[derive(Default)]
struct Member {
    inbox: VecDeque<Arc<Letter>>,
    has_left: bool,
    reader: Reader,
}

/// One worker's view of the team.
pub struct Team {
    line: Rc<dyn Line>,
    pub seat: Seat,
    pub is_owner: bool,
    /// By worker, this one included.
    members: Vec<Member>,
    writer: Writer,
}

impl Team {
    pub fn new(line: Rc<dyn Line>, owner: usize) -> Self {
        let seat = line.seat();
        let members = (0..seat.peers).map(|_| Member::default()).collect();
        Self { line, seat, is_owner: seat.index == owner, members, writer: Writer::default() }
    }

    pub fn has_left(&self) -> bool {
        self.members[self.seat.index].has_left
    }

    pub fn share(&self) -> Share {
        Share { seat: self.seat, rest: false }
    }

    /// Gives out this worker's part of a job, and takes in the others'. If one of them has none to
    /// give, this one leaves.
    pub fn trade(
        &mut self,
        job: u64,
        parcel: Parcel,
        terms: &mut Terms,
        dictionaries: &mut [Dictionary],
    ) -> Result<Option<Vec<Parcel>>, Halt> {
        let letter = Some(Arc::new(self.writer.write(job, parcel, terms, dictionaries)));
        self.line.broadcast(Message { from: self.seat.index, letter });
        let mut parcels = Vec::new();
        for other in self.others() {
            self.wait_until(other, |member| member.has_left || !member.inbox.is_empty());
            let member = &mut self.members[other];
            let Some(letter) = member.inbox.pop_front().filter(|letter| letter.job == job) else {
                self.leave();
                return Ok(None);
            };
            parcels.push(member.reader.read(&letter, terms, dictionaries)?);
        }
        Ok(Some(parcels))
    }

    pub fn leave(&mut self) {
        if !std::mem::replace(&mut self.members[self.seat.index].has_left, true) {
            self.line.broadcast(Message { from: self.seat.index, letter: None });
        }
    }

    /// Waits until all have left, so that no message of this team reaches the next.
    pub fn disband(mut self) {
        self.leave();
        self.others().for_each(|other| self.wait_until(other, |member| member.has_left));
    }

    fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let Seat { index, peers, .. } = self.seat;
        (0..peers).filter(move |&other| other != index)
    }

    fn wait_until(&mut self, other: usize, is_ready: fn(&Member) -> bool) {
        while !is_ready(&self.members[other]) {
            match self.line.receive() {
                Message { from, .. } if from == self.seat.index => {}
                Message { from, letter: Some(letter) } => self.members[from].inbox.push_back(letter),
                Message { from, letter: None } => self.members[from].has_left = true,
            }
        }
    }
}
