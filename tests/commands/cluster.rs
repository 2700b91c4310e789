//! Several workers, and several processes on loopback.

use crate::hosts::hosts;
use crate::{Folder, Run};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};

const GRAMMAR: (&str, &str) =
    ("g.pcfg", "S -> S S [0.2] | A [0.3] | 'b' A [0.1]\nA -> 'a' [0.5] | S [0.1]\n");

/// What process 0 and process 1 made of their arguments.
fn pair(folder: &Folder, arguments: [&str; 2], input: &str) -> [Run; 2] {
    std::fs::write(folder.0.path().join("hosts"), hosts(2)).unwrap();
    std::thread::scope(|scope| {
        let second = scope.spawn(|| folder.run(&format!("{} --hosts hosts --process 1", arguments[1]), ""));
        [folder.run(&format!("{} --hosts hosts --process 0", arguments[0]), input), second.join().unwrap()]
    })
}

fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-12,
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| same(a, b))
        }
        _ => a == b,
    }
}

fn check_everywhere(folder: &Folder, arguments: &str, input: &str) {
    let expected = Value::from(folder.run(arguments, input).json());
    assert!(expected.as_array().unwrap().iter().any(|line| line.get("error").is_none()), "{arguments}");
    check_on_many(folder, arguments, input, &expected);
    if !arguments.starts_with("train") {
        let other = if arguments.starts_with("run") { "embedded" } else { "dataflow" };
        check_on_many(folder, &format!("{arguments} --runtime {other}"), input, &expected);
    }
}

fn check_on_many(folder: &Folder, arguments: &str, input: &str, expected: &Value) {
    let threads = [2, 4].map(|workers| folder.run(&format!("{arguments} --workers {workers}"), input));
    let processes = [1, 2].map(|workers| {
        let [first, second] = pair(folder, [&format!("{arguments} --workers {workers}"); 2], input);
        assert_eq!((second.status, &*second.out), (Some(0), ""), "{}", second.err);
        first
    });
    for run in threads.iter().chain(&processes) {
        assert!(run.status == Some(0) && same(&run.json().into(), expected), "{arguments}: {}", run.err);
    }
}

fn request(random: &mut StdRng) -> Value {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let rule =
        format!("{} -> {} {}", pick(&["S", "A"]), pick(&["", "S", "A", "'a'"]), pick(&["", "A", "'b'"]));
    let (word, stream, other) = (pick(&["a", "b"]), pick(&["", "x", "y", "z"]), pick(&["x", "y", "z"]));
    let mut request = match random.random_range(0..12) {
        0..3 => json!({"op": "push", "word": word}),
        3 => json!({"op": "pop"}),
        4 => json!({"op": "set", "words": [word, "a", word]}),
        5 => json!({"op": "fork", "into": other}),
        6 => json!({"op": "close"}),
        7 => json!({"op": "add_rule", "rule": format!("{rule} [{}]", random.random_range(0.001..0.03))}),
        8 => json!({"op": "remove_rule", "rule": rule}),
        9 => json!({"op": "next"}),
        _ => json!({"op": "best", "top": 2}),
    };
    request["stream"] = stream.into();
    request
}

#[test]
fn random_histories_get_the_same_answers_everywhere() {
    for (seed, semiring) in [(1, "inside"), (2, "counting"), (3, "viterbi")] {
        let mut random = StdRng::seed_from_u64(seed);
        let requests: String = (0..120).map(|_| format!("{}\n", request(&mut random))).collect();
        check_everywhere(
            &Folder::with(&[GRAMMAR]),
            &format!("session g.pcfg --semiring {semiring}"),
            &requests,
        );
    }
}

