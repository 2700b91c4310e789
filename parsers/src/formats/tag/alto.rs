//! Alto's notation: named trees with an anchor each, families of them, and the words that anchor them.

use super::assembly::{Bindings, check_depth, identifier, pairs, site};
use crate::Limits;
use crate::formats::cursor::{Cursor, Lexis};
use crate::formats::{Draft, Parsed};
use crate::model::tag::{Inner, Node, Value};
use crate::model::{Name, Rule};
use chartlog_rules::{Source, Span};
use rustc_hash::FxHashMap;

const LEXIS: Lexis = Lexis {
    comments: &[("//", "\n"), ("/*", "*/")],
    free_form: true,
    punctuation: "[]{}<>!*+@:,=\"'",
    escapes: false,
};

const INCLUDE: &str = "#include";

#[derive(Default)]
struct Statements {
    /// An anchor is a node over one empty word.
    trees: FxHashMap<Name, (Node, Bindings)>,
    families: FxHashMap<Name, Vec<Name>>,
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    word: Name,
    target: Name,
    is_family: bool,
    features: Vec<(Name, Value)>,
    span: Span,
}

/// Whether the first statement begins as one in this notation does.
pub(in crate::formats) fn detect(source: &Source) -> bool {
    let mut cursor = Cursor::new(source, &LEXIS);
    if cursor.eat_keyword(INCLUDE) {
        return cursor.sees_quote();
    }
    ["tree", "family", "word", "lemma"].iter().any(|keyword| cursor.eat_keyword(keyword))
        && identifier(&mut cursor, "").is_ok()
        && cursor.sees(":")
}

/// One rule for each word and tree. An edit may anchor the trees of the `edited` text.
pub(in crate::formats) fn read(source: &Source, edited: Option<&Source>, limits: &Limits) -> Parsed<Draft> {
    let mut statements = statements(source, limits)?;
    if let Some(old) = edited.map(|edited| self::statements(edited, limits)).transpose()? {
        statements.trees = old.trees.into_iter().chain(statements.trees).collect();
        statements.families = old.families.into_iter().chain(statements.families).collect();
    }
    let mut draft = Draft::default();
    for entry in &statements.entries {
        let error = |message: String| source.error(entry.span.clone(), message);
        let names = match statements.families.get(&entry.target) {
            _ if !entry.is_family => std::slice::from_ref(&entry.target),
            Some(names) => names,
            None => return Err(error(format!("there is no family `{}`", entry.target))),
        };
        for name in names {
            let tree =
                statements.trees.get(name).ok_or_else(|| error(format!("there is no tree `{name}`")))?;
            let (mut root, mut bindings) = tree.clone();
            root.visit_mut(&mut |node| match node {
                Node::Inner(inner) if is_anchor(inner) => {
                    inner.children = vec![Node::Word(entry.word.clone())];
                    bindings.unify(&mut inner.bottom, entry.features.iter().cloned());
                }
                _ => {}
            });
            // The features of a word choose among the trees of its family.
            if bindings.clash.is_none() || !entry.is_family {
                let tree = bindings.finish(Some(name.clone()), root).map_err(error)?;
                draft.push(Rule::Tag(tree.into()), None, source, entry.span.clone());
            }
        }
    }
    Ok(draft)
}

fn is_anchor(inner: &Inner) -> bool {
    matches!(&inner.children[..], [Node::Word(word)] if word.is_empty())
}

fn statements(source: &Source, limits: &Limits) -> Parsed<Statements> {
    let cursor = &mut Cursor::new(source, &LEXIS);
    let mut statements = Statements::default();
    while cursor.has_statement() {
        let start = cursor.at();
        if cursor.eat_keyword("tree") {
            let name = heading(cursor)?;
            let span = cursor.since(start);
            let mut bindings = Bindings::default();
            let root = node(cursor, &mut bindings, 0, limits)?;
            let mut anchors = 0;
            root.visit(&mut |node| anchors += usize::from(matches!(node, Node::Word(_))));
            if anchors != 1 {
                return Err(
                    source.error(span, format!("this tree has {anchors} anchors, and needs one, marked `+`"))
                );
            }
            bindings.finish(None, root.clone()).map_err(|fault| source.error(span.clone(), fault))?;
            if statements.trees.insert(name.clone(), (root, bindings)).is_some() {
                return Err(source.error(span, format!("there is already a tree `{name}`")));
            }
        } else if cursor.eat_keyword("family") {
            let name = heading(cursor)?;
            cursor.expect("{")?;
            statements.families.insert(name, cursor.commas("}", |cursor| identifier(cursor, "a tree"))?);
        } else if cursor.eat_keyword("word") {
            statements.entries.push(entry(cursor, start)?);
        } else if cursor.eat_keyword("lemma") {
            let lemma = entry(cursor, start)?;
            cursor.expect("{")?;
            while !cursor.eat("}") {
                let start = cursor.at();
                cursor.expect("word")?;
                let mut entry = Entry { word: identifier(cursor, "a word")?, ..lemma.clone() };
                if cursor.eat(":") {
                    entry.features.extend(pairs(cursor)?);
                }
                statements.entries.push(Entry { span: cursor.since(start), ..entry });
            }
        } else if cursor.eat_keyword(INCLUDE) {
            let error = source.error(cursor.since(start), "`#include` is not supported");
            return Err(error.with_help("join the files into one"));
        } else {
            return Err(cursor.expected("`tree`, `family`, `word` or `lemma`"));
        }
    }
    Ok(statements)
}

fn heading(cursor: &mut Cursor) -> Parsed<Name> {
    let name = identifier(cursor, "a name")?;
    cursor.expect(":").map(|()| name)
}

fn entry(cursor: &mut Cursor, start: usize) -> Parsed<Entry> {
    let word = heading(cursor)?;
    let is_family = cursor.eat("<");
    let target = identifier(cursor, "a tree, or a family in `<>`")?;
    if is_family {
        cursor.expect(">")?;
    }
    let features = if cursor.sees("[") { pairs(cursor)? } else { Vec::new() };
    Ok(Entry { word, target, is_family, features, span: cursor.since(start) })
}

fn node(cursor: &mut Cursor, bindings: &mut Bindings, depth: usize, limits: &Limits) -> Parsed<Node> {
    check_depth(cursor, depth, limits)?;
    let label = identifier(cursor, "a node")?;
    let marker = ["!", "*", "+"].into_iter().find(|marker| cursor.eat(marker));
    let site = site(cursor, &label)?;
    let features = bindings.top_and_bottom(cursor, |_| true)?;
    let mut children = Vec::new();
    match marker {
        Some("!") => return Ok(Node::Substitution(label, bindings.merged(features))),
        Some("*") => return Ok(Node::Foot(label, bindings.merged(features))),
        Some(_) => children.push(Node::Word("".into())),
        None if cursor.eat("{") => {
            while !cursor.eat("}") {
                children.push(node(cursor, bindings, depth + 1, limits)?);
            }
        }
        None => {}
    }
    let [top, bottom] = features;
    Ok(Node::Inner(Inner { label, site, top, bottom, children }.into()))
}
