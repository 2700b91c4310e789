//! One large input, on one worker and on two.

use crate::corpus::{Corpus, data, options};
use crate::hmmer;
use crate::measure::{ms, row, side_by_side};
use chartlog::SemiringKind::Inside;
use chartlog::{Algorithm, Lattice, LatticeOptions, Parser, Wanted};

const SLOTS: usize = 100;
const RIVALS: usize = 3;

pub fn run() {
    let corpus = Corpus::wsj();
    let lattice = sausage(&corpus.sentences.concat());
    for algorithm in ["earley", "cky"] {
        let mut weights = [0.0; 2];
        let [one, two] = &mut weights;
        let [mut one, mut two] = [(1, one), (2, two)].map(|(workers, weight)| {
            let mut options = options(Inside);
            (options.workers, options.algorithm) = (workers, Some(Algorithm::load(algorithm).unwrap()));
            let (mut parser, lattice) = (Parser::new(corpus.grammar(), &options).unwrap(), &lattice);
            move || *weight = parser.parse_lattice(lattice, Wanted::default()).unwrap().log_weight
        });
        let name =
            format!("{}, a lattice of {SLOTS} slots with {RIVALS} words each, {algorithm}", corpus.name);
        report(&name, side_by_side(3, [&mut one, &mut two]));
        drop((one, two));
        assert!((weights[0] - weights[1]).abs() < 1e-9, "{weights:?}");
    }
    let Some(folder) = data("datalog/hmmer") else { return };
    let facts = &hmmer::facts(&folder);
    let [mut one, mut two] = [1, 2].map(|workers| move || drop(hmmer::analyse(facts, workers)));
    report("hmmer points-to analysis", side_by_side(3, [&mut one, &mut two]));
}

fn report(name: &str, [one, two]: [f64; 2]) {
    row(
        format_args!("{name}, 2 workers"),
        format_args!("{:.2} times as fast as 1 ({} against {})", one / two, ms(two), ms(one)),
    );
}

fn sausage(words: &[String]) -> Lattice {
    let links = (0..SLOTS * RIVALS).map(|at| format!("{} {} {}\n", at % SLOTS, at % SLOTS + 1, words[at]));
    let file = tempfile::NamedTempFile::with_suffix(".fst.txt").unwrap();
    std::fs::write(&file, format!("{}{SLOTS}\n", links.collect::<String>())).unwrap();
    Lattice::load(file.path(), &LatticeOptions::default()).unwrap().remove(0)
}
