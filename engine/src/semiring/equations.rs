//! One equation for the weight of each of some items, in any shape.
//!
//! They are solved component by component, each after those that it reads. Most components are one
//! unknown that does not read itself, and are simply summed. The others go to the semiring's solver.

use super::algebra::{Algebra, with_semiring};
use super::cycles::{Adjacency, Components, Cycle, Factor, Solver, unknowns};
use super::laws::Semiring;
use super::weights::{Columnar, Weight, Weights};
use crate::base::{Budget, Halt, IndexVec, UnknownId};
use std::ops::Range;

/// A term of the equation of `head`, with an unknown among its factors.
struct Product {
    head: UnknownId,
    factors: Range<u32>,
}

#[derive(Default)]
pub struct Equations {
    unknowns: usize,
    /// By unknown: the sum of its terms that have no unknown, and after solving, its value.
    values: Weights,
    products: Vec<Product>,
    /// A known factor is a place in `coefficients`.
    factors: Vec<Factor<u32>>,
    coefficients: Weights,
    components: Components,
    by_head: Adjacency<u32>,
    reads: Adjacency<UnknownId>,
    /// For each unknown of the cycle being solved, its number there.
    renamed: IndexVec<UnknownId, Option<UnknownId>>,
}

impl Equations {
    pub fn clear(&mut self) {
        self.unknowns = 0;
        self.values.truncate(0);
        self.products.clear();
        self.factors.clear();
        self.coefficients.truncate(0);
    }

    pub fn bytes(&self) -> usize {
        self.unknowns * 64 + self.factors.len() * (self.values.width() + 20)
    }

    /// Starts the equation `unknown = constant`.
    #[inline]
    pub fn unknown(&mut self, constant: Weight) -> UnknownId {
        self.values.set(self.unknowns, constant);
        self.unknowns += 1;
        UnknownId::new(self.unknowns - 1)
    }

    /// Adds a product to the equation of `head`.
    #[inline]
    pub fn add<S: Semiring<Weight: Columnar>>(
        &mut self,
        semiring: &S,
        head: UnknownId,
        factors: impl Iterator<Item = Factor<S::Weight>>,
    ) {
        let coefficients = S::Weight::vector(&mut self.coefficients);
        let first_factor = self.factors.len();
        let first_coefficient = coefficients.len();
        for factor in factors {
            self.factors.push(factor.map(|_| coefficients.len() as u32));
            if let Factor::Known(weight) = factor {
                coefficients.push(weight);
            }
        }
        if self.factors.len() - first_factor > coefficients.len() - first_coefficient {
            self.products.push(Product { head, factors: first_factor as u32..self.factors.len() as u32 });
            return;
        }
        self.factors.truncate(first_factor);
        let term = coefficients.drain(first_coefficient..).reduce(|a, b| semiring.times(&a, &b));
        let sum = &mut S::Weight::vector(&mut self.values)[head.index()];
        *sum = semiring.plus(sum, &term.unwrap_or_else(|| semiring.one()));
    }

    /// The same for weights whose type the caller does not know.
    pub fn add_untyped(&mut self, algebra: &Algebra, head: UnknownId, factors: &[Factor<Weight>]) {
        with_semiring!(algebra, semiring => {
            self.add(semiring, head, factors.iter().map(|factor| factor.map(|weight| Clone::clone(Columnar::of(weight)))));
        })
    }

    /// The least solution, by unknown. Every unknown must have a derivation, or be read by none.
    pub fn solve(&mut self, algebra: &Algebra, budget: &mut Budget) -> Result<&Weights, Halt> {
        if !self.products.is_empty() {
            let Self { products, factors, .. } = self;
            self.by_head.fill(self.unknowns, || products.iter().map(|product| product.head).zip(0..));
            self.reads.fill(self.unknowns, || {
                products.iter().flat_map(|product| {
                    unknowns(product.factors_in(factors)).map(|read| (product.head, read))
                })
            });
            self.components.find(&self.reads);
            self.renamed.clear();
            self.renamed.resize(self.unknowns, None);
            with_semiring!(algebra, semiring => self.solve_components(semiring, budget))?;
        }
        Ok(&self.values)
    }

