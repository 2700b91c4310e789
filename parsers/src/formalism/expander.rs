//! Draws a sentence of an attribute grammar from the top down, as Prolog would with its clauses shuffled.
//!
//! The state is a clause `[Words | Steps]`: the steps that are left, under the terms of the words so far.
//! The word of an `[X]` stays a variable until a goal binds it. The longer an attempt has run, the more it
//! prefers rules that end soon, and one that gets stuck is given up for another.

use super::attribute::Attribute;
use super::{Formalism, Input, RULE, WORD, as_compound, as_word, word_term};
use crate::model::clause::{Step, add_constants};
use crate::model::{Grammar, Name, Reading, Rule};
use chartlog_engine::{Item, Limits, evaluate};
use chartlog_rules::{Function, Term, open};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicBool, Ordering};

/// The steps that are tried for one sentence, and in its first attempt. Each attempt has a tenth more.
const MOST_TRIES: usize = 300_000;
const FIRST_TRIES: usize = 400;
/// After this many steps, a rule that needs one more rule below it is `e` times less likely.
const PATIENCE: f64 = 60.0;
/// How many numbers, and how many other words, are tried for an `[X]` that cannot stay a variable.
const GUESSES: usize = 16;

struct Production {
    row: Vec<Term>,
    log_weight: f64,
    /// The fewest rules in a derivation from it, if all categories of one name unified.
    size: f64,
}

/// A way to take a step.
#[derive(Clone)]
enum Choice<'a> {
    Rule(&'a Production),
    Word(Term),
    Goal,
}

struct Frame<'a> {
    state: Term,
    /// The last is the one being tried.
    choices: Vec<Choice<'a>>,
}

pub(crate) struct Expander<'a> {
    grammar: &'a Grammar,
    interrupt: &'a AtomicBool,
    productions: FxHashMap<Term, Vec<Production>>,
    /// What an `[X]` may be: the grammar's numbers and their neighbours, and its other constants.
    guesses: [Vec<Term>; 2],
    random: StdRng,
}

impl<'a> Expander<'a> {
    pub fn new(grammar: &'a Grammar, interrupt: &'a AtomicBool, seed: u64) -> Self {
        let productions = productions(grammar);
        let guesses = guesses(grammar);
        Self { grammar, interrupt, productions, guesses, random: StdRng::seed_from_u64(seed) }
    }

    /// A sentence that begins with `prefix`, unless none turns up.
    pub fn draw(&mut self, prefix: &Input) -> Option<Reading> {
        let prefix: Vec<Term> =
            prefix.links.iter().flat_map(|link| &link.word).map(|word| word_term(word)).collect();
        let mut random = StdRng::from_rng(&mut self.random);
        let mut tries = FIRST_TRIES;
        let mut spent = 0;
        while spent < MOST_TRIES && !self.interrupt.load(Ordering::Relaxed) {
            if let Some(reading) = self.attempt(&prefix, tries, &mut random) {
                return Some(reading);
            }
            spent += tries;
            tries += tries / 10;
        }
        None
    }

    fn attempt(&self, prefix: &[Term], tries: usize, random: &mut StdRng) -> Option<Reading> {
        let start = Term::list([Term::list([]), Attribute.start(self.grammar, self.grammar.start())]);
        let mut frames = vec![Frame { choices: self.choices(&start, prefix, 0, random), state: start }];
        for _ in 0..tries {
            let Frame { state, choices } = frames.last()?;
            let Some(choice) = choices.last() else {
                frames.pop();
                frames.last_mut()?.choices.pop();
                continue;
            };
            if let Some(state) = advance(state, choice) {
                if let [words] = state.as_list()? {
                    let words = words.as_list().filter(|words| words.len() >= prefix.len());
                    if let Some(reading) = words.and_then(|words| self.read(&frames, words, random)) {
                        return Some(reading);
                    }
                } else {
                    frames.push(Frame { choices: self.choices(&state, prefix, frames.len(), random), state });
                    continue;
                }
            }
            frames.last_mut()?.choices.pop();
        }
        None
    }

