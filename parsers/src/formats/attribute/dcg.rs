//! Definite clause grammars, read and written: `0.4 :: np(N) --> det(N), noun(N).`

use super::prolog::{Node, Reader, Shape};
use super::tokens::{self, Kind, Lexer};
use super::writeq::{self, ARGUMENT};
use crate::formats::{Draft, Parsed, read_weight};
use crate::limits::{Limits, refusal};
use crate::model::Rule;
use crate::model::clause::{Category, Clause, Notation, Step};
use chartlog_rules::{Source, Span, Term, open};
use std::fmt;
use std::sync::Arc;

/// Goals on terms, and goals on the values of arithmetic expressions.
const TERM_GOALS: [&str; 8] = ["=", "\\=", "==", "\\==", "@<", "@>", "@=<", "@>="];
const NUMBER_GOALS: [&str; 7] = ["is", "<", ">", "=<", ">=", "=:=", "=\\="];
/// Directives that matter only to a Prolog system.
const IGNORED: [&str; 7] =
    ["table", "module", "use_module", "dynamic", "discontiguous", "set_prolog_flag", "encoding"];
/// Prolog's own nonterminals, which run goals or look at the input.
const CONTROL: [&str; 5] = ["->", "*->", "\\+", "call", "phrase"];

/// The alternatives of a rule may together have this many times `max_repeat` steps.
const STEPS_PER_ALTERNATIVE: usize = 100;

/// Whether the text begins with a directive or a grammar rule, up to its full stop.
pub(crate) fn is_dcg(source: &Source) -> bool {
    let (mut lexer, mut arrow) = (Lexer::new(source, 0..source.text().len()), false);
    while let Ok(token) = lexer.next() {
        match token.kind {
            Kind::Atom(name) if name == "-->" || name == ":-" => arrow = true,
            Kind::Atom(name) if name.starts_with('*') && source.text()[..token.span.start].ends_with('(') => {
                break;
            }
            Kind::Atom(name) if !arrow && (name.contains("->") || name.starts_with('#')) => break,
            Kind::Stop => return arrow,
            Kind::End => break,
            _ => {}
        }
    }
    false
}

/// The full stop after the last rule may be left out.
pub(crate) fn read(source: &Source, limits: &Limits) -> Parsed<Draft> {
    let (mut reader, mut draft) = (Reader::new(source, 0..source.text().len(), limits)?, Draft::default());
    while reader.token.kind != Kind::End {
        let weight = weight(&mut reader)?;
        let clause = reader.clause()?;
        if !matches!(reader.token.kind, Kind::Stop | Kind::End) {
            return Err(
                reader.error(&reader.token.span, "expected an operator, a comma or the rule's full stop")
            );
        }
        match clause.applied() {
            Some(("-->", [head, body])) => {
                let head = category(&reader, head)?;
                for body in (Body { reader: &reader, limits }).alternatives(body, false)? {
                    let rule = Rule::Attribute(Arc::new(Clause::new(Notation::Prolog, &head, &body)));
                    draft.push(rule, weight, source, clause.span.clone());
                }
            }
            Some((":-", [goal])) => directive(&mut reader, goal)?,
            _ => {
                let error = reader.error(&clause.span, "this is a Prolog clause, not a grammar rule");
                return Err(error.with_help("write `head --> body.`; a fact becomes `head --> [].`"));
            }
        }
        reader.advance()?;
    }
    if let Some(span) = reader.lexer.start {
        let text = source.text()[span.clone()].trim();
        match read_start(source, span, limits) {
            Ok(_) => draft.start = Some(text.into()),
            Err(error) if text.trim_start_matches(tokens::is_alphanumeric).starts_with('(') => {
                return Err(error);
            }
            // Prose after `%start` makes it an ordinary comment.
            Err(_) => {}
        }
    }
    Ok(draft)
}

/// Reads a whole grammar, whose start symbol is then in Prolog's notation even if it was not named.
pub(crate) fn read_grammar(source: &Source, limits: &Limits) -> Parsed<Draft> {
    let draft = read(source, limits)?;
    let first = draft.rules.first().map(|first| writeq::atom(first.rule.lhs()).into());
    Ok(Draft { start: draft.start.or(first), ..draft })
}

fn weight(reader: &mut Reader) -> Parsed<Option<f64>> {
    let (source, from) = (reader.lexer.source, reader.token.span.start);
    let rest = &source.text()[from..];
    let after = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let Some(rule) = after.trim_start().strip_prefix("::") else { return Ok(None) };
    let weight = read_weight(source, &rest[..rest.len() - after.len()])?;
    reader.lexer.unread.start = source.text().len() - rule.len();
    reader.advance().map(|_| Some(weight))
}