#[test]
fn every_command_gets_the_same_answers_everywhere() {
    let program =
        ("p.rules", ".input edge\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n");
    let (folder, sentences) = (Folder::with(&[GRAMMAR, program]), "a\nb a a\nb\na a b a\na b a\n");
    check_everywhere(&folder, "parse g.pcfg --json --best 2 --forest --marginals", sentences);
    check_everywhere(&folder, "parse g.pcfg --json --semiring n-best", sentences);
    check_everywhere(&folder, "prefix g.pcfg --json --next all", sentences);
    check_everywhere(&folder, "train g.pcfg --json --iterations 3 --output new.pcfg", sentences);
    let edges = [[1, 2], [2, 3], [3, 1]]
        .map(|row| format!("{}\n", json!({"op": "insert", "relation": "edge", "row": row, "weight": 0.5})));
    check_everywhere(&folder, "run p.rules --updates --semiring inside", &edges.concat());
}

#[test]
fn one_large_input_gets_the_same_answers_everywhere() {
    let program = "
        .input edge
        .output reached, route
        .key route(X, _)
        path(X, Y) if edge(X, Y).
        path(X, Z) if path(X, Y), path(Y, Z).
        reached(pair(X, Y)) if path(X, Y), path(Y, X).
        route(X, Y) :- edge(X, Y).
        route(X, Z) :- route(X, Y), edge(Y, Z).";
    let mut random = StdRng::seed_from_u64(4);
    let edges: String = (0..400)
        .map(|edge| {
            let [from, to] = [(); 2].map(|()| edge / 20 * 10 + random.random_range(0..10));
            format!("n{from}\tn{to}\t{}\n", random.random_range(1..9))
        })
        .collect();
    let links: String = (0..60)
        .flat_map(|from| {
            [(1, "a", 0.5), (1, "b", 1.0), (2, "a", 2.0)]
                .map(|(step, word, cost)| format!("{from} {} {word} {cost}\n", from + step))
        })
        .collect();
    let folder = Folder::with(&[
        GRAMMAR,
        ("p.rules", program),
        ("edge.facts", &edges),
        ("l.fst.txt", &format!("{links}60\n")),
    ]);
    check_everywhere(&folder, "run p.rules --facts . --semiring tropical --json", "");
    check_everywhere(&folder, "parse g.pcfg --lattice l.fst.txt --algorithm cky --best 3 --json", "");
    check_everywhere(
        &folder,
        "parse g.pcfg --algorithm cky --semiring counting --json",
        &"b a a ".repeat(30),
    );
}

#[test]
fn every_algorithm_gets_the_same_answers_as_a_dataflow() {
    let folder = Folder::with(&[
        GRAMMAR,
        ("g.lcfrs", include_str!("../released/files/likes.lcfrs")),
        ("g.tag", include_str!("../released/files/likes.tag")),
        (
            "g.dcg",
            "s --> n(N), v(N).\nn(sg) --> [she].\nn(pl) --> [they].\nv(sg) --> [naps].\nv(N) --> v(N), [now].\n",
        ),
        ("loop.fst.txt", "0 1 a 0.5\n1 0 a 2.0\n1 2 b 1.0\n2 1 a 1.0\n1\n"),
    ]);
    let lcfrs = ["naive", "active", "approximative", "incremental"]
        .map(|name| format!("g.lcfrs --algorithm lcfrs-{name}"));
    let others = ["g.pcfg --algorithm ghr", "g.pcfg --algorithm cky", "g.tag", "g.dcg"].map(str::to_owned);
    let check = |arguments: &str, input: &str| {
        let expected = Value::from(folder.run(arguments, input).json());
        let run = folder.run(&format!("{arguments} --runtime dataflow --workers 2"), input);
        assert!(same(&run.json().into(), &expected), "{arguments}: {}\n{}\n{expected}", run.err, run.out);
        assert!(!expected.to_string().contains("\"error\""), "{arguments}: {expected}");
    };
    for grammar in lcfrs.into_iter().chain(others) {
        let file = grammar.split(' ').next().unwrap();
        let sentences = if file == "g.dcg" {
            "she naps now\n".to_owned()
        } else {
            folder.run(&format!("generate {file} --seed 1"), "").out
        };
        check(&format!("parse {grammar} --json --best 2 --forest"), &sentences);
        check(&format!("prefix {grammar} --json --next all"), &sentences);
    }
    check("parse g.pcfg --lattice loop.fst.txt --json --best 2", "");
}

