use crate::data::data;
use chartlog_parsers::authoring::analysis::Analysis;
use chartlog_parsers::authoring::{Buffer, Files, References, Workbench};
use chartlog_parsers::formats::{Language, Mentions, Namespace, Provenance};
use chartlog_parsers::text::Point;
use chartlog_parsers::{Format, Grammar, GrammarOptions, Options};
use rand::prelude::*;
use std::fs;
use std::path::Path;

/// In each text, `§` is the symbol `np`, and every other `np` is something else.
const SAMPLES: &[(&str, &str)] = &[
    ("g.cfg", "% start §\n# é np\n§ -> 'np' np' \\\n §[0.5] | \"é\" §\n  | np-x\nnp' -> '\\' §\n"),
    ("g.fcfg", "%start §\n§[np=?np, G=§[+np]]/§ -> 'np' §[S=<np(x)>] # np\n§ -> 'é'\n"),
    ("g.gbnf", "root ::= \"é np\" §{1,2} [np\\]np] (§|np-x)* @0.5 # np\n§ ::= . §?\nnp-x ::= \"#\" §\n"),
    ("g.gr", "1 ROOT § np2 # np x\n# np\n1\t§\té §\n"),
    ("g.txt", "ROOT->[§ _np] : 1\n2 §->[_é] : 1\n"),
    ("g.lcfrs", "%start §\n§(np 'np') -> §(np) [0.5] # np\n§('é')\n"),
    ("g.mcfg", "(* np *)\n1 / 2 § --> § § [0,0;1,0]\n§ --> \"np\"\n"),
    ("g.pmcfg", "initial: [§]\n§ → [[T np, Var 0 0]] (§) # 0.5 % np\n\"§\" → [[T é]] ()\n"),
    ("g.txt", "initial: [§]\n§ → [T np, Nt §] # 0.5\n§ → [T é]\n"),
    ("g.tag", "%start §\nnp: (§@SA{np}[np=np] 'np' §!) # np\nnp: (§ 'é' §*) [0.5]\n§* [0.5]\n"),
    ("g.alto", "tree np: §@NA[np=np] { §! N+ } // np\nfamily np: {np}\nword 'np': <np>\n"),
    (
        "g.dcg",
        "%start §(np)\n:- table §//1.\n0.5 :: §(np(X)) --> [np, 'é'], (§(np) ; '§'), {X = np, np = X}. % np\n§ --> [].\n",
    ),
    (
        "g.gram",
        "#JSGF V1.0;\ngrammar np;\n/* <np> */ public <§> = np \"é <np>\" [<np.§>] {<np>} | <§>*; // <np>\n",
    ),
    ("g.abnf", "#ABNF 1.0;\nlanguage en;\nroot $§;\npublic $§ = np \"é $np\" $§<0-1> [$<#§>] {$np};\n"),
    (
        "g.grxml",
        "<grammar xmlns='http://www.w3.org/2001/06/grammar' version='1.0' xml:lang='en' root='§'>\n\
         <!-- <rule id='np'> --><rule id=\"§\">é np <item repeat='0-1'><ruleref uri='#§'/></item></rule></grammar>",
    ),
    (
        "g.yaml",
        "expansion_rules:\n  §: (é|np) # <np>\nlists:\n  np:\n    values: [np]\nintents:\n  np:\n    data:\n    - sentences:\n      - \"np <§> {np}\"\n      slots:\n        np: <np>\n",
    ),
    (
        "g.json",
        r#"{"expansion_rules":{"§":"é"},"intents":{"np":{"data":[{"sentences":["np [<§>]"],"response":"<np>"}]}}}"#,
    ),
    (
        "p.rules",
        ".input §/1, e\n.key §(X) order X\n0.5 :: §(np) :- e(\"é np\"), §(np(1)) if not §(X), np = X, N = count { §(_) }. % np\n",
    ),
    (
        "p.dl",
        ".type np = symbol\n.decl §(np: np) // np(\n.output §(filename=\"np\")\n§(np) :- !§(np), c.§(\"é\").\n",
    ),
];

fn caret(buffer: &Buffer, offset: usize) -> Point {
    buffer.range(&(offset..offset)).start
}

fn renamed(References { buffer, mentions }: &References, name: &str) -> String {
    let edit = |edited: Buffer, span| edited.edited(buffer.range(span), name);
    mentions.iter().rev().map(|mention| &mention.span).fold(buffer.clone(), edit).text().to_owned()
}

