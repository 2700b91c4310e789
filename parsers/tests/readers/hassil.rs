use crate::{assert_mentions, grammar, parses, refusal};
use chartlog_parsers::authoring::{lints, snapshot};
use chartlog_parsers::{Format, Grammar, GrammarOptions};

const LISTS: &str = "lists:
  name:
    values:
      - {in: 'lamp[s]', out: Lamp, context: {domain: light}}
      - {in: Front Door, context: {domain: lock}}
  item: {wildcard: true}
  level: {range: {from: 0, to: 20, step: 10, fractions: halves}}
expansion_rules:
  on: '(an|ein)'
";

fn templates(sentence: &str) -> String {
    format!(
        "language: en\nintents:\n  Go:\n    data:\n      - sentences:\n          - \"{sentence}\"\n{LISTS}"
    )
}

fn accepts(grammar: &Grammar, sentence: &str) -> bool {
    !parses(grammar, sentence).is_empty()
}

#[test]
fn a_template_has_the_sentences_that_its_notation_says() {
    for (template, good, bad) in [
        ("[the] fan[s] (on|off)", &["fan on", "The fans OFF"][..], &["fan s on", "the on"][..]),
        (
            "[das ]licht <on>[[ ]schalten]",
            &["licht an", "das licht einschalten", "licht an schalten"],
            &["daslicht an"],
        ),
        ("(a;b;[c]) d", &["a b d", "c b a d", "b c a d"], &["a a b d", "a c d"]),
        ("a b|c", &["a b", "c"], &["a c"]),
        ("set {level}[%]", &["set 10.5", "set 0 %"], &["set 5", "set 30"]),
        ("at {1..9,2:hour}", &["at 3"], &["at 4"]),
        ("add {item} to {name}", &["add milk to lamps", "add add to to front door"], &["add to lamp"]),
    ] {
        let grammar = grammar(&templates(template));
        assert_eq!(grammar.format(), Format::Hassil);
        assert!(lints(&grammar).is_empty(), "{template}: {:?}", lints(&grammar));
        let copy = snapshot::restore(&snapshot::save(&grammar).unwrap()).unwrap();
        good.iter().for_each(|it| assert!(accepts(&grammar, it) && accepts(&copy, it), "{template}: {it}"));
        bad.iter().for_each(|it| assert!(!accepts(&grammar, it), "{template}: {it}"));
    }
}

#[test]
fn a_block_admits_only_the_values_that_fit_its_context() {
    let text = templates("open {name:thing}")
        .replace("- sentences", "- requires_context: {domain: lock}\n        sentences");
    let grammar = grammar(&text);
    assert_eq!(parses(&grammar, "open front door")[0].tree.to_string(), "(Go open (thing front door))");
    assert!(!accepts(&grammar, "open lamp"));
}

#[test]
fn a_folder_is_merged_and_lists_come_from_other_files() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("_common.yaml", "language: en\nexpansion_rules:\n  go: (go|walk)\n");
    write("a.yaml", "intents:\n  Go:\n    data:\n      - sentences: ['<go> to {area}']\n");
    write("b.json", r#"{"intents": {"Go": {"data": [{"sentences": ["run \ud83c\udfc3"]}]}}}"#);
    write("home.txt", "lists:\n  area:\n    values: [Hall, Küche]\n");
    write("g.gram", "#JSGF V1.0; grammar g; public <s> = to (<area> | $area) at (0..3);");
    let mut options = GrammarOptions::default();
    let lacking = Grammar::load(folder.path(), &options).unwrap();
    assert_mentions(&lacking.warnings()[0].to_string(), &["a.yaml:4:30", "no list `area`"]);
    options.lists.push(folder.path().join("home.txt"));
    let load = |name: &str| Grammar::load(folder.path().join(name), &options).unwrap();
    assert!(accepts(&load(""), "walk to küche") && accepts(&load(""), "run 🏃"));
    assert!(accepts(&load("a.yaml"), "go to hall") && !accepts(&load("a.yaml"), "run 🏃"));
    let weights: Vec<_> =
        parses(&load("g.gram"), "to Hall at 3").iter().map(|it| it.log_weight.exp()).collect();
    assert!(weights.len() == 2 && weights.iter().all(|weight| (weight - 1.0 / 16.0).abs() < 1e-12));
}

#[test]
fn faults_are_named_at_their_places() {
    let bomb: String =
        (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))).collect();
    for (text, parts) in [
        (templates("é (a|b"), [":6:16", "never closed"]),
        (templates("a <onn>"), [":6:16", "mean `<on>`"]),
        (templates("a]"), [":6:15", "closes nothing"]),
        (templates("{5..1}"), [":6:14", "ends before"]),
        (templates("<on>").replace("(an|ein)", "a <on>"), [":15:10", "itself"]),
        (templates(&"(".repeat(10_000)), [":6:", "--max-nesting"]),
        (templates("[a] b").replace('"', ""), [":6:", "quotes"]),
        (templates("{level}").replace("from: 0, ", ""), [":13:", "`from`"]),
        (format!("intents:\na0: &a0 x\n{bomb}"), ["aliases", "too much"]),
        (LISTS.to_owned(), ["no intents", "folder"]),
    ] {
        assert_mentions(&refusal(&text), &parts);
    }
}