    /// The ways to take the next step, the first to try last.
    fn choices(&self, state: &Term, prefix: &[Term], taken: usize, random: &mut StdRng) -> Vec<Choice<'_>> {
        let Some([words, step, ..]) = state.as_list() else { return Vec::new() };
        let given = words.as_list().and_then(|words| prefix.get(words.len()));
        match (as_compound(step), given) {
            (Some(("c", [name, _])), _) => {
                // Sorting by a logarithm plus Gumbel noise draws by weight, without replacement.
                let haste = taken as f64 / PATIENCE;
                let mut rank =
                    |it: &Production| it.log_weight - haste * it.size - (-random.random::<f64>().ln()).ln();
                let mut rules: Vec<_> =
                    self.productions.get(name).into_iter().flatten().map(|it| (rank(it), it)).collect();
                rules.sort_by(|a, b| a.0.total_cmp(&b.0));
                rules.into_iter().map(|(_, production)| Choice::Rule(production)).collect()
            }
            (Some(("word", [word])), Some(given)) if word != given => Vec::new(),
            (Some(("word", [word])), _) => vec![Choice::Word(word.clone())],
            (Some(("any", _)), Some(given)) => vec![Choice::Word(given.clone())],
            (Some(("any", [variable])), None) => {
                let guesses = self.guesses.iter().flat_map(|words| words.choose_multiple(random, GUESSES));
                guesses.cloned().chain([Term::list([variable.clone()])]).map(Choice::Word).collect()
            }
            _ => vec![Choice::Goal],
        }
    }

    /// The derivation that the frames have chosen, if it holds once every word is spelled out.
    fn read(&self, frames: &[Frame], words: &[Term], random: &mut StdRng) -> Option<Reading> {
        let free = &self.guesses[1];
        let offset = random.random_range(0..self.guesses[1].len());
        let mut words = words.iter();
        let mut facts = Vec::new();
        let mut log_weight = 0.0;
        for choice in frames.iter().filter_map(|frame| frame.choices.last()) {
            match choice {
                Choice::Rule(production) => {
                    log_weight += production.log_weight;
                    facts.push(Item { relation: RULE.into(), row: production.row.clone() });
                }
                Choice::Word(_) => {
                    let word = words.next()?;
                    let word = match word.as_list().map(|value| (&value[0], open::as_variable(&value[0]))) {
                        None => word.clone(),
                        Some((_, Some(number))) => free[(offset + number) % free.len()].clone(),
                        Some((value, None)) => word_term(&spelling(value)?),
                    };
                    facts.push(Item { relation: WORD.into(), row: vec![0.into(), 0.into(), word] });
                }
                Choice::Goal => {}
            }
        }
        let reading = Attribute.read(self.grammar, &Input::default(), &Vec::from_iter(&facts))?;
        (!reading.spurious).then_some(Reading { log_weight, ..reading })
    }
}

fn spelling(value: &Term) -> Option<Name> {
    let mut constants = Vec::new();
    add_constants(value, &mut constants);
    constants.pop()
}

/// The state after a step, unless that fails. A word that is still open is kept as `[X]`.
fn advance(state: &Term, choice: &Choice) -> Option<Term> {
    let apply =
        |function, arguments: &[Term]| evaluate(function, arguments, &Limits::default()).ok().flatten();
    let [words, step, rest @ ..] = state.as_list()? else { return None };
    let after = |words: Term| Term::list([words].into_iter().chain(rest.iter().cloned()));
    match (choice, as_compound(step)?) {
        (Choice::Rule(production), _) => {
            // Most rules fail, and the step alone is far smaller than the state.
            let clause = &production.row[1];
            apply(Function::Resolve, &[Term::list([Term::list([]), step.clone()]), clause.clone()])?;
            apply(Function::Resolve, &[state.clone(), clause.clone()])
        }
        (Choice::Word(word), step) => {
            let state = after(Term::list(words.as_list()?.iter().chain([word]).cloned()));
            let (("any", [variable]), Some(_)) = (step, as_word(word)) else { return Some(state) };
            let value = apply(Function::Unquote, std::slice::from_ref(word))?;
            apply(Function::Solve, &["=".into(), variable.clone(), value, state])
        }
        (Choice::Goal, (_, goal)) => apply(Function::Solve, &[goal, &[after(words.clone())]].concat()),
    }
}

/// The rules that can finish, by the first column of their rows.
fn productions(grammar: &Grammar) -> FxHashMap<Term, Vec<Production>> {
    let rules = grammar.rules();
    let mut sizes = FxHashMap::<&Name, f64>::default();
    let size = |rule: &Rule, sizes: &FxHashMap<&Name, f64>| {
        let mut size = 1.0;
        rule.for_each_category(|name| size += sizes.get(name).unwrap_or(&f64::INFINITY));
        size
    };
    let mut shrinking = true;
    while std::mem::take(&mut shrinking) {
        for rule in rules.iter().map(|written| written.rule) {
            let size = size(rule, &sizes);
            if size < *sizes.get(rule.lhs()).unwrap_or(&f64::INFINITY) {
                sizes.insert(rule.lhs(), size);
                shrinking = true;
            }
        }
    }
    let mut productions = FxHashMap::<Term, Vec<Production>>::default();
    for written in &rules {
        let row = Attribute.row(written.rule);
        let size = size(written.rule, &sizes);
        if size.is_finite() {
            let production = Production { row, log_weight: written.weight.ln(), size };
            productions.entry(production.row[0].clone()).or_default().push(production);
        }
    }
    productions
}

fn guesses(grammar: &Grammar) -> [Vec<Term>; 2] {
    let mut constants: Vec<Name> = grammar.vocabulary().cloned().chain(["word".into(), "1".into()]).collect();
    for rule in grammar.unordered_rules() {
        let Rule::Attribute(clause) = rule else { continue };
        for step in &clause.body {
            if let Step::Goal(_, left, right) = step {
                add_constants(left, &mut constants);
                add_constants(right, &mut constants);
            }
        }
    }
    let numbers = constants.iter().filter_map(|constant| constant.parse::<i64>().ok());
    let near =
        numbers.flat_map(|number| [-1, 0, 1].map(|step| number.saturating_add(step).to_string().into()));
    let numbers: Vec<Name> = near.collect();
    constants.retain(|constant| constant.parse::<i64>().is_err());
    [numbers, constants].map(|mut words| {
        words.sort_unstable();
        words.dedup();
        words.iter().map(|word| word_term(word)).collect()
    })
}
