//! The life of a space on its worker.

use super::answers::rows_of;
use super::tables::Tables;
use super::{Arrangement, Changes, Mode, Stored, Worker};
use crate::compile::Layout;
use crate::eval::{Cells, Chart, Flow, Replacement, Stop};
use crate::protocol::{Fact, OPEN, Space};
use crate::semiring::Semiring;
use crate::store::{Cell, Key, Stamp};
use crate::team::Team;
use std::rc::Rc;

pub struct State<W> {
    pub tables: Tables<W>,
    pub chart: Chart<W>,
    /// Its place among the worker's modes.
    pub mode: usize,
    /// The time of its last update, and the group and key of each cell that was computed then.
    pub computed: (u64, Vec<(usize, Key)>),
}

impl<W: Clone + PartialEq> State<W> {
    fn new(layout: &Layout) -> Self {
        Self { tables: Tables::new(layout), chart: Chart::new(layout), mode: 0, computed: (0, Vec::new()) }
    }
}

impl<S: Semiring> Worker<S> {
    /// `possible` is false when the shared tables failed, so that the update is sure to be undone.
    pub(super) fn update_space(
        &mut self,
        space: Space,
        facts: Vec<(Fact, isize)>,
        (undo, possible): (bool, bool),
        arrangement: &mut dyn Arrangement,
        changes: &mut Changes<S::Weight>,
    ) {
        self.restart(undo);
        let layout = &self.modes[0].layout;
        let mut state = self.spaces.remove(&space).unwrap_or_else(|| State::new(layout));
        if facts.iter().any(|(fact, difference)| fact.relation == OPEN && *difference < 0) {
            arrangement.cells(space).into_iter().for_each(|cell| arrangement.update(space, cell, -1));
            return;
        }
        let was = (state.mode, state.tables.evaluated);
        let outcome =
            state.tables.take_facts(&self.semiring, &mut self.context, layout, &facts).and_then(|()| {
                state.tables.broken |= !possible;
                match (state.tables.broken, undo) {
                    (false, _) => self.advance(space, &mut state, arrangement, changes),
                    (true, true) => self.restore(space, &mut state, arrangement),
                    (true, false) => Ok(()),
                }
            });
        if let Err(stop) = outcome {
            changes.reply.faults.push((space, self.fault(stop, state.mode)));
            (state.mode, state.tables.evaluated, state.tables.broken) = (was.0, was.1, true);
        }
        state.tables.commit(&self.semiring, &self.context.terms);
        self.spaces.insert(space, state);
    }

    /// Derives another worker's space with the team, and keeps nothing. If that passes a limit, the
    /// owner will find out for itself.
    pub(super) fn help(&mut self, facts: &[(Fact, isize)], neighbours: usize) {
        self.restart(false);
        self.context.budget.copies = neighbours;
        let layout = &self.modes[0].layout;
        let mut state = State::new(layout);
        if state.tables.take_facts(&self.semiring, &mut self.context, layout, facts).is_ok() {
            _ = self.evaluate(&mut state);
        }
        self.context.budget.copies = 1;
    }

    fn advance(
        &mut self,
        space: Space,
        state: &mut State<S::Weight>,
        arrangement: &mut dyn Arrangement,
        changes: &mut Changes<S::Weight>,
    ) -> Flow {
        // A team starts from nothing, even if the owner has derived what follows from no facts.
        let mut starts_over = self.context.team.is_some() && state.tables.evaluated;
        let mut replaced = if starts_over { self.start_over(state, 0) } else { self.evaluate(state) };
        if matches!(replaced, Err(Stop::Disorder)) {
            self.context.team.iter_mut().for_each(Team::leave);
            self.context.work.disorders += 1;
            (starts_over, replaced) = (true, self.start_over(state, 1));
        }
        let replaced = replaced?;
        if starts_over {
            arrangement.cells(space).into_iter().for_each(|cell| arrangement.update(space, cell, -1));
            changes.reply.resets.push(space);
            self.report_inputs(space, state, changes);
        }
        let Self { semiring, context, .. } = &*self;
        let layout = &self.modes[state.mode].layout;
        state.tables.report(semiring, &context.terms, layout, space, changes);
        for Replacement { group, old, new } in replaced {
            for &relation in
                layout.groups[group].relations.iter().filter(|&&relation| layout.relations[relation].watched)
            {
                let rows = |cell| rows_of(semiring, context, layout, relation, cell);
                old.as_deref().into_iter().flat_map(rows).for_each(|(row, _)| {
                    changes.push(space, relation, context.terms.row(&row), semiring.zero())
                });
                new.as_deref()
                    .into_iter()
                    .flat_map(rows)
                    .for_each(|(row, weight)| changes.push(space, relation, context.terms.row(&row), weight));
            }
            for (cell, difference) in [(old, -1), (new, 1)] {
                cell.into_iter()
                    .for_each(|cell| arrangement.update(space, Stored { group, cell }, difference));
            }
        }
        Ok(())
    }

    fn start_over(
        &mut self,
        state: &mut State<S::Weight>,
        mode: usize,
    ) -> Result<Vec<Replacement<S::Weight>>, Stop> {
        let layout = &self.modes[mode].layout;
        (state.mode, state.chart) = (mode, Chart::new(layout));
        state.tables.clear(layout);
        self.evaluate(state)
    }

    fn evaluate(&mut self, state: &mut State<S::Weight>) -> Result<Vec<Replacement<S::Weight>>, Stop> {
        let Self { semiring, context, modes, shared, time, .. } = self;
        let (Mode { layout, bench }, shared, fresh) =
            (&mut modes[state.mode], &shared.tables[..], !state.tables.evaluated);
        state.tables.evaluate(semiring, context, layout, Some(shared))?;
        bench.schedule.refresh(layout, shared.iter().map(|table| table.len() > 0));
        state.computed = (*time, Vec::new());
        let mut cells = Cells { semiring, context, layout, bench, shared, local: &state.tables.tables };
        cells.update(&mut state.chart, fresh, &mut state.computed.1)
    }

    /// Watched facts are not derived again after a reset, so they are listed here.
    fn report_inputs(&self, space: Space, state: &State<S::Weight>, changes: &mut Changes<S::Weight>) {
        let relations = self.modes[0].layout.relations.iter().zip(&state.tables.tables).enumerate();
        for (relation, (_, table)) in
            relations.filter(|(_, (relation, _))| relation.input && relation.watched)
        {
            let rows = table.rows(Stamp::LIVE);
            rows.for_each(|(id, row)| {
                changes.push(space, relation, self.context.terms.row(row), table.weights[id as usize].clone())
            });
        }
    }

    /// Goes back to the cells in the arrangement.
    fn restore(
        &mut self,
        space: Space,
        state: &mut State<S::Weight>,
        arrangement: &mut dyn Arrangement,
    ) -> Flow {
        let layout = &self.modes[state.mode].layout;
        state.chart = Chart::new(layout);
        for Stored { group, cell } in arrangement.cells(space) {
            let cell: Rc<Cell<S::Weight>> = cell.downcast().expect("an engine has one semiring");
            state.chart.set(&self.semiring, group, cell.key, Some(cell));
        }
        state.tables.restore(&self.semiring, &mut self.context, layout, Some(&self.shared.tables))
    }
}
