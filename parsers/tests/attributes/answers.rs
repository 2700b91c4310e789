//! Answers, trees and forests.

use crate::data::data;
use crate::{assert_close, everything, options, parse, parser, words};
use chartlog_parsers::{
    Grammar, GrammarOptions, Lattice, LatticeOptions, Parser, SemiringKind, Session, Wanted, train,
};

const TENDEAU: &str = "s --> np(N), vp(N).  np(N) --> det, n(N).  np(N) --> pron(N).
    vp(N) --> v(N).  vp(N) --> v(N), np(_).  det --> [the].  pron(pl) --> [you].
    n(sg) --> [man] ; [apple].  n(pl) --> [men] ; [apples].  v(sg) --> [eats] ; [sings].  v(pl) --> [eat] ; [sing].";

fn answers(text: &str, sentence: &str) -> Vec<String> {
    parser(text, SemiringKind::Boolean).parse(&words(sentence), Wanted::default()).unwrap().answers.unwrap()
}

#[test]
fn tendeaus_example_has_the_papers_decorations() {
    let parsed = parse(TENDEAU, "the man eats the apples");
    assert_eq!(
        parsed.best[0].tree.to_string(),
        "(s (np (det the) (n man)) (vp (v eats) (np (det the) (n apples))))"
    );
    let nodes: Vec<String> = parsed.forest.unwrap().rules.iter().map(|rule| rule.lhs.to_string()).collect();
    let expected =
        "s[0,5] np(sg)[0,2] det[0,1] n(sg)[1,2] vp(sg)[2,5] v(sg)[2,3] np(pl)[3,5] det[3,4] n(pl)[4,5]";
    assert_eq!(nodes, words(expected));
    assert_eq!(
        parsed.marginals.unwrap().iter().map(|marginal| marginal.expected).collect::<Vec<_>>(),
        [1.0; 9]
    );
    let rejection = parse(TENDEAU, "the man eat the apples").rejection.unwrap();
    assert_eq!((rejection.at, rejection.expected), (2, vec!["eats".into(), "sings".into()]));
}

#[test]
fn a_late_binding_shows_and_two_uses_of_a_rule_share_nothing() {
    let dcg = "s(D, X, Y) --> det(D), n(D), any(X), any(Y).  det(_) --> [the].  n(pl) --> [men].  any(f(_)) --> [].";
    assert_eq!(answers(dcg, "the men"), ["s(pl,f(A),f(B))"]);
    let fcfg = "S[D=?d, X=?x, Y=?y] -> Det[AGR=?d] N[AGR=?d] E[V=?x] E[V=?y]
        Det[AGR=[PER=3]] -> 'the'\nN[AGR=[NUM=pl]] -> 'men'\nE[V=[F=?v]] ->";
    assert_eq!(answers(fcfg, "the men"), ["S[D=[NUM='pl', PER=3], X=[F=?a], Y=[F=?b]]"]);
}

#[test]
fn reentrant_structures_stay_one() {
    let text = "S[A=?a, B=?b] -> X[L=?a, R=?b] Y[V=?a]\nX[L=(1)[P=1], R->(1)] -> 'one'\nX[L=[P=1], R=[P=1]] -> 'two'\nY[V=[Q=2]] -> 'y'";
    assert_eq!(answers(text, "one y"), ["S[A=(1)[P=1, Q=2], B->(1)]"]);
    assert_eq!(answers(text, "two y"), ["S[A=[P=1, Q=2], B=[P=1]]"]);
}

#[test]
fn formulas_are_reduced_without_capture() {
    let builtin = |sentence| answers("builtin:agreement", sentence);
    assert_eq!(
        builtin("every cat sees a bird"),
        ["S[SEM=<all x.(cat(x) -> exists z1.(bird(z1) & see(x,z1)))>]"]
    );
    assert_eq!(builtin("who does Kim see"), ["S[SEM=<\\y.see(kim,y)>]"]);
    assert_eq!((builtin("you sleeps").len(), builtin("Kim sees").len()), (0, 0));
    let text = "S[SEM=<exists y.?f(y)>] -> F[SEM=?f]\nF[SEM=<\\x.see(x, y)>] -> 'free'\nF[SEM=<(\\x.x(x))(\\x.x(x))>] -> 'omega'";
    assert_eq!(answers(text, "free"), ["S[SEM=<exists z1.see(z1,y)>]"]);
    assert_eq!(answers(text, "omega"), ["S[SEM=<exists y.(\\x.x(x))(\\x.x(x),y)>]"]);
}

