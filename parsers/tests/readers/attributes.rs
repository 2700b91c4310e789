//! DCGs and feature grammars, as text.

use crate::data::data;
use crate::{assert_mentions, grammar, listing, refusal};
use chartlog_parsers::authoring::lints;
use chartlog_parsers::formats::Plan;
use chartlog_parsers::{Format, Grammar, GrammarOptions};

#[track_caller]
fn assert_reads_back(first: &Grammar) {
    let second = grammar(&first.to_string());
    let rules = |grammar: &Grammar| {
        grammar.rules().iter().map(|rule| (rule.rule.clone(), rule.weight)).collect::<Vec<_>>()
    };
    assert_eq!(
        (first.format(), first.start(), rules(first)),
        (second.format(), second.start(), rules(&second))
    );
}

#[test]
fn a_dcg_has_weights_disjunctions_and_goals() {
    let dcg = grammar(
        "% A comment. /* and */\n:- table s//1.\n:- op(600, xfy, &).\n%start s(&(_, b))\n\
         0.25 :: s(X & Y) --> np(X), ([and, 'Then'] ; []), {Y is -X + 2 * (3 - -1.5), X \\= [a, b|_]}.\n\
         np(W) --> [W] | [7], {true}.",
    );
    assert_eq!((dcg.format(), &**dcg.start()), (Format::Dcg, "s(&(_, b))"));
    assert_eq!(
        listing(&dcg),
        [
            "s(&(A,B)) --> np(A), [and], ['Then'], {B is -A+2*(3- -1.5)}, {A \\= [a,b|C]}. [0.25]",
            "s(&(A,B)) --> np(A), {B is -A+2*(3- -1.5)}, {A \\= [a,b|C]}. [0.25]",
            "np(A) --> [A]. [1]",
            "np(A) --> ['7']. [1]",
        ]
    );
    assert_reads_back(&dcg);
}

#[test]
fn a_dcg_has_facts_clauses_and_strings() {
    let dcg = grammar(
        "/* toy */\nnoun(owl).\n0.5 :: noun(X) :- dif(X, a), last([X], X), atom(X).\n\
         noun(W) --> \"aé\", [W], {noun(W) ; fail}.",
    );
    assert_eq!((dcg.format(), &**dcg.start()), (Format::Dcg, "noun"));
    assert_eq!(
        listing(&dcg),
        [
            "noun(owl). [1]",
            "noun(A) :- A \\== a, last([A],A), atom(A), dif(A,a). [0.5]",
            "noun(A) --> [a], [é], [A], {noun(A)}. [1]",
            "last([A],A). [1]",
            "last([A|B],C) :- last(B,C). [1]",
        ]
    );
    assert_reads_back(&dcg);
}

#[test]
fn a_dcg_is_known_however_it_opens() {
    for opening in
        ["/* toy */", "/** toy\n * a -> b */", "/*toy*/ p(1).", "p(a).\np('b').", "t(X)\n  --> [X]."]
    {
        assert_eq!(grammar(&format!("{opening}\ns --> [a].")).format(), Format::Dcg, "{opening}");
    }
}

#[test]
fn what_is_passed_over_draws_a_warning() {
    let warnings = |text| format!("{:?}", grammar(text).warnings());
    assert_mentions(
        &warnings("s --> [a].\nmain :- phrase(s, X), write(X)."),
        &["2:9", "`main/0`", "left out"],
    );
    assert_mentions(&warnings("s --> [X], {nuon(X)}.\nnoun(owl)."), &["`nuon/1`", "`noun/1`"]);
    assert_mentions(&warnings("S -> 'a' # 0.25\nS -> 'b' # .75"), &["1:1", "1 more", "[0.25]"]);
    assert_eq!(warnings("S -> 'a' # 1\nS -> 'b' [0.5] # 0.75"), "[]");
}

