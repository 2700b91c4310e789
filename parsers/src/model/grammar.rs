//! A grammar in memory.

use super::class::Class;
use super::naming::{self, GARBAGE_WORD};
use super::speech::Speech;
use super::{Format, Lint, Name, Role, Rule, UnknownClasses, annotation};
use crate::Limits;
use crate::text::{self, Encoding};
use chartlog_rules::{Diagnostic, Source, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Weighted rules and a start symbol. It displays in its formalism's notation, and that text reads back exactly.
#[derive(Clone, Debug)]
pub struct Grammar {
    /// The rules by left-hand side. No group is empty, and no written weight is zero.
    pub(crate) groups: FxHashMap<Name, Group>,
    /// How often each word is used. No count is zero.
    pub(crate) vocabulary: FxHashMap<Name, usize>,
    pub(crate) start: Name,
    pub(crate) directives: Directives,
    pub(crate) format: Format,
    pub(crate) options: GrammarOptions,
    pub(crate) source: Source,
    pub(crate) files: Vec<PathBuf>,
    /// What was noticed while reading, and cannot be seen in the rules afterwards.
    pub(crate) remarks: Vec<Lint>,
    /// Whether the rules are those written in `source`, one for one: none merged, dropped or edited.
    pub(crate) verbatim: bool,
    /// Above the rank of every rule.
    pub(crate) next_rank: usize,
    pub(crate) speech: Arc<Speech>,
}

/// What a grammar's file says besides its rules and its start symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Directives {
    /// `%unknown NAME`
    pub unknown: Option<UnknownClasses>,
    /// `%annotated`
    pub annotated: bool,
}

/// How to read a grammar.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GrammarOptions {
    /// The notation. Without it, the content and the extension decide.
    pub format: Option<Format>,
    /// The encoding of the file. Without it, the content decides.
    pub encoding: Option<Encoding>,
    /// Overrides the grammar's own start symbol.
    pub start: Option<String>,
    /// Scales the weights of each left-hand side to sum to 1, also after edits.
    pub normalize: bool,
    /// Compares words in lower case.
    pub ignore_case: bool,
    /// Files of lists for a speech grammar, in the notation of Home Assistant's templates.
    pub lists: Vec<PathBuf>,
    /// The classes, such as `UNK-LC-ed`, that stand in for the words that it lacks. Overrides its own.
    pub unknown_classes: Option<UnknownClasses>,
    /// Bounds on the text.
    pub limits: Limits,
}

/// An entry is large, so a table with room to spare for each would double the size of a grammar.
pub(crate) type Group = IndexMap<Rule, Entry, FxBuildHasher>;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// As written; `None` stands for 1.
    pub written: Option<f64>,
    /// After any normalisation.
    pub weight: f64,
    /// Sorts the rules into the order in which they were written.
    pub rank: usize,
    pub place: Place,
}

impl Entry {
    pub fn unscaled(&self) -> f64 {
        self.written.unwrap_or(1.0)
    }
}

/// Where a rule was written.
#[derive(Clone)]
pub struct Place {
    /// A file, or the text of an edit.
    pub source: Source,
    /// The rule's bytes in it. Of several alternatives, only the first includes the left-hand side.
    pub span: Span,
}

impl Place {
    /// An error here.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span.clone(), message)
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{:?}]", self.source.name(), self.span)
    }
}

/// A rule as a grammar holds it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WeightedRule<'a> {
    /// The rule.
    pub rule: &'a Rule,
    /// Its weight after any normalisation: finite and above zero.
    pub weight: f64,
    /// Where it was written.
    #[doc(hidden)]
    pub place: &'a Place,
}

