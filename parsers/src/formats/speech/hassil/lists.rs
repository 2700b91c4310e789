//! Lists of values, ranges and wildcards: reading them, their rules, and replacing one as a live edit.

use super::document::{Node, error_at};
use super::template::{MOST_FORMS, Shape, Templates};
use crate::formats::{Draft, Parsed};
use crate::model::naming::{self, VOID, WILDCARD_WORD};
use crate::model::speech::{Conditions, Fields, List, ListValue, NumberRange, Slot, Speech};
use crate::model::{Edit, Format, Grammar, GrammarOptions, Lint, LintKind, Name, Place, Rule, Symbol};
use crate::text;
use chartlog_rules::{Diagnostic, Source, closest};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde_json::Value;
use std::path::PathBuf;
use std::sync::Arc;

/// The chance that a wildcard takes one more word.
const EVEN_ODDS: f64 = 0.5;

type Rules = IndexMap<Rule, f64, FxBuildHasher>;

/// The lists that a grammar may use, and its uses of them.
#[derive(Default)]
pub(crate) struct Lists {
    defined: IndexMap<Name, Node>,
    ranges: FxHashMap<Name, NumberRange>,
    /// By category, each with the place where it first stands.
    uses: IndexMap<Name, (Slot, Place)>,
    files: Vec<PathBuf>,
}

impl Lists {
    /// Those of `--lists`. Lists of one name in several files are joined.
    pub fn load(options: &GrammarOptions) -> Parsed<Self> {
        let mut lists = Self { files: options.lists.clone(), ..Self::default() };
        for path in &options.lists {
            let source = text::read(path, options.encoding, &options.limits)?;
            let document = Node::read(&source, &options.limits)?;
            for (name, list) in document.require("lists")?.entries()? {
                match lists.defined.get_mut(name) {
                    Some(old) => old.merge(list.clone()),
                    None => lists.define(name, list),
                }
            }
        }
        Ok(lists)
    }

    /// Adds a list, unless one has its name.
    pub(super) fn define(&mut self, name: &str, list: &Node) {
        self.defined.entry(name.into()).or_insert_with(|| list.clone());
    }

    pub fn has(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    /// Makes `category` derive a list, or a range that is named as `0..100`.
    pub fn refer(&mut self, category: &Name, slot: Slot, place: Place) -> Parsed<()> {
        if let Some(range) = inline_range(&slot.list).filter(|_| !self.has(&slot.list)) {
            self.ranges.insert(slot.list.clone(), checked(range, &place)?);
        }
        self.uses.entry(category.clone()).or_insert((slot, place));
        Ok(())
    }

    /// Adds the rules of the lists that are used.
    pub fn finish(self, format: Format, options: &GrammarOptions, draft: &mut Draft) -> Parsed<()> {
        let mut used = IndexMap::new();
        for (category, (slot, place)) in self.uses {
            used.entry(slot.list.clone()).or_insert(place);
            draft.speech.slots.insert(category, slot);
        }
        for (name, mut place) in used {
            let list = if let Some(node) = self.defined.get(&name) {
                place = node.place.clone();
                read(&name, node, &draft.speech, format, options)?
            } else if let Some(range) = self.ranges.get(&name) {
                List::Range(range.clone())
            } else {
                let help = match closest(&name, self.defined.keys().map(|known| &**known)) {
                    Some(known) => format!("did you mean `{known}`?"),
                    None => "give it with --lists, or set it while listening".to_owned(),
                };
                let warning = error_at(&place, format!("there is no list `{name}`, so this matches nothing"));
                draft.remarks.push(Lint::new(LintKind::Undefined, warning.with_help(help)));
                List::Values(Vec::new())
            };
            for (rule, weight) in rules(&name, &list, &draft.speech, format) {
                draft.push(rule, Some(weight), &place.source, place.span.clone());
            }
            draft.speech.lists.insert(name, Arc::new(list));
        }
        draft.imports.extend(self.files);
        Ok(())
    }
}

/// `0..100`, or with a step, `0..100,5`.
pub(crate) fn inline_range(text: &str) -> Option<NumberRange> {
    let (from, rest) = text.split_once("..")?;
    let (to, step) = rest.split_once(',').unwrap_or((rest, "1"));
    Some(NumberRange::new(from.parse().ok()?, to.parse().ok()?, step.parse().ok()?))
}

fn checked(range: NumberRange, place: &Place) -> Parsed<NumberRange> {
    let is_held = |number: i64| number.unsigned_abs() <= NumberRange::GREATEST.unsigned_abs();
    let fault = if ![range.from, range.to, range.step].into_iter().all(is_held) {
        "has a number above a million million"
    } else if range.from > range.to {
        "ends before it begins"
    } else if range.step < 1 {
        "needs a step of at least 1"
    } else if !range.digits && !range.words {
        "allows neither digits nor words"
    } else {
        return Ok(range);
    };
    Err(error_at(place, format!("this range {fault}")))
}

fn read(name: &str, node: &Node, speech: &Speech, format: Format, options: &GrammarOptions) -> Parsed<List> {
    if let Some(values) = node.get("values") {
        read_values(name, values, speech, format, options).map(List::Values)
    } else if let Some(range) = node.get("range") {
        read_range(range).map(List::Range)
    } else if node.flag("wildcard")? == Some(true) {
        Ok(List::Wildcard)
    } else {
        Err(node.error(format!("the list `{name}` needs `values`, `range` or `wildcard: true`")))
    }
}

fn read_range(node: &Node) -> Parsed<NumberRange> {
    let number = |node: &Node| {
        let number = node.text()?.parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| node.error("expected a number"))
    };
    let whole = |node: &Node| match number(node)? {
        number if number.fract() == 0.0 => Ok(number as i64),
        _ => Err(node.error("expected a whole number").with_help("for parts of one, use `fractions`")),
    };
    let step = node.get("step").map_or(Ok(1), whole)?;
    let mut range = NumberRange::new(whole(node.require("from")?)?, whole(node.require("to")?)?, step);
    if let Some(fractions) = node.get("fractions") {
        range.parts = match fractions.text()? {
            "halves" => 2,
            "tenths" => 10,
            _ => return Err(fractions.error("expected `halves` or `tenths`")),
        };
    }
    range.multiplier = node.get("multiplier").map_or(Ok(1.0), number)?;
    range.digits = node.flag("digits")?.unwrap_or(true);
    range.words = node.flag("words")?.unwrap_or(true);
    range.language = node.texts_of("words_language")?.pop();
    checked(range, &node.place)
}

