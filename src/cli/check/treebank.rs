//! `chartlog check --treebank`

use super::Arguments;
use crate::cli::output::{Outcome, Progress, say, warn};
use crate::cli::{json, people};
use chartlog::{Evaluation, Parser, SemiringKind, Treebank};
use serde_json::json;

pub fn run(Arguments { grammar, treebank, flags, .. }: &Arguments) -> Outcome {
    flags.engine.warn_unless_semiring(SemiringKind::Inside);
    let (grammar, mut options) = flags.load(grammar)?;
    options.semiring = SemiringKind::Inside;
    let treebank = flags.engine.read_trees(Treebank::default(), treebank)?;
    let mut parser = Parser::new(grammar, &options)?;
    let mut bar = None;
    let scores =
        parser.evaluate(&treebank, |done, all| bar.get_or_insert_with(|| Progress::new(all)).set(done))?;
    drop(bar);
    let Evaluation { sentences, unparsed, precision, recall, f1, perplexity, words, unknown_words, .. } =
        scores;
    if unparsed > 0 && unknown_words > 0 && options.unknown.is_none() && parser.grammar().knows("UNK") {
        warn(format!(
            "the grammar lacks {unknown_words} of the words; --unknown UNK lets UNK stand in for them"
        ));
    }
    if flags.engine.json {
        let perplexity = json::number(perplexity);
        return say(json!({
            "type": "evaluation", "sentences": sentences, "unparsed": unparsed,
            "precision": precision, "recall": recall, "f1": f1, "perplexity": perplexity,
        }));
    }
    say(format_args!("{sentences} sentences of up to 40 words, {unparsed} without a parse"))?;
    say(format_args!("labelled precision {precision:.4}, recall {recall:.4}, F1 {f1:.4}"))?;
    say(format_args!(
        "perplexity {}, with {unknown_words} of {words} words unknown",
        people::bits(perplexity)
    ))
}
