use crate::data::data;
use crate::parses;
use chartlog_parsers::authoring::lints;
use chartlog_parsers::model::{LintKind, Reading, Step};
use chartlog_parsers::{Grammar, GrammarOptions, Limits, Session, text};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

/// The inputs on which we part from the W3C report. `docs/speech.md` gives the reasons.
const W3C_EXCEPTIONS: &[&str] =
    &["lang-ruleref.gram 1", "lang-ruleref.grxml 1", "repeat-abnf-symbols.gram 3"];

fn grammar_files(folder: &Path) -> Vec<PathBuf> {
    let files =
        walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    files
        .filter(|file| file.extension().is_some_and(|extension| extension == "gram" || extension == "grxml"))
        .collect()
}

fn load(path: &Path, start: Option<&str>) -> Result<Grammar, String> {
    let mut options = GrammarOptions::default();
    options.start = start.map(str::to_owned);
    Grammar::load(path, &options).map_err(|error| error.to_string())
}

/// The values of a test's `in.N` or `out.N` entries, by N.
fn entries(text: &str, kind: &str) -> BTreeMap<u32, String> {
    let entry = |(at, _): (usize, &str)| {
        let (number, rest) = text[at + kind.len()..].split_once(['"', '\''])?;
        let rest = &rest[rest.find(['"', '\''])?..];
        let value = rest[1..].split(&rest[..1]).next()?;
        let value = quick_xml::escape::unescape(value).map_or(value.to_owned(), |value| value.into_owned());
        text[..at].ends_with(['"', '\'']).then_some((number.parse().ok()?, value))
    };
    text.match_indices(kind).filter_map(entry).collect()
}

/// The pieces of a parse in the report's notation.
fn reported(folder: &Path, mut rest: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (open, close) = match first {
            '"' => ("\"", "\""),
            '{' => ("{!{", "}!}"),
            '$' => ("$", "["),
            _ => (&rest[..1], ""),
        };
        let inside;
        (inside, rest) = rest[open.len()..].split_once(close).unwrap();
        match first {
            '"' => pieces.extend(text::words(inside)),
            '{' => pieces.push(format!("{{{}}}", inside.trim())),
            '$' => pieces.push(format!("${}[", rule_meant(folder, inside))),
            ']' => pieces.push("]".to_owned()),
            _ => {}
        }
    }
    pieces
}

/// The report names a rule of another file by its address, which lacks a fragment for that file's root.
fn rule_meant(folder: &Path, label: &str) -> String {
    match label.strip_prefix('<').map(|address| address.trim_end_matches('>')) {
        None => label.to_owned(),
        Some(address) => match address.split_once('#') {
            Some((_, rule)) => rule.to_owned(),
            None => {
                load(&folder.join(address), None).map_or(label.to_owned(), |file| file.start().to_string())
            }
        },
    }
}

/// The report has the tags among the words, and leaves out what `$GARBAGE` matched.
fn agrees(grammar: &Grammar, ours: &Reading, reported: &[String]) -> bool {
    let (tags, tree): (Vec<_>, Vec<_>) = reported.iter().cloned().partition(|piece| piece.starts_with('{'));
    let pieces = ours.tree.steps().iter().filter_map(|step| match step {
        Step::Open(label) => Some(format!("${label}[")),
        Step::Leaf(word, _) => grammar.knows(word).then(|| word.to_string()),
        Step::Close => Some("]".to_owned()),
    });
    pieces.eq(tree) && ours.tags.iter().map(|tag| format!("{{{tag}}}")).eq(tags)
}

#[test]
fn the_w3c_inputs_get_the_reported_parses() {
    let Some(folder) = data("srgs-w3c") else { return };
    let (mut inputs, mut failures) = (0, BTreeMap::new());
    for file in grammar_files(&folder) {
        let source = text::read(&file, None, &Limits::default()).unwrap();
        let outputs = entries(source.text(), "out.");
        for (number, input) in entries(source.text(), "in.") {
            let expected = (outputs[&number] != "REJECT").then(|| reported(&folder, &outputs[&number]));
            // Some tests activate a public rule beside the root.
            let start = expected
                .as_ref()
                .map(|pieces| pieces[0].trim_matches(['$', '[']))
                .filter(|&rule| rule == "parallel");
            let found = load(&file, start).map(|grammar| (parses(&grammar, &input), grammar));
            let passed = match &expected {
                Some(expected) => found
                    .iter()
                    .any(|(parses, grammar)| parses.iter().any(|parse| agrees(grammar, parse, expected))),
                None => found.iter().all(|(parses, grammar)| {
                    parses.is_empty() || lints(grammar).iter().any(|lint| lint.kind == LintKind::Nonstandard)
                }),
            };
            inputs += 1;
            if !passed {
                failures.insert(
                    format!("{} {number}", file.file_name().unwrap().display()),
                    format!("{input}: {:?}, not {expected:?}", found.map(|(parses, _)| parses)),
                );
            }
        }
    }
    assert_eq!(inputs, 307);
    assert_eq!(failures.keys().collect::<Vec<_>>(), W3C_EXCEPTIONS, "{failures:#?}");
}

