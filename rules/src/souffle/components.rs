//! Replaces each `.init` by the content of its component.
//!
//! Under `.init g = Graph`, all that `Graph` and its bases declare gets `g.` before its name. A name that
//! they only use is left for the enclosing instance, and in the end for the program.

use super::tree::{Applied, Component, Content, Definition, Namespace, Unit};
use crate::{Diagnostic, Name, Source};
use std::collections::{HashMap, HashSet};

const MOST_DEPTH: usize = 32;

/// What the parameters of the enclosing components stand for.
type Binding = HashMap<Name, Name>;

pub fn flatten(source: &Source, mut program: Unit) -> Result<Content, Diagnostic> {
    let mut content = std::mem::take(&mut program.content);
    let mut expander =
        Expander { source, scopes: vec![&program], depth: 0, room: 10_000 + 10 * source.text().len() };
    content.append(expander.instances(&program, &Binding::new())?);
    Ok(content)
}

struct Expander<'a> {
    source: &'a Source,
    /// Where to look for a component, the innermost last.
    scopes: Vec<&'a Unit>,
    depth: usize,
    /// How many more statements may be made.
    room: usize,
}

impl<'a> Expander<'a> {
    fn instances(&mut self, unit: &'a Unit, binding: &Binding) -> Result<Content, Diagnostic> {
        let mut all = Content::default();
        for (instance, applied) in &unit.instances {
            let outer = self.scopes.len();
            let mut content = self.component(applied, binding, &[])?;
            self.scopes.truncate(outer);
            let declared = declared(&content);
            content.rename(&|namespace, name| {
                if declared.contains(&(namespace, name.clone())) {
                    *name = format!("{instance}.{name}").into();
                }
            });
            all.append(content);
        }
        Ok(all)
    }

    /// The content of a component and its bases, which it leaves among the scopes. The clauses of the
    /// `overridden` relations are left out.
    fn component(
        &mut self,
        applied: &Applied,
        outer: &Binding,
        overridden: &[Name],
    ) -> Result<Content, Diagnostic> {
        let actual = |name: &Name| outer.get(name).unwrap_or(name).clone();
        let name = actual(&applied.component.name);
        let source = self.source;
        let refuse = |message: String| Err(source.error(applied.component.span.clone(), message));
        let mut visible = self.scopes.iter().rev().flat_map(|unit| &unit.components);
        let Some(Component { header, bases, unit }) = visible.find(|it| it.header.component.name == name)
        else {
            return refuse(format!("undefined component `{name}`"));
        };
        if header.parameters.len() != applied.parameters.len() {
            return refuse(format!(
                "`{name}` has {} parameters, not {}",
                header.parameters.len(),
                applied.parameters.len()
            ));
        }
        let size = 1 + unit.content.clauses.len() + unit.content.relations.len() + unit.content.types.len();
        if self.depth == MOST_DEPTH || size > self.room {
            return refuse(format!("`{name}` is made of itself, or of too many other components"));
        }
        self.room -= size;
        let mut binding = outer.clone();
        binding.extend(
            header
                .parameters
                .iter()
                .zip(&applied.parameters)
                .map(|(formal, it)| (formal.name.clone(), actual(&it.name))),
        );

        self.depth += 1;
        let mut content = Content::default();
        for base in bases {
            content.append(self.component(base, &binding, &[overridden, &unit.overrides].concat())?);
        }
        self.scopes.push(unit);
        content.append(self.instances(unit, &binding)?);
        self.depth -= 1;

        let mut own = unit.content.clone();
        own.clauses.retain(|clause| !overridden.contains(&clause.head.relation.name));
        own.rename(&|namespace, name| {
            if let Some(actual) = binding.get(name).filter(|_| namespace == Namespace::Type) {
                name.clone_from(actual);
            }
        });
        content.append(own);
        Ok(content)
    }
}

fn declared(content: &Content) -> HashSet<(Namespace, Name)> {
    let mut declared: HashSet<_> =
        content.relations.iter().map(|it| (Namespace::Relation, it.name.name.clone())).collect();
    for (named, definition) in &content.types {
        declared.insert((Namespace::Type, named.name.clone()));
        if let Definition::Branches(branches) = definition {
            declared.extend(branches.iter().map(|(branch, _)| (Namespace::Branch, branch.name.clone())));
        }
    }
    declared
}
