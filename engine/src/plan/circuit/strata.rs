//! Each stratum as operators, in an iterative scope after those of the recursions that it reads.
//!
//! Without weights, a recursion is iterated until it adds no row. A cycle of sums would never settle that
//! way. So its rows are derived first, then its derivations are listed, and those are solved as equations.
//!
//! Where `plus` picks the best, iteration does settle, unless going round a cycle can be a gain. So it is run
//! with every gain capped, which gives weights that are right or too poor; and only where there is a gain are
//! the equations solved as well. The better of the two weights is the right one.

use super::builder::Builder;
use super::chain::{Column, Goals, Source, chain, columns};
use super::graph::{Circuit, NodeId, Operator, Output, Side, Transform, Weighing};
use crate::base::{ClauseId, IndexVec, RelationId, Terms, index_vec};
use crate::plan::clause::{Atom, Lead, Pattern, Role};
use crate::plan::kinds::Plan;
use crate::plan::layout::{Aggregation, Stratum};
use crate::plan::recursion::Reader;

/// The circuit for one side of a plan. It has a node for each of the `wanted` tables, if only an input.
pub fn circuit(plan: &Plan, terms: &mut Terms, side: Side, wanted: &[RelationId]) -> Circuit {
    let circuit = Circuit { relations: index_vec![None; plan.relations.len()], ..Circuit::default() };
    let mut builder = Builder { plan, terms, circuit, scope: 0, clause: None };
    // For each relation, the first scope in which its rows no longer change from round to round.
    let mut settled: IndexVec<RelationId, usize> = index_vec![0; plan.relations.len()];
    for stratum in plan.strata.iter().filter(|stratum| stratum.shared == (side == Side::Shared)) {
        builder.scope =
            stratum.lower_readers.iter().map(|reader| settled[reader.relation]).max().unwrap_or(0);
        let mut lowering = Lowering { builder: &mut builder, stratum, rows: Vec::new() };
        lowering.run();
        for &relation in &stratum.recursion.relations {
            settled[relation] = builder.scope;
        }
    }
    for &relation in wanted {
        builder.table(relation);
    }
    builder.circuit
}

/// What the weights of a stratum's own rows are in a pass over its clauses.
#[derive(Clone, Copy, PartialEq)]
enum Weights {
    Exact,
    Capped,
    Absent,
}

struct Lowering<'l, 'a> {
    builder: &'l mut Builder<'a>,
    stratum: &'a Stratum,
    /// For each relation of the stratum in turn, the node that its clauses read it from.
    rows: Vec<NodeId>,
}

impl Lowering<'_, '_> {
    fn run(&mut self) {
        let plan = self.builder.plan;
        let recursion = &self.stratum.recursion;
        let gains = |id: &ClauseId| match plan.clauses[*id].weight {
            Some(Lead::Written(_)) => {
                plan.algebra.is_gain(&plan.lead(self.builder.terms, &plan.clauses[*id], &[]))
            }
            other => other.is_some(),
        };
        let is_capped = plan.algebra.picks_best() && !self.stratum.clauses.iter().any(gains);
        let is_weighted = recursion.relations.iter().any(|&id| plan.relations[id].weighted);
        let weights = match (is_weighted && !recursion.readers.is_empty(), is_capped) {
            (false, _) => Weights::Exact,
            (true, true) => Weights::Capped,
            (true, false) => Weights::Absent,
        };
        match self.stratum.aggregation {
            Some(aggregation) => self.aggregate(aggregation),
            None => self.derive(weights),
        }
        if weights != Weights::Exact {
            self.solve(weights == Weights::Capped);
        }
        for (&relation, &node) in recursion.relations.iter().zip(&self.rows) {
            self.builder.circuit.relations[relation] = Some(node);
        }
    }

    fn aggregate(&mut self, Aggregation { aggregator, input, width, output }: Aggregation) {
        let table = self.builder.table(input);
        let key = self.builder.prefix(input) + width;
        self.builder.clause = Some(self.stratum.clauses[0]);
        let grouped = Transform::new((0..=key).map(Output::Column).collect(), Weighing::Drop);
        let grouped = self.builder.add(Operator::Map(table, grouped), key, 1);
        let folded = self.builder.add(Operator::Aggregate(grouped, aggregator), key, 1);
        let rows = self.builder.select(folded, 0..=key, Weighing::Drop, None);
        self.rows =
            vec![self.builder.reduce(vec![rows], key + 1, self.builder.plan.relations[output].weighted)];
    }

