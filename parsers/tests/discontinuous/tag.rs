//! Tree-adjoining grammars, against known answers and brute force.

use crate::data::data;
use crate::lcfrs::trees_in;
use crate::tag_oracle::Tag;
use crate::{assert_weight, count, grammar, options, parse, parser, sentences, wanted, words};
use chartlog_parsers::SemiringKind::{Counting, Inside, NBest, Viterbi};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::{Grammar, GrammarOptions, Session, Wanted, train};
use rand::prelude::*;

const COPY: &str = "(S)\na: (S@NA 'a' (S S* 'a')) [0.3]\nb: (S@NA 'b' (S S* 'b')) [0.2]\nS* [0.5]";

#[test]
fn the_copy_language_has_its_weights_and_prefix_weights() {
    let [mut inside, mut counting] = [Inside, Counting].map(|kind| parser(&grammar(COPY), "tag", kind));
    let weight =
        |half: &[&str]| half.iter().map(|&word| if word == "a" { 0.3 } else { 0.2 }).product::<f64>();
    for sentence in sentences(&["a", "b"], 8) {
        let (first, second) = sentence.split_at(sentence.len() / 2);
        assert_eq!(
            count(&mut counting, &sentence.join(" ")),
            u8::from(first == second).to_string(),
            "{sentence:?}"
        );
        // The first half either begins with all these words, or is a shorter start of them.
        let halves = (0..sentence.len()).map(|length| &sentence[..length]);
        let shorter: f64 =
            halves.filter(|half| half.repeat(2).starts_with(&sentence)).map(|half| 0.5 * weight(half)).sum();
        let found = inside.prefixes(&sentence, Wanted::default()).unwrap();
        assert_weight(
            *found.log_prefix.last().unwrap_or(&found.log_total),
            weight(&sentence) + shorter,
            &sentence.join(" "),
        );
        assert_weight(
            found.log_weight,
            if first == second { 0.5 * weight(first) } else { 0.0 },
            &sentence.join(" "),
        );
    }
}

#[test]
fn four_blocks_must_be_equally_long() {
    let mut parser = parser(&grammar("(S)\n(S@NA 'a' (S 'b' S* 'c') 'd')"), "tag", Counting);
    let blocks = |lengths: [usize; 4]| {
        ["a", "b", "c", "d"]
            .iter()
            .zip(lengths)
            .flat_map(|(&word, length)| vec![word; length])
            .collect::<Vec<_>>()
    };
    let ordered = (0..256).map(|number| blocks([1, 4, 16, 64].map(|place| number / place % 4)));
    let mixed = ["a b a b c d c d", "a a b c b c d d", "a b c d a b c d"].map(words);
    for sentence in sentences(&["a", "b", "c", "d"], 4).into_iter().chain(ordered).chain(mixed) {
        let expected = u8::from(sentence == blocks([sentence.len() / 4; 4]));
        assert_eq!(count(&mut parser, &sentence.join(" ")), expected.to_string(), "{sentence:?}");
    }
}

