//! A treebank grammar, against the hand-written baseline.

use crate::baseline::Baseline;
use crate::corpus::{Corpus, options};
use crate::measure::{median, ms, peak_megabytes, quantile, row, side_by_side, timed};
use chartlog::SemiringKind::{Inside, Viterbi, ViterbiDerivation};
use chartlog::{Algorithm, Options, Parser, Session, Wanted};
use std::hint::black_box;

const ROUNDS: usize = 3;

/// A pass of the baseline over the corpus.
pub fn by_hand(corpus: &Corpus) -> impl FnMut() {
    let mut baseline = Baseline::new(&corpus.grammar());
    move || corpus.sentences.iter().for_each(|words| drop(black_box(baseline.parse(words))))
}

/// A pass of a parser over the corpus, in the batches that the command line makes.
pub fn whole(corpus: &Corpus, options: &Options, wanted: Wanted) -> impl FnMut() + use<> {
    let (mut parser, sentences, size) =
        (Parser::new(corpus.grammar(), options).unwrap(), corpus.sentences.clone(), options.batch_size());
    parser.parse(&[""; 0], wanted).unwrap();
    move || {
        sentences
            .chunks(size)
            .for_each(|batch| assert!(parser.parse_all(batch, wanted).unwrap().iter().all(Result::is_ok)))
    }
}

pub fn session() {
    let corpus = Corpus::wsj();
    let mut baseline = Baseline::new(&corpus.grammar());
    let expected: Vec<_> = corpus.sentences.iter().map(|words| baseline.parse(words)).collect();
    let earley = Algorithm::load("earley").unwrap();
    for algorithm in [earley.clone(), Algorithm::from_text("a renamed copy", earley.text())] {
        let mut options = options(Inside);
        options.algorithm = Some(algorithm.clone());
        let (mut session, load) = timed(|| Session::with_options(corpus.grammar(), &options).unwrap());
        let mut latencies = Vec::new();
        let mut stream = || {
            for (words, (prefixes, weight)) in corpus.sentences.iter().zip(&expected) {
                for (word, prefix) in words.iter().zip(prefixes) {
                    let (state, seconds) = timed(|| session.push(word).unwrap());
                    assert!((state.log_prefix - prefix).abs() < 1e-9);
                    latencies.push(seconds);
                }
                assert!((session.state().log_weight - weight).abs() < 1e-9);
                session.pop(words.len()).unwrap();
            }
        };
        let [ours, theirs] = side_by_side(ROUNDS, [&mut stream, &mut by_hand(&corpus)])
            .map(|seconds| seconds / corpus.words());
        let (typical, worst) = (ms(median(&latencies)), ms(quantile(&latencies, 0.99)));
        row(
            format_args!("{}, word by word with prefix weights, {}", corpus.name, algorithm.name()),
            format_args!(
                "{:.2} times the baseline ({} a word against {}); median {typical}, 99th percentile {worst}; {:.0} MB; load {}",
                ours / theirs,
                ms(ours),
                ms(theirs),
                peak_megabytes(),
                ms(load)
            ),
        );
    }
}

pub fn parse() {
    against_the_baseline(Corpus::wsj());
}

pub fn dense() {
    against_the_baseline(Corpus::dense());
}

fn against_the_baseline(corpus: Corpus) {
    let mut baseline = Baseline::new(&corpus.grammar());
    let mut inside = || corpus.sentences.iter().for_each(|words| _ = black_box(baseline.inside(words)));
    for semiring in [Inside, Viterbi] {
        let (mut ours, load) = timed(|| whole(&corpus, &options(semiring), Wanted::default()));
        let [ours, theirs] =
            side_by_side(ROUNDS, [&mut ours, &mut inside]).map(|seconds| seconds / corpus.words());
        let result = format!(
            "{:.2} times the baseline ({} a word against {}); load {}",
            ours / theirs,
            ms(ours),
            ms(theirs),
            ms(load)
        );
        row(format_args!("{}, whole sentences, {semiring}", corpus.name), result);
    }
}

pub fn workers() {
    let corpus = Corpus::wsj();
    for semiring in [Inside, Viterbi] {
        let [mut one, mut two] = [1, 2].map(|workers| {
            let mut options = options(semiring);
            options.workers = workers;
            whole(&corpus, &options, Wanted::default())
        });
        let [one, two] = side_by_side(ROUNDS, [&mut one, &mut two]);
        row(
            format_args!("{}, whole sentences, {semiring}, 2 workers", corpus.name),
            format_args!("{:.2} times as fast as 1", one / two),
        );
    }
}

pub fn derivations() {
    let corpus = Corpus::wsj();
    let (mut best, mut marginals) = (Wanted::default(), Wanted::default());
    (best.best, marginals.marginals) = (100, true);
    for (name, semiring, wanted) in [("100 best trees", Viterbi, best), ("marginals", Inside, marginals)] {
        let [mut more, mut plain] =
            [wanted, Wanted::default()].map(|wanted| whole(&corpus, &options(semiring), wanted));
        let [more, plain] = side_by_side(2, [&mut more, &mut plain]);
        row(
            format_args!("{}, {name}", corpus.name),
            format_args!("{:.2} times the {semiring} parse", more / plain),
        );
    }
}

pub fn best_derivation() {
    let (corpus, mut wanted) = (Corpus::wsj(), Wanted::default());
    wanted.best = 1;
    let [mut kept, mut found] = [ViterbiDerivation, Viterbi].map(|it| whole(&corpus, &options(it), wanted));
    let [kept, found] = side_by_side(2, [&mut kept, &mut found]);
    row(
        format_args!("{}, viterbi-derivation", corpus.name),
        format_args!("{:.2} times viterbi with the best tree", kept / found),
    );
}

pub fn requests() {
    let corpus = Corpus::wsj();
    let mut session = Session::new(corpus.grammar()).unwrap();
    let [mut pushes, mut nexts, mut sorted, mut forks] = [0.0; 4];
    let mut revisions = Vec::new();
    for words in &corpus.sentences {
        for (word, length) in words.iter().zip(1..) {
            let push = timed(|| session.push(word).unwrap()).1;
            let (next, seconds) = timed(|| session.next().unwrap());
            (pushes, nexts) = (pushes + push, nexts + seconds);
            sorted += timed(|| next.top(usize::MAX).len()).1;
            forks += timed(|| session.stream("").fork("branch").unwrap()).1;
            session.stream("branch").close().unwrap();
            if length == 30 {
                session.set(&[&words[..29], &words[..1]].concat()).unwrap();
                revisions.push(timed(|| session.set(&words[..30]).unwrap()).1 / push);
            }
        }
        session.pop(words.len()).unwrap();
    }
    row(
        "the whole next-word distribution",
        format_args!("{:.2} pushes, and {:.2} more to sort it", nexts / pushes, sorted / pushes),
    );
    row(
        "revising the 30th word",
        format_args!("{:.2} pushes (the median of {})", median(&revisions), revisions.len()),
    );
    row("a fork", format_args!("{:.4} pushes ({})", forks / pushes, ms(forks / corpus.words())));
}
