//! The right-hand side of one rule, turned into productions while it is read.
//!
//! Open groups are kept on a stack of their own, so nesting never deepens the call stack.

use super::module::Reference;
use crate::formats::Parsed;
use crate::limits::refusal;
use crate::model::Name;
use crate::model::naming::{GARBAGE_WORD, Tag};
use chartlog_rules::{Source, Span};

/// The chance of one more repetition, where a grammar gives none.
const EVEN_ODDS: f64 = 0.5;

#[derive(Clone)]
pub(super) enum Item {
    Word(Name),
    Reference(Reference, Span),
    /// The index of another part of the same rule.
    Helper(usize),
    Void,
}

#[derive(Clone)]
pub(super) struct Production {
    pub items: Vec<Item>,
    pub weight: f64,
    pub span: Span,
}

/// One category's worth of a rule. Its weights sum to 1, and none is zero.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub productions: Vec<Production>,
    pub tag: Option<Tag>,
}

#[derive(Default)]
struct Group {
    opening: Span,
    alternatives: Vec<Production>,
    weight: Option<f64>,
    items: Vec<Item>,
    /// Of the alternative being read, once it has begun.
    span: Option<Span>,
    /// Where in `items` the unit that a repeat would apply to begins.
    last_unit: usize,
    /// Where the last unit that is not a tag begins, once there is one.
    tagged: Option<usize>,
}

pub(super) struct Expansion {
    source: Source,
    max_nesting: usize,
    parts: Vec<Part>,
    group: Group,
    outer: Vec<Group>,
}

impl Expansion {
    pub fn new(source: &Source, max_nesting: usize) -> Self {
        let source = source.clone();
        Self { source, max_nesting, parts: vec![Part::default()], group: Group::default(), outer: Vec::new() }
    }

    /// Whether the alternative being read has nothing in it yet.
    pub fn is_blank(&self) -> bool {
        self.group.span.is_none()
    }

    /// Whether it has nothing but tags.
    pub fn has_only_tags(&self) -> bool {
        self.group.tagged.is_none()
    }

    /// Whether the innermost group has nothing in it yet.
    pub fn is_empty(&self) -> bool {
        self.is_blank() && self.group.alternatives.is_empty()
    }

    /// Where the innermost open group began.
    pub fn opening(&self) -> Option<Span> {
        (!self.outer.is_empty()).then(|| self.group.opening.clone())
    }

    /// Appends one unit.
    pub fn push(&mut self, items: impl IntoIterator<Item = Item>, span: Span) {
        self.group.last_unit = self.group.items.len();
        self.group.tagged = Some(self.group.last_unit);
        self.group.items.extend(items);
        self.group.span.get_or_insert(span.clone()).end = span.end;
    }

    /// Appends a tag, as part of the last unit if it is `attached`.
    pub fn tag(&mut self, text: &str, attached: bool, span: Span) {
        let last_unit = self.group.last_unit;
        let production = Production { items: Vec::new(), weight: 1.0, span: span.clone() };
        let tagged = self.group.tagged;
        let extent = tagged.map_or(0, |start| self.group.items.len() - start);
        let tag = Tag { text: crate::text::clean(text.trim()).into_owned(), extent };
        self.parts.push(Part { productions: vec![production], tag: Some(tag) });
        self.push([Item::Helper(self.parts.len() - 1)], span);
        self.group.tagged = tagged;
        if attached {
            self.group.last_unit = last_unit;
        }
    }

    pub fn garbage(&mut self, span: Span) {
        let any = self.unbounded(Item::Word(GARBAGE_WORD.into()), 0, EVEN_ODDS, &span);
        self.push([any], span);
    }

    pub fn weigh(&mut self, weight: f64, span: Span) -> Parsed<()> {
        if !self.has_only_tags() || self.group.weight.replace(weight).is_some() {
            return Err(self.source.error(span, "a weight can only begin an alternative"));
        }
        Ok(())
    }

    pub fn open(&mut self, span: Span) -> Parsed<()> {
        if self.outer.len() >= self.max_nesting {
            return Err(self
                .source
                .error(span, refusal("the nesting here", self.max_nesting, "--max-nesting")));
        }
        self.outer.push(std::mem::replace(&mut self.group, Group { opening: span, ..Group::default() }));
        Ok(())
    }

