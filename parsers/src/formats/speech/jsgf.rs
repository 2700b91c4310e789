//! The JSpeech Grammar Format, version 1.0.

use super::expansion::Expansion;
use super::module::{Extent, Module};
use super::scanner::Scanner;
use crate::formats::Parsed;
use crate::text::span_of;

/// Files in the wild often lack the `#JSGF` line, and some the grammar's name too.
pub(super) fn begins_without_header(text: &str) -> bool {
    let line = text.lines().next().unwrap_or_default();
    let head = line.split([';', '=']).next().unwrap_or_default();
    let is_name = |name: &str| name.starts_with('<') && name.ends_with('>');
    head.len() < line.len()
        && match crate::text::fields(head)[..] {
            ["grammar", name] => !name.contains('>'),
            ["public" | "import", name] | [name] => is_name(name),
            _ => false,
        }
}

pub(super) fn read(module: &mut Module, extent: Extent) -> Parsed<()> {
    let source = module.source.clone();
    let mut scanner = Scanner::new(&source);
    scanner.skip()?;
    if extent != Extent::Rules {
        header(&mut scanner, module)?;
    }
    while extent != Extent::Header && !scanner.rest.is_empty() {
        let public = scanner.keyword("public")?;
        let name = rule_name(&mut scanner)?;
        let body = scanner.expansion(module, unit)?;
        module.define(name, public, span_of(&source, name), body)?;
    }
    Ok(())
}

fn header(scanner: &mut Scanner, module: &mut Module) -> Parsed<()> {
    if scanner.keyword("#JSGF")? {
        if !(scanner.eat("V1.0") || scanner.eat("v1.0") || scanner.eat("1.0")) {
            return Err(scanner.error("expected the version, `V1.0`"));
        }
        // An encoding may follow, and after that a locale.
        let rest = scanner.take_while(|c| c != ';' && c != '\n');
        module.language = rest.split_whitespace().nth(1).map(str::to_owned);
        scanner.end_statement(module)?;
    } else if scanner.rest.starts_with('#') {
        return Err(scanner.error("expected the header `#JSGF V1.0;` or `#ABNF 1.0;`"));
    }
    if scanner.keyword("grammar")? {
        module.name = Some(scanner.take_while(|c| !c.is_whitespace() && !";<>{}".contains(c)).to_owned());
        scanner.end_statement(module)?;
    }
    while scanner.keyword("import")? {
        let name = rule_name(scanner)?;
        module.imports.push((name.to_owned(), span_of(scanner.source, name)));
        scanner.end_statement(module)?;
    }
    Ok(())
}

fn rule_name<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a str> {
    if !scanner.eat("<") {
        return Err(scanner.error("expected the name of a rule, such as `<command>`"));
    }
    let name = scanner.take_while(|c| !c.is_whitespace() && c != '<' && c != '>');
    if scanner.eat(">") { Ok(name) } else { Err(scanner.error("expected `>` to end the name of the rule")) }
}

fn unit(scanner: &mut Scanner, module: &mut Module, body: &mut Expansion) -> Parsed<()> {
    let start = scanner.at();
    if scanner.rest.starts_with('<') {
        let name = rule_name(scanner)?;
        module.refer(body, name, scanner.since(start));
    } else if let Some(text) = escaped(scanner, "{", "}")? {
        if body.is_blank() && !scanner.rest.trim_start().starts_with([';', '|', ')', ']']) {
            let fault = "this tag stands before its item";
            module.tolerate(
                scanner.since(start),
                fault,
                "it is taken to belong to what follows; move it there",
            );
        }
        body.tag(&text, true, scanner.since(start));
    } else if let Some(text) = escaped(scanner, "\"", "\"")? {
        module.token(body, &text, scanner.since(start))?;
    } else if scanner.eat("*") {
        body.repeat(0, None, None, scanner.since(start))?;
    } else if scanner.eat("+") {
        body.repeat(1, None, None, scanner.since(start))?;
    } else {
        scanner.bare_token("", module, body)?;
    }
    Ok(())
}

/// What stands between `open` and `close`, where a backslash protects `close` and itself.
fn escaped(scanner: &mut Scanner, open: &str, close: &str) -> Parsed<Option<String>> {
    let Some(mut rest) = scanner.rest.strip_prefix(open) else { return Ok(None) };
    let mut text = String::new();
    while !rest.starts_with(close) {
        let protected =
            rest.strip_prefix('\\').filter(|after| after.starts_with(close) || after.starts_with('\\'));
        let mut chars = protected.unwrap_or(rest).chars();
        text.push(chars.next().ok_or_else(|| scanner.unclosed(open, close))?);
        rest = chars.as_str();
    }
    scanner.rest = &rest[close.len()..];
    Ok(Some(text))
}
