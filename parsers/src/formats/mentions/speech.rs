//! JSGF and the two forms of SRGS. A tag holds no symbols, so it counts as a comment.

use super::Scan;
use super::tokens::{Kind, Lexis, Token, near};
use std::path::Path;

const SPECIAL_RULES: [&str; 4] = ["NULL", "VOID", "GARBAGE", "*"];

const JSGF: Lexis = Lexis {
    comments: &[("//", "\n"), ("/*", "*/"), ("{!{", "}!}"), ("{", "}")],
    quotes: &[('"', '"'), ('<', '>')],
    punctuation: ";=|*+<>()[]/\"$!",
    escapes: false,
};

pub(super) fn jsgf(scan: &mut Scan) {
    let tokens = scan.tokens(&JSGF);
    let own_name = tokens.windows(2).find(|pair| pair[0].is("grammar")).map(|pair| last_part(pair[1].text));
    for (index, token) in tokens.iter().enumerate() {
        let name = last_part(token.text);
        let is_reference = token.kind == Kind::Quoted('<') && token.written.ends_with('>');
        if !is_reference || name.is_empty() || name.contains(' ') || SPECIAL_RULES.contains(&name) {
            continue;
        }
        let grammar = token.text.rsplit_once('.').map(|(grammar, _)| last_part(grammar));
        let is_definition = near(&tokens, index, 1).is("=");
        if is_definition {
            begin_rule(scan, &tokens, index);
        }
        scan.category(name, is_definition).qualifier =
            grammar.filter(|_| grammar != own_name).map(Into::into);
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

pub(super) fn abnf(scan: &mut Scan) {
    let tokens = scan.tokens(&JSGF);
    for (index, token) in tokens.iter().enumerate() {
        if !near(&tokens, index, -1).is("$") || !token.touches {
            continue;
        }
        if token.kind == Kind::Quoted('<') {
            address(scan, token.text.trim());
        } else if token.is_name() && !SPECIAL_RULES.contains(&token.text) {
            let is_definition = near(&tokens, index, 1).is("=");
            if is_definition {
                begin_rule(scan, &tokens, index - 1);
            }
            scan.category(token.text, is_definition);
        }
    }
}

fn begin_rule(scan: &mut Scan, tokens: &[Token], name: usize) {
    let scope = near(tokens, name, -1);
    scan.begin_statement(if scope.is_any(&["public", "private"]) { scope } else { tokens[name] }.written);
}

/// An address names a rule only if it has a fragment.
fn address(scan: &mut Scan, address: &str) {
    let Some((file, rule)) = address.split_once('#').filter(|(_, rule)| !rule.is_empty()) else { return };
    let stem = Path::new(file).file_stem().map(|stem| stem.to_string_lossy().into());
    scan.category(rule, false).qualifier = stem;
}

pub(super) fn xml(scan: &mut Scan) {
    let mut rest = scan.text;
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let close =
            [("<!--", "-->"), ("<![CDATA[", "]]>")].into_iter().find(|(open, _)| rest.starts_with(open));
        let length = rest.find(close.map_or(">", |(_, close)| close)).unwrap_or(rest.len());
        if close.is_none() {
            element(scan, &rest[..length]);
        }
        rest = &rest[length..];
    }
}

/// `tag` runs from its `<` up to its `>`.
fn element(scan: &mut Scan, tag: &str) {
    let Some((name, mut rest)) = tag[1..].split_once(char::is_whitespace) else { return };
    let name = name.rsplit(':').next().unwrap_or(name);
    if name == "rule" {
        scan.begin_statement(tag);
    }
    while let Some((attribute, after)) = rest.split_once('=') {
        let after = after.trim_start();
        let Some(quote) = after.chars().next().filter(|c| matches!(c, '"' | '\'')) else { return };
        let Some((value, after)) = after[1..].split_once(quote) else { return };
        match (name, attribute.trim()) {
            ("rule", "id") | ("grammar", "root") if !value.is_empty() => {
                _ = scan.category(value, name == "rule")
            }
            ("ruleref", "uri") => address(scan, value),
            _ => {}
        }
        rest = after;
    }
}
