//! Floats, text, computed weights, and functions that fail.

use crate::{o, run_under, runtimes, shown};
use chartlog::{Database, Program, SemiringKind, Term};

#[test]
fn numbers_and_text() {
    for (term, value) in [
        ("7 / 2", "3"),
        ("7 / 2.0", "3.5"),
        ("-7.5 mod 2", "0.5"),
        ("0.1 + 0.2", "0.30000000000000004"),
        ("@max(1, 0.5) * -0.0", "0.0"),
        ("[@floor(-1.5), @ceil(1.2), @round(2.5), @abs(-3), @to_float(2)]", "[-2, 2, 3, 3, 2.0]"),
        (
            "[@pow(2, 62), @pow(2, -1), @pow(-1, 9999999999), @sqrt(9), @log(@exp(0))]",
            "[4611686018427387904, 0.5, -1, 3.0, 0.0]",
        ),
        ("@concat(a, 1, \"é\", 2.5)", "\"a1é2.5\""),
        ("[@length(\"héé\"), @substring(\"héllo\", 1, 3), @substring(ab, 1, 9)]", "[3, éll, b]"),
        ("[@upper(ab), @lower(\"É\"), @trim(\" a \"), @replace(banana, an, o)]", "[\"AB\", é, a, booa]"),
        ("[@split(\"a,,b\", \",\"), @to_number(\"078\"), @to_string(7)]", "[[a, \"\", b], 78, \"7\"]"),
    ] {
        assert_eq!(o(&format!("o({term}).")), format!("o({value})"));
    }
    for term in ["1 / 0.0", "@sqrt(-1)", "@log(0)", "@to_number(nan)", "@length([])", "1.5 + a"] {
        assert_eq!(o(&format!("o({term}).")), "", "{term}");
    }
    assert!(o("o(1e308 * 10).").contains("a float passed"));
    assert!(o("o(a). o(@concat(X, X)) :- o(X).").contains("a text passed"));
    assert!(o("o if @matches(a, \"a)(b\").").contains("regular expression"));
    let words = "w(cat). w(cart). w(scat). w(dog).";
    assert_eq!(o(&format!("{words} o(W) :- w(W), @matches(W, \"c.*t\"), not @contains(W, r).")), "o(cat)");
    assert_eq!(o(&format!("{words} o(W) :- w(W), @ends_with(W, at), not @starts_with(W, c).")), "o(scat)");
    assert_eq!(
        o("n(1). n(1.0). n(2.5). n(0.5). n(a). o(X) :- n(X) if X >= 1, X <= 2.5."),
        "o(1) o(1.0) o(2.5)"
    );
}

#[test]
fn a_function_fails_only_where_the_rest_of_its_rule_holds() {
    let facts = "n(4000000000). n(3). small(3). big(4000000000).";
    for guard in ["X < 100", "small(X)", "not big(X)", "small(Z), X <= Z", "X / 100 = 0"] {
        for square in ["Y = X * X", "T = X * X + 1, Y = T - 1, Y > 0"] {
            assert_eq!(o(&format!("{facts} o(Y) :- n(X) if {square}, {guard}.")), "o(9)");
            assert_eq!(o(&format!("{facts} o(Y) :- n(X) if {guard}, {square}.")), "o(9)");
        }
        assert_eq!(o(&format!("{facts} o(X * X) :- n(X) if {guard}.")), "o(9)");
    }
    for body in ["Y = X * X, X > 100", "X > 100, Y = X * X", "Y = X * X, Y > 0, big(X)"] {
        assert!(o(&format!("{facts} o(Y) :- n(X) if {body}.")).contains("64 bits"), "{body}");
    }
}

#[test]
fn a_sum_of_floats_is_not_run_backwards() {
    let program = Program::from_text("p", ".input n/1, k/1\no(X + 0.2) :- n(X) if k(_).").unwrap();
    for options in runtimes(SemiringKind::Counting) {
        let mut database = Database::new(&program, &options).unwrap();
        database.insert("n", &[Term::float(0.1).unwrap()], None).unwrap();
        (0..2).for_each(|key| database.insert("k", &[key.into()], None).unwrap());
        database.commit().unwrap();
        database.remove("k", &[0.into()]).unwrap();
        database.commit().unwrap();
        assert_eq!(shown(&program, &mut database), "1 :: o(0.30000000000000004)");
    }
}

#[test]
fn a_weight_may_be_computed() {
    let run = |semiring, rule: &str| {
        let text =
            format!("r(a, b, 0.5). r(a, b, 0.25). r(b, c, 2). r(c, d, 0). r(d, e, -1).\n{rule}\n.output o");
        run_under(semiring, "p", &text).unwrap_or_else(|error| error.to_string())
    };
    let copy = "W :: o(X) if r(X, _, W), X != d.";
    assert_eq!(run(SemiringKind::Inside, copy), "0.75 :: o(a) 2 :: o(b)");
    assert_eq!(run(SemiringKind::Counting, copy), "2 :: o(a) 1 :: o(b)");
    assert_eq!(run(SemiringKind::Boolean, copy), "o(a) o(b)");
    assert!(run(SemiringKind::Viterbi, "W :: o(X) if r(X, _, W).").contains("negative"));
    assert!(run(SemiringKind::Inside, "X :: o(X) if r(X, _, _).").contains("not a finite number"));
    assert_eq!(
        run(SemiringKind::Tropical, "o(a). 2 * W :: o(Y) :- o(X), r(X, Y, W)."),
        "0 :: o(a) 0.5 :: o(b) 4.5 :: o(c) 4.5 :: o(d) 2.5 :: o(e)"
    );
}
