//! Large grammars: counting, and edits under many open sentences.

use crate::corpus::{Corpus, grammar, options};
use crate::measure::{median, ms, quantile, resident_megabytes, row, side_by_side, timed};
use crate::treebank::whole;
use chartlog::SemiringKind::{Counting, Inside};
use chartlog::{Grammar, GrammarOptions, SemiringKind, Session, Wanted};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

/// Loads a grammar and opens a stream for each sentence.
pub fn afresh(text: &str, sentences: &[Vec<String>], semiring: SemiringKind) -> Session {
    open(grammar(text), sentences, semiring)
}

fn open(grammar: Grammar, sentences: &[Vec<String>], semiring: SemiringKind) -> Session {
    let mut session = Session::with_options(grammar, &options(semiring)).unwrap();
    sentences
        .iter()
        .enumerate()
        .for_each(|(number, words)| drop(session.stream(&number.to_string()).set(words).unwrap()));
    session
}

pub fn counts() {
    for corpus in [Corpus::atis(), Corpus::commandtalk()] {
        let (mut pass, load) = timed(|| whole(&corpus, &options(Counting), Wanted::default()));
        row(
            format_args!("{}, counts", corpus.name),
            format_args!("{} a word; load {}", ms(timed(&mut pass).1 / corpus.words()), ms(load)),
        );
    }
}

/// The medians and 95th percentiles of some edits, alone and with the reading of one stream's prefix weight.
fn time_edits(
    work: &str,
    session: &mut Session,
    fresh: f64,
    count: usize,
    edit: impl Fn(&mut Session, usize),
) {
    let [alone, read] = [false, true].map(|reads| {
        let times = (0..count).map(|round| {
            timed(|| {
                edit(session, usize::from(reads) * count + round);
                reads.then(|| session.stream("0").state())
            })
        });
        let times: Vec<f64> = times.map(|(_, seconds)| seconds).collect();
        format!(
            "median 1/{:.1} ({}), 95th percentile {}",
            fresh / median(&times),
            ms(median(&times)),
            ms(quantile(&times, 0.95))
        )
    });
    row(work, format_args!("of afresh ({}): {alone}; with a prefix weight read: {read}", ms(fresh)));
}

pub fn rules() {
    let corpus = Corpus::commandtalk();
    for semiring in [Counting, Inside] {
        let mut reading = GrammarOptions::default();
        reading.normalize = semiring == Inside;
        let start = || open(Grammar::from_text(&corpus.text, &reading).unwrap(), &corpus.sentences, semiring);
        let [fresh] = side_by_side(2, [&mut || std::mem::forget(start())]);
        let mut session = start();
        let rules = session.grammar().rules();
        let rules = rules.choose_multiple(&mut StdRng::seed_from_u64(1), 100);
        let rules: Vec<String> = rules.map(|rule| rule.rule.to_string()).collect();
        let work = format!("{}, all sentences open, {semiring}, a random rule removed or added", corpus.name);
        time_edits(&work, &mut session, fresh, 2 * rules.len(), |session, round| {
            let rule = &rules[round / 2 % rules.len()];
            if round % 2 == 0 { session.remove_rule(rule) } else { session.add_rule(rule) }.unwrap();
        });
    }
}

pub fn weights() {
    let corpus = Corpus::wsj();
    let (mut session, fresh) = timed(|| afresh(&corpus.text, &corpus.sentences, Inside));
    let work = |name: &str| format!("{}, all sentences open, inside, {name}", corpus.name);
    time_edits(&work("a new word"), &mut session, fresh, 9, |session, round| {
        session.add_rule(&format!("NN -> 'new{round}' [0.0001]")).unwrap();
    });
    time_edits(&work("a new weight for NP -> DT NN"), &mut session, fresh, 1, |session, round| {
        session.add_rule(&format!("NP -> DT NN [0.00{}]", round + 1)).unwrap();
    });
}

pub fn streams() {
    const STREAMS: usize = 1000;
    let corpus = Corpus::commandtalk();
    let mut session = afresh(&corpus.text, &[], Counting);
    let (before, mut latencies) = (resident_megabytes(), Vec::new());
    for place in 0..corpus.sentences.iter().map(Vec::len).max().unwrap() {
        for (number, words) in
            corpus.sentences.iter().cycle().take(STREAMS).enumerate().filter(|(_, words)| place < words.len())
        {
            latencies.push(timed(|| session.stream(&number.to_string()).push(&words[place]).unwrap()).1);
        }
    }
    let each = (resident_megabytes() - before) * 1024.0 / STREAMS as f64;
    row(
        format_args!("{}, {STREAMS} streams fed in turn", corpus.name),
        format_args!(
            "a push: median {}, 99th percentile {}; {each:.0} kB a stream",
            ms(median(&latencies)),
            ms(quantile(&latencies, 0.99))
        ),
    );
}
