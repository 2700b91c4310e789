//! The notations of linear context-free rewriting systems and multiple context-free grammars.

mod fan_out;
pub(super) mod mcfg;
pub(crate) mod native;
pub(super) mod rustomata;

use super::cursor::Cursor;
use super::{Draft, nltk};
use crate::formats::Parsed;
use crate::model::{Format, Grammar, GrammarOptions, Piece};
use chartlog_rules::{Diagnostic, Source};

pub(super) fn read(format: Format, source: &Source, options: &GrammarOptions) -> Parsed<Draft> {
    let mut draft = read_rules(format, source, options)?;
    if format == Format::Mcfg {
        draft = draft.starting_at("S");
    }
    fan_out::check(draft, None, options.start.as_deref())
}

/// An edit is in the grammar's own notation, or in the native one in which its rules are displayed.
pub(super) fn read_edit(source: &Source, grammar: &Grammar) -> Parsed<Draft> {
    let options = grammar.options();
    let draft = match grammar.format() {
        Format::RustomataCfg => {
            read_rules(Format::RustomataCfg, source, options).or_else(|_| nltk::read(source))
        }
        _ if native::detect(source) || source.text().trim_start().starts_with("%start") => {
            native::read(source)
        }
        format => read_rules(format, source, options),
    }?;
    fan_out::check(draft, Some(grammar), options.start.as_deref())
}

fn read_rules(format: Format, source: &Source, options: &GrammarOptions) -> Parsed<Draft> {
    match format {
        Format::Lcfrs => native::read(source),
        Format::Mcfg => mcfg::read(source),
        _ => rustomata::read(source, format, options.start.is_some()),
    }
}

/// The number of a daughter and of one of its components, with `separator` between them.
fn projection(cursor: &mut Cursor, separator: &str) -> Parsed<Piece> {
    let number = |cursor: &mut Cursor, what| {
        let digits = cursor.rest().bytes().take_while(u8::is_ascii_digit).count();
        let number = cursor.rest()[..digits].parse().map_err(|_| cursor.expected(what))?;
        cursor.advance(digits);
        Ok::<usize, Diagnostic>(number)
    };
    let daughter = number(cursor, "the number of a daughter")?;
    cursor.expect(separator)?;
    Ok(Piece::Projection { daughter, row: number(cursor, "the number of a component")? })
}
