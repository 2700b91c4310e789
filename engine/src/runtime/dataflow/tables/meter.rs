//! Estimates the memory that a dataflow's arrangements take on this worker.

use super::record::{Form, Trace, Update};
use differential_dataflow::logging::{DifferentialEvent, DifferentialEventBuilder, Logger};
use differential_dataflow::trace::TraceReader;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

pub struct Meter<F: Form> {
    pub traces: RefCell<Vec<Trace<F>>>,
    /// The batchers tell it how many updates wait in them.
    pub logger: Logger,
    waiting: Rc<Cell<isize>>,
    /// The bytes that do not count against the limit.
    pub allowance: Cell<usize>,
    /// The steps since the last estimate.
    unmeasured: Cell<usize>,
    terms_before: Cell<usize>,
}

impl<F: Form> Meter<F> {
    const STRIDE: usize = 1 << 15;

    pub fn new() -> Self {
        let waiting = Rc::new(Cell::new(0));
        let count = waiting.clone();
        let logger = timely::logging_core::Logger::<DifferentialEventBuilder>::new(
            Instant::now(),
            Duration::ZERO,
            move |_, events| {
                for (_, event) in events.iter_mut().flat_map(|events| events.drain(..)) {
                    if let DifferentialEvent::Batcher(event) = event {
                        count.set(count.get() + event.records_diff);
                    }
                }
            },
        );
        let (traces, allowance, unmeasured, terms_before) = Default::default();
        Self { traces, logger: logger.into(), waiting, allowance, unmeasured, terms_before }
    }

    pub fn bytes(&self) -> usize {
        self.logger.flush();
        let mut updates = self.waiting.get().max(0) as usize;
        for trace in self.traces.borrow().iter() {
            trace.map_spans(|span| updates += span.inner.as_ref().map_or(0, |batch| batch.updates));
        }
        updates * size_of::<Update<F>>()
    }

    /// Starts a request. `terms` is the memory that terms have taken so far.
    pub fn begin(&self, terms: usize) {
        self.terms_before.set(terms);
    }

    /// The bytes that count, if enough steps have passed to look again.
    pub fn measure(&self, steps: usize, terms: usize) -> Option<usize> {
        self.unmeasured.set(self.unmeasured.get() + steps);
        if self.unmeasured.get() < Self::STRIDE {
            return None;
        }
        self.unmeasured.set(0);
        Some(self.bytes().saturating_sub(self.allowance.get()) + terms - self.terms_before.get())
    }
}
