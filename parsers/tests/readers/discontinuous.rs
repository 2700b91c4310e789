//! The notations of LCFRS and TAG, and discontinuous treebanks.

use crate::data::data;
use crate::{assert_mentions, grammar, listing, refusal};
use chartlog_parsers::formats::Plan;
use chartlog_parsers::{Format, Grammar, GrammarOptions, Limits, Treebank};
use chartlog_rules::Source;

fn treebank(text: &str) -> Result<Treebank, String> {
    let mut treebank = Treebank::default();
    treebank.read(&Source::new("bank", text)).map_err(|error| error.to_string())?;
    Ok(treebank)
}

#[test]
fn four_notations_spell_the_same_rules() {
    let native =
        "S(x1 x2) -> A(x1, x2)\nA('a' x2, y) → A(_, x2), B(y) [0.25] # erasing\nA(ε,) [.5]\nB(\"b\") ->";
    let mcfg = "(* a -->\n b *)\nS --> A [0,0;0,1]\n1 / 4 A --> A B [\"a\";0,1][1,0]\n0.5 A --> B [Epsilon][]\nB --> \"b\"";
    let rustomata = "initial: [S]\nS → [[Var 0 0, Var 0 1]] (A)\nA → [[T a, Var 0 1], [Var 1 0]] (A, B) # 0.25 % c\n\
                     A → [[], []] () # 0.5\nB → [[T \"b\"]] ()";
    let readable = r#"initial: ["S"]
        "S" → ["x[0:0] x[0:1]"] ("A")
        "A" → ["\"\\97\" x[0:1]","x[1:0]"] ("A", "B") # 2.5e-1
        "\65" → ["",""] () # 0.5
        "B" → ["\"b\""] ()"#;
    let mut rules = [
        "S(x1 x2) -> A(x1, x2) [1]",
        "A('a' x2, y) -> A(_, x2) B(y) [0.25]",
        "A('', '') [0.5]",
        "B('b') [1]",
    ];
    for text in [native, rustomata, readable] {
        assert_eq!(listing(&grammar(text)), rules, "{text}");
    }
    rules[2] = "A('', '') -> B(_) [0.5]";
    assert_eq!(listing(&grammar(mcfg)), rules);
    let context_free = grammar("% c\ninitial: [S]\nS → [T a, Nt S] # 0.4\nS → []");
    assert_eq!(listing(&context_free), ["S -> 'a' S [0.4]", "S -> [1]"]);
}

#[test]
fn a_context_free_extension_decides_only_where_the_text_is_context_free() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grammar.pcfg");
    for (text, format) in
        [("S(x) -> A(x)\nA(x) -> 'a'", Format::Nltk), ("S(x) -> A(x)\nA('a')", Format::Lcfrs)]
    {
        std::fs::write(&path, text).unwrap();
        assert_eq!(Grammar::load(&path, &GrammarOptions::default()).unwrap().format(), format);
    }
}

#[test]
fn a_named_tree_is_told_from_a_category_that_ends_in_a_colon() {
    for (text, format) in [
        ("john: (NP 'John')", Format::Tag),
        ("%start S\nsleeps:(S NP! 'sleeps') [0.5]", Format::Tag),
        ("mark:('!')", Format::Lcfrs),
        ("mark:(x) -> A(x)", Format::Lcfrs),
    ] {
        assert_eq!(grammar(text).format(), format, "{text}");
    }
}

#[test]
fn a_long_chain_of_unified_variables_is_one_variable() {
    let pairs: String = (0..50_000).map(|n| format!("f{n}=?x{}, f{n}=?x{n}, ", n + 1)).collect();
    assert_eq!(listing(&grammar(&format!("(S@NA[{pairs} f0=a] 'a')")))[0].matches("=a").count(), 50_000);
}

