//! Finds the new rows of a stratum of tables semi-naively.

use super::Flow;
use super::join::Join;
use super::tables::Update;
use crate::compile::{Clause, Purpose};
use crate::semiring::Semiring;
use crate::store::{Stamp, Table};
use crate::team::{Parcel, Team};
use crate::terms::{Value, stir};

/// How many rows are joined before what they derive is entered.
const BATCH: usize = 256;

/// Where a join that adds rows starts, and so which rows its other atoms may see.
#[derive(Clone, Copy)]
enum Start {
    /// From nothing.
    Whole,
    /// From rows of this atom, in a clause that reads only lower strata.
    Any(usize),
    /// From new rows of a lower stratum, or from rows gone from under a negation.
    Lower(usize),
    /// From new rows of the stratum, which are all those of their relation that are below the stamp
    /// and have not been joined.
    Inner(usize, Stamp),
}

/// What a team knows of the joins from one atom of a clause. All its workers know the same.
pub(super) struct Forecast {
    /// The rows looked at for each row joined, when the team last divided them.
    effort: usize,
    /// The rows joined since.
    rows: usize,
}

/// Derivations by one clause that are found but not entered.
#[derive(Default)]
pub(super) struct Found {
    /// For each, its head's values.
    heads: Vec<Value>,
    /// For each, the ids of its antecedents.
    bodies: Vec<u32>,
    count: usize,
    /// How many of the first are known to have new heads.
    sifted: usize,
}

impl Found {
    const UNSIFTED: usize = 512;

    #[inline]
    fn push<W>(&mut self, join: &mut Join<'_, W>) -> Flow {
        for column in &join.clause.head.columns {
            self.heads.push(join.build(column)?);
        }
        join.cursors[..join.clause.body].iter().for_each(|cursor| self.bodies.push(cursor.row));
        self.count += 1;
        Ok(())
    }

    fn bytes(&self) -> usize {
        8 * (self.heads.len() + self.bodies.len() + self.count)
    }

    /// Drops those whose heads the table has. Most do, and each look-up misses the cache, so they are
    /// made together in a loop that is short enough for the misses to overlap.
    #[inline(never)]
    fn sift<W>(&mut self, clause: &Clause, table: &Table<W>) {
        let (arity, body) = (clause.head.columns.len(), clause.body);
        for at in self.sifted..self.count {
            let is_new = match self.heads[at * arity..][..arity] {
                [first, second] => !table.contains(&[first, second]),
                ref row => !table.contains(row),
            };
            if is_new {
                self.heads.copy_within(at * arity..(at + 1) * arity, self.sifted * arity);
                self.bodies.copy_within(at * body..(at + 1) * body, self.sifted * body);
                self.sifted += 1;
            }
        }
        self.keep(clause, self.sifted);
    }

    fn keep(&mut self, clause: &Clause, count: usize) {
        self.heads.truncate(count * clause.head.columns.len());
        self.bodies.truncate(count * clause.body);
        (self.count, self.sifted) = (count, count);
    }
}

impl<S: Semiring> Update<'_, '_, S> {
    /// Applies the clauses that read nothing of the stratum, which has no rows yet.
    pub(super) fn start(&mut self) -> Flow {
        for &id in &self.sides.stratum.clauses {
            let clause = &self.sides.layout.clauses[id];
            if clause.atoms.iter().any(|atom| self.sides.is_inner(atom.relation)) {
                continue;
            }
            let table = |atom: usize| self.sides.stores().table(clause.atoms[atom].relation);
            let smallest = (0..clause.positive).min_by_key(|&atom| table(atom).len());
            match smallest.filter(|&atom| self.team(id).is_some() && table(atom).len() >= BATCH) {
                Some(atom) => {
                    let rows: Vec<u32> = table(atom).rows(Stamp::LIVE).map(|(row, _)| row).collect();
                    self.derive(id, Start::Any(atom), &rows)?;
                }
                None => self.join(id, Start::Whole, &[])?,
            }
        }
        Ok(())
    }

