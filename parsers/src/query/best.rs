//! The best derivations, and sampled ones, as trees.

use crate::chart::{ACCEPTED, Charts, LensKey, Purpose, SemiringKind};
use crate::formalism::{Input, WORD};
use crate::model::Reading;

use chartlog_engine::semiring::{Derivation, Inside, NBest, Viterbi, ViterbiDerivation};
use chartlog_engine::{Item, Proofs, Space};
use chartlog_rules::Diagnostic;

/// The number under which an input is shown that is used once and then forgotten.
pub(super) const PASSING: u64 = u64::MAX;

/// How many drafts are looked at for the best completions, and drawn for one sample, before giving up.
const MOST_DRAFTS: usize = 2000;

/// The n-best semiring keeps that many derivations of every item, in a lens for each number. More are searched for.
const MOST_KEPT: usize = 32;

/// The readings of one input, or `None` if its derivations are not in the order of a tree.
type Outcome = Result<Option<Vec<Reading>>, Diagnostic>;

impl Charts {
    /// Up to `count` readings of each input, best first. There are none where they get better without end.
    pub(crate) fn best(
        &mut self,
        inputs: &[(u64, &Input)],
        count: usize,
    ) -> Result<Vec<Result<Vec<Reading>, Diagnostic>>, Diagnostic> {
        let outcomes = self.best_by(Purpose::Whole, inputs, count)?.into_iter().zip(inputs);
        let retried = outcomes.map(|(outcome, &input)| match outcome? {
            Some(readings) => Ok(readings),
            None => {
                self.best_by(Purpose::WholeByDefault, &[input], count)?.swap_remove(0)?.ok_or_else(unreadable)
            }
        });
        Ok(retried.collect())
    }

    /// The best sentences that begin with `input`.
    pub(crate) fn completions(&mut self, input: &Input, count: usize) -> Result<Vec<Reading>, Diagnostic> {
        let input = [(PASSING, &input.with_any_ending(&self.grammar))];
        let readings = match self.completing() {
            [Purpose::Drafts] => self.best_drafts(input, count),
            _ => self.best(&input, count).and_then(|mut readings| readings.swap_remove(0)),
        };
        self.forget(PASSING);
        readings
    }

    /// Looks at ever more drafts, until enough of them are derivations.
    fn best_drafts(&mut self, input: [(u64, &Input); 1], count: usize) -> Result<Vec<Reading>, Diagnostic> {
        let (mut asked, most) = (count, count.saturating_add(MOST_DRAFTS));
        loop {
            let mut drafts =
                self.search(Purpose::Drafts, &input, asked)?.swap_remove(0)?.ok_or_else(unreadable)?;
            let exhausted = drafts.len() < asked;
            drafts.retain(|draft| !draft.spurious);
            drafts.truncate(count);
            if exhausted || drafts.len() == count || asked == most && !drafts.is_empty() {
                return Ok(drafts);
            } else if asked == most {
                return Err(too_few_drafts());
            }
            asked = asked.saturating_mul(8).min(most);
        }
    }

