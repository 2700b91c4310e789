//! Works out the delimiter of each file, and whether its quotes are part of its symbols.
//!
//! In a `.facts` file with tabs they are, unless it looks as if a CSV writer put them there. Two files of
//! one folder never read the same quoted text differently.

use super::dialect::{Dialect, Field, Quotes, width};
use super::file::{FactFile, Record};
use crate::Error;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// How many lines are looked at for what the start of a file can tell.
pub const SAMPLE: usize = 100;

/// The first wins a tie, as commas also stand in numbers and in text.
const DELIMITERS: [&str; 4] = ["\t", ";", ",", "|"];

/// How many quoted texts are remembered, to find one that two files share.
const REMEMBERED: usize = 1 << 20;

pub fn dialects(files: &[FactFile<'_>], warnings: &mut Vec<Error>) -> Result<Vec<Dialect>, Error> {
    let mut dialects = Vec::new();
    let mut doubts = Vec::new();
    let mut literal = FxHashSet::default();
    for (at, file) in files.iter().enumerate() {
        let mut dialect = Dialect::new(file, &delimiter(file, warnings)?, Quotes::Loose);
        let is_guessed = dialect.delimiter != "\t" && file.options.delimiter.is_none();
        match file.options.rfc4180 {
            Some(false) => dialect.quotes = Quotes::Literal,
            None if !file.is_table && !is_guessed => {
                let survey = Survey::new(file, &dialect)?;
                if let Some(record) = survey.doubt(file) {
                    dialect.quotes = Quotes::Literal;
                    doubts.push((
                        at,
                        file.warning(record, "the quotes on this line are read as part of a symbol"),
                    ));
                    literal.extend(survey.texts);
                } else if survey.first.is_none() || (file.is_verbatim() && !survey.has_quoted_number) {
                    dialect.quotes = Quotes::Literal;
                }
            }
            _ => dialect.quotes = Quotes::Strict,
        }
        dialects.push(dialect);
    }
    let mut is_shared = false;
    for (file, dialect) in
        files.iter().zip(&dialects).filter(|(_, it)| it.quotes != Quotes::Literal && !literal.is_empty())
    {
        is_shared |= !Survey::new(file, dialect)?.texts.is_disjoint(&literal);
    }
    for (at, warning) in doubts {
        if is_shared {
            dialects[at].quotes = Quotes::Loose;
        } else if files[at].is_verbatim() {
            warnings.push(
                warning.with_help(
                    "give its `.input` the option `rfc4180=true` to drop them, or `rfc4180=false`",
                ),
            );
        } else {
            warnings.push(warning.with_help("to have them dropped, name the file NAME.tsv"));
        }
    }
    Ok(dialects)
}

fn delimiter(file: &FactFile<'_>, warnings: &mut Vec<Error>) -> Result<String, Error> {
    if let Some(delimiter) = &file.options.delimiter {
        return Ok(delimiter.clone());
    }
    if file.options.rfc4180 == Some(true) {
        return Ok(",".to_owned());
    }
    let arity = file.options.columns.iter().flatten().max().map_or(file.relation.arity, |last| last + 1);
    let sample: Vec<Record> = file.lines()?.take(SAMPLE).collect::<Result<_, _>>()?;
    if !file.is_table && (arity < 2 || sample.iter().any(|line| line.text.trim().contains('\t'))) {
        return Ok("\t".to_owned());
    }
    // For each delimiter, how many lines it gives enough fields, and how many not too many either.
    let fits = DELIMITERS.map(|delimiter| {
        let dialect = Dialect::new(file, delimiter, Quotes::Loose);
        let lines = sample.iter().filter(|line| line.text.contains(delimiter));
        let split: Vec<_> = lines
            .filter_map(|line| dialect.split(&line.text).ok())
            .filter(|it| it.len() >= arity.max(2))
            .collect();
        (split.len(), split.iter().filter(|fields| width(fields) <= arity + 1).count())
    });
    let best = (0..fits.len()).rev().max_by_key(|&at| fits[at]).expect("there are several");
    let filled: Vec<&Record> = sample.iter().filter(|line| !line.text.trim().is_empty()).collect();
    // In a single column, a few commas are more likely part of the text.
    if fits[best].0 == 0 || (arity < 2 && (best == 3 || fits[best].0 < filled.len().div_ceil(2))) {
        return Ok("\t".to_owned());
    }
    let is_in_text = |line: &&&Record| {
        line.text.split(',').skip(1).any(|rest| !rest.starts_with(|c: char| c.is_ascii_digit() || c == ' '))
    };
    if let Some(line) = filled.iter().find(is_in_text).filter(|_| best == 1 && fits[1] == fits[2]) {
        warnings
            .push(file.warning(line, "semicolons are taken to separate the columns, although commas could"));
    }
    Ok(DELIMITERS[best].to_owned())
}

/// How a whole file uses quotes.
#[derive(Default)]
struct Survey {
    /// The first line with a quoted field.
    first: Option<Record>,
    /// The hashes of what the quotes enclose.
    texts: FxHashSet<u64>,
    has_bare_text: bool,
    /// Whether a CSV writer that quotes only where it must would have done otherwise.
    is_needless: bool,
    /// Whether some line has its columns only if the quotes are part of them.
    is_broken: bool,
    has_quoted_number: bool,
}

impl Survey {
    fn new(file: &FactFile<'_>, dialect: &Dialect) -> Result<Self, Error> {
        let mut survey = Self::default();
        let arity = file.relation.arity;
        for line in file.lines()? {
            let line = line?;
            if survey.has_bare_text && !line.text.contains('"') {
                continue;
            }
            let fields = dialect.split(&line.text).unwrap_or_default();
            // A title may be written otherwise than the rows.
            survey.has_bare_text |= fields.len() >= arity
                && fields.iter().any(|it| !(it.is_quoted || it.is_blank() || it.text.parse::<f64>().is_ok()));
            survey.is_broken |= fields.len() < arity && line.text.split(&*dialect.delimiter).count() >= arity;
            for (column, Field { text, is_quoted }) in fields.iter().enumerate() {
                survey.is_needless |=
                    *is_quoted != (text.contains('"') || text.contains(&*dialect.delimiter));
                survey.has_quoted_number |= *is_quoted && column < arity && file.is_numeric(column);
                if *is_quoted && survey.texts.len() < REMEMBERED {
                    survey.texts.insert(FxBuildHasher.hash_one(text));
                }
            }
            if survey.first.is_none() && fields.iter().any(|field| field.is_quoted) {
                survey.first = Some(line);
            }
        }
        Ok(survey)
    }

    /// A line whose quotes stay, although they may have been meant to enclose a field.
    fn doubt(&self, file: &FactFile<'_>) -> Option<&Record> {
        let is_csv = !self.is_broken && (!self.has_bare_text || !self.is_needless);
        self.first
            .as_ref()
            .filter(|_| if file.is_verbatim() { is_csv && !self.has_quoted_number } else { !is_csv })
    }
}
