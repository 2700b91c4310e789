//! Random grammars, vocabularies and histories, against a session that reads one character at a time.

use crate::{grammar, normalized};
use chartlog_parsers::decoding::{Decoder, Export, Vocabulary};
use chartlog_parsers::model::Rule;
use chartlog_parsers::session::Status;
use chartlog_parsers::{Grammar, Session};
use rand::prelude::*;

/// The last two begin with the same byte.
const ALPHABET: [&str; 5] = ["a", "b", " ", "é", "è"];
const NAMES: [&str; 4] = ["root", "x", "y", "z"];
const WORDS: [&str; 5] = ["a", "ab", "abé", "b", "è"];

fn weight(random: &mut StdRng) -> f64 {
    *[0.05, 0.1, 0.3, 0.5, 1.0].choose(random).unwrap()
}

fn text(random: &mut StdRng, most: usize) -> String {
    (0..random.random_range(1..=most)).map(|_| *ALPHABET.choose(random).unwrap()).collect()
}

/// A rule mostly uses those after it, so that many are regular.
fn alternative(random: &mut StdRng, rule: usize, depth: usize) -> String {
    let mut parts = Vec::new();
    for _ in 0..random.random_range(0..4) {
        let unit = match random.random_range(0..10) {
            0..3 => format!("\"{}\"", text(random, 2)),
            3..5 => format!("[{}]", text(random, 3)),
            5 => NAMES.choose(random).unwrap().to_string(),
            6..8 => NAMES[(rule + 1).min(3)..].choose(random).unwrap().to_string(),
            _ if depth > 0 => {
                format!("({} | {})", alternative(random, rule, 0), alternative(random, rule, 0))
            }
            _ => "\"a\"".to_owned(),
        };
        parts.push(unit + ["", "", "", "", "", "?", "*", "+", "{2,5}"].choose(random).unwrap());
    }
    format!("{} @{}", parts.join(" "), weight(random))
}

fn character_rule(random: &mut StdRng, rule: usize, count: usize) -> String {
    let choices: Vec<_> = (0..count).map(|_| alternative(random, rule, 1)).collect();
    format!("{} ::= {}\n", NAMES[rule], choices.join(" | "))
}

fn word_rule(random: &mut StdRng, rule: usize, count: usize) -> String {
    let mut choices = Vec::new();
    for _ in 0..count {
        let mut symbols = Vec::new();
        for _ in 0..random.random_range(0..4) {
            let word = format!("'{}'", WORDS.choose(random).unwrap());
            symbols.push(if random.random_bool(0.6) {
                word
            } else {
                NAMES.choose(random).unwrap().to_string()
            });
        }
        choices.push(format!("{} [{}]", symbols.join(" "), weight(random)));
    }
    format!("{} -> {}\n", NAMES[rule], choices.join(" | "))
}

type RuleMaker = fn(&mut StdRng, usize, usize) -> String;

fn rules(random: &mut StdRng, make: RuleMaker) -> String {
    (0..NAMES.len()).map(|rule| make(random, rule, 2 + rule % 2)).collect()
}

/// The end, every single byte, and stretches that may begin and end inside a character.
fn tokens(random: &mut StdRng) -> Vec<Vec<u8>> {
    let mut tokens = vec![Vec::new()];
    tokens.extend(ALPHABET.concat().bytes().map(|byte| vec![byte]));
    for _ in 0..16 {
        let bytes = text(random, 4).into_bytes();
        let start = random.random_range(0..bytes.len().min(2));
        tokens.push(bytes[start..random.random_range(start + 1..=bytes.len())].to_vec());
    }
    tokens
}

/// A session on the same language, spelled out in characters.
fn oracle(source: &Grammar) -> Session {
    if source.format().is_characters() {
        return Session::new(source.clone()).unwrap();
    }
    let mut text = String::from("start ::= root\n");
    for name in NAMES {
        let choices = source.rules_of(name).into_iter().map(|written| {
            let rule = written.rule.to_string();
            let spell = |it: &str| it.strip_prefix('\'').map_or(it.to_owned(), |word| format!("\" {word}"));
            let symbols: Vec<_> = rule.split(' ').skip(2).map(spell).collect();
            format!("{} @{}", symbols.join(" ").replace('\'', "\""), written.weight)
        });
        text += &format!("{name} ::= {} | \"\" @0\n", Vec::from_iter(choices).join(" | "));
    }
    Session::new(grammar(&text)).unwrap()
}

/// The prefix weight of some bytes, and their weight as a sentence.
fn weigh(oracle: &mut Session, bytes: &[u8]) -> (f64, f64) {
    if let Ok(text) = str::from_utf8(bytes) {
        let state = oracle.set(&[text]).unwrap();
        return (state.log_prefix.exp(), state.log_weight.exp());
    }
    let endings =
        ALPHABET[3..].iter().filter_map(|it| String::from_utf8([bytes, &it.as_bytes()[1..]].concat()).ok());
    (endings.map(|text| oracle.set(&[text]).unwrap().log_prefix.exp()).sum(), 0.0)
}

