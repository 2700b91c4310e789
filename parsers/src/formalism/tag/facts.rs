//! An elementary tree as the row of `rule` that `tag.rules` describes.

use crate::formalism::{category_term, word_term};
use crate::model::tag::{Features, Inner, Node, Site, Value};
use crate::model::{ElementaryTree, Name};
use chartlog_rules::{Term, open};
use indexmap::IndexMap;

/// The variable that stands for the features of the foot. The tree's own variables follow it.
const FOOT: usize = 0;

pub(super) fn row(tree: &ElementaryTree) -> Vec<Term> {
    let category = category_term(&tree.category);
    let name = Term::Symbol(tree.name.clone());
    if tree.is_null() {
        let same = Term::compound("adjoined", [open::variable(0), open::variable(0)]);
        let kind = Term::compound("null", [category.clone()]);
        return vec![kind, name, Term::compound("foot", [category, same])];
    }
    let kind = Term::compound(if tree.is_auxiliary() { "auxiliary" } else { "initial" }, [category]);
    let uses = uses(&tree.root);
    vec![kind, name, Encoder { tree, next: uses.len() + 1, uses }.node(&tree.root, true)]
}

/// How often each variable occurs at or under `node`.
fn uses(node: &Node) -> IndexMap<&Name, usize> {
    let mut uses = IndexMap::new();
    node.visit(&mut |node| {
        for value in node.features().flat_map(Features::values) {
            if let Value::Variable(name) = value {
                *uses.entry(name).or_default() += 1;
            }
        }
    });
    uses
}

struct Encoder<'a> {
    tree: &'a ElementaryTree,
    uses: IndexMap<&'a Name, usize>,
    /// The next variable that the clause being written has not used.
    next: usize,
}

impl Encoder<'_> {
    fn node(&mut self, node: &Node, is_root: bool) -> Term {
        self.next = self.uses.len() + 1;
        match node {
            Node::Word(word) => Term::compound("word", [word_term(word)]),
            Node::Foot(_, features) => {
                let features = self.structure(features);
                Term::compound("foot", [category_term(&self.tree.category), self.values(features, None)])
            }
            Node::Substitution(label, features) => {
                let clause = [self.values(open::variable(FOOT), Some(node)), self.structure(features)];
                Term::compound("substitution", [category_term(label), Term::list(clause)])
            }
            Node::Inner(inner) => {
                let Inner { label, site, top, bottom, children } = &**inner;
                let top = self.structure(top);
                let bottom = self.structure(bottom);
                let foot = open::variable(FOOT);
                let own = if !is_root {
                    self.values(foot.clone(), Some(node))
                } else if self.tree.is_auxiliary() {
                    Term::compound("adjoined", [top.clone(), foot.clone()])
                } else {
                    top.clone()
                };
                let clause =
                    Term::list([own, self.values(foot, None), Term::compound("adjoined", [top, bottom])]);
                let kinds = Term::list(site.iter().flat_map(kinds));
                Term::compound("inner", [Term::Symbol(label.clone()), kinds, clause, self.sisters(children)])
            }
        }
    }

    fn sisters(&mut self, nodes: &[Node]) -> Term {
        match nodes {
            [] => "empty".into(),
            [only] => self.node(only, false),
            _ => {
                let (left, right) = nodes.split_at(nodes.len() / 2);
                Term::compound("pair", [self.sisters(left), self.sisters(right)])
            }
        }
    }

    /// The type of a node inside the tree. It forgets the variables that occur only `under` it.
    fn values(&mut self, foot: Term, under: Option<&Node>) -> Term {
        let inside = under.filter(|_| !self.uses.is_empty()).map(uses).unwrap_or_default();
        let mut values = vec![foot];
        for place in 0..self.uses.len() {
            let is_settled =
                self.uses.get_index(place).is_some_and(|(name, all)| inside.get(name) == Some(all));
            values.push(if is_settled { self.fresh() } else { open::variable(place + 1) });
        }
        Term::compound("values", values)
    }

    fn structure(&mut self, features: &Features) -> Term {
        let rest = self.fresh();
        let value = |value: &Value| match value {
            Value::Atom(atom) => Term::Symbol(atom.clone()),
            Value::Variable(name) => {
                open::variable(self.uses.get_index_of(name).map_or(FOOT, |place| place + 1))
            }
        };
        let fields = features.iter().flat_map(|(name, field)| [Term::Symbol(name.clone()), value(field)]);
        if features.is_empty() {
            return rest;
        }
        Term::compound(open::RECORD, [rest].into_iter().chain(fields))
    }

    fn fresh(&mut self) -> Term {
        self.next += 1;
        open::variable(self.next - 1)
    }
}

fn kinds(Site { category, obligatory, selection }: &Site) -> Vec<Term> {
    let kind = |functor, name: Option<&Name>| {
        Term::compound(functor, [category_term(category)].into_iter().chain(name.cloned().map(Term::Symbol)))
    };
    let mut kinds: Vec<Term> = selection.iter().map(|name| kind("named", Some(name))).collect();
    kinds.extend(selection.is_empty().then(|| kind("auxiliary", None)));
    kinds.extend((!obligatory).then(|| kind("null", None)));
    kinds
}