#[test]
fn a_plan_is_printed_and_nothing_runs() {
    let rules = ".input edge/2\nn(0).\nn(X + 1) :- n(X).\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z) if not n(Z).\n";
    let folder = Folder::with(&[GRAMMAR, ("p.rules", rules)]);
    for (arguments, parts) in [
        ("run p.rules", &["runtime: embedded", "from new rows of path: edge by an index on column 1"][..]),
        (
            "run p.rules --workers 2",
            &["runtime: dataflow", "join, exchanged by a key of 1 column", "antijoin"],
        ),
        (
            "run p.rules --workers 2 --semiring inside",
            &["stays on one worker", "that agree in column 1 of path"],
        ),
        ("parse g.pcfg --algorithm cky", &["runtime: embedded", "kernel: walks the rows of span"]),
        ("session g.pcfg --runtime dataflow", &["forward (cells)", "copied to every worker"]),
    ] {
        let run = folder.run(&format!("{arguments} --plan"), "");
        assert!(
            run.status == Some(0) && parts.iter().all(|part| run.out.contains(part)),
            "{arguments}: {}{}",
            run.out,
            run.err
        );
    }
}

#[test]
fn processes_that_disagree_say_so_and_stop() {
    let folder = Folder::with(&[GRAMMAR, ("h.pcfg", "S -> 'a'"), ("p.rules", "p."), ("q.rules", "q.")]);
    for (arguments, about) in [
        (["parse g.pcfg", "parse h.pcfg"], "grammar"),
        (["parse g.pcfg", "parse g.pcfg --algorithm cky"], "algorithm"),
        (["parse g.pcfg", "parse g.pcfg --workers 2"], "number of workers"),
        (["run p.rules", "run q.rules"], "program"),
    ] {
        for run in pair(&folder, arguments, "a\n") {
            assert!(
                run.status == Some(2)
                    && run.out.is_empty()
                    && run.err.contains(&format!("about the {about}")),
                "{}",
                run.err
            );
        }
    }
}

#[test]
fn when_one_is_killed_the_other_ends_with_an_error() {
    // Two sentences have a worker each, and one alone leaves a worker waiting.
    for (victim, sentences) in [(0, 2), (1, 2), (0, 1), (1, 1)] {
        let folder = Folder::with(&[GRAMMAR, ("hosts", &hosts(2))]);
        let mut processes = [0, 1].map(|process| {
            folder.command(&format!("parse g.pcfg --json --hosts hosts --process {process}")).spawn().unwrap()
        });
        let (mut input, mut output) =
            (processes[0].stdin.take().unwrap(), BufReader::new(processes[0].stdout.take().unwrap()).lines());
        writeln!(input, "a a").unwrap();
        assert!(output.next().unwrap().unwrap().contains("\"accepted\":true"));
        // There is then work on a long sentence, and the input stays open.
        write!(input, "{}", ("a ".repeat(700) + "\n").repeat(sentences)).unwrap();
        processes[victim].kill().unwrap();
        let [first, second] = processes.map(|process| process.wait_with_output().unwrap());
        let survivor = if victim == 0 { second } else { first };
        let message = String::from_utf8(survivor.stderr).unwrap();
        assert!(
            survivor.status.code() == Some(2)
                && message.contains(&format!("lost process {victim}"))
                && !message.contains("panicked"),
            "{message}"
        );
        assert!(output.next().is_none());
    }
}

#[test]
fn a_bad_hosts_file_gets_its_line() {
    let run = Folder::with(&[GRAMMAR, ("hosts", "127.0.0.1:1\n127.0.0.1\n")])
        .run("parse g.pcfg a --hosts hosts --process 0", "");
    assert!(run.status == Some(2) && run.err.contains("hosts:2:1: expected host:port"), "{}", run.err);
}
