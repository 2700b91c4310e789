//! The order in which a clause's atoms are joined. It is fixed before any size is known, so it only
//! avoids products, and tests early what can be tested.

use crate::base::{AtomId, VariableId, index_vec};
use crate::plan::clause::{Bound, Clause, Constraint, variables};
use crate::plan::layout::Layout;
use chartlog_rules::syntax::Comparison;

/// Whether a constraint can run.
pub fn is_ready(constraint: &Constraint, bound: &Bound) -> bool {
    match constraint {
        Constraint::Compare(Comparison::Equal, left, right) => left.is_bound(bound) || right.is_bound(bound),
        Constraint::Compare(_, left, right) => left.is_bound(bound) && right.is_bound(bound),
        Constraint::Apply(_, arguments, _) => arguments.iter().all(|argument| argument.is_bound(bound)),
    }
}

pub fn bind(bound: &mut Bound, variables: impl IntoIterator<Item = VariableId>) {
    for variable in variables {
        bound[variable] = true;
    }
}

/// What is bound once every constraint that can run has.
pub fn closure(clause: &Clause, mut bound: Bound) -> Bound {
    let mut waiting: Vec<&Constraint> = clause.constraints.iter().collect();
    while let Some(at) = waiting.iter().position(|constraint| is_ready(constraint, &bound)) {
        bind(&mut bound, variables(waiting.remove(at).patterns()));
    }
    bound
}

/// The positive atoms. Of the orders with the fewest products, it starts the way that the rule is written.
pub fn join_order(layout: &Layout, clause: &Clause) -> Vec<AtomId> {
    let is_shared = |atom: AtomId| layout.relations[clause.atoms[atom].relation].shared;
    let orders = clause.positive().indices().map(|first| greedy(clause, first));
    orders.min_by_key(|(cost, order)| (*cost, is_shared(order[0]))).map_or_else(Vec::new, |(_, order)| order)
}

/// An order that starts with `first`, and a cost for its products.
fn greedy(clause: &Clause, first: AtomId) -> (usize, Vec<AtomId>) {
    let of = |atom: AtomId| variables(&clause.atoms[atom].columns);
    let mut cost = 0;
    let mut order = vec![first];
    let mut bound = index_vec![false; clause.variables];
    loop {
        bind(&mut bound, of(order[order.len() - 1]));
        let known = closure(clause, bound.clone());
        let count = |atom, bound: &Bound| of(atom).into_iter().filter(|&variable| bound[variable]).count();
        // A test comes first, then an atom that is tied to what is known, then one with few columns.
        let rank = |&atom: &AtomId| {
            let all = of(atom).len();
            let tied = count(atom, &known);
            (
                count(atom, &bound) < all,
                tied < all,
                tied == 0,
                if tied == 0 { all } else { usize::MAX - tied },
            )
        };
        let Some(next) = clause.positive().indices().filter(|atom| !order.contains(atom)).min_by_key(rank)
        else {
            return (cost, order);
        };
        if count(next, &known) == 0 {
            cost += of(next).len().pow(2);
        }
        order.push(next);
    }
}