    /// Sentences that begin with `input`, each drawn in proportion to its weight.
    pub(crate) fn sample(
        &mut self,
        input: &Input,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Reading>, Diagnostic> {
        let input = input.with_any_ending(&self.grammar);
        for &purpose in self.completing() {
            let key = self.start(purpose, Inside, 0)?;
            let space = self.show(key, &[(PASSING, &input)])?.swap_remove(0)?;
            let total = self.lens(key).value(space, "whole", &[]).weight;
            if total.is_zero() {
                return Err(Diagnostic::error(if input.end() == 0 {
                    "the grammar has no sentences"
                } else {
                    "no sentence begins with these words"
                }));
            }
            if total.is_infinite() {
                return Err(Diagnostic::error("the weights of the sentences have no finite sum")
                    .with_help("--normalize makes them probabilities"));
            }
            if let Some(readings) = self.draw(key, space, &input, count, seed)? {
                return Ok(readings);
            }
        }
        Err(unreadable())
    }

    /// Draws again for each draft that is no derivation, which leaves the others in their true proportions.
    fn draw(&mut self, key: LensKey, space: Space, input: &Input, count: usize, seed: u64) -> Outcome {
        let (mut readings, mut misses) = (Vec::new(), 0);
        for round in 0_u64.. {
            let wanted = (count - readings.len()).max(misses);
            let seed = seed.wrapping_add(round.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let proofs = self.typed::<Inside>(key).engine.sample(space, ACCEPTED, &[], wanted, seed);
            let Some(drafts) = self.read_proofs(input, &proofs.map_err(|failure| self.explain(failure))?)
            else {
                return Ok(None);
            };
            let before = readings.len();
            readings.extend(drafts.into_iter().filter(|draft| !draft.spurious).take(count - before));
            misses = if readings.len() == before { misses + wanted } else { 0 };
            if readings.len() == count {
                break;
            } else if misses >= MOST_DRAFTS {
                return Err(too_few_drafts());
            }
        }
        Ok(Some(readings))
    }

    fn best_by(
        &mut self,
        purpose: Purpose,
        inputs: &[(u64, &Input)],
        count: usize,
    ) -> Result<Vec<Outcome>, Diagnostic> {
        let key = match self.options.semiring {
            SemiringKind::ViterbiDerivation if count == 1 => self.start(purpose, ViterbiDerivation, 0)?,
            SemiringKind::NBest if count <= MOST_KEPT && !may_repeat(inputs, count) => {
                self.start(purpose, NBest(count), count)?
            }
            _ => return self.search(purpose, inputs, count),
        };
        let spaces = self.show(key, inputs)?.into_iter().zip(inputs);
        let outcomes = spaces.map(|(space, (_, input))| {
            let derivations: Vec<Derivation> = match self.options.semiring {
                SemiringKind::NBest => {
                    self.typed::<NBest>(key).engine.weight(space?, ACCEPTED, &[]).cloned().unwrap_or_default()
                }
                _ => self
                    .typed::<ViterbiDerivation>(key)
                    .engine
                    .weight(space?, ACCEPTED, &[])
                    .cloned()
                    .flatten()
                    .into_iter()
                    .collect(),
            };
            let finite =
                derivations.iter().take(count).filter(|derivation| !derivation.weight().is_infinite());
            Ok(finite
                .map(|derivation| self.read(input, derivation.facts(), derivation.weight().ln()))
                .collect())
        });
        Ok(outcomes.collect())
    }

    /// Finds the derivations in a chart of Viterbi weights.
    fn search(
        &mut self,
        purpose: Purpose,
        inputs: &[(u64, &Input)],
        count: usize,
    ) -> Result<Vec<Outcome>, Diagnostic> {
        let key = self.start(purpose, Viterbi, 0)?;
        let spaces = self.show(key, inputs)?;
        let rows = spaces.iter().flatten().map(|&space| (space, Vec::new())).collect();
        let marks = [("rule", 0..self.formalism.rule_columns()), (WORD, 2..3)];
        let engine = &mut self.typed::<Viterbi>(key).engine;
        let found = match may_repeat(inputs, count) {
            true => engine.best_distinct(ACCEPTED, rows, count, &marks),
            false => engine.best(ACCEPTED, rows, count),
        };
        let mut found = found.map_err(|failure| self.explain(failure))?.into_iter();
        let outcomes = spaces.into_iter().zip(inputs).map(|(space, (_, input))| {
            let proofs = space.map(|_| found.next().expect("an answer for each space"))?;
            Ok(self.read_proofs(input, &proofs.map_err(|failure| self.explain(failure))?))
        });
        Ok(outcomes.collect())
    }

    fn read_proofs(&self, input: &Input, Proofs { items, proofs }: &Proofs) -> Option<Vec<Reading>> {
        let readings = proofs.iter().map(|proof| {
            self.read(
                input,
                proof.steps.iter().filter(|step| step.fact).map(|step| &items[step.item]),
                proof.score,
            )
        });
        readings.collect()
    }

    fn read<'a>(
        &self,
        input: &Input,
        facts: impl Iterator<Item = &'a Item>,
        log_weight: f64,
    ) -> Option<Reading> {
        let facts: Vec<&Item> = facts.filter(|fact| ["rule", WORD].contains(&&*fact.relation)).collect();
        Some(Reading { log_weight, ..self.formalism.read(&self.grammar, input, &facts)? })
    }
}

fn too_few_drafts() -> Diagnostic {
    Diagnostic::error(format!("no sentence was found whose categories unify, in {MOST_DRAFTS} tries"))
        .with_help("the grammar constrains words that are not yet read by more than can be foreseen")
}

/// Whether some of the best derivations might differ only in their path through the input.
fn may_repeat(inputs: &[(u64, &Input)], count: usize) -> bool {
    count > 1 && inputs.iter().any(|(_, input)| !input.is_deterministic())
}

fn unreadable() -> Diagnostic {
    Diagnostic::error("a derivation could not be read as a tree")
}
