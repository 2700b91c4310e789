//! After any history of requests, a session equals a fresh one.

use crate::random::{self, Rules, WORDS, line, sentence, text};
use crate::{algorithms, assert_close, grammar, options};
use chartlog::SemiringKind::{Boolean, Counting, Inside, Viterbi};
use chartlog::{Session, State, Stream};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

const STREAMS: [&str; 3] = ["", "x", "y"];

/// What the requests should have led to.
struct Model {
    rules: Rules,
    inputs: BTreeMap<&'static str, Vec<&'static str>>,
}

impl Model {
    /// Makes one random request, and returns what an edit says that it changed.
    fn request(&mut self, session: &mut Session, random: &mut StdRng) -> Option<Vec<String>> {
        let name = *STREAMS.choose(random).unwrap();
        let mut words = self.inputs.get(name).cloned().unwrap_or_default();
        let word = *WORDS.choose(random).unwrap();
        match random.random_range(0..12) {
            0..3 if words.len() < 6 => {
                words.push(word);
                session.stream(name).push(word).unwrap();
            }
            0..4 => {
                let count = random.random_range(0..=words.len().min(2));
                words.truncate(words.len() - count);
                session.stream(name).pop(count).unwrap();
            }
            4..6 => {
                let from = random.random_range(0..=words.len());
                words.splice(from..random.random_range(from..=words.len()), sentence(random, 2));
                session.stream(name).set(&words).unwrap();
            }
            6 => {
                let into = *STREAMS.iter().filter(|other| **other != name).choose(random).unwrap();
                session.stream(into).close().unwrap();
                session.stream(name).fork(into).unwrap();
                self.inputs.insert(into, words);
                return None;
            }
            7..9 => {
                let rightwards = random.random();
                let (new, weight) = random::rule(random, rightwards);
                let rule = self
                    .rules
                    .keys()
                    .choose(random)
                    .filter(|_| random.random_bool(0.3))
                    .cloned()
                    .unwrap_or(new);
                self.rules.insert(rule.clone(), weight);
                return Some(session.add_rule(&line(&rule, weight)).unwrap());
            }
            9..11 if self.rules.len() > 5 => {
                let rule = self.rules.keys().choose(random).cloned().unwrap();
                self.rules.remove(&rule);
                return Some(session.remove_rule(&line(&rule, 1.0)).unwrap());
            }
            _ => {
                self.rules.retain(|_, _| random.random_bool(0.8));
                self.rules.extend(random::rules(random).into_iter().take(4));
                return Some(session.load(&text(&self.rules)).unwrap());
            }
        }
        self.inputs.insert(name, words);
        None
    }
}

fn compare<'a>(mut live: Stream<'a>, mut fresh: Stream<'a>, deeply: bool, place: &impl std::fmt::Debug) {
    let (found, expected) = (live.state(), fresh.state());
    assert_eq!(
        (found.length, found.status, &found.count),
        (expected.length, expected.status, &expected.count),
        "{place:?}"
    );
    assert_close(found.log_prefix, expected.log_prefix, 1e-12, place);
    assert_close(found.log_weight, expected.log_weight, 1e-12, place);
    if !deeply {
        return;
    }
    let [found, expected] = [&mut live, &mut fresh].map(|stream| {
        let (next, best, marginals) =
            (stream.next().unwrap(), stream.best(3).unwrap(), stream.marginals().unwrap());
        let next = next.top(usize::MAX).into_iter().map(|next| (format!("{:?}", next.word), next.log_p));
        let best = best.iter().map(|best| (best.tree.to_string(), best.log_weight));
        let marginals = marginals.iter().map(|marginal| (marginal.node.to_string(), marginal.log_outside));
        (
            next.chain(best).chain(marginals).collect::<Vec<_>>(),
            stream.forest().unwrap(),
            stream.rejection().unwrap(),
        )
    });
    assert_eq!(
        (found.0.len(), &found.1, &found.2),
        (expected.0.len(), &expected.1, &expected.2),
        "{place:?}"
    );
    for (found, expected) in found.0.iter().zip(&expected.0) {
        assert_eq!(found.0, expected.0, "{place:?}");
        assert_close(found.1, expected.1, 1e-12, place);
    }
}

#[test]
fn a_session_equals_a_fresh_one_on_any_number_of_workers() {
    (0..48).for_each(|seed| follow(seed, [1, 2, 4][seed % 3]));
}

pub fn follow(seed: usize, workers: usize) {
    let mut random = StdRng::seed_from_u64(seed as u64);
    let algorithm = &algorithms()[if seed < 32 { seed % 4 } else { 0 }];
    let mut plain = options([Inside, Viterbi, Counting, Boolean][seed / 4 % 4], algorithm);
    let mut options = plain.clone();
    options.workers = workers;
    plain.runtime = None;
    plain.cluster = None;
    plain.workers = 1;
    let mut model = Model { rules: random::rules(&mut random), inputs: BTreeMap::new() };
    let mut session = Session::with_options(grammar(&text(&model.rules)), &options).unwrap();
    for step in 1..=36 {
        let states = |session: &mut Session| STREAMS.map(|name| session.stream(name).state());
        let before = states(&mut session);
        if let Some(changed) = model.request(&mut session, &mut random) {
            let differs = |a: &State, b: &State| {
                (a.status, &a.count) != (b.status, &b.count) || (a.log_weight - b.log_weight).abs() > 2e-13
            };
            let pairs = STREAMS.iter().zip(before.iter().zip(states(&mut session)));
            let expected = pairs.filter(|(name, (a, b))| {
                differs(a, b) && (name.is_empty() || model.inputs.contains_key(*name))
            });
            assert_eq!(
                changed,
                expected.map(|(name, _)| *name).collect::<Vec<_>>(),
                "seed {seed}, step {step}"
            );
        }
        if step % 3 == 0 {
            let mut fresh = Session::with_options(grammar(&text(&model.rules)), &plain).unwrap();
            for (name, words) in &model.inputs {
                fresh.set(words).unwrap();
                compare(
                    session.stream(name),
                    fresh.stream(""),
                    step % 18 == 0,
                    &(seed, step, text(&model.rules), words),
                );
            }
        }
    }
}

#[test]
fn ties_break_the_same_way_whatever_the_history() {
    let rules = ["S -> S S", "S -> A", "S -> B", "A -> 'a'", "B -> 'a'", "A -> B", "B -> A"];
    for algorithm in algorithms() {
        let trees = [false, true].map(|backwards| {
            let mut session = crate::session("S -> 'z'", Viterbi, &algorithm);
            session.set(&["a"; 3]).unwrap();
            for at in 0..rules.len() {
                session.add_rule(rules[if backwards { rules.len() - 1 - at } else { at }]).unwrap();
                session.best(2).unwrap();
            }
            session.best(20).unwrap()
        });
        assert_eq!((trees[0].len(), &trees[0]), (20, &trees[1]));
    }
}

#[test]
fn words_can_be_put_in_at_one_place_again_and_again() {
    let mut session = crate::session("S -> 'a' S 'b' [0.5] | [0.5]", Inside, &algorithms()[0]);
    for pairs in 1..40 {
        let state = session.set(&[vec!["a"; pairs], vec!["b"; pairs]].concat()).unwrap();
        assert_close(state.log_weight, (pairs + 1) as f64 * 0.5_f64.ln(), 1e-12, pairs);
    }
}
