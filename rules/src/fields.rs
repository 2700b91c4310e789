//! The values of typed columns, as text and from it.

use crate::schema::{ColumnType, Constructor};
use crate::{Domain, Name, Term};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Values are read recursively.
const MOST_NESTING: usize = 500;

/// The composite types of a program.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Types(pub(crate) BTreeMap<Name, Vec<Constructor>>);

impl Types {
    /// What a text stands for in a column of this type, if anything.
    pub fn read(&self, kind: &ColumnType, text: &str) -> Option<Term> {
        match kind {
            ColumnType::Any => Some(Term::from_field(text)),
            ColumnType::Symbol => Some(text.into()),
            ColumnType::Composite(_) => {
                let mut rest = text;
                self.take(kind, &mut rest, ',', 0).filter(|_| rest.trim().is_empty())
            }
            ColumnType::Souffle(domain) => {
                let whole = || self.conform(kind, &Term::from_numeral(text.trim())?);
                domain.read(text.trim()).or_else(whole)
            }
            _ => self.conform(kind, &Term::from_numeral(text.trim())?),
        }
    }

    /// The values of some columns, written `(a, "b c", 1)`.
    pub fn read_row(&self, kinds: &[ColumnType], mut text: &str) -> Option<Vec<Term>> {
        self.take_all(kinds, &mut text, ['(', ')'], 0).filter(|_| matches!(text.trim(), "" | "."))
    }

    /// The term of this type that means the same, if there is one: `2.0` for `2`, or `78` for `"078"`.
    pub fn conform(&self, kind: &ColumnType, term: &Term) -> Option<Term> {
        // Past 2^53, a float may be another integer rounded.
        let whole =
            |value: f64| (value.fract() == 0.0 && value.abs() < 2f64.powi(53)).then_some(value as i64);
        let integer = || term.as_int().or_else(|| whole(term.as_float()?));
        let finite = || term.as_float().filter(|value| value.is_finite());
        match (kind, term) {
            (ColumnType::Any, _) | (ColumnType::Symbol, Term::Symbol(_)) => Some(term.clone()),
            (_, Term::Symbol(text)) => self.read(kind, text),
            (ColumnType::Symbol, _) => term.as_float().map(|_| term.to_string().as_str().into()),
            (ColumnType::Integer, _) => integer().map(Term::Int),
            (ColumnType::Float, _) => Term::float(finite()?),
            (ColumnType::Number, _) => finite().map(|_| term.clone()),
            (ColumnType::Souffle(Domain::Float), _) => Domain::single(term.as_float()? as f32),
            (ColumnType::Souffle(domain), _) => {
                integer().filter(|&it| domain.wrap(it) == Term::Int(it)).map(Term::Int)
            }
            (ColumnType::Composite(_), _) => {
                let (Constructor { name, fields }, parts) = self.constructor(kind, term)?;
                let parts = fields.iter().zip(parts).map(|(field, part)| self.conform(field, part));
                Some(composite(name.as_deref(), parts.collect::<Option<_>>()?))
            }
        }
    }

    /// A value as Soufflé writes it. With `quoted`, symbols stand in quotes, so that any of them reads back.
    pub fn write(&self, kind: &ColumnType, term: &Term, quoted: bool) -> String {
        if let Some((Constructor { name, fields }, parts)) = self.constructor(kind, term) {
            let parts = fields.iter().zip(parts).map(|(field, part)| self.write(field, part, quoted));
            let parts = parts.collect::<Vec<_>>().join(", ");
            return name.as_ref().map_or_else(|| format!("[{parts}]"), |name| format!("{name}({parts})"));
        }
        match term {
            Term::Symbol(text) if quoted && *kind == ColumnType::Symbol => {
                format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
            }
            Term::Symbol(text) => text.to_string(),
            Term::Float(value) if matches!(kind, ColumnType::Souffle(_)) => nine_digits(value.get() as f32),
            _ => term.to_string(),
        }
    }

    /// The constructor of a list or a compound, and its parts.
    fn constructor<'a>(&self, kind: &ColumnType, term: &'a Term) -> Option<(&Constructor, &'a [Term])> {
        let (name, parts) = match term {
            Term::List(parts) => (None, parts),
            Term::Compound(name, parts) => (Some(name), parts),
            _ => return None,
        };
        let fits = |it: &&Constructor| it.name.as_ref() == name && it.fields.len() == parts.len();
        Some((self.0.get(kind.name())?.iter().find(fits)?, parts))
    }

    /// Reads a value off the front of `rest`. A bare one ends at a comma or at `close`.
    fn take(&self, kind: &ColumnType, rest: &mut &str, close: char, depth: usize) -> Option<Term> {
        *rest = rest.trim_start();
        let ColumnType::Composite(name) = kind else {
            return self.read(kind, &take_text(rest, &[',', close])?);
        };
        let constructors = self.0.get(name).filter(|_| depth < MOST_NESTING)?;
        if let [Constructor { name: None, fields }] = &constructors[..] {
            if let Some(after) = rest.strip_prefix("nil") {
                *rest = after;
                return Some("nil".into());
            }
            return self.take_all(fields, rest, ['[', ']'], depth + 1).map(Term::list);
        }
        let name = take_text(rest, &[',', close, '('])?;
        let Constructor { fields, .. } =
            constructors.iter().find(|it| it.name.as_deref() == Some(name.trim()))?;
        let is_bare = fields.is_empty() && !rest.starts_with('(');
        let parts = if is_bare { Vec::new() } else { self.take_all(fields, rest, ['(', ')'], depth + 1)? };
        Some(composite(Some(name.trim()), parts))
    }

    fn take_all(
        &self,
        kinds: &[ColumnType],
        rest: &mut &str,
        [open, close]: [char; 2],
        depth: usize,
    ) -> Option<Vec<Term>> {
        *rest = rest.trim_start().strip_prefix(open)?;
        let mut parts = Vec::new();
        for kind in kinds {
            if !parts.is_empty() {
                *rest = rest.trim_start().strip_prefix(',')?;
            }
            parts.push(self.take(kind, rest, close, depth)?);
        }
        *rest = rest.trim_start().strip_prefix(close)?;
        Some(parts)
    }
}

/// The value of a record, which has no name, or of a branch.
pub(crate) fn composite(name: Option<&str>, parts: Vec<Term>) -> Term {
    match name {
        None => Term::list(parts),
        Some(name) if parts.is_empty() => name.into(),
        Some(name) => Term::compound(name, parts),
    }
}

fn take_text(rest: &mut &str, ends: &[char]) -> Option<String> {
    let Some(inner) = rest.strip_prefix('"') else {
        let (text, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        *rest = after;
        return Some(text.to_owned());
    };
    let mut text = String::new();
    let mut characters = inner.chars();
    loop {
        match characters.next()? {
            '"' => break,
            '\\' => text.push(characters.next()?),
            other => text.push(other),
        }
    }
    *rest = characters.as_str();
    Some(text)
}

/// As C's `%.9g` prints it.
fn nine_digits(value: f32) -> String {
    let trimmed = |text: &str| {
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            text.to_owned()
        }
    };
    let scientific = format!("{value:.8e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    match exponent.parse::<i32>().expect("an exponent is an integer") {
        exponent @ -4..9 => trimmed(&format!("{value:.*}", (8 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_written_as_c_writes_it() {
        let written = [0.1, 100.0, 0.0, -2.5, 1e10, 1e-5, f32::INFINITY].map(nine_digits);
        assert_eq!(written, ["0.100000001", "100", "0", "-2.5", "1e+10", "9.99999975e-06", "inf"]);
    }
}
