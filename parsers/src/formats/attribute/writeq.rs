//! Terms as Prolog's `writeq` prints them, with variables named `A`, `B` and so on.

use super::operators::Operators;
use super::prolog::STRING;
use super::tokens::{is_alphanumeric, is_symbolic};
use chartlog_rules::{CONS, Term, open};
use std::sync::LazyLock;

static OPERATORS: LazyLock<Operators> = LazyLock::new(Operators::standard);

/// The highest priority that needs no brackets between commas.
pub(super) const ARGUMENT: u16 = 999;

enum Piece<'a> {
    /// A term, and the highest priority that it may have without brackets.
    Term(&'a Term, u16),
    Text(String),
}

/// `term`, in brackets if its priority is above `most`.
pub(super) fn text(term: &Term, most: u16) -> String {
    let mut out = String::new();
    let mut pending = vec![Piece::Term(term, most)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Term(term, most) => pending.extend(pieces(term, most).into_iter().rev()),
            Piece::Text(text) => {
                let merges = |class: fn(char) -> bool| out.ends_with(class) && text.starts_with(class);
                if merges(is_symbolic) || merges(is_alphanumeric) {
                    out.push(' ');
                }
                out.push_str(&text);
            }
        }
    }
    out
}

fn mark<'a>(text: &str) -> Piece<'a> {
    Piece::Text(text.to_owned())
}

fn enclosed<'a>(opening: &str, items: impl IntoIterator<Item = &'a Term>, closing: &str) -> Vec<Piece<'a>> {
    let items = items.into_iter().flat_map(|item| [mark(","), Piece::Term(item, ARGUMENT)]).skip(1);
    [mark(opening)].into_iter().chain(items).chain([mark(closing)]).collect()
}

fn pieces(term: &Term, most: u16) -> Vec<Piece<'_>> {
    if let Some(number) = open::as_variable(term) {
        return vec![Piece::Text(variable_name(number, b'A'))];
    }
    if let Some(value) = open::as_float(term) {
        let text = format!("{value:?}");
        return vec![Piece::Text(if text.contains('.') { text } else { text.replace('e', ".0e") })];
    }
    let (priority, mut pieces) = match term {
        Term::Symbol(name) => {
            let operator = OPERATORS.infix.contains_key(&**name) || OPERATORS.prefix.contains_key(&**name);
            (if operator { ARGUMENT } else { 0 }, vec![Piece::Text(atom(name))])
        }
        Term::List(items) => (0, enclosed("[", items.iter(), "]")),
        Term::Compound(functor, arguments) => compound(term, functor, arguments),
        number => (0, vec![Piece::Text(number.to_string())]),
    };
    if priority > most {
        pieces.insert(0, mark("("));
        pieces.push(mark(")"));
    }
    pieces
}

fn compound<'a>(term: &'a Term, functor: &str, arguments: &'a [Term]) -> (u16, Vec<Piece<'a>>) {
    match (functor, arguments, OPERATORS.infix.get(functor), OPERATORS.prefix.get(functor)) {
        (STRING, [Term::Symbol(text)], ..) => (0, vec![Piece::Text(quoted(text, '"'))]),
        ("{}", [inner], ..) => (0, vec![mark("{"), Piece::Term(inner, 1200), mark("}")]),
        (CONS, [_, _], ..) => {
            let mut items = Vec::new();
            let mut tail = term;
            while let Term::Compound(functor, cell) = tail
                && let (CONS, [item, rest]) = (&**functor, &**cell)
            {
                items.push(item);
                tail = rest;
            }
            let mut pieces = enclosed("[", items, "|");
            pieces.extend([Piece::Term(tail, ARGUMENT), mark("]")]);
            (0, pieces)
        }
        (_, [left, right], Some(operator), _) if functor != "|" => {
            let name = if functor.starts_with(is_alphanumeric) {
                format!(" {functor} ")
            } else {
                functor.to_owned()
            };
            let pieces =
                vec![Piece::Term(left, operator.left), Piece::Text(name), Piece::Term(right, operator.right)];
            (operator.priority, pieces)
        }
        // Any other operand could begin with a digit or a bracket, and then read back as something else.
        (_, [operand], _, Some(operator)) if starts_with_name(operand) => {
            (operator.priority, vec![mark(functor), Piece::Term(operand, operator.right)])
        }
        _ => (0, enclosed(&format!("{}(", atom(functor)), arguments, ")")),
    }
}

fn starts_with_name(term: &Term) -> bool {
    let plain = |name: &str| !OPERATORS.infix.contains_key(name) && !OPERATORS.prefix.contains_key(name);
    match term {
        Term::Symbol(name) => plain(name),
        Term::Compound(functor, _) => plain(functor) && &**functor != open::FLOAT,
        _ => false,
    }
}

/// The letters from `first` on, and then the same with a number.
pub(super) fn variable_name(number: usize, first: u8) -> String {
    let letter = char::from(first + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}

pub(super) fn atom(name: &str) -> String {
    let word = name.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && name.chars().all(is_alphanumeric);
    let symbolic = name.chars().all(is_symbolic) && !matches!(name, "" | ".") && !name.starts_with("/*");
    if word || symbolic || matches!(name, "!" | ";" | "{}") { name.to_owned() } else { quoted(name, '\'') }
}

pub(super) fn quoted(text: &str, quote: char) -> String {
    let escaped = text.replace('\\', "\\\\").replace(quote, &format!("\\{quote}"));
    format!("{quote}{}{quote}", escaped.replace('\n', "\\n").replace('\t', "\\t"))
}