    /// Follows what the lower strata have gained, and what their negations have.
    pub(super) fn add(&mut self) -> Flow {
        for (id, atom, relation, negated) in self.sides.lower_atoms() {
            let table = self.sides.stores().table(relation);
            let rows = if negated { table.removed.clone() } else { table.added.clone() };
            self.derive(id, Start::Lower(atom), &rows)?;
        }
        Ok(())
    }

    /// Follows the stratum's own new rows until there are none.
    pub(super) fn saturate(&mut self) -> Flow {
        let relations = &self.sides.stratum.relations;
        let mut rows = Vec::new();
        while relations.iter().any(|&relation| !self.frontier[relation].is_empty()) {
            for &relation in relations {
                rows.clear();
                std::mem::swap(&mut rows, &mut self.frontier[relation]);
                let end = Stamp(self.context.rank);
                for (id, atom) in self.sides.inner_readers(relation) {
                    self.derive(id, Start::Inner(atom, end), &rows)?;
                }
                self.joined[relation] = end;
            }
        }
        Ok(())
    }

    /// A weight is a sum over all of a row's derivations, and to send those costs more than to find them.
    fn team(&self, id: usize) -> Option<&Team> {
        let head = &self.sides.layout.relations[self.sides.layout.clauses[id].head.relation];
        self.context.team().filter(|_| !head.weighted)
    }

    /// Few rows are divided if each is likely to join many. Now and then they are anyway, to find out.
    fn is_divided(&mut self, id: usize, driver: usize, rows: usize) -> bool {
        let Some(seat) = self.team(id).map(|team| team.seat) else { return false };
        let forecast = self.forecasts.entry((id, driver)).or_insert(Forecast { effort: 0, rows: BATCH });
        forecast.rows += rows;
        rows > 1 && (forecast.rows >= BATCH || rows * forecast.effort >= seat.least_effort())
    }

    /// Finds and enters the derivations that use `rows`. Over a whole update each new derivation
    /// is found once: from its row of the stratum that is joined last, or else from its first new
    /// lower row.
    fn derive(&mut self, id: usize, start: Start, rows: &[u32]) -> Flow {
        let driver = start.driver().filter(|&driver| self.is_divided(id, driver, rows.len()));
        let Some(driver) = driver else {
            return rows.chunks(BATCH).try_for_each(|batch| self.join(id, start, batch));
        };
        let clause = &self.sides.layout.clauses[id];
        let (head, read) = (clause.head.relation, clause.atoms[driver].relation);
        let job = [id, driver, rows.len()].into_iter().fold(0, |job, part| stir(job, part as u64));
        let spent = self.context.budget.spent();
        let parcels = super::divide(
            self,
            |update| update.context,
            job,
            |update, share| {
                let (table, terms) = (update.sides.stores().table(read), &update.context.terms);
                let own: Vec<u32> = rows
                    .iter()
                    .copied()
                    .filter(|&row| share.has(terms.fingerprint(table.row(row))))
                    .collect();
                let before = update.frontier[head].len();
                update.derive(id, start, &own)?;
                let new = &update.frontier[head][before..];
                let values =
                    new.iter().flat_map(|&row| update.sides.tables[head].row(row)).copied().collect();
                Ok(Parcel { values, rows: new.len(), ..Parcel::default() })
            },
        )?;
        let effort = (self.context.budget.spent() - spent) as usize;
        self.forecasts.insert((id, driver), Forecast { effort: effort / rows.len(), rows: 0 });
        for Parcel { values, rows: count, .. } in parcels {
            let arity = clause.head.columns.len();
            (0..count).for_each(|at| _ = self.enter_row(head, &values[at * arity..][..arity]));
            self.context.budget.hold(self.bytes())?;
        }
        Ok(())
    }