    /// Finds the rows, by iteration if the stratum reads itself.
    fn derive(&mut self, weights: Weights) {
        let plan = self.builder.plan;
        let recursion = &self.stratum.recursion;
        let is_recursive = !recursion.readers.is_empty();
        if is_recursive {
            let feedback =
                |&id: &RelationId| self.builder.add(Operator::Feedback(None), self.builder.width(id), 0);
            self.rows = recursion.relations.iter().map(feedback).collect();
        }
        let mut derived = Vec::new();
        for &relation in &recursion.relations {
            let weighted = plan.relations[relation].weighted && weights != Weights::Absent;
            let mut heads = Vec::new();
            for &id in &plan.relations[relation].clauses {
                let sources = self.sources(id, weights, weighted);
                let key = columns(!self.stratum.shared, &plan.clauses[id].head.columns);
                heads.push(chain(
                    self.builder,
                    id,
                    &sources,
                    &Goals { key, value: Vec::new(), weighted, only_where: None },
                ));
            }
            self.builder.clause = None;
            derived.push(self.builder.reduce(heads, self.builder.width(relation), weighted));
        }
        for (&feedback, &node) in self.rows.iter().zip(&derived) {
            self.builder.circuit.nodes[feedback].operator = Operator::Feedback(Some(node));
        }
        self.rows = derived;
        self.builder.scope += usize::from(is_recursive);
    }

    /// Gives the rows their weights from their equations. With `only_gains`, they have capped weights already.
    fn solve(&mut self, only_gains: bool) {
        let plan = self.builder.plan;
        let relations = &self.stratum.recursion.relations;
        let is_local = !self.stratum.shared;
        let only_where = only_gains.then(|| self.gains());
        let invariants = invariant_columns(plan, self.stratum);
        let mut derivations = Vec::new();
        for (at, &relation) in relations.iter().enumerate().filter(|&(_, &id)| plan.relations[id].weighted) {
            for &id in &plan.relations[relation].clauses {
                let clause = &plan.clauses[id];
                let part: Vec<Pattern> =
                    invariants.iter().map(|columns| clause.head.columns[columns[at]].clone()).collect();
                let mut row = vec![Pattern::Constant(self.builder.number(id.index()))];
                row.extend_from_slice(&clause.head.columns);
                row.extend(
                    clause
                        .body()
                        .iter()
                        .filter(|atom| relations.contains(&atom.relation))
                        .flat_map(|atom| atom.columns.clone()),
                );
                let goals = Goals {
                    key: columns(is_local, &part),
                    value: row.into_iter().map(Column::Term).collect(),
                    weighted: true,
                    only_where,
                };
                let sources = self.sources(id, Weights::Absent, true);
                derivations.push(chain(self.builder, id, &sources, &goals));
            }
        }
        self.builder.clause = relations.iter().find_map(|&id| plan.relations[id].clauses.last().copied());
        // The values of derivations, and of solutions, differ in length.
        let key = usize::from(is_local) + invariants.len();
        let derivations = self.builder.union(derivations, key, usize::MAX);
        let solutions = self.builder.add(Operator::Solve(derivations), key, usize::MAX);
        self.builder.clause = None;
        for (&relation, rows) in
            relations.iter().zip(&mut self.rows).filter(|&(&id, _)| plan.relations[id].weighted)
        {
            let row = (0..usize::from(is_local)).chain((key + 1..).take(plan.relations[relation].arity));
            let guard = Some((key, self.builder.number(relation.index())));
            let mut inputs = vec![self.builder.select(solutions, row, Weighing::Keep, guard)];
            inputs.extend(only_gains.then_some(*rows));
            *rows = self.builder.reduce(inputs, self.builder.width(relation), true);
        }
    }

