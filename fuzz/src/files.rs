//! The readers of files.

use chartlog::{
    Database, Error, Format, Grammar, GrammarOptions, Lattice, LatticeOptions, Limits, Options, Program,
    SemiringKind, Treebank,
};
use chartlog_parsers::authoring::{lints, suite};
use chartlog_parsers::formats::Plan;
use chartlog_parsers::text::{self, Document, Lines};
use chartlog_rules::Source;
use std::cell::RefCell;
use std::fs::File;
use std::io::Cursor;
use std::os::unix::fs::FileExt;
use tempfile::TempDir;

/// Low enough that an input which reaches one is no slower than the rest.
fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_file_size = 1 << 16;
    limits.max_line_size = 1 << 8;
    limits.max_repeat = 20;
    limits.max_steps = 2000;
    limits.max_chart_size = 8;
    limits.max_term_size = 200;
    limits
}

fn database(program: &Program) -> Result<Database, Error> {
    let mut options = Options::default();
    options.semiring = SemiringKind::Inside;
    options.limits = limits();
    Database::new(program, &options)
}

fn source(text: &str) -> Source {
    Source::new("input", text::clean(text))
}

pub fn decoding(bytes: &[u8]) -> Result<(), Error> {
    for line in Lines::new("input", Cursor::new(bytes.to_vec()), None, &limits()).flatten() {
        assert!(!line.text.is_ok_and(|text| text.contains(['\r', '\n'])));
    }
    let source = Document::from_reader("input", bytes, None, &limits())?.source();
    assert_eq!(text::clean(source.text()), source.text());
    Ok(())
}

/// Reads the text in the given notation and in the one that it seems to have, and then as an edit.
pub fn grammar(text: &str, format: Format) -> Result<(), Error> {
    let mut options = GrammarOptions::default();
    options.limits = limits();
    _ = Grammar::from_text(text, &options);
    options.format = Some(format);
    let grammar = Grammar::from_text(text, &options)?;
    assert!(lints(&grammar).iter().all(|lint| lint.diagnostic.render(false).starts_with("warning")));
    let printed = grammar.to_string();
    let edit = grammar.plan_replace(Grammar::from_text(text, &options)?);
    assert!(edit.is_empty(), "{printed}");
    let last = text.trim_end().lines().last().unwrap_or_default();
    grammar.plan_add(last).and(grammar.plan_remove(last)).map(drop)
}

pub fn program(name: &str, text: &str) -> Result<(), Error> {
    database(&Program::from_text(name, text)?)?.commit().map(drop)
}

const INPUTS: [&str; 5] = [
    ".input e(name: symbol, size: number)\no(X) :- e(X, _).",
    ".input e\no(X) :- e(X, Y) if Y > 1.",
    ".input e\no(X) :- e(X).",
    ".type T = L {} | N {r: R} .type R = [s: symbol, t: T] .decl e(name: T, size: float) .input e",
    ".decl e(name: symbol, size: unsigned) .input e(delimiter=\"::\", columns=\"2:0\")",
];

/// The first byte picks a program and the file's extension. Nothing is committed, so each database serves again.
pub fn facts(bytes: &[u8]) -> Result<(), Error> {
    type Case = (Database, TempDir, File);
    fn case(text: &str, extension: &str) -> Case {
        let folder = tempfile::tempdir_in(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus")).unwrap();
        let file = File::create(folder.path().join("e").with_extension(extension)).unwrap();
        (database(&Program::from_text("program", text).unwrap()).unwrap(), folder, file)
    }
    thread_local!(static CASES: RefCell<Vec<Case>> =
        RefCell::new(INPUTS.iter().flat_map(|text| ["csv", "facts"].map(|it| case(text, it))).collect()));
    let Some((&choice, bytes)) = bytes.split_first() else { return Ok(()) };
    CASES.with_borrow_mut(|cases| {
        let (database, folder, file) =
            &mut cases[usize::from(choice.wrapping_sub(b'0')) % (2 * INPUTS.len())];
        file.write_all_at(bytes, 0).and_then(|()| file.set_len(bytes.len() as u64)).unwrap();
        let outcome = database.insert_files(folder, None, &limits());
        database.discard();
        assert!(
            database
                .take_warnings()
                .iter()
                .all(|warning| warning.is_warning() && warning.position().is_some())
        );
        outcome
    })
}

pub fn suite(text: &str) -> Result<(), Error> {
    let cases = suite::read(&source(text));
    assert!(cases.iter().flat_map(|case| &case.words).all(|word| !word.is_empty()));
    Ok(())
}

pub fn lattice(text: &str) -> Result<(), Error> {
    for lattice in Lattice::read(&source(text), &LatticeOptions::default())? {
        assert!(
            lattice
                .links
                .iter()
                .all(|link| link.from.max(link.to) < lattice.nodes && link.weight.is_finite())
        );
    }
    Ok(())
}

pub fn treebank(text: &str) -> Result<(), Error> {
    let mut treebank = Treebank::default();
    treebank.read(&source(text))?;
    treebank.grammar(1, "UNK").map(drop)
}
