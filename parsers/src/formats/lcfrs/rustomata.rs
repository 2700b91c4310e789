//! The notations of rustomata: `A → [[T a, Var 0 0], []] (A) # 0.5`, its context-free
//! `S → [T a, Nt S] # 0.4`, and the `.readable` kind with rows such as `"x[0:0] \"a\""`.

use super::fan_out::UNSTATED;
use crate::formats::cursor::{Cursor, Lexis};
use crate::formats::{Draft, Parsed, read_weight};
use crate::model::{Format, LcfrsRule, Name, Piece, Rule, Symbol};
use crate::text;
use chartlog_rules::{Diagnostic, Source};

const LEXIS: Lexis =
    Lexis { comments: &[("%", "\n")], free_form: false, punctuation: "()[],#\"", escapes: false };

const INITIAL: &str = "initial:";

/// Which of the two formats the text is in, if either. Only rules with several components list daughters.
pub(in crate::formats) fn detect(source: &Source) -> Option<Format> {
    let mut cursor = Cursor::new(source, &LEXIS);
    if !(cursor.has_statement() && cursor.eat(INITIAL) && cursor.eat("[")) {
        return None;
    }
    let context_free = cursor.commas("]", name).is_ok()
        && cursor.has_statement()
        && context_free_rule(&mut cursor).is_ok()
        && !cursor.sees("(");
    Some(if context_free { Format::RustomataCfg } else { Format::Rustomata })
}

/// `has_start` says that the user has chosen among the initial categories.
pub(in crate::formats) fn read(source: &Source, format: Format, has_start: bool) -> Parsed<Draft> {
    let mut cursor = Cursor::new(source, &LEXIS);
    let mut draft = Draft::default();
    while cursor.has_statement() {
        let start = cursor.at();
        if cursor.eat(INITIAL) {
            cursor.expect("[")?;
            let initial = cursor.commas("]", name)?;
            if initial.len() > 1 && !has_start {
                let error = source.error(cursor.since(start), "a grammar has one start symbol");
                return Err(error.with_help("choose it with --start"));
            }
            draft.start = initial.into_iter().next();
        } else {
            let rule = if format == Format::RustomataCfg { context_free_rule } else { rule }(&mut cursor)?;
            let span = cursor.since(start);
            draft.push(rule, weight(&mut cursor)?, source, span);
        }
        cursor.end_line()?;
    }
    Ok(draft)
}

fn weight(cursor: &mut Cursor) -> Parsed<Option<f64>> {
    if !cursor.eat("#") {
        return Ok(None);
    }
    let text = cursor.rest().split(['%', '\n']).next().unwrap_or_default();
    cursor.advance(text.len());
    read_weight(cursor.source, text).map(Some)
}

fn head(cursor: &mut Cursor) -> Parsed<Name> {
    let lhs = name(cursor)?;
    if !cursor.eat_arrow() && !cursor.eat("=>") {
        return Err(cursor.expected("`→`"));
    }
    cursor.expect("[")?;
    Ok(lhs)
}

/// Takes `T`, which comes before a word, or the keyword that comes before the `other` kind of item.
fn is_word(cursor: &mut Cursor, other: &str) -> Parsed<bool> {
    let is_word = cursor.eat_keyword("T");
    if !is_word && !cursor.eat_keyword(other) {
        return Err(cursor.expected(&format!("`T` or `{other}`")));
    }
    Ok(is_word)
}

fn context_free_rule(cursor: &mut Cursor) -> Parsed<Rule> {
    let lhs = head(cursor)?;
    let rhs = cursor.commas("]", |cursor| {
        let is_word = is_word(cursor, "Nt")?;
        name(cursor).map(if is_word { Symbol::Word } else { Symbol::Category })
    })?;
    Ok(Rule::ContextFree { lhs, rhs: rhs.into() })
}

fn rule(cursor: &mut Cursor) -> Parsed<Rule> {
    let lhs = head(cursor)?;
    let mut rows = cursor.commas("]", |cursor| {
        if cursor.sees("\"") {
            return readable_row(cursor);
        }
        cursor.expect("[")?;
        cursor.commas("]", |cursor| {
            if is_word(cursor, "Var")? {
                name(cursor).map(Piece::Word)
            } else {
                super::projection(cursor, "")
            }
        })
    })?;
    rows.iter_mut().for_each(|row| row.retain(|piece| *piece != Piece::Word("".into())));
    cursor.expect("(")?;
    let daughters = cursor.commas(")", |cursor| Ok((name(cursor)?, UNSTATED)))?;
    Ok(Rule::Lcfrs(LcfrsRule { lhs, daughters, rows }.into()))
}

/// A row is a string, and each word in it is quoted once more.
fn readable_row(cursor: &mut Cursor) -> Parsed<Vec<Piece>> {
    let start = cursor.at();
    let inner = Source::new("", name(cursor)?);
    let mut inner = Cursor::new(&inner, &LEXIS);
    let mut row = Vec::new();
    let malformed = |error: Diagnostic| {
        cursor.source.error(cursor.since(start), format!("in this row, {}", error.message()))
    };
    while !inner.rest().is_empty() {
        if inner.eat("x[") {
            row.push(super::projection(&mut inner, ":").map_err(malformed)?);
            inner.expect("]").map_err(malformed)?;
        } else {
            row.push(Piece::Word(name(&mut inner).map_err(malformed)?));
        }
    }
    Ok(row)
}

/// A bare name, or a string as Haskell shows it.
fn name(cursor: &mut Cursor) -> Parsed<Name> {
    let Some(mut rest) = cursor.rest().strip_prefix('"') else { return cursor.name("a name") };
    let mut name = String::new();
    loop {
        let (plain, special) = rest.split_at(rest.find(['"', '\\', '\n']).unwrap_or(rest.len()));
        name.push_str(plain);
        if let Some(after) = special.strip_prefix('"') {
            cursor.advance(cursor.rest().len() - after.len());
            return Ok(cursor.names.get(&text::clean(&name)));
        }
        let escaped =
            special.strip_prefix('\\').ok_or_else(|| cursor.expected("the closing quote of this string"))?;
        let (digits, after) = escaped.split_at(escaped.bytes().take_while(u8::is_ascii_digit).count());
        rest = match (digits.parse().ok().and_then(char::from_u32), escaped.chars().next()) {
            (Some(numbered), _) if !numbered.is_control() => {
                name.push(numbered);
                after
            }
            (_, Some('&')) => &escaped[1..],
            (_, Some(quoted @ ('"' | '\\' | '\''))) => {
                name.push(quoted);
                &escaped[1..]
            }
            _ => {
                return Err(cursor
                    .expected("a string whose escapes are quotes, backslashes or the numbers of letters"));
            }
        };
    }
}
