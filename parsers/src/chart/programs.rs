//! Puts together the program that gives a quantity.
//!
//! Each is the chosen algorithm, `input.rules`, and perhaps a transformation of both. Where the chosen
//! algorithm lacks a relation that the quantity needs, the formalism's default algorithm supplies it.

use crate::formalism::{Algorithm, Fact, Profile, RULE};
use chartlog_engine::Demand;
use chartlog_rules::syntax::Statements;
use chartlog_rules::{Diagnostic, Name, Program, Source, outside_name, seed_name};
use std::sync::{Arc, LazyLock};

/// The weight of the whole input, which has no columns.
pub(crate) const ACCEPTED: &str = "input_accepted";

/// What comes before the names of the default algorithm when it runs beside another.
const BESIDE: &str = "default_";

static INPUT: LazyLock<Statements> = LazyLock::new(|| read(include_str!("../../algorithms/input.rules")));
static CLASSES: LazyLock<Statements> =
    LazyLock::new(|| read(include_str!("../../algorithms/characters.rules")));
static SEED: LazyLock<Name> = LazyLock::new(|| seed_name(ACCEPTED));
const ANSWER: &str = "input_answer(Category) if answer(J, Category), input_ending(J).";
const VIABLE: &str = "input_viable(J) if prefix(J).";

/// What an engine is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// The weight of the whole input, and its derivations.
    Whole,
    /// The same by the default algorithm, for one whose products are not in the order of a tree.
    WholeByDefault,
    /// The same with `draft` in place of `goal`, for an input that ends in a loop over all words.
    Drafts,
    /// [`Quantity::Drafts`] on a budget, since there is another way to draw sentences.
    Samples,
    /// At every position: the weight as a sentence, the prefix weight and the next words.
    Prefixes,
    /// The same on a budget, to tell where a sentence went wrong.
    Rejection,
    /// [`Quantity::Prefixes`] by the default algorithm of a context-free grammar, with [`Output::Syntactic`].
    Syntax,
    /// The weight as a sentence, and a prefix weight that is only true or false, which is cheaper.
    Viability,
    /// The derivations of the whole input, and the witness of each constituent.
    Forest,
    /// The inside weight of each useful constituent, and its product with the outside weight.
    Marginals,
    /// The outside weight of each rule.
    RuleUses,
}

/// A relation that queries read, by its meaning. Its name depends on the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// [`ACCEPTED`].
    Whole,
    /// `(Position)`: the weight of the words before it as a sentence.
    Sentence,
    /// `(Position)`: their prefix weight.
    Prefix,
    /// `(Position)`: the same before the last word is chosen among those of its category.
    Syntactic,
    /// `(Position, Word)`: the prefix weight with one more word.
    Next,
    /// `(Symbol)`: the weight of all that it derives.
    Total,
    /// `(Item, Symbol, Bounds)`: the constituent that an item stands for.
    Witness,
    /// `(Symbol, Bounds...)`: the inside weight of a constituent.
    Inside,
    /// `(Symbol, Bounds...)`: its inside weight times its outside weight.
    Product,
    /// The columns of `rule`: its outside weight.
    RuleOutside,
    /// `(Category)`: an instance of the start category.
    Answer,
}

impl Output {
    /// Any new weight in a grammar changes all of these, in every input. So they wait until they are read.
    pub fn is_deferred(self) -> bool {
        matches!(self, Self::Prefix | Self::Next | Self::Total)
    }
}

/// The relation behind each output that a program has.
pub(crate) struct Outputs(Vec<(Output, Name)>);

impl Outputs {
    pub fn relation(&self, output: Output) -> Option<&str> {
        self.0.iter().find(|(other, _)| *other == output).map(|(_, relation)| &**relation)
    }

    pub fn demands(&self) -> Vec<(String, Demand)> {
        let demand = |output: &Output| match output {
            Output::Whole | Output::Sentence | Output::Prefix | Output::Syntactic => Demand::Watched,
            Output::Next => Demand::View(1),
            _ => Demand::Stored,
        };
        let demands = self.0.iter().flat_map(|(output, relation)| {
            let demands =
                [demand(output)].into_iter().chain(output.is_deferred().then_some(Demand::Deferred));
            demands.map(|demand| (relation.to_string(), demand))
        });
        demands.collect()
    }
}

pub(crate) struct Recipe {
    pub program: Program,
    pub outputs: Outputs,
    /// The shared facts that it needs besides the grammar's.
    pub facts: Vec<Fact>,
}

pub(crate) struct Programs {
    chosen: Arc<Program>,
    default: Arc<Program>,
    has_classes: bool,
}

impl Programs {
    pub fn new(profile: Profile, chosen: Option<&Algorithm>) -> Result<Self, Diagnostic> {
        let default = Algorithm::load(profile.default_algorithm)?;
        Ok(Self {
            chosen: chosen.unwrap_or(&default).program(profile)?,
            default: default.program(profile)?,
            has_classes: profile.has_classes,
        })
    }

