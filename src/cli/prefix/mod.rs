//! `chartlog prefix`

mod layout;

use super::flags::{GrammarFlags, how_many};
use super::output::{Outcome, remark, report, say};
use super::runtime::RuntimeFlags;
use super::sentences::{Item, Sentences};
use chartlog::{
    Error, ItemTable, Measure, Parser, Prefixes, SemiringKind, UnknownWords, Wanted, surprisal_svg,
};
use chartlog_parsers::text::write_atomically;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use layout::Layout;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    #[command(flatten)]
    sentences: Sentences,
    /// Reads the input as a CSV or TSV table, whose sentences are in this column
    #[arg(long, value_name = "NAME", conflicts_with = "sentence")]
    column: Option<String>,
    /// Sums over the tokens of each word as it was written
    #[arg(long, requires = "tokenize")]
    by_word: bool,
    /// More to say of each word, with commas between
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = PossibleValuesParser::new(Measure::ALL.iter().map(|measure| measure.name())).try_map(|name| name.parse::<Measure>()))]
    measures: Vec<Measure>,
    /// Plots surprisal by word as SVG, with a line for each sentence
    #[arg(long, value_name = "FILE")]
    draw: Option<PathBuf>,
    /// Lists this many of the likeliest next words, or all
    #[arg(long, value_name = "K|all", value_parser = how_many)]
    next: Option<usize>,
    /// Shows up to this many of the best sentences that begin with the words
    #[arg(long, value_name = "K")]
    best: Option<usize>,
    /// Prints a table with tabs between the columns, and a row for each word
    #[arg(long, conflicts_with_all = ["json", "next", "best"])]
    tsv: bool,
    #[command(flatten)]
    flags: GrammarFlags,
    #[command(flatten)]
    runtime: RuntimeFlags,
}

/// The sums over the sentences that have a probability.
#[derive(Default)]
struct Totals {
    read: usize,
    scored: usize,
    /// The words, and an end for each sentence.
    events: usize,
    log_probability: f64,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let flags = &arguments.flags;
    let (grammar, options) = arguments.runtime.start(&arguments.grammar, flags, Parser::prefix_plan)?;
    if options.semiring == SemiringKind::Counting {
        let error = Error::error("`prefix` gives weights, not counts");
        return Err(error.with_help("`parse` and `session` count derivations").into());
    }
    let mut parser = Parser::new(grammar.clone(), &options)?;
    let for_people = !flags.engine.json && !arguments.tsv;
    let mut wanted = Wanted::default();
    wanted.best = arguments.best.unwrap_or(0);
    wanted.next = arguments.next.is_some();
    wanted.rejection = for_people;
    arguments.measures.iter().for_each(|measure| measure.add_to(&mut wanted));
    let table = arguments.table()?;
    let layout = Layout::new(arguments, table.as_ref().map_or(&[], |table| &table.columns));
    if arguments.tsv {
        say(layout.header())?;
    }
    let mut totals = Totals::default();
    let mut unknown = UnknownWords::default();
    let mut lines = Vec::new();
    let mut warned = false;
    let show = |item: &Item, prefixes: Prefixes| {
        if !warned && let Some(warning) = &prefixes.warning {
            report(warning);
            warned = true;
        }
        totals.add(&prefixes);
        let rows = item.sentence.rows(&prefixes, arguments.by_word);
        if flags.engine.json {
            say(layout.as_json(item, &rows, &prefixes, &grammar))?;
        } else if !arguments.tsv {
            let gap = if totals.read > 1 { "\n" } else { "" };
            say(format_args!("{gap}{}", layout.as_text(item, &rows, &prefixes, grammar.format())))?;
        } else if !rows.is_empty() {
            say(layout.as_tsv(item, &rows))?;
        }
        if arguments.draw.is_some() {
            lines.push((chartlog::line_label(item.number, &item.cells), rows));
        }
        Ok(())
    };
    let work = |batch: &[&[String]]| {
        batch.iter().for_each(|words| unknown.add(&parser, words, arguments.sentences.tokenize));
        parser.prefixes_all(batch, wanted)
    };
    let outcome =
        arguments.sentences.answer(table, &flags.engine, grammar.format(), options.batch_size(), work, show);
    unknown.warning(&parser).iter().for_each(report);
    if let Some(path) = arguments.draw.as_ref().filter(|_| outcome.is_ok() || !lines.is_empty()) {
        write_atomically(path, surprisal_svg(&lines).as_bytes())?;
    }
    match totals.summary().filter(|_| options.semiring == SemiringKind::Inside) {
        Some(summary) if for_people => say(format_args!("\n{summary}"))?,
        Some(summary) => remark(summary),
        None => {}
    }
    outcome
}

impl Arguments {
    fn table(&self) -> Result<Option<ItemTable>, Error> {
        let Some(column) = &self.column else { return Ok(None) };
        let path = self.sentences.input.as_deref().unwrap_or(Path::new("-"));
        let flags = &self.flags.engine;
        let table = ItemTable::load(path, column, flags.encoding, &flags.limits())?;
        table.warnings.iter().for_each(report);
        Ok(Some(table))
    }
}

impl Totals {
    fn add(&mut self, prefixes: &Prefixes) {
        self.read += 1;
        let log_probability = prefixes.log_weight - prefixes.log_total;
        if log_probability.is_finite() {
            self.scored += 1;
            self.events += prefixes.log_prefix.len() + 1;
            self.log_probability += log_probability;
        }
    }

    fn summary(&self) -> Option<String> {
        let Self { read, scored, events, log_probability } = *self;
        if scored == 0 {
            return None;
        }
        let perplexity = (-log_probability / events as f64).exp();
        let mut summary = format!("perplexity {perplexity:.4} over {events} words and sentence ends");
        if read > scored {
            summary +=
                &format!("; {} of {read} sentences have no probability and are left out", read - scored);
        }
        Some(summary)
    }
}
