//! The joins that a clause may be asked for. Each is planned on first use.

use super::clause::{Clause, Lead, Role, variables};
use super::join::{Goal, JoinPlan};
use super::kernel::Kernel;
use super::layout::Layout;
use super::planner::Planner;
use super::setup::Setup;
use crate::base::{AtomId, ClauseId, Fault, IndexVec, Terms, Value};
use crate::semiring::{Algebra, Leaf, Weight};
use crate::store::Chart;
use std::cell::OnceCell;
use std::ops::Deref;

/// What a join starts from, and what it is to find.
#[derive(Clone, Copy)]
pub enum PlanKind {
    /// Every derivation.
    Whole,
    /// From a row of the head: its derivations.
    Backward,
    /// From a row of the head: any one derivation.
    Support,
    /// From a key of the head: the derivations in that cell.
    Cell,
    /// The keys of the head that there are cells for, whatever the tables hold.
    Keys,
    /// From a row of this atom: the derivations that use it.
    Forward(AtomId),
    /// From a row of this atom: the rows of the head that it feeds, or the keys.
    Reach(AtomId),
    /// From a key of this atom: the keys of the head that it may feed, judged by keys alone.
    Neighbours(AtomId),
    /// From a cell of this atom: the keys of the head that its rows feed.
    Readers(AtomId),
    /// From a key of the head and a row of this atom in that cell: the derivations that use it.
    ForwardInCell(AtomId),
    /// From a row of this condition: the rows that would do as well in its place.
    Witnesses(AtomId),
}

impl PlanKind {
    const PER_ATOM: usize = 6;

    fn place(self) -> usize {
        let (kind, atom) = match self {
            Self::Whole => return 0,
            Self::Backward => return 1,
            Self::Support => return 2,
            Self::Cell => return 3,
            Self::Keys => return 4,
            Self::Forward(atom) => (0, atom),
            Self::Reach(atom) => (1, atom),
            Self::Neighbours(atom) => (2, atom),
            Self::Readers(atom) => (3, atom),
            Self::ForwardInCell(atom) => (4, atom),
            Self::Witnesses(atom) => (5, atom),
        };
        (atom.index() + 1) * Self::PER_ATOM + kind
    }
}

/// For each clause, things that are made on first use, and may turn out not to exist.
type Lazy<T> = IndexVec<ClauseId, Vec<OnceCell<T>>>;

fn lazy<T>(layout: &Layout, per_atom: usize) -> Lazy<T> {
    let cells = |clause: &Clause| (0..(clause.atoms.len() + 1) * per_atom).map(|_| OnceCell::new()).collect();
    layout.clauses.iter().map(cells).collect()
}

/// A layout, with the joins and kernels of its clauses.
pub struct Plan {
    layout: Layout,
    pub algebra: Algebra,
    pub finds_rows_first: bool,
    names_items: bool,
    joins: Lazy<Option<Box<JoinPlan>>>,
    kernels: Lazy<Result<Box<Kernel>, &'static str>>,
}

impl Deref for Plan {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl Plan {
    /// `keyed` says whether to follow the program's `.key` annotations.
    pub fn new(setup: &Setup, terms: &mut Terms, keyed: bool) -> Result<Self, Fault> {
        let layout = Layout::new(setup, terms, keyed)?;
        let algebra = setup.algebra.clone();
        let joins = lazy(&layout, PlanKind::PER_ATOM);
        let kernels = lazy(&layout, 1);
        let finds_rows_first = setup.finds_rows_first;
        Ok(Self { layout, finds_rows_first, names_items: algebra.names_items(), algebra, joins, kernels })
    }

    pub fn empty_chart(&self) -> Chart {
        Chart::new(self.relations.iter().map(|relation| relation.arity), self.groups.len())
    }

    /// A join of a kind that uses the whole clause, and so always exists.
    #[inline]
    pub fn join(&self, clause: ClauseId, kind: PlanKind) -> &JoinPlan {
        self.try_join(clause, kind).expect("a safe clause binds all its variables")
    }

    #[inline]
    pub fn try_join(&self, clause: ClauseId, kind: PlanKind) -> Option<&JoinPlan> {
        let join = &self.joins[clause][kind.place()];
        join.get_or_init(|| self.plan_join(&self.clauses[clause], kind).map(Box::new)).as_deref()
    }

