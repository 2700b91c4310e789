//! Where sentences come from, and the loop that answers them as they arrive.

use super::flags::EngineFlags;
use super::output::{Outcome, Progress, Stop, report, say};
use chartlog::{Error, Format, ItemTable, Sentence};
use chartlog_parsers::text::{Line, Lines};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

/// A sentence of the input.
#[derive(Default)]
pub struct Item {
    /// Its place among the sentences, from 1.
    pub number: usize,
    pub sentence: Sentence,
    /// The other cells of its row, if it comes from a table.
    pub cells: Vec<String>,
}

/// What was read from a line, which may be refused alone.
struct Arrival {
    line: usize,
    item: Result<Item, Error>,
}

#[derive(clap::Args)]
pub struct Sentences {
    /// Words, with spaces between them [default: each line of --input, or of standard input]
    pub sentence: Option<String>,
    /// A file with a sentence on each line
    #[arg(long, value_name = "FILE", conflicts_with = "sentence")]
    pub input: Option<PathBuf>,
    /// Splits raw text as the Penn Treebank does
    #[arg(long)]
    pub tokenize: bool,
}

/// The lines of a file or of standard input that are not blank.
pub fn lines(
    path: Option<&Path>,
    flags: &EngineFlags,
) -> Result<impl Iterator<Item = Result<Line, Error>> + use<>, Error> {
    lines_for(Format::Nltk, path, flags)
}

/// The same for a grammar in this format. One of characters takes them as they are, even if they are only spaces.
pub fn lines_for(
    format: Format,
    path: Option<&Path>,
    flags: &EngineFlags,
) -> Result<impl Iterator<Item = Result<Line, Error>> + use<>, Error> {
    let lines = match path.filter(|path| *path != Path::new("-")) {
        Some(path) => Lines::open(path, flags.encoding, &flags.limits())?,
        None => Lines::stdin(flags.encoding, &flags.limits()),
    };
    let lines = if format.is_characters() { lines.verbatim() } else { lines };
    let is_blank =
        move |text: &str| if format.is_characters() { text.is_empty() } else { text.trim().is_empty() };
    Ok(lines.filter(move |line| !matches!(line, Ok(Line { text: Ok(text), .. }) if is_blank(text))))
}

impl Sentences {
    /// Hands `work` the sentences that have arrived, a batch at a time, and `show` each result in
    /// order. A sentence that is refused gets an error of its own, and makes the exit status 2.
    /// The sentences are those of the `table`, if there is one.
    pub fn answer<T>(
        &self,
        table: Option<ItemTable>,
        flags: &EngineFlags,
        format: Format,
        batch_size: usize,
        mut work: impl FnMut(&[&[String]]) -> Result<Vec<Result<T, Error>>, Error>,
        mut show: impl FnMut(&Item, T) -> Outcome,
    ) -> Outcome {
        let progress = match &table {
            Some(table) => Progress::new(table.rows.len()),
            None => self.progress(flags)?,
        };
        let arrivals = self.read(table, flags, format, batch_size)?;
        let mut done = 0;
        let mut refused = false;
        while let Ok(first) = arrivals.recv() {
            let batch: Vec<_> = [first].into_iter().chain(arrivals.try_iter()).take(batch_size).collect();
            let items = batch.iter().flatten().flat_map(|arrival| &arrival.item);
            let mut results = work(&Vec::from_iter(items.map(|item| item.sentence.tokens())))?.into_iter();
            for arrival in batch {
                let Arrival { line, item } = arrival?;
                let result = match &item {
                    Ok(_) => results.next().expect("a result for each sentence"),
                    Err(error) => Err(error.clone()),
                };
                done += 1;
                let item = Item { number: done, ..item.unwrap_or_default() };
                refused |= result.is_err();
                progress.aside(|| match result {
                    Ok(result) => show(&item, result),
                    Err(error) => self.refuse(flags, line, item.sentence.tokens(), &error),
                })?;
                progress.set(done);
            }
        }
        if refused { Err(Stop::Status(2)) } else { Ok(()) }
    }

    fn refuse(&self, flags: &EngineFlags, line: usize, words: &[String], error: &Error) -> Outcome {
        if self.sentence.is_some() || words.is_empty() || error.position().is_some() {
            report(error);
        } else {
            let file = self.input.as_deref().map_or("<stdin>".into(), Path::to_string_lossy);
            report(&Error::error(format!("{file}:{line}: {error}")));
        }
        if flags.json { say(json!({"words": words, "error": error.to_string()})) } else { Ok(()) }
    }

    /// Reads on a thread of its own, so that a batch never waits for a line that has not come.
    fn read(
        &self,
        table: Option<ItemTable>,
        flags: &EngineFlags,
        format: Format,
        ahead: usize,
    ) -> Result<mpsc::Receiver<Result<Arrival, Error>>, Error> {
        let (sender, receiver) = mpsc::sync_channel(4 * ahead);
        let tokenize = self.tokenize;
        let item = move |text: &str, cells| Item {
            number: 0,
            sentence: Sentence::in_format(text, tokenize, format),
            cells,
        };
        if let Some(sentence) = &self.sentence {
            _ = sender.send(Ok(Arrival { line: 1, item: Ok(item(sentence, Vec::new())) }));
        } else if let Some(table) = table {
            let rows = table.rows.into_iter();
            let mut rows =
                rows.map(move |row| Arrival { line: row.line, item: Ok(item(&row.text, row.cells)) });
            std::thread::spawn(move || rows.try_for_each(|row| sender.send(Ok(row)).ok()));
        } else {
            let arrival = move |line: Line| Arrival {
                line: line.number,
                item: line.text.map(|text| item(&text, Vec::new())),
            };
            let mut lines = lines_for(format, self.input.as_deref(), flags)?;
            std::thread::spawn(move || lines.try_for_each(|line| sender.send(line.map(arrival)).ok()));
        }
        Ok(receiver)
    }

    fn progress(&self, flags: &EngineFlags) -> Result<Progress, Error> {
        match self.input.as_deref().filter(|path| path.is_file() && console::user_attended_stderr()) {
            Some(path) => Ok(Progress::new(lines(Some(path), flags)?.count())),
            None => Ok(Progress::hidden()),
        }
    }
}