#[test]
fn a_marked_individual_is_new_at_each_use_of_its_rule() {
    let text = "S[SEM=<see(?a, ?b)>] -> N[SEM=?a] N[SEM=?b]\nN[SEM=<pair(@x, @x)>] -> 'n'";
    assert_eq!(answers(text, "n n"), ["S[SEM=<see(pair(@x1,@x1),pair(@x2,@x2))>]"]);
}

#[test]
fn sequences_are_joined() {
    let text = "S[T=(?a + b + ?a), U={?u + {z, x}}] -> A[T=?a, U=?u]\nA[T=(p, 'q r'), U={x, y}] -> 'a'";
    assert_eq!(answers(text, "a"), ["S[T=(p, q r, b, p, q r), U={x, y, z}]"]);
}

#[test]
fn each_best_tree_has_its_own_answer_in_every_semiring() {
    let text = "0.4 :: e(V) --> e(A), [-], e(B), {V is A - B}.  0.5 :: e(V) --> [V].  0.1 :: e(0) --> [1], [-], [2].";
    for semiring in [SemiringKind::Inside, SemiringKind::Viterbi, SemiringKind::NBest, SemiringKind::Forest] {
        let parsed = parser(text, semiring).parse(&words("1 - 2 - 7"), everything()).unwrap();
        let mut found: Vec<&str> = parsed.best.iter().map(|best| best.answer.as_deref().unwrap()).collect();
        found.sort_unstable();
        assert_eq!(found, ["e(-7)", "e(-8)", "e(6)"]);
        assert_eq!(parsed.answers.unwrap(), found);
        parsed.best.iter().for_each(|best| assert_close(best.log_weight, 0.02));
    }
    assert_eq!(
        answers("builtin:calculator", "open two plus three close times twenty one over two"),
        ["sum(52.5)"]
    );
}

#[test]
fn a_derivation_counts_once_however_many_calls_could_use_it() {
    let text = "s --> x(_), y.  s --> x(a), y.  x(a) --> [w].  x(_) --> [w].  y --> [].";
    let parsed = parser(text, SemiringKind::Counting).parse(&["w"], everything()).unwrap();
    assert_eq!(parsed.count.unwrap().to_u64(), Some(4));
    let nodes: Vec<String> =
        parsed.forest.unwrap().rules.iter().map(|rule| rule.lhs.symbol.to_string()).collect();
    assert_eq!(nodes, ["s", "s", "s", "x(A)", "x(a) as x(A)", "x(a) as x(a)", "x(a) as x(a)", "y"]);
}

#[test]
fn cycles_whose_terms_repeat_are_summed() {
    let text = "s --> t(a).  0.5 :: t(a) --> t(b).  0.5 :: t(b) --> t(a).  0.3 :: t(b) --> [w].";
    assert_close(parse(text, "w").log_weight, 0.15 / (1.0 - 0.25));
}

#[test]
fn the_start_symbol_may_have_arguments() {
    for (text, start) in
        [(TENDEAU, "np(pl)"), ("X[N=?n] -> 'the' Y[N=?n]\nY[N=pl] -> 'men'\nY[N=sg] -> 'man'", "X[N=pl]")]
    {
        let mut reading = GrammarOptions::default();
        reading.start = Some(start.to_owned());
        let mut parser =
            Parser::new(Grammar::from_text(text, &reading).unwrap(), &Default::default()).unwrap();
        let mut accepts = |noun| parser.parse(&["the", noun], Wanted::default()).unwrap().accepted;
        assert_eq!((accepts("men"), accepts("man")), (true, false));
    }
}

