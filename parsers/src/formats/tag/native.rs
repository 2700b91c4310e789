//! The native notation, read and written: `often: (VP@NA (Adv 'often') VP*) [0.2]`.

use super::assembly::{Bindings, check_depth, site};
use crate::Limits;
use crate::formats::cursor::{Cursor, Lexis};
use crate::formats::{Draft, Parsed, nltk};
use crate::model::tag::{Features, Inner, Node, Value};
use crate::model::{ElementaryTree, Rule};
use chartlog_rules::Source;
use std::fmt::{self, Write};

const LEXIS: Lexis =
    Lexis { comments: &[("#", "\n")], free_form: true, punctuation: "()[]{}!↓*@:,=\"", escapes: true };

/// Whether the first statement begins as one in this notation does.
pub(in crate::formats) fn detect(source: &Source) -> bool {
    let mut cursor = Cursor::new(source, &LEXIS);
    cursor.skip_directives();
    let line = cursor.rest().lines().next().unwrap_or_default();
    if cursor.name("").is_ok() && !cursor.eat(":") {
        return cursor.eat("*") && !line.starts_with("/*") && !nltk::is_statement(line);
    }
    cursor.eat("(") && cursor.name("").is_ok() && !cursor.eat_arrow()
}

pub(in crate::formats) fn read(source: &Source, limits: &Limits) -> Parsed<Draft> {
    Cursor::new(source, &LEXIS).statements(&|cursor| Ok(Rule::Tag(tree(cursor, limits)?.into())))
}

fn tree(cursor: &mut Cursor, limits: &Limits) -> Parsed<ElementaryTree> {
    let start = cursor.at();
    let name = if cursor.sees("(") { None } else { Some(cursor.name("a tree, or its name")?) };
    if let Some(name) = &name {
        if cursor.eat("*") {
            return Ok(ElementaryTree::null(name));
        }
        cursor.expect(":")?;
    }
    let mut bindings = Bindings::default();
    let root = node(cursor, &mut bindings, 0, limits)?;
    bindings.finish(name, root).map_err(|fault| cursor.source.error(cursor.since(start), fault))
}

fn node(cursor: &mut Cursor, bindings: &mut Bindings, depth: usize, limits: &Limits) -> Parsed<Node> {
    check_depth(cursor, depth, limits)?;
    let start = cursor.at();
    if cursor.sees_quote() {
        return cursor.word().map(Node::Word);
    }
    if !cursor.eat("(") {
        let label = cursor.name("a node, a word or `)`")?;
        let is_substitution = cursor.eat("!") || cursor.eat("↓");
        if !is_substitution && !cursor.eat("*") {
            let help =
                format!("write `{label}!` to substitute, `{label}*` for the foot, or `'{label}'` for a word");
            return Err(cursor.source.error(cursor.since(start), "this leaf has no mark").with_help(help));
        }
        let kind = if is_substitution { Node::Substitution } else { Node::Foot };
        cursor.eat_keyword("@NA");
        let features = bindings.top_and_bottom(cursor, |cursor| cursor.touches())?;
        return Ok(kind(label, bindings.merged(features)));
    }
    let label = cursor.name("a label")?;
    let site = site(cursor, &label)?;
    let [top, bottom] = bindings.top_and_bottom(cursor, |_| true)?;
    let mut children = Vec::new();
    while !cursor.eat(")") {
        if cursor.rest().is_empty() || cursor.sees("[") {
            return Err(cursor.source.error(start..start + 1, "this node lacks its closing `)`"));
        }
        if !cursor.eat("''") && !cursor.eat("\"\"") {
            children.push(node(cursor, bindings, depth + 1, limits)?);
        }
    }
    Ok(Node::Inner(Inner { label, site, top, bottom, children }.into()))
}

pub(crate) fn write(out: &mut impl Write, tree: &ElementaryTree) -> fmt::Result {
    if matches!(&tree.root, Node::Inner(root) if root.label != tree.name) {
        LEXIS.write_name(out, &tree.name)?;
        out.write_str(": ")?;
    }
    write_node(out, &tree.root)
}

fn write_node(out: &mut impl Write, node: &Node) -> fmt::Result {
    match node {
        Node::Word(word) => nltk::write_word(out, word),
        Node::Substitution(label, features) | Node::Foot(label, features) => {
            LEXIS.write_name(out, label)?;
            out.write_char(if matches!(node, Node::Foot(..)) { '*' } else { '!' })?;
            if features.is_empty() { Ok(()) } else { write_features(out, features) }
        }
        Node::Inner(inner) => {
            out.write_char('(')?;
            LEXIS.write_name(out, &inner.label)?;
            match &inner.site {
                None => out.write_str("@NA")?,
                Some(site) if site.selection.is_empty() => {
                    out.write_str(if site.obligatory { "@OA" } else { "" })?
                }
                Some(site) => {
                    out.write_str(if site.obligatory { "@OA" } else { "@SA" })?;
                    for (index, name) in site.selection.iter().enumerate() {
                        out.write_str(if index == 0 { "{" } else { ", " })?;
                        LEXIS.write_name(out, name)?;
                    }
                    out.write_char('}')?;
                }
            }
            if !inner.top.is_empty() || !inner.bottom.is_empty() {
                write_features(out, &inner.top)?;
                write_features(out, &inner.bottom)?;
            }
            for child in &inner.children {
                out.write_char(' ')?;
                write_node(out, child)?;
            }
            out.write_char(')')
        }
    }
}

fn write_features(out: &mut impl Write, features: &Features) -> fmt::Result {
    out.write_char('[')?;
    for (index, (feature, value)) in features.iter().enumerate() {
        out.write_str(if index == 0 { "" } else { ", " })?;
        LEXIS.write_name(out, feature)?;
        let (Value::Atom(name) | Value::Variable(name)) = value;
        out.write_str(if matches!(value, Value::Variable(_)) { "=?" } else { "=" })?;
        LEXIS.write_name(out, name)?;
    }
    out.write_char(']')
}
