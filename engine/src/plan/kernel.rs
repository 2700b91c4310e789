//! Finds the clauses that a kernel can run.
//!
//! Such a clause falls into two parts with no variable in common. One joins keys, and so picks a
//! cell for each atom. In the other, a row of one atom, the *driver*, and the shared tables
//! together fix a row of the head and of each other atom, a *probe*. That second part is the same
//! for every cell, so it is worked out once for each row of the driver and remembered.
//!
//! A condition that only asks whether a cell has some row, such as `if span(I, J, _)`, is in the first part.

use super::clause::{Clause, Pattern, Role, variables};
use super::join::{Goal, JoinPlan};
use super::layout::Layout;
use super::planner::Planner;
use crate::base::{AtomId, VariableId};
use std::cmp::Reverse;

/// The most probes that are looked up for each row.
pub const PROBES: usize = 2;

pub struct Kernel {
    /// From a key of the head to a cell for each atom.
    pub keys: JoinPlan,
    /// From a row of the driver to rows of the head and the probes.
    pub rows: JoinPlan,
    pub driver: AtomId,
    pub probes: Vec<AtomId>,
    /// A probe that reads only the driver's first column, and so is looked up once for each section.
    pub selector: Option<AtomId>,
    /// Whether the head has no weight and is the driver's first column, so that one row of each
    /// section is enough.
    pub one_per_section: bool,
    /// The tables whose weights are factors.
    pub tables: Vec<AtomId>,
    /// Whether a transition has a weight, from those or from the number before the rule.
    pub has_coefficients: bool,
    /// If a condition may hold in many ways: the variables that tell the matches of `keys` apart, and of `rows`.
    pub distinct_keys: Option<Vec<VariableId>>,
    pub distinct_rows: Option<Vec<VariableId>>,
    /// If its transitions can be a matrix: for each probe, whether the head determines its row.
    pub by_head: Option<Vec<bool>>,
}

impl Kernel {
    /// `fixed` is the driver, if there is no choice. An error says why the clause has no kernel.
    pub fn new(layout: &Layout, clause: &Clause, fixed: Option<AtomId>) -> Result<Self, &'static str> {
        let is_cell = |atom: &AtomId| layout.location(&clause.atoms[*atom]).is_some();
        if clause.negated().iter().any(|atom| layout.location(atom).is_some()) {
            return Err("it negates a relation that has a key");
        }
        let tests = existence_tests(layout, clause, fixed);
        let cells: Vec<AtomId> =
            clause.positive().indices().filter(|atom| is_cell(atom) && !tests.contains(atom)).collect();
        let determined = clause.determined();
        let repeats = clause.weighted && clause.distinct.is_some();
        let mut in_cells = cells.iter().flat_map(|&atom| &clause.atoms[atom].columns);
        if repeats && !in_cells.all(|column| column.is_bound(&determined)) {
            return Err("a condition may hold in several ways");
        }
        let rest = |atom: AtomId| layout.rest(&clause.atoms[atom]);
        let head = layout.rest(&clause.head);
        let in_rows =
            variables(cells.iter().flat_map(|&atom| rest(atom)).collect::<Vec<_>>().iter().chain(&head));
        let (mut keys, mut rows) =
            split(layout, clause, &tests, &in_rows).ok_or("a variable ties a key to the other columns")?;
        let is_factor = |goal: &Goal| matches!(*goal, Goal::Table(atom) if clause.role(atom) == Role::Factor);
        if keys.goals.iter().any(is_factor) {
            return Err("a table with weights is joined with the keys");
        }
        keys.goals.retain(|goal| !matches!(*goal, Goal::Cell(atom) if clause.atoms[atom].in_own_cell));
        let factors = rows.goals.iter().filter(|goal| is_factor(goal)).flat_map(|&goal| rows.variables(goal));
        rows.wanted = Some(factors.chain(in_rows).collect());
        if repeats || !tests.is_empty() {
            let picked: Vec<Pattern> =
                cells.iter().flat_map(|&atom| layout.key(&clause.atoms[atom])).collect();
            keys.wanted = Some(variables(&picked));
        }
        let [distinct_keys, distinct_rows] =
            [&keys, &rows].map(|part| part.wanted.clone().filter(|_| repeats));

