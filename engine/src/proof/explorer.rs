//! The part of a chart's derivation graph that a search has seen.

use super::proofs::{Proof, ProofStep, Proofs};
use crate::base::{Budget, ClauseId, Edge, Graph, Item, Row, Values};
use crate::eval::{Flow, Interner, Join, Seen, Stop, Stores};
use crate::plan::PlanKind;
use indexmap::IndexMap;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// Scores closer than this are a tie, so that rounding does not decide between derivations.
const GRAIN: f64 = 1e-10;

pub(super) struct Way {
    clause: ClauseId,
    pub antecedents: SmallVec<[usize; 2]>,
    score: f64,
    pub fact: bool,
    /// How far its score, with its antecedents', falls short of the item's best.
    pub regret: f64,
}

pub(super) fn grains(regret: f64) -> i64 {
    (regret / GRAIN).round() as i64
}

pub(super) struct Node {
    pub score: f64,
    /// Best first. Ties are in an order that depends only on the rules and the terms.
    pub ways: Vec<Way>,
}

pub struct Explorer<'a> {
    interner: &'a mut Interner,
    pub(super) budget: &'a mut Budget,
    stores: Stores<'a>,
    /// The root is the first.
    pub(super) nodes: IndexMap<Row, Node, FxBuildHasher>,
    /// The ways made so far.
    size: usize,
    /// Whether proofs are to spell out their derived items. The facts may be far smaller.
    pub names_derived: bool,
}

/// A node of a derivation, and the way taken there.
pub(super) struct Visit {
    pub node: u32,
    pub way: u32,
}

/// A derivation, in preorder.
pub(super) type Walk = Vec<Visit>;

impl<'a> Explorer<'a> {
    pub fn new(interner: &'a mut Interner, budget: &'a mut Budget, stores: Stores<'a>, root: Row) -> Self {
        let weight = stores.weight(interner, root.relation, &root.values);
        let root = weight.map(|weight| (root, Node { score: weight.score(), ways: Vec::new() }));
        Self { interner, budget, stores, nodes: root.into_iter().collect(), size: 0, names_derived: true }
    }

    /// Every derivation of the root.
    pub fn graph(mut self) -> Result<Graph, Stop> {
        let mut graph = Graph::default();
        while graph.items.len() < self.nodes.len() {
            let node = graph.items.len();
            self.expand(node)?;
            let edge =
                |way: &Way| Edge { antecedents: way.antecedents.to_vec(), score: way.score, fact: way.fact };
            graph.edges.push(self.nodes[node].ways.iter().map(edge).collect());
            graph.items.push(self.item(node));
        }
        Ok(graph)
    }

    /// Derivations of the root, each drawn in proportion to its weight, if their sum is finite.
    pub fn sample(mut self, count: usize, seed: u64) -> Result<Proofs, Stop> {
        let mut random = StdRng::seed_from_u64(seed);
        let mut walks = Vec::new();
        while self.is_finite() && walks.len() < count {
            let walk = self.walk(|explorer, node, _| {
                explorer.expand(node)?;
                let ways = &explorer.nodes[node].ways;
                let mut left =
                    random.random::<f64>() * ways.iter().map(|way| (-way.regret).exp()).sum::<f64>();
                let drawn = ways.iter().position(|way| {
                    left -= (-way.regret).exp();
                    left < 0.0
                });
                Ok(drawn.unwrap_or(0))
            })?;
            walks.push((walk.iter().map(|visit| self.way(visit).score).sum(), walk));
        }
        Ok(self.proofs(walks))
    }

    pub(super) fn is_finite(&self) -> bool {
        self.nodes.first().is_some_and(|(_, root)| root.score.is_finite())
    }