#[test]
fn faulty_rules_are_refused_by_name() {
    for (text, parts) in [
        ("S(x x) -> A(x)", &["`S(x x) -> A(x)` copies", ":1:1"][..]),
        ("S --> A [0,0]\nA --> B [0,0;0,0]", &["`A --> B [0,0;0,0]` copies", ":2:1"]),
        ("S(x y) -> A(x)", &["`y` is not a variable", ":1:5"]),
        ("S(x) -> A(x) B(x)", &["two components", ":1:16"]),
        ("S(x) -> A(x)\nA('a', 'b')", &["`A` has a fan-out of 2 here, but of 1", ":2:1"]),
        ("A('a', 'b')", &["start symbol `A` has 2 components"]),
        ("S --> A [0,1]\nA --> \"a\"", &["component 1 of `A`"]),
        ("S --> A [1,0]", &["no daughter 1"]),
        ("S --> A [0,99999999999]", &["component 99999999999"]),
        ("S --> A [0,0]\n1 / 0 A --> \"a\"", &["not a finite number", ":2:1"]),
        ("S --> A [0,0]\n(* open", &["never closed", ":2:1"]),
        ("(S 'a' T*)", &["the foot `T`", "root `S`"]),
        ("(S S* S*)", &["2 feet"]),
        ("(S (NP she))", &["no mark", ":1:8"]),
        ("(S (NP 'she') [0.5]", &["closing `)`", ":1:1"]),
        ("(S NP![case=nom][case=acc])", &["`case`", "two values"]),
        (&"(S ".repeat(100_000), &["--max-nesting"]),
        ("tree t: S { V+ }\nword 'a': u", &["no tree `u`", ":2:1"]),
        ("tree t: S { NP! }", &["0 anchors"]),
        ("#include 'other.tag'", &["`#include` is not supported"]),
    ] {
        assert_mentions(&refusal(text), parts);
    }
}

#[test]
fn an_edit_is_in_the_files_notation_or_the_native_one() {
    let mcfg = grammar("S --> A [0,1]\nA --> B B [0,0][1,0]\nB --> \"b\"");
    for text in ["S --> A [0,1]", "S(y) -> A(_, y)"] {
        assert_eq!(mcfg.plan_remove(text).unwrap().rules[0].0.to_string(), "S(x2) -> A(_, x2)");
    }
    assert_mentions(&mcfg.plan_add("A('a')").unwrap_err().to_string(), &["fan-out of 1 here, but of 2"]);
    let alto = grammar("tree t: S@NA { V+@NA }\nword 'a': t");
    for text in ["word b: t", "t: (S@NA (V@NA 'b'))"] {
        assert_eq!(alto.plan_add(text).unwrap().rules[0].0.to_string(), "t: (S@NA (V@NA 'b'))");
    }
}

#[test]
fn adjoining_nothing_is_a_rule_that_need_not_be_written() {
    let mut tag = grammar("(S (VP 'a') (X@OA 'b') (Y@NA))\n(VP VP* 'c') [0.5]\nVP* [0]");
    assert_eq!(listing(&tag)[2..], ["S* [1]"]);
    assert_eq!(listing(&grammar(&tag.to_string())), listing(&tag));
    tag.apply(tag.plan_add("(S (VP (Z 'd')))").unwrap());
    assert_eq!(listing(&tag)[2..], ["S* [1]", "(S (VP (Z 'd'))) [1]", "Z* [1]"]);
}

#[test]
fn a_word_anchors_the_trees_of_its_family_that_agree_with_it() {
    let text = "// c\ntree one: S@NA { NP![n=?n] V+@NA [][n=?n, objects=one] }\n\
                tree none: S@NA { V+@NA [][objects=none] } /* c */ family verbs: { one, none }\n\
                lemma 'see': <verbs>[objects=one] { word 'sees': [n=sg] }";
    assert_eq!(listing(&grammar(text)), ["one: (S@NA NP![n=sg] (V@NA[][n=sg, objects=one] 'sees')) [1]"]);
}

#[test]
fn the_public_grammars_load_and_read_back() {
    for (name, format, rules) in [
        ("mcfg-mg/larsonian1.mcfg", Format::Mcfg, 561),
        ("mcfg-mg/engaux.mcfg", Format::Mcfg, 107),
        ("mcfg-weighted/larsonian1.wmcfg", Format::Mcfg, 362),
        ("mcfg-weighted/strauss.wmcfg", Format::Mcfg, 15),
        ("mcfg-weighted/copy.wmcfg", Format::Mcfg, 9),
        ("pmcfg-rustomata/pmcfg-100.readable", Format::Rustomata, 1377),
        ("pmcfg-rustomata/pmcfg-20.readable", Format::Rustomata, 389),
        ("pmcfg-rustomata/example.pmcfg", Format::Rustomata, 5),
        ("pmcfg-rustomata/example3.cfg", Format::RustomataCfg, 6),
        // Nine anchored trees, and adjoining nothing at each of seven labels.
        ("tag/alto/chasing.tag", Format::Alto, 16),
    ] {
        let Some(path) = data(name) else { return };
        let loaded = Grammar::load(path, &GrammarOptions::default()).unwrap();
        assert_eq!((loaded.format(), loaded.rules().len()), (format, rules), "{name}");
        let again = grammar(&loaded.to_string());
        assert_eq!((again.start(), listing(&again)), (loaded.start(), listing(&loaded)), "{name}");
    }
}

