//! Decides which relations are computed, which of them have weights, and how each is stored.

use super::clause::{Atom, Clause, Pattern, variables};
use super::order::Formula;
use super::recursion::{Reader, Recursion};
use super::setup::{Demand, Setup};
use crate::base::{AtomId, ClauseId, Fault, GroupId, IndexVec, RelationId, RuleId, Terms, index_vec};
use crate::semiring::Algebra;
use crate::store::{Key, Order};
use chartlog_rules::{Name, syntax};
use index_vec::IndexSlice;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Relation {
    pub name: Name,
    pub arity: usize,
    /// Whether it holds facts, rather than what rules derive.
    pub input: bool,
    /// Whether it is the same in every space.
    pub shared: bool,
    /// Whether a demanded weight depends on its weights.
    pub weighted: bool,
    /// Whether only deferred ones do.
    pub deferred: bool,
    pub watched: bool,
    pub stratum: usize,
    /// A table has none.
    pub location: Option<CellLocation>,
    /// The clauses that derive it.
    pub clauses: Vec<ClauseId>,
    pub readers: Vec<Reader>,
}

/// Where the rows of a keyed relation are.
pub struct CellLocation {
    pub group: GroupId,
    /// Which block of the group's cells is the relation's.
    pub block: usize,
    /// The columns that make the cell's key.
    pub key: Vec<usize>,
    /// The other columns, which a slot stands for.
    pub rest: Vec<usize>,
}

/// Relations of one stratum whose keys and orders are alike. They share their cells.
pub struct Group {
    pub stratum: usize,
    pub relations: Vec<RelationId>,
    /// Whether its cells are computed only when asked for, and not kept.
    pub view: bool,
    pub key_width: usize,
    order: Vec<Formula>,
}

impl Group {
    /// The order of a key, if it has one.
    pub fn order(&self, terms: &Terms, key: &Key) -> Option<Order> {
        let mut order = Order::default();
        for (place, formula) in order.iter_mut().zip(&self.order) {
            *place = formula.value(terms, key)?;
        }
        Some(order)
    }
}

/// A recursion that is kept in tables.
pub struct Stratum {
    pub recursion: Recursion,
    pub clauses: Vec<ClauseId>,
    /// The atoms by which those read lower strata.
    pub lower_readers: Vec<Reader>,
    pub shared: bool,
    /// If it has one, its only clause is not joined.
    pub aggregation: Option<Aggregation>,
}

/// A stratum that folds each group of one table into one row of another, which has no weights.
#[derive(Clone, Copy)]
pub struct Aggregation {
    pub aggregator: syntax::Aggregator,
    /// Its columns are a group, a value, and any that tell rows apart. No other aggregate reads it.
    pub input: RelationId,
    /// The number of columns in a group.
    pub width: usize,
    /// Its columns are a group that has rows, and their aggregate.
    pub output: RelationId,
}

#[derive(Default)]
pub struct Layout {
    /// The program's relations, and then one for the facts of each input that also has rules.
    pub relations: IndexVec<RelationId, Relation>,
    /// For each of the program's relations, the one that takes its facts.
    pub facts: IndexVec<RelationId, RelationId>,
    pub clauses: IndexVec<ClauseId, Clause>,
    /// In order of evaluation. None of them reads a cell.
    pub strata: Vec<Stratum>,
    pub groups: IndexVec<GroupId, Group>,
}

impl Layout {
    /// `keyed` says whether to follow the program's `.key` annotations.
    pub fn new(setup: &Setup, terms: &mut Terms, keyed: bool) -> Result<Self, Fault> {
        // An aggregate reads a table.
        let keyed = keyed && setup.program.rules().iter().all(|rule| rule.aggregator.is_none());
        let mut layout = Self::default();
        let mut clauses = layout.enter_relations(setup);
        for rule in (0..setup.program.rules().len()).map(RuleId::new) {
            if !setup.absent_rules.contains(&rule) {
                let fault = |halt| Fault { halt, rule: Some(rule), antecedents: Vec::new() };
                clauses.push(Clause::new(&setup.program, rule, &setup.algebra, terms).map_err(fault)?);
            }
        }
        let demanded = setup.demands.iter().map(|&(relation, _)| relation);
        let needed = layout.reached(demanded.clone(), &clauses, |clause| &clause.atoms);
        if !matches!(setup.algebra, Algebra::Boolean) {
            let prompt = demanded.clone().filter(|&id| !setup.demands.contains(&(id, Demand::Deferred)));
            let prompt = layout.reached(prompt, &clauses, Clause::body);
            for (id, weighted) in layout.reached(demanded, &clauses, Clause::body).into_iter_enumerated() {
                layout.relations[id].weighted = weighted;
                layout.relations[id].deferred = weighted && !prompt[id];
            }
        }
        for clause in clauses.into_iter().filter(|clause| needed[clause.head.relation]) {
            layout.enter_clause(clause);
        }
        let mut strata = BTreeMap::<usize, Vec<RelationId>>::new();
        for (id, relation) in layout.relations.iter_enumerated() {
            if needed[id] && !relation.input {
                strata.entry(relation.stratum).or_default().push(id);
            }
        }
        for relations in strata.into_values() {
            layout.place(setup, relations, keyed);
        }
        for id in layout.relations.indices() {
            layout.choose_sections(id);
        }
        Ok(layout)
    }