    /// A record for each space in which a factor from a lower stratum is a gain.
    fn gains(&mut self) -> NodeId {
        let prefix = usize::from(!self.stratum.shared);
        let mut gains = Vec::new();
        for reader in self.stratum.lower_readers.iter().filter(|reader| reader.role == Role::Factor) {
            let table = self.builder.table(reader.relation);
            let own = self.builder.prefix(reader.relation);
            let mut gain = self.builder.select(table, 0..own, Weighing::OnlyGains, None);
            if own < prefix {
                gain = self.builder.in_every_space(gain);
            }
            if !gains.contains(&gain) {
                gains.push(gain);
            }
        }
        self.builder.reduce(gains, prefix, false)
    }

    fn sources(&mut self, id: ClauseId, weights: Weights, weighted: bool) -> Vec<Source> {
        let clause = &self.builder.plan.clauses[id];
        let source = |(at, atom): (_, &Atom)| {
            let own = self.stratum.recursion.relations.iter().position(|&other| other == atom.relation);
            let weighing = match (own, weights) {
                _ if !weighted || clause.role(at) != Role::Factor => Weighing::Drop,
                (Some(_), Weights::Absent) => Weighing::Drop,
                (None, Weights::Capped) => Weighing::Cap,
                _ => Weighing::Keep,
            };
            let node = own.map_or_else(|| self.builder.table(atom.relation), |own| self.rows[own]);
            self.builder.circuit.tables.push((node, atom.relation));
            Source { node, weighing }
        };
        clause.atoms.iter_enumerated().map(source).collect()
    }
}

/// The columns that a recursion passes on unchanged, such as `X` in `path(X, Z) :- path(X, Y), edge(Y, Z)`.
/// Rows that differ in one cannot draw weight from one another. Each is given as its place in each relation.
pub fn invariant_columns(plan: &Plan, stratum: &Stratum) -> Vec<Vec<usize>> {
    let relations = &stratum.recursion.relations;
    let place = |relation| relations.iter().position(|&other| other == relation).expect("it is a member");
    let factors: Vec<&Reader> =
        stratum.recursion.readers.iter().filter(|reader| reader.role == Role::Factor).collect();
    let Some(first) = factors.first().map(|reader| reader.relation) else { return Vec::new() };
    let follow = |column: usize| {
        let mut found = vec![None; relations.len()];
        found[place(first)] = Some(column);
        for reader in factors.iter().cycle().take(factors.len() * (relations.len() + 1)) {
            let head = &plan.clauses[reader.clause].head;
            let read = &plan.clauses[reader.clause].atoms[reader.atom];
            let above = place(head.relation);
            let below = place(read.relation);
            match (found[above], found[below]) {
                (Some(up), Some(down)) if head.columns[up] != read.columns[down] => return None,
                (Some(up), None) => {
                    found[below] = Some(read.columns.iter().position(|it| *it == head.columns[up])?)
                }
                (None, Some(down)) => {
                    found[above] = Some(head.columns.iter().position(|it| *it == read.columns[down])?)
                }
                _ => {}
            }
        }
        found
            .into_iter()
            .zip(relations)
            .map(|(column, &id)| if plan.relations[id].weighted { column } else { Some(0) })
            .collect()
    };
    (0..plan.relations[first].arity).filter_map(follow).collect()
}

impl Plan {
    /// The tables of one side that are in use: the inputs, and what is derived.
    pub fn tables(&self, side: Side) -> Vec<RelationId> {
        let inputs = self.relations.indices().filter(|&id| self.relations[id].input);
        let derived = self.strata.iter().flat_map(|stratum| stratum.recursion.relations.clone());
        inputs.chain(derived).filter(|&id| self.relations[id].shared == (side == Side::Shared)).collect()
    }

    /// Those of which the dataflow runtime gives every worker a copy: the local ones that cells read, and if there
    /// are any local ones, the shared ones, as a grammar is small.
    pub fn copied_tables(&self, side: Side) -> Vec<RelationId> {
        let is_in_cells = |reader: &Reader| {
            self.location(&self.clauses[reader.clause].head).is_some_and(|at| !self.groups[at.group].view)
        };
        let mut tables = self.tables(side);
        let has_spaces = !self.tables(Side::Local).is_empty();
        tables.retain(|&id| {
            if side == Side::Shared { has_spaces } else { self.relations[id].readers.iter().any(is_in_cells) }
        });
        tables
    }
}
