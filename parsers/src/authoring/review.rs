//! What the writer of a grammar asks of a session. These are not methods, so that they stay out of
//! the stable interface.

use crate::chart::{SemiringKind, only};
use crate::formalism::Input;
use crate::model::{Lint, LintKind, Node, Reading, WeightedRule};
use crate::query::{self, Prefixes, Wanted};
use crate::session::{Session, Stream};
use chartlog_rules::Diagnostic;

/// The grammar's own lints, and then those that take the total weight of its sentences to find.
pub fn lints(session: &mut Session) -> Result<Vec<Lint>, Diagnostic> {
    let mut lints = super::lints(session.grammar());
    let Some(imbalance) = session.grammar().imbalance() else { return Ok(lints) };
    let nothing = [&Input::default()];
    let language = query::prefixes(&mut session.charts, &nothing, SemiringKind::Inside, Wanted::default());
    let Prefixes { log_total, warning, .. } = only(language)?;
    lints.extend(warning.map(|warning| Lint::new(LintKind::Divergent, warning)));

    let loses_weight = |lint: &Lint| {
        use LintKind::{NeverFinishes, Start, Undefined, Unnormalized};
        matches!(lint.kind, Start | Undefined | NeverFinishes | Unnormalized)
    };
    // At the edge of consistency, rounding the weights moves the total by the root of the error.
    let is_short = 1.0 - log_total.exp() > 1e-6 + 2.0 * imbalance.sqrt();
    let grammar = session.grammar();
    if is_short
        && !lints.iter().any(loses_weight)
        && let Some(first) = grammar.rules_of(grammar.start_name()).first()
    {
        let total = log_total.exp() as f32;
        let message = format!("the grammar is inconsistent: its sentences weigh {total} in all, not 1");
        let help = "the rest goes to derivations that never end, or that fail; lower the weights of \
                        the recursive rules";
        lints.push(Lint::new(LintKind::Inconsistent, first.place.error(message).with_help(help)));
    }
    Ok(lints)
}

/// For each node of a reading's tree, in preorder, the rule that made it, if the grammar still has it.
pub fn origins<'a>(session: &'a Session, reading: &Reading) -> Vec<Option<WeightedRule<'a>>> {
    query::origins(&session.charts, reading)
}

/// All the constituents in the chart, even those that lead to no parse.
pub fn constituents(mut stream: Stream<'_>) -> Result<Vec<Node>, Diagnostic> {
    stream.ask(query::constituents)
}

/// The spans, as indexes of words, whose cells the session's last change computed. There are none
/// if the algorithm does not key its items by span.
pub fn recomputed(mut stream: Stream<'_>) -> Result<Vec<(usize, usize)>, Diagnostic> {
    stream.recomputed()
}