    pub fn location(&self, atom: &Atom) -> Option<&CellLocation> {
        self.relations[atom.relation].location.as_ref()
    }

    /// An atom's key columns: all of them, for a table.
    pub fn key(&self, atom: &Atom) -> Vec<Pattern> {
        self.location(atom).map_or_else(|| atom.columns.clone(), |location| atom.select(&location.key))
    }

    /// An atom's other columns.
    pub fn rest(&self, atom: &Atom) -> Vec<Pattern> {
        self.location(atom).map_or_else(Vec::new, |location| atom.select(&location.rest))
    }

    /// Whether the weights of some relations, which are worked out together, may lag.
    pub fn are_deferred(&self, relations: &[RelationId]) -> bool {
        let relations = || relations.iter().map(|&id| &self.relations[id]);
        relations().any(|it| it.deferred) && relations().all(|it| it.deferred || !it.weighted)
    }

    fn reader(&self, clause: ClauseId, atom: AtomId) -> Reader {
        let relation = self.clauses[clause].atoms[atom].relation;
        let role = self.clauses[clause].role(atom);
        Reader { clause, atom, relation, role }
    }

    /// Returns a clause for each input that also has rules, which copies its facts into it.
    fn enter_relations(&mut self, setup: &Setup) -> Vec<Clause> {
        let written = IndexSlice::<RelationId, _>::new(setup.program.relations());
        let relation = |id: RelationId, input: bool| Relation {
            name: written[id].name.clone(),
            arity: written[id].arity,
            input,
            shared: !setup.local.contains(&id),
            watched: [Demand::Watched, Demand::Reported].iter().any(|&it| setup.demands.contains(&(id, it))),
            stratum: if input { 0 } else { written[id].stratum + 1 },
            ..Relation::default()
        };
        self.relations = written.indices().map(|id| relation(id, !written[id].derived)).collect();
        self.facts = written.indices().collect();
        let mut copies = Vec::new();
        for id in written.indices().filter(|&id| written[id].input && written[id].derived) {
            self.facts[id] = self.relations.push(Relation { watched: false, ..relation(id, true) });
            copies.push(Clause::copy(self.facts[id], id, written[id].arity));
        }
        copies
    }

    /// The relations that some depend on through the chosen atoms of their clauses.
    fn reached(
        &self,
        roots: impl Iterator<Item = RelationId>,
        clauses: &[Clause],
        atoms: fn(&Clause) -> &IndexSlice<AtomId, [Atom]>,
    ) -> IndexVec<RelationId, bool> {
        let mut reads: IndexVec<RelationId, _> = index_vec![Vec::new(); self.relations.len()];
        for clause in clauses {
            reads[clause.head.relation].extend(atoms(clause).iter().map(|atom| atom.relation));
        }
        let mut reached = index_vec![false; reads.len()];
        let mut pending: Vec<RelationId> = roots.collect();
        while let Some(relation) = pending.pop() {
            reached[relation] = true;
            pending.append(&mut reads[relation]);
        }
        reached
    }

    fn enter_clause(&mut self, mut clause: Clause) {
        let head = &mut self.relations[clause.head.relation];
        clause.weighted = head.weighted;
        let id = self.clauses.push(clause);
        head.clauses.push(id);
        for atom in self.clauses[id].atoms.indices() {
            let reader = self.reader(id, atom);
            self.relations[reader.relation].readers.push(reader);
        }
    }

