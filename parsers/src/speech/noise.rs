//! What recognisers write that nobody said.

use crate::formats::is_marker;
use crate::model::Grammar;
use crate::text;

/// A text without its markers, its times, and its notes such as `[door closes]` and `*cough*`.
pub(super) fn without_noises(grammar: &Grammar, heard: &str) -> Vec<String> {
    let tokens = text::words(heard);
    let mut kept = Vec::new();
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        if grammar.knows(token) {
            kept.push(token.clone());
        } else if let Some((length, after)) = note(grammar, &tokens[at..]) {
            kept.extend((!after.is_empty()).then(|| after.to_owned()));
            at += length - 1;
        } else if !is_marker(token.trim_end_matches([',', '.'])) || token.starts_with([',', '.']) {
            kept.push(token.clone());
        }
        at += 1;
    }
    kept
}

/// How many tokens the note at the start has, and what follows it in the last of them.
fn note<'a>(grammar: &Grammar, tokens: &'a [String]) -> Option<(usize, &'a str)> {
    const LONGEST: usize = 12;
    let closer = match tokens[0].chars().next()? {
        '[' => ']',
        '(' => ')',
        '*' if tokens[0].len() > 1 => '*',
        _ => return None,
    };
    let mut inside = Vec::new();
    for (at, token) in tokens.iter().take(LONGEST).enumerate() {
        let token = if at == 0 { &token[1..] } else { token };
        let Some((last, after)) = token.split_once(closer) else {
            inside.push(token);
            continue;
        };
        inside.push(last);
        // The grammar's own words are taken as said, in any brackets but square ones.
        let is_said =
            |word: &&str| word.is_empty() || grammar.knows(word) || grammar.knows(&word.to_lowercase());
        // Vosk writes `[unk]` for a word that was said, but that it does not know.
        let is_unknown = inside.concat().eq_ignore_ascii_case("unk");
        return (!is_unknown && (closer == ']' || !inside.iter().all(is_said))).then_some((at + 1, after));
    }
    None
}