    /// The kernel for a clause, if it has the shape for one. `driver` fixes the atom to start from.
    #[inline]
    pub fn kernel(&self, id: ClauseId, driver: Option<AtomId>) -> Option<&Kernel> {
        self.kernel_or_reason(id, driver).ok()
    }

    #[inline]
    pub fn kernel_or_reason(&self, id: ClauseId, driver: Option<AtomId>) -> Result<&Kernel, &'static str> {
        let make = || {
            let clause = &self.clauses[id];
            if clause.weighted && !self.algebra.is_commutative() {
                return Err("the semiring's products must keep their order");
            }
            if self.has_lead(clause) && self.constant_lead(clause).is_none() {
                return Err("its own weight depends on the row");
            }
            Kernel::new(self, clause, driver).map(Box::new)
        };
        self.kernels[id][driver.map_or(0, |atom| atom.index() + 1)]
            .get_or_init(make)
            .as_deref()
            .map_err(|reason| *reason)
    }

    /// Whether a clause puts a factor of its own before those of its antecedents.
    #[inline]
    pub fn has_lead(&self, clause: &Clause) -> bool {
        clause.weighted && (clause.weight.is_some() || self.names_items)
    }

    /// That factor, if it is the same whatever the clause derives.
    #[inline]
    pub fn constant_lead(&self, clause: &Clause) -> Option<Weight> {
        let Some(Lead::Written(weight)) = clause.weight else { return None };
        let leaf = Leaf {
            derived: true,
            ..Leaf::fact(&self.relations[clause.head.relation].name, &[], Some(weight))
        };
        (clause.weighted && !matches!(self.algebra, Algebra::Boxed(_))).then(|| self.algebra.lift(&leaf))
    }

    /// That factor, when the clause derives `head`.
    pub fn lead(&self, terms: &Terms, clause: &Clause, head: &[Value]) -> Weight {
        if let Some(lead) = self.constant_lead(clause) {
            return lead;
        }
        let relation = &self.relations[clause.head.relation].name;
        let weight = clause.weight.and_then(|lead| match lead {
            Lead::Written(weight) => Some(weight),
            Lead::Column => terms.as_float(head[0]).map(Into::into),
        });
        self.algebra.lift(&Leaf { relation, row: &terms.row(head), weight, derived: true })
    }

    fn plan_join(&self, clause: &Clause, kind: PlanKind) -> Option<JoinPlan> {
        let mut planner = Planner::new(self, clause);
        let head_key = self.key(&clause.head);
        planner.wanted = match kind {
            PlanKind::Backward => clause.distinct.clone(),
            PlanKind::Support => Some(Vec::new()),
            PlanKind::Keys | PlanKind::Reach(_) | PlanKind::Neighbours(_) | PlanKind::Readers(_) => {
                Some(variables(&head_key))
            }
            _ if clause.weighted => clause.distinct.clone(),
            _ => Some(variables(&clause.head.columns)),
        };
        if matches!(kind, PlanKind::Cell | PlanKind::ForwardInCell(_)) {
            planner.goals.retain(|goal| !matches!(*goal, Goal::Cell(atom) if clause.atoms[atom].in_own_cell));
        }
        if matches!(kind, PlanKind::Keys | PlanKind::Neighbours(_)) {
            planner.goals.retain(|goal| matches!(goal, Goal::Cell(_) | Goal::Constraint(_)));
        }
        let mut given = |goal: Goal| planner.goals.retain(|&other| other != goal);
        let entry = match kind {
            PlanKind::Whole | PlanKind::Keys => Vec::new(),
            PlanKind::Backward | PlanKind::Support => clause.head.columns.clone(),
            PlanKind::Cell => head_key,
            PlanKind::Witnesses(atom) => return planner.plan_witnesses(atom),
            PlanKind::Forward(atom) | PlanKind::Reach(atom) => {
                given(Goal::Table(atom));
                clause.atoms[atom].columns.clone()
            }
            PlanKind::Neighbours(atom) | PlanKind::Readers(atom) => {
                given(Goal::Cell(atom));
                if clause.role(atom) == Role::Negation && matches!(kind, PlanKind::Readers(_)) {
                    planner.goals.push(Goal::Entry(atom));
                }
                self.key(&clause.atoms[atom])
            }
            PlanKind::ForwardInCell(atom) => {
                given(Goal::Entry(atom));
                [head_key, self.rest(&clause.atoms[atom])].concat()
            }
        };
        if matches!(kind, PlanKind::Reach(_)) { planner.plan_screened(&entry) } else { planner.plan(&entry) }
    }
}
