//! Orders the parts of a clause into a [`JoinPlan`].
//!
//! Whatever gives at most one result is done as soon as it can be. Among look-ups that may give
//! many, the plan keeps a choice, which the join makes from the sizes that it finds. Goals that bind
//! nothing that is wanted or used elsewhere are an existence test, which has at most one result too.

use super::clause::{Bound, Clause, Constraint, Pattern, Role, variables};
use super::join::{Detour, Goal, JoinPlan, Match, Read, Step, Steps};
use super::layout::Layout;
use crate::base::{AtomId, Value, VariableId, index_vec};
use crate::store::{IndexKey, Path};
use chartlog_rules::syntax::Comparison;
use std::cell::OnceCell;
use std::cmp::Reverse;

/// How many choices may lie on one path, and how many ways each may go.
const CHOICES: usize = 3;
const WAYS: usize = 3;

#[derive(Clone)]
pub struct Planner<'a> {
    layout: &'a Layout,
    clause: &'a Clause,
    bound: Bound,
    pub goals: Vec<Goal>,
    /// The variables whose values matter, if not all do.
    pub wanted: Option<Vec<VariableId>>,
    once: bool,
    /// Whether it may run a sum backwards.
    inverts: bool,
}

impl Detour {
    /// After a step that ran backwards, the rest of the join without such steps, if that can be planned. After
    /// another, the search for one match of the other goals; none if they bind a result that was too large.
    pub fn steps(&self, layout: &Layout, clause: &Clause) -> Option<&Steps> {
        let plan = || {
            let bound = self.bound.clone();
            let goals = self.goals.clone();
            let wanted = self.wanted.clone();
            let mut planner =
                Planner { layout, clause, bound, goals, wanted, once: self.once, inverts: false };
            if !self.is_backwards {
                planner.goals.retain(|&goal| goal != Goal::Constraint(self.constraint));
                let Constraint::Apply(function, _, result) = &clause.constraints[self.constraint] else {
                    return None;
                };
                planner.wanted = Some(variables([result]));
                if !function.is_test() && planner.clone().steps(Vec::new(), CHOICES).is_some() {
                    return None;
                }
                planner.wanted = None;
                planner.once = true;
            }
            planner.steps(Vec::new(), CHOICES)
        };
        self.steps.get_or_init(plan).as_ref()
    }
}

impl<'a> Planner<'a> {
    /// A planner whose goals are the whole clause.
    pub fn new(layout: &'a Layout, clause: &'a Clause) -> Self {
        let bound = index_vec![false; clause.variables];
        let mut planner =
            Self { layout, clause, bound, goals: Vec::new(), wanted: None, once: false, inverts: true };
        planner.goals = clause.positive().indices().flat_map(|atom| planner.goals_of(atom)).collect();
        let negated = clause.atoms.indices().filter(|&atom| clause.role(atom) == Role::Negation);
        planner.goals.extend(negated.map(Goal::Negation));
        planner.goals.extend((0..clause.constraints.len()).map(Goal::Constraint));
        planner
    }

    /// The variables that a goal reads or binds.
    pub fn variables(&self, goal: Goal) -> Vec<VariableId> {
        let atoms = &self.clause.atoms;
        match goal {
            Goal::Table(atom) | Goal::Negation(atom) => variables(&atoms[atom].columns),
            Goal::Cell(atom) => variables(&self.layout.key(&atoms[atom])),
            Goal::Entry(atom) => variables(&self.layout.rest(&atoms[atom])),
            Goal::Constraint(at) => variables(self.clause.constraints[at].patterns()),
        }
    }

    /// Plans the goals, starting from values for `entry`. Gives `None` if they leave a wanted
    /// variable unbound. Constraints that they leave without inputs are dropped.
    pub fn plan(mut self, entry: &[Pattern]) -> Option<JoinPlan> {
        let entry = self.matches(entry);
        Some(JoinPlan { entry, steps: self.steps(Vec::new(), 0)? })
    }

