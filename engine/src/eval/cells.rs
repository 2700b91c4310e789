//! Keeps the cells of one space up to date.
//!
//! A change marks as dirty the keys that it feeds. Dirty keys are computed afresh in their order,
//! and a cell that comes out as it was marks nothing.

use super::bench::Bench;
use super::join::{Join, Stores};
use super::{Context, Flow, Stop};
use crate::compile::{Layout, Purpose};
use crate::semiring::Semiring;
use crate::store::{Block, Cell, Directory, Key, Order, Table};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

/// With more changed rows of a shared table than this, finding the cells that read them costs
/// more than computing all that might.
const MANY_ROWS: usize = 256;

/// The fewest and the most cells for each worker that a team deals out at once.
const WAVE: Range<usize> = 4..256;

/// The cells of one space.
pub struct Chart<W> {
    /// By group.
    pub directories: Vec<Directory<W>>,
    pub bytes: usize,
}

impl<W> Chart<W> {
    pub fn new(layout: &Layout) -> Self {
        Self { directories: layout.groups.iter().map(|_| Directory::new()).collect(), bytes: 0 }
    }

    pub fn set<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        group: usize,
        key: Key,
        cell: Option<Rc<Cell<W>>>,
    ) {
        let bytes =
            |cell: Option<&Rc<Cell<W>>>| cell.map_or(0, |cell| cell.bytes(|weight| semiring.bytes(weight)));
        self.bytes = self.bytes + bytes(cell.as_ref()) - bytes(self.directories[group].get(&key));
        self.directories[group].set(key, cell);
    }
}

/// A cell of a group that was replaced.
pub struct Replacement<W> {
    pub group: usize,
    pub old: Option<Rc<Cell<W>>>,
    pub new: Option<Rc<Cell<W>>>,
}

/// A dirty key. They are computed in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Waiting {
    stratum: usize,
    pub order: Order,
    pub group: usize,
    /// In a team, it puts keys in the same order on every worker.
    pub fingerprint: u64,
    pub key: Key,
}

#[derive(Default)]
struct Dirty {
    queue: BinaryHeap<Reverse<Waiting>>,
    members: FxHashSet<(usize, Key)>,
}

impl Dirty {
    #[inline]
    fn mark<W>(&mut self, join: &mut Join<'_, W>) -> Flow {
        let (id, key) = (join.stores.home(join.clause.head.relation).group, join.head_key()?);
        if self.members.insert((id, key)) {
            let group = &join.stores.layout.groups[id];
            let order = group.order(&join.context.terms, &key).ok_or(Stop::Disorder)?;
            let fingerprint = join.context.team().map_or(0, |_| join.context.terms.fingerprint(&key));
            self.queue.push(Reverse(Waiting { stratum: group.stratum, order, group: id, fingerprint, key }));
            join.context.budget.hold(self.members.len() * 256)?;
        }
        Ok(())
    }

    /// Takes up to `most` keys of one group and one order. None of them may read another.
    fn next_wave(&mut self, most: usize, wave: &mut Vec<Waiting>) {
        wave.clear();
        while let Some(&Reverse(next)) = self.queue.peek()
            && wave.len() < most
            && wave.first().is_none_or(|first| (first.group, first.order) == (next.group, next.order))
        {
            self.queue.pop();
            self.members.remove(&(next.group, next.key));
            wave.push(next);
        }
    }
}

/// One update of the cells of a space, whose tables are already up to date.
pub struct Cells<'a, S: Semiring> {
    pub semiring: &'a S,
    pub context: &'a mut Context,
    pub layout: &'a Layout,
    pub bench: &'a mut Bench<S::Weight>,
    pub shared: &'a [Table<S::Weight>],
    pub local: &'a [Table<S::Weight>],
}

