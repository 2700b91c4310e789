//! A plan for people to read, as `--plan` prints it.

use super::circuit::{Circuit, NodeId, Operator, Route, Side, circuit, invariant_columns};
use super::join::{Step, Steps};
use super::kernel::Kernel;
use super::kinds::{Plan, PlanKind};
use super::layout::{Group, Stratum};
use super::setup::Setup;
use crate::base::{AtomId, ClauseId, Fault, RelationId, Terms};
use chartlog_rules::Program;

/// How a program would run, on the dataflow runtime if that is wanted and the semiring allows it.
pub fn describe(setup: &Setup, wants_dataflow: bool) -> Result<String, Fault> {
    let mut terms = Terms::new(setup.limits.term_size);
    let plan = Plan::new(setup, &mut terms, true)?;
    let is_dataflow = wants_dataflow && setup.algebra.can_travel();
    let mut text = Text { plan: &plan, program: &setup.program, lines: Vec::new() };
    text.line(0, format!("runtime: {}", if is_dataflow { "dataflow" } else { "embedded" }));
    if wants_dataflow && !is_dataflow {
        text.line(
            0,
            "this semiring's weights cannot travel between workers, so each input stays on one".to_owned(),
        );
    }
    for side in [Side::Shared, Side::Local] {
        let circuit = is_dataflow.then(|| circuit(&plan, &mut terms, side, &[]));
        for stratum in plan.strata.iter().filter(|stratum| stratum.shared == (side == Side::Shared)) {
            text.stratum(stratum, circuit.as_ref());
        }
    }
    for group in &plan.groups {
        text.group(group, is_dataflow);
    }
    let copied = [Side::Shared, Side::Local].map(|side| plan.copied_tables(side)).concat();
    if is_dataflow && !copied.is_empty() {
        text.line(0, format!("\ncopied to every worker: {}", text.names(&copied)));
    }
    Ok(text.lines.join("\n"))
}

struct Text<'a> {
    plan: &'a Plan,
    program: &'a Program,
    lines: Vec<String>,
}

