//! Runs plans.

use super::laps::Open;
use super::matching::{bind, bind_all};
use super::{Context, Flow, Stop};
use crate::compile::{Clause, Home, Layout, Pattern, Plan, Step, Steps};
use crate::functions;
use crate::limits::Halt;
use crate::semiring::{Leaf, Semiring};
use crate::store::{Block, Cell, Directory, Key, Order, Stamp, Table};
use crate::team::Share;
use crate::terms::{Terms, Value, Values, mix};
use chartlog_rules::syntax::Comparison;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;
use std::rc::Rc;

/// The rows that a join in one space can read.
pub struct Stores<'a, W> {
    pub layout: &'a Layout,
    pub shared: &'a [Table<W>],
    pub local: &'a [Table<W>],
    /// By group.
    pub cells: &'a [Directory<W>],
}

impl<W> Clone for Stores<'_, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for Stores<'_, W> {}

impl<'a, W> Stores<'a, W> {
    #[inline]
    pub fn table(self, relation: usize) -> &'a Table<W> {
        if self.layout.relations[relation].shared { &self.shared[relation] } else { &self.local[relation] }
    }

    #[inline]
    pub fn home(self, relation: usize) -> &'a Home {
        self.layout.relations[relation].home.as_ref().expect("the relation is kept in cells")
    }
}

/// Where an atom's rows come from, and which of them the join is at.
pub struct Cursor<'a, W> {
    /// The id in a table, the place in a block, or the unknown in an open relation.
    pub row: u32,
    /// Only the rows of a table or an open relation that are below this are seen.
    pub bound: Stamp,
    pub block: Option<&'a Block<W>>,
    pub open: Option<&'a Open>,
    /// The order of the cell that the block is in, if a step found it.
    pub order: Option<&'a Order>,
}

impl<W> Clone for Cursor<'_, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for Cursor<'_, W> {}

