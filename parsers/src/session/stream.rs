//! One input of a session.

use super::family::{Family, Head, Slot};
use super::{Session, State, Status};
use crate::chart::{Purpose, SemiringKind};
use crate::formalism::Input;
use crate::limits::refusal;
use crate::model::{Forest, Name, Reading};
use crate::query::{Marginal, Next, Rejection};
use crate::session::parser::{check_length, prefixes};
use crate::session::{Prefixes, Wanted};
use chartlog_engine::semiring::{Semiring, Wide};
use chartlog_rules::Diagnostic;

/// A named input of a [`Session`]. It is open from its first change until it is closed.
pub struct Stream<'a> {
    pub(crate) session: &'a mut Session,
    pub(super) name: &'a str,
}

impl Stream<'_> {
    /// Appends a word.
    pub fn push(&mut self, word: &str) -> Result<State, Diagnostic> {
        self.extend(&[word])
    }

    /// Appends several words.
    pub fn extend(&mut self, words: &[impl AsRef<str>]) -> Result<State, Diagnostic> {
        let slots = self.slots(words)?;
        self.change(self.head().length + slots.len(), |family, end| family.append(end, slots))
    }

    /// Appends one position at which any of several words may stand, each with a weight.
    pub fn push_alternatives(
        &mut self,
        alternatives: &[(impl AsRef<str>, f64)],
    ) -> Result<State, Diagnostic> {
        let alternative = |(word, weight): &(_, f64)| match *weight >= 0.0 && weight.is_finite() {
            true => Ok((self.word(AsRef::as_ref(word))?, Wide::from(*weight))),
            false => Err(Diagnostic::error(format!(
                "a weight must be a finite number that is not negative, and {weight} is not"
            ))),
        };
        let slot: Slot = alternatives.iter().map(alternative).collect::<Result<_, _>>()?;
        if slot.is_empty() {
            return Err(Diagnostic::error("there must be at least one alternative"));
        }
        self.change(self.head().length + 1, |family, end| family.append(end, [slot]))
    }

    /// Retracts the last `count` words.
    pub fn pop(&mut self, count: usize) -> Result<State, Diagnostic> {
        let length = self.head().length;
        let left = length.checked_sub(count).ok_or_else(|| {
            Diagnostic::error(format!("cannot pop {count}: the input's length is {length}"))
        })?;
        self.change(left, |family, end| family.retreat(end, count))
    }

    /// Replaces the input. Only the difference is applied, be it at the end, the start or the middle.
    pub fn set(&mut self, words: &[impl AsRef<str>]) -> Result<State, Diagnostic> {
        let slots = self.slots(words)?;
        self.change(slots.len(), |family, end| family.replace(end, &slots))
    }

    /// Opens the stream `into` with this one's input. The two share the chart so far, and none of
    /// it is copied. `into` must not be open.
    pub fn fork(&mut self, into: &str) -> Result<State, Diagnostic> {
        if into == self.name || self.session.streams.contains_key(into) {
            return Err(Diagnostic::error(format!("the stream {into:?} is already open")));
        }
        let head = self.head();
        if head.family == 0 {
            return self.session.stream(into).extend(&[""; 0]);
        }
        self.check_room()?;
        let family = self.family(head);
        family.hold(head.position);
        family.settle(true);
        family.streams += 1;
        self.session.streams.insert(into.to_owned(), head);
        Ok(self.state())
    }

    /// Frees the stream. Its name can be used again.
    pub fn close(&mut self) -> Result<State, Diagnostic> {
        let head = self.head();
        if self.family(head).streams > 1 {
            self.change(0, |family, end| family.retreat(end, head.length))?;
            self.family(head).streams -= 1;
        } else if head.family != 0 {
            let Session { charts, lens, families, .. } = &mut *self.session;
            charts.lens_mut(*lens).close(families[&head.family].space);
            charts.lens_mut(*lens).commit().map_err(|failure| charts.explain(failure))?;
            charts.forget(head.family);
            families.remove(&head.family);
        }
        self.session.streams.remove(self.name);
        Ok(self.state())
    }

    /// Where the input stands.
    pub fn state(&self) -> State {
        self.session.state_of(self.head())
    }

    /// The input, with the first word of any alternatives.
    pub fn words(&self) -> Vec<Name> {
        self.session.families[&self.head().family].words(self.head().position)
    }

    /// Weighs each prefix of the input, under the inside semiring whatever the session's.
    pub fn prefixes(&mut self, wanted: Wanted) -> Result<Prefixes, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        prefixes(&mut self.session.charts, SemiringKind::Inside, &[(number, &input)], wanted)?.swap_remove(0)
    }

    /// What may follow. The probabilities are those of the inside semiring, whatever the session's.
    #[expect(clippy::should_implement_trait, reason = "it asks, and does not advance")]
    pub fn next(&mut self) -> Result<Next, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let head = self.head();
        if self.session.charts.options.semiring == SemiringKind::Inside {
            let space = self.family(head).space;
            return self.session.charts.next_in(self.session.lens, space, head.position);
        }
        let input = self.input();
        self.session.charts.next(head.family, &input)
    }

    /// The best readings of the input, or if it is only a prefix, of the sentences that begin with it.
    pub fn best(&mut self, count: usize) -> Result<Vec<Reading>, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        match self.state().status {
            Status::Complete => self.session.charts.best(&[(number, &input)], count)?.swap_remove(0),
            Status::Viable => self.session.charts.completions(&input, count),
            Status::Dead => Ok(Vec::new()),
        }
    }

    /// For a DCG or a feature grammar, the distinct instances of the start category, sorted.
    pub fn answers(&mut self) -> Result<Option<Vec<String>>, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        if self.state().status != Status::Complete || self.session.grammar().format().notation().is_none() {
            return Ok(self.session.grammar().format().notation().map(|_| Vec::new()));
        }
        let key = self.session.charts.start_numeric(Purpose::Whole, SemiringKind::Viterbi)?;
        self.session.charts.answers(key, number, &input)
    }

    /// All the derivations of the input as a sentence.
    pub fn forest(&mut self) -> Result<Forest, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        self.session.charts.forest(number, &input)
    }

    /// The marginals of the constituents of the input as a sentence.
    pub fn marginals(&mut self) -> Result<Vec<Marginal>, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        self.session.charts.marginals(number, &input)
    }

    /// Why the input is not a sentence, if it is not.
    pub fn rejection(&mut self) -> Result<Option<Rejection>, Diagnostic> {
        let _timing = self.session.charts.clock.start();
        let (number, input) = (self.head().family, self.input());
        (self.state().status != Status::Complete)
            .then(|| self.session.charts.rejection(number, &input))
            .transpose()
    }

    /// The weight of the input as a sentence, in a semiring of the caller's own. The first value
    /// given of each type of semiring is the one that is kept.
    pub fn weigh<S: Semiring>(&mut self, semiring: &S) -> Result<S::Weight, Diagnostic> {
        let (number, input) = (self.head().family, self.input());
        self.session.charts.weigh(semiring, number, &input)
    }

    /// A warning that names the cause, if the prefix weight is infinite.
    pub fn divergence(&mut self) -> Result<Option<Diagnostic>, Diagnostic> {
        let space = self.family(self.head()).space;
        (self.state().log_prefix == f64::INFINITY)
            .then(|| self.session.charts.divergence(self.session.lens, space))
            .transpose()
    }

    /// The spans whose cells the last change computed.
    pub(crate) fn recomputed(&mut self) -> Result<Vec<(usize, usize)>, Diagnostic> {
        let (space, input) = (self.session.families[&self.head().family].space, self.input());
        let Session { charts, lens, .. } = self.session;
        let cells = charts.lens_mut(*lens).computed(space).map_err(|failure| charts.explain(failure))?;
        let spans = cells
            .iter()
            .filter(|cell| cell.row.len() == 2)
            .filter_map(|cell| Some((input.index(&cell.row[0])?, input.index(&cell.row[1])?)));
        let mut spans: Vec<_> = spans.collect();
        spans.sort_unstable();
        spans.dedup();
        Ok(spans)
    }

    pub(crate) fn head(&self) -> Head {
        self.session.head(self.name)
    }

    fn family(&mut self, head: Head) -> &mut Family {
        self.session.families.get_mut(&head.family).expect("a stream's family is open")
    }

    pub(crate) fn input(&self) -> Input {
        self.session.families[&self.head().family].input(self.head().position)
    }

    fn word(&self, word: &str) -> Result<Name, Diagnostic> {
        if word.is_empty() || word.contains(char::is_whitespace) {
            return Err(Diagnostic::error(format!(
                "{word:?} is not one word: a word is not empty, and has no white space"
            )));
        }
        Ok(self.session.grammar().spelling(word))
    }

    fn slots(&self, words: &[impl AsRef<str>]) -> Result<Vec<Slot>, Diagnostic> {
        words.iter().map(|word| Ok(vec![(self.word(word.as_ref())?, Wide::ONE)])).collect()
    }

    fn check_room(&self) -> Result<(), Diagnostic> {
        let most = self.session.charts.options.limits.max_streams;
        if self.session.streams.len() >= most {
            Err(Diagnostic::error(refusal("the number of open streams", most, "--max-streams")))
        } else {
            Ok(())
        }
    }

    /// Makes a change, which gives the stream's new end, and keeps it if the engine takes it.
    fn change(
        &mut self,
        length: usize,
        change: impl FnOnce(&mut Family, i64) -> i64,
    ) -> Result<State, Diagnostic> {
        check_length(length, &self.session.charts.options)?;
        let mut head = self.head();
        let is_new = head.family == 0;
        if is_new {
            self.check_room()?;
        }
        let Session { charts, lens, families, families_made, streams } = &mut *self.session;
        let lens = charts.lens_mut(*lens);
        if is_new {
            (head.family, *families_made) = (*families_made, *families_made + 1);
        }
        let family = families.entry(head.family).or_insert_with(|| Family::open(lens));
        head = Head { position: change(family, head.position), length, ..head };
        family.stage(lens);
        let outcome = lens.commit();
        family.settle(outcome.is_ok());
        family.streams += usize::from(is_new);
        if let Err(failure) = outcome {
            families.retain(|number, _| !is_new || *number != head.family);
            return Err(charts.explain(failure));
        }
        streams.insert(self.name.to_owned(), head);
        Ok(self.state())
    }
}