#[test]
fn three_kinds_of_treebank_give_the_same_grammar() {
    let export = "#FORMAT 3\n#BOS 1\nwake\tv\t--\thd\t500\nher\tn\t--\tobj\t0 %% c\nup\tp\t--\tsvp\t500\tsu\t0\n\
                  #500\tVP\t--\t--\t0\n#EOS 1";
    let alpino = r#"<alpino_ds><node cat="top"><node begin="1" pos="n" word="her"/><node cat="vp"><node index="1"/>
        <node begin="2" pos="p" word="up"/><node begin="0" pos="v" word="wake"/></node></node></alpino_ds>"#;
    let brackets = "(ROOT (VP (v 0=wake) (p 2=up)) (n 1=her))";
    for text in [export, alpino, brackets] {
        let treebank = treebank(text).unwrap();
        assert_eq!(treebank.trees()[0].to_string(), brackets);
        assert_eq!(
            listing(&treebank.grammar(0, "UNK").unwrap())[..2],
            ["ROOT(x1 y x2) -> VP_2(x1, x2) n(y) [1]", "VP_2(x, y) -> v(x) p(y) [1]"]
        );
    }
}

#[test]
fn punctuation_at_the_root_moves_into_the_phrase_around_it() {
    let export =
        "#BOS 1\nold a -- -- 500\n, p -- -- 0\ngrey a -- -- 500\n. p -- -- 0\n#500 AP -- -- 0\n#EOS 1";
    let tree = treebank(export).unwrap().trees()[0].to_string();
    assert_eq!(tree, "(ROOT (AP (a 0=old) (p 1=,) (a 2=grey)) (p 3=.))");
}

#[test]
fn a_malformed_tree_gets_its_line() {
    for (text, parts) in [
        ("#BOS 1\na n -- -- 501\n#EOS 1", ["no node", "bank:2:11"]),
        ("#BOS 1\na n -- -- 500\n#500 A -- -- 500\n#EOS 1", ["own ancestors", "bank:1:1"]),
        ("#BOS 1\na n -- -- 0", ["`#EOS`", "bank:1:1"]),
        ("<alpino>\n<node cat='top'>\n<node pos='n' word='a'/>", ["`begin`", "bank:3:1"]),
        ("(S 0=a 0=b)", ["same position", "bank:1:1"]),
        ("(S 0=a b)", ["only some", "bank:1:1"]),
    ] {
        assert_mentions(&treebank(text).unwrap_err(), &parts);
    }
}

#[test]
fn a_discontinuous_tree_of_absurd_size_is_refused() {
    let nodes = format!("<alpino>{}{}", "<node cat='a'>".repeat(2000), "</node>".repeat(2000));
    assert_mentions(&treebank(&nodes).unwrap_err(), &["1000 deep"]);
    let words = |first| (first..40_000).step_by(2).map(|at| format!("{at}=a ")).collect::<String>();
    let comb = format!("{}{}{} {})", "(S ".repeat(20_000), words(0), ")".repeat(19_999), words(1));
    assert_mentions(
        &treebank(&comb).unwrap().grammar(0, "UNK").unwrap_err().to_string(),
        &["1000 stretches"],
    );
}

#[test]
fn the_public_treebanks_load() {
    for (name, trees) in [("alpino/alpino.xml.gz", 7136), ("alpino/alpinosample.export", 3)] {
        let Some(path) = data(name) else { return };
        let mut treebank = Treebank::default();
        treebank.load(&path, None, &Limits::default()).unwrap();
        assert_eq!(treebank.trees().len(), trees);
    }
}
