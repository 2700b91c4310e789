//! The instances of the start category that an input has under an attribute grammar.

use crate::chart::{Charts, LensKey};
use crate::formalism::Input;
use chartlog_rules::Diagnostic;

impl Charts {
    /// Sorted. `None` for a grammar whose categories have no instances. `key` is a lens for whole inputs.
    pub(crate) fn answers(
        &mut self,
        key: LensKey,
        number: u64,
        input: &Input,
    ) -> Result<Option<Vec<String>>, Diagnostic> {
        let Some(notation) = self.grammar.format().notation() else { return Ok(None) };
        let (space, mut answers) = (self.show(key, &[(number, input)])?.swap_remove(0)?, Vec::new());
        let listed = self
            .lens_mut(key)
            .each_row(space, "answer", &[], &mut |row, _| answers.push(notation.show(&row[0])));
        listed.map_err(|failure| self.explain(failure))?;
        answers.sort_unstable();
        answers.dedup();
        Ok(Some(answers))
    }
}