    fn solve_components<S>(&mut self, semiring: &S, budget: &mut Budget) -> Result<(), Halt>
    where
        S: Solver<Weight: Columnar>,
    {
        let values = S::Weight::vector(&mut self.values);
        let coefficients = S::Weight::slice(&self.coefficients);
        for members in self.components.iter() {
            let products = members.iter().flat_map(|&member| self.by_head.get(member));
            let products = products.map(|&at| &self.products[at as usize]);
            if let &[only] = members
                && !self.reads.get(only).contains(&only)
            {
                for product in products {
                    let term = product.value(semiring, &self.factors, coefficients, values);
                    values[only.index()] = semiring.plus(&values[only.index()], &term);
                }
                budget.spend_on_weight(semiring.heap_bytes(&values[only.index()]))?;
                continue;
            }
            let mut cycle = Cycle::new(IndexVec::with_capacity(members.len()));
            for &member in members {
                self.renamed[member] = Some(cycle.constants.push(values[member.index()].clone()));
            }
            for product in products {
                let head = self.renamed[product.head].expect("it is a member");
                let factors = product.factors_in(&self.factors);
                if unknowns(factors).all(|read| self.renamed[read].is_none()) {
                    let term = product.value(semiring, &self.factors, coefficients, values);
                    cycle.constants[head] = semiring.plus(&cycle.constants[head], &term);
                    continue;
                }
                let factors = factors.iter().map(|factor| match *factor {
                    Factor::Known(at) => Factor::Known(coefficients[at as usize].clone()),
                    Factor::Unknown(read) => self.renamed[read]
                        .map_or_else(|| Factor::Known(values[read.index()].clone()), Factor::Unknown),
                });
                cycle.add(head, factors);
            }
            for (&member, value) in members.iter().zip(semiring.solve(&cycle, budget)?) {
                values[member.index()] = value;
                self.renamed[member] = None;
            }
        }
        Ok(())
    }
}

impl Product {
    #[inline]
    fn factors_in<'a>(&self, factors: &'a [Factor<u32>]) -> &'a [Factor<u32>] {
        &factors[self.factors.start as usize..self.factors.end as usize]
    }

    /// Its value, once its unknowns are solved.
    #[inline]
    fn value<S: Semiring>(
        &self,
        semiring: &S,
        factors: &[Factor<u32>],
        coefficients: &[S::Weight],
        values: &[S::Weight],
    ) -> S::Weight {
        let weights = self.factors_in(factors).iter().map(|factor| match *factor {
            Factor::Unknown(read) => values[read.index()].clone(),
            Factor::Known(at) => coefficients[at as usize].clone(),
        });
        weights.reduce(|a, b| semiring.times(&a, &b)).expect("a product has an unknown")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::semiring::{Inside, Wide};

    #[test]
    fn a_cycle_is_solved_before_what_reads_it() {
        // y = 1 + 3 x, and x = 0.75 + 0.25 x x, whose roots are 1 and 3.
        let mut equations = Equations::default();
        let [y, x] = [1.0, 0.75].map(|constant| equations.unknown(Weight::Number(constant.into())));
        equations.add(&Inside, y, [Factor::Known(3.0.into()), Factor::Unknown(x)].into_iter());
        equations.add(
            &Inside,
            x,
            [Factor::Known(0.25.into()), Factor::Unknown(x), Factor::Unknown(x)].into_iter(),
        );
        let values = Wide::slice(equations.solve(&Algebra::Inside, &mut Budget::default()).unwrap());
        assert!((values[0].to_f64() - 4.0).abs() < 1e-14 && (values[1].to_f64() - 1.0).abs() < 1e-14);
    }
}
