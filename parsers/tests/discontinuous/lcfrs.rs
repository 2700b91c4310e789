//! The five LCFRS algorithms, against known answers and brute force.

use crate::lcfrs_oracle::{self as oracle, Derivation, Rule, WORDS};
use crate::{
    LCFRS_ALGORITHMS, assert_weight, count, grammar, options, parse, parser, sentences, wanted, words,
};
use chartlog_parsers::SemiringKind::{Boolean, Counting, Forest, Inside, NBest, Viterbi};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::model::{Child, Node, Step};
use chartlog_parsers::session::Status;
use chartlog_parsers::{
    Algorithm, Grammar, GrammarOptions, Lattice, LatticeOptions, Parser, Session, Wanted, train,
};
use chartlog_rules::Source;
use rand::prelude::*;
use std::collections::BTreeMap;

/// Figure 1 of Burden and Ljunglöf, with weights.
const PAPER: &str = "S(x1 x2) -> A(x1, x2)\nA(x1 y1, x2 y2) -> A(x1, x2) A(y1, y2) [0.3]\n\
                     A('a', 'c') [0.4]\nA('b', 'd') [0.3]";

fn numbers(sentence: &[&str]) -> Vec<usize> {
    sentence.iter().map(|word| WORDS.iter().position(|known| known == word).unwrap()).collect()
}

/// The number of trees in a forest without cycles.
pub fn trees_in(forest: &chartlog_parsers::model::Forest) -> usize {
    fn below(forest: &chartlog_parsers::model::Forest, node: &Node) -> usize {
        let trees = |child: &Child| if let Child::Node(node) = child { below(forest, node) } else { 1 };
        let rules = forest.rules.iter().filter(|rule| rule.lhs == *node);
        rules.map(|rule| rule.rhs.iter().map(trees).product::<usize>()).sum()
    }
    forest.roots.iter().map(|root| below(forest, root)).sum()
}

#[test]
fn the_papers_example_holds() {
    for algorithm in LCFRS_ALGORITHMS {
        let mut parser = parser(&grammar(PAPER), algorithm, Counting);
        let counts = ["a c", "a b c d", "b b a d d c", "a b c", "a b c d a b c d"]
            .map(|sentence| count(&mut parser, sentence));
        assert_eq!(counts, ["1", "1", "2", "0", "0"], "{algorithm}");
        let tree = parse(&mut parser, "a b c d", 1).best[0].tree.to_string();
        assert_eq!(tree, "(S (A (A 0=a 2=c) (A 1=b 3=d)))", "{algorithm}");
    }
}

