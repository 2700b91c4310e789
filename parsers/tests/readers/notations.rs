use crate::data::data;
use crate::{assert_mentions, grammar, listing, parses, refusal};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::formats::Plan;
use chartlog_parsers::model::{Rule, Symbol};
use chartlog_parsers::{Format, Grammar, GrammarOptions};
use rand::prelude::*;
use std::collections::HashSet;

#[test]
fn the_whole_nltk_notation_is_read() {
    let text = "# note\n% start S\nA→'#' \"it's\" [1e-3]|[.5] # note\n\t| '1\\/2' '\\' N' [0]\nS->A \\\n  'a\\'b' N'";
    let grammar = grammar(text);
    assert_eq!(&**grammar.start(), "S");
    assert_eq!(listing(&grammar), ["A -> '#' \"it's\" [0.001]", "A -> [0.5]", "S -> A \"a'b\" N\\' [1]"]);
    assert!(grammar.knows("a'b") && !grammar.knows("1\\/2"));
}

#[test]
fn only_written_weights_add_up() {
    let grammar = grammar("S -> 'a' | 'b' [0.25] | 'a' | 'b' [0.5]");
    assert_eq!(listing(&grammar), ["S -> 'a' [1]", "S -> 'b' [0.75]"]);
    assert_eq!(grammar.warnings().len(), 2);
}

#[test]
fn faults_are_named_where_they_stand() {
    for (text, place, cause) in [
        ("S -> 'a'\nS -> 'b' [-1]", ":2:11", "negative"),
        ("S -> 'a' [nan]", ":1:11", "finite"),
        ("S -> 'a' [inf]", ":1:11", "finite"),
        ("S -> 'a' [1e-999]", ":1:11", "too small"),
        ("S -> 'a' [0,5]", ":1:11", "decimal comma"),
        ("S -> 'a' [1e308] | 'a' [1e308]", ":1:20", "infinity"),
        ("S -> ‘a’", ":1:6", "curly"),
        ("S -> 'a’", ":1:6", "curly"),
        ("S -> 'a\nA -> 'b'", ":1:6", "closing"),
        ("S 'a'", ":1:3", "->"),
        ("S -> A A -> 'a'", ":1:10", "second arrow"),
        ("S -> [1] A", ":1:10", "after a weight"),
        ("%begin S", ":1:1", "directive"),
        ("# nothing", "<grammar>", "no rules"),
    ] {
        assert_mentions(&refusal(text), &[place, cause]);
    }
}

#[test]
fn any_printed_grammar_reads_back() {
    let pieces =
        ["a", "#", "|", "[", "]", "-", ">", "→", "'", "\"", "\\", " ", "%", "$", ",", "“", "語", "1", ":"];
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..3000 {
        let weight = f64::from_bits(random.random_range(1..f64::MAX.to_bits()));
        let mut name = || {
            (0..random.random_range(1..4)).map(|_| *pieces.choose(&mut random).unwrap()).collect::<String>()
        };
        let rhs = [Symbol::Word(name().into()), Symbol::Category(name().into()), Symbol::Word(name().into())];
        let rule = Rule::ContextFree { lhs: name().into(), rhs: rhs.into() };
        let first = Grammar::from_rules(rule.lhs(), [(&rule, weight)], &GrammarOptions::default()).unwrap();
        let again = grammar(&first.to_string());
        assert_eq!(
            (again.start(), again.rules()[0].rule, again.rules()[0].weight),
            (rule.lhs(), &rule, weight),
            "{rule}"
        );
    }
}

#[test]
fn options_change_start_weights_and_case() {
    let mut options = GrammarOptions::default();
    (options.normalize, options.ignore_case, options.start) = (true, true, Some("Noun".into()));
    let grammar =
        Grammar::from_text("S -> Noun\nNoun -> 'Dog' [1] | 'dog' [2] | 'cat' [1]", &options).unwrap();
    assert_eq!(listing(&grammar)[1..], ["Noun -> 'dog' [0.75]", "Noun -> 'cat' [0.25]"]);
    assert!(grammar.knows(&grammar.spelling("DOG")) && &**grammar.start() == "Noun");
    assert_mentions(
        &Grammar::from_text("Nouns -> 'a'", &options).unwrap_err().to_string(),
        &["mean `Nouns`"],
    );
}

#[test]
fn other_notations_are_told_by_their_content() {
    let gr = grammar("# note\n0.5\tNP\tPapa # a name\n1\tROOT\tNP #\n");
    assert_eq!((gr.format(), &**gr.start()), (Format::Gr, "ROOT"));
    assert_eq!(listing(&gr), ["NP -> 'Papa' [0.5]", "ROOT -> NP '#' [1]"]);
    let earleyx = grammar("#->[_# ''] : 5e-1\n1 ''->[_]] : 1");
    assert_eq!(listing(&earleyx), ["\\# -> '#' \\'\\' [0.5]", "\\'\\' -> ']' [1]"]);
}

#[test]
fn the_builtin_grammar_is_clean_and_normalised() {
    let english = Grammar::load("builtin:english", &GrammarOptions::default()).unwrap();
    assert!(lints(&english).is_empty() && english.knows("telescope") && !english.knows("cat"));
    assert_eq!(parses(&english, "she saw the man with the telescope").len(), 2);
    assert_eq!(parses(&english, "the horse raced past the barn fell").len(), 1);
    assert_mentions(&Grammar::load("builtin:x", english.options()).unwrap_err().to_string(), &["english"]);
}

#[test]
fn public_grammars_have_their_published_sizes_and_print_back() {
    for (file, start, rules, categories) in [
        ("nltk-large/atis.cfg", "SIGMA", 5517, 549),
        ("nltk-large/commandtalk.cfg", "SIGMA", 28851, 4736),
        ("pcfg-wsj/wsj.pcfg", "ROOT", 10740, 72),
        ("pcfg-jhu/wallstreet.gr", "ROOT", 10668, 104),
        ("pcfg-earleyx/WSJ.500.ag-map-new.rules", "ROOT", 12526, 70),
        ("pcfg-earleyx/wsj.5000.fg.grammar", "ROOT", 35016, 448),
        ("pcfg-earleyx/wsj500unk.grammar", "ROOT", 4907, 70),
        ("pcfg-earleyx/socialDiscourse.grammar", "Discourse", 35764, 233),
    ] {
        let Some(path) = data(file) else { return };
        let loaded = Grammar::load(path, &GrammarOptions::default()).unwrap();
        let defined: HashSet<_> = loaded.rules().iter().map(|rule| rule.rule.lhs()).collect();
        assert_eq!(
            (&**loaded.start(), loaded.rules().len(), defined.len()),
            (start, rules, categories),
            "{file}"
        );
        assert!(loaded.plan_load(&loaded.to_string()).unwrap().is_empty(), "{file}");
    }
}
