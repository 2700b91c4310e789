//! The engine's chart over lexemes: one lattice, which all the forks of a decoder share and add to.
//!
//! A position is known by the lexemes that end at it, and not by its place in a text. So one serves for each
//! length of a name, and for every text that comes that way. Positions that leave the same states open are one
//! *node*, which makes the tenth item of a list free. Either way, weights need only agree up to a factor, and
//! the threads that go on from there carry it.

use super::automaton::LexemeId;
use super::lexicon::{DecoderOptions, Lexicon};
use crate::chart::{AnyEngine, Options};
use crate::formalism::{Algorithm, Fact, formalism};
use crate::model::Format;
use chartlog_engine::semiring::{Inside, Wide};
use chartlog_engine::{Clock, Demand, Engine, Failure, Space};
use chartlog_rules::syntax::Statements;
use chartlog_rules::{Diagnostic, Source, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Weights count as equal if their logarithms are this close, which is far below the precision of an `f32`.
const GRAIN: f64 = 1e-11;

/// What a position costs besides the rows that are read from it, in rows.
const POSITION_ROWS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId(u32);

/// A node, and the factor by which a text's weights differ from its own.
pub(super) type Scaled = (NodeId, Wide);

/// A lexeme that has been read, and where it began.
pub(super) type Link = (NodeId, LexemeId);

pub(super) struct Node {
    position: i64,
    /// The weight of what leads here as a sentence.
    pub sentence: Wide,
    /// The lexemes that may come next, each with its forward weight.
    pub expected: Vec<(LexemeId, Wide)>,
}

/// A state that waits, by its origin and its place in `states`. `None` is the whole sentence.
type Open = Option<(i64, usize)>;

/// Weighted things, up to a common factor.
type Shape<K> = Vec<(K, i64)>;

pub(super) struct LexemeChart {
    engine: Engine<Inside>,
    pub clock: Clock,
    /// About how many rows the lattice has taken, or `usize::MAX` once it has passed a limit.
    pub size: usize,
    space: Option<Space>,
    /// Whether nodes are found by their open states. With words that costs more than it saves.
    merges: bool,
    last_position: i64,
    nodes: Vec<Node>,
    by_links: FxHashMap<Shape<Link>, Scaled>,
    /// Each with the logarithm of its factor.
    by_states: FxHashMap<Shape<Open>, (NodeId, f64)>,
    states: IndexSet<Term, FxBuildHasher>,
}

impl LexemeChart {
    /// It has no rules until it is edited.
    pub fn new(options: &DecoderOptions, merges: bool) -> Result<Self, Diagnostic> {
        let added =
            Statements::parse(&Source::new("lexemes", include_str!("../../algorithms/lexemes.rules")))?;
        let profile = formalism(Format::Nltk, None).profile();
        let program = Algorithm::load("earley")?.program(profile)?.extended(added)?;
        let mut demands = vec![("goal".into(), Demand::Watched), ("next".into(), Demand::View(1))];
        demands.extend(merges.then(|| ("still_open".into(), Demand::View(1))));
        let limits = options.limits.clone();
        let interrupt = options.interrupt.clone();
        let runtime = Options { limits, interrupt, ..Options::default() }.runtime();
        let clock = runtime.clock.clone();
        let local = ["token", "position", "begin"].map(String::from).to_vec();
        Ok(Self {
            engine: Engine::new(program, Inside, chartlog_engine::Options { local, demands, runtime })?,
            clock,
            size: 0,
            space: None,
            merges,
            last_position: 0,
            nodes: Vec::new(),
            by_links: FxHashMap::default(),
            by_states: FxHashMap::default(),
            states: IndexSet::default(),
        })
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// Drops the lattice. The grammar's tables stay.
    pub fn clear(&mut self) -> Result<(), Diagnostic> {
        if let Some(space) = self.space {
            self.engine.close(space);
            self.engine.commit().map_err(refusal)?;
        }
        self.space = None;
        self.size = 0;
        self.nodes.clear();
        self.by_links.clear();
        self.by_states.clear();
        self.states.clear();
        Ok(())
    }

    /// Updates the grammar. Facts that are only for parsing words, such as a stand-in, are passed over.
    pub fn edit(&mut self, facts: Vec<Fact>) -> Result<(), Diagnostic> {
        debug_assert!(self.nodes.is_empty(), "nodes were merged by the old rules");
        for fact in facts {
            if self.engine.program().relation(fact.relation).is_some() {
                self.engine.stage(Space::SHARED, fact);
            }
        }
        self.engine.commit().map(drop).map_err(refusal)
    }

    /// The node before any text.
    pub fn root(&mut self, lexicon: &mut Lexicon) -> Result<NodeId, Diagnostic> {
        if self.nodes.is_empty() {
            self.clear()?;
            let space = self.engine.open();
            self.engine.stage(space, Fact::new("begin", [0.into()], None));
            self.engine.stage(space, Fact::new("position", [0.into()], None));
            self.engine.commit().map_err(refusal)?;
            self.space = Some(space);
            self.last_position = 0;
            self.add_node(lexicon).map_err(refusal)?;
        }
        Ok(NodeId(0))
    }

    /// The node at which these lexemes end. They are sorted, and none comes twice.
    pub fn after(&mut self, links: &[(Link, Wide)], lexicon: &mut Lexicon) -> Result<Scaled, Diagnostic> {
        let (shape, _) = shape(links);
        let factor = links[0].1;
        let (node, scale) = match self.by_links.get(&shape) {
            Some(&known) => known,
            None => {
                let found =
                    self.parse(links, lexicon).inspect_err(|_| self.size = usize::MAX).map_err(refusal)?;
                *self.by_links.entry(shape).or_insert(found)
            }
        };
        Ok((node, scale * factor))
    }

    /// Adds a position, at which the first of the links weighs 1.
    fn parse(&mut self, links: &[(Link, Wide)], lexicon: &mut Lexicon) -> Result<Scaled, Failure> {
        let space = self.space.expect("the links begin at nodes");
        self.last_position += 1;
        let end = Term::from(self.last_position);
        self.engine.stage(space, Fact::new("position", [end.clone()], None));
        for &((origin, lexeme), weight) in links {
            let row =
                [self.node(origin).position.into(), end.clone(), lexicon.lexeme(lexeme).terminal.clone()];
            let weight = Wide::from_ln(weight.ln() - links[0].1.ln());
            self.engine.stage(space, Fact::new("token", row, Some(weight)));
        }
        self.engine.commit()?;
        self.size = self.size.saturating_add(POSITION_ROWS);
        if !self.merges {
            return Ok((self.add_node(lexicon)?, Wide::ONE));
        }
        let mut open = Vec::from_iter(self.sentence(space).map(|weight| (None, weight)));
        for (row, &weight) in self.engine.rows(space, "still_open", &[end])?.iter() {
            let origin = row[0].as_int().expect("a position is a number");
            open.push((Some((origin, self.states.insert_full(row[1].clone()).0)), weight));
        }
        open.sort_unstable_by_key(|(state, _)| *state);
        self.size = self.size.saturating_add(open.len());
        let (shape, factor) = shape(&open);
        if let Some(&(node, own)) = self.by_states.get(&shape) {
            return Ok((node, Wide::from_ln(factor - own)));
        }
        let node = self.add_node(lexicon)?;
        self.by_states.insert(shape, (node, factor));
        Ok((node, Wide::ONE))
    }

    fn sentence(&self, space: Space) -> Option<Wide> {
        self.engine.weight(space, "goal", &[self.last_position.into()]).copied()
    }

    /// Makes a node of the last position.
    fn add_node(&mut self, lexicon: &mut Lexicon) -> Result<NodeId, Failure> {
        let space = self.space.expect("the lattice is open");
        let next = self.engine.rows(space, "next", &[self.last_position.into()])?;
        let possible = next.iter().filter(|(_, weight)| !weight.is_zero());
        let expected: Vec<_> = possible.map(|(row, &weight)| (lexicon.find(&row[0]), weight)).collect();
        self.size = self.size.saturating_add(expected.len());
        let sentence = self.sentence(space).unwrap_or(Wide::ZERO);
        self.nodes.push(Node { position: self.last_position, sentence, expected });
        Ok(NodeId(self.nodes.len() as u32 - 1))
    }
}

/// The weights relative to the first that is finite, and the logarithm of that one.
fn shape<K: Copy>(weighted: &[(K, Wide)]) -> (Shape<K>, f64) {
    let factor = weighted.iter().map(|(_, weight)| weight.ln()).find(|log| log.is_finite()).unwrap_or(0.0);
    let relative = |&(key, weight): &(K, Wide)| (key, ((weight.ln() - factor) / GRAIN).round() as i64);
    (weighted.iter().map(relative).collect(), factor)
}

fn refusal(failure: Failure) -> Diagnostic {
    Diagnostic::error(failure.cause)
}
