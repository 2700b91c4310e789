//! What every token would do to a thread, found by walking the vocabulary's trie, and kept.

use super::automaton::StateId;
use super::bytes::ByteSet;
use super::chart::NodeId;
use super::lexicon::Lexicon;
use super::scanner::{Frontier, Scanner, Thread, step};
use super::vocabulary::{Branch, Vocabulary};
use chartlog_engine::semiring::Wide;
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;

/// How many tokens are kept in all the lists together, at about ten bytes each.
const MOST_KEPT: usize = 16 << 20;

/// A list with more than one token in so many also has a mask, which is quicker to copy.
const DENSE: usize = 32;

/// What tokens do from one state, without the chart.
#[derive(Default)]
struct Reach {
    /// Those that stay inside the lexeme, each with the logarithm of the share of the state's total that it keeps.
    inside: Vec<(u32, f32)>,
    /// The same as a mask, if they are many.
    mask: Vec<bool>,
    /// The branches whose byte may be the first after the lexeme, each with the weight of ending before it.
    exits: Vec<(u32, Wide)>,
}

/// The tokens that go past the end of a thread's lexeme, and the logarithms of their prefix weights if the
/// thread weighs 1. One that can be cut in several ways comes as often.
type Crossing = Vec<(u32, f64)>;

pub(super) struct Lookahead {
    pub vocabulary: Vocabulary,
    /// By state.
    reaches: Vec<Option<Reach>>,
    crossings: FxHashMap<(NodeId, StateId), Crossing>,
    kept: usize,
}

impl Lookahead {
    pub fn new(vocabulary: Vocabulary) -> Self {
        Self { vocabulary, reaches: Vec::new(), crossings: FxHashMap::default(), kept: 0 }
    }

    /// For when the chart's nodes are gone.
    pub fn forget_nodes(&mut self) {
        self.kept -= self.crossings.drain().map(|(_, tokens)| tokens.len()).sum::<usize>();
    }

    /// For when the automata are gone too.
    pub fn forget(&mut self) {
        *self = Self::new(self.vocabulary.clone());
    }

    pub fn mask(&mut self, scanner: &mut Scanner, frontier: &Frontier) -> Result<Vec<bool>, Diagnostic> {
        let mut mask = vec![false; self.vocabulary.size()];
        for thread in self.prepare(scanner, frontier)? {
            let (reach, crossing) = self.of(&thread);
            if reach.mask.is_empty() {
                reach.inside.iter().for_each(|&(token, _)| mask[token as usize] = true);
            } else {
                mask.iter_mut().zip(&reach.mask).for_each(|(allowed, inside)| *allowed |= inside);
            }
            crossing.iter().for_each(|&(token, _)| mask[token as usize] = true);
        }
        mask[self.vocabulary.eos() as usize] = !frontier.sentence.is_zero();
        Ok(mask)
    }

    /// The frontier's prefix weight must be finite.
    pub fn log_weights(
        &mut self,
        scanner: &mut Scanner,
        frontier: &Frontier,
    ) -> Result<Vec<f32>, Diagnostic> {
        let mut logs = vec![f32::NEG_INFINITY; self.vocabulary.size()];
        let log_prefix = frontier.prefix.ln();
        // Adding up logarithms in single precision would round once for each thread.
        let mut sums = Sums { logs: &mut logs, places: Vec::new(), shared: Vec::new() };
        for thread in self.prepare(scanner, frontier)? {
            let (reach, crossing) = self.of(&thread);
            let share = scanner.prefix(&[thread]).ln() - log_prefix;
            reach.inside.iter().for_each(|&(token, log)| sums.add(token, share + f64::from(log)));
            crossing.iter().for_each(|&(token, log)| sums.add(token, thread.weight.ln() - log_prefix + log));
        }
        sums.finish();
        if !frontier.sentence.is_zero() {
            logs[self.vocabulary.eos() as usize] = (frontier.sentence.ln() - log_prefix) as f32;
        }
        Ok(logs)
    }

    /// The threads that the next token meets. What it does to each is then known.
    fn prepare(&mut self, scanner: &mut Scanner, frontier: &Frontier) -> Result<Vec<Thread>, Diagnostic> {
        if self.kept > MOST_KEPT {
            self.forget();
        }
        let mut threads = frontier.threads.clone();
        threads.extend(frontier.node.into_iter().flat_map(|node| scanner.begun(node)));
        for &thread in &threads {
            let at = thread.state.0 as usize;
            if self.reaches.len() <= at {
                self.reaches.resize_with(at + 1, || None);
            }
            let reach = self.reaches[at].get_or_insert_with(|| {
                let reach = Reach::new(&self.vocabulary, &scanner.lexicon, thread);
                self.kept += reach.inside.len() + reach.exits.len() + reach.mask.len() / 8;
                reach
            });
            if !reach.exits.is_empty() && !self.crossings.contains_key(&(thread.origin, thread.state)) {
                let crossing = cross(&self.vocabulary, scanner, thread, &reach.exits)?;
                self.kept += crossing.len();
                self.crossings.insert((thread.origin, thread.state), crossing);
            }
        }
        Ok(threads)
    }

