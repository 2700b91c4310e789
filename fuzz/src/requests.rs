//! The readers of lines that a program sends.

use crate::cli::protocol::reply;
use crate::cli::session::Server;
use chartlog::{Error, Grammar, Listener, Options};
use clap::{Args, Command};
use std::cell::{Cell, RefCell};

fn arguments<A: Args>(grammar: &str) -> A {
    let grammar = format!("{}/seeds/{grammar}", env!("CARGO_MANIFEST_DIR"));
    let line = ["fuzz", &grammar, "--max-steps", "100000", "--max-chart-size", "4", "--max-words", "30"];
    A::from_arg_matches(&A::augment_args(Command::new("fuzz")).get_matches_from(line)).unwrap()
}

/// A refused request changes nothing, so a server that has only refused is as good as new, and far quicker to get.
pub fn session(text: &str) -> Result<(), Error> {
    thread_local!(static UNTOUCHED: Cell<Option<Server>> = const { Cell::new(None) });
    let mut server =
        UNTOUCHED.take().or_else(|| Server::new(&arguments("nltk")).ok()).expect("the grammar loads");
    let mut is_untouched = true;
    for line in text.lines() {
        let reply = reply(Ok(line.to_owned()), |request, reply| server.answer(request, reply));
        assert!(reply["status"].is_string() != reply["error"].is_string());
        is_untouched &= reply["error"].is_string();
    }
    if is_untouched {
        UNTOUCHED.set(Some(server));
    }
    Ok(())
}

fn listener() -> Result<Listener, Error> {
    let grammar = Grammar::load(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/jsgf"), &Default::default())?;
    let mut options = Options::default();
    options.limits.max_steps = 100_000;
    options.limits.max_chart_size = 4;
    options.limits.max_words = 30;
    Listener::new(grammar, &options, &Default::default())
}

/// One listener serves every input, since no answer depends on those before it.
pub fn listen(text: &str) -> Result<(), Error> {
    thread_local!(static LISTENER: RefCell<Listener> = listener().expect("the grammar loads").into());
    let answers: Vec<_> =
        LISTENER.with_borrow_mut(|listener| text.lines().map(|line| listener.hear(&line.parse()?)).collect());
    answers.into_iter().try_for_each(|answer| answer.map(drop))
}
