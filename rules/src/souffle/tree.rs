//! A program for Soufflé, as it is written.

use crate::schema::FileOptions;
use crate::syntax::{Aggregator, Comparison};
use crate::{Domain, Name, Span};

/// The name of a relation, a type, a branch or a component. It may have dots.
#[derive(Clone)]
pub struct Named {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone)]
pub struct Argument {
    pub form: Form,
    pub span: Span,
    /// No other in its clause has it.
    pub id: usize,
    pub height: usize,
}

#[derive(Clone)]
pub enum Form {
    Variable(Name),
    Wildcard,
    Symbol(String),
    /// Its digits, and its type if they show that.
    Number(String, Option<Domain>),
    Nil,
    Record(Vec<Argument>),
    Branch(Named, Vec<Argument>),
    Cast(Box<Argument>, Named),
    /// An operator or a functor, by its spelling.
    Call(&'static str, Vec<Argument>),
    Aggregate(Aggregator, Option<Box<Argument>>, Vec<Literal>),
}

#[derive(Clone)]
pub struct Atom {
    pub relation: Named,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Literal {
    Holds(Atom),
    Not(Atom),
    Compare(Comparison, Argument, Argument),
    /// `match` or `contains`, and whether it is to hold.
    Test(Argument, bool),
}

#[derive(Clone)]
pub struct Clause {
    pub head: Atom,
    pub body: Vec<Literal>,
}

/// Each with its name and its type.
pub type Attributes = Vec<(Name, Named)>;

#[derive(Clone)]
pub struct Relation {
    pub name: Named,
    pub attributes: Attributes,
    pub is_equivalence: bool,
    pub is_inline: bool,
}

#[derive(Clone)]
pub enum Definition {
    /// A subtype, another name for a type, or a union.
    Among(Vec<Named>),
    Record(Attributes),
    Branches(Vec<(Named, Attributes)>),
}

#[derive(Clone)]
pub struct Directive {
    pub relation: Named,
    pub is_input: bool,
    pub options: FileOptions,
}

/// `Graph<number>`
#[derive(Clone)]
pub struct Applied {
    pub component: Named,
    pub parameters: Vec<Named>,
}

pub struct Component {
    pub header: Applied,
    pub bases: Vec<Applied>,
    pub unit: Unit,
}

/// A program, or the body of a component.
#[derive(Default)]
pub struct Unit {
    pub content: Content,
    pub components: Vec<Component>,
    pub instances: Vec<(Name, Applied)>,
    pub overrides: Vec<Name>,
}

#[derive(Clone, Default)]
pub struct Content {
    pub types: Vec<(Named, Definition)>,
    pub relations: Vec<Relation>,
    pub clauses: Vec<Clause>,
    pub directives: Vec<Directive>,
}

/// The three kinds of name, which never clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Relation,
    Type,
    Branch,
}

type Renaming<'a> = dyn Fn(Namespace, &mut Name) + 'a;

impl Content {
    pub fn append(&mut self, mut other: Self) {
        self.types.append(&mut other.types);
        self.relations.append(&mut other.relations);
        self.clauses.append(&mut other.clauses);
        self.directives.append(&mut other.directives);
    }

    /// Visits each name where it is declared, and where it is used.
    pub fn rename(&mut self, each: &Renaming<'_>) {
        let attributes =
            |list: &mut Attributes| list.iter_mut().for_each(|(_, it)| each(Namespace::Type, &mut it.name));
        for (named, definition) in &mut self.types {
            each(Namespace::Type, &mut named.name);
            match definition {
                Definition::Among(types) => {
                    types.iter_mut().for_each(|it| each(Namespace::Type, &mut it.name))
                }
                Definition::Record(fields) => attributes(fields),
                Definition::Branches(branches) => {
                    for (branch, fields) in branches {
                        each(Namespace::Branch, &mut branch.name);
                        attributes(fields);
                    }
                }
            }
        }
        for relation in &mut self.relations {
            each(Namespace::Relation, &mut relation.name.name);
            attributes(&mut relation.attributes);
        }
        for directive in &mut self.directives {
            each(Namespace::Relation, &mut directive.relation.name);
        }
        for Clause { head, body } in &mut self.clauses {
            head.rename(each);
            body.iter_mut().for_each(|literal| literal.rename(each));
        }
    }
}

impl Atom {
    fn rename(&mut self, each: &Renaming<'_>) {
        each(Namespace::Relation, &mut self.relation.name);
        self.arguments.iter_mut().for_each(|argument| argument.rename(each));
    }
}

impl Literal {
    pub fn arguments(&self) -> Vec<&Argument> {
        match self {
            Self::Holds(atom) | Self::Not(atom) => atom.arguments.iter().collect(),
            Self::Compare(_, left, right) => vec![left, right],
            Self::Test(call, _) => vec![call],
        }
    }

    fn rename(&mut self, each: &Renaming<'_>) {
        match self {
            Self::Holds(atom) | Self::Not(atom) => atom.rename(each),
            Self::Compare(_, left, right) => [left, right].into_iter().for_each(|side| side.rename(each)),
            Self::Test(call, _) => call.rename(each),
        }
    }
}

impl Form {
    /// The terms that it is made of, other than those within an aggregate.
    pub fn parts(&self) -> &[Argument] {
        match self {
            Self::Record(parts) | Self::Branch(_, parts) | Self::Call(_, parts) => parts,
            Self::Cast(inner, _) => std::slice::from_ref(inner),
            _ => &[],
        }
    }
}

impl Argument {
    /// Visits each use of a variable outside any aggregate.
    pub fn variables<'a>(&'a self, each: &mut impl FnMut(&'a Name)) {
        if let Form::Variable(name) = &self.form {
            each(name);
        }
        self.form.parts().iter().for_each(|part| part.variables(each));
    }

    fn rename(&mut self, each: &Renaming<'_>) {
        match &mut self.form {
            Form::Record(parts) | Form::Call(_, parts) => parts.iter_mut().for_each(|part| part.rename(each)),
            Form::Branch(branch, parts) => {
                each(Namespace::Branch, &mut branch.name);
                parts.iter_mut().for_each(|part| part.rename(each));
            }
            Form::Cast(inner, target) => {
                each(Namespace::Type, &mut target.name);
                inner.rename(each);
            }
            Form::Aggregate(_, value, body) => {
                value.iter_mut().for_each(|value| value.rename(each));
                body.iter_mut().for_each(|literal| literal.rename(each));
            }
            Form::Variable(_) | Form::Wildcard | Form::Symbol(_) | Form::Number(..) | Form::Nil => {}
        }
    }
}