    /// The same, but before it looks for any cell it makes sure that the rows wanted there are known at all.
    pub fn plan_screened(mut self, entry: &[Pattern]) -> Option<JoinPlan> {
        let entry = self.matches(entry);
        let rows = self
            .goals
            .iter()
            .filter(|goal| matches!(goal, Goal::Entry(_)))
            .filter_map(|&goal| self.columns(goal));
        let known = rows.filter(|(_, columns)| columns.iter().all(|column| column.is_bound(&self.bound)));
        let screens = known.map(|(read, columns)| Step::Slot { read, columns }).collect();
        Some(JoinPlan { entry, steps: self.steps(screens, 0)? })
    }

    /// From a row of a condition, the rows that agree with it in all that the rest of the clause uses.
    /// There is no such plan if that is every variable.
    pub fn plan_witnesses(mut self, atom: AtomId) -> Option<JoinPlan> {
        let own = Goal::Table(atom);
        let others = self.goals.iter().filter(|&&goal| goal != own).flat_map(|&goal| self.variables(goal));
        let used: Vec<VariableId> = others.chain(variables(&self.clause.head.columns)).collect();
        let entry = self.matches(&self.clause.atoms[atom].columns);
        let mut private = self.variables(own);
        private.retain(|variable| !used.contains(variable));
        if private.is_empty() || self.clause.role(atom) != Role::Condition {
            return None;
        }
        for variable in private {
            self.bound[variable] = false;
        }
        let steps = Steps { steps: vec![self.many(own)], ..Steps::default() };
        Some(JoinPlan { entry, steps })
    }

    /// The goals that are tied to `first` by variables that are not bound, with those variables.
    fn component(&self, first: Goal) -> (Vec<Goal>, Vec<VariableId>) {
        let mut members = Vec::new();
        let mut free = Vec::new();
        let mut pending = vec![first];
        while let Some(goal) = pending.pop() {
            members.push(goal);
            free.extend(self.variables(goal).into_iter().filter(|&variable| !self.bound[variable]));
            for &other in &self.goals {
                let is_tied = matches!((goal, other), (Goal::Cell(a), Goal::Entry(b)) | (Goal::Entry(a), Goal::Cell(b)) if a == b)
                    || self.variables(other).iter().any(|variable| free.contains(variable));
                if is_tied && !members.contains(&other) && !pending.contains(&other) {
                    pending.push(other);
                }
            }
        }
        (self.goals.iter().copied().filter(|goal| members.contains(goal)).collect(), free)
    }

    /// Takes some goals, but not all, of which only the existence of a match matters.
    fn semi_join(&mut self, depth: usize) -> Option<Step> {
        let wanted = self.wanted.as_ref()?;
        let atoms: Vec<Goal> = self.goals.iter().copied().filter(|goal| goal.is_look_up()).collect();
        // Whether a function that fails is an error depends on the rest of the clause.
        let may_fail = |goal: &Goal| matches!(*goal, Goal::Constraint(at) if matches!(self.clause.constraints[at], Constraint::Apply(..)));
        let (goals, _) = atoms.iter().map(|&goal| self.component(goal)).find(|(goals, free)| {
            !free.iter().any(|variable| wanted.contains(variable))
                && !atoms.iter().all(|atom| goals.contains(atom))
                && !goals.iter().any(may_fail)
        })?;
        self.goals.retain(|goal| !goals.contains(goal));
        Self { goals, wanted: None, once: true, ..self.clone() }.steps(Vec::new(), depth).map(Step::Exists)
    }

    fn goals_of(&self, atom: AtomId) -> Vec<Goal> {
        match self.layout.location(&self.clause.atoms[atom]) {
            Some(_) => vec![Goal::Cell(atom), Goal::Entry(atom)],
            None => vec![Goal::Table(atom)],
        }
    }

    fn has_wanted(&self) -> Option<bool> {
        self.wanted.as_ref().map(|wanted| wanted.iter().all(|&variable| self.bound[variable]))
    }

