//! `chartlog parse`

use super::flags::GrammarFlags;
use super::listen::CommandFlags;
use super::output::{Outcome, plain, report, say, warn};
use super::runtime::RuntimeFlags;
use super::sentences::Sentences;
use super::{json, people};
use chartlog::{
    Command, Error, Format, Grammar, Hypothesis, Lattice, LatticeOptions, Listener, Options, Parse, Parser,
    SemiringKind, UnknownWords, Wanted,
};
use chartlog_parsers::text::write_atomically;
use console::style;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME
    grammar: PathBuf,
    #[command(flatten)]
    sentences: Sentences,
    /// Shows up to this many of the best trees
    #[arg(long, value_name = "K")]
    best: Option<usize>,
    /// Shows the shared forest, as a grammar
    #[arg(long)]
    forest: bool,
    /// Shows the inside and outside weights of each useful constituent
    #[arg(long)]
    marginals: bool,
    /// Draws the best tree as SVG; or with --forest, or in a .dot or .gv file, the forest for Graphviz
    #[arg(long, value_name = "FILE")]
    draw: Option<PathBuf>,
    #[command(flatten)]
    lattice: LatticeFlags,
    #[command(flatten)]
    commands: CommandFlags,
    #[command(flatten)]
    flags: GrammarFlags,
    #[command(flatten)]
    runtime: RuntimeFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Lattices")]
struct LatticeFlags {
    /// Parses a lattice in place of sentences: HTK SLF, Kaldi text or OpenFst text. `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sentence", "input", "tokenize"])]
    lattice: Option<PathBuf>,
    /// The table of words, for a lattice that numbers them
    #[arg(long, value_name = "FILE", requires = "lattice")]
    symbols: Option<PathBuf>,
    /// Overrides the lattice's acoustic scale
    #[arg(long, value_name = "X", requires = "lattice")]
    acoustic_scale: Option<f64>,
    /// Overrides the lattice's language-model scale
    #[arg(long, value_name = "X", requires = "lattice")]
    lm_scale: Option<f64>,
}

/// What was parsed.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Words(&'a [String]),
    Lattice(&'a Lattice),
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { flags, lattice, .. } = arguments;
    let (grammar, options) = arguments.runtime.start(&arguments.grammar, flags, Parser::plan)?;
    let mut parser = Parser::new(grammar.clone(), &options)?;
    let mut listener = arguments.listener(&grammar, &options)?;
    let shown = arguments.shown();
    let mut wanted = arguments.shown();
    if arguments.draw.is_some() {
        wanted.forest |= arguments.draws_forest();
        wanted.best = wanted.best.max(usize::from(!arguments.draws_forest()));
    }
    let mut number = 0;
    let mut show = |subject: Subject<'_>, parse: Parse| {
        number += 1;
        arguments.draw(&parse, number)?;
        let command = listener.as_mut().map(|listener| match subject {
            Subject::Words(words) => listener.command(&Hypothesis::new(&words.join(" "), true)),
            Subject::Lattice(lattice) => listener.command_in_lattice(lattice),
        });
        // A limit that the search for a command passes does not cost the parse.
        let command =
            command.map(|found| found.inspect_err(|error| warn(error.message())).unwrap_or_default());
        if flags.engine.json {
            let mut object = as_json(subject, &parse, &grammar, options.semiring, shown);
            if let Some(command) = command {
                object["command"] = json!(command);
            }
            return say(object);
        }
        let command = command.flatten().as_ref().map_or_else(String::new, command_lines);
        let gap = if number > 1 { "\n" } else { "" };
        say(format_args!(
            "{gap}{}{command}",
            as_text(subject, &parse, grammar.format(), options.semiring, shown)
        ))
    };
    let Some(path) = &lattice.lattice else {
        let mut unknown = UnknownWords::default();
        let work = |batch: &[&[String]]| {
            batch.iter().for_each(|words| unknown.add(&parser, words, arguments.sentences.tokenize));
            parser.parse_all(batch, wanted)
        };
        let outcome = arguments.sentences.answer(
            None,
            &flags.engine,
            grammar.format(),
            options.batch_size(),
            work,
            |item, parse| show(Subject::Words(item.sentence.tokens()), parse),
        );
        unknown.warning(&parser).filter(|_| unknown.has_untokenized()).iter().for_each(report);
        return outcome;
    };
    let mut reading = LatticeOptions::default();
    reading.symbols = lattice.symbols.clone();
    reading.acoustic_scale = lattice.acoustic_scale;
    reading.lm_scale = lattice.lm_scale;
    reading.encoding = flags.engine.encoding;
    reading.limits = flags.engine.limits();
    Lattice::load(path, &reading)?
        .iter()
        .try_for_each(|lattice| show(Subject::Lattice(lattice), parser.parse_lattice(lattice, wanted)?))
}

impl Arguments {
    /// What finds the commands, under a speech grammar.
    fn listener(&self, grammar: &Grammar, parsing: &Options) -> Result<Option<Listener>, Error> {
        if !grammar.format().is_speech() {
            return Ok(None);
        }
        let mut options = Options::default();
        options.semiring = SemiringKind::Boolean;
        options.limits = parsing.limits.clone();
        options.unknown.clone_from(&parsing.unknown);
        let mut listener = Listener::new(grammar.clone(), &options, &self.commands.options())?;
        listener.warnings()?.iter().for_each(report);
        Ok(Some(listener))
    }

