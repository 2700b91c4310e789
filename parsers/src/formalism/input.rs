//! What is parsed: a lattice, of which a sentence is the simplest kind.

use crate::formalism::word_term;
use crate::model::{Grammar, Lattice, Name, Node};
use chartlog_engine::semiring::Wide;
use chartlog_rules::Term;
use rustc_hash::FxHashSet;

/// The relation of the links that have words: `(from, to, word, number)`.
pub(crate) const WORD: &str = "input_word";

/// A relation, a row and a weight.
pub(crate) type Fact = (&'static str, Vec<Term>, Option<Wide>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct InputLink {
    pub from: i64,
    pub to: i64,
    pub word: Option<Name>,
    pub weight: Wide,
    /// Tells it from other links between the same positions.
    pub number: usize,
}

impl InputLink {
    pub fn fact(&self) -> Fact {
        let (from, to, number) = (self.from.into(), self.to.into(), (self.number as i64).into());
        match &self.word {
            Some(word) => (WORD, vec![from, to, word_term(word), number], Some(self.weight)),
            None => ("input_silence", vec![from, to, number], Some(self.weight)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    /// In order. It begins at the first, which is 0.
    pub positions: Vec<i64>,
    pub links: Vec<InputLink>,
    pub stops: Vec<(i64, Wide)>,
}

impl Input {
    pub fn of_words(grammar: &Grammar, words: &[impl AsRef<str>]) -> Self {
        let link = |(word, from): (&str, i64)| InputLink {
            from,
            to: from + 1,
            word: Some(grammar.spelling(word)),
            weight: Wide::ONE,
            number: 0,
        };
        let end = words.len() as i64;
        Self {
            positions: (0..=end).collect(),
            links: words.iter().map(AsRef::as_ref).zip(0..).map(link).collect(),
            stops: vec![(end, Wide::ONE)],
        }
    }

    pub fn of_lattice(grammar: &Grammar, lattice: &Lattice) -> Self {
        let links = lattice.links.iter().enumerate().map(|(number, link)| InputLink {
            from: link.from as i64,
            to: link.to as i64,
            word: link.word.as_ref().map(|word| grammar.spelling(word)),
            weight: Wide::from_ln(link.weight),
            number,
        });
        let stops = lattice.finals.iter().map(|&(node, weight)| (node as i64, Wide::from_ln(weight)));
        Self {
            positions: (0..lattice.nodes as i64).collect(),
            links: links.collect(),
            stops: stops.collect(),
        }
    }

    /// The same, followed by any words of the grammar.
    pub fn with_any_ending(&self, grammar: &Grammar) -> Self {
        let (mut input, end) = (self.clone(), self.end());
        let mut words: Vec<&Name> = grammar.vocabulary().collect();
        words.sort_unstable();
        let link = |word: &Name| InputLink {
            from: end,
            to: end,
            word: Some(word.clone()),
            weight: Wide::ONE,
            number: 0,
        };
        input.links.extend(words.into_iter().map(link));
        input
    }

    pub fn end(&self) -> i64 {
        self.positions.last().copied().unwrap_or(0)
    }

    /// The place of a position among all, which in a sentence is the number of words before it.
    pub fn index(&self, position: &Term) -> Option<usize> {
        self.positions.binary_search(&position.as_int()?).ok()
    }

    /// The node for a symbol. `bounds` are the positions at which its parts start and end.
    pub fn node(&self, symbol: &str, bounds: &[Term]) -> Option<Node> {
        let span = |ends: &[Term]| Some((self.index(&ends[0])?, self.index(&ends[1])?));
        let mut spans: Vec<(usize, usize)> = bounds.chunks_exact(2).map(span).collect::<Option<_>>()?;
        spans.sort_unstable();
        let (start, end) = (spans.first().map_or(0, |span| span.0), spans.last().map_or(0, |span| span.1));
        Some(Node {
            symbol: symbol.into(),
            start,
            end,
            spans: if spans.len() > 1 { spans } else { Vec::new() },
        })
    }

    /// Whether every link leads to the right.
    pub fn is_path(&self) -> bool {
        self.links.iter().all(|link| link.from < link.to)
    }

    /// Whether the words read so far always settle the path.
    pub fn is_deterministic(&self) -> bool {
        let mut seen = FxHashSet::default();
        self.links.iter().all(|link| link.word.is_some() && seen.insert((link.from, &link.word)))
    }

    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        let positions = self.positions.iter().map(|&position| ("position", vec![position.into()], None));
        let stops =
            self.stops.iter().map(|&(position, weight)| ("input_stop", vec![position.into()], Some(weight)));
        [("begin", vec![0.into()], None)]
            .into_iter()
            .chain(positions)
            .chain(self.links.iter().map(InputLink::fact))
            .chain(stops)
    }
}

impl Default for Input {
    fn default() -> Self {
        Self { positions: vec![0], links: Vec::new(), stops: vec![(0, Wide::ONE)] }
    }
}
