//! Gives each node of a tree its parent's label, and marks that say what is under it.
//!
//! Every treebank gets the parents. The marks look for the Penn Treebank's labels, and leave others alone.

use crate::formats::ROOT;
use crate::model::annotation::{ANNOTATION, HIDDEN};
use crate::model::{Name, Step, Tree};
use rustc_hash::FxHashMap;

/// A function word, which has one of the `CLOSED_TAGS`, gets a tag of its own if it is seen this often.
const OWN_TAG: usize = 40;
const CLOSED_TAGS: [&str; 8] = ["IN", "CC", "DT", "RB", "TO", ":", "PRP", "JJR"];
/// A tag keeps a parent under which it is seen this often.
const OWN_PARENT: usize = 40;

const BE: [&str; 11] = ["be", "is", "are", "was", "were", "am", "been", "being", "'s", "'re", "'m"];
const HAVE: [&str; 6] = ["have", "has", "had", "having", "'ve", "'d"];

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Category {
    pub label: Name,
    /// Each begins with `+`.
    pub marks: String,
    pub parent: String,
    /// Whether it is the tag of a word that has none of its own, and so is not shown.
    is_added: bool,
}

impl Category {
    pub fn without_parent(&self) -> Self {
        Self { parent: String::new(), ..self.clone() }
    }

    pub fn name(&self) -> Name {
        let is_root = *self.label == *ROOT && self.parent.is_empty() && self.marks.is_empty();
        if is_root { self.label.clone() } else { self.name_with(self.is_added.then_some("")) }
    }

    /// A symbol with a `hidden` part is not shown.
    pub fn name_with(&self, hidden: Option<&str>) -> Name {
        let tame = |text: &str| text.replace([ANNOTATION, HIDDEN], "_");
        let hidden = hidden.map(|text| format!("{HIDDEN}{}", tame(text))).unwrap_or_default();
        format!("{}{ANNOTATION}{}{}{hidden}", self.label, tame(&self.parent), tame(&self.marks)).into()
    }
}

pub(super) struct Phrase {
    pub category: Category,
    pub children: Vec<Category>,
}

pub(super) struct Token {
    pub tag: Category,
    pub word: Name,
    pub is_first: bool,
}

/// The nodes of all the trees.
#[derive(Default)]
pub(super) struct Corpus {
    pub phrases: Vec<Phrase>,
    pub tokens: Vec<Token>,
}

/// A node, with what its parent's marks depend on.
struct Node {
    category: Category,
    is_tag: bool,
    has_verb: bool,
    /// Of a verb or a verb phrase: `finite`, or the tag of its head.
    form: Option<Name>,
}

pub(super) fn corpus(trees: &[Tree]) -> Corpus {
    let mut frequency = FxHashMap::<(&str, String), usize>::default();
    for steps in trees.iter().flat_map(|tree| tree.steps().windows(2)) {
        if let [Step::Open(tag), Step::Leaf(word, _)] = steps
            && CLOSED_TAGS.contains(&&**tag)
        {
            *frequency.entry((tag, word.to_lowercase())).or_default() += 1;
        }
    }
    let has_own_tag =
        |tag: &str, word: &str| frequency.get(&(tag, word.to_owned())).is_some_and(|&count| count >= OWN_TAG);
    let mut corpus = Corpus::default();
    trees.iter().for_each(|tree| corpus.add(tree, &has_own_tag));
    corpus.merge_rare_tags();
    corpus
}

