//! A treebank grammar that parses new text well, after Klein and Manning's "Accurate unlexicalized parsing".
//!
//! | step | `(NP (DT the) (JJ old) (NN wug))` under an `S` gives |
//! | --- | --- |
//! | `annotate` | the symbols `NP^S+base`, `DT^NP`, `JJ^NP` and `NN^NP` |
//! | `phrases` | `NP^S+base -> DT^NP NP^+base@DT`, `NP^+base@DT -> JJ^NP NP^+base@DT>JJ`, and so on |
//! | `lexicon` | `DT^NP -> 'the'`, `JJ^NP -> 'old'` and `NN^NP -> 'UNK-LC-g'` |
//!
//! The constants in these files were chosen by training on `wsj_0001` to `wsj_0139` of the Penn Treebank,
//! and scoring on `wsj_0140` to `wsj_0169`.

mod annotate;
mod lexicon;
mod phrases;

use crate::formats::{ROOT, Treebank, is_numbered};
use crate::model::annotation::{ANNOTATION, HIDDEN};
use crate::model::{Directives, Grammar, GrammarOptions, Name, Rule, Symbol, UnknownClasses};
use annotate::Category;
use chartlog_rules::Diagnostic;
use std::collections::BTreeMap;

/// The probability that a sentence is only a row of fragments. It is there so that every sentence parses.
const FRAGMENTS: f64 = 1e-9;

/// How often each of some outcomes was seen, or how likely it is.
type Weights<T> = BTreeMap<T, f64>;

fn total<T>(weights: &Weights<T>) -> f64 {
    weights.values().sum()
}

/// Rules whose weights have yet to be scaled to sum to 1.
#[derive(Default)]
struct Rules(BTreeMap<Name, Weights<Vec<Symbol>>>);

impl Rules {
    fn add(&mut self, lhs: &Name, rhs: Vec<Symbol>, weight: f64) {
        *self.0.entry(lhs.clone()).or_default().entry(rhs).or_default() += weight;
    }

    /// Lets the root derive any row of `categories`, each as likely as it is frequent.
    fn add_fragments(&mut self, categories: &Weights<Category>) {
        let [row, fragment] =
            ["fragments", "fragment"].map(|it| Name::from(format!("{ROOT}{ANNOTATION}{HIDDEN}{it}")));
        let symbols = |names: &[&Name]| names.iter().map(|&name| Symbol::Category(name.clone())).collect();
        let root = Name::from(ROOT);
        self.add(&root, symbols(&[&row]), FRAGMENTS * total(&self.0[&root]));
        self.add(&row, symbols(&[&fragment]), 1.0);
        self.add(&row, symbols(&[&row, &fragment]), 1.0);
        for (category, &count) in categories.iter().filter(|(category, _)| *category.label != *ROOT) {
            self.add(&fragment, symbols(&[&category.name()]), count);
        }
    }

    fn normalized(self) -> Vec<(Rule, f64)> {
        let mut rules = Vec::new();
        for (lhs, alternatives) in self.0 {
            let sum = total(&alternatives);
            let rule = |(rhs, weight): (Vec<Symbol>, f64)| {
                (Rule::ContextFree { lhs: lhs.clone(), rhs: rhs.into() }, weight / sum)
            };
            rules.extend(alternatives.into_iter().map(rule));
        }
        rules
    }
}

impl Treebank {
    /// A normalised grammar with annotated symbols, binary rules, a smoothed lexicon and classes of
    /// unknown words, under which every sentence parses. Words that are seen at most `rare` times become
    /// their classes. Its trees come out in the treebank's own labels.
    pub fn refined_grammar(&self, rare: usize) -> Result<Grammar, Diagnostic> {
        if self.trees().is_empty() {
            return Err(Diagnostic::error("the treebank has no trees"));
        }
        if self.trees().iter().any(is_numbered) {
            let error =
                Diagnostic::error("a grammar can only be refined from trees whose words are not numbered");
            return Err(error.with_help("without --refine, discontinuous trees give an LCFRS"));
        }
        let corpus = annotate::corpus(self.trees());
        let mut rules = Rules::default();
        phrases::add_rules(&corpus.phrases, &mut rules);
        lexicon::add_rules(&corpus.tokens, rare, &mut rules);
        let mut categories = Weights::default();
        let phrases = corpus.phrases.iter().map(|phrase| &phrase.category);
        for category in phrases.chain(corpus.tokens.iter().map(|token| &token.tag)) {
            *categories.entry(category.clone()).or_default() += 1.0;
        }
        rules.add_fragments(&categories);
        let directives = Directives { unknown: Some(UnknownClasses::Chartlog), annotated: true };
        let rules = rules.normalized();
        let rules = rules.iter().map(|(rule, weight)| (rule, *weight));
        Grammar::from_parts(ROOT, directives, rules, &GrammarOptions::default())
    }
}
