//! Context-free parsing, through the library, under every algorithm.

mod cases;
#[path = "../support/data.rs"]
mod data;
mod dataflow;
mod derivations;
mod five_best;
mod histories;
#[path = "../support/hosts.rs"]
mod hosts;
mod oracle;
mod published;
mod random;
mod statistics;
mod work;

use chartlog::{Algorithm, Grammar, GrammarOptions, Options, Parser, SemiringKind, Session, Wanted};
use std::cell::RefCell;

/// A whole algorithm as a user might write it: no annotations, and no prefix weights.
const PLAIN: &str = "
span(I, J, X) :- token(I, J, X).
dotted(I, I, A, Rhs) :- rule(A, Rhs) if position(I).
dotted(I, J, A, Rest) :- dotted(I, K, A, [X|Rest]), span(K, J, X).
span(I, J, A) :- dotted(I, J, A, []).
goal(J) :- span(I, J, S) if start(S), begin(I).
";

thread_local! {
    /// What the options of a test start from.
    static BASE: RefCell<Options> = RefCell::default();
}

fn algorithms() -> [Algorithm; 4] {
    let [earley, cky, ghr] = ["earley", "cky", "ghr"].map(|name| Algorithm::load(name).unwrap());
    [earley, cky, ghr, Algorithm::from_text("plain", PLAIN)]
}

/// `;` separates rules.
fn grammar(text: &str) -> Grammar {
    Grammar::from_text(&text.replace(';', "\n"), &GrammarOptions::default()).unwrap()
}

fn options(semiring: SemiringKind, algorithm: &Algorithm) -> Options {
    let mut options = BASE.with_borrow(Options::clone);
    (options.semiring, options.algorithm) = (semiring, Some(algorithm.clone()));
    options
}

fn parser(text: &str, semiring: SemiringKind, algorithm: &Algorithm) -> Parser {
    Parser::new(grammar(text), &options(semiring, algorithm)).unwrap()
}

fn session(text: &str, semiring: SemiringKind, algorithm: &Algorithm) -> Session {
    Session::with_options(grammar(text), &options(semiring, algorithm)).unwrap()
}

fn wanted(change: impl FnOnce(&mut Wanted)) -> Wanted {
    let mut wanted = Wanted::default();
    change(&mut wanted);
    wanted
}

fn words(sentence: &str) -> Vec<&str> {
    sentence.split_whitespace().collect()
}

/// Two logarithms agree within `tolerance`, or are the same infinity.
#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, place: impl std::fmt::Debug) {
    assert!(
        found == expected || (found - expected).abs() <= tolerance,
        "{place:?}: ln {found}, not ln {expected}"
    );
}
