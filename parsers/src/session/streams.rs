//! The open streams of a session, and the one way in which any of them changes.
//!
//! All the streams that come from one by forking share a [`ForkTree`] and a space of the session's
//! engine. That engine is always up to date but for the prefix weights, which after an edit wait until a
//! state is read.

use super::State;
use super::forks::{Change, ForkTree};
use crate::chart::{AnyEngine, Chart, Charts, EngineKey, Output};
use crate::formalism::{Input, InputId};
use crate::limits::refusal;
use chartlog_engine::Space;
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The lattice that stays empty, and stands for every stream that is not open.
const EMPTY: InputId = InputId(0);

/// The end of a stream. The default is that of one which is not open.
#[derive(Clone, Copy, Default)]
pub struct Head {
    pub lattice: InputId,
    pub position: i64,
    pub length: usize,
}

struct SharedLattice {
    tree: ForkTree,
    space: Space,
    /// How many streams end in it.
    streams: usize,
}

impl SharedLattice {
    /// Stages a space that has only its first position.
    fn open(engine: &mut dyn AnyEngine) -> Self {
        let space = engine.open();
        Input { stops: Vec::new(), ..Input::default() }.facts().for_each(|fact| engine.stage(space, fact));
        Self { tree: ForkTree::default(), space, streams: 1 }
    }
}

pub struct Streams {
    pub engine: EngineKey,
    pub heads: BTreeMap<String, Head>,
    lattices: FxHashMap<InputId, SharedLattice>,
    last_id: InputId,
}

impl Streams {
    pub fn new(charts: &mut Charts, engine: EngineKey) -> Result<Self, Diagnostic> {
        let lattices = FxHashMap::from_iter([(EMPTY, SharedLattice::open(charts.engine_mut(engine)))]);
        charts.commit(engine)?;
        Ok(Self { engine, heads: BTreeMap::new(), lattices, last_id: EMPTY })
    }

    pub fn head(&self, name: &str) -> Head {
        self.heads.get(name).copied().unwrap_or_default()
    }

    pub fn tree(&self, head: Head) -> &ForkTree {
        &self.lattices[&head.lattice].tree
    }

    pub fn input(&self, head: Head) -> Input {
        self.tree(head).input(head.lattice, head.position)
    }

    pub fn chart(&self, head: Head) -> Chart {
        Chart { engine: self.engine, space: self.lattices[&head.lattice].space }
    }

    pub fn state(&self, charts: &Charts, head: Head) -> State {
        let is_current = charts.catch_up(self.chart(head)).is_ok();
        let state = self.verdict(charts, head);
        if is_current { state } else { State { log_prefix: f64::NAN, ..state } }
    }

    /// The same, except that the prefix weight may be out of date. It computes nothing.
    pub fn verdict(&self, charts: &Charts, head: Head) -> State {
        let chart = self.chart(head);
        let at = [head.position.into()];
        State::new(
            head.length,
            charts.value(chart, Output::Prefix, &at),
            charts.value(chart, Output::Sentence, &at),
        )
    }

    /// Plans a change that leaves the stream with `length` words, and keeps it if the engine takes it.
    pub fn change(
        &mut self,
        charts: &mut Charts,
        name: &str,
        length: usize,
        plan: &dyn Fn(&mut Change),
    ) -> Result<State, Diagnostic> {
        charts.options.limits.check_words(length)?;
        let mut head = self.head(name);
        let mut opened = None;
        charts.catch_up(self.chart(head))?;
        if head.lattice == EMPTY {
            self.check_room(charts)?;
            opened = Some(SharedLattice::open(charts.engine_mut(self.engine)));
        }
        let lattice = opened.as_ref().unwrap_or(&self.lattices[&head.lattice]);
        let classifier = charts.classifier();
        let mut change = lattice.tree.change(head.position);
        let engine = charts.engine_mut(self.engine);
        plan(&mut change);
        change.each_fact(&mut |fact| engine.stage_input(lattice.space, fact, classifier.as_ref()));
        charts.commit(self.engine)?;

        let Change { patch, end, .. } = change;
        head = Head { position: end, length, ..head };
        if let Some(lattice) = opened {
            self.last_id.0 += 1;
            head.lattice = self.last_id;
            self.lattices.insert(head.lattice, lattice);
            self.heads.insert(name.to_owned(), head);
        } else {
            *self.heads.get_mut(name).expect("the stream is open") = head;
        }
        self.lattice(head).tree.apply(patch);
        Ok(self.state(charts, head))
    }

    pub fn fork(&mut self, charts: &mut Charts, name: &str, into: &str) -> Result<State, Diagnostic> {
        if into == name || self.heads.contains_key(into) {
            return Err(Diagnostic::error(format!("the stream {into:?} is already open")));
        }
        let head = self.head(name);
        if head.lattice == EMPTY {
            return self.change(charts, into, 0, &|_| {});
        }
        self.check_room(charts)?;
        let lattice = self.lattice(head);
        let mut change = lattice.tree.change(head.position);
        change.retain(head.position);
        lattice.tree.apply(change.patch);
        lattice.streams += 1;
        self.heads.insert(into.to_owned(), head);
        Ok(self.state(charts, head))
    }

    pub fn close(&mut self, charts: &mut Charts, name: &str) -> Result<State, Diagnostic> {
        let head = self.head(name);
        if self.lattice(head).streams > 1 {
            self.change(charts, name, 0, &|change| change.pop(head.length))?;
            self.lattice(head).streams -= 1;
        } else if head.lattice != EMPTY {
            charts.engine_mut(self.engine).close(self.chart(head).space);
            charts.commit(self.engine)?;
            charts.unload(head.lattice);
            self.lattices.remove(&head.lattice);
        }
        self.heads.remove(name);
        Ok(self.state(charts, Head::default()))
    }

    fn lattice(&mut self, head: Head) -> &mut SharedLattice {
        self.lattices.get_mut(&head.lattice).expect("a lattice stays as long as its streams")
    }

    fn check_room(&self, charts: &Charts) -> Result<(), Diagnostic> {
        let most = charts.options.limits.max_streams;
        if self.heads.len() >= most {
            return Err(Diagnostic::error(refusal("the number of open streams", most, "--max-streams")));
        }
        Ok(())
    }
}
