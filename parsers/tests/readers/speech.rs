use crate::{assert_mentions, grammar, parses, refusal};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::formats::{Plan, Provenance};
use chartlog_parsers::{Grammar, GrammarOptions};

const JSGF: &str = "#JSGF V1.0;\ngrammar g;\n";
const ABNF: &str = "#ABNF 1.0;\nlanguage en; root $s;\n";

fn xml(rules: &str) -> String {
    format!(
        "<grammar xmlns='http://www.w3.org/2001/06/grammar' version='1.0' xml:lang='en' root='s'>\n{rules}</grammar>"
    )
}

/// The sentence's only parse: its tree followed by its tags, and its weight to 12 places.
#[track_caller]
fn only(grammar: &Grammar, sentence: &str) -> (String, f64) {
    let found = parses(grammar, sentence);
    assert_eq!(found.len(), 1, "{sentence}: {found:?}");
    let tags: String = found[0].tags.iter().map(|tag| format!(" {{{tag}}}")).collect();
    (format!("{}{tags}", found[0].tree), (found[0].log_weight.exp() * 1e12).round() / 1e12)
}

#[test]
fn jsgf_repeats_are_unambiguous_and_bind_tightly() {
    let grammar = grammar(&format!("{JSGF}public <s> = go* | stop+;"));
    assert!(parses(&grammar, "go stop").is_empty() && parses(&grammar, "stop go").is_empty());
    assert_eq!(only(&grammar, "stop stop stop"), ("(s stop stop stop)".into(), 0.0625));
    assert_eq!(only(&grammar, ""), ("(s)".into(), 0.25));
    assert!(lints(&grammar).is_empty());
}

#[test]
fn jsgf_has_weights_tags_quotes_and_special_rules() {
    let rules = r#"public <s> = /3f/ (to "new  york" {a\}b} <NULL>) {c} [<t>] | /1/ x <VOID> | /0/ (y|z); // note
        public <t> = "\"q\"" /* note */ w {d}+;"#;
    let grammar = grammar(&format!("{JSGF}{rules}"));
    assert_eq!(only(&grammar, "to new york"), ("(s to new york) {a}b} {c}".into(), 0.5 * 0.75 * 0.5));
    assert_eq!(only(&grammar, "\"q\" w w").0, "(t \"q\" w w) {d} {d}");
    assert!(parses(&grammar, "x").is_empty() && !grammar.knows("y"));
}

#[test]
fn srgs_repeat_probabilities_are_chances_of_one_more() {
    let in_xml = xml(
        "<rule id='s'><item repeat='2-4' repeat-prob='.75'>d</item><item repeat='1-' repeat-prob='.25'>e</item></rule>",
    );
    for grammar in [grammar(&format!("{ABNF}$s = d<2-4 /.75/> e<1- /0.25/>;")), grammar(&in_xml)] {
        assert_eq!(only(&grammar, "d d e").1, 0.25 * 0.75);
        assert_eq!(only(&grammar, "d d d e e").1, 0.75 * 0.25 * 0.25 * 0.75);
        assert_eq!(only(&grammar, "d d d d e").1, 0.75 * 0.75 * 0.75);
        assert!(parses(&grammar, "d e").is_empty() && parses(&grammar, "d d d d d e").is_empty());
    }
}

#[test]
fn faults_and_passed_limits_are_named() {
    let entity =
        format!("<!DOCTYPE grammar [<!ENTITY e SYSTEM 'words.txt'>]>{}", xml("<rule id='s'>&e;</rule>"));
    for (text, parts) in [
        (format!("{JSGF}public <s> = <colur>;\n<colour> = red;"), [":3:14", "mean `<colour>`"]),
        (format!("{JSGF}public <s> = a\n<t> = b;"), [":4:5", "`;`"]),
        (format!("{JSGF}public <s> = a | ;"), [":3:18", "expected a word"]),
        (format!("{JSGF}public <s> = (a];"), [":3:16", "`[`"]),
        (format!("{JSGF}public <s> = /0,5/ a;"), [":3:15", "decimal comma"]),
        (format!("{JSGF}public <s> = “a b”;"), [":3:14", "curly"]),
        (format!("{JSGF}public <s> = {};", "(".repeat(100_000)), [":3:214", "--max-nesting"]),
        (format!("{ABNF}$s = a<0-99999999999999999999999>;"), [":3:7", "--max-repeat"]),
        (format!("{ABNF}$s = {};", "a<9999> ".repeat(101)), ["sum", "--max-repeat"]),
        (format!("{ABNF}$s = $<http://example.invalid/g.gram>;"), [":3:6", "not a local file"]),
        (xml(&format!("<rule id='s'>{}", "<item>".repeat(100_000))), [":2:", "--max-nesting"]),
        (xml("<rule id='s'>a</item>"), [":2:15", "malformed XML"]),
        (entity, [":2:14", "`&e;`"]),
    ] {
        assert_mentions(&refusal(&text), &parts);
    }
}