    fn steps(mut self, mut steps: Vec<Step>, depth: usize) -> Option<Steps> {
        loop {
            while let Some(step) = self.single().or_else(|| self.semi_join(depth)) {
                steps.push(step);
            }
            let mut ways = self.ways();
            if ways.is_empty() {
                if self.has_wanted() == Some(false) {
                    return None;
                }
                return Some(Steps { steps, choices: Vec::new(), once: self.once });
            }
            if !self.once && self.has_wanted() == Some(true) {
                self.once = true;
                steps.push(Step::Once);
            }
            ways.truncate(if depth < CHOICES { WAYS } else { 1 });
            if let [way] = ways[..] {
                steps.push(self.many(way));
                continue;
            }
            let choices = ways.into_iter().map(|way| {
                let mut planner = self.clone();
                let first = planner.many(way);
                planner.steps(vec![first], depth + 1)
            });
            return Some(Steps { steps, choices: choices.collect::<Option<_>>()?, once: self.once });
        }
    }

    /// Takes the first goal that can now give at most one result.
    fn single(&mut self) -> Option<Step> {
        let (at, step) = (0..self.goals.len()).find_map(|at| Some((at, self.try_single(self.goals[at])?)))?;
        self.goals.remove(at);
        Some(step)
    }

    fn try_single(&mut self, goal: Goal) -> Option<Step> {
        if let Goal::Constraint(at) = goal {
            return self.constraint(at);
        }
        let is_wild = |variable: VariableId| {
            matches!(goal, Goal::Negation(_)) && self.clause.wildcards.contains(&variable)
        };
        if !self.is_open(goal)
            || !self.variables(goal).into_iter().all(|variable| self.bound[variable] || is_wild(variable))
        {
            return None;
        }
        let (read, columns) = self.columns(goal)?;
        Some(match goal {
            Goal::Table(_) => Step::Row { read, columns },
            Goal::Cell(_) => Step::Cell { read, key: columns },
            Goal::Entry(_) => Step::Entry { read, columns },
            _ => {
                let mut inner =
                    Self { goals: self.goals_of(read.atom), wanted: None, once: true, ..self.clone() };
                for &variable in &self.clause.wildcards {
                    inner.bound[variable] = false;
                }
                Step::Absent(inner.steps(Vec::new(), CHOICES)?)
            }
        })
    }

    fn constraint(&mut self, at: usize) -> Option<Step> {
        let constraint = &self.clause.constraints[at];
        let inverts = self.inverts;
        let known: Vec<bool> =
            constraint.patterns().iter().map(|pattern| pattern.is_bound(&self.bound)).collect();
        let mut apply = |function, arguments: &[&Pattern], into, is_backwards| {
            let arguments = arguments.iter().copied().cloned().collect();
            let Self { bound, goals, wanted, once, .. } = self.clone();
            let detour =
                Detour { is_backwards, constraint: at, bound, goals, wanted, once, steps: OnceCell::new() };
            Some(Step::Apply { function, arguments, into: self.matcher(into), detour: detour.into() })
        };
        match (constraint, &known[..]) {
            (Constraint::Apply(function, arguments, result), [inputs @ .., _])
                if !inputs.contains(&false) =>
            {
                apply(*function, &arguments.iter().collect::<Vec<_>>(), result, false)
            }
            // Sums and differences can be run backwards, which spares a scan when a head is known.
            (Constraint::Apply(function, sides, result), &[first, second, true])
                if inverts && first != second =>
            {
                let [sum, difference] = function.sum_and_difference()?;
                if *function == sum {
                    apply(
                        difference,
                        &[result, &sides[usize::from(second)]],
                        &sides[usize::from(first)],
                        true,
                    )
                } else if second {
                    apply(sum, &[result, &sides[1]], &sides[0], true)
                } else {
                    None
                }
            }
            (Constraint::Compare(Comparison::Equal, left, right), &[first, second]) if first || second => {
                // Taking a term apart is cheaper than building one.
                let forwards = first && (!second || matches!(left, Pattern::Variable(_)));
                let (value, into) = if forwards { (left, right) } else { (right, left) };
                Some(Step::Unify { value: value.clone(), into: self.matcher(into) })
            }
            (Constraint::Compare(comparison, left, right), [true, true]) => {
                Some(Step::Compare(*comparison, left.clone(), right.clone()))
            }
            _ => None,
        }
    }

