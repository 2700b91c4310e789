//! One clause as a chain of binary joins.
//!
//! Each step keeps only the variables that a later one needs, and is keyed for the next. So the last
//! operator is left *pending* until it is known what is to come out of it.

use super::builder::Builder;
use super::graph::{Matcher, NodeId, Operator, Output, Route, Transform, Weighing};
use super::order::{bind, closure, is_ready, join_order};
use crate::base::{AtomId, ClauseId, VariableId, index_vec};
use crate::plan::clause::{Bound, Clause, Constraint, Lead, Pattern, Role, variables};
use crate::plan::join::Goal;
use crate::plan::planner::Planner;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Column {
    Space,
    Term(Pattern),
}

/// Where the rows of an atom come from.
#[derive(Clone, Copy)]
pub struct Source {
    pub node: NodeId,
    pub weighing: Weighing,
}

/// What a chain is to give.
pub struct Goals {
    pub key: Vec<Column>,
    pub value: Vec<Column>,
    /// Whether its records have weights, so that each derivation must count once.
    pub weighted: bool,
    /// A node with a record for each space in which the chain is to run, or one for the shared tables.
    pub only_where: Option<NodeId>,
}

enum Inputs {
    One(NodeId),
    Two([NodeId; 2], [Route; 2]),
}

/// An operator whose output is not chosen yet.
struct Pending {
    inputs: Inputs,
    /// What it has.
    columns: Vec<Column>,
    constraints: Vec<usize>,
    weighing: Weighing,
    /// Whether the clause's own weight comes in here.
    leads: bool,
    feeds_join: bool,
}

impl Pending {
    fn new(input: NodeId, columns: Vec<Column>, weighing: Weighing) -> Self {
        Self {
            inputs: Inputs::One(input),
            columns,
            constraints: Vec::new(),
            weighing,
            leads: false,
            feeds_join: false,
        }
    }

    fn has_space(&self) -> bool {
        self.columns.contains(&Column::Space)
    }
}

struct Chain<'c, 'a> {
    builder: &'c mut Builder<'a>,
    id: ClauseId,
    clause: &'a Clause,
    sources: &'c [Source],
    /// What has yet to be done.
    atoms: Vec<AtomId>,
    constraints: Vec<usize>,
    /// What is needed at the end.
    wanted: Vec<VariableId>,
    weighing: Weighing,
}

/// `sources` is by atom.
pub fn chain(builder: &mut Builder<'_>, id: ClauseId, sources: &[Source], goals: &Goals) -> NodeId {
    let clause = &builder.plan.clauses[id];
    builder.clause = Some(id);
    let distinct = clause.distinct.as_ref().filter(|_| goals.weighted);
    let wanted = distinct.cloned().unwrap_or_else(|| variables_of(goals.key.iter().chain(&goals.value)));
    let weighing = if goals.weighted { Weighing::Keep } else { Weighing::Drop };
    let atoms = clause.atoms.indices().collect();
    let constraints = (0..clause.constraints.len()).collect();
    let mut chain = Chain { builder, id, clause, sources, atoms, constraints, wanted, weighing };
    let mut pending = chain.join_all(goals.only_where);
    if distinct.is_some() {
        pending = chain.compact(pending, false);
    }
    pending.leads = goals.weighted;
    let end = chain.emit(pending, &goals.key, &goals.value);
    builder.circuit.ends.push((id, end));
    end
}

/// A row's columns, after its space if it is local.
pub fn columns(is_local: bool, patterns: &[Pattern]) -> Vec<Column> {
    let space = is_local.then_some(Column::Space);
    space.into_iter().chain(patterns.iter().cloned().map(Column::Term)).collect()
}

fn variables_of<'p>(columns: impl IntoIterator<Item = &'p Column>) -> Vec<VariableId> {
    variables(
        columns
            .into_iter()
            .filter_map(|column| if let Column::Term(pattern) = column { Some(pattern) } else { None }),
    )
}

