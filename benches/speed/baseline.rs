//! The yardstick: a hand-written, append-only parser with prefix probabilities.
//!
//! It takes only a normalised, consistent grammar without empty rules, whose words stand alone in
//! their rules, and sentences whose weights fit in an `f64`.

use chartlog::Grammar;
use chartlog_parsers::model::{Rule, Symbol};
use std::collections::{BTreeMap, HashMap};

type Sparse = Vec<(u32, f64)>;

/// A beginning of some right-hand sides of two or more symbols.
#[derive(Clone, Default)]
struct State {
    last: u32,
    longer: Vec<u32>,
    /// By left-hand side: the rules that end here, and all that pass through.
    ending: Sparse,
    passing: Sparse,
}

#[derive(Default)]
struct Cell {
    symbols: Sparse,
    /// The states that each symbol would lead to are `waiting[offsets[symbol]..offsets[symbol + 1]]`.
    waiting: Sparse,
    offsets: Vec<u32>,
}

impl Cell {
    fn waiting_for(&self, symbol: usize) -> &[(u32, f64)] {
        &self.waiting[self.offsets[symbol] as usize..self.offsets[symbol + 1] as usize]
    }
}

struct Sums(Vec<f64>, Vec<u64>);

impl Sums {
    fn new(size: usize) -> Self {
        Self(vec![0.0; size], vec![0; size.div_ceil(64)])
    }

    fn add(&mut self, at: u32, weight: f64) {
        self.0[at as usize] += weight;
        self.1[at as usize / 64] |= 1 << (at % 64);
    }

    fn add_all(&mut self, entries: &[(u32, f64)], factor: f64) {
        entries.iter().for_each(|&(at, weight)| self.add(at, weight * factor));
    }

    fn take(&mut self) -> Sparse {
        let mut taken = Vec::with_capacity(self.1.iter().map(|bits| bits.count_ones() as usize).sum());
        for (word, bits) in self.1.iter_mut().enumerate() {
            while *bits != 0 {
                let at = word * 64 + bits.trailing_zeros() as usize;
                taken.push((at as u32, std::mem::take(&mut self.0[at])));
                *bits &= *bits - 1;
            }
        }
        taken
    }
}

pub struct Baseline {
    lexicon: HashMap<String, Sparse>,
    /// In order of their last symbols.
    states: Vec<State>,
    /// By symbol: the states of two symbols that begin with it, and the two closures.
    after: Vec<Vec<u32>>,
    above: Vec<Sparse>,
    corners: Vec<Sparse>,
    by_state: Sums,
    by_symbol: Sums,
}

fn merge(entries: &mut Sparse, at: u32, weight: f64) {
    match entries.iter_mut().find(|entry| entry.0 == at) {
        Some(entry) => entry.1 += weight,
        None => entries.push((at, weight)),
    }
}

/// The sum of all powers of a matrix, by Lehmann's algorithm.
fn closure(mut matrix: Vec<Vec<f64>>) -> Vec<Sparse> {
    for via in 0..matrix.len() {
        let (laps, onwards) = (1.0 / (1.0 - matrix[via][via]), matrix[via].clone());
        for row in &mut matrix {
            let there = row[via] * laps;
            row.iter_mut().zip(&onwards).for_each(|(sum, step)| *sum += there * step);
        }
    }
    matrix.iter_mut().enumerate().for_each(|(at, row)| row[at] += 1.0);
    matrix.into_iter().map(|row| (0..).zip(row).filter(|entry| entry.1 > 0.0).collect()).collect()
}

fn log_weight(columns: &[Vec<Cell>]) -> f64 {
    let sentence = columns.last().and_then(|column| column[0].symbols.first().filter(|entry| entry.0 == 0));
    sentence.map_or(0.0, |entry| entry.1).ln()
}

