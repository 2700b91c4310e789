//! The channel on which the workers of a team talk.
//!
//! They do so from inside the `Chart` operator, while the dataflow's own channels stand still. So it
//! has an allocator of its own, and between processes, connections of its own.

use crate::team::{Line, Message, Seat};
use std::cell::RefCell;
use std::time::{Duration, Instant};
use timely::Bincode;
use timely::communication::allocator::AllocatorBuilder;
use timely::communication::{Allocator, Pull, Push};

/// How long a worker stays awake for the others' shares. It yields meanwhile, in case they need its core.
const PATIENCE: Duration = Duration::from_millis(1);

/// The fields are dropped in order, and the channel's ends must go before their allocator.
struct Ends {
    sender: Box<dyn Push<Bincode<Message>>>,
    receiver: Box<dyn Pull<Bincode<Message>>>,
    allocator: Allocator,
}

pub struct Channel {
    seat: Seat,
    ends: RefCell<Ends>,
}

impl Channel {
    /// It must be made on the worker's own thread, which is the one that a message wakes.
    pub fn new(builder: AllocatorBuilder, neighbours: usize) -> Self {
        let mut allocator = match builder {
            AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
            AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
            AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        };
        let seat = Seat { index: allocator.index(), peers: allocator.peers(), neighbours };
        let (sender, receiver) = allocator.broadcast(0);
        Self { seat, ends: RefCell::new(Ends { sender, receiver, allocator }) }
    }
}

impl Line for Channel {
    fn seat(&self) -> Seat {
        self.seat
    }

    fn broadcast(&self, message: Message) {
        let Ends { sender, allocator, .. } = &mut *self.ends.borrow_mut();
        sender.send(message.into());
        sender.done();
        allocator.release();
    }

    fn receive(&self) -> Message {
        let (Ends { receiver, allocator, .. }, start) = (&mut *self.ends.borrow_mut(), Instant::now());
        loop {
            allocator.receive();
            let message = receiver.recv();
            allocator.events().borrow_mut().clear();
            match message {
                Some(message) => return message.payload,
                None if start.elapsed() < PATIENCE => std::thread::yield_now(),
                None => allocator.await_events(None),
            }
        }
    }
}
