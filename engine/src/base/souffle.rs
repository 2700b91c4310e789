//! Soufflé's functors, on numbers of 32 bits.

use super::limits::Halt;
use super::text::matches;
use chartlog_rules::{Domain, Functor, Term};

pub fn functor(functor: Functor, domain: Domain, arguments: &[Term]) -> Result<Option<Term>, Halt> {
    Ok(match (functor, arguments) {
        (Functor::Convert, [term]) => convert(term, domain),
        (Functor::Reinterpret, [term]) => {
            let bits = term.as_int().or_else(|| Some((term.as_float()? as f32).to_bits().into()));
            match bits {
                Some(bits) if domain == Domain::Float => Domain::single(f32::from_bits(bits as u32)),
                _ => bits.map(|bits| domain.wrap(bits)),
            }
        }
        (Functor::ToString, [Term::Float(value)]) => {
            Some(format!("{:.6}", value.get() as f32).as_str().into())
        }
        (Functor::ToString, [Term::Int(value)]) => Some(value.to_string().as_str().into()),
        (Functor::Min, _) => arguments.iter().min().cloned(),
        (Functor::Max, _) => arguments.iter().max().cloned(),
        (Functor::Length, [Term::Symbol(text)]) => Some(Term::Int(text.len() as i64)),
        (Functor::Substring, [Term::Symbol(text), Term::Int(from), Term::Int(length)]) => {
            // A negative number is a very large one here.
            let rest = text.as_bytes().get(*from as usize..).unwrap_or_default();
            Some((*String::from_utf8_lossy(&rest[..rest.len().min(*length as usize)])).into())
        }
        (Functor::Match, [Term::Symbol(pattern), Term::Symbol(text)]) => match matches(pattern, text) {
            None if needs_backtracking(pattern) => return Err(Halt::Pattern),
            outcome => outcome.map(|holds| if holds { "true" } else { "false" }.into()),
        },
        (_, [Term::Int(a), Term::Int(b)]) => integers(functor, *a, *b).map(|value| domain.wrap(value)),
        (_, [Term::Float(a), Term::Float(b)]) => {
            floats(functor, a.get() as f32, b.get() as f32).and_then(Domain::single)
        }
        _ => None,
    })
}

/// The low 32 bits of the result are what count.
fn integers(functor: Functor, a: i64, b: i64) -> Option<i64> {
    Some(match functor {
        Functor::Add => a.wrapping_add(b),
        Functor::Subtract => a.wrapping_sub(b),
        Functor::Multiply => a.wrapping_mul(b),
        Functor::Divide => a.checked_div(b)?,
        Functor::Remainder => a.checked_rem(b)?,
        Functor::Power if b < 0 => (a != 0).then(|| (a as f64).powf(b as f64) as i64)?,
        Functor::Power => a.wrapping_pow(b as u32),
        Functor::BitAnd => a & b,
        Functor::BitOr => a | b,
        Functor::BitXor => a ^ b,
        Functor::ShiftLeft => a << (b & 31),
        Functor::ShiftRight => a >> (b & 31),
        Functor::ShiftRightUnsigned => i64::from(a as u32 >> (b & 31)),
        Functor::And => (a != 0 && b != 0).into(),
        Functor::Or => (a != 0 || b != 0).into(),
        Functor::Xor => ((a != 0) != (b != 0)).into(),
        _ => return None,
    })
}

fn floats(functor: Functor, a: f32, b: f32) -> Option<f32> {
    Some(match functor {
        Functor::Add => a + b,
        Functor::Subtract => a - b,
        Functor::Multiply => a * b,
        Functor::Divide => a / b,
        Functor::Power => a.powf(b),
        _ => return None,
    })
}

fn convert(term: &Term, domain: Domain) -> Option<Term> {
    match term {
        Term::Int(value) => Some(domain.wrap(*value)),
        Term::Float(value) if domain == Domain::Float => Domain::single(value.get() as f32),
        Term::Float(value) => Some(domain.wrap(value.get() as f32 as i64)),
        // As in C, whatever follows the number is ignored.
        Term::Symbol(text) => {
            let text = text.trim_start();
            let is_numeral = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
            let text = &text[..text.find(|c| !is_numeral(c)).unwrap_or(text.len()).min(64)];
            let is_end = |&end: &usize| !text[end..].starts_with(|c: char| c.is_ascii_digit());
            (1..=text.len()).rev().filter(is_end).find_map(|end| domain.read(&text[..end]))
        }
        _ => None,
    }
}

/// Whether a pattern looks ahead or refers back, which is well formed for Soufflé but not for us.
fn needs_backtracking(pattern: &str) -> bool {
    let refers_back = pattern.split('\\').skip(1).any(|rest| rest.starts_with(|c| ('1'..='9').contains(&c)));
    refers_back || pattern.contains("(?=") || pattern.contains("(?!")
}
