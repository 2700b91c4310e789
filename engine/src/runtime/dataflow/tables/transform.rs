//! Makes the output of a map or a join from a row of values.

use super::record::{Form, Time, Tuple, Update, Updates};
use crate::base::{ClauseId, Halt, Value, Values};
use crate::eval::{Join, Stop, Stores};
use crate::plan::{Node, Output, Plan, Transform, Weighing};
use crate::runtime::dataflow::context::{Context, Shared};
use crate::semiring::Weight;
use crate::store::Chart;
use std::rc::Rc;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Operator;

/// A transform, with what it needs to run.
pub struct Transformer {
    pub plan: Rc<Plan>,
    pub transform: Transform,
    /// How many of the outputs are the key.
    pub key: usize,
    pub clause: Option<ClauseId>,
    /// A matcher reads no relation.
    pub nothing: Chart,
}

impl Transformer {
    #[inline(always)]
    pub fn apply<F: Form>(
        &self,
        context: &mut Context,
        row: &[Value],
        weight: Weight,
        (time, difference): (Time, i64),
        output: &mut Vec<Update<F>>,
    ) {
        let Transform { guard, matcher, outputs, weighing, factor, lead } = &self.transform;
        if guard.is_some_and(|(column, value)| row[column] != value) {
            return;
        }
        let weight = match weighing {
            Weighing::Drop => factor.clone(),
            Weighing::Cap if self.plan.algebra.is_gain(&weight) => Weight::One,
            Weighing::Keep | Weighing::Cap => self.plan.algebra.times(factor.clone(), weight),
            Weighing::OnlyGains if self.plan.algebra.is_gain(&weight) => Weight::One,
            Weighing::OnlyGains => return,
        };
        let mut values = Values::new();
        if matcher.is_none() {
            for output in outputs {
                values.push(given(output, row));
            }
        } else if !self.matches(context, row, difference, &mut values) {
            return;
        }
        let weight = match *lead {
            Some((clause, output)) => {
                let lead = self.plan.lead(
                    &context.interner.terms,
                    &self.plan.clauses[clause],
                    &values[output..=output],
                );
                self.plan.algebra.times(lead, weight)
            }
            None => weight,
        };
        let (key, value) = values.split_at(self.key);
        output.push(((Tuple::new(key, Weight::One), Tuple::new(value, weight)), time, difference));
    }

    /// Whether a row passes the matcher. If it does, `values` has the outputs.
    #[inline(never)]
    fn matches(&self, context: &mut Context, row: &[Value], difference: i64, values: &mut Values) -> bool {
        let Some(matcher) = &self.transform.matcher else { return true };
        let entry: Values = matcher.columns.iter().map(|&column| row[column]).collect();
        let stores = Stores { plan: &self.plan, shared: &self.nothing, local: &self.nothing };
        let mut is_match = false;
        let outcome = Join::new(&mut context.interner, &mut context.budget, stores, matcher.clause).run(
            &matcher.plan,
            &entry,
            &mut |join| {
                for output in &self.transform.outputs {
                    values.push(if let Output::Built(pattern) = output {
                        join.build(pattern)?
                    } else {
                        given(output, row)
                    });
                }
                is_match = true;
                Ok(())
            },
        );
        if let Err(Stop::Halt(halt)) = outcome
            && !(matcher.feeds_join && halt.is_of_arguments())
        {
            context.fail(halt, matcher.clause, row.into(), difference);
        }
        is_match
    }

    /// A product of differences that does not fit is refused, like any other integer.
    #[inline(always)]
    pub fn multiply(&self, context: &mut Context, left: i64, right: i64) -> i64 {
        left.checked_mul(right).filter(|product| product.unsigned_abs() < 1 << 56).unwrap_or_else(|| {
            context.halt(Halt::Overflow, self.clause);
            0
        })
    }
}

#[inline(always)]
fn given(output: &Output, row: &[Value]) -> Value {
    match output {
        Output::Column(column) => row[*column],
        Output::Constant(value) => *value,
        Output::Built(_) => unreachable!("a transform that builds has a matcher"),
    }
}

/// `shape` is that of the input.
pub fn map<'s, F: Form>(
    input: Updates<'s, F>,
    shape: &Node,
    transformer: Transformer,
    context: Shared,
) -> Updates<'s, F> {
    let key_width = shape.key;
    let value_width = shape.value;
    input.unary(Pipeline, "Map", |_, _| {
        move |input, output| {
            let context = &mut *context.borrow_mut();
            let mut row = Values::new();
            input.for_each(|capability, updates| {
                let mut mapped = Vec::with_capacity(updates.len());
                for ((key, value), time, difference) in updates.drain(..) {
                    if context.is_dropping() {
                        break;
                    }
                    row.clear();
                    key.read(key_width, &mut row);
                    value.read(value_width, &mut row);
                    transformer.apply::<F>(context, &row, value.weight(), (time, difference), &mut mapped);
                }
                output.session(&capability).give_container(&mut mapped);
            });
        }
    })
}