#[test]
fn every_jsgf_file_loads_unless_it_imports_a_missing_rule() {
    let Some(folder) = data("") else { return };
    let files = [grammar_files(&folder.join("jsgf")), grammar_files(&folder.join("speech-audio"))].concat();
    let refusals: Vec<_> = files.iter().filter_map(|file| load(file, None).err()).collect();
    assert_eq!((files.len(), refusals.len()), (22, 1), "{refusals:?}");
    crate::assert_mentions(&refusals[0], &["importtest.gram", "`<other>` is not defined", "hello.gram"]);
}

/// A PocketSphinx finite-state grammar.
struct Automaton {
    start: String,
    end: String,
    arcs: Vec<(String, String, Option<String>)>,
}

impl Automaton {
    fn read(path: &Path) -> Self {
        let lines: Vec<_> = std::fs::read_to_string(path).unwrap().lines().map(text::words).collect();
        let of = |kind: &'static str| {
            lines.iter().filter(move |line| line.first().is_some_and(|first| first == kind))
        };
        let arcs =
            of("TRANSITION").map(|line| (line[1].clone(), line[2].clone(), line.get(4).cloned())).collect();
        Self {
            start: of("START_STATE").next().unwrap()[1].clone(),
            end: of("FINAL_STATE").next().unwrap()[1].clone(),
            arcs,
        }
    }

    /// `states` and all that arcs without a word lead to from them.
    fn closure<'a>(&'a self, mut pending: Vec<&'a str>) -> States<'a> {
        let mut states = States::new();
        while let Some(state) = pending.pop() {
            if states.insert(state) {
                let silent = self.arcs.iter().filter(|(from, _, word)| from == state && word.is_none());
                pending.extend(silent.map(|(_, to, _)| &**to));
            }
        }
        states
    }

    fn can_end(&self, state: &str) -> bool {
        let (mut seen, mut pending) = (States::new(), vec![state]);
        while let Some(state) = pending.pop() {
            let onward = self.arcs.iter().filter(|(from, to, _)| from == state && seen.insert(to));
            pending.extend(onward.map(|(_, to, _)| &**to));
        }
        state == self.end || seen.contains(&*self.end)
    }

    /// The states after each word that some sentence goes on with.
    fn moves(&self, states: &States) -> BTreeMap<&str, States<'_>> {
        let mut moves = BTreeMap::<&str, Vec<&str>>::new();
        for (from, to, word) in &self.arcs {
            if let Some(word) = word.as_ref().filter(|_| states.contains(&**from) && self.can_end(to)) {
                moves.entry(word).or_default().push(to);
            }
        }
        moves.into_iter().map(|(word, states)| (word, self.closure(states))).collect()
    }
}

type States<'a> = BTreeSet<&'a str>;

/// How many prefixes are compared for each set of states that the automaton can be in.
const VISITS: usize = 20;

/// Walks breadth first over every move of the deterministic automaton. After each prefix, the
/// session must offer just the automaton's words, and the end just where that has it.
#[test]
fn pocketsphinx_grammars_accept_what_their_automata_do() {
    let Some(folder) = data("jsgf/pocketsphinx") else { return };
    let rules = ["command", "kleene", "nestedRightRecursion", "nulltest", "rightRecursion"];
    let pairs = rules.map(|rule| ("test", Some(rule), format!("test.{rule}")));
    let others = [("right_recursion_53", None, "right_recursion_53".into())];
    for (file, start, fsg) in pairs.into_iter().chain(others) {
        let mut session = Session::new(load(&folder.join(format!("{file}.gram")), start).unwrap()).unwrap();
        let automaton = Automaton::read(&folder.join(format!("{fsg}.fsg")));
        let mut pending = VecDeque::from([(Vec::new(), automaton.closure(vec![&automaton.start]))]);
        let mut visits = BTreeMap::<States, usize>::new();
        while let Some((words, states)) = pending.pop_front() {
            let moves = automaton.moves(&states);
            let end = states.contains(&*automaton.end).then_some(None);
            let theirs: BTreeSet<_> = moves.keys().copied().map(Some).chain(end).collect();
            session.set(&words).unwrap();
            let next = session.next().unwrap();
            assert_eq!(
                next.iter().map(|next| next.word).collect::<BTreeSet<_>>(),
                theirs,
                "{fsg}: {words:?}"
            );
            if *visits.entry(states).and_modify(|visits| *visits += 1).or_insert(1) <= VISITS {
                pending
                    .extend(moves.into_iter().map(|(word, states)| ([&words[..], &[word]].concat(), states)));
            }
        }
        assert!(visits.keys().any(|states| states.contains(&*automaton.end)), "{fsg}");
    }
}
