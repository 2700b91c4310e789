//! Grammars from trees, and their scores on trees.

use crate::{Folder, is_log};
use chartlog::{Grammar, GrammarOptions, Limits, Options, Parser, Session, Treebank, Wanted};

const TREES: &str = "(S (NP (DT the) (JJ old) (NN owl)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .))\n\
    (S (NP (DT a) (NN cat)) (VP (VBD saw) (NP (DT the) (JJ old) (JJ grey) (NN owl))) (. .))\n\
    (S (A^B (@ it)) (VP slept well) (. .))";

#[test]
fn a_treebank_loses_nothing_in_silence() {
    for (trees, flags, rules, remark) in [
        ("(S (A a) (S|<B-C> (B b) (C c)))", "", "S -> A S\\|<B-C> [1.0]", ""),
        ("(S (v-fin a) (v-inf b) (NP-SBJ=1 c))", "", "S -> v-fin v-inf NP [1.0]", "from 1 labels"),
        ("(S (NP-SBJ c))", " --keep-labels", "S -> NP-SBJ [1.0]", ""),
        ("(S (N (owls)) (V nap))", "", "N -> 'owls' [1.0]", ""),
        ("(S (N owls) (nap))", "", "S -> N [1.0]", "`(nap)`"),
        ("(S (N owls owl) (V napped nap))", "", "N -> 'owls' [1.0]", "lemma"),
        ("# one\n(S (# a))\n# comment (two)\n(S (# b))", "", "\\# -> 'b' [0.5]", "2 trees"),
    ] {
        let run =
            Folder::with(&[("t.mrg", trees)]).run(&format!("train --treebank t.mrg --rare 0{flags}"), "");
        assert!(run.out.contains(rules) && run.err.contains(remark), "{trees}\n{}{}", run.out, run.err);
    }
}

#[test]
fn a_refined_grammar_is_proper_parses_anything_and_needs_no_flags() {
    let folder = Folder::with(&[("t.mrg", TREES)]);
    assert_eq!(folder.run("train --treebank t.mrg --refine --rare 0 --output g.pcfg", "").status, Some(0));
    let lints = folder.run("check g.pcfg --strict", "");
    assert_eq!(lints.status, Some(0), "{}", lints.out);
    let tree = |grammar: &str, words: &str| {
        folder.run(&format!("parse {grammar} {words} --json"), "").json()[0]["best"][0]["tree"].clone()
    };
    assert_eq!(
        tree("g.pcfg", "The+wuggy+owl+saw+a+cat+."),
        "(ROOT (S (NP (DT The) (JJ wuggy) (NN owl)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .)))"
    );
    let odd = "(ROOT (S (A^B (@ it)) (VP slept well) (. .)))";
    assert_eq!(tree("g.pcfg", "it+slept+well+."), odd);
    assert_eq!(tree("g.pcfg", ".+the"), "(ROOT (. .) (DT the))");
    folder.run("train g.pcfg --iterations 1 --output again.pcfg", "it slept well .");
    assert_eq!(tree("again.pcfg", "it+slept+well+."), odd);
    assert_eq!(folder.run("check g.pcfg --treebank t.mrg --json", "").json()[0]["f1"], 1.0);
}

#[test]
fn a_word_leaves_its_class_when_an_edit_brings_it() {
    let text = "%unknown chartlog\nS -> 'UNK' [0.5] | 'UNK-LC-ed' [0.25]";
    let mut session = Session::new(Grammar::from_text(text, &GrammarOptions::default()).unwrap()).unwrap();
    let weighs = |session: &Session, weight| is_log(&session.state().log_weight.into(), weight);
    session.push("wugged").unwrap();
    assert!(weighs(&session, 0.25));
    session.add_rule("S -> 'wugged' [0.125]").unwrap();
    assert!(weighs(&session, 0.125));
    session.remove_rule("S -> 'wugged' | 'UNK-LC-ed'").unwrap();
    assert!(weighs(&session, 0.5));
    session.pop(1).unwrap();
    assert_eq!(session.state().log_weight, f64::NEG_INFINITY);
}

#[test]
fn brackets_are_scored_as_by_evalb() {
    let grammar = "ROOT -> S\nS -> NP VP\nNP -> N\nVP -> V ADVP \\.\nADVP -> R\n\
        N -> 'owls' [0.5] | 'cats' [0.5]\nV -> 'give'\nR -> 'up'\n\\. -> '.'";
    // The first matches in all four brackets, the second in two of its three, and the third has no parse.
    let trees = format!(
        "(S (NP-SBJ (N owls)) (VP (V give) (PRT (R up))) (. .))\n\
         (S (NP (N cats)) (V give) (PP (R up)) (. .))\n(S (NP (N owls)) (N owls))\n(S {})",
        "(N owls) ".repeat(41)
    );
    let run = Folder::with(&[("g.pcfg", grammar), ("t.mrg", &trees)])
        .run("check g.pcfg --treebank t.mrg --json", "");
    let scores = &run.json()[0];
    assert_eq!(
        (&scores["type"], &scores["sentences"], &scores["unparsed"]),
        (&"evaluation".into(), &3.into(), &1.into())
    );
    for (name, value) in [
        ("precision", 6.0 / 8.0),
        ("recall", 6.0 / 9.0),
        ("f1", 12.0 / 17.0),
        ("perplexity", 2_f64.powf(0.2)),
    ] {
        assert!((scores[name].as_f64().unwrap() - value).abs() < 1e-12, "{scores}");
    }
}

#[test]
fn refining_beats_the_plain_grammar_on_held_out_trees() {
    let Some(folder) = crate::data::data("ptb-sample") else { return };
    let trees = |files: std::ops::RangeInclusive<usize>| {
        let mut treebank = Treebank::default();
        for number in files {
            treebank.load(&folder.join(format!("wsj_{number:04}.mrg")), None, &Limits::default()).unwrap();
        }
        treebank
    };
    let (training, held_out) = (trees(1..=40), trees(140..=141));
    let mut options = Options::default();
    let mut refined = Parser::new(training.refined_grammar(1).unwrap(), &options).unwrap();
    assert!(refined.prefixes(&["The"], Wanted::default()).unwrap().log_total.abs() < 1e-6);
    let refined = refined.evaluate(&held_out, |_, _| ()).unwrap();
    options.unknown = Some("UNK".to_owned());
    let mut plain = Parser::new(training.grammar(1, "UNK").unwrap(), &options).unwrap();
    let plain = plain.evaluate(&held_out, |_, _| ()).unwrap();
    assert!(refined.unparsed == 0 && refined.f1 > plain.f1 + 0.05, "{refined:?} {plain:?}");
}