/// A value that the list of this name already has is not compiled again.
fn read_values(
    name: &str,
    values: &Node,
    speech: &Speech,
    format: Format,
    options: &GrammarOptions,
) -> Parsed<Vec<Arc<ListValue>>> {
    let known: FxHashMap<&str, &Arc<ListValue>> = match speech.lists.get(name).map(|list| &**list) {
        Some(List::Values(old)) => old.iter().map(|value| (&*value.written, value)).collect(),
        _ => FxHashMap::default(),
    };
    let nowhere = Source::new("an expansion rule", "");
    let rule = |text: &String| Node::of_json(&text.as_str().into(), &nowhere);
    let rules: Vec<_> = speech.expansion_rules.iter().map(|(name, text)| (&**name, rule(text))).collect();
    let rules = rules.iter().map(|(name, node)| (*name, node)).collect();
    let mut templates = Templates::new(rules, speech.unspaced, &options.limits);
    let mut list = Vec::new();
    for value in values.items() {
        let spoken = if value.is_scalar() { value } else { value.require("in")? };
        let written = spoken.text()?;
        let context = value.fields_of("context")?;
        let is_template = written.contains(['(', ')', '[', ']', '{', '}', '<', '>', '|']);
        let out = if value.is_scalar() && !is_template { Some(value) } else { value.get("out") };
        let out = out.map(Node::json);
        if let Some(&old) = known.get(written).filter(|old| old.out == out && old.context == context) {
            list.push(old.clone());
            continue;
        }
        let texts = if is_template { texts(spoken, &mut templates)? } else { vec![written.to_owned()] };
        let word = |word: String| Symbol::Word(word.into());
        let phrase = |text: &String| -> Arc<[Symbol]> {
            if format == Format::Hassil || options.ignore_case {
                let tokens = text::tokens(&text::clean(text), speech.unspaced);
                tokens.into_iter().map(|token| word(token.text)).collect()
            } else {
                text::words(text).into_iter().map(word).collect()
            }
        };
        let phrases = texts.iter().map(phrase).filter(|phrase| !phrase.is_empty()).collect();
        let class = class(name, &context);
        list.push(Arc::new(ListValue { written: written.to_owned(), out, context, class, phrases }));
    }
    Ok(list)
}

/// All the ways to write a value that is a template.
fn texts(node: &Node, templates: &mut Templates) -> Parsed<Vec<String>> {
    let expression = templates.read(node)?;
    if expression.has_list {
        return Err(node.error("a value of a list cannot refer to another list"));
    }
    let too_many = || node.error(format!("this value can be said in more than {MOST_FORMS} ways"));
    let forms = templates.forms(&expression).ok_or_else(too_many)?;
    let texts = forms.iter().flatten().filter_map(|part| match &part.shape {
        Shape::Text(text) => Some(text.to_string()),
        _ => None,
    });
    Ok(texts.collect())
}

