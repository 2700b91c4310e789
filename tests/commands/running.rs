//! `run`

use crate::Folder;
use serde_json::json;

const PATHS: (&str, &str) = (
    "p.rules",
    ".input edge\n.output path\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n",
);

fn example(name: &str, flags: &str) -> String {
    let text = std::fs::read_to_string(format!("{}/examples/rules/{name}.rules", env!("CARGO_MANIFEST_DIR")))
        .unwrap();
    let run = Folder::with(&[("p.rules", &text)]).run(&format!("run p.rules{flags}"), "");
    assert_eq!(run.status, Some(0), "{}", run.err);
    run.out
}

#[test]
fn the_examples_give_their_known_answers() {
    assert!(example("reachability", "").ends_with("path(mill, quay).\nstranded(island).\n"));
    assert!(
        example("shortest-paths", " --semiring tropical")
            .starts_with("11 :: distance(ash, ash).\n3 :: distance(ash, birch).\n")
    );
    assert_eq!(example("edit-distance", " --semiring tropical"), "3 :: distance.\n");
    assert_eq!(
        example("points-to", ""),
        "points(p, x).\npoints(q, y).\npoints(r, x).\npoints(s, y).\npoints(x, y).\n"
    );
    let step = |[rain, sun]: [f64; 2], [wet, dry]: [f64; 2]| {
        [(rain * 0.7 + sun * 0.4) * wet, (rain * 0.3 + sun * 0.6) * dry]
    };
    let likelihood: f64 = step(step([0.45, 0.1], [0.9, 0.2]), [0.1, 0.8]).iter().sum();
    let found: f64 = example("hmm", " --semiring inside").split(' ').next().unwrap().parse().unwrap();
    assert!((found - likelihood).abs() < 1e-15);
}

#[test]
fn the_best_proof_is_shown() {
    let proof = example("shortest-paths", " --semiring tropical --explain distance(ash,birch)");
    assert_eq!(
        proof,
        "distance(ash, birch)\n  distance(ash, cedar)\n    road(ash, cedar)\n  road(cedar, birch)\ncost 3\n"
    );
    assert_eq!(
        example("reachability", " --explain path(depot,island)"),
        "path(depot, island) has no proof\n"
    );
}

#[test]
fn facts_are_read_and_outputs_written_in_every_semiring() {
    let folder = Folder::with(&[PATHS, ("edge.facts", "a\tB c\t0.5\nB c\t7\t0.25\na\t7\t0.0625\n")]);
    for (semiring, value) in [
        ("boolean", ""),
        ("inside", "\t0.1875"),
        ("viterbi", "\t0.125"),
        ("counting", "\t2"),
        ("tropical", "\t0.0625"),
        ("viterbi-derivation", "\t0.125 :: edge(a, \"B c\"), edge(\"B c\", 7)"),
        ("n-best", "\t0.125 :: edge(a, \"B c\"), edge(\"B c\", 7); 0.0625 :: edge(a, 7)"),
    ] {
        assert_eq!(
            folder.run(&format!("run p.rules --facts . --output out --semiring {semiring}"), "").status,
            Some(0)
        );
        assert_eq!(folder.read("out/path.csv").lines().nth(1).unwrap(), format!("a\t7{value}"));
    }
    let forest = folder.run("run p.rules --facts . --semiring forest", "").out;
    assert!(
        forest.contains("path(a, 7) :- edge(a, 7). path(a, 7) :- path(a, \"B c\"), edge(\"B c\", 7)."),
        "{forest}"
    );
}

#[test]
fn updates_are_answered_with_what_changed() {
    let requests = [
        json!({"op": "insert", "relation": "edge", "row": ["b", "1"], "weight": 0.25}),
        json!({"op": "remove", "relation": "edge", "row": ["a", "b"]}),
        json!({"op": "remove", "relation": "edge", "row": ["a", "b"]}),
        json!({"op": "insert", "relation": "path", "row": ["a", "b"]}),
        json!({"op": "insert", "relation": "edge", "row": ["a"]}),
    ];
    let folder = Folder::with(&[PATHS, ("edge.facts", "a\tb\t0.5\n")]);
    let found = folder
        .run(
            "run p.rules --facts . --updates --semiring inside",
            &requests.map(|request| format!("{request}\n")).concat(),
        )
        .json();
    let change = |row, value| json!({"relation": "path", "row": row, "value": value});
    assert_eq!(
        found[0],
        json!({"ok": true, "changes": [change(json!(["a", 1]), json!(0.125)), change(json!(["b", 1]), json!(0.25))]})
    );
    assert_eq!(
        found[1]["changes"],
        json!([change(json!(["a", 1]), json!(null)), change(json!(["a", "b"]), json!(null))])
    );
    let errors: Vec<&str> = found[2..].iter().map(|reply| reply["error"].as_str().unwrap()).collect();
    assert_eq!(
        errors,
        ["no fact edge(a, b)", "`path` is not an input of the program", "`edge` has 2 columns, not 1"]
    );
}

#[test]
fn a_malformed_fact_gets_its_file_and_line() {
    for (line, cause) in [
        ("a b", "tabs"),
        ("a\tb\t0,5", "comma"),
        ("a\tb\tc", "not a weight"),
        ("a\tb\t-1", "negative"),
        ("a\tb\tnan", "finite"),
    ] {
        let run = Folder::with(&[PATHS, ("edge.facts", &format!("a\tb\t2\n\n{line}\n"))])
            .run("run p.rules --facts . --semiring inside", "");
        assert!(
            run.status == Some(2) && run.err.contains("edge.facts:3:1") && run.err.contains(cause),
            "{}",
            run.err
        );
    }
}

#[test]
fn an_endless_program_stops_and_names_the_relation_that_grew() {
    let run =
        Folder::with(&[("p.rules", "n(0).\nn(X + 1) :- n(X).\n")]).run("run p.rules --max-chart-size 5", "");
    assert!(run.status == Some(2) && run.out.is_empty(), "{}", run.err);
    assert!(
        run.err.contains(
            "p.rules:2:1: the chart passed the limit of 5 MB (--max-chart-size) while deriving `n`"
        ),
        "{}",
        run.err
    );
}

fn paths_of(facts: &str) -> String {
    let folder = Folder::with(&[PATHS, ("edge.facts", facts)]);
    assert_eq!(folder.run("run p.rules --facts . --output out --semiring inside", "").status, Some(0));
    folder.read("out/path.csv")
}

#[test]
fn quotes_are_dropped_only_from_a_file_that_has_them_on_all_its_text() {
    assert_eq!(
        paths_of("\"a \"\"b\"\"\"\t\"7\"\t\"0.5\"\n\"c\"\t8\t0.25\n"),
        "a \"b\"\t7\t0.5\nc\t8\t0.25\n"
    );
    let mixed = "\"c\"\t\"d\"\t0.5\n\"c\"\td\t0.25\n";
    assert_eq!(paths_of(mixed), mixed);
}

#[test]
fn only_the_written_weights_of_a_repeated_row_add_up() {
    assert_eq!(paths_of("a\tb\na\tb\t0.5\na\tb\t0.25\na\tb\nc\td\nc\td\n"), "a\tb\t0.75\nc\td\t1\n");
}
