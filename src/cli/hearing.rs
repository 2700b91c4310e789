//! What `listen` would make of a sentence, under a speech grammar that is being edited.

use chartlog::{Command, Error, Hypothesis, Listener, ListenerOptions, Options, SemiringKind};
use chartlog_parsers::authoring::analysis::Analysis;

/// Keeps a listener for as long as the grammar of one analysis stays as it is.
pub struct Hearing {
    options: ListenerOptions,
    /// With the version of the grammar that it has.
    listener: Option<(u64, Listener)>,
}

pub enum Heard {
    Command(Command),
    /// It is the likeliest, but its confidence is too low.
    Doubtful(Command),
    Nothing,
}

impl Hearing {
    pub fn new(options: ListenerOptions) -> Self {
        Self { options, listener: None }
    }

    /// Gives `None` unless a speech grammar has loaded.
    pub fn hear(&mut self, analysis: &mut Analysis, sentence: &str) -> Result<Option<Heard>, Error> {
        let version = analysis.version();
        let mut options = Options::default();
        options.semiring = SemiringKind::Boolean;
        options.limits = analysis.options().limits.clone();
        options.unknown.clone_from(&analysis.options().unknown);
        options.interrupt = analysis.options().interrupt.clone();
        let grammar = analysis.session().map(|session| session.grammar());
        let Some(grammar) = grammar.filter(|grammar| grammar.format().is_speech()) else { return Ok(None) };
        let listener = match &mut self.listener {
            Some((known, listener)) if *known == version => listener,
            stale => {
                let mut listening = self.options.clone();
                listening.min_confidence = 0.0;
                &mut stale.insert((version, Listener::new(grammar.clone(), &options, &listening)?)).1
            }
        };
        Ok(Some(match listener.command(&Hypothesis::new(sentence, true))? {
            Some(command) if command.confidence >= self.options.min_confidence => Heard::Command(command),
            Some(command) => Heard::Doubtful(command),
            None => Heard::Nothing,
        }))
    }
}