fn plain(has_space: bool, variables: impl Iterator<Item = VariableId>) -> Vec<Column> {
    columns(has_space, &variables.map(Pattern::Variable).collect::<Vec<_>>())
}

impl Chain<'_, '_> {
    fn join_all(&mut self, only_where: Option<NodeId>) -> Pending {
        let is_local = self.builder.prefix(self.clause.head.relation) == 1;
        let mut order = join_order(self.builder.plan, self.clause).into_iter();
        let has_space = self.clause.positive().iter().any(|atom| self.builder.prefix(atom.relation) == 1);
        let mut pending = match order.next() {
            Some(first) => self.read(first),
            None => {
                let spaces = self.builder.add(Operator::Spaces, usize::from(is_local), 0);
                Pending::new(spaces, columns(is_local, &[]), Weighing::Drop)
            }
        };
        let spaces = (is_local && !has_space && !pending.has_space())
            .then(|| self.builder.add(Operator::Spaces, 1, 0));
        if let Some(gate) = only_where.or(spaces) {
            pending = self.join(pending, Pending::new(gate, columns(is_local, &[]), Weighing::Drop));
        }
        for (joins, atom) in order.enumerate() {
            pending = self.negate_ready(pending, false);
            // Where variables are dropped, a record counts once for each way to it, and those multiply.
            if joins > 0 && joins % 2 == 0 && self.kept(&pending).len() < pending.columns.len() {
                pending =
                    self.compact(pending, self.weighing == Weighing::Keep && self.clause.distinct.is_none());
            }
            self.constrain(&mut pending, Some(&variables(&self.clause.atoms[atom].columns)));
            pending.feeds_join = true;
            let right = self.read_beside(&pending, atom);
            pending = self.join(pending, right);
        }
        pending = self.negate_ready(pending, true);
        self.constrain(&mut pending, None);
        pending
    }

    fn bound(&self, pending: &Pending) -> Bound {
        let mut bound = index_vec![false; self.clause.variables];
        bind(&mut bound, variables_of(&pending.columns));
        bind(
            &mut bound,
            pending.constraints.iter().flat_map(|&at| variables(self.clause.constraints[at].patterns())),
        );
        bound
    }

    /// Whether what has yet to be done, or the end, needs a variable.
    fn is_needed(&self, variable: VariableId) -> bool {
        let atoms = self.atoms.iter().flat_map(|&atom| &self.clause.atoms[atom].columns);
        let constraints = self.constraints.iter().flat_map(|&at| self.clause.constraints[at].patterns());
        self.wanted.contains(&variable) || variables(atoms.chain(constraints)).contains(&variable)
    }

    /// The columns that have to come out of an operator.
    fn kept(&self, pending: &Pending) -> Vec<Column> {
        let bound = self.bound(pending);
        plain(
            pending.has_space(),
            bound.indices().filter(|&variable| bound[variable] && self.is_needed(variable)),
        )
    }

    /// Gives an operator the constraints that it can run. A function may fail, so it waits until its value is
    /// needed to find the variables `next`, or else until the end.
    fn constrain(&mut self, pending: &mut Pending, next: Option<&[VariableId]>) {
        let all = &self.clause.constraints;
        loop {
            let bound = self.bound(pending);
            let open =
                |at: usize| variables(all[at].patterns()).into_iter().filter(|&variable| !bound[variable]);
            let mut sought = next.unwrap_or_default().to_vec();
            for _ in &self.constraints {
                let tied = self
                    .constraints
                    .iter()
                    .filter(|&&at| open(at).any(|variable| sought.contains(&variable)));
                sought = variables(
                    &tied
                        .flat_map(|&at| open(at))
                        .chain(sought.iter().copied())
                        .map(Pattern::Variable)
                        .collect::<Vec<_>>(),
                );
            }
            let is_due = |&at: &usize| {
                next.is_none()
                    || !matches!(all[at], Constraint::Apply(..))
                    || open(at).any(|variable| sought.contains(&variable))
            };
            let Some(place) =
                self.constraints.iter().position(|at| is_ready(&all[*at], &bound) && is_due(at))
            else {
                return;
            };
            pending.constraints.push(self.constraints.remove(place));
        }
    }

