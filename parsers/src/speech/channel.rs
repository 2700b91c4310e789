//! The recogniser as a noisy channel: the links by which other words may have been meant than were heard.
//!
//! Each word of the grammar is aligned with every stretch of the utterance, by sound and by spelling. A
//! stretch may cover several words or part of one, which joins and splits them: `bed room` has a link
//! `bedroom`, and `fancent` has `fans` and then `in`. The grammar is not consulted here. The engine sums
//! over the paths that it accepts.

use super::language::Guard;
use super::lexicon::{Entry, Lexicon};
use super::sounds::{self, Confusions};
use super::utterance::{Kind, Link, Node, Utterance, Within, on_paths};
use crate::model::{Grammar, Name};
use rustc_hash::FxHashMap;

/// A longer utterance is taken only as it is.
pub(super) const MOST_TOKENS: usize = 40;
/// Only a word this short is supposed to have been dropped.
const LONGEST_DROPPED: usize = 3;
/// How many such words are tried in each gap.
const MOST_DROPPED: usize = 6;
/// The most corrections that are kept for each token, and the most that one may add to the cheapest path.
const LINKS_BY_TOKEN: usize = 25;
const BEAM: f64 = 9.0;

/// Distances, in which an unrelated consonant in place of another counts 1.
mod distance {
    /// Of passing from one heard word into the next, and of beginning or ending inside one.
    pub const JOIN: f32 = 0.15;
    pub const SPLIT: f32 = 0.25;
    /// Of two sounds that have changed places.
    pub const TRANSPOSITION: f64 = 0.5;

    /// Beyond this, a stretch is not a word of so many sounds.
    pub fn farthest(sounds: usize) -> f64 {
        0.5 + 0.55 * sounds as f64
    }
}

/// Costs, each minus the logarithm of a link's weight.
mod cost {
    /// Of a word that sounds right but is written otherwise.
    pub const RESPELLED: f64 = 0.8;
    pub const DROPPED: f64 = 4.0;
    pub const REPEATED: f64 = 1.5;
    pub const LOST_ENDING: f64 = 2.5;

    /// A short word has less to be known by. `known` is the share of the heard words that the grammar has.
    pub fn substituted(distance: f64, sounds: usize, known: f64) -> f64 {
        RESPELLED + distance * (1.2 + 5.0 / sounds as f64) + 0.7 * known
    }

    pub fn added(sounds: usize) -> f64 {
        2.2 + sounds as f64
    }
}

pub(super) struct Channel {
    by_sound: Confusions,
    by_letter: Confusions,
}

/// The sounds or the letters of a run of tokens that may be changed.
struct Stretch {
    symbols: Vec<char>,
    /// The node before each symbol, and after the last.
    nodes: Vec<Node>,
}

impl Stretch {
    fn new(heard: &[Entry], tokens: &[usize], symbols_of: fn(&Entry) -> &[char]) -> Self {
        let mut symbols = Vec::new();
        let mut nodes = Vec::new();
        for &token in tokens {
            for (at, &symbol) in symbols_of(&heard[token]).iter().enumerate() {
                symbols.push(symbol);
                nodes.push(if at == 0 {
                    Node::before(token)
                } else {
                    Node { token, within: Within::Sound(at) }
                });
            }
        }
        nodes.extend(tokens.last().map(|last| Node::before(last + 1)));
        Self { symbols, nodes }
    }

