//! Grammars and sentences: the public ones beside the workspace, or else generated ones.

use chartlog::{Grammar, GrammarOptions, Options, Parser, SemiringKind};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct Corpus {
    pub name: &'static str,
    pub text: String,
    pub sentences: Vec<Vec<String>>,
}

/// A path in the public data, if that is there. If not, it says so.
pub fn data(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    if !path.exists() {
        println!("({name} is not in ../shared/data)");
    }
    path.exists().then_some(path)
}

pub fn options(semiring: SemiringKind) -> Options {
    let mut options = Options::default();
    options.semiring = semiring;
    options
}

pub fn grammar(text: &str) -> Grammar {
    Grammar::from_text(text, &GrammarOptions::default()).unwrap()
}

impl Corpus {
    pub fn wsj() -> Self {
        Self::read("pcfg-wsj", "pcfg-wsj/wsj.pcfg", "pcfg-wsj/wsj.sents")
    }

    pub fn atis() -> Self {
        Self::read("ATIS", "nltk-large/atis.cfg", "nltk-large/atis_sentences.txt")
    }

    pub fn commandtalk() -> Self {
        Self::read("CommandTalk", "nltk-large/commandtalk.cfg", "nltk-large/commandtalk_sentences.txt")
    }

    pub fn alvey() -> Option<Self> {
        data("nltk-large/alvey.fcfg")?;
        Some(Self::read("Alvey", "nltk-large/alvey.fcfg", "nltk-large/alvey_sentences.txt"))
    }

    pub fn read(name: &'static str, grammar: &str, sentences: &str) -> Self {
        let Some((grammar, sentences)) = data(grammar).zip(data(sentences)) else {
            return Self::generated(2000);
        };
        let read = |path| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
        let has_counts = sentences.extension().is_some_and(|extension| extension == "txt");
        let text = read(sentences);
        let lines = text.lines().filter_map(|line| {
            if has_counts {
                line.split_once(':').filter(|_| !line.starts_with('#')).map(|(_, words)| words)
            } else {
                Some(line)
            }
        });
        Self {
            name,
            text: read(grammar),
            sentences: lines.map(|line| line.split_whitespace().map(str::to_owned).collect()).collect(),
        }
    }

    /// A normalised, consistent grammar in the shape of a treebank's, with this many words.
    pub fn generated(words: usize) -> Self {
        let mut random = StdRng::seed_from_u64(1);
        let phrases = ["S", "NP", "VP", "PP", "AP", "XP"];
        let tags = ["DT", "NN", "VB", "IN", "JJ", "RB", "CC", "CD"];
        let mut text = String::new();
        for phrase in phrases {
            let mut symbol = || {
                if random.random_bool(0.27) {
                    phrases[random.random_range(0..6)]
                } else {
                    tags[random.random_range(0..8)]
                }
            };
            let sides =
                (0..400).map(|number| (0..2 + number % 4).map(|_| symbol()).collect::<Vec<_>>().join(" "));
            let sides: BTreeSet<String> = sides.chain(["DT NN".to_owned()]).collect();
            text.extend(
                sides.iter().map(|rhs| format!("{phrase} -> {rhs} [{}]\n", 0.8 / sides.len() as f64)),
            );
            text += &format!("{phrase} -> NN [0.2]\n");
        }
        text.extend(
            (0..words).map(|word| format!("{} -> 'w{word}' [{}]\n", tags[word % 8], 8.0 / words as f64)),
        );
        let drawn =
            Parser::new(grammar(&text), &Options::default()).unwrap().generate(&[""; 0], 1500, 1).unwrap();
        let sentences = drawn.iter().filter(|reading| (10..=40).contains(&reading.words.len())).take(100);
        Self {
            name: "generated",
            text,
            sentences: sentences
                .map(|reading| reading.words.iter().map(ToString::to_string).collect())
                .collect(),
        }
    }

    /// Every binary rule over 32 categories, as training from nothing starts with, and random sentences.
    pub fn dense() -> Self {
        let (mut random, mut text) = (StdRng::seed_from_u64(1), String::new());
        for left in 0..32 {
            let pairs = (0..32 * 32).map(|pair| format!("C{} C{}", pair / 32, pair % 32));
            let words = (0..50).map(|word| format!("'w{word}'"));
            for (sides, share) in [(pairs.collect::<Vec<_>>(), 0.4), (words.collect(), 0.6)] {
                let weights: Vec<f64> = sides.iter().map(|_| random.random_range(0.1..1.0)).collect();
                let scale = share / weights.iter().sum::<f64>();
                text.extend(
                    sides
                        .iter()
                        .zip(weights)
                        .map(|(rhs, weight)| format!("C{left} -> {rhs} [{}]\n", weight * scale)),
                );
            }
        }
        let mut sentence = |_| (0..25).map(|_| format!("w{}", random.random_range(0..50))).collect();
        Self { name: "a dense grammar", text, sentences: (0..30).map(&mut sentence).collect() }
    }

    pub fn grammar(&self) -> Grammar {
        grammar(&self.text)
    }

    pub fn words(&self) -> f64 {
        self.sentences.iter().map(Vec::len).sum::<usize>() as f64
    }
}
