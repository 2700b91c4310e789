//! Lattices under grammars, against sums over their paths.

use crate::data::data;
use crate::grammar;
use crate::lattices::paths;
use chartlog_parsers::model::Link;
use chartlog_parsers::{Algorithm, Lattice, LatticeOptions, Options, Parse, Parser, SemiringKind, Wanted};
use chartlog_rules::Source;
use rand::prelude::*;
use std::collections::{BTreeMap, HashMap, HashSet};

const BEST: usize = 6;
const LEFT: &str = "S -> S 'w' |";
const RIGHT: &str = "S -> W S | W\nW -> 'w'";

/// `unknown` is the word of the grammar that matches all others.
fn parser(text: &str, algorithm: &str, semiring: SemiringKind, unknown: Option<&str>) -> Parser {
    let mut options = Options::default();
    (options.algorithm, options.semiring) = (Some(Algorithm::load(algorithm).unwrap()), semiring);
    options.unknown = unknown.map(str::to_owned);
    Parser::new(grammar(text), &options).unwrap()
}

fn best(count: usize) -> Wanted {
    let mut wanted = Wanted::default();
    wanted.best = count;
    wanted
}

#[track_caller]
fn assert_close(found: f64, expected: f64, context: &str) {
    assert!(found == expected || (found - expected).abs() < 1e-9, "{found}, not {expected}: {context}");
}

/// The sum, the greatest and the number of some weights.
#[derive(Clone, Copy, Default)]
struct Tally {
    sum: f64,
    top: f64,
    count: f64,
}

impl Tally {
    fn one(weight: f64) -> Self {
        Self { sum: weight, top: weight, count: 1.0 }
    }

    fn add_product(&mut self, a: Self, b: Self) {
        self.sum += a.sum * b.sum;
        self.top = self.top.max(a.top * b.top);
        self.count += a.count * b.count;
    }
}

/// The paths of up to `steps` links from node 0, tallied by their string of up to four words.
fn strings(links: &[Link], finals: &[(usize, f64)], steps: usize) -> BTreeMap<String, Tally> {
    let mut ended = BTreeMap::<String, Tally>::new();
    let mut reached = BTreeMap::from([((0, String::new()), Tally::one(1.0))]);
    for _ in 0..=steps {
        for ((node, words), so_far) in std::mem::take(&mut reached) {
            for (_, weight) in finals.iter().filter(|end| end.0 == node) {
                ended.entry(words.clone()).or_default().add_product(so_far, Tally::one(weight.exp()));
            }
            for link in links.iter().filter(|link| link.from == node) {
                let words = format!("{words}{}", link.word.as_deref().unwrap_or_default());
                if words.len() <= 4 {
                    let path = reached.entry((link.to, words)).or_default();
                    path.add_product(so_far, Tally::one(link.weight.exp()));
                }
            }
        }
    }
    ended
}

/// Every sentence of this grammar has at most four words, so a cyclic lattice has finitely many.
const FINITE: &str =
    "S -> A A [0.7] | A 'b' [0.3]\nA -> 'a' [0.4] | B B [0.45] | [0.15]\nB -> 'a' [0.8] | 'b' [0.2]";

/// All its derivations, written out: the words, the tree and the weight.
fn derivations() -> Vec<(String, String, f64)> {
    let b = [("a", 0.8), ("b", 0.2)];
    let mut a = vec![("a".to_owned(), "(A a)".to_owned(), 0.4), (String::new(), "(A)".to_owned(), 0.15)];
    for ((x, p), (y, q)) in b.into_iter().flat_map(|x| b.map(|y| (x, y))) {
        a.push((format!("{x}{y}"), format!("(A (B {x}) (B {y}))"), 0.45 * p * q));
    }
    let mut all = Vec::new();
    for (x, left, p) in &a {
        all.push((format!("{x}b"), format!("(S {left} b)"), 0.3 * p));
        all.extend(
            a.iter().map(|(y, right, q)| (format!("{x}{y}"), format!("(S {left} {right})"), 0.7 * p * q)),
        );
    }
    all
}

