//! The lines before the facts, and which field of a line is which column.
//!
//! A line is skipped in silence only if the declared names show it for a header, or it is a title above a
//! header. One that only the types or its looks give away draws a warning, whether it is skipped or not.

use super::dialect::{Dialect, Field, width};
use super::file::{FactFile, Record};
use super::sniff::SAMPLE;
use crate::Error;

/// How many lines may stand above a header.
const MOST_TITLES: usize = 10;

const WEIGHTS: &[&str] = &["weight", "weights", "cost", "probability", "prob", "p", "w"];

/// Words that head columns far more often than they stand in them.
const HEADINGS: &[&str] = &[
    "from",
    "to",
    "src",
    "dst",
    "dest",
    "source",
    "target",
    "destination",
    "origin",
    "start",
    "end",
    "head",
    "tail",
    "parent",
    "child",
    "id",
    "name",
    "node",
    "label",
    "key",
    "value",
    "type",
    "subject",
    "predicate",
    "object",
    "user",
    "item",
    "person",
    "city",
    "count",
    "amount",
    "price",
    "distance",
    "length",
    "score",
    "age",
    "date",
    "col",
    "column",
    "field",
    "left",
    "right",
];

/// What programs write for a value that they lack.
const MISSING: &[&str] = &["na", "nan", "null", "none", "nil", "inf", "infinity", "true", "false"];

pub struct Heading {
    /// The number of the last line that is skipped.
    pub skipped: usize,
    /// The header's line, which comes again where files were joined.
    pub header: Option<String>,
    /// For each column, its field.
    pub places: Vec<usize>,
    pub weight: Option<usize>,
    /// Whether a header shows that there are weights.
    pub names_weight: bool,
    /// The most fields that a line may have.
    pub most: usize,
}

/// A line of the start of the file.
struct Line<'a> {
    record: &'a Record,
    fields: Vec<Field<'a>>,
}

/// The first of some lines, and what the others say of it.
struct Candidate<'a> {
    file: &'a FactFile<'a>,
    line: &'a Line<'a>,
    below: &'a [Line<'a>],
}

impl Heading {
    pub fn find(file: &FactFile<'_>, dialect: &Dialect, warnings: &mut Vec<Error>) -> Result<Self, Error> {
        let arity = file.relation.arity;
        let mut heading = Self {
            skipped: 0,
            header: None,
            places: (0..arity).collect(),
            weight: Some(arity),
            names_weight: false,
            most: arity + 1,
        };
        if let Some(places) = &file.options.columns {
            heading = Self { places: places.clone(), weight: None, most: usize::MAX, ..heading };
        }
        if file.options.headers.is_some() || file.options.columns.is_some() || arity == 0 {
            return Ok(Self { skipped: (file.options.headers == Some(true)).into(), ..heading });
        }
        let records: Vec<Record> = dialect.records(file)?.take(SAMPLE).collect::<Result<_, _>>()?;
        let lines = records
            .iter()
            .map(|record| Line { record, fields: dialect.split(&record.text).unwrap_or_default() });
        let lines: Vec<Line<'_>> = lines.filter(|line| width(&line.fields) > 0).collect();
        let candidate = |at: usize| Candidate { file, line: &lines[at], below: &lines[at + 1..] };
        let title = |at: usize| file.warning(lines[at].record, "this line is skipped as a title");
        let top = lines.len().min(MOST_TITLES + 1);
        let titles = (0..top).take_while(|&at| candidate(at).may_be_title()).count();

        if let Some(at) = (0..top.min(titles + 1)).find(|&at| candidate(at).is_named_header()) {
            if file.is_verbatim() && !candidate(at).defies_types() {
                let warning = file
                    .warning(lines[at].record, "this line is skipped, as it has the names of the columns");
                warnings.push(
                    warning.with_help("give its `.input` the option `headers=true` or `headers=false`"),
                );
            }
            warnings.extend((0..at).filter(|&above| arity == 1 && candidate(above).is_fact()).map(title));
            return Ok(candidate(at).by_names());
        }
        // Without a header to go by, a line is a title only if it cannot be a fact, and one that can follows.
        let first = (0..titles).take_while(|&at| !candidate(at).is_fact()).count();
        if first >= top {
            return Ok(heading);
        }
        let header = if arity == 1 { first.saturating_sub(1) } else { titles };
        let at = if header < top && candidate(header).is_header() { header } else { first };
        let candidate = candidate(at);
        if candidate.is_header() {
            return candidate.by_places(warnings);
        }
        if let Some(last) = at.checked_sub(1) {
            heading.skipped = lines[last].record.number;
            warnings.extend((0..at).map(title));
        }
        if let Some(what) = candidate.suspicion() {
            let warning = file.warning(
                candidate.line.record,
                format!("this line is read as a fact, although it may be a {what}"),
            );
            warnings.push(warning.with_help(
                "a header is skipped if it has the names that the program declares for the columns",
            ));
        }
        Ok(heading)
    }
}

