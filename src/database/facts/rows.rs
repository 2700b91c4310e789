//! Turns the lines of a file into rows, and says what is doubtful in them.

use super::dialect::{Dialect, Field, width};
use super::file::{FactFile, Record};
use super::heading::{Heading, plain};
use crate::database::program::describe;
use crate::{Error, SemiringKind, Term};
use chartlog_rules::schema::ColumnType;
use std::collections::HashMap;

const TOTALS: &[&str] = &["total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"];

/// How many lines are named for one kind of doubt.
const MOST_WARNINGS: usize = 3;

pub struct Rows<'a> {
    pub file: &'a FactFile<'a>,
    pub dialect: Dialect,
    pub heading: Heading,
    pub semiring: Option<SemiringKind>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Doubt {
    Column(usize),
    Weight,
    NoWeight,
    Line,
    Point,
}

/// One reading of a file.
struct Pass<'a> {
    rows: &'a Rows<'a>,
    warnings: Vec<Error>,
    counts: HashMap<Doubt, usize>,
    has_weights: bool,
    /// What to say if the file turns out to have weights: of its first empty one, and its first line without one.
    empty_weight: Option<Error>,
    no_weight: Option<Error>,
}

impl Rows<'_> {
    /// Hands over each row with its weight as it is read, and returns the warnings.
    pub fn each(
        &self,
        mut each: impl FnMut(&[Term], Option<f64>) -> Result<(), Error>,
    ) -> Result<Vec<Error>, Error> {
        let file = self.file;
        let Heading { skipped, header, names_weight, .. } = &self.heading;
        let (warnings, counts, empty_weight, no_weight) = Default::default();
        let mut pass =
            Pass { rows: self, warnings, counts, has_weights: *names_weight, empty_weight, no_weight };
        let is_skipped =
            |it: &Record| it.number <= *skipped || header.as_ref() == Some(&it.text) || self.is_blank(it);
        let mut records =
            self.dialect.records(file)?.filter(|it| !it.as_ref().is_ok_and(is_skipped)).peekable();
        let mut is_first = true;
        while let Some(record) = records.next().transpose()? {
            let fields = self.dialect.fields(file, &record)?;
            let is_total = records.peek().is_none()
                && !is_first
                && fields.iter().find(|it| !it.is_blank()).is_some_and(is_total);
            is_first = false;
            match pass.row(&record, &fields) {
                Err(_) if is_total => {
                    pass.warnings.push(file.warning(&record, "this line is skipped as a total"))
                }
                Err(error) => return Err(error),
                Ok((row, weight)) => {
                    pass.warnings.extend(is_total.then(|| {
                        file.warning(&record, "this line is read as a fact, although it may be a total")
                    }));
                    each(&row, weight).map_err(|error| file.error(&record, error.message()))?;
                }
            }
        }
        pass.finish()
    }

    /// Spreadsheets write an empty row as its delimiters. For Soufflé, that is a row of empty symbols.
    fn is_blank(&self, record: &Record) -> bool {
        let columns = &self.file.relation.columns;
        let delimiter = &*self.dialect.delimiter;
        let is_row = || {
            self.file.is_verbatim()
                && columns.iter().all(|it| it.kind == ColumnType::Symbol)
                && record.text.split(delimiter).count() >= columns.len()
        };
        record.text.chars().all(|c| c.is_whitespace() || delimiter.contains(c)) && !is_row()
    }

    fn uses_weights(&self) -> bool {
        !matches!(self.semiring, Some(SemiringKind::Boolean | SemiringKind::Counting))
    }
}