        // A wider row says more about the others. After that the author's order is the best guess,
        // in which a rule that was turned around has its former head last.
        let mut drivers: Vec<AtomId> = fixed.map_or_else(|| cells.clone(), |atom| vec![atom]);
        drivers.sort_by_key(|&atom| {
            (
                Reverse(rest(atom).len()),
                clause.atoms[atom].offset < clause.head.offset,
                clause.atoms[atom].offset,
            )
        });
        let (driver, rows) = drivers
            .into_iter()
            .find_map(|atom| Some((atom, rows.clone().plan(&rest(atom))?)))
            .ok_or("no row of one cell fixes all the other rows")?;

        let columns = rest(driver);
        let is_section = |other: &[Pattern]| fixed.is_none() && columns.len() > 1 && *other == columns[..1];
        let selector = cells.iter().copied().find(|&atom| is_section(&rest(atom)));
        let probes: Vec<AtomId> =
            cells.iter().copied().filter(|&atom| atom != driver && Some(atom) != selector).collect();
        let tables: Vec<AtomId> =
            clause.body().indices().filter(|atom| clause.weighted && !is_cell(atom)).collect();
        let in_head = variables(&head);
        let is_determined =
            |&atom: &AtomId| variables(&rest(atom)).iter().all(|variable| in_head.contains(variable));
        let has_coefficients = !tables.is_empty() || (clause.weighted && clause.weight.is_some());
        let is_matrix = fixed.is_none() && selector.is_none() && has_coefficients;
        let by_head = is_matrix.then(|| probes.iter().map(is_determined).collect());
        let keys = keys.plan(&layout.key(&clause.head)).ok_or("its keys cannot be joined alone")?;
        let one_per_section = !clause.weighted && is_section(&head);
        if probes.len() > PROBES {
            return Err("it reads too many cells");
        }
        Ok(Self {
            keys,
            rows,
            driver,
            probes,
            selector,
            one_per_section,
            tables,
            has_coefficients,
            distinct_keys,
            distinct_rows,
            by_head,
        })
    }
}

/// The conditions on cells whose rows have variables, none of which is tied to a row of the head or the body.
fn existence_tests(layout: &Layout, clause: &Clause, fixed: Option<AtomId>) -> Vec<AtomId> {
    let planner = Planner::new(layout, clause);
    let rows = clause.body().iter().chain([&clause.head]).chain(fixed.map(|atom| &clause.atoms[atom]));
    let mut tied = variables(&rows.flat_map(|atom| layout.rest(atom)).collect::<Vec<_>>());
    let mut loose: Vec<Goal> =
        planner.goals.iter().copied().filter(|goal| !matches!(goal, Goal::Cell(_))).collect();
    while let Some(at) =
        loose.iter().position(|&goal| planner.variables(goal).iter().any(|it| tied.contains(it)))
    {
        tied.extend(planner.variables(loose.remove(at)));
    }
    let test = |goal| match goal {
        Goal::Entry(atom) if !planner.variables(goal).is_empty() => Some(atom),
        _ => None,
    };
    let tests: Vec<AtomId> = loose.into_iter().filter_map(test).collect();
    let cells = planner.goals.iter().filter(|goal| matches!(goal, Goal::Cell(_))).count();
    // One must be left to drive.
    if tests.len() < cells { tests } else { Vec::new() }
}

/// The goals that keys are tied to, and the others, unless a variable of `in_rows` is so tied.
fn split<'a>(
    layout: &'a Layout,
    clause: &'a Clause,
    tests: &[AtomId],
    in_rows: &[VariableId],
) -> Option<(Planner<'a>, Planner<'a>)> {
    let mut rows = Planner::new(layout, clause);
    rows.goals.retain(|goal| !matches!(goal, Goal::Entry(atom) if !tests.contains(atom)));
    let mut keys = rows.clone();
    keys.goals.clear();
    let mut in_keys = variables(&layout.key(&clause.head));
    loop {
        let is_tied = |&goal: &Goal| match goal {
            Goal::Cell(_) | Goal::Entry(_) => true,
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