    /// For each place, the least distance of `word` from symbols that end there, and where those begin.
    /// This is Sellers's algorithm, in which an alignment may begin anywhere.
    fn align(&self, word: &[char], confusions: &Confusions, split: f32, row: &mut Vec<(f32, usize)>) {
        row.clear();
        row.extend(
            self.nodes
                .iter()
                .enumerate()
                .map(|(at, node)| (if node.is_boundary() { 0.0 } else { split }, at)),
        );
        for read in 0..=word.len() {
            let meant = read.checked_sub(1).map(|at| word[at]);
            let lost = meant.map_or(0.0, |meant| confusions.gap(meant));
            let mut diagonal = row[0];
            row[0].0 += lost;
            for (at, &heard) in self.symbols.iter().enumerate() {
                let above = row[at + 1];
                let left = row[at];
                let crossing = |start: usize| {
                    if start < at && self.nodes[at].is_boundary() { distance::JOIN } else { 0.0 }
                };
                let mut best = (above.0 + lost, above.1);
                let added = left.0 + confusions.gap(heard) + crossing(left.1);
                if added < best.0 {
                    best = (added, left.1);
                }
                if let Some(meant) = meant {
                    let changed = diagonal.0 + confusions.substitution(meant, heard) + crossing(diagonal.1);
                    if changed <= best.0 {
                        best = (changed, diagonal.1);
                    }
                }
                row[at + 1] = best;
                diagonal = above;
            }
        }
    }
}

impl Channel {
    pub fn new() -> Self {
        Self { by_sound: Confusions::of_sounds(), by_letter: Confusions::of_letters() }
    }

    /// The links of an utterance and its likeliest corrections. A path begins and ends at a `Gap`.
    pub fn links(&self, utterance: &Utterance, grammar: &Grammar, lexicon: &Lexicon) -> Vec<Link> {
        let heard: Vec<Entry> = utterance.keys.iter().map(|key| lexicon.entry(key)).collect();
        let mut links = self.substitutions(utterance, &heard, lexicon);
        links.extend(additions(&heard, lexicon));
        links.extend(utterance.links.iter().cloned());
        let mut links = pruned(links, utterance.end());
        for link in links.iter_mut().filter(|link| link.to.is_boundary()) {
            link.to.within = Within::Gap;
        }
        let droppable = droppable(grammar, lexicon);
        for token in 0..=heard.len() {
            let from = Node { token, within: Within::Gap };
            let to = Node::before(token);
            links.push(Link { from, to, word: None, kind: Kind::Heard, cost: 0.0 });
            let dropped = |word: &&Name| correction(from, to, Some(word), cost::DROPPED);
            links.extend(droppable.iter().map(dropped));
        }
        on_paths(links, Node { token: 0, within: Within::Gap }, utterance.end())
    }

    fn substitutions(&self, utterance: &Utterance, heard: &[Entry], lexicon: &Lexicon) -> Vec<Link> {
        let mut is_free: Vec<bool> =
            heard.iter().map(|token| token.guard.is_none() && !token.sounds.is_empty()).collect();
        if heard.first().is_some_and(|first| lexicon.language.choices.contains(&&*first.key)) {
            is_free[0] = true;
        }
        for link in utterance.links.iter().filter(|link| matches!(link.kind, Kind::Number(..))) {
            is_free[link.from.token..link.to.token].fill(false);
        }
        let tokens: Vec<usize> = (0..heard.len()).collect();
        let mut links = Vec::new();
        for run in tokens.split(|&token| !is_free[token]).filter(|run| !run.is_empty()) {
            let stretches =
                [Stretch::new(heard, run, |it| &it.sounds), Stretch::new(heard, run, |it| &it.letters)];
            let mut row = Vec::new();
            for (word, entry) in &lexicon.entries {
                for (from, to, distance) in self.matches(entry, &stretches, heard, &mut row) {
                    let covered = &heard[from.token..to.token + usize::from(!to.is_boundary())];
                    let is_whole = from.is_boundary() && to.is_boundary();
                    if is_whole && covered.len() == 1 && covered[0].key == entry.key
                        || distance > 0.5 && lexicon.language.are_contrary(&covered[0].key, &entry.key)
                    {
                        continue;
                    }
                    let known = covered.iter().filter(|token| !lexicon.words(&token.key).is_empty()).count();
                    let cost =
                        cost::substituted(distance, entry.sounds.len(), known as f64 / covered.len() as f64);
                    let is_guess = guesses_prefix(entry, covered, lexicon)
                        || !self.is_clear(entry, (from, to, distance), &stretches, heard, lexicon);
                    let kind = if is_guess { Kind::Rival } else { Kind::Corrected };
                    links.push(Link { from, to, word: Some(word.clone()), kind, cost });
                }
            }
        }
        // A decisive word may still have lost its ending, as in `close` for `closed`.
        for (at, token) in heard.iter().enumerate().filter(|(_, it)| it.guard == Some(Guard::Decisive)) {
            let is_inflected = |entry: &Entry| {
                entry.key.starts_with(&token.key) && (5..=token.key.len() + 1).contains(&entry.key.len())
            };
            for (word, _) in lexicon.entries.iter().filter(|(_, it)| is_inflected(it) && it.key != token.key)
            {
                links.push(correction(Node::before(at), Node::before(at + 1), Some(word), cost::LOST_ENDING));
            }
        }
        // A word such as `on` may still be the end of another, if all of it is kept: `up stairs`, `un lock`.
        for at in 1..heard.len() {
            if !is_free[at - 1] || !is_free[at] {
                let joined = format!("{}{}", heard[at - 1].key, heard[at].key);
                let words = lexicon.words(&joined).iter().filter(|&word| lexicon.entries.contains_key(word));
                let from = Node::before(at - 1);
                let to = Node::before(at + 1);
                links.extend(words.map(|word| correction(from, to, Some(word), cost::RESPELLED)));
            }
        }
        links
    }

