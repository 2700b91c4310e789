//! The weighted automata of lexemes, over bytes.
//!
//! One is first sketched with empty moves, from its end backwards, and those are then folded into its arcs. It
//! is never made deterministic, so its states are few and what a token does in each can be kept.

use super::bytes::{ByteRange, ByteSet, encodings};
use super::regular::{Choices, Expression, Regular};
use crate::model::class::Class;
use crate::model::{Name, Symbol};
use chartlog_engine::semiring::Wide;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StateId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LexemeId(pub u32);

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub bytes: ByteRange,
    pub target: StateId,
    pub weight: Wide,
}

pub(super) struct State {
    pub lexeme: LexemeId,
    pub arcs: Vec<Arc>,
    /// The bytes that have an arc.
    pub first: ByteSet,
    /// The weight of ending here.
    pub stop: Wide,
    /// The weight of all the ways to end. It is never zero.
    pub total: Wide,
}

/// The index of a point of a [`Sketch`].
pub(super) type Point = usize;

/// The point at which every lexeme ends.
pub(super) const END: Point = 0;

struct Moves {
    reading: Vec<(ByteRange, Point)>,
    /// No cycle is made of these alone.
    empty: Vec<(Point, Wide)>,
    total: Wide,
}

/// An automaton that is being built. Each method takes the point that comes next, and gives one before it.
pub(super) struct Sketch {
    points: Vec<Moves>,
    /// Where a category begins that ends at a point.
    entries: FxHashMap<(Name, Point), Point>,
}

impl Sketch {
    pub fn new() -> Self {
        let mut sketch = Self { points: Vec::new(), entries: FxHashMap::default() };
        sketch.point(Wide::ONE);
        sketch
    }

    pub fn sequence(&mut self, regular: &Regular, symbols: &[Symbol], next: Point) -> Point {
        symbols.iter().rev().fold(next, |next, symbol| match symbol {
            Symbol::Word(terminal) => self.class(&Class::of(terminal), next),
            Symbol::Category(category) => self.category(regular, category, next),
        })
    }

    /// Any member of the class, as a way to write one thing. Which is written does not count in the totals.
    pub fn variants(&mut self, class: &Class, next: Point) -> Point {
        let entry = self.class(class, next);
        let total = self.points[next].total;
        self.points[entry..].iter_mut().for_each(|moves| moves.total = total);
        entry
    }

    /// One or more of those, up to the end.
    pub fn any_variants(&mut self, class: &Class) -> Point {
        let again = self.point(Wide::ONE);
        let entry = self.variants(class, again);
        self.points[again].empty = vec![(END, Wide::ONE), (entry, Wide::ONE)];
        entry
    }

    fn point(&mut self, total: Wide) -> Point {
        self.points.push(Moves { reading: Vec::new(), empty: Vec::new(), total });
        self.points.len() - 1
    }

    fn class(&mut self, class: &Class, next: Point) -> Point {
        let entry = self.point(Wide::ZERO);
        for ranges in encodings(class) {
            let mut at = entry;
            for (depth, &range) in ranges.iter().enumerate() {
                let ways: f64 =
                    ranges[depth..].iter().map(|(low, high)| f64::from(high - low) + 1.0).product();
                self.points[at].total = self.points[at].total + self.points[next].total * ways.into();
                if let Some(&(_, shared)) = self.points[at].reading.iter().find(|(other, _)| *other == range)
                {
                    at = shared;
                    continue;
                }
                let target = if depth + 1 == ranges.len() { next } else { self.point(Wide::ZERO) };
                self.points[at].reading.push((range, target));
                at = target;
            }
        }
        entry
    }

    fn category(&mut self, regular: &Regular, category: &Name, next: Point) -> Point {
        let key = (category.clone(), next);
        if let Some(&entry) = self.entries.get(&key) {
            return entry;
        }
        let Expression { before, base, after } = regular.expression(category);
        let next = self.repeated(regular, after, next);
        let empty = self.choices(regular, base, next);
        let total = empty.iter().fold(Wide::ZERO, |sum, &(to, weight)| sum + weight * self.points[to].total);
        let choice = self.point(total);
        self.points[choice].empty = empty;
        let entry = self.repeated(regular, before, choice);
        self.entries.insert(key, entry);
        entry
    }

    fn repeated(&mut self, regular: &Regular, choices: &Choices, next: Point) -> Point {
        if choices.is_empty() {
            return next;
        }
        let rounds = regular.repeated(choices).expect("the loop is regular").total();
        let again = self.point(rounds * self.points[next].total);
        self.points[again].empty = self.choices(regular, choices, again);
        self.points[again].empty.push((next, Wide::ONE));
        again
    }

    fn choices(&mut self, regular: &Regular, choices: &Choices, next: Point) -> Vec<(Point, Wide)> {
        choices.iter().map(|(symbols, weight)| (self.sequence(regular, symbols, next), *weight)).collect()
    }

    /// Adds a state for each point, in their order, and then one that starts the lexeme at `entry`. That one
    /// cannot stop, and its weights are multiplied by `scale`.
    pub fn finish(mut self, entry: Point, scale: Wide, lexeme: LexemeId, states: &mut Vec<State>) -> StateId {
        let start = self.point(Wide::ZERO);
        self.points[start].empty.push((entry, scale));
        let base = states.len();
        let mut folded: Vec<Option<State>> = self.points.iter().map(|_| None).collect();
        for point in 0..self.points.len() {
            self.fold(point, base, lexeme, &mut folded);
        }
        states.extend(folded.into_iter().flatten());
        let onward = |arc: &Arc| {
            let bytes = f64::from(arc.bytes.1 - arc.bytes.0) + 1.0;
            arc.weight * bytes.into() * states[arc.target.0 as usize].total
        };
        let total = states[base + start].arcs.iter().fold(Wide::ZERO, |sum, arc| sum + onward(arc));
        states[base + start].total = total;
        states[base + start].stop = Wide::ZERO;
        StateId((base + start) as u32)
    }

    fn fold(&self, point: Point, base: usize, lexeme: LexemeId, folded: &mut [Option<State>]) {
        if folded[point].is_some() {
            return;
        }
        let Moves { reading, empty, total } = &self.points[point];
        let arc =
            |&(bytes, to): &(_, Point)| Arc { bytes, target: StateId((base + to) as u32), weight: Wide::ONE };
        let mut arcs: Vec<Arc> = reading.iter().map(arc).collect();
        let mut stop = if point == END { Wide::ONE } else { Wide::ZERO };
        for &(to, weight) in empty {
            self.fold(to, base, lexeme, folded);
            let there = folded[to].as_ref().expect("it was just folded");
            arcs.extend(there.arcs.iter().map(|arc| Arc { weight: weight * arc.weight, ..*arc }));
            stop = stop + weight * there.stop;
        }
        arcs.sort_by_key(|arc| (arc.bytes, arc.target));
        arcs.dedup_by(|other, kept| {
            let is_same = (other.bytes, other.target) == (kept.bytes, kept.target);
            if is_same {
                kept.weight = kept.weight + other.weight;
            }
            is_same
        });
        let first = arcs.iter().flat_map(|arc| arc.bytes.0..=arc.bytes.1).collect();
        folded[point] = Some(State { lexeme, arcs, first, stop, total: *total });
    }
}
