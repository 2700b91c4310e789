//! The native notation, read and written: `A(x1 y1, x2 y2) -> A(x1, x2) A(y1, y2) [0.3]`.

use crate::formats::cursor::{Cursor, Lexis};
use crate::formats::{Draft, Parsed, nltk, tag};
use crate::model::{LcfrsRule, Name, Piece, Rule};
use chartlog_rules::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{self, Write};

const LEXIS: Lexis =
    Lexis { comments: &[("#", "\n")], free_form: false, punctuation: "(),[]\"", escapes: true };

const ERASED: &str = "_";

enum Token {
    Word(Name),
    Variable(Name, Span),
}

/// Whether the first rule begins as one in this notation does.
pub(in crate::formats) fn detect(source: &Source) -> bool {
    let mut cursor = Cursor::new(source, &LEXIS);
    cursor.skip_directives();
    let Ok(rows) = cursor.name("").and_then(|_| rows(&mut cursor)) else { return false };
    // A rule without daughters has no variables, so `john: (NP 'John')` is a named tree.
    let is_tree = || {
        rows.iter().flatten().any(|token| matches!(token, Token::Variable(..))) && tag::native::detect(source)
    };
    cursor.eat_arrow() || (cursor.at_line_end() || cursor.sees("[")) && !is_tree()
}

pub(in crate::formats) fn read(source: &Source) -> Parsed<Draft> {
    Cursor::new(source, &LEXIS).statements(&|cursor| Ok(Rule::Lcfrs(rule(cursor)?.into())))
}

fn rule(cursor: &mut Cursor) -> Parsed<LcfrsRule> {
    let lhs = cursor.name("a category on the left of a rule")?;
    let tokens = rows(cursor)?;
    let mut daughters = Vec::new();
    let mut variables = FxHashMap::default();
    let has_arrow = cursor.eat_arrow();
    while !cursor.at_line_end() && !cursor.sees("[") {
        if !has_arrow {
            return Err(cursor.expected("`->`"));
        }
        let category = cursor.name("a category; words go in the components on the left")?;
        cursor.expect("(")?;
        let mut row = 0;
        while row == 0 || cursor.eat(",") {
            let start = cursor.at();
            let variable = cursor.name("a variable")?;
            let piece = Piece::Projection { daughter: daughters.len(), row };
            if &*variable != ERASED && variables.insert(variable.clone(), piece).is_some() {
                let message = format!("`{variable}` names two components on the right");
                return Err(cursor.source.error(cursor.since(start), message));
            }
            row += 1;
        }
        cursor.expect(")")?;
        cursor.eat(",");
        daughters.push((category, row));
    }
    let piece = |token| match token {
        Token::Word(word) => Ok(Piece::Word(word)),
        Token::Variable(name, span) => variables.get(&name).cloned().ok_or_else(|| {
            let error =
                cursor.source.error(span, format!("`{name}` is not a variable on the right of the rule"));
            error.with_help("if it is a word, put it in quotes")
        }),
    };
    let rows =
        tokens.into_iter().map(|row| row.into_iter().map(piece).collect()).collect::<Result<_, _>>()?;
    Ok(LcfrsRule { lhs, daughters, rows })
}

fn rows(cursor: &mut Cursor) -> Parsed<Vec<Vec<Token>>> {
    cursor.expect("(")?;
    let mut rows = Vec::new();
    let mut row = Vec::new();
    while !cursor.eat(")") {
        let start = cursor.at();
        if cursor.eat(",") {
            rows.push(std::mem::take(&mut row));
        } else if cursor.sees_quote() {
            row.extend(Some(cursor.word()?).filter(|word| !word.is_empty()).map(Token::Word));
        } else if !cursor.eat_keyword("ε") {
            row.push(Token::Variable(cursor.name("a variable, a word, `,` or `)`")?, cursor.since(start)));
        }
    }
    rows.push(row);
    Ok(rows)
}

pub(crate) fn write(out: &mut impl Write, rule: &LcfrsRule) -> fmt::Result {
    const LETTERS: [&str; 6] = ["x", "y", "z", "u", "v", "w"];
    let variable = |daughter: usize, row: usize| match (LETTERS.get(daughter), rule.daughters[daughter].1) {
        (Some(letter), 1) => (*letter).to_owned(),
        (Some(letter), _) => format!("{letter}{}", row + 1),
        (None, _) => format!("x{}_{}", daughter + 1, row + 1),
    };
    let mut used = FxHashSet::default();
    LEXIS.write_name(out, &rule.lhs)?;
    for (index, row) in rule.rows.iter().enumerate() {
        out.write_str(if index == 0 { "(" } else { ", " })?;
        if row.is_empty() {
            out.write_str("''")?;
        }
        for (at, piece) in row.iter().enumerate() {
            out.write_str(if at == 0 { "" } else { " " })?;
            match *piece {
                Piece::Word(ref word) => nltk::write_word(out, word)?,
                Piece::Projection { daughter, row } => {
                    used.insert((daughter, row));
                    out.write_str(&variable(daughter, row))?;
                }
            }
        }
    }
    out.write_char(')')?;
    for (daughter, (category, fan_out)) in rule.daughters.iter().enumerate() {
        out.write_str(if daughter == 0 { " -> " } else { " " })?;
        LEXIS.write_name(out, category)?;
        let name =
            |row| if used.contains(&(daughter, row)) { variable(daughter, row) } else { ERASED.to_owned() };
        write!(out, "({})", (0..*fan_out).map(name).collect::<Vec<_>>().join(", "))?;
    }
    Ok(())
}
