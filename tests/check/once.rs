use crate::{GRAMMAR, command, data::data, folder};
use serde_json::{Value, json};

fn check(grammar: &str, suite: &str, flags: &[&str]) -> (i32, String) {
    let output = command(&folder(&[("g", grammar), ("s", suite)]), &["g", "s"]).args(flags).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn of_type(output: &str, kind: &str) -> Vec<Value> {
    let objects = output.lines().map(|line| serde_json::from_str::<Value>(line).expect(output));
    objects.filter(|object| object["type"] == kind).collect()
}

fn lints(grammar: &str) -> Vec<Value> {
    let output = command(&folder(&[("g", grammar)]), &["g", "--json"]).output().unwrap();
    of_type(&String::from_utf8(output.stdout).unwrap(), "lint")
}

#[test]
fn the_status_tells_a_failure_from_a_bad_file() {
    assert_eq!(check(GRAMMAR, "she eats fish\n* she eats\n1 : fish eats fish", &[]).0, 0);
    for suite in ["she eats", "* she eats fish", "2 : she eats fish", "inf : she eats fish"] {
        assert_eq!(check(GRAMMAR, suite, &[]).0, 1, "{suite}");
    }
    assert_eq!(check("S -> 'a", "a", &[]).0, 2);
    assert_eq!(check(GRAMMAR, "she eats fish", &["--max-words", "2"]).0, 2);
    assert_eq!(check("S -> 'a' | B", "a", &[]).0, 0);
    assert_eq!(check("S -> 'a' | B", "a", &["--strict"]).0, 1);
    assert_eq!(check("S -> S | 'a' |", "inf : a\ninf :", &[]).0, 0);
}

#[test]
fn a_failure_shows_where_it_dies_or_where_two_parses_part() {
    let grammar = format!("{GRAMMAR}VP -> VP PP");
    let (_, text) = check(&grammar, "# two faults\nshe eats rice\n1 : she eats fish with fish", &[]);
    assert!(text.contains("failed s:2: 0 parses, should have some"), "{text}");
    assert!(text.contains("she eats rice\n             ^^^^ the grammar lacks this word"), "{text}");
    assert!(text.contains("failed s:3: 2 parses, should have 1"), "{text}");
    assert!(text.contains(". (VP eats (NP (NP fish) (PP with (NP fish))))\n"), "{text}");
    assert!(text.contains(". (VP (VP eats (NP fish)) (PP with (NP fish)))\n"), "{text}");

    let sentence = &of_type(&check(GRAMMAR, "she eats eats", &["--json"]).1, "sentence")[0];
    assert_eq!((&sentence["error_at"], &sentence["expected"]), (&json!(2), &json!(["fish", "she"])));
}

#[test]
fn unused_rules_are_those_in_no_parse() {
    let unused = |grammar: &str, suite| -> Vec<Value> {
        let rules = of_type(&check(grammar, suite, &["--json"]).1, "unused");
        rules.iter().map(|rule| json!([rule["line"], rule["rule"]])).collect()
    };
    // The rejected sentence builds a PP, but no parse has it.
    let expected = [json!([2, "NP -> NP PP"]), json!([4, "PP -> 'with' NP"])];
    assert_eq!(unused(GRAMMAR, "she eats fish\n* she with fish"), expected);
    assert!(unused(&format!("{GRAMMAR}VP -> VP PP"), "she eats fish with fish").is_empty());
    assert_eq!(unused("S -> 'a' S | S | 'b' |", "a a"), [json!([1, "S -> 'b'"])]);
}

#[test]
fn every_formalism_has_its_unused_rules_and_its_rejections() {
    for (format, grammar, unused) in [
        ("jsgf", "#JSGF V1.0;\ngrammar g;\npublic <s> = a <b>;\n<b> = b\n| c;", 5),
        ("dcg", "s --> [a], b(_).\nb(1) --> [b].\nb(2) --> [c].", 3),
        ("fcfg", "S -> 'a' B[N=?n]\nB[N=sg] -> 'b'\nB[N=pl] -> 'c'", 3),
        ("lcfrs", "S(x y) -> A(x, y)\nA('a', 'c')\nA('a', 'b')", 2),
        ("tag", "one: (S 'a' B!)\ntwo: (B 'c')\nthree: (B 'b')", 2),
    ] {
        let (status, output) = check(grammar, "1 : a b\na a", &["--json", "--format", format]);
        assert_eq!(status, 1, "{output}");
        let lines: Vec<_> = of_type(&output, "unused").iter().map(|rule| rule["line"].clone()).collect();
        assert_eq!(lines, [unused], "{output}");
        let sentences = of_type(&output, "sentence");
        assert_eq!(json!([sentences[0]["passed"], sentences[1]["error_at"]]), json!([true, 1]), "{output}");
    }
}

#[test]
fn lints_have_places_and_advice() {
    let lint = &lints("S -> Noun Verb\nNoun -> 'a'\nVerb -> 'b' | 'b' Nuon")[0];
    assert_eq!(json!([lint["kind"], lint["line"], lint["column"]]), json!(["undefined", 3, 19]));
    assert_eq!(lint["help"], "did you mean `Noun`?");
}

#[test]
fn the_total_weight_shows_inconsistency_and_divergence() {
    let kinds = |grammar| lints(grammar).iter().map(|lint| lint["kind"].clone()).collect::<Vec<_>>();
    // The least root of t = 0.6 t^2 + 0.4 is 2/3.
    let inconsistent = "S -> S S [0.6] | 'a' [0.4]";
    assert_eq!(kinds(inconsistent), ["inconsistent"]);
    assert!(lints(inconsistent)[0]["message"].as_str().unwrap().contains("0.666666"));
    assert_eq!(kinds("S -> S [2] | 'a'"), ["cycle", "unnormalized", "divergent"]);
    for sound in ["S -> S S [0.5] | 'a' [0.5]", "S -> S S | 'a'", "S -> 'a' [0.3333] | 'b' [0.6666]"] {
        assert!(kinds(sound).is_empty(), "{sound}");
    }
}

#[test]
fn the_example_suite_passes() {
    let suite = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/english.suite");
    let output = command(&folder(&[]), &["builtin:english", suite, "--strict"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn the_published_counts_of_atis_pass() {
    let Some(large) = data("nltk-large") else { return };
    let mut command = command(&folder(&[]), &["atis.cfg", "atis_sentences.txt", "--json"]);
    let output = String::from_utf8(command.current_dir(large).output().unwrap().stdout).unwrap();
    let summary = &of_type(&output, "summary")[0];
    assert_eq!((&summary["passed"], &summary["failed"]), (&json!(98), &json!(0)));
}

#[test]
fn a_word_that_the_grammar_lacks_draws_a_warning() {
    let folder = folder(&[("g.cfg", GRAMMAR), ("s", "she eats fish\n* she etas fish\n* eats she\n")]);
    let output = command(&folder, &["g.cfg", "s"]).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    for part in
        ["s:2:7: the grammar lacks the word `etas`", "did you mean `eats`?", "3 passed, 0 failed, 1 warning"]
    {
        assert!(printed.contains(part), "{printed}");
    }
    assert_eq!(output.status.code(), Some(0));
    assert_eq!(command(&folder, &["g.cfg", "s", "--strict"]).output().unwrap().status.code(), Some(1));
    let replaced = command(&folder, &["g.cfg", "s", "--strict", "--unknown", "fish"]).output().unwrap();
    assert_eq!(replaced.status.code(), Some(0));
}
