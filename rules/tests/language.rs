//! What the rule language accepts, and what it says of the rest.

use chartlog_rules::{Program, Source, Term};

fn parse(text: &str) -> Result<Program, String> {
    Program::parse(&Source::new("p.rules", text)).map_err(|error| error.to_string())
}

#[test]
fn reads_every_form() {
    let program = parse(
        r#"% A comment.
        .input edge, blocked/1
        .output path
        .key path(X, _) order -X
        0.5 :: edge(a, "b c").
        -1e-3 :: edge(f(1, [x, y]), -2).
        path(X, Y) :- edge(X, Y).
        path(X, Z) :- path(X, Y), edge(Y, Z) if X != Z, not blocked(Y).
        node(X) if edge(X, _), not path(_, X).
        size(N mod 2, H) if path([H|_], M), N = @max(M, 0) * (2 + M).
        ready."#,
    )
    .unwrap();
    assert_eq!(program.rules().len(), 7);
    assert_eq!(program.rules()[1].weight, Some(-0.001));
    let stratum = |name| program.relation(name).unwrap().stratum;
    assert!(stratum("edge") < stratum("path") && stratum("path") < stratum("node"));
}

#[test]
fn errors_point_at_the_fault() {
    for (text, message) in [
        ("q(a).\np(X, Y) :- q(X).", "p.rules:2:6: unsafe variable `Y`"),
        ("q(a).\np(X) :- q(X) if not q(Y).", "p.rules:2:23: unsafe variable `Y`"),
        ("q(1).\np(X) :- q(X + 1).", "p.rules:2:3: unsafe variable `X`"),
        ("q(1).\np(X) :- q(X) if X < Y.", "p.rules:2:21: unsafe variable `Y`"),
        ("p(_).", "p.rules:1:3: unsafe variable `_`"),
        ("q(a).\np(X) :- q(X, X).", "p.rules:2:9: wrong arity: `q` has 1 columns, but 2 here"),
        ("edge(a).\np(X) :- edeg(X).", "p.rules:2:9: undefined relation `edeg` (did you mean `edge`?)"),
        (".output p", "p.rules:1:9: undefined relation `p`"),
        ("p if not q.\nq :- p.", "p.rules:1:10: unstratified negation"),
        ("p(a)\nq(b).", "p.rules:2:1: expected `.` to end the rule, found `q`"),
        ("p(\"a).", "p.rules:1:3: this quote is not closed"),
        ("p(9223372036854775808).", "p.rules:1:3: expected a 64-bit integer"),
        ("p(1e999).", "p.rules:1:3: expected a finite float"),
        ("p(N) if N = count { p(_) }.", "p.rules:1:21: unstratified aggregate"),
        ("e(1, 2).\nd(X, N) if N = count { e(X, _) }.", "p.rules:2:26: unsafe variable `X`: nothing outside"),
        ("e(1).\nd(N) if N = sum Y { e(X) }.", "p.rules:2:17: unsafe variable `Y`"),
        ("e(1).\nW :: d(X) if e(X).", "p.rules:2:1: unsafe variable `W`"),
        ("e(1).\nd(N) if d(X), N = count { e(Y), Y < X }.", "p.rules:2:19: this `count` only tests `X`"),
        ("1e999 :: p.", "p.rules:1:1: expected a finite weight"),
        ("p(a).\n.key p(X) order Y", "p.rules:2:17: an order can use only the variables of its key"),
        (".decl p", "p.rules:1:1: unknown directive"),
        ("p(@mx(1, 2)).", "did you mean `@max`?"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn deep_terms_are_refused() {
    for (open, close) in [("f(", ")"), ("[", "]"), ("-", ""), ("1+", ""), ("[X|", "]")] {
        let text = format!("p({}X{}).", open.repeat(100_000), close.repeat(100_000));
        assert!(parse(&text).unwrap_err().contains("nests more than"), "{open}");
    }
    // Neither the brackets nor any one chain is too long, but each chain stands on the one before.
    let sum = (1..150).fold("1".to_owned(), |sum, length| format!("({sum}{})", "+1".repeat(length)));
    assert!(parse(&format!("p({sum}).")).unwrap_err().contains("nests more than"));
    parse(&format!("p(1{}).", "+1".repeat(150))).unwrap();
}

#[test]
fn a_very_long_name_is_not_compared_with_others() {
    let stem = "a".repeat(1000);
    assert!(!parse(&format!("{stem}b.\np :- {stem}c.")).unwrap_err().contains("did you mean"));
}

#[test]
fn the_line_of_an_error_is_shown_without_its_control_characters() {
    let error = Program::parse(&Source::new("p", "p(\"\u{1b}[2J\") q. % \u{7}")).unwrap_err().render(false);
    assert!(error.contains("| p(\"\u{fffd}[2J\") q. % \u{fffd}\n  |           ^\n"), "{error}");
}

#[test]
fn an_error_in_the_indent_of_a_wide_line_is_shown() {
    let source = Source::new("p", "\t".repeat(11) + &"語".repeat(50));
    assert!(source.error(0..0, "here").render(false).contains(&"語".repeat(40)));
}

#[test]
fn a_printed_term_reads_back() {
    let odd = ["a", "A", "if", "", "x \"y\"\n\\", "12", "é"].map(Term::from);
    let term =
        Term::compound("F g", [Term::list(odd), Term::Int(i64::MIN), Term::parse("", "[a|b]").unwrap()]);
    assert_eq!(Term::parse("term", &term.to_string()).unwrap(), term);
}