#[test]
fn finite_grammars_agree_with_listing_their_derivations() {
    let (mut random, mut accepted) = (StdRng::seed_from_u64(5), 0);
    for _ in 0..25 {
        let rules = oracle::random_grammar(&mut random, false);
        let (Some(all), text) = (oracle::derivations(&rules), oracle::text(&rules)) else { continue };
        let mut language = BTreeMap::<Vec<&str>, Vec<&Derivation>>::from_iter([(vec!["b", "a"], Vec::new())]);
        for derivation in &all {
            language
                .entry(derivation.rows[0].iter().map(|&word| WORDS[word]).collect())
                .or_default()
                .push(derivation);
        }
        let short =
            language.iter().filter(|(sentence, derivations)| sentence.len() <= 5 && derivations.len() <= 60);
        let chosen = short.choose_multiple(&mut random, 4);
        for algorithm in LCFRS_ALGORITHMS {
            let [mut inside, mut counting] =
                [Inside, Counting].map(|kind| parser(&grammar(&text), algorithm, kind));
            for (sentence, derivations) in &chosen {
                let context = format!("{algorithm} on {sentence:?} under\n{text}");
                assert_eq!(
                    count(&mut counting, &sentence.join(" ")),
                    derivations.len().to_string(),
                    "{context}"
                );
                let found = parse(&mut inside, &sentence.join(" "), 100);
                assert_weight(found.log_weight, derivations.iter().map(|one| one.weight).sum(), &context);
                let rounded = |log_weight: f64| (log_weight * 1e6).round() as i64;
                let mut expected: Vec<_> =
                    derivations.iter().map(|one| (one.labels.clone(), rounded(one.weight.ln()))).collect();
                let label =
                    |step: &Step| if let Step::Open(label) = step { Some(label.to_string()) } else { None };
                let mut trees = Vec::new();
                for reading in &found.best {
                    assert!(
                        reading.tree.words().into_iter().map(|word| &**word).eq(sentence.iter().copied()),
                        "{context}"
                    );
                    trees.push((
                        reading.tree.steps().iter().filter_map(label).collect(),
                        rounded(reading.log_weight),
                    ));
                }
                expected.sort();
                trees.sort();
                assert_eq!(trees, expected, "{context}");
                accepted += usize::from(found.accepted);
            }
        }
        let mut parser = parser(&grammar(&text), LCFRS_ALGORITHMS[0], Inside);
        for (sentence, derivations) in chosen.iter().filter(|(_, derivations)| !derivations.is_empty()) {
            let found = parser
                .parse(sentence, wanted(|wanted| (wanted.forest, wanted.marginals) = (true, true)))
                .unwrap();
            assert_eq!(trees_in(&found.forest.unwrap()), derivations.len(), "{sentence:?} under\n{text}");
            let nodes: f64 = derivations.iter().map(|one| one.weight * one.labels.len() as f64).sum();
            let expected: f64 = found.marginals.unwrap().iter().map(|marginal| marginal.expected).sum();
            assert_weight(expected.ln() + found.log_weight, nodes, &format!("{sentence:?} under\n{text}"));
        }
    }
    assert!(accepted > 200, "{accepted}");
}

#[test]
fn recursive_grammars_have_exact_prefix_weights_after_any_edits() {
    let (mut random, mut statuses) = (StdRng::seed_from_u64(6), Vec::new());
    for _ in 0..12 {
        let mut rules = oracle::random_grammar(&mut random, true);
        let start = |algorithm| {
            Session::with_options(grammar(&oracle::text(&rules)), &options(algorithm, Inside)).unwrap()
        };
        let mut sessions = LCFRS_ALGORITHMS.map(start);
        for _ in 0..6 {
            let lhs = random.random_range(0..3);
            let (new, old) = (
                Rule::random(&mut random, lhs, true),
                rules.swap_remove(random.random_range(0..rules.len())),
            );
            rules.retain(|rule| rule.text() != new.text());
            rules.push(new.clone());
            let sentence = sentences(&WORDS, 3).choose(&mut random).unwrap().clone();
            let (inside, prefix) = oracle::inside_and_prefix(&rules, &numbers(&sentence));
            let (_, with_a) = oracle::inside_and_prefix(&rules, &[numbers(&sentence), vec![0]].concat());
            for (session, algorithm) in sessions.iter_mut().zip(LCFRS_ALGORITHMS) {
                let context = format!("{algorithm} on {sentence:?} under\n{}", oracle::text(&rules));
                session.remove_rule(&old.text()).unwrap();
                session.stream("").set(&sentence).unwrap();
                session.add_rule(&format!("{} [{}]", new.text(), new.weight)).unwrap();
                let state = session.stream("").state();
                assert_weight(state.log_weight, inside, &context);
                assert_weight(state.log_prefix, prefix, &context);
                let next = session.stream("").next().unwrap();
                let log_p = next
                    .iter()
                    .find(|next| next.word == Some("a"))
                    .map_or(f64::NEG_INFINITY, |next| next.log_p);
                assert_weight(log_p + state.log_prefix, with_a, &context);
                statuses.push(state.status);
            }
        }
    }
    for status in [Status::Complete, Status::Viable, Status::Dead] {
        assert!(statuses.iter().filter(|&&seen| seen == status).count() >= 20, "{statuses:?}");
    }
}