fn class(list: &str, context: &Fields) -> Name {
    naming::class(list, &Value::Object(context.clone()).to_string()).into()
}

/// The rules of a list's classes, and those that lead to them from each use of the list.
fn rules(name: &str, list: &List, speech: &Speech, format: Format) -> Rules {
    let mut rules = Rules::default();
    let no_context = Fields::new();
    let mut add = |lhs: &Name, rhs: Arc<[Symbol]>, weight| {
        rules.insert(Rule::ContextFree { lhs: lhs.clone(), rhs }, weight);
    };
    let only = class(name, &no_context);
    let mut classes = IndexMap::<_, _, FxBuildHasher>::default();
    let count = match list {
        List::Values(values) => {
            for value in values.iter().filter(|value| !value.phrases.is_empty()) {
                classes.insert(&value.class, &value.context);
                value.phrases.iter().for_each(|phrase| add(&value.class, phrase.clone(), 1.0));
            }
            values.iter().map(|value| value.phrases.len()).sum()
        }
        List::Range(range) => {
            let words: Vec<Name> = match range.stand_in() {
                Some(word) => vec![word],
                None => range.numbers().map(|number| number.to_string().into()).collect(),
            };
            words.iter().for_each(|word| add(&only, [Symbol::Word(word.clone())].into(), 1.0));
            words.len()
        }
        List::Wildcard => {
            let any = Symbol::Word(WILDCARD_WORD.into());
            add(&only, [any.clone()].into(), 1.0 - EVEN_ODDS);
            add(&only, [Symbol::Category(only.clone()), any].into(), EVEN_ODDS);
            1
        }
    };
    if !matches!(list, List::Values(_)) {
        classes.insert(&only, &no_context);
    }
    // Under JSGF and SRGS the weights of a rule's sentences sum to 1.
    let share = if format == Format::Hassil { 1.0 } else { 1.0 / count as f64 };
    let mut uses: Vec<_> = speech.slots.iter().filter(|(_, slot)| &*slot.list == name).collect();
    uses.sort_unstable_by_key(|&(category, _)| category);
    for (category, slot) in uses {
        let admitted: Vec<_> = classes.iter().filter(|(_, context)| slot.conditions.admit(context)).collect();
        if admitted.is_empty() {
            add(category, [Symbol::Category(VOID.into())].into(), 1.0);
        }
        for (&class, _) in admitted {
            add(category, [Symbol::Category(class.clone())].into(), share);
        }
    }
    rules
}

impl Grammar {
    /// Plans to replace a list by one in the notation of `--lists`. Under JSGF and SRGS it may also take
    /// the place of a rule.
    pub(crate) fn plan_list(&self, name: &str, definition: &Value) -> Result<Edit, Diagnostic> {
        let source = Source::new(format!("the list `{name}`"), "");
        let node = Node::of_json(definition, &source);
        let list = read(name, &node, &self.speech, self.format, &self.options)?;
        let mut draft = Draft::default();
        let mut slot = None;
        let (old, new) = if let Some(old) = self.speech.lists.get(name) {
            (rules(name, old, &self.speech, self.format), rules(name, &list, &self.speech, self.format))
        } else if self.format.is_speech() && self.format != Format::Hassil && self.defines(name) {
            let whole = Slot { name: None, list: name.into(), conditions: Arc::<Conditions>::default() };
            let alone =
                Speech { slots: [(name.into(), whole.clone())].into_iter().collect(), ..Speech::default() };
            slot = Some(whole);
            let old = self.compiled(name);
            (old.iter().map(|old| (old.rule.clone(), 0.0)).collect(), rules(name, &list, &alone, self.format))
        } else {
            let error = Diagnostic::error(format!("the grammar uses no list `{name}`"));
            return Err(match closest(name, self.speech.lists.keys().map(|known| &**known)) {
                Some(known) => error.with_help(format!("did you mean `{known}`?")),
                None => error,
            });
        };
        for rule in old.keys().filter(|rule| !new.contains_key(*rule)) {
            draft.push(rule.clone(), Some(0.0), &source, 0..0);
        }
        for (rule, weight) in new.into_iter().filter(|(rule, weight)| old.get(rule) != Some(weight)) {
            draft.push(rule, Some(weight), &source, 0..0);
        }
        let mut edit = self.plan_patch(draft, None)?;
        edit.list = Some((name.into(), Arc::new(list), slot));
        Ok(edit)
    }
}