impl<S: Semiring> Cells<'_, S> {
    /// `fresh` says that the space has never been evaluated. `computed` gets each dirty group and key.
    pub fn update(
        &mut self,
        chart: &mut Chart<S::Weight>,
        fresh: bool,
        computed: &mut Vec<(usize, Key)>,
    ) -> Result<Vec<Replacement<S::Weight>>, Stop> {
        let Self { semiring, layout, shared, local, .. } = *self;
        let (mut dirty, mut replaced, mut wave) = (Dirty::default(), Vec::new(), Vec::new());
        self.follow_tables(Stores { layout, shared, local, cells: &chart.directories }, &mut dirty, fresh)?;
        while !dirty.queue.is_empty() {
            let peers = self.context.team().map(|team| team.seat.peers);
            dirty.next_wave(peers.map_or(1, |peers| peers * WAVE.end), &mut wave);
            computed.extend(wave.iter().map(|waiting| (waiting.group, waiting.key)));
            if peers.is_some_and(|peers| wave.len() >= peers * WAVE.start) {
                let stores = Stores { layout, shared, local, cells: &chart.directories };
                // A team's space is fresh, so an empty cell replaces nothing.
                for cell in self.bench.compute_wave(semiring, self.context, stores, &wave)? {
                    replaced.extend(self.replace(
                        chart,
                        &mut dirty,
                        (wave[0].group, cell.key),
                        Some(cell),
                    )?);
                }
                continue;
            }
            for &Waiting { group, key, order, .. } in &wave {
                let stores = Stores { layout, shared, local, cells: &chart.directories };
                let new = self.bench.compute(semiring, self.context, stores, (group, key, order))?;
                replaced.extend(self.replace(chart, &mut dirty, (group, key), new)?);
            }
        }
        Ok(replaced)
    }

    /// Puts a cell in the chart and marks what it feeds, unless it is as it was.
    fn replace(
        &mut self,
        chart: &mut Chart<S::Weight>,
        dirty: &mut Dirty,
        (group, key): (usize, Key),
        new: Option<Cell<S::Weight>>,
    ) -> Result<Option<Replacement<S::Weight>>, Stop> {
        let Self { semiring, layout, shared, local, .. } = *self;
        let old = chart.directories[group].get(&key).cloned();
        if old.as_ref().map(|cell| &cell.blocks) == new.as_ref().map(|cell| &cell.blocks) {
            return Ok(None);
        }
        // A clause may read the cell twice, so each version looks for its readers while it is in place.
        let replacement = Replacement { group, old, new: new.map(Rc::new) };
        self.follow_cell(
            Stores { layout, shared, local, cells: &chart.directories },
            dirty,
            &replacement,
            false,
        )?;
        chart.set(semiring, group, key, replacement.new.clone());
        self.follow_cell(
            Stores { layout, shared, local, cells: &chart.directories },
            dirty,
            &replacement,
            true,
        )?;
        self.context.budget.hold(chart.bytes)?;
        Ok(Some(replacement))
    }

    /// Whether a clause can apply, and derives cells that are kept.
    fn is_active(&self, id: usize) -> bool {
        let home = self.layout.home(&self.layout.clauses[id].head);
        self.bench.schedule.live[id] && home.is_some_and(|home| !self.layout.groups[home.group].view)
    }

    fn follow_tables(&mut self, stores: Stores<'_, S::Weight>, dirty: &mut Dirty, fresh: bool) -> Flow {
        let layout = self.layout;
        for (id, clause) in layout.clauses.iter().enumerate() {
            if !self.is_active(id) {
                continue;
            }
            let is_shared = |relation: usize| layout.relations[relation].shared;
            if fresh && clause.atoms[..clause.positive].iter().all(|atom| is_shared(atom.relation)) {
                Join::ever(self.context, stores, id).run(
                    layout.plan(id, Purpose::Whole),
                    &[],
                    &mut |join| dirty.mark(join),
                )?;
            }
            for (at, atom) in clause.atoms.iter().enumerate().filter(|(_, atom)| layout.home(atom).is_none())
            {
                let table = stores.table(atom.relation);
                let is_factor = at < clause.body && layout.relations[clause.head.relation].weighted;
                let changes = table.changes() - if is_factor { 0 } else { table.reweighted.len() };
                if changes == 0 || (fresh && is_shared(atom.relation)) {
                    continue;
                }
                let mut join = Join::ever(self.context, stores, id);
                if changes > MANY_ROWS
                    && is_shared(atom.relation)
                    && let Some(plan) = layout.try_plan(id, Purpose::Keys)
                {
                    join.run(plan, &[], &mut |join| dirty.mark(join))?;
                    continue;
                }
                let plan = layout.plan(id, Purpose::Reach(at));
                table
                    .changed()
                    .take(changes)
                    .try_for_each(|row| join.run(plan, table.row(row), &mut |join| dirty.mark(join)))?;
            }
        }
        Ok(())
    }

    /// Marks the keys that the changed blocks of the `new` version of a cell feed, or of the old.
    fn follow_cell(
        &mut self,
        stores: Stores<'_, S::Weight>,
        dirty: &mut Dirty,
        replacement: &Replacement<S::Weight>,
        new: bool,
    ) -> Flow {
        let Replacement { group, old: before, new: after } = replacement;
        let (Some(cell), other) = (if new { (after, before) } else { (before, after) }) else {
            return Ok(());
        };
        let (layout, empty) = (self.layout, Block::default());
        for (part, (&relation, block)) in layout.groups[*group].relations.iter().zip(&cell.blocks).enumerate()
        {
            let other = other.as_ref().map_or(&empty, |other| &other.blocks[part]);
            if block.is_empty() || block == other {
                continue;
            }
            for &(id, atom) in &layout.relations[relation].readers {
                let clause = &layout.clauses[id];
                let is_factor = atom < clause.body && layout.relations[clause.head.relation].weighted;
                if !self.is_active(id)
                    || layout.is_own(id, atom)
                    || (!is_factor && block.slots == other.slots)
                {
                    continue;
                }
                let plan = match layout.try_plan(id, Purpose::Neighbours(atom)) {
                    Some(_) if !new && !other.is_empty() => continue,
                    Some(plan) => plan,
                    None => layout.plan(id, Purpose::Readers(atom)),
                };
                let mut join = Join::ever(self.context, stores, id);
                join.enter(atom, cell, part);
                join.run(plan, &cell.key, &mut |join| dirty.mark(join))?;
            }
        }
        Ok(())
    }
}
