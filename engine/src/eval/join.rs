//! Runs a [`JoinPlan`]: nested look-ups that bind a clause's variables, with a call back for each match.
//!
//! For `path(X, Z) :- path(X, Y), edge(Y, Z)`, started from the row `path(a, b)`, the entry binds `X` and
//! `Y`, and the one step visits the bucket of `edge` for `b`. With `edge(b, c)` and `edge(b, d)` there,
//! `emit` is called twice, and each time the [`Cursor`] of `edge` is at the row that matched.
//!
//! A join only reads the chart. What `emit` wants to enter, it keeps until the join is over.

use super::bindings::{bind, bind_all};
use super::flow::{Flow, Stop};
use super::interner::Interner;
use super::repeats::{Repeats, Sieve};
use super::stores::Stores;
use crate::base::{
    AtomId, Blame, Budget, CellId, ClauseId, Halt, RelationId, Row, RowId, Slot, Value, Values, VariableId,
    apply, mix,
};
use crate::plan::{Atom, Clause, Detour, JoinPlan, Pattern, Step, Steps};
use crate::semiring::{Weight, Weights};
use crate::store::{Block, Cell, Key, Order, PartialBlock, Stamp, Table, TableRow};
use chartlog_rules::Function;
use chartlog_rules::syntax::Comparison;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// Where an atom's rows come from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Its table; or for a keyed relation, no cell yet.
    Table,
    Block(&'a Block),
    Partial(&'a PartialBlock),
}

/// The row that an atom is at.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub source: Source<'a>,
    /// The id in a table, the place in a block, or the unknown in a partial block.
    pub row: u32,
    /// A table or a partial block shows only its rows below this.
    pub bound: Stamp,
    /// The order of the cell that the block is in, if a step found it.
    order: Option<&'a Order>,
}

/// The derivations that have been met, of clauses whose conditions may hold in many ways.
pub type Seen = FxHashSet<(ClauseId, Values)>;

