//! Live edits in a speech grammar's own notation, where the unit of change is a whole named rule.

use super::link::{Linker, offer, public_rules};
use super::module::{Extent, Module};
use crate::formats::{Draft, Intent, Parsed, Provenance};
use crate::model::naming::PUBLIC;
use crate::model::{Grammar, Name, Place, Rule, WeightedRule};
use chartlog_rules::{Diagnostic, Source};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The rules to set, where those to remove have weight zero.
pub(crate) fn read_edit(source: &Source, grammar: &Grammar, intent: Intent) -> Parsed<Draft> {
    let mut module =
        Module::new(grammar.source(), grammar.format(), &grammar.options().limits).read(Extent::Header)?;
    let mut public = offered(grammar);
    module.source = source.clone();
    module.remarks.clear();
    let (mut draft, replaced) = match intent {
        Intent::Add => {
            let module = Rc::new(module.read(Extent::Rules)?);
            public.extend(public_rules(&module));
            Linker::new(module, grammar.path(), grammar.options(), Some(grammar)).link()?
        }
        Intent::Remove => {
            let names = to_remove(module, grammar)?;
            names.iter().for_each(|name| drop(public.swap_remove(name)));
            (Draft::default(), names)
        }
    };
    let mut old: Vec<_> = replaced.iter().flat_map(|name| grammar.compiled(name)).collect();
    if !replaced.is_empty() && (grammar.defines(PUBLIC) || **grammar.start() == *PUBLIC) {
        offer(&mut draft, public.into_iter().collect());
        old.extend(grammar.rules_of(PUBLIC));
    }
    // A rule that is also written anew keeps its new weight, since weights add up.
    for WeightedRule { rule, place, .. } in old {
        draft.push(rule.clone(), Some(0.0), &place.source, place.span.clone());
    }
    Ok(draft)
}

fn offered(grammar: &Grammar) -> IndexMap<Name, Place> {
    let mut public = IndexMap::new();
    for start in grammar.rules_of(PUBLIC) {
        start.rule.for_each_category(|name| drop(public.insert(name.clone(), start.place.clone())));
    }
    public
}

/// Rules are named alone, or written out just as the grammar has them.
fn to_remove(module: Module, grammar: &Grammar) -> Parsed<Vec<Name>> {
    let source = module.source.clone();
    if !source.text().contains('=') {
        let names = source.text().split_whitespace().map(|name| name.trim_matches(['<', '>', '$', ';']));
        if let Some(name) = names.clone().find(|name| !grammar.defines(name) || name.contains('<')) {
            return Err(Diagnostic::error(format!("no rule {}", module.spell(name))));
        }
        return Ok(names.map(Name::from).collect());
    }
    let module = Rc::new(module.read(Extent::Rules)?);
    let (draft, mut names) =
        Linker::new(module.clone(), grammar.path(), grammar.options(), Some(grammar)).link()?;
    let rules = draft.rules.iter().map(|written| written.rule.map_words(|word| grammar.spelling(word)));
    let written: FxHashSet<Rule> = rules.collect();
    let current: FxHashSet<Rule> =
        names.iter().flat_map(|name| grammar.compiled(name)).map(|old| old.rule.clone()).collect();
    if written != current {
        return Err(Diagnostic::error(format!("no rule {}", source.text().trim()))
            .with_help("remove a rule by its name alone, or add it anew with fewer alternatives"));
    }
    names.truncate(module.definitions.len());
    Ok(names)
}
