//! The notations that are made of clauses: DCGs, the rule language, and Soufflé's.
//!
//! In `np(np(X)) --> det, {X = det}.` the first `np` and the first `det` are symbols, and the others are data.

use super::tokens::{Kind, Lexis, Token, near};
use super::{Namespace, Scan};
use rustc_hash::FxHashSet;

const PROLOG: Lexis = Lexis {
    comments: &[("%", "\n"), ("/*", "*/")],
    quotes: &[('\'', '\''), ('"', '"')],
    punctuation: "()[]{},|;!+-*/\\^<>=~:.?@#&$'\"",
    escapes: false,
};

/// What may stand before a goal and after it. Of `:-`, `::` and `\+`, only the nearer character is seen.
const BEFORE_GOAL: [&str; 12] = ["", ",", ";", "|", "(", "{", "-->", "->", "-", ":", "if", "not"];
const AFTER_GOAL: [&str; 11] = ["", ",", ";", "|", ")", "}", "-->", "->", ":", ".", "if"];

/// A directive with a dot, such as `.input`, begins a line.
fn is_directive(tokens: &[Token]) -> bool {
    matches!(tokens, [dot, name, ..] if dot.is(".") && dot.starts_line && name.touches && name.is_name())
}

/// Clauses end in a full stop, and directives with their line, unless a bracket is open.
fn statements<'a, 'b>(scan: &mut Scan, mut tokens: &'b [Token<'a>]) -> Vec<&'b [Token<'a>]> {
    let mut statements = Vec::new();
    while let Some(first) = tokens.first() {
        let mut depth = 0;
        let ends_before = |&index: &usize| {
            let last = tokens[index - 1];
            let next = tokens[index];
            depth = last.nest(depth);
            let is_stop = last.is(".") && index > 1 && !next.touches;
            let goes_on = depth > 0 || last.is_any(&[",", "|", "="]) || next.is_any(&["|", "=", "("]);
            is_stop || is_directive(&tokens[index..]) || is_directive(tokens) && next.starts_line && !goes_on
        };
        let (statement, rest) = tokens.split_at((1..tokens.len()).find(ends_before).unwrap_or(tokens.len()));
        let is_operator = first.is(":") && near(statement, 2, 0).is("op");
        let is_declaration = is_directive(statement) && statement[1].is_any(&["decl", "type", "functor"]);
        scan.begin_statement(first.written).affects_syntax = is_operator || is_declaration;
        statements.push(statement);
        tokens = rest;
    }
    statements
}

/// The index after the bracket that closes the one at `open`.
fn after_brackets(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth = token.nest(depth);
        depth == 0
    };
    tokens[open..].iter().position(closes).map_or(tokens.len(), |close| open + close + 1)
}

/// The names of the head and the goals of a clause, each with whether it is in braces.
fn goals<'a>(clause: &[Token<'a>]) -> Vec<(Token<'a>, bool)> {
    let mut goals = Vec::new();
    let mut braces = 0;
    let mut index = 0;
    while let Some(token) = clause.get(index) {
        let before = near(clause, index, -1);
        let after = near(clause, index, 1);
        let has_arguments =
            token.is_name_or_quoted() && after.is("(") && (after.touches || !token.is_any(&["if", "not"]));
        let end = if has_arguments {
            after_brackets(clause, index + 1)
        } else if token.is("[") {
            after_brackets(clause, index)
        } else {
            index + 1
        };
        let is_atom = token.kind == Kind::Quoted('\'')
            || token.is_name() && token.text.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase());
        let follows_operator = match before.written {
            "-" => near(clause, index, -2).is(":"),
            "+" => near(clause, index, -2).is("\\"),
            _ => before.is_any(&BEFORE_GOAL),
        };
        let is_keyword = token.is_any(&["true", "fail", "not", "if"]);
        if is_atom && !is_keyword && follows_operator && near(clause, end, 0).is_any(&AFTER_GOAL) {
            goals.push((*token, braces > 0));
        }
        if token.is_any(&["{", "}"]) {
            braces = token.nest(braces);
        }
        index = end;
    }
    goals
}

