use crate::data::data;
use crate::{assert_mentions, listing};
use chartlog_parsers::model::{Name, Rule, Symbol};
use chartlog_parsers::{Grammar, GrammarOptions, Limits, Treebank};
use chartlog_rules::Source;
use std::collections::HashMap;

#[test]
fn trees_are_simplified_and_counted() {
    let mut treebank = Treebank::default();
    let text = "( (S (NP-SBJ-1 (-NONE- *)) (VP=2 go) (-LRB- x)) )\n(S (VP go))\n(TOP (-NONE- *))";
    treebank.read(&Source::new("f", text)).unwrap();
    let rules =
        ["-LRB- -> 'UNK' [1]", "ROOT -> S [1]", "S -> VP [0.5]", "S -> VP -LRB- [0.5]", "VP -> 'go' [1]"];
    assert_eq!(listing(&treebank.grammar(1, "UNK").unwrap()), rules);
    let error = treebank.read(&Source::new("f", "(S a)\n(S (A b)\n(S c)")).unwrap_err();
    assert_mentions(&error.to_string(), &["f:2:1", "`)`"]);
}

#[test]
fn the_penn_sample_gives_the_published_grammar() {
    let Some(folder) = data("") else { return };
    let mut treebank = Treebank::default();
    treebank.load(&folder.join("ptb-sample"), None, &Limits::default()).unwrap();
    let ours = treebank.grammar(1, "UNK").unwrap();
    let published = Grammar::load(folder.join("pcfg-wsj/wsj.pcfg"), &GrammarOptions::default()).unwrap();
    assert_eq!((treebank.trees().len(), ours.rules().len()), (3796, published.rules().len()));
    // The published grammar spells out the tags that NLTK cannot read.
    let spelled = |name: &Name| -> Name {
        let (tags, names) = (
            ", . : `` '' $ # -LRB- -RRB- PRP$ WP$",
            "COMMA PERIOD COLON OPENQ CLOSEQ DOLLAR POUND LRB RRB PRPS WPS",
        );
        tags.split(' ')
            .zip(names.split(' '))
            .find(|(tag, _)| **tag == **name)
            .map_or(&**name, |(_, name)| name)
            .into()
    };
    let weights: HashMap<_, _> = published.rules().iter().map(|rule| (rule.rule, rule.weight)).collect();
    for weighted in ours.rules() {
        let Rule::ContextFree { lhs, rhs } = weighted.rule else { unreachable!() };
        let rhs = rhs
            .iter()
            .map(|symbol| symbol.category().map_or(symbol.clone(), |name| Symbol::Category(spelled(name))));
        let rule = Rule::ContextFree { lhs: spelled(lhs), rhs: rhs.collect() };
        assert!(
            weights.get(&rule).is_some_and(|weight| (weight / weighted.weight - 1.0).abs() < 1e-12),
            "{rule}"
        );
    }
}
