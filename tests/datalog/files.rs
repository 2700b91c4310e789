//! Fact files as people save them: the clean file's rows, or a message with the line and the cause.

use crate::{folder, options, shown};
use chartlog::SemiringKind::{self, Boolean, Inside, Tropical};
use chartlog::{Database, Limits, Program};

const TYPED: &str = ".input e(city: symbol, size: number)\no(X, Y) :- e(X, Y).";
const NAMED: &str = ".input e(src, dst)\no(X, Y) :- e(X, Y).";
const PLAIN: &str = ".input e\no(X, Y) :- e(X, Y).";
const SOUFFLE: &str = ".decl e, o(a: symbol, b: symbol)\n.input e\n.output o\no(x, y) :- e(x, y).";

/// The rows, and the messages without their folder.
fn read(semiring: SemiringKind, program: &str, files: &[(&str, &str)]) -> (String, String) {
    let (folder, program) = (folder(files), Program::from_text("p", program).unwrap());
    let mut database = Database::new(&program, &options(semiring)).unwrap();
    let error = database.insert_files(&folder, None, &Limits::default()).err();
    database.commit().unwrap();
    let messages: Vec<String> =
        database.take_warnings().iter().chain(&error).map(ToString::to_string).collect();
    (
        shown(&program, &mut database),
        messages.join("\n").replace(&format!("{}/", folder.path().display()), ""),
    )
}

/// Each case has a file, its rows, and the start of a message; or no message at all.
fn check(semiring: SemiringKind, program: &str, cases: &[(&str, &str, &str, &str)]) {
    for &(name, text, rows, message) in cases {
        let (found, messages) = read(semiring, program, &[(name, text)]);
        let has_message = messages.lines().any(|line| line.starts_with(&format!("{name}:{message}")));
        assert!(
            found == rows && if message.is_empty() { messages.is_empty() } else { has_message },
            "{text:?}: {found}\n{messages}"
        );
    }
}

#[test]
fn a_table_gives_the_same_rows_however_it_is_saved() {
    let rows = r#"o("New York", 2.5) o(oslo, 78)"#;
    let clean = [
        ("e.facts", "New York\t2.5\noslo\t078\n"),
        ("e.facts", "city\tsize\nNew York\t2.5\noslo\t78"),
        ("e.facts", "New York,2.5\noslo,78\n"),
        ("e.tsv", "\u{feff}\"City\"\t\"Size\"\r\n\"New York\"\t2.5\r\n\r\noslo\t\"78\"\r\n"),
        ("e.csv", "Cities of 2020,\n,\ncity,size\nNew York, 2.5\n \"oslo\" ,78\n,\n"),
        ("e.csv", "sep=;\nsize;note;city\n2.5;\"a;\n\"\"b\"\"\";New York\n78;;oslo\n"),
        ("e.csv", ",city,size\n0,New York,2.5\n,city,size\n1,oslo,78\n"),
    ];
    check(Boolean, TYPED, &clean.map(|(name, text)| (name, text, rows, "")));
    check(
        Boolean,
        TYPED,
        &[
            (
                "e.facts",
                "Town\tPeople\nNew York\t2.5\noslo\t78\n",
                rows,
                "1:1: this line is skipped as a header",
            ),
            (
                "e.facts",
                "Big cities\nNew York\t2.5\noslo\t78\n",
                rows,
                "1:1: this line is skipped as a title",
            ),
            (
                "e.csv",
                "New York,2.5\noslo,78\nTotal: 2 cities\n",
                rows,
                "3:1: this line is skipped as a total",
            ),
            (
                "e.csv",
                "a,1\nTotal,1\n",
                r#"o("Total", 1) o(a, 1)"#,
                "2:1: this line is read as a fact, although it may be a total",
            ),
            (
                "e.csv",
                "a;1\nb;2,5\n",
                "",
                "2:1: the column `size` of `e` has the type `number`, and \"2,5\" is none (write a decimal",
            ),
            ("e.csv", "a,NA\nb,2\n", "", "1:1: the column `size` of `e` has the type `number`, and \"NA\""),
            ("e.csv", "a,1\n\"b,2\nc,3\n", "", "2:1: a quote on this line is never closed"),
            ("e.csv", "a,1\n\"b\"c,2\n", "", "2:1: a quoted column on this line goes on"),
            ("e.csv", "city,size\na,1,234\n", "", "2:1: the header has 2 columns, but this line has 3"),
            ("e.csv", "size,town\n1,a\n", "", "1:1: this header has \"size\" as column 1"),
        ],
    );
}

#[test]
fn a_header_that_nothing_shows_draws_a_warning() {
    let [with, without] = ["o(a, b) o(b, c) o(from, to)", "o(a, b) o(b, c)"];
    check(Boolean, NAMED, &[("e.facts", "dst\tsrc\nb\ta\nc\tb\n", without, "")]);
    check(
        Boolean,
        PLAIN,
        &[
            ("e.facts", "a\tb\nb\tc\n", without, ""),
            ("e.csv", "a,b\nb,c\n", without, ""),
            ("e.csv", ",0,1\n0,a,b\n1,b,c\n", without, "1:1: this line is skipped as a header"),
            (
                "e.facts",
                "from\tto\na\tb\nb\tc\n",
                with,
                "1:1: this line is read as a fact, although it may be a header",
            ),
            ("e.csv", "from,to\na,b\nb,c\n", without, "1:1: this line is skipped as a header"),
            ("e.csv", "oui,non\na,b\n", "o(a, b) o(oui, non)", "1:1: this line is read as a fact"),
            ("e.facts", "a b\n", "", "1:1: `e` has 2 columns"),
        ],
    );
}

