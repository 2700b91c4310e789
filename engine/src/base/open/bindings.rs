//! Substitutions, and the unification that makes them. Terms are shared, never copied.

use crate::base::limits::Halt;
use crate::base::terms::{Terms, Value};
use smallvec::SmallVec;
use std::ops::Range;

/// Variables bound to terms that hold variables can spell out far more than the terms do. This many times the
/// greatest size of a term may be walked.
const WALKS: usize = 64;

/// Whose variables a term's are. This is what keeps two terms apart without renaming either.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// Each side has every third slot, and the others are for new variables.
const STRIDE: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Use {
    pub value: Value,
    pub side: Side,
}

impl Side {
    pub fn of(self, value: Value) -> Use {
        Use { value, side: self }
    }
}

/// What a term is once its bindings are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// The variable in this slot, which is unbound.
    Free(usize),
    /// The variable in this slot, which stands for the fields that a record has gained.
    Gained(usize),
    /// Anything but a variable.
    Term(Use),
}

#[derive(Clone, Default)]
enum Binding {
    #[default]
    None,
    To(View),
    /// A range of `Bindings::gained`, and the slot of the variable for all further fields.
    Fields(Range<usize>, usize),
}

pub type Fields = SmallVec<[(Value, Use); 32]>;

#[derive(Default)]
pub struct Bindings {
    slots: Vec<Binding>,
    bound: Vec<usize>,
    gained: Vec<(Value, Use)>,
    new_variables: usize,
    pairs: Vec<(Use, Use)>,
    work_left: usize,
}

impl Bindings {
    pub fn clear(&mut self, terms: &Terms) {
        self.bound.drain(..).for_each(|slot| self.slots[slot] = Binding::None);
        self.gained.clear();
        self.pairs.clear();
        self.new_variables = 0;
        self.work_left = terms.most_size().saturating_mul(WALKS);
    }

    #[inline]
    pub fn spend(&mut self) -> Result<(), Halt> {
        self.work_left = self.work_left.checked_sub(1).ok_or(Halt::TermSize)?;
        Ok(())
    }

    #[inline]
    pub fn view(&self, terms: &Terms, term: Use) -> View {
        match terms.as_variable(term.value) {
            Some(number) => self.follow(number * STRIDE + term.side as usize),
            None => View::Term(term),
        }
    }

    fn follow(&self, mut slot: usize) -> View {
        loop {
            match self.slots.get(slot) {
                None | Some(Binding::None) => return View::Free(slot),
                Some(Binding::Fields(..)) => return View::Gained(slot),
                Some(Binding::To(View::Free(next))) => slot = *next,
                Some(Binding::To(view)) => return *view,
            }
        }
    }

    /// The number of the variable in `slot`.
    pub fn number(slot: usize) -> usize {
        slot / STRIDE
    }

    /// Adds all the fields of `record` to `fields`, and gives the slot of the variable for any others.
    /// Gives `None` for what is not a record.
    pub fn fields(&self, terms: &Terms, mut record: View, fields: &mut Fields) -> Option<usize> {
        loop {
            record = match record {
                View::Free(rest) => return Some(rest),
                View::Gained(slot) => {
                    let Binding::Fields(range, rest) = &self.slots[slot] else { return None };
                    fields.extend_from_slice(&self.gained[range.clone()]);
                    self.follow(*rest)
                }
                View::Term(Use { value, side }) => {
                    let [Value::RECORD, rest, pairs @ ..] = terms.parts(value) else { return None };
                    fields.extend(pairs.chunks_exact(2).map(|pair| (pair[0], side.of(pair[1]))));
                    self.view(terms, side.of(*rest))
                }
            }
        }
    }

