//! Decides which relations are computed, which of them have weights, and how each is stored.

use super::clause::{Atom, Clause, Pattern, variables};
use super::purpose::Plans;
use crate::functions::arithmetic;
use crate::limits::Halt;
use crate::store::{Key, Order};
use crate::terms::Terms;
use crate::worker::Setup;
use chartlog_rules::syntax::{self, Expr};
use chartlog_rules::{Function, Name, Term};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Why a relation is computed. What nothing demands, directly or not, is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Demand {
    /// Its rows are kept up to date, and their changes reported.
    Watched,
    /// Its rows are kept up to date, to be read later.
    Stored,
    /// Its rows are computed only when asked for, given this many leading columns.
    View(usize),
}

pub struct Relation {
    pub name: Name,
    pub arity: usize,
    /// Whether it holds facts, rather than what rules derive.
    pub input: bool,
    /// Whether it is the same in every space.
    pub shared: bool,
    /// Whether a demanded weight depends on its weights.
    pub weighted: bool,
    pub watched: bool,
    pub stratum: usize,
    /// Its place in cells, unless it is a table.
    pub home: Option<Home>,
    /// The clauses that derive it.
    pub clauses: Vec<usize>,
    /// The clauses that read it, each with the atom that does.
    pub readers: Vec<(usize, usize)>,
}

pub struct Home {
    pub group: usize,
    /// Its block in the group's cells.
    pub part: usize,
    pub key: Vec<usize>,
    pub rest: Vec<usize>,
}

/// Relations of one stratum whose keys and orders are alike. They share their cells.
pub struct Group {
    pub stratum: usize,
    pub relations: Vec<usize>,
    pub view: bool,
    width: usize,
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

#[derive(PartialEq)]
enum Formula {
    Column(usize),
    Constant(Option<i64>),
    Apply(Function, Box<[Formula; 2]>),
}

impl Formula {
    fn new(key: &syntax::Key, expr: &Expr) -> Self {
        match expr {
            Expr::Variable(name, _) => key
                .columns()
                .position(|(_, column)| column == name)
                .map_or(Self::Constant(None), Self::Column),
            Expr::Ground(Term::Int(value)) => Self::Constant(Some(*value)),
            Expr::Apply(function, arguments) if arguments.len() == 2 => {
                Self::Apply(*function, Box::new([0, 1].map(|at| Self::new(key, &arguments[at]))))
            }
            _ => Self::Constant(None),
        }
    }

    fn value(&self, terms: &Terms, key: &Key) -> Option<i64> {
        match self {
            Self::Column(column) => terms.as_int(key[*column]),
            Self::Constant(value) => *value,
            Self::Apply(function, sides) => {
                arithmetic(*function, sides[0].value(terms, key)?, sides[1].value(terms, key)?).ok()?
            }
        }
    }
}

/// Mutually recursive relations that are kept as tables.
pub struct Stratum {
    pub relations: Vec<usize>,
    pub clauses: Vec<usize>,
    pub shared: bool,
}

pub struct Layout {
    /// The program's relations, and then one for the facts of each input that also has rules.
    pub relations: Vec<Relation>,
    /// For each of the program's relations, the one that takes its facts.
    pub facts: Vec<usize>,
    pub clauses: Vec<Clause>,
    pub(super) plans: Vec<Plans>,
    /// In order of evaluation. None of them reads a cell.
    pub strata: Vec<Stratum>,
    pub groups: Vec<Group>,
}

impl Layout {
    /// `keyed` says whether to follow the annotations. An error comes with the rule that caused it.
    pub fn new(
        setup: &Setup,
        terms: &mut Terms,
        keyed: bool,
        weightless: bool,
    ) -> Result<Self, (Halt, usize)> {
        let (relations, facts, clauses, plans, strata, groups) = Default::default();
        let mut layout = Self { relations, facts, clauses, plans, strata, groups };
        let mut clauses = layout.enter_relations(setup);
        for rule in (0..setup.program.rules().len()).filter(|rule| !setup.absent_rules.contains(rule)) {
            clauses.push(Clause::new(&setup.program, rule, terms).map_err(|halt| (halt, rule))?);
        }
        let demanded = || setup.demands.iter().map(|&(relation, _)| relation);
        let needed = reached(demanded(), layout.relations.len(), &clauses, |clause| &clause.atoms);
        let weighted = reached(demanded(), needed.len(), &clauses, |clause| &clause.atoms[..clause.body]);
        layout
            .relations
            .iter_mut()
            .zip(weighted)
            .for_each(|(relation, weighted)| relation.weighted = weighted && !weightless);
        clauses
            .into_iter()
            .filter(|clause| needed[clause.head.relation])
            .for_each(|clause| layout.enter_clause(clause));

        let mut strata = BTreeMap::<usize, Vec<usize>>::new();
        for (id, relation) in
            layout.relations.iter().enumerate().filter(|(id, relation)| needed[*id] && !relation.input)
        {
            strata.entry(relation.stratum).or_default().push(id);
        }
        strata.into_values().for_each(|relations| layout.place(setup, relations, keyed));
        Ok(layout)
    }