#[test]
fn nesting_is_bounded_by_its_limit_alone() {
    let mut options = GrammarOptions::default();
    options.limits.max_nesting = usize::MAX;
    let text = format!("{JSGF}public <s> = {}a{};", "[".repeat(20_000), "]".repeat(20_000));
    assert_eq!(Grammar::from_text(&text, &options).unwrap().rules().len(), 2 + 2 * 20_000);
}

#[test]
fn imports_resolve_by_scope_and_may_be_mutual() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, format!("#JSGF V1.0;\n{text}")).unwrap();
        Grammar::load(path, &GrammarOptions::default()).map_err(|error| error.to_string())
    };
    load("p/a.gram", "grammar p.a; public <x> = <own>; <own> = one; public <spare> = more;").unwrap();
    load("b.gram", "grammar b; public <x> = two [<m.s>];").unwrap_err();
    let imports = "grammar m; import <p.a.*>; import <b.x>;";
    assert_mentions(&load("m.gram", &format!("{imports} public <s> = <x>;")).unwrap_err(), &["ambiguous"]);
    assert_mentions(
        &load("m.gram", &format!("{imports} public <s> = <p.a.own>;")).unwrap_err(),
        &["not public"],
    );
    let mut main = load("m.gram", &format!("{imports} public <s> = <a.x> | <b.x>;")).unwrap();
    assert_eq!(only(&main, "two one").0, "(s (x two (s (x (own one)))))");
    assert_eq!((main.files().len(), main.knows("more")), (3, false));
    main.apply(main.plan_add("<s> = <spare>;").unwrap());
    assert_eq!(only(&main, "more").0, "(s (spare more))");
}

#[test]
fn an_edit_redefines_whole_rules_and_equals_a_fresh_load() {
    let (s, t) = ("public <s> = [please] <city>+;", "public <t> = bye {b};");
    let mut live = grammar(&format!("{JSGF}{s} <city> = (oslo | rome) {{old}} [now];"));
    let mut step = |plan: fn(&Grammar, &str) -> Result<_, _>, edit: &str, whole: String| {
        let edit: chartlog_parsers::model::Edit = plan(&live, edit).unwrap();
        assert!(edit.rules.iter().all(|(rule, _)| !rule.lhs().starts_with('s')));
        live.apply(edit);
        assert_eq!(live.plan_load(&format!("{JSGF}{whole}")).unwrap().rules, []);
    };
    step(Grammar::plan_add, "<city> = oslo | bern*;", format!("{s} <city> = oslo | bern*;"));
    for removal in ["<t>", t] {
        step(Grammar::plan_add, t, format!("{t} {s} <city> = oslo | bern*;"));
        step(Grammar::plan_remove, removal, format!("{s} <city> = oslo | bern*;"));
    }
    for missing in ["<t>", "<city> = oslo;"] {
        assert_mentions(&live.plan_remove(missing).unwrap_err().to_string(), &["no rule", missing]);
    }
}

#[test]
fn srgs_edits_are_in_the_grammars_own_form() {
    for (text, edit) in
        [(format!("{ABNF}$s = a;"), "$s = b<2>;"), (xml("<rule id='s'>a</rule>"), "<rule id='s'>b b</rule>")]
    {
        let mut live = grammar(&text);
        live.apply(live.plan_add(edit).unwrap());
        assert_eq!((only(&live, "b b").1, live.knows("a")), (1.0, false));
    }
}
