//! Puts together the program that a lens runs.

use chartlog_engine::Demand;
use chartlog_rules::{Diagnostic, Program, Source, outside_name};

/// The weight of the whole input, which has no columns.
pub(crate) const ACCEPTED: &str = "input_accepted";

const INPUT: &str = include_str!("../../algorithms/input.rules");

/// What comes before the names of the default algorithm when it runs beside another.
const BESIDE: &str = "default_";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The weight of the whole input, and its derivations.
    Whole,
    /// The same by the default algorithm, for one whose products are not in the order of a tree.
    WholeByDefault,
    /// The same for an input that ends in a loop, where an algorithm that defines `draft` cannot be exact.
    Drafts,
    /// At every position: `sentence`, `prefix` and `next`.
    Prefixes,
    /// `sentence`, and a `prefix` that is only true or false, which spares its weights.
    Viability,
    /// The derivations of the whole input, and the `witness` of each constituent.
    Forest,
    /// The `inside` and the `product` with the outside weight of each useful constituent.
    Marginals,
    /// The `outside` weight of each rule.
    RuleUses,
}

/// A program, with what is wanted of it: each demand has the name that the lens's user knows it by.
pub(super) struct Recipe {
    pub program: Program,
    pub demands: Vec<(&'static str, String, Demand)>,
    pub every_constituent: bool,
}

pub(super) struct Programs {
    pub chosen: Option<Program>,
    pub default: Program,
}

impl Programs {
    pub fn build(&self, purpose: Purpose) -> Result<Recipe, Diagnostic> {
        let chosen = self.chosen.as_ref().unwrap_or(&self.default);
        let mut demands = vec![("whole", ACCEPTED.to_owned(), Demand::Watched)];
        let every_constituent = matches!(purpose, Purpose::Forest | Purpose::Marginals);
        let is_lacking =
            purpose == Purpose::WholeByDefault || (every_constituent && !offers(chosen, "constituent", 2));
        let algorithm = if is_lacking { &self.default } else { chosen };
        let mut program = match purpose {
            Purpose::Prefixes | Purpose::Viability => {
                return self.streaming(chosen, purpose == Purpose::Prefixes);
            }
            Purpose::Whole | Purpose::WholeByDefault => with_input(algorithm)?,
            Purpose::Drafts => {
                self.default.extended(&Source::new("input", INPUT.replace("goal(", "draft(")))?
            }
            Purpose::Forest => {
                let (program, witness) = with_input(algorithm)?.with_witnesses("constituent")?;
                demands.push(("witness", witness.to_string(), Demand::Stored));
                program
            }
            Purpose::Marginals => {
                let (program, [inside, product]) =
                    with_input(algorithm)?.with_outside(ACCEPTED)?.with_marginals("constituent")?;
                demands.extend([
                    ("inside", inside.to_string(), Demand::Stored),
                    ("product", product.to_string(), Demand::Stored),
                ]);
                program
            }
            Purpose::RuleUses => {
                demands.push(("outside", outside_name("rule").to_string(), Demand::Stored));
                with_input(algorithm)?.with_outside(ACCEPTED)?
            }
        };
        if purpose != Purpose::Drafts && offers(&program, "answer", 2) {
            let rule = "input_answer(Category) if answer(J, Category), input_ending(J).";
            program = program.extended(&Source::new("input", rule))?;
            demands.push(("answer", "input_answer".to_owned(), Demand::Stored));
        }
        Ok(Recipe { program, demands, every_constituent })
    }

    pub fn for_completions(&self) -> &'static [Purpose] {
        if offers(&self.default, "draft", 1) {
            &[Purpose::Drafts]
        } else {
            &[Purpose::Whole, Purpose::WholeByDefault]
        }
    }

    /// The default algorithm runs beside the chosen one, for what that does not define.
    fn streaming(&self, chosen: &Program, weighted: bool) -> Result<Recipe, Diagnostic> {
        let name = |relation: &str, arity: usize| match offers(chosen, relation, arity) {
            true => relation.to_owned(),
            false => format!("{BESIDE}{relation}"),
        };
        let (prefix, next, total) = (name("prefix", 1), name("next", 2), name("total", 1));
        let mut program = match prefix.starts_with(BESIDE) || next.starts_with(BESIDE) {
            true => with_input(&chosen.beside(&self.default, BESIDE)?)?,
            false => with_input(chosen)?,
        };
        let mut demands = vec![("sentence", "goal".to_owned(), Demand::Watched)];
        if weighted {
            let has_total =
                program.relation(&total).is_some() && total.starts_with(BESIDE) == next.starts_with(BESIDE);
            demands.extend(has_total.then_some(("total", total, Demand::Stored)));
            demands.extend([("prefix", prefix, Demand::Watched), ("next", next, Demand::View(1))]);
        } else {
            program = program.extended(&Source::new("input", format!("input_viable(J) if {prefix}(J).")))?;
            demands.push(("prefix", "input_viable".to_owned(), Demand::Watched));
        }
        Ok(Recipe { program, demands, every_constituent: false })
    }
}

/// Apart from `prefix`, a relation has its special meaning only if it is declared an output.
fn offers(program: &Program, name: &str, arity: usize) -> bool {
    program
        .relation(name)
        .is_some_and(|relation| relation.arity == arity && (relation.output || name == "prefix"))
}

fn with_input(algorithm: &Program) -> Result<Program, Diagnostic> {
    algorithm.extended(&Source::new("input", INPUT))
}
