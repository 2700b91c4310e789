//! The likeliest texts in a recogniser's lattice, each summed over all the paths that have its words.

use crate::formalism::spoken_word;
use crate::model::{Grammar, Lattice, Name};
use std::collections::BTreeMap;

const MOST_TEXTS: usize = 32;
/// Bounds the search, and the times that it goes round a cycle.
const MOST_STEPS: usize = 2000;
const NEGLIGIBLE: f64 = 1e-9;

/// The probability of standing at each node, having read some words.
type Standing = BTreeMap<usize, f64>;

/// A link, with the probability of taking it from its node.
struct Step {
    to: usize,
    word: Option<Name>,
    chance: f64,
}

fn log_sum(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY { a.max(b) } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

/// The logarithm of the weight of all paths from each node to an end, unless that diverges.
fn backward(lattice: &Lattice, ending: &[f64]) -> Option<Vec<f64>> {
    let mut rest = ending.to_vec();
    for _ in 0..MOST_STEPS {
        let mut is_settled = true;
        for links in lattice.links.chunk_by(|a, b| a.from == b.from).rev() {
            let node = links[0].from;
            let sum = links.iter().fold(ending[node], |sum, link| log_sum(sum, link.weight + rest[link.to]));
            is_settled &= sum <= rest[node] + NEGLIGIBLE;
            rest[node] = sum;
        }
        if is_settled {
            return rest[0].is_finite().then_some(rest);
        }
    }
    None
}

/// Each text with its posterior probability, likeliest first.
pub(super) fn likeliest(lattice: &Lattice, grammar: &Grammar) -> Vec<(String, f64)> {
    let mut ending = vec![f64::NEG_INFINITY; lattice.nodes];
    lattice.finals.iter().for_each(|&(node, weight)| ending[node] = weight);
    let Some(rest) = backward(lattice, &ending) else { return Vec::new() };
    let mut steps: Vec<Vec<Step>> = (0..lattice.nodes).map(|_| Vec::new()).collect();
    for link in &lattice.links {
        let word = link.word.as_ref().and_then(|word| spoken_word(grammar, word));
        steps[link.from].push(Step {
            to: link.to,
            word,
            chance: (link.weight + rest[link.to] - rest[link.from]).exp(),
        });
    }
    // A text is never likelier than its prefix, so the likeliest prefix is extended first.
    let mut prefixes = vec![(1.0, String::new(), Standing::from([(0, 1.0)]))];
    let mut texts: Vec<(String, f64)> = Vec::new();
    for _ in 0..MOST_STEPS {
        let Some(best) = (0..prefixes.len()).max_by(|&a, &b| f64::total_cmp(&prefixes[a].0, &prefixes[b].0))
        else {
            break;
        };
        let (chance, text, mut standing) = prefixes.swap_remove(best);
        if texts.get(MOST_TEXTS - 1).is_some_and(|last| last.1 >= chance) {
            break;
        }
        let mut ended = 0.0;
        let mut next = BTreeMap::<&Name, Standing>::new();
        for _ in 0..MOST_STEPS + lattice.nodes {
            let Some((node, here)) = standing.pop_first() else { break };
            ended += here * (ending[node] - rest[node]).exp();
            for Step { to, word, chance } in steps[node].iter().filter(|step| here * step.chance > NEGLIGIBLE)
            {
                let place = word.as_ref().map_or(&mut standing, |word| next.entry(word).or_default());
                *place.entry(*to).or_default() += here * chance;
            }
        }
        prefixes.extend(next.into_iter().map(|(word, it)| (it.values().sum(), format!("{text} {word}"), it)));
        if ended > 0.0 {
            texts.insert(texts.partition_point(|other| other.1 >= ended), (text, ended));
        }
    }
    texts.truncate(MOST_TEXTS);
    texts
}
