//! Answers a recogniser's hypotheses from one session.

use super::command::Command;
use super::hypothesis::{Alternative, Hypothesis};
use super::interpreter::{Candidate, Interpreter};
use super::spelling::Spelling;
use super::{paths, tags};
use crate::Options;
use crate::model::{Format, Grammar, Lattice, Reading};
use crate::query::{Next, Rejection};
use crate::session::{Session, State, Status};
use chartlog_rules::Diagnostic;
use serde_json::{Map, Value};

/// What a [`Listener`] drops from a hypothesis, and what it puts in a reply.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListenerOptions {
    /// Fillers to drop, such as `uh` or `you know`.
    pub skip: Vec<String>,
    /// Whether to say what may follow.
    pub next: bool,
    /// How many of the best readings of a complete command to give. The default is 1.
    pub best: usize,
    /// What a template's `requires_context` sees, such as the room of the microphone.
    pub context: Map<String, Value>,
    /// Below this, there is no command. The default is 0.6.
    pub min_confidence: f64,
    /// Whether to correct nothing.
    pub exact: bool,
}

impl Default for ListenerOptions {
    fn default() -> Self {
        Self {
            skip: Vec::new(),
            next: false,
            best: 1,
            context: Map::new(),
            min_confidence: 0.6,
            exact: false,
        }
    }
}

/// What a grammar makes of a [`Hypothesis`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reply {
    /// The words that were parsed, as the grammar spells them.
    pub words: Vec<String>,
    /// Whether the hypothesis ended the utterance.
    pub is_final: bool,
    /// Where the words stand.
    pub state: State,
    /// Which alternative was chosen, from 0, if there were several.
    pub alternative: Option<usize>,
    /// Whether the command is complete and no word can follow it.
    pub done: bool,
    /// What may follow, if that is wanted.
    pub next: Option<Next>,
    /// The best readings, once the command is complete.
    pub best: Vec<Reading>,
    /// If the words are dead, where they died and what was expected there.
    pub rejection: Option<Rejection>,
    /// What to do, if the hypothesis is final and near enough to a sentence of a speech grammar.
    pub command: Option<Command>,
}

/// Follows a speech recogniser, and parses only what differs from one hypothesis to the next.
pub struct Listener {
    session: Session,
    spelling: Spelling,
    /// Only a speech grammar has commands.
    interpreter: Option<Interpreter>,
    options: ListenerOptions,
    /// The words up to the one at which the last dead hypothesis died. The next is likely to begin with them.
    dead: Option<(Vec<String>, Rejection)>,
}

impl Listener {
    /// A listener whose session works as `options` say.
    pub fn new(grammar: Grammar, options: &Options, listening: &ListenerOptions) -> Result<Self, Diagnostic> {
        grammar.check_words("listening")?;
        let ListenerOptions { skip, context, min_confidence, exact, .. } = listening;
        if !(0.0..=1.0).contains(min_confidence) {
            return Err(Diagnostic::error(format!(
                "a confidence lies between 0 and 1, and {min_confidence} does not"
            )));
        }
        let interpreter = || Interpreter::new(grammar.clone(), options, skip, context.clone(), !exact);
        Ok(Self {
            spelling: Spelling::new(&grammar, skip),
            interpreter: grammar.format().is_speech().then(interpreter).transpose()?,
            session: Session::with_options(grammar, options)?,
            options: listening.clone(),
            dead: None,
        })
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        self.session.grammar()
    }

    /// What to tell the user before listening: that prefix weights are infinite, or that a script is not run.
    pub fn warnings(&mut self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let divergence = self.session.stream("").divergence()?;
        Ok(divergence.into_iter().chain(tags::unread_script(self.grammar())).collect())
    }

    /// Answers a hypothesis. Each replaces the whole input, so nothing needs clearing between utterances.
    pub fn hear(&mut self, hypothesis: &Hypothesis) -> Result<Reply, Diagnostic> {
        let alternatives = &hypothesis.alternatives;
        let alternative = if alternatives.len() > 1 { Some(self.choose(alternatives)?) } else { None };
        let mut found = if hypothesis.is_final { self.interpret(hypothesis)? } else { None };
        // A template's words can be divided in several ways, and the command has found the right one.
        let reading = found.as_mut().filter(|_| alternative.is_none()).and_then(|found| found.reading.take());
        let words = match &reading {
            Some(reading) => reading.words.iter().map(|word| word.to_string()).collect(),
            None => self.words(&alternatives[alternative.unwrap_or(0)].text),
        };
        let state = self.session.set(&words)?;
        let is_complete = state.status == Status::Complete;
        let next = if is_complete || self.options.next { Some(self.session.next()?) } else { None };
        let must_end = next.as_ref().is_some_and(|next| next.iter().all(|next| next.word.is_none()));
        let best = match (is_complete, self.options.best, reading) {
            (false, ..) | (_, 0, _) => Vec::new(),
            (_, 1, Some(reading)) => vec![reading],
            (_, count, _) => self.session.best(count)?,
        };
        Ok(Reply {
            rejection: if state.status == Status::Dead { self.rejection(&words)? } else { None },
            words,
            is_final: hypothesis.is_final,
            state,
            alternative,
            done: is_complete && must_end,
            next: next.filter(|_| self.options.next),
            best,
            command: self.accepted(found),
        })
    }