    /// The stretches that are near a word, each with its distance.
    fn matches(
        &self,
        word: &Entry,
        [sounds, letters]: &[Stretch; 2],
        heard: &[Entry],
        row: &mut Vec<(f32, usize)>,
    ) -> Vec<(Node, Node, f64)> {
        let farthest = distance::farthest(word.sounds.len());
        let mut found: Vec<(Node, Node, f64)> = Vec::new();
        let mut offer = |from: Node, to: Node, distance: f64| {
            if from < to && distance <= farthest {
                match found.iter_mut().find(|old| (old.0, old.1) == (from, to)) {
                    Some(old) => old.2 = old.2.min(distance),
                    None => found.push((from, to, distance)),
                }
            }
        };
        let ways = [
            (sounds, &word.sounds, &self.by_sound, distance::SPLIT),
            (sounds, &word.sounds, &self.by_sound, f32::INFINITY),
            (letters, &word.letters, &self.by_letter, f32::INFINITY),
        ];
        for (stretch, symbols, confusions, split) in ways {
            stretch.align(symbols, confusions, split, row);
            for (&to, &(distance, start)) in stretch.nodes.iter().zip(row.iter()) {
                let distance = if to.is_boundary() { distance } else { distance + split };
                offer(stretch.nodes[start], to, distance.into());
            }
        }
        for from in sounds.nodes[..sounds.symbols.len()].iter().filter(|node| node.is_boundary()) {
            if word.sounds.len() > 3 && sounds::are_transposed(&heard[from.token].sounds, &word.sounds) {
                offer(*from, Node::before(from.token + 1), distance::TRANSPOSITION);
            }
        }
        found
    }

    /// Whether a stretch is clearly nearer to a word than to its opposite, which the grammar need not have.
    fn is_clear(
        &self,
        word: &Entry,
        (from, to, distance): (Node, Node, f64),
        stretches: &[Stretch; 2],
        heard: &[Entry],
        lexicon: &Lexicon,
    ) -> bool {
        const MARGIN: f64 = 0.4;
        if word.guard != Some(Guard::Decisive) {
            return true;
        }
        let pairs = lexicon.language.opposites.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        let opposites = pairs.filter(|&(one, _)| one == word.key).map(|(_, other)| lexicon.entry(other));
        let mut rivals = opposites.flat_map(|other| self.matches(&other, stretches, heard, &mut Vec::new()));
        distance <= 0.3 * word.sounds.len() as f64
            && !rivals.any(|rival| (rival.0, rival.1) == (from, to) && rival.2 < distance + MARGIN)
    }
}

fn correction(from: Node, to: Node, word: Option<&Name>, cost: f64) -> Link {
    Link { from, to, word: word.cloned(), kind: Kind::Corrected, cost }
}

