//! The command line on one process, and on two over loopback.

use crate::corpus::Corpus;
use crate::hosts::hosts;
use crate::measure::{ms, row, side_by_side};
use std::process::{Command, Stdio};

pub fn run() {
    let (corpus, folder) = (Corpus::wsj(), tempfile::tempdir().unwrap());
    let sentences: String = corpus.sentences.iter().map(|words| words.join(" ") + "\n").collect();
    for (name, text) in [("grammar.pcfg", &corpus.text), ("sentences", &sentences), ("hosts", &hosts(2))] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let start = |flags: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_chartlog"));
        command.args(["parse", "grammar.pcfg", "--input", "sentences", "--json"]).args(flags);
        command.current_dir(folder.path()).stdout(Stdio::null()).spawn().unwrap()
    };
    let finish = |mut process: std::process::Child| assert!(process.wait().unwrap().success());
    let mut two = || {
        ["0", "1"]
            .map(|process| start(&["--hosts", "hosts", "--process", process]))
            .into_iter()
            .for_each(finish)
    };
    let [one, two] = side_by_side(3, [&mut || finish(start(&[])), &mut two]);
    row(
        format_args!("{}, `parse` from start to exit, 2 processes", corpus.name),
        format_args!("{:.2} times as fast as 1 ({} against {})", one / two, ms(two), ms(one)),
    );
}