impl Candidate<'_> {
    fn arity(&self) -> usize {
        self.file.relation.arity
    }

    fn may_be_title(&self) -> bool {
        let filled = self.line.fields.iter().filter(|field| !field.is_blank()).count();
        if self.arity() == 1 && !self.file.is_table {
            return !self.is_fact();
        }
        filled == 1 || filled < self.arity() || (self.line.record.text.starts_with('#') && !self.is_fact())
    }

    fn is_fact(&self) -> bool {
        let fits = |column: usize| {
            self.line
                .fields
                .get(column)
                .is_some_and(|it| !self.file.is_numeric(column) || !(is_word(it) || it.is_blank()))
        };
        // A line that starts like a fact and lacks only its last value is a faulty fact.
        let is_cut_short =
            self.line.fields.len() >= self.arity() && self.line.fields.iter().any(Field::is_numeral);
        (0..self.arity()).all(fits) || is_cut_short
    }

    /// For each column, the field that has its name.
    fn named_places(&self) -> Option<Vec<usize>> {
        let place = |name: &str| self.line.fields.iter().position(|field| plain(&field.text) == plain(name));
        let places: Vec<usize> =
            self.file.relation.columns.iter().map(|it| place(it.name.as_ref()?)).collect::<Option<_>>()?;
        (1..places.len()).all(|at| !places[..at].contains(&places[at])).then_some(places)
    }

    /// Names such as `a` and `b` are also likely symbols.
    fn is_named_header(&self) -> bool {
        let are_words = self.file.is_table
            || self.line.fields.iter().all(|field| plain(&field.text).chars().count() != 1);
        let has_numbers = (0..self.arity()).any(|column| self.file.is_numeric(column));
        self.named_places().is_some() && (has_numbers || self.defies_types() || (are_words && !self.recurs()))
    }

    fn is_header(&self) -> bool {
        self.defies_types() || (self.file.is_table && (self.has_index() || self.looks_like_header()))
    }

    /// Whether it has a word wherever there must be a number, and no number.
    fn defies_types(&self) -> bool {
        let fields = &self.line.fields;
        let arity = self.arity();
        let weight = (width(fields) > arity && self.heads_numbers(arity)).then_some(arity);
        let mut numeric = (0..arity).filter(|&column| self.file.is_numeric(column)).chain(weight).peekable();
        numeric.peek().is_some()
            && !fields.iter().any(Field::is_numeral)
            && numeric.all(|at| fields.get(at).is_some_and(is_word))
    }

    fn looks_like_header(&self) -> bool {
        let fields = &self.line.fields[..width(&self.line.fields)];
        let is_heading = |field: &Field<'_>| {
            let word = plain(&field.text);
            let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
            let variables = self.file.usage.iter().flat_map(|usage| &usage.variables);
            let is_declared = variables.chain([&self.file.relation.name]).any(|name| plain(name) == word);
            word.len() > 1
                && (HEADINGS.contains(&word.as_str())
                    || WEIGHTS.contains(&word.as_str())
                    || ["col", "column"].contains(&stem)
                    || is_declared)
        };
        let heads_numbers = self.below.len() > 1 && (0..fields.len()).any(|at| self.heads_numbers(at));
        fields.iter().all(is_word) && !self.recurs() && (heads_numbers || fields.iter().all(is_heading))
    }

    /// pandas and R write the numbers of the rows first, under no name.
    fn has_index(&self) -> bool {
        let fields = &self.line.fields;
        width(fields) > self.arity() && fields[0].is_blank() && self.heads_numbers(0)
    }

    fn heads_numbers(&self, at: usize) -> bool {
        let mut values =
            self.below.iter().filter_map(|line| line.fields.get(at)).filter(|it| !it.is_blank()).peekable();
        values.peek().is_some() && values.all(Field::is_numeral)
    }

    /// Whether one of its texts is also a value further down.
    fn recurs(&self) -> bool {
        let others = self.below.iter().filter(|line| line.record.text != self.line.record.text);
        others
            .flat_map(|line| &line.fields)
            .any(|it| is_word(it) && self.line.fields.iter().any(|own| own.text == it.text))
    }

    /// What else than a fact it may be.
    fn suspicion(&self) -> Option<&'static str> {
        let is_full = |line: &Line<'_>| width(&line.fields) >= self.arity();
        let is_unsure = self.file.is_table
            && self.file.relation.columns.iter().any(|it| it.name.is_none())
            && !self.recurs();
        let has_digit = |line: &Line<'_>| line.record.text.contains(|c: char| c.is_ascii_digit());
        let is_unlike = !self.file.is_verbatim()
            && self.below.len() > 1
            && self.below.iter().all(has_digit)
            && !has_digit(self.line)
            && !self.recurs();
        if !is_full(self.line) && !self.below.is_empty() && self.below.iter().all(is_full) {
            return Some("title");
        }
        let is_named = self.named_places().is_some() && (self.file.is_table || !self.recurs());
        (is_named
            || is_unlike
            || self.looks_like_header()
            || (is_unsure && self.line.fields.iter().all(is_word)))
        .then_some("header")
    }

    /// Other fields are ignored, but for a weight: one that is named so, or the only other, if it is last and numeric.
    fn by_names(&self) -> Heading {
        let places = self.named_places().expect("it has the names");
        let fields = &self.line.fields;
        let others: Vec<usize> =
            (0..fields.len()).filter(|at| !places.contains(at) && !fields[*at].is_blank()).collect();
        let has_number =
            |at: usize| self.below.iter().any(|line| line.fields.get(at).is_some_and(Field::is_numeral));
        let weight = others.iter().find(|&&at| WEIGHTS.contains(&plain(&fields[at].text).as_str())).copied();
        let weight = weight.or_else(|| {
            others
                .first()
                .copied()
                .filter(|&at| others.len() == 1 && at + 1 == width(fields) && has_number(at))
        });
        self.heading(places, weight)
    }

    fn by_places(&self, warnings: &mut Vec<Error>) -> Result<Heading, Error> {
        let fields = &self.line.fields;
        let arity = self.arity();
        let start = usize::from(self.has_index());
        let refuse = |message: String| {
            Err(self
                .file
                .error(self.line.record, message)
                .with_help("declare the columns with the names that the header has"))
        };
        if width(fields) > start + arity + 1 {
            return refuse(format!(
                "`{}` has {arity} columns and may have a weight, but this header has {}",
                self.file.relation.name,
                width(fields)
            ));
        }
        for (at, field) in fields.iter().enumerate().skip(start) {
            let column = self
                .file
                .relation
                .columns
                .iter()
                .position(|it| it.name.as_ref().is_some_and(|name| plain(name) == plain(&field.text)));
            if let Some(column) = column.filter(|&column| column + start != at) {
                return refuse(format!(
                    "this header has {:?} as column {}, but the program as column {}",
                    field.text,
                    at + 1,
                    column + 1
                ));
            }
        }
        let weight = (width(fields) > start + arity).then_some(start + arity);
        if !weight.is_some_and(|at| WEIGHTS.contains(&plain(&fields[at].text).as_str())) {
            warnings.push(self.file.warning(self.line.record, "this line is skipped as a header"));
        }
        Ok(self.heading((start..start + arity).collect(), weight))
    }

    fn heading(&self, places: Vec<usize>, weight: Option<usize>) -> Heading {
        let Record { number, text } = self.line.record;
        Heading {
            skipped: *number,
            header: Some(text.clone()),
            places,
            weight,
            names_weight: weight.is_some(),
            most: width(&self.line.fields),
        }
    }
}

/// Whether a field could name a column.
fn is_word(field: &Field<'_>) -> bool {
    let start = field.text.trim_start_matches(['#', '_', '"', ' ']);
    start.starts_with(char::is_alphabetic) && !MISSING.contains(&plain(start).as_str())
}

/// Without case, spaces or punctuation.
pub fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
