//! Reading GBNF, and parsing under it.

use crate::{assert_close, grammar, normalized};
use chartlog_parsers::authoring::{Suite, snapshot};
use chartlog_parsers::session::Status;
use chartlog_parsers::{Algorithm, Grammar, GrammarOptions, Options, Parser, SemiringKind, Session, Wanted};

fn session(grammar: Grammar, semiring: SemiringKind) -> Session {
    let mut options = Options::default();
    options.semiring = semiring;
    Session::with_options(grammar, &options).unwrap()
}

fn counts(text: &str, sentences: &[&str]) -> Vec<u64> {
    let mut session = session(grammar(text), SemiringKind::Counting);
    sentences.iter().map(|text| session.set(&[text]).unwrap().count.unwrap().to_u64().unwrap()).collect()
}

#[test]
fn classes_and_escapes_match_their_characters() {
    assert_eq!(counts(r"root ::= [^a-c\x30-]", &["a", "0", "-", "d", " ", "🐈"]), [0, 0, 0, 1, 1, 1]);
    assert_eq!(counts(r#"root ::= "\"\u00e9\U0001F408\n#" . # a comment"#, &["\"é🐈\n#\n"]), [1]);
    assert_eq!(
        counts(r#"root ::= "a" | [a-z] | [\]^[]"#, &["a", "b", "]", "^", "[", "\\"]),
        [2, 1, 1, 1, 1, 0]
    );
    assert_eq!(grammar("root ::= [cab] [a-c] [一-鿿]").vocabulary().len(), 2);
}

#[test]
fn nothing_in_a_text_is_normalised() {
    assert_eq!(counts("root ::= \"e\u{301}\u{a0}\"", &["e\u{301}\u{a0}", "é\u{a0}", "e\u{301} "]), [1, 0, 0]);
}

#[test]
fn a_rule_goes_on_inside_brackets_and_beside_a_bar() {
    let text = "item ::=\n \"a\" |\n \"b\"\n | (\"c\" # more\n \"d\") |\nroot ::= item \"!\"";
    assert_eq!(counts(text, &["a!", "b!", "cd!", "!", "c!"]), [1, 1, 1, 1, 0]);
}

#[test]
fn each_count_of_a_repeat_has_one_derivation() {
    let texts: Vec<String> = (0..15).map(|count| "ab".repeat(count)).collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let repeats =
        [("{5}", 5, 5), ("{2,12}", 2, 12), ("{,7}", 0, 7), ("{3,}", 3, 99), ("+", 1, 99), ("{0}", 0, 0)];
    for (repeat, least, most) in repeats {
        let expected: Vec<u64> = (0..15).map(|count| u64::from((least..=most).contains(&count))).collect();
        assert_eq!(counts(&format!("root ::= \"ab\"{repeat}"), &texts), expected, "{repeat}");
    }
    assert!(grammar(r#"root ::= "a"{0,1000000000}"#).rules().len() < 5 * 30);
}

#[test]
fn a_class_weighs_as_its_members_do() {
    for algorithm in ["earley", "cky"] {
        let mut options = Options::default();
        options.algorithm = Some(Algorithm::load(algorithm).unwrap());
        let mut digits = Session::with_options(grammar("root ::= [0-9] [0-9]?"), &options).unwrap();
        assert_close(digits.state().log_prefix, 110.0);
        assert_close(digits.push("7").unwrap().log_prefix, 11.0);
        assert_close(digits.next().unwrap().top(1)[0].log_p, 10.0 / 11.0);
    }
    assert_close(session(grammar("root ::= [0-9] ."), SemiringKind::Viterbi).state().log_prefix, 1.0);
    let mut scaled = session(normalized("root ::= [0-9]{0,4} \"!\"*"), SemiringKind::Inside);
    assert_close(scaled.state().log_prefix, 1.0);
    assert_close(scaled.push("42!").unwrap().log_weight, 0.2 * 0.01 * 0.25);
}

#[test]
fn samples_are_drawn_from_whole_classes() {
    let mut parser = Parser::new(grammar(r#"root ::= "x" ([a-d] | "a" @4)"#), &Options::default()).unwrap();
    let samples = parser.generate(&["x"], 4000, 1).unwrap();
    for (text, share) in [("xa", 0.625), ("xb", 0.125), ("xc", 0.125), ("xd", 0.125)] {
        let drawn = samples.iter().filter(|sample| sample.words.concat() == text).count();
        assert!((drawn as f64 / 4000.0 - share).abs() < 0.03, "{text} was drawn {drawn} times");
    }
    samples.iter().filter(|it| &*it.words[1] == "c").for_each(|it| assert_close(it.log_weight, 1.0));
}

#[test]
fn a_tree_has_only_named_rules() {
    let mut parser = Parser::new(grammar("root ::= (d \",\")+\nd ::= [0-9]"), &Options::default()).unwrap();
    let mut wanted = Wanted::default();
    wanted.best = 1;
    assert_eq!(parser.parse(&["1,2,"], wanted).unwrap().best[0].tree.to_string(), "(root (d 1) , (d 2) ,)");
}

#[test]
fn an_alternative_comes_and_goes_with_its_helpers() {
    let mut session = session(grammar(r#"root ::= "a"+"#), SemiringKind::Inside);
    let before = session.grammar().rules().len();
    assert_eq!(session.push("a1").unwrap().status, Status::Dead);
    session.add_rule(r#"root ::= "a"+ [0-9]{1,9} @0.5"#).unwrap();
    assert_close(session.state().log_weight, 0.5);
    session.remove_rule(r#"root ::= "a"+ [0-9]{1,9}"#).unwrap();
    assert_eq!((session.state().status, session.grammar().rules().len()), (Status::Dead, before));
    assert_eq!(session.remove_rule(r#"root ::= "b""#).unwrap_err().message(), r#"no rule root ::= "b""#);
}

#[test]
fn a_printed_grammar_and_a_snapshot_keep_their_weights() {
    let text = r#"root ::= ("\n" @3 | [^"\]-] x){1,3} @2 | "" @0.5
                  x ::= "\\"? | ."#;
    for original in [grammar(text), normalized(text)] {
        let restored = snapshot::restore(&snapshot::save(&original).unwrap()).unwrap();
        let copies = [grammar(&original.to_string()), restored];
        let state = |grammar| session(grammar, SemiringKind::Inside).push("\na\\").unwrap();
        let expected = state(original);
        for copy in copies.map(state) {
            assert_close(copy.log_weight, expected.log_weight.exp());
            assert_close(copy.log_prefix, expected.log_prefix.exp());
        }
    }
}

#[test]
fn a_suite_holds_texts() {
    let mut session = session(grammar(r#"root ::= "a  b" "\n"?"#), SemiringKind::Counting);
    let verdicts = Suite::from_text("a  b\n* a b\n1 : `a  b\\n`\n* ` a  b`").judge(&mut session).unwrap();
    assert_eq!(Vec::from_iter(verdicts.iter().map(|verdict| verdict.passed())), [true; 4]);
}

#[test]
fn a_fault_is_named_at_its_place() {
    let faults = [
        ("root ::= \"a\nb ::= \"b\"", "1:10: this quote is never closed"),
        ("root ::= (\"a\"\nb ::= \"b\"", "1:10: this bracket is never closed"),
        ("root ::= [a", "1:10: this class is never closed"),
        ("root ::= [z-a]", "1:11: this range ends before it begins"),
        ("root ::= []", "1:10: this class has no characters"),
        (r"root ::= [\d]", "1:11: unknown escape"),
        (r#"root ::= "\uD800""#, "1:11: Unicode has no such character"),
        (r#"root ::= "a"{3,2}"#, "1:13: the greatest count is below the least"),
        (r#"root ::= "a" @-1"#, "1:15: the weight `-1` is negative"),
        (r#"root ::= "a" @1 "b""#, "1:17: expected the alternative to end"),
        ("root ::= 'a'", "1:10: expected a literal"),
        ("root ::= a\nb \"c\"", "2:3: expected `::=`"),
        ("root ::= a\nroot ::= b", "2:1: `root` is defined twice"),
        (&format!("root ::= {}", "(".repeat(9999)), "--max-nesting"),
    ];
    for (text, expected) in faults {
        let message = Grammar::from_text(text, &GrammarOptions::default()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
