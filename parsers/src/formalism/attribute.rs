//! Attribute grammars as the facts of `attribute.rules`, and its derivations as trees.
//!
//! A rule is one clause of open terms. A derivation names its rules but not their bindings, so it is replayed,
//! a resolution step for each rule, to find its answer or to find that a draft does not unify.

use super::{Formalism, Input, Profile, WORD, as_category, as_compound, as_word, category_term, word_term};
use crate::model::clause::{Category, Clause, Notation, Step, is_predicate};
use crate::model::outline::Outline;
use crate::model::{Grammar, Name, Node, Reading, Rule, WeightedRule};
use chartlog_engine::{Failure, Halt, Item, Limits, evaluate};
use chartlog_rules::{Diagnostic, Function, Term, open};
use indexmap::IndexSet;

pub(super) const PROFILE: Profile = Profile::new("attribute", "attribute", 3);

pub(crate) struct Attribute;

impl Formalism for Attribute {
    fn profile(&self) -> Profile {
        PROFILE
    }

    fn row(&self, rule: &Rule) -> Vec<Term> {
        let Rule::Attribute(clause) = rule else { unreachable!("a grammar has one formalism") };
        vec![category_term(&clause.head.name), clause_term(clause), kind(clause)]
    }

    fn start(&self, grammar: &Grammar, name: &Name) -> Term {
        // A grammar whose first rule names it may start from a category that could not be written alone.
        let any = |_| Category { name: name.clone(), term: open::variable(0) };
        call(&notation(grammar).start(name).unwrap_or_else(any))
    }

    /// The facts are a leftmost derivation. Resolving them in that order gives its answer.
    fn read(&self, grammar: &Grammar, _: &Input, facts: &[&Item]) -> Option<Reading> {
        let mut reading = Reading::default();
        let mut facts = facts.iter();
        let start = [self.start(grammar, grammar.start())];
        let mut replay = Replay::new(grammar, &start[0]);
        // The steps that each open rule has left, and whether it has a node.
        let mut open = vec![(start.iter(), false)];
        while let Some((steps, shown)) = open.last_mut() {
            let Some(step) = steps.next() else {
                if *shown {
                    reading.tree.close();
                }
                open.pop();
                continue;
            };
            match as_compound(step)? {
                ("c", [name, term]) => {
                    let Item { row, .. } =
                        facts.next().filter(|fact| &*fact.relation != WORD && fact.row[0] == *name)?;
                    let shown = !is_predicate(as_category(name)?, term);
                    if shown {
                        reading.open(as_category(name)?, row);
                    }
                    open.push((row[1].as_list()?.get(1..)?.iter(), shown));
                    replay.advance(Some(&row[1]));
                }
                ("test", _) => replay.advance(None),
                _ => {
                    let word = &facts.next().filter(|fact| &*fact.relation == WORD)?.row[2];
                    reading.tree.leaf(as_word(word)?, None);
                    reading.words.push(as_word(word)?.into());
                    replay.advance(Some(word));
                }
            }
        }
        reading.spurious = matches!(replay.state, Ok(None) | Err(Halt::Unbound | Halt::Overflow));
        reading.answer = replay.answer().map(|answer| notation(grammar).show(answer));
        facts.next().is_none().then_some(reading)
    }

    fn node(&self, grammar: &Grammar, input: &Input, symbol: &Term, bounds: &[Term]) -> Option<Node> {
        let texts: Vec<String> = symbol.as_list()?.iter().map(|term| notation(grammar).show(term)).collect();
        input.node(&texts.join(" as "), bounds)
    }

    fn explain(&self, grammar: &Grammar, failure: Failure) -> Diagnostic {
        let is_at_work = |written: &WeightedRule| {
            let clause = &self.row(written.rule)[1];
            failure.antecedents.iter().any(|item| item.row.contains(clause))
        };
        let at_work = grammar.rules().into_iter().find(is_at_work);
        let cycle = match failure.halt {
            Some(Halt::TermDepth | Halt::TermSize | Halt::ChartSize | Halt::Steps) => {
                cycle_below(grammar, at_work)
            }
            Some(Halt::Unbound | Halt::Overflow) => None,
            _ => return Diagnostic::error(failure.cause),
        };
        let Some(WeightedRule { rule, place, .. }) = cycle.or(at_work) else {
            return Diagnostic::error(failure.cause);
        };
        let error = place.error(format!("{}, in the rule `{rule}`", failure.cause));
        if cycle.is_none() {
            return error;
        }
        error.with_help("it can apply to its own result without a word, so its terms may grow without end")
    }
}

