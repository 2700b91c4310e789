//! Scores a grammar's best parses against a treebank, as evalb does with `COLLINS.prm`.
//!
//! A bracket is a label and the words under it. The root, tags and punctuation do not count, so
//! `(ROOT (S (NP (PRP she)) (VP (VBZ naps) (. .))))` has `S` over both words, `NP` and `VP`.

use crate::chart::SemiringKind;
use crate::formats::{ROOT, Treebank, penn_category};
use crate::model::{Step, Tree};
use crate::query::Wanted;
use crate::session::Parser;
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;

/// Longer sentences are not scored.
const LONGEST: usize = 40;
const PUNCTUATION: [&str; 5] = [",", ":", "``", "''", "."];

/// How a grammar does on the sentences of up to 40 words in a treebank.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// How many there are.
    pub sentences: usize,
    /// How many have no parse. Their brackets count as missed.
    pub unparsed: usize,
    /// The share of the labelled brackets in the best parses that are right.
    pub precision: f64,
    /// The share of the treebank's that are found.
    pub recall: f64,
    /// The harmonic mean of the two.
    pub f1: f64,
    /// Over the words and ends of the sentences that parse. It is NaN if they have no probability.
    pub perplexity: f64,
    /// How many words the sentences have.
    pub words: usize,
    /// How many of those the grammar lacks.
    pub unknown_words: usize,
}

impl Parser {
    /// Parses the sentences of a treebank, and compares the best trees with its own. `progress` is told
    /// how many sentences are done, and of how many. The perplexity needs the inside semiring.
    pub fn evaluate(
        &mut self,
        treebank: &Treebank,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Evaluation, Diagnostic> {
        let trees: Vec<&Tree> =
            treebank.trees().iter().filter(|tree| tree.words().len() <= LONGEST).collect();
        if trees.is_empty() {
            return Err(Diagnostic::error(format!("the treebank has no sentences of up to {LONGEST} words")));
        }
        let mut counts = Counts::default();
        let mut done = 0;
        let mut unparsed = 0;
        let mut words = 0;
        let mut unknown_words = 0;
        let mut events = 0;
        let mut log_weight = 0.0;
        for batch in trees.chunks(self.charts.options.batch_size()) {
            let sentences: Vec<_> = batch.iter().map(|tree| tree.words()).collect();
            let parses = self.parse_all(&sentences, Wanted { best: 1, ..Wanted::default() })?;
            for ((gold, sentence), parse) in batch.iter().zip(&sentences).zip(parses) {
                done += 1;
                let parse = parse.map_err(|error| Diagnostic::error(format!("sentence {done}: {error}")))?;
                words += sentence.len();
                unknown_words +=
                    (0..sentence.len()).filter(|&at| self.grammar().lacks(sentence[at], at == 0)).count();
                counts.add(gold, parse.best.first().map(|best| &best.tree));
                if parse.best.is_empty() {
                    unparsed += 1;
                } else {
                    events += sentence.len() + 1;
                    log_weight += parse.log_weight;
                }
            }
            progress(done, trees.len());
        }
        let log_probability = log_weight - (done - unparsed) as f64 * self.log_total()?;
        let share = |part: usize, whole: usize| if whole == 0 { 0.0 } else { part as f64 / whole as f64 };
        Ok(Evaluation {
            sentences: done,
            unparsed,
            precision: share(counts.matched, counts.proposed),
            recall: share(counts.matched, counts.gold),
            f1: share(2 * counts.matched, counts.proposed + counts.gold),
            perplexity: if log_probability.is_finite() {
                (-log_probability / events as f64).exp()
            } else {
                f64::NAN
            },
            words,
            unknown_words,
        })
    }

    /// The logarithm of the weight of all sentences. It is NaN if it cannot be had, and the scores stand.
    fn log_total(&mut self) -> Result<f64, Diagnostic> {
        if self.charts.options.semiring != SemiringKind::Inside {
            return Ok(f64::NAN);
        }
        match self.prefixes(&[""; 0], Wanted::default()) {
            Err(error) if self.charts.options.is_interrupted() => Err(error),
            prefixes => Ok(prefixes.map_or(f64::NAN, |prefixes| prefixes.log_total)),
        }
    }
}

#[derive(Default)]
struct Counts {
    gold: usize,
    proposed: usize,
    matched: usize,
}

impl Counts {
    /// The gold tags say what is punctuation, so no sentence is lost to a wrong tag.
    fn add(&mut self, gold: &Tree, proposed: Option<&Tree>) {
        let gold = nodes(gold);
        let tags = gold.iter().filter(|node| node.is_tag && PUNCTUATION.contains(&node.label));
        let punctuation: Vec<usize> = tags.map(|tag| tag.words[0]).collect();
        let mut wanted = FxHashMap::<_, usize>::default();
        for bracket in brackets(gold, &punctuation) {
            *wanted.entry(bracket).or_default() += 1;
            self.gold += 1;
        }
        for bracket in brackets(proposed.map(nodes).unwrap_or_default(), &punctuation) {
            self.proposed += 1;
            if let Some(left @ 1..) = wanted.get_mut(&bracket) {
                *left -= 1;
                self.matched += 1;
            }
        }
    }
}

struct Node<'a> {
    label: &'a str,
    /// Their places in the sentence, in order.
    words: Vec<usize>,
    /// Whether it has one word, and no node, under it.
    is_tag: bool,
}

fn nodes(tree: &Tree) -> Vec<Node<'_>> {
    let number = |step: &Step| if let Step::Leaf(_, number) = step { *number } else { None };
    let mut numbers: Vec<usize> = tree.steps().iter().filter_map(number).collect();
    numbers.sort_unstable();
    let mut nodes = Vec::new();
    let mut open = Vec::new();
    let mut leaves = Vec::new();
    for (at, step) in tree.steps().iter().enumerate() {
        match step {
            Step::Open(label) => open.push((&**label, at, leaves.len())),
            Step::Leaf(_, number) => {
                let rank = number.and_then(|number| numbers.binary_search(&number).ok());
                leaves.push(rank.unwrap_or(leaves.len()));
            }
            Step::Close => {
                let (mut label, opened, first) = open.pop().expect("trees are balanced");
                let mut words = leaves[first..].to_vec();
                words.sort_unstable();
                // A grammar read off discontinuous trees calls an `NP` in two stretches `NP_2`.
                let stretches = words.chunk_by(|left, right| left + 1 == *right).count();
                if stretches > 1 {
                    label = label.strip_suffix(&format!("_{stretches}")).unwrap_or(label);
                }
                nodes.push(Node { label, words, is_tag: at == opened + 2 });
            }
        }
    }
    nodes
}

fn brackets<'a>(nodes: Vec<Node<'a>>, punctuation: &[usize]) -> impl Iterator<Item = (&'a str, Vec<usize>)> {
    nodes.into_iter().filter(|node| !node.is_tag).filter_map(|Node { label, mut words, .. }| {
        words.retain(|word| !punctuation.contains(word));
        match penn_category(label) {
            _ if words.is_empty() => None,
            ROOT | "TOP" => None,
            "PRT" => Some(("ADVP", words)),
            label => Some((label, words)),
        }
    })
}
