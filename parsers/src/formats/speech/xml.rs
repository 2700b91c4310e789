//! The XML form of the Speech Recognition Grammar Specification, version 1.0.
//!
//! A document type is skipped, so no entity is ever declared, expanded or fetched.

use super::expansion::{Expansion, Item};
use super::module::{Extent, Module, Reference};
use crate::formats::{Parsed, read_weight};

use chartlog_rules::{Diagnostic, Source, Span};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion, escape};
use rustc_hash::FxHashMap;

pub(super) const NAMESPACE: &str = "http://www.w3.org/2001/06/grammar";

struct Element {
    kind: Kind,
    attributes: FxHashMap<String, String>,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Grammar,
    Rule,
    OneOf,
    Item,
    Token,
    Tag,
    RuleRef,
    /// An extension from another namespace. What is in it may be said or left out.
    Foreign,
    /// Says nothing about the language, and nor does anything in it.
    Ignored,
}

struct Reader<'a> {
    module: &'a mut Module,
    extent: Extent,
    open: Vec<Element>,
    body: Expansion,
    /// The character data since the last tag, and where it began.
    text: String,
    text_start: usize,
    /// Whether the outermost element has no namespace, so that all without one are SRGS.
    lacks_namespace: bool,
    /// Tags that stand in a `<one-of>`, and wait for the item that follows them.
    early_tags: Vec<(String, Span)>,
}

pub(super) fn read(module: &mut Module, extent: Extent) -> Parsed<()> {
    let source = module.source.clone();
    let mut events = NsReader::from_str(source.text());
    events.config_mut().expand_empty_elements = true;
    let body = module.expansion();
    let mut reader = Reader {
        module,
        extent,
        open: Vec::new(),
        body,
        text: String::new(),
        text_start: 0,
        lacks_namespace: extent == Extent::Rules,
        early_tags: Vec::new(),
    };
    loop {
        let start = events.buffer_position() as usize;
        let event = events.read_event().map_err(|fault| malformed(&source, start..start + 1, &fault))?;
        let span = start..events.buffer_position() as usize;
        match event {
            Event::Start(tag) => {
                let native = match events.resolver().resolve_element(tag.name()).0 {
                    ResolveResult::Bound(namespace) => namespace.0 == NAMESPACE,
                    ResolveResult::Unbound if reader.open.is_empty() => {
                        reader.lacks_namespace = true;
                        true
                    }
                    ResolveResult::Unbound => reader.lacks_namespace,
                    ResolveResult::Unknown(_) => extent == Extent::Rules,
                };
                reader.flush(span.clone())?;
                let element = reader.element(&tag, native, span)?;
                if extent == Extent::Header && element.kind == Kind::Rule {
                    return Ok(());
                }
                reader.begin(element)?;
            }
            Event::End(_) => reader.end(span)?,
            Event::Text(text) => reader.text.push_str(&text),
            Event::CData(text) => reader.text.push_str(&text),
            Event::GeneralRef(name) => {
                let fault = format!("cannot expand `&{};`: only XML's own entities and numbers are", &*name);
                reader.text.push_str(
                    &escape::unescape(&format!("&{};", &*name)).map_err(|_| source.error(span, fault))?,
                );
            }
            Event::Eof => {
                return match reader.open.pop() {
                    Some(element) => Err(source.error(element.span, "this element is never closed")),
                    None => reader.flush(span),
                };
            }
            _ => {}
        }
    }
}

fn malformed(source: &Source, span: Span, fault: &dyn std::error::Error) -> Diagnostic {
    source.error(span, format!("malformed XML: {fault}"))
}

impl Element {
    fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute).map(|value| value.trim())
    }
}

