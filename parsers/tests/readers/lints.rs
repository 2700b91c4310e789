use crate::{assert_mentions, grammar};
use chartlog_parsers::authoring::lints;

#[test]
fn each_kind_of_mistake_is_found_in_its_place() {
    for (text, kind, parts) in [
        ("S -> 'a' Nuon | Noun\nNoun -> 'b'", "undefined", &[":1:10", "did you mean `Noun`"][..]),
        ("S -> 'a' dog", "undefined", &[":1:10", "quotes: 'dog'"]),
        ("S -> 'a' B | 'c'\nB -> 'b' B", "never-finishes", &[":2:1", "`B`"]),
        ("S -> 'a'\nB -> 'b'", "unreachable", &[":2:1", "`B`"]),
        ("%start T", "start", &["`T` has no rules"]),
        ("S -> 'new york'", "unmatchable", &["space"]),
        ("S -> 'a' | 'a'", "duplicate", &[":1:12"]),
        ("S -> 'a' | A S\nA -> | 'b'", "cycle", &[":1:12", "`S`"]),
        ("S -> 'a' | A\nA -> S", "cycle", &["2 nonterminals"]),
        ("S -> 'a' [0.5] | 'b' [0.25]", "unnormalized", &["0.75"]),
    ] {
        let lints = lints(&grammar(text));
        assert_eq!(lints.iter().map(|lint| lint.kind.name()).collect::<Vec<_>>(), [kind], "{text}");
        assert_mentions(&lints[0].diagnostic.to_string(), parts);
    }
}

#[test]
fn a_wrong_start_symbol_is_reported_first_and_a_long_list_is_summarised() {
    let chain: String = (0..20_000).map(|n| format!("A{n} -> A{} | 'a'\n", n + 1)).collect();
    let warnings = grammar(&format!("N -> 'n'\n{chain}A20000 -> N")).warnings();
    assert_eq!(warnings.len(), 5);
    assert_mentions(&warnings[0].to_string(), &["only 1 of 20002", "--start A0"]);
    assert_mentions(&warnings[4].to_string(), &["19998 more"]);
}
