//! The right-hand side of a grammar rule or the body of a clause, as alternative lists of steps.

use super::predicates::{self, Defined};
use super::prolog::{Node, Reader, STRING, Shape};
use crate::formats::Parsed;
use crate::limits::{Limits, refusal};
use crate::model::clause::{Category, Step, TYPE_TESTS};
use chartlog_rules::{Diagnostic, Term, open};
use rustc_hash::FxHashSet;

/// Goals on terms, and goals on the values of arithmetic expressions.
const TERM_GOALS: [&str; 9] = ["dif", "=", "\\=", "==", "\\==", "@<", "@>", "@=<", "@>="];
const NUMBER_GOALS: [&str; 7] = ["is", "<", ">", "=<", ">=", "=:=", "=\\="];
/// Prolog's own nonterminals, which run goals or look at the input.
const CONTROL: [&str; 5] = ["->", "*->", "\\+", "call", "phrase"];

/// The alternatives of a rule may together have this many times `max_repeat` steps.
const STEPS_PER_ALTERNATIVE: usize = 100;

/// What a message calls a goal.
pub(super) fn named(node: &Node) -> String {
    match &node.shape {
        Shape::Apply(name, arguments) => format!("`{name}/{}`", arguments.len()),
        Shape::Leaf(term) if open::as_variable(term).is_some() => "given by a variable".to_owned(),
        _ => "here".to_owned(),
    }
}

pub(super) fn category(reader: &Reader, node: &Node) -> Parsed<Category> {
    let refuse = |message: &str| Err(reader.error(&node.span, message));
    match &node.shape {
        Shape::Apply(name, _) if name == "!" => {
            refuse("the cut `!` is not supported: a chart keeps every parse")
        }
        Shape::Apply(name, arguments) if !arguments.is_empty() && CONTROL.contains(&&**name) => {
            refuse(&format!("{} is not supported in a grammar rule", named(node)))
        }
        Shape::Apply(name, _) => Ok(Category { name: name.as_str().into(), term: reader.value(node)? }),
        Shape::Chain(',', _) => refuse("pushback, as in `a, [word] --> b`, is not supported"),
        Shape::Leaf(term) if open::as_variable(term).is_some() => {
            refuse("a variable cannot be a nonterminal")
                .map_err(|error| error.with_help("begin a name in lower case"))
        }
        _ => refuse("expected a nonterminal")
            .map_err(|error| error.with_help("words go in a list: [the, cat]")),
    }
}

/// Multiplies out the disjunctions in a right-hand side.
pub(super) struct Body<'a> {
    pub reader: &'a Reader<'a>,
    pub limits: &'a Limits,
    pub defined: &'a Defined<'a>,
}

/// Whether the engine decides this goal itself, so that no clause can define it.
pub(super) fn is_built_in(name: &str, arity: usize) -> bool {
    match arity {
        0 => matches!(name, "true" | "fail" | "false" | "!"),
        1 => TYPE_TESTS.contains(&name),
        2 => TERM_GOALS.contains(&name) || NUMBER_GOALS.contains(&name),
        _ => false,
    }
}

/// Prolog puts off a `dif` until it can be decided. Here it waits for the end of its rule, and in its
/// own place rules out only what is already the same.
fn put_off_difs(mut steps: Vec<Step>) -> Vec<Step> {
    let is_dif = |step: &Step| matches!(step, Step::Goal(name, ..) if &**name == "dif");
    let last = steps.iter().rposition(|step| !is_dif(step)).unwrap_or(0);
    for at in 0..last {
        if let Step::Goal(name, left, right) = &steps[at]
            && &**name == "dif"
        {
            let early = Step::Goal("\\==".into(), left.clone(), right.clone());
            let dif = std::mem::replace(&mut steps[at], early);
            steps.push(dif);
        }
    }
    steps
}

