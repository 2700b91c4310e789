//! NLTK's feature grammars, read and written: `NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n] [0.6]`.

use super::features;
use super::structure::{Reader, type_name};
use crate::Limits;
use crate::formats::{Draft, Parsed, nltk};
use crate::model::Rule;
use crate::model::clause::{Category, Clause, Notation, Step};
use crate::text::lines_of;
use chartlog_rules::Source;
use std::fmt;
use std::sync::Arc;

/// Whether some rule's left-hand side has brackets.
pub(crate) fn has_features(source: &Source) -> bool {
    lines_of(source).any(|line| {
        let name = type_name(line);
        !name.is_empty() && line[name.len()..].starts_with('[') && nltk::is_statement(line)
    })
}

pub(crate) fn read(source: &Source, limits: &Limits) -> Parsed<Draft> {
    let mut reader = Reader::new(source, limits);
    let mut draft = Draft::default();
    let mut head = None;
    loop {
        reader.line.skip_blanks();
        let from = reader.line.at();
        match (reader.line.peek(), &head) {
            (None, _) => return Ok(draft),
            (Some(b'\n'), _) => reader.line.advance(1),
            (Some(b'%'), _) => {
                reader.line.open_directive()?;
                let from = reader.line.at();
                reader.category()?;
                draft.start = Some(source.text()[from..reader.line.at()].replace("\\\n", " ").into());
                reader.line.close_directive()?;
            }
            (Some(b'|'), Some(head)) => {
                reader.line.advance(1);
                reader.line.skip_blanks();
                let from = reader.line.at();
                alternative(&mut reader, head, from, &mut draft)?;
            }
            _ => {
                reader.variables.clear();
                let head = head.insert(reader.category()?);
                reader.line.arrow(&head.name)?;
                alternative(&mut reader, head, from, &mut draft)?;
            }
        }
    }
}

/// Reads one right-hand side of the rule that began at `from`.
fn alternative(reader: &mut Reader, head: &Category, from: usize, draft: &mut Draft) -> Parsed<()> {
    let mut body = Vec::new();
    let mut weight = None;
    loop {
        let end = reader.line.at();
        reader.line.skip_blanks();
        match reader.line.peek() {
            None | Some(b'\n' | b'|') => {
                let rule = Rule::Attribute(Arc::new(Clause::new(Notation::Features, head, &body)));
                draft.push(rule, weight, reader.line.source, from..end);
                return Ok(());
            }
            _ if weight.is_some() => return Err(reader.line.after_weight()),
            Some(b'[') => {
                let help = "features follow the name of their category with no space between";
                weight = Some(reader.line.weight().map_err(|error| error.with_help(help))?);
            }
            Some(quote @ (b'\'' | b'"')) => body.push(Step::Word(reader.line.word(quote.into())?)),
            _ => body.push(Step::Category(reader.category()?)),
        }
    }
}

pub(super) fn read_start(source: &Source, limits: &Limits) -> Parsed<Category> {
    let mut reader = Reader::new(source, limits);
    let start = reader.category()?;
    reader.line.close_directive().map(|()| start)
}

pub(super) fn write_rule(out: &mut impl fmt::Write, clause: &Clause) -> fmt::Result {
    let categories = features::shown_first(&clause.terms().collect::<Vec<_>>());
    let mut texts = categories.iter().map(|category| features::text(category, false));
    write!(out, "{} ->", texts.next().unwrap_or_default())?;
    clause.body.iter().try_for_each(|step| {
        out.write_char(' ')?;
        match step {
            Step::Word(word) => nltk::write_word(out, word),
            _ => out.write_str(&texts.next().unwrap_or_default()),
        }
    })
}