    /// Makes a stratum tables, or puts its relations in cells.
    fn place(&mut self, setup: &Setup, relations: Vec<RelationId>, keyed: bool) {
        let clauses: Vec<ClauseId> =
            relations.iter().flat_map(|&id| self.relations[id].clauses.clone()).collect();
        let atoms = |&id: &ClauseId| self.clauses[id].atoms.indices().map(move |atom| (id, atom));
        let (mut readers, lower_readers): (Vec<_>, Vec<_>) = (clauses.iter().flat_map(atoms))
            .map(|(clause, atom)| self.reader(clause, atom))
            .partition(|reader| relations.contains(&reader.relation));
        let reads = || readers.iter().chain(&lower_readers).map(|reader| &self.relations[reader.relation]);
        let shared = reads().all(|read| read.shared);
        let reads_cells = reads().any(|read| read.location.is_some());
        let annotation =
            |id: RelationId| setup.program.relations()[id.index()].key.as_ref().filter(|_| keyed);
        let annotated = relations.iter().all(|&id| annotation(id).is_some());
        let view = setup.demands.iter().find_map(|&(id, demand)| match demand {
            Demand::View(columns) if id == relations[0] && self.relations[id].readers.is_empty() => {
                Some(columns)
            }
            _ => None,
        });
        for &id in &relations {
            self.relations[id].shared = shared;
        }
        if shared || !(annotated || reads_cells || view.is_some()) {
            readers.sort_by_key(|reader| (reader.relation, reader.clause));
            let aggregation = clauses.first().and_then(|&id| {
                let Clause { rule, head, atoms, .. } = &self.clauses[id];
                let aggregator = setup.program.rules()[(*rule)?.index()].aggregator?;
                let input = atoms.raw[0].relation;
                let width = head.columns.len() - 1;
                Some(Aggregation { aggregator, input, width, output: head.relation })
            });
            let recursion = Recursion { relations, readers };
            return self.strata.push(Stratum { recursion, clauses, lower_readers, shared, aggregation });
        }
        for id in relations {
            let (key, order) = match (view, annotation(id)) {
                (Some(columns), _) => ((0..columns).collect(), Vec::new()),
                (_, Some(key)) if annotated => {
                    let order = key.order.iter().map(|term| Formula::new(key, term));
                    (key.columns().map(|(column, _)| column).collect(), order.collect())
                }
                // One cell for a whole recursion is always correct.
                _ if !readers.is_empty() => (Vec::new(), Vec::new()),
                _ => (self.inherited_key(id), Vec::new()),
            };
            self.locate(id, key, order, view.is_some());
        }
        for Reader { clause, atom, .. } in readers {
            let head = &self.clauses[clause].head;
            let read = &self.clauses[clause].atoms[atom];
            let group = |atom| self.location(atom).map(|location| location.group);
            self.clauses[clause].atoms[atom].in_own_cell =
                group(read) == group(head) && self.key(read) == self.key(head);
        }
    }

    /// Blocks are sorted by their first column, so that should be one by which a rule picks rows: the whole
    /// row of another cell, as `X` is in `wants(I, K, Q, X), done(K, J, X)`.
    fn choose_sections(&mut self, relation: RelationId) {
        let picking = self.relations[relation].readers.iter().flat_map(|reader| {
            let atoms = self.clauses[reader.clause].positive();
            let layout = &*self;
            let rest = self.rest(&self.clauses[reader.clause].atoms[reader.atom]);
            atoms
                .iter()
                .filter_map(move |other| rest.iter().position(|it| layout.rest(other) == [it.clone()]))
        });
        if let Some(first) = picking.min()
            && let Some(location) = &mut self.relations[relation].location
        {
            location.rest[..=first].rotate_right(1);
        }
    }

    /// The columns that every clause of a relation takes from the key of a cell or from a table of
    /// the space, and not from within a cell.
    fn inherited_key(&self, relation: RelationId) -> Vec<usize> {
        let inherits = |column: usize, clause: &Clause| {
            let local = || clause.positive().iter().filter(|atom| !self.relations[atom.relation].shared);
            let outside = variables(&local().flat_map(|atom| self.key(atom)).collect::<Vec<_>>());
            let within = variables(&local().flat_map(|atom| self.rest(atom)).collect::<Vec<_>>());
            let is_outside = |variable| outside.contains(variable) && !within.contains(variable);
            local().all(|atom| self.location(atom).is_none())
                || matches!(&clause.head.columns[column], Pattern::Variable(variable) if is_outside(variable))
        };
        let Relation { arity, clauses, .. } = &self.relations[relation];
        let columns = (0..*arity)
            .filter(|&column| clauses.iter().all(|&clause| inherits(column, &self.clauses[clause])));
        columns.take(syntax::Key::WIDTH).collect()
    }

    /// Puts a relation in the group whose keys are like its own, or in a new one.
    fn locate(&mut self, id: RelationId, key: Vec<usize>, order: Vec<Formula>, view: bool) {
        let stratum = self.relations[id].stratum;
        let key_width = key.len();
        let alike = self
            .groups
            .position(|group| (group.stratum, group.key_width, &group.order) == (stratum, key_width, &order));
        let group = alike.unwrap_or_else(|| {
            self.groups.push(Group { stratum, relations: Vec::new(), view, key_width, order })
        });
        let rest = (0..self.relations[id].arity).filter(|column| !key.contains(column)).collect();
        self.relations[id].location =
            Some(CellLocation { group, block: self.groups[group].relations.len(), key, rest });
        self.groups[group].relations.push(id);
    }
}