    /// A row is looked for only once its cell is found.
    fn is_open(&self, goal: Goal) -> bool {
        !matches!(goal, Goal::Entry(atom) if self.goals.contains(&Goal::Cell(atom)))
    }

    fn columns(&self, goal: Goal) -> Option<(Read, Vec<Pattern>)> {
        let (Goal::Table(at) | Goal::Cell(at) | Goal::Entry(at) | Goal::Negation(at)) = goal else {
            return None;
        };
        let atom = &self.clause.atoms[at];
        let columns = if goal == Goal::Entry(at) { self.layout.rest(atom) } else { self.layout.key(atom) };
        Some((Read { atom: at, relation: atom.relation }, columns))
    }

    /// The look-ups worth trying next, likeliest to be small first.
    fn ways(&self) -> Vec<Goal> {
        let goals = self.goals.iter().filter(|goal| goal.is_look_up());
        let mut ways: Vec<_> = (goals.filter(|&&goal| self.is_open(goal)))
            .map(|&goal| {
                let variables = self.variables(goal);
                let joined = variables.iter().filter(|&&variable| self.bound[variable]).count();
                (goal, joined + usize::from(matches!(goal, Goal::Entry(_))), variables.len())
            })
            .collect();
        if ways.iter().any(|&(_, joined, _)| joined > 0) {
            // A relation of one column is often a single fact, such as the start symbol.
            ways.retain(|&(_, joined, variables)| joined > 0 || variables == 1);
        }
        ways.sort_by_key(|&(_, joined, variables)| (Reverse(joined), variables));
        ways.into_iter().map(|(goal, ..)| goal).collect()
    }

    fn many(&mut self, goal: Goal) -> Step {
        self.goals.retain(|&other| other != goal);
        let (read, columns) = self.columns(goal).expect("a way is an atom");
        let known = columns.iter().cloned().enumerate().filter(|(_, column)| column.is_bound(&self.bound));
        match goal {
            Goal::Cell(_) => Step::Cells { read, known: known.collect(), key: self.matches(&columns) },
            Goal::Entry(_) => {
                let section = known.take(1).find(|&(column, _)| column == 0).map(|(_, pattern)| pattern);
                Step::Entries { read, section, columns: self.matches(&columns) }
            }
            _ => {
                let mut paths = Vec::new();
                for (column, pattern) in columns.iter().enumerate() {
                    self.known_paths(pattern, Path { column, steps: Vec::new() }, &mut paths);
                }
                let (paths, known): (Vec<_>, Vec<_>) = paths.into_iter().unzip();
                let index = (!paths.is_empty()).then(|| (IndexKey::new(paths), known));
                Step::Rows { read, index, columns: self.matches(&columns) }
            }
        }
    }

    /// The largest parts of a pattern whose values are known.
    fn known_paths(&self, pattern: &Pattern, path: Path, paths: &mut Vec<(Path, Pattern)>) {
        if pattern.is_bound(&self.bound) {
            paths.push((path, pattern.clone()));
        } else if let Pattern::Compound(functor, parts) = pattern {
            for (at, part) in parts.iter().enumerate() {
                let steps: Vec<(Value, usize)> = path.steps.iter().copied().chain([(*functor, at)]).collect();
                self.known_paths(part, Path { steps, ..path }, paths);
            }
        }
    }

    fn matches(&mut self, patterns: &[Pattern]) -> Vec<Match> {
        patterns.iter().map(|pattern| self.matcher(pattern)).collect()
    }

    fn matcher(&mut self, pattern: &Pattern) -> Match {
        match *pattern {
            Pattern::Variable(variable) if std::mem::replace(&mut self.bound[variable], true) => {
                Match::Check(variable)
            }
            Pattern::Variable(variable) => Match::Bind(variable),
            Pattern::Constant(value) => Match::Constant(value),
            Pattern::Compound(functor, ref parts) => Match::Compound(functor, self.matches(parts)),
        }
    }
}
