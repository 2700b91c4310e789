//! The notations for tree-adjoining grammars. The root of a tree defines its label, and other nodes use theirs.

use super::arrows::{directive_length, escaped_category};
use super::tokens::{Lexis, Token, near};
use super::{Namespace, Scan};

const NATIVE: Lexis = Lexis {
    comments: &[("#", "\n")],
    quotes: &[('\'', '\''), ('"', '"')],
    punctuation: "()[]{}!↓*@:,=\"",
    escapes: true,
};

const ALTO: Lexis = Lexis {
    comments: &[("//", "\n"), ("/*", "*/")],
    punctuation: "[]{}<>!*+@:,=\"'",
    escapes: false,
    ..NATIVE
};

/// Features and weights name no symbol, and neither does a constraint such as `@NA`.
fn without_annotations<'a>(mut tokens: Vec<Token<'a>>) -> Vec<Token<'a>> {
    let mut in_brackets = false;
    let mut follows_at = false;
    tokens.retain(|token| {
        in_brackets |= token.is("[");
        let is_kept = !in_brackets && !follows_at && !token.is("@");
        in_brackets &= !token.is("]");
        follows_at = token.is("@");
        is_kept
    });
    tokens
}

pub(super) fn native(scan: &mut Scan) {
    let tokens = without_annotations(scan.tokens(&NATIVE));
    let mut depth = 0;
    let mut in_selection = false;
    let mut symbol_of_directive = None;
    for (index, token) in tokens.iter().enumerate() {
        let before = near(&tokens, index, -1);
        let after = near(&tokens, index, 1);
        let names_tree = token.is_name() && after.is(":");
        if names_tree {
            // The tree before this one may lack its last bracket.
            depth = 0;
        }
        if depth == 0 && !before.is(":") && (token.is("(") || names_tree || after.is("*")) {
            scan.begin_statement(token.written);
        }
        in_selection = token.is("{") || in_selection && !token.is("}");
        depth = token.nest(depth);
        if depth == 0 && token.starts_line && directive_length(&tokens[index..]) > 0 {
            symbol_of_directive = Some(index + directive_length(&tokens[index..]));
        }
        if !token.is_name() || symbol_of_directive.is_some_and(|symbol| index < symbol) {
            continue;
        }
        if names_tree || in_selection {
            scan.mention(Namespace::Tree, token.text, names_tree);
        } else {
            escaped_category(scan, token.text, depth == 1 && before.is("("));
        }
    }
}

pub(super) fn alto(scan: &mut Scan) {
    let tokens = without_annotations(scan.tokens(&ALTO));
    let mut depth = 0;
    let mut statement = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth = token.nest(depth);
        if depth == 0 && token.is_any(&["tree", "family", "word", "lemma"]) && near(&tokens, index, 2).is(":")
        {
            scan.begin_statement(token.written);
            statement = index;
        }
        if !token.is_name_or_quoted() {
            continue;
        }
        // Each statement opens with a keyword, a name and a colon.
        let (namespace, is_definition) = match (tokens[statement].written, index - statement) {
            ("tree", 1) => (Namespace::Tree, true),
            ("tree", place @ 3..) => (Namespace::Category, place == 3),
            ("family", 1) => (Namespace::Family, true),
            ("family", 3..) | ("word" | "lemma", 3) => (Namespace::Tree, false),
            ("word" | "lemma", 4) if near(&tokens, index, -1).is("<") => (Namespace::Family, false),
            _ => continue,
        };
        scan.mention(namespace, token.text, is_definition);
    }
}
