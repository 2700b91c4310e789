//! Frees the terms and slots that no row uses any more, so that memory stays flat in a long session.
//!
//! It must not run while an update is tentative, since it does not look at undo logs.

use super::evaluator::{Compiled, Evaluator};
use crate::base::{IndexVec, RelationId, Unifier};
use crate::eval::{CellEvaluator, Interner};
use crate::runtime::protocol::Space;
use crate::store::{CellAddress, Chart, Dictionary, Stamp};

#[derive(Default)]
pub struct Collector {
    /// The size of what the last collection kept.
    kept: usize,
}

impl Collector {
    /// Collects when there are a quarter more terms than last time, so the cost is spread thin.
    pub fn collect<'a>(
        &mut self,
        evaluator: &mut Evaluator,
        shared: &'a Chart,
        spaces: impl Iterator<Item = &'a Chart>,
        computed: &[(Space, CellAddress)],
    ) {
        let size = size(&evaluator.interner);
        if self.kept == 0 && !shared.is_fresh() {
            self.kept = size;
        }
        if size <= self.kept + self.kept / 4 + 2048 {
            return;
        }
        let Evaluator { interner: Interner { terms, dictionaries, unifier }, compiled, .. } = evaluator;
        let mut in_use: IndexVec<RelationId, _> =
            dictionaries.iter().map(|dictionary| vec![false; dictionary.end()]).collect();
        terms.retain(|mark| {
            for chart in spaces.chain([shared]) {
                let groups = compiled[usize::from(chart.is_unkeyed)].plan.groups.iter();
                for (group, directory) in groups.zip(chart.directories()) {
                    for cell in directory.cells() {
                        mark(&cell.key);
                        for (&relation, block) in group.relations.iter().zip(&cell.blocks) {
                            for slot in &block.slots {
                                in_use[relation][slot.index()] = true;
                            }
                        }
                    }
                }
                for (_, row) in chart.tables().iter().flat_map(|table| table.rows(Stamp::EVER)) {
                    mark(row);
                }
            }
            for (dictionary, in_use) in dictionaries.iter_mut().zip(&in_use) {
                dictionary.retain(in_use);
                dictionary.tuples().for_each(&mut *mark);
            }
            computed.iter().for_each(|(_, address)| mark(&address.key));
            compiled[0].plan.clauses.iter().for_each(|clause| mark(&clause.constants()));
        });
        for Compiled { plan, cells } in compiled {
            *cells = CellEvaluator::new(plan, shared);
        }
        *unifier = Unifier::default();
        self.kept = self::size(&evaluator.interner);
    }
}

/// Slots count for little, as a grammar's own are made lazily and are worth keeping.
fn size(interner: &Interner) -> usize {
    interner.terms.len() + interner.dictionaries.iter().map(Dictionary::len).sum::<usize>() / 8
}