impl Reader<'_> {
    fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        self.module.source.error(span.clone(), message)
    }

    fn parent(&self) -> Option<Kind> {
        self.open.last().map(|element| element.kind)
    }

    fn element(&mut self, tag: &BytesStart, native: bool, span: Span) -> Parsed<Element> {
        let name = tag.local_name().into_inner();
        let outside = if self.extent == Extent::Rules { Some(Kind::Grammar) } else { None };
        let kind = match (self.parent().or(outside), name) {
            (None, "grammar") if native => Kind::Grammar,
            (None, _) => {
                return Err(self.error(&span, format!("expected `<grammar xmlns=\"{NAMESPACE}\" ...>`")));
            }
            (Some(Kind::Ignored), _) => Kind::Ignored,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign), _) if !native => Kind::Foreign,
            _ if !native => Kind::Ignored,
            (Some(Kind::Grammar), "rule") => Kind::Rule,
            (Some(Kind::Grammar), "meta" | "metadata" | "lexicon" | "tag")
            | (Some(Kind::Rule), "example") => Kind::Ignored,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign | Kind::OneOf), "item") => Kind::Item,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign), "one-of") => Kind::OneOf,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign), "token") => Kind::Token,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign | Kind::OneOf), "tag") => Kind::Tag,
            (Some(Kind::Rule | Kind::Item | Kind::Foreign), "ruleref") => Kind::RuleRef,
            _ => return Err(self.error(&span, format!("`<{name}>` cannot stand here"))),
        };
        let mut attributes = FxHashMap::default();
        for attribute in tag.attributes() {
            let attribute =
                attribute.map_err(|fault| malformed(&self.module.source, span.clone(), &fault))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|fault| malformed(&self.module.source, span.clone(), &fault))?;
            attributes.insert(attribute.key.0.to_owned(), crate::text::clean(&value).into_owned());
        }
        let element = Element { kind, attributes, span };
        if self.parent() == Some(Kind::Grammar) && name == "meta" && element.get("name") == Some("base") {
            self.module.base = self.module.base.take().or(element.get("content").map(str::to_owned));
        }
        Ok(element)
    }

    fn begin(&mut self, element: Element) -> Parsed<()> {
        let span = element.span.clone();
        let limit = self.module.limits.max_nesting;
        if self.open.len() >= limit {
            return Err(self.error(&span, self.module.limits.too_deep("the nesting here")));
        }
        match element.kind {
            Kind::Grammar => self.header(&element)?,
            Kind::Item if self.parent() == Some(Kind::OneOf) => {
                self.body.weigh(self.number(&element, "weight")?.unwrap_or(1.0), span.clone())?;
                self.place_early_tags();
                self.body.open(span)?;
            }
            Kind::Item | Kind::OneOf | Kind::Foreign => self.body.open(span)?,
            Kind::RuleRef => self.reference(&element)?,
            Kind::Rule | Kind::Token | Kind::Tag | Kind::Ignored => {}
        }
        self.open.push(element);
        Ok(())
    }

    fn place_early_tags(&mut self) {
        for (text, span) in std::mem::take(&mut self.early_tags) {
            self.body.tag(&text, false, span);
        }
    }

    fn header(&mut self, grammar: &Element) -> Parsed<()> {
        let span = || grammar.span.clone();
        match grammar.get("version") {
            Some("1.0") => {}
            Some(_) => return Err(self.error(&span(), "the grammar must declare `version=\"1.0\"`")),
            None => {
                self.module.tolerate(span(), "a grammar must declare its version", "add `version=\"1.0\"`")
            }
        }
        if self.lacks_namespace {
            let help = format!("add `xmlns=\"{NAMESPACE}\"`");
            self.module.tolerate(span(), "a grammar must declare its namespace", &help);
        }
        self.module.language = grammar.get("xml:lang").map(str::to_owned);
        self.module.set_tag_format(grammar.get("tag-format").unwrap_or_default());
        self.module.set_mode(grammar.get("mode").unwrap_or("voice"), grammar.span.clone())?;
        if !self.module.dtmf && grammar.get("xml:lang").is_none() {
            self.module.lacks_language(span(), "xml:lang=\"en-US\"");
        }
        self.module.root = grammar.get("root").map(|root| (root.to_owned(), grammar.span.clone()));
        self.module.base = grammar.get("xml:base").map(str::to_owned);
        Ok(())
    }

    fn number(&self, element: &Element, attribute: &str) -> Parsed<Option<f64>> {
        let read = |text: &str| {
            let alone = Source::new("", text);
            read_weight(&alone, alone.text()).map_err(|fault| self.error(&element.span, fault.message()))
        };
        element.get(attribute).map(read).transpose()
    }

    fn reference(&mut self, element: &Element) -> Parsed<()> {
        let span = element.span.clone();
        match (element.get("uri"), element.get("special")) {
            (None, Some(name)) if self.module.is_special(name) => {
                self.module.refer(&mut self.body, name, span)
            }
            (Some(uri), None) => {
                let media_type = element.get("type").map(str::to_owned);
                let reference = Reference::Uri { uri: uri.to_owned(), media_type };
                self.body.push([Item::Reference(reference, span.clone())], span);
            }
            _ => {
                return Err(self
                    .error(&span, "a reference needs either `uri`, or `special` as NULL, VOID or GARBAGE"));
            }
        }
        Ok(())
    }

    /// Deals with the character data that precedes the tag at `next`.
    fn flush(&mut self, next: Span) -> Parsed<()> {
        let text = std::mem::take(&mut self.text);
        let span = std::mem::replace(&mut self.text_start, next.end).min(next.start)..next.start;
        match self.parent() {
            Some(Kind::Tag) if self.open.iter().rev().nth(1).is_some_and(|it| it.kind == Kind::OneOf) => {
                let help = "it is taken to belong to the item that follows; move it into that";
                self.module.tolerate(span.clone(), "a `<one-of>` can hold only items", help);
                self.early_tags.push((text, span));
            }
            Some(Kind::Tag) => self.body.tag(&text, false, span),
            _ if text.trim().is_empty() => {}
            Some(Kind::Ignored) => {}
            Some(Kind::Token) => self.module.token(&mut self.body, &text, span)?,
            Some(Kind::Rule | Kind::Item | Kind::Foreign) if text.matches('"').count() % 2 == 1 => {
                return Err(self.error(&span, "a `\"` here lacks its partner"));
            }
            Some(Kind::Rule | Kind::Item | Kind::Foreign) => {
                self.module.token(&mut self.body, &text.replace('"', " "), span)?
            }
            _ => {
                return Err(
                    self.error(&span, "words can only stand in a `<rule>`, an `<item>` or a `<token>`")
                );
            }
        }
        Ok(())
    }

    fn end(&mut self, span: Span) -> Parsed<()> {
        self.flush(span.clone())?;
        let Some(element) = self.open.pop() else { return Ok(()) };
        match element.kind {
            Kind::Rule => {
                let (Some(name), scope @ (None | Some("public" | "private"))) =
                    (element.get("id"), element.get("scope"))
                else {
                    return Err(self
                        .error(&element.span, "a rule needs an `id`, and its `scope` is public or private"));
                };
                self.body.end_alternative(span)?;
                let body = std::mem::replace(&mut self.body, self.module.expansion());
                self.module.define(name, scope == Some("public"), element.span.clone(), body)
            }
            Kind::OneOf if self.body.is_empty() => {
                Err(self.error(&element.span, "a `<one-of>` needs an `<item>`"))
            }
            Kind::OneOf => self.body.close(span).map(|()| self.place_early_tags()),
            Kind::Item | Kind::Foreign => self.end_item(&element, span),
            _ => Ok(()),
        }
    }

    fn end_item(&mut self, item: &Element, span: Span) -> Parsed<()> {
        if !self.body.is_blank() {
            self.body.end_alternative(span.clone())?;
        }
        self.body.close(span.clone())?;
        if let Some(range) = if item.kind == Kind::Foreign { Some("0-1") } else { item.get("repeat") } {
            let probability = self.number(item, "repeat-prob")?;
            self.module.repeat(&mut self.body, range, probability, item.span.start..span.end)?;
        }
        if self.parent() == Some(Kind::OneOf) { self.body.end_alternative(span) } else { Ok(()) }
    }
}
