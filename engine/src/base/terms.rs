//! Interned terms. Equal terms are the same [`Value`], so joins compare only integers.

use super::ids::RelationId;
use super::limits::{Halt, TERM_DEPTH};
use chartlog_rules::{CONS, Float, Name, Term, open};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::hash::BuildHasher;

/// A term, as one worker knows it. A small integer is held in the value itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Value(u32);

/// A few values, such as a row.
pub type Values = SmallVec<[Value; 8]>;

/// A row of some relation.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    pub relation: RelationId,
    pub values: Values,
}

impl Value {
    pub const NIL: Self = Self(0);
    pub const CONS: Self = Self(1);
    pub const VARIABLE: Self = Self(2);
    pub const RECORD: Self = Self(3);
    pub const FLOAT: Self = Self(4);
    const INLINE: u32 = 1 << 31;
    const BIAS: i64 = 1 << 30;

    pub fn bits(self) -> u32 {
        self.0
    }

    /// The place of an interned term.
    #[inline]
    pub fn id(self) -> Option<usize> {
        (self.0 < Self::INLINE).then_some(self.0 as usize)
    }
}

enum Node {
    Free,
    Nil,
    Int(i64),
    Float(Float),
    Symbol(Name),
    /// `parts` is the functor and then the arguments.
    Compound {
        parts: SmallVec<[Value; 4]>,
        size: u32,
        depth: u16,
        /// Whether it is or holds the variable of an open term.
        open: bool,
        is_list: bool,
    },
}

impl Node {
    fn hash(&self) -> u64 {
        match self {
            Self::Free | Self::Nil => 0,
            Self::Int(value) => FxBuildHasher.hash_one(value),
            Self::Float(value) => FxBuildHasher.hash_one(value),
            Self::Symbol(name) => FxBuildHasher.hash_one(&**name),
            Self::Compound { parts, .. } => hash(parts),
        }
    }
}

/// 2^64 over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub fn hash(values: &[Value]) -> u64 {
    values.iter().fold(0, |hash, &value| mix(hash, value))
}

#[inline]
pub fn mix(hash: u64, value: Value) -> u64 {
    (hash ^ u64::from(value.0)).wrapping_add(1).wrapping_mul(GOLDEN).rotate_left(26)
}

/// Half of a hash, for a table that keeps the hashes of its entries.
#[inline]
pub fn shortened(hash: u64) -> u32 {
    (hash ^ hash >> 32) as u32
}

/// Such a table takes its bucket from the low bits of a hash, and its tag from the high ones.
#[inline]
pub fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(GOLDEN).rotate_left(26) ^ u64::from(hash) << 32
}

pub struct Terms {
    nodes: Vec<Node>,
    ids: HashTable<Value>,
    free: Vec<Value>,
    most_size: usize,
    /// An estimate of the memory that all terms ever made have taken.
    pub allocated: usize,
}

