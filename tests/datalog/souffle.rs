//! Soufflé's notation: its own test programs, and what they leave out.

use crate::data::data;
use crate::{folder, run, run_under, runtimes, shown};
use chartlog::{Database, Options, Program, SemiringKind, Term};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::fs;
use std::path::{Path, PathBuf};

/// Each program, and the folder of its facts.
fn published() -> Vec<(Program, PathBuf)> {
    let folders = data("souffle").into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let load = |folder: PathBuf| {
        let path = folder.join(folder.file_name().unwrap()).with_extension("dl");
        (Program::load(path).unwrap(), folder.join("facts"))
    };
    folders.map(|entry| entry.unwrap().path()).map(load).collect()
}

fn sorted_lines(path: &Path) -> Vec<String> {
    let mut lines: Vec<String> = fs::read_to_string(path).unwrap().lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

/// Compares what it writes with the files beside its program.
fn check_outputs(program: &Program, database: &mut Database, options: &Options) {
    let out = folder(&[]);
    database.write_files(&out).unwrap();
    let files =
        fs::read_dir(Path::new(program.name()).parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
    let expected: Vec<PathBuf> =
        files.filter(|path| path.extension().is_some_and(|it| it == "csv")).collect();
    assert!(!expected.is_empty(), "{}", program.name());
    for path in expected {
        let written = out.path().join(path.file_name().unwrap());
        assert!(sorted_lines(&path) == sorted_lines(&written), "{path:?}, {:?}", options.runtime);
    }
}

fn facts<'a>(program: &'a Program, folder: &Path) -> Vec<(&'a str, Vec<Term>)> {
    let mut facts = Vec::new();
    for (name, arity) in program.inputs() {
        for line in sorted_lines(&folder.join(format!("{name}.facts"))) {
            let fields = line.split('\t').take(arity).enumerate();
            facts
                .push((name, fields.map(|(at, text)| program.read_field(name, at, text).unwrap()).collect()));
        }
    }
    facts.dedup();
    facts
}

/// On both runtimes, the files give the published outputs, and updates then give what a fresh run does.
fn check_history(program: &Program, folder: &Path, runtimes: &[Options; 2]) {
    let mut databases = runtimes.each_ref().map(|options| {
        let mut database = Database::from_files(program, folder, None, options).unwrap();
        check_outputs(program, &mut database, options);
        database
    });
    let facts = facts(program, folder);
    let fresh = |present: &[bool]| {
        let facts = facts.iter().zip(present).filter(|(_, is_there)| **is_there);
        Database::from_facts(program, facts.map(|((name, row), _)| (*name, &**row, None)), &runtimes[0])
    };
    let (mut present, mut random) = (vec![true; facts.len()], StdRng::seed_from_u64(1));
    // A few facts, so that each goes and comes back often.
    let mut chosen: Vec<usize> =
        (0..facts.len().min(8)).map(|_| random.random_range(0..facts.len())).collect();
    for step in 1..=24 {
        let Some(&at) = chosen.choose(&mut random) else { break };
        let (name, row) = &facts[at];
        present[at] = !present[at];
        let is_there = present[at];
        let update = |database: &mut Database| {
            if is_there { database.insert(name, row, None) } else { database.remove(name, row) }.unwrap();
            database.commit()
        };
        let [embedded, dataflow] = &mut databases;
        if update(embedded).is_ok() {
            update(dataflow).unwrap();
        } else {
            assert!(fresh(&present).is_err(), "{}", program.name());
            present[at] = !present[at];
            chosen.retain(|&other| other != at);
        }
        if step % 12 == 0 || chosen.is_empty() {
            let expected = shown(program, &mut fresh(&present).unwrap());
            for (database, options) in databases.iter_mut().zip(runtimes) {
                assert!(shown(program, database) == expected, "{}, {:?}", program.name(), options.runtime);
            }
        }
    }
}

#[test]
fn the_published_programs_without_fact_files() {
    for (program, _) in published().into_iter().filter(|(_, folder)| !folder.is_dir()) {
        for options in runtimes(SemiringKind::Boolean) {
            check_outputs(&program, &mut Database::new(&program, &options).unwrap(), &options);
        }
    }
}

#[test]
fn the_published_programs_with_fact_files() {
    let [mut embedded, dataflow] = runtimes(SemiringKind::Boolean);
    // Some programs never end once the fact that bounds them is gone.
    embedded.limits.max_chart_size = 8;
    embedded.limits.max_steps = 30_000_000;
    let runtimes = [embedded, dataflow];
    for (program, folder) in published().into_iter().filter(|(_, folder)| folder.is_dir()) {
        check_history(&program, &folder, &runtimes);
    }
}

#[test]
fn the_points_to_analysis_of_hmmer() {
    let Some(folder) = data("datalog/hmmer") else { return };
    check_history(
        &Program::load(folder.join("hmmer.dl")).unwrap(),
        &folder,
        &runtimes(SemiringKind::Boolean),
    );
}

fn o(columns: &str, text: &str) -> String {
    let text = format!(".decl o({columns})\n.output o\n.decl n(x: number)\nn(1). n(2). n(3).\n{text}");
    run_under(SemiringKind::Boolean, "p.dl", &text).unwrap_or_else(|error| error.to_string())
}

#[test]
fn forms_that_the_published_programs_lack() {
    for (text, rows) in [
        (
            "o(2147483647 + 1). o(-7 % 2). o(-1 bshru 28). o(-2 ^ 2). o(0b11 lxor 0). o(to_number(\"12ab\")).",
            "o(-2147483648) o(-4) o(-1) o(1) o(12) o(15)",
        ),
        ("o(as(4294967295u, number)). o(strlen(\"é\")).", "o(-1) o(2)"),
        ("o(?x) :- n(?x), !(?x = 1 ; ?x > 2, true), (?x + 1) * 2 > 0. .plan 0: (1)", "o(2)"),
        ("o(x) :- x = range(5, 3) ; x = range(10, 15, 4) ; x = range(20, 30, -1).", "o(4) o(5) o(10) o(14)"),
        ("o(3). o(y) :- o(x), y = range(x - 1, x), y > 0.", "o(1) o(2) o(3)"),
        (
            ".decl e(a: number, b: number) eqrel brie e(1, 2). e(3, 2). e(4, 5). o(y) :- e(1, y).",
            "o(1) o(2) o(3)",
        ),
        (
            ".type T = L {} | N {l: T, v: number} .decl t(t: T) t($N($N($L(), 7), 8)). o(v) :- t($N($N(_, v), _)).",
            "o(7)",
        ),
        (
            ".comp C<T> { .type P = [a: T] .decl r(p: P) r([4]). } .init c = C<number> o(x) :- c.r([x]).",
            "o(4)",
        ),
        (
            "o(1) :- contains(\"b\", \"abc\"), min(\"b\", \"a\") = \"a\". o(2) :- contains(\"abc\", \"b\").",
            "o(1)",
        ),
        (
            ".decl s(a: number, b: number) inline s(x, y) :- y = x + 1 ; y = 0, x > 2. o(z) :- n(x), s(x, y), s(y, z).",
            "o(0) o(1) o(3) o(4) o(5)",
        ),
        // With a second atom, Soufflé counts the values of the named variables only.
        ("o(count : n(_)). o(10 + count : { n(_), n(x), x < 3 }).", "o(3) o(12)"),
    ] {
        assert_eq!(o("x: number", text), rows, "{text}");
    }
    assert_eq!(
        o("x: float", "o(0.1 + 0.2). o(1 / 2). o(sum to_float(x) : { n(x), x > 5 })."),
        "o(0.0) o(0.3) o(0.5)"
    );
}

#[test]
fn the_rest_is_refused_by_name() {
    for (text, message) in [
        ("#include \"a.dl\"", "5:1: the preprocessor"),
        (".decl c(a: number) choice-domain a", "choice"),
        ("n(x) <= n(y) :- x < y.", "subsumption"),
        (".functor f(a: number): number", "user-defined functor"),
        ("o(@f(1)).", "user-defined functor `@f`"),
        ("o(ord(\"a\")).", "`ord` is not"),
        ("o($).", "autoinc"),
        (".limitsize n(n=1)", "`.limitsize`"),
        (".input n(IO=sqlite)", "`IO=sqlite`"),
        (".pragma \"fact-dir\" \"x\"", "pragma `fact-dir`"),
        ("o(4000000000).", "32 bits"),
        ("o(\"a\").", "wrong type: expected `number`, found `symbol`"),
        ("o(x) :- m(x).", "undefined relation `m`"),
        ("o(x) :- n(y).", "unsafe variable `x`"),
        (".type A = B .type B = A", "circle"),
        (".comp C { .init c = C } .init c = C", "made of itself"),
        (&format!("o(1) :- {}n(1).", "(n(1); n(2)), ".repeat(40)), "too many alternatives"),
        (&format!("o({}1).", "(-".repeat(100_000)), "nests more than"),
        (&format!("o(1{}).", "+1".repeat(100_000)), "nests more than"),
    ] {
        let error = o("x: number", text);
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn files_follow_their_options() {
    let program = r#".type R = [s: symbol, f: float]
        .decl a, b, c(name: symbol, r: R)
        .input a(IO=file, filename="in.txt", delimiter=",", headers=true, columns="2:0")
        b(n, r), c(n, r) :- a(n, r).
        .output a, c(IO=stdout)
        .output b(filename="sub/b.txt", rfc4180=true, headers=true)
        .output c
        .printsize b"#;
    let folder = folder(&[("p.dl", program), ("in.txt", "r,x,name\n[p, 0.1],x,q\"\nnil,y,z\n")]);
    let (out, err) = run(&folder, &["p.dl", "--facts", ".", "--output", "."], "");
    let (rows, read) =
        ("q\"\t[p, 0.100000001]\nz\tnil\n", |name| fs::read_to_string(folder.path().join(name)).unwrap());
    let table = |name| format!("---------------\n{name}\n===============\n{rows}===============\n");
    assert_eq!((out, err), (format!("{}b\t2\n{}", table("a"), table("c")), String::new()));
    assert_eq!(read("c.csv"), rows);
    assert_eq!(read("sub/b.txt"), "name,r\n\"q\"\"\",\"[\"\"p\"\", 0.100000001]\"\n\"z\",\"nil\"\n");
}

#[test]
fn a_program_has_weights_and_proofs() {
    let program = ".decl Edge, Path(a: symbol, b: symbol)\n.input Edge\n.output Path
        Path(x, y) :- Edge(x, y) ; Path(x, z), Edge(z, y).";
    let folder = folder(&[("p.dl", program), ("Edge.facts", "A\t1\t2\n1\tc\t3\nA\tc\t9\n")]);
    let (out, _) =
        run(&folder, &["p.dl", "--facts", ".", "--semiring", "tropical", "--explain", "Path(\"A\", c)"], "");
    assert_eq!(
        out,
        "Path(\"A\", c)\n  Path(\"A\", \"1\")\n    Edge(\"A\", \"1\")\n  Edge(\"1\", c)\ncost 5\n"
    );
    assert_eq!(run_under(SemiringKind::Boolean, "old.dl", "p(a). % not a .decl").unwrap(), "p(a)");
}
