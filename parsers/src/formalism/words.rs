//! The words of a derivation whose product does not take them from left to right.

use super::{Input, WORD, as_word};
use crate::model::{Grammar, Name};
use chartlog_engine::Item;
use rustc_hash::FxHashMap;

/// The input's own spelling of `leaves`, the words that the derivation's rules generate. They
/// differ where the grammar has a word that stands in for unknown ones.
pub(super) fn spoken(
    grammar: &Grammar,
    input: &Input,
    facts: &[&Item],
    leaves: &[&str],
) -> Option<Vec<Name>> {
    let mut links: Vec<&Item> = facts.iter().copied().filter(|fact| &*fact.relation == WORD).collect();
    links.sort_by_key(|link| link.row[0].as_int());
    let heard: Vec<&str> = links.iter().map(|link| as_word(&link.row[2])).collect::<Option<_>>()?;
    if heard.len() != leaves.len() {
        return None;
    }
    if input.is_path() {
        let agrees = heard.iter().zip(leaves).all(|(heard, leaf)| heard == leaf || !grammar.knows(heard));
        return agrees.then(|| heard.into_iter().map(Name::from).collect());
    }
    // Around a cycle, positions do not give the order, so only the stand-in is looked up.
    let mut surplus = FxHashMap::<&str, isize>::default();
    leaves.iter().for_each(|leaf| *surplus.entry(leaf).or_default() += 1);
    heard.iter().for_each(|word| *surplus.entry(word).or_default() -= 1);
    let mut unknown = heard.iter().filter(|word| surplus[*word] != 0);
    let spoken = |leaf| if surplus[leaf] > 0 { unknown.next() } else { Some(leaf) };
    leaves.iter().map(spoken).map(|word| word.copied().map(Name::from)).collect()
}
