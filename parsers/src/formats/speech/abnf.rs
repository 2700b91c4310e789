//! The ABNF form of the Speech Recognition Grammar Specification, version 1.0.

use super::expansion::{Expansion, Item};
use super::module::{Extent, Module, Reference};
use super::scanner::Scanner;
use crate::formats::{Parsed, read_weight};
use crate::text::{error_at, span_of};

pub(super) fn read(module: &mut Module, extent: Extent) -> Parsed<()> {
    let source = module.source.clone();
    let mut scanner = Scanner::new(&source);
    scanner.skip()?;
    if extent != Extent::Rules {
        first_line(&mut scanner)?;
        declarations(&mut scanner, module)?;
    }
    while extent != Extent::Header && !scanner.rest.is_empty() {
        let public = !scanner.keyword("private")? && scanner.keyword("public")?;
        let name = rule_name(&mut scanner)?;
        let body = scanner.expansion(module, unit)?;
        module.define(name, public, span_of(&source, name), body)?;
    }
    Ok(())
}

fn first_line(scanner: &mut Scanner) -> Parsed<()> {
    let line = scanner.take_while(|c| c != '\n').trim_end();
    match line.split_once(';').map(|(header, after)| (crate::text::fields(header), after)) {
        Some((header, "")) if matches!(header[..], ["#ABNF", "1.0"] | ["#ABNF", "1.0", _]) => scanner.skip(),
        _ => Err(error_at(scanner.source, line, "expected `#ABNF 1.0;` on a line of its own")),
    }
}

fn declarations(scanner: &mut Scanner, module: &mut Module) -> Parsed<()> {
    let mut seen = Vec::new();
    let mut meta_base = None;
    while !scanner.rest.is_empty()
        && !["$", "public", "private"].iter().any(|rule| scanner.rest.starts_with(rule))
    {
        if tag(scanner)?.is_some() {
            scanner.expect(";")?;
            continue;
        }
        let keyword = scanner.take_while(is_name_char);
        let span = span_of(scanner.source, keyword);
        scanner.skip()?;
        match keyword {
            "language" => match scanner.take_while(is_name_char) {
                "" => return Err(scanner.error("expected a language, such as `en-US`")),
                language => module.language = Some(language.to_owned()),
            },
            "mode" => module.set_mode(scanner.take_while(is_name_char), span.clone())?,
            "root" => {
                module.root =
                    Some(rule_name(scanner).map(|name| (name.to_owned(), span_of(scanner.source, name)))?)
            }
            "base" => module.base = Some(address(scanner)?.0),
            "lexicon" => drop(address(scanner)?),
            "tag-format" => module.set_tag_format(&address(scanner)?.0),
            "meta" | "http-equiv" => {
                let name = quoted(scanner)?;
                scanner.expect("is")?;
                meta_base =
                    Some(quoted(scanner)?).filter(|_| (keyword, name) == ("meta", "base")).or(meta_base);
            }
            _ => {
                return Err(scanner
                    .source
                    .error(span, "expected a declaration, or a rule such as `$name = ...;`"));
            }
        }
        if seen.contains(&keyword) {
            return Err(scanner.source.error(span, format!("`{keyword}` is declared twice")));
        }
        if !matches!(keyword, "lexicon" | "meta" | "http-equiv") {
            seen.push(keyword);
        }
        scanner.expect(";")?;
    }
    module.base = module.base.take().or(meta_base.map(str::to_owned));
    if !module.dtmf && module.language.is_none() {
        module.lacks_language(0..5, "language en-US;");
    }
    Ok(())
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-' || !c.is_ascii() && !c.is_whitespace()
}

fn rule_name<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a str> {
    let name = if scanner.eat("$") { scanner.take_while(is_name_char) } else { "" };
    if name.is_empty() {
        Err(scanner.error("expected the name of a rule, such as `$command`"))
    } else {
        Ok(name)
    }
}

fn quoted<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a str> {
    let quote = if scanner.rest.starts_with('\'') { "'" } else { "\"" };
    scanner.enclosed(quote, quote)?.ok_or_else(|| scanner.error("expected a text in quotes"))
}

/// A URI and its media type.
fn address(scanner: &mut Scanner) -> Parsed<(String, Option<String>)> {
    let uri =
        scanner.enclosed("<", ">")?.ok_or_else(|| scanner.error("expected an address in `<` and `>`"))?;
    Ok((uri.trim().to_owned(), scanner.enclosed("~<", ">")?.map(str::to_owned)))
}

fn tag<'a>(scanner: &mut Scanner<'a>) -> Parsed<Option<&'a str>> {
    if scanner.rest.starts_with("{!{") { scanner.enclosed("{!{", "}!}") } else { scanner.enclosed("{", "}") }
}

fn unit(scanner: &mut Scanner, module: &mut Module, body: &mut Expansion) -> Parsed<()> {
    let start = scanner.at();
    if scanner.rest.starts_with("$<") {
        scanner.eat("$");
        let (uri, media_type) = address(scanner)?;
        let span = scanner.since(start);
        body.push([Item::Reference(Reference::Uri { uri, media_type }, span.clone())], span);
    } else if scanner.rest.starts_with('$') {
        let name = rule_name(scanner)?;
        module.refer(body, name, scanner.since(start));
    } else if let Some(text) = tag(scanner)? {
        body.tag(text, false, scanner.since(start));
    } else if let Some(text) = scanner.enclosed("\"", "\"")? {
        module.token(body, text, scanner.since(start))?;
    } else if let Some(text) = scanner.enclosed("<", ">")? {
        let (range, probability) =
            text.split_once('/').map_or((text, None), |(range, rest)| (range, Some(rest)));
        let probability =
            probability.map(|text| read_weight(scanner.source, text.trim_end().trim_end_matches('/')));
        module.repeat(body, range, probability.transpose()?, scanner.since(start))?;
    } else if !body.is_blank() && scanner.eat("!") {
        // A language says how words sound, which is nothing to a parser.
        scanner.take_while(is_name_char);
    } else if scanner.rest.starts_with(['*', '+', '?']) {
        return Err(scanner
            .error("`*`, `+` and `?` are reserved in SRGS")
            .with_help("write a repeat as <0->, <1-> or <0-1>, and the key as \"*\""));
    } else {
        scanner.bare_token("$!?", module, body)?;
    }
    Ok(())
}