    fn set(&mut self, slot: usize, binding: Binding) {
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, Binding::None);
        }
        self.slots[slot] = binding;
        self.bound.push(slot);
    }

    fn occurs(&mut self, terms: &Terms, slot: usize, within: View) -> Result<bool, Halt> {
        let mut pending = SmallVec::<[View; 16]>::from_slice(&[within]);
        while let Some(view) = pending.pop() {
            self.spend()?;
            match view {
                View::Free(other) if other == slot => return Ok(true),
                View::Free(_) => {}
                View::Gained(other) => {
                    let Binding::Fields(range, rest) = &self.slots[other] else { continue };
                    pending.push(self.follow(*rest));
                    pending
                        .extend(self.gained[range.clone()].iter().map(|&(_, value)| self.view(terms, value)));
                }
                View::Term(Use { value, side }) if terms.is_open(value) => {
                    let parts = terms.parts(value)[1..].iter().filter(|&&part| terms.is_open(part));
                    pending.extend(parts.map(|&part| self.view(terms, side.of(part))));
                }
                View::Term(_) => {}
            }
        }
        Ok(false)
    }

    /// Whether two terms unify. If they do not, the bindings mean nothing.
    pub fn unify(&mut self, terms: &Terms, a: Use, b: Use) -> Result<bool, Halt> {
        self.pairs.push((a, b));
        while let Some((a, b)) = self.pairs.pop() {
            self.spend()?;
            let unified = match (self.view(terms, a), self.view(terms, b)) {
                (a, b) if a == b => true,
                (View::Free(slot), other) | (other, View::Free(slot)) => {
                    let finite = !self.occurs(terms, slot, other)?;
                    self.set(slot, Binding::To(other));
                    finite
                }
                (View::Term(a), View::Term(b)) if terms.parts(a.value).first() != Some(&Value::RECORD) => {
                    let left = terms.parts(a.value);
                    let right = terms.parts(b.value);
                    let mut parts = left.iter().zip(right);
                    if left.is_empty() {
                        a.value == b.value
                    } else {
                        left.len() == right.len()
                            && parts.all(|(&x, &y)| self.defer(terms, a.side.of(x), b.side.of(y)))
                    }
                }
                (a, b) => self.unify_records(terms, a, b)?,
            };
            if !unified {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Settles a pair without variables at once, since that is where most unifications fail.
    #[inline]
    fn defer(&mut self, terms: &Terms, a: Use, b: Use) -> bool {
        if !terms.is_open(a.value) && !terms.is_open(b.value) {
            return a.value == b.value;
        }
        self.pairs.push((a, b));
        true
    }

    /// Each record gains the fields that only the other has, and they then share all further ones.
    fn unify_records(&mut self, terms: &Terms, a: View, b: View) -> Result<bool, Halt> {
        let mut left = Fields::new();
        let mut right = Fields::new();
        let mut left_only = Fields::new();
        let (Some(left_rest), Some(right_rest)) =
            (self.fields(terms, a, &mut left), self.fields(terms, b, &mut right))
        else {
            return Ok(false);
        };
        // Both are mostly in order, so what is left of `right` mostly begins with the next match.
        let mut matched = 0;
        for &(name, value) in &left {
            match right[matched..].iter().position(|field| field.0 == name) {
                Some(distance) if self.defer(terms, value, right[matched + distance].1) => {
                    right.swap(matched, matched + distance);
                    matched += 1;
                }
                Some(_) => return Ok(false),
                None => left_only.push((name, value)),
            }
        }
        let right_only = &right[matched..];
        if left_rest == right_rest {
            return Ok(left_only.is_empty() && right_only.is_empty());
        }
        let rest = self.new_variables * STRIDE + 2;
        self.new_variables += 1;
        for (slot, fields) in [(left_rest, right_only), (right_rest, &left_only)] {
            for &(_, value) in fields {
                if terms.is_open(value.value) && self.occurs(terms, slot, self.view(terms, value))? {
                    return Ok(false);
                }
            }
            let from = self.gained.len();
            self.gained.extend_from_slice(fields);
            let binding = if fields.is_empty() {
                Binding::To(View::Free(rest))
            } else {
                Binding::Fields(from..self.gained.len(), rest)
            };
            self.set(slot, binding);
        }
        Ok(true)
    }
}
