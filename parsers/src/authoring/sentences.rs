//! The lines of a suite in an editor: where their words are, and which may come next.

use super::buffer::{Choice, Completions};
use super::{Buffer, suite};
use crate::model::Format;
use crate::model::class::Class;
use crate::query::NextWord;
use crate::session::Session;
use crate::text::{Point, Range};
use chartlog_rules::Diagnostic;

/// The stream that holds the words before a caret.
const STREAM: &str = "completion";
/// How many members of a class of characters are offered.
const MOST_MEMBERS: u32 = 26;

/// What is written on a line, which counts from 1.
pub fn line_range(suite: &Buffer, line: usize) -> Range {
    range_of(suite, suite.text()[suite.line(line - 1)].trim())
}

/// Where the word or the character with this index stands on a line, if it does.
pub fn word_range(suite: &Buffer, line: usize, index: usize, format: Format) -> Option<Range> {
    let content = suite.text()[suite.line(line - 1)].trim();
    if !format.is_characters() {
        return Some(range_of(suite, suite::word(content, index)?));
    }
    let text = Some(suite::split(content)?.1.trim_start()).filter(|text| !text.starts_with('`'))?;
    Some(range_of(suite, text.split_inclusive(|_| true).nth(index)?))
}

fn range_of(suite: &Buffer, part: &str) -> Range {
    let start = part.as_ptr().addr() - suite.text().as_ptr().addr();
    suite.range(&(start..start + part.len()))
}

/// The words or the characters that may follow those before the caret, likeliest first.
pub fn complete_word(session: &mut Session, suite: &Buffer, caret: Point) -> Result<Completions, Diagnostic> {
    let offset = suite.offset(caret);
    let before = &suite.text()[suite.line(caret.line).start..offset];
    let Some((_, sentence)) = suite::split(before.trim_start()) else { return Ok(Completions::default()) };
    let sentence = sentence.trim_start();
    let format = session.grammar().format();
    let finished = sentence.trim_end_matches(|c: char| !c.is_whitespace() && !format.is_characters());
    let typed = &sentence[finished.len()..];
    let begun = session.grammar().spelling(typed);
    let closer = if format.is_characters() && finished.starts_with('`') { "`" } else { "" };

    let mut stream = session.stream(STREAM);
    let next = stream.set(&suite::words(&format!("{finished}{closer}"), format)).and_then(|_| stream.next());
    // Left open, it would be parsed again at every edit of the grammar.
    stream.close()?;
    let next = next?;
    let choices = next.top(usize::MAX).into_iter().flat_map(|next| choices(next, format));
    let fitting = choices.filter(|choice| choice.text.starts_with(&*begun));
    Ok(Completions::new(suite.range(&(offset - typed.len()..offset)), fitting))
}

fn choices(next: NextWord<'_>, format: Format) -> Vec<Choice> {
    let choice = |text, p: f64| Choice { text, probability: Some(p).filter(|p| p.is_finite()) };
    let Some(word) = next.word else { return Vec::new() };
    if !format.is_characters() {
        return vec![choice(word.to_owned(), next.p)];
    }
    let class = Class::of(word);
    let members = if class.size() > MOST_MEMBERS {
        vec![class.example()]
    } else {
        (0..class.size()).map(|at| class.nth(at)).collect()
    };
    let printable = members.into_iter().filter(|member| !member.is_control());
    printable.map(|member| choice(member.into(), next.p / f64::from(class.size()))).collect()
}
