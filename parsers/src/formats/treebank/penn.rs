//! Trees in brackets, as the Penn Treebank and its many relatives write them.

use super::{ROOT, discontinuous};
use crate::formats::{Names, Parsed};
use crate::model::{Name, Step, Tree};
use chartlog_rules::{Diagnostic, Source};
use rustc_hash::FxHashSet;

const EMPTY_ELEMENT: &str = "-NONE-";

#[derive(Default)]
pub(super) struct Trees {
    pub trees: Vec<Tree>,
    pub cut_labels: usize,
    pub warnings: Vec<Diagnostic>,
}

/// Skips comments, and the copyright notice that some files begin with.
pub(super) fn past_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while ["#", "%", ";", "//", "*x*"].iter().any(|mark| rest.starts_with(mark)) {
        rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
    }
    rest
}

pub(super) fn read(source: &Source, keeps_labels: bool) -> Parsed<Trees> {
    let text = source.text();
    let mut written = Vec::new();
    let mut at = 0;
    loop {
        at = text.len() - past_comments(&text[at..]).len();
        let place = at..at + 1;
        let Some(tree) = Tree::read(source, &mut at)? else { break };
        written.push((place, tree));
    }
    let all = || written.iter().map(|(_, tree)| tree);
    let labels = labels_in_use(all());
    let mut read = Trees::default();
    let mut warn = |place, message: &str| read.warnings.push(source.error(place, message).into_warning());
    let has_lemmas = match lemma_share(all()) {
        Some(share) if share >= 0.5 => {
            warn(
                written[0].0.clone(),
                "every tag here has two words, like a word and its lemma; only the first is kept",
            );
            true
        }
        Some(_) => {
            warn(
                written[0].0.clone(),
                "every tag here has two words, and both are kept; if one is a lemma, remove it",
            );
            false
        }
        None => false,
    };
    let mut mended = Vec::new();
    let mut has_warned = false;
    for (place, tree) in &written {
        let (steps, dropped) = with_plain_words(tree, &labels, has_lemmas);
        if let Some(name) = dropped.filter(|_| !has_warned) {
            warn(
                place.clone(),
                &format!("`({name})` has no word under it, so it and others like it are left out"),
            );
            has_warned = true;
        }
        mended.push((place, steps));
    }
    for (place, steps) in mended {
        let mut cut = |label| {
            let kept = if keeps_labels { label } else { category(label) };
            read.cut_labels += usize::from(kept != label);
            kept
        };
        read.trees.extend(simplify(&steps, &mut cut).map_err(|fault| source.error(place.clone(), fault))?);
    }
    Ok(read)
}

/// The labels of the nodes that have something under them.
fn labels_in_use<'a>(trees: impl Iterator<Item = &'a Tree>) -> FxHashSet<&'a Name> {
    let pairs = trees.flat_map(|tree| tree.steps().windows(2));
    let label = |pair: &'a [Step]| match pair {
        [Step::Open(label), Step::Open(_) | Step::Leaf(..)] => Some(label),
        _ => None,
    };
    pairs.filter_map(label).collect()
}

/// If all words stand in pairs under their tags, the share of the pairs that begin alike.
fn lemma_share<'a>(trees: impl Iterator<Item = &'a Tree>) -> Option<f64> {
    let mut pairs = 0_u32;
    let mut alike = 0_u32;
    let initial = |word: &str| word.to_lowercase().chars().next();
    for steps in trees.map(Tree::steps) {
        for at in 0..steps.len() {
            match &steps[at..] {
                [Step::Open(_), Step::Leaf(word, _), Step::Leaf(lemma, None), Step::Close, ..] => {
                    pairs += 1;
                    alike += u32::from(initial(word) == initial(lemma));
                }
                [Step::Open(label), Step::Leaf(..), ..] if &**label == EMPTY_ELEMENT => {}
                [Step::Open(_) | Step::Close, Step::Leaf(..), ..] => return None,
                _ => {}
            }
        }
    }
    (pairs > 0).then(|| f64::from(alike) / f64::from(pairs))
}

/// Drops any lemmas, and takes `(N (owls))` for `(N owls)`. A childless node stays one, and is returned,
/// if it has a sibling with children or is spelled like a label other than its parent's.
fn with_plain_words<'a>(
    tree: &'a Tree,
    labels: &FxHashSet<&Name>,
    has_lemmas: bool,
) -> (Vec<Step>, Option<&'a Name>) {
    let mut steps = Vec::new();
    let mut rest = tree.steps();
    let mut dropped = None;
    while let [step, after @ ..] = rest {
        let childless =
            |pair: &'a [Step]| if let [Step::Open(name), Step::Close] = pair { Some(name) } else { None };
        let children = if matches!(step, Step::Open(_)) { after } else { &[] };
        let bare: Vec<&Name> = children.chunks(2).map_while(childless).collect();
        rest = after;
        match (step, after) {
            (Step::Open(parent), _)
                if !bare.is_empty() && after.get(2 * bare.len()) == Some(&Step::Close) =>
            {
                steps.push(step.clone());
                if bare.iter().all(|&name| !name.is_empty() && (name == parent || !labels.contains(name))) {
                    steps.extend(bare.iter().map(|&word| Step::Leaf(word.clone(), None)));
                    rest = &after[2 * bare.len()..];
                }
            }
            (Step::Open(name), [Step::Close, ..]) => {
                dropped = dropped.or(Some(name).filter(|name| !labels.contains(name) && !name.is_empty()));
                steps.push(step.clone());
            }
            (Step::Leaf(..), _) if has_lemmas && matches!(steps.last(), Some(Step::Leaf(..))) => {}
            _ => steps.push(step.clone()),
        }
    }
    (steps, dropped)
}

/// `NP-SBJ=2` is an `NP`, and `ADVP|PRT` an `ADVP`. A label that does not look like Penn's is itself,
/// as `v-fin`, `S|<B-C>` and `-LRB-` are.
pub(crate) fn category(label: &str) -> &str {
    let is_penns = |part: &str| {
        !part.is_empty()
            && part.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'$')
    };
    let mut parts = label.split(['-', '=', '|']);
    if parts.clone().all(is_penns) { parts.next().unwrap_or(label) } else { label }
}

/// `None` if the tree has no words. A node is opened only once a word turns up under it.
fn simplify<'a>(
    steps: &'a [Step],
    cut: &mut dyn FnMut(&'a str) -> &'a str,
) -> Result<Option<Tree>, &'static str> {
    let mut simple = Tree::default();
    let mut names = Names::default();
    let mut path = vec![ROOT];
    let mut opened = 0;
    let has_own_root = matches!(steps, [Step::Open(label), ..] if matches!(&**label, "" | "TOP" | ROOT));
    let inner = if has_own_root { &steps[1..steps.len() - 1] } else { steps };
    for step in inner.iter().chain([&Step::Close]) {
        match step {
            Step::Open(label) if label.is_empty() => {
                return Err("this tree has an inner node with no label; a `)` may be missing");
            }
            Step::Open(label) => path.push(label),
            Step::Leaf(..) if path.last() == Some(&EMPTY_ELEMENT) => {}
            Step::Leaf(word, position) => {
                path[opened..].iter().for_each(|label| simple.open(names.get(cut(label))));
                opened = path.len();
                simple.leaf(word.clone(), *position);
            }
            Step::Close => {
                path.pop();
                if opened > path.len() {
                    opened -= 1;
                    simple.close();
                }
            }
        }
    }
    discontinuous::check_positions(&simple)?;
    Ok((!simple.steps().is_empty()).then_some(simple))
}