    fn rows(&mut self, atom: AtomId) -> Pending {
        self.atoms.retain(|&other| other != atom);
        let Source { node, weighing } = self.sources[atom.index()];
        let read = &self.clause.atoms[atom];
        Pending::new(node, columns(self.builder.prefix(read.relation) == 1, &read.columns), weighing)
    }

    /// The rows of the first atom.
    fn read(&mut self, atom: AtomId) -> Pending {
        let rows = self.rows(atom);
        let is_lossy = variables_of(&rows.columns).into_iter().any(|variable| !self.is_needed(variable));
        if is_lossy && rows.weighing == Weighing::Drop && !self.atoms.is_empty() {
            self.compact(rows, false)
        } else {
            rows
        }
    }

    /// The rows of an atom that is to be joined with `left`. Rows that differ only in what nothing needs are one.
    fn read_beside(&mut self, left: &Pending, atom: AtomId) -> Pending {
        let rows = self.rows(atom);
        let bound = self.bound(left);
        let all = variables_of(&rows.columns);
        let is_negated = self.clause.role(atom) == Role::Negation;
        let useful = all
            .iter()
            .copied()
            .filter(|&variable| bound[variable] || (!is_negated && self.is_needed(variable)));
        let useful = plain(rows.has_space(), useful);
        if rows.weighing != Weighing::Drop || variables_of(&useful).len() == all.len() {
            return rows;
        }
        let projection = self.emit(rows, &useful, &[]);
        Pending::new(self.builder.reduce(vec![projection], useful.len(), false), useful, Weighing::Drop)
    }

    /// Makes one record of those that agree in all that is still needed.
    fn compact(&mut self, pending: Pending, sums: bool) -> Pending {
        let kept = self.kept(&pending);
        let weighing = pending.weighing;
        let node = self.emit(pending, &kept, &[]);
        Pending::new(self.builder.reduce(vec![node], kept.len(), sums), kept, weighing)
    }

    /// The columns that two operators share, in the order of the right one, which is the likelier to be shared.
    fn key(&self, left: &Pending, right: &Pending) -> Vec<Column> {
        let bound = self.bound(left);
        plain(
            left.has_space() && right.has_space(),
            variables_of(&right.columns).into_iter().filter(|&variable| bound[variable]),
        )
    }

    /// A join by the space alone, or by nothing, would otherwise fall to one worker.
    fn routes(key: &[Column]) -> [Route; 2] {
        if variables_of(key).is_empty() { [Route::ByRecord, Route::Everywhere] } else { [Route::ByKey; 2] }
    }

    fn join(&mut self, left: Pending, right: Pending) -> Pending {
        let key = self.key(&left, &right);
        let [left_value, right_value] = [&left, &right].map(|side| {
            let mut kept = self.kept(side);
            kept.retain(|column| !key.contains(column));
            // In the order of its own columns, an atom is arranged alike in every clause.
            kept.sort_by_key(|column| side.columns.iter().position(|other| other == column));
            kept
        });
        let inputs = [self.emit(left, &key, &left_value), self.emit(right, &key, &right_value)];
        let inputs = Inputs::Two(inputs, Self::routes(&key));
        Pending {
            inputs,
            ..Pending::new(NodeId::new(0), [key, left_value, right_value].concat(), self.weighing)
        }
    }