#[test]
fn a_lattice_keeps_the_paths_that_agree() {
    let file = tempfile::Builder::new().suffix(".txt").tempfile().unwrap();
    std::fs::write(&file, "0 1 the\n1 2 man 1\n1 2 men 2\n2 3 eat 0.5\n2 3 sings 3\n3\n").unwrap();
    let lattice = &Lattice::load(file.path(), &LatticeOptions::default()).unwrap()[0];
    let parsed = parser(TENDEAU, SemiringKind::Inside).parse_lattice(lattice, everything()).unwrap();
    assert_close(parsed.log_weight, (-2.5_f64).exp() + (-4.0_f64).exp());
    assert_eq!(parsed.best[0].words.join(" "), "the men eat");
}

#[test]
fn an_edit_may_bring_new_features() {
    let mut session =
        Session::new(crate::grammar("S[A=?a] -> N[A=?a] V[A=?a]\nN[A=[NUM=sg]] -> 'it'")).unwrap();
    session.set(&["it", "is"]).unwrap();
    assert_eq!(session.add_rule("V[A=[GEN=n, PER=3], +AUX] -> 'is'").unwrap(), [""]);
    assert_eq!(session.stream("").answers().unwrap().unwrap(), ["S[A=[GEN='n', NUM='sg', PER=3]]"]);
    session.load("%start 'S'\n'S'(X) --> [X], [is].").unwrap();
    assert_eq!(session.stream("").answers().unwrap().unwrap(), ["'S'(it)"]);
}

#[test]
fn training_counts_the_rules_that_unify() {
    for text in [
        "s --> n(X), v(X).  n(a) --> [w].  n(b) --> [w].  v(a) --> [p].  v(b) --> [q].",
        "S -> N[F=?x] V[F=?x]\nN[F=a] -> 'w'\nN[F=b] -> 'w'\nV[F=a] -> 'p'\nV[F=b] -> 'q'",
    ] {
        let sentences = [["w", "p"], ["w", "q"], ["w", "p"], ["w", "p"]];
        let trained = train(&crate::grammar(text), &sentences, &Default::default(), |_| {}).unwrap().grammar;
        assert_eq!(
            trained.rules().iter().map(|rule| rule.weight).collect::<Vec<_>>(),
            [1.0, 0.75, 0.25, 0.75, 0.25]
        );
    }
}

/// The file's counts for three sentences are not those of this grammar: NLTK's feature chart parser finds these.
const CORRECTED: [(&str, u64); 3] = [
    ("why is she having the abbot", 375),
    ("kim was asked whether she anticipated that the anxious", 360),
    ("who did either the abbot or the message but", 62),
];

#[test]
fn alveys_counts_match() {
    let Some(folder) = data("nltk-large") else { return };
    let alvey = Grammar::load(folder.join("alvey.fcfg"), &GrammarOptions::default()).unwrap();
    let mut parser = Parser::new(alvey, &options(SemiringKind::Counting)).unwrap();
    let text =
        String::from_utf8_lossy(&std::fs::read(folder.join("alvey_sentences.txt")).unwrap()).into_owned();
    let cases: Vec<_> =
        text.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(": ")).collect();
    assert_eq!(cases.len(), 229);
    for (count, sentence) in cases {
        let corrected =
            CORRECTED.iter().find(|(start, _)| sentence.starts_with(start)).map(|&(_, count)| count);
        let found = parser.parse(&words(sentence), Wanted::default()).unwrap().count.unwrap();
        assert_eq!(found.to_u64(), corrected.or(count.parse().ok()), "{sentence}");
    }
}

#[test]
fn a_lexicon_of_facts_gives_words_trees_and_next_words() {
    let text = "s --> [the], n(N), v(N).  n(N) --> [W], {noun(W, N)}.  v(sg) --> [naps].  v(pl) --> [nap].\n\
                0.25 :: noun(owl, sg).  0.75 :: noun(owls, pl).";
    let parsed = parse(text, "the owl naps");
    assert_eq!(parsed.best[0].tree.to_string(), "(s the (n owl) (v naps))");
    assert_close(parsed.log_weight, 0.25);
    let rejection = parse(text, "the sg naps").rejection.unwrap();
    assert_eq!((rejection.at, rejection.expected.join(" ")), (1, "owl owls".to_owned()));
}
