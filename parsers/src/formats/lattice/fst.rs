//! The text forms of OpenFst and of Kaldi, which adds a name to each lattice and splits each cost in two.

use super::fields::{LatticeOptions, checked, number, scaled, word};
use crate::formats::Parsed;
use crate::model::{Lattice, Link, Name};
use crate::text::{self, error_at, fields, lines_of};
use chartlog_rules::{Diagnostic, Source};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

fn is_integer(field: &str) -> bool {
    field.parse::<u64>().is_ok()
}

/// Whether a field is Kaldi's `graph,acoustic`, perhaps with transitions.
fn is_pair(field: &str) -> bool {
    let parts: Vec<_> = field.split(',').collect();
    matches!(parts.len(), 2 | 3) && parts[..2].iter().all(|cost| cost.parse::<f64>().is_ok())
}

/// Whether a field could be one number with a decimal comma, as `0,5` could.
fn is_decimal(field: &str) -> bool {
    let parts = field.trim_start_matches('-').split_once(',');
    parts.is_some_and(|(whole, fraction)| {
        [whole, fraction].iter().all(|it| it.bytes().all(|c| c.is_ascii_digit()))
    })
}

/// Whether a field is a number with its thousands set off, as in `1,000`.
fn is_grouped(field: &str) -> bool {
    field.split(',').all(is_integer) && field.split(',').skip(1).all(|group| group.len() == 3)
}

/// Whether a blank line is followed by a lone field and then by an arc, as between two of Kaldi's lattices.
fn has_blocks(lines: &[&str]) -> bool {
    let lines: Vec<_> =
        lines.iter().skip_while(|line| line.is_empty()).map(|line| fields(line).len()).collect();
    lines.windows(3).any(|widths| matches!(widths, [0, 1, (3..)]))
}

/// A line: a state and its final cost, or an arc.
struct Row<'a> {
    line: &'a str,
    state: &'a str,
    /// The target and the label.
    arc: Option<(&'a str, &'a str)>,
    cost: Option<&'a str>,
}

pub(super) fn read(source: &Source, options: &LatticeOptions) -> Parsed<Vec<Lattice>> {
    let lines: Vec<&str> =
        source.text().lines().map(str::trim).filter(|line| !line.starts_with('#')).collect();
    let first = lines.iter().find(|line| !line.is_empty()).map(|line| fields(line)).unwrap_or_default();
    let is_pair = |cost: &str| is_pair(cost) && (first.len() == 1 || !is_decimal(cost));
    // A word may hold commas too, but it is never alone after its state, and a cost would follow it.
    let has_pairs = lines.iter().map(|line| fields(line)).any(|fields| match fields[..] {
        [_, cost] | [_, _, _, _, cost] => is_pair(cost),
        [_, _, label, cost] => is_pair(cost) && (label != cost && !is_grouped(cost) || cost.ends_with(',')),
        _ => false,
    });
    // Kaldi's first arc leaves state 0, and OpenFst's would leave the state that came before it.
    let is_key = |first: &str| {
        let mut rest = lines.iter().skip_while(|line| line.is_empty()).skip(1).map(|line| fields(line));
        rest.next().is_some_and(|arc| arc.len() > 2 && arc[0] == "0" && first != "0")
    };
    let has_key = first.len() == 1 && (is_key(first[0]) || has_blocks(&lines));
    let kaldi = !first.first().is_some_and(|field| is_integer(field)) || has_pairs || has_key;
    let mut blocks = Vec::new();
    if kaldi {
        for block in lines.split(|line| line.is_empty()).filter(|block| !block.is_empty()) {
            let named = fields(block[0]).len() == 1 || !is_integer(fields(block[0])[0]);
            blocks.push((named.then(|| block[0]), rows(source, &block[usize::from(named)..], true)?));
        }
    } else {
        blocks.push((None, rows(source, &lines, false)?));
    }
    if blocks.iter().all(|(_, rows)| rows.is_empty()) {
        return Err(Diagnostic::error(format!("{} is not an SLF, Kaldi or OpenFst lattice", source.name())));
    }
    let labels = blocks.iter().flat_map(|(_, rows)| rows).filter_map(|row| Some(row.arc?.1));
    let words = Words::new(source, labels, options)?;
    let build = |(name, rows): &(Option<&str>, Vec<Row>)| {
        let mut links = Vec::new();
        let mut finals = BTreeMap::new();
        let mut begin = None;
        for row in rows {
            let from = number(source, row.state)?;
            begin.get_or_insert(from);
            let cost = row.cost.map_or(Ok(0.0), |cost| read_cost(source, cost, kaldi, options))?;
            match (row.arc, checked(source, row.line, 0.0 - cost)?) {
                (Some((to, label)), Some(weight)) => {
                    let to = number(source, to)?;
                    let word = words.get(source, label)?;
                    links.push(Link { from, to, word, weight });
                }
                (None, Some(weight)) => drop(finals.insert(from, weight)),
                (_, None) => {}
            }
        }
        let lattice = Lattice::new(begin.unwrap_or(0), links, finals.into_iter().collect());
        Ok(Lattice { name: name.map(str::to_owned), ..lattice })
    };
    blocks.iter().map(build).collect()
}

