//! A join, as nested look-ups that bind a clause's variables.

use super::clause::{Bound, Pattern};
use crate::base::{AtomId, RelationId, Value, VariableId};
use crate::store::IndexKey;
use chartlog_rules::Function;
use chartlog_rules::syntax::Comparison;
use std::cell::OnceCell;

/// Something that a join has yet to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    Table(AtomId),
    /// Find the atom's cell.
    Cell(AtomId),
    /// Find its row in that cell.
    Entry(AtomId),
    Negation(AtomId),
    /// By its place in the clause.
    Constraint(usize),
}

impl Goal {
    pub fn is_look_up(self) -> bool {
        matches!(self, Self::Table(_) | Self::Cell(_) | Self::Entry(_))
    }
}

/// Where a planner stood when it chose to apply a function, so that a join can go on without that step.
///
/// A function that fails, as by overflow, is an error only if the rest of the clause holds, wherever it is
/// written. And a sum can be run backwards only on integers, since floats are rounded.
#[derive(Debug)]
pub struct Detour {
    pub is_backwards: bool,
    pub(super) constraint: usize,
    pub(super) bound: Bound,
    pub(super) goals: Vec<Goal>,
    pub(super) wanted: Option<Vec<VariableId>>,
    pub(super) once: bool,
    pub(super) steps: OnceCell<Option<Steps>>,
}

/// A pattern whose variables are each known to be bound or free.
#[derive(Debug)]
pub enum Match {
    Bind(VariableId),
    Check(VariableId),
    Constant(Value),
    Compound(Value, Vec<Match>),
}

/// Where a step's atom is in its clause, and its relation.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    pub atom: AtomId,
    pub relation: RelationId,
}

#[derive(Debug)]
pub enum Step {
    /// The one row of a table with these columns.
    Row {
        read: Read,
        columns: Vec<Pattern>,
    },
    /// Each matching row of a table, or of the bucket that an index has for some known terms.
    Rows {
        read: Read,
        index: Option<(IndexKey, Vec<Pattern>)>,
        columns: Vec<Match>,
    },
    /// The one cell with this key.
    Cell {
        read: Read,
        key: Vec<Pattern>,
    },
    /// Each cell whose key matches. `known` has the columns that are bound.
    Cells {
        read: Read,
        known: Vec<(usize, Pattern)>,
        key: Vec<Match>,
    },
    /// The one row with these columns in the atom's cell.
    Entry {
        read: Read,
        columns: Vec<Pattern>,
    },
    /// Goes on only if some cell, in any space, may have a row with these columns.
    Slot {
        read: Read,
        columns: Vec<Pattern>,
    },
    /// Each matching row in the atom's cell, or in the section of a known first column.
    Entries {
        read: Read,
        section: Option<Pattern>,
        columns: Vec<Match>,
    },
    Unify {
        value: Pattern,
        into: Match,
    },
    Apply {
        function: Function,
        arguments: Vec<Pattern>,
        into: Match,
        detour: Box<Detour>,
    },
    Compare(Comparison, Pattern, Pattern),
    /// Goes on only if these steps find nothing.
    Absent(Steps),
    /// A semi-join: goes on once if these steps find anything.
    Exists(Steps),
    /// All that matters is bound: from here on, one match is enough.
    Once,
}

#[derive(Debug, Default)]
pub struct Steps {
    pub steps: Vec<Step>,
    /// Ways to go on, if there are several. The one whose first step has the fewest rows is taken.
    pub choices: Vec<Steps>,
    /// Whether a [`Step::Once`] comes before the end.
    pub once: bool,
}

impl Steps {
    /// Whether they may go through many rows.
    pub fn fan_out(&self) -> bool {
        let is_many =
            |step: &Step| matches!(step, Step::Rows { .. } | Step::Cells { .. } | Step::Entries { .. });
        !self.choices.is_empty() || self.steps.iter().any(is_many)
    }
}

#[derive(Debug)]
pub struct JoinPlan {
    /// Matched against the values that the join starts from.
    pub entry: Vec<Match>,
    pub steps: Steps,
}
