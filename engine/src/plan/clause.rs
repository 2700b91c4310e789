//! Rules with numbered variables, interned constants, and functions moved out of their atoms.

use crate::base::{AtomId, Halt, IndexVec, RelationId, RuleId, Terms, Value, VariableId, index_vec};
use crate::semiring::{Algebra, Leaf, Wide};
use chartlog_rules::syntax::{self, Comparison, Condition, Expr, Rule};
use chartlog_rules::{Function, Name, Program};
use index_vec::IndexSlice;

/// Which variables have a value.
pub type Bound = IndexVec<VariableId, bool>;

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Variable(VariableId),
    Constant(Value),
    Compound(Value, Vec<Pattern>),
}

impl Pattern {
    pub fn visit(&self, each: &mut impl FnMut(&Self)) {
        each(self);
        if let Self::Compound(_, parts) = self {
            for part in parts {
                part.visit(each);
            }
        }
    }

    pub fn is_bound(&self, bound: &Bound) -> bool {
        match self {
            Self::Variable(variable) => bound[*variable],
            Self::Constant(_) => true,
            Self::Compound(_, parts) => parts.iter().all(|part| part.is_bound(bound)),
        }
    }
}

/// The variables in some patterns, each once.
pub fn variables<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<VariableId> {
    let mut found = Vec::new();
    for pattern in patterns {
        pattern.visit(&mut |part| match part {
            Pattern::Variable(variable) if !found.contains(variable) => found.push(*variable),
            _ => {}
        });
    }
    found
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub relation: RelationId,
    pub columns: Vec<Pattern>,
    /// Where it stands in the program's text.
    pub offset: usize,
    /// Whether it always reads the very cell that its clause writes.
    pub in_own_cell: bool,
}

/// What an atom does for its clause.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Its weight multiplies into the head's.
    Factor,
    /// Only the presence of its row matters.
    Condition,
    Negation,
}

impl Atom {
    pub fn select(&self, columns: &[usize]) -> Vec<Pattern> {
        columns.iter().map(|&column| self.columns[column].clone()).collect()
    }
}

#[derive(Clone, Debug)]
pub enum Constraint {
    Compare(Comparison, Pattern, Pattern),
    /// The function of the arguments is the last pattern.
    Apply(Function, Vec<Pattern>, Pattern),
}

impl Constraint {
    pub fn patterns(&self) -> Vec<&Pattern> {
        match self {
            Self::Compare(_, left, right) => vec![left, right],
            Self::Apply(_, arguments, result) => arguments.iter().chain([result]).collect(),
        }
    }
}

/// Where a clause's own factor comes from.
#[derive(Clone, Copy, Debug)]
pub enum Lead {
    Written(Wide),
    /// The only column of its head.
    Column,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// The clause that copies an input's facts has none.
    pub rule: Option<RuleId>,
    /// What is written before the rule.
    pub weight: Option<Lead>,
    /// Whether the head's relation keeps weights.
    pub weighted: bool,
    pub head: Atom,
    /// The body, then the positive conditions, then the negated ones.
    pub atoms: IndexVec<AtomId, Atom>,
    body: usize,
    positive: usize,
    pub constraints: Vec<Constraint>,
    pub variables: usize,
    /// The `_` of negated atoms, which the rest of the clause leaves unbound.
    pub wildcards: Vec<VariableId>,
    /// The variables that tell derivations apart, if a condition has others as well.
    pub distinct: Option<Vec<VariableId>>,
}

impl Clause {
    pub fn new(program: &Program, id: RuleId, algebra: &Algebra, terms: &mut Terms) -> Result<Self, Halt> {
        let rule: &Rule = &program.rules()[id.index()];
        let mut lowering = Lowering {
            program,
            terms,
            names: IndexVec::new(),
            aliases: aliases(rule),
            constraints: Vec::new(),
        };
        let head = lowering.atom(&rule.head)?;
        let (positive, negated): (Vec<_>, Vec<_>) = rule.reads().partition(|(_, negated)| !negated);
        let atoms = positive.iter().chain(&negated).map(|(atom, _)| lowering.atom(atom));
        let mut clause = Self::plain(head, atoms.collect::<Result<_, _>>()?);
        for condition in &rule.conditions {
            if let Condition::Compare(comparison, left, right) = condition {
                let left = lowering.pattern(left)?;
                let right = lowering.pattern(right)?;
                if *comparison != Comparison::Equal || left != right {
                    lowering.constraints.push(Constraint::Compare(*comparison, left, right));
                }
            }
        }
        clause.weight = rule.weight.map(|weight| Lead::Written(weight.into()));
        if let Some(weight) = &rule.computed_weight {
            let is_absent =
                |number: f64| algebra.is_absent(&Leaf::fact(&rule.head.relation, &[], Some(number.into())));
            let test =
                Function::Weight { zero: is_absent(0.0) == Ok(false), negative: is_absent(-1.0).is_ok() };
            lowering.pattern(&Expr::Apply(test, vec![weight.clone()]))?;
            clause.weight = Some(Lead::Column);
        }
        let Lowering { names, constraints, .. } = lowering;
        clause.rule = Some(id);
        clause.body = rule.body.len();
        clause.positive = positive.len();
        clause.constraints = constraints;
        clause.variables = names.len();
        clause.wildcards = variables(clause.negated().iter().flat_map(|atom| &atom.columns));
        clause.wildcards.retain(|&variable| names[variable].as_deref().is_some_and(syntax::is_wildcard));
        clause.distinct = clause.has_existential_variable().then(|| clause.counted());
        Ok(clause)
    }