pub type Emit<'e, 'a> = dyn FnMut(&mut Join<'a>) -> Flow + 'e;

/// The rows that a step may match, before it has looked at them.
enum Candidates<'a> {
    Rows(&'a [RowId]),
    All(&'a Table),
    /// Places in a block, whole or partial.
    Range(Range<usize>),
    Cells(&'a [CellId]),
}

pub struct Join<'a> {
    pub interner: &'a mut Interner,
    pub budget: &'a mut Budget,
    pub stores: Stores<'a>,
    id: ClauseId,
    pub clause: &'a Clause,
    /// By atom.
    pub cursors: SmallVec<[Cursor<'a>; 4]>,
    /// By variable.
    values: SmallVec<[Value; 16]>,
    /// Whether to pass over negations, so as to find what held before the update as well.
    lenient: bool,
    /// Whether the caller may end the join at any match.
    is_search: bool,
    /// Heads that the caller has, and need not be told of again.
    pub repeats: Option<&'a Repeats>,
}

impl<'a> Join<'a> {
    /// A join over the rows that are there now.
    #[inline]
    pub fn new(interner: &'a mut Interner, budget: &'a mut Budget, stores: Stores<'a>, id: ClauseId) -> Self {
        let clause = &stores.plan.clauses[id];
        let cursor = Cursor { source: Source::Table, row: 0, bound: Stamp::LIVE, order: None };
        let cursors = smallvec![cursor; clause.atoms.len()];
        let values = smallvec![Value::NIL; clause.variables];
        budget.begin_clause(id);
        Self {
            interner,
            budget,
            stores,
            id,
            clause,
            cursors,
            values,
            lenient: false,
            is_search: false,
            repeats: None,
        }
    }

    /// Makes it find at least what holds now and what held before the update.
    #[inline]
    pub fn include_past(&mut self) {
        for cursor in &mut self.cursors {
            cursor.bound = Stamp::EVER;
        }
        self.lenient = true;
    }

    #[inline]
    pub fn cursor(&mut self, atom: AtomId) -> &mut Cursor<'a> {
        &mut self.cursors[atom.index()]
    }

    #[inline]
    pub fn block(&self, atom: AtomId) -> Option<&'a Block> {
        if let Source::Block(block) = self.cursors[atom.index()].source { Some(block) } else { None }
    }

    /// Calls `emit` for each match of a plan that starts from `entry`.
    #[inline]
    pub fn run(&mut self, plan: &JoinPlan, entry: &[Value], emit: &mut Emit<'_, 'a>) -> Flow {
        if !bind_all(&self.interner.terms, &mut self.values, &plan.entry, entry) {
            return Ok(());
        }
        self.budget.spend(1)?;
        self.steps(&plan.steps, 0, emit).inspect_err(|_| self.record_blame())
    }

    /// Whether a plan that starts from `entry` has a match that passes a test.
    pub fn any(
        &mut self,
        plan: &JoinPlan,
        entry: &[Value],
        mut test: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<bool, Stop> {
        if !bind_all(&self.interner.terms, &mut self.values, &plan.entry, entry) {
            return Ok(false);
        }
        let mut is_found = false;
        self.is_search = true;
        enough(self.steps(&plan.steps, 0, &mut |join| {
            is_found = is_found || test(join)?;
            if is_found { Err(Stop::Enough) } else { Ok(()) }
        }))?;
        Ok(is_found)
    }

    /// The values of some patterns under the current match.
    #[inline]
    pub fn build_all<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern>) -> Result<Values, Halt> {
        let mut row = Values::new();
        for pattern in patterns {
            row.push(self.build(pattern)?);
        }
        Ok(row)
    }

    /// The slot of an atom's columns other than its key.
    #[inline]
    pub fn slot(&mut self, atom: &Atom) -> Result<Slot, Halt> {
        let tuple = self.build_all(
            self.stores.location(atom.relation).rest.iter().map(|&column| &atom.columns[column]),
        )?;
        Ok(self.interner.dictionaries[atom.relation].slot(&tuple))
    }

    #[inline]
    pub fn head_key(&mut self) -> Result<Key, Halt> {
        let head = &self.clause.head;
        let mut key = Key::default();
        for (value, &column) in key.iter_mut().zip(&self.stores.location(head.relation).key) {
            *value = self.build(&head.columns[column])?;
        }
        Ok(key)
    }

    /// Whether this is the first match for its derivation. Side conditions may hold in many ways.
    #[inline]
    pub fn is_first(&self, seen: &mut Seen) -> bool {
        self.is_first_by(self.clause.distinct.as_deref(), seen)
    }

    /// Whether this is the first match with these values of some variables, if any are given.
    #[inline]
    pub fn is_first_by(&self, distinct: Option<&[VariableId]>, seen: &mut Seen) -> bool {
        let Some(distinct) = distinct else { return true };
        seen.insert((self.id, distinct.iter().map(|&variable| self.values[variable.index()]).collect()))
    }

    /// The weight of the row that an atom is at, unless that is in a partial block.
    #[inline]
    pub fn weight(&self, atom: AtomId) -> Weight {
        let cursor = &self.cursors[atom.index()];
        let weights = match cursor.source {
            Source::Table => self.stores.table(self.clause.atoms[atom].relation).weights(),
            Source::Block(block) => &block.weights,
            Source::Partial(_) => Weights::EMPTY,
        };
        weights.get(cursor.row as usize)
    }

    /// The factor that comes before the antecedents, if there is one.
    #[inline]
    pub fn lead(&mut self) -> Result<Option<Weight>, Halt> {
        if !self.stores.plan.has_lead(self.clause) {
            return Ok(None);
        }
        let head = self.build_all(&self.clause.head.columns)?;
        Ok(Some(self.stores.plan.lead(&self.interner.terms, self.clause, &head)))
    }

    /// The weight of the derivation that the join is at.
    #[inline]
    pub fn product(&mut self) -> Result<Weight, Halt> {
        let algebra = &self.stores.plan.algebra;
        let lead = self.lead()?.unwrap_or(Weight::One);
        let factors = self.clause.body().indices().map(|atom| self.weight(atom));
        Ok(algebra.explicit(factors.fold(lead, |product, factor| algebra.times(product, factor))))
    }

    /// The row of a table that an atom is at.
    #[inline]
    pub fn row(&self, atom: AtomId) -> TableRow {
        TableRow {
            relation: self.clause.atoms[atom].relation,
            id: RowId::from_raw(self.cursors[atom.index()].row),
        }
    }

    /// Fails if the match reads a cell of the head's stratum that is not before `order`.
    #[inline]
    pub fn check_order(&self, order: &Order) -> Flow {
        let stratum = |atom: &Atom| self.stores.plan.relations[atom.relation].stratum;
        let is_late = |(cursor, atom): (&Cursor<'a>, &Atom)| {
            cursor.order.is_some_and(|read| stratum(atom) == stratum(&self.clause.head) && read >= order)
        };
        if self.cursors.iter().zip(&self.clause.atoms).any(is_late) { Err(Stop::Disorder) } else { Ok(()) }
    }

    /// Notes the rows that were matched, as far as they can be rebuilt, for the message.
    #[cold]
    fn record_blame(&mut self) {
        let rows = self.clause.body().iter().filter_map(|atom| {
            Some(Row { relation: atom.relation, values: self.find_all(Values::new(), &atom.columns)? })
        });
        self.budget.blame = Blame { clause: Some(self.id), antecedents: rows.collect() };
    }

    #[inline(always)]
    pub fn build(&mut self, pattern: &Pattern) -> Result<Value, Halt> {
        match pattern {
            Pattern::Variable(variable) => Ok(self.values[variable.index()]),
            Pattern::Constant(value) => Ok(*value),
            Pattern::Compound(functor, arguments) => self.build_compound(*functor, arguments),
        }
    }

    #[inline(never)]
    fn build_compound(&mut self, functor: Value, arguments: &[Pattern]) -> Result<Value, Halt> {
        let mut parts: Values = smallvec![functor];
        for argument in arguments {
            parts.push(self.build(argument)?);
        }
        self.interner.terms.compound(&parts)
    }

    /// Like `build`, but gives `None` for a term that was never made, and so is in no row.
    #[inline(always)]
    fn find(&self, pattern: &Pattern) -> Option<Value> {
        match pattern {
            Pattern::Variable(variable) => Some(self.values[variable.index()]),
            Pattern::Constant(value) => Some(*value),
            Pattern::Compound(functor, arguments) => self.find_compound(*functor, arguments),
        }
    }

    #[inline(never)]
    fn find_compound(&self, functor: Value, arguments: &[Pattern]) -> Option<Value> {
        self.interner.terms.find_compound(&self.find_all(smallvec![functor], arguments)?)
    }

    #[inline]
    fn find_all(&self, mut row: Values, patterns: &[Pattern]) -> Option<Values> {
        for pattern in patterns {
            row.push(self.find(pattern)?);
        }
        Some(row)
    }

    #[inline]
    fn find_slot(&self, relation: RelationId, columns: &[Pattern]) -> Option<Slot> {
        self.interner.dictionaries[relation].find(&self.find_all(Values::new(), columns)?)
    }

    fn steps(&mut self, plan: &Steps, from: usize, emit: &mut Emit<'_, 'a>) -> Flow {
        for (at, step) in plan.steps.iter().enumerate().skip(from) {
            match step {
                Step::Rows { .. } | Step::Cells { .. } | Step::Entries { .. } => {
                    let candidates = self.candidates(step).unwrap_or(Candidates::Rows(&[]));
                    return self.each(candidates, plan, at, emit);
                }
                Step::Once => return enough(self.steps(plan, at + 1, emit)).map(drop),
                Step::Apply { function, arguments, into, detour } => {
                    let arguments = self.build_all(arguments)?;
                    let Interner { terms, unifier, .. } = &mut *self.interner;
                    if detour.is_backwards
                        && arguments
                            .iter()
                            .any(|&it| terms.as_int(it).is_none() && terms.as_float(it).is_some())
                        && let Some(steps) = detour.steps(self.stores.plan, self.clause)
                    {
                        return self.steps(steps, 0, emit);
                    }
                    let before = terms.allocated;
                    let value = apply(terms, unifier, *function, &arguments);
                    self.budget.spend_on_terms(terms.allocated - before)?;
                    match value {
                        Ok(Some(value)) if bind(terms, &mut self.values, into, value) => {}
                        Ok(_) => return Ok(()),
                        Err(halt) => return self.confirm(halt, *function, detour),
                    }
                }
                _ if !self.holds(step)? => return Ok(()),
                _ => {}
            }
        }
        if plan.choices.is_empty() {
            emit(self)?;
            return if plan.once { Err(Stop::Enough) } else { Ok(()) };
        }
        let mut best: Option<(Candidates<'a>, &Steps)> = None;
        for choice in &plan.choices {
            let Some(candidates) = self.candidates(&choice.steps[0]) else { return Ok(()) };
            if best.as_ref().is_none_or(|(fewest, _)| candidates.len() < fewest.len()) {
                let is_tiny = candidates.len() <= 1;
                best = Some((candidates, choice));
                if is_tiny {
                    break;
                }
            }
        }
        best.map_or(Ok(()), |(candidates, choice)| self.each(candidates, choice, 0, emit))
    }

    /// Passes on the failure of a function, unless the rest of the clause rules the match out anyway.
    #[cold]
    fn confirm(&mut self, halt: Halt, function: Function, detour: &Detour) -> Flow {
        if !halt.is_of_arguments() || function == Function::Solve {
            return Err(halt.into());
        }
        // A lenient join of tables looks for derivations that were made, and none of those failed.
        if detour.is_backwards || (self.lenient && self.stores.plan.location(&self.clause.head).is_none()) {
            return Ok(());
        }
        match detour.steps(self.stores.plan, self.clause) {
            Some(steps) if enough(self.steps(steps, 0, &mut |_| Ok(())))? => Err(halt.into()),
            _ => Ok(()),
        }
    }

    /// Runs a step that has at most one result.
    #[inline]
    fn holds(&mut self, step: &Step) -> Result<bool, Stop> {
        Ok(match step {
            Step::Row { read, columns } => {
                let table = self.stores.table(read.relation);
                let found = self.find_all(Values::new(), columns).and_then(|row| table.find(&row));
                found.is_some_and(|id| self.cursor(read.atom).move_to(id.raw(), table.stamp(id)))
            }
            Step::Cell { read, key } => {
                let cell = self
                    .key(key.iter().enumerate())
                    .and_then(|key| self.stores.directory(read.relation).get(&key));
                cell.is_some_and(|cell| {
                    self.enter(read.atom, cell, self.stores.location(read.relation).block)
                })
            }
            Step::Slot { read, columns } => self.find_slot(read.relation, columns).is_some(),
            Step::Entry { read, columns } => {
                let slot = self.find_slot(read.relation, columns);
                let cursor = self.cursor(read.atom);
                let row = slot.and_then(|slot| match cursor.source {
                    Source::Partial(partial) => partial.find(slot).map(|unknown| unknown.raw()),
                    Source::Block(block) => block.lookup().find(slot).map(|place| place as u32),
                    Source::Table => None,
                });
                row.is_some_and(|row| cursor.move_to(row, Stamp(row.into())))
            }
            Step::Unify { value, into } => {
                let value = self.build(value)?;
                bind(&self.interner.terms, &mut self.values, into, value)
            }
            Step::Compare(comparison, left, right) => {
                let left = self.build(left)?;
                let right = self.build(right)?;
                let order = || self.interner.terms.compare(left, right);
                match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Unequal => left != right,
                    Comparison::Less => order().is_lt(),
                    Comparison::AtMost => order().is_le(),
                    Comparison::Greater => order().is_gt(),
                    Comparison::AtLeast => order().is_ge(),
                }
            }
            Step::Absent(steps) => self.lenient || !enough(self.steps(steps, 0, &mut |_| Ok(())))?,
            Step::Exists(steps) => enough(self.steps(steps, 0, &mut |_| Ok(())))?,
            Step::Rows { .. }
            | Step::Cells { .. }
            | Step::Entries { .. }
            | Step::Apply { .. }
            | Step::Once => true,
        })
    }

    #[inline]
    fn key<'p>(&self, columns: impl Iterator<Item = (usize, &'p Pattern)>) -> Option<Key> {
        let mut key = Key::default();
        for (column, pattern) in columns {
            key[column] = self.find(pattern)?;
        }
        Some(key)
    }

    /// Points an atom at its block in a cell, and says whether that has rows.
    #[inline]
    pub fn enter(&mut self, atom: AtomId, cell: &'a Cell, block: usize) -> bool {
        let cursor = self.cursor(atom);
        cursor.source = Source::Block(&cell.blocks[block]);
        cursor.order = Some(&cell.order);
        !cell.blocks[block].is_empty()
    }

    #[inline]
    fn candidates(&self, step: &Step) -> Option<Candidates<'a>> {
        Some(match step {
            Step::Rows { read, index: None, .. } => Candidates::All(self.stores.table(read.relation)),
            Step::Rows { read, index: Some((key, known)), .. } => {
                let mut hash = 0;
                for pattern in known {
                    hash = mix(hash, self.find(pattern)?);
                }
                Candidates::Rows(self.stores.table(read.relation).bucket(&self.interner.terms, key, hash))
            }
            Step::Cells { read, known, .. } => {
                let key = self.key(known.iter().map(|(column, pattern)| (*column, pattern)))?;
                let columns = known.iter().fold(0, |columns, (column, _)| columns | 1 << column);
                Candidates::Cells(self.stores.directory(read.relation).bucket(columns, &key))
            }
            Step::Entries { read, section, .. } => {
                Candidates::Range(match (self.cursors[read.atom.index()].source, section) {
                    (Source::Partial(partial), _) => 0..partial.rows().len(),
                    (Source::Block(block), Some(first)) => {
                        let sections = self.interner.dictionaries[read.relation].sections()?;
                        block.section(sections.find(self.find(first)?)?)
                    }
                    (Source::Block(block), None) => 0..block.slots.len(),
                    (Source::Table, _) => return None,
                })
            }
            _ => return None,
        })
    }

    /// Goes on from step `at` with each of its candidates that matches.
    fn each(&mut self, candidates: Candidates<'a>, plan: &Steps, at: usize, emit: &mut Emit<'_, 'a>) -> Flow {
        // A search that may end at its first match pays for rows one at a time.
        let is_search = plan.once || self.is_search;
        self.budget.spend(if is_search { 1 } else { candidates.len() + 1 })?;
        let toll = |join: &mut Self| if is_search { join.budget.spend(1) } else { Ok(()) };
        let is_last = at + 1 == plan.steps.len() && plan.choices.is_empty() && !plan.once;
        let mut go_on = |join: &mut Self| if is_last { emit(join) } else { join.steps(plan, at + 1, emit) };
        match (&plan.steps[at], candidates) {
            (Step::Cells { read, key: columns, .. }, Candidates::Cells(ids)) => {
                let directory = self.stores.directory(read.relation);
                let block = self.stores.location(read.relation).block;
                let cells = ids.iter().map(|&id| directory.cell(id));
                if !plan.once && !self.lenient {
                    for cell in cells.clone() {
                        cell.blocks[block].touch();
                    }
                }
                for cell in cells {
                    toll(self)?;
                    if bind_all(&self.interner.terms, &mut self.values, columns, &cell.key)
                        && self.enter(read.atom, cell, block)
                    {
                        go_on(self)?;
                    }
                }
            }
            (Step::Entries { read, columns, .. }, Candidates::Range(places)) => {
                let source = self.cursor(read.atom).source;
                for place in places {
                    toll(self)?;
                    let (slot, row) = match source {
                        Source::Partial(partial) => (partial.rows()[place].0, partial.rows()[place].1.raw()),
                        Source::Block(block) => (block.slots[place], place as u32),
                        Source::Table => break,
                    };
                    if !self.cursor(read.atom).move_to(row, Stamp(row.into())) {
                        break;
                    }
                    let Interner { terms, dictionaries, .. } = &*self.interner;
                    if bind_all(terms, &mut self.values, columns, dictionaries[read.relation].tuple(slot)) {
                        go_on(self)?;
                    }
                }
            }
            (Step::Rows { read, columns, .. }, candidates) => {
                let table = self.stores.table(read.relation);
                let bound = self.cursor(read.atom).bound;
                let count = if let Candidates::Rows(ids) = candidates { ids.len() } else { table.end() };
                self.budget.spend(if is_search { 0 } else { count - candidates.len() })?;
                let repeats = self.repeats.filter(|_| is_last && count >= Sieve::FEWEST_ROWS);
                let sieve = repeats.and_then(|it| Sieve::new(it, &self.clause.head, columns, &self.values));
                for place in 0..count {
                    toll(self)?;
                    let id =
                        if let Candidates::Rows(ids) = candidates { ids[place] } else { RowId::new(place) };
                    if sieve.is_some_and(|sieve| sieve.is_repeat(table.row(id))) {
                        continue;
                    }
                    if table.stamp(id) < bound
                        && bind_all(&self.interner.terms, &mut self.values, columns, table.row(id))
                    {
                        self.cursor(read.atom).row = id.raw();
                        go_on(self)?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Cursor<'_> {
    /// Moves to a row, and says whether its stamp lets it be seen.
    #[inline]
    fn move_to(&mut self, row: u32, stamp: Stamp) -> bool {
        self.row = row;
        stamp < self.bound
    }
}

impl Candidates<'_> {
    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Rows(ids) => ids.len(),
            Self::All(table) => table.len(),
            Self::Range(range) => range.len(),
            Self::Cells(cells) => cells.len(),
        }
    }
}

/// Whether steps under a [`Step::Once`] found their match.
#[inline]
fn enough(flow: Flow) -> Result<bool, Stop> {
    if flow == Err(Stop::Enough) { Ok(true) } else { flow.map(|()| false) }
}