/// A bare name stands for the nonterminal with any arguments.
pub(super) fn read_start(source: &Source, span: Span, limits: &Limits) -> Parsed<Category> {
    let mut reader = Reader::new(source, span, limits)?;
    let node = reader.clause()?;
    if !matches!(reader.token.kind, Kind::Stop | Kind::End) {
        return Err(reader.error(&reader.token.span, "expected the end of the start symbol"));
    }
    let start = category(&reader, &node)?;
    Ok(if start.term.as_symbol().is_some() { Category { term: open::variable(0), ..start } } else { start })
}

fn directive(reader: &mut Reader, goal: &Node) -> Parsed<()> {
    match goal.applied() {
        Some((name, _)) if IGNORED.contains(&name) => Ok(()),
        Some(("op", [priority, kind, names])) => {
            let (priority, kind, names) =
                (reader.value(priority)?, reader.value(kind)?, reader.value(names)?);
            let priority = priority.as_int().filter(|priority| (1..=1200).contains(priority));
            let declare = |name: &Term| match (priority, kind.as_symbol(), name.as_symbol()) {
                (_, _, Some("," | ";" | "|")) => false,
                (Some(priority), Some(kind), Some(name)) => {
                    reader.operators.declare(priority as u16, kind, name)
                }
                _ => false,
            };
            let declared = names.as_list().unwrap_or(std::slice::from_ref(&names)).iter().all(declare);
            let message = "`op` takes a priority from 1 to 1200, a prefix or infix type, and names";
            if declared { Ok(()) } else { Err(reader.error(&goal.span, message)) }
        }
        _ => Err(reader.error(&goal.span, format!("the directive {} is not supported", named(goal)))),
    }
}

/// What a message calls a goal.
fn named(node: &Node) -> String {
    match &node.shape {
        Shape::Apply(name, arguments) => format!("`{name}/{}`", arguments.len()),
        Shape::Leaf(term) if open::as_variable(term).is_some() => "given by a variable".to_owned(),
        _ => "here".to_owned(),
    }
}

fn category(reader: &Reader, node: &Node) -> Parsed<Category> {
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
struct Body<'a> {
    reader: &'a Reader<'a>,
    limits: &'a Limits,
}

impl Body<'_> {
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
                let (mut all, mut size) = (Vec::new(), 0);
                for part in parts {
                    let more = self.alternatives(part, in_braces)?;
                    size += steps(&more);
                    all.extend(more);
                    self.check_size(node, all.len(), size)?;
                }
                Ok(all)
            }
            (_, Some(("true", []))) if in_braces => Ok(vec![Vec::new()]),
            _ if in_braces => Ok(vec![vec![self.goal(node)?]]),
            (_, Some(("{}", []))) => Ok(vec![Vec::new()]),
            (_, Some(("{}", [goals]))) => self.alternatives(goals, true),
            (Shape::List(words, None), _) => {
                Ok(vec![words.iter().map(|word| self.word(word)).collect::<Result<_, _>>()?])
            }
            (Shape::List(..), _) => Err(self.reader.error(&node.span, "a list of words cannot have a tail")),
            _ => Ok(vec![vec![Step::Category(category(self.reader, node)?)]]),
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
            _ => {
                let error =
                    self.reader.error(&node.span, format!("the goal {} is not supported", named(node)));
                let goals = [&TERM_GOALS[..], &NUMBER_GOALS].concat().join(" ");
                Err(error.with_help(format!("the goals are: {goals}")))
            }
        }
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

pub(super) fn write_rule(out: &mut impl fmt::Write, clause: &Clause) -> fmt::Result {
    let step = |step: &Step| match step {
        Step::Word(word) => format!("[{}]", writeq::atom(word)),
        Step::AnyWord(variable) => format!("[{}]", writeq::text(variable, 0)),
        Step::Category(category) => writeq::text(&category.term, ARGUMENT - 1),
        Step::Goal(name, left, right) => {
            format!("{{{} {name} {}}}", writeq::text(left, 699), writeq::text(right, 699))
        }
    };
    let body = if clause.body.is_empty() {
        "[]".to_owned()
    } else {
        clause.body.iter().map(step).collect::<Vec<_>>().join(", ")
    };
    let gap = if body.ends_with(tokens::is_symbolic) { " " } else { "" };
    write!(out, "{} --> {body}{gap}.", writeq::text(&clause.head.term, ARGUMENT - 1))
}
