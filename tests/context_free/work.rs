//! An update redoes only what depends on it. The work is counted, not timed.

use crate::{algorithms, session};
use chartlog::SemiringKind::{Counting, Inside};
use chartlog::{Session, Status};
use chartlog_parsers::authoring::review;

/// Every span is a constituent, so every cell has something in it.
const DENSE: &str = "S -> S S [0.2] | A [0.5] | B [0.3]; A -> 'a'; B -> 'b'";

/// The spans and the number of cells that a change computes.
fn redone<T>(
    session: &mut Session,
    change: impl FnOnce(&mut Session) -> Result<T, chartlog::Error>,
) -> (Vec<(usize, usize)>, u64) {
    let before = session.work().cells;
    change(session).unwrap();
    let cells = session.work().cells - before;
    (review::recomputed(session.stream("")).unwrap(), cells)
}

fn covering(word: usize, length: usize) -> Vec<(usize, usize)> {
    (0..=word).flat_map(|start| (word + 1..=length).map(move |end| (start, end))).collect()
}

#[test]
fn a_push_and_a_pop_touch_one_column() {
    let mut session = session(DENSE, Inside, &algorithms()[0]);
    session.set(&["a"; 29]).unwrap();
    // Besides the 30 spans there is a cell each for the predictions, the forward weights, the prefix and the goal.
    assert_eq!(redone(&mut session, |session| session.push("a")), (covering(29, 30), 34));
    assert_eq!(redone(&mut session, |session| session.pop(1)), (Vec::new(), 34));
}

#[test]
fn a_lexical_edit_touches_only_the_spans_over_its_word() {
    let mut session = session(DENSE, Inside, &algorithms()[0]);
    let mut words = ["a"; 20];
    words[17] = "b";
    session.set(&words).unwrap();
    session.stream("other").set(&["a"; 20]).unwrap();
    assert_eq!(redone(&mut session, |session| session.add_rule("B -> 'b' [0.5]")).0, covering(17, 20));
    assert_eq!(review::recomputed(session.stream("other")).unwrap(), []);
    assert_eq!(redone(&mut session, |session| session.add_rule("A -> 'unused' [0.1]")).0, []);
}

#[test]
fn without_prefix_weights_an_unused_word_costs_no_cell_and_few_rows() {
    let lexicon: String = (0..2000).map(|word| format!("; A -> 'w{word}'")).collect();
    let mut session = session(&format!("{DENSE}{lexicon}"), Counting, &algorithms()[0]);
    session.set(&["a"; 20]).unwrap();
    let rows = session.work().rows;
    assert_eq!(redone(&mut session, |session| session.add_rule("A -> 'unused'")).1, 0);
    assert_eq!(redone(&mut session, |session| session.remove_rule("A -> 'w7'")).1, 0);
    assert!(rows > 6000 && session.work().rows - rows < 20, "{rows}, {:?}", session.work());
}

#[test]
fn a_change_in_the_middle_leaves_the_spans_on_either_side() {
    let mut session = session(DENSE, Inside, &algorithms()[0]);
    let mut words = vec!["a"; 12];
    session.set(&words).unwrap();
    words[5] = "b";
    assert_eq!(redone(&mut session, |session| session.set(&words)).0, covering(5, 12));
}

#[test]
fn a_fork_computes_nothing() {
    let mut session = session(DENSE, Inside, &algorithms()[0]);
    session.set(&["a"; 29]).unwrap();
    assert_eq!(redone(&mut session, |session| session.stream("").fork("b")).1, 0);
    assert_eq!(redone(&mut session, |session| session.stream("b").push("b")).1, 34);
}

#[test]
fn recursion_on_either_side_costs_the_same_at_every_word() {
    for text in [
        "S -> S 'a' | 'a'",
        "S -> 'a' S | 'a'",
        "S -> 'a' T | 'a'; T -> 'a' U; U -> S",
        "S -> L 'end'; L -> 'a' L | '(' L ')' | 'a'",
    ] {
        let mut session = session(text, Counting, &algorithms()[0]);
        let cells: Vec<u64> = (0..200).map(|_| redone(&mut session, |session| session.push("a")).1).collect();
        assert_eq!(cells[10..20], cells[190..], "{text}");
        assert_ne!(session.state().status, Status::Dead);
    }
}

#[test]
fn a_word_takes_as_few_steps_late_as_early() {
    let mut options = crate::options(Inside, &algorithms()[0]);
    options.limits.max_steps = 1000;
    for text in ["S -> S 'a' [0.5] | 'a' [0.5]", "S -> 'a' S [0.5] | 'a' [0.5]"] {
        let mut session = Session::with_options(crate::grammar(text), &options).unwrap();
        (0..1500).for_each(|_| assert_eq!(session.push("a").unwrap().status, Status::Complete));
    }
}