    /// Whether the completions of a prefix come from [`Quantity::Drafts`], and so need to be checked.
    pub fn has_drafts(&self) -> bool {
        offers(&self.default, "draft", 1)
    }

    pub fn build(&self, quantity: Quantity) -> Result<Recipe, Diagnostic> {
        let every_constituent = matches!(quantity, Quantity::Forest | Quantity::Marginals);
        let algorithm = match quantity {
            Quantity::Prefixes | Quantity::Rejection | Quantity::Viability => {
                return self.streaming(quantity);
            }
            Quantity::Syntax => return self.syntax(),
            Quantity::WholeByDefault | Quantity::Drafts | Quantity::Samples => &self.default,
            _ if every_constituent && !offers(&self.chosen, "constituent", 2) => &self.default,
            _ => &self.chosen,
        };
        let mut added = self.input("input_total");
        let mut outputs = vec![(Output::Whole, ACCEPTED.into())];
        if matches!(quantity, Quantity::Drafts | Quantity::Samples) {
            added = rename(added, "goal", "draft");
        } else if offers(algorithm, "answer", 2) {
            added.append(read(ANSWER));
            outputs.push((Output::Answer, "input_answer".into()));
        }
        let mut program = algorithm.extended(added)?;
        let mut facts = Vec::new();
        if every_constituent {
            facts.push(Fact::new("every_constituent", [], None));
        }
        if matches!(quantity, Quantity::Marginals | Quantity::RuleUses) {
            program = program.with_outside(ACCEPTED)?;
            facts.push(Fact::new(&SEED, [], None));
        }
        if quantity == Quantity::Forest {
            let (transformed, witness) = program.with_witnesses("constituent")?;
            program = transformed;
            outputs.push((Output::Witness, witness));
        } else if quantity == Quantity::Marginals {
            let (transformed, [inside, product]) = program.with_marginals("constituent")?;
            program = transformed;
            outputs.extend([(Output::Inside, inside), (Output::Product, product)]);
        } else if quantity == Quantity::RuleUses {
            outputs.push((Output::RuleOutside, outside_name(RULE)));
        }
        Ok(Recipe { program, outputs: Outputs(outputs), facts })
    }

    /// The library's own rules. Those for classes add to the relation `total`, which has the given name.
    fn input(&self, total: &str) -> Statements {
        let mut statements = INPUT.clone();
        if self.has_classes {
            statements.append(rename(CLASSES.clone(), "total", total));
        }
        statements
    }

    fn syntax(&self) -> Result<Recipe, Diagnostic> {
        let by_default = Self { chosen: self.default.clone(), default: self.default.clone(), ..*self };
        let mut recipe = by_default.streaming(Quantity::Prefixes)?;
        recipe.program = recipe.program.extended(read(include_str!("../../algorithms/syntactic.rules")))?;
        recipe.outputs.0.push((Output::Syntactic, "syntactic".into()));
        Ok(recipe)
    }

    /// The default algorithm runs beside the chosen one, for what that does not define.
    fn streaming(&self, quantity: Quantity) -> Result<Recipe, Diagnostic> {
        // Only the default algorithm is known to take the sizes of classes from `total`.
        let is_trusted = !self.has_classes || Arc::ptr_eq(&self.chosen, &self.default);
        let [own_prefix, own_next, own_total] = [("prefix", 1), ("next", 2), ("total", 1)]
            .map(|(name, arity)| is_trusted && offers(&self.chosen, name, arity));
        let name = |name: &str, own: bool| Name::from([if own { "" } else { BESIDE }, name].concat());
        let mut added =
            if own_prefix && own_next { Statements::default() } else { self.default.prefixed(BESIDE) };
        added.append(self.input(&name("total", own_total)));
        let mut outputs = vec![(Output::Sentence, "goal".into())];
        if quantity == Quantity::Viability {
            added.append(rename(read(VIABLE), "prefix", &name("prefix", own_prefix)));
            outputs.push((Output::Prefix, "input_viable".into()));
        } else {
            // Only the algorithm that gives `next` has totals that explain it.
            if own_total == own_next {
                outputs.push((Output::Total, name("total", own_total)));
            }
            outputs.push((Output::Prefix, name("prefix", own_prefix)));
            outputs.push((Output::Next, name("next", own_next)));
        }
        Ok(Recipe { program: self.chosen.extended(added)?, outputs: Outputs(outputs), facts: Vec::new() })
    }
}

/// Apart from `prefix`, a relation has its special meaning only if it is declared an output.
fn offers(program: &Program, name: &str, arity: usize) -> bool {
    program.relation(name).is_some_and(|it| it.arity == arity && (it.output || name == "prefix"))
}

fn read(rules: &str) -> Statements {
    Statements::parse(&Source::new("input", rules)).expect("the library's own rules are well formed")
}

fn rename(statements: Statements, old: &str, new: &str) -> Statements {
    statements.renamed(&|name| (name == old).then(|| new.into()))
}