impl Grammar {
    /// The rules in the order in which they were written, followed by those added since.
    pub fn rules(&self) -> Vec<WeightedRule<'_>> {
        in_order(self.groups.values().flatten())
    }

    pub(crate) fn unordered_rules(&self) -> impl Iterator<Item = &Rule> {
        self.groups.values().flat_map(Group::keys)
    }

    /// The rules whose left-hand side is `category`, in the same order.
    pub fn rules_of(&self, category: &str) -> Vec<WeightedRule<'_>> {
        in_order(self.groups.get(category).into_iter().flatten())
    }

    /// The rules that a speech grammar's definition of `name` was compiled to.
    pub(crate) fn compiled(&self, name: &str) -> Vec<WeightedRule<'_>> {
        let mut rules = self.rules_of(name);
        let mut met = FxHashSet::default();
        let mut next = 0;
        while let Some(&WeightedRule { rule, .. }) = rules.get(next) {
            rule.for_each_category(|category| {
                if naming::is_helper_of(category, name) && met.insert(category) {
                    rules.extend(self.rules_of(category));
                }
            });
            next += 1;
        }
        rules
    }

    /// Whether `category` has any rules.
    pub(crate) fn defines(&self, category: &str) -> bool {
        self.groups.contains_key(category)
    }

    /// The start symbol.
    pub fn start(&self) -> &Name {
        &self.start
    }

    /// The notation that the grammar was read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The options that it was read with.
    pub fn options(&self) -> &GrammarOptions {
        &self.options
    }

    /// Its own file, if it has one.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.files.first().map(PathBuf::as_path).filter(|path| path.to_string_lossy() == self.source.name())
    }

    /// Whether the grammar itself asks to have `word` in place of any that it lacks, as `$GARBAGE` does.
    pub(crate) fn stands_for_unknown(&self, word: &str) -> bool {
        self.format.is_speech() && word == GARBAGE_WORD
    }

    /// Whether `word` matches every word of an input, as that of a wildcard does.
    pub(crate) fn stands_for_any(&self, word: &str) -> bool {
        self.format.is_speech() && word == naming::WILDCARD_WORD && !self.speech.marks_wildcards
    }

    /// Whether some rule has `word`, which must be spelled as [`Grammar::spelling`] gives it.
    pub fn knows(&self, word: &str) -> bool {
        self.vocabulary.contains_key(word)
    }

    /// The words of the rules, in no particular order.
    pub fn vocabulary(&self) -> impl ExactSizeIterator<Item = &Name> {
        self.vocabulary.keys()
    }

    /// An input word as the rules would spell it: in NFC, and in lower case if case is ignored.
    pub fn spelling(&self, word: &str) -> Name {
        if self.format.is_characters() {
            word.into()
        } else if self.options.ignore_case || self.format == Format::Hassil {
            lower_case(word)
        } else {
            text::clean(word).into()
        }
    }

    /// The spellings of some input words. A grammar of characters takes each of them apart.
    pub(crate) fn tokens(&self, words: &[impl AsRef<str>]) -> Vec<Name> {
        let words = words.iter().map(AsRef::as_ref);
        if self.format.is_characters() {
            return words.flat_map(str::chars).map(|character| character.to_string().into()).collect();
        }
        words.map(|word| self.spelling(word)).collect()
    }

    /// Refuses a grammar of characters for a `purpose` that needs words.
    pub(crate) fn check_words(&self, purpose: &str) -> Result<(), Diagnostic> {
        if self.format.is_characters() {
            return Err(Diagnostic::error(format!("{purpose} needs a grammar of words, not of characters")));
        }
        Ok(())
    }

    /// Whether the input word `word` is a token of `terminal`.
    pub(crate) fn matches(&self, terminal: &str, word: &str) -> bool {
        let is_member = |member| Class::of(terminal).contains(member);
        terminal == word || self.format.is_characters() && word.parse().is_ok_and(is_member)
    }

    /// How many input words are tokens of `terminal`.
    pub(crate) fn members(&self, terminal: &str) -> u32 {
        if self.format.is_characters() { Class::of(terminal).size() } else { 1 }
    }

    /// How `category` appears in trees. Only speech grammars, GBNF and annotated grammars have any that are not shown.
    pub(crate) fn role<'a>(&self, category: &'a str) -> Role<'a> {
        if self.format.is_characters() && !category.chars().all(naming::is_gbnf_letter) {
            return Role::Hidden;
        }
        if self.directives.annotated {
            return annotation::role(category);
        }
        if self.format.is_speech() { naming::role(self.format, category) } else { Role::Shown(category) }
    }

    /// Whether `category` has a node in trees.
    pub(crate) fn is_shown(&self, category: &str) -> bool {
        matches!(self.role(category), Role::Shown(_))
    }

    /// What messages and forests call `category`. An annotation stays, since rules differ by it.
    pub(crate) fn label<'a>(&self, category: &'a str) -> &'a str {
        match self.role(category) {
            Role::Shown(label) if !self.directives.annotated => label,
            _ => category,
        }
    }

    pub(crate) fn entry(&self, rule: &Rule) -> Option<&Entry> {
        self.groups.get(rule.lhs())?.get(rule)
    }
}

pub(crate) fn lower_case(word: &str) -> Name {
    text::clean(&word.to_lowercase()).into()
}

fn in_order<'a>(entries: impl Iterator<Item = (&'a Rule, &'a Entry)>) -> Vec<WeightedRule<'a>> {
    // The ranks are copied, so that sorting follows no pointers.
    let mut entries: Vec<_> = entries.map(|(rule, entry)| (entry.rank, rule, entry)).collect();
    entries.sort_unstable_by_key(|&(rank, ..)| rank);
    entries
        .into_iter()
        .map(|(_, rule, Entry { weight, place, .. })| WeightedRule { rule, weight: *weight, place })
        .collect()
}

/// Scales the weights of a group to sum to 1. The result does not depend on the order of the rules.
/// A rule with a class stands for one with each member, and these share its weight.
pub(crate) fn normalize(group: &mut Group, format: Format) {
    let mut weights: Vec<f64> = group.values().map(Entry::unscaled).collect();
    weights.sort_unstable_by(f64::total_cmp);
    let unit = if weights.iter().sum::<f64>().is_finite() { 1.0 } else { f64::MAX };
    let total: f64 = weights.iter().map(|weight| weight / unit).sum();
    for (rule, entry) in group {
        let mut weight = entry.unscaled() / unit / total;
        if format.is_characters() {
            rule.for_each_word(|terminal| weight /= f64::from(Class::of(terminal).size()));
        }
        // A weight that is not zero never becomes zero.
        entry.weight = weight.max(f64::from_bits(1));
    }
}