impl Pass<'_> {
    fn row(&mut self, record: &Record, mut fields: &[Field<'_>]) -> Result<(Vec<Term>, Option<f64>), Error> {
        let Rows { file, heading, .. } = self.rows;
        let name = &file.relation.name;
        let arity = file.relation.arity;
        let least = heading.places.iter().max().map_or(0, |last| last + 1);
        if arity == 0 && fields[width(fields).saturating_sub(1)].text == "()" {
            fields = &fields[..width(fields) - 1];
        }
        let ignores_extras =
            file.program.rules.is_souffle() && !self.rows.uses_weights() && heading.header.is_none();
        if fields.len() < least || (width(fields) > heading.most && !ignores_extras) {
            let found = width(fields).max(fields.len().min(least));
            let error = file.error(
                record,
                match heading.header {
                    Some(_) => format!("the header has {} columns, but this line has {found}", heading.most),
                    None => format!(
                        "`{name}` has {arity} columns and may have a weight, but this line has {found}"
                    ),
                },
            );
            return Err(if found == 1 {
                error.with_help("put tabs between the columns, or commas on every line")
            } else {
                error
            });
        }
        if arity > 0 && width(fields) == 0 {
            self.warn(Doubt::Line, || {
                file.warning(record, "this blank line is read as a fact of empty symbols")
            });
        }
        let row = heading
            .places
            .iter()
            .enumerate()
            .map(|(column, &place)| self.term(record, column, &fields[place].text));
        let row = row.collect::<Result<_, _>>()?;
        let Some(place) = heading.weight else { return Ok((row, None)) };
        if file.program.rules.is_souffle() && !self.rows.uses_weights() {
            if width(fields) > place && heading.header.is_none() {
                self.warn(Doubt::NoWeight, || {
                    file.warning(
                        record,
                        format!("`{name}` has {arity} columns, so the rest of this line is ignored"),
                    )
                });
            }
            return Ok((row, None));
        }
        Ok((row, self.weight(record, fields.get(place))?))
    }

    fn term(&mut self, record: &Record, column: usize, text: &str) -> Result<Term, Error> {
        let file = self.rows.file;
        let kind = &file.relation.columns[column].kind;
        let usage = &file.usage[column];
        let term = file.program.field(file.relation, usage, column, text).map_err(|error| {
            let error = file.error(record, error.message());
            if kind.is_numeric() && has_separator(text) {
                error.with_help("write a decimal point, and no thousands separator")
            } else {
                error
            }
        })?;
        if !matches!(term, Term::Symbol(_)) {
            self.doubt_point(record, text);
        }
        if *kind != ColumnType::Any || !(usage.wants_numbers || usage.is_ordered || usage.reads_numerals) {
            return Ok(term);
        }
        let cause = match term {
            Term::Symbol(_) if usage.meets_symbols => return Ok(term),
            Term::Symbol(_)
                if usage.wants_numbers || Term::from_numeral(text).is_some() || has_separator(text) =>
            {
                "is read as a symbol, which is no number and comes after all numbers"
            }
            Term::Int(value) if text.starts_with('0') && text != value.to_string() => {
                "is read as a number, without its leading zeros"
            }
            _ => return Ok(term),
        };
        self.warn(Doubt::Column(column), || {
            let help = format!("declare the type of each column, as in `.input {}`", example(file, column));
            file.warning(record, format!("{text:?} in {} {cause}", describe(file.relation, column)))
                .with_help(help)
        });
        Ok(term)
    }

    fn weight(&mut self, record: &Record, field: Option<&Field<'_>>) -> Result<Option<f64>, Error> {
        let file = self.rows.file;
        let Some(text) = field.map(|it| it.text.trim()).filter(|text| !text.is_empty()) else {
            if field.is_some() {
                self.empty_weight
                    .get_or_insert_with(|| file.error(record, "the weight \"\" on this line is empty"));
            } else if self.rows.uses_weights() {
                self.no_weight.get_or_insert_with(|| {
                    file.warning(record, "this line has no weight, although others have")
                });
            }
            return Ok(None);
        };
        let Ok(weight) = text.parse::<f64>() else {
            return Err(file.error(
                record,
                if text.contains(',') && has_separator(text) {
                    format!(
                        "the weight {text:?} has a comma; write a decimal point, and no thousands separator"
                    )
                } else {
                    let name = &file.relation.name;
                    format!("{text:?} is not a weight: a column after those of `{name}` must be a number")
                },
            ));
        };
        self.has_weights = true;
        self.doubt_point(record, text);
        if !self.rows.uses_weights() && weight == 0.0 {
            self.warn(Doubt::Weight, || {
                file.warning(
                    record,
                    "the last column is read as a weight, and as it is 0 this line is no fact",
                )
            });
        } else if !self.rows.uses_weights()
            && self.rows.dialect.delimiter != "\t"
            && self.rows.heading.header.is_none()
        {
            self.warn(Doubt::NoWeight, || {
                file.warning(record, "the last column is read as a weight, which this semiring ignores")
            });
        }
        Ok(Some(weight))
    }

    /// Spreadsheets write semicolons in the countries where a point sets off thousands.
    fn doubt_point(&mut self, record: &Record, text: &str) {
        let file = self.rows.file;
        if self.rows.dialect.delimiter == ";" && could_be_thousands(text.trim()) {
            self.warn(Doubt::Point, || {
                file.warning(record, format!("the point in {text:?} is read as a decimal one"))
                    .with_help("if it sets off thousands, leave it out")
            });
        }
    }

    fn warn(&mut self, doubt: Doubt, warning: impl FnOnce() -> Error) {
        let count = self.counts.entry(doubt).or_default();
        *count += 1;
        // That a file has one more column is said once.
        if *count <= if doubt == Doubt::NoWeight { 1 } else { MOST_WARNINGS } {
            self.warnings.push(warning());
        }
    }

    /// A delimiter at the end of every line is no column of weights.
    fn finish(mut self) -> Result<Vec<Error>, Error> {
        match self.empty_weight {
            Some(error) if self.has_weights && self.rows.uses_weights() => {
                return Err(error.with_help("write a number"));
            }
            Some(error) if self.has_weights || self.rows.uses_weights() => {
                self.warnings.push(error.into_warning().with_help("it is read as a fact without one"));
            }
            _ => {}
        }
        self.warnings.extend(self.no_weight.filter(|_| self.has_weights));
        Ok(self.warnings)
    }
}

fn is_total(field: &Field<'_>) -> bool {
    let first = field.text.split([' ', ':']).next().unwrap_or_default();
    [first, &field.text].iter().any(|text| TOTALS.contains(&plain(text).as_str()))
}

/// Whether it is a number with a decimal comma, or with its thousands set apart.
fn has_separator(text: &str) -> bool {
    text.contains([',', ' ', '\'']) && Term::from_numeral(&text.replace([',', ' ', '\'', '.'], "")).is_some()
}

/// As `8.000` could be, and `0.125` and `8.5` could not.
fn could_be_thousands(text: &str) -> bool {
    let Some((whole, rest)) = text.trim_start_matches('-').split_once('.') else { return false };
    matches!(whole.parse::<u16>(), Ok(1..=999)) && rest.len() == 3 && rest.bytes().all(|c| c.is_ascii_digit())
}

/// A declaration that makes one column a number.
fn example(file: &FactFile<'_>, numeric: usize) -> String {
    let columns = file.relation.columns.iter().enumerate().map(|(at, column)| {
        let kind = if at == numeric { "number" } else { column.kind.name() };
        column.name.as_ref().map_or_else(|| kind.to_owned(), |name| format!("{name}: {kind}"))
    });
    format!("{}({})", file.relation.name, columns.collect::<Vec<_>>().join(", "))
}
