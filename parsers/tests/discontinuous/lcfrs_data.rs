//! The public MCFGs and treebanks.

use crate::data::data;
use crate::{LCFRS_ALGORITHMS, assert_weight, count, parse, parser, wanted};
use chartlog_parsers::SemiringKind::{Counting, Inside, Viterbi};
use chartlog_parsers::model::Step;
use chartlog_parsers::{Grammar, GrammarOptions, Limits, Tree, Treebank};
use std::fs::read_to_string;

fn load(name: &str) -> Option<Grammar> {
    Some(Grammar::load(data(name)?, &GrammarOptions::default()).unwrap())
}

fn labels(tree: &Tree) -> Vec<&Step> {
    tree.steps().iter().filter(|step| matches!(step, Step::Open(_))).collect()
}

#[test]
fn the_minimalist_grammars_have_their_published_counts() {
    for (name, sentences) in [("larsonian1", 28), ("engaux", 2)] {
        let Some(grammar) = load(&format!("mcfg-mg/{name}.mcfg")) else { return };
        let suite = read_to_string(data(&format!("mcfg-mg/{name}-sentences.txt")).unwrap()).unwrap();
        assert_eq!(suite.lines().count(), sentences);
        for algorithm in LCFRS_ALGORITHMS {
            let mut parser = parser(&grammar, algorithm, Counting);
            for (expected, sentence) in suite.lines().map(|line| line.split_once(':').unwrap()) {
                assert_eq!(count(&mut parser, sentence), expected, "{algorithm}:{sentence}");
            }
        }
    }
}

#[test]
fn the_thirty_published_derivations_are_found_with_their_weights() {
    let Some(grammar) = load("mcfg-weighted/larsonian1.wmcfg") else { return };
    let sentences = "he matter -ed; David matter -ed; Sally matter -ed; I matter -ed; they matter -ed; \
        the treat be -s clever; the treat be -s poor; the treat be -s right; the treat be -s young; \
        the treat be -s strange; the treat be -s gentle; the treat be -s long; the treat be -s very clever; \
        Dick matter -ed; Penny matter -ed; eggs matter -ed; the story be -s clever; he doesnt matter; \
        the house be -s clever; the treat be -s very poor; the treat be -s very right; the treat be -s very young; \
        the treat matter -ed; the answer be -s clever; the ticket be -s clever; the town be -s clever; \
        the story be -s poor; the story be -s right; the story be -s young; the house be -s poor";
    let published = read_to_string(data("mcfg-weighted/test-parse-exact0.out").unwrap()).unwrap();
    assert_eq!((published.lines().count(), sentences.split(';').count()), (30, 30));
    for algorithm in LCFRS_ALGORITHMS {
        let mut parser = parser(&grammar, algorithm, Viterbi);
        for (sentence, line) in sentences.split(';').zip(published.lines()) {
            let ((weight, tree), best) =
                (line.split_once('\t').unwrap(), parse(&mut parser, sentence, 1).best.remove(0));
            assert_weight(best.log_weight, weight.parse().unwrap(), sentence);
            assert_eq!(labels(&best.tree), labels(&tree.parse().unwrap()), "{algorithm}:{sentence}");
        }
    }
}

#[test]
fn the_best_sentences_of_a_grammar_are_the_published_ones() {
    let Some(grammar) = load("mcfg-weighted/strauss.wmcfg") else { return };
    let best =
        parser(&grammar, LCFRS_ALGORITHMS[0], Viterbi).prefixes(&[""; 0], wanted(|wanted| wanted.best = 33));
    let published = read_to_string(data("mcfg-weighted/test-visualize1.out").unwrap()).unwrap();
    let best = best.unwrap().best;
    assert_eq!(best.len(), 33);
    for (reading, line) in best.iter().zip(published.lines()) {
        let weight: f64 = line.split_whitespace().nth(1).unwrap().parse().unwrap();
        assert!((reading.log_weight - weight.ln()).abs() < 1e-5, "{line}");
    }
}

#[test]
fn a_prefix_weighs_as_much_as_the_published_intersection_with_it() {
    let Some(grammar) = load("mcfg-weighted/larsonian1.wmcfg") else { return };
    let prefixes = |grammar: &Grammar, words: &[&str]| {
        parser(grammar, LCFRS_ALGORITHMS[0], Inside).prefixes(words, wanted(|_| ())).unwrap()
    };
    let total = prefixes(&load("mcfg-weighted/test4.out").unwrap(), &[]).log_total;
    assert_weight(prefixes(&grammar, &["the", "boy", "who"]).log_prefix[2], total.exp(), "");
}

#[test]
fn a_grammar_read_off_a_treebank_parses_its_short_sentences() {
    for (name, length, sentences) in [("alpino/alpino.xml.gz", 6, 25), ("alpino/alpinosample.export", 40, 3)]
    {
        let Some(path) = data(name) else { return };
        let mut treebank = Treebank::default();
        treebank.load(&path, None, &Limits::default()).unwrap();
        let grammar = treebank.grammar(0, "UNK").unwrap();
        let mut parser = parser(&grammar, LCFRS_ALGORITHMS[0], Viterbi);
        let short: Vec<_> =
            treebank.trees().iter().filter(|tree| tree.words().len() <= length).take(sentences).collect();
        assert_eq!(short.len(), sentences);
        for tree in short {
            let best = parser.parse(&tree.words(), wanted(|wanted| wanted.best = 1)).unwrap().best.remove(0);
            assert_eq!(best.tree.words(), tree.words());
        }
    }
}
