//! The `.mcfg` and `.wmcfg` notations: `3 / 4 A --> B C [0,0;1,0][0,1]`.

use super::fan_out::UNSTATED;
use crate::formats::cursor::{Cursor, Lexis};
use crate::formats::{Draft, Parsed, read_weight};
use crate::model::{LcfrsRule, Piece, Rule};
use crate::text::error_at;
use chartlog_rules::Source;

const LEXIS: Lexis =
    Lexis { comments: &[("(*", "*)")], free_form: false, punctuation: "[]\"", escapes: false };

const ARROW: &str = "-->";

/// Whether the first rule is in this notation. A clause of a DCG has the same arrow, but a full stop.
pub(in crate::formats) fn detect(source: &Source) -> bool {
    let mut cursor = Cursor::new(source, &LEXIS);
    cursor.has_statement() && rule(&mut cursor, &mut Draft::default()).is_ok()
}

pub(in crate::formats) fn read(source: &Source) -> Parsed<Draft> {
    let mut cursor = Cursor::new(source, &LEXIS);
    let mut draft = Draft::default();
    while cursor.has_statement() {
        rule(&mut cursor, &mut draft)?;
    }
    Ok(draft)
}

fn rule(cursor: &mut Cursor, draft: &mut Draft) -> Parsed<()> {
    let weight = fraction(cursor)?;
    let start = cursor.at();
    let lhs = cursor.name("a category on the left of a rule")?;
    cursor.expect(ARROW)?;
    let mut daughters = Vec::new();
    let mut rows = Vec::new();
    if cursor.sees("\"") {
        rows.push(words(cursor)?);
    } else {
        while daughters.is_empty() || !cursor.sees("[") {
            daughters.push((cursor.name("a category, or components such as `[0,0;1,0]`")?, UNSTATED));
        }
        while cursor.eat("[") {
            rows.push(row(cursor)?);
        }
    }
    let rule = Rule::Lcfrs(LcfrsRule { lhs, daughters, rows }.into());
    draft.push(rule, weight, cursor.source, cursor.since(start));
    cursor.end_line()
}

/// The weight before the left-hand side, if there is one: a fraction or a number.
fn fraction(cursor: &mut Cursor) -> Parsed<Option<f64>> {
    let line = cursor.rest().lines().next().unwrap_or_default();
    let before = line.split_once(ARROW).map_or("", |(before, _)| before.trim_end());
    let Some((text, _)) = before.rsplit_once(char::is_whitespace) else { return Ok(None) };
    let weight = match text.split_once('/') {
        Some((above, below)) => read_weight(cursor.source, above)? / read_weight(cursor.source, below)?,
        None => read_weight(cursor.source, text)?,
    };
    if !weight.is_finite() {
        return Err(error_at(cursor.source, text.trim_end(), "this fraction is not a finite number"));
    }
    cursor.advance(text.len());
    Ok(Some(weight))
}

/// Both `""` and `" "` are the empty string.
fn words(cursor: &mut Cursor) -> Parsed<Vec<Piece>> {
    Ok(cursor.word()?.split_whitespace().map(|word| Piece::Word(cursor.names.get(word))).collect())
}

fn row(cursor: &mut Cursor) -> Parsed<Vec<Piece>> {
    let mut row = Vec::new();
    while !cursor.eat("]") {
        if cursor.sees("\"") {
            row.extend(words(cursor)?);
        } else if !cursor.eat("Epsilon") {
            row.push(super::projection(cursor, ",")?);
        }
        if !cursor.eat(";") && !cursor.sees("]") {
            return Err(cursor.expected("`;` or `]`"));
        }
    }
    Ok(row)
}
