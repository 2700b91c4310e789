//! What was heard, as a lattice over the words of a grammar, before any correction.
//!
//! One stretch of text may be read in several ways: as a word, as a number, as part of a wildcard, in
//! pieces, or not at all if it is a skip word. Each way is a link, and the parser chooses among them.

use super::lexicon::{Lexicon, key};
use super::numerals::squashed;
use crate::model::naming::WILDCARD_WORD;
use crate::model::{Grammar, Name};
use crate::text::{self, Token};

/// The most tokens in a spelled number.
const LONGEST_NUMBER: usize = 12;
/// A word with more letters than this is not taken apart.
const LONGEST_COMPOUND: usize = 60;
/// Of reading a token as another word, where the grammar has it just as it was heard.
const RESPELLING_COST: f64 = 5.0;
/// Of each letter that a wildcard takes, and of the space after a word.
const WILDCARD_LETTER_COST: f64 = 0.4;

/// A node of the lattice: a place in a token, or before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub token: usize,
    pub within: Within,
}

/// A path passes nodes of only one of the last three kinds in a token, so they need no order between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Within {
    /// Where the token before ends. A word that the recogniser dropped leads from here to `Start`.
    Gap,
    Start,
    /// After this many bytes.
    Byte(usize),
    /// Between the words of a number in digits.
    Spelling(usize),
    /// After this many sounds.
    Sound(usize),
}

impl Node {
    pub fn before(token: usize) -> Self {
        Self { token, within: Within::Start }
    }

    pub fn is_boundary(self) -> bool {
        self.within <= Within::Start
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Heard,
    /// A number, and whether it was in words.
    Number(f64, bool),
    Wildcard,
    Corrected,
    /// A correction that would be a guess. It competes with the others, and is never acted on.
    Rival,
}

#[derive(Clone, Debug)]
pub(super) struct Link {
    pub from: Node,
    pub to: Node,
    pub word: Option<Name>,
    pub kind: Kind,
    /// Minus the logarithm of its weight.
    pub cost: f64,
}

impl Link {
    pub fn is_correction(&self) -> bool {
        matches!(self.kind, Kind::Corrected | Kind::Rival)
    }

    /// Whether it supplies a word for which nothing was heard.
    pub fn is_dropped(&self) -> bool {
        self.from.within == Within::Gap && self.word.is_some()
    }
}

pub(super) struct Utterance<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub keys: Vec<String>,
    pub links: Vec<Link>,
    grammar: &'a Grammar,
    lexicon: &'a Lexicon,
}

impl<'a> Utterance<'a> {
    /// It has no links yet.
    pub fn new(text: &'a str, grammar: &'a Grammar, lexicon: &'a Lexicon) -> Self {
        let tokens = text::tokens(text, grammar.speech.unspaced);
        let keys = tokens.iter().map(|token| key(&token.text)).collect();
        Self { text, tokens, keys, links: Vec::new(), grammar, lexicon }
    }

    /// `skipped` holds the keys of each phrase that may be left out. `unknown` is the grammar's word for
    /// those that it lacks.
    pub fn linked(self, skipped: &[Vec<String>], unknown: Option<&Name>) -> Self {
        let mut utterance = self;
        let wildcard = utterance.wildcard();
        let mut number_end = 0;
        for at in 0..utterance.tokens.len() {
            let from = Node::before(at);
            let to = Node::before(at + 1);
            let count = utterance.links.len();
            utterance.add_words(at);
            if at >= number_end {
                number_end = utterance.add_number(at, utterance.links.len() > count);
            }
            utterance.add_pieces(at);
            let stand_in = unknown.filter(|_| utterance.links.len() == count && at >= number_end);
            for word in stand_in.into_iter().chain(&wildcard) {
                utterance.add(from, to, Some(word), Kind::Wildcard, wildcard_cost(&utterance.keys[at]));
            }
            for phrase in skipped {
                if utterance.keys[at..].starts_with(phrase) {
                    utterance.add(from, Node::before(at + phrase.len()), None, Kind::Heard, 0.0);
                }
            }
        }
        utterance
    }

    pub fn end(&self) -> Node {
        Node::before(self.tokens.len())
    }