/// `readings` has the score of every pair of words and a tree.
fn assert_best(parse: &Parse, readings: &HashMap<(String, String), f64>, context: &str) {
    let mut scores: Vec<f64> = readings.values().copied().collect();
    scores.sort_by(|a, b| b.total_cmp(a));
    let mut seen = HashSet::new();
    assert_eq!(parse.best.len(), scores.len().min(BEST), "{context}");
    for (reading, score) in parse.best.iter().zip(scores) {
        let pair = (reading.words.concat(), reading.tree.to_string());
        assert_close(reading.log_weight, score, context);
        assert_close(reading.log_weight, readings[&pair], context);
        assert!(seen.insert(pair), "{context}");
    }
}

#[test]
fn random_lattices_weigh_what_their_paths_do() {
    use SemiringKind::{Boolean, Counting, Forest, Inside, NBest, Viterbi, ViterbiDerivation};
    let mut parsers: Vec<_> = [Inside, Viterbi, Boolean, Counting, Forest, ViterbiDerivation, NBest]
        .into_iter()
        .flat_map(|kind| ["earley", "cky", "ghr"].map(|name| (kind, name, parser(FINITE, name, kind, None))))
        .collect();
    let (mut random, mut kinds) = (StdRng::seed_from_u64(5), HashSet::new());
    for round in 0..120 {
        let link = |_| {
            let word = [None, Some("a"), Some("b")].choose(&mut random).unwrap().map(Into::into);
            let from = random.random_range(0..4);
            let to = random.random_range(if round % 2 == 0 { from + 1 } else { 0 }..5);
            // Whole numbers make ties. Nine links of these weights cannot diverge.
            let weight = if round % 3 == 0 { -3.0 } else { random.random_range(-5.0..-2.5) };
            Link { from, to, word, weight }
        };
        let (links, finals): (Vec<Link>, _) = ((0..9).map(link).collect(), vec![(3, -1.0), (4, 0.0)]);
        let (mut total, mut readings, mut fewer) = (Tally::default(), HashMap::new(), Tally::default());
        let (long, short) = (strings(&links, &finals, 60), strings(&links, &finals, 30));
        for (words, tree, weight) in derivations().into_iter().filter(|(words, ..)| long.contains_key(words))
        {
            total.add_product(long[&words], Tally::one(weight));
            fewer.add_product(short[&words], Tally::one(weight));
            readings.insert((words.clone(), tree), (long[&words].top * weight).ln());
        }
        let count = if total.count > fewer.count { "inf".to_owned() } else { total.count.to_string() };
        kinds.insert((count == "inf", readings.len() > BEST));
        let lattice = Lattice::new(0, links, finals);
        for (kind, name, parser) in &mut parsers {
            let context = format!("{kind} {name} {lattice:?}");
            let parse = parser.parse_lattice(&lattice, best(BEST)).unwrap();
            assert_eq!(parse.accepted, total.count > 0.0, "{context}");
            match kind {
                Inside => assert_close(parse.log_weight, total.sum.ln(), &context),
                Counting => assert_eq!(parse.count.as_ref().unwrap().to_string(), count, "{context}"),
                Boolean | Forest => {}
                _ => assert_close(parse.log_weight, total.top.ln(), &context),
            }
            assert_best(&parse, &readings, &context);
            for reading in parser.parse_lattice(&lattice, best(1)).unwrap().best {
                assert_close(reading.log_weight, total.top.ln(), &context);
            }
        }
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn a_cycle_that_costs_nothing_diverges_and_adds_no_readings() {
    let text = Source::new("f", "0 1 <eps>\n1 0 <eps>\n1 2 a\n0 2 a 1\n2");
    let lattice = Lattice::read(&text, &LatticeOptions::default()).unwrap().remove(0);
    let parse = |text| parser(text, "earley", SemiringKind::Inside, None).parse_lattice(&lattice, best(3));
    let weights = |parse: &Parse| parse.best.iter().map(|best| best.log_weight).collect::<Vec<_>>();
    let plain = parse("S -> 'a'").unwrap();
    assert_eq!((plain.log_weight, weights(&plain)), (f64::INFINITY, vec![0.0]));
    let looped = parse("S -> S | 'a'").unwrap();
    let trees: HashSet<_> = looped.best.iter().map(|best| &best.tree).collect();
    assert_eq!((trees.len(), weights(&looped)), (3, vec![0.0; 3]));
}

/// The forward algorithm on an acyclic lattice: the logarithm of its weight, and its best strings.
fn forward(lattice: &Lattice, count: usize) -> (f64, Vec<(f64, String)>) {
    let mut at = vec![(f64::NEG_INFINITY, Vec::new()); lattice.nodes + 1];
    at[0] = (0.0, vec![(0.0, String::new())]);
    let exits =
        lattice.finals.iter().map(|&(from, weight)| Link { from, to: lattice.nodes, word: None, weight });
    for Link { from, to, word, weight } in lattice.links.iter().cloned().chain(exits) {
        assert!(from < to);
        let (old, new) = (at[to].0, at[from].0 + weight);
        let word = word.map_or(String::new(), |word| format!(" {word}"));
        let mut strings: Vec<_> =
            at[from].1.iter().map(|(score, words)| (score + weight, format!("{words}{word}"))).collect();
        strings.append(&mut at[to].1);
        strings.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut seen = HashSet::new();
        strings.retain(|(_, words)| seen.len() < count && seen.insert(words.clone()));
        at[to] = (old.max(new) + (-(old - new).abs()).exp().ln_1p(), strings);
    }
    at.swap_remove(lattice.nodes)
}

#[test]
fn real_lattices_have_their_forward_weight_and_best_strings() {
    let Some(folder) = data("lattices") else { return };
    let ami = std::fs::read_dir(folder.join("ami-htk")).unwrap().map(|entry| entry.unwrap().path());
    let others = ["sphinx4/correct.slf", "theanolm/lattice.slf"].map(|file| folder.join(file));
    let mut sizes = Vec::new();
    for file in ami.filter(|file| !file.ends_with("COPYRIGHT.txt")).chain(others) {
        let lattice = Lattice::load(&file, &LatticeOptions::default()).unwrap().remove(0);
        let ((total, strings), context) = (forward(&lattice, 20), file.display().to_string());
        // Without prediction, CKY would fill a cell for every pair of nodes that a path joins.
        let algorithms = if lattice.nodes < 100 { &["earley", "ghr", "cky"][..] } else { &["earley"] };
        for (text, algorithm) in algorithms.iter().flat_map(|name| [(LEFT, name), (RIGHT, name)]) {
            let mut parser = parser(text, algorithm, SemiringKind::Inside, Some("w"));
            let parse = parser.parse_lattice(&lattice, best(20)).unwrap();
            assert_close(parse.log_weight, total, &context);
            assert_eq!(parse.best.len(), strings.len(), "{context}");
            for (reading, (score, _)) in parse.best.iter().zip(&strings) {
                assert_close(reading.log_weight, *score, &context);
                let words = format!(" {}", reading.words.join(" "));
                // A string that ties with the last may have been cut off.
                let own = strings.iter().find(|(_, other)| *other == words).or(strings.last());
                assert_close(reading.log_weight, own.unwrap().0, &context);
            }
        }
        sizes.push((lattice.nodes, lattice.links.len()));
    }
    assert!([(54, 96), (920, 1560), (4967, 11763)].iter().all(|size| sizes.contains(size)), "{sizes:?}");
}

#[test]
fn a_cyclic_transducer_gives_its_shortest_paths() {
    let Some(folder) = data("lattices/openfst") else { return };
    let load = |file| Lattice::load(folder.join(file), &LatticeOptions::default()).unwrap().remove(0);
    let mut expected = paths(&load("nsp.fst.txt"), 0);
    // The file has `a b c` twice, and breaks off `d f`, which costs 5 + 4 + 3, after its first word.
    expected.dedup();
    expected.push(("d f ".into(), -12.0));
    for algorithm in ["earley", "cky", "ghr"] {
        let mut parser = parser(LEFT, algorithm, SemiringKind::Viterbi, Some("w"));
        let found = parser.parse_lattice(&load("A.fst.txt"), best(6)).unwrap().best;
        let strings =
            found.iter().map(|best| (best.words.join(" ") + " ", (best.log_weight * 1e9).round() / 1e9));
        let mut strings: Vec<_> = strings.collect();
        strings.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(strings, expected, "{algorithm}");
    }
}