fn rename(buffer: &Buffer, offset: usize, name: &str) -> Result<Vec<References>, String> {
    let files = Files { open: vec![buffer], options: &GrammarOptions::default() };
    files.rename(buffer, caret(buffer, offset), name).map_err(|error| error.to_string())
}

#[test]
fn a_rename_changes_every_use_and_nothing_else_in_every_notation() {
    let mut formats = Vec::new();
    for (name, sample) in SAMPLES {
        let buffer = Buffer::new(Path::new(name), &sample.replace('§', "np"), None);
        if let Language::Grammar(format) = buffer.language() {
            Grammar::from_text_at(buffer.text(), buffer.path(), &GrammarOptions::default()).unwrap();
            formats.push(format.to_string());
        }
        // `§` has as many bytes as `np`.
        for (offset, _) in sample.match_indices('§') {
            let found = rename(&buffer, offset, "renamed")
                .unwrap_or_else(|error| panic!("{sample}{offset}: {error}"));
            assert_eq!(renamed(&found[0], "renamed"), sample.replace('§', "renamed"));
            assert!(found[0].mentions.iter().any(|mention| mention.is_definition), "{sample}");
        }
    }
    let untested: Vec<_> = Format::names().filter(|name| !formats.iter().any(|it| it == name)).collect();
    assert!(untested.is_empty(), "there is no sample of {untested:?}");
}

#[test]
fn a_rename_that_would_change_the_grammar_is_refused() {
    for (name, text, new, cause) in [
        ("g.cfg", "A -> B\nB -> 'b'", "B", "already has"),
        ("g.cfg", "A -> B\nB -> 'b'", "X Y", "cannot be a name"),
        ("g.cfg", "A -> B\nB -> 'b'", "X#", "cannot be a name"),
        ("g.cfg", "A -> B\nB -> 'b'", "", "cannot be a name"),
        ("g.dcg", "a --> [x].", "A", "cannot be a name"),
        ("g.gr", "1 A b\n", "b", "other rules"),
    ] {
        let buffer = Buffer::new(Path::new(name), text, None);
        let error = rename(&buffer, text.find(['A', 'a']).unwrap(), new).err().expect(new);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_rename_follows_imports_both_ways() {
    let files = [
        ("rooms.gram", "grammar rooms;\npublic <§> = hall;\n"),
        ("lights.gram", "grammar lights;\nimport <rooms.§>;\npublic <on> = <§> | <rooms.§>;\n"),
        ("heat.gram", "grammar heat;\nimport <rooms.*>;\npublic <np> = <rooms.§>;\n"),
        ("other.gram", "grammar other;\npublic <np> = x;\n"),
    ];
    let folder = tempfile::tempdir().unwrap();
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text.replace('§', "np")).unwrap());
    for (name, text) in &files[..3] {
        let buffer = Buffer::new(&folder.path().join(name), &text.replace('§', "np"), None);
        let found = rename(&buffer, text.find('§').unwrap(), "room").unwrap();
        assert_eq!(found.len(), 3);
        for file in found {
            let (_, text) = files.iter().find(|(name, _)| file.buffer.path().ends_with(name)).unwrap();
            assert_eq!(renamed(&file, "room"), text.replace('§', "room"));
        }
    }
}

/// The readers are the oracle, since a rename is refused unless they then find the same rules.
#[test]
fn symbols_of_published_grammars_can_be_renamed() {
    let Some(root) = data("") else { return };
    let mut random = StdRng::seed_from_u64(1);
    let mut grammars = 0;
    let folders = ["nltk-small", "jsgf", "srgs-w3c", "mcfg-mg", "pmcfg-rustomata", "tag/alto", "pcfg-jhu"];
    for entry in folders
        .iter()
        .flat_map(|folder| walkdir::WalkDir::new(root.join(folder)).sort_by_file_name())
        .flatten()
    {
        let is_small = entry.metadata().unwrap().len() < 30_000;
        let Some(Ok(grammar)) = is_small.then(|| Grammar::load(entry.path(), &GrammarOptions::default()))
        else {
            continue;
        };
        // In a folder of its own, so that its hundreds of neighbours are not searched for imports of it.
        let path = Path::new("alone").join(entry.file_name());
        let buffer = Buffer::new(&path, grammar.source().text(), None);
        let symbols = buffer
            .mentions()
            .outline()
            .filter(|it| it.namespace == Namespace::Category && &*it.name != "ROOT");
        for symbol in symbols.choose_multiple(&mut random, 3) {
            rename(&buffer, symbol.span.start, "fresh")
                .unwrap_or_else(|error| panic!("{path:?}, {}: {error}", symbol.name));
            grammars += 1;
        }
    }
    assert!(grammars > 300, "{grammars}");
}

