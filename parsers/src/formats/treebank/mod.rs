//! Treebanks, and the grammar that can be read off one.

mod alpino;
mod discontinuous;
mod export;
mod penn;
mod sketch;

pub(crate) use discontinuous::is_numbered;
pub(crate) use penn::category as penn_category;

use crate::Limits;
use crate::model::{Grammar, GrammarOptions, Name, Rule, Step, Symbol, Tree};
use crate::text::{self, Encoding};
use chartlog_rules::{Diagnostic, Source};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::Path;

pub(crate) const ROOT: &str = "ROOT";

/// Trees with no empty elements, function tags or indices, each under a node `ROOT`.
#[derive(Clone, Debug, Default)]
pub struct Treebank {
    trees: Vec<Tree>,
    keeps_labels: bool,
    cut_labels: usize,
    warnings: Vec<Diagnostic>,
}

impl Treebank {
    /// An empty treebank that will cut nothing from the labels that it reads.
    pub fn keeping_labels() -> Self {
        Self { keeps_labels: true, ..Self::default() }
    }

    /// Adds the trees in a file, or in all the files under a folder that begin with one.
    pub fn load(
        &mut self,
        path: &Path,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<(), Diagnostic> {
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in walkdir::WalkDir::new(path)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_visible)
        {
            let entry = entry
                .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
            let named = entry.depth() == 0;
            if entry.file_type().is_file() || named && !entry.file_type().is_dir() {
                let source = text::read(entry.path(), encoding, limits)?;
                let begins_with_tree = penn::past_comments(source.text()).starts_with('(');
                if named
                    || begins_with_tree
                    || export::detect(&source)
                    || alpino::detect(&source)
                    || entry.path().extension().is_some_and(|extension| extension == "mrg")
                {
                    self.read(&source)?;
                }
            }
        }
        Ok(())
    }

    /// Adds the trees in a text: bracketed as in the Penn Treebank, in Negra's export format or in Alpino's XML.
    #[doc(hidden)]
    pub fn read(&mut self, source: &Source) -> Result<(), Diagnostic> {
        if export::detect(source) {
            return export::read(source).map(|trees| self.trees.extend(trees));
        }
        if alpino::detect(source) {
            return alpino::read(source).map(|trees| self.trees.extend(trees));
        }
        let read = penn::read(source, self.keeps_labels)?;
        self.trees.extend(read.trees);
        self.cut_labels += read.cut_labels;
        self.warnings.extend(read.warnings);
        Ok(())
    }

    /// How many nodes have lost a function tag or an index.
    pub fn cut_labels(&self) -> usize {
        self.cut_labels
    }

    /// What was doubtful in the files, and how it was taken.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The trees, in the order in which they were read.
    pub fn trees(&self) -> &[Tree] {
        &self.trees
    }

    /// The grammar that weighs each rule by its relative frequency. Words that are seen at most `rare`
    /// times become `unknown`. It is an LCFRS if any tree numbers its words, and otherwise context-free.
    pub fn grammar(&self, rare: usize, unknown: &str) -> Result<Grammar, Diagnostic> {
        if self.trees.is_empty() {
            return Err(Diagnostic::error("the treebank has no trees"));
        }
        let mut frequency = FxHashMap::<&Name, usize>::default();
        self.trees.iter().flat_map(Tree::words).for_each(|word| *frequency.entry(word).or_default() += 1);
        let mut counts = BTreeMap::<Rule, usize>::new();
        let mut totals = FxHashMap::<Name, usize>::default();
        let mut count = |rule: Rule| {
            *totals.entry(rule.lhs().clone()).or_default() += 1;
            *counts.entry(rule).or_default() += 1;
        };
        let unknown = Name::from(unknown);
        let spell = |word: &Name| if frequency[word] > rare { word } else { &unknown }.clone();
        if self.trees.iter().any(discontinuous::is_numbered) {
            self.trees.iter().try_for_each(|tree| discontinuous::rules(tree, spell, &mut count))?;
        } else {
            self.trees.iter().for_each(|tree| context_free_rules(tree, spell, &mut count));
        }
        let rules = counts.iter().map(|(rule, &count)| (rule, count as f64 / totals[rule.lhs()] as f64));
        Grammar::from_rules(ROOT, rules, &GrammarOptions::default())
    }
}

fn context_free_rules(tree: &Tree, spell: impl Fn(&Name) -> Name, mut each: impl FnMut(Rule)) {
    let mut open = Vec::<(&Name, Vec<Symbol>)>::new();
    for step in tree.steps() {
        let child = match step {
            Step::Open(label) => {
                open.push((label, Vec::new()));
                continue;
            }
            Step::Leaf(word, _) => Symbol::Word(spell(word)),
            Step::Close => {
                let (lhs, rhs) = open.pop().expect("trees are balanced");
                each(Rule::ContextFree { lhs: lhs.clone(), rhs: rhs.into() });
                Symbol::Category(lhs.clone())
            }
        };
        if let Some((_, siblings)) = open.last_mut() {
            siblings.push(child);
        }
    }
}
