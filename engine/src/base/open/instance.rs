//! Terms with their bindings filled in, in canonical form.

use super::bindings::{Bindings, Fields, Use, View};
use crate::base::limits::{Halt, TERM_DEPTH};
use crate::base::terms::{Terms, Value, Values};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Why a term has no instance.
enum Fault {
    Halt(Halt),
    /// The variable for a record's other fields is bound to something else, or repeats a field.
    Malformed,
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

fn settle(result: Result<Value, Fault>) -> Result<Option<Value>, Halt> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Fault::Malformed) => Ok(None),
        Err(Fault::Halt(halt)) => Err(halt),
    }
}

/// The levels that may still be kept when nothing is to be cut.
const ALL: usize = usize::MAX;

pub struct Instance<'a> {
    terms: &'a mut Terms,
    bindings: &'a mut Bindings,
    /// The new variable for each slot met so far.
    renamed: FxHashMap<usize, Value>,
    count: usize,
    nesting: u16,
    /// After [`Instance::restricted`], what each new variable stands for: an old one, or a term that was cut off.
    pub sources: Vec<Value>,
}

impl<'a> Instance<'a> {
    pub fn new(terms: &'a mut Terms, bindings: &'a mut Bindings) -> Self {
        Self { terms, bindings, renamed: FxHashMap::default(), count: 0, nesting: 0, sources: Vec::new() }
    }

    pub fn whole(&mut self, term: Use) -> Result<Option<Value>, Halt> {
        settle(self.copy(term, ALL))
    }

    /// The list of the items in `front` and then those of `rest`.
    pub fn list(&mut self, front: impl Iterator<Item = Use>, rest: Use) -> Result<Option<Value>, Halt> {
        let build = || {
            let items = front.map(|item| self.copy(item, ALL)).collect::<Result<Values, _>>()?;
            let rest = self.copy(rest, ALL)?;
            Ok(self.terms.prepend(&items, rest)?)
        };
        settle({ build }())
    }

    /// `term` with a new variable for each compound that lies inside `depth` others. Nothing may be bound.
    pub fn restricted(&mut self, term: Use, depth: usize) -> Result<Option<Value>, Halt> {
        settle(self.copy(term, depth.min(ALL / 2)))
    }

    fn new_variable(&mut self) -> Result<Value, Halt> {
        self.count += 1;
        self.terms.variable(self.count - 1)
    }

    fn rename(&mut self, slot: usize, levels: usize) -> Result<Value, Halt> {
        if let Some(&known) = self.renamed.get(&slot) {
            return Ok(known);
        }
        if levels != ALL {
            self.sources.push(self.terms.variable(Bindings::number(slot))?);
        }
        let variable = self.new_variable()?;
        self.renamed.insert(slot, variable);
        Ok(variable)
    }

    #[inline]
    fn copy(&mut self, term: Use, levels: usize) -> Result<Value, Fault> {
        if self.is_kept(term.value, levels) {
            return Ok(term.value);
        }
        self.bindings.spend()?;
        match self.bindings.view(self.terms, term) {
            View::Free(slot) => Ok(self.rename(slot, levels)?),
            View::Term(term) if self.is_kept(term.value, levels) => Ok(term.value),
            View::Term(term) if levels == 0 => {
                self.sources.push(term.value);
                Ok(self.new_variable()?)
            }
            _ if self.nesting > TERM_DEPTH => Err(Halt::TermDepth.into()),
            view => {
                self.nesting += 1;
                let copy = self.compound(view, deeper(levels));
                self.nesting -= 1;
                copy
            }
        }
    }

    /// Whether `value` has neither a variable nor anything to cut off.
    #[inline]
    fn is_kept(&self, value: Value, levels: usize) -> bool {
        !self.terms.is_open(value)
            && (self.terms.size(value) <= levels || super::is_atomic(self.terms, value))
    }

    /// `levels` is for the arguments.
    fn compound(&mut self, view: View, levels: usize) -> Result<Value, Fault> {
        let View::Term(Use { value, side }) = view else { return self.record(view, levels) };
        match *self.terms.parts(value) {
            [Value::RECORD, ..] => self.record(view, levels),
            [Value::CONS, item, tail] => self.cells(side.of(item), side.of(tail), levels),
            ref parts => {
                let mut parts = Values::from_slice(parts);
                for part in &mut parts[1..] {
                    *part = self.copy(side.of(*part), levels)?;
                }
                Ok(self.terms.compound(&parts)?)
            }
        }
    }

    /// Walks along a list without recursion, since its length is not bounded as nesting is.
    fn cells(&mut self, item: Use, mut tail: Use, mut levels: usize) -> Result<Value, Fault> {
        let mut items = Values::from_slice(&[self.copy(item, levels)?]);
        while let View::Term(Use { value, side }) = self.bindings.view(self.terms, tail)
            && let &[Value::CONS, item, rest] = self.terms.parts(value)
            && levels > 0
            && !self.is_kept(value, levels)
        {
            self.bindings.spend()?;
            levels = deeper(levels);
            items.push(self.copy(side.of(item), levels)?);
            tail = side.of(rest);
        }
        let tail = self.copy(tail, levels)?;
        Ok(self.terms.prepend(&items, tail)?)
    }

    fn record(&mut self, view: View, levels: usize) -> Result<Value, Fault> {
        let mut fields = Fields::new();
        let rest = self.bindings.fields(self.terms, view, &mut fields).ok_or(Fault::Malformed)?;
        if !matches!(view, View::Term(term) if self.terms.parts(term.value).len() == 2 + 2 * fields.len()) {
            fields.sort_by(|a, b| self.terms.compare(a.0, b.0));
            if fields.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Fault::Malformed);
            }
        }
        let mut parts = SmallVec::<[Value; 64]>::from_slice(&[Value::RECORD, self.rename(rest, levels)?]);
        for &(name, value) in &fields {
            parts.extend([name, self.copy(value, levels)?]);
        }
        Ok(self.terms.compound(&parts)?)
    }
}

fn deeper(levels: usize) -> usize {
    if levels == ALL { ALL } else { levels - 1 }
}