/// Compares all that a decoder says, and gives whether it had weights to compare.
fn compare(decoder: &mut Decoder, oracle: &mut Session, tokens: &[Vec<u8>], case: &str) -> bool {
    let text: Vec<u8> = decoder.tokens().iter().flat_map(|&token| tokens[token as usize].clone()).collect();
    let case = format!("after {:?} in\n{case}", String::from_utf8_lossy(&text));
    let is_close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-6 * (1.0 + b.abs()) && b.is_finite();
    let (prefix, sentence) = weigh(oracle, &text);
    let state = decoder.state().unwrap();
    assert!(is_close(state.log_prefix, prefix.ln()), "{state:?} is not {} {case}", prefix.ln());
    assert!(is_close(state.log_weight, sentence.ln()), "{state:?} is not {} {case}", sentence.ln());
    let mut expected = vec![sentence];
    expected.extend(tokens[1..].iter().map(|token| weigh(oracle, &[&text[..], token].concat()).0));
    assert_eq!(decoder.mask().unwrap(), Vec::from_iter(expected.iter().map(|&it| it > 0.0)), "{case}");
    assert_eq!(decoder.log_weights().is_err(), prefix.is_infinite(), "{case}");
    for (&log, weight) in decoder.log_weights().iter().flatten().zip(expected) {
        let expected = if weight == 0.0 { f64::NEG_INFINITY } else { (weight / prefix).ln() };
        assert!(is_close(log.into(), expected), "{log} is not {expected} {case}");
    }
    prefix.is_finite() && prefix > 0.0
}

fn histories(make: RuleMaker, seeds: u64) {
    let mut weighed = 0;
    for seed in 0..seeds {
        let random = &mut StdRng::seed_from_u64(seed);
        let (tokens, mut case) = (tokens(random), rules(random, make));
        let source = if seed % 2 == 0 { normalized(&case) } else { grammar(&case) };
        let mut session = oracle(&source);
        let mut forks = vec![Decoder::new(source, &Vocabulary::new(tokens.clone(), 0).unwrap()).unwrap()];
        let mut added = Vec::new();
        for _ in 0..20 {
            let decoder = forks.choose_mut(random).unwrap();
            weighed += u64::from(compare(decoder, &mut session, &tokens, &format!("{seed}: {case}")));
            let mask = decoder.mask().unwrap();
            let allowed = (1..tokens.len() as u32).filter(|&token| mask[token as usize]).choose(random);
            match (random.random_range(0..12), allowed) {
                (0, _) => {
                    let fork = decoder.fork();
                    forks.push(fork);
                }
                (1, _) => {
                    if let Some(rule) = added.pop_if(|_: &mut String| random.random()) {
                        // A later edit may have added the same rule, and already removed it.
                        _ = decoder.remove_rule(&rule);
                    } else {
                        let rule = random.random_range(0..NAMES.len());
                        added.push(make(random, rule, 1));
                        decoder.add_rule(&added[added.len() - 1]).unwrap();
                    }
                    case = decoder.grammar().to_string();
                    session = oracle(&decoder.grammar());
                }
                (2, _) | (_, None) => {
                    _ = decoder.pop(random.random_range(0..=decoder.tokens().len())).unwrap()
                }
                (_, Some(token)) => _ = decoder.push(token).unwrap(),
            }
        }
    }
    assert!(weighed > 8 * seeds, "only {weighed} steps had weights");
}

#[test]
fn a_grammar_of_characters_weighs_tokens_as_it_does_their_bytes() {
    histories(character_rule, 40);
}

#[test]
fn a_grammar_of_words_weighs_tokens_as_it_does_their_bytes() {
    histories(word_rule, 40);
}

/// Whether a category can begin with `goal`.
fn begins_with(grammar: &Grammar, category: &str, goal: &str, seen: &mut Vec<String>) -> bool {
    let mut found = false;
    for written in grammar.rules_of(category) {
        let Rule::ContextFree { rhs, .. } = written.rule else { unreachable!() };
        for first in rhs.iter().map_while(|symbol| symbol.category()) {
            if !seen.contains(&first.to_string()) {
                seen.push(first.to_string());
                found |= **first == *goal || begins_with(grammar, first, goal, seen);
            }
            if !is_nullable(grammar, first) {
                break;
            }
        }
    }
    found
}

/// It ends only where there is no left recursion.
fn is_nullable(grammar: &Grammar, category: &str) -> bool {
    grammar.rules_of(category).iter().any(|written| {
        let Rule::ContextFree { rhs, .. } = written.rule else { unreachable!() };
        rhs.iter().all(|symbol| symbol.category().is_some_and(|used| is_nullable(grammar, used)))
    })
}

#[test]
fn an_exported_grammar_has_the_same_sentences_and_no_left_recursion() {
    for seed in 0..30 {
        let random = &mut StdRng::seed_from_u64(seed);
        let source = grammar(&rules(random, if seed % 3 == 0 { character_rule } else { word_rule }));
        let mut original = oracle(&source);
        let Ok(text) = source.export(Export::Gbnf) else {
            assert_eq!(original.state().status, Status::Dead);
            continue;
        };
        assert!(!text.contains(['@', '{', '_']), "{text}");
        let exported = grammar(&text);
        for name in text.lines().filter_map(|line| line.split(' ').next()) {
            assert!(!begins_with(&exported, name, name, &mut Vec::new()), "{name} in {text}");
        }
        let mut copy = Session::new(exported).unwrap();
        for _ in 0..60 {
            let next = ALPHABET.choose(random).unwrap();
            let state = original.push(next).unwrap();
            assert_eq!(copy.push(next).unwrap().status, state.status, "{source}\n{text}");
            let back =
                if state.length > 7 { state.length } else { usize::from(state.status == Status::Dead) };
            assert_eq!(copy.pop(back).unwrap().status, original.pop(back).unwrap().status);
        }
    }
}
