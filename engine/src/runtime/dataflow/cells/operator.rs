//! The operator that computes cells, and the loop that brings them back to it.
//!
//! ```text
//! changed rows ──┬── exchange ── Cells ──┬── probe
//!                └──── one tick later ───┘
//! ```

use super::letter::{Letter, Mail};
use super::moment::{Moment, Ticks};
use super::replica::Replica;
use crate::base::{Values, WorkerId};
use crate::eval::{CellUpdate, Dirty, DirtyKey, Flow, Stop, Stores, Timing};
use crate::plan::Plan;
use crate::runtime::dataflow::context::{Context, Shared};
use crate::runtime::dataflow::tables::Difference;
use crate::runtime::protocol::Space;
use crate::store::Chart;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::{Capability, Concat, ConnectLoop, Feedback, Operator, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::Worker;

/// One worker's handle on the dataflow.
pub struct Cells {
    pub replica: Rc<RefCell<Replica>>,
    state: Rc<RefCell<State>>,
    input: InputHandle<Moment, CapacityContainerBuilder<Vec<Letter>>>,
    probe: ProbeHandle<Moment>,
}

struct State {
    plan: Rc<Plan>,
    context: Shared,
    replica: Rc<RefCell<Replica>>,
    mail: Mail,
    /// The rows that have arrived in this epoch.
    rows: Vec<Difference>,
    /// Whether cells are to follow them. If not, they are only being gathered.
    is_update: bool,
    /// Every worker marks all the dirty keys, and computes its own.
    dirty: BTreeMap<Space, Dirty>,
    disordered: BTreeSet<Space>,
}

impl Cells {
    pub fn new(worker: &mut Worker, plan: &Rc<Plan>, context: &Shared) -> Self {
        let replica = Rc::new(RefCell::new(Replica::new(plan)));
        let mail = Mail::new(plan, worker.index().into(), worker.peers());
        let (rows, dirty, disordered) = Default::default();
        let state = State {
            plan: plan.clone(),
            context: context.clone(),
            replica: replica.clone(),
            mail,
            rows,
            is_update: false,
            dirty,
            disordered,
        };
        let mut cells = Self {
            replica,
            state: Rc::new(RefCell::new(state)),
            input: InputHandle::new(),
            probe: ProbeHandle::new(),
        };
        let state = cells.state.clone();
        let mut held = None::<Capability<Moment>>;
        worker.dataflow(|scope| {
            let (handle, looped) = scope.feedback(Ticks(1));
            let exchange = Exchange::new(|letter: &Letter| u64::from(letter.to.raw()));
            let sent =
                cells.input.to_stream(scope).concat(looped).unary_frontier(exchange, "Cells", |_, _| {
                    move |(input, frontier), output| {
                        let state = &mut *state.borrow_mut();
                        input.for_each(|capability, letters: &mut Vec<Letter>| {
                            letters.drain(..).for_each(|letter| state.receive(letter));
                            let arrived = capability.retain_least(0).expect("a letter has a time");
                            held = held
                                .take()
                                .into_iter()
                                .chain([arrived])
                                .min_by_key(|capability| *capability.time());
                        });
                        let Some(now) = &held else { return };
                        let mut time = *now.time();
                        if !frontier.less_equal(&time) {
                            output.session(now).give_container(&mut state.work(time));
                            time = time.next();
                        } else if time.stratum == 0 && time.tick == 0 {
                            return;
                        }
                        held = state.next(time).map(|next| now.delayed(&next));
                    }
                });
            sent.probe_with(&cells.probe).connect_loop(handle);
        });
        cells
    }

    /// Sends this worker's changed rows to all, and brings the cells up to date. Returns the spaces in which
    /// this worker found the order broken.
    pub fn update(&mut self, worker: &mut Worker, rows: Vec<Difference>) -> BTreeSet<Space> {
        let everyone = 0..worker.peers();
        self.run(
            worker,
            true,
            rows.into_iter().flat_map(|row| everyone.clone().map(move |to| (to.into(), row.clone()))),
        );
        std::mem::take(&mut self.state.borrow_mut().disordered)
    }

    /// Sends each row to one worker. Returns those that have come to this one.
    pub fn gather(&mut self, worker: &mut Worker, rows: Vec<(WorkerId, Difference)>) -> Vec<Difference> {
        self.run(worker, false, rows.into_iter());
        std::mem::take(&mut self.state.borrow_mut().rows)
    }

    fn run(
        &mut self,
        worker: &mut Worker,
        is_update: bool,
        rows: impl Iterator<Item = (WorkerId, Difference)>,
    ) {
        let mut state = self.state.borrow_mut();
        let State { mail, context, .. } = &mut *state;
        let mut letters: Vec<Letter> = (0..worker.peers()).map(|to| mail.blank(to.into())).collect();
        for (to, row) in rows {
            mail.add_row(&mut letters[to.index()], &context.borrow().interner, row);
        }
        state.is_update = is_update;
        drop(state);
        self.input.send_batch(&mut letters);
        self.input.advance_to(Moment::start(self.input.time().epoch + 1));
        worker.step_or_park_while(None, || self.probe.less_than(self.input.time()));
    }
}

impl State {
    /// A cell can be entered at once: it was sent only when all the work before its time was done.
    fn receive(&mut self, letter: Letter) {
        let mut delivery = self.mail.open(letter, &self.plan, &mut self.context.borrow_mut());
        self.rows.append(&mut delivery.rows);
        for (space, address, cell) in delivery.cells {
            self.in_space(space, |update, chart, dirty| {
                update.replace(chart, dirty, address, cell).map(drop)
            });
        }
    }

    /// The first moment from `earliest` on at which there is work.
    fn next(&mut self, earliest: Moment) -> Option<Moment> {
        self.dirty.retain(|_, dirty| dirty.peek().is_some());
        let first = self.dirty.values().filter_map(Dirty::peek).map(|key| (key.stratum, key.order)).min()?;
        Some(Moment { stratum: first.0, order: first.1, tick: 0, ..earliest }.max(earliest))
    }

    /// Does what is due, now that all that comes before has arrived. Returns the letters for the others.
    fn work(&mut self, now: Moment) -> Vec<Letter> {
        if now.stratum == 0 {
            if self.is_update && now.tick == 0 {
                self.follow_rows();
            }
            return Vec::new();
        }
        let me = self.context.borrow().courier.me;
        let peers = self.context.borrow().courier.peers;
        let mut letters: Vec<Letter> =
            (0..peers).filter(|&to| me != to).map(|to| self.mail.blank(to.into())).collect();
        let mut due = Vec::new();
        for (&space, dirty) in &mut self.dirty {
            while dirty.peek().is_some_and(|key| (key.stratum, key.order) <= (now.stratum, now.order)) {
                due.extend(dirty.pop().map(|key| (space, key)));
            }
        }
        due.retain(|(space, key)| {
            let Context { interner, courier, .. } = &mut *self.context.borrow_mut();
            let values: Values =
                key.address.key.into_iter().chain([space.value(&mut interner.terms)]).collect();
            courier.owner(&interner.terms, &values) == me
        });
        let mut is_changed = false;
        for (space, DirtyKey { address, order, .. }) in due {
            let mut is_new = false;
            self.replica.borrow_mut().computed.push((space, address));
            self.in_space(space, |update, chart, dirty| {
                let stores = Stores { plan: update.plan, shared: update.shared, local: chart };
                let cell =
                    update.evaluator.compute(update.interner, update.budget, stores, address, order)?;
                is_new = update.replace(chart, dirty, address, cell)?;
                Ok(())
            });
            let replica = self.replica.borrow();
            let context = self.context.borrow();
            for letter in letters.iter_mut().filter(|_| is_new) {
                let cell = replica.spaces[&space].directories()[address.group].get(&address.key);
                self.mail.add_cell(letter, &self.plan, &context.interner, (space, address), cell);
            }
            is_changed |= is_new;
        }
        if is_changed { letters } else { Vec::new() }
    }

    /// Enters the changed rows, and marks the keys that they feed.
    fn follow_rows(&mut self) {
        let mut replica = self.replica.borrow_mut();
        replica.follow(&self.context.borrow().interner.terms, std::mem::take(&mut self.rows));
        if replica.shared.changed_tables().next().is_some() {
            let Replica { touched, spaces, .. } = &mut *replica;
            touched.extend(spaces.keys());
        }
        let is_active = |space: &Space| {
            *space != Space::SHARED && !replica.closed.contains(space) && !replica.is_unkeyed(*space)
        };
        let spaces: Vec<Space> = replica.touched.iter().copied().filter(is_active).collect();
        drop(replica);
        for space in spaces {
            self.in_space(space, |update, chart, dirty| update.follow_tables(chart, dirty));
        }
    }

    /// Does some work on the cells of a space, unless that has been given up.
    fn in_space(
        &mut self,
        space: Space,
        work: impl FnOnce(&mut CellUpdate<'_>, &mut Chart, &mut Dirty) -> Flow,
    ) {
        let context = &mut *self.context.borrow_mut();
        let Replica { plans, shared, spaces, touched, .. } = &mut *self.replica.borrow_mut();
        if context.is_dropping() || self.disordered.contains(&space) {
            return;
        }
        touched.insert(space);
        let interner = &mut context.interner;
        let budget = &mut context.budget;
        let chart = spaces.get_mut(&space).expect("it is open");
        let mut update = CellUpdate {
            plan: &self.plan,
            evaluator: &mut plans[0].1,
            interner,
            budget,
            shared,
            timing: Timing::Prompt,
        };
        match work(&mut update, chart, self.dirty.entry(space).or_default()) {
            Ok(()) => {}
            Err(Stop::Halt(halt)) => {
                context.halt(halt, context.budget.blame.clause);
                self.dirty.clear();
            }
            Err(_) => {
                self.disordered.insert(space);
                self.dirty.remove(&space);
            }
        }
    }
}
