//! What a `reduce` makes of the records of one key. It is worked out afresh whenever one of them changes,
//! so no weight is ever subtracted.

use super::record::{Arrangement, Form, Spine, Tuple};
use crate::base::{Budget, ClauseId, Halt, Limits, RelationId, Row, Values, aggregate};
use crate::plan::{Operator, Plan};
use crate::runtime::dataflow::context::{Context, Mode, Shared};
use crate::semiring::{Equations, Factor, Weight};
use differential_dataflow::trace::implementations::ValBuilder;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

/// After a halt some records are missing, so counts may be negative. That epoch is undone anyway.
pub fn reduce<'s, F: Form>(
    input: Arrangement<'s, F>,
    operator: Operator,
    clause: Option<ClauseId>,
    plan: Rc<Plan>,
    context: Shared,
) -> Arrangement<'s, F> {
    let logic = move |_: &F::Key, input: &[(&F::Val, i64)], output: &mut Vec<(F::Val, i64)>| {
        let mut present = input.iter().filter(|(_, count)| *count > 0);
        let total = |(value, count): &(&F::Val, i64)| {
            plan.algebra.repeat(plan.algebra.explicit(value.weight()), *count as u64)
        };
        match operator {
            Operator::Distinct(_) => output.extend(present.next().map(|(value, _)| ((*value).clone(), 1))),
            Operator::Sum(_) => {
                let sum = present.map(total).reduce(|sum, term| plan.algebra.plus(&sum, &term));
                output.extend(sum.map(|sum| (Tuple::new(&[], sum), 1)));
            }
            Operator::Aggregate(_, aggregator) => {
                let context = &mut *context.borrow_mut();
                let mut row = Values::new();
                let terms = &mut context.interner.terms;
                let values = present.map(|(value, count)| {
                    row.clear();
                    value.read(1, &mut row);
                    (terms.term(row[0]), *count)
                });
                match aggregate(aggregator, values)
                    .and_then(|result| result.map(|term| terms.intern(&term)).transpose())
                {
                    Ok(result) => output.extend(result.map(|value| (Tuple::new(&[value], Weight::One), 1))),
                    Err(halt) => context.halt(halt, clause),
                }
            }
            _ => {
                let derivations = &mut present.map(|record| {
                    let mut values = Values::new();
                    record.0.read(0, &mut values);
                    (values, total(record))
                });
                let context = &mut *context.borrow_mut();
                let mut rows = Vec::new();
                if let Err(halt) = solve(&plan, context, derivations, &mut rows) {
                    context.halt(halt, clause);
                }
                output.extend(rows.into_iter().map(|(values, weight)| (Tuple::new(&values, weight), 1)));
            }
        }
    };
    input.reduce_abelian::<_, ValBuilder<_, _, _, _>, Spine<F>, _, _>(
        "Reduce",
        logic,
        |records, key, updates| {
            records.clear();
            records.extend(
                updates.drain(..).map(|(value, time, difference)| ((key.clone(), value), time, difference)),
            );
        },
    )
}

/// Solves some derivations for the weights of their rows. See [`Operator::Solve`] for the form of each.
fn solve(
    plan: &Plan,
    context: &mut Context,
    derivations: &mut dyn Iterator<Item = (Values, Weight)>,
    solution: &mut Vec<(Values, Weight)>,
) -> Result<(), Halt> {
    if context.mode == Mode::Halted {
        return Ok(());
    }
    let mut rows = IndexSet::<Row, FxBuildHasher>::default();
    let mut equations = Equations::default();
    let mut factors = Vec::new();
    for (values, coefficient) in derivations {
        let id = context.interner.terms.as_int(values[0]).expect("a derivation starts with its clause");
        let clause = &plan.clauses[id as usize];
        let mut rest = &values[1..];
        let mut unknown = |relation: RelationId| {
            let values =
                rest.split_off(..plan.relations[relation].arity).expect("it has all its rows").into();
            let (place, is_new) = rows.insert_full(Row { relation, values });
            if is_new { equations.unknown(plan.algebra.zero()) } else { place.into() }
        };
        let head = unknown(clause.head.relation);
        let stratum = plan.relations[clause.head.relation].stratum;
        let inner = clause.body().iter().filter(|atom| plan.relations[atom.relation].stratum == stratum);
        factors.clear();
        factors.push(Factor::Known(coefficient));
        factors.extend(inner.map(|atom| Factor::Unknown(unknown(atom.relation))));
        equations.add_untyped(&plan.algebra, head, &factors);
    }
    // An undo goes back to equations that have been solved before, so it must not be stopped.
    let mut unlimited = Budget::new(
        Limits { chart_size: usize::MAX, steps: u64::MAX, ..Limits::default() },
        Default::default(),
    );
    let weights = equations.solve(
        &plan.algebra,
        if context.mode == Mode::Undoing { &mut unlimited } else { &mut context.budget },
    )?;
    for (place, Row { relation, mut values }) in rows.into_iter().enumerate() {
        values.insert(0, context.interner.terms.int(relation.index() as i64));
        solution.push((values, weights.get(place)));
    }
    Ok(())
}
