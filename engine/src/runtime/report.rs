//! Lists the watched rows that an update changed. The chart's undo log says which those are.

use super::protocol::{Report, Space};
use crate::base::{RelationId, Value};
use crate::eval::Interner;
use crate::plan::Plan;
use crate::semiring::Weight;
use crate::store::Chart;

pub fn report(plan: &Plan, interner: &Interner, space: Space, chart: &Chart, reports: &mut Vec<Report>) {
    let mut push = |relation: RelationId, row: &[Value], weight: Option<Weight>| {
        let row = row.iter().map(|&value| interner.terms.term(value)).collect();
        reports.push(Report { space, relation, row, weight });
    };
    for relation in chart.changed_tables().filter(|&relation| plan.relations[relation].watched) {
        let table = &chart.tables()[relation];
        for &id in [table.added(), table.removed(), table.reweighted()].into_iter().flatten() {
            push(relation, table.row(id), table.is_live(id).then(|| table.weight(id)));
        }
    }
    for (address, old) in chart.replaced_cells() {
        for &relation in plan.groups[address.group].relations.iter().filter(|&&id| plan.relations[id].watched)
        {
            if let Some(old) = old {
                interner.each_row(plan, relation, old, &mut |row, _| push(relation, row, None));
            }
            if let Some(new) = chart.directories()[address.group].get(&address.key) {
                interner.each_row(plan, relation, new, &mut |row, weight| push(relation, row, Some(weight)));
            }
        }
    }
}
