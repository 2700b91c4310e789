//! Several syntax errors at once, from readers that stop at the first.
//!
//! The text is read again without the statements up to the faulty one, but with its header. So one
//! mistake is never reported twice, and no reader needs a way of its own to go on after an error.

use super::mentions::{Language, Mentions};
use crate::model::Format;
use chartlog_rules::{Diagnostic, Source, Span};

const MOST_ERRORS: usize = 20;

/// Adds to `first`, which `read` gave for `source`, the errors of the statements after its own.
pub fn with_later_errors(
    first: Diagnostic,
    source: &Source,
    language: Language,
    read: &dyn Fn(&Source) -> Option<Diagnostic>,
) -> Diagnostic {
    let text = source.text();
    let Some(mut fault) = span_in(&first, source) else { return first };
    let mentions = Mentions::of(text, language);
    if language == Language::Grammar(Format::Hassil) {
        return first.with_others(in_other_templates(fault, source, &mentions, read));
    }
    // After a fault in the header, nothing else can be read.
    let header = mentions.statements.first().map(|first| first.start).filter(|&end| end <= fault.start);
    let Some(header) = header else { return first };
    let mut later = Vec::new();
    while let (_, Some(cut)) = mentions.statement_at(fault.start) {
        let mut kept = text[..header].to_owned();
        for pair in mentions.statements.windows(2).filter(|pair| pair[1].start <= fault.start) {
            if pair[0].affects_syntax {
                kept += &text[pair[0].start..pair[1].start];
            }
        }
        let shortened = Source::new(source.name(), format!("{kept}{}", &text[cut..]));
        let Some(error) = read(&shortened) else { break };
        let Some(span) = span_in(&error, &shortened).filter(|span| span.start >= kept.len()) else { break };
        fault = span.start - kept.len() + cut..span.end - kept.len() + cut;
        if later.len() + 1 == MOST_ERRORS || is_caused_by_cut(&error, &fault, cut, &mentions) {
            break;
        }
        later.push(error.at(source, fault.clone()));
    }
    first.with_others(later)
}

/// A template cannot be cut out of its document, so its brackets are blanked instead.
fn in_other_templates(
    mut fault: Span,
    source: &Source,
    mentions: &Mentions,
    read: &dyn Fn(&Source) -> Option<Diagnostic>,
) -> Vec<Diagnostic> {
    let template_at =
        |fault: &Span| mentions.templates.iter().find(|it| it.start <= fault.end && fault.start <= it.end);
    let mut text = source.text().to_owned();
    let mut later = Vec::new();
    while let Some(faulty) = template_at(&fault).filter(|_| later.len() + 1 < MOST_ERRORS) {
        let blanked = text[faulty.clone()].replace(['(', ')', '[', ']', '<', '>', '{', '}', '|', ';'], "x");
        text.replace_range(faulty.clone(), &blanked);
        let Some(error) = read(&Source::new(source.name(), &*text)) else { break };
        let Some(span) =
            span_in(&error, source).filter(|span| template_at(span).is_some_and(|it| it != faulty))
        else {
            break;
        };
        later.push(error.at(source, span.clone()));
        fault = span;
    }
    later
}

fn span_in(error: &Diagnostic, source: &Source) -> Option<Span> {
    error.place().filter(|(file, _)| file.name() == source.name()).map(|(_, span)| span.clone())
}

/// Whether the error is about a symbol whose definition was left out.
fn is_caused_by_cut(error: &Diagnostic, fault: &Span, cut: usize, mentions: &Mentions) -> bool {
    // Such a message names the token that it found, whatever is defined.
    if error.message().starts_with("expected ") {
        return false;
    }
    let mut uses = mentions.iter().filter(|it| !it.is_definition && fault.contains(&it.span.start));
    uses.any(|used| {
        let mut words = error.message().split(['`', '<', '>', '$', '.', '#', ' ']);
        words.any(|word| word == &*used.name) && mentions.definitions(used).any(|it| it.span.start < cut)
    })
}
