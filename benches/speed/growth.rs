//! How time and memory grow: with the length of a sentence, the size of the work, and age.

use crate::corpus::{Corpus, data, grammar, options};
use crate::edits::afresh;
use crate::measure::{in_turn, median, ms, peak_megabytes, rerun, resident_megabytes, row, timed};
use chartlog::SemiringKind::{Counting, Inside};
use chartlog::{Grammar, GrammarOptions, Session};

pub fn left() {
    recursive("left", "S -> S 'a' [0.5] | 'a' [0.5]");
}

pub fn right() {
    recursive("right", "S -> 'a' S [0.5] | 'a' [0.5]");
}

pub fn mutual() {
    recursive("mutually right", "S -> 'a' T [0.5] | 'a' [0.5]\nT -> 'a' U [0.5] | 'a' [0.5]\nU -> 'a' S");
}

fn push(session: &mut Session, words: usize) {
    (0..words).for_each(|_| drop(session.push("a").unwrap()));
}

fn recursive(name: &str, text: &str) {
    let fresh = || Session::new(grammar(text)).unwrap();
    let mut session = fresh();
    let memory = [10_000; 3].map(|words| {
        push(&mut session, words);
        format!("{:.0}", resident_megabytes())
    });
    let [mut short, mut long] = [fresh(), fresh()];
    push(&mut short, 100);
    push(&mut long, 1900);
    let [early, late] = in_turn(5, [&mut || push(&mut short, 40), &mut || push(&mut long, 40)])
        .map(|times| median(&times) / 40.0);
    row(
        format_args!("{name}-recursive grammar"),
        format_args!(
            "word 2,000 costs {:.2} times word 200 ({}); {} MB at 10, 20 and 30 thousand words",
            late / early,
            ms(early),
            memory.join(", ")
        ),
    );
}

/// Callgrind counts a run of many pushes, and one of none.
pub fn instructions() {
    const WORDS: &str = "CHARTLOG_BENCH_WORDS";
    if let Ok(words) = std::env::var(WORDS) {
        let mut session = Session::new(grammar("S -> S 'a' [0.5] | 'a' [0.5]")).unwrap();
        push(&mut session, words.parse().unwrap());
        return std::mem::forget(session);
    }
    let folder = tempfile::tempdir().unwrap();
    let count = |words: &str| {
        let mut command = std::process::Command::new("valgrind");
        command.arg("--tool=callgrind").arg(std::env::current_exe().unwrap()).arg("instructions");
        let log =
            String::from_utf8(command.env(WORDS, words).current_dir(&folder).output().ok()?.stderr).ok()?;
        log.lines().find_map(|line| line.split_once("Collected : ")?.1.trim().parse::<u64>().ok())
    };
    let Some((many, none)) = count("1000").zip(count("0")) else { return println!("(valgrind did not run)") };
    row("a grammar of two rules, a push", format_args!("{} instructions", (many - none) / 1000));
}

pub fn ambiguous() {
    let mut session = Session::new(grammar("S -> S S | 'a'")).unwrap();
    let [short, long] = [0; 2].map(|_| (timed(|| push(&mut session, 300)).1, peak_megabytes()));
    row(
        "S -> S S or 'a'",
        format_args!(
            "300 words: {:.0} MB, {}; 600 words: {:.2} times the memory, {}",
            short.1,
            ms(short.0),
            long.1 / short.1,
            ms(short.0 + long.0)
        ),
    );
}

pub fn discourse() {
    let Some(folder) = data("pcfg-earleyx") else { return };
    let text = std::fs::read_to_string(folder.join("socialall.ortho.yld.100.concat")).unwrap();
    let (mut session, load) = timed(|| {
        Session::new(
            Grammar::load(folder.join("socialDiscourse.grammar"), &GrammarOptions::default()).unwrap(),
        )
        .unwrap()
    });
    let ((), seconds) = timed(|| {
        text.split_whitespace().for_each(|word| assert!(session.push(word).unwrap().log_prefix.is_finite()))
    });
    let state = session.state();
    row(
        format_args!("socialDiscourse, {} tokens", state.length),
        format_args!(
            "{}, {:.0} MB; ln weight {:.3}; load {}",
            ms(seconds),
            peak_megabytes(),
            state.log_weight,
            ms(load)
        ),
    );
}

/// Each size is measured in a process of its own.
pub fn scale() {
    const SIZE: &str = "CHARTLOG_BENCH_SIZE";
    if let Ok(size) = std::env::var(SIZE) {
        let [copies, words] = [0, 1].map(|at| size.split(' ').nth(at).unwrap().parse::<usize>().unwrap());
        let corpus = Corpus::generated(2000);
        let text = corpus.text.clone()
            + &(2000..words).map(|word| format!("NN -> 'w{word}' [1e-9]\n")).collect::<String>();
        let sentences: Vec<_> = corpus.sentences.iter().cycle().take(100 * copies).cloned().collect();
        let (_session, seconds) = timed(|| afresh(&text, &sentences, Inside));
        return println!("{seconds} {}", peak_megabytes());
    }
    let [base, sentences, lexicon] = ["1 20000", "10 20000", "1 200000"].map(|size| {
        let output = String::from_utf8(rerun("scale").env(SIZE, size).output().unwrap().stdout).unwrap();
        output.lines().last().unwrap().split(' ').map(|number| number.parse().unwrap()).collect::<Vec<f64>>()
    });
    for (name, more) in
        [("1,000 open sentences against 100", sentences), ("200,000 words against 20,000", lexicon)]
    {
        row(
            format_args!("generated, {name}"),
            format_args!(
                "{:.1} times the time, {:.1} times the memory",
                more[0] / base[0],
                more[1] / base[1]
            ),
        );
    }
}

/// Ever new words, rules and streams. `tests/soak.rs` checks the answers and counts the bytes.
pub fn soak() {
    // A new session, as a function that does so many more rounds of ten edits.
    let fresh = || {
        let english = Grammar::load("builtin:english", &GrammarOptions::default()).unwrap();
        let (mut session, mut rounds) = (Session::with_options(english, &options(Counting)).unwrap(), 0..);
        move |more: usize| {
            rounds.by_ref().take(more).for_each(|round| crate::churn::round(&mut session, round))
        }
    };
    let mut old = fresh();
    let [before, after] = [1000, 9000].map(|rounds| {
        old(rounds);
        resident_megabytes()
    });
    let mut young = fresh();
    let [early, late] = in_turn(20, [&mut || young(50), &mut || old(50)]).map(|times| median(&times));
    row(
        "after 100,000 mixed edits",
        format_args!(
            "{:.2} times the time of a new session; {:.2} times the memory after 10,000",
            late / early,
            after / before
        ),
    );
}