impl Corpus {
    fn add(&mut self, tree: &Tree, has_own_tag: &dyn Fn(&str, &str) -> bool) {
        let steps = tree.steps();
        let first = self.tokens.len();
        let mut open = Vec::<(&Name, Vec<Node>)>::new();
        let mut at = 0;
        while at < steps.len() {
            let above = |open: &[(&Name, _)], levels| {
                open.len().checked_sub(levels).map_or(String::new(), |at| open[at].0.to_string())
            };
            let node = match &steps[at..] {
                [Step::Open(label), Step::Leaf(word, _), Step::Close, after @ ..] if !open.is_empty() => {
                    let is_alone = matches!((&steps[at - 1], after), (Step::Open(_), [Step::Close, ..]));
                    let marks = tag_marks(label, &word.to_lowercase(), is_alone, has_own_tag);
                    // A preposition's phrase attaches by what the preposition is.
                    let parent = if &**label == "IN" {
                        format!("{}<{}", above(&open, 1), above(&open, 2))
                    } else {
                        above(&open, 1)
                    };
                    at += 2;
                    self.tag(Category { label: label.clone(), marks, parent, is_added: false }, word, first)
                }
                [Step::Open(label), ..] => {
                    open.push((label, Vec::new()));
                    at += 1;
                    continue;
                }
                [Step::Leaf(word, _), ..] => {
                    let label = above(&open, 1).into();
                    let marks = "+word".to_owned();
                    self.tag(Category { label, marks, parent: String::new(), is_added: true }, word, first)
                }
                _ => {
                    let (label, children) = open.pop().expect("trees are balanced");
                    self.phrase(label, above(&open, 1), children)
                }
            };
            if let Some((_, siblings)) = open.last_mut() {
                siblings.push(node);
            }
            at += 1;
        }
    }

    /// `first` is the place of the tree's first token.
    fn tag(&mut self, tag: Category, word: &Name, first: usize) -> Node {
        self.tokens.push(Token {
            tag: tag.clone(),
            word: word.clone(),
            is_first: self.tokens.len() == first,
        });
        let form = match &*tag.label {
            "VBD" | "VBP" | "VBZ" | "MD" => Some("finite".into()),
            "VB" | "VBG" | "VBN" | "TO" => Some(tag.label.clone()),
            _ => None,
        };
        Node { has_verb: form.is_some() && &*tag.label != "TO", form, category: tag, is_tag: true }
    }

    fn phrase(&mut self, label: &Name, parent: String, children: Vec<Node>) -> Node {
        let is = |child: &Node, label: &str| *child.category.label == *label;
        let has_verb = children.iter().any(|child| child.has_verb);
        let form = children.iter().find_map(|child| child.form.clone()).filter(|_| &**label == "VP");
        let mut marks = Vec::new();
        match &**label {
            "VP" => marks.extend(form.as_deref()),
            "S" => {
                marks.extend(
                    children.iter().find(|child| is(child, "VP")).and_then(|child| child.form.as_deref()),
                );
                marks.extend((!children.iter().any(|child| is(child, "NP"))).then_some("gap"));
            }
            "SBAR" => marks.push(&children[0].category.label),
            "NP" => {
                marks.extend(children.last().is_some_and(|child| is(child, "POS")).then_some("possessive"));
                marks.extend(children.iter().all(|child| child.is_tag).then_some("base"));
            }
            _ => {}
        }
        marks.extend((has_verb && !matches!(&**label, "VP" | "S" | "SBAR" | ROOT)).then_some("verb"));
        let marks = marks.iter().map(|mark| format!("+{mark}")).collect();
        let category = Category { label: label.clone(), marks, parent, is_added: false };
        let children = children.into_iter().map(|child| child.category).collect();
        self.phrases.push(Phrase { category: category.clone(), children });
        Node { category, is_tag: false, has_verb, form }
    }

    /// Each variant of a tag has rules for all the tag's words, so rare variants would swell the lexicon.
    fn merge_rare_tags(&mut self) {
        let mut counts = FxHashMap::<Category, usize>::default();
        self.tokens.iter().for_each(|token| *counts.entry(token.tag.clone()).or_default() += 1);
        // A label may be a tag in one place and a phrase in another.
        self.phrases.iter().for_each(|phrase| _ = counts.remove(&phrase.category));
        let children = self.phrases.iter_mut().flat_map(|phrase| &mut phrase.children);
        for category in children.chain(self.tokens.iter_mut().map(|token| &mut token.tag)) {
            if counts.get(category).is_some_and(|&count| count < OWN_PARENT) {
                category.parent.clear();
            }
        }
    }
}

fn tag_marks(tag: &str, word: &str, is_alone: bool, has_own_tag: &dyn Fn(&str, &str) -> bool) -> String {
    let mark = match tag {
        _ if tag.starts_with("VB") && BE.contains(&word) => "be",
        _ if tag.starts_with("VB") && HAVE.contains(&word) => "have",
        _ if has_own_tag(tag, word) || tag == "NN" && word == "%" => word,
        "DT" | "RB" if is_alone => "alone",
        _ => return String::new(),
    };
    format!("+{mark}")
}
