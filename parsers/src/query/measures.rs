//! What else can be said of each word than its surprisal.

use super::next_at;
use crate::chart::{Charts, Output, Quantity, SemiringKind};
use crate::formalism::Input;
use chartlog_engine::semiring::Inside;
use chartlog_rules::Diagnostic;
use std::f64::consts::LN_2;

/// After each word, the entropy in bits of what follows. `quantity` is one that has the next words.
pub(super) fn entropy(
    charts: &mut Charts,
    quantity: Quantity,
    input: &Input,
) -> Result<Vec<f64>, Diagnostic> {
    let engine = charts.start(quantity, Inside)?;
    let chart = charts.load(engine, input)?;
    input.positions[1..].iter().map(|&position| Ok(next_at(charts, chart, position)?.entropy())).collect()
}

pub(super) fn check_has_syntactic(charts: &Charts) -> Result<(), Diagnostic> {
    let profile = charts.formalism.profile();
    if profile.is_context_free() {
        return Ok(());
    }
    Err(Diagnostic::error(format!(
        "syntactic and lexical surprisal need a context-free grammar, and this one is parsed as {}",
        profile.name
    )))
}

/// The part of each word's surprisal, in bits, that comes before its lexical rule.
pub(super) fn syntactic(
    charts: &mut Charts,
    kind: SemiringKind,
    input: &Input,
) -> Result<Vec<f64>, Diagnostic> {
    let engine = charts.start_plain(Quantity::Syntax, kind)?;
    let chart = charts.load(engine, input)?;
    let log = |output, position: i64| charts.value(chart, output, &[position.into()]).weight.ln();
    let bits = |ends: &[i64]| {
        let before = log(Output::Prefix, ends[0]);
        if before.is_finite() { (before - log(Output::Syntactic, ends[1])) / LN_2 } else { f64::NAN }
    };
    Ok(input.positions.windows(2).map(bits).collect())
}
