//! The readers of lines that a program sends.

use crate::cli::protocol::{read_request, reply};
use crate::cli::session::{Request, Server};
use chartlog::{Error, Grammar, Listener, Options};
use clap::{Args, Command};
use std::cell::{Cell, RefCell};

fn arguments<A: Args>(grammar: &str) -> A {
    let grammar = format!("{}/seeds/{grammar}", env!("CARGO_MANIFEST_DIR"));
    let line = ["fuzz", &grammar, "--max-steps", "100000", "--max-chart-size", "4", "--max-words", "30"];
    A::from_arg_matches(&A::augment_args(Command::new("fuzz")).get_matches_from(line)).unwrap()
}

fn is_request(line: &str) -> bool {
    let Ok(serde_json::Value::Object(mut request)) = serde_json::from_str(line) else { return false };
    request.retain(|field, _| field != "id" && field != "stream");
    read_request::<Request>(request).is_ok()
}

/// A refused request changes nothing, so a server that has only refused is as good as new, and far quicker to get.
pub fn session(text: &str) -> Result<(), Error> {
    thread_local!(static UNTOUCHED: Cell<Option<Server>> = const { Cell::new(None) });
    let mut server =
        UNTOUCHED.take().or_else(|| Server::new(&arguments("nltk")).ok()).expect("the grammar loads");
    let mut is_untouched = true;
    // For the same reason, a line that is no request is all that an input can add to a shorter one.
    let malformed = text.lines().find(|line| !is_request(line));
    for line in malformed.unwrap_or(text).lines() {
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