#[test]
fn awkward_prolog_terms_read_back() {
    let terms = [
        "- 1",
        "-(-(a))",
        "-(1 + 2)",
        "1 - (2 - 3)",
        "2 ^ 3 ^ 4",
        "(a, b ; c)",
        "f((a :- b))",
        "- - X",
        "{a, b}",
    ];
    let more = [
        "[(+), -]",
        "(+) + (-)",
        "\"a \\\" b\"",
        "'it''s'",
        "'\\\\'",
        "'[]'",
        "[a|[b]]",
        "a mod b",
        "1.0e-9",
        "'.'",
        "é",
    ];
    for term in terms.iter().chain(&more) {
        assert_reads_back(&grammar(&format!("'Odd name'({term}) --> (+), {{X = ({term})}}.")));
    }
}

#[test]
fn what_a_chart_cannot_run_is_refused_by_name() {
    for (text, parts) in [
        ("s --> [a], !, s.", &["1:12", "cut"][..]),
        ("s --> [a], {!}.", &["cut"]),
        ("s --> [X], {write(X)}.", &["1:13", "`write/1`", "side effect"]),
        ("s --> [X], {p(X)}.\np(X) :- q(X).\nq(X) :- assertz(r(X)).", &["3:9", "`assertz/1`"]),
        ("s --> [X], {p(X)}.\np(a) :- !.", &["2:9", "cut"]),
        ("s --> [X], {\\+ p(X)}.\np(a).", &["`\\+/1`"]),
        ("s --> \\+ [a].", &["`\\+/1`"]),
        ("s --> ([a] -> [b] ; [c]).", &["`->/2`"]),
        ("s --> call(t, 1).", &["`call/2`"]),
        ("s(X) --> {X is sin(1)}.", &["`sin/1`"]),
        ("s --> [a].\ns, [b] --> [a].", &["2:1", "pushback"]),
        ("s --> t.\nt -> [a].", &["2:1", "`-->`"]),
        ("s --> t.\natom(a).", &["2:1", "built in"]),
        ("t(a) :- true.", &["no grammar rules"]),
        ("s --> NP.", &["variable"]),
        ("s --> 3.", &["expected a nonterminal", "taken to be `dcg`"]),
        ("s --> [a].\n:- initialization(main).", &["`initialization/1`"]),
        ("s --> [a].\nt --> [a]\nu --> [b].", &["3:1", "full stop"]),
        ("s --> [a].\n-1 :: s --> [b].", &["2:1", "negative"]),
        ("s('$var'(0)) --> [a].", &["reserved"]),
        ("s --> [a].\ns --> ['a].", &["2:8", "closing '"]),
    ] {
        assert_mentions(&refusal(text), parts);
    }
}

#[test]
fn deep_or_huge_rules_stop_at_a_limit() {
    let deep = 50_000;
    let doubling: String = (1..40).map(|n| format!("f{n}=({n})[a->({0}), b->({0})], ", n - 1)).collect();
    for text in [
        format!("s({}a{}) --> [].", "f(".repeat(deep), ")".repeat(deep)),
        format!("s({}1) --> [].", "1+".repeat(deep)),
        format!("s(({}a)) --> [].", "a,".repeat(deep)),
        format!("s([{}a|_]) --> [].", "a,".repeat(deep)),
        format!("s --> {}[].", "([a];[b]),".repeat(40)),
        format!("s --> {}{}[].", "([a];[b]),".repeat(13), "[c],".repeat(deep)),
        format!("S[{}] -> 'a'", "a=[".repeat(deep)),
        format!("S[]{} -> 'a'", "/S".repeat(deep)),
        format!("S[a=<{}p>] -> 'a'", "p & ".repeat(deep)),
        format!("S[a=<{}p>] -> 'a'", "-".repeat(deep)),
        format!("S[f0=(0)[], {doubling}] -> 'a'"),
    ] {
        assert_mentions(&refusal(&text), &["limit", "--max-"]);
    }
    let words: Vec<String> = (0..3000).map(|n| format!("[w{n}]")).collect();
    assert_eq!(grammar(&format!("n --> {}.", words.join(" ; "))).rules().len(), 3000);
}