#[test]
fn context_free_grammars_get_the_answers_of_earley() {
    let (mut random, mut accepted) = (StdRng::seed_from_u64(7), 0);
    for _ in 0..12 {
        let mut rule = |lhs: &str| {
            let length = random.random_range(0..4);
            let rhs: Vec<_> =
                (0..length).map(|_| *["S", "A", "B", "'a'", "'b'"].choose(&mut random).unwrap()).collect();
            format!("{lhs} -> {} [{}]\n", rhs.join(" "), random.random_range(0.05..0.25))
        };
        let text: String = ["S", "A", "B"].repeat(3).into_iter().map(&mut rule).collect();
        let all = |algorithm| {
            let [mut inside, mut counting] =
                [Inside, Counting].map(|kind| parser(&grammar(&text), algorithm, kind));
            let one = |sentence: Vec<&str>| {
                let (found, prefixes) = (
                    parse(&mut inside, &sentence.join(" "), 1),
                    inside.prefixes(&sentence, Wanted::default()),
                );
                let best = found.best.first().map_or(f64::NEG_INFINITY, |best| best.log_weight);
                let prefixes = prefixes.unwrap();
                let prefix = *prefixes.log_prefix.last().unwrap_or(&prefixes.log_total);
                (count(&mut counting, &sentence.join(" ")), [found.log_weight, best, prefix])
            };
            sentences(&WORDS, 3).into_iter().map(one).collect::<Vec<_>>()
        };
        let expected = all("earley");
        accepted += expected.iter().filter(|(count, _)| count != "0").count();
        for algorithm in LCFRS_ALGORITHMS {
            for ((count, weights), expected) in all(algorithm).into_iter().zip(&expected) {
                assert_eq!(count, expected.0, "{algorithm} under\n{text}");
                weights
                    .into_iter()
                    .zip(expected.1)
                    .for_each(|(weight, expected)| assert_weight(weight, expected.exp(), &text));
            }
        }
    }
    assert!(accepted > 40, "{accepted}");
}

#[test]
fn a_context_free_grammar_keeps_its_trees_and_tags_under_a_users_copy() {
    let speech = grammar("#JSGF V1.0; grammar g; public <s> = (go {move} | stop)+ [now];");
    let mut options = options("earley", Viterbi);
    let mut best = |algorithm| {
        options.algorithm = Some(algorithm);
        let reading =
            parse(&mut Parser::new(speech.clone(), &options).unwrap(), "go stop now", 1).best.remove(0);
        (reading.tree.to_string(), reading.tags)
    };
    let copy = Algorithm::from_text("mine.rules", Algorithm::load("lcfrs-active").unwrap().text());
    assert_eq!(best(copy), ("(s go stop now)".to_owned(), vec!["move".to_owned()]));
}

#[test]
fn derivation_semirings_and_unknown_words_give_the_same_tree() {
    let text = "S(y x2 x1) -> A(x1, x2, _) B(y) B(_)\nA('UNK', 'a', 'c')\nB('b') [0.5]\nB('UNK') [0.25]";
    for algorithm in LCFRS_ALGORITHMS {
        for semiring in [Viterbi, NBest, Forest] {
            let mut options = options(algorithm, semiring);
            options.unknown = Some("UNK".to_owned());
            let mut parser = Parser::new(grammar(text), &options).unwrap();
            let best = parse(&mut parser, "odd a strange", 1).best.remove(0);
            assert_eq!(best.tree.to_string(), "(S (A 1=a 2=strange) (B 0=odd) (B))", "{algorithm}");
            assert_weight(best.log_weight, 0.125, algorithm);
            let completion =
                parser.prefixes(&["odd"], wanted(|wanted| wanted.best = 1)).unwrap().best.remove(0);
            assert_eq!(completion.words.join(" "), "odd a UNK", "{algorithm}");
        }
    }
}

