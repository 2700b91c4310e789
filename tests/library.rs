//! Suites and the listener, as a user of the library calls them.

use chartlog::{
    Grammar, GrammarOptions, Hypothesis, Listener, ListenerOptions, Options, SemiringKind, Session, Status,
    Suite, Verdict,
};

fn grammar(text: &str) -> Grammar {
    Grammar::from_text(text, &GrammarOptions::default()).unwrap()
}

fn counting(text: &str) -> Session {
    let mut options = Options::default();
    options.semiring = SemiringKind::Counting;
    options.limits.max_words = 4;
    Session::with_options(grammar(text), &options).unwrap()
}

fn passed(suite: &Suite, session: &mut Session) -> Vec<bool> {
    suite.judge(session).unwrap().iter().map(Verdict::passed).collect()
}

#[test]
fn verdicts_follow_the_edits() {
    let mut session = counting("S -> S S | 'a'");
    let suite = Suite::from_text("# Catalan numbers\n2 : a a a\n5 : a a a a\n* b\nb a\ninf : a");
    assert_eq!(passed(&suite, &mut session), [true, true, true, false, false]);
    session.add_rule("S -> 'b'").unwrap();
    assert_eq!(passed(&suite, &mut session), [true, true, false, true, false]);
    session.add_rule("S -> S").unwrap();
    assert_eq!(passed(&suite, &mut session), [false, false, false, true, true]);
}

#[test]
fn a_sentence_that_passes_a_limit_fails_alone() {
    let verdicts = Suite::from_text("* a a a a a\n\na").judge(&mut counting("S -> 'a'")).unwrap();
    assert!(verdicts[0].count.is_err() && !verdicts[0].passed());
    assert_eq!((verdicts[1].line, verdicts[1].passed()), (3, true));
}

#[test]
fn a_suite_closes_only_its_own_streams() {
    let mut session = counting("S -> 'a'");
    session.stream("mine").push("a").unwrap();
    Suite::from_text("a\nb").judge(&mut session).unwrap();
    let verdicts = Suite::from_text("a a").judge(&mut session).unwrap();
    assert_eq!(session.streams().collect::<Vec<_>>(), [&verdicts[0].stream, "mine"]);
    assert_eq!(session.stream(&verdicts[0].stream).rejection().unwrap().unwrap().at, 1);
}

#[test]
fn a_suite_refuses_a_session_that_does_not_count() {
    let error = Suite::from_text("a").judge(&mut Session::new(grammar("S -> 'a'")).unwrap()).unwrap_err();
    assert!(error.message().contains("counting"));
}

fn listener(listening: &ListenerOptions) -> Listener {
    let rules = "S -> 'stop' [0.1] | 'go' [0.6] | 'go' 'home' [0.3]";
    Listener::new(grammar(rules), &Options::default(), listening).unwrap()
}

#[test]
fn a_command_is_done_once_nothing_can_follow() {
    let mut listening = ListenerOptions::default();
    listening.skip = vec!["uh".to_owned()];
    listening.next = true;
    let mut listener = listener(&listening);
    let reply = listener.hear(&Hypothesis::new("Uh, go", false)).unwrap();
    assert_eq!((reply.state.status, reply.done, reply.is_final), (Status::Complete, false, false));
    assert_eq!(reply.next.unwrap().top(2)[1].word, Some("home"));
    let reply = listener.hear(&r#"{"text":"Go home."}"#.parse().unwrap()).unwrap();
    assert!(reply.done && reply.is_final);
    assert_eq!(reply.best[0].tree.to_string(), "(S go home)");
}

#[test]
fn confidence_times_weight_chooses_among_sentences() {
    let mut listener = listener(&ListenerOptions::default());
    let mut choose = |alternatives: &[(&str, Option<f64>)]| {
        listener.hear(&Hypothesis::with_alternatives(alternatives, true)).unwrap().alternative
    };
    assert_eq!(choose(&[("top", Some(0.7)), ("stop", Some(0.2)), ("go", Some(0.1))]), Some(2));
    assert_eq!(choose(&[("stop", Some(0.9)), ("go", Some(0.1))]), Some(0));
    assert_eq!(choose(&[("go", None), ("Go!", None)]), Some(0));
    assert_eq!(choose(&[]), None);
}
