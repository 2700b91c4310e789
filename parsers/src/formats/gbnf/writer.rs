//! Rules as GBNF.

use super::ROOT;
use crate::model::class::{Class, escape, single};
use crate::model::naming::is_gbnf_letter;
use crate::model::{Grammar, Name, Rule, Symbol};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

/// A grammar of characters, in a text that reads back to the same weights without any option.
pub(crate) fn write(out: &mut dyn fmt::Write, grammar: &Grammar) -> fmt::Result {
    // A helper's name spells it out, but with the weights that it had before any scaling.
    let as_written = !grammar.options.normalize && (**grammar.start() == *ROOT || !grammar.defines(ROOT));
    let mut names = RuleNames::new(grammar.start());
    let mut definitions = IndexMap::<Name, Vec<_>>::new();
    if grammar.defines(grammar.start()) {
        definitions.insert(if as_written { grammar.start().clone() } else { ROOT.into() }, Vec::new());
    }
    for written in grammar.rules() {
        let Rule::ContextFree { lhs, rhs } = written.rule else { continue };
        let weight = (written.weight != 1.0).then_some(written.weight);
        if !as_written {
            definitions.entry(names.get(lhs)).or_default().push((sequence(&names.rename(rhs)), weight));
        } else if grammar.is_shown(lhs) {
            definitions.entry(lhs.clone()).or_default().push((sequence(rhs), weight));
        }
    }
    definitions
        .into_iter()
        .try_for_each(|(name, choices)| writeln!(out, "{name} ::= {}", alternatives(choices)))
}

/// Rules over characters, with no weights and a name for every category.
pub(crate) fn write_plain(start: &Name, rules: &[(Name, Vec<Symbol>)]) -> String {
    let mut names = RuleNames::new(start);
    let mut definitions = IndexMap::from([(Name::from(ROOT), IndexSet::new())]);
    for (lhs, rhs) in rules {
        definitions.entry(names.get(lhs)).or_default().insert(sequence(&names.rename(rhs)));
    }
    let line = |(name, choices)| format!("{name} ::= {}\n", Vec::<String>::from_iter(choices).join(" | "));
    definitions.into_iter().map(line).collect()
}

pub(super) fn alternatives(choices: impl IntoIterator<Item = (String, Option<f64>)>) -> String {
    let choice = |(text, weight): (String, Option<f64>)| match weight {
        Some(weight) => format!("{text} @{weight:?}"),
        None => text,
    };
    choices.into_iter().map(choice).collect::<Vec<_>>().join(" | ")
}

/// Neighbouring characters make one literal.
pub(super) fn sequence(symbols: &[Symbol]) -> String {
    let literal = |symbol: &Symbol| symbol.word().and_then(|word| single(word));
    let part = |run: &[Symbol]| match &run[0] {
        Symbol::Category(name) => name.to_string(),
        Symbol::Word(class) if single(class).is_none() => {
            if Class::of(class) == Class::any() {
                ".".to_owned()
            } else {
                class.to_string()
            }
        }
        Symbol::Word(_) => {
            let text: String = run.iter().filter_map(literal).map(|next| escape(next, "\"")).collect();
            format!("\"{text}\"")
        }
    };
    let runs = symbols.chunk_by(|a, b| literal(a).is_some() && literal(b).is_some());
    if symbols.is_empty() { "\"\"".to_owned() } else { runs.map(part).collect::<Vec<_>>().join(" ") }
}

/// Gives each category a name of its own that llama.cpp can read, and calls the start symbol `root`.
struct RuleNames {
    given: FxHashMap<Name, Name>,
    taken: FxHashSet<Name>,
}

impl RuleNames {
    fn new(start: &Name) -> Self {
        Self {
            given: FxHashMap::from_iter([(start.clone(), ROOT.into())]),
            taken: FxHashSet::from_iter([ROOT.into()]),
        }
    }

    fn get(&mut self, category: &Name) -> Name {
        if let Some(name) = self.given.get(category) {
            return name.clone();
        }
        let pieces = category.split(|next| next == '_' || !is_gbnf_letter(next));
        let mut name = pieces.filter(|piece| !piece.is_empty()).take(8).collect::<Vec<_>>().join("-");
        if !category.starts_with(char::is_alphabetic) || name.is_empty() {
            name = format!("part-{}", self.given.len());
        }
        while self.taken.contains(&*name) {
            name = format!("{name}-{}", self.given.len());
        }
        let name = Name::from(name);
        self.taken.insert(name.clone());
        self.given.insert(category.clone(), name.clone());
        name
    }

    fn rename(&mut self, symbols: &[Symbol]) -> Vec<Symbol> {
        let rename = |symbol: &Symbol| match symbol {
            Symbol::Category(category) => Symbol::Category(self.get(category)),
            Symbol::Word(_) => symbol.clone(),
        };
        symbols.iter().map(rename).collect()
    }
}