#[test]
fn a_feature_grammar_has_nesting_reentrancy_slashes_and_weights() {
    let fcfg = grammar(
        "% start S[+FIN]\nS[+FIN, AGR=(7)[NUM=sg, PER=3], SUBJ=[AGR->(7)],]/?x -> NP[-WH]/?x VP[0.5] | 'it' [0.25]\n\
         VP[SEM=<app(?v, ?o)>, L=[1, ?v], T=(?o + 'a b'), N=None] -> V[SEM=?v] NP[SEM=?o]\n\
         V[SEM = <\\P x. some y. (P(y) and x != y implies -see(x, y))>] ->",
    );
    assert_eq!((fcfg.format(), &**fcfg.start()), (Format::Fcfg, "S[+FIN]"));
    assert_eq!(
        listing(&fcfg),
        [
            "S[AGR=(1)[NUM='sg', PER=3], +FIN, SUBJ=[AGR->(1)]]/?a[] -> NP[-WH]/?a[] VP[] [0.5]",
            "S[AGR=(1)[NUM='sg', PER=3], +FIN, SUBJ=[AGR->(1)]]/?a[] -> 'it' [0.25]",
            "VP[L=[1, ?a], N=None, SEM=<?a(?b)>, T=(?b+'a b')] -> V[SEM=?a] NP[SEM=?b] [1]",
            "V[SEM=<\\P x.exists y.((P(y) & -(x = y)) -> -see(x,y))>] -> [1]",
        ]
    );
    assert_reads_back(&fcfg);
}

#[test]
fn faults_in_feature_structures_have_places() {
    for (text, parts) in [
        ("S[a=1, a=2] -> 'x'", &["1:8", "twice"][..]),
        ("S[a] -> 'x'", &["1:4", "expected `=`"]),
        ("S[a=1 -> 'x'", &["1:7", "`]`"]),
        ("S[a=(1)[b->(1)]] -> 'x'", &["1:12", "(1)"]),
        ("S[a=<f(x>] -> 'x'", &["1:9", "`)`"]),
        ("S[a=1] -> NP [b=1]", &["1:15", "not a number"]),
        ("S[a=1] -> NP[-0.5]", &["negative"]),
        ("S[a=1] -> ?x", &["1:11", "name of a category"]),
    ] {
        assert_mentions(&refusal(text), parts);
    }
}

#[test]
fn rules_are_the_same_whatever_their_variables_are_called() {
    let dcg = grammar("s(X, Y) --> a(X), a(Y).\na(1) --> [a].");
    assert_eq!(dcg.plan_remove("s(P, Q) --> a(P), a(Q)").unwrap().rules.len(), 1);
    assert!(dcg.plan_remove("s(P, Q) --> a(Q), a(P)").is_err());
    let fcfg = grammar("S[a=?x, b=?y] -> A[v=?x] A[v=?y]\nA[v=1] -> 'a'");
    assert_eq!(fcfg.plan_remove("S[b=?p, a=?q] -> A[v=?q] A[v=?p]").unwrap().rules.len(), 1);
    assert!(fcfg.plan_remove("S[b=?p, a=?q] -> A[v=?p] A[v=?q]").is_err());
}

#[test]
fn every_feature_grammar_that_nltk_loads_loads_and_reads_back() {
    let Some(folder) = data("nltk-small") else { return };
    let mut paths = vec![folder.join("../nltk-large/alvey.fcfg")];
    for part in ["basque", "book", "sample", "spanish"] {
        paths.extend(folder.join(part).read_dir().unwrap().map(|entry| entry.unwrap().path()));
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "fcfg"));
    assert_eq!(paths.len(), 24);
    for path in paths {
        match Grammar::load(&path, &GrammarOptions::default()) {
            Ok(loaded) => assert_reads_back(&loaded),
            Err(error) => assert!(path.ends_with("drt.fcfg") || path.ends_with("chat80.fcfg"), "{error}"),
        }
    }
}

#[test]
fn the_built_in_attribute_grammars_have_no_lints() {
    for (name, format) in [("builtin:agreement", Format::Fcfg), ("builtin:calculator", Format::Dcg)] {
        let loaded = Grammar::load(name, &GrammarOptions::default()).unwrap();
        assert_eq!((loaded.format(), lints(&loaded).len()), (format, 0), "{:?}", lints(&loaded));
    }
}