pub(super) fn dcg(scan: &mut Scan) {
    let tokens = scan.tokens(&PROLOG);
    for clause in statements(scan, &tokens) {
        if clause[0].is(":") {
            indicators(scan, clause);
            continue;
        }
        let is_grammar_rule = clause.iter().any(|token| token.is("-->"));
        for (index, (goal, in_braces)) in goals(clause).into_iter().enumerate() {
            let namespace =
                if is_grammar_rule && !in_braces { Namespace::Category } else { Namespace::Relation };
            scan.mention(namespace, goal.text, index == 0);
        }
    }
    for line in scan.text.lines() {
        let Some(symbol) = line.trim().strip_prefix("%start").filter(|it| it.starts_with([' ', '\t'])) else {
            continue;
        };
        let name =
            symbol.split('(').next().unwrap_or_default().trim().trim_end_matches('.').trim_matches('\'');
        if !name.is_empty() && !name.contains(' ') {
            scan.category(name, false);
        }
    }
}

/// `:- table np//1, noun/1.`
fn indicators(scan: &mut Scan, directive: &[Token]) {
    for three in directive.windows(3).filter(|three| three[0].is_name_or_quoted() && three[1].is("/")) {
        let namespace = if three[2].is("/") { Namespace::Category } else { Namespace::Relation };
        scan.mention(namespace, three[0].text, false);
    }
}

pub(super) fn rules(scan: &mut Scan) {
    let tokens = scan.tokens(&Lexis { comments: &[("%", "\n")], quotes: &[('"', '"')], ..PROLOG });
    for statement in statements(scan, &tokens) {
        if is_directive(statement) {
            listed_relations(scan, statement, statement[1].is("input"));
            continue;
        }
        for (index, (goal, _)) in goals(statement).into_iter().enumerate() {
            scan.mention(Namespace::Relation, goal.text, index == 0);
        }
    }
}

/// The names that a directive lists, with commas between them.
fn listed_relations(scan: &mut Scan, directive: &[Token], is_definition: bool) {
    let mut depth = 0;
    for (index, token) in directive.iter().enumerate().skip(2) {
        depth = token.nest(depth);
        if depth == 0 && token.is_name() {
            if index == 2 || directive[index - 1].is_any(&[",", "."]) {
                scan.mention(Namespace::Relation, token.text, is_definition);
            } else if token.is("order") {
                return;
            }
        }
    }
}

/// Every relation and type is declared, which tells them from functors and variables.
pub(super) fn souffle(scan: &mut Scan) {
    let punctuation = "()[]{},|;!+-*/%^<>=:.@#&$\"";
    let comments = &[("//", "\n"), ("/*", "*/")];
    let tokens = scan.tokens(&Lexis { comments, quotes: &[('"', '"')], punctuation, escapes: false });
    let statements = statements(scan, &tokens);
    let keyword =
        |statement: &[Token<'_>], keywords: &[&str]| is_directive(statement) && statement[1].is_any(keywords);
    for statement in &statements {
        if keyword(statement, &["decl"]) {
            listed_relations(scan, statement, true);
        } else if keyword(statement, &["type"]) && near(statement, 2, 0).is_name() {
            scan.mention(Namespace::Type, statement[2].text, true);
        }
    }
    let declared: FxHashSet<_> =
        scan.found.all.iter().map(|it| (it.namespace, &scan.text[it.span.clone()])).collect();
    let defined: FxHashSet<_> = scan.found.all.iter().map(|mention| mention.span.start).collect();
    for statement in statements {
        if keyword(statement, &["input", "output", "printsize", "limitsize", "override"]) {
            listed_relations(scan, statement, false);
            continue;
        }
        for (index, token) in statement.iter().enumerate() {
            let before = near(statement, index, -1);
            let after = near(statement, index, 1);
            let is_cast = before.is(",") && after.is(")") && is_in_cast(&statement[..index]);
            let is_type = keyword(statement, &["decl", "type", "functor"]) && before.is_any(&[":", "=", "|"]);
            let namespace = if is_type || is_cast { Namespace::Type } else { Namespace::Relation };
            let is_symbol = is_type || is_cast || after.is("(") && !before.is_any(&["$", "@"]);
            if is_symbol
                && declared.contains(&(namespace, token.written))
                && !defined.contains(&scan.offset(token.written))
            {
                scan.mention(namespace, token.text, false);
            }
        }
    }
}

/// Whether the last bracket that these tokens leave open is that of `as(value, type)`.
fn is_in_cast(tokens: &[Token]) -> bool {
    let mut closed = 0;
    let open = tokens.iter().rposition(|token| {
        closed += i32::from(token.is(")")) - i32::from(token.is("("));
        closed < 0
    });
    open.is_some_and(|open| near(tokens, open, -1).is("as"))
}