impl Body<'_> {
    /// The body of a clause is read as if it stood `in_braces`.
    pub fn read(&self, node: &Node, in_braces: bool) -> Parsed<Vec<Vec<Step>>> {
        Ok(self.alternatives(node, in_braces)?.into_iter().map(put_off_difs).collect())
    }

    fn alternatives(&self, node: &Node, in_braces: bool) -> Parsed<Vec<Vec<Step>>> {
        let steps = |alternatives: &[Vec<Step>]| alternatives.iter().map(Vec::len).sum::<usize>();
        match (&node.shape, node.applied()) {
            (Shape::Chain(',', parts), _) => parts.iter().try_fold(vec![Vec::new()], |mut fronts, part| {
                let backs = self.alternatives(part, in_braces)?;
                let size = steps(&fronts) * backs.len() + fronts.len() * steps(&backs);
                self.check_size(node, fronts.len() * backs.len(), size)?;
                if let [back] = &*backs {
                    fronts.iter_mut().for_each(|front| front.extend_from_slice(back));
                    return Ok(fronts);
                }
                let pairs = fronts.iter().flat_map(|front| backs.iter().map(move |back| [&front[..], back]));
                Ok(pairs.map(|pair| pair.concat()).collect())
            }),
            (Shape::Chain(_, parts), _) => {
                let mut all = Vec::new();
                let mut size = 0;
                for part in parts {
                    let more = self.alternatives(part, in_braces)?;
                    size += steps(&more);
                    all.extend(more);
                    self.check_size(node, all.len(), size)?;
                }
                Ok(all)
            }
            (_, Some(("true", []))) if in_braces => Ok(vec![Vec::new()]),
            (_, Some(("fail" | "false", []))) if in_braces => Ok(Vec::new()),
            (_, Some(("member", [item, list]))) if in_braces => self.member(node, item, list),
            _ if in_braces => Ok(vec![vec![self.goal(node)?]]),
            (Shape::Leaf(Term::Compound(functor, text)), _) if &**functor == STRING => {
                let characters = text[0].as_symbol().unwrap_or_default().chars();
                Ok(vec![characters.map(|character| Step::Word(character.to_string().into())).collect()])
            }
            (_, Some(("{}", []))) => Ok(vec![Vec::new()]),
            (_, Some(("{}", [goals]))) => self.alternatives(goals, true),
            (Shape::List(words, None), _) => {
                Ok(vec![words.iter().map(|word| self.word(word)).collect::<Result<_, _>>()?])
            }
            (Shape::List(..), _) => Err(self.reader.error(&node.span, "a list of words cannot have a tail")),
            _ => Ok(vec![vec![Step::Category(category(self.reader, node)?)]]),
        }
    }

    /// A list that is written out gives alternatives. Unlike a recursion, they keep prefix weights exact.
    fn member(&self, goal: &Node, item: &Node, list: &Node) -> Parsed<Vec<Vec<Step>>> {
        let item = self.reader.value(item)?;
        let list = self.reader.value(list)?;
        let are_distinct = |items: &[Term]| FxHashSet::from_iter(items).len() == items.len();
        match list.as_list() {
            Some(items) if !self.defined.has("member/2") && are_distinct(items) => {
                self.check_size(goal, items.len(), items.len())?;
                Ok(items
                    .iter()
                    .map(|each| vec![Step::Goal("=".into(), item.clone(), each.clone())])
                    .collect())
            }
            _ => Ok(vec![vec![self.goal(goal)?]]),
        }
    }

    fn check_size(&self, node: &Node, alternatives: usize, steps: usize) -> Parsed<()> {
        let most = self.limits.max_repeat;
        let (what, limit) = match most.saturating_mul(STEPS_PER_ALTERNATIVE) {
            _ if alternatives > most => ("the number of alternatives", most),
            allowance if steps > allowance => ("the total length of the alternatives", allowance),
            _ => return Ok(()),
        };
        Err(self.reader.error(&node.span, refusal(what, limit, "--max-repeat")))
    }

    fn word(&self, node: &Node) -> Parsed<Step> {
        match self.reader.value(node)? {
            Term::Symbol(word) => Ok(Step::Word(word)),
            term if open::as_variable(&term).is_some() => Ok(Step::AnyWord(term)),
            term if term.as_int().is_some() || open::as_float(&term).is_some() => {
                Ok(Step::Word(self.reader.lexer.source.text()[node.span.clone()].into()))
            }
            _ => Err(self.reader.error(&node.span, "a word is an atom, a number or a variable")),
        }
    }

    fn goal(&self, node: &Node) -> Parsed<Step> {
        match node.applied() {
            Some((name, [left, right])) if TERM_GOALS.contains(&name) || NUMBER_GOALS.contains(&name) => {
                if NUMBER_GOALS.contains(&name) {
                    [left, right].into_iter().try_for_each(|side| self.check_arithmetic(side))?;
                }
                Ok(Step::Goal(name.into(), self.reader.value(left)?, self.reader.value(right)?))
            }
            Some(("!", [])) => category(self.reader, node).map(Step::Category),
            Some((name, [tested])) if TYPE_TESTS.contains(&name) => {
                Ok(Step::Goal(name.into(), self.reader.value(tested)?, Term::list([])))
            }
            Some((name, arguments)) => {
                let called = Category::predicate(name, arguments.len(), self.reader.value(node)?);
                match predicates::objection(name).filter(|_| !self.defined.has(&called.name)) {
                    Some(objection) => Err(self.unsupported(node).with_help(objection)),
                    None => Ok(Step::Category(called)),
                }
            }
            None => Err(self.unsupported(node)),
        }
    }

    fn unsupported(&self, goal: &Node) -> Diagnostic {
        self.reader.error(&goal.span, format!("the goal {} is not supported", named(goal)))
    }

    fn check_arithmetic(&self, node: &Node) -> Parsed<()> {
        match &node.shape {
            Shape::Leaf(_) => Ok(()),
            Shape::Apply(name, parts) if open::Operation::named(name, parts.len()).is_some() => {
                parts.iter().try_for_each(|part| self.check_arithmetic(part))
            }
            _ => Err(self
                .reader
                .error(&node.span, format!("the arithmetic function {} is not supported", named(node)))),
        }
    }
}
