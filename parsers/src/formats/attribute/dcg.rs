//! Definite clause grammars, read and written: `0.4 :: np(N) --> det(N), [W], {noun(W, N)}.`

use super::body::{Body, category, is_built_in, named};
use super::predicates::{Defined, LIBRARY};
use super::prolog::{Node, Reader};
use super::tokens::{self, Kind, Lexer};
use super::writeq::{self, ARGUMENT};
use crate::formats::{Draft, Intent, Parsed, Written, read_weight};
use crate::limits::Limits;
use crate::model::clause::{Category, Clause, Notation, Step, TYPE_TESTS};
use crate::model::{Grammar, Lint, LintKind, Name, Rule};
use chartlog_rules::{Diagnostic, Source, Span, Term, open};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::fmt;
use std::sync::Arc;

/// Directives that matter only to a Prolog system.
const IGNORED: [&str; 7] =
    ["table", "module", "use_module", "dynamic", "discontiguous", "set_prolog_flag", "encoding"];

/// Whether the text begins with a directive or a rule, up to its full stop. Facts may come first.
pub(crate) fn is_dcg(source: &Source) -> bool {
    let mut lexer = Lexer::new(source, 0..source.text().len());
    let mut arrow = false;
    while let Ok(token) = lexer.next() {
        match token.kind {
            Kind::Atom(name) if name == "-->" || name == ":-" => arrow = true,
            Kind::Atom(name) if name.starts_with('*') && source.text()[..token.span.start].ends_with('(') => {
                break;
            }
            Kind::Atom(name) if !arrow && (name.contains("->") || name.starts_with('#')) => break,
            Kind::Stop if arrow => return true,
            Kind::End => break,
            _ => {}
        }
    }
    false
}

/// A grammar rule, a fact or a clause, as it was written.
struct Statement {
    weight: Option<f64>,
    node: Node,
}

impl Statement {
    /// The head and any body, unless it is a grammar rule.
    fn as_clause(&self) -> Option<(&Node, Option<&Node>)> {
        match self.node.applied() {
            Some(("-->", [_, _])) => None,
            Some((":-", [head, body])) => Some((head, Some(body))),
            _ => Some((&self.node, None)),
        }
    }

    /// The indicator of the predicate that it defines.
    fn predicate(&self) -> Option<Name> {
        let (name, arguments) = self.as_clause()?.0.applied()?;
        Some(Category::indicator(name, arguments.len()))
    }

    /// One rule for each of its alternatives.
    fn rules(&self, body: &Body) -> Parsed<Vec<Rule>> {
        let (head, alternatives) = match (self.as_clause(), self.node.applied()) {
            (Some((head, None)), _) => (clause_head(body.reader, head)?, vec![Vec::new()]),
            (Some((head, Some(goals))), _) => (clause_head(body.reader, head)?, body.read(goals, true)?),
            (None, Some((_, [head, steps]))) => (category(body.reader, head)?, body.read(steps, false)?),
            _ => unreachable!("a grammar rule has two sides"),
        };
        let rule = |steps: &Vec<Step>| Rule::Attribute(Arc::new(Clause::new(Notation::Prolog, &head, steps)));
        Ok(alternatives.iter().map(rule).collect())
    }
}

fn clause_head(reader: &Reader, head: &Node) -> Parsed<Category> {
    match head.applied() {
        Some(("->", [_, _])) => {
            Err(reader.error(&head.span, "this is no grammar rule").with_help("its arrow is `-->`"))
        }
        Some(("?-", [goal])) => {
            Err(reader.error(&head.span, format!("the query {} is not supported", named(goal))))
        }
        Some((name, arguments)) if is_built_in(name, arguments.len()) => {
            Err(reader.error(&head.span, format!("{} is built in, so no clause can define it", named(head))))
        }
        Some((name, arguments)) => Ok(Category::predicate(name, arguments.len(), reader.value(head)?)),
        None => Err(reader.error(&head.span, "expected a grammar rule, a fact or a clause")),
    }
}

/// Carries out the directives among them. The full stop after the last may be left out.
fn statements(reader: &mut Reader) -> Parsed<Vec<Statement>> {
    let mut statements = Vec::new();
    while reader.token.kind != Kind::End {
        let weight = weight(reader)?;
        let node = reader.clause()?;
        if !matches!(reader.token.kind, Kind::Stop | Kind::End) {
            return Err(
                reader.error(&reader.token.span, "expected an operator, a comma or the rule's full stop")
            );
        }
        match node.applied() {
            Some((":-", [goal])) => directive(reader, goal)?,
            _ => statements.push(Statement { weight, node }),
        }
        reader.advance()?;
    }
    Ok(statements)
}

