//! The rules of a linear context-free rewriting system that a discontinuous tree uses.

use crate::formats::Parsed;
use crate::model::{GREATEST_FAN_OUT, LcfrsRule, Name, Piece, Rule, Step, Tree};
use chartlog_rules::Diagnostic;
use std::ops::Range;

fn positions(tree: &Tree) -> impl Iterator<Item = Option<usize>> {
    tree.steps()
        .iter()
        .filter_map(|step| if let Step::Leaf(_, position) = step { Some(*position) } else { None })
}

pub(crate) fn is_numbered(tree: &Tree) -> bool {
    positions(tree).any(|position| position.is_some())
}

/// Numbers may be skipped, but no two words share one, and either all words have one or none.
pub(super) fn check_positions(tree: &Tree) -> Result<(), &'static str> {
    let mut sorted: Vec<_> = positions(tree).collect();
    sorted.sort_unstable();
    match sorted[..] {
        [None, .., Some(_)] => Err("this tree numbers only some of its words"),
        _ if sorted.windows(2).any(|pair| pair[0].is_some() && pair[0] == pair[1]) => {
            Err("two words of this tree have the same position")
        }
        _ => Ok(()),
    }
}

/// A rule for each node. A node over two stretches gets the category `NP_2`, and so on.
pub(super) fn rules(tree: &Tree, spell: impl Fn(&Name) -> Name, mut each: impl FnMut(Rule)) -> Parsed<()> {
    let mut sorted: Vec<_> = positions(tree).flatten().collect();
    sorted.sort_unstable();
    let mut open = Vec::<(&Name, Vec<(Name, usize)>, Vec<(Range<usize>, Piece)>)>::new();
    let mut unnumbered = 0..;
    for step in tree.steps() {
        match step {
            Step::Open(label) => open.push((label, Vec::new(), Vec::new())),
            Step::Leaf(word, position) => {
                let rank = position.and_then(|position| sorted.binary_search(&position).ok());
                if let (Some(at), Some((.., pieces))) = (rank.or_else(|| unnumbered.next()), open.last_mut())
                {
                    pieces.push((at..at + 1, Piece::Word(spell(word))));
                }
            }
            Step::Close => {
                let (label, daughters, mut pieces) = open.pop().expect("trees are balanced");
                pieces.sort_unstable_by_key(|(range, _)| range.start);
                let stretches: Vec<_> = pieces.chunk_by(|left, right| left.0.end == right.0.start).collect();
                let lhs = match stretches.len() {
                    1 => label.clone(),
                    fan_out @ ..=GREATEST_FAN_OUT => format!("{label}_{fan_out}").into(),
                    _ => {
                        let message = format!(
                            "a node `{label}` covers more than {GREATEST_FAN_OUT} stretches of words"
                        );
                        return Err(Diagnostic::error(message));
                    }
                };
                if let Some((_, siblings, pieces)) = open.last_mut() {
                    pieces.extend(stretches.iter().enumerate().map(|(row, stretch)| {
                        let range = stretch[0].0.start..stretch[stretch.len() - 1].0.end;
                        (range, Piece::Projection { daughter: siblings.len(), row })
                    }));
                    siblings.push((lhs.clone(), stretches.len()));
                }
                let rows =
                    stretches.iter().map(|stretch| stretch.iter().map(|(_, piece)| piece.clone()).collect());
                each(Rule::Lcfrs(LcfrsRule { lhs, daughters, rows: rows.collect() }.into()));
            }
        }
    }
    Ok(())
}
