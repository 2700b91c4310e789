//! The derived tree and the derivation tree of a proof.
//!
//! A proof lists elementary trees, each before those that are attached to it. Linking each to its site gives
//! the derivation tree. The derived tree is a walk that, at a site, enters the adjoined tree and comes back
//! to the site's own children at that tree's foot.

use crate::formalism::{Input, RULE, as_compound, as_word, category_term, words};
use crate::model::{Grammar, Name, Reading, Tree};
use chartlog_engine::Item;
use chartlog_rules::Term;

/// An elementary tree at one place in a derivation.
struct Use<'a> {
    /// Its name and the Gorn address at which it is attached, unless it stands for adjoining nothing.
    label: Option<String>,
    rule: &'a [Term],
    root: &'a Term,
    /// The uses that are attached to it, in the preorder of their nodes.
    attached: Vec<usize>,
    /// The positions of its own words.
    words: Vec<usize>,
}

pub(super) fn read(grammar: &Grammar, input: &Input, facts: &[&Item]) -> Option<Reading> {
    let mut uses = uses(grammar.start(), facts)?;
    let (steps, leaves) = derive(&mut uses)?;
    let words = words::spoken(grammar, input, facts, &leaves)?;
    let mut reading = Reading { derivation: Some(derivation(&uses, &words)), words, ..Reading::default() };
    for step in steps {
        match step {
            Step::Open(label, own) => reading.open(label, uses[own].rule),
            Step::Word(position) => reading.tree.leaf(reading.words[position].clone(), None),
            Step::Close => reading.tree.close(),
        }
    }
    Some(reading)
}

/// The nodes that a tree of `pair`s joins.
fn children(sisters: &Term) -> Vec<&Term> {
    match as_compound(sisters) {
        Some(("pair", halves)) => halves.iter().flat_map(children).collect(),
        Some(_) => vec![sisters],
        None => Vec::new(),
    }
}

/// Lists the nodes that take a tree, each with its address and that tree's category.
fn sites(node: &Term, address: String, sites: &mut Vec<(String, Term)>) {
    match as_compound(node) {
        Some(("substitution", [category, _])) => sites.push((address, category.clone())),
        Some(("inner", [_, kinds, _, below])) => {
            let category = kinds.as_list().and_then(|kinds| as_compound(kinds.first()?)?.1.first());
            sites.extend(category.map(|category| (address.clone(), category.clone())));
            let above = if address == "@0" { "@".to_owned() } else { format!("{address}.") };
            (children(below).into_iter().zip(1..))
                .for_each(|(child, place)| self::sites(child, format!("{above}{place}"), sites));
        }
        _ => {}
    }
}

fn uses<'a>(start: &Name, facts: &[&'a Item]) -> Option<Vec<Use<'a>>> {
    let mut uses = Vec::<Use>::new();
    let mut pending = vec![(None::<usize>, (String::new(), category_term(start)))];
    for fact in facts.iter().filter(|fact| &*fact.relation == RULE) {
        let (parent, (address, category)) = pending.pop()?;
        let [kind, name, root] = &fact.row[..] else { return None };
        let (kind, _) = as_compound(kind).filter(|(_, parts)| parts[0] == category)?;
        let own = uses.len();
        let label = (kind != "null").then(|| format!("{}{address}", name.as_symbol().unwrap_or_default()));
        uses.push(Use { label, rule: &fact.row, root, attached: Vec::new(), words: Vec::new() });
        if let Some(parent) = parent {
            uses[parent].attached.push(own);
        }
        let mut open = Vec::new();
        sites(root, "@0".to_owned(), &mut open);
        pending.extend(open.into_iter().rev().map(|site| (Some(own), site)));
    }
    pending.is_empty().then_some(uses)
}

/// A step in the walk over the derived tree.
enum Step<'a> {
    /// A label, and the use that it comes from.
    Open(&'a str, usize),
    Word(usize),
    Close,
}

enum Task<'a> {
    /// A node of a use.
    Top(&'a Term, usize),
    /// The label and the children of one, after any adjunction.
    Bottom(&'a Term, &'a Term, usize),
    Close,
}

/// The walk over the derived tree, and its words.
fn derive<'a>(uses: &mut [Use<'a>]) -> Option<(Vec<Step<'a>>, Vec<&'a str>)> {
    let mut steps = Vec::new();
    let mut words = Vec::new();
    let mut pending = vec![Task::Top(uses[0].root, 0)];
    // By use: how many of its sites have been passed, and what hangs from its foot.
    let mut passed = vec![0; uses.len()];
    let mut feet = Vec::from_iter(uses.iter().map(|_| None));
    while let Some(task) = pending.pop() {
        let (node, own) = match task {
            Task::Top(node, own) => (as_compound(node)?, own),
            Task::Bottom(label, below, own) => {
                steps.push(Step::Open(label.as_symbol()?, own));
                pending.push(Task::Close);
                pending.extend(children(below).into_iter().rev().map(|child| Task::Top(child, own)));
                continue;
            }
            Task::Close => {
                steps.push(Step::Close);
                continue;
            }
        };
        match node {
            ("word", [word]) => {
                uses[own].words.push(words.len());
                steps.push(Step::Word(words.len()));
                words.push(as_word(word)?);
            }
            ("foot", _) => pending.push(feet[own].take()?),
            ("inner", [label, kinds, _, below]) if kinds.as_list()?.is_empty() => {
                pending.push(Task::Bottom(label, below, own))
            }
            (_, parts) => {
                let attached = uses[own].attached[passed[own]];
                passed[own] += 1;
                if let [label, _, _, below] = parts {
                    feet[attached] = Some(Task::Bottom(label, below, own));
                }
                pending.push(Task::Top(uses[attached].root, attached));
            }
        }
    }
    Some((steps, words))
}

fn derivation(uses: &[Use], words: &[Name]) -> Tree {
    let mut tree = Tree::default();
    let mut pending = vec![Some(0)];
    while let Some(step) = pending.pop() {
        match step.map(|index| &uses[index]) {
            Some(Use { label: Some(label), attached, words: own, .. }) => {
                tree.open(&**label);
                own.iter().for_each(|&position| tree.leaf(words[position].clone(), None));
                pending.extend([None].into_iter().chain(attached.iter().rev().copied().map(Some)));
            }
            Some(_) => {}
            None => tree.close(),
        }
    }
    tree
}