#[test]
fn a_text_that_is_cut_short_anywhere_is_scanned() {
    let languages = Format::names().map(|name| Language::Grammar(name.parse().unwrap()));
    for language in languages.chain([Language::Rules, Language::Souffle]) {
        for (_, sample) in SAMPLES {
            for (cut, _) in sample.char_indices() {
                for text in [&sample[..cut], &sample[cut..]] {
                    assert!(
                        Mentions::of(text, language).iter().all(|it| text.get(it.span.clone()).is_some())
                    );
                }
            }
        }
    }
}

#[test]
fn completion_writes_a_reference_as_the_notation_does() {
    for (name, text, completed) in [
        ("g.cfg", "Noun -> 'a'\nS -> no‸", Some("S -> Noun")),
        ("g.cfg", "Noun -> 'a'\nS -> 'No‸", None),
        ("g.cfg", "Noun -> 'a'\n# No‸", None),
        ("g.gram", "grammar g;\n<noun> = a;\n<s> = <no‸", Some("<s> = <noun>")),
        ("g.gram", "grammar g;\n<noun> = a;\n<s> = <no‸x>;", Some("<s> = <noun>;")),
        ("g.abnf", "#ABNF 1.0;\n$noun = a;\n$s = no‸", Some("$s = $noun")),
        ("g.yaml", "lists:\n  room: x\nexpansion_rules:\n  rob: a\n  s: in {ro‸", Some("  s: in {room}")),
        ("p.rules", "edge(a, b).\npath(X) :- ed‸", Some("path(X) :- edge")),
    ] {
        let buffer = Buffer::new(Path::new(name), &text.replace('‸', ""), None);
        let found = buffer.complete_symbol(caret(&buffer, text.find('‸').unwrap()));
        let edited = found.choices.first().map(|choice| buffer.edited(found.range, &choice.text));
        assert_eq!(edited.as_ref().and_then(|edited| edited.text().lines().last()), completed);
    }
}

#[test]
fn a_symbols_phrases_are_its_likeliest() {
    for (name, text, expected) in [
        ("g.cfg", "S -> § 'x'\n§ -> 'a' [3] | 'b' § [1]", &["a", "b a", "b b a", "b b b a", "b b b b a"][..]),
        ("g.gram", "grammar g;\npublic <s> = <§> x;\n<§> = /2/ a | /1/ b c;", &["a", "b c"]),
        (
            "g.dcg",
            "s --> §(_), [x].\n§(N) --> n(N), v(N).\nn(1) --> [a].\nv(1) --> [b].\nv(2) --> [c].",
            &["a b"],
        ),
        ("g.fcfg", "S -> §[N=1] 'x'\n§[N=?n] -> N[N=?n]\nN[N=2] -> 'a'", &["a"]),
        (
            "g.yaml",
            "intents:\n A:\n  data:\n  - sentences:\n    - x <§>\nexpansion_rules:\n §: a b",
            &["a b"],
        ),
        ("g.lcfrs", "S(x 'x' y) -> §(x, y)\n§('a', 'b')", &["a … b"]),
        ("g.gbnf", "root ::= § \"x\"\n§ ::= \"a b\" @2 | \"c\" @1", &["a b", "c"]),
        ("g.tag", "(S §! 'x')\n(§ 'a')", &["a"]),
    ] {
        let buffer = Buffer::new(Path::new(name), &text.replace('§', "np"), None);
        let mut analysis =
            Analysis::new(Workbench::new(buffer.path(), GrammarOptions::default(), Options::default()));
        analysis.load(&buffer).unwrap();
        let symbol = buffer.mentions().at(text.find('§').unwrap()).unwrap();
        assert_eq!(analysis.phrases(symbol).unwrap(), expected, "{text}");
    }
}
