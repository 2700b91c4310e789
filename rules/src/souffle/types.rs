//! Reduces each declared type to what its values are. Subtypes and unions only restrict which programs
//! Soufflé accepts, so they become their base.

use super::tree::{Attributes, Content, Definition, Named};
use crate::fields::Types;
use crate::schema::{ColumnType, Constructor};
use crate::{Diagnostic, Domain, Name, Source, closest};
use std::collections::HashMap;

pub struct Declared<'a> {
    pub source: &'a Source,
    types: HashMap<Name, ColumnType>,
    pub composites: Types,
    /// The type of each branch, and those of its fields.
    branches: HashMap<Name, (ColumnType, Vec<ColumnType>)>,
    relations: HashMap<Name, Vec<ColumnType>>,
}

impl<'a> Declared<'a> {
    pub fn new(source: &'a Source, content: &Content) -> Result<Self, Diagnostic> {
        let numbers = [Domain::Signed, Domain::Unsigned, Domain::Float].map(ColumnType::Souffle);
        let types =
            numbers.into_iter().chain([ColumnType::Symbol]).map(|kind| (kind.name().into(), kind)).collect();
        let (composites, branches, relations) = Default::default();
        let mut declared = Self { source, types, composites, branches, relations };
        declared.reduce(&content.types)?;
        for (Named { name, .. }, definition) in &content.types {
            let mut constructors = Vec::new();
            match definition {
                Definition::Among(_) => continue,
                Definition::Record(fields) => {
                    constructors.push(Constructor { name: None, fields: declared.kinds(fields)? })
                }
                Definition::Branches(branches) => {
                    for (branch, fields) in branches {
                        let fields = declared.kinds(fields)?;
                        define(
                            source,
                            &mut declared.branches,
                            branch,
                            (ColumnType::Composite(name.clone()), fields.clone()),
                        )?;
                        constructors
                            .push(Constructor { name: Some(format!("${}", branch.name).into()), fields });
                    }
                }
            }
            declared.composites.0.insert(name.clone(), constructors);
        }
        for relation in &content.relations {
            let kinds = declared.kinds(&relation.attributes)?;
            define(source, &mut declared.relations, &relation.name, kinds)?;
        }
        Ok(declared)
    }

    pub fn kind(&self, named: &Named) -> Result<&ColumnType, Diagnostic> {
        self.find(&self.types, named, "type")
    }

    pub fn branch(&self, named: &Named) -> Result<&(ColumnType, Vec<ColumnType>), Diagnostic> {
        self.find(&self.branches, named, "branch")
    }

    pub fn relation(&self, named: &Named) -> Result<&Vec<ColumnType>, Diagnostic> {
        self.find(&self.relations, named, "relation")
    }

    /// The types of the fields, if this is a record.
    pub fn record(&self, kind: &ColumnType) -> Option<&[ColumnType]> {
        match &self.composites.0.get(kind.name())?[..] {
            [Constructor { name: None, fields }] => Some(fields),
            _ => None,
        }
    }

    /// A type may be defined by one that comes after it, so this goes round until it has them all.
    fn reduce(&mut self, definitions: &[(Named, Definition)]) -> Result<(), Diagnostic> {
        let mut pending = Vec::new();
        for (named, definition) in definitions {
            match definition {
                Definition::Among(members) => pending.push((named, members)),
                _ => define(self.source, &mut self.types, named, ColumnType::Composite(named.name.clone()))?,
            }
        }
        while let Some(&(first, _)) = pending.first() {
            let before = pending.len();
            for (named, members) in std::mem::take(&mut pending) {
                let kinds: Option<Vec<_>> =
                    members.iter().map(|it| self.types.get(&it.name).cloned()).collect();
                match kinds.as_deref() {
                    Some([kind, rest @ ..]) if rest.iter().all(|other| other == kind) => {
                        define(self.source, &mut self.types, named, kind.clone())?;
                    }
                    Some(_) => {
                        return Err(self
                            .source
                            .error(named.span.clone(), "the members of a union must have one base type"));
                    }
                    None => pending.push((named, members)),
                }
            }
            if pending.len() == before {
                for member in pending.iter().flat_map(|(_, members)| *members) {
                    if pending.iter().all(|(named, _)| named.name != member.name) {
                        self.kind(member)?;
                    }
                }
                return Err(self.source.error(
                    first.span.clone(),
                    format!("the definition of `{}` goes in a circle", first.name),
                ));
            }
        }
        Ok(())
    }

    fn kinds(&self, attributes: &Attributes) -> Result<Vec<ColumnType>, Diagnostic> {
        attributes.iter().map(|(_, kind)| self.kind(kind).cloned()).collect()
    }

    fn find<'t, T>(
        &self,
        table: &'t HashMap<Name, T>,
        named: &Named,
        what: &str,
    ) -> Result<&'t T, Diagnostic> {
        table.get(&named.name).ok_or_else(|| {
            let error = self.source.error(named.span.clone(), format!("undefined {what} `{}`", named.name));
            match closest(&named.name, table.keys().map(|name| &**name)) {
                Some(known) => error.with_help(format!("did you mean `{known}`?")),
                None => error,
            }
        })
    }
}

fn define<T>(
    source: &Source,
    table: &mut HashMap<Name, T>,
    named: &Named,
    value: T,
) -> Result<(), Diagnostic> {
    match table.insert(named.name.clone(), value) {
        Some(_) => Err(source.error(named.span.clone(), format!("`{}` is declared twice", named.name))),
        None => Ok(()),
    }
}