    /// The derivation in which `choose` picks the way at each node and step.
    pub(super) fn walk(
        &mut self,
        mut choose: impl FnMut(&mut Self, usize, usize) -> Result<usize, Stop>,
    ) -> Result<Walk, Stop> {
        let mut walk = Walk::new();
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            let way = choose(self, node, walk.len())?;
            walk.push(Visit { node: node as u32, way: way as u32 });
            pending.extend(self.nodes[node].ways[way].antecedents.iter().rev());
            self.budget.spend(1)?;
            self.budget.check_memory(walk.len() * 128)?;
        }
        Ok(walk)
    }

    pub(super) fn proofs(&self, walks: Vec<(f64, Walk)>) -> Proofs {
        let mut items = Vec::new();
        let mut places = FxHashMap::default();
        let mut step = |visit: Visit| {
            let way = self.way(&visit);
            let named = (way.fact || self.names_derived).then_some(visit.node as usize);
            let item = *places.entry(named).or_insert_with(|| {
                items.push(named.map_or_else(Item::default, |node| self.item(node)));
                items.len() - 1
            });
            ProofStep { item, antecedents: way.antecedents.len(), fact: way.fact }
        };
        let proofs = walks
            .into_iter()
            .map(|(score, walk)| Proof { score, steps: walk.into_iter().map(&mut step).collect() });
        Proofs { proofs: proofs.collect(), items }
    }

    /// Finds a node's ways, unless that is done.
    pub(super) fn expand(&mut self, node: usize) -> Flow {
        if !self.nodes[node].ways.is_empty() {
            return Ok(());
        }
        let mut ways = self.run_backwards(node)?;
        let least = ways.iter().map(|way| way.regret).fold(f64::INFINITY, f64::min);
        for way in &mut ways {
            way.regret -= least;
        }
        let rows = |way: &Way| -> Values {
            way.antecedents.iter().flat_map(|&node| self.row(node).values.clone()).collect()
        };
        let by_terms = |a: Values, b: Values| {
            a.iter().zip(&b).find(|(a, b)| a != b).map(|(&a, &b)| self.interner.terms.compare(a, b))
        };
        ways.sort_by(|a, b| {
            let order = (grains(a.regret), a.clause).cmp(&(grains(b.regret), b.clause));
            order.then_with(|| by_terms(rows(a), rows(b)).unwrap_or(order))
        });
        self.nodes[node].ways = ways;
        Ok(())
    }

    /// The ways of a node, each with minus its whole score for a regret.
    fn run_backwards(&mut self, node: usize) -> Result<Vec<Way>, Stop> {
        let plan = self.stores.plan;
        let row = self.row(node).clone();
        let mut ways = Vec::new();
        let mut seen = Seen::default();
        let way = |clause, score: f64, fact| Way {
            clause,
            antecedents: SmallVec::new(),
            score,
            fact,
            regret: -score,
        };
        if plan.relations[row.relation].input {
            return Ok(vec![Way { regret: 0.0, ..way(ClauseId::default(), self.nodes[node].score, true) }]);
        }
        for &id in &plan.relations[row.relation].clauses {
            let clause = &plan.clauses[id];
            let mut join = Join::new(self.interner, self.budget, self.stores, id);
            join.run(plan.join(id, PlanKind::Backward), &row.values, &mut |join| {
                if clause.rule.is_none() {
                    ways.push(way(id, join.weight(0.into()).score(), true));
                } else if join.is_first(&mut seen) {
                    let mut way = way(id, join.lead()?.map_or(0.0, |lead| lead.score()), false);
                    for (at, atom) in clause.body().iter_enumerated() {
                        let score = join.weight(at).score();
                        let entry = self
                            .nodes
                            .entry(Row { relation: atom.relation, values: join.build_all(&atom.columns)? });
                        way.antecedents.push(entry.index());
                        way.regret -= score;
                        entry.or_insert(Node { score, ways: Vec::new() });
                    }
                    ways.push(way);
                    self.size += 1;
                }
                Ok(join.budget.check_memory(self.size * 128 + self.nodes.len() * 256)?)
            })?;
        }
        Ok(ways)
    }

    fn way(&self, visit: &Visit) -> &Way {
        &self.nodes[visit.node as usize].ways[visit.way as usize]
    }

    pub(super) fn row(&self, node: usize) -> &Row {
        self.nodes.get_index(node).expect("a node that was seen").0
    }

    fn item(&self, node: usize) -> Item {
        self.interner.item(self.stores.plan, self.row(node))
    }
}
