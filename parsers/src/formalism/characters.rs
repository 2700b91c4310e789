//! Context-free grammars whose terminals are characters and classes of them.
//!
//! `algorithms/characters.rules` matches a character with its classes. The class `[0-9a]` becomes:
//!
//! ```text
//! terminal("'[0-9a]").  input_size("'[0-9a]", 11).
//! input_range("'[0-9a]", "'0", "'9").  input_range("'[0-9a]", "'a", "'a").
//! ```

use super::context_free::{ContextFree, PROFILE};
use super::{Fact, Formalism, Input, Profile, word_term};
use crate::model::class::{Class, single};
use crate::model::{Grammar, Name, Node, Reading, Rule, Step, Tree};
use chartlog_engine::Item;
use chartlog_rules::{Diagnostic, Term};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

pub(super) struct Characters;

impl Formalism for Characters {
    fn profile(&self) -> Profile {
        Profile { name: "made of characters", has_classes: true, ..PROFILE }
    }

    fn row(&self, rule: &Rule) -> Vec<Term> {
        ContextFree.row(rule)
    }

    fn read(&self, grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading> {
        ContextFree.read(grammar, input, facts)
    }

    fn node(&self, grammar: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node> {
        ContextFree.node(grammar, input, symbol, bounds)
    }
}

/// For the places that take one word, and cannot take it apart.
pub(crate) fn check_single(word: &str) -> Result<(), Diagnostic> {
    let error = || Diagnostic::error(format!("the grammar is made of characters, and {word:?} is not one"));
    single(word).map(drop).ok_or_else(error)
}

/// There are none for a terminal that is one character.
pub(super) fn class_facts(terminal: &str) -> Vec<Fact> {
    if single(terminal).is_some() {
        return Vec::new();
    }
    let class = Class::of(terminal);
    let end = |character: char| word_term(&character.to_string());
    let range = |(low, high)| Fact::new("input_range", [word_term(terminal), end(low), end(high)], None);
    let size = Fact::new("input_size", [word_term(terminal), i64::from(class.size()).into()], None);
    class.bounds().map(range).chain([size]).collect()
}

/// The sets of characters that no terminal tells apart. A loop over all characters has one example of each.
pub(super) fn alphabet(grammar: &Grammar) -> Vec<Class> {
    Class::partition(&Vec::from_iter(grammar.vocabulary().map(|terminal| Class::of(terminal))))
}

/// Draws among all characters, by way of a loop that has only the examples.
pub(crate) struct Sampler {
    /// By their examples. It is empty for a grammar of words, whose samples then stay as they are.
    sets: FxHashMap<Name, Class>,
    random: StdRng,
}

impl Sampler {
    pub fn new(grammar: &Grammar, seed: u64) -> Self {
        let sets = if grammar.format().is_characters() { alphabet(grammar) } else { Vec::new() };
        let sets = sets.into_iter().map(|set| (set.example().to_string().into(), set)).collect();
        Self { sets, random: StdRng::seed_from_u64(seed) }
    }

    /// Gives each example in the loop the weight of its whole set.
    pub fn weigh(&self, input: &mut Input) {
        for link in input.links.iter_mut().filter(|link| link.from == link.to) {
            if let Some(set) = link.word.as_ref().and_then(|example| self.sets.get(example)) {
                link.weight = f64::from(set.size()).into();
            }
        }
    }

    /// Puts any member of its set in the place of each example, which is all but the first `given` leaves.
    pub fn vary(&mut self, reading: &mut Reading, given: usize) {
        if self.sets.is_empty() {
            return;
        }
        for word in &mut reading.words[given..] {
            let set = &self.sets[&*word];
            *word = set.nth(self.random.random_range(0..set.size())).to_string().into();
            reading.log_weight -= f64::from(set.size()).ln();
        }
        let mut words = reading.words.iter();
        let mut tree = Tree::default();
        for step in reading.tree.steps() {
            match step {
                Step::Open(label) => tree.open(label.clone()),
                Step::Leaf(..) => tree.leaf(words.next().expect("each leaf is a word").clone(), None),
                Step::Close => tree.close(),
            }
        }
        reading.tree = tree;
    }
}