    /// The command in a hypothesis, final or not, without the rest of a reply.
    pub fn command(&mut self, hypothesis: &Hypothesis) -> Result<Option<Command>, Diagnostic> {
        let found = self.interpret(hypothesis)?;
        Ok(self.accepted(found))
    }

    /// The command in a recogniser's lattice, whose likeliest texts are taken as its alternatives.
    pub fn command_in_lattice(&mut self, lattice: &Lattice) -> Result<Option<Command>, Diagnostic> {
        let found = self.interpret_texts(paths::likeliest(lattice, self.grammar()))?;
        Ok(self.accepted(found))
    }

    /// Replaces a list by `definition`, which has `values`, `range` or `wildcard` as in a file of lists.
    /// Only the difference is applied. Under JSGF and SRGS, `name` may also be that of a rule.
    pub fn set_list(&mut self, name: &str, definition: &Value) -> Result<(), Diagnostic> {
        let edit = self.grammar().plan_list(name, definition)?;
        self.session.edit(edit.clone())?;
        self.spelling.update(&edit.words_added, &edit.words_removed);
        self.dead = None;
        self.interpreter.as_mut().map_or(Ok(()), |interpreter| interpreter.edit(edit))
    }

    fn interpret(&mut self, hypothesis: &Hypothesis) -> Result<Option<Candidate>, Diagnostic> {
        let texts = hypothesis.alternatives.iter().map(|alternative| alternative.text.clone());
        self.interpret_texts(texts.zip(hypothesis.chances()).collect())
    }

    fn interpret_texts(&mut self, mut texts: Vec<(String, f64)>) -> Result<Option<Candidate>, Diagnostic> {
        let Some(interpreter) = &mut self.interpreter else { return Ok(None) };
        for (text, _) in &mut texts {
            *text = self.spelling.said(self.session.grammar(), text).join(" ");
        }
        texts.sort_by(|a, b| b.1.total_cmp(&a.1));
        interpreter.interpret(&texts)
    }

    fn accepted(&self, found: Option<Candidate>) -> Option<Command> {
        found.map(|found| found.command).filter(|command| command.confidence >= self.options.min_confidence)
    }

    fn words(&self, text: &str) -> Vec<String> {
        match &self.interpreter {
            Some(interpreter) if self.grammar().format() == Format::Hassil => {
                interpreter.plain_words(&self.spelling.said(self.grammar(), text).join(" "))
            }
            _ => self.spelling.words(self.grammar(), text),
        }
    }

    fn rejection(&mut self, words: &[String]) -> Result<Option<Rejection>, Diagnostic> {
        if !self.dead.as_ref().is_some_and(|(known, _)| words.starts_with(known)) {
            let Some(rejection) = self.session.stream("").rejection()? else { return Ok(None) };
            self.dead = Some((words[..words.len().min(rejection.at + 1)].to_vec(), rejection));
        }
        Ok(self.dead.as_ref().map(|(_, rejection)| rejection.clone()))
    }

    /// The index of the best alternative. Of those that tie, it is the first.
    fn choose(&mut self, alternatives: &[Alternative]) -> Result<usize, Diagnostic> {
        let mut best = None;
        for (index, Alternative { text, log_score }) in alternatives.iter().enumerate() {
            let words = self.words(text);
            let merit = merit(&self.session.set(&words)?, *log_score);
            if best.is_none_or(|(_, greatest)| merit > greatest) {
                best = Some((index, merit));
            }
        }
        Ok(best.expect("a hypothesis has an alternative").0)
    }
}

/// A sentence beats a prefix, and that beats the rest. Where the grammar's weight is zero or
/// diverges, the recogniser's score alone decides.
fn merit(state: &State, score: f64) -> (u8, f64) {
    let (rank, log_weight) = match state.status {
        Status::Complete => (2, state.log_weight),
        Status::Viable => (1, state.log_prefix),
        Status::Dead => (0, 0.0),
    };
    (rank, score + if log_weight.is_finite() { log_weight } else { 0.0 })
}
