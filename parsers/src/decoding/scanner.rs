//! Reads bytes: moves the threads through their automata, and hands each lexeme that ends to the chart.
//!
//! A thread that may end also goes on, so no lexeme is matched greedily.

use super::automaton::{LexemeId, StateId};
use super::chart::{LexemeChart, Link, NodeId, Scaled};
use super::lexicon::Lexicon;
use chartlog_engine::semiring::Wide;
use chartlog_rules::Diagnostic;

/// A lexeme that is being read.
#[derive(Clone, Copy)]
pub(super) struct Thread {
    pub origin: NodeId,
    pub state: StateId,
    /// Of its bytes so far, times the factor by which the text before them differs from the origin.
    pub weight: Wide,
    /// The forward weight of the lexeme at the origin.
    pub forward: Wide,
}

/// Where a text stands.
pub(super) struct Frontier {
    pub threads: Vec<Thread>,
    /// Where the lexemes lead that end with the text.
    pub node: Option<Scaled>,
    pub prefix: Wide,
    pub sentence: Wide,
}

impl Frontier {
    /// After a text that nothing can be added to.
    pub fn closed(sentence: Wide) -> Self {
        Self { threads: Vec::new(), node: None, prefix: sentence, sentence }
    }
}

pub(super) struct Scanner {
    pub lexicon: Lexicon,
    pub chart: LexemeChart,
}

impl Scanner {
    /// Before any text.
    pub fn start(&mut self) -> Result<Frontier, Diagnostic> {
        let root = (self.chart.root(&mut self.lexicon)?, Wide::ONE);
        let sentence = self.chart.node(root.0).sentence;
        let lexemes = Vec::from_iter(self.begun(root).filter(|thread| !self.is_punctuation(thread)));
        let mut threads = Vec::new();
        if self.lexicon.free_first_space {
            step(&self.lexicon, lexemes.iter().copied(), b' ', &mut threads);
        }
        Ok(Frontier { threads, node: Some(root), prefix: self.prefix(&lexemes) + sentence, sentence })
    }

    /// There must be at least one byte.
    pub fn read(&mut self, from: &Frontier, bytes: &[u8]) -> Result<Frontier, Diagnostic> {
        let mut threads = self.step(&from.threads, from.node, bytes[0]);
        for &byte in &bytes[1..] {
            threads = self.advance(&threads, byte)?;
        }
        let node = self.complete(&threads, None)?;
        let punctuated = Vec::from_iter(threads.iter().copied().filter(|thread| self.is_punctuation(thread)));
        let bare = node.map_or(Wide::ZERO, |(node, scale)| self.chart.node(node).sentence * scale);
        Ok(Frontier {
            node,
            prefix: self.prefix(&threads),
            sentence: bare + self.prefix(&punctuated),
            threads,
        })
    }

    /// The threads after one more byte.
    pub fn advance(&mut self, threads: &[Thread], byte: u8) -> Result<Vec<Thread>, Diagnostic> {
        let node = self.complete(threads, Some(byte))?;
        Ok(self.step(threads, node, byte))
    }

    /// The same, given the node at which the threads end.
    pub fn step(&self, threads: &[Thread], node: Option<Scaled>, byte: u8) -> Vec<Thread> {
        let mut next = Vec::new();
        let begun = node.into_iter().flat_map(|node| self.begun(node));
        step(&self.lexicon, threads.iter().copied().chain(begun), byte, &mut next);
        next
    }

    /// A thread at the start of each lexeme that a node expects.
    pub fn begun(&self, (origin, weight): Scaled) -> impl Iterator<Item = Thread> {
        let node = self.chart.node(origin);
        let punctuation = self.lexicon.punctuation.filter(|_| !node.sentence.is_zero());
        let expected = node.expected.iter().copied().chain(punctuation.map(|lexeme| (lexeme, node.sentence)));
        expected.map(move |(id, forward)| Thread {
            origin,
            state: self.lexicon.lexeme(id).start,
            weight,
            forward,
        })
    }

    /// The weight of all the sentences in which one of the threads has read the last byte.
    pub fn prefix(&self, threads: &[Thread]) -> Wide {
        let weight =
            |thread: &Thread| thread.weight * thread.forward * self.lexicon.state(thread.state).total;
        threads.iter().fold(Wide::ZERO, |sum, thread| sum + weight(thread))
    }

    /// Where the threads lead that may end here. If the `next` byte is known, it must be able to follow them.
    fn complete(&mut self, threads: &[Thread], next: Option<u8>) -> Result<Option<Scaled>, Diagnostic> {
        let mut links: Vec<(Link, Wide)> = Vec::new();
        for thread in threads {
            let state = self.lexicon.state(thread.state);
            if state.stop.is_zero() || !self.may_end(state.lexeme, next) {
                continue;
            }
            // The threads are sorted, and the states of a lexeme are neighbours.
            let link = (thread.origin, state.lexeme);
            let weight = thread.weight * state.stop;
            match links.last_mut() {
                Some((last, sum)) if *last == link => *sum = *sum + weight,
                _ => links.push((link, weight)),
            }
        }
        if links.is_empty() { Ok(None) } else { self.chart.after(&links, &mut self.lexicon).map(Some) }
    }

    fn may_end(&self, lexeme: LexemeId, next: Option<u8>) -> bool {
        let follow = &self.lexicon.lexeme(lexeme).follow;
        self.lexicon.punctuation != Some(lexeme) && next.is_none_or(|byte| follow.contains(byte))
    }

    fn is_punctuation(&self, thread: &Thread) -> bool {
        self.lexicon.punctuation == Some(self.lexicon.state(thread.state).lexeme)
    }
}

/// Fills `next` with where a byte takes the threads inside their lexemes, sorted and with none twice.
pub(super) fn step(
    lexicon: &Lexicon,
    threads: impl Iterator<Item = Thread>,
    byte: u8,
    next: &mut Vec<Thread>,
) {
    next.clear();
    for thread in threads {
        let state = lexicon.state(thread.state);
        if !state.first.contains(byte) {
            continue;
        }
        for arc in state.arcs.iter().take_while(|arc| arc.bytes.0 <= byte).filter(|arc| byte <= arc.bytes.1) {
            next.push(Thread { state: arc.target, weight: thread.weight * arc.weight, ..thread });
        }
    }
    next.sort_unstable_by_key(|thread| (thread.origin, thread.state));
    next.dedup_by(|other, kept| {
        let is_same = (other.origin, other.state) == (kept.origin, kept.state);
        if is_same {
            kept.weight = kept.weight + other.weight;
        }
        is_same
    });
}