#[test]
fn random_grammars_agree_with_rewriting_trees_also_after_edits() {
    let (mut random, mut accepted) = (StdRng::seed_from_u64(8), 0);
    let mut session = Session::with_options(grammar(COPY), &options("tag", Inside)).unwrap();
    for round in 0..40 {
        let tag = Tag::random(&mut random, round % 3 > 0);
        let (text, all) = (tag.lines().join("\n"), tag.derivations(4));
        let mut parser = parser(&grammar(&text), "tag", Counting);
        session.load(&text).unwrap();
        for sentence in sentences(&["a", "b"], 4) {
            let context = format!("{sentence:?} under\n{text}");
            let derivations: Vec<_> = all.iter().filter(|(words, ..)| *words == sentence).collect();
            let found =
                parser.parse(&sentence, wanted(|wanted| wanted.forest = derivations.len() < 50)).unwrap();
            assert_eq!(found.count.unwrap().to_string(), derivations.len().to_string(), "{context}");
            found.forest.inspect(|forest| assert_eq!(trees_in(forest), derivations.len(), "{context}"));
            let state = session.stream("").set(&sentence).unwrap();
            assert_weight(state.log_weight, derivations.iter().map(|(.., weight)| weight).sum(), &context);
            if (1..50).contains(&derivations.len()) {
                let mut expected: Vec<_> = derivations.iter().map(|(_, tree, _)| tree.clone()).collect();
                let best = session.stream("").best(50).unwrap();
                let mut trees: Vec<_> = best.iter().map(|reading| reading.tree.to_string()).collect();
                expected.sort();
                trees.sort();
                assert_eq!(trees, expected, "{context}");
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100, "{accepted}");
}

#[test]
fn a_prefix_weighs_as_much_as_its_sentence_and_its_longer_prefixes() {
    let (mut random, mut options) = (StdRng::seed_from_u64(9), GrammarOptions::default());
    options.normalize = true;
    for _ in 0..15 {
        let text = Tag::random(&mut random, true).lines().join("\n");
        let mut parser = parser(&Grammar::from_text(&text, &options).unwrap(), "tag", Inside);
        let mut weights = |sentence: &[&str]| {
            let found = parser.prefixes(sentence, Wanted::default()).unwrap();
            (*found.log_prefix.last().unwrap_or(&found.log_total), found.log_weight)
        };
        for sentence in sentences(&["a", "b"], 3) {
            let longer: f64 =
                ["a", "b"].iter().map(|word| weights(&[&sentence[..], &[word]].concat()).0.exp()).sum();
            let (prefix, whole) = weights(&sentence);
            assert_weight(prefix, whole.exp() + longer, &format!("{sentence:?} under\n{text}"));
        }
    }
}

#[test]
fn the_german_grammar_enforces_case() {
    let Some(path) = data("tag/alto/chasing.tag") else { return };
    let mut parser = parser(&Grammar::load(path, &GrammarOptions::default()).unwrap(), "tag", Counting);
    let phrases = sentences(&["der", "den", "schnelle", "schnellen", "hund", "hase", "hasen"], 3);
    let fits = |phrase: &[&str], [article, adjective, hare]: [&str; 3]| match phrase {
        [first, middle @ .., noun] => {
            *first == article && middle.iter().all(|word| *word == adjective) && ["hund", hare].contains(noun)
        }
        _ => false,
    };
    for phrase in &phrases {
        let expected = [["der", "schnelle", "hase"], ["den", "schnellen", "hasen"]]
            .map(|case| u8::from(fits(phrase, case)).to_string());
        let (subject, object) =
            (format!("{} jagt den hasen", phrase.join(" ")), format!("der hund jagt {}", phrase.join(" ")));
        assert_eq!([count(&mut parser, &subject), count(&mut parser, &object)], expected, "{phrase:?}");
    }
}

#[test]
fn the_built_in_grammar_gives_derived_and_derivation_trees() {
    let grammar = Grammar::load("builtin:adjoining", &GrammarOptions::default()).unwrap();
    assert!(lints(&grammar).is_empty(), "{:?}", lints(&grammar));
    for semiring in [Viterbi, NBest] {
        let mut parser = parser(&grammar, "tag", semiring);
        let best = parse(&mut parser, "who does Mary think John often sees", 1).best.remove(0);
        assert_eq!(
            best.tree.to_string(),
            "(S (Wh who) (Q (Aux does) (NP Mary) (VP (V think) (Q (NP John) (VP (Adv often) (VP (V sees)))))))"
        );
        assert_eq!(
            best.derivation.unwrap().to_string(),
            "(sees-whom who sees (does-think@2 does think (mary@2 Mary)) (john@2.1 John) (often@2.2 often))"
        );
        assert_weight(best.log_weight, 0.3 * 0.6 * 0.3 * 0.3 * 0.1 * 0.8, "");
        assert!(!parse(&mut parser, "her sees she", 0).accepted);
    }
}

#[test]
fn sampling_training_and_marginals_count_adjunctions() {
    let mut inside = parser(&grammar(COPY), "tag", Inside);
    let samples = inside.generate(&["a"], 2000, 1).unwrap();
    let share = samples.iter().filter(|sample| sample.words.join(" ") == "a a").count() as f64 / 2000.0;
    assert!((share - 0.5).abs() < 0.04, "{share}");
    let marginals =
        inside.parse(&words("a b a b"), wanted(|wanted| wanted.marginals = true)).unwrap().marginals.unwrap();
    let nodes: Vec<_> =
        marginals.iter().map(|marginal| format!("{} {:.3}", marginal.node, marginal.expected)).collect();
    assert_eq!(nodes, ["S[0,4] 1.000", "S*[0,2][2,4] 1.000", "S*[1,2][3,4] 1.000"]);
    let trained =
        train(&grammar(COPY), &[words("a b a a b a")], &options("tag", Inside), |_| ()).unwrap().grammar;
    for (rule, expected) in trained.rules().iter().zip([1.0, 0.5, 0.25, 0.25]) {
        assert_weight(rule.weight.ln(), expected, &rule.rule.to_string());
    }
    let diverging =
        parser(&grammar(&COPY.replace("0.3", "1")), "tag", Inside).prefixes(&["a"], Wanted::default());
    assert!(diverging.unwrap().warning.unwrap().message().contains("`S*`"));
}
