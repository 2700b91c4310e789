//! Linear context-free rewriting systems, and context-free grammars taken as such.
//!
//! A derivation lists rules from the top down, but a rule's words may lie anywhere in the sentence. So
//! reading one takes three passes: link each use of a rule to its daughters, number the words by following
//! the components from the root, and write the tree.

use super::{
    Formalism, Input, Profile, RULE, as_category, as_compound, as_word, category_term, word_term, words,
};
use crate::model::{Grammar, LcfrsRule, Name, Node, Piece, Reading, Role, Rule};
use chartlog_engine::Item;
use chartlog_rules::Term;

pub(super) const PROFILE: Profile = Profile::new("LCFRS", "lcfrs-top-down", 3);

pub struct Lcfrs {
    /// Whether the grammar is context-free, so that its trees do not number their words.
    pub context_free: bool,
}

impl Formalism for Lcfrs {
    fn profile(&self) -> Profile {
        if self.context_free {
            Profile { name: super::context_free::PROFILE.name, ..PROFILE }
        } else {
            PROFILE
        }
    }

    fn row(&self, rule: &Rule) -> Vec<Term> {
        match rule {
            Rule::Lcfrs(rule) => row(rule),
            Rule::ContextFree { lhs, rhs } => row(&LcfrsRule::context_free(lhs, rhs)),
            _ => unreachable!("a grammar has one formalism"),
        }
    }

    /// Each rule comes before its daughters: first the erased ones, then the others by their last projections.
    fn read(&self, grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading> {
        let mut uses = uses(grammar.start(), facts)?;
        let leaves = number(&mut uses);
        let mut reading =
            Reading { words: words::spoken(grammar, input, facts, &leaves)?, ..Reading::default() };
        let mut pending = vec![Some(Part::Daughter(0))];
        while let Some(part) = pending.pop() {
            match part {
                None => reading.tree.close(),
                Some(Part::Word(at)) => {
                    reading.tree.leaf(reading.words[at].clone(), (!self.context_free).then_some(at))
                }
                Some(Part::Daughter(index)) => {
                    match grammar.role(uses[index].category) {
                        Role::Shown(label) => {
                            reading.open(label, uses[index].rule);
                            pending.push(None);
                        }
                        Role::Tag(tag) => reading.tags.push(tag.to_owned()),
                        Role::Hidden => {}
                    }
                    pending.extend(uses[index].parts().into_iter().rev().map(Some));
                }
            }
        }
        Some(reading)
    }

    /// Unless its components stand in their own order, a category is followed by theirs, as in `A<1,0>`.
    fn node(&self, grammar: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node> {
        let ("form", [category, order]) = as_compound(symbol)? else { return None };
        let label = grammar.label(as_category(category)?);
        let order = order.as_list()?;
        if !order.is_empty() && order.iter().zip(0..).all(|(row, place)| row.as_int() == Some(place)) {
            return input.node(label, bounds);
        }
        let order: Vec<String> = order.iter().map(Term::to_string).collect();
        input.node(&format!("{label}<{}>", order.join(",")), bounds)
    }
}

fn row(rule: &LcfrsRule) -> Vec<Term> {
    let number = |number: usize| Term::Int(number as i64);
    let none = || Term::list([]);
    let categories: Vec<Term> = rule.daughters.iter().map(|(category, _)| category_term(category)).collect();
    let daughter = |(index, category): (usize, &Term)| {
        let form = Term::compound("form", [category.clone(), none()]);
        Term::compound("daughter", [number(index), form, none()])
    };
    let piece = |piece: &Piece| match *piece {
        Piece::Word(ref word) => Term::compound("word", [word_term(word)]),
        Piece::Projection { daughter, row } => {
            Term::compound("x", [categories[daughter].clone(), number(daughter), number(row)])
        }
    };
    vec![
        category_term(&rule.lhs),
        Term::list(categories.iter().enumerate().map(daughter)),
        Term::list(rule.rows.iter().map(|row| Term::list(row.iter().map(piece)))),
    ]
}

/// A rule at one place in a derivation.
struct Use<'a> {
    rule: &'a [Term],
    category: &'a str,
    /// The rows that reach the sentence, from left to right.
    rows: Vec<Vec<Slot<'a>>>,
    /// By daughter: its place among all uses.
    daughters: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Slot<'a> {
    /// With its position in the sentence.
    Word(&'a str, usize),
    /// A daughter, and the place of the row among those of its own that reach the sentence.
    Projection(usize, usize),
}

enum Part {
    Word(usize),
    Daughter(usize),
}

impl Use<'_> {
    /// The daughters in the rule's order, with each word before the first one that it precedes.
    fn parts(&self) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut listed = 0;
        for slot in self.rows.iter().flatten() {
            match *slot {
                Slot::Word(_, position) => parts.push(Part::Word(position)),
                Slot::Projection(daughter, _) => {
                    parts
                        .extend(self.daughters[..=daughter].iter().skip(listed).copied().map(Part::Daughter));
                    listed = listed.max(daughter + 1);
                }
            }
        }
        parts.extend(self.daughters[listed..].iter().copied().map(Part::Daughter));
        parts
    }
}