fn notation(grammar: &Grammar) -> Notation {
    grammar.format().notation().expect("a grammar has one formalism")
}

fn call(category: &Category) -> Term {
    Term::compound("c", [category_term(&category.name), category.term.clone()])
}

fn clause_term(clause: &Clause) -> Term {
    let step = |step: &Step| match step {
        Step::Word(word) => Term::compound("word", [word_term(word)]),
        Step::AnyWord(variable) => Term::compound("any", [variable.clone()]),
        Step::Category(category) => call(category),
        Step::Goal(operator, left, right) => {
            Term::compound("test", [Term::Symbol(operator.clone()), left.clone(), right.clone()])
        }
    };
    Term::list([call(&clause.head)].into_iter().chain(clause.body.iter().map(step)))
}

fn kind(clause: &Clause) -> Term {
    if clause.notation == Notation::Prolog {
        return "prolog".into();
    }
    let widths = clause.terms().map(width);
    Term::compound("features", [Term::Int(widths.max().unwrap_or(0) as i64)])
}

/// The features in a structure and in those inside it, apart from their names and slashes.
fn width(term: &Term) -> usize {
    let Some((open::RECORD, [_, fields @ ..])) = as_compound(term) else { return 0 };
    let is_written = |name: &Term| !name.as_symbol().is_some_and(|name| name.starts_with('*'));
    fields.chunks_exact(2).map(|field| usize::from(is_written(&field[0])) + width(&field[1])).sum()
}

/// The nearest rule on a cycle that reads no words. A rule that only wraps what such a cycle makes may be
/// the first to pass a limit, but is not the cause.
fn cycle_below<'a>(grammar: &'a Grammar, at_work: Option<WeightedRule<'a>>) -> Option<WeightedRule<'a>> {
    let outline = Outline::new(grammar, grammar.start_name());
    let cycles: Vec<_> = outline.rules_in_cycles().into_iter().map(|step| step.written).collect();
    if let Some(rule) = at_work.filter(|written| cycles.iter().any(|other| other.rule == written.rule)) {
        return Some(rule);
    }
    let mut names = IndexSet::<&Name>::new();
    match at_work {
        Some(written) => written.rule.for_each_category(|name| _ = names.insert(name)),
        None => _ = names.insert(grammar.start_name()),
    }
    for at in 0.. {
        let name = *names.get_index(at)?;
        if let Some(rule) = cycles.iter().find(|written| written.rule.lhs() == name) {
            return Some(*rule);
        }
        for written in grammar.rules_of(name) {
            written.rule.for_each_category(|name| _ = names.insert(name));
        }
    }
    None
}

/// One derivation, run as Prolog would run it.
struct Replay {
    /// The start category and the steps that are left, or `None` once a step has failed.
    state: Result<Option<Term>, Halt>,
    limits: Limits,
}

impl Replay {
    fn new(grammar: &Grammar, start: &Term) -> Self {
        let mut limits = Limits::default();
        limits.term_size = grammar.options().limits.max_term_size;
        Self { state: Ok(Some(Term::list([start.clone(), start.clone()]))), limits }
    }

    /// Takes the next step, with the rule or the word that it uses.
    fn advance(&mut self, given: Option<&Term>) {
        let Ok(Some(state)) = &self.state else { return };
        let Some([head, step, rest @ ..]) = state.as_list() else { return };
        let after = Term::list([head].into_iter().chain(rest).cloned());
        let apply = |function, arguments: &[Term]| evaluate(function, arguments, &self.limits);
        self.state = match (as_compound(step), given) {
            (Some(("c", _)), Some(rule)) => apply(Function::Resolve, &[state.clone(), rule.clone()]),
            (Some(("test", goal)), _) => apply(Function::Solve, &[goal, &[after]].concat()),
            (Some(("any", [variable])), Some(word)) => {
                match apply(Function::Unquote, std::slice::from_ref(word)) {
                    Ok(Some(value)) => apply(Function::Solve, &["=".into(), variable.clone(), value, after]),
                    failed => failed,
                }
            }
            _ => Ok(Some(after)),
        };
    }

    fn answer(&self) -> Option<&Term> {
        as_compound(self.state.as_ref().ok()?.as_ref()?.as_list()?.first()?)?.1.last()
    }
}