    /// `to(X...) :- from(X...).`
    pub fn copy(from: RelationId, to: RelationId, arity: usize) -> Self {
        let columns: Vec<Pattern> = (0..arity).map(|column| Pattern::Variable(column.into())).collect();
        let atom = |relation| Atom { relation, columns: columns.clone(), offset: 0, in_own_cell: false };
        Self { variables: arity, ..Self::plain(atom(to), index_vec![atom(from)]) }
    }

    /// A clause that is all body.
    fn plain(head: Atom, atoms: IndexVec<AtomId, Atom>) -> Self {
        let (rule, weight, weighted, constraints, variables, wildcards, distinct) = Default::default();
        let body = atoms.len();
        let positive = atoms.len();
        Self {
            rule,
            weight,
            weighted,
            head,
            atoms,
            body,
            positive,
            constraints,
            variables,
            wildcards,
            distinct,
        }
    }

    /// The antecedents.
    #[inline]
    pub fn body(&self) -> &IndexSlice<AtomId, [Atom]> {
        IndexSlice::from_slice(&self.atoms.raw[..self.body])
    }

    /// The body and the positive conditions.
    pub fn positive(&self) -> &IndexSlice<AtomId, [Atom]> {
        IndexSlice::from_slice(&self.atoms.raw[..self.positive])
    }

    pub fn negated(&self) -> &[Atom] {
        &self.atoms.raw[self.positive..]
    }

    #[inline]
    pub fn role(&self, atom: AtomId) -> Role {
        if atom >= self.positive {
            Role::Negation
        } else if self.weighted && atom < self.body {
            Role::Factor
        } else {
            Role::Condition
        }
    }

    pub fn constants(&self) -> Vec<Value> {
        let mut constants = Vec::new();
        let columns = self.atoms.iter().chain([&self.head]).flat_map(|atom| &atom.columns);
        for pattern in columns.chain(self.constraints.iter().flat_map(Constraint::patterns)) {
            pattern.visit(&mut |part| {
                if let Pattern::Constant(value) | Pattern::Compound(value, _) = part {
                    constants.push(*value);
                }
            });
        }
        constants
    }

    fn counted(&self) -> Vec<VariableId> {
        variables(self.body().iter().chain([&self.head]).flat_map(|atom| &atom.columns))
    }

    /// The variables that the head and the body determine.
    pub fn determined(&self) -> Bound {
        let mut known = index_vec![false; self.variables];
        bind(&mut known, self.counted());
        for constraint in self.constraints.iter().cycle().take(self.constraints.len().pow(2)) {
            let determined = match constraint {
                Constraint::Compare(Comparison::Equal, left, right) => {
                    left.is_bound(&known) || right.is_bound(&known)
                }
                Constraint::Compare(..) => false,
                Constraint::Apply(_, arguments, _) => {
                    arguments.iter().all(|argument| argument.is_bound(&known))
                }
            };
            if determined {
                bind(&mut known, variables(constraint.patterns()));
            }
        }
        known
    }

    /// Whether a condition has any other.
    fn has_existential_variable(&self) -> bool {
        let known = self.determined();
        self.atoms.raw[self.body..self.positive]
            .iter()
            .flat_map(|atom| &atom.columns)
            .any(|column| !column.is_bound(&known))
    }
}

fn bind(bound: &mut Bound, variables: Vec<VariableId>) {
    for variable in variables {
        bound[variable] = true;
    }
}

struct Lowering<'a> {
    program: &'a Program,
    terms: &'a mut Terms,
    /// The result of a function has no name.
    names: IndexVec<VariableId, Option<Name>>,
    aliases: Vec<[Name; 2]>,
    constraints: Vec<Constraint>,
}

/// A condition `X = Y` makes one variable of two. In a name, each first is to be replaced by its second, in turn.
fn aliases(rule: &Rule) -> Vec<[Name; 2]> {
    let mut aliases = Vec::new();
    for condition in &rule.conditions {
        if let Condition::Compare(Comparison::Equal, Expr::Variable(left, _), Expr::Variable(right, _)) =
            condition
            && !syntax::is_wildcard(left)
            && !syntax::is_wildcard(right)
        {
            aliases.push([left, right].map(|name| resolved(&aliases, name).clone()));
        }
    }
    aliases
}

fn resolved<'a>(aliases: &'a [[Name; 2]], name: &'a Name) -> &'a Name {
    aliases.iter().fold(name, |name, [old, new]| if name == old { new } else { name })
}

impl Lowering<'_> {
    fn atom(&mut self, atom: &syntax::Atom) -> Result<Atom, Halt> {
        Ok(Atom {
            relation: self.program.id_of(atom).into(),
            columns: self.patterns(&atom.arguments)?,
            offset: atom.span.start,
            in_own_cell: false,
        })
    }

    fn patterns(&mut self, exprs: &[Expr]) -> Result<Vec<Pattern>, Halt> {
        exprs.iter().map(|expr| self.pattern(expr)).collect()
    }

    fn pattern(&mut self, expr: &Expr) -> Result<Pattern, Halt> {
        Ok(match expr {
            Expr::Variable(name, _) => {
                let name = Some(resolved(&self.aliases, name).clone());
                match self.names.position(|known| *known == name) {
                    Some(variable) => Pattern::Variable(variable),
                    None => self.variable(name),
                }
            }
            Expr::Ground(term) => Pattern::Constant(self.terms.intern(term)?),
            Expr::Compound(functor, parts) => {
                Pattern::Compound(self.terms.symbol(functor), self.patterns(parts)?)
            }
            Expr::Apply(function, arguments) => {
                let arguments = self.patterns(arguments)?;
                let result = self.variable(None);
                self.constraints.push(Constraint::Apply(*function, arguments, result.clone()));
                result
            }
        })
    }

    fn variable(&mut self, name: Option<Name>) -> Pattern {
        Pattern::Variable(self.names.push(name))
    }
}