impl Terms {
    pub fn new(most_size: usize) -> Self {
        let mut terms =
            Self { nodes: vec![Node::Nil], ids: HashTable::new(), free: Vec::new(), most_size, allocated: 0 };
        for name in [CONS, open::VARIABLE, open::RECORD, open::FLOAT] {
            terms.symbol(&name.into());
        }
        terms
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn int(&mut self, value: i64) -> Value {
        if (-Value::BIAS..Value::BIAS).contains(&value) {
            return Value((value + Value::BIAS) as u32 | Value::INLINE);
        }
        let found =
            self.find(Node::Int(value).hash(), |node| matches!(node, Node::Int(other) if *other == value));
        found.unwrap_or_else(|| self.insert(Node::Int(value)))
    }

    fn float(&mut self, value: Float) -> Value {
        let found = self
            .find(Node::Float(value).hash(), |node| matches!(node, Node::Float(other) if *other == value));
        found.unwrap_or_else(|| self.insert(Node::Float(value)))
    }

    pub fn symbol(&mut self, name: &Name) -> Value {
        let found = self.find(
            FxBuildHasher.hash_one(&**name),
            |node| matches!(node, Node::Symbol(other) if other == name),
        );
        found.unwrap_or_else(|| self.insert(Node::Symbol(name.clone())))
    }

    /// The compound with this functor and these arguments, if there is one yet.
    #[inline]
    pub fn find_compound(&self, parts: &[Value]) -> Option<Value> {
        self.find(
            hash(parts),
            |node| matches!(node, Node::Compound { parts: other, .. } if **other == *parts),
        )
    }

    /// The compound whose functor is `parts[0]` and whose arguments follow.
    pub fn compound(&mut self, parts: &[Value]) -> Result<Value, Halt> {
        if let Some(found) = self.find_compound(parts) {
            return Ok(found);
        }
        let is_list = matches!(*parts, [Value::CONS, _, tail] if matches!(self.node(tail), Some(Node::Nil | Node::Compound { is_list: true, .. })));
        let mut total = 1_u32;
        let mut deepest = 0;
        for (at, &part) in parts.iter().enumerate().skip(1) {
            let (size, depth) = match self.node(part) {
                Some(Node::Compound { size, depth, .. }) => (*size, *depth),
                _ => (1, 0),
            };
            let is_tail = is_list && at == 2 && part != Value::NIL;
            total = total.saturating_add(size);
            deepest = deepest.max(depth + u16::from(!is_tail));
        }
        if total as usize > self.most_size {
            return Err(Halt::TermSize);
        }
        if deepest > TERM_DEPTH {
            return Err(Halt::TermDepth);
        }
        let open = self.variable_number(parts).is_some() || parts.iter().any(|&part| self.is_open(part));
        Ok(self.insert(Node::Compound { parts: parts.into(), size: total, depth: deepest, is_list, open }))
    }

    pub fn list(&mut self, items: &[Value]) -> Result<Value, Halt> {
        self.prepend(items, Value::NIL)
    }

    pub fn prepend(&mut self, items: &[Value], rest: Value) -> Result<Value, Halt> {
        items.iter().try_rfold(rest, |tail, &head| self.compound(&[Value::CONS, head, tail]))
    }

    #[inline]
    pub fn as_int(&self, value: Value) -> Option<i64> {
        match self.node(value) {
            None => Some(i64::from(value.0 & !Value::INLINE) - Value::BIAS),
            Some(Node::Int(value)) => Some(*value),
            Some(_) => None,
        }
    }

    /// The value of a float, or the nearest to an integer.
    pub fn as_float(&self, value: Value) -> Option<f64> {
        match self.node(value) {
            Some(Node::Float(value)) => Some(value.get()),
            _ => self.as_int(value).map(|value| value as f64),
        }
    }

    /// The functor and arguments of a compound. Other terms have no parts.
    #[inline]
    pub fn parts(&self, value: Value) -> &[Value] {
        if let Some(Node::Compound { parts, .. }) = self.node(value) { parts } else { &[] }
    }

    /// The number of symbols in a term.
    #[inline]
    pub fn size(&self, value: Value) -> usize {
        if let Some(Node::Compound { size, .. }) = self.node(value) { *size as usize } else { 1 }
    }

    pub fn most_size(&self) -> usize {
        self.most_size
    }

    /// Whether a term is or holds the variable of an open term.
    #[inline]
    pub fn is_open(&self, value: Value) -> bool {
        matches!(self.node(value), Some(Node::Compound { open: true, .. }))
    }

    #[inline]
    pub fn variable(&mut self, number: usize) -> Result<Value, Halt> {
        let number = self.int(number as i64);
        self.compound(&[Value::VARIABLE, number])
    }

    #[inline]
    pub fn as_variable(&self, value: Value) -> Option<usize> {
        self.variable_number(self.parts(value))
    }

    /// Numbers index arrays, so one that no term's variables could reach makes an ordinary compound.
    #[inline]
    fn variable_number(&self, parts: &[Value]) -> Option<usize> {
        let &[Value::VARIABLE, number] = parts else { return None };
        usize::try_from(self.as_int(number)?).ok().filter(|&number| number < self.most_size.min(1 << 24))
    }

    /// The items of a list, and what it ends in, which is [`Value::NIL`] for a proper one.
    pub fn items(&self, mut list: Value) -> (Values, Value) {
        let mut items = Values::new();
        while let &[Value::CONS, head, tail] = self.parts(list) {
            items.push(head);
            list = tail;
        }
        (items, list)
    }

    pub fn intern(&mut self, term: &Term) -> Result<Value, Halt> {
        match term {
            Term::Int(value) => Ok(self.int(*value)),
            Term::Float(value) => Ok(self.float(*value)),
            Term::Symbol(name) => Ok(self.symbol(name)),
            Term::List(items) => {
                let items = self.intern_all(items)?;
                self.list(&items)
            }
            Term::Compound(functor, arguments) => {
                let mut parts = self.intern_all(arguments)?;
                parts.insert(0, self.symbol(functor));
                self.compound(&parts)
            }
            _ => unreachable!("every kind of term is listed"),
        }
    }

    pub fn intern_all(&mut self, terms: &[Term]) -> Result<Values, Halt> {
        terms.iter().map(|term| self.intern(term)).collect()
    }

    pub fn term(&self, value: Value) -> Term {
        match self.node(value) {
            Some(Node::Symbol(name)) => Term::Symbol(name.clone()),
            Some(Node::Float(value)) => Term::Float(*value),
            Some(Node::Nil) => Term::list([]),
            Some(Node::Compound { parts, .. }) => match (self.items(value), self.node(parts[0])) {
                ((items, Value::NIL), _) => Term::list(self.row(&items)),
                ((items, end), _) if !items.is_empty() => items
                    .iter()
                    .rev()
                    .fold(self.term(end), |tail, &head| Term::compound(CONS, [self.term(head), tail])),
                (_, Some(Node::Symbol(functor))) => {
                    Term::Compound(functor.clone(), self.row(&parts[1..]).into())
                }
                _ => unreachable!("a functor is a symbol"),
            },
            _ => Term::Int(self.as_int(value).expect("a term in use is not freed")),
        }
    }

    pub fn row(&self, values: &[Value]) -> Vec<Term> {
        values.iter().map(|&value| self.term(value)).collect()
    }

    /// An order that does not depend on when terms were interned: numbers, symbols by their
    /// text, `[]`, then compounds by functor and arguments. 1 and 1.0 are level, but not inside compounds.
    pub fn compare(&self, mut a: Value, mut b: Value) -> Ordering {
        let mut tie = Ordering::Equal;
        while a != b {
            let kind = |value| match self.node(value) {
                None | Some(Node::Int(_) | Node::Float(_) | Node::Free) => 0,
                Some(Node::Symbol(_)) => 1,
                Some(Node::Nil) => 2,
                Some(Node::Compound { .. }) => 3,
            };
            match (self.node(a), self.node(b)) {
                (Some(Node::Symbol(a)), Some(Node::Symbol(b))) => return a.cmp(b),
                (Some(Node::Compound { parts: left, .. }), Some(Node::Compound { parts: right, .. })) => {
                    let Some((left, right)) = left.iter().zip(right).find(|(a, b)| a != b) else {
                        return left.len().cmp(&right.len());
                    };
                    a = *left;
                    b = *right;
                    tie = Ordering::Greater;
                }
                (Some(Node::Float(a)), Some(Node::Float(b))) => return a.cmp(b),
                (Some(Node::Float(a)), _) => {
                    return self.as_int(b).map_or(Ordering::Less, |b| a.compare_int(b).then(tie));
                }
                (_, Some(Node::Float(b))) => {
                    return self.as_int(a).map_or(Ordering::Less, |a| b.compare_int(a).then(tie)).reverse();
                }
                _ => return (kind(a), self.as_int(a)).cmp(&(kind(b), self.as_int(b))),
            }
        }
        Ordering::Equal
    }

    /// Frees every term that `roots` does not reach.
    pub fn retain(&mut self, roots: impl FnOnce(&mut dyn FnMut(&[Value]))) {
        let mut reached = vec![false; self.nodes.len()];
        let mut pending = Vec::new();
        let mut mark = |values: &[Value]| {
            pending.extend_from_slice(values);
            while let Some(value) = pending.pop() {
                if value.id().is_some_and(|id| !std::mem::replace(&mut reached[id], true)) {
                    pending.extend_from_slice(self.parts(value));
                }
            }
        };
        mark(&[Value::NIL, Value::CONS, Value::VARIABLE, Value::RECORD, Value::FLOAT]);
        roots(&mut mark);
        self.ids.retain(|value| reached[value.0 as usize]);
        self.free.clear();
        for id in (0..self.nodes.len()).rev().filter(|&id| !reached[id]) {
            self.nodes[id] = Node::Free;
            self.free.push(Value(id as u32));
        }
    }

    #[inline]
    fn node(&self, value: Value) -> Option<&Node> {
        self.nodes.get(value.0 as usize)
    }

    #[inline]
    fn find(&self, hash: u64, is: impl Fn(&Node) -> bool) -> Option<Value> {
        self.ids.find(hash, |value| is(&self.nodes[value.0 as usize])).copied()
    }

    fn insert(&mut self, node: Node) -> Value {
        let hash = node.hash();
        let value = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::Free);
            Value(self.nodes.len() as u32 - 1)
        });
        self.allocated += 2 * size_of::<Node>() + if let Node::Symbol(name) = &node { name.len() } else { 0 };
        self.nodes[value.0 as usize] = node;
        self.ids.insert_unique(hash, value, |value| self.nodes[value.0 as usize].hash());
        value
    }
}
