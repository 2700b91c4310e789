//! From text to a grammar.

use super::{Draft, Written, builtin, display};
use crate::model::grammar::{Entry, Group, lower_case, normalize};
use crate::model::{Directives, Format, Grammar, GrammarOptions, Lint, LintKind, Name, Place, Rule};
use crate::text;
use chartlog_rules::{Diagnostic, Source, closest};
use indexmap::map::Entry::{Occupied, Vacant};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::path::Path;

impl Grammar {
    /// Reads a file, or the embedded example `builtin:NAME`.
    pub fn load(path: impl AsRef<Path>, options: &GrammarOptions) -> Result<Self, Diagnostic> {
        let path = path.as_ref();
        match path.to_str().and_then(|path| path.strip_prefix(builtin::PREFIX)) {
            Some(name) => Self::read(builtin::source(name)?, None, options),
            None if path.is_dir() => {
                Self::read(Source::new(path.display().to_string(), ""), Some(path), options)
            }
            None => {
                let written = text::Document::open(path, options.encoding, &options.limits)?.text;
                Self::read(
                    Format::source(options.format, &path.display().to_string(), &written),
                    Some(path),
                    options,
                )
            }
        }
    }

    /// Reads a text. Any imports are looked for in the working directory.
    pub fn from_text(text: &str, options: &GrammarOptions) -> Result<Self, Diagnostic> {
        Self::read(Format::source(options.format, "<grammar>", text), None, options)
    }

    /// A grammar of the given rules, as if they had been written in the native notation of their formalism.
    pub fn from_rules<'a>(
        start: &str,
        rules: impl IntoIterator<Item = (&'a Rule, f64)>,
        options: &GrammarOptions,
    ) -> Result<Self, Diagnostic> {
        Self::from_parts(start, Directives::default(), rules, options)
    }

    pub(crate) fn from_parts<'a>(
        start: &str,
        directives: Directives,
        rules: impl IntoIterator<Item = (&'a Rule, f64)>,
        options: &GrammarOptions,
    ) -> Result<Self, Diagnostic> {
        let mut text = String::new();
        let rules = Vec::from_iter(rules);
        let format = rules.first().map(|(rule, _)| Format::native(rule));
        let written =
            display::write_grammar(&mut text, format.and_then(Format::notation), start, directives, &rules);
        written.expect("writing to a string succeeds");
        Self::from_text(&text, &GrammarOptions { format, ..options.clone() })
    }

    /// The start symbol without any arguments or features, as its rules have it on their left.
    pub(crate) fn start_name(&self) -> &Name {
        let start = self.format.notation().and_then(|notation| notation.start(&self.start).ok());
        start.and_then(|start| self.groups.get_key_value(&start.name)).map_or(&self.start, |(name, _)| name)
    }

    pub(super) fn read(
        source: Source,
        path: Option<&Path>,
        options: &GrammarOptions,
    ) -> Result<Self, Diagnostic> {
        let of_folder = path.is_some_and(Path::is_dir).then_some(Format::Hassil);
        let format = options.format.or(of_folder).unwrap_or_else(|| Format::detect(&source));
        if !options.lists.is_empty() && !format.is_speech() {
            return Err(Diagnostic::error(format!(
                "lists are for speech grammars, and this one is {format}"
            )));
        }
        let draft = format.read_or_explain(&source, path, options)?;
        let Draft { rules, start, mut directives, imports, mut remarks, speech } =
            draft.noting_weights_in_comments();
        directives.unknown = options.unknown_classes.or(directives.unknown);
        let written_start = start.or_else(|| rules.first().map(|first| first.rule.lhs().clone()));
        let next_rank = rules.len();
        let (mut groups, duplicates) = gather(rules, 0, options)?;
        remarks.extend(duplicates);
        let start = match (&options.start, format.notation()) {
            (Some(text), Some(notation)) => {
                let text = text::clean(text.trim());
                chosen_start(&notation.start(&text)?.name, &groups, &source).map(|_| text.into())?
            }
            (Some(name), None) => chosen_start(name, &groups, &source)?,
            (None, _) => {
                written_start.ok_or_else(|| Diagnostic::error(format!("{} has no rules", source.name())))?
            }
        };
        let mut vocabulary = FxHashMap::<Name, usize>::default();
        groups.retain(|_, group| {
            group.retain(|_, entry| entry.weight > 0.0);
            for rule in group.keys() {
                rule.for_each_word(|word| *vocabulary.entry(word.clone()).or_default() += 1);
            }
            if options.normalize {
                normalize(group, format);
            }
            !group.is_empty()
        });
        let verbatim = groups.values().map(Group::len).sum::<usize>() == next_rank;
        let files = path.map(Path::to_owned).into_iter().chain(imports).collect();
        let options = options.clone();
        Ok(Self {
            directives,
            groups,
            vocabulary,
            start,
            format,
            options,
            source,
            files,
            remarks,
            verbatim,
            next_rank,
            speech: speech.into(),
        })
    }
}

