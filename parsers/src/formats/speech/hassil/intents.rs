//! From the files of a language to context-free rules.
//!
//! The start symbol derives each intent, an intent its blocks, and a block its templates. Every group
//! of alternatives is a category that is named for its content, so equal groups are parsed once.

use super::document::Node;
use super::lists::Lists;
use super::template::{Expression, Reference, Shape, Templates};
use crate::formats::{Draft, Names, Parsed};
use crate::model::naming::{self, PUBLIC};
use crate::model::speech::{Affixes, Block, Conditions, Slot};
use crate::model::{Format, GrammarOptions, Name, Place, Rule, Symbol};
use crate::text;
use chartlog_rules::{Diagnostic, Source};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Holds what the files beside it share.
const COMMON: &str = "_common.yaml";
/// A rule is written with and without each of up to this many optional groups.
const MOST_OPTIONAL: usize = 6;

pub(crate) fn read(source: &Source, path: Option<&Path>, options: &GrammarOptions) -> Parsed<Draft> {
    let imports = path.map_or(Ok(Vec::new()), other_files)?;
    let mut document = Node::empty(source);
    for file in &imports {
        document.merge(Node::read(&text::read(file, options.encoding, &options.limits)?, &options.limits)?);
    }
    document.merge(Node::read(source, &options.limits)?);

    let mut draft = Draft { imports, start: Some(PUBLIC.into()), ..Draft::default() };
    let speech = &mut draft.speech;
    let rules = document.entries_of("expansion_rules")?;
    speech.language = document.texts_of("language")?.pop();
    speech.skip_words = document.texts_of("skip_words")?;
    speech.unspaced =
        document.get("settings").map_or(Ok(None), |it| it.flag("ignore_whitespace"))? == Some(true);
    let mut templates = Templates::new(rules.clone(), speech.unspaced, &options.limits);
    for (name, rule) in &rules {
        speech.expansion_rules.insert((*name).to_owned(), rule.text()?.to_owned());
    }
    let mut compiler = Compiler::new(draft, Lists::load(options)?, &document);
    for (name, list) in document.entries_of("lists")? {
        compiler.lists.define(name, list);
    }
    for (intent, node) in document.entries_of("intents")? {
        if intent.is_empty() || intent.contains(['<', '#']) {
            return Err(node.error(format!("`{intent}` is not a valid name for an intent")));
        }
        let intent = Name::from(intent);
        for (number, block) in node.require("data")?.items().iter().enumerate() {
            let own_rules = block.entries_of("expansion_rules")?;
            if own_rules.is_empty() {
                compiler.block(&intent, number, block, &mut templates)?;
            } else {
                let rules = [&rules[..], &own_rules].concat();
                let mut own = Templates::new(rules, templates.unspaced, &options.limits);
                compiler.block(&intent, number, block, &mut own)?;
                compiler.note(own.affixes);
            }
        }
        compiler.place = node.place.clone();
        compiler.add(&PUBLIC.into(), vec![Symbol::Category(intent)]);
    }
    compiler.note(templates.affixes);
    let Compiler { mut draft, lists, .. } = compiler;
    if draft.speech.blocks.is_empty() {
        let error = Diagnostic::error(format!("{} has no intents", source.name()));
        return Err(error.with_help("load a file that has `intents`, or the folder that holds them all"));
    }
    lists.finish(Format::Hassil, options, &mut draft)?;
    Ok(draft)
}

/// All the files in a folder. For one file, the common one beside it.
fn other_files(path: &Path) -> Parsed<Vec<PathBuf>> {
    if !path.is_dir() {
        let common = path.with_file_name(COMMON);
        return Ok(if common != path && common.is_file() { vec![common] } else { Vec::new() });
    }
    let mut files = Vec::new();
    let walk = walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|it| it.depth() == 0 || !it.file_name().to_string_lossy().starts_with('.'))
    {
        let file = entry.map_err(|fault| Diagnostic::error(fault.to_string()))?.into_path();
        let extension = file.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        if file.is_file() && Format::of_extension(&extension) == Some(Format::Hassil) {
            files.push(file);
        }
    }
    Ok(files)
}

fn digest(content: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    hasher.finish()
}