    /// Tests the negations whose variables are bound. One that needs a function waits for the `end`.
    fn negate_ready(&mut self, mut pending: Pending, end: bool) -> Pending {
        for atom in self.atoms.clone().into_iter().filter(|&atom| self.clause.role(atom) == Role::Negation) {
            let read = &self.clause.atoms[atom];
            let mut tested = variables(&read.columns);
            tested.retain(|variable| !self.clause.wildcards.contains(variable));
            self.constrain(&mut pending, Some(&[]));
            let bound = if end { closure(self.clause, self.bound(&pending)) } else { self.bound(&pending) };
            if tested.iter().any(|&variable| !bound[variable])
                || (self.builder.prefix(read.relation) == 1 && !pending.has_space())
            {
                continue;
            }
            self.constrain(&mut pending, Some(&tested));
            let right = self.read_beside(&pending, atom);
            let key = self.key(&pending, &right);
            let mut value = self.kept(&pending);
            value.retain(|column| !key.contains(column));
            let inputs = [self.emit(pending, &key, &value), self.emit(right, &key, &[])];
            let node = self.builder.add_routed(
                Operator::Antijoin(inputs),
                key.len(),
                value.len(),
                Self::routes(&key),
            );
            pending = Pending::new(node, [key, value].concat(), self.weighing);
        }
        pending
    }

    /// Ends an operator, with these columns for its output.
    fn emit(&mut self, pending: Pending, key: &[Column], value: &[Column]) -> NodeId {
        let Pending { inputs, columns, constraints, weighing, leads, feeds_join } = pending;
        let output = |column: &Column| match (columns.iter().position(|other| other == column), column) {
            (Some(at), _) => Output::Column(at),
            (None, Column::Term(Pattern::Constant(value))) => Output::Constant(*value),
            (None, Column::Term(pattern)) => Output::Built(pattern.clone()),
            (None, Column::Space) => unreachable!("a local clause has a local atom, or reads the spaces"),
        };
        let outputs: Vec<Output> = key.iter().chain(value).map(output).collect();
        let patterns = columns.iter().filter(|column| **column != Column::Space);
        let is_plain = patterns.cloned().eq(plain(false, variables_of(&columns).into_iter()))
            && constraints.is_empty()
            && !outputs.iter().any(|output| matches!(output, Output::Built(_)));
        let matcher = (!is_plain).then(|| self.matcher(&columns, constraints, feeds_join));
        let mut transform = Transform { matcher, ..Transform::new(outputs, weighing) };
        match self.clause.weight.filter(|_| leads) {
            Some(Lead::Written(_)) => {
                transform.factor = self.builder.plan.lead(self.builder.terms, self.clause, &[])
            }
            Some(Lead::Column) => {
                let number = Column::Term(self.clause.head.columns[0].clone());
                transform.lead =
                    key.iter().chain(value).position(|column| *column == number).map(|at| (self.id, at));
            }
            None => {}
        }
        match inputs {
            Inputs::Two(inputs, routes) => {
                self.builder.add_routed(Operator::Join(inputs, transform), key.len(), value.len(), routes)
            }
            Inputs::One(input) => {
                let node = &self.builder.circuit.nodes[input];
                let has_weights = self.builder.plan.relations.iter().any(|relation| relation.weighted);
                let same = Transform::new(
                    (0..key.len() + value.len()).map(Output::Column).collect(),
                    if has_weights { Weighing::Keep } else { weighing },
                );
                let is_same = (node.key, node.value) == (key.len(), value.len()) && transform == same;
                if is_same {
                    input
                } else {
                    self.builder.add(Operator::Map(input, transform), key.len(), value.len())
                }
            }
        }
    }

    fn matcher(&self, columns: &[Column], constraints: Vec<usize>, feeds_join: bool) -> Matcher {
        let terms = columns.iter().enumerate().filter_map(|(at, column)| match column {
            Column::Term(pattern) => Some((at, pattern.clone())),
            Column::Space => None,
        });
        let (columns, entry): (Vec<usize>, Vec<Pattern>) = terms.unzip();
        let mut planner = Planner::new(self.builder.plan, self.clause);
        planner.goals = constraints.into_iter().map(Goal::Constraint).collect();
        Matcher {
            clause: self.id,
            columns,
            feeds_join,
            plan: Rc::new(planner.plan(&entry).expect("nothing is wanted of it")),
        }
    }
}