fn chosen_start(name: &str, groups: &FxHashMap<Name, Group>, source: &Source) -> Result<Name, Diagnostic> {
    let name = text::clean(name);
    // Speech grammars write their rules' names as `<name>` and `$name`.
    let mut spellings = [&*name, name.trim_matches(['<', '>', '$'])].into_iter();
    if let Some((known, _)) = spellings.find_map(|spelling| groups.get_key_value(spelling)) {
        return Ok(known.clone());
    }
    let error = Diagnostic::error(format!("{} has no rules for the start symbol `{name}`", source.name()));
    Err(match closest(&name, groups.keys().map(|known| &**known)) {
        Some(known) => error.with_help(format!("did you mean `{known}`?")),
        None => error,
    })
}

/// Groups rules by left-hand side, and makes one of a rule that is written twice. Zero weights stay.
pub(super) fn gather(
    rules: Vec<Written>,
    first_rank: usize,
    options: &GrammarOptions,
) -> Result<(FxHashMap<Name, Group>, Vec<Lint>), Diagnostic> {
    let mut groups = FxHashMap::<Name, Group>::default();
    let mut remarks = Vec::new();
    let mut spellings = FxHashSet::default();
    // A group that grows has to hash all its rules again.
    for run in rules.chunk_by(|a, b| a.rule.lhs() == b.rule.lhs()) {
        let group = || Group::with_capacity_and_hasher(run.len(), FxBuildHasher);
        groups.entry(run[0].rule.lhs().clone()).or_insert_with(group);
    }
    for (rank, Written { mut rule, weight, place }) in (first_rank..).zip(rules) {
        // Rules that differ only in case become one, but were not written twice.
        let mut new_spelling = false;
        if options.ignore_case {
            let folded = rule.map_words(|word| lower_case(word));
            new_spelling = spellings.insert(std::mem::replace(&mut rule, folded));
        }
        match groups.entry(rule.lhs().clone()).or_default().entry(rule) {
            Vacant(slot) => {
                slot.insert(Entry { written: weight, weight: weight.unwrap_or(1.0), rank, place });
            }
            Occupied(mut slot) => {
                let entry = slot.get_mut();
                entry.written = entry.written.into_iter().chain(weight).reduce(|old, new| old + new);
                entry.weight = entry.unscaled();
                if entry.weight.is_infinite() {
                    return Err(place.error("the weights written for this rule add up to infinity"));
                }
                if !new_spelling {
                    remarks.push(duplicate(slot.key(), slot.get(), &place));
                }
            }
        }
    }
    Ok((groups, remarks))
}

fn duplicate(rule: &Rule, merged: &Entry, place: &Place) -> Lint {
    let outcome = match merged.written {
        Some(sum) => format!("its written weights add up to {sum:?}"),
        None => "it counts once".to_owned(),
    };
    Lint::new(LintKind::Duplicate, place.error(format!("the rule `{rule}` is written twice; {outcome}")))
}
