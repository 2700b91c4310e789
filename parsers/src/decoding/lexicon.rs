//! The lexemes of a grammar, each built when the chart first expects it.

use super::automaton::{END, LexemeId, Point, Sketch, State, StateId};
use super::bytes::ByteSet;
use super::lexemes::Lexemes;
use crate::Limits;
use crate::formalism::{as_word, word_term};
use crate::model::class::Class;
use crate::model::naming::stands_in;
use crate::model::{Format, Grammar};
use chartlog_engine::semiring::Wide;
use chartlog_rules::Term;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const PUNCTUATION: &str = "[!.?]";

/// What a word that the grammar leaves open is made of.
pub(super) const NOT_SPACE: &str = r"[^\x00- ]";

/// How a decoder works. A grammar of words is spelled with one space before each word.
///
/// What is *free* may be written either way, and each way has the whole weight.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The space before the first word may be left out.
    pub free_first_space: bool,
    /// Each letter may be a capital or not. A grammar that ignores case always allows that.
    pub free_case: bool,
    /// A sentence may end in `.`, `?` or `!`.
    pub free_punctuation: bool,
    /// What a request may cost. Tokens count as words.
    pub limits: Limits,
    /// While another thread keeps this set, requests stop and are refused.
    pub interrupt: Arc<AtomicBool>,
}

pub(super) struct Lexeme {
    pub terminal: Term,
    pub start: StateId,
    /// The bytes that may come after it.
    pub follow: ByteSet,
}

pub(super) struct Lexicon {
    /// Of a grammar of characters.
    pub parts: Option<Lexemes>,
    /// Final punctuation, if that is free. The chart never sees it.
    pub punctuation: Option<LexemeId>,
    pub free_first_space: bool,
    free_case: bool,
    format: Format,
    ids: FxHashMap<Term, LexemeId>,
    lexemes: Vec<Lexeme>,
    states: Vec<State>,
}

impl Lexicon {
    pub fn new(grammar: &Grammar, options: &DecoderOptions) -> Self {
        let mut lexicon = Self {
            parts: grammar.format().is_characters().then(|| Lexemes::new(grammar)),
            punctuation: None,
            free_first_space: options.free_first_space,
            free_case: options.free_case || &*grammar.spelling("A") == "a",
            format: grammar.format(),
            ids: FxHashMap::default(),
            lexemes: Vec::new(),
            states: Vec::new(),
        };
        if options.free_punctuation {
            let mut sketch = Sketch::new();
            let entry = sketch.variants(&Class::of(PUNCTUATION), END);
            lexicon.punctuation =
                Some(lexicon.add(word_term(""), sketch, entry, Wide::ONE, ByteSet::default()));
        }
        lexicon
    }

    pub fn state(&self, id: StateId) -> &State {
        &self.states[id.0 as usize]
    }

    pub fn lexeme(&self, id: LexemeId) -> &Lexeme {
        &self.lexemes[id.0 as usize]
    }

    /// The lexeme for one of the chart's terminals.
    pub fn find(&mut self, terminal: &Term) -> LexemeId {
        if let Some(&id) = self.ids.get(terminal) {
            return id;
        }
        let mut sketch = Sketch::new();
        let id = if let Some(Lexemes { regular, runs, .. }) = &self.parts {
            let run = &runs[terminal];
            let entry = sketch.sequence(regular, &run.symbols, END);
            self.add(terminal.clone(), sketch, entry, Wide::from_ln(-run.unit.ln()), run.follow)
        } else {
            let entry = self.spell(&mut sketch, terminal);
            let follow = if self.punctuation.is_some() { " !.?" } else { " " };
            self.add(terminal.clone(), sketch, entry, Wide::ONE, follow.bytes().collect())
        };
        self.ids.insert(terminal.clone(), id);
        id
    }

    fn spell(&self, sketch: &mut Sketch, terminal: &Term) -> Point {
        let word = as_word(terminal).expect("a terminal is a word");
        let letters = if stands_in(self.format, word) {
            sketch.any_variants(&Class::of(NOT_SPACE))
        } else {
            word.chars().rev().fold(END, |next, letter| sketch.variants(&self.forms(letter), next))
        };
        sketch.variants(&Class::of(" "), letters)
    }

    /// A letter whose other case takes several letters, as `ß` does, has only its own.
    fn forms(&self, letter: char) -> Class {
        let mut forms = vec![letter];
        if self.free_case {
            let cases = [letter.to_lowercase().to_string(), letter.to_uppercase().to_string()];
            forms.extend(cases.iter().filter_map(|case| case.parse::<char>().ok()));
        }
        Class::from_iter(forms)
    }

    fn add(
        &mut self,
        terminal: Term,
        sketch: Sketch,
        entry: Point,
        scale: Wide,
        follow: ByteSet,
    ) -> LexemeId {
        let id = LexemeId(self.lexemes.len() as u32);
        let start = sketch.finish(entry, scale, id, &mut self.states);
        self.lexemes.push(Lexeme { terminal, start, follow });
        id
    }
}
