//! Reads a program, and all its statements but the clauses.

use super::cursor::{Cursor, Parsed};
use super::lexer::Kind;
use super::tree::{Applied, Attributes, Component, Definition, Directive, Named, Relation, Unit};
use crate::closest;
use crate::schema::{FileOptions, Target};

const DIRECTIVES: &[&str] =
    &["decl", "type", "input", "output", "printsize", "comp", "init", "override", "plan", "pragma"];

/// The qualifiers that change only how Soufflé works, not its results.
const HINTS: &[&str] = &["overridable", "no_inline", "magic", "no_magic", "brie", "btree", "btree_delete"];

/// Likewise the pragmas.
const PRAGMAS: &[&str] = &[
    "magic-transform",
    "magic-transform-exclude",
    "inline-exclude",
    "disable-transformers",
    "suppress-warnings",
    "no-warn",
    "legacy",
    "jobs",
    "verbose",
    "provenance",
    "RamSIPS",
    "SIPS",
];

impl Cursor<'_> {
    pub fn program(mut self) -> Parsed<Unit> {
        self.unit("")
    }

    /// The statements up to `end`.
    fn unit(&mut self, end: &str) -> Parsed<Unit> {
        let mut unit = Unit::default();
        while self.text() != end {
            if self.eat(".") {
                self.directive(&mut unit)?;
            } else if self.text() == "@" {
                return Err(self.unsupported("an annotation"));
            } else {
                self.clauses(&mut unit.content.clauses)?;
            }
        }
        self.advance();
        Ok(unit)
    }

    fn directive(&mut self, unit: &mut Unit) -> Parsed<()> {
        match self.text() {
            "functor" => return Err(self.unsupported("a user-defined functor (`.functor`)")),
            "include" | "once" => {
                return Err(self.unsupported(&format!("the preprocessor's `.{}`", self.text())));
            }
            "lattice" | "limitsize" => return Err(self.unsupported(&format!("`.{}`", self.text()))),
            _ => {}
        }
        let Named { name, span } = self.word("a directive")?;
        match &*name {
            "decl" => self.relations(unit)?,
            "type" | "number_type" | "symbol_type" => {
                let named = self.word("the name of a type")?;
                let base = Named { name: name.strip_suffix("_type").unwrap_or("symbol").into(), span };
                let definition = if self.eat("<:") || self.eat("=") {
                    self.definition()?
                } else {
                    Definition::Among(vec![base])
                };
                unit.content.types.push((named, definition));
            }
            "input" | "output" | "printsize" => {
                let relations = self.separated(",", |it| it.qualified("a relation"))?;
                let mut directives: Vec<Directive> =
                    relations.into_iter().map(|it| directive(it, &name)).collect();
                if self.text() == "(" {
                    let mut options = directives[0].options.clone();
                    self.bracketed(["(", ")"], |it| it.option(&mut options, &*name == "input"))?;
                    directives.iter_mut().for_each(|it| it.options = options.clone());
                }
                unit.content.directives.append(&mut directives);
            }
            "comp" => {
                let header = self.applied()?;
                let bases = if self.eat(":") { self.separated(",", Self::applied)? } else { Vec::new() };
                self.expect("{")?;
                unit.components.push(Component { header, bases, unit: self.nested(|it| it.unit("}"))? });
            }
            "init" => {
                let instance = self.word("the name of an instance")?.name;
                self.expect("=")?;
                unit.instances.push((instance, self.applied()?));
            }
            "override" => unit.overrides.push(self.word("a relation")?.name),
            "plan" => _ = self.separated(",", Self::join_order)?,
            "pragma" => self.pragma()?,
            _ => {
                let error = self.source.error(span, format!("unknown directive `.{name}`"));
                return Err(match closest(&name, DIRECTIVES.iter().copied()) {
                    Some(known) => error.with_help(format!("did you mean `.{known}`?")),
                    None => error,
                });
            }
        }
        Ok(())
    }

    fn relations(&mut self, unit: &mut Unit) -> Parsed<()> {
        let names = self.separated(",", |it| it.word("the name of a relation"))?;
        if self.text() == "=" {
            return Err(self.unsupported("`debug_delta`"));
        }
        let attributes = self.attributes(["(", ")"])?;
        let mut is_equivalence = false;
        let mut is_inline = false;
        // A word before a bracket starts the next clause.
        while self.ahead(1) != "(" {
            match self.text() {
                "inline" => is_inline = true,
                "eqrel" if attributes.len() == 2 => is_equivalence = true,
                "eqrel" => return Err(self.source.error(self.span(), "an `eqrel` has two columns")),
                "choice" if self.ahead(1) == "-" => return Err(self.unsupported("choice (`choice-domain`)")),
                word @ ("input" | "output" | "printsize") => {
                    unit.content.directives.extend(names.iter().map(|name| directive(name.clone(), word)));
                }
                word if HINTS.contains(&word) => {}
                _ => break,
            }
            self.advance();
        }
        let relation = |name| Relation { name, attributes: attributes.clone(), is_equivalence, is_inline };
        unit.content.relations.extend(names.into_iter().map(relation));
        Ok(())
    }

    fn attributes(&mut self, brackets: [&str; 2]) -> Parsed<Attributes> {
        self.bracketed(brackets, |it| {
            let name = it.word("the name of a column")?.name;
            it.expect(":")?;
            let kind = it.qualified("a type")?;
            if it.text() == "<" { Err(it.unsupported("a lattice column")) } else { Ok((name, kind)) }
        })
    }

    fn definition(&mut self) -> Parsed<Definition> {
        if self.text() == "[" {
            return self.attributes(["[", "]"]).map(Definition::Record);
        }
        if self.ahead(1) == "{" {
            let branch = |it: &mut Self| Ok((it.word("the name of a branch")?, it.attributes(["{", "}"])?));
            return self.separated("|", branch).map(Definition::Branches);
        }
        self.separated("|", |it| it.qualified("a type")).map(Definition::Among)
    }

    fn applied(&mut self) -> Parsed<Applied> {
        let component = self.qualified("a component")?;
        let parameters = if self.text() == "<" {
            self.bracketed(["<", ">"], |it| it.qualified("a type"))?
        } else {
            Vec::new()
        };
        Ok(Applied { component, parameters })
    }

    fn join_order(&mut self) -> Parsed<()> {
        let number = |it: &mut Self| {
            if *it.kind() == Kind::Number { Ok(it.advance()) } else { Err(it.expected("a number")) }
        };
        number(self)?;
        self.expect(":")?;
        self.bracketed(["(", ")"], number).map(drop)
    }

    fn pragma(&mut self) -> Parsed<()> {
        match self.kind() {
            Kind::Quoted(name) if PRAGMAS.contains(&&**name) => _ = self.advance(),
            Kind::Quoted(name) => return Err(self.unsupported(&format!("the pragma `{name}`"))),
            _ => return Err(self.expected("the name of a pragma, in quotes")),
        }
        if matches!(self.kind(), Kind::Quoted(_)) {
            self.advance();
        }
        Ok(())
    }

    fn option(&mut self, options: &mut FileOptions, is_input: bool) -> Parsed<()> {
        let key = self.word("an option")?;
        self.expect("=")?;
        let value = match self.kind() {
            Kind::Quoted(value) => value.clone(),
            Kind::Word | Kind::Number => self.text().to_owned(),
            _ => return Err(self.expected("a value")),
        };
        let truth = || value.parse().map(Some).map_err(|_| self.expected("`true` or `false`"));
        match (&*key.name, &*value) {
            ("IO", "file") | ("compress", "false") => {}
            ("compress", _) if is_input => {}
            ("IO", "stdout") if !is_input => options.target = Target::Printed,
            ("IO", "stdoutprintsize") if !is_input => options.target = Target::Size,
            ("IO", other) => return Err(self.unsupported(&format!("`IO={other}`"))),
            ("filename" | "delimiter", "") => return Err(self.expected("some text")),
            ("filename", _) => options.filename = Some(value),
            ("delimiter", _) => options.delimiter = Some(value.replace("\\t", "\t")),
            ("headers", _) => options.headers = truth()?,
            ("rfc4180", _) => options.rfc4180 = truth()?,
            ("columns", _) if is_input => {
                let columns = value
                    .split(':')
                    .map(|place| place.parse::<u16>().map(usize::from))
                    .collect::<Result<_, _>>();
                options.columns =
                    Some(columns.map_err(|_| self.expected("numbers of columns, such as \"0:2\""))?);
            }
            (other, _) => {
                return Err(self.source.error(key.span, format!("the option `{other}` is not supported")));
            }
        }
        self.advance();
        Ok(())
    }
}

fn directive(relation: Named, word: &str) -> Directive {
    let target = if word == "printsize" { Target::Size } else { Target::File };
    Directive {
        relation,
        is_input: word == "input",
        options: FileOptions { target, ..FileOptions::default() },
    }
}