/// The rules of a text, and the faults in the bodies of its clauses, each with its predicate.
fn read(
    source: &Source,
    limits: &Limits,
    edited: Option<&Grammar>,
) -> Parsed<(Draft, Vec<(Name, Diagnostic)>)> {
    let mut reader = Reader::new(source, 0..source.text().len(), limits)?;
    let statements = statements(&mut reader)?;
    let defined = Defined { written: statements.iter().filter_map(Statement::predicate).collect(), edited };
    let body = Body { reader: &reader, limits, defined: &defined };
    let mut draft = Draft::default();
    let mut faults = Vec::new();
    for statement in &statements {
        if let Some((head, _)) = statement.as_clause() {
            clause_head(&reader, head)?;
        }
        match (statement.rules(&body), statement.predicate()) {
            (Err(fault), Some(predicate)) => faults.push((predicate, fault)),
            (rules, _) => {
                for rule in rules? {
                    draft.push(rule, statement.weight, source, statement.node.span.clone());
                }
            }
        }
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
    Ok((draft, faults))
}

/// Reads a whole grammar, whose start symbol is then in Prolog's notation even if it was not named.
pub(crate) fn read_grammar(source: &Source, limits: &Limits) -> Parsed<Draft> {
    let (mut draft, faults) = read(source, limits, None)?;
    leave_out_drivers(&mut draft, faults)?;
    let first = draft.rules.iter().find(|written| !written.rule.is_helper());
    let start = draft.start.take().or(first.map(|first| writeq::atom(first.rule.lhs()).into()));
    if let (None, Some(clause)) = (&start, draft.rules.first()) {
        let error = clause.place.error("there are Prolog clauses here, but no grammar rules");
        return Err(error.with_help("a grammar rule is written `head --> body.`"));
    }
    add_library(&mut draft, None)?;
    Ok(Draft { start, ..draft })
}

pub(crate) fn read_edit(source: &Source, grammar: &Grammar, intent: Intent) -> Parsed<Draft> {
    let (mut draft, faults) = read(source, &grammar.options().limits, Some(grammar))?;
    if let Some((_, fault)) = faults.into_iter().next() {
        return Err(fault);
    }
    if intent == Intent::Add {
        add_library(&mut draft, Some(grammar))?;
    }
    Ok(draft)
}

/// A file often has clauses that run its grammar and print the result. What is wrong with a predicate
/// is an error only if a grammar rule can come to call it.
fn leave_out_drivers(draft: &mut Draft, faults: Vec<(Name, Diagnostic)>) -> Parsed<()> {
    if faults.is_empty() {
        return Ok(());
    }
    let mut called = IndexSet::new();
    for written in draft.rules.iter().filter(|written| !written.rule.is_helper()) {
        written.rule.for_each_category(|name| _ = called.insert(name.clone()));
    }
    for next in 0.. {
        let Some(caller) = called.get_index(next).cloned() else { break };
        for written in draft.rules.iter().filter(|written| *written.rule.lhs() == caller) {
            written.rule.for_each_category(|name| _ = called.insert(name.clone()));
        }
    }
    for (predicate, fault) in faults {
        if called.contains(&predicate) {
            return Err(fault);
        }
        draft.rules.retain(|written| *written.rule.lhs() != predicate);
        let help = format!("no grammar rule calls `{predicate}`, so it is left out");
        draft.remarks.push(Lint::new(LintKind::Ignored, fault.with_help(help)));
    }
    Ok(())
}

/// Adds the library's clauses for what is called and not defined. They have the place of the first call.
fn add_library(draft: &mut Draft, edited: Option<&Grammar>) -> Parsed<()> {
    let written: FxHashSet<Name> = draft.rules.iter().map(|written| written.rule.lhs().clone()).collect();
    let mut defined = Defined { written, edited };
    for next in 0.. {
        let Some(caller) = draft.rules.get(next) else { break };
        let place = caller.place.clone();
        let mut missing = Vec::new();
        caller.rule.for_each_category(|name| {
            if let Some((_, clauses)) = LIBRARY.iter().find(|(indicator, _)| **indicator == **name)
                && !defined.has(name)
            {
                defined.written.insert(name.clone());
                missing.push(*clauses);
            }
        });
        for clauses in missing {
            let (library, _) = read(&Source::new("<library>", clauses), &Limits::default(), None)?;
            draft.rules.extend(library.rules.into_iter().map(|it| Written { place: place.clone(), ..it }));
        }
    }
    Ok(())
}

fn weight(reader: &mut Reader) -> Parsed<Option<f64>> {
    let source = reader.lexer.source;
    let from = reader.token.span.start;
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
            let priority = reader.value(priority)?;
            let kind = reader.value(kind)?;
            let names = reader.value(names)?;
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

pub(super) fn write_rule(out: &mut impl fmt::Write, clause: &Clause) -> fmt::Result {
    let term = |category: &Category| writeq::text(&category.term, ARGUMENT - 1);
    let goal = |text: String| if clause.head.is_predicate() { text } else { format!("{{{text}}}") };
    let step = |step: &Step| match step {
        Step::Word(word) => format!("[{}]", writeq::atom(word)),
        Step::AnyWord(variable) => format!("[{}]", writeq::text(variable, 0)),
        Step::Category(category) if category.is_predicate() => goal(term(category)),
        Step::Category(category) => term(category),
        Step::Goal(name, tested, _) if TYPE_TESTS.contains(&&**name) => {
            goal(format!("{name}({})", writeq::text(tested, ARGUMENT)))
        }
        Step::Goal(name, left, right) if &**name == "dif" => {
            goal(format!("dif({},{})", writeq::text(left, ARGUMENT), writeq::text(right, ARGUMENT)))
        }
        Step::Goal(name, left, right) => {
            goal(format!("{} {name} {}", writeq::text(left, 699), writeq::text(right, 699)))
        }
    };
    let head = term(&clause.head);
    let body = clause.body.iter().map(step).collect::<Vec<_>>().join(", ");
    let text = match (clause.head.is_predicate(), body.is_empty()) {
        (true, true) => head,
        (true, false) => format!("{head} :- {body}"),
        (false, true) => format!("{head} --> []"),
        (false, false) => format!("{head} --> {body}"),
    };
    write!(out, "{text}{}.", if text.ends_with(tokens::is_symbolic) { " " } else { "" })
}
