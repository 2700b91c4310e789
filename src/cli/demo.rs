//! `chartlog demo`

use super::output::{Outcome, say};
use super::people;
use chartlog::{Grammar, GrammarOptions, Session};
use console::style;

pub fn run() -> Outcome {
    let mut session = Session::new(Grammar::load("builtin:english", &GrammarOptions::default())?)?;

    title("1. Words arrive one by one. Each gets its prefix probability at once.")?;
    let mut rows = vec![people::heading(&["word", "status", "prefix", "likeliest next", "surprisal"])];
    for word in "she saw the man with the telescope".split(' ') {
        let before = session.state().log_prefix;
        let state = session.push(word)?;
        let bits = (before - state.log_prefix) / std::f64::consts::LN_2;
        let next = session.next()?;
        let next: Vec<&str> = next.top(3).iter().map(|next| next.word.unwrap_or("(end)")).collect();
        let prefix = people::weight(state.log_prefix);
        rows.push(vec![
            word.to_owned(),
            state.status.to_string(),
            prefix,
            next.join(" "),
            people::bits(bits),
            people::bar(bits),
        ]);
    }
    say(people::table(&rows, &[2, 4]))?;
    say(format_args!("\n{}", people::readings(&session.best(1)?, None)))?;

    title("\n2. The last word is revised to one that the grammar lacks.")?;
    step(&mut session, "pop; push cat", |session| {
        session.pop(1).and_then(|_| session.push("cat")).map(drop)
    })?;

    title("\n3. A rule is added. The sentence comes alive without being sent again.")?;
    step(&mut session, "add N -> 'cat' [0.1]", |session| session.add_rule("N -> 'cat' [0.1]").map(drop))?;

    title("\n4. A rule is retracted, and the other reading takes over.")?;
    step(&mut session, "remove VP -> VP PP", |session| session.remove_rule("VP -> VP PP").map(drop))?;
    say(format_args!("\n{}", people::readings(&session.best(1)?, None)))?;
    say("\nNow try: chartlog prefix builtin:english \"the horse raced past the barn fell\"")
}

fn title(text: &str) -> Outcome {
    say(format_args!("{}\n", style(text).bold()))
}

fn step(
    session: &mut Session,
    name: &str,
    change: impl FnOnce(&mut Session) -> Result<(), chartlog::Error>,
) -> Outcome {
    let before = session.work().cells;
    change(session)?;
    let state = session.state();
    let cells = session.work().cells - before;
    let words = session.stream("").words().join(" ");
    let weight = people::weight(state.log_weight);
    say(format_args!("{name}\n{words}: {}, weight {weight} ({cells} cells recomputed)", state.status))
}