    pub fn home(&self, atom: &Atom) -> Option<&Home> {
        self.relations[atom.relation].home.as_ref()
    }

    /// An atom's key columns: all of them, for a table.
    pub fn key(&self, atom: &Atom) -> Vec<Pattern> {
        self.home(atom).map_or_else(|| atom.columns.clone(), |home| atom.select(&home.key))
    }

    /// An atom's other columns.
    pub fn rest(&self, atom: &Atom) -> Vec<Pattern> {
        self.home(atom).map_or_else(Vec::new, |home| atom.select(&home.rest))
    }

    /// Whether a space has work that a team can divide: cells, or tables without weights.
    pub fn is_divisible(&self) -> bool {
        let mut tables =
            self.strata.iter().filter(|stratum| !stratum.shared).flat_map(|stratum| &stratum.relations);
        self.groups.iter().any(|group| !group.view)
            || tables.any(|&relation| !self.relations[relation].weighted)
    }

    /// Whether an atom always reads the very cell that its clause writes.
    pub fn is_own(&self, clause: usize, atom: usize) -> bool {
        self.plans[clause].own[atom]
    }

    fn enter_relations(&mut self, setup: &Setup) -> Vec<Clause> {
        let relation = |id: usize, input: bool| {
            let written = &setup.program.relations()[id];
            let (name, arity, stratum) = (written.name.clone(), written.arity, written.stratum + 1);
            let (weighted, home, clauses, readers) = Default::default();
            let (shared, watched) =
                (!setup.local.contains(&id), setup.demands.contains(&(id, Demand::Watched)));
            let stratum = if input { 0 } else { stratum };
            Relation { name, arity, input, shared, weighted, watched, stratum, home, clauses, readers }
        };
        let written = setup.program.relations().iter().enumerate();
        self.relations = written.clone().map(|(id, written)| relation(id, !written.derived)).collect();
        self.facts = (0..self.relations.len()).collect();
        let mut copies = Vec::new();
        for (id, written) in written.filter(|(_, written)| written.input && written.derived) {
            self.facts[id] = self.relations.len();
            copies.push(Clause::copy(self.facts[id], id, written.arity));
            self.relations.push(Relation { watched: false, ..relation(id, true) });
        }
        copies
    }

    fn enter_clause(&mut self, clause: Clause) {
        let id = self.clauses.len();
        self.relations[clause.head.relation].clauses.push(id);
        clause
            .atoms
            .iter()
            .enumerate()
            .for_each(|(at, atom)| self.relations[atom.relation].readers.push((id, at)));
        self.plans.push(Plans::new(clause.atoms.len()));
        self.clauses.push(clause);
    }

