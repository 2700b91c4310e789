//! Sums afresh the rows of a stratum of tables whose derivations have changed.

use super::join::{Join, lead};
use super::sides::Sides;
use super::{Context, Flow};
use crate::compile::Purpose;
use crate::cycles::{Factor, System};
use crate::semiring::Semiring;
use crate::store::Table;
use rustc_hash::FxHashSet;

/// A row to be summed. Its table's mark is its place among these.
struct Unknown {
    relation: usize,
    row: u32,
    new: bool,
    /// Whether its derivations must be found by running its clauses backwards. Otherwise the row
    /// is new, and they were all noted as they were found.
    doubted: bool,
}

#[derive(Default)]
pub(super) struct Weights {
    unknowns: Vec<Unknown>,
    /// For each derivation: its clause, its head's unknown, and the ids of its antecedents.
    derivations: Vec<u32>,
}

impl Weights {
    pub fn bytes(&self) -> usize {
        self.unknowns.len() * 64 + self.derivations.len() * 24
    }

    /// Takes in a row that was just added.
    pub fn welcome<W>(&mut self, sides: &mut Sides<'_, W>, relation: usize, row: u32) {
        if sides.layout.relations[relation].weighted {
            sides.tables[relation].marks[row as usize] = self.unknowns.len() as u32;
            self.unknowns.push(Unknown { relation, row, new: true, doubted: false });
        }
    }

    /// Takes in a row whose derivations may have changed.
    pub fn doubt<W>(&mut self, sides: &mut Sides<'_, W>, relation: usize, row: u32) {
        let mark = &mut sides.tables[relation].marks[row as usize];
        if *mark != Table::<W>::UNMARKED {
            self.unknowns[*mark as usize].doubted = true;
        } else if sides.layout.relations[relation].weighted {
            *mark = self.unknowns.len() as u32;
            self.unknowns.push(Unknown { relation, row, new: false, doubted: true });
        }
    }

    /// Takes in a new derivation of a row, with its antecedents if it is found only this once.
    #[inline]
    pub fn note<W>(
        &mut self,
        sides: &mut Sides<'_, W>,
        clause: usize,
        row: u32,
        antecedents: Option<&[u32]>,
    ) {
        let relation = sides.layout.clauses[clause].head.relation;
        let mark = sides.tables[relation].marks[row as usize];
        match (self.unknowns.get(mark as usize), antecedents) {
            (Some(Unknown { doubted: false, .. }), Some(antecedents)) => {
                self.derivations.extend([clause as u32, mark]);
                self.derivations.extend_from_slice(antecedents);
            }
            _ => self.doubt(sides, relation, row),
        }
    }

    pub fn sum<S: Semiring>(
        mut self,
        semiring: &S,
        context: &mut Context,
        sides: &mut Sides<'_, S::Weight>,
        fresh: bool,
    ) -> Flow {
        if !fresh {
            self.spread_doubt(context, sides)?;
        }
        let mut system = System::default();
        self.unknowns.iter().for_each(|_| _ = system.unknown(semiring.zero()));
        let noted = std::mem::take(&mut self.derivations);
        self.add_to(&mut system, semiring, context, sides, &noted, false);
        drop(noted);
        self.run_backwards(context, sides)?;
        self.add_to(&mut system, semiring, context, sides, &self.derivations, true);

        for (unknown, weight) in self.unknowns.iter().zip(system.solve(semiring, &mut context.budget)?) {
            let (table, row) = (&mut sides.tables[unknown.relation], unknown.row);
            table.marks[row as usize] = Table::<S::Weight>::UNMARKED;
            if table.is_live(row) && table.weights[row as usize] != *weight {
                table.weights[row as usize] = weight.clone();
                table.reweighted.extend((!unknown.new).then_some(row));
            }
        }
        Ok(())
    }

    /// Doubts every row that draws weight from one whose weight may change.
    fn spread_doubt<W>(&mut self, context: &mut Context, sides: &mut Sides<'_, W>) -> Flow {
        let layout = sides.layout;
        let is_factor = |&(id, atom): &(usize, usize)| {
            atom < layout.clauses[id].body && layout.relations[layout.clauses[id].head.relation].weighted
        };
        let mut reached = Vec::new();
        for (id, atom, relation, _) in sides.lower_atoms().filter(|&(id, atom, ..)| is_factor(&(id, atom))) {
            sides.reach(context, (id, atom), &sides.stores().table(relation).reweighted, &mut reached)?;
        }
        for at in 0.. {
            for (relation, row) in reached.drain(..) {
                if sides.tables[relation].marks[row as usize] == Table::<W>::UNMARKED {
                    self.doubt(sides, relation, row);
                }
            }
            match self.unknowns.get(at) {
                // Whatever a new row feeds was noted when that was found.
                Some(Unknown { new: true, .. }) => {}
                Some(&Unknown { relation, row, .. }) => {
                    sides
                        .inner_readers(relation)
                        .filter(is_factor)
                        .try_for_each(|reader| sides.reach(context, reader, &[row], &mut reached))?;
                }
                None => break,
            }
        }
        Ok(())
    }

    fn run_backwards<W>(&mut self, context: &mut Context, sides: &Sides<'_, W>) -> Flow {
        let Self { unknowns, derivations } = self;
        let mut seen = FxHashSet::default();
        for (unknown, mark) in unknowns.iter().zip(0..).filter(|(unknown, _)| unknown.doubted) {
            let table = &sides.tables[unknown.relation];
            context.work.rows += 1;
            for &id in
                sides.layout.relations[unknown.relation].clauses.iter().filter(|_| table.is_live(unknown.row))
            {
                Join::new(context, sides.stores(), id).run(
                    sides.layout.plan(id, Purpose::Backward),
                    table.row(unknown.row),
                    &mut |join| {
                        if join.is_first(&mut seen) {
                            derivations.extend([id as u32, mark]);
                            derivations
                                .extend(join.cursors[..join.clause.body].iter().map(|cursor| cursor.row));
                        }
                        Ok(join.context.budget.hold(derivations.len() * 24)?)
                    },
                )?;
            }
        }
        Ok(())
    }

    /// Adds to the system the derivations of the rows that are `doubted`, or of those that are not.
    fn add_to<S: Semiring>(
        &self,
        system: &mut System<S::Weight>,
        semiring: &S,
        context: &Context,
        sides: &Sides<'_, S::Weight>,
        mut derivations: &[u32],
        doubted: bool,
    ) {
        let stores = sides.stores();
        while let [id, head, rest @ ..] = derivations {
            let (clause, unknown) = (&sides.layout.clauses[*id as usize], &self.unknowns[*head as usize]);
            let antecedents;
            (antecedents, derivations) = rest.split_at(clause.body);
            if unknown.doubted != doubted {
                continue;
            }
            let lead = lead(
                semiring,
                &context.terms,
                sides.layout,
                clause,
                sides.tables[unknown.relation].row(unknown.row),
            );
            let factors = clause.atoms.iter().zip(antecedents).map(|(atom, &row)| {
                let table = stores.table(atom.relation);
                match table.marks[row as usize] {
                    mark if mark == Table::<S::Weight>::UNMARKED => {
                        Factor::Known(table.weights[row as usize].clone())
                    }
                    mark => Factor::Unknown(mark),
                }
            });
            system.add(semiring, *head, lead.map(Factor::Known).into_iter().chain(factors));
        }
    }
}