    /// Ends the alternative being read, which must not be blank. `span` is what ends it.
    pub fn end_alternative(&mut self, span: Span) -> Parsed<()> {
        let group = &mut self.group;
        let span = group.span.take().ok_or_else(|| {
            (self.source.error(span, "expected a word, a rule or a group before this"))
                .with_help("the special rule NULL matches without a word")
        })?;
        let items = std::mem::take(&mut group.items);
        let weight = group.weight.take().unwrap_or(1.0);
        group.alternatives.push(Production { items, weight, span });
        group.last_unit = 0;
        group.tagged = None;
        Ok(())
    }

    /// Makes a unit of the innermost group, whose last alternative must have been ended.
    pub fn close(&mut self, span: Span) -> Parsed<()> {
        let outer = self.outer.pop().unwrap_or_default();
        let Group { opening, alternatives, .. } = std::mem::replace(&mut self.group, outer);
        let mut productions = self.normalized(alternatives)?;
        let items = match productions.len() {
            0 => Vec::new(),
            1 => productions.remove(0).items,
            _ => vec![self.helper(productions)],
        };
        self.push(items, opening.start..span.end);
        Ok(())
    }

    /// Repeats the last unit. Each number of repetitions has exactly one derivation.
    pub fn repeat(&mut self, least: usize, most: Option<usize>, more: Option<f64>, span: Span) -> Parsed<()> {
        if self.is_blank() {
            return Err(self.source.error(span, "there is nothing here to repeat"));
        }
        let mut unit = self.group.items.split_off(self.group.last_unit);
        let more = more.unwrap_or(EVEN_ODDS);
        // SRGS has any number of repeats of mere tags, or of nothing, count as one.
        let silent =
            unit.iter().all(|item| matches!(item, Item::Helper(part) if self.parts[*part].tag.is_some()));
        let (least, most) =
            if silent { (least.min(1), Some(most.unwrap_or(1).min(1))) } else { (least, most) };
        let item = match unit.len() {
            0 => return Ok(()),
            1 => unit.remove(0),
            _ => self.choice([(unit, 1.0)], &span),
        };
        let items = match most {
            None => vec![self.unbounded(item, least, more, &span)],
            Some(most) => {
                let mut optional = None;
                for _ in least..most {
                    let again = [item.clone()].into_iter().chain(optional).collect();
                    optional = Some(self.choice([(again, more), (Vec::new(), 1.0 - more)], &span));
                }
                std::iter::repeat_n(item, least).chain(optional).collect()
            }
        };
        self.push(items, span);
        Ok(())
    }

    /// The parts of the rule, whose last alternative must have been ended.
    pub fn finish(mut self) -> Parsed<Vec<Part>> {
        let alternatives = std::mem::take(&mut self.group.alternatives);
        self.parts[0].productions = self.normalized(alternatives)?;
        Ok(self.parts)
    }

    /// Recursion on the left keeps a chart parser linear.
    fn unbounded(&mut self, item: Item, least: usize, more: f64, span: &Span) -> Item {
        let itself = Item::Helper(self.parts.len());
        self.choice([(vec![item.clone(); least], 1.0 - more), (vec![itself, item], more)], span)
    }

    fn choice<const N: usize>(&mut self, options: [(Vec<Item>, f64); N], span: &Span) -> Item {
        let possible = options.into_iter().filter(|&(_, weight)| weight > 0.0);
        self.helper(
            possible.map(|(items, weight)| Production { items, weight, span: span.clone() }).collect(),
        )
    }

    fn helper(&mut self, productions: Vec<Production>) -> Item {
        self.parts.push(Part { productions, tag: None });
        Item::Helper(self.parts.len() - 1)
    }

    fn normalized(&self, mut alternatives: Vec<Production>) -> Parsed<Vec<Production>> {
        let total: f64 = alternatives.iter().map(|alternative| alternative.weight).sum();
        if let Some(first) = alternatives.first().filter(|_| total == 0.0 || total.is_infinite()) {
            return Err(self
                .source
                .error(first.span.clone(), format!("the weights of these alternatives sum to {total}")));
        }
        alternatives.retain(|alternative| alternative.weight > 0.0);
        for alternative in &mut alternatives {
            alternative.weight = (alternative.weight / total).max(f64::MIN_POSITIVE);
        }
        Ok(alternatives)
    }
}
