//! The rules behind groups, repeats and classes.
//!
//! Each number of repetitions has exactly one derivation, and a count is taken apart into powers of two.

use super::writer::{alternatives, sequence};
use crate::formats::Draft;
use crate::model::class::Class;
use crate::model::{Name, Rule, Symbol};
use chartlog_rules::{Source, Span};
use rustc_hash::FxHashSet;

/// A right-hand side, and its weight if one is written.
pub(super) type Alternative = (Vec<Symbol>, Option<f64>);

pub(super) struct Helpers<'a> {
    source: &'a Source,
    /// Whether the weights are to be scaled. Then each member of a class, and each count of a bounded repeat,
    /// is as likely as any other.
    normalize: bool,
    defined: FxHashSet<Name>,
    pub draft: Draft,
    /// The text that helpers are being made for.
    pub span: Span,
}

impl<'a> Helpers<'a> {
    pub fn new(source: &'a Source, normalize: bool) -> Self {
        Self { source, normalize, defined: FxHashSet::default(), draft: Draft::default(), span: 0..0 }
    }

    /// Scaling divides a rule's weight by the sizes of its classes. With one to a rule, that cannot underflow.
    pub fn class(&mut self, class: &Class) -> Symbol {
        let terminal = Symbol::Word(class.terminal());
        if self.normalize && class.size() > 1 { self.group(vec![(vec![terminal], None)]) } else { terminal }
    }

    pub fn group(&mut self, choices: Vec<Alternative>) -> Symbol {
        let text = alternatives(choices.iter().map(|(symbols, weight)| (sequence(symbols), *weight)));
        self.define(format!("({text})"), |_, _| choices)
    }

    pub fn repeat(&mut self, mut unit: Vec<Symbol>, least: u32, most: Option<u32>) -> Vec<Symbol> {
        let unit = match unit.len() {
            0 => return unit,
            1 => unit.remove(0),
            _ => self.group(vec![(unit, None)]),
        };
        let text = sequence(std::slice::from_ref(&unit));
        let repeat = Repeat { unit, text };
        match most {
            Some(most) => [self.exactly(&repeat, least), self.up_to(&repeat, most - least)].concat(),
            None if least == 0 => vec![self.unbounded(&repeat, '*', Vec::new())],
            None => {
                let mut symbols = self.exactly(&repeat, least - 1);
                symbols.push(self.unbounded(&repeat, '+', vec![repeat.unit.clone()]));
                symbols
            }
        }
    }

    /// Recursion on the left keeps a chart parser linear.
    fn unbounded(&mut self, repeat: &Repeat, sign: char, first: Vec<Symbol>) -> Symbol {
        let rules = |_: &mut Self, itself| vec![(first, None), (vec![itself, repeat.unit.clone()], None)];
        self.define(format!("{}{sign}", repeat.text), rules)
    }

    fn exactly(&mut self, repeat: &Repeat, count: u32) -> Vec<Symbol> {
        if count < 2 {
            return vec![repeat.unit.clone(); count as usize];
        }
        vec![self.define(format!("{}{{{count}}}", repeat.text), |helpers, _| {
            let half = helpers.exactly(repeat, count / 2);
            vec![([half.clone(), half, helpers.exactly(repeat, count % 2)].concat(), None)]
        })]
    }

    /// Fewer than the greatest power of two that fits, or that power and up to the rest.
    fn up_to(&mut self, repeat: &Repeat, most: u32) -> Vec<Symbol> {
        let name = match most {
            0 => return Vec::new(),
            1 => format!("{}?", repeat.text),
            _ => format!("{}{{0,{most}}}", repeat.text),
        };
        vec![self.define(name, |helpers, _| {
            let power = 1 << most.ilog2();
            let few = helpers.up_to(repeat, power - 1);
            let many = [helpers.exactly(repeat, power), helpers.up_to(repeat, most - power)].concat();
            let share = |counts: u32| helpers.normalize.then_some(f64::from(counts));
            vec![(few, share(power)), (many, share(most - power + 1))]
        })]
    }

    /// `rules` is given the helper itself, and is called only if that is new.
    fn define(&mut self, name: String, rules: impl FnOnce(&mut Self, Symbol) -> Vec<Alternative>) -> Symbol {
        let name = Name::from(name);
        let helper = Symbol::Category(name.clone());
        if self.defined.insert(name.clone()) {
            for (rhs, weight) in rules(self, helper.clone()) {
                let rule = Rule::ContextFree { lhs: name.clone(), rhs: rhs.into() };
                self.draft.push(rule, weight, self.source, self.span.clone());
            }
        }
        helper
    }
}

/// What is repeated, and how it is written.
struct Repeat {
    unit: Symbol,
    text: String,
}
