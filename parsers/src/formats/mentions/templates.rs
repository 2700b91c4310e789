//! Home Assistant's templates. The keys of a document define symbols, and its templates use them.

use super::tokens::{Kind, Lexis, near};
use super::{Namespace, Scan};

/// The keys that lead to a place in the document, each with its depth.
#[derive(Default)]
struct Keys<'a>(Vec<(usize, &'a str)>);

impl<'a> Keys<'a> {
    fn leave(&mut self, depth: usize) {
        self.0.retain(|&(outer, _)| outer < depth);
    }

    fn enter(&mut self, scan: &mut Scan, depth: usize, key: &'a str) {
        self.leave(depth);
        let namespace = match self.0[..] {
            [.., (_, "expansion_rules")] => Some(Namespace::Category),
            [.., (_, "lists")] => Some(Namespace::List),
            [(_, "intents")] => Some(Namespace::Intent),
            _ => None,
        };
        if namespace.is_some() || self.0.is_empty() {
            let before = scan.text[..scan.offset(key)].trim_end_matches(['"', '\'']);
            scan.begin_statement(&scan.text[before.len()..]);
        }
        if let Some(namespace) = namespace.filter(|_| !key.is_empty()) {
            scan.mention(namespace, key, true);
        }
        self.0.push((depth, key));
    }

    fn value(&self, scan: &mut Scan, text: &str) {
        if matches!(self.0[..], [.., (_, "sentences" | "in")] | [.., (_, "expansion_rules"), _]) {
            template(scan, text);
        }
    }
}

pub(super) fn hassil(scan: &mut Scan) {
    if scan.text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}').starts_with('{') {
        json(scan);
    } else {
        yaml(scan);
    }
}

fn json(scan: &mut Scan) {
    let tokens =
        scan.tokens(&Lexis { comments: &[], quotes: &[('"', '"')], punctuation: "{}[],:\"", escapes: false });
    // Symbols are named inside the quotes.
    scan.found.prose.clear();
    let mut keys = Keys::default();
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth = token.nest(depth);
        if token.kind == Kind::Quoted('"') && near(&tokens, index, 1).is(":") {
            keys.enter(scan, depth, token.text);
        } else if token.kind == Kind::Quoted('"') {
            keys.leave(depth + 1);
            keys.value(scan, token.text);
        }
    }
}

/// It goes by indentation, as templates are written in practice.
fn yaml(scan: &mut Scan) {
    let mut keys = Keys::default();
    for line in scan.text.lines() {
        let content = line.trim_start_matches([' ', '\u{feff}']);
        let item = content.trim_start_matches(['-', ' ']);
        let depth = line.len() - item.len();
        let mut value = without_comment(item);
        if value.is_empty() {
            continue;
        }
        let (key, rest) =
            value.split_once(": ").or(value.strip_suffix(':').map(|key| (key, ""))).unwrap_or_default();
        let name = key.trim_matches(['"', '\'']);
        let is_key = !name.is_empty()
            && !name.contains(['<', '{', '[', '('])
            && key.starts_with(['"', '\'']) == key.ends_with(['"', '\'']);
        if is_key {
            keys.enter(scan, depth, name);
            value = rest;
        } else {
            keys.leave(depth);
        }
        if !value.is_empty() {
            keys.value(scan, value);
        }
    }
}

fn without_comment(line: &str) -> &str {
    let mut quote = None;
    let mut last = ' ';
    let comment = line.find(|c: char| {
        let opens = matches!(c, '"' | '\'') && matches!(last, ' ' | '[');
        quote = if quote == Some(c) && last != '\\' { None } else { quote.or(opens.then_some(c)) };
        let begins = c == '#' && last == ' ' && quote.is_none();
        last = c;
        begins
    });
    line[..comment.unwrap_or(line.len())].trim_end()
}

/// `<rule>`, `{list}` and `{list:slot}`. A range, such as `{0..9:digit}`, has no name.
fn template(scan: &mut Scan, text: &str) {
    let start = scan.offset(text);
    scan.found.templates.push(start..start + text.len());
    for (at, open) in text.match_indices(['<', '{']).filter(|(at, _)| !text[..*at].ends_with('\\')) {
        let (namespace, ends) =
            if open == "<" { (Namespace::Category, ['>', '>']) } else { (Namespace::List, ['}', ':']) };
        let Some((name, _)) = text[at + 1..].split_once(ends) else { continue };
        if !name.is_empty() && !name.contains([' ', '<', '{']) && !name.contains("..") {
            scan.mention(namespace, name, false);
        }
    }
}