impl Text<'_> {
    fn line(&mut self, depth: usize, line: String) {
        self.lines.push("  ".repeat(depth) + &line);
    }

    fn name(&self, relation: RelationId) -> &str {
        &self.plan.relations[relation].name
    }

    fn names(&self, relations: &[RelationId]) -> String {
        relations.iter().map(|&id| self.name(id)).collect::<Vec<_>>().join(", ")
    }

    fn atom(&self, clause: ClauseId, atom: AtomId) -> &str {
        self.name(self.plan.clauses[clause].atoms[atom].relation)
    }

    /// Names a clause by its place and its head.
    fn clause(&mut self, id: ClauseId) {
        let clause = &self.plan.clauses[id];
        let place = clause
            .rule
            .map(|rule| &self.program.rules()[rule.index()])
            .and_then(|rule| rule.error("").position());
        let place =
            place.map_or_else(|| "the facts given".to_owned(), |place| format!("the rule at {place}"));
        self.line(1, format!("{}, by {place}", self.name(clause.head.relation)));
    }

    fn stratum(&mut self, stratum: &Stratum, circuit: Option<&Circuit>) {
        let plan = self.plan;
        let recursion = &stratum.recursion;
        let is_weighted = recursion.relations.iter().any(|&id| plan.relations[id].weighted);
        let traits = [
            (!recursion.readers.is_empty(), ", recursive"),
            (is_weighted, ", weighted"),
            (!stratum.shared, ", for each input"),
        ];
        let traits: String = traits.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text).collect();
        let number = plan.relations[recursion.relations[0]].stratum;
        self.line(0, format!("\nstratum {number}: {} (tables{traits})", self.names(&recursion.relations)));
        for &id in &stratum.clauses {
            self.clause(id);
            if let Some(aggregation) = stratum.aggregation {
                self.line(
                    2,
                    format!(
                        "the {} of each group of {}",
                        aggregation.aggregator.name(),
                        self.name(aggregation.input)
                    ),
                );
            } else if let Some(circuit) = circuit {
                circuit
                    .ends
                    .iter()
                    .filter(|(clause, _)| *clause == id)
                    .for_each(|&(_, node)| self.operators(circuit, node, 2));
            } else if recursion.readers_in(id).next().is_none() {
                self.line(2, self.steps(&plan.join(id, PlanKind::Whole).steps));
            } else {
                for reader in recursion.readers_in(id) {
                    let steps = self.steps(&plan.join(id, PlanKind::Forward(reader.atom)).steps);
                    self.line(2, format!("from new rows of {}: {steps}", self.name(reader.relation)));
                }
            }
        }
        if circuit.is_some() {
            self.line(
                1,
                format!(
                    "then {}, exchanged by row",
                    if is_weighted { "reduce to sums" } else { "reduce to distinct rows" }
                ),
            );
        }
        if circuit.is_some() && is_weighted && !recursion.readers.is_empty() {
            self.solver(stratum);
        }
    }

    fn solver(&mut self, stratum: &Stratum) {
        let relations = &stratum.recursion.relations;
        let first = relations.iter().position(|&id| self.plan.relations[id].weighted).unwrap_or(0);
        let columns: Vec<usize> =
            invariant_columns(self.plan, stratum).iter().map(|columns| columns[first]).collect();
        let part = if columns.is_empty() {
            String::new()
        } else {
            format!(" that agree in {} of {}", listed(&columns), self.name(relations[first]))
        };
        let when = if self.plan.algebra.picks_best() {
            ", and only if some weight makes a derivation better"
        } else {
            ""
        };
        self.line(1, format!("stays on one worker: the equations for the weights of all rows{part}{when}"));
    }

    fn group(&mut self, group: &Group, is_dataflow: bool) {
        let kind = if group.view { "cells, computed when asked for" } else { "cells" };
        self.line(0, format!("\nstratum {}: {} ({kind})", group.stratum, self.names(&group.relations)));
        for &id in group.relations.iter().flat_map(|&relation| &self.plan.relations[relation].clauses) {
            self.clause(id);
            match self.plan.kernel_or_reason(id, None) {
                Ok(kernel) => {
                    self.line(2, format!("kernel: {}", self.kernel(id, kernel)));
                    self.line(2, format!("its cells: {}", self.steps(&kernel.keys.steps)));
                }
                Err(reason) => {
                    self.line(2, format!("no kernel: {reason}"));
                    self.line(2, self.steps(&self.plan.join(id, PlanKind::Cell).steps));
                }
            }
        }
        if is_dataflow && group.view {
            self.line(
                1,
                "stays on one worker: the cell, and the tables of its input that it reads".to_owned(),
            );
        } else if is_dataflow {
            self.line(
                1,
                "each cell is computed by one worker, at the time of its order, and sent to all".to_owned(),
            );
        }
    }

    fn kernel(&self, id: ClauseId, kernel: &Kernel) -> String {
        let selector =
            kernel.selector.map(|atom| format!(", where {} has their first column", self.atom(id, atom)));
        let probes: String =
            kernel.probes.iter().map(|&atom| format!(", and probes {}", self.atom(id, atom))).collect();
        format!("walks the rows of {}{}{probes}", self.atom(id, kernel.driver), selector.unwrap_or_default())
    }

    fn steps(&self, steps: &Steps) -> String {
        let mut parts: Vec<String> = steps.steps.iter().filter_map(|step| self.step(step)).collect();
        if !steps.choices.is_empty() {
            let choices: Vec<String> =
                steps.choices.iter().map(|choice| format!("[{}]", self.steps(choice))).collect();
            parts.push(format!("whichever starts smaller of {}", choices.join(" and ")));
        }
        if parts.is_empty() { "no look-up".to_owned() } else { parts.join(", ") }
    }

    fn step(&self, step: &Step) -> Option<String> {
        Some(match step {
            Step::Row { read, .. } | Step::Entry { read, .. } => {
                format!("look up {}", self.name(read.relation))
            }
            Step::Rows { read, index: Some((key, _)), .. } => {
                format!("{} by an index on {}", self.name(read.relation), listed(&key.columns()))
            }
            Step::Rows { read, .. } | Step::Entries { read, section: None, .. } => {
                format!("scan {}", self.name(read.relation))
            }
            Step::Entries { read, .. } => {
                format!("{} by its first column outside the key", self.name(read.relation))
            }
            Step::Cell { read, .. } => format!("find the cell of {}", self.name(read.relation)),
            Step::Cells { read, known, .. } => {
                let known: Vec<usize> = known.iter().map(|&(column, _)| column).collect();
                let by = if known.is_empty() {
                    String::new()
                } else {
                    format!(" by {} of the key", listed(&known))
                };
                format!("the cells of {}{by}", self.name(read.relation))
            }
            Step::Absent(steps) => format!("unless [{}]", self.steps(steps)),
            Step::Exists(steps) => format!("if any [{}]", self.steps(steps)),
            _ => return None,
        })
    }

    /// A node of a rule, with those that it reads below it.
    fn operators(&mut self, circuit: &Circuit, id: NodeId, depth: usize) {
        let node = &circuit.nodes[id];
        if let Some(&(_, relation)) = circuit.tables.iter().find(|(table, _)| *table == id) {
            return self.line(depth, self.name(relation).to_owned());
        }
        let key = node.operator.inputs().first().map_or(0, |&input| circuit.nodes[input].key);
        let route = match node.routes[1] {
            Route::Everywhere => "with the second side sent to every worker".to_owned(),
            _ => format!("exchanged by a key of {key} column{}", if key == 1 { "" } else { "s" }),
        };
        self.line(
            depth,
            match node.operator {
                Operator::Join(..) => format!("join, {route}"),
                Operator::Antijoin(_) => format!("antijoin, {route}"),
                Operator::Distinct(_) => format!("distinct, {route}"),
                Operator::Sum(_) => format!("sum, {route}"),
                Operator::Spaces => "one row for each input".to_owned(),
                Operator::Union(_) => "union".to_owned(),
                _ => "map".to_owned(),
            },
        );
        for &input in node.operator.inputs() {
            self.operators(circuit, input, depth + 1);
        }
    }
}

/// Columns, counted from 1.
fn listed(columns: &[usize]) -> String {
    let numbers: Vec<String> = columns.iter().map(|column| (column + 1).to_string()).collect();
    format!("column{} {}", if columns.len() == 1 { "" } else { "s" }, numbers.join(" and "))
}
