//! A grammar in the notation of a recogniser.

use super::lexicon::NOT_SPACE;
use super::recursion::{Production, useful, without_left_recursion};
use crate::formats::gbnf::write_plain;
use crate::model::class::Class;
use crate::model::naming::stands_in;
use crate::model::{Format, Grammar, Name, Rule, Symbol};
use chartlog_rules::Diagnostic;
use std::collections::BTreeSet;
use std::str::FromStr;

/// What Vosk writes for speech that is none of its words.
const VOSK_UNKNOWN: &str = "[unk]";

/// The categories that are added. Each holds a space, and so is none of the grammar's own in GBNF or in speech.
const ANY_LETTERS: &str = "any letters";
const ANY_CHARACTER: &str = "any character";

/// What a grammar can be exported to. Parse one from its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// GBNF that whisper.cpp and llama.cpp read: the same sentences, without weights, left recursion or counts.
    /// Each word has one space before it.
    Gbnf,
    /// A JSON list of the words in lower case, and `[unk]`.
    Vosk,
    /// The native notation, with the weights.
    Nltk,
}

impl FromStr for Export {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        match name {
            "gbnf" => Ok(Self::Gbnf),
            "vosk" => Ok(Self::Vosk),
            "nltk" => Ok(Self::Nltk),
            _ => Err(Diagnostic::error(format!("cannot export to `{name}`; there are gbnf, vosk and nltk"))),
        }
    }
}

impl Grammar {
    /// The text of a file for another program.
    pub fn export(&self, to: Export) -> Result<String, Diagnostic> {
        let is_context_free = self.unordered_rules().all(|rule| matches!(rule, Rule::ContextFree { .. }));
        match to {
            Export::Vosk => self.check_words("a list for Vosk").map(|()| vosk(self)),
            Export::Gbnf if is_context_free => gbnf(self),
            Export::Nltk if is_context_free || self.format() == Format::Fcfg => {
                self.check_words("NLTK's notation").map(|()| self.to_string())
            }
            _ => Err(Diagnostic::error("that notation is for context-free grammars, and this one is not")),
        }
    }
}

fn vosk(grammar: &Grammar) -> String {
    let spoken = grammar.vocabulary().filter(|word| !stands_in(grammar.format(), word));
    let words: BTreeSet<String> = spoken.map(|word| word.to_lowercase()).collect();
    let listed = words.iter().map(String::as_str).filter(|word| *word != VOSK_UNKNOWN).chain([VOSK_UNKNOWN]);
    format!("{}\n", serde_json::Value::from_iter(listed))
}

fn gbnf(grammar: &Grammar) -> Result<String, Diagnostic> {
    let terminal = |text: &str| Symbol::Word(text.into());
    let category = |name: &str| Symbol::Category(name.into());
    let spell = |symbol: &Symbol| match symbol {
        Symbol::Word(word) if stands_in(grammar.format(), word) => vec![terminal(" "), category(ANY_LETTERS)],
        Symbol::Word(word) if !grammar.format().is_characters() => {
            format!(" {word}").chars().map(|letter| terminal(&letter.to_string())).collect()
        }
        // whisper.cpp has no `.`.
        Symbol::Word(class) if Class::of(class) == Class::any() => vec![category(ANY_CHARACTER)],
        _ => vec![symbol.clone()],
    };
    let mut rules: Vec<Production> = Vec::new();
    for written in grammar.rules() {
        if let Rule::ContextFree { lhs, rhs } = written.rule {
            rules.push((lhs.clone(), rhs.iter().flat_map(spell).collect()));
        }
    }
    let letter = terminal(NOT_SPACE);
    let added = [
        (ANY_LETTERS, vec![letter.clone()]),
        (ANY_LETTERS, vec![letter, category(ANY_LETTERS)]),
        (ANY_CHARACTER, vec![terminal(r"[^\n]")]),
        (ANY_CHARACTER, vec![terminal("\n")]),
    ];
    rules.extend(added.map(|(lhs, rhs)| (Name::from(lhs), rhs)));
    let rules = without_left_recursion(useful(rules, grammar.start()), grammar.start());
    if rules.is_empty() {
        return Err(Diagnostic::error("the grammar has no sentences"));
    }
    Ok(write_plain(grammar.start(), &rules))
}