#[test]
fn a_lattice_with_a_cycle_sums_over_its_paths() {
    // Any number of `a`, then as many `c` as that, where each `c` costs a factor of e.
    let lattice =
        Lattice::read(&Source::new("f", "0 0 a a\n0 1 c c 1\n1 1 c c 1\n1"), &LatticeOptions::default());
    let lattice = lattice.unwrap().remove(0);
    // The weight of A is the least root of z = 0.3 z^2 + 0.4 / e.
    let expected = (1.0 - (1.0 - 0.48 / std::f64::consts::E).sqrt()) / 0.6;
    for algorithm in LCFRS_ALGORITHMS {
        let found = parser(&grammar(PAPER), algorithm, Inside)
            .parse_lattice(&lattice, wanted(|wanted| wanted.best = 2))
            .unwrap();
        assert_weight(found.log_weight, expected, algorithm);
        assert_eq!(found.best[1].words.join(" "), "a a c c", "{algorithm}");
    }
}

#[test]
fn forks_are_separate_and_a_rejection_says_what_would_fit() {
    for algorithm in LCFRS_ALGORITHMS {
        let mut session = Session::with_options(grammar(PAPER), &options(algorithm, Boolean)).unwrap();
        session.stream("").push("a").unwrap();
        session.stream("").fork("other").unwrap();
        assert_eq!(session.stream("").extend(&["b", "c"]).unwrap().status, Status::Viable);
        assert_eq!(session.stream("other").push("c").unwrap().status, Status::Complete);
        assert_eq!(session.stream("other").push("d").unwrap().status, Status::Dead);
        assert_eq!(session.stream("").rejection().unwrap().unwrap().expected.join(" "), "d");
    }
}

#[test]
fn a_divergent_prefix_weight_names_its_category() {
    let mut parser = parser(&grammar(&PAPER.replace("0.3", "1")), LCFRS_ALGORITHMS[0], Inside);
    let warning = parser.prefixes(&["a"], Wanted::default()).unwrap().warning.unwrap();
    assert!(warning.message().contains("`A`"), "{warning}");
}

#[test]
fn samples_follow_the_weights_and_training_counts_rules() {
    let samples = parser(&grammar(PAPER), LCFRS_ALGORITHMS[0], Inside).generate(&[""; 0], 2000, 1).unwrap();
    let share = samples.iter().filter(|sample| sample.words.join(" ") == "a c").count() as f64 / 2000.0;
    assert!((share - 0.4).abs() < 0.04, "{share}");
    for algorithm in LCFRS_ALGORITHMS {
        let corpus = [words("a c"), words("a a b c c d")];
        let trained = train(&grammar(PAPER), &corpus, &options(algorithm, Inside), |_| ()).unwrap().grammar;
        for (rule, expected) in trained.rules().iter().zip([1.0, 2.0 / 6.0, 3.0 / 6.0, 1.0 / 6.0]) {
            assert_weight(rule.weight.ln(), expected, algorithm);
        }
    }
}

#[test]
fn a_long_sentence_has_a_deep_tree() {
    let copy = grammar("S(x1 x2) -> A(x1, x2)\nA('a' x1, 'b' x2) -> A(x1, x2) [0.5]\nA('a', 'b') [0.5]");
    let found =
        parse(&mut parser(&copy, LCFRS_ALGORITHMS[0], Viterbi), &("a ".repeat(200) + &"b ".repeat(200)), 1);
    assert_weight(found.best[0].log_weight, 0.5_f64.powi(200), "");
}

#[test]
fn the_built_in_grammar_crosses_its_dependencies() {
    let grammar = Grammar::load("builtin:cross-serial", &GrammarOptions::default()).unwrap();
    assert!(lints(&grammar).is_empty());
    let mut parser = parser(&grammar, LCFRS_ALGORITHMS[0], Counting);
    assert_eq!(count(&mut parser, "dat Jan Piet de kinderen zag helpen zwemmen"), "1");
    assert_eq!(count(&mut parser, "dat Jan Piet zag helpen zwemmen"), "0");
}