pub type Emit<'e, 'a, W> = dyn FnMut(&mut Join<'a, W>) -> Flow + 'e;

/// The rows that a step may match, before it has looked at them.
enum Candidates<'a, W> {
    Rows(&'a [u32]),
    All(&'a Table<W>),
    /// Places in a block or an open relation.
    Range(Range<usize>),
    Cells(&'a [(Key, Rc<Cell<W>>)]),
}

pub struct Join<'a, W> {
    pub context: &'a mut Context,
    pub stores: Stores<'a, W>,
    pub id: usize,
    pub clause: &'a Clause,
    pub cursors: SmallVec<[Cursor<'a, W>; 4]>,
    values: SmallVec<[Value; 16]>,
    /// Whether to pass over negations, so as to find what held before the update as well.
    lenient: bool,
    /// Which rows or cells to take at the first step that has many. That step clears it.
    pub share: Option<Share>,
}

impl<'a, W> Join<'a, W> {
    #[inline]
    pub fn new(context: &'a mut Context, stores: Stores<'a, W>, id: usize) -> Self {
        let clause = &stores.layout.clauses[id];
        let cursor = Cursor { row: 0, bound: Stamp::LIVE, block: None, open: None, order: None };
        let (cursors, values) =
            (smallvec![cursor; clause.atoms.len()], smallvec![Value::NIL; clause.variables]);
        context.blame.0 = id;
        Self { context, stores, id, clause, cursors, values, lenient: false, share: None }
    }

    /// A join that finds at least what holds now and what held before the update.
    #[inline]
    pub fn ever(context: &'a mut Context, stores: Stores<'a, W>, id: usize) -> Self {
        let mut join = Self::new(context, stores, id);
        join.cursors.iter_mut().for_each(|cursor| cursor.bound = Stamp::EVER);
        join.lenient = true;
        join
    }

    /// Calls `emit` for each match of a plan that starts from `entry`.
    #[inline]
    pub fn run(&mut self, plan: &Plan, entry: &[Value], emit: &mut Emit<'_, 'a, W>) -> Flow {
        if !bind_all(&self.context.terms, &mut self.values, &plan.entry, entry) {
            return Ok(());
        }
        self.context.budget.spend(1)?;
        self.steps(&plan.steps, 0, emit).inspect_err(|_| self.record_blame())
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
    pub fn slot(&mut self, relation: usize, columns: &[Pattern]) -> Result<u32, Halt> {
        let tuple = self.build_all(self.stores.home(relation).rest.iter().map(|&column| &columns[column]))?;
        Ok(self.context.dictionaries[relation].slot(&tuple))
    }

    #[inline]
    pub fn head_key(&mut self) -> Result<Key, Halt> {
        let (head, mut key) = (&self.clause.head, Key::default());
        for (value, &column) in key.iter_mut().zip(&self.stores.home(head.relation).key) {
            *value = self.build(&head.columns[column])?;
        }
        Ok(key)
    }

    /// Whether this is the first match for its derivation. Side conditions may hold in many ways.
    #[inline]
    pub fn is_first(&self, seen: &mut FxHashSet<(usize, Values)>) -> bool {
        let Some(distinct) = &self.clause.distinct else { return true };
        seen.insert((self.id, distinct.iter().map(|&variable| self.values[variable]).collect()))
    }

    /// The weight of the row that an atom is at, if its relation has weights and is not open.
    #[inline]
    pub fn weight(&self, atom: usize) -> Option<&'a W> {
        let (cursor, relation) = (&self.cursors[atom], self.clause.atoms[atom].relation);
        match (cursor.block, cursor.open) {
            (_, Some(_)) => None,
            (Some(block), _) => block.weights.get(cursor.row as usize),
            _ => self.stores.table(relation).weights.get(cursor.row as usize),
        }
    }

    /// The factor that comes before the antecedents, if there is one.
    #[inline]
    pub fn lead<S: Semiring<Weight = W>>(&mut self, semiring: &S) -> Result<Option<W>, Halt> {
        if self.clause.weight.is_none() && !S::NAMES_ITEMS {
            return Ok(None);
        }
        let head = self.build_all(&self.clause.head.columns)?;
        Ok(lead(semiring, &self.context.terms, self.stores.layout, self.clause, &head))
    }

    /// Fails if the match reads a cell of the head's stratum that is not before `order`.
    #[inline]
    pub fn check_order(&self, order: &Order) -> Flow {
        let stratum = |relation: usize| self.stores.layout.relations[relation].stratum;
        let is_late = |(cursor, atom): (&Cursor<'a, W>, usize)| {
            cursor
                .order
                .is_some_and(|read| stratum(atom) == stratum(self.clause.head.relation) && read >= order)
        };
        if self.cursors.iter().zip(self.clause.atoms.iter().map(|atom| atom.relation)).any(is_late) {
            Err(Stop::Disorder)
        } else {
            Ok(())
        }
    }

    /// Notes the rows that were matched, as far as they can be rebuilt, for the message.
    #[cold]
    fn record_blame(&mut self) {
        let rows = self.clause.atoms[..self.clause.body].iter().filter_map(|atom| {
            let row = atom.columns.iter().map(|column| self.find(column)).collect::<Option<_>>()?;
            Some((atom.relation, row))
        });
        self.context.blame = (self.id, rows.collect());
    }

    #[inline(always)]
    pub fn build(&mut self, pattern: &Pattern) -> Result<Value, Halt> {
        match pattern {
            Pattern::Variable(variable) => Ok(self.values[*variable]),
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
        self.context.terms.compound(&parts)
    }

    /// Like `build`, but gives `None` for a term that was never made, and so is in no row.
    #[inline(always)]
    fn find(&self, pattern: &Pattern) -> Option<Value> {
        match pattern {
            Pattern::Variable(variable) => Some(self.values[*variable]),
            Pattern::Constant(value) => Some(*value),
            Pattern::Compound(functor, arguments) => self.find_compound(*functor, arguments),
        }
    }

    #[inline(never)]
    fn find_compound(&self, functor: Value, arguments: &[Pattern]) -> Option<Value> {
        self.context.terms.find_compound(&self.find_all(smallvec![functor], arguments)?)
    }

    #[inline]
    fn find_all(&self, mut row: Values, patterns: &[Pattern]) -> Option<Values> {
        for pattern in patterns {
            row.push(self.find(pattern)?);
        }
        Some(row)
    }

    fn steps(&mut self, plan: &Steps, from: usize, emit: &mut Emit<'_, 'a, W>) -> Flow {
        for (at, step) in plan.steps.iter().enumerate().skip(from) {
            match step {
                Step::Rows { .. } | Step::Cells { .. } | Step::Entries { .. } => {
                    let candidates = self.candidates(step).unwrap_or(Candidates::Rows(&[]));
                    return self.each(candidates, plan, at, emit);
                }
                Step::Once => return enough(self.steps(plan, at + 1, emit)).map(drop),
                _ if !self.holds(step)? => return Ok(()),
                _ => {}
            }
        }
        if plan.choices.is_empty() {
            emit(self)?;
            return if plan.once { Err(Stop::Enough) } else { Ok(()) };
        }
        let mut best: Option<(Candidates<'a, W>, &Steps)> = None;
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

    /// Runs a step that has at most one result.
    #[inline]
    fn holds(&mut self, step: &Step) -> Result<bool, Stop> {
        Ok(match step {
            Step::Row { read, columns } => {
                let table = self.stores.table(read.relation);
                let found = self.find_all(Values::new(), columns).and_then(|row| table.find(&row));
                let cursor = &mut self.cursors[read.atom];
                found.filter(|&id| table.stamp(id) < cursor.bound).map(|id| cursor.row = id).is_some()
            }
            Step::Cell { read, key } => {
                let home = self.stores.home(read.relation);
                let cell =
                    self.key(key.iter().enumerate()).and_then(|key| self.stores.cells[home.group].get(&key));
                cell.is_some_and(|cell| self.enter(read.atom, cell, home.part))
            }
            Step::Entry { read, columns } => {
                let slot = self
                    .find_all(Values::new(), columns)
                    .and_then(|tuple| self.context.dictionaries[read.relation].find(&tuple));
                let cursor = &mut self.cursors[read.atom];
                let row = slot.and_then(|slot| match cursor.open {
                    Some(open) => open.unknown(slot).filter(|&unknown| u64::from(unknown) < cursor.bound.0),
                    None => cursor.block?.lookup().find(slot).map(|place| place as u32),
                });
                row.map(|row| cursor.row = row).is_some()
            }
            Step::Unify { value, into } => {
                let value = self.build(value)?;
                bind(&self.context.terms, &mut self.values, into, value)
            }
            Step::Apply { function, arguments, into } => {
                let arguments = self.build_all(arguments)?;
                let Context { terms, unifier, .. } = self.context;
                let value = functions::apply(terms, unifier, *function, &arguments)?;
                value.is_some_and(|value| bind(&self.context.terms, &mut self.values, into, value))
            }
            Step::Compare(comparison, left, right) => {
                let (left, right) = (self.build(left)?, self.build(right)?);
                let order = || self.context.terms.compare(left, right);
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
            Step::Rows { .. } | Step::Cells { .. } | Step::Entries { .. } | Step::Once => true,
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
    pub fn enter(&mut self, atom: usize, cell: &'a Cell<W>, part: usize) -> bool {
        let cursor = &mut self.cursors[atom];
        (cursor.block, cursor.order) = (Some(&cell.blocks[part]), Some(&cell.order));
        !cell.blocks[part].is_empty()
    }

    #[inline]
    fn candidates(&self, step: &Step) -> Option<Candidates<'a, W>> {
        Some(match step {
            Step::Rows { read, index: None, .. } => Candidates::All(self.stores.table(read.relation)),
            Step::Rows { read, index: Some((key, known)), .. } => {
                let mut hash = 0;
                for pattern in known {
                    hash = mix(hash, self.find(pattern)?);
                }
                Candidates::Rows(self.stores.table(read.relation).bucket(&self.context.terms, key, hash))
            }
            Step::Cells { read, known, .. } => {
                let key = self.key(known.iter().map(|(column, pattern)| (*column, pattern)))?;
                let columns = known.iter().fold(0, |columns, (column, _)| columns | 1 << column);
                Candidates::Cells(
                    self.stores.cells[self.stores.home(read.relation).group].bucket(columns, &key),
                )
            }
            Step::Entries { read, group, .. } => Candidates::Range(match (&self.cursors[read.atom], group) {
                (Cursor { open: Some(open), .. }, _) => 0..open.rows.len(),
                (cursor, Some(first)) => {
                    let (groups, _) = self.context.dictionaries[read.relation].groups()?;
                    cursor.block?.group(groups.find(&[self.find(first)?])?)
                }
                (cursor, None) => 0..cursor.block?.slots.len(),
            }),
            _ => return None,
        })
    }

    /// Goes on from step `at` with each of its candidates that matches.
    fn each(
        &mut self,
        candidates: Candidates<'a, W>,
        plan: &Steps,
        at: usize,
        emit: &mut Emit<'_, 'a, W>,
    ) -> Flow {
        self.context.budget.spend(candidates.len() + 1)?;
        let share = self.share.take_if(|_| !plan.once);
        let takes =
            |terms: &Terms, values: &[Value]| share.is_none_or(|share| share.has(terms.fingerprint(values)));
        let is_last = at + 1 == plan.steps.len() && plan.choices.is_empty() && !plan.once;
        match (&plan.steps[at], candidates) {
            (Step::Cells { read, key: columns, .. }, Candidates::Cells(cells)) => {
                let part = self.stores.home(read.relation).part;
                if !plan.once && !self.lenient {
                    let own = cells.iter().filter(|(key, _)| takes(&self.context.terms, key));
                    own.for_each(|(_, cell)| cell.blocks[part].touch());
                }
                for (key, cell) in cells {
                    if takes(&self.context.terms, key)
                        && bind_all(&self.context.terms, &mut self.values, columns, key)
                        && self.enter(read.atom, cell, part)
                    {
                        if is_last { emit(self)? } else { self.steps(plan, at + 1, emit)? }
                    }
                }
            }
            (Step::Entries { read, columns, .. }, Candidates::Range(places)) => {
                let Cursor { block, open, bound, .. } = self.cursors[read.atom];
                for place in places {
                    let (slot, row) = match (open, block) {
                        (Some(open), _) if u64::from(open.rows[place].1) < bound.0 => open.rows[place],
                        (None, Some(block)) => (block.slots[place], place as u32),
                        _ => break,
                    };
                    if bind_all(
                        &self.context.terms,
                        &mut self.values,
                        columns,
                        self.context.dictionaries[read.relation].tuple(slot),
                    ) {
                        self.cursors[read.atom].row = row;
                        if is_last { emit(self)? } else { self.steps(plan, at + 1, emit)? }
                    }
                }
            }
            (Step::Rows { read, columns, .. }, candidates) => {
                let (table, bound) = (self.stores.table(read.relation), self.cursors[read.atom].bound);
                let count =
                    if let Candidates::Rows(ids) = candidates { ids.len() } else { table.end() as usize };
                self.context.budget.spend(count - candidates.len())?;
                for place in 0..count {
                    let id = if let Candidates::Rows(ids) = candidates { ids[place] } else { place as u32 };
                    if table.stamp(id) < bound
                        && takes(&self.context.terms, table.row(id))
                        && bind_all(&self.context.terms, &mut self.values, columns, table.row(id))
                    {
                        self.cursors[read.atom].row = id;
                        if is_last { emit(self)? } else { self.steps(plan, at + 1, emit)? }
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl<W> Candidates<'_, W> {
    /// It depends on the rows alone, not on their ids, so the workers of a team make the same choices.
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

/// The factor that a clause puts before its antecedents when it derives `head`, if any.
pub fn lead<S: Semiring>(
    semiring: &S,
    terms: &Terms,
    layout: &Layout,
    clause: &Clause,
    head: &[Value],
) -> Option<S::Weight> {
    (clause.weight.is_some() || S::NAMES_ITEMS).then(|| {
        let relation = &layout.relations[clause.head.relation].name;
        semiring.lift(&Leaf { relation, row: &terms.row(head), weight: clause.weight, derived: true })
    })
}

/// Whether steps under a [`Step::Once`] found their match.
#[inline]
fn enough(flow: Flow) -> Result<bool, Stop> {
    if flow == Err(Stop::Enough) { Ok(true) } else { flow.map(|()| false) }
}
