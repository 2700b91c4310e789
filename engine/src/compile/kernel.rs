//! Finds the clauses that a kernel can run.
//!
//! Such a clause falls into two parts with no variable in common. One joins keys, and so picks a
//! cell for each atom. In the other, a row of one atom, the *driver*, and the shared tables
//! together fix a row of the head and of each other atom, a *probe*. That second part is the same
//! for every cell, so it is worked out once for each row of the driver and remembered.

use super::clause::{Pattern, variables};
use super::layout::Layout;
use super::plan::Plan;
use super::planner::{Goal, Planner};
use std::cmp::Reverse;

/// The most probes that are looked up for each row.
pub const PROBES: usize = 2;

pub struct Kernel {
    /// From a key of the head to a cell for each atom.
    pub keys: Plan,
    /// From a row of the driver to rows of the head and the probes.
    pub rows: Plan,
    pub driver: usize,

    pub probes: Vec<usize>,
    /// A probe that reads only the driver's first column, and so is looked up once for each group.
    pub selector: Option<usize>,
    /// Whether the head has no weight and is the driver's first column, so that one row of each
    /// group is enough.
    pub one_per_group: bool,
    /// The tables whose weights are factors.
    pub tables: Vec<usize>,
    /// If its links can be a matrix: for each probe, whether the head determines its row.
    pub by_head: Option<Vec<bool>>,
}

impl Kernel {
    pub fn new(layout: &Layout, id: usize, fixed: Option<usize>) -> Option<Self> {
        let clause = &layout.clauses[id];
        let weighted = layout.relations[clause.head.relation].weighted;
        let is_cell = |atom: &usize| layout.home(&clause.atoms[*atom]).is_some();
        if (weighted && (clause.distinct.is_some() || clause.weight.is_some()))
            || (clause.positive..clause.atoms.len()).any(|atom| is_cell(&atom))
        {
            return None;
        }
        let cells: Vec<usize> = (0..clause.positive).filter(is_cell).collect();
        let rest = |atom: usize| layout.rest(&clause.atoms[atom]);
        let head = layout.rest(&clause.head);
        let in_rows =
            variables(cells.iter().flat_map(|&atom| rest(atom)).collect::<Vec<_>>().iter().chain(&head));
        let (mut keys, mut rows) = split(layout, id, &in_rows)?;
        let is_factor = |goal: &Goal| matches!(*goal, Goal::Table(atom) if weighted && atom < clause.body);
        if keys.goals.iter().any(is_factor) {
            return None;
        }
        keys.goals.retain(|goal| !matches!(*goal, Goal::Cell(atom) if layout.is_own(id, atom)));
        let factors = rows.goals.iter().filter(|goal| is_factor(goal)).flat_map(|&goal| rows.variables(goal));
        rows.wanted = Some(factors.chain(in_rows).collect());

        // A wider row says more about the others. After that the author's order is the best guess,
        // in which a rule that was turned around has its former head last.
        let mut drivers: Vec<usize> = fixed.map_or_else(|| cells.clone(), |atom| vec![atom]);
        drivers.sort_by_key(|&atom| {
            (
                Reverse(rest(atom).len()),
                clause.atoms[atom].offset < clause.head.offset,
                clause.atoms[atom].offset,
            )
        });
        let (driver, rows) =
            drivers.into_iter().find_map(|atom| Some((atom, rows.clone().plan(&rest(atom))?)))?;

        let columns = rest(driver);
        let is_group = |other: &[Pattern]| fixed.is_none() && columns.len() > 1 && *other == columns[..1];
        let selector = cells.iter().copied().find(|&atom| is_group(&rest(atom)));
        let probes: Vec<usize> =
            cells.iter().copied().filter(|&atom| atom != driver && Some(atom) != selector).collect();
        let tables: Vec<usize> = (0..clause.body).filter(|atom| weighted && !is_cell(atom)).collect();
        let in_head = variables(&head);
        let is_determined =
            |&atom: &usize| variables(&rest(atom)).iter().all(|variable| in_head.contains(variable));
        let is_matrix = fixed.is_none() && selector.is_none() && !tables.is_empty();
        let by_head = is_matrix.then(|| probes.iter().map(is_determined).collect());
        let (keys, one_per_group) = (keys.plan(&layout.key(&clause.head))?, !weighted && is_group(&head));
        (probes.len() <= PROBES).then_some(Self {
            keys,
            rows,
            driver,

            probes,
            selector,
            one_per_group,
            tables,
            by_head,
        })
    }
}

/// The goals that keys are tied to, and the others, unless a variable of `in_rows` is so tied.
fn split<'a>(layout: &'a Layout, id: usize, in_rows: &[usize]) -> Option<(Planner<'a>, Planner<'a>)> {
    let clause = &layout.clauses[id];
    let mut rows = Planner::new(layout, clause);
    rows.goals.retain(|goal| !matches!(goal, Goal::Entry(_)));
    let mut keys = rows.clone();
    keys.goals.clear();
    let mut in_keys = variables(&layout.key(&clause.head));
    loop {
        let is_tied = |&goal: &Goal| match goal {
            Goal::Cell(_) => true,
            Goal::Table(atom) | Goal::Negation(atom)
                if !layout.relations[clause.atoms[atom].relation].shared =>
            {
                true
            }
            _ => rows.variables(goal).iter().any(|variable| in_keys.contains(variable)),
        };
        let Some(at) = rows.goals.iter().position(is_tied) else { break };
        in_keys.extend(rows.variables(rows.goals[at]));
        keys.goals.push(rows.goals.remove(at));
    }
    (!in_rows.iter().any(|variable| in_keys.contains(variable))).then_some((keys, rows))
}
