//! What both notations do to make a tree: read constraints and features, unify those, and check the foot.

use crate::Limits;
use crate::formats::Parsed;
use crate::formats::cursor::Cursor;
use crate::model::tag::{Features, Node, Site, Value, auxiliary};
use crate::model::{ElementaryTree, Name};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// The values that unification has given to the variables of one tree.
#[derive(Clone, Default)]
pub(super) struct Bindings {
    values: FxHashMap<Name, Value>,
    /// How many others resolve to a variable. The one with fewer is bound, which keeps chains short.
    followers: FxHashMap<Name, usize>,
    /// A feature that was given two different atoms.
    pub clash: Option<Name>,
}

impl Bindings {
    fn resolve(&self, value: &Value) -> Value {
        let next = |value: &&Value| match value {
            Value::Variable(name) => self.values.get(name),
            Value::Atom(_) => None,
        };
        std::iter::successors(Some(value), next).last().unwrap_or(value).clone()
    }

    pub fn unify(&mut self, features: &mut Features, more: impl IntoIterator<Item = (Name, Value)>) {
        for (feature, value) in more {
            let old = features.entry(feature.clone()).or_insert_with(|| value.clone());
            match (self.resolve(old), self.resolve(&value)) {
                (old, new) if old == new => {}
                (Value::Variable(a), Value::Variable(b)) => self.equate(a, b),
                (other, Value::Variable(name)) | (Value::Variable(name), other) => {
                    _ = self.values.insert(name, other)
                }
                _ => self.clash = Some(feature),
            }
        }
    }

    fn equate(&mut self, a: Name, b: Name) {
        let mut both = [a, b].map(|name| (self.followers.get(&name).copied().unwrap_or(0), name));
        both.sort_unstable();
        let [(fewer, follower), (more, leader)] = both;
        self.followers.insert(leader.clone(), more + fewer + 1);
        self.values.insert(follower, Value::Variable(leader));
    }

    /// Up to two structures such as `[case=nom, number=?n]`: the top and the bottom.
    pub fn top_and_bottom(
        &mut self,
        cursor: &mut Cursor,
        follows: fn(&Cursor) -> bool,
    ) -> Parsed<[Features; 2]> {
        let mut both = [Features::new(), Features::new()];
        for features in &mut both {
            if follows(cursor) && cursor.sees("[") {
                self.unify(features, pairs(cursor)?);
            }
        }
        Ok(both)
    }

    /// Nothing adjoins at a foot or a substitution node, so its top and bottom are one.
    pub fn merged(&mut self, [mut top, bottom]: [Features; 2]) -> Features {
        self.unify(&mut top, bottom);
        top
    }

    /// The tree under `root`, or what is wrong with it.
    pub fn finish(&self, name: Option<Name>, mut root: Node) -> Result<ElementaryTree, String> {
        if let Some(feature) = &self.clash {
            return Err(format!("this tree gives the feature `{feature}` of a node two values"));
        }
        let mut feet = Vec::new();
        // Trees that differ only in the names of their variables are one rule.
        let mut variables = IndexSet::new();
        let mut resolve = |features: &mut Features| {
            for value in features.values_mut() {
                *value = match self.resolve(value) {
                    Value::Variable(name) => {
                        Value::Variable(format!("x{}", variables.insert_full(name).0 + 1).into())
                    }
                    atom => atom,
                };
            }
        };
        root.visit_mut(&mut |node| match node {
            Node::Word(_) => {}
            Node::Substitution(_, features) => resolve(features),
            Node::Foot(label, features) => {
                feet.push(label.clone());
                resolve(features);
            }
            Node::Inner(inner) => [&mut inner.top, &mut inner.bottom].into_iter().for_each(&mut resolve),
        });
        let Node::Inner(inner) = &root else { return Err("the root of this tree is a leaf".to_owned()) };
        let category = match &feet[..] {
            [] => inner.label.clone(),
            [foot] if *foot == inner.label => auxiliary(foot),
            [foot] => {
                return Err(format!(
                    "the foot `{foot}` of this tree differs from its root `{}`",
                    inner.label
                ));
            }
            _ => return Err(format!("this tree has {} feet, and may have one", feet.len())),
        };
        Ok(ElementaryTree { name: name.unwrap_or_else(|| inner.label.clone()), category, root })
    }
}

/// A name, bare or in quotes.
pub(super) fn identifier(cursor: &mut Cursor, what: &str) -> Parsed<Name> {
    let start = cursor.at();
    let name = if cursor.sees_quote() { cursor.word() } else { cursor.name(what) }?;
    if name.is_empty() {
        return Err(cursor.source.error(cursor.since(start), format!("expected {what}")));
    }
    Ok(name)
}

/// `[case=nom, number=?n]`.
pub(super) fn pairs(cursor: &mut Cursor) -> Parsed<Vec<(Name, Value)>> {
    cursor.expect("[")?;
    cursor.commas("]", |cursor| {
        let feature = identifier(cursor, "a feature")?;
        cursor.expect("=")?;
        let kind = if cursor.eat("?") { Value::Variable } else { Value::Atom };
        Ok((feature, kind(identifier(cursor, "an atom or a variable")?)))
    })
}

/// What may adjoin at `label`, by the `@NA`, `@OA` or `@SA` that may follow. Names follow in braces.
pub(super) fn site(cursor: &mut Cursor, label: &str) -> Parsed<Option<Site>> {
    let mut site = Site { category: auxiliary(label), obligatory: false, selection: Vec::new() };
    if cursor.eat_keyword("@NA") {
        return Ok(None);
    }
    if cursor.sees("@") {
        site.obligatory = cursor.eat_keyword("@OA");
        if !site.obligatory && !cursor.eat_keyword("@SA") {
            return Err(cursor.expected("`@NA`, `@OA`, `@OA{trees}` or `@SA{trees}`"));
        }
        if !site.obligatory || cursor.touches() && cursor.sees("{") {
            cursor.expect("{")?;
            if cursor.sees("}") {
                return Err(cursor.expected("the name of a tree"));
            }
            site.selection = cursor.commas("}", |cursor| identifier(cursor, "the name of a tree"))?;
            site.selection.sort_unstable();
            site.selection.dedup();
        }
    }
    Ok(Some(site))
}

pub(super) fn check_depth(cursor: &Cursor, depth: usize, limits: &Limits) -> Parsed<()> {
    if depth < limits.max_nesting {
        return Ok(());
    }
    Err(cursor.source.error(cursor.at()..cursor.at(), limits.too_deep("the depth of this tree")))
}