impl Baseline {
    pub fn new(grammar: &Grammar) -> Self {
        let (mut ids, mut lexicon, mut rules) =
            (HashMap::from([(grammar.start(), 0)]), HashMap::<String, Sparse>::new(), Vec::new());
        for rule in grammar.rules() {
            let Rule::ContextFree { lhs, rhs } = rule.rule else { panic!("the baseline is context-free") };
            let mut id = |name| {
                let next = ids.len() as u32;
                *ids.entry(name).or_insert(next)
            };
            match &rhs[..] {
                [Symbol::Word(word)] => {
                    lexicon.entry(word.to_string()).or_default().push((id(lhs), rule.weight))
                }
                _ => rules.push((
                    id(lhs),
                    rhs.iter().map(|symbol| id(symbol.category().unwrap())).collect::<Vec<_>>(),
                    rule.weight,
                )),
            }
        }
        let symbols = ids.len();
        let (mut up, mut down) = (vec![vec![0.0; symbols]; symbols], vec![vec![0.0; symbols]; symbols]);
        let beginnings =
            rules.iter().flat_map(|(_, rhs, _)| (2..=rhs.len()).map(|end| ((rhs[end - 1], &rhs[..end]), 0)));
        let mut numbers: BTreeMap<(u32, &[u32]), usize> = beginnings.collect();
        numbers.values_mut().enumerate().for_each(|(number, slot)| *slot = number);
        let number = |beginning: &[u32]| numbers[&(beginning[beginning.len() - 1], beginning)];
        let (mut states, mut after) = (vec![State::default(); numbers.len()], vec![Vec::new(); symbols]);
        for (&(last, beginning), &state) in &numbers {
            states[state].last = last;
            match &beginning[..beginning.len() - 1] {
                [first] => after[*first as usize].push(state as u32),
                shorter => states[number(shorter)].longer.push(state as u32),
            }
        }
        for (lhs, rhs, weight) in &rules {
            down[*lhs as usize][rhs[0] as usize] += weight;
            (2..=rhs.len()).for_each(|end| merge(&mut states[number(&rhs[..end])].passing, *lhs, *weight));
            match rhs[..] {
                [only] => up[only as usize][*lhs as usize] += weight,
                _ => states[number(rhs)].ending.push((*lhs, *weight)),
            }
        }
        let (by_state, by_symbol) = (Sums::new(states.len()), Sums::new(symbols));
        Self { lexicon, states, after, above: closure(up), corners: closure(down), by_state, by_symbol }
    }

    /// The logarithms of the prefix probability after each word, and of the sentence's probability.
    pub fn parse(&mut self, words: &[String]) -> (Vec<f64>, f64) {
        let (mut columns, mut contexts, mut prefixes) =
            (Vec::<Vec<Cell>>::new(), Vec::<Vec<f64>>::new(), Vec::new());
        let mut awaited = vec![0.0; self.after.len()];
        awaited[0] = 1.0;
        for word in words {
            let mut forward = vec![0.0; awaited.len()];
            for (corners, weight) in self.corners.iter().zip(&awaited) {
                corners.iter().for_each(|&(symbol, chain)| forward[symbol as usize] += weight * chain);
            }
            let weigh = |entries: &[(u32, f64)]| {
                entries.iter().map(|&(symbol, weight)| forward[symbol as usize] * weight).sum::<f64>()
            };
            let tags = self.lexicon.get(word).map_or(&[][..], |tags| tags);
            prefixes.push(weigh(tags).ln());
            contexts.push(self.states.iter().map(|state| weigh(&state.passing)).collect());

            let column = self.column(&columns, word);
            for (symbol, sum) in awaited.iter_mut().enumerate() {
                let waiting = column.iter().zip(&contexts).map(|(cell, context)| {
                    cell.waiting_for(symbol)
                        .iter()
                        .map(|&(state, weight)| weight * context[state as usize])
                        .sum::<f64>()
                });
                *sum = waiting.sum();
            }
            columns.push(column);
        }
        (prefixes, log_weight(&columns))
    }

    /// The logarithm of the sentence's probability, with none of the work for prefixes.
    pub fn inside(&mut self, words: &[String]) -> f64 {
        let mut columns = Vec::new();
        for word in words {
            columns.push(self.column(&columns, word));
        }
        log_weight(&columns)
    }

    /// The cells of the spans that end in one more word.
    fn column(&mut self, columns: &[Vec<Cell>], word: &str) -> Vec<Cell> {
        let (end, tags) = (columns.len(), self.lexicon.get(word).map_or(&[][..], |tags| tags));
        self.by_symbol.add_all(tags, 1.0);
        let mut column: Vec<Cell> = (0..=end).map(|_| Cell::default()).collect();
        for start in (0..=end).rev() {
            for split in start..end {
                for &(symbol, inside) in &column[split + 1].symbols {
                    self.by_state.add_all(columns[split][start].waiting_for(symbol as usize), inside);
                }
            }
            column[start] = self.finish();
        }
        column
    }

    fn finish(&mut self) -> Cell {
        for (state, weight) in self.by_state.take() {
            self.by_symbol.add_all(&self.states[state as usize].ending, weight);
            self.states[state as usize].longer.iter().for_each(|&longer| self.by_state.add(longer, weight));
        }
        self.by_symbol
            .take()
            .into_iter()
            .for_each(|(symbol, weight)| self.by_symbol.add_all(&self.above[symbol as usize], weight));
        let symbols = self.by_symbol.take();
        for &(symbol, weight) in &symbols {
            self.after[symbol as usize].iter().for_each(|&state| self.by_state.add(state, weight));
        }
        let (waiting, mut offsets) = (self.by_state.take(), vec![0; self.after.len() + 1]);
        waiting.iter().for_each(|&(state, _)| offsets[self.states[state as usize].last as usize + 1] += 1);
        (1..offsets.len()).for_each(|at| offsets[at] += offsets[at - 1]);
        Cell { symbols, waiting, offsets }
    }
}
