//! Notations that are not read, but that people may expect to be. A message that names one is of more
//! use than the first syntax error under ours.

use crate::text::{error_at, lines_of};
use chartlog_rules::{Diagnostic, Source};
use std::path::Path;

/// A refusal that names the notation of `source`, if it is a well-known one. It must have failed to load.
pub(super) fn refusal(source: &Source) -> Option<Diagnostic> {
    let is_comment =
        |line: &&str| ["#", "//", "/*", "*", "(*", ";"].iter().any(|open| line.starts_with(open));
    let lines: Vec<&str> = lines_of(source).filter(|line| !is_comment(line)).collect();
    let (notation, line) =
        by_content(source, &lines).or_else(|| Some((by_extension(source)?, *lines.first()?)))?;
    let help = "write a rule as `sum -> sum '+' term | term`, with words in quotes; JSGF and GBNF also have \
        optional and repeated parts; if the file is in another notation, name it with --format";
    Some(
        error_at(source, line, format!("this looks like {notation}, which chartlog does not read"))
            .with_help(help),
    )
}

fn by_extension(source: &Source) -> Option<&'static str> {
    match Path::new(source.name()).extension()?.to_ascii_lowercase().to_str()? {
        "bnf" => Some("a BNF grammar"),
        "ebnf" => Some("an EBNF grammar"),
        "lark" => Some("a Lark grammar"),
        "g4" => Some("an ANTLR grammar"),
        _ => None,
    }
}

/// Goes by the first rule, and gives its line.
fn by_content<'a>(source: &Source, lines: &[&'a str]) -> Option<(&'static str, &'a str)> {
    let declarations = [
        "grammar ",
        "lexer grammar ",
        "parser grammar ",
        "import ",
        "options",
        "%import",
        "%ignore",
        "%declare",
    ];
    let first = lines.iter().position(|line| !declarations.iter().any(|it| line.starts_with(it)))?;
    let line = lines[first];
    let is_bracketed = line.starts_with('<');
    let rest = if is_bracketed {
        line.split_once('>')?.1
    } else {
        line.trim_start_matches(['?', '!'])
            .trim_start_matches(|c: char| c.is_alphanumeric() || "_-. ".contains(c))
    };
    // The sign may stand on the line after the name.
    let rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty()).or(lines.get(first + 1).copied())?;
    let is_gbnf = source.name().ends_with(".gbnf")
        || lines.iter().any(|line| line.split_once("::=").is_some_and(|(name, _)| name.trim() == "root"));
    let is_tree = |body: &str| {
        body.trim_start().starts_with('(')
            && !lines.iter().any(|line| line.contains('|') || line.ends_with(';'))
    };
    let is_ours = line.starts_with([':', '='])
        || [
            "tree ",
            "family ",
            "word ",
            "lemma ",
            "initial:",
            "language:",
            "intents:",
            "lists:",
            "expansion_rules:",
        ]
        .iter()
        .any(|it| line.starts_with(it));
    let notation = match rest.as_bytes() {
        _ if is_ours => return None,
        [b':', b':', b'=', ..] if is_bracketed => "a BNF grammar",
        [b':', b':', b'=', ..] if !is_gbnf => "an EBNF grammar",
        [b':', b':' | b'-', ..] | [b'=', b'>', ..] => return None,
        _ if is_bracketed => return None,
        [b'=', ..] => "an EBNF grammar",
        [b':', ..] if is_tree(&rest[1..]) => return None,
        [b':', ..] if lines.iter().any(|line| line.ends_with(';')) => "an ANTLR grammar",
        [b':', ..] if source.text().contains('"') || source.text().contains("%import") => "a Lark grammar",
        _ => return None,
    };
    Some((notation, line))
}
