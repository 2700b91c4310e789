//! Results as text for people.

use super::output::plain;
use chartlog::semiring::Wide;
use chartlog::{Child, Forest, Format, Marginal, Next, NextWord, Reading, Rejection, Verdict};
use console::{Alignment, measure_text_width, pad_str, style};
use std::borrow::Borrow;

/// The most expected words that are listed.
const EXPECTED: usize = 12;

/// A weight, from its logarithm, to four digits.
pub fn weight(log: f64) -> String {
    if !log.is_finite() || (1e-4..1e6).contains(&log.exp()) {
        let rounded: f64 = format!("{:.3e}", log.exp()).parse().unwrap_or(f64::NAN);
        return if log.is_nan() { "-".to_owned() } else { Wide::from(rounded).to_string() };
    }
    let digits = log / std::f64::consts::LN_10;
    // A mantissa that would round up to 10 belongs to the next power.
    let exponent = (digits + 2.2e-5).floor();
    format!("{:.3}e{exponent}", 10_f64.powf(digits - exponent))
}

/// Columns that line up. The first row is the heading, and numbers are set to the right.
pub fn table(rows: &[Vec<String>], numeric: &[usize]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| measure_text_width(cell)).max()
    };
    let widths: Vec<usize> = (0..columns).map(|column: usize| width(column).unwrap_or(0)).collect();
    let lines = rows.iter().enumerate().map(|(number, row)| {
        let side = |column| if numeric.contains(&column) { Alignment::Right } else { Alignment::Left };
        let pad =
            |(column, cell): (usize, &String)| pad_str(cell, widths[column], side(column), None).into_owned();
        let cells: Vec<_> = row.iter().enumerate().map(pad).collect();
        let line = cells.join("  ").trim_end().to_owned();
        if number == 0 { style(line).dim().to_string() } else { line }
    });
    lines.collect::<Vec<_>>().join("\n")
}

pub fn heading(titles: &[&str]) -> Vec<String> {
    titles.iter().map(|title| (*title).to_owned()).collect()
}

/// A block for each bit of surprisal.
pub fn bar(bits: f64) -> String {
    let halves = if bits.is_finite() { (2.0 * bits).round().clamp(0.0, 80.0) as usize } else { 0 };
    if halves == 0 {
        String::new()
    } else {
        style("█".repeat(halves / 2) + &"▌".repeat(halves % 2)).cyan().to_string()
    }
}

pub fn bits(bits: f64) -> String {
    if bits.is_nan() { "-".to_owned() } else { format!("{:.2}", if bits.abs() < 1e-9 { 0.0 } else { bits }) }
}

/// A word, or a character of a text. One that is only white space stands in quotes.
pub fn word(word: &str) -> String {
    if word.trim().is_empty() { format!("{word:?}") } else { plain(word).into_owned() }
}

/// Words or characters, on one line.
pub fn sentence(words: &[impl Borrow<str>], format: Format) -> String {
    plain(&words.join(format.separator())).replace('\n', "\\n").replace('\t', "\\t")
}

/// With the grammar's format, each reading shows its words too.
pub fn readings(readings: &[Reading], with_words: Option<Format>) -> String {
    let blocks = readings.iter().zip(1..).map(|(reading, rank): (_, usize)| {
        let mut title = style(format!("{rank}. weight {}", weight(reading.log_weight))).dim().to_string();
        if let Some(format) = with_words {
            title += &format!("  {}", sentence(&reading.words, format));
        }
        let mut block = format!("{title}\n{}", plain(reading.tree.indented().trim_end()));
        if let Some(tree) = &reading.derivation {
            block += &format!("\nderivation: {}", plain(&tree.to_string()));
        }
        for tag in &reading.tags {
            block += &format!("\ntag: {}", plain(tag));
        }
        if let Some(answer) = &reading.answer {
            block += &format!("\nanswer: {}", plain(answer));
        }
        block
    });
    blocks.collect::<Vec<_>>().join("\n")
}

