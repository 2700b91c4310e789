//! Raw text, tables of items, and the measures of each word.

use crate::Folder;
use serde_json::{Value, json};

/// `saw` has two tags, `and` stands in a longer rule, and `S` is right-recursive.
const TAGGED: &str = "S -> N 'and' S [0.25] | V [0.5] | N [0.25]\n\
    N -> 'saw' [0.25] | 'owl' [0.75]\nV -> 'saw' [0.5] | 'nap' [0.5]";
const OWLS: &str = "S -> N V '.'\nN -> 'owls' [0.25] | 'UNK' [0.75]\nV -> 'nap' [0.5] | 'UNK' [0.5]";

#[track_caller]
fn assert_bits(found: &Value, expected: &[f64]) {
    let found: Vec<f64> = found.as_array().unwrap().iter().map(|bits| bits.as_f64().unwrap()).collect();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}"
    );
}

fn entropy(shares: &[f64]) -> f64 {
    shares.iter().map(|p| -p * p.log2()).sum()
}

#[test]
fn the_measures_have_their_closed_forms_under_every_algorithm() {
    let folder = Folder::with(&[("g.pcfg", TAGGED)]);
    for algorithm in ["", " --algorithm cky"] {
        let run = folder.run(
            &format!("prefix g.pcfg owl+and+saw --json --measures entropy,syntactic,lexical{algorithm}"),
            "",
        );
        let line = &run.json()[0];
        assert_bits(&line["syntactic"], &[1.0, 1.0, 0.0]);
        assert_bits(&line["lexical"], &[-0.75_f64.log2(), 0.0, -0.375_f64.log2()]);
        assert_bits(&line["surprisal"], &[-0.375_f64.log2(), 1.0, -0.375_f64.log2()]);
        assert_bits(
            &line["entropy"],
            &[1.0, entropy(&[0.375, 0.375, 0.25]), entropy(&[1.0 / 6.0, 5.0 / 6.0])],
        );
    }
    let run = folder.run("prefix builtin:cross-serial dat --measures lexical", "");
    assert!(run.status == Some(2) && run.err.contains("context-free"), "{}", run.err);
}

#[test]
fn a_word_that_opens_a_right_recursive_rule_is_all_syntactic() {
    let folder = Folder::with(&[("g.pcfg", "S -> 'a' S [0.25] | 'b' S [0.25] | 'c' [0.125] | 'd' [0.375]")]);
    let line = &folder.run("prefix g.pcfg a+c --json --measures syntactic,lexical", "").json()[0];
    assert_bits(&line["syntactic"], &[2.0, 1.0]);
    assert_bits(&line["lexical"], &[0.0, 2.0]);
}

#[test]
fn raw_text_is_split_as_in_the_penn_treebank() {
    for (text, tokens) in [
        ("\"Mr. Li can't pay $3.50,\" she said.", "`` Mr. Li ca n't pay $ 3.50 , '' she said ."),
        (
            "The owls’ nest (1,200 ft)—“it’s 5%”—fell?",
            "The owls ' nest -LRB- 1,200 ft -RRB- -- `` it 's 5 % '' -- fell ?",
        ),
        ("He said, 'I cannot go.'", "He said , ` I can not go . '"),
        ("AT&T left the U.S.", "AT&T left the U.S. ."),
        ("It won't rain. We'd've gone at 9:30...", "It wo n't rain . We 'd 've gone at 9:30 ..."),
        ("O'Neil paid US$5 in the '80s.", "O'Neil paid US$ 5 in the '80s ."),
    ] {
        assert_eq!(chartlog::tokenize(text).join(" "), tokens);
        assert_eq!(chartlog::tokenize(tokens).join(" "), tokens);
    }
}

#[test]
fn words_that_are_replaced_are_counted_and_tokenising_is_suggested() {
    let folder = Folder::with(&[("g.pcfg", OWLS)]);
    let run = folder.run("prefix g.pcfg owls+nap. --unknown UNK --json --measures unknown", "");
    assert!(run.err.contains("1 of 2 words") && run.err.contains("--tokenize"), "{}", run.err);
    assert_eq!(run.json()[0]["unknown"], json!([false, true]));
    let run = folder.run("prefix g.pcfg owls+nap. --unknown UNK --json --tokenize --by-word", "");
    assert!(!run.err.contains("warning"), "{}", run.err);
    assert_eq!(run.json()[0]["words"], json!(["owls", "nap."]));
    assert_bits(&run.json()[0]["surprisal"], &[2.0, 1.0]);
    assert_eq!(folder.run("parse g.pcfg owls+nap. --tokenize --json", "").json()[0]["accepted"], true);
}

#[test]
fn a_table_keeps_its_other_columns_however_it_was_saved() {
    let tables = [
        "item,text,word\n7,owls,\"<a>, \"\"b\"\"\"\n",
        "\u{feff}Pilot study;;\r\n\r\nitem; text ;word;\r\n7;\"owls\";\"<a>, \"\"b\"\"\";\r\n;;;\r\n",
        "item\ttext\tword\n7\towls\t<a>, \"b\"",
    ];
    for table in tables {
        let folder = Folder::with(&[("g.pcfg", OWLS), ("t.csv", table)]);
        let run =
            folder.run("prefix g.pcfg --input t.csv --column text --tsv --measures unknown --draw p.svg", "");
        let header = "sentence\tposition\tword\tlog_prefix\tsurprisal\tunknown\titem\tinput_word";
        assert_eq!(
            run.out,
            format!("{header}\n1\t1\t\"owls\"\t{}\t2\tFALSE\t7\t\"<a>, \"\"b\"\"\"\n", 0.25_f64.ln())
        );
        let plot = folder.read("p.svg");
        assert!(plot.matches("<polyline").count() == 1 && plot.contains("7 &lt;a&gt;"), "{plot}");
    }
}

#[test]
fn a_faulty_table_is_refused_at_its_place() {
    let folder = Folder::with(&[("g.pcfg", OWLS)]);
    for (table, message) in [
        ("item,texts\n1,owls", "did you mean `texts`"),
        ("item,text\n1,owls\n2,owls, cats", ":3:1: this row has 3 cells"),
        ("item,text\n1,\"owls\n2,owls", ":2:3: these quotes"),
        ("text,text\nowls,owls", "two columns"),
    ] {
        let run = folder.run("prefix g.pcfg --column text", table);
        assert!(run.status == Some(2) && run.err.contains(message), "{}", run.err);
    }
}

#[test]
fn other_parsers_classes_stand_in_for_unknown_words() {
    let rules = "S -> W W\nW -> 'owls' [0.25] | 'UNK' [0.5] | 'UNK-LCd' [0.125] | 'UNK-LC-ed' [0.0625] \
        | 'UNK-INITC-KNOWNLC-s' [0.03125] | 'UNK-INITC-s' [0.015625] | 'UNK-INITs' [0.015625]";
    let folder = Folder::with(&[("g.pcfg", rules)]);
    for (arguments, bits) in [
        ("Owls+wugged --unknown-classes earleyx", [6.0, 3.0]),
        ("Owls+wugged --unknown-classes berkeley", [5.0, 4.0]),
        ("Cats+Owls --unknown-classes berkeley", [6.0, 1.0]),
        ("Owls+wugged --unknown-classes chartlog", [2.0, 4.0]),
        ("Owls+wugged --unknown UNK", [1.0, 1.0]),
    ] {
        assert_bits(
            &folder.run(&format!("prefix g.pcfg {arguments} --json"), "").json()[0]["surprisal"],
            &bits,
        );
    }
}