    fn join(&mut self, id: usize, start: Start, rows: &[u32]) -> Flow {
        let Self { context, sides, seen, found, joined, .. } = self;
        let (layout, stores) = (sides.layout, sides.stores());
        let clause = &layout.clauses[id];
        let (head, weighted) =
            (&sides.tables[clause.head.relation], layout.relations[clause.head.relation].weighted);
        let mut emit = |join: &mut Join<'_, S::Weight>| {
            if weighted && !join.is_first(seen) {
                return Ok(());
            }
            found.push(join)?;
            if found.count < found.sifted + Found::UNSIFTED {
                return Ok(());
            }
            if weighted {
                found.sifted = found.count
            } else {
                found.sift(clause, head)
            }
            Ok(join.context.budget.hold(found.bytes() + 100 * seen.len())?)
        };
        let mut join = Join::new(context, stores, id);
        if let Some(driver) = start.driver() {
            let read = clause.atoms[driver].relation;
            for (at, (cursor, atom)) in
                join.cursors.iter_mut().zip(&clause.atoms[..clause.positive]).enumerate()
            {
                cursor.bound = match start {
                    Start::Inner(_, end) if atom.relation == read && at > driver => end,
                    _ if sides.is_inner(atom.relation) => joined[atom.relation],
                    Start::Lower(_) if at < driver => Stamp::OLD,
                    _ => Stamp::LIVE,
                };
            }
            let (plan, table) = (layout.plan(id, Purpose::Forward(driver)), stores.table(read));
            for &row in rows {
                join.cursors[driver].row = row;
                join.run(plan, table.row(row), &mut emit)?;
            }
        } else {
            join.run(layout.plan(id, Purpose::Whole), &[], &mut emit)?;
        }
        drop(join);
        if !weighted {
            found.sift(clause, head);
        }
        // A lifted negation may find a derivation that a new row finds too.
        self.enter(id, start.driver().is_none_or(|driver| driver < clause.positive))
    }

    /// Enters the derivations that were found. `once` says that none of them will be found again.
    fn enter(&mut self, id: usize, once: bool) -> Flow {
        let clause = &self.sides.layout.clauses[id];
        let (arity, mut found) = (clause.head.columns.len(), std::mem::take(&mut self.found));
        let body = |at: usize| &found.bodies[at * clause.body..][..clause.body];
        for at in 0..found.count {
            let row = self.enter_row(clause.head.relation, &found.heads[at * arity..][..arity]);
            self.weights.note(self.sides, id, row, once.then_some(body(at)));
        }
        // Only a clause that has just derived something is stopped, so that the message can show it.
        if let Some(last) = found.count.checked_sub(1)
            && let Err(halt) = self.context.budget.hold(self.bytes())
        {
            let stores = self.sides.stores();
            let rows = clause.atoms.iter().zip(body(last));
            let rows = rows.map(|(atom, &row)| (atom.relation, stores.table(atom.relation).row(row).into()));
            self.context.blame = (id, rows.collect());
            return Err(halt.into());
        }
        found.keep(clause, 0);
        self.found = found;
        Ok(())
    }

    #[inline]
    fn enter_row(&mut self, relation: usize, values: &[Value]) -> u32 {
        let table = &mut self.sides.tables[relation];
        if let Some(row) = table.find(values) {
            if !table.is_live(row) {
                self.revive(relation, row);
            }
            return row;
        }
        let row = table.insert(&self.context.terms, values, self.semiring.one(), self.context.rank);
        self.context.rank += 1;
        self.context.work.rows += 1;
        self.frontier[relation].push(row);
        self.weights.welcome(self.sides, relation, row);
        row
    }

    /// An estimate of the memory that the stratum has taken.
    fn bytes(&self) -> usize {
        let tables = self.sides.stratum.relations.iter().map(|&relation| self.sides.tables[relation].bytes());
        tables.sum::<usize>() + self.weights.bytes() + self.context.terms.allocated - self.terms_before
    }
}

impl Start {
    fn driver(self) -> Option<usize> {
        match self {
            Self::Whole => None,
            Self::Any(atom) | Self::Lower(atom) | Self::Inner(atom, _) => Some(atom),
        }
    }
}
