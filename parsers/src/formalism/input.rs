//! What is parsed: a lattice, of which a sentence is the simplest kind.
//!
//! `algorithms/input.rules` turns its facts into the `token`s that an algorithm reads. The sentence `a` is:
//!
//! ```text
//! begin(0).  position(0).  position(1).  input_word(0, 1, "'a", 0).  input_stop(1).
//! ```

use super::{Fact, WORD, characters, word_term};
use crate::model::{Grammar, Lattice, Name, Node};
use chartlog_engine::semiring::Wide;
use chartlog_rules::Term;
use rustc_hash::FxHashSet;

/// Tells an input from the others that an engine holds. One that comes again under the same id
/// replaces the earlier one, at the cost of their difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct InputId(pub usize);

impl InputId {
    /// For an input that is used for one answer only.
    pub const TEMPORARY: Self = Self(usize::MAX);
}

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
    fn certain(from: i64, to: i64, word: Name) -> Self {
        Self { from, to, word: Some(word), weight: Wide::ONE, number: 0 }
    }

    pub fn fact(&self) -> Fact {
        let from = self.from.into();
        let to = self.to.into();
        let number = (self.number as i64).into();
        match &self.word {
            Some(word) => Fact::new(WORD, [from, to, word_term(word), number], Some(self.weight)),
            None => Fact::new("input_silence", [from, to, number], Some(self.weight)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub id: InputId,
    /// In order. It begins at the first, which is 0.
    pub positions: Vec<i64>,
    pub links: Vec<InputLink>,
    pub stops: Vec<(i64, Wide)>,
}

impl Input {
    pub fn of_words(id: InputId, grammar: &Grammar, words: &[impl AsRef<str>]) -> Self {
        let words = grammar.tokens(words);
        let link = |(word, from)| InputLink::certain(from, from + 1, word);
        let end = words.len() as i64;
        Self {
            id,
            positions: (0..=end).collect(),
            links: words.into_iter().zip(0..).map(link).collect(),
            stops: vec![(end, Wide::ONE)],
        }
    }

    pub fn of_lattice(grammar: &Grammar, lattice: &Lattice) -> Self {
        let links = lattice.links.iter().enumerate().map(|(number, link)| InputLink {
            from: link.from as i64,
            to: link.to as i64,
            word: link.word.as_ref().and_then(|label| spoken_word(grammar, label)),
            weight: Wide::from_ln(link.weight),
            number,
        });
        let stops = lattice.finals.iter().map(|&(node, weight)| (node as i64, Wide::from_ln(weight)));
        Self {
            id: InputId::default(),
            positions: (0..lattice.nodes as i64).collect(),
            links: links.collect(),
            stops: stops.collect(),
        }
    }

    /// The same, followed by any words of the grammar.
    pub fn with_any_ending(&self, grammar: &Grammar) -> Self {
        let mut input = Self { id: InputId::TEMPORARY, ..self.clone() };
        let end = self.end();
        if grammar.format().is_characters() {
            let examples = characters::alphabet(grammar).into_iter().map(|part| part.example().to_string());
            input.links.extend(examples.map(|example| InputLink::certain(end, end, example.into())));
            return input;
        }
        let mut words: Vec<&Name> = grammar.vocabulary().collect();
        words.sort_unstable();
        input.links.extend(words.into_iter().map(|word| InputLink::certain(end, end, word.clone())));
        input
    }

    pub fn end(&self) -> i64 {
        self.positions.last().copied().unwrap_or(0)
    }

    /// The place of a position among all, which in a sentence is the number of words before it.
    pub fn index(&self, position: &Term) -> Option<usize> {
        debug_assert!(self.positions.first() == Some(&0), "an input begins at 0");
        self.positions.binary_search(&position.as_int()?).ok()
    }

    /// The node for a symbol. `bounds` are the positions at which its parts start and end.
    pub fn node(&self, symbol: &str, bounds: &[Term]) -> Option<Node> {
        let span = |ends: &[Term]| Some((self.index(&ends[0])?, self.index(&ends[1])?));
        let mut spans: Vec<(usize, usize)> = bounds.chunks_exact(2).map(span).collect::<Option<_>>()?;
        spans.sort_unstable();
        let start = spans.first().map_or(0, |span| span.0);
        let end = spans.last().map_or(0, |span| span.1);
        if spans.len() == 1 {
            spans.clear();
        }
        Some(Node { symbol: symbol.into(), start, end, spans })
    }

    /// For each position after the first, whether the grammar lacks a word that leads to it.
    pub fn unknown_words(&self, grammar: &Grammar) -> Vec<bool> {
        let is_unknown =
            |link: &&InputLink| link.word.as_ref().is_some_and(|word| grammar.lacks(word, link.from == 0));
        let ends: FxHashSet<i64> = self.links.iter().filter(is_unknown).map(|link| link.to).collect();
        self.positions[1..].iter().map(|position| ends.contains(position)).collect()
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
        let begin = Fact::new("begin", [0.into()], None);
        let positions = self.positions.iter().map(|&at| Fact::new("position", [at.into()], None));
        let stops = self.stops.iter().map(|&(at, weight)| Fact::new("input_stop", [at.into()], Some(weight)));
        [begin].into_iter().chain(positions).chain(self.links.iter().map(InputLink::fact)).chain(stops)
    }
}

/// The word that a lattice's label stands for. Unless the grammar has them, `<NOISE>`, `SIL` and the
/// disambiguation symbol `#0` stand for none, and the pronunciation `read(2)` for `read`.
pub(crate) fn spoken_word(grammar: &Grammar, label: &str) -> Option<Name> {
    let word = grammar.spelling(label);
    if grammar.knows(&word) {
        return Some(word);
    }
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_noise = label.len() > 2 && label.starts_with('<') && label.ends_with('>');
    if is_noise && !["<unk>", "<oov>"].iter().any(|unknown| label.eq_ignore_ascii_case(unknown))
        || ["sil", "sp"].iter().any(|silence| label.eq_ignore_ascii_case(silence))
        || label.strip_prefix('#').is_some_and(is_number)
    {
        return None;
    }
    match word.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')) {
        Some((plain, variant)) if !plain.is_empty() && is_number(variant) => Some(plain.into()),
        _ => Some(word),
    }
}

impl Default for Input {
    fn default() -> Self {
        Self { id: InputId::default(), positions: vec![0], links: Vec::new(), stops: vec![(0, Wide::ONE)] }
    }
}
