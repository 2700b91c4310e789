//! The notations that have a rule on each line.

use super::Scan;
use super::tokens::{Lexis, Token, lines, near};
use crate::formats::{earleyx, nltk};
use crate::text::{self, fields};
use rustc_hash::FxHashSet;

const NLTK: Lexis = Lexis {
    comments: &[("#", "\n")],
    quotes: &[('\'', '\''), ('"', '"')],
    punctuation: "|[]'\"",
    escapes: true,
};

pub(super) fn nltk(scan: &mut Scan) {
    outside_brackets(scan, &NLTK, |_, _| false);
}

/// A category can also be the value of a feature, as in `VP[GAP=NP[+wh]]`.
pub(super) fn fcfg(scan: &mut Scan) {
    let lexis = Lexis { punctuation: "|[]'\"/,=(){}<>", ..NLTK };
    outside_brackets(scan, &lexis, |before, after| before.is("=") && after.is("[") && after.touches);
}

pub(super) fn lcfrs(scan: &mut Scan) {
    outside_brackets(scan, &Lexis { punctuation: "(),[]\"", ..NLTK }, |_, _| false);
}

/// Each name outside brackets is a category, and so is one inside if `is_nested` says so of its neighbours.
fn outside_brackets(scan: &mut Scan, lexis: &Lexis, is_nested: fn(Token, Token) -> bool) {
    for line in lines(&scan.tokens(lexis)) {
        if !line[0].is("|") {
            scan.begin_statement(line[0].written);
        }
        let mut depth = 0;
        for (index, token) in line.iter().enumerate().skip(directive_length(line)) {
            depth = token.nest(depth);
            let is_variable = lexis.punctuation.contains('=') && token.text.starts_with('?');
            if token.is_name()
                && !is_variable
                && (depth == 0 || is_nested(near(line, index, -1), near(line, index, 1)))
            {
                escaped_category(scan, token.text, index == 0);
            }
        }
    }
}

/// How many tokens of a line are the `%start` before its symbol.
pub(super) fn directive_length(line: &[Token]) -> usize {
    match line[0].written {
        "%" => 2,
        first => usize::from(first.starts_with('%')),
    }
}

pub(super) fn escaped_category(scan: &mut Scan, part: &str, is_definition: bool) {
    let mention = scan.category(part, is_definition);
    if part.contains('\\') {
        let mut name = String::new();
        let mut rest = part;
        while !rest.is_empty() {
            let (next, after) = nltk::unescape(rest);
            name.extend(next);
            rest = after;
        }
        mention.name = text::clean(&name).into();
    }
}

pub(super) fn mcfg(scan: &mut Scan) {
    let lexis =
        Lexis { comments: &[("(*", "*)")], quotes: &[('"', '"')], punctuation: "[]\"", escapes: false };
    for line in lines(&scan.tokens(&lexis)) {
        scan.begin_statement(line[0].written);
        let Some(head) = line.iter().skip(1).position(|token| token.is("-->")) else { continue };
        scan.category(line[head].written, true);
        for daughter in line[head + 2..].iter().take_while(|token| token.is_name()) {
            scan.category(daughter.text, false);
        }
    }
}

pub(super) fn rustomata(scan: &mut Scan) {
    let lexis =
        Lexis { comments: &[("%", "\n")], quotes: &[('"', '"')], punctuation: "()[],#\"", escapes: false };
    for line in lines(&scan.tokens(&lexis)) {
        scan.begin_statement(line[0].written);
        let is_initial = line[0].is("initial:");
        let mut lists_categories = false;
        for (index, token) in line.iter().enumerate() {
            if token.is_any(&["(", ")", "[", "]"]) {
                lists_categories = token.is("(") || token.is("[") && is_initial;
            }
            let is_head = index == 0 && !is_initial;
            if token.is_name_or_quoted() && (is_head || lists_categories || near(line, index, -1).is("Nt")) {
                scan.category(token.text, is_head);
            }
        }
    }
}

/// A class and a count of repeats hold no symbols, so they count as quotations.
pub(super) fn gbnf(scan: &mut Scan) {
    let quotes = &[('"', '"'), ('[', ']'), ('{', '}')];
    let tokens =
        scan.tokens(&Lexis { comments: &[("#", "\n")], quotes, punctuation: "\"[{()|*+?:=", escapes: false });
    for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.is_name()) {
        // A weight or a dot may follow a name with no space between.
        let names =
            token.text.split('@').next().unwrap_or_default().split('.').filter(|name| !name.is_empty());
        let is_definition = near(&tokens, index, 1).is(":");
        if is_definition {
            scan.begin_statement(token.written);
        }
        names.for_each(|name| _ = scan.category(name, is_definition));
    }
}

/// Only a symbol that has a rule is a category.
pub(super) fn gr(scan: &mut Scan) {
    let rules = scan
        .text
        .lines()
        .map(fields)
        .filter(|line| line.first().is_some_and(|first| !first.starts_with('#')));
    let rules: Vec<_> = rules.collect();
    let categories: FxHashSet<&str> = rules.iter().filter_map(|rule| rule.get(1).copied()).collect();
    for rule in &rules {
        scan.begin_statement(rule[0]);
        let comment = (3..rule.len() - 1).find(|&at| rule[at] == "#" && !categories.contains("#"));
        for (index, symbol) in rule[..comment.unwrap_or(rule.len())].iter().enumerate().skip(1) {
            if categories.contains(symbol) {
                scan.category(symbol, index == 1);
            }
        }
    }
}

pub(super) fn earleyx(scan: &mut Scan) {
    for line in scan.text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        scan.begin_statement(line);
        let Some((lhs, rhs, _)) = earleyx::parts(line) else { continue };
        scan.category(lhs, true);
        for symbol in rhs.split_whitespace().filter(|symbol| *symbol == "_" || !symbol.starts_with('_')) {
            scan.category(symbol, false);
        }
    }
}