    fn of(&self, thread: &Thread) -> (&Reach, &[(u32, f64)]) {
        let reach = self.reaches[thread.state.0 as usize].as_ref().expect("the thread was prepared");
        (reach, if reach.exits.is_empty() { &[] } else { &self.crossings[&(thread.origin, thread.state)] })
    }
}

impl Reach {
    fn new(vocabulary: &Vocabulary, lexicon: &Lexicon, thread: Thread) -> Self {
        let state = lexicon.state(thread.state);
        let follow = lexicon.lexeme(state.lexeme).follow;
        let log_total = state.total.ln();
        let mut walk =
            Walk { vocabulary, lexicon, follow, log_total, spare: Vec::new(), reach: Self::default() };
        walk.below(vocabulary.root(), &[Thread { weight: Wide::ONE, ..thread }], Wide::ZERO);
        let mut reach = walk.reach;
        if reach.inside.len() > vocabulary.size() / DENSE {
            reach.mask = vec![false; vocabulary.size()];
            reach.inside.iter().for_each(|&(token, _)| reach.mask[token as usize] = true);
        }
        reach
    }
}

/// A walk through the tokens that stay inside one lexeme.
struct Walk<'a> {
    vocabulary: &'a Vocabulary,
    lexicon: &'a Lexicon,
    follow: ByteSet,
    log_total: f64,
    /// Lists to use again.
    spare: Vec<Vec<Thread>>,
    reach: Reach,
}

impl Walk<'_> {
    /// The threads have read the bytes of `branch`, and end there with the weight `stop`.
    fn below(&mut self, branch: &Branch, threads: &[Thread], stop: Wide) {
        let Self { vocabulary, lexicon, .. } = *self;
        let first =
            threads.iter().fold(ByteSet::default(), |set, thread| set | lexicon.state(thread.state).first);
        let mut next = self.spare.pop().unwrap_or_default();
        for (id, child) in vocabulary.children(branch) {
            if !stop.is_zero() && self.follow.contains(child.byte) {
                self.reach.exits.push((id, stop));
            }
            if !first.contains(child.byte) {
                continue;
            }
            step(lexicon, threads.iter().copied(), child.byte, &mut next);
            let mut total = Wide::ZERO;
            let mut stop = Wide::ZERO;
            for thread in &next {
                let state = lexicon.state(thread.state);
                total = total + thread.weight * state.total;
                stop = stop + thread.weight * state.stop;
            }
            for &token in vocabulary.tokens(child) {
                self.reach.inside.push((token, (total.ln() - self.log_total) as f32));
            }
            self.below(child, &next, stop);
        }
        self.spare.push(next);
    }
}

fn cross(
    vocabulary: &Vocabulary,
    scanner: &mut Scanner,
    thread: Thread,
    exits: &[(u32, Wide)],
) -> Result<Crossing, Diagnostic> {
    let link = (thread.origin, scanner.lexicon.state(thread.state).lexeme);
    let (node, scale) = scanner.chart.after(&[(link, Wide::ONE)], &mut scanner.lexicon)?;
    let mut pending = Vec::new();
    for &(id, stop) in exits {
        let branch = vocabulary.branch(id);
        pending.push((branch, scanner.step(&[], Some((node, scale * stop)), branch.byte)));
    }
    let mut crossing = Vec::new();
    while let Some((branch, threads)) = pending.pop() {
        if threads.is_empty() {
            continue;
        }
        crossing
            .extend(vocabulary.tokens(branch).iter().map(|&token| (token, scanner.prefix(&threads).ln())));
        for (_, child) in vocabulary.children(branch) {
            pending.push((child, scanner.advance(&threads, child.byte)?));
        }
    }
    Ok(crossing)
}

/// Sums of weights that are given as logarithms. Most tokens have one term, which is simply stored.
struct Sums<'a> {
    logs: &'a mut [f32],
    /// For each token with several terms, one more than its place in `shared`. It is empty until there is one.
    places: Vec<u32>,
    /// A token, the logarithm of its greatest term, and its sum as a multiple of that term.
    shared: Vec<(u32, f64, f64)>,
}

impl Sums<'_> {
    fn add(&mut self, token: u32, log: f64) {
        let first = self.logs[token as usize];
        if first == f32::NEG_INFINITY {
            self.logs[token as usize] = log as f32;
            return;
        }
        self.places.resize(self.logs.len(), 0);
        let place = &mut self.places[token as usize];
        if *place == 0 {
            self.shared.push((token, first.into(), 1.0));
            *place = self.shared.len() as u32;
        }
        let (_, greatest, sum) = &mut self.shared[*place as usize - 1];
        if log <= *greatest {
            *sum += (log - *greatest).exp();
        } else {
            *sum = *sum * (*greatest - log).exp() + 1.0;
            *greatest = log;
        }
    }

    fn finish(self) {
        for (token, greatest, sum) in self.shared {
            self.logs[token as usize] = (greatest + sum.ln()) as f32;
        }
    }
}
