//! The dataflow that each worker runs.
//!
//! ```text
//! facts ─────exchange──┐           ┌── cells ── arrange ── (read back to close or restore a space)
//!                      ├── Chart ──┤
//! requests ──exchange──┘           └── replies ── exchange ── worker 0 ── the handle
//! ```
//!
//! Each request is one timestamp. `Chart` is the join and the sum in one operator: it finishes all
//! the keys that its worker owns in one call, so a word costs one round and not one for each span.

use crate::protocol::{Fact, Reply, Request, Space};
use crate::worker::{Arrangement, Host, Stored};
use crossbeam_channel::Sender;
use differential_dataflow::input::{Input as _, InputSession};
use differential_dataflow::operators::arrange::TraceAgent;
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::implementations::{ValBatcher, ValSpine};
use differential_dataflow::trace::{Cursor, TraceReader};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Input as _, Operator, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::progress::Antichain;
use timely::worker::Worker;

type Facts = InputSession<u64, (usize, Fact), isize>;
type Requests = InputHandle<u64, CapacityContainerBuilder<Vec<(usize, Request)>>>;
type Trace = TraceAgent<ValSpine<Space, Stored, u64, isize>>;
type CellUpdate = ((Space, Stored), u64, isize);

pub fn build(
    worker: &mut Worker,
    mut host: Host,
    outbox: Sender<Option<Reply>>,
) -> (Facts, Requests, ProbeHandle<u64>) {
    worker.dataflow(|scope| {
        let (fact_input, facts) = scope.new_collection::<(usize, Fact), isize>();
        let (request_input, requests) = scope.new_input::<Vec<(usize, Request)>>();
        let trace = Rc::new(RefCell::new(None::<Trace>));

        let mut chart = OperatorBuilder::new("Chart".to_owned(), scope);
        let mut facts = chart
            .new_input(facts.inner, Exchange::new(|update: &((usize, Fact), u64, isize)| update.0.0 as u64));
        let mut requests =
            chart.new_input(requests, Exchange::new(|request: &(usize, Request)| request.0 as u64));
        let (cell_output, cells) = chart.new_output::<Vec<CellUpdate>>();
        let (reply_output, replies) = chart.new_output::<Vec<Reply>>();
        let (mut cell_output, mut reply_output) =
            (OutputBuilder::from(cell_output), OutputBuilder::from(reply_output));
        let reader = trace.clone();
        chart.build(move |_| {
            let (mut arrived, mut pending) = (Vec::new(), None);
            move |frontiers| {
                facts.for_each(|_, updates| {
                    arrived.extend(updates.drain(..).map(|((_, fact), _, difference)| (fact, difference)))
                });
                requests.for_each(|time, requests| {
                    pending = requests.pop().and_then(|(_, request)| {
                        Some((time.retain_least(0)?, time.retain_least(1)?, request))
                    })
                });
                let complete = pending
                    .take_if(|(time, ..)| !frontiers.iter().any(|frontier| frontier.less_equal(time.time())));
                let (Some((for_cells, for_reply, request)), Some(trace)) =
                    (complete, &mut *reader.borrow_mut())
                else {
                    return;
                };
                let mut arranged = Arranged { trace, time: *for_cells.time(), updates: Vec::new() };
                let reply = host.step(std::mem::take(&mut arrived), request, &mut arranged);
                reply_output.activate().session(&for_reply).give(reply);
                cell_output.activate().session(&for_cells).give_container(&mut arranged.updates);
                // Only the present is ever read, so a cell and its retraction cancel when batches merge.
                trace.set_logical_compaction(Antichain::from_elem(for_cells.time() + 1).borrow());
            }
        });

        let probe = ProbeHandle::new();
        let deliver = replies.unary::<CapacityContainerBuilder<Vec<()>>, _, _, _>(
            Exchange::new(|_: &Reply| 0),
            "Deliver",
            |_, _| {
                move |input, _| {
                    input.for_each(|_, replies| {
                        replies.drain(..).for_each(|reply| _ = outbox.send(Some(reply)))
                    })
                }
            },
        );
        deliver.probe_with(&probe);
        let mut arranged = arrange_core::<_, _, _, ValSpine<Space, Stored, u64, isize>>(
            cells,
            Pipeline,
            "Cells",
            ValBatcher::new,
        );
        arranged.trace.set_physical_compaction(Antichain::new().borrow());
        arranged.stream.probe_with(&probe);
        *trace.borrow_mut() = Some(arranged.trace);
        (fact_input, request_input, probe)
    })
}

/// The arrangement of cells, and the updates to it at one time.
struct Arranged<'a> {
    trace: &'a mut Trace,
    time: u64,
    updates: Vec<CellUpdate>,
}

impl Arrangement for Arranged<'_> {
    fn cells(&mut self, space: Space) -> Vec<Stored> {
        let (mut cursor, batches) =
            cursor_list(self.trace.batches_through(Antichain::new().borrow()).unwrap_or_default());
        let mut cells = Vec::new();
        cursor.seek_key(&batches, &space);
        while let Some(cell) =
            (cursor.get_key(&batches) == Some(&space)).then(|| cursor.get_val(&batches)).flatten()
        {
            let mut count = 0;
            cursor.map_times(&batches, |_, difference| count += difference);
            cells.extend((count > 0).then(|| cell.clone()));
            cursor.step_val(&batches);
        }
        cells
    }

    fn update(&mut self, space: Space, cell: Stored, difference: isize) {
        self.updates.push(((space, cell), self.time, difference));
    }
}

/// A cell never changes, and stays where it is while the arrangement holds it, so its address names it.
impl Ord for Stored {
    fn cmp(&self, other: &Self) -> Ordering {
        Rc::as_ptr(&self.cell).cast::<()>().cmp(&Rc::as_ptr(&other.cell).cast())
    }
}

impl PartialOrd for Stored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Stored {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Stored {}

impl fmt::Debug for Stored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cell {:p} of group {}", self.cell, self.group)
    }
}
