//! Smaller limits, for the quantities that an answer can do without.
//!
//! The prefixes of a context-free grammar cost about as much as a parse. Those of any other can cost
//! far more, since they range over all the ways to finish the sentence.

use super::programs::Quantity;
use crate::formalism::Profile;
use crate::model::Grammar;
use chartlog_engine::Limits;

/// What the reason for a rejection may cost, besides [`STEPS_PER_RULE`] for the grammar's tables.
const STEPS: u64 = 1_000_000;
const STEPS_PER_RULE: u64 = 500;
const MEGABYTES: usize = 32;

/// Drawing sentences by their exact weights is worth this many times as much.
const SAMPLES: u8 = 4;

pub(super) fn allowance(
    quantity: Quantity,
    profile: Profile,
    grammar: &Grammar,
    mut limits: Limits,
) -> Limits {
    let share = match quantity {
        Quantity::Rejection if !profile.is_context_free() => 1,
        Quantity::Samples => SAMPLES,
        _ => return limits,
    };
    let rules: usize = grammar.groups.values().map(|group| group.len()).sum();
    limits.steps = limits.steps.min(u64::from(share) * (STEPS + STEPS_PER_RULE * rules as u64));
    limits.chart_size = limits.chart_size.min(usize::from(share) * (MEGABYTES + rules / 100));
    limits
}
