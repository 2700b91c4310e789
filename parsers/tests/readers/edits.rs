use crate::{assert_mentions, grammar, listing};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::formats::Plan;
use chartlog_parsers::model::{Name, Rule};
use chartlog_parsers::{Grammar, GrammarOptions};
use rand::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

fn weights(grammar: &Grammar) -> BTreeMap<Rule, f64> {
    grammar.rules().iter().map(|rule| (rule.rule.clone(), rule.weight)).collect()
}

fn vocabulary(grammar: &Grammar) -> BTreeSet<Name> {
    grammar.vocabulary().cloned().collect()
}

#[test]
fn any_history_of_edits_equals_a_fresh_load_and_reports_just_the_difference() {
    let mut random = StdRng::seed_from_u64(2);
    for normalize in [false, true] {
        let mut options = GrammarOptions::default();
        options.normalize = normalize;
        let mut live = Grammar::from_text("%start S", &options).unwrap();
        let mut written = BTreeMap::new();
        for _ in 0..1000 {
            let mut pick = |choices: &[&'static str]| *choices.choose(&mut random).unwrap();
            let rule =
                format!("{} -> {} {}", pick(&["S", "A"]), pick(&["", "'a'", "'b'"]), pick(&["A", "'a'"]));
            let (weight, reload) =
                (pick(&["0", "0", "0", "0.1", "0.7", "3"]), pick(&["", "", "yes"]) == "yes");
            let existed = written.insert(rule.clone(), weight).is_some_and(|old| old != "0");
            let text =
                written.iter().fold("%start S".to_owned(), |text, (rule, w)| format!("{text}\n{rule} [{w}]"));
            let edit = match weight {
                _ if reload => live.plan_load(&text),
                "0" if existed => live.plan_remove(&rule),
                _ => live.plan_add(&format!("{rule} [{weight}]")),
            };
            let (edit, fresh) = (edit.unwrap(), Grammar::from_text(&text, &options).unwrap());
            let (old, new) = (weights(&live), weights(&fresh));
            let rules: BTreeSet<_> =
                old.keys().chain(new.keys()).filter(|r| old.get(r) != new.get(r)).collect();
            let changes: Vec<_> =
                rules.into_iter().map(|r| (r.clone(), *new.get(r).unwrap_or(&0.0))).collect();
            assert_eq!(edit.rules, changes);
            let only = |a: &Grammar, b: &Grammar| {
                vocabulary(a).into_iter().filter(|w| !b.knows(w)).collect::<Vec<_>>()
            };
            assert_eq!(
                (&edit.words_added, &edit.words_removed),
                (&only(&fresh, &live), &only(&live, &fresh))
            );
            live.apply(edit);
            assert_eq!((weights(&live), vocabulary(&live)), (new, vocabulary(&fresh)));
        }
    }
}

#[test]
fn bad_edits_are_refused() {
    let grammar = grammar("S -> N\nN -> 'dog'");
    assert_eq!(grammar.plan_remove("N -> 'cat'").unwrap_err().to_string(), "no rule N -> 'cat'");
    assert_mentions(&grammar.plan_add("N -> 'cat'\nN 'cow'").unwrap_err().to_string(), &[":2:3"]);
    assert_mentions(&grammar.plan_add(" ").unwrap_err().to_string(), &["no rules"]);
    assert_eq!(grammar.plan_add("%start N").unwrap().start.as_deref(), Some("N"));
}

#[test]
fn a_gr_grammar_takes_edits_in_either_notation() {
    let mut grammar = grammar("1 ROOT N\n1 N dog");
    grammar.apply(grammar.plan_add("0.5 ROOT old N").unwrap());
    grammar.apply(grammar.plan_add("ROOT -> N [0.5]").unwrap());
    assert_eq!(listing(&grammar), ["ROOT -> N [0.5]", "N -> 'dog' [1]", "ROOT -> 'old' N [0.5]"]);
}

#[test]
fn reloading_changed_lines_alone_equals_a_fresh_load_down_to_the_places() {
    let state = |grammar: &Grammar| {
        let rules = grammar.rules();
        let places = rules.iter().map(|rule| (rule.place.span.clone(), rule.place.source.text().to_owned()));
        let lints: Vec<_> = lints(grammar).iter().map(|lint| lint.diagnostic.to_string()).collect();
        (listing(grammar), places.collect::<Vec<_>>(), grammar.start().clone(), vocabulary(grammar), lints)
    };
    let (mut random, mut partial) = (StdRng::seed_from_u64(7), 0);
    let kinds = [
        "S -> 'éN' A [2]",
        "A -> 'ÉN' | 'N'",
        "A -> 'éN' \\",
        " | 'N' [3]",
        " B -> 'N' [0]",
        "B ->",
        "# N",
        "",
        "%start A",
    ];
    for round in 0..200 {
        let mut options = GrammarOptions::default();
        (options.normalize, options.ignore_case) = (round % 2 == 0, round % 3 == 0);
        let mut lines = vec!["S -> A".to_owned()];
        let mut live = Grammar::from_text(&lines[0], &options).unwrap();
        for _ in 0..25 {
            let mut next = lines.clone();
            let kind = kinds[random.random_range(0..kinds.len()).min(random.random_range(0..kinds.len()))];
            let (line, at) = (
                kind.replace('N', &random.random_range(0..9).to_string()),
                random.random_range(0..=next.len()),
            );
            next.splice(
                at..next.len().min(at + random.random_range(0..2)),
                random.random_bool(0.8).then_some(line),
            );
            let text = next.join("\n");
            match (live.plan_load(&text), Grammar::from_text(&text, &options)) {
                (Ok(edit), Ok(fresh)) => {
                    assert_eq!(edit.rules, live.plan_replace(fresh.clone()).rules, "{text}");
                    partial += usize::from(edit.replacement().is_none());
                    live.apply(edit);
                    assert_eq!(state(&live), state(&fresh), "{text}");
                    lines = next;
                }
                (live, fresh) => assert_eq!(live.unwrap_err().to_string(), fresh.unwrap_err().to_string()),
            }
        }
    }
    assert!(partial > 500, "{partial}");
}