    /// Makes a stratum tables, or gives its relations homes in cells.
    fn place(&mut self, setup: &Setup, relations: Vec<usize>, keyed: bool) {
        let clauses: Vec<usize> =
            relations.iter().flat_map(|&id| self.relations[id].clauses.clone()).collect();
        let reads =
            || clauses.iter().flat_map(|&clause| &self.clauses[clause].atoms).map(|atom| atom.relation);
        let shared = reads().all(|read| self.relations[read].shared);
        let reads_cells = reads().any(|read| self.relations[read].home.is_some());
        let recursive = reads().any(|read| relations.contains(&read));
        let annotation = |id: usize| setup.program.relations()[id].key.as_ref().filter(|_| keyed);
        let annotated = relations.iter().all(|&id| annotation(id).is_some());
        let view = setup.demands.iter().find_map(|&(id, demand)| match demand {
            Demand::View(columns) if id == relations[0] && self.relations[id].readers.is_empty() => {
                Some(columns)
            }
            _ => None,
        });
        relations.iter().for_each(|&id| self.relations[id].shared = shared);
        if shared || !(annotated || reads_cells || view.is_some()) {
            return self.strata.push(Stratum { relations, clauses, shared });
        }
        for id in relations {
            let (key, order) = match (view, annotation(id)) {
                (Some(columns), _) => ((0..columns).collect(), Vec::new()),
                (_, Some(key)) if annotated => {
                    let order = key.order.iter().map(|term| Formula::new(key, term));
                    (key.columns().map(|(column, _)| column).collect(), order.collect())
                }
                // One cell for a whole recursion is always correct.
                _ if recursive => (Vec::new(), Vec::new()),
                _ => (self.inherited_key(id), Vec::new()),
            };
            self.house(id, key, order, view.is_some());
        }
        for id in clauses {
            let Clause { head, atoms, .. } = &self.clauses[id];
            let group = |atom| self.home(atom).map(|home| home.group);
            self.plans[id].own = atoms
                .iter()
                .map(|atom| group(atom) == group(head) && self.key(atom) == self.key(head))
                .collect();
        }
    }

    /// The columns that every clause of a relation takes from the key of a cell or from a table of
    /// the space, and not from within a cell.
    fn inherited_key(&self, relation: usize) -> Vec<usize> {
        let inherits = |column: usize, clause: &Clause| {
            let local = || {
                clause.atoms[..clause.positive].iter().filter(|atom| !self.relations[atom.relation].shared)
            };
            let outside = variables(&local().flat_map(|atom| self.key(atom)).collect::<Vec<_>>());
            let within = variables(&local().flat_map(|atom| self.rest(atom)).collect::<Vec<_>>());
            let is_outside = |variable| outside.contains(variable) && !within.contains(variable);
            local().all(|atom| self.home(atom).is_none())
                || matches!(&clause.head.columns[column], Pattern::Variable(variable) if is_outside(variable))
        };
        let Relation { arity, clauses, .. } = &self.relations[relation];
        let columns = (0..*arity)
            .filter(|&column| clauses.iter().all(|&clause| inherits(column, &self.clauses[clause])));
        columns.take(syntax::Key::WIDTH).collect()
    }

    fn house(&mut self, id: usize, key: Vec<usize>, order: Vec<Formula>, view: bool) {
        let (stratum, width) = (self.relations[id].stratum, key.len());
        let alike = self
            .groups
            .iter()
            .position(|group| (group.stratum, group.width, &group.order) == (stratum, width, &order));
        let group = alike.unwrap_or_else(|| {
            self.groups.push(Group { stratum, relations: Vec::new(), view, width, order });
            self.groups.len() - 1
        });
        let rest = (0..self.relations[id].arity).filter(|column| !key.contains(column)).collect();
        self.relations[id].home = Some(Home { group, part: self.groups[group].relations.len(), key, rest });
        self.groups[group].relations.push(id);
    }
}

/// The relations that `roots` depend on through the chosen atoms of their clauses.
fn reached(
    roots: impl Iterator<Item = usize>,
    count: usize,
    clauses: &[Clause],
    atoms: fn(&Clause) -> &[Atom],
) -> Vec<bool> {
    let mut reads = vec![Vec::new(); count];
    clauses.iter().for_each(|clause| {
        reads[clause.head.relation].extend(atoms(clause).iter().map(|atom| atom.relation))
    });
    let (mut reached, mut pending) = (vec![false; count], roots.collect::<Vec<_>>());
    while let Some(relation) = pending.pop() {
        reached[relation] = true;
        pending.append(&mut reads[relation]);
    }
    reached
}
