use crate::assert_mentions;
use crate::data::data;
use chartlog_parsers::{Lattice, LatticeOptions};
use chartlog_rules::Source;

fn read(text: &str, options: &LatticeOptions) -> Result<Vec<Lattice>, String> {
    Lattice::read(&Source::new("f", text), options).map_err(|error| error.to_string())
}

/// Each path of an acyclic lattice, as its words and its score.
pub fn paths(lattice: &Lattice, node: usize) -> Vec<(String, f64)> {
    let mut found: Vec<_> =
        lattice.finals.iter().filter(|end| end.0 == node).map(|end| (String::new(), end.1)).collect();
    for link in lattice.links.iter().filter(|link| link.from == node) {
        let word = link.word.as_ref().map_or(String::new(), |word| format!("{word} "));
        found.extend(
            paths(lattice, link.to)
                .into_iter()
                .map(|(rest, score)| (format!("{word}{rest}"), link.weight + score)),
        );
    }
    found.sort_by(|a, b| a.partial_cmp(b).unwrap());
    found
}

#[test]
fn slf_scores_follow_the_header_and_the_options() {
    let text = "lmscale=2 wdpenalty=-1 prscale=3\nN=4 L=4\nI=3 W=</s>\nI=0 W=<s>\nI=1 W=\\'em\nI=2 W=\"caf\\303\\251\"\n\
        J=0 S=0 E=1 a=-14000.25 l=-1 r=-1\nJ=1 S=0 E=2\nJ=2 S=1 E=3 a=-5\nJ=3 START=2 END=3 W='tis language=-4";
    let mut options = LatticeOptions::default();
    assert_eq!(
        paths(&read(text, &options).unwrap()[0], 0),
        [("'em ".into(), -14011.25), ("café 'tis ".into(), -10.0)]
    );
    (options.acoustic_scale, options.lm_scale) = (Some(0.0), Some(1.0));
    assert_eq!(
        paths(&read(text, &options).unwrap()[0], 0),
        [("'em ".into(), -5.0), ("café 'tis ".into(), -6.0)]
    );
    for (base, score) in [("10", "-2"), ("0", "0.01")] {
        let text = format!("base={base} N=2 L=1\nI=0 W=first\nJ=0 S=0 E=1 l={score}");
        let [(words, score)] = &paths(&read(&text, &options).unwrap()[0], 0)[..] else { panic!() };
        assert!(words == "first " && (score - 0.01_f64.ln()).abs() < 1e-12);
    }
}

#[test]
fn acceptors_transducers_and_archives_are_told_apart() {
    for text in [
        "7 3 a 1.5\n3 9 <eps>\n3 4 dead\n9 0.5",
        "0 1 x a 2\n1",
        "0 1 x a\n1 2",
        "u\n0 1 a 0.5,1,3_4\n1 0.5,0,",
    ] {
        assert_eq!(
            paths(&read(text, &LatticeOptions::default()).unwrap()[0], 0),
            [("a ".into(), -2.0)],
            "{text}"
        );
    }
    let archive = read("1\n0 1 5 a 1,1\n1\n\n2\n0 1 6 b\n1\n", &LatticeOptions::default()).unwrap();
    assert_eq!((archive[1].name.as_deref(), paths(&archive[1], 0)), (Some("2"), vec![("b ".into(), 0.0)]));
}

#[test]
fn malformed_lattices_are_refused() {
    for (text, parts) in [
        ("N=2 L=2\nJ=0 S=0 E=1", ["f:1", "promises 2"]),
        ("N=2 L=1\nJ=0 S=0 E=5", ["f:2", "no node 5"]),
        ("N=2 L=1\nJ=0 S=0 E=1 a=-1,5", ["f:2:15", "decimal comma"]),
        ("N=2 L=1\nJ=0 S=0 E=1 a=nan", ["f:2", "NaN"]),
        ("0 1 a a 0,5\n1", ["f:1:9", "decimal comma"]),
        ("0 1 a 0,5\n1", ["f:1:7", "decimal comma"]),
        ("0 1 a\n1 -0,25", ["f:2:3", "decimal comma"]),
        ("0 1 4 4\n1", ["f:1:7", "--symbols"]),
    ] {
        assert_mentions(&read(text, &LatticeOptions::default()).unwrap_err(), &parts);
    }
}

#[test]
fn the_kaldi_and_slf_forms_of_an_utterance_have_the_same_paths() {
    let Some(folder) = data("lattices") else { return };
    let load = |file: &str, symbols: &str| {
        let mut options = LatticeOptions::default();
        (options.symbols, options.lm_scale) = (Some(folder.join(symbols)), Some(2.0));
        Lattice::load(folder.join(file), &options).unwrap().remove(0)
    };
    let (slf, kaldi) = (load("theanolm/lattice.slf", ""), load("theanolm/lattice.lat", "theanolm/words.txt"));
    assert_eq!((&slf.name, paths(&slf, 0).len()), (&kaldi.name, paths(&kaldi, 0).len()));
    for ((words, score), (same, unpenalised)) in paths(&slf, 0).into_iter().zip(paths(&kaldi, 0)) {
        let penalty = 0.7 * words.split_whitespace().count() as f64;
        assert!(
            words == same && (score - penalty - unpenalised).abs() < 1e-9,
            "{words} {score} {same} {unpenalised}"
        );
    }
}