#[test]
fn a_file_for_souffle_means_what_it_means_there() {
    check(
        Boolean,
        SOUFFLE,
        &[
            ("e.facts", "a\tb\nb\t007\n", r#"o(a, b) o(b, "007")"#, ""),
            ("e.facts", "\"c\"\t d \n", r#"o("\"c\"", " d ")"#, ""),
            ("e.facts", "a\tc\t0\tx\n", "o(a, c)", "1:1: `e` has 2 columns, so the rest"),
            ("e.csv", "a,b\n\"c\",1\n", r#"o(c, "1")"#, ""),
        ],
    );
    check(Tropical, SOUFFLE, &[("e.facts", "a\tc\t2\n", "2 :: o(a, c)", "")]);
}

#[test]
fn doubtful_weights_are_named() {
    check(Boolean, PLAIN, &[("e.facts", "a\tb\t0\n", "", "1:1: the last column is read as a weight")]);
    check(
        Tropical,
        PLAIN,
        &[
            ("e.facts", "a\tb\tNA\nb\tc\t1\n", "", "1:1: \"NA\" is not a weight"),
            ("e.facts", "a\tb\t\nb\tc\t1\n", "", "1:1: the weight \"\" on this line is empty"),
            ("e.facts", "a\tb\t\n", "0 :: o(a, b)", "1:1: the weight \"\" on this line is empty"),
            ("e.facts", "a\tb\t1\nb\tc\n", "1 :: o(a, b) 0 :: o(b, c)", "2:1: this line has no weight"),
            ("e.csv", "x,y,cost\na,b,3\na,b,2\na,b,4\n", "2 :: o(a, b)", ""),
        ],
    );
    check(Inside, NAMED, &[("e.csv", "weight,src,dst\n0.5,a,b\n0.25,a,b\n", "0.75 :: o(a, b)", "")]);
}

#[test]
fn a_numeral_is_a_number_or_draws_a_warning() {
    let (big, facts) = ("big(X) :- n(X) if X > 100.", "078\n9\n2.5\n");
    check(Boolean, &format!(".input n(number)\n{big}"), &[("n.facts", facts, "", "")]);
    let symbols = r#"big("078") big("2.5")"#;
    check(
        Boolean,
        &format!(".input n\n{big}"),
        &[
            ("n.facts", facts, symbols, "1:1: \"078\" in column 1 of `n` is read as a symbol"),
            ("n.facts", facts, symbols, "3:1: \"2.5\""),
        ],
    );
    check(Boolean, ".input n\no(X) :- n(X).", &[("n.facts", "078\n1.10\n", r#"o("078") o("1.10")"#, "")]);
    check(
        Boolean,
        ".input n\n.output o\nd(2 * X) :- n(X). o(sum X { d(X) }).",
        &[("n.facts", "9\n2.50\n", "o(23.0)", "")],
    );
    check(Tropical, ".input e\nW :: o(X) if e(X, W).", &[("e.facts", "a\t1.5\n", "1.5 :: o(a)", "")]);
    check(Boolean, ".input n(float)\no if n(2).", &[("n.facts", "2\n", "o", "")]);
    check(
        Boolean,
        ".input n(integer)\no(X) :- n(X).",
        &[("n.facts", "2.0\n", "o(2)", ""), ("n.facts", "2.5\n", "", "1:1: column 1")],
    );
}

#[test]
fn two_files_read_a_quoted_text_alike() {
    let join = |a, b| read(Boolean, ".input a, b\no(Y) :- a(X), b(X, Y).", &[a, b]).0;
    assert_eq!(join(("a.facts", "\"hi\"\n"), ("b.facts", "\"hi\"\tk\n")), "o(k)");
    assert_eq!(join(("a.csv", "\"hi\"\n"), ("b.facts", "\"hi\"\tk\n")), "o(k)");
    assert_eq!(join(("a.facts", "\"hi\"\n"), ("b.facts", "hi\tk\n")), "o(k)");
    assert_eq!(join(("a.facts", "\"hi\"\nho\n"), ("b.facts", "\"hi\"\tk\nhi\tl\n")), "o(k)");
    assert_eq!(join(("a.facts", "6\" nail\n"), ("b.facts", "\"6\"\" nail\"\tk\n")), "o(k)");
}

#[cfg(unix)]
#[test]
fn a_file_may_be_a_pipe() {
    let folder = folder(&[("p.rules", TYPED)]);
    std::os::unix::fs::symlink("/dev/stdin", folder.path().join("e.csv")).unwrap();
    let run = |limit, text| crate::run(&folder, &["p.rules", "--facts", ".", "--max-file-size", limit], text);
    assert_eq!(run("100", "size;city\n7;oslo\n"), ("o(oslo, 7).\n".into(), String::new()));
    assert!(run("100", "oslo;7\nrome;x\n").1.contains("e.csv:2:1"));
    assert!(run("100", &"oslo;7\n".repeat(15)).1.contains("--max-file-size"));
}

#[test]
fn a_point_that_may_set_off_thousands_draws_a_warning() {
    let warnings = |text| {
        let folder = folder(&[("p.rules", TYPED), ("e.csv", text)]);
        crate::run(&folder, &["p.rules", "--facts", "."], "").1
    };
    let warning = warnings("oslo;700\nrome;2.800\n");
    assert!(warning.contains("e.csv:2:1") && warning.contains("thousands"), "{warning}");
    assert_eq!(warnings("oslo;0.700\nrome;2.8\n") + &warnings("rome,2.800\n"), "");
}