/// The sentence, with a caret under the word where it fails and what would have fitted there.
pub fn rejection(words: &[String], rejection: Option<&Rejection>, format: Format) -> String {
    let words: Vec<_> = words.iter().map(|word| sentence(&[word.as_str()], format)).collect();
    let gap = format.separator();
    let Some(rejection) = rejection else {
        let unknown = "where it goes wrong and what was expected are unknown: they cost too much to find";
        return format!("{}\nrejected; {unknown}", words.join(gap));
    };
    let indent: usize = words[..rejection.at].iter().map(|word| measure_text_width(word) + gap.len()).sum();
    let width = words.get(rejection.at).map_or(1, |word| measure_text_width(word));
    let (cause, expected) = cause_and_expected(words.len(), rejection, format);
    let caret = style(format!("{} {cause}", "^".repeat(width.max(1)))).red();
    format!("{}\n{}{caret}\nexpected: {expected}", words.join(gap), " ".repeat(indent))
}

/// Why a sentence of this `length` fails, and what would have fitted there.
pub fn cause_and_expected(length: usize, rejection: &Rejection, format: Format) -> (String, String) {
    let unit = if format.is_characters() { "character" } else { "word" };
    let cause = if rejection.at == length {
        "the sentence stops short".to_owned()
    } else if rejection.unknown {
        format!("the grammar lacks this {unit}")
    } else {
        format!("this {unit} cannot come here")
    };
    let mut expected: Vec<String> = rejection.expected.iter().take(EXPECTED).map(|it| word(it)).collect();
    if rejection.expected.len() > EXPECTED {
        expected.push(format!("and {} more", rejection.expected.len() - EXPECTED));
    }
    if rejection.could_end {
        expected.push("(the end)".to_owned());
    }
    let expected = if expected.is_empty() {
        "nothing: the grammar has no sentences".to_owned()
    } else {
        expected.join(" ")
    };
    (cause, expected)
}

/// How many parses a sentence has, and if it fails, how many it should have.
pub fn verdict(verdict: &Verdict) -> String {
    let outcome = match &verdict.count {
        Ok(count) if count.is_infinite() => "infinitely many parses".to_owned(),
        Ok(count) => counted(count, "parse"),
        Err(error) => error.to_string(),
    };
    if verdict.passed() { outcome } else { format!("{outcome}, should have {}", verdict.wanted()) }
}

pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub fn next(next: &Next, top: usize) -> String {
    let row = |it: NextWord<'_>| vec![word(it.word.unwrap_or("(the end)")), weight(it.log_p)];
    let rows = next.top(top).into_iter().map(row);
    table(&[heading(&["next", "probability"])].into_iter().chain(rows).collect::<Vec<_>>(), &[1])
}

pub fn forest(forest: &Forest) -> String {
    let child = |child: &Child| match child {
        Child::Node(node) => format!(" {node}"),
        Child::Word(word) => format!(" {word:?}"),
    };
    let rules = forest.rules.iter().map(|rule| {
        let rhs: String = rule.rhs.iter().map(child).collect();
        format!("{} ->{rhs} [{}]", rule.lhs, weight(rule.log_weight))
    });
    plain(&rules.collect::<Vec<_>>().join("\n")).into_owned()
}

pub fn marginals(marginals: &[Marginal]) -> String {
    let rows = marginals.iter().map(|marginal| {
        let weights = [marginal.log_inside, marginal.log_outside, marginal.expected.ln()].map(weight);
        [plain(&marginal.node.to_string()).into_owned()].into_iter().chain(weights).collect()
    });
    let titles = heading(&["constituent", "inside", "outside", "expected"]);
    table(&[titles].into_iter().chain(rows).collect::<Vec<_>>(), &[1, 2, 3])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_beyond_the_range_of_a_float_keeps_four_digits() {
        assert_eq!(weight(2.5_f64.ln() - 1000.0 * std::f64::consts::LN_10), "2.500e-1000");
    }

    #[test]
    fn a_mantissa_never_rounds_to_ten() {
        assert_eq!(weight(9.9999e-9_f64.ln()), "1.000e-8");
    }
}
