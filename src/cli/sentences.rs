//! Where sentences come from, and the loop that answers them as they arrive.

use super::flags::EngineFlags;
use super::output::{Outcome, Progress, Stop, report, say};
use chartlog::{Error, Format};
use chartlog_parsers::text::{Line, Lines};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

pub type Words = Vec<String>;

#[derive(clap::Args)]
pub struct Sentences {
    /// Words, with spaces between them [default: each line of --input, or of standard input]
    pub sentence: Option<String>,
    /// A file with a sentence on each line
    #[arg(long, value_name = "FILE", conflicts_with = "sentence")]
    pub input: Option<PathBuf>,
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
    pub fn answer<T>(
        &self,
        flags: &EngineFlags,
        format: Format,
        batch_size: usize,
        mut work: impl FnMut(&[&Words]) -> Result<Vec<Result<T, Error>>, Error>,
        mut show: impl FnMut(&Words, T) -> Outcome,
    ) -> Outcome {
        let arrivals = self.read(flags, format, batch_size)?;
        let progress = self.progress(flags)?;
        let mut done = 0;
        let mut refused = false;
        while let Ok(first) = arrivals.recv() {
            let batch: Vec<_> = [first].into_iter().chain(arrivals.try_iter()).take(batch_size).collect();
            let sentences: Vec<&Words> =
                batch.iter().flatten().filter_map(|(_, words)| words.as_ref().ok()).collect();
            let mut results = work(&sentences)?.into_iter();
            for arrival in batch {
                let (number, words) = arrival?;
                let result = match &words {
                    Ok(_) => results.next().expect("a result for each sentence"),
                    Err(error) => Err(error.clone()),
                };
                let words = words.unwrap_or_default();
                refused |= result.is_err();
                progress.aside(|| match result {
                    Ok(result) => show(&words, result),
                    Err(error) => self.refuse(flags, number, &words, &error),
                })?;
                done += 1;
                progress.set(done);
            }
        }
        if refused { Err(Stop::Status(2)) } else { Ok(()) }
    }

    fn refuse(&self, flags: &EngineFlags, line: usize, words: &Words, error: &Error) -> Outcome {
        if self.sentence.is_some() || words.is_empty() || error.position().is_some() {
            report(error);
        } else {
            let file = self.input.as_deref().map_or("<stdin>".into(), Path::to_string_lossy);
            report(&Error::error(format!("{file}:{line}: {error}")));
        }
        if flags.json { say(json!({"words": words, "error": error.to_string()})) } else { Ok(()) }
    }

    /// Reads on a thread of its own, so that a batch never waits for a line that has not come.
    #[expect(clippy::type_complexity, reason = "the stream may fail, and so may one line")]
    fn read(
        &self,
        flags: &EngineFlags,
        format: Format,
        ahead: usize,
    ) -> Result<mpsc::Receiver<Result<(usize, Result<Words, Error>), Error>>, Error> {
        let (sender, receiver) = mpsc::sync_channel(4 * ahead);
        if let Some(sentence) = &self.sentence {
            _ = sender.send(Ok((1, Ok(format.split(sentence)))));
            return Ok(receiver);
        }
        let mut lines = lines_for(format, self.input.as_deref(), flags)?
            .map(move |line| line.map(|line| (line.number, line.text.map(|line| format.split(&line)))));
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
        Ok(receiver)
    }

    fn progress(&self, flags: &EngineFlags) -> Result<Progress, Error> {
        match self.input.as_deref().filter(|path| path.is_file() && console::user_attended_stderr()) {
            Some(path) => Ok(Progress::new(lines(Some(path), flags)?.count())),
            None => Ok(Progress::hidden()),
        }
    }
}
