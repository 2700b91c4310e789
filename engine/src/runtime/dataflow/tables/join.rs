//! The inner loop of differential's join operator.
//!
//! The operator decides which batches meet, and this goes through their pairs. Unlike the stock loop it can
//! pause and stop within one key, so a limit also ends a join that is a vast product.

use super::record::{Arrangement, Form, Spine, Time, Tuple, Update, Updates};
use super::transform::Transformer;
use crate::base::Values;
use crate::runtime::dataflow::context::Shared;
use differential_dataflow::consolidation::consolidate_updates_from;
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::join::{Fresh, JoinTactic, join_with_tactic};
use differential_dataflow::trace::cursor::{CursorList, cursor_list};
use differential_dataflow::trace::{BatchCursor, Cursor, TraceReader};
use std::cmp::Ordering;
use std::rc::Rc;

/// How many pairs are looked at before the operator gets what they gave.
const STRIDE: usize = 4096;

pub type Batch<F> = <Spine<F> as TraceReader>::Batch;

/// The columns of the key, of the left value and of the right value.
#[derive(Clone, Copy)]
pub struct Widths {
    pub key: usize,
    pub values: [usize; 2],
}

pub fn join<'s, F: Form>(
    inputs: [Arrangement<'s, F>; 2],
    widths: Widths,
    transformer: Transformer,
    context: Shared,
) -> Updates<'s, F> {
    let [left, right] = inputs;
    join_with_tactic(
        left,
        right,
        "Join",
        Tactic::<F> { widths, transformer: Rc::new(transformer), context, form: Default::default() },
    )
}

#[derive(Clone)]
struct Tactic<F> {
    widths: Widths,
    transformer: Rc<Transformer>,
    context: Shared,
    form: std::marker::PhantomData<F>,
}

impl<F: Form> JoinTactic<Time, Batch<F>, Batch<F>, Vec<Update<F>>> for Tactic<F> {
    fn prep(
        &mut self,
        left: Vec<Batch<F>>,
        right: Vec<Batch<F>>,
        _: Fresh,
        meet: Time,
    ) -> Box<dyn Iterator<Item = Vec<Update<F>>>> {
        let sides = [left, right].map(|batches| {
            let (cursor, batches) = cursor_list(batches);
            Side::<F> { cursor, batches, history: Vec::new() }
        });
        Box::new(Pairs { tactic: self.clone(), sides, meet, key: Values::new() })
    }
}

struct Side<F: Form> {
    cursor: CursorList<BatchCursor<Spine<F>>>,
    batches: Vec<Batch<F>>,
    /// The updates of the current key that have yet to be paired.
    history: Vec<(F::Val, Time, i64)>,
}

impl<F: Form> Side<F> {
    /// Reads the current key, and moves on. No output is before `meet`, so times that differ only before it are one.
    #[inline]
    fn load(&mut self, meet: &Time) {
        let Self { cursor, batches, history } = self;
        history.clear();
        while let Some(value) = cursor.get_val(batches) {
            let start = history.len();
            cursor.map_times(batches, |time, difference| {
                history.push((value.clone(), time.join(meet), *difference))
            });
            if history.len() > start + 1 {
                consolidate_updates_from(history, start);
            }
            cursor.step_val(batches);
        }
        cursor.step_key(batches);
    }
}

struct Pairs<F: Form> {
    tactic: Tactic<F>,
    sides: [Side<F>; 2],
    meet: Time,
    key: Values,
}

impl<F: Form> Pairs<F> {
    /// Loads the next key that both sides have.
    fn next_key(&mut self) -> Option<()> {
        let [left, right] = &mut self.sides;
        loop {
            let keys = (left.cursor.get_key(&left.batches)?, right.cursor.get_key(&right.batches)?);
            match keys.0.cmp(keys.1) {
                Ordering::Less => left.cursor.seek_key(&left.batches, keys.1),
                Ordering::Greater => right.cursor.seek_key(&right.batches, keys.0),
                Ordering::Equal => {
                    self.key.clear();
                    keys.0.read(self.tactic.widths.key, &mut self.key);
                    left.load(&self.meet);
                    right.load(&self.meet);
                    return Some(());
                }
            }
        }
    }
}

impl<F: Form> Iterator for Pairs<F> {
    type Item = Vec<Update<F>>;

    fn next(&mut self) -> Option<Self::Item> {
        let Tactic { widths, transformer, context, .. } = self.tactic.clone();
        let context = &mut *context.borrow_mut();
        let algebra = &transformer.plan.algebra;
        let mut output = Vec::new();
        let mut steps = 0;
        while steps < STRIDE && !context.is_dropping() {
            let Some((left, time, difference)) = self.sides[0].history.pop() else {
                if self.next_key().is_none() {
                    break;
                }
                continue;
            };
            let mut row = self.key.clone();
            left.read(widths.values[0], &mut row);
            let width = row.len();
            for (right, other_time, other_difference) in &self.sides[1].history {
                row.truncate(width);
                right.read(widths.values[1], &mut row);
                let change =
                    (time.join(other_time), transformer.multiply(context, difference, *other_difference));
                transformer.apply::<F>(
                    context,
                    &row,
                    algebra.times(left.weight(), right.weight()),
                    change,
                    &mut output,
                );
            }
            steps += 1 + self.sides[1].history.len();
        }
        context.spend(steps, transformer.clause);
        (steps > 0).then_some(output)
    }
}