/// Of a transducer's two labels, the output is the word.
fn rows<'a>(source: &Source, lines: &[&'a str], kaldi: bool) -> Parsed<Vec<Row<'a>>> {
    let split: Vec<_> =
        lines.iter().filter(|line| !line.is_empty()).map(|&line| (line, fields(line))).collect();
    let has_width = |width| split.iter().any(|(_, fields)| fields.len() == width);
    let mut fours =
        split.iter().filter(|(_, fields)| fields.len() == 4).map(|(_, fields)| (fields[2], fields[3]));
    // Four fields are an acceptor's arc with a cost, or a transducer's without one.
    let is_cost = |label: &str, last: &str| {
        let is_mistyped = is_decimal(last) && label != last && !is_grouped(last);
        last.parse::<f64>().is_ok() || kaldi && last.contains(',') || is_mistyped
    };
    let transducer = has_width(5)
        || !has_width(3)
            && (fours.clone().any(|(label, last)| !is_cost(label, last))
                || fours.all(|(label, last)| is_integer(label) && is_integer(last)));
    let row = |(line, fields): &(&'a str, Vec<&'a str>)| {
        let (arc, cost) = match fields[1..] {
            [] => (None, None),
            [cost] => (None, Some(cost)),
            [to, label] => (Some((to, label)), None),
            [to, _, label] if transducer && !(kaldi && label.contains(',')) => (Some((to, label)), None),
            [to, label, cost] | [to, _, label, cost] => (Some((to, label)), Some(cost)),
            _ => {
                return Err(error_at(source, line, "expected an arc, `from to word cost`, or a final state"));
            }
        };
        Ok(Row { line, state: fields[0], arc, cost })
    };
    split.iter().map(row).collect()
}

/// Kaldi writes `graph,acoustic`, perhaps followed by `,transitions`.
fn read_cost(source: &Source, text: &str, kaldi: bool, options: &LatticeOptions) -> Parsed<f64> {
    if !kaldi {
        return number(source, text);
    }
    let scales = [options.lm_scale, options.acoustic_scale];
    text.split(',')
        .zip(scales)
        .map(|(cost, scale)| Ok(scaled(scale.unwrap_or(1.0), number(source, cost)?)))
        .sum()
}

/// What each label means. Without a table, a label is itself the word.
struct Words(Option<FxHashMap<String, Option<Name>>>);

impl Words {
    fn new<'a>(
        source: &Source,
        labels: impl Iterator<Item = &'a str>,
        options: &LatticeOptions,
    ) -> Parsed<Self> {
        let labels: Vec<&str> = labels.collect();
        let numbered = labels.iter().all(|label| is_integer(label));
        let Some(path) = &options.symbols else {
            return match labels.first().filter(|_| numbered) {
                Some(label) => Err(error_at(source, label, "the lattice has numbers in place of words")
                    .with_help("name its table of symbols with --symbols")),
                None => Ok(Self(None)),
            };
        };
        let table = text::read(path, options.encoding, &options.limits)?;
        let entry = |line: &str| match fields(line)[..] {
            [name, id] if is_integer(id) => {
                Ok((if numbered { id } else { name }.to_owned(), word(name).filter(|_| id != "0")))
            }
            _ => Err(error_at(&table, line, "expected a word and its number")),
        };
        Ok(Self(Some(lines_of(&table).map(entry).collect::<Result<_, _>>()?)))
    }

    fn get(&self, source: &Source, label: &str) -> Parsed<Option<Name>> {
        match self.0.as_ref().map(|table| table.get(label)) {
            None => Ok(word(label)),
            Some(Some(word)) => Ok(word.clone()),
            Some(None) if label == "0" || super::is_marker(label) => Ok(None),
            Some(None) => Err(error_at(source, label, format!("`{label}` is not in the table of symbols"))),
        }
    }
}
