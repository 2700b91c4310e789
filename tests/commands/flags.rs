//! A flag that a command cannot obey is never passed over in silence.

use crate::Folder;

#[test]
fn only_the_commands_that_can_use_a_cluster_take_one() {
    let folder = Folder::with(&[]);
    for (commands, takes) in [("parse prefix session train run", true), ("check edit listen generate", false)]
    {
        for command in commands.split(' ') {
            // A wrong argument is refused before `--help` is reached.
            let run = folder.run(&format!("{command} g --hosts hosts --process 0 --help"), "");
            assert_eq!(run.err.contains("unexpected argument '--hosts'"), !takes, "{command}: {}", run.err);
            assert_eq!(run.out.contains("--process <K>"), takes, "{command}");
        }
    }
}

#[test]
fn a_semiring_that_is_not_used_draws_a_warning() {
    let folder = Folder::with(&[("g", "S -> 'a'")]);
    for (command, used) in [("check", "counting"), ("generate", "inside"), ("train", "inside")] {
        for semiring in [used, "viterbi"] {
            let run = folder.run(&format!("{command} g --semiring {semiring}"), "a");
            assert_eq!(
                (run.status, run.err.contains("no effect")),
                (Some(0), semiring != used),
                "{}",
                run.err
            );
        }
    }
}

#[test]
fn a_treebank_takes_no_flags_for_reading_a_grammar() {
    let folder = Folder::with(&[("t", "(S A)")]);
    for flag in ["--ignore-case", "--start S", "--format nltk", "--algorithm cky"] {
        let run = folder.run(&format!("train --treebank t {flag}"), "");
        assert!(run.status == Some(2) && run.err.contains("cannot be used with"), "{}", run.err);
    }
}

#[test]
fn the_limit_on_files_holds_for_rules_too() {
    let folder = Folder::with(&[("g", "S -> 'a'"), ("p.rules", "goal(J) :- token(0, J, W).")]);
    for command in ["run p.rules", "parse g a --algorithm p.rules"] {
        let run = folder.run(&format!("{command} --max-file-size 20"), "");
        assert!(
            run.status == Some(2) && run.err.contains("p.rules") && run.err.contains("--max-file-size"),
            "{}",
            run.err
        );
    }
}