fn uses<'a>(start: &'a Name, facts: &[&'a Item]) -> Option<Vec<Use<'a>>> {
    let mut uses = Vec::<Use>::new();
    // Whose daughter comes next, with its category and the order of its rows.
    let mut pending = vec![(None, &**start, vec![0])];
    for fact in facts.iter().filter(|fact| &*fact.relation == RULE) {
        let (parent, category, order) = pending.pop()?;
        let [lhs, daughters, rows] = &fact.row[..] else { return None };
        if as_category(lhs)? != category {
            return None;
        }
        let daughters = daughters.as_list()?;
        let rows = rows.as_list()?;
        // By daughter: when it was last mentioned, and the rows that were.
        let mut mentions = vec![(0, Vec::new()); daughters.len()];
        let mut clock = 1..;
        let mut slot = |piece: &'a Term| match as_compound(piece)? {
            ("word", [word]) => Some(Slot::Word(as_word(word)?, 0)),
            (_, [_, daughter, row]) => {
                let daughter = daughter.as_int()? as usize;
                let (last, order) = &mut mentions[daughter];
                *last = clock.next()?;
                order.push(row.as_int()? as usize);
                Some(Slot::Projection(daughter, order.len() - 1))
            }
            _ => None,
        };
        let rows = order.iter().map(|&row| rows.get(row)?.as_list()?.iter().map(&mut slot).collect());
        let rows = rows.collect::<Option<_>>()?;
        let index = uses.len();
        let mut mentions: Vec<_> = mentions.into_iter().enumerate().collect();
        mentions.sort_by_key(|(_, (last, _))| *last);
        for (daughter, (_, order)) in mentions.into_iter().rev() {
            let form = as_compound(&daughters[daughter])?.1.get(1)?;
            pending.push((Some((index, daughter)), as_category(as_compound(form)?.1.first()?)?, order));
        }
        uses.push(Use { rule: &fact.row, category, rows, daughters: vec![0; daughters.len()] });
        if let Some((parent, daughter)) = parent {
            uses[parent].daughters[daughter] = index;
        }
    }
    pending.is_empty().then_some(uses)
}

/// Gives each word its position, and lists the words.
fn number<'a>(uses: &mut [Use<'a>]) -> Vec<&'a str> {
    let mut words = Vec::new();
    let mut pending = vec![(0, 0, 0)];
    while let Some((index, row, at)) = pending.pop() {
        let Use { rows, daughters, .. } = &mut uses[index];
        let Some(slot) = rows[row].get_mut(at) else { continue };
        pending.push((index, row, at + 1));
        match slot {
            Slot::Word(word, position) => {
                *position = words.len();
                words.push(*word);
            }
            Slot::Projection(daughter, row) => pending.push((daughters[*daughter], *row, 0)),
        }
    }
    words
}