/// What the meaning of `{list}` depends on.
#[derive(Default)]
struct Scope {
    conditions: Arc<Conditions>,
    /// The block's own lists, each with the name under which it is kept.
    lists: FxHashMap<String, Name>,
    digest: u64,
}

/// The address of an expression, and the digest of its scope if it has a list.
type Use = (*const Expression, u64);

struct Compiler {
    draft: Draft,
    lists: Lists,
    names: Names,
    written: FxHashSet<Rule>,
    /// Each expression is kept alive, so that no other takes its address.
    compiled: FxHashMap<Use, (Rc<Expression>, Vec<Symbol>)>,
    /// Whether each group is optional. Its rules are never empty, since a parser is faster without such rules.
    groups: FxHashMap<Name, bool>,
    scope: Scope,
    /// Of the template being compiled.
    place: Place,
}

impl Compiler {
    fn new(draft: Draft, lists: Lists, document: &Node) -> Self {
        Self {
            draft,
            lists,
            names: Names::default(),
            written: FxHashSet::default(),
            compiled: FxHashMap::default(),
            groups: FxHashMap::default(),
            scope: Scope::default(),
            place: document.place.clone(),
        }
    }

    fn note(&mut self, more: Affixes) {
        let affixes = &mut self.draft.speech.affixes;
        affixes.prefixes.extend(more.prefixes);
        affixes.suffixes.extend(more.suffixes);
        affixes.compounds |= more.compounds;
        affixes.touching.extend(more.touching);
    }

    fn add(&mut self, lhs: &Name, rhs: Vec<Symbol>) {
        let rule = Rule::ContextFree { lhs: lhs.clone(), rhs: rhs.into() };
        if self.written.insert(rule.clone()) {
            self.draft.push(rule, None, &self.place.source, self.place.span.clone());
        }
    }

    fn block(&mut self, intent: &Name, number: usize, node: &Node, templates: &mut Templates) -> Parsed<()> {
        let category = Name::from(naming::helper(intent, number + 1, None));
        let requires = node.fields_of("requires_context")?;
        let conditions = Arc::new(Conditions { requires, excludes: node.fields_of("excludes_context")? });
        let mut lists = FxHashMap::default();
        for (name, list) in node.entries_of("lists")? {
            let own = format!("{intent}/{}/{name}", number + 1);
            self.lists.define(&own, list);
            lists.insert(name.to_owned(), Name::from(own));
        }
        let owner = if lists.is_empty() { "" } else { &category };
        let digest = digest((&conditions.requires, &conditions.excludes, owner));
        self.scope = Scope { conditions: conditions.clone(), lists, digest };
        let sentences = node.require("sentences")?.items();
        for sentence in sentences {
            self.place = sentence.place.clone();
            for rhs in self.alternatives(&templates.read(sentence)?)? {
                for rhs in self.without_empties(rhs).into_iter().filter(|rhs| !rhs.is_empty()) {
                    self.add(&category, rhs);
                }
            }
        }
        // A block has no text of its own for an editor to select.
        self.place = sentences.first().unwrap_or(node).place.clone();
        self.add(intent, vec![Symbol::Category(category.clone())]);
        let slots = node.fields_of("slots")?;
        let keywords = node.texts_of("required_keywords")?;
        self.draft
            .speech
            .blocks
            .insert(category, Block { intent: intent.clone(), slots, conditions, keywords });
        Ok(())
    }

    fn alternatives(&mut self, expression: &Rc<Expression>) -> Parsed<Vec<Vec<Symbol>>> {
        match &expression.shape {
            Shape::Choice(options) => options.iter().map(|option| self.symbols(option)).collect(),
            _ => Ok(vec![self.symbols(expression)?]),
        }
    }