    fn shown(&self) -> Wanted {
        let semiring = self.flags.engine.semiring;
        let mut wanted = Wanted::default();
        wanted.best = self.best.unwrap_or(match semiring {
            None | Some(SemiringKind::ViterbiDerivation) => 1,
            Some(SemiringKind::NBest) => 5,
            Some(_) => 0,
        });
        wanted.forest = self.forest || semiring == Some(SemiringKind::Forest);
        wanted.marginals = self.marginals;
        wanted.rejection = true;
        wanted
    }

    fn draws_forest(&self) -> bool {
        match self.draw.as_deref().and_then(Path::extension).and_then(|extension| extension.to_str()) {
            Some("svg") => false,
            Some("dot" | "gv") => true,
            _ => self.shown().forest,
        }
    }

    /// The drawing of the second sentence goes to `NAME-2.svg`, and so on.
    fn draw(&self, parse: &Parse, number: usize) -> Result<(), Error> {
        let Some(path) = &self.draw else { return Ok(()) };
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        if let Some(extension) = path.extension() {
            name.extend([".".as_ref(), extension]);
        }
        let path = if number == 1 { path.clone() } else { path.with_file_name(name) };
        let drawing = if self.draws_forest() {
            parse.forest.as_ref().filter(|_| parse.accepted).map(chartlog::Forest::to_graphviz)
        } else {
            parse.best.first().map(|best| best.tree.to_svg())
        };
        let Some(drawing) = drawing else {
            warn(format!("there is no parse to draw in {}", path.display()));
            return Ok(());
        };
        write_atomically(&path, drawing.as_bytes())
    }
}

fn as_json(
    subject: Subject<'_>,
    parse: &Parse,
    grammar: &Grammar,
    semiring: SemiringKind,
    shown: Wanted,
) -> serde_json::Value {
    let mut object = match subject {
        Subject::Words(words) => json!({"words": words}),
        Subject::Lattice(lattice) => json!({"words": null, "lattice": lattice.name}),
    };
    object["accepted"] = parse.accepted.into();
    if matches!(semiring, SemiringKind::Inside | SemiringKind::Viterbi) {
        object["log_weight"] = json::number(parse.log_weight);
    }
    if let Some(count) = &parse.count {
        object["count"] = count.to_string().into();
    }
    if shown.best > 0 {
        object["best"] = json::best(&parse.best, grammar, matches!(subject, Subject::Lattice(_)));
    }
    if let Some(forest) = parse.forest.as_ref().filter(|_| shown.forest) {
        object["forest"] = json::forest(forest);
    }
    if let Some(marginals) = &parse.marginals {
        object["marginals"] = json::marginals(marginals);
    }
    if let Some(answers) = &parse.answers {
        object["answers"] = json!(answers);
    }
    if !parse.accepted && matches!(subject, Subject::Words(_)) {
        json::add_rejection(&mut object, parse.rejection.as_ref());
    }
    object
}

pub fn command_lines(command: &Command) -> String {
    let Command { intent, slots, confidence, corrections, .. } = command;
    let mut lines = vec![format!("command: {intent} {}, confidence {confidence:.2}", json!(slots))];
    lines.extend(corrections.iter().map(|it| format!("heard {:?}, meant {:?}", it.heard, it.meant)));
    lines.iter().map(|line| format!("\n{}", plain(line))).collect()
}

fn as_text(
    subject: Subject<'_>,
    parse: &Parse,
    format: Format,
    semiring: SemiringKind,
    shown: Wanted,
) -> String {
    let title = match subject {
        Subject::Words(words) if !parse.accepted => {
            return people::rejection(words, parse.rejection.as_ref(), format);
        }
        Subject::Words([]) => "(the empty sentence)".to_owned(),
        Subject::Words(words) => people::sentence(words, format),
        Subject::Lattice(lattice) => lattice.name.clone().unwrap_or_else(|| "(the lattice)".to_owned()),
    };
    let verdict = match (&parse.count, semiring) {
        _ if !parse.accepted => "rejected: no path is a sentence".to_owned(),
        (Some(count), _) if count.is_infinite() => "infinitely many parses".to_owned(),
        (Some(count), _) => format!("{count} {}", if count.to_u64() == Some(1) { "parse" } else { "parses" }),
        (_, SemiringKind::Inside | SemiringKind::Viterbi) => {
            format!("{semiring} weight {} (ln {:.6})", people::weight(parse.log_weight), parse.log_weight)
        }
        _ => "accepted".to_owned(),
    };
    let mut parts = vec![style(plain(&title)).bold().to_string(), verdict];
    if parse.accepted {
        if shown.best > 0 && parse.best.is_empty() {
            parts.push("there is no best tree: a cycle makes trees better without end".to_owned());
        } else if shown.best > 0 {
            parts.push(people::readings(
                &parse.best,
                matches!(subject, Subject::Lattice(_)).then_some(format),
            ));
        }
        let is_unseen = |answer: &&String| {
            shown.best == 0 || parse.best.iter().all(|best| best.answer.as_ref() != Some(answer))
        };
        let label = if shown.best == 0 || parse.best.is_empty() { "answer" } else { "another answer" };
        for answer in parse.answers.as_deref().unwrap_or_default().iter().filter(is_unseen) {
            parts.push(format!("{label}: {}", plain(answer)));
        }
        parts.extend(parse.forest.as_ref().filter(|_| shown.forest).map(people::forest));
        parts.extend(parse.marginals.as_deref().map(people::marginals));
    }
    parts.join("\n")
}