/// Whether a word would be made of its opposite and of something that is not quite its prefix, as
/// `unlock` would of `uh lock`.
fn guesses_prefix(word: &Entry, covered: &[Entry], lexicon: &Lexicon) -> bool {
    covered[1..].iter().any(|token| lexicon.language.are_contrary(&token.key, &word.key))
        && !word.key.starts_with(&covered[0].key)
}

/// The links that leave out a word which the recogniser added, or which was said twice.
fn additions(heard: &[Entry], lexicon: &Lexicon) -> Vec<Link> {
    let link = |(at, token): (usize, &Entry)| {
        let is_repeated = at > 0 && heard[at - 1].key == token.key && token.guard != Some(Guard::Fixed);
        // The `a` of `a lock the door` may be all that is left of `un`.
        let can_be_reversed = |next: &Entry| {
            lexicon
                .language
                .prefixes
                .iter()
                .any(|prefix| !lexicon.words(&format!("{prefix}{}", next.key)).is_empty())
        };
        let cost = if is_repeated {
            cost::REPEATED
        } else if token.guard.is_none()
            && lexicon.language.is_known
            && !heard.get(at + 1).is_some_and(can_be_reversed)
        {
            cost::added(token.sounds.len())
        } else {
            return None;
        };
        Some(correction(Node::before(at), Node::before(at + 1), None, cost))
    };
    heard.iter().enumerate().filter_map(link).collect()
}

/// The short words that the grammar uses most.
fn droppable<'a>(grammar: &Grammar, lexicon: &'a Lexicon) -> Vec<&'a Name> {
    let is_slight = |entry: &Entry| entry.guard.is_none() && entry.letters.len() <= LONGEST_DROPPED;
    let slight = lexicon.entries.iter().filter(|(_, entry)| is_slight(entry) && !grammar.speech.unspaced);
    let mut words: Vec<_> = slight.map(|(word, _)| word).collect();
    words.sort_by_key(|&word| std::cmp::Reverse(grammar.vocabulary[word]));
    words.truncate(MOST_DROPPED);
    words
}

/// Every other word of the grammar, in the place of one that is supposed to have been dropped.
pub(super) fn rivals(dropped: &Link, links: &[Link], grammar: &Grammar) -> Vec<Link> {
    let present: Vec<_> =
        links.iter().filter(|link| link.from == dropped.from).map(|link| &link.word).collect();
    let mut words: Vec<_> =
        grammar.vocabulary().filter(|word| !word.starts_with('<')).cloned().map(Some).collect();
    words.retain(|word| !present.contains(&word));
    words.sort_unstable();
    words.into_iter().map(|word| Link { word, kind: Kind::Rival, ..dropped.clone() }).collect()
}

/// Keeps the corrections that add least to the cheapest path, whatever its words.
fn pruned(mut links: Vec<Link>, end: Node) -> Vec<Link> {
    links.sort_by_key(|link| link.from);
    let mut before = FxHashMap::from_iter([(Node::before(0), 0.0)]);
    let mut after = FxHashMap::from_iter([(end, 0.0)]);
    let least = |costs: &FxHashMap<Node, f64>, node| costs.get(&node).copied().unwrap_or(f64::INFINITY);
    for link in &links {
        before.insert(link.to, least(&before, link.to).min(least(&before, link.from) + link.cost));
    }
    for link in links.iter().rev() {
        after.insert(link.from, least(&after, link.from).min(least(&after, link.to) + link.cost));
    }
    let through = |link: &Link| least(&before, link.from) + link.cost + least(&after, link.to);
    let (mut corrections, mut kept): (Vec<_>, Vec<_>) = links.into_iter().partition(Link::is_correction);
    let ceiling = least(&before, end) + BEAM;
    corrections.retain(|link| through(link).is_finite() && through(link) <= ceiling);
    corrections.sort_by(|a, b| through(a).total_cmp(&through(b)));
    corrections.truncate(LINKS_BY_TOKEN * end.token);
    kept.extend(corrections);
    kept
}