    fn symbols(&mut self, expression: &Rc<Expression>) -> Parsed<Vec<Symbol>> {
        let key = (Rc::as_ptr(expression), if expression.has_list { self.scope.digest } else { 0 });
        if let Some((_, symbols)) = self.compiled.get(&key) {
            return Ok(symbols.clone());
        }
        let symbols = match &expression.shape {
            Shape::Text(text) => {
                let tokens = text::tokens(text, self.draft.speech.unspaced);
                return Ok(tokens.iter().map(|token| Symbol::Word(self.names.get(&token.text))).collect());
            }
            Shape::List(reference) => vec![self.slot(reference)?],
            Shape::Sequence(items) => {
                let symbols = self.each(items)?.concat();
                self.choice(vec![symbols])
            }
            Shape::Choice(_) => {
                let alternatives = self.alternatives(expression)?;
                self.choice(alternatives)
            }
            Shape::Permutation(parts) => {
                let parts = self.each(parts)?;
                self.permutation(&parts)
            }
        };
        self.compiled.insert(key, (expression.clone(), symbols.clone()));
        Ok(symbols)
    }

    fn each(&mut self, items: &[Rc<Expression>]) -> Parsed<Vec<Vec<Symbol>>> {
        items.iter().map(|item| self.symbols(item)).collect()
    }

    fn choice(&mut self, alternatives: Vec<Vec<Symbol>>) -> Vec<Symbol> {
        // Rules that each use the one before twice would otherwise double in length.
        const LONGEST_INLINED: usize = 64;
        let alternatives: IndexSet<_> = alternatives.into_iter().collect();
        if alternatives.len() == 1 && alternatives[0].len() <= LONGEST_INLINED {
            return alternatives[0].clone();
        }
        vec![self.group(alternatives.into_iter().collect())]
    }

    fn group(&mut self, alternatives: Vec<Vec<Symbol>>) -> Symbol {
        let category = self.names.get(&naming::group(digest(&alternatives)));
        if !self.groups.contains_key(&category) {
            let forms: Vec<_> = alternatives.into_iter().flat_map(|rhs| self.without_empties(rhs)).collect();
            self.groups.insert(category.clone(), forms.iter().any(Vec::is_empty));
            forms.into_iter().filter(|rhs| !rhs.is_empty()).for_each(|rhs| self.add(&category, rhs));
        }
        Symbol::Category(category)
    }

    fn is_optional(&self, symbol: &Symbol) -> bool {
        symbol.category().is_some_and(|category| self.groups.get(category) == Some(&true))
    }

    /// A right-hand side with and without each optional group. Where those are many, its first part
    /// becomes a group.
    fn without_empties(&mut self, rhs: Vec<Symbol>) -> Vec<Vec<Symbol>> {
        let mut grouped = Vec::new();
        let mut optional = 0;
        for symbol in rhs {
            if self.is_optional(&symbol) && optional == MOST_OPTIONAL {
                let head = self.group(vec![grouped]);
                optional = usize::from(self.is_optional(&head));
                grouped = vec![head];
            }
            optional += usize::from(self.is_optional(&symbol));
            grouped.push(symbol);
        }
        let mut forms = vec![Vec::new()];
        for symbol in grouped {
            let without = if self.is_optional(&symbol) { forms.clone() } else { Vec::new() };
            forms.iter_mut().for_each(|form| form.push(symbol.clone()));
            forms.extend(without);
        }
        forms
    }

    /// The orders of each subset of the parts are made from those of the subsets with one part less.
    fn permutation(&mut self, parts: &[Vec<Symbol>]) -> Vec<Symbol> {
        let mut orders = vec![Vec::new()];
        for subset in 1_usize..1 << parts.len() {
            let members = (0..parts.len()).filter(|part| subset & (1 << part) != 0);
            let ending_in = |last: usize| [&orders[subset ^ (1 << last)][..], &parts[last]].concat();
            let alternatives = members.map(ending_in).collect();
            orders.push(self.choice(alternatives));
        }
        orders.pop().unwrap_or_default()
    }

    fn slot(&mut self, Reference { list, slot, place }: &Reference) -> Parsed<Symbol> {
        let list = self.scope.lists.get(list).cloned().unwrap_or_else(|| list.as_str().into());
        let Conditions { requires, excludes } = &*self.scope.conditions;
        let category = self.names.get(&naming::slot(slot, digest((&list, requires, excludes))));
        // `{list:@name}` is captured for a response, and fills no slot.
        let name = (!slot.starts_with('@')).then(|| slot.as_str().into());
        self.lists.refer(
            &category,
            Slot { name, list, conditions: self.scope.conditions.clone() },
            place.clone(),
        )?;
        Ok(Symbol::Category(category))
    }
}