    /// The text between two nodes. One that is not at a byte counts as outside its token.
    pub fn between(&self, from: Node, to: Node) -> &'a str {
        let inner = |node: Node| match node.within {
            Within::Byte(bytes) => {
                let token = &self.tokens[node.token];
                let characters = token.text[..bytes].chars().count();
                let original = self.text[token.span.clone()].char_indices().nth(characters);
                Some(original.map_or(token.span.end, |(at, _)| token.span.start + at))
            }
            _ => None,
        };
        let after = to.token + usize::from(!to.is_boundary());
        if after <= from.token {
            return "";
        }
        let start = inner(from).unwrap_or(self.tokens[from.token].span.start);
        &self.text[start..inner(to).unwrap_or(self.tokens[after - 1].span.end)]
    }

    /// The plainest reading: at each token the longest skip word, or else the first word that fits.
    pub fn plain_words(&self) -> Vec<String> {
        let mut words = Vec::new();
        let mut at = Node::before(0);
        while at != self.end() {
            let leaving = self.links.iter().filter(|link| link.from == at && link.kind != Kind::Wildcard);
            let next = Node::before(at.token + 1);
            let link = leaving.rev().max_by_key(|link| (link.word.is_none(), link.to));
            match link {
                Some(link) => words.extend(link.word.as_deref().map(str::to_owned)),
                None => words.push(self.between(at, next).to_lowercase()),
            }
            at = link.map_or(next, |link| link.to);
        }
        words
    }

    fn wildcard(&self) -> Option<Name> {
        self.grammar.knows(WILDCARD_WORD).then(|| WILDCARD_WORD.into())
    }

    fn add(&mut self, from: Node, to: Node, word: Option<&Name>, kind: Kind, cost: f64) {
        self.links.push(Link { from, to, word: word.cloned(), kind, cost });
    }

    fn add_words(&mut self, at: usize) {
        let from = Node::before(at);
        let lexicon = self.lexicon;
        for end in at + 1..=self.keys.len().min(at + lexicon.longest) {
            let to = Node::before(end);
            let words = lexicon.words(&self.keys[at..end].join(" "));
            // Of `US` and `us`, or of `what's` and `whats`, the one that was written comes first.
            let written = self.between(from, to);
            let exact =
                [written, &self.tokens[at].text].map(|it| words.iter().find(|word| word[..] == it[..]));
            let exact = exact.into_iter().flatten().next();
            for word in exact.into_iter().chain(words.iter().filter(|&word| Some(word) != exact)) {
                let cost = if exact.is_none_or(|exact| exact == word) { 0.0 } else { RESPELLING_COST };
                let kind = lexicon.value_of(word).map_or(Kind::Heard, |number| Kind::Number(number, false));
                // In German, `1.000` is not the 1.0 that it is in a grammar.
                if kind == Kind::Heard || self.digits(at).is_none_or(|it| kind == Kind::Number(it, false)) {
                    self.add(from, to, Some(word), kind, cost);
                }
            }
        }
        let cost = if lexicon.words(&self.keys[at]).is_empty() { 0.0 } else { RESPELLING_COST };
        for (sign, name) in
            lexicon.language.signs.iter().flat_map(|&(sign, name)| [(sign, name), (name, sign)])
        {
            if self.keys[at] == sign {
                for word in lexicon.words(name) {
                    self.add(from, Node::before(at + 1), Some(word), Kind::Heard, cost);
                }
            }
        }
    }

    fn digits(&self, at: usize) -> Option<f64> {
        self.lexicon.language.numerals.value(&self.keys[at])
    }

    /// Reads the longest number that begins at a token, and returns where it ends.
    fn add_number(&mut self, at: usize, is_word: bool) -> usize {
        let lexicon = self.lexicon;
        let from = Node::before(at);
        let cost = if is_word { RESPELLING_COST } else { 0.0 };
        let mut found = self.digits(at).map(|number| (number, at + 1, false));
        let mut letters = String::new();
        let is_spelled =
            |token: &&String| token.starts_with(|c: char| c.is_alphanumeric() && !c.is_ascii_digit());
        for (end, token) in (at + 1..).zip(self.keys[at..].iter().take(LONGEST_NUMBER).take_while(is_spelled))
        {
            letters.push_str(&squashed(token));
            found = lexicon.spelled(&letters).map(|number| (number, end, true)).or(found);
        }
        let Some((number, end, in_words)) = found else { return at };
        for word in lexicon.words_for(number) {
            if !lexicon.words(&self.keys[at]).contains(word) {
                self.add(from, Node::before(end), Some(word), Kind::Number(number, in_words), cost);
            }
        }
        if !in_words {
            self.add_spellings(at, number, cost);
        }
        end
    }

    /// For a grammar that has in words what the recogniser wrote in digits.
    fn add_spellings(&mut self, at: usize, number: f64, cost: f64) {
        let lexicon = self.lexicon;
        let mut inner = 0;
        for spelling in lexicon.language.numerals.cardinals(number) {
            let tokens = text::tokens(&spelling, self.grammar.speech.unspaced);
            let mut nodes = vec![Node::before(at)];
            nodes.extend((1..tokens.len()).map(|n| Node { token: at, within: Within::Spelling(inner + n) }));
            nodes.push(Node::before(at + 1));
            inner += tokens.len();
            let keys = Vec::from_iter(tokens.iter().map(|it| key(&it.text)));
            let count = self.links.len();
            let mut reached = vec![0];
            for start in 0..keys.len() {
                for end in start + 1..=keys.len().min(start + lexicon.longest) {
                    for word in lexicon.words(&keys[start..end].join(" ")) {
                        if reached.contains(&start) {
                            reached.push(end);
                            let cost = if start == 0 { cost } else { 0.0 };
                            self.add(nodes[start], nodes[end], Some(word), Kind::Heard, cost);
                        }
                    }
                }
            }
            if !reached.contains(&keys.len()) {
                self.links.truncate(count);
            }
        }
    }

    fn may_follow_wildcard(&self, piece: &str) -> bool {
        let speech = &self.grammar.speech;
        speech.affixes.suffixes.contains(piece)
            || self.lexicon.words(&key(piece)).iter().any(|word| speech.may_follow_wildcard(word))
    }

    fn may_precede_wildcard(&self, piece: &str) -> bool {
        let speech = &self.grammar.speech;
        speech.affixes.prefixes.contains(piece)
            || self.lexicon.words(&key(piece)).iter().any(|word| speech.may_precede_wildcard(word))
    }

    /// Takes a word apart where the templates write a list against a text.
    fn add_pieces(&mut self, at: usize) {
        let affixes = &self.grammar.speech.affixes;
        let lexicon = self.lexicon;
        let token = self.tokens[at].text.clone();
        let has_affixes = affixes.compounds || !affixes.prefixes.is_empty() || !affixes.suffixes.is_empty();
        if !has_affixes
            || token.chars().count() > LONGEST_COMPOUND
            || token.contains(|c: char| c.is_ascii_digit())
        {
            return;
        }
        let piece = |start: usize, end: usize| token[start..end].trim_matches('\'');
        // A suffix takes the apostrophe before it, so that each division is made once.
        let bytes = || token.char_indices().map(|(at, _)| at).filter(|&at| !token[..at].ends_with('\''));
        let mut cuts = Vec::new();
        for cut in bytes().skip(1) {
            let is_bound = affixes.prefixes.contains(piece(0, cut))
                || bytes()
                    .chain([token.len()])
                    .any(|end| end > cut && affixes.suffixes.contains(piece(cut, end)));
            cuts.extend((is_bound || affixes.compounds).then_some(cut));
        }
        let node = |byte: usize| match byte {
            0 => Node::before(at),
            _ if byte == token.len() => Node::before(at + 1),
            _ => Node { token: at, within: Within::Byte(byte) },
        };
        let ends = [&[0][..], &cuts, &[token.len()]].concat();
        let count = self.links.len();
        for (index, &start) in ends.iter().enumerate() {
            for &end in ends[index + 1..].iter().filter(|&&end| end - start < token.len()) {
                let from = node(start);
                let to = node(end);
                let key = key(piece(start, end));
                for word in lexicon.words(&key) {
                    self.add(from, to, Some(word), Kind::Heard, 0.0);
                }
                if let Some(number) = lexicon.spelled(&squashed(&key)) {
                    for word in lexicon.words_for(number) {
                        self.add(from, to, Some(word), Kind::Number(number, true), 0.0);
                    }
                }
                let is_stem = start == 0 && self.may_follow_wildcard(piece(end, token.len()))
                    || end == token.len() && self.may_precede_wildcard(piece(0, start));
                if let Some(word) = self.wildcard().filter(|_| is_stem) {
                    self.add(from, to, Some(&word), Kind::Wildcard, wildcard_cost(&key));
                }
            }
        }
        let pieces = self.links.split_off(count);
        self.links.extend(on_paths(pieces, node(0), node(token.len())));
    }
}

/// Words that a wildcard takes say nothing for the command, so a reading that explains them is likelier.
fn wildcard_cost(word: &str) -> f64 {
    WILDCARD_LETTER_COST * (1 + word.chars().count()) as f64
}

/// The links that lie on a path from `begin` to `end`, in the order of their starts.
pub(super) fn on_paths(mut links: Vec<Link>, begin: Node, end: Node) -> Vec<Link> {
    links.sort_by_key(|link| link.from);
    let mut reached = rustc_hash::FxHashSet::from_iter([begin]);
    links.retain(|link| {
        let is_reached = reached.contains(&link.from);
        reached.extend(is_reached.then_some(link.to));
        is_reached
    });
    let mut useful = rustc_hash::FxHashSet::from_iter([end]);
    for link in links.iter().rev() {
        if useful.contains(&link.to) {
            useful.insert(link.from);
        }
    }
    links.retain(|link| useful.contains(&link.to));
    links
}
